"""Thresholds of simulated sweeps, of real EEG with no response, and of real acuity.

Run: python benchmarks/calibration_thresholds.py.
"""

import itertools

import mne
import numpy as np
import xarray as xr
from calibration_hearing import resting_epochs
from scipy import stats
from timing import print_header, print_row

import mne_freqtag as ft

N_TRIALS = 10
# The response, from 0 to 1, against the distance above the threshold. Levels run from
# 1 to 10, and thresholds lie between 3 and 4.
SHAPES = {
    "straight": lambda above: above / 6.5,
    "saturating": lambda above: np.minimum(above / 3.5, 1),
    "rising, then falling": lambda above: np.minimum(above / 4, 2 - above / 4),
    "curved": lambda above: np.tanh(above / 3.5),
    "square root": lambda above: (above / 6.5) ** 0.5,
    "accelerating, power 1.5": lambda above: (above / 6.5) ** 1.5,
    "accelerating, power 2": lambda above: (above / 6.5) ** 2,
}


def simulated_noise(rng, n_sweeps, n_steps):
    """Draw coefficients ``(epoch, sweep, level)`` of round Gaussian noise."""
    return rng.standard_normal((N_TRIALS, n_sweeps, n_steps, 2)) @ [1, 1j]


def resting_noise(n_steps, n_subjects=12):
    """Cut resting EEG into trials of 1-s steps: a sweep per channel and frequency."""
    sweeps = []
    for epochs in itertools.islice(resting_epochs(1), n_subjects):
        coefs = ft.compute_fourier(
            epochs[: N_TRIALS * n_steps], np.arange(3, 30)
        ).values
        trials = coefs.reshape(N_TRIALS, n_steps, -1).transpose(0, 2, 1)
        sweeps.append(trials / trials.real.std(axis=(0, 2), keepdims=True))
    return np.concatenate(sweeps, axis=1)


def thresholds_of(noise, response=0):
    """Test and extrapolate; ``response`` is in standard errors of the trials' mean."""
    levels = {"level": np.linspace(1, 10, noise.shape[-1])}
    data = noise + response / np.sqrt(N_TRIALS)
    coefs = xr.DataArray(data, levels, ("epoch", "sweep", "level"))
    return ft.estimate_threshold(ft.phase_test(coefs), "level")


def accuracy(rng, noise, shape, peak):
    """Give the share found, the median error, the coverage, and the share bounded."""
    truth = rng.uniform(3, 4, noise.shape[1])
    above = np.maximum(np.linspace(1, 10, noise.shape[2]) - truth[:, None], 0)
    result = thresholds_of(noise, peak * SHAPES[shape](above))
    found = result.threshold.notnull().values
    covered = (result.ci_low <= truth) & (truth <= result.ci_high)
    return (
        found.mean(),
        np.nanmedian(result.threshold / truth) - 1,
        covered.values[found].mean(),
        np.isfinite(result.ci_low.values[found]).mean(),
    )


def false_thresholds(noise, response=0):
    """Give the shares of sweeps that get a ``threshold``, and a ``lowest``."""
    result = thresholds_of(noise, response)
    return [result[name].notnull().mean().item() for name in ("threshold", "lowest")]


def remarks(noise, peak):
    """Give the share of straight sweeps whose threshold comes with a remark."""
    above = np.maximum(np.linspace(1, 10, noise.shape[2]) - 3.5, 0)
    result = thresholds_of(noise, peak * SHAPES["straight"](above))
    return np.mean(result.reason.values[result.threshold.notnull()] != "")


def real_acuity(group):
    """Give the chart's acuity and the sweep's threshold for each real sweep."""
    amplitude = ft.datasets.acuity_sweep(group)
    noise = amplitude.isel(spatial_frequency=[-2, -1]).mean("spatial_frequency")
    result = ft.estimate_threshold(
        amplitude > 2 * noise,
        "spatial_frequency",
        amplitude=amplitude,
        weakest="high",
        scale="log",
    )
    return np.array([result.acuity, result.threshold])


def main():
    """Print all tables."""
    rng = np.random.default_rng(0)
    with mne.use_log_level("error"):
        resting = resting_noise(10)
        print_header(
            "simulated response",
            "steps",
            "noise",
            "largest response, in standard errors",
            "found",
            "median error",
            "95% interval covers",
            "is bounded",
        )
        cases = [(10, "Gaussian"), (20, "Gaussian"), (10, "real EEG")]
        for shape, (n, kind), peak in itertools.product(SHAPES, cases, (6, 12, 40)):
            real = kind == "real EEG"
            noise = resting[:, ::5] if real else simulated_noise(rng, 1000, n)
            found, error, *shares = accuracy(rng, noise, shape, peak)
            cells = f"{found:.0%}", f"{error:+.0%}", *(f"{s:.0%}" for s in shares)
            print_row(shape, str(n), kind, str(peak), *cells)
        print_header("straight rise", "remark on a response beyond the threshold")
        for name, noise in (
            ("Gaussian", simulated_noise(rng, 2000, 10)),
            ("real EEG", resting[:, ::3]),
        ):
            print_row(name, f"{remarks(noise, 12):.1%}")
        print_header("no threshold to find", "gets a `threshold`", "gets a `lowest`")
        nulls = {
            f"Gaussian noise, {n} steps": (simulated_noise(rng, 5000, n),)
            for n in (5, 10, 21, 60)
        }
        nulls["real EEG at rest, 10 steps"] = (resting,)
        nulls["real EEG at rest, 17 steps"] = (resting_noise(17),)
        nulls["the same response at all 10 steps"] = simulated_noise(rng, 5000, 10), 12
        for name, data in nulls.items():
            print_row(name, *(f"{share:.1%}" for share in false_thresholds(*data)))
        print_header(
            "real acuity sweeps",
            "with a threshold",
            "r with the chart, on log scales",
            "median threshold / (30 × acuity)",
        )
        groups = {name: real_acuity(name) for name in ("normal", "patients")}
        groups["all"] = np.hstack(list(groups.values()))
        for name, pairs in groups.items():
            chart, sweep = pairs[:, np.isfinite(pairs[1])]
            r = stats.pearsonr(np.log(chart), np.log(sweep)).statistic
            ratio = np.median(sweep / (30 * chart))
            print_row(
                name, f"{len(chart)} of {pairs.shape[1]}", f"{r:.2f}", f"{ratio:.2f}"
            )


if __name__ == "__main__":
    main()
