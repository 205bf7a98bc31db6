"""With tags, a spectrum's limits follow the harmonics."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from reference import cosine

import mne_freqtag as ft


def spectrum(waves, tags=None):
    """White noise at one channel, with cosines given as {Hz: µV}."""
    data = np.random.default_rng(0).normal(0, 1e-6, (1, 2500))
    data += sum(cosine(freq, size=1e-6 * size) for freq, size in waves.items())
    evoked = mne.EvokedArray(data, mne.create_info(["Oz"], 250, "eeg"))
    return ft.compute_snr(evoked, tags=tags)


@pytest.mark.parametrize("tag", [7, 10])
def test_the_mains_does_not_set_the_scale(tag):
    # The fifth harmonic of 10 Hz is the mains itself.
    snr = spectrum({tag: 1, 2 * tag: 0.5, 50: 20}, tag)
    peak, hum = snr.at([tag, 2 * tag]).max().item(), snr.at(50).item()
    for figure in (snr.plot(), ft.plot_spectrum(snr.to_xarray(), tags=tag)):
        (panel,) = figure.axes
        assert peak < panel.get_ylim()[1] < 1.1 * peak
        assert 3 * tag < panel.get_xlim()[1] < 4 * tag
        assert np.nanmax(panel.lines[0].get_ydata()) == hum
    (panel,) = snr.plot(fmax=70).axes
    assert panel.get_xlim()[1] == pytest.approx(70) and panel.get_ylim()[1] < 1.1 * peak
    (label,) = [text for text in panel.texts if "↑" in text.get_text()]
    assert float(label.get_text()[1:]) == pytest.approx(hum, rel=0.01)


def test_the_axis_reaches_every_clear_harmonic():
    snr = spectrum({7 * order: 1 for order in (1, 2, 3, 5, 6, 8)}, 7)
    assert 56 < snr.plot().axes[0].get_xlim()[1] < 70


@pytest.mark.parametrize("tags", [None, 50])
def test_with_no_tags_or_a_tag_at_the_mains_nothing_is_cut(tags):
    snr = spectrum({7: 1, 50: 20}, tags)
    (panel,) = snr.plot().axes
    assert panel.get_ylim()[1] > snr.at(50).item() and panel.get_xlim()[1] == 125


def test_a_second_plot_on_the_same_axes_cuts_neither():
    tall, short = spectrum({7: 3, 50: 20}, 7), spectrum({7: 1, 50: 20}, 7)
    for first, second in ((tall, short), (short, tall)):
        _, panel = plt.subplots()
        first.plot(axes=panel)
        second.plot(axes=panel)
        assert 1 < panel.get_ylim()[1] / tall.at(7).item() < 1.1


@pytest.mark.usefixtures("real_data")
def test_the_real_oddball_fills_the_plot():
    snr = ft.compute_snr(ft.datasets.fpvs_faces(), tags=[1.2, 6], average="waveforms")
    (panel,) = snr.plot(picks="PO8").axes
    oddball = snr["periodic"].at([1.2, 2.4, 3.6], "PO8").max()
    assert panel.get_ylim()[1] < 2 * oddball and panel.get_xlim()[1] < 30


@pytest.mark.parametrize("fmin", [0, 30, 56])
def test_a_tall_harmonic_after_a_gap_is_in_view(fmin):
    (panel,) = spectrum({7: 1, 14: 1, 56: 1}, 7).plot(fmin=fmin).axes
    assert panel.get_xlim()[1] > 57


def test_a_harmonic_on_another_countrys_mains_is_a_response():
    snr = spectrum({30: 0.2, 60: 2}, 30)
    snr.info["line_freq"] = 50
    assert snr.plot().axes[0].get_ylim()[1] > snr.at(60).item()
