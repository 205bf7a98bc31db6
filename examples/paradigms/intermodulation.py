"""
Intermodulation frequencies: do two tagged stimuli interact?
============================================================

Neurons that see only one of two tagged stimuli respond at its harmonics. Where the two
signals are combined by anything but plain addition, their sums and differences appear
too. These *intermodulation terms* are evidence that the brain integrates the two, as
with two eyes, or the two halves of a face :cite:p:`Gordon2019`. The data here are
**simulated**.
"""

# %%
# Choose the tags with care
# -------------------------
# A peak counts as an interaction only if nothing else can explain it, so list the terms
# before you record. The *order* of a term is how many tags it adds or subtracts: 2 for
# f1+f2, and 3 for 2f1-f2.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [7.2, 9.4]
for tags in ([6, 9], TAGS):
    terms = ft.intermodulation(tags, order=3)
    print(terms.to_dataframe()[["freq", "overlaps_term", "overlaps_harmonic"]], "\n")

# %%
# With 6 and 9 Hz, terms land on one another and on harmonics, so a peak there proves
# nothing. With 7.2 and 9.4 Hz, every term up to order 3 stands alone.
#
# Two simulated brains
# --------------------
# To see what an interaction looks like, we make two brains that are equally nonlinear.
# One squares each input and then adds them, so the two never meet inside the square.
# The other adds them and then squares.

epochs = ft.simulate_tagged_epochs(
    {"separate": [], "combined": []}, duration=20, ch_names=["Oz"], seed=0
)
first, second = (np.cos(2 * np.pi * tag * epochs.times) for tag in TAGS)
responses = {
    "separate": first + second + 0.5 * (first**2 + second**2),
    "combined": first + second + 0.5 * (first + second) ** 2,
}
data = epochs.get_data()
for name, response in responses.items():
    data[epochs.events[:, 2] == epochs.event_id[name]] += 2e-6 * response
epochs = mne.EpochsArray(data, epochs.info, epochs.events, event_id=epochs.event_id)

# %%
# The spectrum
# ------------
# Given the terms, the plot names each one, and marks the harmonics of both tags. Each
# brain gets its own panel, so that neither hides the other's peaks.

snr = ft.compute_snr(epochs, tags=TAGS, fmin=1, fmax=40)
fig, axes = plt.subplots(2, sharey=True, figsize=(7, 5.5), layout="constrained")
for ax, name in zip(axes, responses, strict=True):
    snr[name].plot(tags=terms, ci=None, fmax=39, axes=ax, show=False)
plt.show()

# %%
# Both brains have peaks under the triangles, at the tags and their doubles. Only the
# combined one has peaks at f2-f1 and f1+f2.
#
# Measure and test the terms
# --------------------------
# Bars show how steady each term is from trial to trial.

fig = snr.plot_harmonics(terms, ci=0.95)

# %%
# A square makes no terms of order 3, so those stay at the dashed line in both brains.
# To test the terms, we average each brain's waveforms, and correct for testing six
# frequencies twice.

means = ft.compute_snr(epochs, tags=TAGS, average="waveforms")
p_values = ft.detect(means, terms, correction="holm").p_value.sel(channel="Oz")
table = p_values.swap_dims(epoch="condition").T.to_pandas().set_axis(terms.term.values)
print(table.to_string(float_format="{:.2g}".format))

# %%
# Only the two terms of order 2 are significant, and only where the inputs are combined.
