"""
FPVS: a face oddball and its control, in one subject
====================================================

In fast periodic visual stimulation (FPVS), images appear six times a second, and every
fifth is a face :cite:p:`Rossion2015`. Anything in the brain that follows the images
repeats at 6 Hz, the *base rate*. Only something that tells faces from the rest can
repeat at 1.2 Hz, the *oddball rate*. In the control trials the faces come at random
times, so 1.2 Hz should be silent.

We look at the spectrum, sum the oddball's harmonics, test the sum, and map it. The
recording, of one subject, is the example of ssvepy :cite:p:`Freyberg2017`.
"""

# %%
# Preprocessing
# -------------
# FPVS studies do little of it, since blinks and other artefacts spread over all
# frequencies while the response stays in a few bins. The usual steps are a wide
# Butterworth band-pass, interpolation of any channel that is noisy throughout, and the
# average reference. With your own data, filter the Raw before you cut the epochs.
#
# No channel here is broken. If one were, you would list it in ``epochs.info["bads"]``,
# and call ``epochs.interpolate_bads()`` before setting the reference.

import mne

import mne_freqtag as ft

mne.set_log_level("warning")

epochs = ft.datasets.fpvs_faces()
epochs.filter(0.1, 100, method="iir")
epochs.set_eeg_reference("average")

# %%
# Amplitudes depend on the reference, so name it in your paper.
#
# The spectrum
# ------------
# The response has the same phase in every trial, so averaging the waveforms of each
# condition keeps it and cancels noise. The trials last 16 s, which is 19.2 oddball
# cycles; ``tags`` shortens them to 15 s, so that every harmonic falls on one bin. FPVS
# studies report the *corrected amplitude*: each bin less the mean of its neighbours.

ODDBALL, BASE = 1.2, 6
snr = ft.compute_snr(
    epochs,
    average="waveforms",
    tags=[ODDBALL, BASE],
    fmax=40,
    n_neighbors=7,
    metric="corrected_amplitude",
)
fig = snr.plot(picks="PO8", tags=[ODDBALL, BASE], fmin=0.9, fmax=13)

# %%
# Over the right occipito-temporal cortex, periodic faces give a row of peaks under the
# filled triangles, the oddball's harmonics. Random faces give none. Both conditions
# respond at 6 Hz, under the first open triangle, since both show the same images.
#
# Which harmonics?
# ----------------
# A brief response to each face spreads over many harmonics, so its size is their sum.
# Multiples of 6 Hz are left out, as they also hold the response to every image. The
# custom is to keep harmonics until two in a row miss z > 1.64, on a mean over all
# conditions so that the choice favours none.

candidates = ft.harmonics(ODDBALL, fmax=30, exclude=BASE)
print("Selected:", ft.select_harmonics(snr, candidates, picks="PO8"))

# %%
# How large, and is it real?
# --------------------------
# In a study, that selection is made on the group mean. With one subject, testing the
# harmonics that their own data selected would be circular, so we fix the first six.
# The z-score of the sum is customary, but it is the p-value that is calibrated.

oddball = ft.harmonics(ODDBALL, 6, exclude=BASE)
for name in snr.event_id:
    summed = ft.sum_harmonics(snr[name], oddball, picks="PO8")
    result = ft.detect(snr[name], oddball, picks="PO8", pool=True)
    print(
        f"{name}: {summed.corrected_amplitude.item() * 1e6:.2f} µV, "
        f"z = {summed.zscore.item():.2f}, p = {result.p_value.item():.2g}"
    )

# %%
# Periodic faces give about 3 µV. The control is near zero, and can be negative: noise
# alone leaves a bin below its neighbours about half the time.
#
# Where on the head?
# ------------------
# The standard FPVS figure is a map of that sum. Testing 64 channels in two conditions
# gives 128 chances of a false alarm, so we correct the p-values before marking any.

summed = ft.sum_harmonics(snr, oddball).corrected_amplitude
test = ft.detect(snr, oddball, pool=True, correction="max")
fig = ft.plot_topomap(summed, snr.info, mask=test)

# %%
# Both maps share one colour scale. The response to periodic faces is largest behind the
# right ear, and white circles mark the channels at which it is significant. The control
# has none.
