"""One simulated response in quiet and in noisy trials, measured in two ways."""

import matplotlib.pyplot as plt
import numpy as np

rng = np.random.default_rng(0)
fig, axes = plt.subplots(1, 2, figsize=(6, 2.6), sharey=True, layout="constrained")
for place, noise in enumerate((0.4, 1.6)):
    coefs = 1 + noise * rng.standard_normal(400).view(complex)
    projected = (coefs * np.exp(-1j * np.angle(coefs.mean()))).real
    for ax, sizes in zip(axes, (abs(coefs), projected), strict=True):
        ax.plot(
            place + rng.uniform(-0.2, 0.2, 200), sizes, ".", ms=2, color=f"C{place}"
        )
        mean = ax.hlines(sizes.mean(), place - 0.3, place + 0.3, "black", label="Mean")
titles = ("Amplitude of each trial", "Part in phase with the mean")
for ax, title in zip(axes, titles, strict=True):
    true = ax.axhline(1, color="black", linestyle=":", lw=0.8, label="True size")
    ax.set_xticks([0, 1], ["Quiet", "Noisy"])
    ax.set(title=title, xlim=(-0.6, 1.6))
axes[0].set_ylabel("Size of the response (µV)")
fig.legend(handles=[mean, true], loc="outside right upper")
