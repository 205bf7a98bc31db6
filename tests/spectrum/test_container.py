"""The container."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from mne.time_frequency import EpochsSpectrumArray, SpectrumArray
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    METRICS,
    ODD_NAME,
    as_epochs,
    as_raw,
    base_data,
    boxcar,
    meg_epochs,
    scores,
)

import mne_freqtag as ft


@pytest.fixture
def spectrum():
    """O1 bad, the signal on Oz alone, epoch 1 dropped."""
    metadata = pd.DataFrame({"contrast": range(6), "freq": 12.0, "condition": "c"})
    epochs = as_epochs(base_data(on=1), metadata=metadata).drop([1])
    epochs.info["bads"] = ["O1"]
    return boxcar(epochs, fmax=30)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("source", ["raw", "evoked", "epochs", "mean"])
@pytest.mark.parametrize(("method", "n_skip"), [("welch", 1), ("multitaper", 5)])
def test_any_spectrum(metric, source, method, n_skip):
    data = base_data(300, n_epochs=2)
    inst = {"raw": as_raw(data), "evoked": as_epochs(data).average()}.get(source)
    spectrum = (as_epochs(data) if inst is None else inst).compute_psd(method)
    spectrum = spectrum.average() if source == "mean" else spectrum
    snr = ft.SNRSpectrum(spectrum, metric=metric)
    expected = scores(spectrum.get_data(), 3, n_skip, 0, metric, first=1)
    assert_allclose(snr.get_data(), expected, rtol=1e-9)
    assert snr.nave == getattr(spectrum, "nave", None)


def test_array_classes_work_without_events():
    power = np.random.default_rng(0).exponential(size=(3, 2, 20))
    info, freqs = mne.create_info(2, 100, "seeg"), np.arange(1.0, 21)
    snr = ft.SNRSpectrum(EpochsSpectrumArray(power, info, freqs))
    assert_allclose(snr[1].get_data()[0], scores(power[1]))
    assert snr.to_data_frame().shape == (60, 5)
    assert_allclose(
        ft.SNRSpectrum(SpectrumArray(power[0], info, freqs)).get_data(),
        scores(power[0]),
    )


def test_multitaper_hint_is_logged_once(capsys):
    snr = ft.SNRSpectrum(as_epochs().compute_psd(), verbose=True)
    with mne.use_log_level("info"):
        assert snr[0].copy().average().at(12).min() > 100
    assert capsys.readouterr().out.count("compute_snr") == 1


def test_labels_follow_the_data(spectrum):
    snr = ft.SNRSpectrum(spectrum)
    for values in (
        snr.at(12),
        snr.at(12, ["Cz", "Oz", "O1"]),
        snr.to_xarray().sel(freq=[12]),
    ):
        assert (values.idxmax("channel") == "Oz").all()
        assert values.epoch.values.tolist() == [0, 2, 3, 4, 5]
    assert values.contrast.values.tolist() == [0, 2, 3, 4, 5]
    assert values.condition.values.tolist() == ["a/x", "a/x", "b/x", "a/x", "b/x"]
    assert set(values.metadata_condition.values) == {"c"}
    assert set(values.metadata_freq.values) == {12}
    table = snr.to_data_frame(long_format=True)
    assert table.loc[table["value"].idxmax(), "channel"] == "Oz"


@pytest.mark.parametrize(
    "picks", [None, "eeg", "all", "data", "O1", ["Cz", "O1"], [3, 0], -1, slice(0, 2)]
)
@pytest.mark.parametrize("exclude", ["bads", (), ["Oz"]])
def test_picks_match_mne(spectrum, picks, exclude):
    expected = scores(spectrum.get_data(picks, exclude))
    assert_allclose(ft.SNRSpectrum(spectrum).get_data(picks, exclude), expected)


@pytest.mark.parametrize(
    "item",
    [
        0,
        -1,
        slice(1, 4),
        [3, 0],
        np.arange(5) > 2,
        "a",
        "x",
        "x/b",
        ["a", "b"],
        "contrast > 2",
    ],
)
def test_indexing_matches_mne(spectrum, item):
    chosen, expected = ft.SNRSpectrum(spectrum)[item], spectrum[item]
    assert_allclose(chosen.get_data(), scores(expected.get_data()))
    assert_array_equal(chosen.selection, expected.selection)
    assert_array_equal(chosen.events, expected.events)
    assert chosen.event_id == expected.event_id
    pd.testing.assert_frame_equal(chosen.metadata, expected.metadata)


@pytest.mark.parametrize(
    ("item", "error", "match"),
    [
        ("c", KeyError, "a/x"),
        ("contrast > 99", ValueError, "selects no epoch"),
        (slice(0, 0), ValueError, "selects no epoch"),
        ([], ValueError, "selects no epoch"),
        (7, IndexError, "5 epochs"),
        ([True, False], IndexError, "5 epochs"),
        (1.5, TypeError, "Select epochs by"),
    ],
)
def test_bad_indexing(spectrum, item, error, match):
    with pytest.raises(error, match=match):
        ft.SNRSpectrum(spectrum)[item]


@pytest.mark.parametrize("long_format", [False, True])
@pytest.mark.parametrize("index", [None, "freq", ["condition", "epoch"]])
def test_data_frame_has_the_layout_of_mne(spectrum, long_format, index):
    options = {"index": index, "long_format": long_format}
    ours = ft.SNRSpectrum(spectrum).to_data_frame(**options)
    theirs = spectrum.to_data_frame(**options)
    assert list(ours.columns) == list(theirs.columns)
    assert ours.index.tolist() == theirs.index.tolist()
    for label in {"condition", "epoch", "freq", "channel", "ch_type"} & set(ours):
        assert ours[label].tolist() == theirs[label].tolist()
    expected = scores(spectrum.get_data(exclude=())).transpose(0, 2, 1)
    values = ours["value"] if long_format else ours[spectrum.ch_names]
    assert_allclose(values.to_numpy().ravel(), expected.ravel())


def test_frequency_limits_tolerate_rounding(spectrum):
    assert spectrum.freqs[11] > 1.2
    snr = ft.SNRSpectrum(spectrum)
    assert_allclose(snr.get_data(fmax=1.2, return_freqs=True)[1][-1], 1.2)
    assert snr.at([1.2]).sel(freq=1.2).bin_freq == spectrum.freqs[11]


def test_at_warns_off_bin_and_raises_out_of_range():
    snr = ft.SNRSpectrum(as_epochs().compute_psd("welch", fmin=2, fmax=40))
    with pytest.warns(RuntimeWarning, match=r"11\.963 Hz.*0\.037 Hz.*compute_snr"):
        assert snr.at(12).freq == 12
    with pytest.raises(ValueError, match="50 Hz is outside"):
        snr.at([12, 50])
    with pytest.warns(RuntimeWarning, match="edge of the spectrum"):
        assert np.isnan(snr.at(snr.freqs[-1])).all()


def test_averages(spectrum):
    snr, each = ft.SNRSpectrum(spectrum), scores(spectrum.get_data())
    assert_allclose(snr.average().get_data(), each.mean(axis=0))
    assert_allclose(snr.average("median").get_data(), np.median(each, axis=0))
    assert_allclose(snr.average(lambda x: x.max(0)).get_data(), each.max(axis=0))
    assert snr.average().nave == 5
    with pytest.raises(ValueError, match="Reduce axis 0"):
        snr.average(np.mean)
    with pytest.raises(ValueError, match="'mean', 'median'"):
        snr.average("mode")


def test_without_epochs(spectrum):
    mean = ft.SNRSpectrum(spectrum).average()
    assert mean and not hasattr(mean, "events")
    for use in (len, iter, lambda snr: snr[0], ft.SNRSpectrum.average):
        with pytest.raises(TypeError, match="no epochs"):
            use(mean)


def test_regions(spectrum):
    snr = ft.SNRSpectrum(spectrum)
    regions = snr.combine_channels(
        {"back": ["O1", "Oz", "O2"], "all": "eeg", "eeg": [3]}
    )
    each = scores(spectrum.get_data())
    expected = [each[:, :2].mean(axis=1), each.mean(axis=1), each[:, 2]]
    assert_allclose(regions.get_data(), np.stack(expected, axis=1))
    assert regions.at(12, "all").channel == "all"
    partial = {"back": ["Oz", "O2", "O9"]}
    ignored = snr.combine_channels(partial, on_missing="ignore")
    assert_allclose(ignored.get_data()[:, 0], expected[0])
    with pytest.warns(RuntimeWarning, match="'O9'"):
        assert snr.combine_channels(partial, on_missing="warn") == ignored


@pytest.mark.parametrize(
    ("groups", "error", "match"),
    [
        ({"r": ["Oz", "O9"]}, ValueError, "on_missing"),
        ({"r": ["O1"]}, ValueError, "marked bad"),
        ({"r": []}, ValueError, "No channel"),
        ({}, ValueError, "empty"),
        (["Oz"], TypeError, "dict"),
    ],
)
def test_bad_regions(spectrum, groups, error, match):
    with pytest.raises(error, match=match):
        ft.SNRSpectrum(spectrum).combine_channels(groups)


def test_mixed_meg():
    snr = ft.compute_snr(meg_epochs(), metric="corrected_amplitude")
    assert snr.units() == {"mag": "T", "grad": "T/m"}
    assert snr.to_xarray().units == "T (mag), T/m (grad)"
    assert_allclose(snr.at(12, "mag").mean(), 2e-13, rtol=0.05)
    with pytest.raises(ValueError, match="one type"):
        snr.combine_channels({"all": "meg"})


def test_a_precomputed_spectrum_has_root_density(spectrum):
    snr = ft.SNRSpectrum(spectrum, metric="corrected_amplitude")
    assert snr.units() == {"eeg": "V/√Hz"}
    assert snr.units(latex=True) == {"eeg": r"V/$\sqrt{\mathrm{Hz}}$"}


def test_pick_and_drop_work_in_place(spectrum):
    snr = ft.SNRSpectrum(spectrum)
    assert snr.pick(["Cz", "Oz", "O2"]).drop_channels("O2") is snr
    assert (snr.ch_names, snr.get_channel_types()) == (["Cz", "Oz"], ["eeg", "eeg"])
    assert_allclose(snr.get_data(), scores(spectrum.get_data(["Cz", "Oz"])))
    with pytest.raises(ValueError, match="every channel"):
        snr.drop_channels(["Cz", "Oz"])
    assert len(spectrum.ch_names) == 4


def test_copies_are_equal_and_independent(spectrum):
    snr = ft.SNRSpectrum(spectrum)
    assert snr == pickle.loads(pickle.dumps(snr)) == snr[:] != "text"
    assert snr != ft.SNRSpectrum(spectrum, n_skip=2)
    assert snr != snr[::-1]
    before = snr.copy()
    for derived in (snr.copy(), snr[:], snr.average()):
        derived.info["bads"].append("Cz")
        assert derived != snr
    subset = snr[:]
    subset.metadata["contrast"] = 0
    for array in (snr.get_data(), snr.to_xarray().values, snr.freqs, *snr):
        array[:] = 0
    assert snr == before


def test_metadata_can_be_assigned(spectrum):
    snr = ft.SNRSpectrum(spectrum)
    snr.metadata = pd.DataFrame({"late": [0, 0, 0, 1, 1]})
    assert_array_equal(snr["late == 1"].selection, [4, 5])
    with pytest.raises(ValueError, match="5 rows"):
        snr.metadata = pd.DataFrame({"late": [0]})


def test_reprs_keep_names_as_text():
    snr = ft.compute_snr(as_epochs(conditions=[ODD_NAME]))
    assert "6 epochs × 4 channels × 1251 freqs" in repr(snr)
    assert "&lt;b&gt;$x_1$&lt;/b&gt;" in snr._repr_html_()
    assert "<b>" not in snr._repr_html_()


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"method": "welch", "output": "complex"}, "output='power'"),
        ({"method": "multitaper", "output": "complex"}, "output='power'"),
        ({"method": "welch", "average": None}, "average='mean'"),
        ({"fmin": 11.8, "fmax": 12.2}, "Too few frequency bins"),
    ],
)
def test_spectra_that_are_not_plain_power(options, match):
    with pytest.raises(ValueError, match=match):
        ft.SNRSpectrum(as_epochs().compute_psd(**options))


def test_other_bad_spectra():
    info = mne.create_info(1, 100, "eeg")
    with pytest.raises(ValueError, match="evenly spaced"):
        ft.SNRSpectrum(SpectrumArray(np.ones((1, 20)), info, np.geomspace(1, 40, 20)))
    with pytest.raises(ValueError, match="decibels"):
        ft.SNRSpectrum(SpectrumArray(-np.ones((1, 20)), info, np.arange(20.0)))
    with pytest.raises(TypeError, match="compute_snr"):
        ft.SNRSpectrum(as_epochs())


def test_regions_at_one_place_keep_their_position(tmp_path):
    epochs = meg_epochs()
    snr = ft.compute_snr(epochs, picks="grad", fmax=30)
    names = snr.ch_names
    pairs = {name[:-1]: names[i : i + 2] for i, name in enumerate(names) if i % 2 == 0}
    sites = snr.combine_channels(pairs)
    sites.save(tmp_path / "sites-snr.nc")
    for kept in (
        ft.read_snr_spectrum(tmp_path / "sites-snr.nc"),
        ft.grand_average([sites]),
    ):
        assert_allclose(
            [channel["loc"][:3] for channel in kept.info["chs"]],
            [channel["loc"][:3] for channel in snr.info["chs"][::2]],
        )
    ours, theirs = (
        each.plot_topomap(12).axes[0].images[0].get_array() for each in (sites, snr)
    )
    assert_allclose(ours, theirs)
    ones = xr.DataArray(np.ones(20), {"channel": sites.ch_names})
    coefs = xr.DataArray(np.exp(0.1j * np.arange(8)), dims="epoch") * ones
    test = ft.phase_test(coefs, "rayleigh", correction="cluster", info=sites.info)
    assert (test.cluster == 1).all()
    eeg = ft.compute_snr(as_epochs()).combine_channels({"a": ["Oz"], "b": ["O1", "O2"]})
    assert [np.isfinite(ch["loc"][:3]).all() for ch in eeg.info["chs"]] == [True, False]


def test_regions_given_as_picks_point_to_combine_channels():
    snr = ft.compute_snr(ft.simulate_tagged_epochs(12, n_epochs=1, seed=0))
    with pytest.raises(ValueError, match="named 'left'.*call combine_channels"):
        snr.at(12, picks={"left": ["O1", "PO3"]})


def test_regions_remember_their_channels():
    def members(snr):
        return dict(snr._record.settings.regions)

    whole = ft.compute_snr(ft.simulate_tagged_epochs(12, n_epochs=2, seed=0), fmax=20)
    groups = {"back": ["O1", "Oz"], "top": ["Cz"]}
    complete = whole.combine_channels(groups)
    whole.info["bads"] = ["O1"]
    regions = whole.combine_channels(groups)
    assert members(regions) == {"back": ("Oz",), "top": ("Cz",)}
    assert members(ft.grand_average([regions, complete]))["back"] == ("Oz", "O1")
    both = regions.combine_channels({"both": ["back", "top"]})
    regions.rename_channels({"top": "vertex"}).pick("vertex").add_channels([both])
    assert members(regions) == {"vertex": ("Cz",), "both": ("Oz", "Cz")}


def test_a_bad_channel_stays_marked_when_mne_numbers_duplicate_names():
    epochs = ft.simulate_tagged_epochs(12, ch_names=["O1", "O2", "Cz"], seed=0)
    snr = ft.compute_snr(epochs, fmax=20)
    snr.info["bads"] = ["O2"]
    snr.rename_channels({"O1": "O", "O2": "O"}, allow_duplicates=True, verbose="error")
    assert snr.info["bads"] == [snr.ch_names[1]] == ["O-1"]


def test_an_ordered_metadata_column_sets_the_order_of_its_levels():
    epochs = ft.simulate_tagged_epochs(12, n_epochs=6, ch_names="Oz", seed=0)
    levels = pd.Categorical(["high", "low"] * 3, ["low", "high"], ordered=True)
    epochs.metadata = pd.DataFrame({"contrast": levels})
    values = ft.compute_snr(epochs, fmax=20).at(12)
    stack = ft.stack_subjects([values, values], by=["contrast"])
    assert stack.contrast.values.tolist() == ["low", "high"]
    difference = ft.compare(values, "contrast", dim="epoch").difference.item()
    assert difference == pytest.approx(
        (values[1::2].mean() - values[::2].mean()).item()
    )
