"""A simulated peak, with its skipped bins and its noise bins."""

import matplotlib.pyplot as plt
import numpy as np

import mne_freqtag as ft

epochs = ft.simulate_tagged_epochs(12, duration=10, seed=0)
spectrum = ft.compute_snr(epochs.average(), metric="amplitude", tags=12)
amplitude = spectrum.to_xarray().sel(channel="Oz", freq=slice(11.15, 12.85)) * 1e6
distance = np.rint(abs(amplitude.freq - 12) / 0.1)

fig, ax = plt.subplots(figsize=(7, 2.4), layout="constrained")
for label, chosen, color in [
    ("Target", distance == 0, "C1"),
    ("Skipped (n_skip=1)", distance == 1, "white"),
    ("Noise bins (n_neighbors=3)", (distance > 1) & (distance < 5), "C0"),
    ("Not used", distance >= 5, "0.8"),
]:
    bins = amplitude[chosen]
    ax.bar(bins.freq, bins, 0.08, color=color, edgecolor="0.4", label=label)
ax.set(xlabel="Frequency (Hz)", ylabel="Amplitude (µV)")
ax.legend()
