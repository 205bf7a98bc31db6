"""The signs of three faults, in simulated recordings with a tag at 10 Hz."""

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

times = np.arange(20_000) / 200
noise = 2e-6 * np.random.default_rng(0).standard_normal(len(times))


def record(rate, drift=0.0):
    """Make 100 s of one channel, cut into epochs of 10 s."""
    data = noise + 1e-6 * np.cos(2 * np.pi * rate * times) + drift * times
    raw = mne.io.RawArray(data[None], mne.create_info(["Oz"], 200, "eeg"))
    return mne.make_fixed_length_epochs(raw, 10, preload=True)


fig, axes = plt.subplots(1, 3, figsize=(7, 2.4), layout="constrained")
for ax, title, epochs, fmin, fmax in (
    (axes[0], "Drift", record(10, drift=2e-5), 5, 15),
    (axes[1], "A peak beside the tag", record(9.8), 9, 11),
):
    snr = ft.compute_snr(epochs.average(), metric="amplitude", fmin=fmin, fmax=fmax)
    ax.plot(snr.freqs, 1e6 * snr.get_data()[0], marker=".", markersize=3)
    ax.axvline(10, color="black", linestyle=":", lw=0.8, label="Tag")
    ax.set(title=title, xlabel="Frequency (Hz)", ylabel="Amplitude (µV)", ylim=0)
axes[1].legend(loc="upper right")

coefs = ft.compute_fourier(record(10.009), 10, verbose="error").squeeze()
axes[2].plot(np.arange(1, 11), np.degrees(np.unwrap(np.angle(coefs))), "o")
axes[2].set(title="A turning phase", xlabel="Epoch", ylabel="Phase at the tag (°)")
