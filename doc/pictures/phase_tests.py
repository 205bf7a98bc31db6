"""Simulated Fourier coefficients of single trials, without and with a response."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

noise = np.random.default_rng(0).standard_normal((2, 30, 2)) @ [1, 1j]

fig, axes = plt.subplots(1, 2, figsize=(6, 3), sharey=True, layout="constrained")
cases = {"Noise": noise[0], "Response and noise": 1.5 + 1j + noise[1]}
for ax, (name, coefs) in zip(axes, cases.items(), strict=True):
    result = ft.phase_test(xr.DataArray(coefs, dims="epoch"))
    ax.axhline(0, color="0.8", lw=0.8)
    ax.axvline(0, color="0.8", lw=0.8)
    ax.plot(coefs.real, coefs.imag, "o", ms=3, label="Trials")
    ax.plot(
        [0, coefs.mean().real],
        [0, coefs.mean().imag],
        "o-",
        markevery=[1],
        label="Mean",
    )
    ax.set(title=f"{name}: ITC = {result.itc:.2f}", xlabel="Real part (µV)")
    ax.set(xlim=(-4.5, 4.5), ylim=(-4.5, 4.5), aspect="equal")
axes[0].set_ylabel("Imaginary part (µV)")
axes[1].legend(loc="lower left")
