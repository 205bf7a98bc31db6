"""A level's colour follows from the labels, and from nothing that was drawn before."""

import pandas as pd
import pytest
from figure_probes import study
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._viz.colors import choose_looks

CONDITIONS = ["faces/upright", "faces/inverted", "cars/upright", "cars/inverted"]


@pytest.fixture(scope="module")
def stack():
    epochs = as_epochs(base_data(500, n_epochs=4), conditions=CONDITIONS)
    snr = ft.compute_snr(epochs, fmax=20).pick(["O1", "O2"])
    table = pd.DataFrame({"sex": [*"fmmf"], "group": [*"ppcc"]}, index=[*"abcd"])
    subjects = dict.fromkeys(table.index, snr.at(12))
    return ft.stack_subjects(subjects, by="category/orientation", participants=table)


def bar_colors(values, by):
    """Draw a bar for each level of one factor, and read each level's colour."""
    others = {dim: 0 for dim in values.dims if dim not in ("subject", by)}
    (panel,) = ft.plot_responses(values.isel(others), by=by).axes
    names = [label.get_text() for label in panel.get_xticklabels()]
    colors = [to_hex(bar.get_edgecolor()) for bar in panel.patches]
    return dict(zip(names, colors, strict=True))


def test_factors_share_no_colours_and_selections_keep_them(stack):
    factors = ("category", "orientation", "channel", "group", "sex")
    whole = {}
    for factor in factors:
        whole |= bar_colors(stack, factor)
    assert len(set(whole.values())) == len(whole) == 10
    for selection, factor in (
        (stack.sel(orientation=["inverted", "upright"]), "orientation"),
        (stack.sel(orientation="inverted"), "orientation"),
        (stack.mean("category", keep_attrs=True), "orientation"),
        (stack.sel(channel=["O2"]), "channel"),
        (stack.sel(subject=["c", "d"]), "group"),
        (ft.rescale(stack, "db").sel(category="cars"), "category"),
    ):
        assert bar_colors(selection, factor).items() <= whole.items()


def test_earlier_figures_change_nothing():
    values = study(subject=3, condition=["a", "b"])
    first = bar_colors(values, "condition")
    bar_colors(study(subject=3, condition=[*"cdefghi"]), "condition")
    assert bar_colors(study(subject=3, condition=["x", "y"]), "condition") == dict(
        zip("xy", first.values(), strict=True)
    )


def test_labels_made_by_hand_give_each_factor_its_colours():
    values = study(subject=4, size=["s", "l"], hue=["r", "g"])
    values = values.assign_coords(group=("subject", [*"ppcc"]))
    colors = bar_colors(values, "group")
    colors |= {"hue " + n: c for n, c in bar_colors(values, "size").items()}
    figure = ft.plot_responses(values, by=["hue", "size"])
    hues = {to_hex(bar.get_edgecolor()) for bar in figure.axes[0].patches}
    assert len(hues | set(colors.values())) == 6


def test_a_condition_of_one_spectrum_keeps_its_colour():
    epochs = as_epochs(base_data(500), conditions=["p", "q", "r"])
    snr = ft.compute_snr(epochs)
    colors = [to_hex(line.get_color()) for line in snr.plot().axes[0].lines[:3]]
    assert len(set(colors)) == 3
    coefs = ft.compute_fourier(epochs, 12, picks="Oz")
    for figure in (
        snr["r"].plot(),
        snr["r"].plot_topo(),
        snr["r"].plot_harmonics(12),
        ft.plot_responses(snr["r"].at(12, "Oz")),
        ft.plot_fourier(coefs[coefs.condition == "r"]),
    ):
        assert to_hex(figure.axes[0].lines[0].get_color()) == colors[2]


@given(st.lists(st.text("abc/", min_size=1, max_size=4), unique=True, max_size=40))
def test_conditions_in_one_figure_always_differ(names):
    looks = choose_looks(names)
    assert len({looks[name] for name in names}) == len(names)


@pytest.mark.parametrize("variants", ["xy", "xyz", "wxyz"])
def test_crossed_conditions_leave_two_colours_to_the_groups(variants):
    own = study(condition=[f"{a}/{b}" for a in "AB" for b in variants])
    table = pd.DataFrame({"group": [*"ppcc"]}, index=[*"abcd"])
    stack = ft.stack_subjects(dict.fromkeys(table.index, own), participants=table)
    colors = bar_colors(stack, "condition") | bar_colors(stack, "group")
    assert len(set(colors.values())) == 2 * len(variants) + 2
