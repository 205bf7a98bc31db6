"""Any result as lines of text for a paper."""

from __future__ import annotations

import xarray as xr

from .._labels.levels import in_level_order
from .._labels.measures import Kind
from .._labels.result_settings import ResultSettings
from .._labels.values import describe
from .._utils.messages import with_verbose
from .._utils.validation import check_number
from .cell_lines import estimated, lines_of_counts, lines_of_estimates, lines_of_values
from .clusters import has_clusters
from .result_lines import lines_of_clusters, lines_of_p_values, lines_of_tests


@with_verbose
def to_text(result: xr.Dataset | xr.DataArray, *, alpha: float = 0.05) -> str:
    """Write a result in APA style, with one line for each test, cluster or cell.

    Each line can stand alone in a paper: it names its test's correction, effect size
    and, for one sample, the level that was tested against. Values are in the units of
    the figures, such as µV.

    Parameters
    ----------
    result : xarray.Dataset | xarray.DataArray
        What the text says depends on what this is:

        - The result of a test, such as :func:`compare`, :func:`correlate`,
          :func:`detect` or :func:`phase_test`: a line for each effect, pair, channel or
          frequency. With ``correction="cluster"``, a line for each cluster.
        - Several subjects' results of :func:`detect`, :func:`phase_test` or
          :func:`sequential_test`, from :func:`stack_subjects`: how many subjects
          respond in each cell.
        - Values: the mean, standard deviation and count of each cell, over subjects or
          else over epochs. The coordinates ``group`` and ``condition`` split the cells.
        - An estimate, such as a latency or a threshold: its value and interval.
    alpha : float
        The significance level. It decides who counts as responding, and which lines
        are kept: of more than 40 tests, only the significant ones are listed, followed
        by their count. No list has more than 200 lines.

    Returns
    -------
    text : str
        The lines. They hold characters such as η, so write them to a file with
        ``encoding="utf-8"``.

    See Also
    --------
    to_table : Every number of a result, unrounded.
    make_report : A whole analysis as one HTML page.

    Notes
    -----
    If an effect has more than two levels within subjects, its p-value and degrees of
    freedom are those of Greenhouse and Geisser. With a ``correction`` for many tests,
    the corrected p-value comes first and assumes sphericity, and the line says so.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> values = xr.DataArray(
    ...     [[2.1, 1.2], [1.7, 1.1], [2.6, 1.4], [1.9, 1.5], [2.2, 1.3]],
    ...     dims=["subject", "condition"],
    ...     coords={"condition": ["upright", "inverted"]},
    ... )
    >>> print(ft.to_text(values))
    upright: M = 2.10, SD = 0.34, n = 5
    inverted: M = 1.30, SD = 0.16, n = 5
    >>> print(ft.to_text(ft.compare(values, "condition")))
    upright - inverted: t(4) = 5.80, p = .004, dz = 2.60, difference = 0.80,
    95% CI [0.42, 1.18]
    """
    alpha = check_number(alpha, "alpha", above=0, maximum=1)
    if not isinstance(result, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"result must be a Dataset or a DataArray, got {type(result).__name__}. "
            "Pass the result of a test, or values from stack_subjects(), "
            "sum_harmonics() or snr.at(freqs)."
        )
    if 0 in result.sizes.values():
        raise ValueError(f"result is empty: {dict(result.sizes)}. Check the selection.")
    result = in_level_order(result.compute())
    if isinstance(result, xr.DataArray):
        return "\n".join(_lines_of_array(result, alpha))
    return "\n".join(_lines_of_dataset(result, alpha))


def _lines_of_array(values: xr.DataArray, alpha: float) -> list[str]:
    if values.dtype == bool:
        raise TypeError(
            "result holds booleans. To count significant tests or responding subjects, "
            "pass the test's whole result, and set alpha."
        )
    if values.dtype.kind not in "iufc":
        raise TypeError(f"result must hold numbers, not {values.dtype}.")
    described = describe(values)
    if described.measure.kind is Kind.PROBABILITY and described.in_range:
        return lines_of_p_values(values, alpha)
    return lines_of_values(values)


def _lines_of_dataset(result: xr.Dataset, alpha: float) -> list[str]:
    if name := estimated(result):
        if "subject" in result.dims:
            return lines_of_values(result[name], str(name))
        return lines_of_estimates(result, name, alpha)
    if "p_value" in result.data_vars:
        # A comparison within each subject does not say whether the subject responds.
        compares = ResultSettings(result).is_comparison
        if "subject" in result["p_value"].dims and not compares:
            return lines_of_counts(result, alpha)
        if has_clusters(result):
            return lines_of_clusters(result, alpha)
        return lines_of_tests(result, alpha)
    numbers = [one for one in result.data_vars.values() if one.dtype.kind in "iufc"]
    if not numbers:
        raise ValueError("result holds no numbers. Pass a test's result, or values.")
    return [
        text
        for values in numbers
        for text in lines_of_values(values, describe(values).long_name)
    ]
