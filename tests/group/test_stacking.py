"""stack_subjects on labelled results, and its ways of arranging epochs."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import NAMES, as_epochs, base_data, scores
from three_subjects import CHANNELS, SUBJECTS, by_numpy, subject

import mne_freqtag as ft


@pytest.fixture(scope="module")
def snrs():
    return {name: ft.compute_snr(subject(name)) for name in SUBJECTS}


def test_a_whole_study():
    subjects = {
        f"s{seed}": ft.simulate_tagged_epochs(
            {"faces": [1.2, 6], "control": 6}, n_epochs=2, duration=20, seed=seed
        )
        for seed in range(3)
    }
    snrs = {
        name: ft.compute_snr(epochs.average(by_event_type=True), tags=[1.2, 6])
        for name, epochs in subjects.items()
    }
    candidates = ft.harmonics(1.2, 12, exclude=6)
    oddball = ft.select_harmonics(ft.grand_average(snrs), candidates)
    sums = {name: ft.sum_harmonics(snr, oddball) for name, snr in snrs.items()}
    summed = ft.stack_subjects(sums, by="condition").corrected_amplitude
    assert summed.dims == ("subject", "condition", "channel")
    assert (summed.units, set(summed.ch_type.values)) == ("V", {"eeg"})
    assert summed.condition.attrs["amplitude_units"] == "V"
    alone = ft.compute_snr(subjects["s1"]["control"].average(), tags=[1.2, 6])
    expected = ft.sum_harmonics(alone, oddball).corrected_amplitude
    assert_allclose(summed.sel(subject="s1", condition="control"), expected)
    table = summed.sel(channel="Oz").to_pandas()
    assert (table["faces"] > table["control"]).all() and len(table) == 3


def test_by_condition_equals_numpy(snrs, tmp_path):
    stack = ft.stack_subjects(snrs, by="condition")
    assert stack.dims == ("subject", "condition", "channel", "freq")
    assert_allclose(stack, by_numpy(lambda x: scores(x**2, first=1)))
    assert stack.nave.values.tolist() == [[3, 3], [2, 2], [2, 1]]
    assert "trial" not in stack.coords and stack.freq.attrs["spacing"] == 0.5
    arrays = {name: snr.to_xarray(exclude=()) for name, snr in snrs.items()}
    assert ft.stack_subjects(arrays, by="condition").attrs == stack.attrs
    files = {name: tmp_path / f"{i}.nc" for i, name in enumerate(snrs)}
    for name, file in files.items():
        snrs[name].save(file)
    lazy = ft.stack_subjects(files, by="condition", chunks={"subject": 1})
    assert lazy.chunks
    xr.testing.assert_equal(lazy.compute(), stack)


def test_by_trial_matches_positions(snrs):
    stack = ft.stack_subjects([snrs["ann"][[5, 1]], snrs["bo"][[2]]], by="trial")
    assert_array_equal(stack.epoch_number, [[5, 1], [2, np.nan]])
    assert stack.epoch.values.tolist() == [0, 1]
    assert_array_equal(stack[0], snrs["ann"].get_data()[[5, 1]])
    assert stack[1, 1].isnull().all()


@given(
    seed=st.integers(0, 10**6),
    dtype=st.sampled_from([float, complex, int, bool, np.float32]),
    by=st.sampled_from([None, "trial", "condition"]),
    lazy=st.booleans(),
)
def test_any_array_equals_a_loop(seed, dtype, by, lazy):
    rng = np.random.default_rng(seed)
    subjects = {}
    for name in "pqr":
        channels = rng.permutation(["Oz", *rng.permutation(["a", "b", "c"])[:2]])
        conditions = rng.permutation(["x", *rng.choice(["x", "y"], rng.integers(2, 4))])
        shape = (len(conditions), 3, 2)
        data = rng.integers(0, 3, shape) + (
            1j * rng.random(shape) if dtype is complex else 0
        )
        array = xr.DataArray(
            data.astype(dtype),
            {
                "epoch": rng.permutation(6)[: len(conditions)],
                "channel": channels,
                "time": rng.permutation([0.5, 1.0]),
            },
        ).assign_coords(condition=("epoch", conditions))
        subjects[name] = array.transpose(*rng.permutation(array.dims).tolist())
    stack = ft.stack_subjects(subjects, by=by, chunks={} if lazy else None)
    assert stack.dims[0] == "subject" and bool(stack.chunks) == lazy
    dim = "condition" if by == "condition" else "epoch"
    stack = stack.compute().transpose("subject", dim, "channel", "time")
    for values, own in zip(stack.values, subjects.values(), strict=True):
        own = own.transpose("epoch", "channel", "time").sel(time=stack.time)
        labels = np.arange(len(own)) if by == "trial" else own[dim].values
        for row, label in zip(values, stack[dim].values, strict=True):
            for cell, channel in zip(row, stack.channel.values, strict=True):
                expected = False if stack.dtype == bool else np.nan
                if label in labels and channel in own.channel.values:
                    column = own.channel.values.tolist().index(channel)
                    expected = own.values[labels == label, column].mean(axis=0)
                assert_allclose(cell.astype(complex), expected, rtol=1e-6)


def test_datasets_keep_their_labels_and_types(snrs):
    tests = {name: ft.detect(snr, [12, 30], method="f") for name, snr in snrs.items()}
    tests = {name: t.assign(hit=t.p_value < 0.001) for name, t in tests.items()}
    stack = ft.stack_subjects(tests)
    assert stack.hit.dtype == bool and stack.attrs["method"] == "f"
    assert set(stack.channel.values) == set(CHANNELS) - {"Pz"}
    assert (stack.ch_type.dims, stack.bin_freq.dims) == (("channel",), ("freq",))
    assert stack.p_value.units == "probability"
    assert_array_equal(stack.hit, stack.p_value < 0.001)
    with pytest.warns(RuntimeWarning, match="mean of p-values is not a p-value"):
        ft.stack_subjects(tests, by="condition")
    shares = ft.stack_subjects({n: t.hit for n, t in tests.items()}, by="condition")
    assert shares.sel(channel="Oz").values.tolist() == [[[1, 0]] * 2] * 3


def test_lazy_results_stay_lazy(snrs):
    coefs = {name: ft.compute_fourier(subject(name), 12) for name in SUBJECTS}
    lazy = ft.stack_subjects({n: c.chunk() for n, c in coefs.items()}, by="condition")
    assert lazy.chunks and lazy.name == "fourier"
    assert_allclose(lazy.sel(channel="Oz").compute(), 2e-6, atol=3e-7)


def test_labels_that_hold_for_a_condition_or_a_subject_are_kept():
    sums = {}
    for name, group in [("p", "old"), ("q", "young")]:
        metadata = pd.DataFrame({"rt": range(6), "size": [1, 2] * 3, "group": group})
        snr = ft.compute_snr(as_epochs(base_data(500), metadata=metadata))
        sums[name] = snr.at(12, "Oz").squeeze().assign_coords(age=len(group), site="A")
    stack = ft.stack_subjects(sums, by="condition")
    dims = {name: coord.dims for name, coord in stack.coords.items()}
    assert (dims["size"], dims["group"]) == (("condition",), ("subject",))
    assert (dims["age"], dims["site"], dims["channel"]) == (("subject",), (), ())
    assert "rt" not in dims and stack.group.values.tolist() == ["old", "young"]


def test_units_follow_the_channel_types():
    epochs = as_epochs(base_data(500), ch_types=["eeg", "eeg", "mag", "mag"])
    coefs = [ft.compute_fourier(epochs, 12, picks=p) for p in (NAMES[:2], NAMES)]
    assert ft.stack_subjects(coefs).units == "V (eeg), T (mag)"


@pytest.mark.parametrize(
    ("change", "error", "match"),
    [
        (lambda a: a.assign_attrs(units="SD"), ValueError, "units differ.*'odd'"),
        (lambda a: a.assign_attrs(n_skip=2), ValueError, "'odd': n_skip 2 against 1"),
        (lambda a: a.isel(freq=[0]), ValueError, "'odd': freq 12 against 12, 24"),
        (lambda a: a.mean("epoch"), ValueError, "'odd': dimensions"),
        (lambda a: a.isel(channel=[0, 0]), ValueError, "same channel label twice"),
        (lambda a: a.isel(epoch=[]), ValueError, "nothing along 'epoch'"),
        (lambda a: a.expand_dims("subject"), ValueError, "already has"),
        (lambda a: a.drop_vars("condition"), ValueError, "'odd' has none"),
        (lambda a: a.to_dataset(), TypeError, "'odd' is Dataset"),
        (lambda a: a.values, TypeError, "'odd' is ndarray"),
    ],
)
def test_results_that_do_not_match(snrs, change, error, match):
    array = snrs["ann"].at([12, 24])
    with pytest.raises(error, match=match):
        ft.stack_subjects(
            {"a": array, "b": array, "odd": change(array)}, by="condition"
        )


def test_sums_of_other_harmonics_warn(snrs):
    sums = [ft.sum_harmonics(snrs["ann"], freqs) for freqs in ([12], [12, 24])]
    with pytest.warns(RuntimeWarning, match="'1': freqs"):
        assert "freqs" not in ft.stack_subjects(sums).attrs


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"by": "epoch"}, "'condition', 'trial'"),
        *[({"chunks": c}, "chunks") for c in (False, True, 0, -2, 1.5, "x", np.nan)],
        ({"chunks": {"subject": 0}}, "chunks must be"),
        ({"chunks": {"person": 1}}, "'subject', 'epoch'"),
    ],
)
def test_bad_arguments(snrs, options, match):
    with pytest.raises(ValueError, match=match):
        ft.stack_subjects(snrs, **options)


@pytest.mark.parametrize(
    "chunks", [1, "8B", (1, 1, 1), {"x": "8B", "y": 1}, {"x": (1,) * 1000, "y": 1}]
)
def test_too_many_chunks_however_they_are_asked_for(chunks):
    subject = xr.DataArray(np.zeros((1000, 1000)), dims=["x", "y"])
    with pytest.raises(ValueError, match="2,000,000 chunks, .* limit of 1,000,000"):
        ft.stack_subjects([subject] * 2, chunks=chunks)


def test_bad_cohorts(snrs):
    snr = snrs["ann"]
    with pytest.raises(ValueError, match="have none"):
        ft.stack_subjects([snr.average()], by="condition")
    with pytest.raises(TypeError, match="one result or file per subject"):
        ft.stack_subjects(ft.sum_harmonics(snr, 12))
    with pytest.raises(TypeError, match="text or a number"):
        ft.stack_subjects({frozenset("ab"): snr})
    with pytest.raises(ValueError, match="read the same"):
        ft.stack_subjects({1: snr, "1": snr})
    assert ft.grand_average({("s1", "pre"): snr}).nave == 1
    assert ft.stack_subjects({7: snr, 3: snr}).subject.values.tolist() == [7, 3]


def test_padding_is_announced_before_it_is_made():
    def cohort(n_freqs):
        zeros = np.broadcast_to(0.0, (10, n_freqs))
        return [
            xr.DataArray(zeros, {"epoch": np.arange(10) + 10 * i}, ["epoch", "bin"])
            for i in range(50)
        ]

    subjects = cohort(5000)
    tracemalloc.start()
    with pytest.raises(RuntimeWarning, match=r"98% .*1,000.0 MB.*by='condition'"):
        ft.stack_subjects(subjects)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    with pytest.raises(ValueError, match="limit of 4 GiB.*by='trial'"):
        ft.stack_subjects(cohort(25_000))
    assert ft.stack_subjects(cohort(3), by="trial").shape == (50, 10, 3)


def test_conditions_follow_event_id_and_not_the_order_of_trials(snrs, tmp_path):
    backwards = snrs["ann"][::-1]
    summed = ft.sum_harmonics(backwards, 12)
    assert summed.condition[0] == "b"
    for result in (backwards, summed, 1e6 * summed.zscore.sel(channel="Oz")):
        stack = ft.stack_subjects([result], by="condition")
        assert stack.condition.values.tolist() == ["a", "b"]
    summed.to_netcdf(tmp_path / "sums.nc", engine="h5netcdf")
    assert xr.load_dataset(tmp_path / "sums.nc", engine="h5netcdf").equals(summed)
