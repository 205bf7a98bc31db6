"""A report's answer: who responds, who needs a look, and its groups and regions."""

import re

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from reference import ODD_NAME, amplitude, cosine, scores
from report_pages import (
    ONE_CHANNEL,
    apa,
    evokeds,
    picture,
    reasons,
    recordings,
    section,
    sums,
    words,
)

import mne_freqtag as ft
from mne_freqtag._report import figures

tables_only = pytest.mark.usefixtures("no_figures")
NAMES = ["P7", "PO7", "O1", "P8", "PO8", "O2"]
REGIONS = {"left": NAMES[:3], "right": NAMES[3:]}
INFO = mne.create_info(NAMES, 250, "eeg").set_montage("biosemi64")


def subject(seed, noise=1.0):
    """Two conditions, with 2 µV at 12 Hz on the right; ``noise`` may be by channel."""
    data = np.random.default_rng(seed).normal(0, 2e-6, (2, 6, 2500))
    data *= np.reshape(noise, (-1, 1))
    data[:, 3:] += cosine(12, size=2e-6)
    means = {
        c: mne.EvokedArray(d, INFO, nave=8) for c, d in zip("ab", data, strict=True)
    }
    return ft.compute_snr(means, tags=12, fmax=40)


@tables_only
def test_a_subject_responds_if_a_sum_survives_bonferroni():
    means = {f"s{n}": evokeds(n, size=n * 0.015e-6) for n in range(14)}
    subjects = {name: ft.compute_snr(own, fmax=30) for name, own in means.items()}
    report = ft.make_report(subjects, 12, n_harmonics=1)
    data = np.array([[e.data[0] for e in own.values()] for own in means.values()])
    p_values = scipy.stats.f.sf(scores(amplitude(data) ** 2)[..., 120], 2, 12)
    marks = np.select([p_values <= 0.025, p_values <= 0.05], ["✓", "?"], "")
    assert set(marks.ravel()) == {"✓", "?", ""}
    responds = (marks == "✓").any(axis=1)
    (shown,) = picture(report)
    assert [[*shown[name].values()] for name in "ab"] == marks.T.tolist()
    assert [
        v == "yes" for v in shown["Responds at 12 Hz"].values()
    ] == responds.tolist()
    text = words(report, "Summary")
    assert text.startswith(
        f"{responds.sum()} of 14 subjects respond at 12 Hz. Not found"
    )
    # The shade is that of the amplitude SNR.
    titles = re.findall('title="SNR (.*?), (.*?)"', section(report, "Summary"))
    ratios = scores(amplitude(data))[..., 120].T.ravel()
    assert [float(snr) for snr, _ in titles] == pytest.approx(ratios, rel=0.01)


@tables_only
def test_the_recordings_that_need_a_look():
    odd = {
        "noisy": {"noise": 3},
        "quiet": {"noise": 0.2},
        "brief": {"naves": (1, 2)},
        "strong": {"size": 40e-6},
        "absent": {"size": 0},
        "half": {"names": ["a"], "naves": [7]},
    }
    subjects = {
        name: ft.compute_snr(evokeds(0, **options), fmax=30)
        for name, options in (odd | {n: {"size": n * 1e-6} for n in (3, 4, 5)}).items()
    }
    assert reasons(ft.make_report(subjects, 12)) == [
        "noisy: Noise is 3 times the usual level.",
        "quiet: Noise is 0.2 times the usual level.",
        "brief: Few trials: 3, where the median is 7.",
        "strong: Unusually large response at 12 Hz.",
        "absent: No response found at 12 Hz.",
        "half: No trials of b.",
    ]


@tables_only
def test_a_noisy_recording_names_the_channel_at_fault():
    subjects = {f"s{n}": subject(0) for n in range(4)}
    subjects |= {"one": subject(0, [1, 5, 1, 1, 1, 1]), "all": subject(0, 3)}
    one, every = reasons(ft.make_report(subjects, 12, picks=REGIONS))
    assert re.fullmatch(
        r"one: Noise in region left is .* because of channel PO7\.", one
    )
    assert every == "all: Noise in regions left and right is 3 times the usual level."
    (alone,) = reasons(ft.make_report(subjects["one"], 12, picks=REGIONS))
    assert alone.endswith("that of the median channel, because of channel PO7.")
    (pair,) = reasons(ft.make_report(subjects["one"], 12, picks=["P7", "PO7"]))
    assert pair.endswith("because of channel PO7.")
    assert not reasons(ft.make_report(subjects["all"], 12, picks=REGIONS))


@tables_only
def test_regions_are_shown_apart_and_the_methods_name_their_electrodes():
    snr = subject(0)
    snr.info["bads"] = ["O2"]
    combined = snr.combine_channels(REGIONS)
    report = ft.make_report(snr, 12, picks=REGIONS)
    assert sums(report) == sums(ft.make_report(combined, 12))
    left, right = (table["a"]["12 Hz"] for table in sums(report))
    test = ft.detect(combined["a"].average(), [12, 24, 36], pool=True)
    assert left.endswith(apa(test.p_value.sel(channel="left").item()))
    assert float(right.split()[0]) == pytest.approx(2, abs=0.2)
    group = {"s0": combined, "s1": subject(1).combine_channels(REGIONS)}
    report = ft.make_report(group, 12)
    for phrase in ("left (P7, PO7, O1)", "right (P8, PO8, O2)"):
        assert phrase in words(report, "Methods")
    assert recordings(report)["s0"]["Channels lacking"] == "O2"
    with pytest.raises(ValueError, match="picks has 0 regions"):
        ft.make_report(snr, 12, picks={})


def test_groups_are_shown_apart(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "image", lambda f, _: drawn.append(f) or "")
    subjects = {f"s{n}": subject(n) for n in range(4)}
    groups = pd.Categorical(["old", ODD_NAME] * 2, [ODD_NAME, "old"], ordered=True)
    table = pd.DataFrame({"group": groups}, index=list(subjects))
    report = ft.make_report(subjects, 12, picks=NAMES[3:], participants=table)
    assert f"({ODD_NAME}: 2 of 2; old: 2 of 2)" in words(report, "Summary")
    (rows,), last = sums(report), "Mean\nSignificant"
    assert list(rows) == [ODD_NAME, "s1", "s3", last, "old", "s0", "s2", last + "'"]
    sizes = [float(rows[n]["12 Hz\na"].split()[0]) for n in ("s1", "s3", last)]
    assert sizes[2] == pytest.approx(np.mean(sizes[:2]), abs=0.01)
    spectra, _, maps = drawn
    assert ["old" in panel.get_title() for panel in spectra.axes] == [False, True]
    assert len(maps.axes) == 4 + 1


def test_sessions_have_a_row_each():
    subjects = {(s, ses): subject(0) for s in ("s0", "s1") for ses in ("pre", "post")}
    table = pd.DataFrame({"group": ["x", "y"], "age": [5, 6]}, index=["s0", "s1"])
    report = ft.make_report(subjects, 12, participants=table)
    assert "4 of 4 recordings respond" in words(report, "Summary")
    assert recordings(report)["s1 post"]["age"] == "6"
    assert "gave no warnings" in words(report, "Warnings")


@tables_only
def test_subjects_who_were_analysed_at_their_own_rates():
    delivered, subjects, rates = {"slow": 11.88, "fast": 12.05}, {}, {}
    for name, rate in delivered.items():
        data = np.random.default_rng(0).normal(0, 1e-6, (1, 2500))
        evoked = mne.EvokedArray(data + cosine(rate, size=2e-6), ONE_CHANNEL)
        subjects[name] = ft.compute_snr(evoked, tags=rate, fmax=40)
        rates[name] = ft.estimate_rate(evoked, rate)
    report = ft.make_report(subjects, 12, rates=rates)
    for name, rate in delivered.items():
        assert recordings(report)[name]["Analysed at (Hz)"] == str(rate)
        assert float(sums(report)[0][name]["12 Hz"].split()[0]) == pytest.approx(
            2, abs=0.15
        )
    assert "own stimulation rate (11.88 to 12.05 Hz)" in words(report, "Methods")
    assert not reasons(report) and "no warnings" in words(report, "Warnings")


@tables_only
def test_a_study_brings_its_table_and_a_recording_points_to_read_study(tmp_path):
    for name in ("sub-01", "sub-02"):
        subject(0).save(tmp_path / f"{name}-snr.nc")
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tgroup\nsub-01\tx\nsub-02\ty\n"
    )
    report = ft.make_report(ft.read_study(tmp_path), 12)
    assert "(x: 1 of 1; y: 1 of 1)" in words(report, "Summary")
    evokeds(0)["a"].save(fif := tmp_path / "sub-01-ave.fif")
    for files in (fif, [fif]):
        with pytest.raises((TypeError, ValueError), match="read_study"):
            ft.make_report(files, 12)


@tables_only
@pytest.mark.parametrize(("slow", "named"), [(2.4, True), (6, False), (7, False)])
def test_an_oddball_rate_is_called_so(slow, named):
    text = words(ft.make_report([subject(0)], [slow, 12]), "Summary")
    assert ("at 2.4 Hz, the oddball rate" in text) is named
    assert ("responds at 12 Hz, the base rate." in text) is named


@tables_only
def test_a_recording_of_zeros_needs_a_look():
    flat = ft.compute_snr(evokeds(0, size=0, noise=0), fmax=40, verbose="error")
    report = ft.make_report(
        {"flat": flat, "good": ft.compute_snr(evokeds(0), fmax=40)}, 12
    )
    assert "Not tested in flat." in words(report, "Summary")
    assert [reason.split(":")[0] for reason in reasons(report)] == ["flat"]
    assert "Other subjects' sums" not in words(report, "Warnings")


def test_sums_and_maps_equal_those_of_sum_harmonics(monkeypatch):
    drawn = []
    monkeypatch.setattr("mne_freqtag._report.report.write_spectra", lambda _: "")
    monkeypatch.setattr(figures, "image", lambda *_: "")
    monkeypatch.setattr(figures, "plot_topomap", lambda v, *_, **__: drawn.append(v))
    subjects = [subject(0), subject(1).reorder_channels(NAMES[::-1])["b"]]
    subjects[1].info["bads"] = ["O1"]
    report = ft.make_report(subjects, 12, picks=REGIONS)
    summed = [ft.sum_harmonics(snr, [12, 24, 36]) for snr in subjects]
    expected = ft.stack_subjects(summed, by="condition").corrected_amplitude
    np.testing.assert_allclose(drawn[0], expected.sel(channel=NAMES))
    right = ft.sum_harmonics(
        subjects[0].combine_channels(REGIONS), [12, 24, 36], "right"
    )
    assert picture(report)[0]["a"]["0"] == f"{right.amplitude_snr[0].item():.1f} ✓"


@tables_only
def test_a_channel_that_one_subject_lacks_is_left_out_like_a_bad_one():
    marked = subject(0)
    marked.info["bads"] = ["O2"]
    subjects = {
        "marked": marked,
        "dropped": subject(0).drop_channels([*NAMES[:3], "O2"]),
    }
    report = ft.make_report(subjects, 12, picks=REGIONS)
    left, right = sums(report)
    assert right["dropped"]["12 Hz\na"] == right["marked"]["12 Hz\na"]
    assert left["dropped"]["12 Hz\na"] == "no value\nno test"
    with pytest.raises(ValueError, match="Typo"):
        ft.make_report(subjects, 12, picks={"left": ["P7", "Typo"]})


@tables_only
def test_a_correction_of_the_tables_does_not_change_who_responds():
    subjects = [ft.compute_snr(evokeds(n, size=0.1e-6), fmax=48) for n in (0, 7, 8)]
    plain, holm = (
        ft.make_report(subjects, [12, 13, 15], n_harmonics=1, correction=correction)
        for correction in (None, "holm")
    )
    assert picture(plain) == picture(holm) and sums(plain) != sums(holm)


@tables_only
def test_groups_with_long_numbers_stay_apart():
    table = pd.DataFrame({"group": [20240101123, 20240101124, np.nan]}, index=[*"xyz"])
    report = ft.make_report(dict.fromkeys("xyz", subject(0)), 12, participants=table)
    expected = "group 20240101123: 1 of 1; group 20240101124: 1 of 1; no group: 1 of 1"
    assert expected in words(report, "Summary")
