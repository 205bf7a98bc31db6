"""From simulated subjects to a group test and its figures, with no glue."""

import shlex

import numpy as np
import pandas as pd
import pytest

import mne_freqtag as ft
from mne_freqtag._cli import templates
from mne_freqtag._cli.main import main

N_SUBJECTS = 10


def simulate(seed, conditions):
    """Simulate a subject who responds to the oddball at PO8, in the first condition."""
    size = np.random.default_rng(seed).uniform(0.6, 1.4) * 1e-6
    return ft.simulate_tagged_epochs(
        {name: [6] if index else [1.2, 6] for index, name in enumerate(conditions)},
        amplitudes={1.2: [size] * 4, 6: 2e-6},
        n_epochs=2,
        duration=20,
        sfreq=60,
        montage="biosemi64",
        focus="PO8",
        noise=4e-6,
        seed=seed,
    )


@pytest.mark.parametrize(
    "conditions", [("upright", "inverted"), ("upright", "inverted", "scrambled")]
)
def test_a_whole_study_in_seven_lines(conditions):
    subjects = {
        f"sub-{seed:02d}": simulate(seed, conditions) for seed in range(N_SUBJECTS)
    }
    info = subjects["sub-00"].info
    if len(conditions) > 2:
        subjects["sub-03"].info["bads"] = ["P8"]

    # fmt: off
    snrs = {name: ft.compute_snr(epochs.average(by_event_type=True), tags=[1.2, 6]) for name, epochs in subjects.items()}  # noqa: E501
    oddball = ft.select_harmonics(ft.grand_average(snrs), ft.harmonics(1.2, 12, exclude=6))  # noqa: E501
    sums = {name: ft.sum_harmonics(snr, oddball) for name, snr in snrs.items()}
    summed = ft.stack_subjects(sums, by="condition").corrected_amplitude
    test = ft.compare(summed, "condition", correction="cluster", info=info)
    maps = ft.plot_topomap(summed.mean("subject"), info, mask=test)
    points = ft.plot_responses(summed.sel(channel=["PO8", "P8", "P10"]).mean("channel"))
    # fmt: on

    np.testing.assert_allclose(oddball[:4], [1.2, 2.4, 3.6, 4.8])
    assert summed.dims == ("subject", "condition", "channel")
    assert test.n.sel(channel="P8") == N_SUBJECTS - (len(conditions) > 2)
    region = test.sel(channel=["PO8", "P8", "P10"])
    assert (region.cluster == 1).all() and (region.p_value < 0.01).all()
    if len(conditions) == 2:
        # Four harmonics of 1 µV on average.
        assert 3e-6 < test.difference.sel(channel="PO8") < 5e-6
    images = [image for axes in maps.axes for image in axes.images]
    assert len(images) == len(conditions)
    assert len({image.get_clim() for image in images}) == 1
    ticks = [label.get_text() for label in points.axes[0].get_xticklabels()]
    assert ticks == list(conditions)


def test_the_statistics_of_a_paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    conditions = ["faces/upright", "faces/inverted", "cars/upright", "cars/inverted"]
    snrs = {
        f"sub-{seed:02d}": ft.compute_snr(
            simulate(seed, conditions).average(by_event_type=True), tags=[1.2, 6]
        )
        for seed in range(6)
    }
    oddball = ft.harmonics(1.2, 4)
    table = pd.DataFrame(
        {"participant_id": list(snrs), "group": list("aaabbb"), "age": range(20, 26)}
    )[::-1]

    # fmt: off
    regions = {"left": ["P7", "P9", "PO7"], "right": ["P8", "P10", "PO8"]}
    sums = {name: ft.sum_harmonics(snr.combine_channels(regions), oddball) for name, snr in snrs.items()}  # noqa: E501
    study = ft.stack_subjects(sums, by="category/orientation", participants=table).corrected_amplitude  # noqa: E501
    anova = ft.compare(study, ["group", "category", "orientation", "channel"])
    effects = anova.to_pandas()
    by_age = ft.correlate(study, "age", correction="holm")
    ft.to_table(study, wide=True).to_csv("for_jasp.csv")
    # fmt: on

    assert len(effects) == 15 and (effects.df2 == 4).all()
    assert effects.p_value["category:orientation:channel"] < 0.01
    wide = pd.read_csv("for_jasp.csv", index_col="subject")
    column = wide["corrected_amplitude_faces_upright_right_uV"]
    assert wide.age["sub-01"] == 21 and 2 < column.mean() < 5
    cell = {"category": "faces", "orientation": "upright", "channel": "right"}
    assert by_age.r.sel(cell) == pytest.approx(column.corr(wide.age))


@pytest.fixture
def derivatives(tmp_path, monkeypatch):
    """Work in a BIDS folder with six subjects' cleaned epochs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open_new_tab", lambda url: None)
    conditions = ["faces/upright", "faces/inverted", "cars/upright", "cars/inverted"]
    rows = ["participant_id\tgroup\tage"]
    for seed, group in enumerate(3 * ["control", "patient"]):
        folder = tmp_path / f"derivatives/mne-bids-pipeline/sub-{seed}/eeg"
        folder.mkdir(parents=True)
        epochs = simulate(seed, conditions).pick(
            ["P7", "P9", "PO7", "P8", "P10", "PO8"]
        )
        epochs.save(folder / f"sub-{seed}_task-fpvs_proc-clean_epo.fif")
        rows.append(f"sub-{seed}\t{group}\t{20 + seed}")
    (tmp_path / "participants.tsv").write_text("\n".join(rows))
    return tmp_path


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_from_files_to_a_paper_in_nine_lines(derivatives, capsys):
    # fmt: off
    study = ft.read_study("derivatives")
    snrs = study.map(ft.compute_snr, tags=[1.2, 6], average="waveforms", fmax=20, n_neighbors=10)  # noqa: E501
    regions = snrs.map("combine_channels", {"left": ["P7", "P9", "PO7"], "right": ["P8", "P10", "PO8"]})  # noqa: E501
    oddball = ft.select_harmonics(ft.grand_average(regions), ft.harmonics(1.2, 12, exclude=6))  # noqa: E501
    sums = ft.stack_subjects(regions.map(ft.sum_harmonics, oddball), by="category/orientation").corrected_amplitude  # noqa: E501
    print(ft.to_text(ft.compare(sums, ["group", "category", "orientation", "channel"])))
    ft.plot_responses(sums)
    ft.plot_correlation(sums.sel(category="faces", orientation="upright"), "age")
    ft.make_report(regions, [1.2, 6], harmonics=oddball).save("report.html")
    # fmt: on

    assert capsys.readouterr().out.count(": F(1, 4) = ") == 15
    faces = sums.sel(category="faces", orientation="upright", channel="right")
    assert 2e-6 < faces.mean() < 5e-6
    assert "patient" in (derivatives / "report.html").read_text(encoding="utf-8")


def test_from_files_to_a_paper_in_one_command(derivatives, capsys, monkeypatch):
    # Small pictures are quicker to write.
    monkeypatch.setattr(templates, "SAVING", templates.SAVING.replace("=300", "=30"))
    line = (
        "derivatives --tags 1.2 6 --average waveforms --region left=P7,P9,PO7 "
        "--region right=P8,P10,PO8 --out results"
    )
    assert main(shlex.split(line)) == 0
    assert "Warning" not in capsys.readouterr().err

    out = derivatives / "results"
    figures = ["spectra", "maps_1.2Hz", "maps_6Hz", "bars_1.2Hz", "bars_6Hz"]
    assert {path.relative_to(out).as_posix() for path in out.rglob("*.*")} == {
        *("analysis.py", "report.html", "responses.csv", "responses_wide.csv"),
        *(f"figures/{name}.{suffix}" for name in figures for suffix in ("png", "svg")),
    }
    long = pd.read_csv(out / "responses.csv")
    assert " ".join(long) == (
        "subject condition region tag_hz corrected_amplitude_uV amplitude_snr p_value "
        "doubtful group age"
    )
    oddball = long.query("tag_hz == 1.2 and region == 'right'").groupby("condition")
    assert oddball.p_value.max()["faces/upright"] < 0.001
    means = oddball.corrected_amplitude_uV.mean()
    assert 1.5 < means["faces/upright"] < 4 and abs(means["cars/upright"]) < 0.3
    assert pd.read_csv(out / "responses_wide.csv").shape == (6, 3 + 2 * 4 * 2)
