"""Results in xarray's and pandas' ordinary operations."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._labels import merging
from mne_freqtag._labels.values import describe

# xarray announces its new defaults in any join of coordinates such as ch_type.
pytestmark = pytest.mark.filterwarnings(
    "ignore:In a future version of xarray:FutureWarning"
)
NEW_DEFAULTS = "use_new_combine_kwarg_defaults"


@pytest.fixture(autouse=True, params=["present defaults", "announced defaults"])
def new_defaults(request):
    if request.param == "present defaults":
        yield False
    elif NEW_DEFAULTS not in xr.get_options():
        pytest.skip("This xarray has not announced new defaults.")
    else:
        with xr.set_options(**{NEW_DEFAULTS: True}):
            yield True


def epochs_of(n_trials, seed):
    return as_epochs(base_data(500, n_epochs=n_trials, seed=seed), conditions=["x"])


def summed(n_trials, seed, **options):
    snr = ft.compute_snr(epochs_of(n_trials, seed).average(), **options)
    return ft.sum_harmonics(snr, [12, 24]).corrected_amplitude


def itc(n_trials, seed=0):
    return ft.phase_test(ft.compute_fourier(epochs_of(n_trials, seed), 30)).itc


@pytest.mark.parametrize("n_trim", [0, 1])
@pytest.mark.parametrize("n_second", [10, 9])
def test_two_conditions_go_into_one_dataset(n_second, n_trim):
    a, b = summed(10, 0, n_trim=n_trim), summed(n_second, 1, n_trim=n_trim)
    for both in xr.Dataset({"a": a, "b": b}), xr.merge([a.rename("a"), b.rename("b")]):
        assert_array_equal(both.b, b)
        assert_array_equal(both.nave, 10 if n_second == 10 else np.nan)
        assert (describe(both.b).chance is None) == bool(n_trim)
    assert (a.nave, b.nave) == (10, n_second)


@pytest.mark.parametrize("n_trim", [0, 1])
@pytest.mark.parametrize("n_second", [10, 9])
def test_a_difference_joins_its_terms(n_second, n_trim, new_defaults):
    a, b = summed(10, 0, n_trim=n_trim), summed(n_second, 1, n_trim=n_trim)
    joined = xr.concat([a, b, a - b], "condition")
    assert_array_equal(joined, [a.values, b.values, a.values - b.values])
    unequal = np.nan if new_defaults else [10, 9, np.nan]
    assert_array_equal(joined.nave, 10 if n_second == 10 else unequal)


def test_the_tables_of_two_conditions_merge():
    a, b = summed(10, 0), summed(10, 1)
    tables = (x.to_dataframe(name).reset_index() for x, name in ((a, "a"), (b, "b")))
    assert_array_equal(pd.merge(*tables)[["a", "b"]].T, [a.values, b.values])


def test_no_join_gives_one_result_the_chance_level_of_another():
    named = {"many": itc(20), "few": itc(5), "more": itc(20, 1)}
    for joined in (
        xr.Dataset(named).few,
        xr.merge([values.rename(name) for name, values in named.items()]).few,
        xr.concat(list(named.values()), "condition").isel(condition=1),
    ):
        level = describe(joined).chance
        assert level is None or level == named["few"].itc_null_level


def test_the_remedy_of_the_manual_keeps_each_chance_level():
    joined = xr.concat(
        [itc(20), itc(5)], "condition", coords="different", compat="equals"
    )
    assert_allclose(describe(joined).chance, np.sqrt(np.pi / 4 / joined.nave), 0.02)
    assert joined.nave.values.tolist() == [20, 5]


def test_a_test_of_values_whose_level_was_lost_asks_for_it():
    few = xr.Dataset({"many": itc(20), "few": itc(5)}).few
    with pytest.raises(ValueError, match="against"):
        ft.compare(few, None, dim="channel")


def test_conditions_of_a_stack_join_and_subtract():
    subjects = [
        ft.sum_harmonics(ft.compute_snr(epochs.average(by_event_type=True)), [12, 24])
        for epochs in (as_epochs(base_data(500, n_epochs=n)) for n in (5, 6, 7))
    ]
    stack = ft.stack_subjects(subjects, by="condition").corrected_amplitude
    a, b = (stack.isel(condition=index, drop=True) for index in (0, 1))
    assert xr.Dataset({"a": a, "b": b}).nave.isnull().all()
    assert len((a - b).to_dataframe().dropna()) == a.size


def test_an_xarray_that_merges_otherwise_gives_its_own_error(monkeypatch):
    monkeypatch.setattr(merging, "_locals_of", lambda *_: {})
    with pytest.raises(xr.MergeError, match="nave"):
        xr.Dataset({"a": summed(10, 0), "b": summed(9, 1)})


def test_labels_that_differ_still_compare_as_different():
    a, b = summed(10, 0), summed(9, 0)
    for name in ("equals", "identical", "broadcast_equals"):
        assert not getattr(a.nave, name)(b.nave)
    assert not a.nave.variable.no_conflicts(b.nave.variable)


def test_a_result_is_a_dataset_with_all_its_levels(tmp_path):
    sums = ft.sum_harmonics(ft.compute_snr(epochs_of(4, 0).average()), [12, 24])
    assert isinstance(sums, xr.Dataset) and repr(sums).startswith("<xarray.Dataset>")
    assert {"amplitude_null_level", "zscore_null_level"} <= set(sums.coords)
    levels = [name for name in sums.amplitude.coords if name.endswith("null_level")]
    assert levels == ["amplitude_null_level"]
    sums.to_netcdf(tmp_path / "sums.nc", engine="h5netcdf")
    assert sums.equals(xr.load_dataset(tmp_path / "sums.nc"))
    assert pickle.loads(pickle.dumps(sums)).identical(sums)
