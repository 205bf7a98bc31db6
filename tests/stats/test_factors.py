"""Labels that a test must not take at face value."""

import re

import numpy as np
import pytest
import scipy.stats
import xarray as xr
from random_designs import draw, paired

import mne_freqtag as ft

DATA = np.random.default_rng(0).standard_normal(24)


def subjects(labels, dim="subject", name="group"):
    return xr.DataArray(DATA[: len(labels)], {name: (dim, labels)}, dim)


@pytest.mark.parametrize("gap", [np.nan, None, "n/a", "", " ", "NA"])
@pytest.mark.parametrize("dtype", [object, None])
def test_a_missing_label_is_left_out(gap, dtype):
    labels = np.array([gap, *["control"] * 11, *["patient"] * 12], dtype)
    result = ft.compare(subjects(labels), "group")
    assert result.levels == ["control", "patient"]
    expected = scipy.stats.ttest_ind(DATA[1:12], DATA[12:])
    assert result.p_value == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("odd", "usual"), [("Control", "control"), ("control ", "control"), ("1", 1)]
)
def test_labels_that_look_alike_are_named(odd, usual):
    labels = np.array([odd, *[usual] * 11, *["patient"] * 12], object)
    with pytest.raises(ValueError, match=f"{odd!r} and {usual!r}.*look alike"):
        ft.compare(subjects(labels), "group")


def test_conditions_of_trials_may_differ_in_case_alone():
    trials = subjects(["a", "A"] * 12, "epoch", "condition")
    assert ft.compare(trials, dim="epoch").levels == ["A", "a"]


def test_a_measure_as_a_factor_points_to_correlate():
    ages = subjects(20 + np.arange(24) % 10, name="age")
    with pytest.warns(RuntimeWarning, match=r"correlate\(values, 'age'\)"):
        ft.compare(ages, "age")


@pytest.mark.parametrize("codes", [[1, 2], [100, 200, 300], [0.0, 0.5], range(1, 7)])
def test_codes_stay_groups(codes):
    result = ft.compare(subjects(np.resize(codes, 24)), "group")
    assert result.df1 == len(codes) - 1


def test_the_advice_for_an_unknown_factor_runs():
    values, labels = subjects([1, 2] * 12), ["a", "b"] * 12
    with pytest.raises(ValueError, match="values.assign_coords") as error:
        ft.compare(values, "hearing aid")
    advice = str(error.value).rpartition(" or ")[2].removesuffix(".")
    labelled = eval(advice, {"values": values, "labels": labels})
    assert ft.compare(labelled, "hearing aid").levels == ["a", "b"]
    with pytest.raises(ValueError, match=r"a list: \['group', 'hearing'\]"):
        ft.compare(labelled.rename({"hearing aid": "hearing"}), "group*hearing")


@pytest.mark.parametrize("names", [list("abcdef"), range(6)])
def test_a_subject_who_is_there_twice_is_refused(names):
    twice = xr.DataArray(
        DATA.reshape(12, 2), {"subject": [*names, *names]}, ["subject", "condition"]
    )
    with pytest.raises(ValueError, match=r"more than once.*\(subject, session\)"):
        ft.compare(twice)
    with pytest.raises(ValueError, match="more than once"):
        ft.phase_test(twice[:, 0] + 1j * twice[:, 1], dim="subject")
    # Two groups that were each numbered from the start may well be different subjects.
    apart = twice[:, 0].assign_coords(group=("subject", np.repeat([1, 2], 6)))
    with pytest.warns(RuntimeWarning, match="different names"):
        assert ft.compare(apart, "group").n == 12


def test_angles_are_refused_and_the_advice_finds_their_difference():
    turns = np.pi + np.array([-0.25, 0.25]) + 0.1 * DATA.reshape(12, 2)
    noise = np.exp(0.4j * np.pi * np.arange(5))[:, None, None] / 9
    dims = ["epoch", "subject", "condition"]
    trials = xr.DataArray(np.exp(1j * turns) + noise, dims=dims)
    phases = ft.phase_test(trials, "rayleigh").phase
    for test in (ft.compare, lambda angles: ft.correlate(angles, range(12))):
        with pytest.raises(ValueError, match=r"angles.*np.exp\(1j \* phases\)"):
            test(phases)
    result = ft.compare(np.exp(1j * phases), method="hotelling")
    assert result.p_value < 1e-4
    assert abs(result.difference) == pytest.approx(2 * np.sin(0.25), abs=0.1)


def test_sessions_stacked_as_observations_are_named():
    dims = ["subject", "session", "condition"]
    values = xr.DataArray(DATA.reshape(6, 2, 2), {"subject": list("abcdef")}, dims)
    with pytest.warns(RuntimeWarning, match="'a'.*more than once along 'row'"):
        ft.compare(values.stack(row=dims[:2]), dim="row")
    assert ft.compare(values[:1].stack(row=dims[:2]), dim="row").n == 2


def test_labels_in_place_of_their_name_are_refused():
    values = subjects([1, 2] * 12)
    with pytest.raises(TypeError, match="by name.*got a DataArray"):
        ft.compare(values, values.group)


def test_a_groupby_is_pointed_to_its_map():
    labels = {"group": ("subject", [1, 2] * 6)}
    values = xr.DataArray(DATA.reshape(12, 2), labels, ["subject", "condition"])
    with pytest.raises(TypeError, match=r"values.map\(ft.compare, factor="):
        ft.compare(values.groupby("group"))
    result = values.groupby("group").map(ft.compare, factor="condition")
    expected = scipy.stats.ttest_rel(*values.values[::2].T).pvalue
    assert result.p_value.sel(group=1) == pytest.approx(expected)


@pytest.mark.parametrize(
    "options", [{}, {"factor": ["condition", "channel"]}, {"pairwise": True}]
)
def test_a_subject_who_lacks_a_cell_is_named_once(options):
    values = paired(draw(0, 8, 3, 2)).assign_coords(subject=list("stuvwxyz"))
    values[2, 1] = np.nan
    with pytest.warns(RuntimeWarning, match="'u' lacks condition 'b'") as caught:
        assert ft.compare(values, **options).n.min() == 7
    assert len(caught) == 1
    assert ft.compare(values.drop_sel(subject="u"), **options).n.max() == 7


@pytest.mark.parametrize("entry", ["89+", "61,4", "unknown"])
def test_a_measure_with_text_in_a_cell_gets_advice_to_correct_that_cell(entry):
    ages = [*map(str, range(60, 69)), entry]
    values = paired(draw(0, 10, 2)).assign_coords(age=("subject", ages))
    values = values.assign_coords(subject=[f"s{i}" for i in range(10)])
    advice = f"'s9' has '{re.escape(entry)}'. Correct those cells"
    with pytest.raises(ValueError, match=advice) as error:
        ft.correlate(values, "age")
    assert "factor" not in str(error.value)
    with (
        pytest.warns(RuntimeWarning, match=advice),
        pytest.raises(ValueError, match="too few"),
    ):
        ft.compare(values, "age")


@pytest.mark.parametrize("groups", [["male", "female"], ["5-6", "7-8"]])
def test_groups_given_as_a_measure_get_advice_to_make_them_a_factor(groups):
    values = paired(draw(0, 10, 2)).assign_coords(kind=("subject", groups * 5))
    with pytest.raises(ValueError, match="make them a factor"):
        ft.compare(values, covariates="kind")
