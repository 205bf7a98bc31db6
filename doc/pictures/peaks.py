"""The power ratio of simulated noise, and a rhythm beside a tag."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.stats

import mne_freqtag as ft

epochs = ft.simulate_tagged_epochs(
    15, n_epochs=60, duration=4, ch_names=["Oz"], amplitudes=2.5e-6, alpha=8, seed=0
)
fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.5), layout="constrained")

ratios = ft.compute_snr(epochs, fmin=52, fmax=98).get_data().ravel()
edges, null = np.linspace(0, 8, 41), scipy.stats.f(2, 12)
left.hist(ratios, edges, density=True, color="0.75", label="Bins of noise")
left.plot(edges, null.pdf(edges), label="F(2, 12)")
left.axvline(null.isf(0.05), color="C1", label="p = 0.05")
left.set(xlabel="Power ratio", ylabel="Density")
left.legend()

spectrum = ft.compute_snr(epochs, metric="amplitude", fmin=5, fmax=18).average()
amplitude = spectrum.to_xarray().squeeze() * 1e6
right.plot(amplitude.freq, amplitude, ".-")
for text, freq in {"Alpha rhythm": 10, "Tag": 15}.items():
    top = amplitude.sel(freq=slice(freq - 1, freq + 1)).max()
    right.text(freq, top + 0.15, text, ha="center", fontsize="small")
right.set(xlabel="Frequency (Hz)", ylabel="Amplitude (µV)")
right.margins(y=0.2)
