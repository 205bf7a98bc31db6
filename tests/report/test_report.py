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

import mne_freqtag as ft
from mne_freqtag._report import figures

ONE_CHANNEL = mne.create_info(["Oz"], 250, "eeg")


@pytest.fixture
def no_figures(monkeypatch):
    """Spare the time of drawing, for tests of the tables."""
    monkeypatch.setattr("mne_freqtag._report.report.report_figures", lambda *_: ())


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
    corrected = ft.make_report(snr, 12, picks=[ODD_NAME], correction="holm")
    ratios = scores(amplitude(data[:, 1, 500:]) ** 2, 4)[:, [96, 192, 288]]
    p_values = scipy.stats.f.sf(ratios, 2, 16)
    pooled = [scipy.stats.combine_pvalues(row).pvalue for row in p_values]
    family = np.column_stack([p_values, pooled])
    holm = min(1, max(q * np.sum(family >= q) for q in family[family <= family[0, 0]]))
    assert f">{ratios[0, 0]:.0f} *\np={p_values[0, 0]:.2g}<" in text
    assert f">{ratios[0, 0]:.0f} *\np={holm:.2g}<" in page(corrected, tmp_path)
    for phrase in (
        "from 2 to 10 s",
        "4 on each side",
        "2 and 16 degrees",
        "EEG maps",
        "No p is corrected",
        "by_event_type=True",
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
        "marked bad: a",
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


@pytest.mark.parametrize(
    ("section", "titles"), [(None, ["SSVEP", "SSVEP (2)"]), ("SSVEP", ["SSVEP"])]
)
@tables_only
def test_a_report_that_already_has_our_title(tmp_path, section, titles):
    report = mne.Report()
    report.add_html("my notes", title="SSVEP", section=section)
    snr = ft.compute_snr(mne.EvokedArray(base_data()[0, :1], ONE_CHANNEL), fmax=20)
    ft.make_report(snr, 12, report=report, title="SSVEP")
    assert report.get_contents()[0] == titles
    text = page(report, tmp_path)
    assert "my notes" in text and "Analyses used mne_freqtag" in text


def test_figures_are_embedded_upright(tmp_path):
    text = page(ft.make_report(ft.compute_snr(as_epochs()), 12), tmp_path)
    png = re.search('alt="Spectra" src="data:image/png;base64,(.*?)"', text)[1]
    dark = plt.imread(io.BytesIO(base64.b64decode(png)))[..., :3].max(axis=-1) < 0.3
    # The two y axes fill most of one column of pixels.
    assert dark.mean(axis=0).max() > 0.7


def tables(report, folder, summary=False):
    """Read each table of tests, or of the summary, as {row: {column: text}}."""
    found = []
    for head, body in re.findall(
        'ignore"><thead>(.*?)</thead><tbody>(.*?)</tbody>', page(report, folder), re.S
    ):
        _, *titles = re.findall("<th>(.*?)</th>", head)
        rows = [re.findall("<t[hd].*?>(.*?)</t", r, re.S) for r in body.split("<tr>")]
        if summary == ("Trials kept" in titles):
            found.append(
                {r[0]: dict(zip(titles, r[1:], strict=True)) for r in rows if r}
            )
    return found


def stars(row):
    return {title for title, text in row.items() if "*" in text}


@tables_only
def test_the_value_is_the_ratio_that_is_tested(tmp_path):
    data = base_data() * np.arange(1, 7)[:, None, None] ** 2
    snr = ft.compute_snr(as_epochs(data, conditions=["a"]))
    (table,) = tables(ft.make_report(snr, 12, picks=["O1", "O2"]), tmp_path)
    power = np.mean(amplitude(data[:, [0, 2]]) ** 2, axis=(0, 1))
    assert table["a"]["24 Hz"].startswith(f"{scores(power)[240]:.3g}\n")


@tables_only
def test_corrected_power_is_that_of_the_mean_spectrum(tmp_path):
    snr = ft.compute_snr(as_epochs(conditions=["a"]), metric="corrected_power")
    (table,) = tables(ft.make_report(snr, 12, picks=["O1", "O2"]), tmp_path)
    power = 1e12 * np.mean(amplitude(base_data()[:, [0, 2]]) ** 2, axis=(0, 1))
    corrected = power[120] - power[[116, 117, 118, 122, 123, 124]].mean()
    assert table["a"]["12 Hz"].startswith(f"{corrected:.3g} *")


@tables_only
def test_an_oddball_sum_leaves_the_base_rate_out(tmp_path):
    data = 1e-3 * base_data(freq=100) + cosine(6, size=9e-6) + cosine(2.4) + cosine(7.2)
    snr = ft.compute_snr(as_epochs(data).average(), tags=[1.2, 6])
    (table,) = tables(ft.make_report(snr, [1.2, 6], n_harmonics=5), tmp_path)
    assert table["all data"]["Sum for 1.2 Hz (µV)"].startswith("4 *")
    assert table["all data"]["Sum for 6 Hz (µV)"].startswith("9 *")


@tables_only
@pytest.mark.parametrize(
    ("harmonics", "sums"),
    [
        ([7.2, 2.4, 2.4], ["4 *", "9 *"]),
        ([7.2], ["2 *", "9 *"]),
        ([2.4, 6, 7.2, 12], ["4 *", "9 *"]),
        ([], ["2 *", "9 *"]),
    ],
)
def test_chosen_harmonics_go_to_their_tags(tmp_path, harmonics, sums):
    data = 1e-4 * base_data(freq=100) + cosine(6, size=9e-6) + cosine(2.4) + cosine(7.2)
    snr = ft.compute_snr(as_epochs(data).average(), tags=[1.2, 6], fmax=20)
    report = ft.make_report(snr, [1.2, 6], harmonics=harmonics)
    row = tables(report, tmp_path, summary=True)[0]["all data"]
    assert [row[f"Sum for {tag} Hz"][:3] for tag in (1.2, 6)] == sums


@tables_only
def test_a_doubtful_peak_gets_no_star(tmp_path):
    rng = np.random.default_rng(0)
    noise, _ = peaks.simulate(rng, (60, 1), peaks.with_bump(10, 0.25, 20), duration=2)
    report = ft.make_report(ft.compute_snr(peaks.as_epochs(noise)), 10, n_harmonics=1)
    (table,) = tables(report, tmp_path)
    assert table["1"]["10 Hz"].endswith("doubtful") and not stars(table["1"])


def test_a_group_report_has_a_row_per_person(tmp_path):
    people = {
        name: ft.compute_snr(as_epochs(base_data(freq=freq, seed=freq)), fmax=40)
        for name, freq in ((ODD_NAME, 12), ("s2", 100))
    }
    people["s2"].info["bads"] = ["O1"]
    people["s2"].save(tmp_path / "s2-snr.nc")
    report = ft.make_report({**people, "s2": tmp_path / "s2-snr.nc"}, 12)
    by_condition = tables(report, tmp_path)
    assert len(by_condition) == 2
    for table in by_condition:
        responder, other, summary = table.values()
        assert list(table)[:2] == [html.escape(ODD_NAME), "s2"]
        assert stars(responder) == {"12 Hz", "Sum for 12 Hz (µV)"} and not stars(other)
        assert summary["12 Hz"].endswith("1 of 2")
    assert "Subject 's2': Channels marked bad" in html.unescape(page(report, tmp_path))
    assert "taken over people" not in page(report, tmp_path)
    people["s2"].drop_channels("Cz")
    with pytest.raises(ValueError, match="Subject 's2'.*'Cz'"):
        ft.make_report(people, 12, picks="Cz")


def evokeds(seed, size=2e-6, noise=1.0, naves=(4, 3), names=("a", "b")):
    """Make Oz's mean in each condition; only the first responds, at 12 and 24 Hz."""
    data = noise * base_data(n_epochs=2, freq=100, seed=seed)[:, :1]
    data[0] += cosine(12, size=size) + cosine(24, size=size / 2)
    return {
        name: mne.EvokedArray(one, ONE_CHANNEL, nave=nave)
        for name, one, nave in zip(names, data, naves, strict=False)
    }


@tables_only
@pytest.mark.parametrize("n_harmonics", [1, 2])
def test_a_persons_row_has_trials_noise_and_each_sum_with_its_p(tmp_path, n_harmonics):
    means = {"s0": evokeds(0), "s1": evokeds(1, names=["a"])}
    people = {name: ft.compute_snr(own, fmax=40) for name, own in means.items()}
    report = ft.make_report(people, 12, n_harmonics=n_harmonics)
    (table,) = tables(report, tmp_path, summary=True)
    spectra = 1e6 * amplitude(np.array([e.data[0] for e in means["s0"].values()]))
    bins = np.array([120, 240])[:n_harmonics]
    noise = spectra[:, bins[:, None] + [-4, -3, -2, 2, 3, 4]].mean(axis=-1)
    sums = (spectra[:, bins] - noise).sum(axis=-1)
    p_values = scipy.stats.f.sf(scores(spectra**2)[:, bins], 2, 12)
    pooled = [scipy.stats.combine_pvalues(row).pvalue for row in p_values]
    assert table["s0"] == {
        "Trials kept": "4 + 3",
        "Noise (µV)": f"{noise.mean():.3g}",
        "a: 12 Hz": f"{sums[0]:.3g} *\np={pooled[0]:.2g}",
        "b: 12 Hz": f"{sums[1]:.3g}\np={pooled[1]:.2g}",
    }
    assert table["s1"]["Trials kept"] == "4 + 0"
    assert table["s1"]["b: 12 Hz"] == "no value\nno test"
    assert table["Mean; people starred"]["a: 12 Hz"].endswith("2 of 2")
    assert table["Mean; people starred"]["b: 12 Hz"].endswith("0 of 1")


@tables_only
def test_one_person_has_a_row_per_condition_and_counts_dropped_trials(tmp_path):
    snr = ft.compute_snr(as_epochs(conditions=["a", "b"]).drop([0]), fmax=30)
    (table,) = tables(ft.make_report(snr, 12), tmp_path, summary=True)
    trials = {name: row["Trials kept"] for name, row in table.items()}
    assert trials == {"a": "2\n1 dropped in all", "b": "3\n1 dropped in all"}


@tables_only
def test_people_who_stand_apart(tmp_path):
    odd = {
        "noisy": {"noise": 3},
        "quiet": {"noise": 0.2},
        "brief": {"naves": (1, 2)},
        "strong": {"size": 40e-6},
        "absent": {"size": 0},
    }
    people = {
        name: ft.compute_snr(evokeds(0, **options), fmax=30)
        for name, options in (odd | {n: {"size": n * 1e-6} for n in (3, 4, 5)}).items()
    }
    (table,) = tables(ft.make_report(people, 12), tmp_path, summary=True)
    assert {name: text for name, r in table.items() if (text := r["Stands apart"])} == {
        "noisy": "noise 3 × median",
        "quiet": "noise 0.2 × median",
        "brief": "few trials",
        "strong": "very large at a: 12 Hz",
        "absent": "no star at a: 12 Hz",
    }


@tables_only
def test_participants_are_matched_by_name(tmp_path):
    snr = ft.compute_snr(evokeds(0), fmax=30)
    participants = pd.DataFrame(
        {
            "participant_id": ["x", "b", "a"],
            ODD_NAME: ["", "<b>", None],
            "age": [1, 7.5, 9],
        }
    )
    report = ft.make_report({"a": snr, "b": snr}, 12, participants=participants)
    (table,) = tables(report, tmp_path, summary=True)
    shown = [(row[html.escape(ODD_NAME)], row["age"]) for row in table.values()]
    assert shown == [("–", "9"), ("&lt;b&gt;", "7.5"), ("", "")]
    for people, match in (({"c": snr}, "no row for 'c'"), (snr, "as a dict")):
        with pytest.raises(ValueError, match=match):
            ft.make_report(people, 12, participants=participants)


@tables_only
def test_a_warning_is_given_once_with_whom_it_concerns(tmp_path):
    people = {name: ft.compute_snr(as_epochs(), fmax=30) for name in "abc"}
    people["a"].info["bads"] = people["c"].info["bads"] = ["O1"]
    text = html.unescape(page(ft.make_report(people, 12.03, n_harmonics=1), tmp_path))
    assert "Subjects 'a', 'c': Channels marked bad: O1." in text
    assert text.count("marked bad: O1") == text.count("not on a frequency bin") == 1


@tables_only
def test_the_delivered_rate_is_shown_and_a_loss_is_named(tmp_path):
    delivered = {"exact": 12, "slow": 11.97, "none": 100}
    people, rates = {}, {}
    for name, freq in delivered.items():
        evoked = mne.EvokedArray(base_data(freq=freq)[0, :1], ONE_CHANNEL)
        people[name] = ft.compute_snr(evoked, fmax=40)
        rates[name] = ft.estimate_rate(evoked, 12)
    report = ft.make_report(people | {"more": people["none"]}, 12, rates=rates)
    (table,) = tables(report, tmp_path, summary=True)
    shown = {name: row["Delivered rate (Hz)"] for name, row in table.items()}
    for name in ("exact", "slow"):
        assert float(shown[name].split()[0]) == pytest.approx(delivered[name], abs=0.01)
    assert (shown["none"], shown["more"]) == ("not found", "")
    text = html.unescape(page(report, tmp_path))
    assert "Subject 'slow': The delivered rate is not 12 Hz" in text
    advice = "pass rates=estimate_rate("
    assert advice not in text and advice in page(ft.make_report(people, 12), tmp_path)
    report = ft.make_report(people["slow"], 12, rates=rates["slow"])
    (table,) = tables(report, tmp_path, summary=True)
    assert table["all data"]["Delivered rate (Hz)"] == shown["slow"]
    for wrong in (11.97, rates["slow"], {"slow": 11.97}):
        with pytest.raises(TypeError, match="estimate_rate"):
            ft.make_report(people, 12, rates=wrong)
    with pytest.raises(ValueError, match="rates has 'Slow'"):
        ft.make_report(people, 12, rates={"Slow": rates["slow"]})


@tables_only
def test_each_tag_can_have_its_delivered_rate(tmp_path):
    evoked = ft.simulate_tagged_epochs([15, 18], ch_names=["Oz"], seed=0).average()
    snr = ft.compute_snr(evoked, tags=[15, 18])
    rates = [ft.estimate_rate(evoked, tag) for tag in (15, 18)]
    cases = (snr, rates, "all data"), ({"a": snr}, {"a": rates}, "a")
    for people, given, row in cases:
        report = ft.make_report(people, [15, 18], rates=given)
        (table,) = tables(report, tmp_path, summary=True)
        shown = table[row]["Delivered rate (Hz)"].split()[::2]
        assert list(map(float, shown)) == pytest.approx([15, 18], abs=0.01)


@tables_only
def test_the_methods_name_harmonics_degrees_of_freedom_and_sources(tmp_path):
    snr = ft.compute_snr(evokeds(0), fmax=40, n_neighbors=5)
    report = ft.make_report(snr, 12, harmonics=[12, 36], correction="fdr")
    text = html.unescape(page(report, tmp_path)).split("Spectra were computed")[1]
    paragraph, *works = re.findall("(?:^|<p>)(.*?)</p>", text)
    for phrase in ("of Oz", "adds 12, 36 Hz", "2 and 20 degrees", "with 4 degrees"):
        assert phrase in paragraph
    bibliography = (Path(__file__).parents[2] / "doc/references.bib").read_text("utf-8")
    cited = [re.match(r"(\w+),.*?\((\d+)\)", work).groups() for work in works]
    assert all(f"{{{name}{year}," in bibliography for name, year in cited)
    years = re.findall(r"(\d{4})\)", paragraph)
    assert sorted(years) == sorted(year for _, year in cited) and len(years) == 6


@tables_only
def test_many_sums_get_a_table_per_condition(tmp_path):
    snr = ft.compute_snr(evokeds(0), fmax=40)
    report = ft.make_report([snr, snr], np.arange(11, 18), n_harmonics=1)
    first, second = tables(report, tmp_path, summary=True)
    assert "a: 12 Hz" in stars(first["0"]) and second["1"]["Trials kept"] == "3"


@pytest.mark.parametrize("correction", [None, "holm", "fdr"])
@tables_only
def test_a_persons_result_does_not_depend_on_the_others(tmp_path, correction):
    people = {
        f"s{seed}": ft.compute_snr(
            mne.EvokedArray(base_data(seed=seed)[0, :1], ONE_CHANNEL), fmax=40
        )
        for seed in range(3)
    }
    (group,) = tables(ft.make_report(people, 12, correction=correction), tmp_path)
    (alone,) = tables(ft.make_report(people["s1"], 12, correction=correction), tmp_path)
    assert group["s1"] == alone["all data"]


@tables_only
def test_the_harmonics_follow_each_persons_own_mains(tmp_path):
    data = 0.1 * base_data(freq=101)[0, :1] + sum(map(cosine, (10, 30, 50, 60)))
    people = {}
    for name, line_freq in {"home": 50, "abroad": 60}.items():
        evoked = mne.EvokedArray(data, ONE_CHANNEL)
        evoked.info["line_freq"] = line_freq
        people[name] = ft.compute_snr(evoked, fmax=70)
    options = {"tags": 10, "n_harmonics": 6, "correction": "holm"}
    report = ft.make_report(people, **options)
    (group,), (summary,) = tables(report, tmp_path), tables(report, tmp_path, True)
    sums = [float(summary[name]["10 Hz"].split()[0]) for name in people]
    assert sums == pytest.approx([6, 6], abs=0.15)
    assert stars(group["home"]) - stars(group["abroad"]) == {"60 Hz (mains?)"}
    text = html.unescape(page(report, tmp_path))
    assert "Subject 'home': Other people's sums include 50 Hz" in text
    assert "left out of that person's sum" in text and "Set info" not in text
    for name, snr in people.items():
        (alone,) = tables(ft.make_report(snr, **options), tmp_path, True)
        assert alone["all data"]["Sum for 10 Hz"] == summary[name]["10 Hz"]


@pytest.mark.usefixtures("real_data")
@tables_only
def test_real_controls_get_no_stars(tmp_path):
    faces = ft.datasets.fpvs_faces()
    oddball = {"1.2 Hz", "2.4 Hz", "3.6 Hz", "Sum for 1.2 Hz (µV)"}
    for inst, picks in ((faces, None), (faces.average(by_event_type=True), "PO8")):
        snr = ft.compute_snr(inst, tags=[1.2, 6], fmax=30)
        report = ft.make_report(snr, [1.2, 6], picks=picks, correction="holm")
        (table,) = tables(report, tmp_path)
        assert not stars(table["random"]) & oddball
    assert stars(table["periodic"]) >= oddball
    snr = ft.compute_snr(ft.datasets.ssvep_exoskeleton(12), fmax=45)
    (table,) = tables(ft.make_report(snr, [13, 17, 21], correction="holm"), tmp_path)
    assert not stars(table["rest"])
    assert all(f"{tag} Hz" in stars(table[f"{tag}hz"]) for tag in (13, 17, 21))


def test_the_spectrum_shows_the_value_in_the_table(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "html_figure", lambda f, _: drawn.append(f) or "")
    data = base_data() * np.arange(1, 7)[:, None, None] ** 2
    ft.make_report(ft.compute_snr(as_epochs(data, conditions=["a"])), 12, picks=[0, 2])
    power = np.mean(amplitude(data[:, [0, 2]]) ** 2, axis=(0, 1))
    top, bottom = drawn[0].axes
    assert top.get_title() == "Mean spectrum of O1, O2"
    assert bottom.lines[0].get_ydata()[120] == pytest.approx(scores(power)[120])
    density = 1e12 * power[120] / 2 / 0.1
    assert top.lines[0].get_ydata()[120] == pytest.approx(10 * np.log10(density))


def test_maps_of_the_sums(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "html_figure", lambda *_: "")
    monkeypatch.setattr(figures, "draw_spectra", lambda *_, **__: None)
    monkeypatch.setattr(figures, "plot_topomap", lambda v, *_, **__: drawn.append(v))
    waves = cosine(6, size=9e-6) + cosine(1.2) + cosine(2.4)
    data = 1e-5 * base_data(freq=100) + np.arange(4)[:, None] * waves
    ft.make_report(ft.compute_snr(as_epochs(data).average(), fmax=20), [1.2, 6])
    oddball, base, _ = (values.squeeze() * 1e6 for values in drawn)
    np.testing.assert_allclose(oddball, [0, 4, 8, 12], atol=1e-3)
    np.testing.assert_allclose(drawn[1].summed_freqs, [6, 12, 18])
    np.testing.assert_allclose(base, [0, 9, 18, 27], atol=1e-3)


@pytest.mark.parametrize(("line_freq", "hum"), [(None, [50, 60]), (50, [50])])
@tables_only
def test_mains_hum_stays_out_of_the_sum(tmp_path, line_freq, hum):
    evoked = as_epochs(1e-3 * base_data(freq=101) + cosine(10) + cosine(50)).average()
    evoked.info["line_freq"] = line_freq
    report = ft.make_report(
        ft.compute_snr(evoked), 10, n_harmonics=6, correction="holm"
    )
    row = tables(report, tmp_path)[0]["all data"]
    assert [t for t in row if "mains" in t] == [f"{f} Hz (mains?)" for f in hum]
    assert row["Sum for 10 Hz (µV)"].startswith("2 *")
    assert stars(row) == {"10 Hz", "Sum for 10 Hz (µV)"}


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
    people = {name: snr.copy() for name in ("one", "both")}
    people["one"].info["bads"], people["both"].info["bads"] = ["O1"], ["O1", "O2"]
    report = ft.make_report(people, 12, picks=["O1", "O2"])
    (table,) = tables(report, tmp_path)
    power = np.mean(amplitude(base_data()[:, 2]) ** 2, axis=0)
    assert table["one"]["24 Hz"].startswith(f"{scores(power)[240]:.3g}\n")
    assert table["both"]["12 Hz"] == "no value\nno test"
    assert tables(report, tmp_path, True)[0]["both"]["Noise (µV)"] == "no value"
    assert table["Mean; people starred"]["12 Hz"].endswith("1 of 1")
    assert re.search("<th>People</th><td.*?>2<", page(report, tmp_path))
    report = ft.make_report(people["both"], 12, picks="O1")
    assert "12 Hz" in stars(tables(report, tmp_path)[0]["a"])
    assert "used all the same" in page(report, tmp_path)


def test_other_inputs(tmp_path):
    epochs = as_epochs()
    snr = ft.compute_snr(epochs, fmax=20)
    ft.grand_average([snr, snr]).save(tmp_path / "all-snr.nc")
    text = page(ft.make_report(tmp_path / "all-snr.nc", 12), tmp_path)
    assert "no test across people" in text
    for inst in (epochs, [epochs.average()]):
        with pytest.raises(TypeError, match="by_event_type=True"):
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
def test_a_row_names_the_picked_channels_that_it_lacks(tmp_path):
    snr = ft.compute_snr(as_epochs(conditions=["a"]), fmax=30)
    bads = {"none": [], "elsewhere": ["Cz"], "one": ["O1"], "both": ["O1", "O2"]}
    people = {name: snr.copy() for name in bads}
    for name, own in bads.items():
        people[name].info["bads"] = own
    (table,) = tables(ft.make_report(people, 12, picks=["O1", "O2"]), tmp_path, True)
    lacking = [table[name]["Channels lacking"] for name in bads]
    assert lacking == ["", "", "O1", "O1, O2"]
    (table,) = tables(ft.make_report(people, 12, picks="Oz"), tmp_path, True)
    assert "Channels lacking" not in table["one"]
