"""A simulated response, in segments with and without whole cycles."""

import matplotlib.pyplot as plt

import mne_freqtag as ft

evoked = ft.simulate_tagged_epochs(6, amplitudes=1e-6, noise=1e-9, seed=0).average()
fig, axes = plt.subplots(1, 2, figsize=(7, 2.4), sharey=True, layout="constrained")
for ax, seconds in zip(axes, (5, 5.08), strict=True):
    snr = ft.compute_snr(evoked, tmax=seconds, metric="amplitude", fmin=4.5, fmax=7.5)
    ax.bar(snr.freqs, 1e6 * snr.get_data("Oz")[0], width=0.13)
    ax.set(title=f"{seconds} s: {6 * seconds:g} cycles", xlabel="Frequency (Hz)")
axes[0].set_ylabel("Amplitude (µV)")
