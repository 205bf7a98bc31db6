"""
A complete SSVEP analysis
=========================

A checkerboard that reverses 12 times a second drives the visual cortex at 12 Hz and its
multiples. The response is tiny, but it falls into single bins of the spectrum, while
the background spreads over all of them. Here we find it, map it, test it, and ask how
long a trial has to be.

The analysis is that of MNE's tutorial "Frequency-tagging: basic analysis of an
SSVEP/vSSR dataset" by Dominik Welke and Evgenii Kalenkovich: ten 20-s trials at 12 Hz
and ten at 15 Hz, recorded at 32 electrodes.
"""

# %%
# The recording
# -------------
# If MNE's recording is on disk, we use it. Otherwise we simulate the same design, and
# every number below describes the simulation.

from pathlib import Path

import mne
import numpy as np
from scipy import stats

import mne_freqtag as ft

mne.set_log_level("warning")

MARKERS = {"Stimulus/S255": "12hz", "Stimulus/S155": "15hz"}
CAP = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 TP10 "
    "P7 P3 Pz P4 P8 PO9 O1 Oz O2 PO10"
)


def simulate_recording():
    trials = ft.simulate_tagged_epochs(
        {"12hz": 12, "15hz": 15},
        tmin=-2,
        duration=23,
        sfreq=1000,
        onset_ramp=1,
        line_amplitude=0.2e-6,
        montage="easycap-M1",
        ch_names=CAP.split(),
        seed=0,
    )
    raw = mne.io.RawArray(np.hstack(trials.get_data()), trials.info)
    markers = dict(enumerate(MARKERS, start=1))
    return raw.set_annotations(
        mne.annotations_from_events(trials.events, 1000, markers)
    )


folder = mne.get_config("MNE_DATASETS_SSVEP_PATH") or mne.get_config("MNE_DATA")
header = Path(folder or "~/mne_data").expanduser() / (
    "ssvep-example-data/sub-02/ses-01/eeg/sub-02_ses-01_task-ssvep_eeg.vhdr"
)
if header.is_file():
    print("Data: MNE's SSVEP recording, sub-02.")
    raw = mne.io.read_raw_brainvision(header, preload=True)
else:
    print("Data: a SIMULATED stand-in, as MNE's SSVEP recording is not on disk.")
    print("To get the real one, run mne.datasets.ssvep.data_path() once.")
    raw = simulate_recording()

# %%
# 1. Preprocess
# -------------
# Little cleaning is needed, because most artefacts are broad in frequency and so add
# little to any one bin.

raw.set_montage("easycap-M1").set_eeg_reference("average")
raw.filter(l_freq=0.1, h_freq=None)
raw.annotations.rename(MARKERS)
events, event_id = mne.events_from_annotations(raw, {"12hz": 12, "15hz": 15})
epochs = mne.Epochs(raw, events, event_id, tmin=-1, tmax=20, baseline=None)

# %%
# 2 and 3. One FFT, then the SNR
# ------------------------------
# We leave out the first second, which holds the response to the stimulus appearing.
# The other 19 s hold whole cycles of both tags, so each lands on one bin, and a taper
# would only smear it. Each bin is then divided by the mean of three bins on either
# side, skipping the nearest.

snr = ft.compute_snr(
    epochs, tags=[12, 15], tmin=1, tmax=20, fmin=1, fmax=90, n_neighbors=3, n_skip=1
)
print(snr)

# %%
# A spectrum that you already have works too, and gives the same values.

spectrum = epochs.compute_psd(
    "welch", n_fft=19000, window="boxcar", tmin=1, tmax=20, fmin=1, fmax=90
)
same = np.allclose(ft.SNRSpectrum(spectrum).at([12, 15]), snr.at([12, 15]))
print("Both routes agree:", same)

# %%
# 4. The spectrum
# ---------------
# The 1/f slope and the alpha bump of the power are gone from the SNR, since a broad
# feature lifts a bin and its neighbours alike. The tags, their harmonics and the 50 Hz
# mains remain. With no response, the mean SNR is not 1 but K / (K - 1) for K noise
# bins: the dashed line at 1.2.

fig = snr.plot(psd=True, tags=[12, 15])

# %%
# 5. A visual region
# ------------------
# The region was chosen before seeing the data. This cap has only some of its
# electrodes.

VISUAL = [
    "POz",
    "Oz",
    "O1",
    "O2",
    "PO3",
    "PO4",
    "PO7",
    "PO8",
    "PO9",
    "PO10",
    "O9",
    "O10",
]
regions = snr.combine_channels({"visual": VISUAL, "scalp": "eeg"}, on_missing="ignore")
at_12 = regions["12hz"].at(12).sel(freq=12)
visual, scalp = at_12.sel(channel="visual"), at_12.sel(channel="scalp")
print(f"Mean 12 Hz SNR, visual region: {visual.mean():.6f}")
print(f"Mean 12 Hz SNR, all channels: {scalp.mean():.6f}")

# %%
# 6. Where is the response?
# -------------------------
# The map is for looking, not for choosing channels: a region picked for its high SNR
# will beat the rest of the scalp even in pure noise. Ours was fixed beforehand, so the
# paired test over trials is fair.

fig = snr["12hz"].plot_topomap(12)
test = stats.ttest_rel(visual, scalp)
print(f"Region against all channels: t = {test.statistic:.3f}, p = {test.pvalue:.2g}")

# %%
# 7. Does each stimulus drive its own frequencies?
# ------------------------------------------------
# The tag itself is harmonic 1. For each harmonic, we compare the multiple of 12 Hz
# with that of 15 Hz, within the same trials: t should be positive in the 12 Hz trials
# and negative in the 15 Hz trials.

freqs = np.sort([*ft.harmonics(12, 3), *ft.harmonics(15, 3)])
fig = regions.plot_harmonics(freqs, picks="visual")

for condition in ("12hz", "15hz"):
    values = regions[condition].at(freqs).sel(channel="visual")
    for low, high in zip(ft.harmonics(12, 3), ft.harmonics(15, 3), strict=True):
        test = stats.ttest_rel(values.sel(freq=low), values.sel(freq=high))
        print(
            f"{condition} trials, {low:g} against {high:g} Hz: "
            f"t = {test.statistic:.3f}, p = {test.pvalue:.2g}"
        )

# %%
# Those tests compare two frequencies. Whether there is a response at all is a question
# for :func:`~mne_freqtag.detect`, here pooled over three harmonics of 12 Hz.

for condition in ("12hz", "15hz"):
    mean = regions[condition].average()
    result = ft.detect(mean, ft.harmonics(12, 3), picks="visual", pool=True)
    print(f"12 Hz response in the {condition} trials: p = {result.p_value.item():.2g}")

# %%
# 8. How long should a trial be?
# ------------------------------
# A longer trial has narrower bins, each with less noise, while a steady response stays
# in one. To compare lengths fairly, the noise always comes from the same band, 0.25 to
# 1 Hz from the tag.

present = [name for name in VISUAL if name in epochs.ch_names]
by_duration = ft.snr_by_duration(epochs["12hz"], 12, range(2, 21, 2), picks=present)
fig = ft.plot_snr_by_duration(by_duration)
print(by_duration.mean(["epoch", "channel", "freq"]).to_series().round(1).to_dict())

# %%
# 9. Does the response last?
# --------------------------
# A 4-s window slides by 1 s. A fall late in the trial would point to adaptation or
# drifting attention, and would make longer trials less useful than step 8 suggests.

over_time = ft.snr_over_time(
    epochs["12hz"], 12, window=4, step=1, tmin=0, picks=present
)
fig = ft.plot_snr_over_time(over_time)

# %%
# Variations
# ----------
# The spectrum of each channel, and of each trial:

fig = snr["12hz"].plot(picks=present, average=False, fmax=40)
fig = snr["12hz"].plot(picks=present, average="channels", fmax=40)

# %%
# Three regions, the first five trials against the last five, and a notch filter. The
# notch removes the mains peak and leaves the tags as they were.

areas = {
    "visual": present,
    "auditory": ["Fz", "FC1", "FC2", "Cz"],
    "temporal": ["T7", "T8"],
}
print(snr["12hz"].combine_channels(areas).average().at(12).to_pandas().round(1))

test = stats.ttest_ind(visual[:5], visual[5:])
print(f"First five against last five: t = {test.statistic:.3f}, p = {test.pvalue:.2g}")

notched = mne.Epochs(raw.notch_filter(50), events, event_id, 1, 20, baseline=None)
after = ft.compute_snr(notched["12hz"], tags=12, fmax=90)
for name, version in {"Before": snr["12hz"], "After": after}.items():
    means = version.at([12, 50], present).mean(["epoch", "channel"])
    print(f"{name} the notch:", means.to_series().round(1).to_dict())
