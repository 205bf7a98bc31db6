"""Print the tables behind doc/calibration.md: python benchmarks/calibration.py."""

import calibration_designs
import calibration_diagnoses
import calibration_fourier
import calibration_groups
import calibration_hearing
import calibration_levels
import calibration_peaks
import calibration_rates
import calibration_recipes
import calibration_report
import calibration_rescale
import calibration_thresholds
import calibration_unequal
import mne
import numpy as np
from calibration_peaks import TAGS, as_epochs, believed, percent, pink, quietly, trials
from timing import chosen_parts, print_header, print_row

import mne_freqtag as ft

PHASE_TESTS = ("t2circ", "hotelling", "rayleigh")


def phase_p(method, n, unequal, weak=False, seed=0):
    """Test phase-locking over 8 epochs of 1/f noise, in ``n`` data sets."""
    rng = np.random.default_rng(seed)
    with quietly():
        sets = (trials(rng, 250, pink, weak, unequal) for _ in range(n // 250))
        results = [ft.phase_test(ft.compute_fourier(s, TAGS), method) for s in sets]
    return np.ravel([result.p_value for result in results])


def false_alarms_after_ress(n_runs):
    """Find the rates on noise after RESS: 16 channels, 10 trials of 5 s."""
    rng = np.random.default_rng(0)
    hits = {"mean power": [], "single trials": [], "mean waveform": [], "t2circ": []}
    for _ in range(n_runs):
        component, _ = ft.ress(as_epochs(rng.standard_normal((10, 16, 640))), 12)
        snr = ft.compute_snr(component)
        results = (
            ft.detect(snr.average(), 12),
            ft.detect(snr, 12),
            ft.detect(ft.compute_snr(component.average()), 12),
            ft.phase_test(ft.compute_fourier(component, 12)),
        )
        for found, result in zip(hits.values(), results, strict=True):
            p_values = believed(result) if "doubtful" in result else result.p_value
            found.append(np.ravel(p_values) <= 0.05)
    return {name: np.mean(found) for name, found in hits.items()}


def ress_on_noise(seed):
    """Find the SNR at 12 Hz after RESS on white noise: 64 channels, 8 trials of 5 s."""
    noise = np.random.default_rng(seed).standard_normal((8, 64, 640))
    with mne.use_log_level("warning"):
        component, _ = ft.ress(as_epochs(noise), 12)
    return float(ft.compute_snr(component).at(12).mean())


def ress_on_recordings():
    """Find the mean SNR at Oz and after RESS, shape (36, 2): by subject and tag."""
    pairs = []
    for subject in range(1, 13):
        epochs = ft.datasets.ssvep_exoskeleton(subject)
        for tag in (13, 17, 21):
            tagged = epochs[f"{tag}hz"]
            signals = (tagged.copy().pick("Oz"), ft.ress(tagged, tag)[0])
            pairs.append([ft.compute_snr(one).at(tag).mean() for one in signals])
    return np.array(pairs)


def phase_tests():
    """Print the rates of the phase tests over one subject's trials."""
    print_header("phase test", "equal noise", "unequal noise", "weak response found")
    for seed, method in enumerate(PHASE_TESTS):
        nulls = [phase_p(method, 5000, unequal, seed=seed) for unequal in (False, True)]
        weak = phase_p(method, 1000, False, weak=True, seed=seed)
        print_row(method, *map(percent, nulls), percent(weak, [0.05]))


def ress():
    """Print the rates after RESS, and its gain on the recordings."""
    print_header("RESS training epochs, with no response", "rejected")
    with quietly():
        for name, rate in false_alarms_after_ress(2000).items():
            print_row(name, f"{rate:.1%}")
    on_noise = np.mean([ress_on_noise(seed) for seed in range(500)])
    pairs = ress_on_recordings()
    oz, filtered = np.median(pairs, axis=0)
    print(
        f"\nRESS: mean SNR {on_noise:.2f} on noise. Median SNR on the recordings "
        f"{filtered:.2f} against {oz:.2f} at Oz; higher in "
        f"{np.sum(pairs[:, 1] > pairs[:, 0])} of {len(pairs)}."
    )


PARTS = {
    "peaks": calibration_peaks.main,
    "phase": phase_tests,
    "fourier": calibration_fourier.main,
    "groups": calibration_groups.main,
    "designs": calibration_designs.main,
    "pitfalls": calibration_designs.pitfalls,
    "unequal": calibration_unequal.main,
    "recipes": calibration_recipes.main,
    "levels": calibration_levels.main,
    "rescale": calibration_rescale.main,
    "hearing": calibration_hearing.main,
    "rates": calibration_rates.main,
    "diagnoses": calibration_diagnoses.main,
    "report": calibration_report.main,
    "thresholds": calibration_thresholds.main,
    "ress": ress,
}

if __name__ == "__main__":
    for part in chosen_parts(PARTS, __doc__):
        part()
