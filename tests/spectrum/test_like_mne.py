"""The container beside MNE's Spectrum and Epochs, and labels as MNE accepts them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from mne.io.constants import FIFF
from numpy.testing import assert_allclose, assert_array_equal
from reference import NAMES, as_epochs, base_data, boxcar, scores
from scipy import sparse

import mne_freqtag as ft
from mne_freqtag._labels.units import unit_in

LEFT_OUT = {
    "add_reference_channels": "a channel of zeros has no ratio",
    "weights": "only spectra with a taper axis have them, and those are refused",
    "preload": "always True, and undocumented",
    "next": "Python 2's iteration; iter(snr) works",
}
TYPES = {
    **{"MEG 0111": "mag", "MEG 0112": "grad", "MEG 0113": "grad", "R1": "ref_meg"},
    **{"Oz": "eeg", "Cz": "eeg", "A1": "seeg", "EOG": "eog", "light": "misc"},
    **{"S1_D1 hbo": "hbo", "size": "pupil"},
}
WORDS = [
    *set(TYPES.values()),
    *("meg", "planar1", "planar2", "fnirs", "eyetrack", "ecog", "hbr", "nonsense"),
]
WORDS.sort()


@pytest.fixture(scope="module")
def pair():
    """An MNE spectrum with every kind of channel and a dropped epoch, and its SNR."""
    data = np.random.default_rng(0).standard_normal((9, len(TYPES), 40))
    epochs = as_epochs(
        data,
        names=list(TYPES),
        ch_types=list(TYPES.values()),
        conditions=("a/x", "b/x", "a/y"),
        metadata=pd.DataFrame({"rt": np.arange(9) % 4, "hand": list("lrllrrlrl")}),
    )
    epochs.drop([1, 4], reason="blink", verbose=False).info["bads"] = ["Cz", "MEG 0113"]
    spectrum = boxcar(epochs, picks=list(TYPES), verbose=False)
    return spectrum, ft.SNRSpectrum(spectrum)


def test_everything_public_in_mne_is_mirrored_or_has_a_reason(pair):
    spectrum, snr = pair
    public = {n for s in (spectrum, spectrum.average()) for n in dir(s) if n[0] != "_"}
    assert {name for name in public if not hasattr(snr, name)} <= set(LEFT_OUT)
    assert not any(hasattr(snr, name) for name in LEFT_OUT)
    for name in ("sfreq", "method", "compensation_grade", "drop_log", "shape"):
        assert getattr(snr, name) == getattr(spectrum, name)
    for ch_type in ("eeg", "meg", "grad", "ecog", "hbo", "stim"):
        assert (ch_type in snr) == (ch_type in spectrum)
    with pytest.raises(ValueError, match="snr.ch_names"):
        _ = "Oz" in snr
    assert_allclose(snr.data, scores(spectrum.get_data(slice(None))))
    with pytest.raises(ValueError, match="read-only"):
        snr.data[0] = 0


@settings(max_examples=120)
@given(
    picks=st.sampled_from([None, "all", "data", *WORDS, *TYPES])
    | st.lists(st.sampled_from(WORDS), min_size=1, max_size=3)
    | st.lists(st.sampled_from(list(TYPES)), min_size=1, max_size=3)
    | st.lists(st.integers(-12, 12), min_size=1, max_size=3)
    | st.slices(11),
    exclude=st.sampled_from(["bads", (), ["Oz", "MEG 0112"], ["absent"]]),
)
def test_picks_follow_mne(pair, picks, exclude):
    spectrum, snr = pair
    everything = spectrum.get_data(slice(None))[0, :, 0].tolist()

    def rows_of_mne():
        # None is compute_psd's default; that of get_data holds reference sensors too.
        chosen = spectrum.get_data("data" if picks is None else picks, exclude)[0, :, 0]
        return snr.data[:, [everything.index(value) for value in chosen]]

    for theirs, ours in (
        (rows_of_mne, lambda: snr.get_data(picks, exclude)),
        (
            lambda: spectrum.copy().pick(picks, exclude).ch_names,
            lambda: snr.copy().pick(picks, exclude).ch_names,
        ),
    ):
        try:
            expected = theirs()
        except (ValueError, IndexError):
            with pytest.raises((ValueError, IndexError)):
                ours()
        else:
            assert_array_equal(ours(), expected)


@settings(max_examples=80)
@given(
    items=st.lists(
        st.sampled_from(["a", "x", "y/a", ["b", "y"], ("a/x",), "c", ["a", "c"]])
        | st.sampled_from(["index > 5", "rt < 2 and hand == 'l'", "index in [2, 3]"])
        | st.integers(-8, 8)
        | st.lists(st.integers(-3, 3), max_size=3)
        | st.lists(st.booleans(), min_size=7, max_size=7).map(np.array)
        | st.slices(7),
        min_size=1,
        max_size=2,
    )
)
def test_selections_follow_mne(pair, items):
    spectrum, snr = pair
    for item in items:
        try:
            spectrum = spectrum[item]
            spectrum.events[0]
        except (KeyError, IndexError):
            with pytest.raises((KeyError, IndexError, ValueError)):
                snr[item]
            return
        snr = snr[item]
    assert_array_equal(snr.selection, spectrum.selection)
    assert (snr.event_id, snr.drop_log) == (spectrum.event_id, spectrum.drop_log)
    pd.testing.assert_frame_equal(snr.metadata, spectrum.metadata)


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.reorder_channels(["Cz", "light", "Oz"]),
        lambda s: s.pick_channels(["Cz", "Oz"]),
        lambda s: s.pick_channels(["Cz", "absent", "Oz"], ordered=False),
        lambda s: s.pick_types("grad", eeg=True),
        lambda s: s.pick_types(eeg=True, exclude=()),
    ],
)
def test_channel_methods_follow_mne(pair, change):
    spectrum, snr = (change(each.copy()) for each in pair)
    assert (snr.ch_names, snr.info["bads"]) == (
        spectrum.ch_names,
        spectrum.info["bads"],
    )
    assert_allclose(snr.data, scores(spectrum.get_data(slice(None))))


def test_mistaken_channels_change_nothing(pair):
    snr = pair[1].copy()
    for mistake in (
        lambda: snr.reorder_channels(["eeg"]),
        lambda: snr.reorder_channels(["Oz", "Oz"]),
        lambda: snr.pick_channels(["oz"], ordered=False),
        lambda: snr.pick("eeg", exclude=["oz"]),
        lambda: snr.rename_channels({"Oz": "Cz"}),
        lambda: snr.rename_channels({"oz": "O"}),
        lambda: snr.add_channels([snr]),
        lambda: snr.crop(500),
    ):
        with pytest.raises(ValueError):
            mistake()
    assert snr == pair[1]


def test_rename_channels(pair):
    snr = pair[1].copy().pick("eeg").rename_channels(str.upper)
    snr.rename_channels({"OZ": "back", "absent": "x"}, on_missing="ignore")
    assert (snr.ch_names, snr.info["bads"]) == (["back", "CZ"], ["CZ"])
    assert_array_equal(snr.get_data("back"), pair[1].get_data("Oz"))


def test_add_channels_undoes_picking():
    epochs = as_epochs(base_data(500))
    epochs.info["bads"] = ["Cz"]
    whole = ft.compute_snr(epochs)
    for snr in (whole, whole.average(), ft.grand_average([whole, whole])):
        first, *others = (snr.copy().pick(names) for names in (NAMES[:2], "O2", "Cz"))
        assert first.add_channels(others) is first
        xr.testing.assert_identical(first.to_xarray(), snr.to_xarray())
        xr.testing.assert_identical(
            ft.sum_harmonics(first, 12), ft.sum_harmonics(snr, 12)
        )
    for other, match in (
        (ft.compute_snr(epochs, picks="Cz", n_skip=2), "n_skip"),
        (ft.compute_snr(epochs, picks="Cz")[::-1], "epochs"),
        (ft.compute_snr(epochs, picks="Cz", fmax=40), "frequencies"),
    ):
        with pytest.raises(ValueError, match=f"differs .* {match}"):
            whole.copy().pick("Oz").add_channels([other])
    with pytest.raises(TypeError, match="list of SNRSpectrum"):
        whole.add_channels(whole)


def test_crop_equals_computing_the_range():
    epochs = as_epochs(base_data(500))
    narrow = ft.compute_snr(epochs, fmin=11, fmax=24)
    assert ft.compute_snr(epochs).crop(11, 24) == narrow
    assert ft.compute_snr(epochs).average().crop(fmax=24).crop(11) == narrow.average()


def test_two_names_for_one_event_code():
    epochs = as_epochs(base_data(500))
    epochs.event_id = {"face": 1, "12Hz": 1, "house": 2}
    with pytest.warns(RuntimeWarning, match="'face', '12Hz' are names of the same"):
        snr = ft.compute_snr(epochs)
    assert set(snr["face"].at(12).condition.values) == {"face/12Hz"}
    assert ft.grand_average([snr])["face"] == ft.grand_average([snr])["12Hz"]


@pytest.mark.parametrize(
    "cell",
    [
        np.array([1.0, np.nan]),
        np.eye(2),
        np.array(3),
        [np.arange(2), None],
        {"onsets": np.arange(3)},
        pd.Series([1, 2]),
        sparse.eye(2).tocsr(),
        pd.NA,
        {1, 2},
    ],
    ids=lambda cell: type(cell).__name__,
)
def test_any_metadata_goes_through_the_analyses(cell):
    metadata = pd.DataFrame({"odd": [cell] * 5 + ["text"], 7: 0, "doubtful": True})
    snr = ft.compute_snr(as_epochs(base_data(500), metadata=metadata))
    assert snr == snr[:]
    assert (ft.detect(snr, 12).p_value < 1e-3).all()
    summed = ft.sum_harmonics(snr, [12, 24])
    assert summed.odd.values[-1] == "text" and summed.metadata_doubtful.all()
    for by in (None, "condition"):
        stack = ft.stack_subjects([summed, summed], by=by)
        assert (stack.zscore - stack.zscore[0] == 0).all()


def test_a_channel_declares_its_unit():
    epochs = as_epochs(base_data(500), ch_types=["pupil", "gsr", "misc", "misc"])
    for index in (0, 2):
        epochs.info["chs"][index]["unit"] = FIFF.FIFF_UNIT_M
    snr = ft.compute_snr(epochs, picks="all", metric="corrected_amplitude")
    assert snr.units() == {"pupil": "m", "gsr": "S", "misc": "AU or m"}
    assert snr.at(12, ["O1", "Oz"]).units == "m (pupil), S (gsr)"
    pupil = snr.combine_channels({"eyes": "pupil"})
    assert ft.sum_harmonics(pupil, 12).corrected_amplitude.units == "m"
    assert (
        ft.stack_subjects([pupil]).units
        == ft.grand_average([pupil]).at(12).units
        == "m"
    )
    with pytest.raises(ValueError, match="mixes channels in 'AU', 'm'"):
        snr.combine_channels({"both": "misc"})
    other = pupil.copy()
    other.info["chs"][0]["unit"] = FIFF.FIFF_UNIT_PX
    for combine in (ft.grand_average, ft.stack_subjects):
        with pytest.raises(ValueError, match="units differ"):
            combine([pupil, other])


@pytest.mark.parametrize(
    ("units", "ch_type", "shown", "scale"),
    [
        ("V (eeg), T/m (grad)", "grad", "fT/cm", 1e13),
        ("V/√Hz", "eeg", "µV/√Hz", 1e6),
        ("(T/m)²", "grad", "(fT/cm)²", 1e26),
        ("m", "pupil", "mm", 1e3),
        ("power ratio", "eeg", "power ratio", 1),
        (None, "mag", "fT", 1e15),
    ],
)
def test_units_are_read_back_for_figures(units, ch_type, shown, scale):
    assert unit_in(units, ch_type)[1:] == (shown, pytest.approx(scale))


def test_drift_that_hides_a_response_is_named(capsys):
    data = base_data(n_epochs=4)
    drift = np.linspace(0, 5e-4, 2500)
    evokeds = as_epochs(data + drift).average(by_event_type=True)
    with pytest.warns(RuntimeWarning, match="drift.*detrend"):
        ft.compute_snr(evokeds, tags=12)
    assert ft.compute_snr(evokeds[0].detrend(), tags=12).at(12).min() > 100
    many = np.concatenate([data, data[::-1]], axis=1)
    many[:, 0] += drift
    ft.compute_snr(as_epochs(many, names=None), tags=12, verbose=True)
    assert "drift in '0'" in capsys.readouterr().out
