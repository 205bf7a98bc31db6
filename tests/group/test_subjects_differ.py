"""Rates and names that differ between subjects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import NAMES, as_epochs, base_data, boxcar

import mne_freqtag as ft

RATES = (256.0001, 255.9999, 256.0)
COMBINERS = [
    ft.grand_average,
    lambda snrs: ft.stack_subjects(snrs, by="condition"),
    lambda snrs: ft.stack_subjects([snr.at(12) for snr in snrs], by="condition"),
]


def at_rate(sfreq, n_times=2561):
    return as_epochs(base_data(n_times, 256, n_epochs=2), sfreq)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda rate: ft.compute_snr(at_rate(rate), tags=[1.2, 6], fmin=1.2, fmax=40),
        lambda rate: ft.compute_snr(at_rate(rate), tmin=2, tmax=7),
        # MNE's limits have no tolerance, so each subject has other bins at the edges.
        lambda rate: ft.SNRSpectrum(boxcar(at_rate(rate, 2560), fmin=2, fmax=40)),
    ],
)
def test_rounded_rates_are_one_rate(analyse):
    snrs = [analyse(rate) for rate in RATES]
    exact = snrs[-1]
    mean, stack = ft.grand_average(snrs), ft.stack_subjects(snrs)
    assert_allclose(mean.get_data(fmin=3, fmax=30), exact.get_data(fmin=3, fmax=30))
    assert_allclose(stack.sel(freq=[12]), [exact.at(12)] * 3)
    assert mean._record.settings.stretch == exact._record.settings.stretch
    rounded = ft.grand_average(snrs[:2])
    assert ft.select_harmonics(rounded, [12, 24, 36], z=10).tolist() == [12]
    expected = ft.sum_harmonics(exact, [12, 24]).zscore
    assert_allclose(ft.sum_harmonics(rounded, [12, 24]).zscore, expected)
    sums = ft.stack_subjects([ft.sum_harmonics(snr, [12, 24]) for snr in snrs])
    assert_allclose(sums.zscore, [expected] * 3)
    assert ft.stack_subjects([snr.to_xarray() for snr in snrs]).equals(stack)
    assert ft.stack_subjects([snr.at(12) for snr in snrs]).bin_freq.dims == ("freq",)


def test_rounded_rates_give_one_time_axis():
    courses = [ft.snr_over_time(at_rate(rate), 12, window=2, step=1) for rate in RATES]
    stack = ft.stack_subjects(courses)
    assert stack.shape == (3, *courses[0].shape)
    assert_allclose(stack, np.array(courses))


@pytest.mark.parametrize("combine", COMBINERS[:2])
@pytest.mark.parametrize(
    ("rate", "options"),
    [(256.02, {}), (256, {"tmax": 2559 / 256}), (256, {"fmax": 13.1})],
)
def test_other_grids_are_still_refused(combine, rate, options):
    usual = ft.compute_snr(at_rate(256, 2560), fmax=13)
    odd = ft.compute_snr(at_rate(rate, 2560), **{"fmax": 13} | options)
    with pytest.raises(ValueError, match="frequency grid"):
        combine([usual, odd])


def named(names=NAMES, conditions=("13Hz/left", "rest")):
    data = base_data(500, n_epochs=2)
    return ft.compute_snr(as_epochs(data, names=names, conditions=conditions))


@pytest.mark.parametrize("combine", COMBINERS)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        *[("Oz", name) for name in ("OZ", "Oz..", "EEG Oz-REF", "Oz ")],
        *[("T7", "T3"), ("MEG 0113", "MEG0113"), ("MLO11-2908", "MLO11-4408")],
        ("A1", "A01"),
    ],
)
def test_one_channel_under_two_names(combine, ours, theirs):
    subjects = [named([name, "x", "y", "z"]) for name in (ours, theirs)]
    with pytest.warns(RuntimeWarning, match=f"'{ours}' .*'{theirs}' .*rename_channels"):
        combine(subjects)
    subjects[1].rename_channels({theirs: ours})
    combine(subjects)


@pytest.mark.parametrize("combine", COMBINERS)
def test_channels_that_really_differ(combine):
    combine([named(["A1", "a1", "A10", "Oz"]), named(["A1", "A1-2", "A12", "Oz"])])
    with pytest.raises(ValueError, match="No channel is shared.*'0', '1'.*and '2'"):
        combine([named(), named(), named(list("abcd"))])


@pytest.mark.parametrize("combine", COMBINERS)
def test_one_condition_under_two_names(combine):
    for name in ("13 Hz/left", "left/13hz", "13.0Hz/left"):
        with pytest.warns(RuntimeWarning, match=f"'13Hz/left' .* and '{name}'"):
            combine([named(), named(conditions=(name, "rest"))])
    with pytest.warns(RuntimeWarning, match="'2' share no condition"):
        combine([named(), named(), named(conditions=("1", "2"))])
    combine([named(), named(conditions=("1.3Hz/left", "rest"))])
    combine([named(conditions=[group]) for group in ("old", "old", "young", "young")])
