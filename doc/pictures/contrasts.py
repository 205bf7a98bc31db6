"""Simulated subjects at three levels, and their scores on a linear contrast."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

rng = np.random.default_rng(0)
levels = ["low", "medium", "high"]
data = [1, 1.25, 1.5] + rng.normal(0, 0.3, (12, 1)) + rng.normal(0, 0.2, (12, 3))
values = xr.DataArray(data, {"condition": levels}, ("subject", "condition"))
result = ft.compare(values, "condition", contrast="linear")

fig, (left, right) = plt.subplots(
    1, 2, figsize=(7, 2.6), width_ratios=(2, 1), layout="constrained"
)
left.plot(
    ["low\nweight −1", "medium\nweight 0", "high\nweight +1"],
    data.T,
    "o-",
    color="0.6",
    ms=3,
    lw=0.8,
)
left.set(ylabel="Amplitude (µV)", xmargin=0.15)
right.plot(rng.uniform(-0.1, 0.1, 12), data @ [-1, 0, 1], "o", color="0.6", ms=3)
right.errorbar(
    1, result.difference, result.ci_high - result.difference, fmt="o", capsize=3
)
right.axhline(0, color="black", linestyle="--", lw=0.8)
right.set_xticks([0, 1], ["Subjects", "Mean, 95% CI"])
right.set(ylabel="Score (µV)", xlim=(-0.6, 1.6))
