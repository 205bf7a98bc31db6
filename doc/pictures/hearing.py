"""A sequential test and an extrapolated threshold, on simulated coefficients."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

rng = np.random.default_rng(0)
fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.6), layout="constrained")

for name, size in (("Response", 0.5), ("Noise", 0)):
    coefs = xr.DataArray(size + rng.standard_normal((120, 2)) @ [1, 1j], dims="epoch")
    left.semilogy(np.arange(1, 121), ft.sequential_test(coefs).p_value, label=name)
left.axhline(0.05, color="black", linestyle="--", lw=0.8, label="p = 0.05")
left.set(xlabel="Epochs recorded", ylabel="p-value")
left.legend()

levels = np.arange(10, 101, 10)
trials = np.clip(levels - 35, 0, 45) + 12 * rng.standard_normal((40, 10, 2)) @ [1, 1j]
test = ft.phase_test(xr.DataArray(trials, {"level": levels}, ("epoch", "level")))
found = ft.estimate_threshold(test, "level")
ends = np.array([found.threshold, levels[found.used].max()])
right.plot(levels, test.amplitude, "o", color="0.6", ms=4)
right.plot(
    levels[found.used], test.amplitude[found.used], "o", ms=4, label="Levels used"
)
right.plot(
    ends, found.slope.item() * (ends - ends[0]), label=f"Threshold: {ends[0]:.0f} dB"
)
right.set(xlabel="Sound level (dB)", ylabel="Amplitude (nV)", ylim=(0, None))
right.legend()
