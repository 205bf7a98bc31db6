"""
From a BIDS folder to an SNR spectrum
=====================================

Most studies start with one long recording per subject, whose events say when each
stimulation sequence ran. This tutorial goes from there to epochs and an SNR spectrum.
On the way it shows three mistakes that are easy to make: epochs that overlap, which
turn noise into a response; a discontinuity in the recording, which makes a response
vanish; and a screen that does not run at the rate on its label.

The data are **simulated**, so we know the right answer.
"""

# %%
# A folder to work on
# -------------------
# With your own data, skip this step. We simulate nine sequences of images at 6 Hz, with
# a response of 2 µV at Oz, and write them as a BIDS folder with
# `MNE-BIDS <https://mne.tools/mne-bids>`__. As in real experiments, they are of unequal
# length, and one was broken off early. Each sequence is an event, and so is each image.
# The code of the simulation is in the script that you can download below.

import tempfile
import warnings

import matplotlib.pyplot as plt
import mne
import mne_bids
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

RATE = 6

# sphinx_gallery_start_ignore
PAUSE = 4
lengths = [34, 31, 38, 33, 12, 36.5, 32, 35, 33.5]
pieces = [
    ft.simulate_tagged_epochs(
        RATE,
        n_epochs=1,
        tmin=-PAUSE,
        duration=PAUSE + length,
        sfreq=240,
        amplitudes=[2e-6, 1.2e-6],
        onset_ramp=1,
        ch_names=["O1", "Oz", "O2", "Pz"],
        seed=seed,
    )
    for seed, length in enumerate(lengths)
]
raw = mne.io.RawArray(np.hstack([p.get_data()[0] for p in pieces]), pieces[0].info)
for end, length in zip(np.cumsum(np.add(lengths, PAUSE)), lengths, strict=True):
    raw.annotations.append(end - length, length, "sequence")
    raw.annotations.append(end - length + np.arange(length * RATE) / RATE, 0, "image")

folder = tempfile.TemporaryDirectory()
path = mne_bids.BIDSPath(subject="01", task="fpvs", datatype="eeg", root=folder.name)
raw.info["line_freq"] = 50
mne_bids.write_raw_bids(
    raw, path, format="BrainVision", allow_preload=True, verbose="error"
)
# sphinx_gallery_end_ignore

# %%
# Read it
# -------
# MNE-BIDS reads the recording with its bad channels and the frequency of the mains. The
# rows of ``events.tsv`` become annotations. For a file outside BIDS, use
# ``mne.io.read_raw`` instead; all the rest is the same.

path = mne_bids.BIDSPath(subject="01", task="fpvs", datatype="eeg", root=folder.name)
raw = mne_bids.read_raw_bids(path).load_data()
print(raw.annotations.count())
folder.cleanup()

# %%
# Choose one length for all sequences
# -----------------------------------
# A steady response gathers in one frequency bin, while noise spreads over all of them.
# The longer the epoch, the more bins there are, and the less noise each holds. So make
# **one epoch of each sequence**, as long as you can.
#
# Epochs must be equally long, for their spectra to have the same bins. The shortest
# sequence would set that length for all, so it pays to leave out one that was broken
# off. We also skip the first second, while the response builds up. If your
# stimulation fades in, skip that too. ``tmin`` need not be a whole number of cycles.

sequences = raw.annotations[raw.annotations.description == "sequence"]
complete = sequences.duration > 25
tmin, tmax = 1, sequences.duration[complete].min()

fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
numbers = np.arange(len(sequences)) + 1
ax.barh(numbers, sequences.duration, color="0.85", label="stimulation")
ax.barh(numbers[complete], tmax - tmin, left=tmin, height=0.5, label="analysed")
ax.set(xlabel="Time from the onset (s)", ylabel="Sequence", yticks=numbers)
ax.invert_yaxis()
fig.legend(loc="outside upper center", ncols=2, frameon=False)
plt.show()

# %%
# We keep 30 s of each of eight sequences. With the fifth, we would have had 11 s of
# each of nine.
#
# Cut the epochs
# --------------
# Only the sequences become events, not the images. A baseline is not needed, since an
# offset changes nothing but the bin at 0 Hz.
#
# MNE's epochs include the sample at ``tmax``, so we stop one before it. Otherwise a
# sequence that ends with the file would be one sample short, and MNE would drop it.
# Always count what is left: ``epochs.drop_log`` says why any are missing.

events, event_id = mne.events_from_annotations(raw, {"sequence": 1})
last = tmax - 1 / raw.info["sfreq"]
epochs = mne.Epochs(raw, events[complete], event_id, tmin, last, baseline=None)
print(f"{len(epochs.drop_bad())} of {complete.sum()} sequences kept")

# %%
# Compute the SNR
# ---------------
# Every sequence starts at the same point of the stimulus cycle, so the response has the
# same phase in each. Averaging the waveforms then keeps it, and cancels noise. (If your
# triggers are not locked to the cycle, use ``average="power"``.)
#
# ``tags`` shortens the segment to whole cycles, which puts the response on a bin. Here
# the 30 s are whole cycles already.

snr = ft.compute_snr(
    epochs, tags=RATE, average="waveforms", fmin=2, fmax=20, n_neighbors=10
)
fig = snr.plot(picks="Oz")

at_tag = snr.at(RATE, picks="Oz").item()
print(f"SNR at 6 Hz in the mean of {snr.nave[0]} epochs: {at_tag:.0f}")

# %%
# The response stands out at 6 Hz and at its harmonic, 12 Hz. Elsewhere the SNR stays
# near 1, even in the alpha band, because each bin is divided by its neighbours.
#
# First trap: an epoch for every image
# ------------------------------------
# For an event-related potential one cuts an epoch at every image. But a 5-s epoch then
# shares nearly all its samples with the next, and a test takes the same noise for
# hundreds of independent trials. To see the harm, we test the multiples of 6 Hz from 18
# Hz up, which have no response here. The package notices, and we print its warning.

images, _ = mne.events_from_annotations(raw, {"image": 1})
short = {"tmin": 0, "tmax": 5, "baseline": None}
absent = RATE * np.arange(3, 20)


def count_false_responses(epochs):
    """Test the harmonics that were not simulated, at every channel."""
    test = ft.phase_test(ft.compute_fourier(epochs, absent, tags=RATE))
    return f"{(test.p_value < 0.05).sum().item()} of {test.p_value.size} significant"


with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    per_image = count_false_responses(mne.Epochs(raw, images, **short, preload=True))
print("One epoch per image:", per_image)
print("One epoch per sequence:", count_false_responses(epochs))
print(f"\nWarning: {caught[0].message}")

# %%
# With one epoch per sequence, about 5% of the tests are significant, as chance would
# have it. With one per image, most are. If you need more epochs than you have
# sequences, cut each sequence into pieces that **adjoin**.
#
# Second trap: a discontinuity
# ----------------------------
# When a recording is paused, or an artefact is cut out, the samples on both sides are
# joined. Time jumps at that discontinuity, and so does the phase of the response.
# EEGLAB marks the place as ``boundary`` and BrainVision as ``New Segment``, but MNE
# drops only epochs with a mark that starts with ``BAD``. We cut a quarter of a second,
# one and a half cycles, out of the middle of the first sequence.

gap = np.arange(*raw.time_as_index([20, 20.25]))
joined = mne.io.RawArray(np.delete(raw.get_data(), gap, axis=1), raw.info)
joined.annotations.append(20, 0, "boundary")
spliced = mne.Epochs(joined, events[:1], event_id, tmin, tmax, baseline=None)

options = {"tags": RATE, "picks": "Oz", "n_neighbors": 10}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    for name, trial in {"Whole": epochs[0], "With the discontinuity": spliced}.items():
        print(f"{name}: SNR {ft.compute_snr(trial, **options).at(RATE).item():.1f}")
print(f"\nWarning: {caught[0].message}")

# %%
# The two halves now have opposite phases, and cancel. To have MNE drop such epochs,
# rename the marks before you cut: ``raw.annotations.rename({"boundary": "BAD
# boundary"})``. Do both checks on the epochs, before you average: an Evoked no longer
# shows that its epochs overlapped or held a discontinuity.
#
# Third trap: a rate that is not the nominal one
# ----------------------------------------------
# Many "60 Hz" screens run at 59.94 Hz, so an image on every tenth frame comes at 5.994
# Hz. In a 60-s trial the response then lies a third of a bin from 6 Hz, and its third
# harmonic a whole bin from 18 Hz. We simulate harmonics that add up to 3.9 µV.

slow_screen = ft.simulate_tagged_epochs(
    5.994, n_epochs=16, duration=60, amplitudes=[2e-6, 1.2e-6, 0.7e-6], seed=0
).average()

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    nominal = ft.compute_snr(slow_screen, **options)
print(f"Warning: {caught[0].message}")

# %%
# :func:`~mne_freqtag.estimate_rate` finds the rate in the response itself. If you
# recorded a photodiode, or a trigger at every image, name it in ``picks``: that is more
# exact, and works for subjects who barely respond.

found = ft.estimate_rate(slow_screen, RATE)
print(f"{found.rate:.4f} Hz (95% interval {found.ci_low:.4f} to {found.ci_high:.4f})")
true = ft.compute_snr(slow_screen, tags=found.rate, picks="Oz", n_neighbors=10)

fig, axes = plt.subplots(1, 2, figsize=(7, 3), sharey=True, layout="constrained")
for ax, spectrum, rate in zip(axes, [nominal, true], [RATE, found.rate], strict=True):
    summed = ft.sum_harmonics(spectrum, ft.harmonics(rate, 3)).corrected_amplitude
    spectrum.plot(fmin=4, fmax=20, axes=ax)
    ax.set_title(f"Tag at {rate:.3f} Hz: a sum of {summed.item() * 1e6:.1f} µV")
plt.show()

# %%
# With the nominal tag, half of the summed response is lost. With the true one it is
# back, less the little that the correction for noise takes.
