"""The chance of detection for several designs, predicted from a simulated pilot."""

import matplotlib.pyplot as plt
import numpy as np

import mne_freqtag as ft

pilot = ft.simulate_tagged_epochs(
    17, n_epochs=30, amplitudes=0.7e-6, ch_names=["Oz"], seed=0
)
snr = ft.compute_snr(pilot, tags=17, verbose=False)

fig, axes = plt.subplots(1, 2, figsize=(7, 2.6), sharey=True, layout="constrained")
for ax, phase_locked in zip(axes, (True, False), strict=True):
    power = ft.detection_power(
        snr,
        17,
        durations=[2, 5, 10],
        n_epochs=np.arange(1, 31),
        phase_locked=phase_locked,
        verbose=False,
    )
    for curve in power.squeeze():
        ax.plot(curve.n_epochs, curve, label=f"{curve.duration.item():g} s")
        ax.fill_between(curve.n_epochs, curve.ci_low, curve.ci_high, alpha=0.15)
    title = "Averaging waveforms" if phase_locked else "Averaging power"
    ax.set(xlabel="Number of trials", title=title, ylim=(0, 1.03))
axes[0].set_ylabel("Chance of detection")
axes[0].legend(title="Trial length")
