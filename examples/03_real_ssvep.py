"""
A real recording, and three ways to average
===========================================

Real data are less tidy than a simulation, and one choice starts to matter a great deal:
what you average. One person looked at an LED flickering at 13, 17 or 21 Hz, or at none,
for eight 5-s trials each :cite:p:`Kalunga2016`. There are eight electrodes, all at the
back of the head.
"""

# %%
# The spectrum
# ------------
# These files are not stored in volts, so their power means nothing. The SNR is a ratio,
# and does not depend on the unit.

# sphinx_gallery_thumbnail_number = 4
import tempfile
from pathlib import Path

import mne

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [13, 17, 21]
epochs = ft.datasets.ssvep_exoskeleton(12)
snr = ft.compute_snr(epochs, tags=TAGS, fmin=2, fmax=45)
fig = snr.plot(tags=TAGS)

# %%
# Each kind of trial has a peak at its own rate, and a smaller one at twice that. The
# rest trials stay near the dashed line.
#
# Condition by frequency
# ----------------------
# Make this table first in any study. The large values belong on its diagonal. Large
# values elsewhere mean that event codes were swapped. That is easily done with these
# files, whose codes are not in the order of the rates.

at_oz = snr.at(TAGS).sel(channel="Oz")
print(at_oz.groupby("condition").mean().to_pandas().round(2))

# %%
# Every channel at once
# ---------------------
# With so few electrodes, small spectra laid out like the cap say more than a map.

fig = snr.plot_topo(fmin=10)

# %%
# The peaks are tallest at Oz and fall off to the sides. A dead or noisy electrode would
# stand out here by having no peaks.
#
# Each stimulus against rest
# --------------------------
# We fix a region beforehand, and look at single trials.

region = snr.combine_channels({"occipital": ["O1", "Oz", "O2"]})
fig = region.plot_harmonics(TAGS)

# %%
# The dots of a tagged condition scatter far more than the others, and mostly upwards.
# That is usual for ratios, so we compare their logarithms. The trials of two conditions
# are separate groups with unequal spread, which calls for Welch's test.

for tag in TAGS:
    logs = ft.rescale(region[[f"{tag}hz", "rest"]].at(tag), "log")
    test = ft.compare(logs, "condition", dim="epoch", method="welch")
    print(ft.to_text(test))

# %%
# Three ways to average
# ---------------------
# You can average the trials' ratios, their power, or their waveforms. The first two
# ignore phase. The last keeps only what has the same phase in every trial: it is
# *phase-locked* to the events. Noise is not, so averaging M waveforms raises the SNR of
# a phase-locked response about M-fold.

trials = epochs["13hz"]
averages = {
    "mean of the ratios": snr["13hz"].average(),
    "ratio of the mean power": ft.compute_snr(trials, average="power"),
    "ratio of the mean waveform": ft.compute_snr(trials, average="waveforms"),
}
for name, average in averages.items():
    print(f"{name}: {average.at(13, 'Oz').item():.1f}")

# %%
# Eight phase-locked trials would have given an SNR near 280. Here the mean waveform is
# nowhere near that, and the phases show why.

coefs = ft.compute_fourier(trials, 13, picks="Oz")
fig = ft.plot_fourier(coefs.assign_attrs(units="AU"))  # Not volts, in these files.

# %%
# Each dot is a trial: its distance from the centre is the amplitude, and its angle the
# phase. The dots lie all round the centre, because the LEDs were not restarted with
# each trial. Their mean is near zero although every trial has a strong response.
#
# So use ``average="waveforms"`` only if your stimulus starts at the same phase at every
# event. In that case it is by far the most sensitive choice. Otherwise use
# ``average="power"``.
#
# Were the LEDs at their nominal rates?
# -------------------------------------
# No photodiode was recorded, but the response follows the flicker exactly, and so shows
# its rate. That needs no phase-locking.

for tag in TAGS:
    found = ft.estimate_rate(epochs[f"{tag}hz"], tag)
    print(f"{found.rate:.3f} Hz ({found.ci_low:.3f} to {found.ci_high:.3f})")

# %%
# The fastest LED ran about 0.04 Hz too fast. In 5-s trials that is a fifth of a bin,
# and loses little of the response. In 60-s trials it would be more than two bins:
# ``compute_snr`` would warn, and we would pass ``tags=found.rate``.
#
# Keep the result
# ---------------
# The file holds the values with all their labels. The report holds the figures, a table
# of tests and a paragraph for your methods section.

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder) / "sub-12-snr.nc"
    snr.save(file)
    print("Read back equal:", ft.read_snr_spectrum(file) == snr)
    ft.make_report(snr, TAGS).save(Path(folder) / "sub-12.html", open_browser=False)
