"""
SSVEP phase: coherence with the stimulus, and apparent latency
==============================================================

One person looked at flicker of 8 to 15 Hz, one rate in each trial. The flicker began at
one of four phases, so the response has another phase from trial to trial, and cancels
in an average. We subtract the phase of the stimulus, and then read the delay of the
response from how its phase falls with the rate :cite:p:`Regan1966`. The recording is by
the cogs189-team3 group.
"""

# %%
# The recording
# -------------
# The metadata hold each trial's rate, and the phase of its flicker in radians.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

epochs = ft.datasets.ssvep_phase_coded()
RATES = np.arange(8, 16)
print(epochs.metadata.head())

# %%
# Coherence with the stimulus
# ---------------------------
# We leave out the first 0.2 s, which hold the response to the onset. The remaining
# second holds whole cycles of every rate. ``reference`` subtracts the phase of the
# stimulus. Had a photodiode recorded the flicker, we would pass its channel's name.
#
# The metadata become coordinates of the result, so ``where`` can keep each trial at its
# own rate. It makes the rest NaN, which the test leaves out.

phases = epochs.metadata["stimulus_phase"]
fig, axes = plt.subplots(ncols=2, sharey=True, figsize=(7, 3.2), layout="constrained")
for ax, title, reference in zip(
    axes, ["As recorded", "Stimulus phase subtracted"], [None, phases], strict=True
):
    coefs = ft.compute_fourier(epochs, RATES, reference=reference, tmin=0.2)
    test = ft.phase_test(coefs.where(coefs.rate == coefs.freq))
    ft.plot_spectrum(test.coherence.sel(channel="EEG 0"), axes=ax, show=False)
    ax.set(title=title, ylim=(0, 0.55))
plt.show()

# %%
# As recorded, the coherence stays near the level of noise, which is 1 / 40 for 40
# trials. Against the stimulus it is clear from 9 Hz up.
#
# Apparent latency
# ----------------
# A fixed delay is a larger part of a fast cycle than of a slow one, so the phase falls
# along a line as the rate rises. Its slope gives the delay. ``rate`` names the column
# that says which rate each trial had.

result = ft.apparent_latency(coefs, rate="rate")
print(result[["latency", "ci_low", "ci_high", "n_freqs"]].to_dataframe().round(3))

# %%
# The first three channels agree on about 175 ms, which includes the delay of the
# equipment. Where the response is weak the interval is wide, and where there is none
# the latency is NaN. As the rates are 1 Hz apart, a latency 1 s longer would fit
# equally well: ``result.ambiguity`` says so.
#
# Always look at whether the phases do follow a line. A phase is only known up to whole
# cycles, so we draw each in the cycle nearest to the line.

fit = result.sel(channel="EEG 0")
line = fit.phase_offset - 2 * np.pi * test.freq * fit.latency
errors = (test.phase.sel(channel="EEG 0") - line + np.pi) % (2 * np.pi) - np.pi

fig, ax = plt.subplots(figsize=(3.4, 3), layout="constrained")
ax.plot(RATES, np.rad2deg(line), color="gray", label=f"{fit.latency * 1e3:.0f} ms")
ax.plot(RATES, np.rad2deg(line + errors), "o", label="Measured")
ax.set(xlabel="Flicker rate (Hz)", ylabel="Phase (degrees)", title="EEG 0")
ax.legend(frameon=False)
plt.show()

# %%
# The phases follow the line, though not exactly: the brain is more than a pure delay.
# The interval allows for that scatter. The 8 Hz trials have little response, and so
# little weight.
