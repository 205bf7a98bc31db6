"""The SNR of a real response at Oz, and after RESS."""

import matplotlib.pyplot as plt

import mne_freqtag as ft

epochs = ft.datasets.ssvep_exoskeleton(12, verbose=False)["17hz"]
component, _ = ft.ress(epochs, 17, verbose=False)

fig, axes = plt.subplots(1, 2, figsize=(7, 2.2), layout="constrained", sharey=True)
signals = {"At Oz": epochs.copy().pick("Oz"), "After RESS": component}
for ax, (title, signal) in zip(axes, signals.items(), strict=True):
    snr = ft.compute_snr(signal, fmin=10, fmax=24).average().to_xarray().squeeze()
    ax.plot(snr.freq, snr)
    ax.set(title=title, xlabel="Frequency (Hz)")
axes[0].set_ylabel("SNR (power ratio)")
