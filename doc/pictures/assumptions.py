"""False positives in simulated groups of unequal size and variance."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import mne_freqtag as ft

is_patient = np.arange(24) < 6
noise = np.random.default_rng(0).standard_normal((2000, 4, 24))
values = xr.DataArray(
    noise * np.where(is_patient, 3, 1),
    {"group": ("subject", is_patient)},
    ("study", "condition", "subject"),
)

fig, ax = plt.subplots(figsize=(5.5, 2.4), layout="constrained")
for shift, method in ((-0.2, "auto"), (0.2, "welch")):
    result = ft.compare(values, ["group", "condition"], method=method, verbose="error")
    percent = 100 * (result.p_value <= 0.05).mean("study")
    ax.bar(np.arange(3) + shift, percent, 0.4, label=f'method="{method}"')
ax.axhline(5, color="black", linestyle="--", lw=0.8, label="The promised 5%")
ax.set_xticks(range(3), ["Group", "Condition", "Interaction"])
ax.set_ylabel("False positives (%)")
fig.legend(loc="outside right upper")
