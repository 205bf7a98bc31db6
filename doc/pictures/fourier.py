"""Simulated trials, and the Fourier coefficient of each."""

import matplotlib.pyplot as plt
import numpy as np

import mne_freqtag as ft

epochs = ft.simulate_tagged_epochs(6, n_epochs=30, duration=2, amplitudes=4e-6, seed=0)
coefs = 1e6 * ft.compute_fourier(epochs, 6, picks="Oz").values.ravel()
mean, times = coefs.mean(), epochs.times[:125]

fig, (left, right) = plt.subplots(
    1, 2, figsize=(7, 2.6), width_ratios=[2, 1], layout="constrained"
)
left.plot(times, 1e6 * epochs.get_data("Oz")[:, 0, :125].mean(0), label="Average")
fit = abs(mean) * np.cos(2 * np.pi * 6 * times + np.angle(mean))
left.plot(times, fit, label="Fit at 6 Hz")
left.set(xlabel="Time (s)", ylabel="µV")
left.margins(y=0.35)
left.legend(loc="upper right", ncols=2)
right.axhline(0, color="0.7")
right.axvline(0, color="0.7")
right.plot(coefs.real, coefs.imag, ".")
right.plot([0, mean.real], [0, mean.imag], color="C1")
limits = 1.1 * abs(coefs).max() * np.array([-1, 1])
right.set(xlabel="Real part (µV)", ylabel="Imaginary part (µV)", aspect="equal")
right.set(xlim=limits, ylim=limits)
