"""Tests, figures and tables share one order of levels, which survives selection."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_freqtag as ft
from mne_freqtag._labels.levels import all_levels

# The first subject of site B is a control. Patients are 1 µV higher at both sites.
GROUPS = ["patient", "control"] * 4 + ["control", "patient"] * 4
SITES = ["A"] * 8 + ["B"] * 8
VOLTS = 1e-6 * ((np.array(GROUPS) == "patient") + np.arange(16) // 2 % 4 / 10)


def stacked(groups=GROUPS):
    subjects = {
        f"s{row}": xr.DataArray(volts, name="amplitude", attrs={"units": "V"})
        for row, volts in enumerate(VOLTS)
    }
    table = pd.DataFrame({"group": groups, "site": SITES}, list(subjects))
    return ft.stack_subjects(subjects, participants=table)


def bar_names(values, **options):
    panel = ft.plot_responses(values, show=False, **options).axes[0]
    return [label.get_text().split("\n")[0] for label in panel.get_xticklabels()]


def test_each_site_has_the_direction_of_the_whole():
    result = stacked().groupby("site").map(ft.compare, factor="group")
    assert_allclose(result.difference, 1e-6)
    assert set(ft.to_table(result)["contrast"]) == {"patient - control"}


@given(st.permutations(range(16)), st.integers(12, 16))
def test_any_selection_keeps_the_order(rows, count):
    result = ft.compare(stacked().isel(subject=rows[:count]), "group", verbose="error")
    assert result.attrs["levels"] == ["patient", "control"]
    assert result.difference > 0


@pytest.mark.parametrize("order", [["control", "patient"], ["patient", "control"]])
def test_an_ordered_categorical_sets_the_order_everywhere(order):
    values = stacked(pd.Categorical(GROUPS, order, ordered=True))
    assert ft.compare(values, "group").attrs["levels"] == order
    assert bar_names(values.isel(subject=slice(8, None))) == order
    means = values.groupby("group").mean(keep_attrs=True)
    assert ft.to_table(means)["group"].tolist() == bar_names(means, by="group") == order


def test_a_categorical_that_is_assigned_later_sets_the_order_too():
    groups = pd.Categorical(GROUPS, ["control", "patient"], ordered=True)
    values = stacked().assign_coords(group=("subject", groups))
    assert_allclose(ft.compare(values, "group").difference, -1e-6)
    wider = values.expand_dims(epoch=2)
    assert set(ft.to_table(wider)["group"]) == set(GROUPS)
    assert ft.to_text(wider).startswith("control")


def test_labels_with_no_fixed_order_get_a_true_label_for_each_site():
    values = stacked().assign_coords(group=("subject", GROUPS))
    assert bar_names(values) == ["patient", "control"]
    result = values.groupby("site").map(ft.compare, factor="group")
    labels = ["patient - control", "control - patient"]
    assert_allclose(result.difference, [1e-6, -1e-6])
    assert ft.to_table(result)["contrast"].tolist() == labels
    assert result.difference.contrast.values.tolist() == labels
    assert "patient" not in result.difference.long_name
    assert result.sel(site="B").difference.long_name.endswith(labels[1])
    assert result.sel(site="A").difference.long_name.endswith(labels[0])


def test_an_order_is_forgotten_when_the_labels_change():
    values = stacked()
    values["group"] = values.group.copy(data=np.char.upper(GROUPS))
    assert ft.compare(values, "group").attrs["levels"] == ["PATIENT", "CONTROL"]


def test_a_selection_may_reorder_conditions_and_remembers_them_all():
    rng, names = np.random.default_rng(0), ["faces", "cars", "words"]
    subjects = [xr.DataArray(rng.random(3), {"condition": names}) for _ in range(5)]
    values = ft.stack_subjects(subjects).sel(condition=["words", "faces"])
    assert ft.compare(values).attrs["levels"] == ["words", "faces"]
    assert all_levels(values.condition) == names


def test_a_column_called_group_in_any_case_splits_text_and_figures():
    values = stacked().rename(group="Group")
    assert bar_names(values) == ["patient", "control"]
    assert [line.split(":")[0] for line in ft.to_text(values).splitlines()] == [
        "patient",
        "control",
    ]
