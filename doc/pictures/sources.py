"""A simulated current and its strength, with their spectra."""

import matplotlib.pyplot as plt
import numpy as np

times = np.arange(1000) / 1000
current = np.sin(2 * np.pi * 12 * times)

fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.2), layout="constrained")
for label, signal in {"Current": current, "Strength": abs(current)}.items():
    left.plot(times[:250], signal[:250])
    right.plot(np.arange(1, 41), abs(np.fft.rfft(signal))[1:41] / 500, label=label)
left.set(xlabel="Time (s)", ylabel="Arbitrary units")
right.set(xlabel="Frequency (Hz)", ylabel="Amplitude", xticks=[0, 12, 24, 36])
right.legend()
