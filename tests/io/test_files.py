"""Saving and reading."""

import mne
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    METRICS,
    as_epochs,
    base_data,
    boxcar,
    meg_epochs,
    scores,
)
from saved_spectra import DATA, rich_snr, round_trip

import mne_freqtag as ft
from mne_freqtag._io.checksums import CheckedStream
from mne_freqtag._io.netcdf import read_header
from mne_freqtag._model.header import Header
from mne_freqtag._spectrum.container import unwrap


@pytest.mark.parametrize("metric", METRICS)
def test_everything_comes_back(metric, tmp_path):
    snr = rich_snr(metric=metric, n_trim=1)
    back = round_trip(snr, tmp_path)
    assert back == snr
    pd.testing.assert_frame_equal(back.metadata, snr.metadata, check_exact=True)
    xr.testing.assert_identical(back.to_xarray(), snr.to_xarray())
    assert back.event_id == snr.event_id
    assert back.drop_log == ((), (), ("USER",), (), (), ())
    for key in ("bads", "dig", "projs", "meas_date", "subject_info", "sfreq"):
        assert back.info[key] == snr.info[key]
    assert back.info.get_montage() == snr.info.get_montage()


def test_derived_objects_come_back(tmp_path):
    snr = rich_snr()
    for derived in (
        snr.average("median"),
        snr[[0, 0]],
        snr.combine_channels({"r": ["Oz", "Ö/2"]}),
        ft.grand_average([snr, snr[:3]]),
        ft.compute_snr(meg_epochs().average()),
        ft.SNRSpectrum(boxcar(as_epochs())),
    ):
        back = round_trip(derived, tmp_path)
        assert back == derived
        xr.testing.assert_identical(
            ft.sum_harmonics(back, 12), ft.sum_harmonics(derived, 12)
        )


def test_overlap_and_trial_counts_come_back(tmp_path):
    raw = mne.io.RawArray(base_data()[0], as_epochs().info)
    epochs = mne.make_fixed_length_epochs(raw, 4, overlap=2)
    overlapping = ft.compute_snr(epochs, fmax=30)
    conditions = as_epochs(conditions=["a", "b"])
    evokeds = ft.compute_snr(conditions.average(by_event_type=True), fmax=30)
    pooled = ft.compute_snr(conditions, fmax=30).average()
    for snr in (overlapping, overlapping.average(), evokeds, pooled):
        back = round_trip(snr, tmp_path)
        assert back == snr
        xr.testing.assert_identical(back.to_xarray(), snr.to_xarray())
        header, saved = read_header(tmp_path / "a-snr.nc"), Header.of(unwrap(snr))
        assert vars(header.settings) == vars(saved.settings)
        assert header.amplitude_units == "V"
        assert header.epochs is None or header.epochs.equals(saved.epochs)
    assert unwrap(round_trip(overlapping, tmp_path)).overlaps()


@pytest.mark.parametrize("engine", [None, "h5netcdf", "netcdf4"])
def test_plain_xarray_reads_it(engine, tmp_path):
    snr = rich_snr()
    snr.save(tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", engine=engine) as dataset:
        assert dataset.attrs["format_version"] == 2
        assert set(dataset.data_vars) == {"snr", "power", "events"}
        assert_array_equal(dataset["snr"].sel(channel="Oz"), snr.get_data("Oz")[:, 0])
        assert dataset["snr"].attrs["units"] == "power ratio"
        assert_array_equal(dataset["epoch"], [0, 1, 3, 4, 5])
        assert dataset["condition"][0] == "süß/左"
        assert dataset["channel"][dataset["bad"]].values.tolist() == ["O1"]


def test_the_netcdf_library_reads_it(tmp_path):
    snr = rich_snr()
    snr.save(tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as dataset:
        assert dataset["snr"].dimensions == ("epoch", "channel", "freq")
        assert_array_equal(dataset["snr"][:], snr.get_data(exclude=()))
        assert dataset["channel"][:].tolist() == snr.ch_names


@pytest.mark.parametrize("version", [1, 2])
def test_released_versions_open(version):
    """The file is kept for good; tests/data/README.md says what it holds."""
    snr = ft.read_snr_spectrum(DATA / f"version{version}-snr.nc")
    power = np.arange(1.0, 2 * 4 * 20 + 1).reshape(2, 4, 20) ** 2 % 17 + 1
    assert_allclose(snr.get_data(exclude=()), scores(power, 2, 1))
    assert snr.info["bads"] == ["O1"]
    assert snr.event_id == {"süß/left": 1, "right": 2}
    assert snr.metadata["level"].cat.categories.tolist() == ["low", "high"]
    assert snr.metadata["when"].tolist() == list(pd.date_range("2026-01-01", periods=2))
    assert_allclose(
        snr.info["chs"][1]["loc"][:3], as_epochs().info["chs"][1]["loc"][:3], atol=1e-3
    )
    mean = ft.read_snr_spectrum(DATA / f"version{version}-grand-snr.nc")
    assert_allclose(mean.get_data(), scores(power, 2, 1)[:, 1:])
    assert (mean.nave, mean.at(10).n_subjects.max()) == (2, 2)
    amplitude = np.sqrt(power[0, 1])
    corrected = amplitude[9] - amplitude[[6, 7, 11, 12]].mean()
    assert_allclose(ft.sum_harmonics(mean, 10, "Oz").corrected_amplitude[0], corrected)


def test_what_version_3_added_opens():
    snr = ft.read_snr_spectrum(DATA / "version3-amplitude-snr.nc")
    power = np.arange(1.0, 2 * 4 * 20 + 1).reshape(2, 4, 20) ** 2 % 17 + 1
    pooled = np.sqrt(power).mean(axis=0)
    assert snr.metric == "amplitude"
    assert_allclose(snr.get_data(exclude=())[:, 3:-3], pooled[:, 3:-3])


@pytest.mark.parametrize(("metric", "version"), [("zscore", 2), ("amplitude", 3)])
def test_a_file_has_the_lowest_version_that_holds_it(metric, version, tmp_path):
    snr = rich_snr().average().as_metric(metric)
    assert round_trip(snr, tmp_path) == snr
    with xr.open_dataset(tmp_path / "a-snr.nc") as dataset:
        assert dataset.attrs["format_version"] == version


def test_what_version_2_added_opens():
    snr = ft.read_snr_spectrum(DATA / "version2-extras-snr.nc")
    values, settings = snr.to_xarray(), unwrap(snr).settings
    assert snr.drop_log == ((), (), ("EOG",))
    assert values["nave"].values.tolist() == [10, 20]
    assert values["overlap_stop"].values.tolist() == [1, 1.5]
    assert (settings.overlapped, settings.pooled) == (True, ("a", "b"))
    assert_array_equal(snr.info["temp"]["matrix"].toarray(), np.eye(4))
    assert [cell.tolist() for cell in snr.metadata["gaze"]] == [[0, 1, 2], [1, 1]]


def test_info_read_from_fif_comes_back(tmp_path):
    meg_epochs().save(tmp_path / "a-epo.fif")
    snr = ft.compute_snr(mne.read_epochs(tmp_path / "a-epo.fif"))
    assert round_trip(snr, tmp_path) == snr


def test_labels_are_read_without_the_spectra(tmp_path, monkeypatch):
    data = np.random.default_rng(0).standard_normal((20, 4, 10_000))
    ft.compute_snr(as_epochs(data)).save(tmp_path / "a.nc")
    touched, read_at = set(), CheckedStream.read_at

    def counting(self, start, size):
        touched.add((start, size))
        return read_at(self, start, size)

    monkeypatch.setattr(CheckedStream, "read_at", counting)
    ft.stack_subjects([tmp_path / "a.nc"], chunks={})
    whole = (tmp_path / "a.nc").stat().st_size
    assert 0 < sum(size for _, size in touched) < whole / 20
