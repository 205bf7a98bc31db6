"""A simulated response whose stimulus ran at, or below, its nominal rate."""

import matplotlib.pyplot as plt

import mne_freqtag as ft

fig, axes = plt.subplots(1, 3, figsize=(7, 2.4), sharey=True, layout="constrained")
for ax, rate in zip(axes, (10, 9.96, 9.9), strict=True):
    epochs = ft.simulate_tagged_epochs(rate, amplitudes=1e-6, noise=1e-9, seed=0)
    snr = ft.compute_snr(epochs.average(), metric="amplitude", fmin=9.5, fmax=10.5)
    colors = ["C1" if abs(freq - 10) < 0.01 else "C0" for freq in snr.freqs]
    ax.bar(snr.freqs, 1e6 * snr.get_data("Oz")[0], width=0.07, color=colors)
    ax.set(title=f"Shown at {rate} Hz", xlabel="Frequency (Hz)")
    ax.axvline(10, color="black", linestyle=":", label="Tag")
axes[0].set_ylabel("Amplitude (µV)")
axes[-1].legend(loc="upper right")
