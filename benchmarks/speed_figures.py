"""Memory and time of the figures and the report, on simulated noise."""

import time
from functools import partial

import matplotlib.pyplot as plt
import mne
import numpy as np
import xarray as xr
from timing import cap, ms, peak_megabytes, print_header, print_row, race

import mne_freqtag as ft


def _drawn(plot, *args, **options):
    figure = plot(*args, show=False, **options)
    figure.canvas.draw()
    plt.close(figure)
    return figure


def memory_of_a_mean():
    """Print what drawing a mean spectrum allocates, against the size of the values."""
    noise = 1e-6 * np.random.default_rng(0).standard_normal((10, 64, 30_000))
    snr = ft.compute_snr(mne.EpochsArray(noise, cap(500)))
    values = snr.to_xarray()
    line = _drawn(snr.plot).axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), values.values.mean(axis=(0, 1)))
    megabytes = values.nbytes / 1e6
    jobs = {
        "`snr.plot()`": partial(_drawn, snr.plot),
        "`snr.plot(ci=None)`": partial(_drawn, snr.plot, ci=None),
        "`snr.plot(psd=True)`": partial(_drawn, snr.plot, psd=True),
        "`snr.plot(psd=True, ci=0.95, dB=True)`": partial(
            _drawn, snr.plot, psd=True, ci=0.95, dB=True
        ),
        "`plot_spectrum`, a line per channel": partial(
            _drawn, ft.plot_spectrum, values
        ),
    }
    print_header(
        f"drawn from 10 x 64 x 15,001 values ({megabytes:.0f} MB)",
        "time",
        "peak memory",
        "over the values",
    )
    seconds = race(jobs, rounds=1)
    for name, job in jobs.items():
        peak = peak_megabytes(job)[1]
        print_row(name, ms(seconds[name]), f"{peak:.0f} MB", f"{peak / megabytes:.2f}")


def time_of_a_study():
    """Print the times of a study's figures, and of MNE's map of the same values."""
    info = cap(500)
    summed = xr.DataArray(
        1e-6 * np.random.default_rng(0).standard_normal((30, 2, 64)),
        {"subject": range(30), "condition": ["a", "b"], "channel": info["ch_names"]},
        ("subject", "condition", "channel"),
        "corrected_amplitude",
        {"units": "V"},
    )
    means = summed.mean("subject", keep_attrs=True)
    evoked = mne.EvokedArray(means.values.T, info)
    ours = partial(_drawn, ft.plot_topomap, means, info)
    usual = partial(_drawn, evoked.plot_topomap, evoked.times, contours=0, res=96)
    images = [draw().axes[0].images[0].get_array() for draw in (ours, usual)]
    np.testing.assert_allclose(*images, atol=1e-6)
    bars = partial(_drawn, ft.plot_responses, summed.sel(channel="Oz"))
    seconds = race({"ours": ours, "usual": usual, "bars": bars}, rounds=5)
    print_header("drawn", "time", "MNE's `Evoked.plot_topomap`", "ratio")
    print_row(
        "`plot_topomap`, 2 conditions x 64 channels",
        ms(seconds["ours"]),
        ms(seconds["usual"]),
        f"{seconds['ours'] / seconds['usual']:.2f}",
    )
    print_row(
        "`plot_responses`, 30 subjects x 2 conditions", ms(seconds["bars"]), "", ""
    )


def time_of_a_report(n_subjects=30):
    """Print the time of a group report, after checking one of its sums."""
    info, region, rng = cap(256), ["PO8", "P8", "P10"], np.random.default_rng(0)
    times = np.arange(20 * 256) / 256
    response = sum(1e-6 * np.cos(2 * np.pi * f * times) for f in (1.2, 2.4, 3.6, 6))
    names = [f"{a}/{b}" for a in ("faces", "cars") for b in ("upright", "inverted")]
    print_header(f"report of {n_subjects} subjects × 64 channels, 2 tags", "CPU time")
    for conditions in (names[:2], names):
        subjects = {}
        for index in range(n_subjects):
            data = response + rng.normal(0, 1e-6, (len(conditions), 64, len(times)))
            means = {
                c: mne.EvokedArray(d, info)
                for c, d in zip(conditions, data, strict=True)
            }
            subjects[f"sub-{index:02d}"] = ft.compute_snr(means, tags=[1.2, 6])
        seconds = []
        for _ in range(3):
            start = time.process_time()
            report = ft.make_report(subjects, [1.2, 6], picks=region)
            seconds.append(time.process_time() - start)
        last = subjects[f"sub-{index:02d}"].combine_channels({"region": region})
        summed = ft.sum_harmonics(last, [1.2, 2.4, 3.6]).corrected_amplitude.values
        assert f"{1e6 * summed[0, 0]:.2f} *" in "".join(report.get_contents()[2])
        print_row(f"{len(conditions)} conditions", f"{np.median(seconds):.1f} s")


def main():
    """Print the tables."""
    plt.switch_backend("agg")
    with mne.use_log_level("warning"):
        memory_of_a_mean()
        time_of_a_study()
        time_of_a_report()


if __name__ == "__main__":
    main()
