"""The pauses of an EDF+D file follow its Raw, or a warning says that they cannot."""

import inspect

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_freqtag as ft
from mne_freqtag._recording.reader import Recording

SFREQ, N_RECORDS, PAUSES = 100, 40, (15, 28)

pytestmark = pytest.mark.filterwarnings("ignore:.*no annotation says so")


def write_edf(path, kind="D", pause=7.5, pad=" ", blank=(), notes=(), seed=0):
    """Write 1-s records of noise and a strong 12 Hz wave; read them with MNE."""

    def fields(width, *values):
        return "".join(str(value).ljust(width, pad) for value in values)

    family = path.suffix[1:].upper()
    width = 3 if family == "BDF" else 2
    header = fields(8, 0) + fields(80, "X X X X", "Startdate X X X X")
    header += fields(8, "01.01.20", "00.00.00", 1280) + fields(44, f"{family}+{kind}")
    header += fields(8, N_RECORDS, 1) + fields(4, 4)
    header += fields(16, "EEG Oz", "EEG O1", "EEG Cz", f"{family} Annotations")
    header += fields(80, *[""] * 4) + fields(8, *["uV"] * 3, "")
    header += fields(8, *([-999] * 4 + [999] * 4) * 2) + fields(80, *[""] * 4)
    header += fields(8, *[SFREQ] * 3, 30) + fields(32, *[""] * 4)
    samples = np.random.default_rng(seed).normal(0, 20, (N_RECORDS, 3, SFREQ))
    samples += 200 * np.cos(2 * np.pi * 12 * np.arange(SFREQ) / SFREQ)
    content = header.encode()
    for at, record in enumerate(samples.astype("<i4")):
        start = 0.25 + at + pause * sum(at >= first for first in PAUSES)
        text = "" if at in blank else f"+{start}\x14\x14\0"
        text += "".join(
            f"+{start}\x151\x14{name}\x14\0" for k, name in notes if k == at
        )
        content += record.view("u1").reshape(-1, 4)[:, :width].tobytes()
        content += text.encode().ljust(30 * width, b"\0")
    path.write_bytes(content)
    return mne.io.read_raw(path, preload=True, verbose="error")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edf")
    return [write_edf(folder / f"{seed}.edf", seed=seed) for seed in (0, 1)]


def pauses_of(raw):
    discontinuities = Recording(raw, None).discontinuities
    return (
        discontinuities.onsets[discontinuities.names == "pause in the EDF+D file"]
        - raw.first_time
    )


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("a.edf", {}, PAUSES),
        ("a.BDF", {}, PAUSES),
        ("a.edf", {"pad": "\0"}, PAUSES),
        ("a.edf", {"blank": [3, 20, 21]}, PAUSES),
        ("a.edf", {"blank": [15]}, [15, 16, 28]),
        ("a.edf", {"pause": 0}, []),
        ("a.edf", {"kind": "C", "blank": range(N_RECORDS)}, []),
    ],
)
def test_pauses_are_read(tmp_path, name, options, expected):
    assert_allclose(pauses_of(write_edf(tmp_path / name, **options)), expected)


def test_a_pause_is_a_discontinuity(runs):
    raw = runs[0].copy().crop(1)
    snr = ft.snr_over_time(raw, 12, 2, 1)
    assert_array_equal(snr.time[np.isnan(snr[0, 0])], [14, 27])
    with pytest.raises(ValueError, match="pause in the EDF.D file' at 14 s"):
        ft.compute_snr(raw)
    assert ft.compute_snr(raw, tmin=14, tmax=27).at(12).min() > 500


@pytest.mark.parametrize("blank", [[39], range(N_RECORDS)])
def test_records_that_could_hide_a_pause_are_named(tmp_path, blank):
    raw = write_edf(tmp_path / "a.edf", blank=blank)
    with pytest.warns(RuntimeWarning, match="does not say whether it was paused at"):
        pauses_of(raw)
    if len(blank) == 1:
        assert_allclose(pauses_of(raw.crop(0, 39, include_tmax=False)), PAUSES)


CHANGES = {
    "none": lambda raw: raw,
    "resample": lambda raw: raw.resample(64),
    "filter": lambda raw: raw.filter(2, 30),
    "reference": lambda raw: raw.set_eeg_reference(),
    "rename": lambda raw: raw.rename_channels(lambda name: name.lower() + "!"),
    "pick": lambda raw: raw.pick(["EEG Cz"]),
    "anonymize": lambda raw: raw.anonymize(),
    "undated": lambda raw: raw.set_meas_date(None),
}
CROPS = st.tuples(st.sampled_from([0, 3.5, 20]), st.sampled_from([31, 40]))


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(0, 1), CROPS), min_size=1, max_size=3),
    st.sampled_from([0, 2, 45]),
    st.sampled_from(list(CHANGES)),
)
def test_pauses_follow_cropping_joining_and_cleaning(runs, parts, skip, change):
    pieces, expected, length = [], [], 0
    for run, (start, stop) in parts:
        pieces.append(runs[run].copy().crop(start, stop - 1 / SFREQ))
        expected += [length + at - start for at in PAUSES if start < at < stop]
        length += stop - start
    skip *= skip < length - 20
    raw = CHANGES[change](mne.concatenate_raws(pieces).crop(skip))
    expected = [at - skip for at in expected if at > skip]
    # MNE's resampling pads the data, which moves them by up to a sample.
    slack = 1.001 / 64 if change == "resample" else 1e-9
    assert_allclose(pauses_of(raw), expected, atol=slack)


@pytest.mark.skipif(
    "reset_first_samp" not in inspect.signature(mne.io.BaseRaw.crop).parameters,
    reason="This MNE cannot reset the clock.",
)
def test_pauses_follow_a_clock_that_was_reset(runs):
    assert_allclose(pauses_of(runs[0].copy().crop(5, reset_first_samp=True)), [10, 23])


def test_whole_runs_need_no_marks_at_their_joins(runs):
    raw = mne.concatenate_raws([run.copy() for run in runs]).set_annotations(None)
    assert_allclose(pauses_of(raw), [15, 28, 55, 68])
    with pytest.warns(RuntimeWarning, match="paused at 15, 28 s.*cannot be found"):
        assert not pauses_of(raw.crop(1)).size


def test_samples_that_are_not_the_files_are_not_placed(runs):
    raw = runs[0].copy().crop(4)
    raw[:] = runs[1].get_data(start=400)
    with pytest.warns(RuntimeWarning, match="cannot be found"):
        pauses_of(raw)


@pytest.mark.parametrize("name", ["BAD blink", "stimulus"])
def test_a_mark_after_a_pause_is_late_until_it_is_moved(tmp_path, name):
    raw = write_edf(tmp_path / "a.edf", notes=[(5, name), (20, name)])
    assert_allclose(raw.annotations.onset, [5, 27.5])
    with pytest.warns(RuntimeWarning, match=f"'{name}' belongs at 20 s, 7.5 s earlier"):
        ft.snr_over_time(raw, 12, 2, 1)
    assert not pauses_of(raw.copy().crop(0, 14)).size
    raw.annotations.onset[1] -= 7.5
    assert_allclose(pauses_of(raw), PAUSES)


def test_a_late_bad_mark_that_was_cropped_away_is_missed(tmp_path):
    raw = write_edf(tmp_path / "a.edf", notes=[(20, "BAD blink")]).crop(16, 26)
    with pytest.warns(RuntimeWarning, match="'BAD blink' belongs at 4 s") as caught:
        ft.compute_snr(raw)
    assert caught[0].filename == __file__


def test_a_mark_before_the_first_pause_may_be_removed(tmp_path):
    raw = write_edf(tmp_path / "a.edf", notes=[(5, "BAD blink")])
    assert_allclose(pauses_of(raw.set_annotations(None)), PAUSES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("change", ["none", "undated", "resample"])
def test_the_raw_tells_how_epochs_can_keep_its_pauses(runs, change):
    raw = CHANGES[change](runs[0].copy().crop(3))
    with pytest.warns(RuntimeWarning, match="Epochs cut from this Raw") as caught:
        ft.snr_over_time(raw, 12, 2, 1)
    exec(str(caught[0].message).partition("first run: ")[2], {"raw": raw})
    ft.snr_over_time(raw, 12, 2, 1)
    # The pauses now lie at 12 and 25 s.
    epochs = mne.make_fixed_length_epochs(raw, 7, preload=True)
    assert epochs.selection.tolist() == [0, 2, 4]
