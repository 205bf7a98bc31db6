"""Figures of factorial designs: grids of maps, groups of bars, panels and legends."""

import pandas as pd
from figure_probes import study

import mne_freqtag as ft


def test_groups_keep_their_order_after_groupby_unless_the_user_chose_another():
    table = pd.DataFrame({"group": [*"ccaabb"]}, index=[*"uvwxyz"])
    subjects = dict.fromkeys(table.index, study(channel=["Oz"]))
    means = ft.stack_subjects(subjects, participants=table).groupby("group").mean()
    for values, order in ((means, "cab"), (means.sel(group=[*"bac"]), "bac")):
        ticks = ft.plot_responses(values).axes[0].get_xticklabels()
        assert "".join(tick.get_text() for tick in ticks) == order
