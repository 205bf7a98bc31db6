"""
Attention over time: attended against ignored tags after a cue
==============================================================

A stimulus on the left and one on the right flicker at different rates, and a cue says
which to attend. The response to the attended one then grows :cite:p:`Norcia2015`. Here
we sort the trials' responses by what was attended, and follow them through time. The
data are **simulated**.
"""

# %%
# Simulate twelve people
# ----------------------
# The cue comes at time zero. From about 0.4 s on, the attended response is 40% larger,
# and the ignored one 10% smaller. Each stimulus drives the opposite (contralateral)
# hemisphere. Some rates and sides drive the brain better than others, so each is
# attended in half of the trials. The metadata hold the attended and the ignored side,
# and the phase of each flicker at the cue.

import mne
import numpy as np
import pandas as pd
import xarray as xr

import mne_freqtag as ft

mne.set_log_level("warning")
rng = np.random.default_rng(0)

SIDES, TAGS, CONTRALATERAL = ["left", "right"], [15, 20], ["PO4", "PO3"]


def record():
    noise = ft.simulate_tagged_epochs(
        [], n_epochs=40, tmin=-1.5, duration=4, ch_names=CONTRALATERAL, seed=rng
    )
    data, times = noise.get_data() / 2, noise.times
    trials = pd.DataFrame(20 * [SIDES, SIDES[::-1]], columns=["attended", "ignored"])
    shift = 1 / (1 + np.exp(-(times - 0.4) / 0.08))
    size = rng.uniform(20e-6, 30e-6)
    for channel, (side, rate) in enumerate(zip(SIDES, TAGS, strict=True)):
        trials[f"{side}_phase"] = phase = rng.uniform(0, 2 * np.pi, len(trials))
        gain = 1 + np.outer(np.where(trials["attended"] == side, 0.4, -0.1), shift)
        wave = np.cos(2 * np.pi * rate * (times - 0.1) + phase[:, None])
        data[:, channel] += size / rate * gain * wave
    return mne.EpochsArray(data, noise.info, tmin=times[0], metadata=trials)


recordings = {f"sub-{number:02}": record() for number in range(1, 13)}

# %%
# Each trial's attended and ignored response
# ------------------------------------------
# A window slides along each trial. It must be long enough to tell the rates apart:
# 0.6 s holds 9 cycles of one and 12 of the other, and a Hann taper needs a difference
# of at least two. The taper makes the time courses smooth.
#
# xarray's ``sel`` does the sorting. It first takes each side's rate at its own channel.
# If the rates are counterbalanced between people, give each person their own ``freq``.
# Then, given a table with a row for each epoch, it takes each epoch's own sides. The
# table's columns become the dimension ``attention``.

stimuli = xr.Dataset(
    {"freq": ("side", TAGS), "channel": ("side", CONTRALATERAL)}, {"side": SIDES}
)


def sorted_coefs(epochs, reference=None):
    coefs = ft.compute_fourier(
        epochs, TAGS, window=0.6, step=0.04, taper="hann", reference=reference
    )
    roles = epochs.metadata[["attended", "ignored"]]
    return coefs.sel(stimuli).sel(side=xr.DataArray(roles, dims=["epoch", "attention"]))


# %%
# The cue comes at any phase of the flicker, so we take each trial's amplitude before we
# average. Always average over both cues: within one, "attended against ignored" is also
# left against right, and differs with no effect of attention.


def time_courses(epochs):
    amplitudes = abs(sorted_coefs(epochs)).rename("amplitude")
    return amplitudes.mean("epoch", keep_attrs=True)


study = ft.stack_subjects({name: time_courses(one) for name, one in recordings.items()})
print(dict(study.sizes))

# %%
# Test and plot
# -------------
# Neighbouring windows share most of their data, so a cluster test suits them. The strip
# under the lines marks the significant cluster.

test = ft.compare(study, "attention", correction="cluster", seed=0)
fig = ft.plot_time_course(study, mask=test)

# %%
# The two lines agree before the cue, since both hold the same mix of sides, and part
# after it. The strip starts before 0.4 s: each point sums up a whole window, so a
# change shows up to half a window early. Nor does a cluster test say when an effect
# starts, only that there is one.
#
# The bands are wide because people differ in the size of their response. The test is
# paired, and so is this figure of the mean from 0.8 s on.

late = study.sel(time=slice(0.8, None)).mean("time", keep_attrs=True)
fig = ft.plot_responses(late, mask=ft.compare(late, "attention"))

# %%
# Change from the baseline
# ------------------------
# The baseline ends half a window before the cue. xarray keeps the old name and unit
# through arithmetic, so give the result its own.


def percent_change(courses):
    baseline = courses.sel(time=slice(None, -0.3)).mean("time")
    change = 100 * (courses.sel(time=slice(0.8, None)).mean("time") / baseline - 1)
    return change.rename("change").assign_attrs(long_name="Change", units="%")


print(percent_change(study).mean("subject").round().to_series())

# %%
# That is less than the simulated +40% and -10%. A single trial's amplitude holds its
# noise too, which shrinks every ratio. For the true size, cancel the noise first: make
# the trials' phases agree with ``reference``, and average the complex coefficients
# before taking ``abs``. Do that **within each cue**. The brain's delay gives each rate
# another phase, so a complex mean over both would cancel the response too.


def locked_courses(epochs):
    coefs = sorted_coefs(epochs, epochs.metadata[["left_phase", "right_phase"]])
    means = coefs.groupby("attended").mean("epoch", keep_attrs=True)
    return abs(means).mean("attended", keep_attrs=True)


locked = ft.stack_subjects({n: locked_courses(one) for n, one in recordings.items()})
print(percent_change(locked).mean("subject").round().to_series())

# %%
# A second factor
# ---------------
# To keep another factor, such as a column ``load`` of the metadata, leave the mean over
# epochs to :func:`~mne_freqtag.stack_subjects`:
#
# .. code-block:: python
#
#     people = {name: abs(sorted_coefs(one)) for name, one in recordings.items()}
#     study = ft.stack_subjects(people, by=["load"])
#     ft.compare(study.sel(time=slice(0.8, None)).mean("time"), ["load", "attention"])
