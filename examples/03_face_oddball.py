"""
A face oddball, with its control
================================

Images appear six times a second, and every fifth is a face. Anything in the brain that
follows the images repeats at 6 Hz. Only something that tells faces from the rest can
repeat at 1.2 Hz. In the control trials the faces come at random times, so 1.2 Hz should
be silent. The recording is the example of ssvepy, by Jan Freyberg.
"""

# %%
# The response is phase-locked, so we average the waveforms of each condition. The
# trials last 16 s, which is 19.2 oddball cycles; ``tags`` shortens them to 15 s.

import matplotlib.pyplot as plt
import mne

import mne_freqtag as ft

mne.set_log_level("warning")

epochs = ft.datasets.fpvs_faces()
settings = {
    "tags": [1.2, 6],
    "fmax": 40,
    "n_neighbors": 7,
    "metric": "corrected_amplitude",
}
snrs = {
    name: ft.compute_snr(epochs[name].average(), **settings) for name in epochs.event_id
}

fig, axes = plt.subplots(2, sharey=True, figsize=(8, 5.5), layout="constrained")
for ax, (name, snr) in zip(axes, snrs.items(), strict=True):
    snr.plot(picks="PO8", tags=1.2, fmin=0.9, fmax=13, axes=ax, show=False)
    ax.set_title(f"PO8, {name} faces")
    ax.legend_.remove()
plt.show()

# %%
# Which harmonics?
# ----------------
# A brief response to each face spreads over many harmonics (the triangles above).
# Multiples of 6 Hz are left out, as they also hold the response to every image. The
# custom is to keep harmonics until two in a row miss z > 1.64, on a mean over all
# conditions so that the choice favours none.

candidates = ft.harmonics(1.2, fmax=30, exclude=6)
both = ft.compute_snr(epochs.average(), **settings)
print("Selected:", ft.select_harmonics(both, candidates, picks="PO8"))

# %%
# How large, and is it real?
# --------------------------
# In a study, that selection is made on the group mean. With one person, testing the
# harmonics that their own data selected would be circular, so we fix the first six.
# The sum of corrected amplitudes is the size of the response. Its z-score is
# customary, but it is the p-value that is calibrated.

oddball = ft.harmonics(1.2, 6, exclude=6)
for name, snr in snrs.items():
    summed = ft.sum_harmonics(snr, oddball, picks="PO8")
    result = ft.detect(snr, oddball, picks="PO8", pool=True)
    print(
        f"{name}: {summed.corrected_amplitude.item() * 1e6:.2f} µV, "
        f"z = {summed.zscore.item():.2f}, p = {result.p_value.item():.2g}"
    )

# %%
# Where?
# ------
# White dots mark the tests that pass a false discovery rate of 5%, over all channels
# and both frequencies. Periodic faces drive the right occipito-temporal scalp at
# 2.4 Hz, and random ones do not. The images themselves, at 6 Hz, show in both.

for name, snr in snrs.items():
    mask = ft.detect(snr, [2.4, 6], correction="fdr")
    fig = snr.plot_topomap([2.4, 6], mask=mask, vlim=(-2, 2), show=False)
    fig.suptitle(f"{name} faces")
    print(name, "significant channels:", (mask.p_value <= 0.05).sum("channel").values)
plt.show()
