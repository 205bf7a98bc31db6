"""Whatever the type of a label, a stack holds each subject's own, or says why not."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_freqtag as ft


def objects(*labels):
    return np.fromiter(labels, object)


DAYS = pd.date_range("2024-03-01", periods=4).as_unit("ns")
LABELS = {
    "int": np.array([3, -1, 2, 0]),
    "uint8": np.array([3, 255, 2, 0], np.uint8),
    "close": 10**6 + np.arange(4),
    "serial": 2**60 + np.arange(4),
    "uint64": 2**63 + np.arange(4, dtype=np.uint64),
    "float": np.array([3, 0.5, 2, 0]),
    "float32": np.array([3, 0.5, 2, 0], np.float32),
    "not finite": np.array([np.nan, np.inf, 2, -np.inf]),
    "complex": np.array([1j, 1, -1j, 2]),
    "bool": np.array([True, False]),
    "text": np.array(["3", "", "nan", "é"]),
    "bytes": np.array([b"3", b"a", b"b", b"c"]),
    "mixed": objects(3, "x", 0.5, None),
    "tuple": objects((1, 2), (2, 1), ("a", "b"), (1, 3)),
    "date": DAYS.insert(1, pd.NaT).values,
    "zoned": DAYS.tz_localize(timezone(timedelta(hours=2))),
    "delay": (DAYS - DAYS[0]).values,
    "period": DAYS.to_period("D"),
    "interval": pd.interval_range(0, 4),
    "category": pd.CategoricalIndex(["b", "a", "c"]),
    "nullable": pd.Index([3, None, 2], dtype="Int64"),
}


def as_array(labels):
    zoned = isinstance(labels.dtype, pd.DatetimeTZDtype)
    return labels.to_index().to_numpy(object) if zoned else labels.values


def listed(labels):
    """Turn labels into Python objects, with None for any that is missing."""
    values = as_array(labels)
    items = list(pd.Index(values)) if values.dtype.kind in "mM" else values.tolist()
    return [None if pd.isna(item) is True else item for item in items]


def labelled(dim, labels, start):
    values = start + np.arange(len(labels), dtype=float)
    return xr.DataArray(values, {dim: labels}, [dim])


def assert_holds(stack, subjects, dim):
    for row, own in zip(stack, subjects, strict=True):
        held = zip(row.values, listed(row[dim]), strict=True)
        found = {value: label for value, label in held if not np.isnan(value)}
        assert found == dict(zip(own.values, listed(own[dim]), strict=True))
        assert row.count() == own.size


@pytest.mark.parametrize("dim", ["level", "epoch", "condition"])
@pytest.mark.parametrize("kind", LABELS)
def test_labels_in_another_order_are_matched(kind, dim):
    labels = LABELS[kind]
    subjects = [labelled(dim, labels, 0), labelled(dim, labels[::-1], 10)]
    assert_holds(ft.stack_subjects(subjects), subjects, dim)


@pytest.mark.filterwarnings("ignore:.*matched by")
@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    kinds=st.lists(st.sampled_from(list(LABELS)), min_size=1, max_size=2),
    dim=st.sampled_from(["level", "epoch", "condition"]),
)
def test_any_labels_are_held_or_refused(seed, kinds, dim):
    rng = np.random.default_rng(seed)
    subjects = []
    for start in (0, 10):
        labels = LABELS[rng.choice(kinds)]
        rows = rng.choice(len(labels), rng.integers(1, 3), replace=rng.random() < 0.3)
        subjects.append(labelled(dim, labels[rows], start))
    own = [listed(subject[dim]) for subject in subjects]
    numbers = all(as_array(subject[dim]).dtype.kind in "iuf" for subject in subjects)
    is_axis = numbers and dim == "level"
    if any(len(set(labels)) < len(labels) for labels in own):
        refusal = None if is_axis and own[0] == own[1] else "twice"
    else:
        refusal = "differ" if is_axis and set(own[0]) != set(own[1]) else None
    if refusal:
        with pytest.raises(ValueError, match=refusal):
            ft.stack_subjects(subjects)
    else:
        assert_holds(ft.stack_subjects(subjects), subjects, dim)


@settings(max_examples=50)
@given(
    seed=st.integers(0, 10**6),
    kinds=st.lists(st.sampled_from(list(LABELS)), min_size=1, max_size=2),
    dim=st.sampled_from(["name", "epoch"]),
)
def test_other_coordinates_stay_with_their_values(seed, kinds, dim):
    rng = np.random.default_rng(seed)
    subjects = []
    for start in (0, 10, 20):
        labels = LABELS[rng.choice(kinds)]
        own = labelled(dim, rng.permutation(list("abc"))[: rng.integers(2, 4)], start)
        notes = labels[rng.choice(len(labels), own.size)]
        subjects.append(own.assign_coords(note=(dim, notes)))
    assert_holds(ft.stack_subjects(subjects), subjects, "note")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([10**6], [10**6 + 1]),
        ([1, 1 + 1e-7, 2], [1.0, 2.0]),
        (np.float32([0.1, 0.2, 0.3, 0.4, 0.5]), [0.05, 0.2, 0.3, 0.4, 0.5]),
    ],
)
def test_rounding_never_hides_a_value(ours, theirs):
    with pytest.raises(ValueError, match="'1': level"):
        ft.stack_subjects([labelled("level", ours, 0), labelled("level", theirs, 0)])


def test_long_numbers_as_names():
    names = [2**63 + 1, -1]
    stack = ft.stack_subjects(dict.fromkeys(names, xr.DataArray(1.0)))
    assert stack.subject.values.tolist() == names
