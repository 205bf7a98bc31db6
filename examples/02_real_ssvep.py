"""
The same analysis on a real recording
=====================================

One person looked at an LED flickering at 13, 17 or 21 Hz, or at none, for eight 5-s
trials each (Kalunga, Chevallier, Barthélemy and colleagues, 2016). There are eight
electrodes, all at the back of the head.
"""

# %%
import tempfile
from pathlib import Path

import mne
import numpy as np
from scipy import stats

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [13, 17, 21]
epochs = ft.datasets.ssvep_exoskeleton(12)
snr = ft.compute_snr(epochs, tags=TAGS, fmin=2, fmax=45)

# %%
# The spectrum
# ------------
# Each kind of trial has peaks at its own rate. The recording is not stored in volts,
# so only the shape of the power panel means anything. The SNR, a ratio, is unaffected.

fig = snr.plot(psd=True, tags=TAGS)
fig.axes[0].set_ylabel("Power (dB, uncalibrated)")

# %%
# Condition by frequency
# ----------------------
# Make this table first in any study. The large values belong on its diagonal;
# anywhere else, they point to swapped event codes.

at_oz = snr.at(TAGS).sel(channel="Oz")
print(at_oz.groupby("condition").mean().to_pandas().round(2))

# %%
# Where is the response?
# ----------------------
# It is strongest at Oz, and weaker to the sides. As before, we test a region that was
# fixed beforehand.

fig = snr["13hz"].plot_topomap([13, 26])
fig = snr.plot_topo(fmin=10)

regions = snr.combine_channels({"occipital": ["O1", "Oz", "O2"], "whole cap": "eeg"})
at_13 = regions["13hz"].at(13).sel(freq=13)
test = stats.ttest_rel(at_13.sel(channel="occipital"), at_13.sel(channel="whole cap"))
print(
    f"Occipital against all channels: t = {test.statistic:.2f}, p = {test.pvalue:.2g}"
)

# %%
# Each stimulus against rest
# --------------------------
# Single-trial SNRs are skewed, as the dots show, so we compare their logarithms.

fig = regions.plot_harmonics([*TAGS, 26, 34, 42], picks="occipital")

for tag in TAGS:
    looking, resting = (
        np.log(regions[name].at(tag, "occipital").squeeze())
        for name in (f"{tag}hz", "rest")
    )
    test = stats.ttest_ind(looking, resting, equal_var=False)
    print(f"{tag} Hz, against rest: t = {test.statistic:.2f}, p = {test.pvalue:.2g}")

# %%
# Three ways to average
# ---------------------
# The flicker was not synchronised with the start of the trials, so the response has a
# different phase in each. Averaging waveforms then cancels much of it, where eight
# phase-locked trials would raise the SNR about eightfold.

spectrum = epochs["13hz"].compute_psd("welch", n_fft=1280, window="boxcar", fmin=2)
averages = {
    "mean of the ratios": snr["13hz"].average(),
    "ratio of the mean power": ft.SNRSpectrum(spectrum.average()),
    "waveforms first": ft.compute_snr(epochs["13hz"].average()),
}
for name, average in averages.items():
    print(f"{name}: {average.at(13, 'Oz').item():.1f}")

# %%
# Trial length
# ------------

by_duration = ft.snr_by_duration(epochs[["13hz", "rest"]], 13, [2, 3, 4, 5], picks="Oz")
fig = ft.plot_snr_by_duration(by_duration)

# %%
# Keep the result
# ---------------
# The file holds the values with all their labels. The report holds the figures, a
# table of tests and a methods paragraph.

with tempfile.TemporaryDirectory() as folder:
    snr.save(Path(folder) / "sub-12-snr.nc")
    print(
        "Read back equal:", ft.read_snr_spectrum(Path(folder) / "sub-12-snr.nc") == snr
    )
    ft.make_report(snr, TAGS).save(Path(folder) / "sub-12.html", open_browser=False)
