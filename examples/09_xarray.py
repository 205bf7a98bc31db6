"""
xarray in ten minutes, for those who know NumPy
===============================================

Nearly every result of this package is an `xarray <https://xarray.dev>`__ array. That is
a NumPy array whose axes have names, and whose rows have labels. So you can ask for the
channel ``"Oz"``, and need not remember that it is row 30 of axis 2. This page shows the
few operations that you will need. The data are **simulated**.
"""

# %%
# A labelled array
# ----------------
# We take the SNR of six subjects at two frequencies, and put them into one array.

import mne

import mne_freqtag as ft

mne.set_log_level("warning")

subjects = {}
for number in range(1, 7):
    epochs = ft.simulate_tagged_epochs(
        {"flicker": 12, "rest": []},
        duration=4,
        ch_names=["O1", "Oz", "Cz"],
        seed=number,
    )
    snr = ft.compute_snr(epochs, tags=12, average="waveforms")
    subjects[f"sub-{number}"] = snr.at([12, 24])

values = ft.stack_subjects(subjects, by="condition")
print(dict(values.sizes))

# %%
# xarray calls the axes *dimensions*, and their labels *coordinates*. The plain NumPy
# array is always there, as ``.values``.

print(values.channel.values)
print(values.values.shape)

# %%
# Select by name
# --------------
# ``sel`` selects by label, and ``isel`` by position. One label removes the dimension,
# as an integer index does in NumPy. A list of labels keeps it.

at_oz = values.sel(channel="Oz", freq=12)
print(at_oz.dims)
print(values.sel(channel=["O1", "Oz"]).isel(subject=0).dims)

# %%
# A ``slice`` selects a range, and **includes both ends**, unlike in NumPy. For a number
# that may not be exactly a label, such as a time, add ``method="nearest"``.

print(values.sel(freq=slice(12, 24)).freq.values)
print(values.sel(freq=12.01, method="nearest").freq.item())

# %%
# Average by name
# ---------------
# Name the dimension, where NumPy wants ``axis=0``. NaN is left out. Older versions of
# xarray drop the unit and the name in a mean, unless you pass ``keep_attrs=True``.

means = at_oz.mean("subject", keep_attrs=True)
print(means.to_series().round(1))

# %%
# Add labels of your own
# ----------------------
# A dimension can have several coordinates. Here each subject gets a group, by which we
# can then select and average. Usually such labels come from your participants table.

at_oz = at_oz.assign_coords(group=("subject", ["young"] * 3 + ["old"] * 3))
print(at_oz.sel(subject=at_oz.group == "old").subject.values)
print(at_oz.groupby("group").mean().to_pandas().round(1))

# %%
# Results with several variables
# ------------------------------
# A test returns a *Dataset*, which is like a dict of arrays with the same labels.
# ``item`` turns an array of one value into a plain number.

decibels = ft.rescale(values.sel(freq=12), "db")
test = ft.compare(decibels, "condition")
print(list(test.data_vars))
print(f"p = {test.p_value.sel(channel='Oz').item():.2g}")

# %%
# We used :func:`~mne_freqtag.rescale` for the decibels, and not ``np.log10``. NumPy's
# functions do work on these arrays. But xarray would keep the old name, unit and chance
# level, and the next figure or test would trust them.
#
# From labels to figures and tables
# ---------------------------------
# The plots and tables read the labels, so they need no further arguments.

fig = ft.plot_responses(decibels)
print(ft.to_table(decibels).head(3))
