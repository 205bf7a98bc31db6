"""Figures of factorial designs: grids of maps, groups of bars, panels and legends."""

import numpy as np
import pandas as pd
from figure_probes import study

import mne_freqtag as ft

FACTORS = {"category": ["faces", "cars"], "orientation": ["upright", "inverted"]}


def grouped(**labels):
    values = study(subject=6, **labels)
    return values.assign_coords(group=("subject", ["young"] * 3 + ["old"] * 3))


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


def test_groups_keep_their_order_after_groupby_unless_the_user_chose_another():
    table = pd.DataFrame({"group": [*"ccaabb"]}, index=[*"uvwxyz"])
    subjects = dict.fromkeys(table.index, study(channel=["Oz"]))
    means = ft.stack_subjects(subjects, participants=table).groupby("group").mean()
    for values, order in ((means, "cab"), (means.sel(group=[*"bac"]), "bac")):
        ticks = ft.plot_responses(values).axes[0].get_xticklabels()
        assert "".join(tick.get_text() for tick in ticks) == order
