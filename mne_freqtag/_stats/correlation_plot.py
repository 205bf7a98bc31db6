"""The figure of a correlation: `correlate` gives its numbers, and ``_viz`` draws it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._labels.observations import check_counted_once
from .._labels.overlap import warn_if_overlapping
from .._math.arrays import Array
from .._utils.apa import format_bounded, format_p
from .._utils.validation import check_choice, check_number
from .._viz.correlations import Measure, draw_correlations
from .._viz.dimension_roles import assign_roles
from .correlation import correlate
from .factors import check_values, read_measure
from .trial_counts import warn_of_unequal_counts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {"pearson": "r", "spearman": "Spearman's ρ"}


def plot_correlation(
    values: xr.DataArray,
    measure: Any,
    *,
    by: str | Sequence[str] | None = None,
    method: str = "pearson",
    dim: str = "subject",
    ci: float | None = 0.95,
    color: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot each subject's response against a measure such as age, with r and p.

    Each group of subjects has its own colour, line and correlation. Every other
    dimension, such as ``condition`` or ``channel``, becomes panels.

    Parameters
    ----------
    values : xarray.DataArray
        Real values with dims ``(subject, ...)``, such as the ``corrected_amplitude`` of
        stacked sums of harmonics. Amplitudes in SI units are shown in µV or fT.
    measure : str | array-like
        The name of a numeric coordinate on ``dim``, or one number for each subject, as
        in :func:`correlate`. Subjects without a number are left out.
    by : str | list of str | None
        The coordinate that sorts the subjects into at most seven groups. Further names
        become panels. None is the coordinate that is called ``group``, or is the only
        one to name groups. ``[]`` gives one correlation of all the subjects.
    method : "pearson" | "spearman"
        The correlation that is written above the panel. With both methods, the line is
        the least-squares line through the values themselves, not through their ranks.
    dim : str
        The dimension that gives the points.
    ci : float | None
        The confidence level of the band around the line, or None for no band.
    color : color | list of color | dict | None
        One colour, one per group, or colours by name.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw: one per panel, of which there can be 24.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. The number in brackets after r is the degrees of freedom, which is
        the number of subjects minus 2.

    See Also
    --------
    correlate : The same numbers, with an interval and corrections for many tests.
    plot_responses : The mean of each condition or group.

    Notes
    -----
    The p-values are two-sided, and are not corrected for the number of panels or
    groups. A correlation that is significant in only one group does not show that the
    groups' correlations differ.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> amplitudes = xr.DataArray([2.1, 1.7, 2.6, 1.9, 2.2, 3.0], dims="subject")
    >>> amplitudes = amplitudes.assign_coords(age=("subject", [8, 6, 10, 8, 7, 11]))
    >>> fig = ft.plot_correlation(amplitudes, "age", show=False)
    >>> fig.axes[0].texts[0].get_text()
    'r(4) = .92, p = .008'
    """
    check_choice(method, "method", _SYMBOLS)
    if ci is not None:
        ci = check_number(ci, "ci", above=0, maximum=1 - 1e-12)
    check_values(values, dim)
    numbers = read_measure(values, measure, dim)
    name = measure if isinstance(measure, str) else getattr(measure, "name", None)
    name = "Measure" if name is None else str(name)
    if np.isnan(numbers).all():
        raise ValueError(
            f"No entry of {dim!r} has a number for {name!r}. Check that column of the "
            "participants table."
        )
    roles = assign_roles(values, dim, by)
    check_counted_once(values, dim)
    warn_if_overlapping(values, dim)
    warn_of_unequal_counts(values, [], {name: numbers}, dim)
    return draw_correlations(
        roles,
        Measure(name, numbers),
        partial(_describe_test, method),
        ci=ci,
        color=color,
        axes=axes,
        show=show,
    )


def _describe_test(method: str, x: Array, y: Array) -> str:
    result = correlate(xr.DataArray(y, dims="subject"), x, method=method)
    r, p = format_bounded(result["r"].item()), format_p(result["p_value"].item())
    return f"{_SYMBOLS[method]}({result['df2'].item():.0f}) = {r}, {p}"
