"""How often each test rejects at a nominal 5%. Run: python benchmarks/calibration.py.

The main table's noise is simulated here, independently of the package's simulator.
"""

from functools import partial

import mne
import numpy as np

import mne_freqtag as ft

SFREQ, N_TIMES = 128.0, 1280
TAGS = np.array([12.0, 24.0, 36.0])
EXPONENTS = {"white": 0, "1/f": 1}
# The weak response's power in its bin, as a multiple of the noise in one 10-s FFT.
WEAK_SINGLE, WEAK_AVERAGED = 3.0, 0.3
N_AVERAGED = 8


def simulate(rng, shape, exponent, strength):
    """Return noise ``(*shape, time)``, and a response of the given strength."""

    def gain(freqs):
        return np.maximum(freqs, 0.1) ** (-exponent / 2)

    noise = rng.standard_normal((*shape, 2 * N_TIMES))
    if exponent:
        slope = gain(np.fft.rfftfreq(2 * N_TIMES, 1 / SFREQ))
        noise = np.fft.irfft(np.fft.rfft(noise) * slope)
    amplitudes = 2 * gain(TAGS) * np.sqrt(strength / N_TIMES)
    waves = np.cos(2 * np.pi * np.outer(TAGS, np.arange(N_TIMES) / SFREQ))
    return noise[..., :N_TIMES], amplitudes @ waves


def as_epochs(data):
    """Wrap ``(epoch, channel, time)``."""
    return mne.EpochsArray(data, mne.create_info(data.shape[1], SFREQ, "eeg"))


def singles(rng, n, exponent, weak):
    """Make ``n`` independent trials."""
    noise, response = simulate(rng, (n // 10, 10), exponent, weak * WEAK_SINGLE)
    return as_epochs(noise + response)


def trials(rng, n, exponent, weak, unequal=False):
    """Make ``n`` channels of 8 epochs; unequal noise spans 16-fold in power."""
    noise, response = simulate(rng, (N_AVERAGED, n), exponent, weak * WEAK_AVERAGED)
    if unequal:
        noise *= np.geomspace(0.5, 2, N_AVERAGED)[:, None, None]
    return as_epochs(noise + response)


def fft_test(*draw, method, pool=False, **settings):
    """Test single FFTs."""
    snr = ft.compute_snr(singles(*draw), tags=12, **settings)
    return ft.detect(snr, TAGS, method=method, pool=pool).p_value


def psd_test(*draw, pool=False, **psd):
    """Test ready-made spectra."""
    snr = ft.SNRSpectrum(singles(*draw).compute_psd(fmin=0.1, **psd))
    return ft.detect(snr, TAGS, pool=pool).p_value


def region_test(rng, n, exponent, weak):
    """Test regions of four channels whose noise correlates at 0.7."""
    noise, response = simulate(rng, (n, 5), exponent, weak * WEAK_SINGLE)
    data = np.sqrt(0.7) * noise[:, :1] + np.sqrt(0.3) * noise[:, 1:] + response
    snr = ft.compute_snr(as_epochs(data), tags=12)
    return ft.detect(snr.combine_channels({"region": "eeg"}), TAGS).p_value


def average_test(*draw, pool=False):
    """Test the mean power of epochs with unequal noise."""
    snr = ft.compute_snr(trials(*draw, unequal=True), tags=12).average()
    return ft.detect(snr, TAGS, pool=pool).p_value


def waveform_test(*draw):
    """Test the mean waveform of epochs with unequal noise."""
    snr = ft.compute_snr(trials(*draw, unequal=True).average(), tags=12)
    return ft.detect(snr, TAGS, method="f").p_value


def phase_test(*draw, method, unequal=False):
    """Test phase-locking over epochs."""
    coefs = ft.compute_fourier(trials(*draw, unequal=unequal), TAGS)
    return ft.phase_test(coefs, method).p_value


def z_rule(*draw, n_trim):
    """Apply z > 1.64; it has no p-value, so a hit counts as 0 and a miss as 1."""
    snr = ft.compute_snr(singles(*draw), n_neighbors=10, n_trim=n_trim, metric="zscore")
    return snr.at(TAGS) <= 1.64


_rank = partial(fft_test, method="empirical")
_hamming = partial(psd_test, method="welch", n_fft=N_TIMES)
CALIBRATED = {
    "F, single FFT": partial(fft_test, method="f"),
    "F, three harmonics pooled": partial(fft_test, method="f", pool=True),
    "F, mean waveform, unequal noise": waveform_test,
    "empirical, single FFT": _rank,
    "empirical, three harmonics pooled": partial(_rank, pool=True),
    "empirical, 10 neighbours, trimmed": partial(_rank, n_neighbors=10, n_trim=1),
    "empirical, Hamming": _hamming,
    "empirical, zero-padded fourfold": partial(
        psd_test, method="welch", window="boxcar", n_per_seg=N_TIMES, n_fft=4 * N_TIMES
    ),
    "empirical, five Welch segments": partial(psd_test, method="welch", n_fft=256),
    "empirical, multitaper": partial(psd_test, method="multitaper"),
    "empirical, multitaper, pooled": partial(psd_test, method="multitaper", pool=True),
    "empirical, correlated region": region_test,
    "empirical, mean power, unequal noise": average_test,
    "empirical, the same, pooled": partial(average_test, pool=True),
    **{
        f"{method}, 8 epochs": partial(phase_test, method=method)
        for method in ("t2circ", "hotelling", "msc", "rayleigh")
    },
    **{
        f"{method}, unequal noise": partial(phase_test, method=method, unequal=True)
        for method in ("t2circ", "hotelling", "rayleigh")
    },
}
CUSTOMARY = {
    "z > 1.64, 10 neighbours": partial(z_rule, n_trim=0),
    "z > 1.64, 10 neighbours, trimmed": partial(z_rule, n_trim=1),
}


def rejection_rate(test, n, exponent, weak=False, seed=0):
    """Run a test on ``n`` simulated data sets, 500 at a time."""
    rng = np.random.default_rng(seed)
    with mne.use_log_level("warning"):
        batches = [test(rng, 500, exponent, weak) <= 0.05 for _ in range(n // 500)]
    return float(np.mean(batches))


def rest_rates(freqs):
    """Find how often each test fires on the twelve people's rest trials."""
    hits = {}
    for subject in range(1, 13):
        rest = ft.datasets.ssvep_exoskeleton(subject)["rest"]
        snr = ft.compute_snr(rest, fmin=4, fmax=60)
        region = snr.average().combine_channels({"all": "eeg"})
        z = ft.compute_snr(rest, n_neighbors=10, metric="zscore")
        results = {
            "F, single trials": ft.detect(snr, freqs),
            "empirical, single trials": ft.detect(snr, freqs, method="empirical"),
            "empirical, mean power": ft.detect(snr.average(), freqs),
            "empirical, mean power, region": ft.detect(region, freqs),
            "t2circ": ft.phase_test(ft.compute_fourier(rest, freqs)),
        }
        for name, result in results.items():
            hits.setdefault(name, []).append(result.p_value <= 0.05)
        hits.setdefault("z > 1.64, 10 neighbours", []).append(z.at(freqs) > 1.64)
    return {name: (np.mean(found), np.size(found)) for name, found in hits.items()}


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
            found.append(result.p_value.values <= 0.05)
    return {name: np.mean(found) for name, found in hits.items()}


def false_alarms_on_alpha(duration, n_runs):
    """Find the rate at the top of a simulated alpha bump, on the mean of 40 trials."""
    hits = []
    for seed in range(n_runs):
        epochs = ft.simulate_tagged_epochs(
            [], n_epochs=40, duration=duration, sfreq=SFREQ, ch_names=["Oz"], seed=seed
        )
        hits.append(ft.detect(ft.compute_snr(epochs).average(), 10).p_value <= 0.05)
    return np.mean(hits)


def ress_on_noise(seed):
    """Find the SNR at 12 Hz after RESS on white noise: 64 channels, 8 trials of 5 s."""
    noise = np.random.default_rng(seed).standard_normal((8, 64, 640))
    with mne.use_log_level("warning"):
        component, _ = ft.ress(as_epochs(noise), 12)
    return float(ft.compute_snr(component).at(12).mean())


def ress_on_recordings():
    """Find the mean SNR at Oz and after RESS, shape (36, 2): by person and tag."""
    pairs = []
    for subject in range(1, 13):
        epochs = ft.datasets.ssvep_exoskeleton(subject)
        for tag in (13, 17, 21):
            tagged = epochs[f"{tag}hz"]
            signals = (tagged.copy().pick("Oz"), ft.ress(tagged, tag)[0])
            pairs.append([ft.compute_snr(one).at(tag).mean() for one in signals])
    return np.array(pairs)


def main():
    """Print the tables of doc/calibration.md."""
    print("| test | white noise | 1/f noise | weak response found |\n|---|---|---|---|")
    for seed, (name, test) in enumerate((CALIBRATED | CUSTOMARY).items()):
        rates = [rejection_rate(test, 10_000, e, seed=seed) for e in EXPONENTS.values()]
        found = rejection_rate(test, 2000, 1, weak=True, seed=seed)
        print(f"| {name} | {rates[0]:.1%} | {rates[1]:.1%} | {found:.0%} |", flush=True)

    at_tags = rest_rates([13, 17, 21])
    elsewhere = rest_rates([15, 19, 23, 28, 32, 36, 44])
    print("\n| test on rest trials | at the tags | elsewhere |\n|---|---|---|")
    for name in at_tags:
        cells = [f"{rate:.1%} of {n}" for rate, n in (at_tags[name], elsewhere[name])]
        print(f"| {name} | {' | '.join(cells)} |")

    print("\n| hard case, with no response | rejected |\n|---|---|")
    with mne.use_log_level("error"):
        for duration in (2, 5, 20):
            rate = false_alarms_on_alpha(duration, 1000)
            print(f"| top of the alpha bump, 40 trials of {duration} s | {rate:.1%} |")
        for name, rate in false_alarms_after_ress(3000).items():
            print(f"| RESS training epochs, {name} | {rate:.1%} |")

    on_noise = np.mean([ress_on_noise(seed) for seed in range(500)])
    pairs = ress_on_recordings()
    oz, filtered = np.median(pairs, axis=0)
    print(
        f"\nRESS: mean SNR {on_noise:.2f} on noise. Median SNR on the recordings "
        f"{filtered:.2f} against {oz:.2f} at Oz; higher in "
        f"{np.sum(pairs[:, 1] > pairs[:, 0])} of {len(pairs)}."
    )


if __name__ == "__main__":
    main()
