"""Simulated amplitudes that do not change: their difference, and their ratio."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

rng = np.random.default_rng(0)
sizes = abs(2 + rng.standard_normal((20_000, 2, 2)) @ [1, 1j])
values = xr.DataArray(
    sizes, {"condition": ["baseline", "task"]}, ("subject", "condition")
)

fig, axes = plt.subplots(1, 2, figsize=(7, 2.4), layout="constrained")
for ax, mode, level in zip(axes, ("difference", "ratio"), (0, 1), strict=True):
    change = ft.rescale(values, mode, baseline={"condition": "baseline"}).values
    ax.hist(change, np.linspace(-4, 4, 60) if level == 0 else np.linspace(0, 4, 60))
    ax.axvline(level, color="black", linestyle="--", label="No change")
    ax.axvline(change.mean(), color="C1", label=f"Mean: {change.mean():.2f}")
    ax.set(xlabel=f"{mode.capitalize()} of task and baseline", ylabel="Subjects")
    ax.margins(y=0.35)
    ax.legend(loc="upper right")
