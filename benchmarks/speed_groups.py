"""The speed of group tests. Run: python benchmarks/speed_groups.py.

All data are simulated.
"""

from functools import partial

import mne
import numpy as np
import scipy.stats
import xarray as xr
from timing import cap, ms, peak_megabytes, print_header, print_row, race

import mne_freqtag as ft


def print_race(work, ours, with_mne, rounds):
    """Print both times, and their ratio."""
    own, other = race({"ours": ours, "mne": with_mne}, rounds).values()
    print_row(work, ms(own), ms(other), f"{other / own:.1f}")


def cluster_test(n_subjects, n_freqs, paired, rounds):
    """Race compare against MNE, with 1024 permutations of 64 channels."""
    info = cap(100)
    data = np.random.default_rng(0).standard_normal((n_subjects, 2, n_freqs, 64))
    data[:, 0, :, 20:32] += 0.5
    coords = {"freq": 10 + np.arange(n_freqs) / 10, "channel": info.ch_names}
    values = xr.DataArray(data, coords, ["subject", "condition", "freq", "channel"])
    a, b = data[:, 0], data[:, 1]
    if not paired:
        a, b = a[: n_subjects // 2], b[n_subjects // 2 :]
        groups = ("subject", np.repeat(["a", "b"], n_subjects // 2))
        values = values.isel(condition=0).copy(data=np.concatenate([a, b]))
        values = values.assign_coords(condition=groups)

    def with_mne():
        options = {"adjacency": mne.channels.find_ch_adjacency(info, "eeg")[0]}
        if paired:
            return mne.stats.spatio_temporal_cluster_1samp_test(a - b, **options)
        return mne.stats.spatio_temporal_cluster_test(
            [a, b],
            threshold=scipy.stats.t.isf(0.025, n_subjects - 2),
            stat_fun=mne.stats.ttest_ind_no_p,
            tail=0,
            **options,
        )

    def ours():
        return ft.compare(values, correction="cluster", info=info)

    result, (t_values, clusters, _, _) = ours(), with_mne()
    np.testing.assert_allclose(result.t_value, t_values)
    assert result.cluster.max() == len(clusters)
    for members in clusters:
        mass = t_values[members].sum()
        np.testing.assert_allclose(result.cluster_mass.values[members], mass)
    design = "paired" if paired else "two groups"
    work = f"{n_subjects} subjects × 64 channels × {n_freqs} bins, {design}"
    print_race(work, ours, with_mne, rounds)


def factorial_study(n_subjects, n_freqs=1):
    """Make a 2 × 3 study of 64 channels with an interaction, and its Info."""
    info = cap(100)
    data = np.random.default_rng(0).standard_normal((n_subjects, 2, 3, n_freqs, 64))
    data[:, 0, 0, :, 20:32] += 0.8
    coords = {"freq": 10 + np.arange(n_freqs) / 10, "channel": info.ch_names}
    return xr.DataArray(data, coords, ["subject", "a", "b", "freq", "channel"]), info


def factorial_clusters(rounds=3):
    """Race the three effects of a 2 × 3 design against MNE's f_mway_rm."""
    values, info = factorial_study(30)
    cells = list(values.values.reshape(30, 6, 1, 64).swapaxes(0, 1))

    def with_mne():
        adjacency = mne.channels.find_ch_adjacency(info, "eeg")[0]
        return [
            mne.stats.spatio_temporal_cluster_test(
                cells,
                mne.stats.f_threshold_mway_rm(30, [2, 3], effect),
                stat_fun=lambda *parts, effect=effect: mne.stats.f_mway_rm(
                    np.stack(parts, 1), [2, 3], effect, return_pvals=False
                )[0],
                tail=1,
                adjacency=adjacency,
            )[0]
            for effect in ("A", "B", "A:B")
        ]

    def ours():
        return ft.compare(values, ["a", "b"], correction="cluster", info=info)

    np.testing.assert_allclose(ours().f_value, with_mne())
    work = "30 subjects × 64 channels, 2 × 3 design, three effects"
    print_race(work, ours, with_mne, rounds)


def factorial_scaling():
    """Show how time and memory grow with the subjects and with the tests."""
    print_header("2 × 3 cluster test", "time", "memory")
    for n_subjects, n_freqs in ((30, 10), (120, 10), (480, 10), (30, 40), (30, 160)):
        values, info = factorial_study(n_subjects, n_freqs)
        run = partial(ft.compare, values, ["a", "b"], correction="cluster", info=info)
        print_row(
            f"{n_subjects} subjects × {64 * n_freqs:,} tests",
            ms(race({"ours": run}, 1)["ours"]),
            f"{peak_megabytes(run)[1]:.0f} MB",
        )


def other_tests_scaling():
    """Show how the rank tests, Welch's method and contrasts grow."""
    mixed = ["group", "b"]
    calls = {
        "Wilcoxon": lambda v: ft.compare(v[:, :, 0], "a", method="rank"),
        "Friedman": lambda v: ft.compare(v[:, 0], "b", method="rank"),
        "Mann-Whitney": lambda v: ft.compare(v[:, 0, 0], "group", method="rank"),
        "mixed Welch": lambda v: ft.compare(v[:, 0], mixed, method="welch"),
        "contrast": lambda v: ft.compare(v[:, 0], mixed, contrast={"b": "linear"}),
    }
    print_header("uncorrected", *calls)
    for n_subjects, n_freqs in ((30, 30), (120, 30), (30, 120)):
        values = factorial_study(n_subjects, n_freqs)[0]
        values.coords["group"] = "subject", np.arange(n_subjects) < n_subjects // 3
        runs = {name: partial(call, values) for name, call in calls.items()}
        cells = (
            f"{ms(time)}, {peak_megabytes(runs[name])[1]:.0f} MB"
            for name, time in race(runs, 3).items()
        )
        print_row(f"{n_subjects} subjects × {64 * n_freqs:,} tests", *cells)


def main():
    """Print the tables."""
    with mne.use_log_level("warning"):
        print_header("cluster test", "compare", "MNE", "times faster")
        cluster_test(100, 1, True, 5)
        cluster_test(100, 1, False, 5)
        cluster_test(30, 50, True, 1)
        factorial_clusters()
        factorial_scaling()
        other_tests_scaling()


if __name__ == "__main__":
    main()
