"""What makes a figure fit for a paper: its numbers, units, panels and marks."""

import matplotlib.pyplot as plt
import numpy as np
from figure_probes import CAP, all_text, cap_info, graded_evoked, study
from numpy.testing import assert_allclose

import mne_freqtag as ft


def test_frequencies_are_rounded_but_stay_distinct():
    for freqs, texts in (
        ([6 / 7, 4 / 3, 59.94006, 100], ["0.857", "1.33", "59.94", "100"]),
        ([12.001, 12.002], ["12.001", "12.002"]),
    ):
        ticks = ft.plot_responses(study(freq=freqs)).axes[0].get_xticklabels()
        assert [tick.get_text() for tick in ticks] == texts


def test_a_title_names_a_rate_once():
    values = study(channel=["Oz"], freq=[13.0, 17.0], time=3).assign_coords(
        condition="13hz"
    )
    figure = ft.plot_time_course(values, by=[], over="channel", ci=None)
    assert figure.axes[0].get_title() == "Oz, 13hz"
    for freq, title in ((13, "Oz, 13hz"), (17, "Oz, 13hz, 17 Hz")):
        assert (
            ft.plot_time_course(values.sel(freq=freq), by=[]).axes[0].get_title()
            == title
        )


def test_tiny_amplitudes_are_in_nanovolts_unless_the_scale_is_shared():
    values = study(channel=CAP, freq=np.arange(9.0), time=9)
    values.data /= 100
    one = values[0, 0]
    panel = ft.plot_time_course(one).axes[0]
    assert_allclose(panel.lines[0].get_ydata(), one * 1e9)
    for figure in (
        panel.figure,
        ft.plot_responses(one),
        ft.plot_spectrum(values[0]),
        ft.plot_topomap(values[:, 0, 0], cap_info()),
    ):
        assert "Corrected amplitude (nV)" in all_text(figure)
    for figure in (
        ft.plot_time_course(one, axes=plt.subplots()[1]),
        ft.plot_topomap(values[:, 0, 0], cap_info(), vlim=(0, 0.05)),
    ):
        assert "Corrected amplitude (µV)" in all_text(figure)


def test_no_whisker_of_a_ratio_goes_below_zero():
    values = study("snr", "power ratio", subject=3).copy(data=[0.1, 0.2, 9])
    whisker = (
        ft.plot_responses(values, ci="sd").axes[0].collections[0].get_segments()[0]
    )
    assert_allclose(whisker[:, 1], [0, 3.1 + values.std(ddof=1)])


def test_groups_get_panels_unless_there_is_one_axes():
    values = study(subject=4, condition=["a", "b"], freq=np.arange(30.0))
    values = values.assign_coords(group=("subject", ["old", "young"] * 2))
    for options in ({}, {"axes": plt.subplots(2)[1]}):
        old, young = ft.plot_spectrum(values, **options).axes
        assert (old.get_title(), young.get_title()) == ("old", "young")
        assert_allclose(
            young.lines[1].get_ydata(), values[1::2, 1].mean("subject") * 1e6
        )
        assert young.lines[1].get_linestyle() == old.lines[1].get_linestyle()
    (panel,) = ft.plot_spectrum(values[:, :1]).axes
    assert panel.lines[0].get_color() != panel.lines[1].get_color()
    assert len(ft.plot_spectrum(values, axes=plt.subplots()[1]).axes[0].lines) == 5


def test_the_scale_of_a_layout_lies_along_a_spectrum():
    snr = ft.compute_snr(graded_evoked(cap_info()), fmin=5, fmax=20)
    (panel,) = snr.plot_topo().axes
    spectra = [line.get_xydata() for line in panel.lines]
    assert any(np.allclose(xy[[0, -1], 0], panel.get_xticks()) for xy in spectra)
    low, high = panel.get_yticks()
    assert any(xy[0, 0] == 0 and low <= np.nanmin(xy[:, 1]) < high for xy in spectra)


def test_harmonics_are_labelled_where_there_is_room():
    def labels(fmax):
        values = study(freq=np.arange(1, 10 * fmax) / 10)
        texts = ft.plot_spectrum(values, tags=[1.2, 6], fmax=fmax).axes[0].texts
        return {text.get_text(): round(text.xy[0], 6) for text in texts}

    assert labels(7) == {"1.2": 1.2, "2.4": 2.4, "3.6": 3.6, "4.8": 4.8, "6": 6}
    assert list(labels(50).values()) == list(range(6, 50, 6))
    assert not labels(900)


def test_a_figure_says_what_was_summed_and_pooled():
    values = study(channel=CAP).assign_attrs(
        summed_freqs=np.array([1.2, 2.4, 3.6, 4.8])
    )
    bar = ft.plot_topomap(values, cap_info()).axes[-1]
    assert bar.get_ylabel().endswith("(µV)\nSum of 4 harmonics, 1.2–4.8 Hz")
    values.attrs |= {"summed_freqs": [12, 24], "pooled": ["a", "b"]}
    text = all_text(ft.plot_responses(values))
    assert "Sum at 12, 24 Hz" in text and "2 conditions pooled: a, b" in text


def test_a_legend_goes_below_a_users_panel_that_it_would_crowd():
    values = study(subject=8, condition=["attended", "ignored"], time=12)
    values[:, 0] += 1e-5
    test = ft.compare(values, correction="cluster", seed=0)
    for n_panels, size, inside in ((3, (7, 2.5), False), (1, (7, 4), True)):
        figure, axes = plt.subplots(1, n_panels, figsize=size, layout="constrained")
        panel = np.ravel(axes)[0]
        ft.plot_time_course(values, mask=test, axes=panel)
        figure.canvas.draw()
        box = panel.get_legend().get_window_extent()
        assert box.overlaps(panel.bbox) == inside
        assert not box.overlaps(panel.xaxis.label.get_window_extent())
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


def test_a_title_does_not_repeat_a_word_unexplained():
    values = study(cue=["left", "right"], side=["left", "right"], channel=CAP)
    figure = ft.plot_topomap(values, cap_info())
    titles = [panel.get_title() for panel in figure.axes[:2]]
    assert titles == ["side left", "side right"]
    assert figure.axes[0].get_ylabel() == "cue left"
    panels = ft.plot_topomap(values.sel(cue=["left"]), cap_info()).axes[:2]
    assert [p.get_title() for p in panels] == ["side left, cue left", "right, left"]
    named = values.sel(side="left", drop=True).assign_coords(condition=values.cue)
    assert ft.plot_topomap(named, cap_info()).axes[0].get_title() == "left"


def test_a_chance_level_in_a_title_has_its_unit():
    values = study(condition=["a", "b"], channel=CAP).assign_coords(
        corrected_amplitude_null_level=("condition", [2.7e-8, 4e-8])
    )
    title = ft.plot_topomap(values, cap_info()).axes[0].get_title()
    assert title == "a\n(chance: 0.027 µV)"


def test_the_smaller_spectrum_is_drawn_in_front():
    values = study(condition=["small", "large", "middle"], freq=np.arange(1.0, 40))
    values[:, 10] += [1e-5, 9e-5, 5e-5]
    small, large, middle = ft.plot_spectrum(values).axes[0].lines[:3]
    assert small.zorder > middle.zorder > large.zorder


def test_one_subject_is_not_called_a_mean():
    snr = ft.grand_average([ft.compute_snr(graded_evoked(cap_info()))])
    for figure in (snr.plot(), ft.plot_responses(snr.at(12, "Oz"))):
        assert "subjects" not in all_text(figure)
