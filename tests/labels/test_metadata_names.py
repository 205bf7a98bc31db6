"""A metadata column keeps its name, unless the result at hand needs that name."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._labels.metadata_names import prefix_metadata

COLUMN = np.arange(6) + 50


def epochs_with(*names):
    table = pd.DataFrame({name: COLUMN + place for place, name in enumerate(names)})
    return as_epochs(base_data(500), metadata=table)


def test_a_column_gives_way_to_the_first_free_name():
    values = ft.compute_snr(epochs_with("n", "metadata_n", "age")).at(12)
    moved = prefix_metadata(values, ["n", "condition", "absent"])
    assert set(moved.coords) ^ set(values.coords) == {"n", "metadata_metadata_n"}
    assert_array_equal(moved["metadata_metadata_n"], COLUMN)
    assert_array_equal(moved["metadata_n"], COLUMN + 1)


# What some result calls a variable or a label, and a release left to the metadata.
NAMES = [
    *("doubtful", "df1", "df2", "expected", "p_flat", "nave", "null_level", "n"),
    *("amplitude", "noise_amplitude", "corrected_power", "snr_null_level", "phase"),
]


def stacked(epochs, by):
    values = ft.compute_snr(epochs, metric="amplitude").at(12)
    return ft.stack_subjects({"a": values, "b": 2 * values}, by=by)


@pytest.mark.parametrize(
    ("analyse", "prefixed"),
    [
        (lambda e: ft.compute_snr(e).at(12), {"snr_null_level"}),
        (lambda e: ft.compute_snr(e, metric="amplitude").to_xarray(), {"amplitude"}),
        (lambda e: ft.compute_fourier(e, 12), set()),
        (lambda e: ft.sum_harmonics(ft.compute_snr(e), [12, 24]), set()),
        (
            lambda e: ft.detect(ft.compute_snr(e), 12),
            {"doubtful", "df1", "df2", "expected", "p_flat"},
        ),
        (lambda e: ft.snr_over_time(e, 12, 2), set()),
        (lambda e: stacked(e, None), {"amplitude"}),
    ],
    ids=["at", "to_xarray", "fourier", "sum", "detect", "over time", "stack"],
)
def test_a_column_is_prefixed_only_where_it_clashes(analyse, prefixed):
    result = analyse(epochs_with(*NAMES))
    for place, name in enumerate(NAMES):
        label = result.coords[f"metadata_{name}" if name in prefixed else name]
        assert_array_equal(np.unique(label), COLUMN + place, err_msg=name)
    assert_array_equal(np.unique(result["metadata_doubtful"]), COLUMN)


def test_a_column_is_not_taken_for_a_label_of_ours():
    plain, named = (stacked(epochs_with(*n), "condition") for n in (["age"], NAMES))
    xr.testing.assert_identical(named, plain)
