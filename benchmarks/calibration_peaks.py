"""How often `detect` finds a peak that is not there, and one that is.

The noise is simulated here, independently of the package's simulator.
"""

import warnings
from contextlib import contextmanager
from functools import cache, partial

import mne
import numpy as np
from timing import print_header, print_row

import mne_freqtag as ft

SFREQ = 128.0
TAGS = np.array([12.0, 24.0, 36.0])
LEVELS = (0.05, 0.01, 0.001)
# The weak response's power in its bin, as a multiple of the noise in one FFT.
WEAK_SINGLE, WEAK_AVERAGED = 3.0, 0.6
N_AVERAGED = 8
# From the mean power of O1, O2 and Pz in 4-s pieces of each subject's first minute.
ALPHA_PEAKS = [10.25, 9.75, 11.25, 10.75, 9, 10.75, 10.25, 11.5, 12, 10, 10.75, 11.5]


def white(freqs):
    """Give the power of white noise."""
    return np.ones(len(freqs))


def pink(freqs):
    """Give the power of 1/f noise."""
    return 1 / np.maximum(freqs, 0.1)


def filtered(freqs):
    """Give the power of 1/f noise after a steep band-pass from 2 to 42 Hz."""
    return pink(freqs) * (np.interp(freqs, [1, 2, 42, 44], [0, 1, 1, 0]) ** 2 + 1e-9)


def with_bump(center, width, height):
    """Make 1/f noise with a Gaussian bump; ``width`` is its SD in Hz."""
    return lambda f: pink(f) * (1 + height * np.exp(-0.5 * ((f - center) / width) ** 2))


BACKGROUNDS = {"white": white, "1/f": pink, "filtered, with mains": filtered}


def simulate(rng, shape, background, strength=0.0, duration=10):
    """Return noise ``(*shape, time)``, and a response of the given strength."""
    n_times = round(duration * SFREQ)
    times = np.arange(n_times) / SFREQ
    # Half is thrown away: periodic noise would not leak as real noise does.
    gain = np.sqrt(background(np.fft.rfftfreq(2 * n_times, 1 / SFREQ)))
    coefs = rng.standard_normal((*shape, 2 * len(gain))).view(complex)
    noise = np.fft.irfft(coefs * (gain * np.sqrt(n_times)))[..., :n_times]
    amplitudes = 2 * np.sqrt(background(TAGS) * strength / n_times)
    response = amplitudes @ np.cos(2 * np.pi * np.outer(TAGS, times))
    if background is filtered:
        response += 0.3 * np.cos(2 * np.pi * 30.03 * times)
    return noise, response


def as_epochs(data):
    """Wrap ``(epoch, channel, time)``."""
    return mne.EpochsArray(data, mne.create_info(data.shape[1], SFREQ, "eeg"))


def singles(rng, n, background, weak, n_epochs=1, **options):
    """Make ``n`` independent trials, as channels of one epoch or of several."""
    shape = (n_epochs, n // n_epochs)
    noise, response = simulate(rng, shape, background, weak * WEAK_SINGLE, **options)
    return as_epochs(noise + response)


def trials(rng, n, background, weak, unequal=True, **options):
    """Make ``n`` channels of 8 epochs; unequal noise spans 16-fold in power."""
    noise, response = simulate(
        rng, (N_AVERAGED, n), background, weak * WEAK_AVERAGED, **options
    )
    if unequal:
        noise *= np.geomspace(0.5, 2, N_AVERAGED)[:, None, None]
    return as_epochs(noise + response)


def one_fft(*draw, n_epochs=1, duration=10, **settings):
    """Make single FFTs."""
    epochs = singles(*draw, n_epochs=n_epochs, duration=duration)
    return ft.compute_snr(epochs, tags=12, **settings)


def precomputed(*draw, **psd):
    """Make spectra by MNE."""
    spectrum = singles(*draw).compute_psd(fmin=0.1, **psd)
    return ft.SNRSpectrum(spectrum, n_skip=7 if psd.get("n_per_seg") else "auto")


def region(rng, n, background, weak):
    """Make regions of four channels whose noise correlates at 0.7."""
    noise, response = simulate(rng, (5, n), background, weak * WEAK_SINGLE)
    data = np.sqrt(0.7) * noise[0] + np.sqrt(0.3) * noise[1:] + response
    snr = ft.compute_snr(as_epochs(data.swapaxes(0, 1)), tags=12)
    return snr.combine_channels({"region": "eeg"})


def mean_power(*draw, duration=10, **settings):
    """Make the mean power of epochs with unequal noise."""
    return ft.compute_snr(
        trials(*draw, duration=duration), tags=12, **settings
    ).average()


def mean_waveform(*draw):
    """Make the spectrum of the mean of epochs with unequal noise."""
    return ft.compute_snr(trials(*draw).average(), tags=12)


_trimmed = {"n_neighbors": 10, "n_trim": 1}
SPECTRA = {
    "one FFT": one_fft,
    "one FFT of 4 s": partial(one_fft, duration=4),
    "one FFT of 2 s": partial(one_fft, duration=2),
    "each of 10 epochs": partial(one_fft, n_epochs=10),
    "10 neighbours, trimmed": partial(one_fft, **_trimmed),
    "mean waveform": mean_waveform,
    "mean power": mean_power,
    "mean power of 2-s epochs": partial(mean_power, duration=2),
    "mean power, trimmed": partial(mean_power, **_trimmed),
    "region": region,
    "Hamming window": partial(precomputed, method="welch", n_fft=1280),
    "zero-padded fourfold": partial(
        precomputed, method="welch", window="boxcar", n_per_seg=1280, n_fft=5120
    ),
    "five Welch segments": partial(precomputed, method="welch", n_fft=256),
    "multitaper": partial(precomputed, method="multitaper"),
}


@contextmanager
def quietly():
    """Silence the warnings of doubt, which thousands of tests are bound to raise."""
    with mne.use_log_level("warning"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(marked 'doubtful'|A clear peak is not)")
        yield


def believed(result):
    """Get the p-values, with 1 where they are doubtful."""
    return result.p_value.where(~result.doubtful, 1).values.ravel()


def simulated_p(spectrum, n, background, options, weak=False, seed=0):
    """Run `detect` with each of ``options`` on ``n`` simulated spectra."""
    rng, found = np.random.default_rng(seed), [[] for _ in options]
    with quietly():
        for _ in range(n // 250):
            snr = spectrum(rng, 250, background, weak)
            for batches, option in zip(found, options, strict=True):
                batches.append(believed(ft.detect(snr, TAGS, **option)))
    return [np.concatenate(batches) for batches in found]


def percent(p_values, levels=LEVELS):
    """Write the rejection rates at some levels."""
    digits = {0.05: 1, 0.01: 2, 0.001: 2}
    return ", ".join(f"{np.mean(p_values <= a):.{digits[a]}%}" for a in levels)


def on_simulated_noise(n=5000):
    """Print the rates for each kind of spectrum."""
    ranks = {"method": "empirical"}
    print_header(
        "spectrum", *BACKGROUNDS, "pooled, 1/f", "ranks, 1/f", "weak response found"
    )
    for seed, (name, spectrum) in enumerate(SPECTRA.items()):
        run = partial(simulated_p, spectrum, seed=seed)
        (on_white,), (on_filtered,) = (run(n, b, [{}]) for b in (white, filtered))
        on_pink, pooled, ranked = run(n, pink, [{}, {"pool": True}, ranks])
        exact = name.startswith(("one FFT", "each", "mean waveform"))
        ours, plain = run(
            n // 4, white, [{}, {"method": "f"} if exact else ranks], True
        )
        print_row(
            name,
            *map(percent, (on_white, on_pink, on_filtered)),
            *(percent(p, LEVELS[:1]) for p in (pooled, ranked)),
            f"{percent(ours, [0.05])} against {percent(plain, [0.05])}",
        )


def z_rule_rate(n, n_trim, seed=0):
    """Find how often z > 1.64 on white noise, with 10 neighbours."""
    rng = np.random.default_rng(seed)
    with quietly():
        settings = {"n_neighbors": 10, "n_trim": n_trim, "metric": "zscore"}
        return float((one_fft(rng, n, white, False, **settings).at(TAGS) > 1.64).mean())


@cache
def rest(subject):
    """Load the scalp channels of a subject at rest."""
    return ft.datasets.rest_eyes_closed(subject).pick("eeg")


def alpha_epochs(subject, duration):
    """Cut O1, O2 and Pz into epochs, after the minute in which the peak was found."""
    raw = rest(subject).copy().pick(["O1", "O2", "Pz"]).crop(60)
    return mne.make_fixed_length_epochs(raw, duration, preload=True)


def alpha_spectra(epochs):
    """Make every kind of spectrum that the test at the alpha peak covers."""
    limits = {"fmin": 3, "fmax": 45}
    snr = ft.compute_snr(epochs, **limits)
    hamming = epochs.compute_psd("welch", n_fft=len(epochs.times), **limits)
    return {
        "single epochs": snr,
        "mean power": snr.average(),
        "region": snr.average().combine_channels({"region": "eeg"}),
        "mean waveform": ft.compute_snr(epochs.average(), **limits),
        "Hamming window, mean": ft.SNRSpectrum(hamming).average(),
        "multitaper, mean": ft.SNRSpectrum(epochs.compute_psd(**limits)).average(),
    }


def with_tag(epochs, freq, rng):
    """Add a tag of 8 / sqrt(M) times the noise bins' power, in a random phase."""
    data = epochs.get_data()
    n_epochs, n_channels, n_times = data.shape
    power = np.mean(np.abs(2 * np.fft.rfft(data) / n_times) ** 2, axis=0)
    center = round(freq * n_times / epochs.info["sfreq"])
    noise = power[:, center + np.array([-4, -3, -2, 2, 3, 4])].mean(axis=1)
    phases = rng.uniform(0, 2 * np.pi, (n_epochs, 1, 1))
    tag = np.cos(2 * np.pi * freq * epochs.times + phases)
    tagged = data + np.sqrt(8 / np.sqrt(n_epochs) * noise)[:, None] * tag
    return mne.EpochsArray(tagged, epochs.info)


def alpha_rates(duration, n_tags=5, spectra=alpha_spectra):
    """Find the share of tests that fire at subjects' own alpha peaks."""
    rng, found = np.random.default_rng(0), {}

    def note(name, result):
        found.setdefault(name, []).append(believed(result) <= 0.05)

    with quietly():
        for subject, peak in enumerate(ALPHA_PEAKS, 1):
            freq, epochs = (
                round(peak * duration) / duration,
                alpha_epochs(subject, duration),
            )
            made = spectra(epochs)
            for name, snr in made.items():
                note(name, ft.detect(snr, freq))
            mean = made["mean power"]
            note(
                "mean power, 3 harmonics pooled",
                ft.detect(mean, ft.harmonics(freq, 3), pool=True),
            )
            plain = ft.detect(mean, freq, method="empirical").p_value.values <= 0.05
            found.setdefault("mean power by ranks, ignoring doubt", []).append(plain)
            for _ in range(n_tags):
                tagged = ft.compute_snr(with_tag(epochs, freq, rng), fmin=3, fmax=45)
                note("mean power, with a tag added", ft.detect(tagged.average(), freq))
    return {name: (np.mean(hits), np.size(hits)) for name, hits in found.items()}


def at_alpha_peaks():
    """Print the rates at the alpha peaks of the twelve subjects at rest."""
    columns = [alpha_rates(duration) for duration in (2, 4, 10)]
    print_header("at the alpha peak", "2 s", "4 s", "10 s")
    for name in columns[0]:
        print_row(name, *("{:.1%} of {}".format(*rates[name]) for rates in columns))


def bump_rates(center, width, height, duration, n_sets, seed=0):
    """Find the rates on top of a simulated bump: 8 channels, 120 s in all."""
    rng, found = np.random.default_rng(seed), []
    background = with_bump(center, width, height)
    with quietly():
        for _ in range(n_sets):
            noise, _ = simulate(
                rng, (120 // duration, 8), background, duration=duration
            )
            epochs = as_epochs(noise)
            snr = ft.compute_snr(epochs)
            spectra = (snr, snr.average(), ft.compute_snr(epochs.average()))
            found.append(
                [np.mean(believed(ft.detect(s, center)) <= 0.05) for s in spectra]
            )
    return np.mean(found, axis=0)


def on_simulated_bumps():
    """Print the rates for single epochs, mean power and mean waveform."""
    print_header("bump: place, SD, height", "2 s", "4 s", "10 s")
    for bump in [
        (10, 1, 4),
        (10, 0.5, 4),
        (10, 0.5, 20),
        (10, 0.5, 1),
        (6, 0.7, 4),
        (20, 2, 2),
        (10, 0.3, 4),
    ]:
        rates = [bump_rates(*bump, duration, 60) for duration in (2, 4, 10)]
        cells = [", ".join(f"{rate:.0%}" for rate in three) for three in rates]
        print_row("{} Hz, {} Hz, {}".format(*bump), *cells)


def _butterworth(data, *limits):
    return mne.filter.filter_data(data, SFREQ, *limits, method="iir")


def _cut_off(data):
    freqs = np.fft.rfftfreq(data.shape[-1], 1 / SFREQ)
    return np.fft.irfft(np.fft.rfft(data) * (freqs < 30))


# Each filter, and the frequency of its edge.
FILTERS = {
    "MNE's notch": (partial(mne.filter.notch_filter, Fs=SFREQ, freqs=50), 50),
    "IIR notch": (lambda x: mne.filter.notch_filter(x, SFREQ, 50, method="iir"), 50),
    "MNE's low-pass": (lambda x: mne.filter.filter_data(x, SFREQ, None, 30), 32),
    "Butterworth high-pass": (lambda x: _butterworth(x, 3, None), 4),
    "brick-wall low-pass": (_cut_off, 30),
}


def edge_rates(name, duration, n_channels, counts=(1, 8, 30), seed=0):
    """Find the rates ``(count, bin)`` around an edge, for means of so many epochs."""
    apply, edge = FILTERS[name]
    n_times = round(duration * SFREQ)
    freqs = np.arange(max(edge * duration - 8, 5), edge * duration + 9) / duration
    noise = np.random.default_rng(seed).standard_normal(
        (n_channels, (max(counts) + 2) * n_times)
    )
    with quietly(), mne.use_log_level("error"):
        # The first and last epochs hold the filter's own transients.
        data = apply(noise).reshape(n_channels, -1, n_times).swapaxes(0, 1)[1:-1]
        snr = ft.compute_snr(as_epochs(data))
        found = [believed(ft.detect(snr[:n].average(), freqs)) for n in counts]
    return np.mean(np.reshape(found, (len(counts), n_channels, -1)) <= 0.05, axis=1)


def knee_rates(duration, subjects=range(1, 13)):
    """Find the rate at each bin up to 1.2 Hz, where the resting EEG was high-passed."""
    freqs, found = np.arange(5, 1.21 * duration) / duration, []
    with quietly(), mne.use_log_level("error"):
        for subject in subjects:
            epochs = mne.make_fixed_length_epochs(rest(subject), duration)
            found.append(believed(ft.detect(ft.compute_snr(epochs).average(), freqs)))
    return np.mean(np.reshape(found, (-1, len(freqs))) <= 0.05, axis=0)


def at_filter_edges(n_channels=500):
    """Print the rate at the worst bin, for one FFT and means of 8 and 30."""
    print_header("worst bin near the edge", "2 s", "4 s", "10 s")
    for name in FILTERS:
        worst = [edge_rates(name, length, n_channels).max(1) for length in (2, 4, 10)]
        print_row(name, *(", ".join(f"{rate:.0%}" for rate in row) for row in worst))
    knee = ", ".join(f"{rate:.0%}" for rate in knee_rates(10))
    print(f"\nAt rest, mean power of 10-s epochs, from 0.5 to 1.2 Hz: {knee}")


def resting_p(duration, subjects=range(1, 13)):
    """Test every bin from 15 to 28 Hz, with the whole spectrum left in."""
    freqs, found = np.arange(15 * duration, 28 * duration) / duration, {}
    with quietly(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*among the noise bins")
        for subject in subjects:
            epochs = mne.make_fixed_length_epochs(rest(subject), duration, preload=True)
            for first in range(0, min(len(epochs) - 7, 24), N_AVERAGED):
                some = epochs[first : first + N_AVERAGED]
                snr = ft.compute_snr(some)
                hamming = some[:2].compute_psd("welch", n_fft=len(some.times))
                multitaper = ft.SNRSpectrum(some.compute_psd())
                spectra = {
                    "single epochs": snr[:2],
                    "mean waveform": ft.compute_snr(some.average()),
                    "mean power": snr.average(),
                    "mean power, trimmed": ft.compute_snr(some, **_trimmed).average(),
                    "regions": snr.average().combine_channels(_REGIONS),
                    "Hamming window": ft.SNRSpectrum(hamming),
                    "multitaper": multitaper[:1],
                    "multitaper, mean": multitaper.average(),
                }
                for name, spectrum in spectra.items():
                    found.setdefault(name, []).append(
                        believed(ft.detect(spectrum, freqs))
                    )
    return {name: np.concatenate(p_values) for name, p_values in found.items()}


_REGIONS = {
    "back": ["O1", "O2", "Pz", "P3", "P4"],
    "front": ["F3", "Fz", "F4"],
    "left": ["F7", "T7", "P7", "C3"],
    "right": ["F8", "T8", "P8", "C4"],
}


def on_resting_eeg():
    """Print the rates on real EEG with no response."""
    columns = [resting_p(duration) for duration in (2, 4, 10)]
    print_header("at rest, 15 to 28 Hz", "2 s", "4 s", "10 s")
    for name in columns[0]:
        print_row(name, *(percent(p_values[name]) for p_values in columns))


def family_wise_error(spectrum, n_sets, correlation=0.7, seed=0, **options):
    """Find how often any of 16 correlated channels survives ``correction="max"``."""
    rng, hits = np.random.default_rng(seed), []
    with quietly():
        for _ in range(n_sets):
            noise, _ = simulate(rng, (17, 4), pink)
            data = (
                np.sqrt(correlation) * noise[0] + np.sqrt(1 - correlation) * noise[1:]
            )
            snr = spectrum(as_epochs(data.swapaxes(0, 1)))
            result = ft.detect(snr, correction="max", **options)
            hits.append(believed(result).min() <= 0.05)
    return np.mean(hits)


def of_mean_waveform(epochs):
    """Make the spectrum of the mean waveform."""
    return ft.compute_snr(epochs.average(), fmax=45)


def of_mean_power(epochs):
    """Make the mean spectrum."""
    return ft.compute_snr(epochs, fmax=45).average()


def resting_family_wise_error(spectrum):
    """Find how often any of 19 real channels survives, in 8 epochs of 10 s."""
    hits = []
    with quietly():
        for subject in range(1, 13):
            epochs = mne.make_fixed_length_epochs(rest(subject), 10, preload=True)
            for snr in (spectrum(epochs[:8]), spectrum(epochs[8:16])):
                for freq in np.arange(15, 28, 0.5):
                    result = ft.detect(snr, freq, correction="max")
                    hits.append(believed(result).min() <= 0.05)
    return np.mean(hits)


def over_many_channels(n_sets=1000):
    """Print the family-wise error of the max correction."""
    print_header(
        "family", "one frequency", "three", "three, pooled", "19 real channels"
    )
    families = [{"freqs": 12}, {"freqs": TAGS}, {"freqs": TAGS, "pool": True}]
    for name, spectrum in (
        ("mean waveform", of_mean_waveform),
        ("mean power", of_mean_power),
    ):
        rates = [
            family_wise_error(spectrum, n_sets, seed=seed, **family)
            for seed, family in enumerate(families)
        ]
        rates.append(resting_family_wise_error(spectrum))
        print_row(name, *(f"{rate:.1%}" for rate in rates))


def main():
    """Print the tables."""
    on_simulated_noise()
    plain, trimmed = (z_rule_rate(5000, n_trim) for n_trim in (0, 1))
    print(f"\nz > 1.64 with 10 neighbours: {plain:.1%}; trimmed: {trimmed:.1%}")
    on_resting_eeg()
    at_alpha_peaks()
    on_simulated_bumps()
    at_filter_edges()
    over_many_channels()


if __name__ == "__main__":
    main()
