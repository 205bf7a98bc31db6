"""Time courses and images, and the marks that a test leaves on a figure."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from figure_probes import CAP, all_text, band_at, cap_info, study
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

import mne_freqtag as ft

TIMES, FREQS = np.arange(-2, 10) / 10, np.arange(50.0, 60)


def strips(panel):
    """List the colour and the runs of each row of strips, from the top."""
    rows = [line for line in panel.lines if line.get_marker() == "s"][::-1]
    return [
        (to_hex(row.get_color()), row.get_xdata().reshape(-1, 3)[:, :2].tolist())
        for row in rows
    ]


def test_a_cluster_is_marked_below_the_data():
    values = study(subject=8, condition=["a", "b"], time=TIMES)
    values[:, 0, 5:9] += 9e-6
    test = ft.compare(values, correction="cluster")
    figure = ft.plot_time_course(values, mask=test)
    (panel,) = figure.axes
    assert_allclose(panel.lines[0].get_ydata(), values[:, 0].mean("subject") * 1e6)
    interval = stats.ttest_1samp(values[:, 0, 5] * 1e6, 0).confidence_interval()
    assert_allclose(band_at(panel, 0.3), interval)
    assert strips(panel) == [("#262626", [[0.3, 0.6]])]
    assert "a differs from b, n = 8, p ≤ 0.05, cluster correction" in all_text(figure)
    low, high = panel.get_ylim()
    assert low + panel.lines[-1].get_ydata()[0] * (high - low) < panel.dataLim.y0
    assert "Nothing significant" in all_text(
        ft.plot_time_course(values, mask=test, alpha=1e-5)
    )


def test_each_line_has_the_strip_of_its_own_test():
    values = study(condition=["a", "b"], channel=["Oz", "Cz"], time=TIMES)
    # In another order, for some of the times, and with their rounding errors.
    marks = xr.zeros_like(values, bool)[::-1, ::-1, :1:-1].T
    marks.loc[[0.1, 0.2, 0.9], "Oz", "a"] = marks.loc[0.5, "Oz", "b"] = True
    marks["time"] = marks.time + 1e-13
    colors = {"a": "red", "b": "blue"}
    oz, cz = ft.plot_time_course(values, mask=marks, color=colors).axes
    expected = [("#ff0000", [[0.1, 0.2], [0.9, 0.9]]), ("#0000ff", [[0.5, 0.5]])]
    assert strips(oz) == expected and not strips(cz)
    selected = marks.sel(condition="b", channel="Oz")
    oz, cz = ft.plot_time_course(values, mask=selected, color=colors).axes
    assert strips(oz) == expected[1:] and not strips(cz)


def test_a_spectrum_marks_the_bins_that_were_tested():
    epochs = ft.simulate_tagged_epochs(12, duration=2, ch_names=["Oz"], seed=0)
    snr = ft.compute_snr(epochs.average())
    figure = ft.plot_spectrum(snr.to_xarray(), mask=ft.detect(snr, [24, 31]))
    assert strips(figure.axes[0])[0][1] == [[24, 24]]
    figure = ft.plot_spectrum(study(freq=FREQS), mask=FREQS > 57)
    assert strips(figure.axes[0])[0][1] == [[58, 59]]


def test_many_times_and_frequencies_make_an_image_for_each_condition():
    values = study(time=TIMES, subject=3, freq=FREQS[::-1], condition=["a", "b"])
    figure = ft.plot_spectrum(values, tags=55)
    *panels, bar = figure.axes
    means = values.values.mean(axis=1).T[:, ::-1] * 1e6
    for panel, name, expected in zip(panels, "ab", means, strict=True):
        (image,) = panel.collections
        assert_allclose(image.get_array(), expected)
        assert_allclose(image.get_clim(), [-means.max(), means.max()])
        assert_allclose(panel.axis(), [-0.25, 0.95, 49.5, 59.5])
        assert panel.get_title() == name and panel.lines[0].get_ydata() == [55]
    assert bar.get_ylabel() == "Corrected amplitude (µV)"
    assert "Mean of 3 subjects" in all_text(figure)
    _, panels = plt.subplots(len(FREQS))
    assert not ft.plot_spectrum(values, ci=None, axes=panels).axes[0].child_axes
    assert_allclose(panels[0].lines[0].get_ydata(), means[0, -1])


@settings(max_examples=5)
@given(arrays(bool, (len(FREQS), len(TIMES)), fill=st.nothing()))
def test_the_outline_encloses_the_marked_cells(marks):
    values = study(freq=FREQS, time=TIMES)
    figure = ft.plot_spectrum(values, mask=values.copy(data=marks).T[::-1])
    edges = np.reshape(figure.axes[0].collections[-1].get_segments(), (-1, 2, 2))
    (x, y), level = edges.mean(axis=1).T, edges[:, 0, 1] == edges[:, 1, 1]
    # A point is inside if a ray from it crosses an odd number of edges.
    for row, column in np.ndindex(marks.shape):
        leftwards = ~level & np.isclose(y, FREQS[row]) & (x < TIMES[column])
        downwards = level & np.isclose(x, TIMES[column]) & (y < FREQS[row])
        assert leftwards.sum() % 2 == downwards.sum() % 2 == marks[row, column]
    plt.close(figure)


COURSES = study(channel=["Oz", "Cz"], time=TIMES)
MARKS = COURSES > 3e-6


@pytest.mark.parametrize(
    ("values", "mask", "error", "match"),
    [
        (COURSES.isel(time=0), None, ValueError, "pass window"),
        (COURSES, MARKS.any("time"), ValueError, "no time labels"),
        (COURSES, MARKS.assign_coords(time=TIMES + 0.01), ValueError, "no test at"),
        (COURSES, MARKS[:1], ValueError, "no test at Cz"),
        (COURSES[0], MARKS[1], ValueError, "a test of Cz"),
        (COURSES.mean("channel"), MARKS, ValueError, r"any\('channel'\)"),
        (COURSES, np.ones(3, bool), ValueError, "12 times"),
        (COURSES, COURSES, TypeError, "p-values"),
    ],
)
def test_a_mask_of_something_else_is_refused(values, mask, error, match):
    with pytest.raises(error, match=match):
        ft.plot_time_course(values, mask=mask)
    assert not plt.get_fignums()


def brackets(panel):
    """List the two ends of each bracket, and whether it points down at them."""
    lines = [line for line in panel.lines if to_hex(line.get_color()) == "#262626"]
    corners = [line.get_xydata().round(9) for line in lines]
    return [(xy[0, 0], xy[-1, 0], xy[0, 1] < xy[1, 1]) for xy in corners]


@pytest.fixture
def only_c_is_larger():
    values = study(subject=12, condition=["b", "c", "a"], channel=["Oz", "Cz"])
    values.loc[:, "c", "Cz"] += 5e-6
    return values.assign_coords(group=("subject", ["old", "young"] * 6))


def test_significant_pairs_get_brackets(only_c_is_larger):
    values = only_c_is_larger.drop_vars("group")
    test = ft.compare(values, pairwise=True, correction="holm")
    figure = ft.plot_responses(values.sel(channel="Cz"), mask=test)
    assert sorted(brackets(figure.axes[0])) == [(0, 1, True), (1, 2, True)]
    assert "n = 12, p ≤ 0.05, Holm correction" in all_text(figure)
    panel = ft.plot_responses(values, mask=test).axes[0]
    b, c, a = (bar.get_center()[0] for bar in panel.patches[1::2])
    assert_allclose(sorted(brackets(panel)), [(b, c, True), (c, a, True)])


def test_pairs_of_stacked_cells_get_brackets():
    values = study(subject=12, category=["a", "b"], side=["x", "y"])
    values.loc[:, "b", "y"] += 1e-5
    cells = values.stack(cell=["category", "side"])
    test = ft.compare(cells, "cell", pairwise=True, correction="holm")
    named = cells.assign_coords(condition=("cell", ["a/x", "a/y", "b/x", "b/y"]))
    for shown, by in ((cells, "cell"), (named, None)):
        (panel,) = ft.plot_responses(shown, by=by, mask=test).axes
        assert sorted(brackets(panel)) == [(0, 3, True), (1, 3, True), (2, 3, True)]
    two = cells.isel(cell=[0, 3])
    panel = ft.plot_responses(two, by="cell", mask=ft.compare(two, "cell")).axes[0]
    assert brackets(panel) == [(0, 1, True)]


def test_a_level_that_was_not_compared_gets_no_star(only_c_is_larger):
    values = only_c_is_larger.drop_vars("group").sel(channel="Cz", drop=True)
    test = ft.compare(values.sel(condition=["a", "c"]))
    # The bars of a and b do not differ, so no line may join them.
    for mask in (test, ft.compare(values, pairwise=True, correction="holm")):
        panel = ft.plot_responses(values.sel(condition=["a", "b"]), mask=mask).axes[0]
        assert panel.texts and not brackets(panel)
    with pytest.raises(ValueError, match="a test of a, c, which"):
        ft.plot_responses(values.sel(condition="b"), mask=test)


def test_other_tests_mark_the_bars_that_they_cover(only_c_is_larger):
    values = only_c_is_larger.sel(channel="Cz")
    # Two groups, within each condition.
    apart = values + 9e-6 * (values.group == "old") * (values.condition == "a")
    panel = ft.plot_responses(apart, mask=ft.compare(apart, "group"), alpha=1e-4).axes[
        0
    ]
    ends = [bar.get_center()[0] for bar in panel.patches[2::3]]
    assert_allclose(brackets(panel), [(*ends, True)])
    anova = ft.compare(values, ["group", "condition"])
    panel = ft.plot_responses(values, mask=anova, alpha=1e-4).axes[0]
    assert [text.get_text() for text in panel.texts] == ["condition *"]
    assert [has_ends for *_, has_ends in brackets(panel)] == [False]
    test = ft.compare(values, None, against=4e-6, alternative="greater")
    panel = ft.plot_responses(values, by="condition", mask=test).axes[0]
    assert [text.get_position()[0] for text in panel.texts] == [1]
    assert not brackets(panel) and "one-sided" in all_text(panel.figure)


def test_an_anova_is_marked_by_the_p_that_the_text_reports():
    """All the variance lies in one contrast of three levels, so epsilon is 1/2."""
    values = study(subject=8, condition=["a", "b", "c"], time=[0.0, 0.1])
    scatter = stats.zscore(np.arange(8), ddof=1)
    t_values = np.array([2.2, 4])
    scores = scatter[:, None] + t_values / np.sqrt(8)
    values[:] = 1e-6 * scores[:, None] * np.array([-1, 0, 1])[:, None]
    assert stats.f.sf(2.2**2, 2, 14) < 0.05 < stats.f.sf(2.2**2, 1, 7)
    anova = ft.compare(values, verbose="error")

    figure = ft.plot_time_course(values, mask=anova)
    assert strips(figure.axes[0])[0][1] == [[0.1, 0.1]]
    assert "Greenhouse–Geisser" in all_text(figure)
    assert "F(1, 7) = 4.84, p = .064" in ft.to_text(anova).replace(".00", "")

    corrected = ft.compare(values, correction="holm", verbose="error")
    for mask in (anova.p_value, corrected):
        figure = ft.plot_time_course(values, mask=mask)
        assert strips(figure.axes[0])[0][1] == [[0, 0.1]]
        assert "Greenhouse" not in all_text(figure)


def test_each_effect_has_a_named_strip():
    values = study(subject=8, condition=["a", "b"], side=["left", "right"], time=TIMES)
    values[:, 0, :, 2:4] += 9e-6
    values[:, :, 0, 7:9] += 9e-6
    anova = ft.compare(values, ["condition", "side"])
    panel = ft.plot_time_course(values.mean("side"), mask=anova, alpha=1e-4).axes[0]
    assert [runs for _, runs in strips(panel)] == [[[0, 0.1]], [[0.5, 0.6]]]
    assert [text.get_text() for text in panel.texts[::-1]] == ["condition", "side"]
    # Where the effects are the lines, each has its own strip.
    panel = ft.plot_time_course(anova.f_value, mask=anova, alpha=1e-4).axes[0]
    colors = [to_hex(line.get_color()) for line in panel.lines[:2]]
    assert [color for color, _ in strips(panel)] == colors


@pytest.mark.parametrize(
    ("plot", "labels"),
    [
        (ft.plot_responses, {}),
        (ft.plot_time_course, {"time": TIMES}),
        (ft.plot_spectrum, {"freq": FREQS}),
        (lambda v, **more: ft.plot_topomap(v, cap_info(), **more), {"channel": CAP}),
    ],
)
def test_a_test_of_everyone_does_not_pass_for_each_groups(plot, labels):
    values = study(subject=8, condition=["a", "b"], **labels)
    values.coords["group"] = "subject", ["old", "young"] * 4
    pooled, anova = ft.compare(values), ft.compare(values, ["group", "condition"])
    for mask in (pooled, anova.sel(effect="condition")):
        with pytest.warns(RuntimeWarning, match=r"groupby\('group'\).map"):
            plot(values, mask=mask)
    plot(values, mask=pooled, by=[])
    groups = ft.compare(values, "group")
    each = values.groupby("group").map(ft.compare, factor="condition")
    for mask in (each, groups, groups.p_value, anova.sel(effect="group:condition")):
        plot(values, mask=mask)


@pytest.fixture
def crossed():
    """A stack by "category/orientation", in which only upright faces stand out."""
    levels = {"category": ["faces", "cars"], "orientation": ["up", "down"]}
    values = study(subject=12, **levels, channel=CAP)
    values.loc[:, "faces", "up"] += 9e-6
    names = [["faces/up", "faces/down"], ["cars/up", "cars/down"]]
    return values.assign_coords(condition=(list(levels), names))


@pytest.mark.parametrize("by", [None, "condition"])
def test_titles_name_each_part_of_a_condition_once(crossed, by):
    for values in (crossed, crossed.sel(category="faces")):
        panels = ft.plot_topomap(values, cap_info(), by=by, colorbar=False).axes
        shown = [sorted(panel.get_title().split(", ")) for panel in panels]
        if len(panels) == 2:
            assert sorted(shown) == [["down", "faces"], ["faces", "up"]]
        else:
            assert shown == [["up"], ["down"], [""], [""]]
            assert [panel.get_ylabel() for panel in panels] == ["faces", "", "cars", ""]


def test_the_tested_levels_stand_side_by_side(crossed):
    values = crossed.sel(channel=["Oz", "Cz"])
    test = ft.compare(values, "orientation", pairwise=True, correction="holm")
    for panel in ft.plot_responses(values, mask=test, alpha=1e-4).axes:
        up, _, down, _ = (bar.get_center()[0] for bar in panel.patches)
        assert_allclose(brackets(panel), [(up, down, True)])
        assert [text.get_text() for text in panel.texts] == ["*"]
        joined = next(line for line in panel.lines if line.get_color() == "0.45")
        own = values.sel(subject=0, category="faces", channel=panel.get_title())
        assert_allclose(joined.get_ydata(), own * 1e6)


@pytest.mark.parametrize(("factor", "by"), [("group", "group"), ("hand", None)])
def test_the_tested_groups_stand_side_by_side(crossed, factor, by):
    values = crossed.sel(channel="Oz").assign_coords(
        group=("subject", ["old", "young"] * 6),
        hand=("subject", ["left"] * 6 + ["right"] * 6),
    )
    values = values + 9e-6 * (values[factor] == values[factor].values[0])
    test = ft.compare(values, factor)
    for panel in ft.plot_responses(values, by=by, mask=test).axes:
        a, b, c, d = sorted(bar.get_center()[0] for bar in panel.patches)
        assert_allclose(sorted(brackets(panel)), [(a, b, True), (c, d, True)])
