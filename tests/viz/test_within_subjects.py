"""Within-subject error bars."""

import numpy as np
import pytest
import scipy.stats
from figure_probes import all_text, band_at, study

import mne_freqtag as ft


def with_levels(**labels):
    """Make values in which subjects differ far more than conditions do."""
    values = study(subject=8, **labels)
    values.values += 2e-6 * np.arange(8).reshape(-1, *[1] * len(labels))
    return values


def half_widths(panel):
    """Read the whiskers from left to right."""
    ends = sorted(
        (s for c in panel.collections for s in c.get_segments()), key=lambda s: s[0, 0]
    )
    return [np.ptp(own[:, 1]) / 2 for own in ends]


def paired_reach(first, second):
    """With two conditions, the interval is that of their difference, over root 2."""
    low, high = scipy.stats.ttest_rel(first, second).confidence_interval()
    return 1e6 * (high - low) / 2 / np.sqrt(2)


def test_two_conditions_follow_the_paired_t_test_in_each_group():
    values = with_levels(condition=["a", "b"])
    values = values.assign_coords(group=("subject", [*"xxxxxyyy"]))
    (panel,) = ft.plot_responses(values, within=True).axes
    reaches = [paired_reach(*own.T) for own in np.split(values.values, [5])]
    np.testing.assert_allclose(half_widths(panel), np.repeat(reaches, 2))
    assert "95% CI within subjects (n = 3–5)" in all_text(panel.figure)
    # The points are still the subjects' own values.
    np.testing.assert_allclose(panel.lines[0].get_ydata(), 1e6 * values[:, 0])


def test_the_mean_squared_sem_is_the_error_term_of_the_anova():
    values = with_levels(size=["s", "l"], hue=["r", "g", "b"])
    (panel,) = ft.plot_responses(values, ci="sem", within=True).axes
    cells = 1e6 * values.values.reshape(8, 6)
    residuals = cells - cells.mean(0) - cells.mean(1)[:, None] + cells.mean()
    error = np.sum(residuals**2) / (7 * 5)
    assert np.mean(np.square(half_widths(panel))) == pytest.approx(error / 8)


def test_a_time_course_is_centred_at_each_time():
    values = with_levels(condition=["a", "b"], time=[2.0, 0, 1])
    (panel,) = ft.plot_time_course(values, within=True).axes
    for time in (0, 1, 2):
        own = values.sel(time=time).values
        reach, mean = paired_reach(*own.T), 1e6 * own[:, 1].mean()
        np.testing.assert_allclose(
            band_at(panel, time, 1), [mean - reach, mean + reach]
        )
    assert "95% CI within subjects (n = 8)" in all_text(panel.figure)


def test_a_subject_who_lacks_a_condition_is_named_and_left_out():
    values = with_levels(condition=["a", "b"])
    values[7, 1] = np.nan
    with pytest.warns(RuntimeWarning, match="subjects .*7.* lack some values"):
        (panel,) = ft.plot_responses(values, within=True).axes
    np.testing.assert_allclose(half_widths(panel), paired_reach(*values.values[:7].T))
    assert "(n = 7)" in all_text(panel.figure)


def test_channel_types_are_centred_apart():
    values = with_levels(condition=["a", "b"], channel=["Oz", "EOG"])
    values = values.assign_coords(ch_type=("channel", ["eeg", "eog"]))
    panel, _ = ft.plot_responses(values, within=True).axes
    np.testing.assert_allclose(
        half_widths(panel), paired_reach(*values.values[..., 0].T)
    )


def test_designs_with_no_within_subject_error_are_refused():
    values = with_levels(condition=["a", "b"])
    for wrong, options, match in (
        (values[:, 0], {}, "at least two conditions"),
        (values[0], {}, "needs subjects"),
        (values, {"ci": "sd"}, "ci='sem'"),
    ):
        with pytest.raises(ValueError, match=match):
            ft.plot_responses(wrong, within=True, **options)
