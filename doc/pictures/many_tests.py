"""A simulated effect over time, with three ways of testing it."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.ndimage
import xarray as xr

import mne_freqtag as ft

times = np.arange(100) / 100
noise = np.random.default_rng(0).standard_normal((20, 100))
data = scipy.ndimage.gaussian_filter1d(noise, 1) + 0.33 * (abs(times - 0.55) <= 0.15)
values = xr.DataArray(data, {"time": times}, ("subject", "time"))

fig, ax = plt.subplots(figsize=(7, 2.6), layout="constrained")
for row, correction in enumerate((None, "max", "cluster")):
    result = ft.compare(values, None, against=0, correction=correction, seed=0)
    found = times[result.p_value <= 0.05]
    ax.plot(
        found,
        np.full(len(found), -3.5 - row),
        "s",
        ms=3,
        label=f"correction={correction!r}",
    )
ax.plot(times, result.t_value, color="black", lw=1)
ax.axvspan(0.4, 0.7, color="0.92", zorder=0, label="True effect")
ax.set(xlabel="Time (s)", ylabel="t")
fig.legend(loc="outside right upper")
