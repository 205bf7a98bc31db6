"""
Is the response real? Choosing a test
=====================================

A test at the 5% level should fire on 5% of data with no response. Several customary
ones do not. We check on noise and on resting brains, and then see which test finds
which kind of response.
"""

# %%
# False alarms
# ------------
# Many papers call a peak significant if its z-score exceeds 1.64. That would be right
# if z were normally distributed, but amplitudes are skewed, and their SD comes from
# only 20 bins. We try it on 200 simulated trials with no response, at 32 channels and
# 4 frequencies.

import warnings

import mne
import pandas as pd
import scipy.stats

import mne_freqtag as ft

mne.set_log_level("warning")

FREQS = [17, 23, 31, 41]
noise = ft.simulate_tagged_epochs([], n_epochs=200, seed=0)
z = ft.compute_snr(noise, n_neighbors=10, metric="zscore")
print(f"z > 1.64 fires on {(z.at(FREQS) > 1.64).mean():.1%}")
print(f"detect fires on {(ft.detect(z, FREQS).p_value <= 0.05).mean():.1%}")

# %%
# Report z if your field expects it, but take the p-value from
# :func:`~mne_freqtag.detect`.
#
# The alpha trap
# --------------
# Real brains are harder. This subject sat with closed eyes :cite:p:`Zyma2019`. Nothing
# flickered, so there is nothing to find. We cut the recording into 2-s epochs.

rest = ft.datasets.rest_eyes_closed(1).pick(["O1", "O2"])
pieces = mne.make_fixed_length_epochs(rest, 2)
pieces.event_id = {"eyes closed": 1}
short = ft.compute_snr(pieces, fmin=3, fmax=30)
fig = short.plot(psd=True, ci=None)

# %%
# The SNR has a peak at 10.5 Hz all the same. With bins 0.5 Hz apart, the noise bins lie
# down the slopes of the alpha rhythm, so its top looks like a response. A test that
# assumes a flat background, such as ``"empirical"``, gives it a small p. The default
# sees that the bins next to the peak are raised too, and allows for that.

with warnings.catch_warnings(action="ignore"):  # We print the doubt ourselves.
    for method in ("empirical", "auto"):
        test = ft.detect(short.average(), 10.5, "O1", method=method).squeeze()
        sign = "≤" if test.p_value == test.attrs.get("p_floor") else "="
        print(f"{method}: p {sign} {test.p_value:.2g}, doubtful: {bool(test.doubtful)}")

# %%
# A *doubtful* test has a small p, but the data cannot tell the peak from the
# background's own shape. You get a warning, and should not count it as a response. The
# cure is in the design: with trials of 10 s, the rhythm spans many bins and a tag one.
#
# The default's result shows its work. ``expected`` is the ratio that the background
# alone would give, and ``p_flat`` the p without that allowance. These are the numbers
# for a paper, and SciPy gives back the p from them.

ratio = test.statistic / test.expected
print(f"ratio {test.statistic:.2f}, expected {test.expected:.2f}")
print(f"F({test.df1:.1f}, {test.df2:.1f}) = {ratio:.2f}, p_flat = {test.p_flat:.2g}")
print(f"p = {scipy.stats.f.sf(ratio, test.df1, test.df2):.2g}")

# %%
# Many channels
# -------------
# Every channel is another chance of a false alarm. Here are 19 channels of the same
# resting subject, at ten frequencies.

rest = ft.datasets.rest_eyes_closed(1)
long = ft.compute_snr(mne.make_fixed_length_epochs(rest, 10), fmax=45).average()
for correction in (None, "max"):
    test = ft.detect(long, range(15, 25), correction=correction)
    print(f"correction={correction}: {(test.p_value <= 0.05).sum():d} of 190 fire")

# %%
# ``correction="max"`` keeps the chance of *any* false alarm at 5%. It allows for the
# fact that neighbouring channels are alike, so it costs less than Bonferroni's.
#
# Phase-locked or not
# -------------------
# Now for sensitivity. We simulate 60 subjects with a weak response, ten trials each,
# and count in how many each test finds it.


def p_values(epochs):
    coefs = ft.compute_fourier(epochs, 20)
    results = {
        "mean power": ft.detect(ft.compute_snr(epochs, average="power"), 20),
        "mean waveform": ft.detect(ft.compute_snr(epochs, average="waveforms"), 20),
        **{m: ft.phase_test(coefs, m) for m in ("t2circ", "hotelling", "rayleigh")},
    }
    return {name: result.p_value.item() for name, result in results.items()}


found = {}
for name, locked in {"phase-locked": True, "not locked": False}.items():
    subjects = [
        ft.simulate_tagged_epochs(
            20, amplitudes=0.35e-6, phase_locked=locked, ch_names=["Oz"], seed=seed
        )
        for seed in range(60)
    ]
    found[name] = (pd.DataFrame(map(p_values, subjects)) <= 0.05).mean()
print(pd.DataFrame(found).round(2))

# %%
# If the phase repeats from trial to trial, the tests that use it find far more than the
# mean power does. If it does not, they lose most of that, and the mean power is
# unaffected. So choose by your design, not by which p comes out smallest.
#
# Seeing a phase test
# -------------------
# A phase test :cite:p:`Victor1991` uses only the tag's own bin, so the shape of the
# background cannot fool it. It asks whether the trials agree.

epochs = ft.simulate_tagged_epochs({"tagged": 20, "rest": []}, phases=0.8, seed=1)
coefs = ft.compute_fourier(epochs, 20, picks="Oz")
fig = ft.plot_fourier(coefs)
for name, group in coefs.groupby("condition"):
    print(f"{name}: p = {ft.phase_test(group).p_value.item():.2g}")

# %%
# Each dot is one trial: its distance from the centre is the amplitude, and its angle
# the phase. The tagged trials cluster to one side, and the confidence region of their
# mean leaves out the centre. That is what a small p says. The rest trials scatter
# around the centre, and their region includes it.
