"""The rule for who responds, in simulated subjects with eight tests each."""

import matplotlib.pyplot as plt
import numpy as np

import mne_freqtag as ft

conditions = dict.fromkeys("abcd", 10)
sizes = np.array([0, 0, 0, 0.6, 0.8, 1]) * 1e-6
fig, ax = plt.subplots(figsize=(6, 2.6), layout="constrained")
labels = []
for place, size in enumerate(sizes):
    epochs = ft.simulate_tagged_epochs(
        conditions, amplitudes=size, ch_names=["O1", "O2"], seed=place
    )
    snr = ft.compute_snr(epochs, tags=10, average="waveforms")
    p_values = ft.detect(snr, [10, 20], pool=True).p_value.values.ravel()
    ax.plot(place + np.linspace(-0.2, 0.2, 8), p_values, "o", color="C0", markersize=3)
    labels.append("yes" if p_values.min() <= 0.05 / 8 else "no")
ax.axhline(0.05, color="black", linestyle=":", lw=0.8, label="0.05")
ax.axhline(0.05 / 8, color="black", linestyle="--", lw=0.8, label="0.05 / 8")
ax.set_xticks(range(6), [f"sub-{n}\n{word}" for n, word in enumerate(labels, 1)])
ax.set(yscale="log", ylabel="p-value", xlabel="Does the subject respond?")
ax.legend(loc="lower left")
