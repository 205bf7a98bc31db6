"""make_report."""

import base64
import html
import io
import re

import matplotlib.pyplot as plt
import mne
import pytest
import scipy.stats
from reference import ODD_NAME, amplitude, as_epochs, base_data, meg_epochs, scores

import mne_freqtag as ft


def page(report, folder):
    report.save(folder / "report.html", open_browser=False)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_table_methods_and_names(tmp_path):
    data = base_data(n_epochs=2)
    epochs = as_epochs(data, conditions=[ODD_NAME, "b"]).rename_channels(
        {"Oz": ODD_NAME}
    )
    snr = ft.compute_snr(epochs, tmin=2, n_neighbors=4)
    text = page(ft.make_report(snr, 12, picks=[ODD_NAME], title=ODD_NAME), tmp_path)
    ratio = scores(amplitude(data[0, 1, 500:]) ** 2, 4)[192]
    assert re.search(
        f">{ratio:.3g}[ *]*\np={scipy.stats.f.sf(ratio, 2, 16):.2g}<", text
    )
    for phrase in (
        "from 2 to 10 s",
        "4 on each side",
        "2 and 16 degrees",
        "EEG map: b",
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
    snr = ft.compute_snr(epochs, fmin=11.5, fmax=12.5, verbose="error")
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


def test_figures_are_embedded_upright(tmp_path):
    text = page(ft.make_report(ft.compute_snr(as_epochs()), 12), tmp_path)
    png = re.search('alt="Spectra" src="data:image/png;base64,(.*?)"', text)[1]
    dark = plt.imread(io.BytesIO(base64.b64decode(png)))[..., :3].max(axis=-1) < 0.3
    # The two y axes fill most of one column of pixels.
    assert dark.mean(axis=0).max() > 0.7
