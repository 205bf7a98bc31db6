"""Finding, naming and reading the files of a study."""

import re

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io
from numpy.testing import assert_allclose

import mne_freqtag as ft

DATA = np.random.default_rng(0).normal(0, 1e-5, (4, 2, 200))
INFO = mne.create_info(["Oz", "Cz"], 100, "eeg")
TABLE = "participant_id\tage\nsub-02\t30\nsub-01\t20\nsub-09\t90\n"


def touch(folder, *names):
    """Make empty files, which shows too that nothing is read."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("sub-01_task-a_epo.fif sub-02_task-a_epo.fif", ["sub-01", "sub-02"]),
        ("sub-01-faces-epo.fif sub-x_faces-epo.fif", ["sub-01", "sub-x"]),
        ("sub-old-1-epo.fif sub-new-1-epo.fif", ["new", "old"]),
        ("fpvs_s10_clean.bdf fpvs_s2_clean.bdf", ["s2", "s10"]),
        ("s01.set s01.fdt s02.set s02.fdt notes.txt", ["s01", "s02"]),
        ("a.vhdr a.eeg a.vmrk b.VHDR b.eeg", ["a", "b"]),
        ("ann/day1_raw.fif ann/day1-eve.fif bo/day2_raw.fif", ["ann", "bo"]),
        ("ann/eeg/x-epo.fif bo/eeg/x-epo.fif", ["ann", "bo"]),
        ("old/s1.edf old/s2.edf young/s3.edf", ["s1", "s2", "s3"]),
        ("Müller[1]-epo.fif =O'Neil-epo.fif.gz", ["=O'Neil", "Müller[1]"]),
        ("old_s1.edf old_s2.edf young_s3.edf", ["old_s1", "old_s2", "young_s3"]),
        ("sub-1/a.edf sub-2/b.edf", ["sub-1", "sub-2"]),
        (
            "sub-1/ses-a/x.edf sub-1/ses-b/x.edf",
            [("sub-1", "ses-a"), ("sub-1", "ses-b")],
        ),
        ("only_one-epo.fif", ["only_one"]),
        ("a-epo.fif a-epo-1.fif b-epo.fif a-ica.fif", ["a", "b"]),
        ("a-epo.fif ._a-epo.fif .old/b-epo.fif ~$c.set", ["a"]),
        ("a.ds/a.meg4 a.ds/hz.ds/hz.meg4 b.ds/b.meg4", ["a", "b"]),
        ("sub-1_ses-a_eeg.edf sub-2_ses-a_eeg.edf", ["sub-1", "sub-2"]),
        (
            "sub-1_ses-a_eeg.edf sub-1_ses-b_eeg.edf",
            [("sub-1", "ses-a"), ("sub-1", "ses-b")],
        ),
    ],
)
def test_names(files, names, tmp_path):
    folder = tmp_path / "study [2] é"
    touch(folder, *files.split())
    assert list(ft.read_study(folder)) == names
    assert list(ft.read_study(f"{folder}/*")) == names


def test_the_derivatives_of_mne_bids_pipeline(tmp_path):
    steps = ["epo.fif", "proc-ica_epo.fif", "ave.fif", "proc-filt_raw.fif", "cov.fif"]
    steps += ["proc-clean_raw.fif", "proc-ica_ica.fif", "report.html"]
    clean = ["proc-clean_split-01_epo.fif", "proc-clean_split-02_epo.fif"]
    root = tmp_path / "derivatives" / "mne-bids-pipeline"
    for name, last in [("sub-01", ["proc-clean_epo.fif"]), ("sub-02", clean)]:
        touch(root, *(f"{name}/eeg/{name}_task-a_{step}" for step in steps + last))
    touch(root, "sub-average/eeg/sub-average_task-a_proc-clean_ave.fif")
    (tmp_path / "participants.tsv").write_text(TABLE)
    mne.EpochsArray(DATA, INFO).save(
        root / "sub-01/eeg/sub-01_task-a_proc-clean_epo.fif", overwrite=True
    )
    for where in (tmp_path, root.parent, root):
        study = ft.read_study(where)
        assert study.participants.age.to_dict() == {"sub-01": 20, "sub-02": 30}
        assert_allclose(study["sub-01"].get_data(), DATA, rtol=1e-6)
    assert list(ft.read_study(root / "**/*_ave.fif")) == ["sub-01", "sub-02"]
    assert ft.read_study(root / "sub-02").participants.age.tolist() == [30]
    assert ft.read_study(root, participants=False).participants is None
    touch(root, "sub-09/eeg/sub-09_task-a_proc-filt_raw.fif")
    with pytest.warns(RuntimeWarning, match="no cleaned epochs: 'sub-09'"):
        assert len(ft.read_study(root)) == 2


def test_other_recordings_in_a_bids_folder_are_not_subjects(tmp_path):
    touch(tmp_path, "sub-1/eeg/sub-1_eeg.edf", "sourcedata/P1.edf")
    assert list(ft.read_study(tmp_path)) == ["sub-1"]
    touch(tmp_path, "pilot.edf")
    with pytest.raises(ValueError, match="but not '.*pilot.edf'"):
        ft.read_study(tmp_path)
    assert list(ft.read_study(tmp_path / "**/sub-*")) == ["sub-1"]


def test_a_table_above_a_plain_folder_is_not_taken(tmp_path):
    touch(tmp_path, "data/sub-01-epo.fif", "data/sub-02-epo.fif")
    (tmp_path / "participants.tsv").write_text(TABLE)
    assert ft.read_study(tmp_path / "data").participants is None
    (tmp_path / "data" / "Participants.csv").write_text("participant_id\nsub-01")
    with pytest.raises(ValueError, match="Participants.csv has no row for 'sub-02'"):
        ft.read_study(tmp_path / "data")


@pytest.mark.parametrize(
    ("template", "choices", "names"),
    [
        ("sub-{0}/sub-{0}_run-{1}_eeg.edf", "12", ["sub-a", "sub-b"]),
        ("{0}/{0}_run{1}.bdf", "12", ["a", "b"]),
        ("{0}{1}.set", ["", "_clean"], ["a", "b"]),
        ("Sub-{0}_run-{1}.bdf", "12", ["sub-a", "sub-b"]),
        ("{0}/run{1}.bdf", "12", ["a", "b"]),
        ("{0}{1}.fif", ["_raw", "-epo"], ["a", "b"]),
    ],
)
def test_several_files_are_listed_with_a_pattern_that_works(
    template, choices, names, tmp_path, monkeypatch
):
    touch(tmp_path / "data", *(template.format(s, c) for s in "ab" for c in choices))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="pattern") as caught:
        ft.read_study("data")
    assert all(template.format("a", c) in str(caught.value) for c in choices)
    assert list(ft.read_study(re.search('"(.*?)"', str(caught.value))[1])) == names


def write_eeglab(path, data):
    n_trials = len(data) if data.ndim == 3 else 1
    events = [("a", 1.0 + 200 * n, n + 1.0) for n in range(n_trials)]
    eeg = {
        "data": 1e6 * np.moveaxis(data, 0, -1) if n_trials > 1 else 1e6 * data,
        "chanlocs": np.array([("Oz",), ("Cz",)], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("epoch", "O")]),
        "epoch": np.array(
            [(n + 1.0, "a", 0.0) for n in range(n_trials)],
            [("event", "O"), ("eventtype", "O"), ("eventlatency", "O")],
        ),
    }
    sizes = {"nbchan": 2, "pnts": 200, "trials": n_trials, "srate": 100.0}
    scipy.io.savemat(path, {"EEG": eeg | sizes | {"xmin": 0.0, "xmax": 1.99}})


def test_every_kind_of_file_is_read(tmp_path):
    epochs, raw = mne.EpochsArray(DATA, INFO), mne.io.RawArray(DATA[0], INFO)
    snr = ft.compute_snr(epochs)
    epochs.save(tmp_path / "a-epo.fif.gz")
    epochs.save(tmp_path / "b-epo.fif")
    (tmp_path / "b-epo.fif").rename(tmp_path / "b.fif")
    write_eeglab(tmp_path / "c.set", DATA)
    write_eeglab(tmp_path / "d.set", DATA[0])
    raw.save(tmp_path / "e_raw.fif")
    pybv.write_brainvision(
        data=DATA[0],
        sfreq=100,
        ch_names=raw.ch_names,
        fname_base="f",
        folder_out=tmp_path,
    )
    mne.write_evokeds(
        tmp_path / "g-ave.fif", [epochs.average(), epochs.standard_error()]
    )
    snr.save(tmp_path / "h-snr.nc")
    files = sorted(p for p in tmp_path.iterdir() if p.suffix not in (".eeg", ".vmrk"))
    data = ft.read_study(files).map("get_data")
    for name in "abcdef":
        assert_allclose(data[name], DATA if name in "abc" else DATA[0], atol=1e-11)
    assert_allclose(data["g"], [DATA.mean(axis=0)], atol=1e-11)
    assert ft.read_study(files)["h"] == snr


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_file_is_one_subject(naming, tmp_path):
    data = np.tile(DATA, (200, 1, 1))
    mne.EpochsArray(data, INFO).save(
        tmp_path / "sub-1_epo.fif", split_size="2MB", split_naming=naming
    )
    assert len(list(tmp_path.iterdir())) > 1
    for files in (tmp_path, tmp_path.glob("*.fif")):
        (epochs,) = ft.read_study(files).values()
        assert len(epochs) == len(data)


def test_wrong_arguments(tmp_path):
    touch(tmp_path, "x/a.txt", "y/sub-1_ses-a.edf", "y/sub-1_ses-b.edf", "y/sub-2.edf")
    for files, error, match in [
        (tmp_path / "z", FileNotFoundError, "Nothing is called"),
        (tmp_path / "x", FileNotFoundError, "only files that end in '.txt'"),
        (tmp_path / "y", ValueError, "sub-2.edf names no session"),
        ({"a": tmp_path / "a.fif"}, FileNotFoundError, "a.fif does not exist"),
        ([tmp_path / "x"], IsADirectoryError, "is a folder"),
        ([tmp_path / "y/sub-2.edf"] * 2, ValueError, "listed twice"),
        ([], ValueError, "no subjects"),
        ({}, ValueError, "no subjects"),
        (mne.EpochsArray(DATA, INFO), TypeError, "dict by subject"),
    ]:
        with pytest.raises(error, match=match):
            ft.read_study(files)


def test_recordings_in_place_of_spectra_point_to_read_study(tmp_path):
    mne.EpochsArray(DATA, INFO).save(fname := tmp_path / "a-epo.fif")
    for function in (
        ft.stack_subjects,
        ft.grand_average,
        lambda f: ft.make_report(f, 5),
    ):
        for files in ([fname], ft.read_study(tmp_path), fname, tmp_path):
            with pytest.raises((ValueError, TypeError, OSError), match="read_study"):
                function(files)


def test_the_group_functions_use_the_table_of_a_study(tmp_path):
    snr = ft.compute_snr(mne.EpochsArray(DATA, INFO), tags=10, average="waveforms")
    for name in ("sub-01_ses-a", "sub-01_ses-b", "sub-02_ses-a", "sub-02_ses-b"):
        snr.save(tmp_path / f"{name}-snr.nc")
    (tmp_path / "participants.tsv").write_text(TABLE.replace("30", "31.75"))
    study = ft.read_study(tmp_path)
    stack = ft.stack_subjects(study, chunks={"subject": 1})
    assert stack.age.values.tolist() == [20, 31.75] and stack.sizes["session"] == 2
    other = pd.DataFrame({"height": [1, 2]}, ["sub-01", "sub-02"])
    assert "age" not in ft.stack_subjects(study, participants=other).coords
    assert_allclose(ft.grand_average(study).at(10), snr.at(10)[0])
    assert ">31.75<" in "".join(ft.make_report(study, 10).get_contents()[2])
