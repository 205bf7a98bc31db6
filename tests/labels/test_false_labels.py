"""Labels that a user's arithmetic or renaming has made false, or has left true."""

import logging

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from numpy.testing import assert_allclose
from reference import as_epochs, base_data

import mne_freqtag as ft


def itc_courses(rise):
    """Make twelve subjects' ITC of 40 trials, before and after a cue."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (40, 2))
    coefs = xr.DataArray(np.exp(1j * phases), {"time": [-1, 1]}, ("epoch", "time"))
    itc = ft.phase_test(coefs, "rayleigh").itc
    return ft.stack_subjects([itc.copy(data=[0.14, 0.14 + own]) for own in rise])


RISE = 0.099 + 0.04 * scipy.stats.zscore(np.arange(12.0), ddof=1)


def test_a_rise_of_itc_is_tested_against_no_change():
    rise = ft.rescale(itc_courses(RISE), "difference", baseline=(None, 0)).sel(time=1)
    result = ft.compare(rise, None, alternative="greater")
    assert_allclose(result.t_value, 0.099 / 0.04 * np.sqrt(12))


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_a_rise_by_hand_lies_clearly_below_the_old_level(alternative):
    itc = itc_courses(RISE)
    rise = itc.sel(time=1, drop=True) - itc.sel(time=-1, drop=True)
    with pytest.warns(RuntimeWarning, match=r"clearly below.*0\.14.*rescale"):
        ft.compare(rise, None, alternative=alternative)


@pytest.fixture(scope="module")
def snr():
    spectra = [
        ft.compute_snr(as_epochs(base_data(500, seed=seed))) for seed in range(8)
    ]
    return ft.stack_subjects([each.at(30) for each in spectra], by="condition")


def test_values_with_another_unit_need_a_level(snr):
    relative = snr / snr.mean("condition")
    relative = relative.assign_attrs(units="1", long_name="Relative SNR")
    with pytest.raises(ValueError, match="another unit.*1.2.*against"):
        ft.compare(relative, None)
    assert (ft.compare(relative, None, against=1).against == 1).all()
    panel = ft.plot_responses(relative.sel(channel="Oz")).axes[0]
    assert not [line for line in panel.lines if set(line.get_ydata()) <= {1, 1.2}]


def test_values_with_another_long_name_are_still_tested_with_a_warning(snr):
    for values in snr, ft.rescale(snr, "ratio", baseline="condition"):
        expected = ft.compare(values, None, alternative="greater").p_value
        with pytest.warns(RuntimeWarning, match="another unit or long name"):
            mine = values.assign_attrs(long_name="Mine")
            assert_allclose(
                ft.compare(mine, None, alternative="greater").p_value, expected
            )


@pytest.mark.parametrize("against", [None, 1.5])
def test_the_level_is_always_stated(snr, against, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mne"), "propagate", True)
    one, level = snr.isel(condition=0), f"{against or 1.2}"
    result = ft.compare(one, None, against=against, alternative="greater", verbose=True)
    assert f"level, {level}." in caplog.text
    assert_allclose(ft.to_table(result)["against"], float(level))
    figure = ft.plot_topomap(one, as_epochs().info, mask=result)
    texts = " ".join(text.get_text() for text in figure.texts).replace("\n", " ")
    assert f"against {level}" in texts


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_the_columns_of_a_test_share_one_scale(alternative):
    index = 0.007 + 0.13 * scipy.stats.zscore(np.arange(12.0))
    values = xr.DataArray(index, dims="subject", attrs={"units": "V"})
    result = ft.compare(values, None, against=0, alternative=alternative)
    with pytest.warns(RuntimeWarning, match="rescale") as caught:
        table = ft.to_table(result)
    assert len(caught) == 1
    for name in ("difference", "ci_low", "ci_high", "against"):
        assert table[name].item() == result[name]


def test_a_new_name_changes_no_figure():
    spectrum = ft.compute_snr(as_epochs(), fmin=5, fmax=30).to_xarray()
    for values in spectrum, spectrum.rename("mine"):
        panel = ft.plot_spectrum(values.sel(channel="Oz"), dB=True).axes[0]
        assert panel.get_ylabel() == "SNR (dB)"
        maps = ft.plot_topomap(values.sel(freq=12), as_epochs().info)
        assert maps.axes[0].images[0].get_clim()[0] == 1


def test_a_one_sample_test_of_the_best_channels_is_circular(snr):
    with pytest.warns(RuntimeWarning, match="circular"):
        ft.compare(ft.best_channels(snr, 2), None, against=0)


@pytest.mark.parametrize(
    ("baseline", "holding"),
    [
        ({"channel": "O1"}, ["difference", "index", "db"]),
        ({"channel": ["O1", "O2"]}, ["difference"]),
        ("channel", ["difference", "ratio", "percent"]),
    ],
)
@pytest.mark.parametrize("mode", ["difference", "ratio", "percent", "index", "db"])
def test_a_biased_mode_warns_and_names_one_that_holds(snr, baseline, holding, mode):
    values = ft.rescale(snr, mode, baseline=baseline)
    ft.compare(values, "condition")
    if mode in holding:
        assert ft.compare(values, None).p_value.notnull().all()
        return
    with pytest.warns(RuntimeWarning, match=".*".join(["biased", *holding])):
        ft.compare(values, None)


def test_a_baseline_that_the_subjects_share_is_no_level_for_them(snr):
    grouped = snr.assign_coords(group=("subject", list("aaaabbbb")))
    values = ft.rescale(grouped, "difference", baseline={"group": "a"})
    with pytest.warns(RuntimeWarning, match="mean over 'subject'"):
        ft.compare(values, None)


@pytest.mark.parametrize("baseline", [{"condition": "few"}, "condition"])
def test_a_baseline_of_fewer_trials_is_named(baseline):
    def subject(seed):
        epochs = as_epochs(base_data(500, n_epochs=12, seed=seed), conditions="abcd")
        few, many = epochs["a"].average(), epochs[["b", "c", "d"]].average()
        few.comment, many.comment = "few", "many"
        return ft.compute_snr([few, many], metric="amplitude").at(30)

    stack = ft.stack_subjects([subject(seed) for seed in range(6)], by="condition")
    change = ft.rescale(stack, "difference", baseline=baseline).sel(condition="many")
    with pytest.warns(RuntimeWarning, match=r"number of trials \(.* to 9\).*baseline"):
        ft.compare(change, None)


def test_a_source_stack_has_the_frequency_that_was_asked_for():
    estimate = mne.VolSourceEstimate(np.ones((2, 1)), [np.arange(2)], 12 * 0.1, 1)
    assert ft.stack_subjects([estimate]).freq.item() == 1.2


def test_a_column_of_participants_that_is_named_like_the_values():
    spectra = {name: ft.compute_snr(as_epochs()).average().at(12) for name in "ab"}
    table = pd.DataFrame({"snr": [3, 4], "zscore": [5, 6]}, list("ab"))
    stack = ft.stack_subjects(spectra, participants=table)
    assert stack.snr.values.tolist() == stack.metadata_snr.values.tolist() == [3, 4]
    columns = ft.to_table(stack)
    assert set(columns["metadata_snr"]) == {3, 4}
    assert_allclose(columns["snr"], stack.values.ravel())
    sums = {name: ft.sum_harmonics(ft.compute_snr(as_epochs()), 12) for name in "ab"}
    stack = ft.stack_subjects(sums, participants=table)
    assert stack.metadata_zscore.values.tolist() == [5, 6]
