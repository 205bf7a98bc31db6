"""The error rates of the recipes in doc/methods/recipes.md.

Run: python benchmarks/calibration_recipes.py. Each row also gives the rate of the
simpler analysis that the recipe replaces, if there is one.
"""

import warnings

import calibration_groups
import mne
import numpy as np
import scipy.stats
import xarray as xr
from timing import print_header, print_row

import mne_freqtag as ft


def significant(result):
    """Give the share of the tests with p at most 0.05."""
    return float((result.p_value <= 0.05).mean())


def on_alpha(rng, n_studies):
    """Test the PPC of 15 random epochs per subject at rest, from 8 to 12 Hz."""
    coefs = calibration_groups.resting_coefficients()[0][..., 12:21]
    rates = []
    for _ in range(n_studies // 100):
        chosen = [rng.permutation(subject)[:15] for subject in coefs]
        trials = xr.DataArray(chosen, dims=["subject", "epoch", "channel", "freq"])
        ppc = ft.phase_test(trials, "rayleigh").ppc
        rates.append(significant(ft.compare(ppc, None, alternative="greater")))
    return np.mean(rates), np.nan


def running_sums(rng, n_studies):
    """Test running sums of eight corrected amplitudes of noise, in 20 subjects."""
    hits = []
    for _ in range(n_studies // 4):
        bins = rng.rayleigh(size=(20, 8, 7))
        values = xr.DataArray(
            bins[..., 0] - bins[..., 1:].mean(-1), dims=["subject", "freq"]
        )
        options = {"against": 0, "alternative": "greater", "correction": "max"}
        result = ft.compare(values.cumsum("freq"), None, seed=rng, **options)
        hits.append(significant(result) > 0)
    return np.mean(hits), np.nan


def single_case(rng, n_studies, patient=1.0):
    """Compare one subject, scaled by ``patient``, with 20 lognormal controls."""
    sizes = rng.lognormal(0, 0.6, (21, n_studies)) * np.c_[[patient] + [1] * 20]
    groups = {"group": ("subject", np.arange(21) == 0)}
    values = xr.DataArray(sizes, groups, ["subject", "study"])
    return [significant(ft.compare(one, "group")) for one in (np.log(values), values)]


def reliability(rng, n_studies):
    """Give how often the ICC's interval holds the truth, for 20 lognormal subjects."""
    stable, changing = 0.3, 0.1
    logs = rng.normal(0, changing**0.5, (n_studies, 20, 2))
    logs += rng.normal(0, stable**0.5, (n_studies, 20, 1))
    rates = []
    for data, truth in (
        (logs, stable / (stable + changing)),
        (np.exp(logs), np.expm1(stable) / np.expm1(stable + changing)),
    ):
        values = xr.DataArray(data, dims=["study", "subject", "session"])
        f_values = ft.compare(values, "subject", dim="session").f_value.values
        limits = f_values / scipy.stats.f.ppf([[0.975], [0.025]], 19, 19)
        low, high = (limits - 1) / (limits + 1)
        rates.append(np.mean((low <= truth) & (truth <= high)))
    return rates


def projection(rng, n_studies):
    """Compare equal responses in 30 trials each, where one has twice the noise."""
    noise = (
        rng.standard_normal((2, 30, n_studies, 2)) @ [1, 1j] * np.c_[[1, 2]][..., None]
    )
    coefs = 1.5 + noise
    projected = (coefs * np.exp(-1j * np.angle(coefs.mean(1, keepdims=True)))).real
    labels = {"condition": ("epoch", np.repeat(["a", "b"], 30))}
    arrays = (
        xr.DataArray(np.vstack(d), labels, ["epoch", "study"])
        for d in (projected, abs(coefs))
    )
    return [significant(ft.compare(one, dim="epoch", method="welch")) for one in arrays]


RECIPES = {
    "PPC on the alpha peak, at rest: false positives": on_alpha,
    "running sums of harmonics: false positives": running_sums,
    "one patient, logarithms (raw): false positives": single_case,
    "one patient with a quarter of the response: found": lambda *a: single_case(
        *a, 0.25
    ),
    "ICC of logarithms (raw): the interval covers": reliability,
    "projected trials (amplitudes), unequal noise: false positives": projection,
}


def main(n_studies=4000):
    """Print the table."""
    print_header("recipe", "rate", "of the simpler analysis")
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        for name, recipe in RECIPES.items():
            rates = recipe(np.random.default_rng(0), n_studies)
            print_row(name, *("" if np.isnan(r) else f"{r:.1%}" for r in rates))


if __name__ == "__main__":
    main()
