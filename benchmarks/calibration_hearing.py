"""Weighted averages, early stopping and planning, on simulations and on real EEG.

Run: python benchmarks/calibration_hearing.py.
"""

import warnings

import mne
import numpy as np
import xarray as xr
from timing import print_header, print_row

import mne_freqtag as ft

SFREQ = 128
ASSR_TAGS = np.arange(79, 104, 4) / 1.024
# Hz. Clear of the alpha peak, and below the resting recordings' low-pass filter.
REST_TAGS = [5, 15, 19, 23, 27]
DURATIONS, COUNTS = [1, 2, 4], [1, 4, 16]
PLANNED_TAG, SNR_PER_SECOND = 30, 0.4


def as_epochs(data, sfreq=SFREQ):
    """Wrap ``(epoch, channel, time)``."""
    return mne.EpochsArray(data, mne.create_info(data.shape[1], sfreq, "eeg"))


def bursts(rng, shape):
    """Make the noise 10 times larger in 15% of the epochs of each channel."""
    return np.where(rng.random(shape) < 0.15, 10, 1)


def found(snr, freqs):
    """Get the share of tests that are significant and not doubtful."""
    test = ft.detect(snr, freqs)
    return ((test.p_value <= 0.05) & ~test.doubtful).mean().item()


def resting_epochs(duration):
    """Cut the twelve resting subjects' scalp channels into adjoining epochs."""
    for subject in range(1, 13):
        raw = ft.datasets.rest_eyes_closed(subject).pick("eeg")
        yield mne.make_fixed_length_epochs(raw, duration, preload=True)


def audiogram(rng, n_channels):
    """Find weak responses among bursts; give the share found and the amplitude."""
    times = np.arange(1024) / 1000
    data = rng.standard_normal((320, n_channels, 1024))
    data *= bursts(rng, (320, n_channels, 1))
    data += 0.01 * np.cos(2 * np.pi * np.outer(ASSR_TAGS, times)).sum(axis=0)
    epochs = as_epochs(data, 1000)
    plain = data.reshape(20, 16, n_channels, 1024).mean(axis=0)
    options = {"tags": ASSR_TAGS, "n_per_sweep": 16}
    averages = {
        "plain mean": mne.EvokedArray(np.concatenate(plain, axis=-1), epochs.info),
        "weighted": ft.weighted_average(epochs, **options),
        "weighted, 70 to 110 Hz": ft.weighted_average(
            epochs, **options, fmin=70, fmax=110
        ),
    }
    return {
        name: (
            found(ft.compute_snr(evoked, n_neighbors=30), ASSR_TAGS),
            ft.compute_fourier(evoked, ASSR_TAGS).real.mean().item() / 0.01,
        )
        for name, evoked in averages.items()
    }


def weighted_false_positives(rng, n_tests):
    """Yield a name and the share of false detections for each kind of noise."""
    tags = [22, 27, 32, 37, 42]
    narrow = {"fmin": 18, "fmax": 46}
    cases = {
        "bursts, 32 epochs": (32, "bursts", {}),
        "bursts, 32 epochs, no tags given": (32, "bursts", {"tags": None, **narrow}),
        "bursts, 32 epochs, a band of 29 bins": (32, "bursts", narrow),
        "bursts, 32 epochs, a band of 9 bins": (32, "bursts", {"fmin": 28, "fmax": 36}),
        "bursts, 4 epochs, a band of 29 bins": (4, "bursts", narrow),
        "bursts, 36 epochs, sweeps of 8": (36, "bursts", {"n_per_sweep": 8}),
        "1/f², 32 epochs, sweeps of 8": (32, "1/f²", {"n_per_sweep": 8}),
        "a shared drift, 32 epochs, sweeps of 8": (32, "drift", {"n_per_sweep": 8}),
    }
    for name, (n_epochs, kind, options) in cases.items():
        low, high = options.get("fmin", 0), options.get("fmax", SFREQ)
        inside = [tag for tag in tags if low < tag < high]
        shape = n_epochs, n_tests // len(inside)
        data = rng.standard_normal((*shape, SFREQ))
        if kind == "bursts":
            data *= bursts(rng, (*shape, 1))
        elif kind == "drift":
            data += np.linspace(0, 3, SFREQ)
        else:
            data = data.cumsum(axis=-1)
            data -= data.mean(axis=-1, keepdims=True)
        evoked = ft.weighted_average(as_epochs(data), **{"tags": tags} | options)
        yield name, found(ft.compute_snr(evoked), inside)


def weighted_at_rest():
    """Yield the share of false detections in real resting EEG."""
    cases = {
        "plain mean": None,
        "weighted": {"tags": REST_TAGS},
        "weighted, no tags given": {},
        "weighted, sweeps of 12": {"tags": REST_TAGS, "n_per_sweep": 12},
    }
    shares = {name: [] for name in cases}
    for epochs in resting_epochs(1):
        for name, options in cases.items():
            plain = options is None
            evoked = (
                epochs.average() if plain else ft.weighted_average(epochs, **options)
            )
            shares[name].append(found(ft.compute_snr(evoked), REST_TAGS))
    for name, values in shares.items():
        yield f"real EEG at rest, 180 epochs, {name}", np.mean(values)


def stops(coefs):
    """Get the epoch at which each test stops; infinity if it never does."""
    if not isinstance(coefs, xr.DataArray):
        coefs = xr.DataArray(coefs, dims=("epoch", "channel"))
    return ft.sequential_test(coefs).n_to_detect.fillna(np.inf).values.ravel()


def sequential_rows(rng, n_runs):
    """Give the share of stops on noise, and the median stop at an SNR of 0.2."""
    shape = (1000, n_runs)
    noise = rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)
    kinds = {
        "Gaussian": noise,
        "bursts": noise * bursts(rng, shape),
        "growing tenfold": noise * np.geomspace(1, 10, 1000)[:, None],
        "on one line in the complex plane": noise.real * (1 + 1j),
    }
    return {
        name: (np.isfinite(stops(z)).mean(), np.median(stops(z[:200] + np.sqrt(0.2))))
        for name, z in kinds.items()
    }


def sequential_at_rest(duration):
    """Give the share of stops in real EEG, in the alpha band and outside it."""
    freqs = np.arange(2, 46, 2)
    stopped = np.isfinite(
        [stops(ft.compute_fourier(one, freqs)) for one in resting_epochs(duration)]
    ).reshape(-1, len(freqs))
    alpha = (freqs >= 8) & (freqs <= 12)
    return stopped[:, alpha].mean(), stopped[:, ~alpha].mean()


def tagged(rng, n_epochs, n_channels, duration, locked, strength=SNR_PER_SECOND):
    """Simulate a steady response in white noise."""
    angles = 2 * np.pi * PLANNED_TAG * np.arange(duration * SFREQ) / SFREQ
    phases = 0 if locked else rng.uniform(0, 2 * np.pi, (n_epochs, n_channels, 1))
    noise = rng.standard_normal((n_epochs, n_channels, len(angles)))
    return as_epochs(noise + 2 * np.sqrt(strength / SFREQ) * np.cos(angles + phases))


def simulated_power(rng, n_runs, duration, n_epochs, locked):
    """Run the planned study many times."""
    epochs = tagged(rng, n_epochs, n_runs, duration, locked)
    snr = ft.compute_snr(epochs.average() if locked else epochs)
    return found(snr if locked else snr.average(), PLANNED_TAG)


def planning_errors(rng, n_runs, locked):
    """Give each long pilot's largest error over the designs, in points."""
    truth = [
        [simulated_power(rng, n_runs, duration, n, locked) for n in COUNTS]
        for duration in DURATIONS
    ]
    epochs = tagged(rng, 100, 20, 40, locked)
    single = ft.compute_snr(epochs)
    pilots = {"single epochs": single, "mean power": single.average()}
    if locked:
        pilots["Evoked"] = ft.compute_snr(epochs.average())
    design = {"durations": DURATIONS, "n_epochs": COUNTS, "phase_locked": locked}
    return {
        name: 100
        * np.abs(
            ft.detection_power(snr, PLANNED_TAG, **design).values[:, 0] - truth
        ).max(axis=(1, 2))
        for name, snr in pilots.items()
    }


def short_pilots(rng, n_pilots):
    """Yield what pilots of 4 epochs of 2 s promise for 8 epochs of 2 s."""
    for strength in (0.1, 0.4, 1.6):
        snr = ft.compute_snr(tagged(rng, 4, n_pilots, 2, False, strength)).average()
        lucky = (ft.detect(snr, PLANNED_TAG).p_value <= 0.05).values.ravel()
        design = {"durations": 2, "n_epochs": 8, "phase_locked": False}
        power = ft.detection_power(snr, PLANNED_TAG, **design).squeeze()[lucky]
        study = ft.compute_snr(tagged(rng, 8, n_pilots, 2, False, strength)).average()
        yield (
            2 * strength,
            found(study, PLANNED_TAG),
            *(values.mean().item() for values in (power, power.ci_low, power.weak)),
        )


def real_predictions():
    """Predict single 5-s trials from 2 s of them, for each subject and rate."""
    predicted, observed = [], []
    for subject in range(1, 13):
        epochs = ft.datasets.ssvep_exoskeleton(subject)
        for tag in (13, 17, 21):
            trials = epochs[f"{tag}hz"]
            pilots = (
                ft.compute_snr(trials, tmin=start, tmax=start + 2) for start in (0, 3)
            )
            powers = [
                ft.detection_power(pilot, tag, durations=5, n_epochs=1)
                for pilot in pilots
            ]
            predicted.append([power.mean().item() for power in powers])
            observed.append(found(ft.compute_snr(trials), tag))
    return np.transpose(predicted), np.array(observed)


def print_weighted(rng):
    """Print the tables of weighted_average."""
    print_header("simulated audiogram, 1400 responses", "found", "amplitude / true")
    runs = [audiogram(rng, 25) for _ in range(8)]
    for name in runs[0]:
        share, amplitude = np.mean([run[name] for run in runs], axis=0)
        print_row(name, f"{share:.1%}", f"{amplitude:.3f}")
    print_header("`detect` on `weighted_average`, no response", "false positives")
    for name, share in (*weighted_false_positives(rng, 5000), *weighted_at_rest()):
        print_row(name, f"{share:.1%}")


def print_sequential(rng):
    """Print the tables of sequential_test."""
    print_header(
        "`sequential_test`, simulated noise",
        "false positives in 1000 looks",
        "median stop at an SNR of 0.2",
    )
    for name, (share, stop) in sequential_rows(rng, 3000).items():
        print_row(name, f"{share:.1%}", f"{stop:.0f}")
    print_header("real EEG at rest", "false positives, 8 to 12 Hz", "other, to 44 Hz")
    for duration in (0.5, 1, 2):
        shares = (f"{share:.1%}" for share in sequential_at_rest(duration))
        print_row(f"{180 / duration:.0f} looks, epochs of {duration:g} s", *shares)


def print_planning(rng):
    """Print the tables of detection_power."""
    print_header(
        "simulated pilot of 100 epochs of 40 s",
        "phase-locked",
        "largest error in 9 designs, points: median of 20 pilots",
        "worst pilot",
    )
    for locked in (True, False):
        for name, errors in planning_errors(rng, 1500, locked).items():
            cells = f"{np.median(errors):.1f}", f"{errors.max():.1f}"
            print_row(name, "yes" if locked else "no", *cells)
    print_header(
        "short simulated pilots that reached p = 0.05: true SNR",
        "true power",
        "predicted",
        "`ci_low`",
        "marked `weak`",
    )
    for snr, *shares in short_pilots(rng, 1500):
        print_row(f"{snr:g}", *(f"{share:.0%}" for share in shares))
    print_header(
        "real 5-s trials of 12 subjects at 3 rates, predicted from",
        "predicted",
        "found",
        "mean absolute error, points",
        "correlation",
    )
    predictions, observed = real_predictions()
    for name, predicted in zip(("first 2 s", "last 2 s"), predictions, strict=True):
        print_row(
            f"their {name}",
            f"{predicted.mean():.0%}",
            f"{observed.mean():.0%}",
            f"{100 * np.abs(predicted - observed).mean():.0f}",
            f"{np.corrcoef(predicted, observed)[0, 1]:.2f}",
        )


def main():
    """Print all tables."""
    # Weak pilots and noisy sweeps are what is being measured.
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        for seed, table in enumerate(
            (print_weighted, print_sequential, print_planning)
        ):
            table(np.random.default_rng(seed))


if __name__ == "__main__":
    main()
