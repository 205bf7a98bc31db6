"""The command mne-freqtag: its numbers, its files, and its answers to mistakes."""

import os
import runpy
import shlex
import shutil
import signal
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from numpy.testing import assert_allclose

from mne_freqtag._cli import main as command
from mne_freqtag._cli import script, templates
from mne_freqtag._io.download import cache_folder

SFREQ, CHANNELS = 100, ["O1", "Oz", "O2", "Cz"]
# Trials of 4 s; the last code is no condition.
EVENTS = np.array([[100 + 500 * n, 0, code] for n, code in enumerate([1, 2, 3, 2, 9])])
TABLE = "participant_id;group;age\ns1;a;20,5\ns2;a;31\ns3;b;42\ns4;b;53\n"
BASIC = "--tags 10 --average waveforms --out out"


def continuous(seed):
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(CHANNELS), 2700))
    data += 3e-6 * np.sin(2 * np.pi * 10 * np.arange(2700) / SFREQ)
    return mne.io.RawArray(data, mne.create_info(CHANNELS, SFREQ, "eeg"))


def cut(raw, event_id=None):
    event_id = event_id or {"x/a": 1, "x/b": 2}
    return mne.Epochs(raw, EVENTS, event_id, -0.5, 4, baseline=None, preload=True)


def by_numpy(trials, bins, average="waveforms", n_neighbors=3):
    """Sum the corrected amplitudes in µV, for trials (trial, channel, time)."""
    trials = trials.mean(0, keepdims=True) if average == "waveforms" else trials
    amplitude = np.abs(2e6 * np.fft.rfft(trials) / trials.shape[-1]).mean(axis=(0, 1))
    offsets = np.arange(2, n_neighbors + 2)
    peaks = amplitude[bins].sum()
    noise = amplitude[np.add.outer(bins, [*-offsets, *offsets])].mean(axis=1).sum()
    return peaks - noise, peaks / noise


def run(line, *more):
    return command.main([*map(str, more), *shlex.split(line)])


def read_results(index=("subject", "condition", "region", "tag_hz")):
    return pd.read_csv("out/responses.csv", index_col=list(index)).sort_index()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder that has four subjects' epochs in "data"."""
    monkeypatch.chdir(tmp_path)
    os.mkdir("data")
    for n in range(1, 5):
        cut(continuous(n)).save(f"data/s{n}-epo.fif", fmt="double")
    (tmp_path / "data" / "participants.csv").write_text(TABLE)
    return tmp_path


@pytest.fixture
def tables_only(monkeypatch):
    """Leave out the figures and the report, which take most of the time."""
    monkeypatch.setattr(script, "_figures", lambda plan: "")
    monkeypatch.setattr(templates, "REPORT", "")


@pytest.mark.usefixtures("tables_only")
class TestValues:
    @pytest.mark.parametrize("average", ["waveforms", "power"])
    def test_epochs_are_analysed_from_their_event(self, average, capsys):
        line = (
            f"data --tags 10 --average {average} --harmonics 2 --region o1,Oz --out out"
        )
        assert run(line) == 0
        row = read_results().loc["s3", "x/b", "o1+Oz", 10]
        trials = cut(continuous(3))["x/b"].get_data(["O1", "Oz"])[..., 50:450]
        expected = by_numpy(trials, [40, 80], average)
        assert_allclose([row.corrected_amplitude_uV, row.amplitude_snr], expected)
        assert (row.group, row.age) == ("b", 42)
        wide = pd.read_csv("out/responses_wide.csv", index_col="subject")
        assert_allclose(wide.filter(regex="x.b").loc["s3"], expected[0])
        assert "0 to 4 s" in capsys.readouterr().out

    @pytest.mark.parametrize("kind", ["stim", "markers", "eve", "epochs", "averages"])
    def test_every_source_of_events_gives_the_same(self, kind, folder):
        raw, options = continuous(0), "--events a=1,3 b=2 --tmin 1 --tmax 3"
        os.mkdir("one")
        if kind == "stim":
            codes = np.full((1, raw.n_times), 65536)  # BioSemi's status bit.
            codes[0, EVENTS[:, 0]] += EVENTS[:, 2]
            stim = mne.io.RawArray(codes, mne.create_info(["Status"], SFREQ, "stim"))
            raw.copy().add_channels([stim]).save("one/s_raw.fif")
        elif kind == "markers":
            pybv.write_brainvision(
                data=raw.get_data(),
                sfreq=SFREQ,
                ch_names=CHANNELS,
                fname_base="s",
                folder_out="one",
                events=EVENTS[:, [0, 2]],
            )
            options = options.replace("a=1,3", "a=S1,3-5")
        elif kind == "eve":
            raw.save("one/s_raw.fif")
            mne.write_events("one/s-eve.fif", EVENTS)
        elif kind == "epochs":
            cut(raw, {"up": 1, "down": 2, "left": 3, "x": 9}).save("one/s-epo.fif")
            options = options.replace("a=1,3", "a=up,3")
        else:
            evoked = cut(raw, {"1": 1, "3": 3}).average()
            evoked.comment = "a"
            evoked.save("one/s-ave.fif")
            options = "--tmin 1 --tmax 3"
        assert run(f"one {BASIC} {options} --reference Cz --region Oz") == 0
        data = raw.get_data("Oz") - raw.get_data("Cz")
        trials = np.array([data[:, start + 100 :][:, :200] for start in (100, 1100)])
        value = read_results().corrected_amplitude_uV["s", "a", "Oz", 10]
        assert_allclose(value, by_numpy(trials, [20, 40, 60])[0], rtol=1e-5)

    def test_a_recording_with_no_events_is_filtered_and_taken_whole(self):
        continuous(0).save("s_raw.fif", fmt="double")
        assert run(f"s_raw.fif {BASIC} --highpass 9.9 --reference average") == 0
        data = continuous(0).filter(9.9, None).get_data()
        trials = (data - data.mean(axis=0))[None, [1]]
        value = read_results().corrected_amplitude_uV["s", "all", "Oz", 10]
        assert_allclose(value, by_numpy(trials, [270, 540, 810])[0])

    def test_a_code_of_epochs_is_not_the_number_in_their_name(self, capsys):
        cut(continuous(0), {"morph20": 1, "morph3": 2, "rest": 3}).save("s-epo.fif")
        assert run(f"s-epo.fif {BASIC} --events a=1-2 b=3 --region Oz") == 0
        shown = capsys.readouterr().out
        assert "a: events 'morph20', 'morph3' (3 per" in shown
        assert "b: events 'rest' (1 per" in shown

    def test_no_trial_is_lost_silently(self, folder):
        raw, codes = continuous(0), np.zeros((1, 2700))
        # The trials: at sample 0, right after a higher code, in a BAD span, too late.
        codes[0, [0, 499, 500, 1000, 2600]] = 1, 9, 1, 1, 1
        stim = mne.io.RawArray(codes, mne.create_info(["STI"], SFREQ, "stim"))
        raw.add_channels([stim]).set_annotations(mne.Annotations(11, 1, "BAD_blink"))
        raw.save("s_raw.fif", fmt="double")
        assert run(f"s_raw.fif {BASIC} --events a=1 --tmax 4 --region Oz") == 0
        trials = np.array(
            [raw.get_data("Oz", start, start + 400) for start in (0, 500)]
        )
        value = read_results().corrected_amplitude_uV.item()
        assert_allclose(value, by_numpy(trials, [40, 80, 120])[0])
        assert "2 of 4 trials were dropped" in (folder / "out/warnings.txt").read_text()

    def test_the_statistics_name_who_is_left_out(self, folder, capsys):
        cut(continuous(5), {"x/a": 1}).save("data/s5-epo.fif")
        cut(continuous(6)).save("data/s6-epo.fif")
        (folder / "data/participants.csv").write_text(TABLE + "s5;a;1\ns6;;1")
        assert run(f"data {BASIC} --region Oz --compare group condition") == 0
        text = (folder / "out" / "statistics.txt").read_text(encoding="utf-8")
        for words in (text, capsys.readouterr().err):
            assert "participants table: 's6'" in words and "lack: 's5'" in words
        assert "group × condition, Oz: F(1, 2)" in text

    def test_eeg_is_analysed_unless_the_regions_are_of_another_type(self):
        raw = continuous(0).set_channel_types({"O1": "mag"}, on_unit_change="ignore")
        raw.save("s_raw.fif")
        assert run(f"s_raw.fif {BASIC}") == 0
        assert set(pd.read_csv("out/responses.csv").region) == {"Oz", "O2", "Cz"}
        assert run(f"s_raw.fif {BASIC} --region O1 --overwrite") == 0
        assert "corrected_amplitude_fT" in read_results()

    def test_harmonics_of_other_tags_and_of_the_mains_are_skipped(self, capsys):
        continuous(0).resample(200).save("s_raw.fif")
        assert run("s_raw.fif --tags 5/2 10 --harmonics 9 --average power --out o") == 0
        shown = capsys.readouterr()
        assert "2.5, 5, 7.5, 12.5, 15, 17.5, 22.5, 25, 27.5 Hz" in shown.out
        assert "10, 20, 30, 40, 70, 80, 90 Hz" in shown.out
        assert "only 7 of the 9 harmonics" in shown.err

    def test_sessions_and_the_anova(self, folder):
        for n in range(8):
            cut(continuous(n)).save(f"sub-{n // 2}_ses-{'ab'[n % 2]}_epo.fif")
        assert run(f"sub-*.fif {BASIC} --region Oz --compare session condition") == 0
        table = read_results(["subject", "session"]).corrected_amplitude_uV
        means = table.groupby(["subject", "session"]).mean().unstack()
        change = means["ses-a"] - means["ses-b"]
        f_value = 4 * change.mean() ** 2 / change.var()
        text = (folder / "out" / "statistics.txt").read_text(encoding="utf-8")
        assert f": F(1, 3) = {f_value:.2f}" in text.splitlines()[1]

    def test_the_real_faces(self, real_data):
        options = (
            "--tags 1.2 6 --average waveforms --events periodic=100-199 random=200-299 "
            "--harmonics 6 --neighbors 7 --region PO8 --montage biosemi64 --out out"
        )
        assert run(options, cache_folder() / "fpvs-faces") == 0
        values = read_results().corrected_amplitude_uV["example", :, "PO8", 1.2]
        # These were computed with NumPy alone.
        assert_allclose(values[["periodic", "random"]], [4.78543, -0.16206], atol=1e-5)

    def test_the_twelve_real_ssvep_recordings(self, real_data):
        root, codes = cache_folder() / "ssvep-exoskeleton", {"rest": 1, "17hz": 4}
        options = (
            "--tags 13 17 21 --average power --events rest=1 17hz=4 --tmax 5 "
            "--harmonics 2 --region occipital=Oz,O1,O2 --out out"
        )
        assert run(options, root) == 0
        table = read_results()
        assert len(table) == 12 * 2 * 3
        for (subject, condition), rows in table.groupby(["subject", "condition"]):
            events_file, raw_file = sorted((root / subject).iterdir())
            data = mne.io.read_raw(raw_file).get_data(["Oz", "O1", "O2"])
            starts, _, kinds = mne.read_events(events_file).T
            chosen = starts[kinds == codes[condition]]
            trials = np.array([data[:, start : start + 1280] for start in chosen])
            expected = [
                by_numpy(trials, [5 * f, 10 * f], "power") for f in (13, 17, 21)
            ]
            assert_allclose(rows[["corrected_amplitude_uV", "amplitude_snr"]], expected)


def test_odd_names_stay_text_with_no_display_and_in_a_windows_code_page(folder):
    odd = ['=1+1 "x"', "@A1\\'); raise SystemExit(7) #{0}$\\frac$"]
    # EEGLAB users remove a bad channel, so one subject may lack part of a region.
    cut(continuous(2)).drop_channels("O1").save("data/s2-epo.fif", overwrite=True)
    os.rename("data", "dätä [1] 实验")
    os.rename("dätä [1] 实验/s1-epo.fif", "dätä [1] 实验/-李-epo.fif")
    table = (
        TABLE.replace("s1", "-李").replace(";a;", ";+SUM(1);").replace("age", "=age")
    )
    (folder / "dätä [1] 实验" / "participants.csv").write_text(table, encoding="utf-16")
    arguments = [
        "dätä [1] 实验",
        *BASIC.split(),
        "--montage",
        "biosemi64",
        "--jobs",
        "2",
    ]
    arguments += ["--events", f"{odd[0]}=1", "b=2", "--region", f"{odd[1]}=Oz,O1"]
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    result = subprocess.run(
        [sys.executable, "-m", "mne_freqtag", *arguments, "--compare", "Group"],
        env=environment | {"PYTHONIOENCODING": "cp1252", "MPLBACKEND": "TkAgg"},
        capture_output=True,
    )
    assert result.returncode == 0, result.stderr
    assert "dätä".encode("cp1252") in result.stdout
    assert b"no channel 'O1' in 's2-epo.fif'" in result.stderr
    long = pd.read_csv("out/responses.csv")
    assert {*long.condition, *long.region} == {"b", *(f"'{name}" for name in odd)}
    assert "'-李" in set(long.subject) and "'+SUM(1)" in set(long.group)
    for name in ("responses.csv", "responses_wide.csv"):
        cells = pd.read_csv(f"out/{name}", header=None, dtype=str).stack().dropna()
        risky = cells[cells.str.match("[=+@-]")]
        assert pd.to_numeric(risky, errors="coerce").notna().all()


def snapshot(folder):
    return {p: p.is_file() and p.read_bytes() for p in folder.rglob("*")}


@pytest.mark.usefixtures("tables_only")
class TestTheFolderOfResults:
    def test_the_script_writes_the_same_tables_anywhere(self, folder, monkeypatch):
        assert run(f"data {BASIC} --by kind/side --region Oz --compare group side") == 0
        os.mkdir("again")
        shutil.copy("out/analysis.py", "again")
        monkeypatch.chdir("data")
        with pytest.warns(RuntimeWarning, match="number of trials"):
            runpy.run_path(str(folder / "again" / "analysis.py"))
        os.remove(folder / "out" / "warnings.txt")
        assert len(first := snapshot(folder / "out")) == 4
        for path, content in first.items():
            assert (folder / "again" / path.name).read_bytes() == content
        assert b"._" not in first[folder / "out" / "analysis.py"].replace(b"__", b"")

    def test_results_are_replaced_only_on_request(self, folder, capsys):
        os.makedirs("out/figures")
        for name in (
            "statistics.txt",
            "notes.txt",
            "figures/bars_6Hz.png",
            "figures/a.png",
        ):
            (folder / "out" / name).write_text("old")
        before = snapshot(folder)
        assert run(f"data {BASIC}") == 1
        assert "--overwrite" in capsys.readouterr().err and snapshot(folder) == before
        (folder / "out" / "statistics.txt").chmod(0o444)
        assert run(f"data {BASIC} --overwrite") == 1
        assert "write-protected" in capsys.readouterr().err
        (folder / "out" / "statistics.txt").chmod(0o644)
        assert run(f"data {BASIC} --overwrite") == 0
        kept = [p.name for p, content in snapshot(folder).items() if content == b"old"]
        assert sorted(kept) == ["a.png", "notes.txt"]

    @pytest.mark.parametrize(
        ("failure", "status"), [("OSError('Disk full')", 1), ("KeyboardInterrupt", 130)]
    )
    def test_a_late_failure_leaves_nothing(self, failure, status, folder, monkeypatch):
        monkeypatch.setattr(templates, "REPORT", f"raise {failure}")
        before = snapshot(folder)
        assert run(f"data {BASIC}/deeper --region Oz") == status
        assert snapshot(folder) == before

    @pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
    def test_a_request_to_end_leaves_nothing(self, name, folder, monkeypatch):
        if not hasattr(signal, name) or signal.getsignal(getattr(signal, name)):
            pytest.skip("This signal is missing, or already has another use.")
        code = f"import signal; signal.raise_signal(signal.{name})"
        monkeypatch.setattr(templates, "REPORT", code)
        assert run(f"data {BASIC} --region Oz") == 130
        assert not (folder / "out").exists()

    def test_a_file_that_is_open_in_excel(self, folder, monkeypatch, capsys):
        os.mkdir("out")
        for name in ("analysis.py", "responses.csv"):
            (folder / "out" / name).write_text("old")
        before, replace = snapshot(folder), os.replace

        def as_on_windows(source, target):
            if source == folder / "out" / "responses.csv":
                raise PermissionError(13, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", as_on_windows)
        assert run(f"data {BASIC} --region Oz --overwrite") == 1
        assert "Close any program" in capsys.readouterr().err
        assert snapshot(folder) == before


def check_refusal(line, words, folder, capsys, monkeypatch):
    monkeypatch.setattr(command, "_run_script", lambda _: pytest.fail("Found late."))
    before = snapshot(folder)
    assert run(line) in (1, 2)
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("Error: ") and words in message
    assert snapshot(folder) == before


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("data --tags 10 --out out", "add --average waveforms (if"),
        (f"data {BASIC} --tags 1,2", "decimals with a point"),
        (f"data {BASIC} --tags 0", "above 0"),
        (f"data {BASIC} --tags 60", "60 Hz is too high"),
        (f"data {BASIC} --tags 1 --neighbors 10", "Lower --neighbors"),
        (f"data {BASIC} --harmonics 2.5", "whole number"),
        (f"data {BASIC} --harmonic 2", "Not understood: --harmonic"),
        (f"dta {BASIC}", "Nothing is called"),
        (f"data {BASIC} --out data/participants.csv", "is a file"),
        (f"data {BASIC} --out data/participants.csv/x", "Cannot write to"),
        (f"data {BASIC} --region a=Oz,PO8", "no channel 'PO8'"),
        (f"data {BASIC} --region a=Oz, O1", "no spaces"),
        (f"data {BASIC} --region a=Oz a=O1", "'a' twice"),
        (f"data {BASIC} --tmax 4000", "in seconds"),
        (f"data {BASIC} --tmin 5", "--tmin is 5 s"),
        (f"data {BASIC} --events a=7", "'x/a' (4 times), 'x/b' (8 times)"),
        (f"data {BASIC} --events a=1 b=1-2", "in both 'a' and 'b'"),
        (f"data {BASIC} --by a/b/c", "the conditions are 'x/a'"),
        (f"data {BASIC} --by a/region", "the name 'region'"),
        (f"data {BASIC} --compare sex", "Choose from 'condition', 'region', 'group'"),
        (f"data {BASIC} --compare age", "--compare age: "),
        (f"data {BASIC} --compare region --region Oz", "--compare region: "),
        (f"data {BASIC} --participants none --compare group", "no factor 'group'"),
        (f"data {BASIC} --participants table.xlsx", "Cannot read the participants"),
        (f"data {BASIC} --montage biosemi65", "Did you mean 'biosemi64'"),
        (f"data {BASIC} --montage GSN-HydroCel-128", "none of your channels"),
        (f"data {BASIC} --highpass 30", "would weaken the response at 10 Hz"),
        (f"data {BASIC} --region {'=Oz '.join('abcdefghi')}=Oz", "can show 8 regions"),
        (f"data {BASIC} --reference M1", "no channel 'M1'"),
    ],
)
def test_a_mistake_gets_one_line_before_the_work(
    line, words, folder, capsys, monkeypatch
):
    check_refusal(line, words, folder, capsys, monkeypatch)


def test_mistakes_with_files(folder, capsys, monkeypatch):
    context = folder, capsys, monkeypatch
    content = (folder / "data" / "s4-epo.fif").read_bytes()
    for length in (0, len(content) // 2, len(content) - 2000):
        (folder / "data" / "s4-epo.fif").write_bytes(content[:length])
        check_refusal(f"data {BASIC}", "s4-epo.fif", *context)
    cut(continuous(0), {"x/a": 2, "x/b": 1}).save("data/s4-epo.fif", overwrite=True)
    check_refusal(f"data {BASIC} --events a=1", "1 could be 'x/a' or 'x/b'", *context)
    (folder / "cap.csv").write_text("name;x;y;z\nOz;1;2;3\n")
    check_refusal(f"data {BASIC} --montage cap.csv", "cannot read electrode", *context)
    (folder / "t.csv").write_text(TABLE.replace("age", "corrected_amplitude"))
    check_refusal(f"data {BASIC} --participants t.csv", "uses the name", *context)
    epochs = cut(continuous(0))
    epochs.info["bads"] = ["Oz"]
    epochs.save("data/s4-epo.fif", overwrite=True)
    check_refusal(f"data {BASIC} --region Oz", "is marked bad", *context)
    with pytest.warns(RuntimeWarning, match="no data|is empty"):
        epochs.drop(range(3)).save("data/s4-epo.fif", overwrite=True)
    check_refusal(f"data {BASIC}", "s4-epo.fif has no trials", *context)
    marks = mne.Annotations([1, 6], 0, ["Stimulus/S  1", "Response/R  1"])
    continuous(0).set_annotations(marks).save("s_raw.fif")
    check_refusal(f"s_raw.fif {BASIC}", "'Stimulus/S  1' (1 times)", *context)
    check_refusal(f"s_raw.fif {BASIC} --events a=S1", "add --tmax", *context)
    check_refusal(f"s_raw.fif {BASIC} --events a=1", "could be", *context)
    cut(continuous(0)).average().save("s-ave.fif")
    check_refusal(f"s-ave.fif {BASIC} --average power", "already averaged", *context)
    check_refusal(f"s-ave.fif data/s1-epo.fif {BASIC}", "of one kind", *context)


def test_the_help_names_every_option_in_plain_ascii(capsys):
    with pytest.raises(SystemExit) as stop:
        command.main([])
    text = capsys.readouterr().out
    assert stop.value.code == 0 and text.isascii()
    options = "harmonics neighbors tmin tmax by participants compare jobs overwrite"
    for option in f"{options} events highpass reference montage".split():
        assert f"\n  --{option} " in text
