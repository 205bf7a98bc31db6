"""
ASSR audiogram: weighted averaging, sweeps and early stopping
=============================================================

An auditory steady-state response (ASSR) shows whether a person hears a tone, without
asking them. Four tones in each ear are played at once, each modulated at its own rate,
and the level is lowered until the responses vanish. They are tens of nanovolts, so
every level takes minutes :cite:p:`Picton2003`. Here we make the most of them, on
**simulated** data.
"""

# %%
# The listener
# ------------
# Each rate has a whole number of cycles in an epoch of 1.024 s, so that epochs can be
# joined. The listener has a high-frequency loss in the right ear. In 15% of the epochs,
# muscle activity makes the noise ten times larger. The tones' own frequencies are the
# *carriers*, and levels are in dB above the normal threshold of hearing (dB HL).
#
# ``recordings`` is a dict with 320 epochs for each level. The code of the simulation is
# in the script that you can download at the end of this page.
#
# From a continuous recording with a trigger for every epoch, you would get the same by:
#
# .. code-block:: python
#
#     events = mne.find_events(raw)
#     epochs = mne.Epochs(raw, events, tmin=0, tmax=1.024, baseline=None)
#
# Such epochs have one sample too many. Pass ``tags`` to each function, as we do below,
# and it is dropped.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

carriers = [500, 1000, 2000, 4000]
rates = np.array([79, 87, 95, 103, 83, 91, 99, 107]) / 1.024  # left ear, then right
thresholds = np.array([25, 15, 15, 25, 25, 25, 45, 55])  # dB HL
levels = [70, 60, 50, 40, 30, 20, 10]
info = mne.create_info(["Cz"], 1000, "eeg")

# sphinx_gallery_start_ignore
rng = np.random.default_rng(0)


def record(level, n_epochs=320):
    above = level - thresholds
    amplitudes = np.where(above > 0, 25e-9 + 0.8e-9 * above, 0)
    response = amplitudes @ np.cos(2 * np.pi * np.outer(rates, np.arange(1024) / 1000))
    noise = np.where(rng.random((n_epochs, 1, 1)) < 0.15, 20e-6, 2e-6)
    return mne.EpochsArray(
        response + noise * rng.standard_normal((n_epochs, 1, 1024)), info
    )


recordings = {level: record(level) for level in levels}
# sphinx_gallery_end_ignore

# %%
# Weight the epochs, and join them into sweeps
# --------------------------------------------
# In a plain mean, the few noisy epochs supply most of the noise.
# :func:`~mne_freqtag.weighted_average` weights each epoch by 1 / its noise variance
# near the rates. It also joins 16 epochs into a sweep: that gives 16 times more bins,
# so 30 noise bins fit on each side of a rate without reaching the next one.

epochs = recordings[50]
weighted = ft.weighted_average(epochs, tags=rates, n_per_sweep=16, fmin=70, fmax=115)
print(f"{len(epochs)} epochs are worth {weighted.nave} equally quiet ones")

sweeps = epochs.get_data().reshape(-1, 1, 16 * 1024)
plain = mne.EvokedArray(sweeps.mean(axis=0), info, nave=len(epochs))
averages = {"plain mean": plain, "weighted": weighted}

fig, axes = plt.subplots(
    2, sharex=True, sharey=True, figsize=(7, 4), layout="constrained"
)
for ax, (name, evoked) in zip(axes, averages.items(), strict=True):
    snr = ft.compute_snr(evoked, tags=rates, n_neighbors=30, fmin=74, fmax=108)
    snr.plot(axes=ax, show=False)
    n_found = (ft.detect(snr, rates).p_value <= 0.05).sum().item()
    ax.set_title(f"{name.capitalize()}: {n_found} of 8 rates significant at 50 dB")
plt.show()

# %%
# Seven of the eight tones are audible at this level. They stand out of the weighted
# average. In the plain mean, even those that are significant look like the noise.
#
# Stop as soon as a response is there
# -----------------------------------
# A loud tone does not need all 320 epochs. But repeating an ordinary test until it is
# significant finds responses that do not exist. The p-value of
# :func:`~mne_freqtag.sequential_test` holds however often you look. Holm's correction
# keeps the family-wise error rate among the eight tones at 5%.

tests = {
    level: ft.sequential_test(
        ft.compute_fourier(epochs, rates, tags=rates), correction="holm"
    ).squeeze("channel")
    for level, epochs in recordings.items()
}

fig = ft.plot_spectrum(tests[50].p_value.sel(freq=rates[4:]), show=False)
fig.axes[0].axhline(0.05, color="0.25", linestyle=":", linewidth=0.9)
fig.axes[0].set(xlabel="Number of epochs", ylim=(1e-4, 1.5))
plt.show()

# %%
# These are the right ear's tones at 50 dB. A tone is settled once its curve crosses the
# dotted line at p = 0.05. The fastest rate carries the 4000 Hz tone, which is below
# this ear's threshold: its curve stays up however long we look.
#
# A recording can stop when every tone is settled. A tone that is not heard never is, so
# also set a longest time beforehand; here, 320 epochs.

for level, test in tests.items():
    times = 1.024 * test.n_to_detect
    stop = times.max() if times.notnull().all() else 1.024 * len(recordings[level])
    print(f"{level} dB: {times.count():d} tones found, stop after {stop:.0f} s")

# %%
# The audiogram
# -------------
# :func:`~mne_freqtag.estimate_threshold` finds the ``lowest`` level down to which every
# level gave a response. Stopping early costs some sensitivity, and our recordings are
# complete. So here we decide by ``detect`` on the weighted average of each. In the
# spectrum of several averages, each is one ``epoch``.

options = {"tags": rates, "n_per_sweep": 16, "fmin": 70, "fmax": 115}
averages = {
    f"{level} dB": ft.weighted_average(epochs, **options)
    for level, epochs in recordings.items()
}
test = ft.detect(ft.compute_snr(averages, tags=rates, n_neighbors=30), rates)
audiogram = ft.estimate_threshold(test.assign_coords(level=("epoch", levels)), "level")
estimates = audiogram.lowest.sel(channel="Cz")

fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7, 2.8), layout="constrained")
ears = {
    "Left ear": (slice(4), "x-", "#0072B2"),
    "Right ear": (slice(4, 8), "o-", "#D55E00"),
}
for ax, (ear, (tones, style, color)) in zip(axes, ears.items(), strict=True):
    ax.plot(range(4), estimates[tones], style, color=color, label="estimated")
    ax.plot(range(4), thresholds[tones], ":", color="0.25", label="true")
    ax.set_xticks(range(4), carriers)
    ax.set(title=ear, xlabel="Carrier (Hz)", ylim=(80, 0))
    ax.legend(loc="lower left")
axes[0].set_ylabel("Threshold (dB HL)")
plt.show()

# %%
# The loss in the right ear is plain. The estimates lie above the true thresholds,
# because the levels are 10 dB apart and the faintest responses need more time. Each
# test is uncorrected, so about one tone in twenty comes out a level too good.
