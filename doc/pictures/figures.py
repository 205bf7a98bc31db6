"""Simulated subjects in two conditions, with ordinary and within-subject error bars."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

rng = np.random.default_rng(0)
# Subjects differ by about 1 µV, and attention adds 0.5 µV in each of them.
microvolts = rng.normal(3, 1, (12, 1)) + [0.5, 0] + rng.normal(0, 0.2, (12, 2))
values = xr.DataArray(
    1e-6 * microvolts,
    {"condition": ["attended", "ignored"]},
    ("subject", "condition"),
    "corrected_amplitude",
    {"units": "V"},
)

fig, axes = plt.subplots(1, 2, figsize=(7, 3.6), sharey=True, layout="constrained")
for ax, within in zip(axes, (False, True), strict=True):
    ft.plot_responses(values, within=within, axes=ax, show=False)
    ax.set(title=f"within={within}", ylim=(0, 6.5))
    ax.get_legend().remove()
