"""The cost of finding the rate. Run: python benchmarks/speed_rates.py.

The data are simulated: white noise, and a response at the nominal rate.
"""

from functools import partial
from unittest import mock

import mne
import numpy as np
import scipy.fft
from timing import ms, print_header, print_row, race

import mne_freqtag as ft

SFREQ = 1000


def tagged(n_epochs, n_channels, seconds, rate):
    """Simulate epochs, or a Raw if ``n_epochs`` is None."""
    times = np.arange(seconds * SFREQ) / SFREQ
    shape = (n_epochs or 1, n_channels, len(times))
    data = 1e-5 * np.random.default_rng(0).standard_normal(shape)
    data += 1e-6 * np.cos(2 * np.pi * rate * times)
    info = mne.create_info(n_channels, SFREQ, "eeg")
    return mne.EpochsArray(data, info) if n_epochs else mne.io.RawArray(data[0], info)


def against_an_fft():
    """Print the time of `estimate_rate`."""
    print_header("data at 1000 Hz", "`estimate_rate`", "the bare FFT", "ratio")
    for name, *design in (
        ("Raw, 32 channels, 10 minutes, 90 Hz", None, 32, 600, 90),
        ("Raw, 1 channel, 10 minutes, 90 Hz", None, 1, 600, 90),
        ("20 x 32 x 19 s, 12 Hz", 20, 32, 19, 12),
        ("300 x 32 x 2 s, 40 Hz", 300, 32, 2, 40),
    ):
        inst = tagged(*design)
        ours = partial(ft.estimate_rate, inst, design[-1])
        np.testing.assert_allclose(ours().rate, design[-1], rtol=1e-3)
        times = race({"ours": ours, "fft": partial(scipy.fft.rfft, inst.get_data())}, 5)
        print_row(name, *map(ms, times.values()), f"{times['ours'] / times['fft']:.1f}")


def cost_of_the_warnings():
    """Print the time of each job with and without its check of the rate."""
    print_header("job", "with the check of the rate", "without", "added")
    long, short = tagged(20, 32, 19, 12), tagged(300, 32, 1, 90)
    for name, check, job in (
        (
            "`compute_snr`, 20 x 32 x 19 s",
            "_diagnostics.wrong_rate.RateCheck.add_power",
            partial(ft.compute_snr, long, tags=12, fmin=1, fmax=90),
        ),
        (
            "`compute_fourier`, 20 x 32 x 19 s",
            "_fourier.coefficients.check_coefficients",
            partial(ft.compute_fourier, long, [12, 24, 36], tags=12),
        ),
        (
            "`compute_fourier`, 300 x 32 x 1 s",
            "_fourier.coefficients.check_coefficients",
            partial(ft.compute_fourier, short, 90),
        ),
        (
            "`weighted_average`, 300 x 32 x 1 s",
            "_diagnostics.phase_turn.warn_if_phase_turns",
            partial(ft.weighted_average, short, tags=90),
        ),
    ):
        unchecked = mock.patch(f"mne_freqtag.{check}", lambda *_: None)(job)
        checked, plain = race({"with": job, "without": unchecked}, 15).values()
        print_row(name, ms(checked), ms(plain), f"{checked / plain - 1:.0%}")


def main():
    """Print both tables."""
    with mne.use_log_level("warning"):
        against_an_fft()
        cost_of_the_warnings()


if __name__ == "__main__":
    main()
