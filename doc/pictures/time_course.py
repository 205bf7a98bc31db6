"""The SNR of a simulated response that lasts from 4 to 8 s."""

import matplotlib.pyplot as plt

import mne_freqtag as ft

epochs = ft.simulate_tagged_epochs(
    15,
    n_epochs=100,
    duration=12,
    burst=(4, 8),
    burst_taper=0,
    amplitudes=4e-6,
    ch_names=["Oz"],
    seed=0,
)
snr = (
    ft.snr_over_time(epochs, 15, window=2, step=0.1, picks="Oz", noise_band=(1, 4))
    .mean("epoch")
    .squeeze()
)

fig, ax = plt.subplots(figsize=(7, 2.2), layout="constrained")
ax.axvspan(4, 8, color="0.9", label="The response is on")
ax.plot(snr.time, snr, label="SNR in a window of 2 s")
ax.set(xlabel="Centre of the window (s)", ylabel="SNR (power ratio)")
ax.legend(loc="upper left")
