"""Figures of factorial designs: grids of maps, groups of bars, panels and legends."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from figure_probes import CAP, all_text, cap_info, spy_on_maps, study
from matplotlib.colors import to_hex
from reference import as_epochs, base_data

import mne_freqtag as ft

CELLS = ["faces/upright", "faces/inverted", "cars/upright", "cars/inverted"]
FACTORS = {"category": ["faces", "cars"], "orientation": ["upright", "inverted"]}


def grouped(**labels):
    values = study(subject=6, **labels)
    return values.assign_coords(group=("subject", ["young"] * 3 + ["old"] * 3))


def read_grid(figure):
    """Give each map the labels that stand at the start of its row and its column."""
    maps = [panel for panel in figure.axes if panel.images]
    specs = [panel.get_subplotspec() for panel in maps]
    places = [(spec.rowspan.start, spec.colspan.start) for spec in specs]
    at = dict(zip(places, maps, strict=True))
    for (row, column), panel in at.items():
        assert bool(panel.get_title()) == (row == 0)
        assert bool(panel.get_ylabel()) == (column == 0)
    return [(at[row, 0].get_ylabel(), at[0, col].get_title()) for row, col in places]


def test_maps_form_a_grid_that_is_labelled_once(monkeypatch):
    calls, values = spy_on_maps(monkeypatch), grouped(**FACTORS, channel=CAP)
    figure = ft.plot_topomap(values.assign_coords(freq=12.0), cap_info())
    labels = read_grid(figure)
    assert len(labels) == 8 and all_text(figure).count("12 Hz") == 1
    for call, (group, title) in zip(calls, labels, strict=True):
        cell = dict(zip(FACTORS, title.split(), strict=True))
        own = values.sel(cell)[values.group == group].mean("subject")
        np.testing.assert_allclose([*call["data"].values()], 1e6 * own)


def test_conditions_with_slashes_form_a_grid_unless_one_is_missing():
    values = study(condition=CELLS, channel=CAP)
    labels = read_grid(ft.plot_topomap(values, cap_info()))
    assert ["/".join(pair) for pair in labels] == CELLS
    panels = ft.plot_topomap(values[:3], cap_info()).axes[:3]
    assert [panel.get_title() for panel in panels] == CELLS[:3]
    _, axes = plt.subplots(1, 4)
    ft.plot_topomap(values, cap_info(), axes=axes)
    assert [panel.get_title() for panel in axes] == CELLS


def test_one_subjects_bad_channels_stay_in_a_groups_map(monkeypatch):
    calls, values, info = (
        spy_on_maps(monkeypatch),
        study(subject=3, channel=CAP),
        cap_info(),
    )
    info["bads"], values.loc[0, "Pz"] = ["Pz"], np.nan
    for group in (values, values.mean("subject", keep_attrs=True)):
        ft.plot_topomap(group, info)
        assert calls[-1]["data"]["Pz"] == pytest.approx(
            1e6 * values.loc[1:, "Pz"].values.mean()
        )
    ft.plot_topomap(values[0], info)
    assert "Pz" not in calls[-1]["data"] and info["bads"] == ["Pz"]


def test_groups_stand_side_by_side_in_every_panel():
    values = grouped(**FACTORS)
    panels = ft.plot_responses(values).axes
    assert len(panels) == 2
    for panel in panels:
        assert [tick.get_text() for tick in panel.get_xticklabels()] == ["young", "old"]
        own = 1e6 * values.sel(orientation=panel.get_title()).values
        bars = sorted(panel.patches, key=lambda bar: bar.get_x())
        expected = own.reshape(2, 3, 2).mean(axis=1).ravel()
        np.testing.assert_allclose([bar.get_height() for bar in bars], expected)


def test_a_spectrum_of_many_conditions_has_a_panel_per_level():
    snr = ft.compute_snr(as_epochs(base_data(n_epochs=4), conditions=CELLS), fmax=20)
    figure = snr.plot(picks="Oz")
    assert len(figure.axes) == 2
    for panel in figure.axes:
        level = panel.get_title().split(",")[0]
        alone = snr[level].plot(picks="Oz").axes[0]
        names = sorted(name for name in CELLS if name.startswith(level))
        for line, same, name in zip(panel.lines, alone.lines, names, strict=False):
            np.testing.assert_array_equal(
                line.get_ydata(), snr[name].get_data("Oz")[0, 0]
            )
            assert to_hex(line.get_color()) == to_hex(same.get_color())
            assert name in all_text(figure)
    # One panel of the user's own takes them all.
    assert "cars/upright" in all_text(snr.plot(axes=plt.subplots()[1]))


@pytest.mark.parametrize(("count", "n_panels"), [(4, 1), (5, 5), (25, 1)])
def test_many_conditions_without_factors_have_a_panel_each(count, n_panels):
    values = study(condition=[f"c{n}" for n in range(count)], freq=np.arange(1.0, 30))
    assert len(ft.plot_spectrum(values).axes) == n_panels


@pytest.mark.parametrize(
    "draw",
    [
        lambda v: ft.plot_responses(v.isel(category=0, freq=0, drop=True)),
        lambda v: ft.plot_responses(v.isel(freq=0)),
        lambda v: ft.plot_spectrum(v, tags=[1.2, 6]),
        lambda v: ft.plot_correlation(v[:, 0, 0, 0], np.arange(6)),
    ],
)
def test_a_legend_has_at_most_two_rows_and_fits(draw):
    values = grouped(**FACTORS, freq=np.arange(1.0, 30))
    figure = draw(values.assign_attrs(summed_freqs=np.array([1.2, 2.4, 3.6, 4.8])))
    figure.canvas.draw()
    legend = figure.axes[0].get_legend()
    tops = np.sort([text.get_window_extent().y0 for text in legend.get_texts()])
    assert len(tops) >= 4 and np.count_nonzero(np.diff(tops) > 4) <= 1
    box = legend.get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.width


def test_groups_keep_their_order_after_groupby_unless_the_user_chose_another():
    table = pd.DataFrame({"group": [*"ccaabb"]}, index=[*"uvwxyz"])
    subjects = dict.fromkeys(table.index, study(channel=["Oz"]))
    means = ft.stack_subjects(subjects, participants=table).groupby("group").mean()
    for values, order in ((means, "cab"), (means.sel(group=[*"bac"]), "bac")):
        ticks = ft.plot_responses(values).axes[0].get_xticklabels()
        assert "".join(tick.get_text() for tick in ticks) == order
