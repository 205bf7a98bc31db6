"""A level's colour follows from the labels, and from nothing that was drawn before."""

from figure_probes import study
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex

import mne_freqtag as ft
from mne_freqtag._viz.colors import choose_looks


def bar_colors(values, by):
    """Draw a bar for each level of one factor, and read each level's colour."""
    others = {dim: 0 for dim in values.dims if dim not in ("subject", by)}
    (panel,) = ft.plot_responses(values.isel(others), by=by).axes
    names = [label.get_text() for label in panel.get_xticklabels()]
    colors = [to_hex(bar.get_edgecolor()) for bar in panel.patches]
    return dict(zip(names, colors, strict=True))


def test_earlier_figures_change_nothing():
    values = study(subject=3, condition=["a", "b"])
    first = bar_colors(values, "condition")
    bar_colors(study(subject=3, condition=[*"cdefghi"]), "condition")
    assert bar_colors(study(subject=3, condition=["x", "y"]), "condition") == dict(
        zip("xy", first.values(), strict=True)
    )


@given(st.lists(st.text("abc/", min_size=1, max_size=4), unique=True, max_size=40))
def test_conditions_in_one_figure_always_differ(names):
    looks = choose_looks(names)
    assert len({looks[name] for name in names}) == len(names)
