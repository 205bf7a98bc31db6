"""make_report."""

import base64
import html
import io
import re
from pathlib import Path

import calibration_peaks as peaks
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from reference import (
    ODD_NAME,
    amplitude,
    as_epochs,
    base_data,
    cosine,
    meg_epochs,
    scores,
)
from report_pages import (
    ONE_CHANNEL,
    apa,
    evokeds,
    harmonics,
    reasons,
    recordings,
    section,
    stars,
    sums,
    words,
)

import mne_freqtag as ft
from mne_freqtag._report import figures

tables_only = pytest.mark.usefixtures("no_figures")


def page(report, folder):
    report.save(folder / "report.html", open_browser=False, overwrite=True)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_table_methods_and_names(tmp_path, request):
    data = base_data(n_epochs=2)
    epochs = as_epochs(data, conditions=[ODD_NAME, "b"]).rename_channels(
        {"Oz": ODD_NAME}
    )
    snr = ft.compute_snr(epochs, tmin=2, n_neighbors=4)
    text = page(ft.make_report(snr, 12, picks=[ODD_NAME], title=ODD_NAME), tmp_path)
    request.getfixturevalue("no_figures")
    ratios = scores(amplitude(data[:, 1, 500:]) ** 2, 4)[:, [96, 192, 288]]
    p_values = scipy.stats.f.sf(ratios, 2, 16)
    row = harmonics(ft.make_report(snr, 12, picks=[ODD_NAME]))[ODD_NAME]
    assert row["12 Hz"] == f"{ratios[0, 0]:.0f} *\np < .001"
    assert row["24 Hz"].endswith(apa(p_values[0, 1]))
    for phrase in (
        "from 2 to 10 s",
        "4 on each side",
        "2 and 16 degrees",
        "EEG maps",
        "without correction",
        "waveforms",
    ):
        assert phrase in text
    assert ODD_NAME not in text and html.escape(ODD_NAME) in text
    assert "&amp;lt;" not in text
    assert not plt.get_fignums()


def test_warnings_are_listed(tmp_path):
    data = base_data()
    data[:, 2] = 0
    epochs = as_epochs(data, names=list("abcd"))
    epochs.info["bads"] = ["a"]
    snr = ft.compute_snr(epochs, fmin=11.6, fmax=12.4, verbose="error")
    text = html.unescape(page(ft.make_report(snr, 12.03, verbose="error"), tmp_path))
    for phrase in (
        "not on a frequency bin",
        "result: 'c'",
        "Bad channels",
        "set_montage",
        "no test",
    ):
        assert phrase in text


def test_adding_to_a_report(tmp_path):
    report = mne.Report(title="Mine")
    snr = ft.SNRSpectrum(meg_epochs().average().compute_psd())
    with pytest.raises(ValueError, match="outside the spectrum"):
        ft.make_report(snr, 500, report=report)
    assert len(report) == 0
    assert ft.make_report(snr, 12, report=report) is report
    text = page(report, tmp_path)
    for phrase in (
        "Mine",
        "Magnetometers map",
        "Gradiometers map",
        "multitaper method",
        "untagged",
    ):
        assert phrase in text


@tables_only
def test_every_section_is_in_the_table_of_contents():
    snr = ft.compute_snr(evokeds(0), fmax=20)
    titles = ft.make_report(snr, 12).get_contents()[0]
    firsts = [
        "Summary",
        "Recordings",
        "Warnings",
        "Spectra",
        "Maps",
        "Table",
        "Methods",
    ]
    assert [title.split()[0] for title in titles] == firsts
    report = mne.Report()
    report.add_html("my notes", title="SSVEP")
    for _ in range(2):
        ft.make_report(snr, 12, report=report, title="SSVEP")
    ours = [f"{start}: {title}" for start in ("SSVEP", "SSVEP (2)") for title in titles]
    assert report.get_contents()[0] == ["SSVEP", *ours]


def test_figures_are_embedded_upright(tmp_path):
    text = page(ft.make_report(ft.compute_snr(as_epochs()), 12), tmp_path)
    png = re.search('alt="Power spectrum" src="data:image/png;base64,(.*?)"', text)[1]
    dark = plt.imread(io.BytesIO(base64.b64decode(png)))[..., :3].max(axis=-1) < 0.5
    # The y axis fills much of one column of pixels.
    assert dark.mean(axis=0).max() > 0.6


@tables_only
def test_the_value_is_the_ratio_that_is_tested():
    data = base_data() * np.arange(1, 7)[:, None, None] ** 2
    snr = ft.compute_snr(as_epochs(data, conditions=["a"]))
    table = harmonics(ft.make_report(snr, 12, picks=["O1", "O2"]))
    power = np.mean(amplitude(data[:, [0, 2]]) ** 2, axis=(0, 1))
    assert table["a"]["24 Hz"].startswith(f"{scores(power)[240]:.3g}\n")


@tables_only
def test_corrected_power_is_that_of_the_mean_spectrum():
    snr = ft.compute_snr(as_epochs(conditions=["a"]), metric="corrected_power")
    table = harmonics(ft.make_report(snr, 12, picks=["O1", "O2"]))
    power = 1e12 * np.mean(amplitude(base_data()[:, [0, 2]]) ** 2, axis=(0, 1))
    corrected = power[120] - power[[116, 117, 118, 122, 123, 124]].mean()
    assert table["a"]["12 Hz"].startswith(f"{corrected:.3g} *")


@tables_only
def test_an_oddball_sum_leaves_the_base_rate_out():
    data = 1e-3 * base_data(freq=100) + cosine(6, size=9e-6) + cosine(2.4) + cosine(7.2)
    snr = ft.compute_snr(as_epochs(data).average(), tags=[1.2, 6])
    (table,) = sums(ft.make_report(snr, [1.2, 6], n_harmonics=5))
    assert table["all data"]["1.2 Hz"].startswith("4.00 *")
    assert table["all data"]["6 Hz"].startswith("9.00 *")


@tables_only
@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ([7.2, 2.4, 2.4], ["4.00 *", "9.00 *"]),
        ([7.2], ["2.00 *", "9.00 *"]),
        ([2.4, 6, 7.2, 12], ["4.00 *", "9.00 *"]),
        ([], ["2.00 *", "9.00 *"]),
    ],
)
def test_chosen_harmonics_go_to_their_tags(chosen, expected):
    data = 1e-4 * base_data(freq=100) + cosine(6, size=9e-6) + cosine(2.4) + cosine(7.2)
    snr = ft.compute_snr(as_epochs(data).average(), tags=[1.2, 6], fmax=20)
    row = sums(ft.make_report(snr, [1.2, 6], harmonics=chosen))[0]["all data"]
    assert [row[f"{tag} Hz"][:6] for tag in (1.2, 6)] == expected


@tables_only
def test_a_doubtful_peak_gets_no_star():
    rng = np.random.default_rng(0)
    noise, _ = peaks.simulate(rng, (60, 1), peaks.with_bump(10, 0.25, 20), duration=2)
    report = ft.make_report(ft.compute_snr(peaks.as_epochs(noise)), 10, n_harmonics=1)
    assert "No response was found at 10 Hz" in words(report, "Summary")
    (table,) = sums(report)
    assert table["1"]["10 Hz"].endswith("doubtful") and not stars(table["1"])


def test_a_group_report_has_a_row_per_subject(tmp_path):
    subjects = {
        name: ft.compute_snr(as_epochs(base_data(freq=freq, seed=freq)), fmax=40)
        for name, freq in ((ODD_NAME, 12), ("s2", 100))
    }
    subjects["s2"].info["bads"] = ["O1"]
    subjects["s2"].save(tmp_path / "s2-snr.nc")
    report = ft.make_report({**subjects, "s2": tmp_path / "s2-snr.nc"}, 12)
    (table,) = sums(report)
    responder, other, summary = table.values()
    assert list(table)[:2] == [ODD_NAME, "s2"]
    assert len(stars(responder)) == 2 and not stars(other)
    assert all(text.endswith("1 of 2") for text in summary.values())
    assert ODD_NAME not in page(report, tmp_path)
    assert "taken over subjects" not in words(report)
    subjects["s2"].drop_channels("Cz")
    with pytest.raises(ValueError, match="Subject 's2'.*'Cz'"):
        ft.make_report(subjects, 12, picks="Cz")


@tables_only
@pytest.mark.parametrize("n_harmonics", [1, 2])
def test_a_subjects_row_has_trials_noise_and_each_sum_with_its_p(n_harmonics):
    means = {"s0": evokeds(0), "s1": evokeds(1, names=["a"])}
    subjects = {name: ft.compute_snr(own, fmax=40) for name, own in means.items()}
    report = ft.make_report(subjects, 12, n_harmonics=n_harmonics)
    (table,), facts = sums(report), recordings(report)
    spectra = 1e6 * amplitude(np.array([e.data[0] for e in means["s0"].values()]))
    bins = np.array([120, 240])[:n_harmonics]
    noise = spectra[:, bins[:, None] + [-4, -3, -2, 2, 3, 4]].mean(axis=-1)
    summed = (spectra[:, bins] - noise).sum(axis=-1)
    p_values = scipy.stats.f.sf(scores(spectra**2)[:, bins], 2, 12)
    pooled = [scipy.stats.combine_pvalues(row).pvalue for row in p_values]
    assert facts["s0"] == {"Trials kept": "4 + 3", "Noise (µV)": f"{noise.mean():.3g}"}
    assert table["s0"] == {
        "12 Hz\na": f"{summed[0]:.2f} *\n{apa(pooled[0])}",
        "12 Hz\nb": f"{summed[1]:.2f}\n{apa(pooled[1])}",
    }
    assert facts["s1"]["Trials kept"] == "4 + 0"
    assert table["s1"]["12 Hz\nb"] == "no value\nno test"
    assert table["Mean\nSignificant"]["12 Hz\na"].endswith("2 of 2")
    assert table["Mean\nSignificant"]["12 Hz\nb"].endswith("0 of 1")


@tables_only
def test_a_correction_takes_in_all_of_a_subjects_sums():
    means = evokeds(0, size=0.12e-6)
    snr = ft.compute_snr(means, fmax=40)
    (table,) = sums(ft.make_report(snr, [12, 15], n_harmonics=1, correction="holm"))
    power = amplitude(np.array([evoked.data[0] for evoked in means.values()])) ** 2
    p_values = scipy.stats.f.sf(scores(power)[:, [120, 150]], 2, 12)
    assert 0.001 < 4 * p_values.min() == 4 * p_values[0, 0] < 1
    assert table["a"]["12 Hz"].endswith(apa(4 * p_values[0, 0]))


@tables_only
def test_one_subject_has_a_row_per_condition_and_counts_dropped_trials():
    snr = ft.compute_snr(as_epochs(conditions=["a", "b"]).drop([0]), fmax=30)
    table = recordings(ft.make_report(snr, 12))
    trials = {name: row["Trials kept"] for name, row in table.items()}
    assert trials == {"a": "2\n1 dropped in all", "b": "3\n1 dropped in all"}


@tables_only
def test_participants_are_matched_by_name():
    snr = ft.compute_snr(evokeds(0), fmax=30)
    participants = pd.DataFrame(
        {
            "participant_id": ["x", "b", "a"],
            ODD_NAME: ["", "<b>", None],
            "age": [1, 7.5, 9],
            "code": [np.nan, 20240101123, 20240101124],
        }
    )
    report = ft.make_report({"a": snr, "b": snr}, 12, participants=participants)
    shown = [(r[ODD_NAME], r["age"], r["code"]) for r in recordings(report).values()]
    assert shown == [("–", "9", "20240101124"), ("<b>", "7.5", "20240101123")]
    for subjects, match in (({"c": snr}, "no row for 'c'"), (snr, "as a dict")):
        with pytest.raises(ValueError, match=match):
            ft.make_report(subjects, 12, participants=participants)


@tables_only
def test_a_warning_is_given_once_with_whom_it_concerns():
    subjects = {name: ft.compute_snr(as_epochs(), fmax=55) for name in "abc"}
    for name in "ac":
        subjects[name].info["line_freq"] = 60
    subjects["b"].info["line_freq"] = 50
    text = words(ft.make_report(subjects, [12.03, 50], n_harmonics=1), "Warnings")
    assert "b: Mains hum can make a peak at 50 Hz" in text
    assert text.count("Mains hum") == text.count("not on a frequency bin") == 1


@tables_only
def test_the_delivered_rate_is_shown_and_a_loss_is_named(tmp_path):
    delivered = {"exact": 12, "slow": 11.97, "none": 100}
    subjects, rates = {}, {}
    for name, freq in delivered.items():
        evoked = mne.EvokedArray(base_data(freq=freq)[0, :1], ONE_CHANNEL)
        subjects[name] = ft.compute_snr(evoked, fmax=40)
        rates[name] = ft.estimate_rate(evoked, 12)
    report = ft.make_report(subjects | {"more": subjects["none"]}, 12, rates=rates)
    table = recordings(report)
    shown = {name: row["Delivered rate (Hz)"] for name, row in table.items()}
    for name in ("exact", "slow"):
        assert float(shown[name].split()[0]) == pytest.approx(delivered[name], abs=0.01)
    assert (shown["none"], shown["more"]) == ("not found", "")
    text = html.unescape(page(report, tmp_path))
    (reason,) = reasons(report)
    assert reason.startswith("slow: The delivered rate is not 12 Hz")
    advice = "pass rates=estimate_rate("
    assert advice not in text and advice in page(ft.make_report(subjects, 12), tmp_path)
    report = ft.make_report(subjects["slow"], 12, rates=rates["slow"])
    table = recordings(report)
    assert table["all data"]["Delivered rate (Hz)"] == shown["slow"]
    for wrong in (11.97, rates["slow"], {"slow": 11.97}):
        with pytest.raises(TypeError, match="estimate_rate"):
            ft.make_report(subjects, 12, rates=wrong)
    with pytest.raises(ValueError, match="rates has 'Slow'"):
        ft.make_report(subjects, 12, rates={"Slow": rates["slow"]})


@tables_only
def test_each_tag_can_have_its_delivered_rate():
    evoked = ft.simulate_tagged_epochs([15, 18], ch_names=["Oz"], seed=0).average()
    snr = ft.compute_snr(evoked, tags=[15, 18])
    rates = [ft.estimate_rate(evoked, tag) for tag in (15, 18)]
    cases = (snr, rates, "all data"), ({"a": snr}, {"a": rates}, "a")
    for subjects, given, row in cases:
        report = ft.make_report(subjects, [15, 18], rates=given)
        table = recordings(report)
        shown = table[row]["Delivered rate (Hz)"].split()[::2]
        assert list(map(float, shown)) == pytest.approx([15, 18], abs=0.01)


@tables_only
def test_the_methods_name_harmonics_degrees_of_freedom_and_sources():
    snr = ft.compute_snr(evokeds(0), fmax=40, n_neighbors=5)
    report = ft.make_report(snr, 12, harmonics=[12, 36], correction="fdr")
    text = html.unescape(section(report, "Methods"))
    paragraph, *works = re.findall("<p>(.*?)</p>", text)
    for phrase in ("in Oz", "adds 12, 36 Hz", "2 and 20 degrees", "with 4 degrees"):
        assert phrase in paragraph
    bibliography = (Path(__file__).parents[2] / "doc/references.bib").read_text("utf-8")
    cited = [re.match(r"(\w+),.*?\((\d+)\)", work).groups() for work in works]
    assert all(f"{{{name}{year}," in bibliography for name, year in cited)
    years = re.findall(r"(\d{4})\)", paragraph)
    assert sorted(years) == sorted(year for _, year in cited) and len(years) == 6


@tables_only
def test_no_table_has_more_than_eight_columns():
    snr = ft.compute_snr(evokeds(0), fmax=40)
    tables = sums(ft.make_report([snr, snr], np.arange(11, 18), n_harmonics=1))
    assert len(tables) == 7 and stars(tables[1]["0"]) == {"12 Hz\na"}
    first, second = sums(ft.make_report(snr, np.arange(11, 21), n_harmonics=1))
    assert len(first["a"]) == 8 and list(second["a"]) == ["19 Hz", "20 Hz"]


@pytest.mark.parametrize("correction", [None, "holm", "fdr"])
@tables_only
def test_a_subjects_result_does_not_depend_on_the_others(correction):
    subjects = {f"s{n}": ft.compute_snr(evokeds(n, 1e-7), fmax=40) for n in range(3)}
    (group,) = sums(ft.make_report(subjects, 12, correction=correction))
    (alone,) = sums(ft.make_report(subjects["s1"], 12, correction=correction))
    assert [text.split("\n")[1] for text in group["s1"].values()] == [
        row["12 Hz"].split("\n")[1] for row in alone.values()
    ]


@tables_only
def test_the_harmonics_follow_each_subjects_own_mains():
    data = 0.1 * base_data(freq=101)[0, :1] + sum(map(cosine, (10, 30, 50, 60)))
    subjects = {}
    for name, line_freq in {"home": 50, "abroad": 60}.items():
        evoked = mne.EvokedArray(data, ONE_CHANNEL)
        evoked.info["line_freq"] = line_freq
        subjects[name] = ft.compute_snr(evoked, fmax=70)
    options = {"tags": 10, "n_harmonics": 6, "correction": "holm"}
    report = ft.make_report(subjects, **options)
    (summary,), text = sums(report), words(report)
    sizes = [float(summary[name]["10 Hz"].split()[0]) for name in subjects]
    assert sizes == pytest.approx([6, 6], abs=0.15)
    assert "home: Other subjects' sums include 50 Hz" in text
    assert "left out of that subject's sum" in text and "Set info" not in text
    for name, snr in subjects.items():
        (alone,) = sums(ft.make_report(snr, **options))
        assert alone["all data"]["10 Hz"] == summary[name]["10 Hz"]


@pytest.mark.usefixtures("real_data")
@tables_only
def test_real_controls_get_no_stars():
    faces = ft.datasets.fpvs_faces()
    oddball = {"1.2 Hz", "2.4 Hz", "3.6 Hz"}
    for inst, picks in ((faces, None), (faces.average(by_event_type=True), "PO8")):
        snr = ft.compute_snr(inst, tags=[1.2, 6], fmax=30)
        report = ft.make_report(snr, [1.2, 6], picks=picks, correction="holm")
        table = harmonics(report)
        assert "1.2 Hz" not in stars(sums(report)[0]["random"])
        assert not stars(table["random"]) & oddball
    assert stars(table["periodic"]) >= oddball
    assert "at 1.2 Hz in 1 of 2 conditions: periodic." in words(report, "Summary")
    snr = ft.compute_snr(ft.datasets.ssvep_exoskeleton(12), fmax=45)
    (table,) = sums(ft.make_report(snr, [13, 17, 21], correction="holm"))
    assert not stars(table["rest"])
    assert all(f"{tag} Hz" in stars(table[f"{tag}hz"]) for tag in (13, 17, 21))


def test_the_spectrum_shows_the_value_in_the_table(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "image", lambda f, _: drawn.append(f) or "")
    data = base_data() * np.arange(1, 7)[:, None, None] ** 2
    ft.make_report(ft.compute_snr(as_epochs(data, conditions=["a"])), 12, picks=[0, 2])
    power = np.mean(amplitude(data[:, [0, 2]]) ** 2, axis=(0, 1))
    (bottom,), (top,) = drawn[0].axes, drawn[1].axes
    assert top.get_title() == "O1, O2, a"
    assert 36 < bottom.get_xlim()[1] < 50 < top.get_xlim()[1]
    assert bottom.lines[0].get_ydata()[120] == pytest.approx(scores(power)[120])
    density = 1e12 * power[120] / 2 / 0.1
    assert top.lines[0].get_ydata()[120] == pytest.approx(10 * np.log10(density))


def test_maps_of_the_sums(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "image", lambda *_: "")
    monkeypatch.setattr(figures, "draw_spectra", lambda *_, **__: None)
    monkeypatch.setattr(figures, "plot_topomap", lambda v, *_, **__: drawn.append(v))
    waves = cosine(6, size=9e-6) + cosine(1.2) + cosine(2.4)
    data = 1e-5 * base_data(freq=100) + np.arange(4)[:, None] * waves
    ft.make_report(ft.compute_snr(as_epochs(data).average(), fmax=20), [1.2, 6])
    oddball, base = (values.squeeze() * 1e6 for values in drawn)
    np.testing.assert_allclose(oddball, [0, 4, 8, 12], atol=1e-3)
    np.testing.assert_allclose(drawn[1].summed_freqs, [6, 12, 18])
    np.testing.assert_allclose(base, [0, 9, 18, 27], atol=1e-3)


@pytest.mark.parametrize(("line_freq", "hum"), [(None, [50, 60]), (50, [50])])
@tables_only
def test_mains_hum_stays_out_of_the_sum(line_freq, hum):
    evoked = as_epochs(1e-3 * base_data(freq=101) + cosine(10) + cosine(50)).average()
    evoked.info["line_freq"] = line_freq
    report = ft.make_report(
        ft.compute_snr(evoked), 10, n_harmonics=6, correction="holm"
    )
    row = harmonics(report)["all data"]
    assert [t for t in row if "mains" in t] == [f"{f} Hz (mains?)" for f in hum]
    assert sums(report)[0]["all data"]["10 Hz"].startswith("2.00 *")
    assert stars(row) == {"10 Hz"}


@tables_only
def test_rounded_rates_and_shared_harmonics(tmp_path):
    data = np.random.default_rng(0).normal(0, 1e-6, (1, 7000))
    raw = mne.io.RawArray(data, mne.create_info(["Oz"], 100, "eeg"))
    snr = ft.compute_snr(raw)
    text = page(ft.make_report(snr, [0.857, 6], n_harmonics=14), tmp_path)
    assert "13.714 Hz" in text and "no multiple of 6 Hz" in text
    assert "not on a frequency bin" not in text
    text = page(ft.make_report(snr, np.arange(8, 16, 0.2)[[0, 20]]), tmp_path)
    assert text.count("<th>24 Hz</th>") == 1 and "sums share 24 Hz" in text


def test_picked_channels_that_are_bad(tmp_path):
    snr = ft.compute_snr(as_epochs(conditions=["a"]), fmax=30)
    subjects = {name: snr.copy() for name in ("one", "both")}
    subjects["one"].info["bads"], subjects["both"].info["bads"] = ["O1"], ["O1", "O2"]
    report = ft.make_report(subjects, 12, picks=["O1", "O2"])
    (table,) = sums(report)
    assert (
        table["one"]["12 Hz"]
        == sums(ft.make_report(snr, 12, picks="O2"))[0]["a"]["12 Hz"]
    )
    assert table["both"]["12 Hz"] == "no value\nno test"
    assert recordings(report)["both"]["Noise (µV)"] == "no value"
    assert table["Mean\nSignificant"]["12 Hz"].endswith("1 of 1")
    assert "Not tested in both." in words(report, "Summary")
    assert reasons(report)[0].startswith("both: All the picked channels (O1, O2) are")
    assert re.search("<th>Subjects</th><td.*?>2<", page(report, tmp_path))
    report = ft.make_report(subjects["both"], 12, picks="O1")
    assert "12 Hz" in stars(sums(report)[0]["a"])
    assert "used all the same" in page(report, tmp_path)


def test_other_inputs(tmp_path):
    epochs = as_epochs()
    snr = ft.compute_snr(epochs, fmax=20)
    ft.grand_average([snr, snr]).save(tmp_path / "all-snr.nc")
    text = page(ft.make_report(tmp_path / "all-snr.nc", 12), tmp_path)
    assert "no test across subjects" in text
    for inst in (epochs, [epochs.average()]):
        with pytest.raises(TypeError, match="average='waveforms'"):
            ft.make_report(inst, 12)
    with pytest.raises(ValueError, match="harmonics holds 1, 2 Hz.*in Hz"):
        ft.make_report(snr, 12, harmonics=[1, 2])
    with pytest.raises(ValueError, match="24 Hz is outside the spectrum"):
        ft.make_report(snr, 12, harmonics=[12, 24])
    with pytest.raises(ValueError, match="correction.*'holm'"):
        ft.make_report(snr, 12, correction="max")
    with pytest.raises(ValueError, match=r"number of tags.*200"):
        ft.make_report(snr, np.linspace(5, 15, 955))


@tables_only
def test_bad_and_lacking_channels_are_columns_and_no_warnings():
    snr = ft.compute_snr(as_epochs(conditions=["a"]), fmax=40)
    subjects = {name: snr.copy() for name in ("whole", "marked", "dropped")}
    subjects["marked"].info["bads"] = ["O1", "Cz"]
    report = ft.make_report({**subjects, "dropped": snr.copy().drop_channels("O2")}, 12)
    shown = [
        (r["Bad channels"], r["Channels lacking"]) for r in recordings(report).values()
    ]
    assert shown == [("", ""), ("O1, Cz", ""), ("", "O2")]
    assert "O1" not in words(report, "Warnings") and not reasons(report)
    assert "Bad channels" not in recordings(ft.make_report([snr, snr], 12))["0"]


@tables_only
@pytest.mark.parametrize("apart", [False, True])
def test_a_weighted_average_counts_all_its_trials(apart):
    data = base_data(500, n_epochs=20) * np.linspace(1, 5, 20)[:, None, None]
    average = ft.weighted_average(
        as_epochs(data, conditions=["a", "b"]), by_event_type=apart
    )
    snr = ft.compute_snr(average)
    assert np.sum(snr.nave) < 20
    kept = [row["Trials kept"] for row in recordings(ft.make_report(snr, 12)).values()]
    assert kept == (["10", "10"] if apart else ["20"])
