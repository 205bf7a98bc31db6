"""
Your first SSVEP analysis
=========================

A checkerboard that reverses 12 times a second drives the visual cortex at exactly
12 Hz. This *steady-state visual evoked potential* (SSVEP) is about a microvolt, too
small to see in the raw EEG. But the rest of the EEG spreads over all frequencies, while
the response stays at the rate that we chose, the *tag*. In a fine enough spectrum it
stands out as a spike. That is the whole idea of frequency tagging :cite:p:`Norcia2015`.

Here you will find that spike, map it, test it, and ask how long a trial has to be. The
steps follow MNE's tutorial "Frequency-tagging: basic analysis of an SSVEP/vSSR dataset"
by Dominik Welke and Evgenii Kalenkovich.
"""

# %%
# The data
# --------
# One subject saw ten 20-s trials at 12 Hz and ten at 15 Hz. If MNE's recording is not
# on your disk, you get a simulation of the same design, and the printed line says so.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import stats

import mne_freqtag as ft

mne.set_log_level("warning")
raw = ft.datasets.ssvep_checkerboard()
print(raw.info["description"])

# %%
# Prepare the trials
# ------------------
# Frequency tagging needs little cleaning. A blink or a muscle twitch is large, but it
# is spread over many frequencies, so it adds little at the one that we care about. Two
# steps are still worth taking:
#
# - The *average reference* keeps the map from depending on the electrode that the
#   amplifier happened to use as its reference.
# - A *high-pass filter* removes slow drift, which would leak into low frequencies.
#
# Then we cut one epoch per trial. There is no baseline correction: subtracting a
# constant changes only 0 Hz.

raw.set_eeg_reference("average").filter(l_freq=0.1, h_freq=None)
events, event_id = mne.events_from_annotations(raw, {"12hz": 12, "15hz": 15})
epochs = mne.Epochs(raw, events, event_id, tmin=-1, tmax=20, baseline=None)

# %%
# From trials to an SNR spectrum
# ------------------------------
# A Fourier transform (FFT) splits a segment of :math:`T` seconds into *bins* that are
# :math:`1/T` Hz apart. A longer segment has narrower bins, each with less noise, while
# a steady response still fits in one. So we take one FFT of as much of the trial as we
# can, and do not cut it into pieces as Welch's method would.
#
# - ``tmin=1`` leaves out the first second. It holds the response to the checkerboard
#   *appearing*, and the steady state has yet to build up.
# - ``tags`` makes sure that the segment holds whole cycles of both rates. Only then
#   does a tag fall on one bin; otherwise it leaks into its neighbours. With whole
#   cycles no taper (window) is needed, and one would only widen the peak.
#
# Power alone is hard to read, since the background falls with frequency and differs
# between subjects. The *signal-to-noise ratio* (SNR) divides the power in each bin by
# the mean power of the bins around it, its *noise bins* :cite:p:`Meigen1999`.

snr = ft.compute_snr(epochs, tags=[12, 15], tmin=1, tmax=20, fmin=1, fmax=90)
print(snr)
fig = snr.plot(psd=True, tags=[12, 15])

# %%
# The upper panel is the power. Look for three things: the slope down from low
# frequencies, the broad bump of the alpha rhythm near 10 Hz, and thin spikes. The
# lines are means, and the grey band is the spread over trials and channels.
#
# In the lower panel the slope and the bump are gone, because they lift a bin and its
# neighbours alike. Only the spikes remain. Each kind of trial has one at its own tag,
# and more at its multiples, the *harmonics*: the brain's response is periodic, but it
# is not a pure sine wave. The spike at 50 Hz, in both kinds of trial, is the mains.
#
# Everywhere else the SNR runs along the dashed line. That line is at 1.2, not at 1:
# dividing by a mean of only six noisy bins gives a little more than 1 on average.
#
# Choosing the noise bins
# -----------------------
# The noise bins stand in for the background *at* the tag, which we cannot see. By
# default there are three on each side (``n_neighbors=3``), after skipping the nearest
# (``n_skip=1``). Here they are, around 12 Hz:

spectrum = epochs["12hz"].compute_psd(
    "welch", n_fft=19000, window="boxcar", tmin=1, tmax=20, fmin=1, fmax=90
)
power, freqs = spectrum.average().get_data(
    "Oz", fmin=11.4, fmax=12.6, return_freqs=True
)
distance = np.abs(np.rint((freqs - 12) * 19))
roles = {
    "tag": (distance == 0, "#D55E00"),
    "skipped": (distance == 1, "#F0C987"),
    "noise bins": ((distance > 1) & (distance <= 4), "#0072B2"),
    "not used": (distance > 4, "0.8"),
}
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for role, (bins, color) in roles.items():
    ax.bar(freqs[bins], power[0, bins] * 1e12, 0.04, color=color, label=role, log=True)
ax.set(xlabel="Frequency (Hz)", ylabel="Mean power at Oz (µV²/Hz)")
ax.legend(frameon=False)
plt.show()

# %%
# The SNR is the power in the red bin divided by the mean of the blue ones (the axis is
# logarithmic). To choose the noise bins:
#
# - **Skip** the bins that the response spills into. One is enough with whole cycles.
# - **More neighbours** give a steadier estimate of the background, and so a more
#   sensitive test. Beyond ten on each side there is little more to gain.
# - **Fewer neighbours** stay closer, where the background is more like that at the
#   tag. Keep within about 1 Hz, and never reach another tag, harmonic or the mains.
#
# So use three for trials of a few seconds, and up to ten for 20 s or more. Decide
# before you see the results. A strong response hardly depends on the choice:

for n_neighbors in (3, 10):
    other = ft.SNRSpectrum(spectrum, n_neighbors=n_neighbors)
    print(f"{n_neighbors} neighbours: SNR at Oz {other.at(12, 'Oz').mean():.1f}")

# %%
# That also showed the second way to an SNR: :class:`~mne_freqtag.SNRSpectrum` takes a
# spectrum that you have made with MNE. For the same FFT, the values are the same.

same = np.allclose(ft.SNRSpectrum(spectrum).at(12), snr["12hz"].at(12))
print("Both routes agree:", same)

# %%
# Where is the response?
# ----------------------
# Select trials by name, as with Epochs, and frequencies in hertz.

fig = snr["12hz"].plot_topomap(12)

# %%
# The response sits over the visual cortex, at the back of the head. Dark regions are
# near 1: no response. Make this map for every subject, as it shows swapped channels and
# a misplaced cap at a glance.
#
# One number per trial
# --------------------
# For statistics we average over a *region* of electrodes, which is steadier than any
# one. Do not pick them from the map above: the best channels will beat the others even
# in pure noise, and any test of them is then circular. Take a region from earlier
# studies, from a separate run, or from the mean over all conditions. Ours is the usual
# visual one; this cap has only some of its electrodes.

VISUAL = "POz Oz O1 O2 PO3 PO4 PO7 PO8 PO9 PO10 O9 O10"
visual_names = [name for name in VISUAL.split() if name in snr.ch_names]
regions = snr.combine_channels({"visual": visual_names, "scalp": "eeg"})
at_12 = regions["12hz"].at(12).sel(freq=12)
visual, scalp = at_12.sel(channel="visual"), at_12.sel(channel="scalp")
print(f"Mean 12 Hz SNR, visual region: {visual.mean():.6f}")
print(f"Mean 12 Hz SNR, all channels: {scalp.mean():.6f}")

# %%
# ``at`` gives an `xarray <https://xarray.dev>`__ array: values that keep their labels,
# so that you select by name with ``sel`` and average by name with ``mean``. SciPy takes
# such arrays as they are. Each trial has both values, so the test is paired.

test = stats.ttest_rel(visual, scalp)
print(f"Region against all channels: t = {test.statistic:.3f}, p = {test.pvalue:.2g}")

# %%
# Does each stimulus drive its own frequencies?
# ---------------------------------------------
# The design has its own control: 15 Hz should be silent in the 12 Hz trials, and the
# other way round. We look at three harmonics of each tag. The tag itself counts as
# harmonic 1.

of_12, of_15 = ft.harmonics(12, 3), ft.harmonics(15, 3)
fig = regions.plot_harmonics(np.sort([*of_12, *of_15]), picks="visual")

# %%
# Each dot is a trial. At every frequency, only the trials that were tagged with it rise
# above the dashed line. The tests say the same: t is positive where the multiple of
# 12 Hz is larger, and negative where that of 15 Hz is.

for condition in ("12hz", "15hz"):
    values = regions[condition].at([*of_12, *of_15]).sel(channel="visual")
    for low, high in zip(of_12, of_15, strict=True):
        test = stats.ttest_rel(values.sel(freq=low), values.sel(freq=high))
        print(
            f"{condition} trials, {low:g} against {high:g} Hz: "
            f"t = {test.statistic:.3f}, p = {test.pvalue:.2g}"
        )

# %%
# Is there a response at all?
# ---------------------------
# Those tests compare two frequencies. A more basic question is whether a peak is more
# than chance. An SNR above 1 does not show that: noise alone gives an SNR above 3.9 in
# one bin out of twenty. :func:`~mne_freqtag.detect` gives the probability. We average
# each condition's trials, and ``pool=True`` makes one test of the three harmonics.

for condition in ("12hz", "15hz"):
    mean = regions[condition].average()
    result = ft.detect(mean, of_12, picks="visual", pool=True)
    print(f"12 Hz response in the {condition} trials: p = {result.p_value.item():.2g}")

# %%
# The 12 Hz response is there in the 12 Hz trials, and there is no sign of it in the
# others. These tests are about this one subject. To say something about subjects in
# general, you need :doc:`a group <paradigms/group_statistics>`.
#
# How long should a trial be?
# ---------------------------
# We repeat the analysis on the first 2, 4, ... 20 s of each trial. Shorter segments
# have wider bins, so a fixed number of neighbours would reach farther out. To compare
# fairly, the noise always comes from the same band, 0.25 to 1 Hz from the tag.

by_duration = ft.snr_by_duration(
    epochs["12hz"], 12, range(2, 21, 2), picks=visual_names
)
fig = ft.plot_snr_by_duration(by_duration)

# %%
# For a steady response, the SNR climbs in a straight line: twice the time puts half the
# noise in the tag's bin. Where the curve flattens, longer trials have stopped paying.
#
# Does the response last?
# -----------------------
# The curve would flatten if the response faded, through adaptation or wandering
# attention. To see that directly, we slide a 4-s window through the trial.

over_time = ft.snr_over_time(
    epochs["12hz"], 12, window=4, step=1, tmin=0, picks=visual_names
)
fig = ft.plot_snr_over_time(over_time)

# %%
# Look for a trend in the mean, and ignore the jumps of single trials: a 4-s window
# holds little data. That is also why these SNRs are lower than those of the whole
# trial. The simulated response is steady by construction; real ones often sag.
#
# The response may also fade over the experiment. The first five trials and the last
# five are different trials, so this test is not paired.

test = stats.ttest_ind(visual[:5], visual[5:])
print(f"First five against last five: t = {test.statistic:.3f}, p = {test.pvalue:.2g}")

# %%
# Is it visual?
# -------------
# A flickering screen can also put its rate into the EEG electrically. Such an artefact
# would not favour the visual cortex, so we compare with regions that should be quiet.

areas = {
    "visual": visual_names,
    "auditory": ["Fz", "FC1", "FC2", "Cz"],
    "temporal": ["T7", "T8"],
}
print(snr["12hz"].combine_channels(areas).average().at(12).to_pandas().round(1))

# %%
# The visual region is far ahead. The others are not at 1.2, though: the average
# reference subtracts a share of the response from every channel.
#
# Check single trials
# -------------------
# A mean can hide one bad trial. ``average="channels"`` draws a line for each trial, and
# ``average=False`` one for each channel.

fig = snr["12hz"].plot(picks=visual_names, average="channels", fmin=10, fmax=14)

# %%
# Every trial should peak at the same bin. A trial without a peak suggests closed eyes
# or a wrong event code; a peak beside the tag, a screen that dropped frames.
#
# Do you need a notch filter?
# ---------------------------
# No. The mains is a spike of its own, and harms only a tag that has it among its noise
# bins. A notch removes it and leaves the tag as it was. But it also digs a hole in the
# background, so keep your harmonics clear of the mains either way.

notched = mne.Epochs(raw.notch_filter(50), events, event_id, 1, 20, baseline=None)
after = ft.compute_snr(notched["12hz"], tags=12, fmax=90)
for name, version in {"Before": snr["12hz"], "After": after}.items():
    tag, mains = version.at([12, 50], visual_names).mean(["epoch", "channel"])
    print(f"{name} the notch: SNR {tag:.1f} at 12 Hz, {mains:.1f} at 50 Hz")

# %%
# Next, :doc:`02_from_raw_to_snr` starts where your own data will: a continuous
# recording with sequences of unequal length.
