"""A table of participants is matched by name."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import mne_freqtag as ft

TSV = """participant_id\tgroup\tage\thand
sub-03\told\t70\tn/a
sub-09\told\t99\tleft
sub-01\tyoung\t20\tright
sub-02\tyoung\t25\tleft
"""
NAMES = ["sub-01", "sub-02", "sub-03"]


def stack(table, names=NAMES, **labels):
    subject = xr.DataArray([1.0, 2.0], {"condition": ["a", "b"]}).assign_coords(labels)
    return ft.stack_subjects(dict.fromkeys(names, subject), participants=table)


@pytest.fixture
def table():
    return pd.read_csv(io.StringIO(TSV), sep="\t")


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        lambda t: t.set_index("participant_id").rename_axis(None),
        lambda t: t.convert_dtypes().astype({"group": "category"}),
        lambda t: t.rename(columns={"participant_id": "Participant_ID"}),
        lambda t: t.assign(subject=t["participant_id"]),
    ],
)
def test_rows_are_matched_by_name(table, change):
    given = change(table)
    before = given.copy()
    values = stack(given)
    assert values.group.values.tolist() == ["young", "young", "old"]
    assert values.age.values.tolist() == [20, 25, 70] and values.age.dtype.kind == "i"
    assert values.hand.isnull().values.tolist() == [False, False, True]
    values.age.values[:] = 0
    assert given.equals(before)


def test_sessions_share_their_subject(table):
    values = stack(table, [(name, s) for s in ("pre", "post") for name in NAMES[::-1]])
    assert values.age.dims == ("subject",)
    assert_array_equal(values.age, [70, 25, 20])


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"age": [10, 20]}, index=[1, 2]),
        pd.DataFrame({"id": [0, 1, 2], "age": [0, 10, 20]}).set_index("id"),
        pd.DataFrame({"participant_id": [1, np.nan, 2], "age": [10, 0, 20]}),
        pd.DataFrame({"participant_id": ["1", "2"], "age": [10, 20]}),
    ],
)
def test_numbers_as_names(table):
    assert_array_equal(stack(table, [2, 1]).age, [20, 10])


def test_the_numbers_of_rows_are_not_names(table):
    numbered = table.drop(columns="participant_id")
    with pytest.raises(ValueError, match="only numbered"):
        stack(numbered, [1, 2, 3])
    with pytest.raises(ValueError, match="only numbered"):
        ft.stack_subjects([xr.DataArray(1.0)] * 4, participants=numbered)


@pytest.mark.parametrize("name", ["01", 1, "S01", "Sub_1", "subject1", "sub-01 "])
def test_another_spelling_gets_a_hint(table, name):
    with pytest.raises(ValueError, match=f"no row for '{name}'. .* table's 'sub-01'"):
        stack(table, [name])


@pytest.mark.parametrize(
    ("change", "error", "match"),
    [
        (lambda t: t[1:], ValueError, "no row for 'sub-03'. Add .* 'sub-09'"),
        (lambda t: t.iloc[[0, 1, 2, 3, 2]], ValueError, "'sub-01' more than once"),
        (lambda t: t.iloc[:, [0, 1, 1]], ValueError, "'group' twice"),
        (lambda t: t.assign(condition="a"), ValueError, "column 'condition'"),
        (lambda t: t.assign(nave=3), ValueError, "column 'nave'"),
        (lambda t: t.assign(site="B"), ValueError, "column 'site'"),
        (lambda t: t.to_dict(), TypeError, "DataFrame or the name of a file"),
        (lambda t: "nowhere.tsv", FileNotFoundError, "participants table .*nowhere"),
        (lambda t: t.rename(columns={"participant_id": "id"}), ValueError, "'id', 'gr"),
        (lambda t: pd.read_csv(io.StringIO(TSV)), ValueError, "age.*wrong separator"),
    ],
)
def test_tables_that_do_not_fit(table, change, error, match):
    with pytest.raises(error, match=match):
        stack(change(table), site="A")


def test_a_column_may_repeat_a_label(table):
    assert stack(table.assign(site="A"), site="A").site.dims == ("subject",)
