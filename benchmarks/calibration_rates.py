"""The delivered rate. Run: python benchmarks/calibration_rates.py.

The signals are simulated here, independently of the package's simulator.
"""

import warnings
from contextlib import contextmanager

import mne
import numpy as np
from calibration_peaks import ALPHA_PEAKS, SFREQ, as_epochs, pink, rest, simulate
from timing import print_header, print_row

import mne_freqtag as ft

NOMINAL = 12
# Epochs, channels, seconds, and each harmonic's power over the noise in its bin.
DESIGNS = {
    "30 s, barely there": (1, 1, 30, [10]),
    "30 s, weak harmonics, 8 channels": (1, 8, 30, [8, 4, 2]),
    "30 s, strong": (1, 1, 30, [100, 30, 10]),
    "8 epochs of 5 s, weak, 3 channels": (8, 3, 5, [3, 1]),
    "8 epochs of 5 s, strong": (8, 1, 5, [30, 10]),
    "60 epochs of 2 s": (60, 1, 2, [6]),
}
AWAY_FROM_ALPHA = [4.3, 6, 7, 15, 17, 19.3, 21, 24, 27, 29, 33, 40]


def tagged(rng, rate, n_epochs, n_channels, duration, strengths):
    """Simulate a response of random phase, in 1/f noise that channels half share."""
    noise = simulate(rng, (n_epochs, n_channels + 1), pink, duration=duration)[0]
    data = (noise[:, :1] + noise[:, 1:]) / np.sqrt(2)
    n_times = data.shape[-1]
    cycles = rng.uniform(size=(n_epochs, 1, 1)) + rate * np.arange(n_times) / SFREQ
    for order, strength in enumerate(strengths, 1):
        size = 2 * np.sqrt(strength * pink(order * rate) / n_times)
        data += size * np.cos(2 * np.pi * order * cycles)
    return as_epochs(data)


def quiet_estimate(inst, freq):
    """Find the rate, whatever the warnings."""
    return ft.estimate_rate(inst, freq, verbose="error")


def found_and_covered(rng, n_runs, *design):
    """Get the share of runs with a rate, and of the intervals that hold it."""
    hits = []
    for rate in NOMINAL * rng.uniform(0.995, 1.005, n_runs):
        found = quiet_estimate(tagged(rng, rate, *design), NOMINAL)
        if np.isfinite(found.rate):
            hits.append(found.ci_low <= rate <= found.ci_high)
    return len(hits) / n_runs, np.mean(hits) if hits else np.nan


def cut(raw, duration):
    """Cut adjoining epochs, or none if ``duration`` is None."""
    if duration is None:
        return raw
    return mne.make_fixed_length_epochs(raw, duration, preload=True)


def rates_at_rest(duration, subjects=range(1, 13)):
    """Get how often resting EEG has a rate: away from alpha, at it, and unwarned."""
    found = []
    for subject in subjects:
        inst = cut(rest(subject), duration)
        away = [np.isfinite(quiet_estimate(inst, f).rate) for f in AWAY_FROM_ALPHA]
        with warnings_about("alpha") as messages:
            at_peak = np.isfinite(ft.estimate_rate(inst, ALPHA_PEAKS[subject - 1]).rate)
        found.append([np.mean(away), at_peak, at_peak and not messages])
    return np.mean(found, axis=0)


def covered_in_real_noise(rng, duration):
    """Add a response of 1 µV to resting EEG; get the shares found and covered."""
    hits, freqs = [], np.r_[4:8:0.5, 14:30:0.5]
    for subject in range(1, 13):
        raw = rest(subject).copy().pick(["O1", "O2", "Pz"])
        for freq in freqs:
            rate = freq * rng.uniform(0.995, 1.005)
            data = raw.get_data() + 1e-6 * np.cos(2 * np.pi * rate * raw.times)
            found = quiet_estimate(cut(mne.io.RawArray(data, raw.info), duration), freq)
            if np.isfinite(found.rate):
                hits.append(found.ci_low <= rate <= found.ci_high)
    return len(hits) / (12 * len(freqs)), np.mean(hits)


@contextmanager
def warnings_about(word):
    """Collect, on leaving, the warnings that hold ``word``."""
    messages = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    messages += [str(w.message) for w in caught if word in str(w.message)]


def real_recordings(subjects=range(1, 13)):
    """Yield each real recording, cut and averaged in several ways, with its tags."""
    faces, coded = ft.datasets.fpvs_faces(), ft.datasets.ssvep_phase_coded()
    for inst in (faces, faces["periodic"], faces["periodic"].average()):
        yield inst, [1.2, 6]
    yield coded, np.arange(8, 16)
    for subject in subjects:
        epochs = ft.datasets.ssvep_exoskeleton(subject)
        yield epochs, [13, 17, 21]
        for tag in (13, 17, 21):
            yield epochs[f"{tag}hz"], [tag]
            yield epochs[f"{tag}hz"].average(), [tag]
        for duration in (None, 1, 4, 10, 30):
            yield cut(rest(subject), duration), [ALPHA_PEAKS[subject - 1]]
        yield cut(rest(subject), 1), [9, 10, 11, 12, 20, 40]


def false_warnings(recordings):
    """Get the warnings that the rate is off, and the number of calls."""
    n_calls = 0
    with warnings_about("estimate_rate") as messages:
        for inst, tags in recordings:
            ft.compute_snr(inst, tags=tags, fmax=70)
            ft.compute_fourier(inst, tags)
            n_calls += 2
    return messages, n_calls


def warned(rng, n_runs, offset):
    """Get how often `compute_snr` warns of a sinusoid this many bins from its tag."""
    with warnings_about("estimate_rate") as messages:
        for _ in range(n_runs):
            epochs = tagged(rng, NOMINAL + offset / 30, 4, 4, 30, [50])
            ft.compute_snr(epochs, tags=NOMINAL)
    return len(messages) / n_runs


def print_estimates(rng, n_runs):
    """Print the tables of `estimate_rate`."""
    print_header("simulated design", "rate from noise", "found", "95% interval covers")
    for name, design in DESIGNS.items():
        false = found_and_covered(rng, n_runs, *design[:-1], [])[0]
        shares = (false, *found_and_covered(rng, n_runs, *design))
        print_row(name, *(f"{share:.1%}" for share in shares))
    at_rest = ("rate away from alpha", "at it", "at it, with no warning")
    print_header("resting EEG", *at_rest, "1 µV found", "covers")
    for duration in (None, 10, 4, 2):
        shares = (*rates_at_rest(duration), *covered_in_real_noise(rng, duration))
        name = f"epochs of {duration} s" if duration else "3 minutes"
        print_row(name, *(f"{share:.1%}" for share in shares))
    print_header("LED", "subject 12", "all 12 subjects")
    subjects = [ft.datasets.ssvep_exoskeleton(subject) for subject in range(1, 13)]
    for tag in (13, 17, 21):
        own = [epochs[f"{tag}hz"].set_annotations(None) for epochs in subjects]
        cells = []
        for epochs in (own[-1], mne.concatenate_epochs(own)):
            found = ft.estimate_rate(epochs, tag, picks=["O1", "Oz", "O2"])
            cells.append(
                f"{found.rate:.3f} ({found.ci_low:.3f} to {found.ci_high:.3f})"
            )
        print_row(f"{tag} Hz", *cells)


def print_warnings(rng):
    """Print how often the warnings come, rightly and wrongly."""
    print_header("bins from the tag", "amplitude lost", "`compute_snr` warns")
    for offset in (0, 0.25, 0.35, 0.45, 0.6, 1, 2.5):
        lost = 1 - abs(np.sinc(offset))
        print_row(f"{offset:g}", f"{lost:.0%}", f"{warned(rng, 100, offset):.0%}")
    messages, n_calls = false_warnings(real_recordings())
    print(f"\nWarnings on the real recordings: {len(messages)} in {n_calls} calls.")


def main(n_runs=500):
    """Print the tables."""
    rng = np.random.default_rng(0)
    with mne.use_log_level("warning"):
        print_estimates(rng, n_runs)
        print_warnings(rng)


if __name__ == "__main__":
    main()
