"""
Choosing a test
===============

A test at the 5% level should fire on 5% of data with no response. We check that on
simulated noise, and then see which tests find which kind of response.
"""

# %%
# False alarms
# ------------
# 200 trials of noise, 32 channels and 4 frequencies. The rule z > 1.64 would be right
# if z were normal, but amplitudes are skewed and the SD comes from only 20 bins.

import mne
import pandas as pd

import mne_freqtag as ft

mne.set_log_level("warning")

FREQS = [17, 23, 31, 41]
noise = ft.simulate_tagged_epochs([], n_epochs=200, seed=0)
z = ft.compute_snr(noise, n_neighbors=10, metric="zscore")
fired = {
    "z > 1.64": z.at(FREQS) > 1.64,
    "F-test": ft.detect(z, FREQS, method="f").p_value <= 0.05,
    "empirical null": ft.detect(z, FREQS, method="empirical").p_value <= 0.05,
}
for name, hits in fired.items():
    print(f"{name}: {hits.mean():.1%}")

# %%
# The F-test is exact for one plain FFT of one channel. Elsewhere it is refused, and
# ``method="auto"`` takes the empirical null.

try:
    ft.detect(z.average(), FREQS, method="f")
except ValueError as error:
    print(error)

# %%
# Phase-locked or not
# -------------------
# Now 60 simulated people with a weak response, ten trials each. If the phase repeats
# from trial to trial, tests that use it find the response more often than the mean
# power does. If it does not, they lose most of their sensitivity, and the mean power
# is unaffected.


def p_values(epochs):
    coefs = ft.compute_fourier(epochs, 20)
    results = {
        "mean power": ft.detect(ft.compute_snr(epochs).average(), 20),
        "mean waveform": ft.detect(ft.compute_snr(epochs.average()), 20),
        **{m: ft.phase_test(coefs, m) for m in ("t2circ", "hotelling", "rayleigh")},
    }
    return {name: result.p_value.item() for name, result in results.items()}


found = {}
for name, locked in {"phase-locked": True, "not locked": False}.items():
    people = [
        ft.simulate_tagged_epochs(
            20, amplitudes=0.35e-6, phase_locked=locked, ch_names=["Oz"], seed=seed
        )
        for seed in range(60)
    ]
    found[name] = (pd.DataFrame(map(p_values, people)) <= 0.05).mean()
print(pd.DataFrame(found).round(2))

# %%
# Seeing a phase test
# -------------------
# Each dot is one trial's amplitude and phase. The test rejects when the confidence
# region of the mean leaves out the origin.

epochs = ft.simulate_tagged_epochs({"tagged": 20, "rest": []}, phases=0.8, seed=1)
coefs = ft.compute_fourier(epochs, 20, picks="Oz")
fig = ft.plot_fourier(coefs)
for name, group in coefs.groupby("condition"):
    print(f"{name}: p = {ft.phase_test(group).p_value.item():.2g}")
