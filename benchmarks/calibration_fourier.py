"""Drift and latency. Run: python benchmarks/calibration_fourier.py.

The noise is simulated here, independently of the package's simulator.
"""

import mne
import numpy as np
import xarray as xr
from timing import print_header, print_row

import mne_freqtag as ft

SFREQ, N_EPOCHS = 50.0, 40
TIMES = np.arange(500) / SFREQ
# In µV, beside 10 µV of noise.
DRIFTS = {
    "none": 0 * TIMES,
    "a line, 0.3 µV/s": 0.3 * TIMES,
    "a line, 0.7 µV/s": 0.7 * TIMES,
    "a line, 5 µV/s": 5 * TIMES,
    "a parabola": 2 * (TIMES - 3) ** 2,
    "settling, τ = 2 s": 100 * np.exp(-TIMES / 2),
    "settling, τ = 0.3 s": 100 * np.exp(-TIMES / 0.3),
    "a slow evoked potential, 20 µV": 20 * np.exp(-(((TIMES - 0.6) / 0.3) ** 2)),
    "a sharp potential at 0.17 s": 30 * np.exp(-(((TIMES - 0.17) / 0.05) ** 2)),
    "a sharp potential at 9.7 s": 30 * np.exp(-(((TIMES - 9.7) / 0.05) ** 2)),
    "a sharp potential at 5 s": 30 * np.exp(-(((TIMES - 5) / 0.05) ** 2)),
    "a step at 0.3 s": 20.0 * (TIMES > 0.3),
    "a step at 9.7 s": 20.0 * (TIMES > 9.7),
    "a line, and 100 µV at 0.8 Hz": 5 * TIMES + 100 * np.sin(2 * np.pi * 0.8 * TIMES),
}
EVEN, UNEVEN = np.arange(8.0, 16), np.array([7, 11.3, 13, 17.9, 23])
# Frequencies, the SNR of the mean at each, the number of epochs, and other options.
DESIGNS = {
    "8 to 15 Hz, strong, 40 epochs": (EVEN, 100, 40, {}),
    "8 to 15 Hz, strong, 3 epochs": (EVEN, 100, 3, {}),
    "8 to 15 Hz, weak, 40 epochs": (EVEN, 3, 40, {}),
    "8 to 15 Hz, weak, 5 epochs": (EVEN, 4, 5, {}),
    "37 and 41 Hz": (np.array([37.0, 41]), 20, 20, {}),
    "five uneven rates": (UNEVEN, 20, 20, {}),
    "8 to 11 Hz; nothing at 30 and 45 Hz": (
        np.r_[8.0:12, 30, 45],
        np.r_[[30] * 4, 0, 0],
        40,
        {},
    ),
    "phases off the line by 0.3 rad": (EVEN, 100, 40, {"misfit": 0.3}),
    "12 subjects who differ by 5 ms": (EVEN, 400, 12, {"spread": 0.005}),
    "one rate responds": (EVEN, 100 * (EVEN == 10), 40, {}),
    "no response": (EVEN, 0, 40, {}),
}


def noise(rng, n_channels, exponent):
    """Simulate epochs of 10 µV whose power falls as 1 / f ** exponent."""
    data = rng.standard_normal((N_EPOCHS, n_channels, 2 * len(TIMES)))
    gain = np.maximum(np.arange(len(TIMES) + 1), 1) ** (-exponent / 2)
    gain *= 10 / np.sqrt(np.mean(gain**2))
    return np.fft.irfft(np.fft.rfft(data) * gain)[..., : len(TIMES)]


def as_epochs(data, sfreq=SFREQ):
    """Wrap ``(epoch, channel, time)`` in µV."""
    return mne.EpochsArray(1e-6 * data, mne.create_info(data.shape[1], sfreq, "eeg"))


def rejections(coefs):
    """Tell which phase tests fire at 5%."""
    return ft.phase_test(coefs).p_value <= 0.05


def drift_rates(recordings, drift, detrend):
    """Give the share of false responses at 1.2 and 2.4 Hz."""
    fired = [
        rejections(
            ft.compute_fourier(as_epochs(x + drift), [1.2, 2.4], detrend=detrend)
        )
        for x in recordings
    ]
    return np.mean(fired)


def drift_table(rng):
    """Print false responses with and without the search for drift."""
    kinds = [[noise(rng, 32, exponent) for _ in range(20)] for exponent in (0, 1)]
    print_header(
        "shared drift; 40 epochs of 10 s, 32 channels; 1280 tests at 1.2 and 2.4 Hz",
        *(f"{kind}, `{d}`" for kind in ("white", "1/f") for d in (False, '"auto"')),
    )
    for name, drift in DRIFTS.items():
        rates = [drift_rates(x, drift, d) for x in kinds for d in (False, "auto")]
        print_row(name, *(f"{rate:.1%}" for rate in rates))


def lone_channel_table(rng):
    """Print the worst case: drift near the threshold, with no channel to help."""
    recordings = [noise(rng, 1, 1) for _ in range(500)]
    print_header("one channel, 1/f noise; 1000 tests", "`False`", '`"auto"`', "`True`")
    for slope in (0.3, 0.5, 0.7):
        rates = [
            drift_rates(recordings, slope * TIMES, d) for d in (False, "auto", True)
        ]
        print_row(f"a line, {slope:g} µV/s", *(f"{rate:.1%}" for rate in rates))


def power_table(rng):
    """Print how often a weak response is found."""
    recordings = [noise(rng, 32, 1) for _ in range(20)]
    weak = {1.2: 0.45, 0.2: 1.5}
    print_header(
        "1/f noise; 640 tests", *(f"{size} µV at {f} Hz" for f, size in weak.items())
    )
    for name in (
        "none",
        "a line, 5 µV/s",
        "a parabola",
        "settling, τ = 2 s",
        "settling, τ = 0.3 s",
    ):
        rates = []
        for freq, size in weak.items():
            waves = size * np.cos(2 * np.pi * freq * TIMES + np.arange(32)[:, None])
            sets = (as_epochs(x + DRIFTS[name] + waves) for x in recordings)
            rates.append(
                np.mean([rejections(ft.compute_fourier(x, freq)) for x in sets])
            )
        print_row(name, *(f"{rate:.0%}" for rate in rates))


def beside_peak_table(rng):
    """Print false responses in the two bins beside a peak that is not named."""
    recordings = [noise(rng, 32, 1) for _ in range(10)]
    sizes = (0.5, 1, 2, 100)
    print_header(
        "beside a peak at 1.3 Hz; 640 tests", *(f"{size} µV" for size in sizes)
    )
    for name in ("a line, 5 µV/s", "a sharp potential at 0.17 s"):
        rates = []
        for size in sizes:
            shared = DRIFTS[name] + size * np.cos(2 * np.pi * 1.3 * TIMES)
            sets = (as_epochs(x + shared) for x in recordings)
            rates.append(
                np.mean([rejections(ft.compute_fourier(x, [1.2, 1.4])) for x in sets])
            )
        print_row(name, *(f"{rate:.1%}" for rate in rates))


def is_changed(inst, freqs):
    """Tell whether the search for drift changes any value."""
    plain = ft.compute_fourier(inst, freqs, detrend=False)
    return not plain.equals(ft.compute_fourier(inst, freqs))


def unchanged_table(rng):
    """Print how often data with no drift are detrended."""
    print_header("no drift; 4 channels", "Epochs changed", "Evoked changed")
    for name, exponent in {"white": 0, "1/f": 1, "1/f²": 2}.items():
        sets = (as_epochs(noise(rng, 4, exponent)) for _ in range(150))
        changed = [[is_changed(x, 1.2) for x in (e, e.average())] for e in sets]
        print_row(name, *(f"{count} of 150" for count in np.sum(changed, axis=0)))


def real_table():
    """Print false responses on real EEG, at frequencies that are not tagged."""
    print_header("real EEG, untagged bins", "tests", "`False`", '`"auto"`')

    def row(name, recordings, **options):
        rates = []
        for detrend in (False, "auto"):
            coefs = [
                ft.compute_fourier(x, detrend=detrend, **options) for x in recordings
            ]
            untagged = np.abs((coefs[0].freq + 0.6) % 1.2 - 0.6) > 0.01
            rates.append(np.array([rejections(c.sel(freq=untagged)) for c in coefs]))
        print_row(name, str(rates[0].size), *(f"{rate.mean():.1%}" for rate in rates))

    faces = [ft.datasets.fpvs_faces()]
    row("faces, unfiltered, 1 to 4 Hz", faces, fmin=1, fmax=4, tags=1.2)
    row("faces, unfiltered, 1 to 20 Hz", faces, fmin=1, fmax=20, tags=1.2)
    row("the same, from 1 s on, 1 to 4 Hz", faces, fmin=1, fmax=4, tags=1.2, tmin=1)
    subjects = range(1, 13)
    rest = [ft.datasets.ssvep_exoskeleton(subject)["rest"] for subject in subjects]
    row("exoskeleton, rest trials, 1 to 20 Hz", rest, fmin=1, fmax=20)
    closed = [resting_epochs(subject) for subject in subjects]
    row("closed eyes, 1 to 20 Hz", closed, fmin=1, fmax=20)
    drifting = [x.apply_function(lambda y: y + 2e-5 * closed[0].times) for x in closed]
    row("the same, plus a simulated 20 µV/s", drifting, fmin=1, fmax=20)

    coefs = [ft.compute_fourier(epochs, EVEN) for epochs in closed]
    given = np.array([quiet_latency(c).latency.notnull() for c in coefs])
    print(
        f"\nClosed eyes: a latency is given at {given.sum()} of {given.size} channels."
    )


def resting_epochs(subject):
    """Cut 4-s epochs from someone at rest."""
    raw = ft.datasets.rest_eyes_closed(subject).pick("eeg")
    return mne.make_fixed_length_epochs(raw, 4, preload=True)


def quiet_latency(coefs):
    """Estimate latencies where there may be no response to warn of."""
    return ft.apparent_latency(coefs, verbose="error")


def latency_trial(rng, n, freqs, snr, n_epochs, misfit=0.0, spread=0.0):
    """Estimate ``n`` random delays; give the result and the truth."""
    delays = rng.uniform(0.02, 0.22, n)
    own = delays[:, None] + spread * rng.standard_normal((n_epochs, n, 1))
    phases = rng.uniform(0, 2 * np.pi, (n, 1)) - 2 * np.pi * freqs * own
    phases += misfit * rng.standard_normal((n, len(freqs)))
    scatter = rng.standard_normal((*phases.shape, 2)).view(complex)[..., 0] / np.sqrt(2)
    data = np.sqrt(snr / n_epochs) * np.exp(1j * phases) + scatter
    coefs = xr.DataArray(
        data, dims=["epoch", "channel", "freq"], coords={"freq": freqs}
    )
    return quiet_latency(coefs), delays


def coverage(result, delays):
    """Give the share of intervals that hold the true delay."""
    return float(((result.ci_low <= delays) & (delays <= result.ci_high)).mean())


def latency_table(rng):
    """Print how often the 95% interval holds a simulated delay."""
    print_header(
        "1000 delays each", "latency given", "interval covers", "median error", "width"
    )
    for name, (*design, options) in DESIGNS.items():
        result, delays = latency_trial(rng, 1000, *design, **options)
        given = result.latency.notnull().values
        errors = np.abs(result.latency.values - delays)[given]
        print_row(
            name,
            f"{given.mean():.1%}",
            f"{coverage(result, delays):.1%}",
            f"{1e3 * np.median(errors):.1f} ms" if given.mean() > 0.5 else "",
            f"{1e3 * np.median(result.ci_high - result.ci_low):.0f} ms",
        )


def main():
    """Print all tables."""
    rng = np.random.default_rng(0)
    # Uncorrected drift rightly draws warnings from the tests.
    with mne.use_log_level("error"):
        drift_table(rng)
        lone_channel_table(rng)
        unchanged_table(rng)
        power_table(np.random.default_rng(1))
        beside_peak_table(np.random.default_rng(2))
        real_table()
        latency_table(rng)


if __name__ == "__main__":
    main()
