"""Maps: alignment, scales and masks, and every kind of sensor layout."""

import mne
import numpy as np
import pytest
import xarray as xr
from figure_probes import (
    CAP,
    all_text,
    cap_info,
    discs,
    graded_evoked,
    spy_on_maps,
    study,
)
from matplotlib.collections import PathCollection
from mne.io.constants import FIFF
from numpy.testing import assert_allclose
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._io.download import fetch


@pytest.fixture
def mapped(monkeypatch):
    return spy_on_maps(monkeypatch)


def marked(call):
    flags = [] if call["mask"] is None else call["mask"]
    return {name for name, flag in zip(call["data"], flags, strict=False) if flag}


def sensors(panel):
    (dots,) = [c for c in panel.collections if isinstance(c, PathCollection)]
    return dots


def on_unit_head(panel):
    """Give the sensors' places, with the head's outline as the unit circle."""
    outline = panel.lines[0].get_xydata()[:-1]
    offsets = np.asarray(sensors(panel).get_offsets())
    return (offsets - outline.mean(axis=0)) / (np.ptp(outline[:, 0]) / 2)


def test_channels_align_by_name_and_conditions_share_a_scale(mapped):
    values = study(channel=[*CAP[::-1], "X"], condition=["a", "b"])
    values.loc["C3", "b"] = np.nan
    info = cap_info()
    with pytest.warns(RuntimeWarning, match="info lacks them: 'X'"):
        figure = ft.plot_topomap(values, info)
    good = values.drop_sel(channel="X") * 1e6
    for call, name in zip(mapped, "ab", strict=True):
        expected = good.sel(condition=name).to_series().dropna().to_dict()
        assert call["data"] == pytest.approx(expected)
        assert_allclose(call["vlim"], [-good.max(), good.max()])
    assert [panel.get_title() for panel in figure.axes] == ["a", "b", ""]


@pytest.mark.parametrize(
    ("name", "shift", "low"),
    [("difference", 0, None), ("snr", -4, None), ("snr", 0, 1), ("f_value", 0, 0)],
)
def test_differences_centre_on_zero(name, shift, low, mapped):
    values = study(name, "1", channel=CAP) + shift
    ft.plot_topomap(values, cap_info())
    peak = float(abs(values).max())
    assert_allclose(mapped[0]["vlim"], [-peak if low is None else low, peak])


def test_masks_align_by_label_and_broadcast(mapped):
    values = study(condition=["a", "b"], channel=CAP)
    p_values = xr.ones_like(values).rename("p_value")[::-1, ::-1].T
    p_values.loc[["Oz", "Cz"], "a"] = 0.01
    p_values.loc["Fz", "b"] = 0.05
    test = xr.Dataset({"p_value": p_values, "doubtful": p_values.channel == "Cz"})
    cases = [
        (test, {"Oz"}, {"Fz"}),
        (p_values, {"Oz", "Cz"}, {"Fz"}),
        (p_values < 0.02, {"Oz", "Cz"}, set()),
        (test.sel(condition="b"), {"Fz"}, {"Fz"}),
        (np.array(CAP) == "C3", {"C3"}, {"C3"}),
        (np.eye(2, 8, dtype=bool), {"Fz"}, {"C3"}),
    ]
    for mask, *expected in cases:
        ft.plot_topomap(values, cap_info(CAP[::-1]), mask=mask, colorbar=False)
        assert [marked(call) for call in mapped[-2:]] == expected
    with pytest.raises(ValueError, match="no test at b"):
        ft.plot_topomap(values, cap_info(), mask=test.sel(condition=["a"]))
    with pytest.raises(TypeError, match="p-values"):
        ft.plot_topomap(values, cap_info(), mask=p_values.rename("itc"))


def test_a_test_of_each_condition_marks_the_means_of_its_epochs(mapped):
    data = base_data(500, on=1)
    data[1::2] = data[1::2, ::-1]
    epochs = as_epochs(data)
    means = ft.compute_snr(epochs.average(by_event_type=True)[::-1])
    values = ft.compute_snr(epochs).at(12)
    ft.plot_topomap(values, epochs.info, mask=ft.detect(means, 12), alpha=1e-4)
    assert [marked(call) for call in mapped] == [{"Oz"}, {"O2"}]


@pytest.mark.parametrize("names", [CAP, ["Fz", "Cz", "Oz"]])
def test_mask_params(names):
    values = study(channel=names)
    style = {"mfc": "red", "markersize": 9}
    figure = ft.plot_topomap(values, cap_info(), mask=values > 0, mask_params=style)
    (marks,) = [line for line in figure.axes[0].lines if line.get_marker() == "o"]
    assert (marks.get_markerfacecolor(), marks.get_markersize()) == ("red", 9)
    assert len(marks.get_xdata()) == len(names)
    assert style == {"mfc": "red", "markersize": 9}


def test_sensors_show_on_dark_and_on_light():
    values = study("snr", "power ratio", channel=CAP) * 0 + [*[1] * 7, 30]
    inks = sensors(ft.plot_topomap(values, cap_info()).axes[0]).get_facecolors()
    assert_allclose(inks[:, 0], [*[0.6] * 7, 0])


def test_a_map_says_what_it_pooled_and_which_bin_it_shows(mapped):
    snr = ft.compute_snr(as_epochs(base_data(500)))
    for pooled in (snr, snr.average()):
        text = all_text(pooled.plot_topomap(12))
        assert "Mean of 6 epochs" in text and "2 conditions pooled: a/x, b/x" in text
    alone = snr["a"].plot_topomap(12)
    assert "pooled" not in all_text(alone) and "Condition: a/x" in all_text(alone)
    assert alone.axes[0].get_title() == "12 Hz"
    ft.plot_topomap(snr.at(12), snr.info)
    assert_allclose(mapped[-1]["data"]["Oz"], snr["b"].at(12, "Oz").mean())
    test = ft.detect(snr.average(), 12)
    with pytest.warns(RuntimeWarning, match="not on a frequency bin"):
        assert snr.plot_topomap(12.2, mask=test).axes[0].get_title() == "12 Hz"
    with pytest.warns(RuntimeWarning, match="not on a frequency bin"):
        assert snr.plot_harmonics(12.2).axes[0].get_xticklabels()[0].get_text() == "12"


def shaft_info():
    info = mne.create_info(6, 100, "seeg")
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:3] = [0.02 + 0.004 * index, 0.01, 0.04]
    return info


@pytest.mark.parametrize(
    "info",
    [
        cap_info(["TP9", "AF7", "AF8", "TP10"]),
        cap_info(["Fz", "Cz", "Pz", "Oz"]),
        cap_info(["T7", "C3", "Cz", "C4", "T8"]),
        cap_info(["F3", "F4", "P3", "P4"]),
        cap_info(["O1", "O2"]),
        cap_info(["Oz"]),
        shaft_info(),
    ],
)
def test_layouts_that_cannot_be_interpolated_get_discs(info):
    snr = ft.compute_snr(graded_evoked(info))
    panel = snr.plot_topomap(12).axes[0]
    assert not panel.images
    assert_allclose(discs(panel).get_array(), snr.at(12).values.ravel())
    assert {t.get_text() for t in snr.plot_topo().axes[0].texts} == set(snr.ch_names)


def test_bipolar_channels_are_not_averaged():
    evoked = graded_evoked(cap_info(["O1", "Oz", "Pz", "Cz"]))
    evoked = mne.set_bipolar_reference(evoked, ["O1", "O1"], ["Oz", "Pz"])
    snr = ft.compute_snr(evoked)
    with pytest.warns(RuntimeWarning, match="share positions.*'O1-Oz', 'O1-Pz'"):
        drawn = discs(snr.plot_topomap(12).axes[0])
    assert_allclose(drawn.get_array(), snr.at(12).values.ravel())
    assert len(np.unique(drawn.get_offsets(), axis=0)) == 3
    assert {t.get_text() for t in snr.plot_topo().axes[0].texts} == set(snr.ch_names)


def thrice_at_each_place(ch_type):
    places = np.repeat([channel["loc"][:3] for channel in cap_info()["chs"]], 3, axis=0)
    info = mne.create_info(len(places), 100, ch_type)
    for channel, place in zip(info["chs"], places, strict=True):
        channel["loc"][:3] = place
    return info


def test_an_opm_shows_its_radial_axis(mapped):
    info = thrice_at_each_place("mag")
    for index, channel in enumerate(info["chs"]):
        radial, *tangential = np.linalg.svd(channel["loc"][None, :3])[2]
        channel["loc"][9:] = [tangential[0], radial, tangential[1]][index % 3]
        channel["coil_type"] = FIFF.FIFFV_COIL_QUSPIN_ZFOPM_MAG2
    snr = ft.compute_snr(graded_evoked(info))
    assert "Radial axis" in all_text(snr.plot_topomap(12))
    assert mapped[0]["data"] == snr.at(12)[1::3, 0].to_series().to_dict()
    assert len(snr.plot_topo().axes[0].texts) == 24


def test_phases_are_neither_averaged_nor_interpolated():
    info = thrice_at_each_place("grad")
    values = study("phase", "rad", channel=info["ch_names"])
    with pytest.warns(RuntimeWarning, match="share positions"):
        assert_allclose(
            discs(ft.plot_topomap(values, info).axes[0]).get_array(), values
        )


def test_fnirs_channels_at_one_place_are_averaged(mapped):
    info = thrice_at_each_place("hbo")
    values = study("snr", "power ratio", channel=info["ch_names"])
    assert "one position averaged" in all_text(ft.plot_topomap(values, info))
    expected = values.values.reshape(-1, 3).mean(axis=1)
    assert_allclose(list(mapped[0]["data"].values()), expected)


@pytest.mark.parametrize("sphere", ["eeglab", "eeg", 0.1, (0, 0.01, 0.03, 0.09)])
def test_a_sphere_is_that_of_mne_even_if_it_needs_a_bad_channel(sphere):
    names = mne.channels.make_standard_montage("biosemi32").ch_names
    evoked = graded_evoked(cap_info(names, "biosemi32"))
    evoked.info["bads"] = ["T7"]
    theirs = evoked.plot_topomap(0, sphere=sphere, contours=0, res=8, show=False)
    ours = ft.compute_snr(evoked).plot_topomap(12, sphere=sphere)
    assert_allclose(on_unit_head(ours.axes[0]), on_unit_head(theirs.axes[0]), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "ch_type"),
    [
        ("test.sqd", "mag"),
        ("test_ctf_comp_raw.fif", "mag"),
        ("test-ave.fif.gz", "grad"),
        ("test-ave.fif.gz", "eeg"),
    ],
)
@pytest.mark.filterwarnings("ignore:48 Hz is above the low-pass")
def test_real_meg_sensors_lie_where_mne_puts_them(name, ch_type, real_data):
    path = fetch(f"meg/{name}")
    info = mne.io.read_info(path) if "fif" in name else mne.io.read_raw(path).info
    evoked = graded_evoked(info)
    theirs = evoked.plot_topomap(0, ch_type=ch_type, contours=0, res=8, show=False)
    snr = ft.compute_snr(evoked, picks=ch_type)
    ours = snr.plot_topomap(snr.freqs[20])
    # MNE lists pairs of gradiometers in the order of its own layout.
    places = [np.sort(on_unit_head(f.axes[0]), axis=0) for f in (ours, theirs)]
    assert_allclose(*places, atol=1e-6)
    assert np.isfinite(ours.axes[0].images[0].get_array()).any()
