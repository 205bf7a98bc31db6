"""plot_correlation."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from figure_probes import all_text, band_at, study
from reference import ODD_NAME

from mne_freqtag import plot_correlation

AGES = np.array([6.0, 9, 7, 12, 8, 11, 10, 13, 5, 14])
VALUES = study(subject=10, condition=["a", "b"]).assign_coords(age=("subject", AGES))
GROUPED = VALUES.assign_coords(group=("subject", ["x", "y"] * 5))


def numbers_in(text):
    """Read the degrees of freedom, r and p from "r(8) = -.31, p = .388"."""
    df = text.split("(")[1].split(")")[0]
    r, p = (part.split(" = ")[1] for part in text.split(", "))
    return int(df), float(r), float(p)


@pytest.mark.parametrize(
    ("method", "reference"),
    [("pearson", scipy.stats.pearsonr), ("spearman", scipy.stats.spearmanr)],
)
def test_each_panel_has_its_points_and_scipys_correlation(method, reference):
    panels = plot_correlation(VALUES, "age", method=method).axes
    assert [panel.get_title() for panel in panels] == ["a", "b"]
    for panel, y in zip(panels, 1e6 * VALUES.values.T, strict=True):
        np.testing.assert_allclose(panel.lines[0].get_xydata(), np.c_[AGES, y])
        r, p = reference(AGES, y)
        assert numbers_in(panel.texts[0].get_text()) == (8, round(r, 2), round(p, 3))
    assert panels[0].get_ylabel() == "Corrected amplitude (µV)"


def test_the_band_is_the_interval_of_the_line():
    values = VALUES.sel(condition="a")
    (panel,) = plot_correlation(values, "age", ci=0.9).axes
    for age in (5, 9.5, 14):
        # The height of the line at an age is the intercept once that age is zero.
        fit = scipy.stats.linregress(AGES - age, 1e6 * values.values)
        ends = scipy.stats.t.interval(0.9, 8, fit.intercept, fit.intercept_stderr)
        np.testing.assert_allclose(band_at(panel, age), ends)
        assert np.interp(age, *panel.lines[1].get_data()) == pytest.approx(
            fit.intercept
        )
    assert "90% CI of the line" in all_text(panel.figure)
    assert not plot_correlation(values, "age", ci=None).axes[0].collections


def test_groups_have_their_own_colour_and_correlation():
    values = GROUPED.sel(condition="b")
    (panel,) = plot_correlation(values, "age").axes
    assert len({line.get_color() for line in panel.lines}) == 2
    texts = dict(text.get_text().split(": ") for text in panel.texts)
    for start, name in enumerate("xy"):
        r, p = scipy.stats.pearsonr(AGES[start::2], values[start::2])
        assert numbers_in(texts[name]) == (3, round(r, 2), round(p, 3))
    (pooled,) = plot_correlation(values, "age", by=[]).axes[0].texts
    assert numbers_in(pooled.get_text())[0] == 8


def test_subjects_without_a_number_are_left_out():
    values = GROUPED.sel(condition="a").copy()
    values[0] = np.nan
    ages = pd.Series(AGES, name=ODD_NAME).mask(np.isin(range(10), [1, 3, 5]))[::-1]
    figure = plot_correlation(values, ages)
    figure.canvas.draw()
    assert figure.axes[0].lines[0].get_xdata().tolist() == AGES[2::2].tolist()
    for phrase in ("x: r(2)", "y: no correlation to test (n = 2)", ODD_NAME):
        assert phrase in all_text(figure)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"measure": "group"}, "numbers"),
        ({"measure": np.full(10, np.nan)}, "has a number"),
        ({"method": "kendall"}, "method"),
        ({"ci": 95}, "ci"),
        ({"by": "age"}, "10 groups"),
    ],
)
def test_bad_arguments(options, match):
    with pytest.raises(ValueError, match=match):
        plot_correlation(GROUPED, **{"measure": "age"} | options)
    assert not plt.get_fignums()
