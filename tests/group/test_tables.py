"""Tables for other programs."""

import io
import re
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs, base_data
from scipy import stats

import mne_freqtag as ft


@pytest.fixture(scope="module")
def study():
    labels = {"subject": ["q", "p"], "kind": ["=a/b, c", "µ"], "freq": [12.0, 1.2]}
    volts = 1e-6 * np.arange(8).reshape(2, 2, 2)
    values = xr.DataArray(volts, labels, name="amplitude", attrs={"units": "V"})
    return values.assign_coords(
        {"age (y)": ("subject", [30, 20]), "amplitude_null_level": 0}
    )


def test_long_equals_xarray(study):
    before = study.copy(deep=True)
    table = ft.to_table(study.chunk())
    assert list(table) == ["subject", "kind", "freq", "age (y)", "amplitude_uV"]
    expected = study.to_dataframe().reset_index()
    assert (
        table.iloc[:, :4].values.tolist() == expected[list(table)[:4]].values.tolist()
    )
    assert_allclose(table["amplitude_uV"], np.arange(8))
    assert study.identical(before)


def test_wide_survives_a_file(study):
    text = ft.to_table(study.transpose("kind", "subject", "freq"), wide=True).to_csv()
    table = pd.read_csv(io.StringIO(text))
    cells = [f"amplitude_{k}_{f}_uV" for k in ("=a/b, c", "µ") for f in (12, 1.2)]
    assert list(table) == ["subject", "age (y)", *cells]
    assert table.iloc[:, :2].values.tolist() == [["q", 30], ["p", 20]]
    assert_allclose(table[cells], np.arange(8).reshape(2, 4))


def test_conditions_go_by_name_whatever_their_order():
    epochs = as_epochs(base_data(500))
    evokeds = epochs.average(by_event_type=True)
    sums = [
        ft.sum_harmonics(ft.compute_snr(own), 12, "Oz")
        for own in (evokeds, evokeds[::-1], evokeds[1:])
    ]
    table = ft.to_table(ft.stack_subjects(sums), wide=True)
    for row, condition in enumerate(["a/x", "b/x"]):
        volts, z = (
            sums[0][key][row].item() for key in ("corrected_amplitude", "zscore")
        )
        last = 1 if row else np.nan
        assert_allclose(table[f"zscore_{condition}_Oz"], [z, z, z * last])
        assert_allclose(table[f"corrected_amplitude_{condition}_Oz_uV"][1], 1e6 * volts)
    trials = ft.stack_subjects([ft.compute_snr(epochs[:3]).at(12, "Oz")])
    names = ["snr_a/x_0_Oz_12", "snr_b/x_1_Oz_12", "snr_a/x_2_Oz_12"]
    assert list(ft.to_table(trials, wide=True)) == names


def test_complex_values_of_several_types():
    epochs = as_epochs(base_data(500), ch_types=["eeg", "eeg", "grad", "grad"])
    coefs = ft.compute_fourier(epochs, 12)[0, 1:3, 0] * np.array([1, 1e-6])
    coefs.attrs["units"] = "V (eeg), T/m (grad)"
    table = ft.to_table(coefs)
    eeg, grad = coefs.values
    assert_allclose(table["fourier_real_uV"], [1e6 * eeg.real, np.nan])
    assert_allclose(table["fourier_imag_fT_per_cm"], [np.nan, 1e13 * grad.imag])
    wide = ft.to_table(coefs.expand_dims("subject"), wide=True)
    expected = [1e6 * eeg.real, 1e6 * eeg.imag, 1e13 * grad.real, 1e13 * grad.imag]
    assert_allclose(wide, [expected])


def test_a_test_says_what_it_subtracted():
    volts = 1e-6 * np.array([[3, 1], [5, 2], [9, 2]])
    labels = {"subject": list("pqr"), "condition": ["faces", "objects"]}
    test = ft.compare(xr.DataArray(volts, labels, attrs={"units": "V"}))
    (row,) = ft.to_table(test).to_dict("records")
    assert (row["contrast"], row["n"]) == ("faces - objects", 3)
    assert row["p_value"] == test.p_value
    assert_allclose(row["difference_uV"], 4)


def test_variables_keep_their_own_dimensions_and_types(study):
    result = xr.Dataset(
        {
            "hit": study[..., 0].drop_vars("freq") > 0,
            "x": study[:, 0, 0].drop_vars(["kind", "freq"]),
        }
    )
    table = ft.to_table(result, wide=True)
    assert list(table) == ["age (y)", "hit_=a/b, c", "hit_µ", "x_uV"]
    assert table["hit_µ"].dtype == bool


def test_values_that_were_rescaled_are_not_scaled_again(study):
    with pytest.warns(RuntimeWarning, match="rescaled"):
        table = ft.to_table(study.copy(data=1e6 * study.values))
    assert_allclose(table["amplitude"], np.arange(8))


def test_a_label_may_have_the_name_of_the_values(study):
    table = ft.to_table(study.assign_coords(amplitude=("subject", [3, 5])), wide=True)
    assert table["amplitude"].tolist() == [3, 5]
    assert list(ft.to_table(study["age (y)"])) == ["subject", "age (y)"]


def test_bad_input(study):
    with pytest.raises(TypeError, match="got ndarray"):
        ft.to_table(study.values)
    with pytest.raises(ValueError, match="no dimension 'subject'"):
        ft.to_table(study[0], wide=True)
    with pytest.raises(ValueError, match="'q' would have several rows"):
        ft.to_table(study[[0, 0]], wide=True)
    with pytest.raises(ValueError, match="labelled µ_12, and would share a column"):
        ft.to_table(study[:, 1:, [0, 1, 0]], wide=True)
    with pytest.raises(ValueError, match="would be called 'amplitude_uV'"):
        ft.to_table(study.assign_coords(amplitude_uV=1))


def test_a_tiny_difference_keeps_its_unit():
    volts = 1e-9 * np.array([[3, 1], [1, 3], [2.03, 2]])
    values = xr.DataArray(volts, dims=["subject", "condition"], attrs={"units": "V"})
    assert_allclose(ft.to_table(ft.compare(values))["difference_uV"], 1e-5)


def test_a_percentage_is_spelled_out():
    change = xr.DataArray([40.0], dims="subject", name="change", attrs={"units": "%"})
    assert ft.to_table(change)["change_percent"].item() == 40


@pytest.fixture(scope="module")
def cluster_test():
    """Simulate an effect at two channels and three times, in one of two tasks."""
    info = as_epochs(base_data(250)).info
    data = np.tile([1.0, -1.0], 5)[:, None, None, None] * np.ones((2, 4, 6))
    data[:, 0, :2, 2:5] += np.random.default_rng(0).normal(5, 0.1, (10, 2, 3))
    labels = {
        "subject": range(10),
        "task": ["look", "rest"],
        "channel": info.ch_names,
        "time": np.arange(6) / 10,
    }
    values = xr.DataArray(data, labels)
    everywhere = np.ones((4, 4))
    return data, ft.compare(
        values, None, against=0, correction="cluster", adjacency=everywhere
    )


def test_a_row_for_each_cluster(cluster_test):
    data, result = cluster_test
    (row,) = ft.to_table(result, clusters=True).to_dict("records")
    mass = stats.ttest_1samp(data[:, 0, :2, 2:5], 0).statistic.sum()
    assert row == {
        "task": "look",
        "cluster": 1,
        "cluster_mass": pytest.approx(mass),
        "p_value": result.p_value.min().item(),
        "n_tests": 6,
        "n_channels": 2,
        "channels": ", ".join(result.channel.values[:2]),
        "time_min_s": 0.2,
        "time_max_s": 0.4,
    }
    empty = ft.to_table(result.sel(task="rest"), clusters=True)
    assert empty.empty and list(empty) == list(row)
    assert (
        ft.to_text(result)
        .split("\n")[0]
        .endswith(f"2 channels ({row['channels']}), 0.2 s to 0.4 s")
    )


def test_a_table_of_clusters_needs_the_whole_result(cluster_test):
    result = cluster_test[1]
    with pytest.warns(RuntimeWarning, match="leaves out part of 1"):
        ft.to_table(result.sel(time=[0.2]), clusters=True)
    for other in (result.p_value, result.drop_vars("cluster")):
        with pytest.raises(ValueError, match="correction='cluster'"):
            ft.to_table(other, clusters=True)
    with pytest.raises(ValueError, match="Choose one"):
        ft.to_table(result, clusters=True, wide=True)


SAFE_NAMES = {
    "faces/upright_1.2": "faces_upright_1p2",
    "t_-0.5": "t_minus0p5",
    "sub-01": "sub_01",
    "f1+f2": "f1_plus_f2",
    "f1-f2": "f1_f2",
    "age (y)": "age_y",
    "Größe": "Grosse",
    "α power": "alpha_power",
    "左": "u5DE6",
    "2nd": "x_2nd",
    "=SUM(A1)": "SUM_A1",
    "with": "x_with",
    "NA": "x_NA",
    "function": "x_function",
    "???": "x",
    "already_Safe__1": "already_Safe__1",
}


def named(names, **options):
    result = xr.Dataset({name: ("subject", [1]) for name in names})
    return ft.to_table(result, wide=True, safe_names=True, **options)


def test_safe_names(study):
    assert list(named(SAFE_NAMES)) == list(SAFE_NAMES.values())
    table = ft.to_table(study, safe_names=True)
    assert list(table) == ["subject", "kind", "freq", "age_y", "amplitude_uV"]
    assert table.values.tolist() == ft.to_table(study).values.tolist()


def test_names_that_are_numbered_or_shortened_bring_a_warning():
    with pytest.warns(RuntimeWarning, match="'a/b', 'Subject', 'amplitude_x"):
        table = named(["a/b", "a_b", "Subject", f"amplitude_{'x' * 80}_uV"])
    assert list(table) == [
        "a_b_v2",
        "a_b",
        "Subject_v2",
        f"amplitude_{'x' * 21}_{'x' * 29}_uV",
    ]


@given(st.lists(st.text(min_size=1, max_size=70), min_size=1, max_size=5, unique=True))
def test_any_names_follow_the_rules_of_spss(names):
    names = [name for name in names if name != "subject"] + ["to", "To", "x_to"]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        safe = ["subject", *named(dict.fromkeys(names))]
    assert len({name.lower() for name in safe}) == len(set(names)) + 1
    for name in safe:
        assert re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,63}", name) and name[-1] != "_"
        assert not re.fullmatch("(?i)all|and|by|eq|[gl][et]|ne|not|or|to|with", name)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_reads_safe_names_unchanged(tmp_path):
    table = named([*SAFE_NAMES, "TRUE", "in", "NA_real_", ".5", "_a", "..1"])
    table.to_csv(tmp_path / "table.csv")
    code = "cat(names(read.csv('table.csv')))"
    read = subprocess.check_output(["Rscript", "-e", code], cwd=tmp_path, text=True)
    assert read.split() == ["subject", *table]


def test_trial_counts_that_were_lost_in_a_subtraction_make_no_column():
    epochs = as_epochs(base_data(500))
    a, b = (ft.compute_snr(epochs[:n].average()).at(12) for n in (6, 5))
    assert ft.to_table(a)["nave"].tolist() == [6] * 4
    assert len(ft.to_table(a - b).dropna()) == 4


def test_the_direction_of_a_difference_is_given_in_words_only():
    groups = {"group": ("subject", list("baba"))}
    values = xr.DataArray([5.0, 1, 7, 2], groups, "subject")
    (row,) = ft.to_table(ft.compare(values, "group")).to_dict("records")
    assert row["contrast"] == "b - a" and "direction" not in row
