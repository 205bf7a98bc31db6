"""grand_average, stack_subjects and Dask."""

import pickle
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from reference import NAMES, boxcar, scores
from three_subjects import CHANNELS, SUBJECTS, by_numpy, subject

import mne_freqtag as ft


@pytest.fixture
def snrs():
    return {name: ft.compute_snr(subject(name)) for name in SUBJECTS}


@pytest.fixture
def files(snrs, tmp_path):
    paths = {name: tmp_path / f"sub{i}-snr.nc" for i, name in enumerate(snrs)}
    for name, path in paths.items():
        snrs[name].save(path)
    return paths


def test_grand_average_equals_numpy(snrs, files):
    mean = ft.grand_average(list(snrs.values()))
    expected = by_numpy(lambda x: scores(x**2, first=1))[:, :, :4, 5:-4]
    assert_allclose(mean.get_data()[..., 5:-4], np.nanmean(expected, axis=0))
    values = mean.to_xarray(exclude=())
    assert values.condition.values.tolist() == ["a", "b"]
    assert values.n_subjects.values.tolist() == [[2, 3, 3, 2, 0]] * 2
    assert (mean.nave, mean.info["bads"], mean.info["subject_info"]) == (
        3,
        ["Pz"],
        None,
    )
    assert ft.grand_average(files) == mean
    assert snrs["bo"] == ft.compute_snr(subject("bo"))


def test_grand_average_is_a_full_spectrum(snrs):
    mean = ft.grand_average(snrs)
    power = by_numpy(np.square)[:, 0, 1].mean(axis=0)
    assert_allclose(ft.detect(mean["a"], 12, "Oz").statistic, scores(power)[24])
    assert ft.select_harmonics(mean, [12, 24, 36], z=10).tolist() == [12]
    assert mean.plot_topomap(12).axes[0].images
    assert mean.combine_channels({"r": ["O1", "Oz"]}).average().at(12).n_subjects == 2


def test_one_condition_gives_no_epoch_axis(snrs):
    from_epochs = ft.grand_average([snr["a"] for snr in snrs.values()])
    from_means = ft.grand_average([snr["a"].average() for snr in snrs.values()])
    assert from_epochs.shape == (5, 251) and from_epochs == from_means


def test_a_condition_that_someone_lacks_is_counted(snrs):
    mean = ft.grand_average([snrs["ann"], snrs["bo"]["b"]])
    assert mean.at(12, "Oz").n_subjects.values.ravel().tolist() == [1, 2]


def test_stack_equals_numpy(snrs):
    stack = ft.stack_subjects(snrs)
    assert stack.dims == ("subject", "epoch", "channel", "freq")
    assert stack.channel.values.tolist() == CHANNELS
    assert_array_equal(stack.trial.sel(subject="bo"), [0, 1, 2, 3, np.nan, np.nan])
    means = stack.groupby(["subject", "condition"]).mean()
    expected = by_numpy(lambda x: scores(x**2, first=1))
    assert_allclose(means.transpose("subject", "condition", ...), expected)


def test_stack_keeps_original_epoch_numbers(snrs):
    stack = ft.stack_subjects([snrs["ann"][[5, 1]], snrs["bo"][[2]]])
    assert stack.epoch.values.tolist() == [1, 2, 5]
    assert_array_equal(
        stack.sel(subject=0, epoch=5, channel=NAMES), snrs["ann"].get_data()[5]
    )
    with pytest.raises(ValueError, match="same epoch number"):
        ft.stack_subjects([snrs["ann"][[1, 1]]])


@pytest.mark.parametrize("chunks", [{"subject": 1}, {"freq": 50}, "auto", {}])
def test_lazy_equals_eager(snrs, files, chunks):
    lazy = ft.stack_subjects(files, chunks=chunks)
    assert lazy.chunks is not None
    xr.testing.assert_identical(lazy.compute(), ft.stack_subjects(snrs))
    assert ft.stack_subjects(snrs, chunks=chunks).compute().identical(lazy.compute())


def test_lists_of_files_are_named_by_their_stems(files):
    names = ft.stack_subjects(list(files.values())).subject.values.tolist()
    assert names == ["sub0", "sub1", "sub2"]


def test_lazy_stack_reads_late_and_notices_changes(snrs, files):
    lazy = ft.stack_subjects(files, chunks={"subject": 1})
    snrs["ann"].pick(NAMES[::-1]).save(files["ann"], overwrite=True)
    assert lazy.sel(subject="bo").compute().notnull().any()
    with pytest.raises(ValueError, match="sub0-snr.nc has changed"):
        lazy.compute()


@pytest.mark.parametrize("damage", ["truncated", "number"])
def test_a_damaged_file_is_named(snrs, files, damage):
    content = files["bo"].read_bytes()
    number = snrs["bo"].at(12, "Oz").values[0].tobytes()
    files["bo"].write_bytes(
        content[:999] if damage == "truncated" else content.replace(number, bytes(8))
    )
    for combine in (
        ft.grand_average,
        ft.stack_subjects,
        lambda f: ft.stack_subjects(f, chunks={}).compute(),
    ):
        with pytest.raises(ValueError, match="sub1-snr.nc"):
            combine(files)


@pytest.mark.parametrize("combine", [ft.grand_average, ft.stack_subjects])
@pytest.mark.parametrize(
    ("make", "match"),
    [
        (lambda epochs: ft.compute_snr(epochs, tmax=1.5), "frequency grid"),
        (lambda epochs: ft.compute_snr(epochs, fmax=40), "frequency grid"),
        (lambda epochs: ft.compute_snr(epochs, metric="zscore"), "metric zscore"),
        (lambda epochs: ft.compute_snr(epochs, n_neighbors=4), "n_neighbors 4"),
        (lambda epochs: ft.compute_snr(epochs).average(), "epoch axis"),
        (lambda epochs: ft.SNRSpectrum(boxcar(epochs)), "estimator welch"),
    ],
)
def test_whoever_differs_is_named(snrs, combine, make, match):
    snrs["ann"] = make(subject("ann"))
    with pytest.raises(ValueError, match=f"'ann': .*{match}"):
        combine(snrs)


@pytest.mark.parametrize("combine", [ft.grand_average, ft.stack_subjects])
def test_bad_cohorts(snrs, combine):
    with pytest.raises(ValueError, match="no subjects"):
        combine([])
    with pytest.raises(TypeError, match="list"):
        combine(snrs["ann"])
    with pytest.raises(TypeError, match="Subject 'x'"):
        combine({"x": subject("ann")})
    snrs["bo"].info.set_channel_types({"Cz": "seeg"})
    with pytest.raises(ValueError, match="'Cz' is seeg in subject 'bo'"):
        combine(snrs)


def test_without_dask_the_error_names_the_extra(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", None)
    with pytest.raises(ImportError, match=r"\[dask\]"):
        ft.stack_subjects(files, chunks={"subject": 1})


def test_every_public_function_pickles():
    public = [getattr(ft, name) for name in ft.__all__ if name != "datasets"]
    for item in (*public, ft.datasets.fpvs_faces, ft.datasets.ssvep_exoskeleton):
        assert pickle.loads(pickle.dumps(item)) is item


def test_on_a_cluster_of_two_processes(snrs, files):
    from dask.distributed import Client

    with Client(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        dashboard_address=None,
    ) as client:
        tasks = client.map(
            ft.compute_snr, [subject(name) for name in SUBJECTS], pure=False
        )
        assert client.gather(tasks) == list(snrs.values())
        lazy = ft.snr_spectrum(ft.stack_subjects(files, chunks={"subject": 1}))
        assert_allclose(lazy.compute(), scores(ft.stack_subjects(snrs).values, 1, 1))


def test_ways_of_averaging_are_not_mixed(snrs):
    means = {name: snr.average() for name, snr in snrs.items()}
    for odd in (ft.compute_snr(subject("bo").average()), snrs["bo"].average("median")):
        with pytest.raises(ValueError, match="'bo': averaging"):
            ft.grand_average(means | {"bo": odd})
