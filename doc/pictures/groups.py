"""A simulated mixed design with an interaction."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

rng = np.random.default_rng(0)
means = np.repeat([[2.0, 1.2], [1.3, 1.2]], 14, axis=0)
microvolts = means + rng.normal(0, 0.25, (28, 1)) + rng.normal(0, 0.15, (28, 2))
labels = {
    "condition": ["faces", "cars"],
    "group": ("subject", np.repeat(["control", "patient"], 14)),
}
attrs = {"units": "V", "long_name": "Amplitude"}
values = xr.DataArray(1e-6 * microvolts, labels, ("subject", "condition"), attrs=attrs)

fig, ax = plt.subplots(figsize=(5, 2.8), layout="constrained")
ft.plot_responses(values, axes=ax, show=False)
