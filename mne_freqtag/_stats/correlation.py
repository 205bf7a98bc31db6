"""Correlating responses with a measure of each subject."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.special
import xarray as xr

from .._labels.observations import check_counted_once
from .._labels.overlap import warn_if_overlapping
from .._math.arrays import Array
from .._math.inference import anova, linear_model
from .._math.inference.permutations import Permutations, Sampling
from .._math.inference.ranks import rank
from .._utils.messages import Verbose, with_verbose
from .._utils.validation import check_choice, list_names
from .corrections import Correction
from .design import Design, Outcome
from .factors import check_values, listed, read_measure
from .left_out import report_left_out
from .loading import anyone_present, load, without_offset
from .run_design import run_test
from .trial_counts import warn_of_unequal_counts


@with_verbose
def correlate(
    values: xr.DataArray,
    measure: Any,
    *,
    covariates: str | Sequence[str] | None = None,
    dim: str = "subject",
    method: str = "pearson",
    correction: str | None = None,
    info: Any = None,
    adjacency: Any = None,
    n_permutations: int = 1024,
    seed: Any = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Correlate values with a measure such as age, at every channel or condition.

    Parameters
    ----------
    values : xarray.DataArray, real
        Such as a result of :func:`stack_subjects`. A subject who is NaN at a channel is
        left out there.
    measure : str | array-like
        The name of a numeric coordinate on ``dim``, or one number for each subject. A
        DataArray or a pandas Series is matched by name, and a list by position.
        Subjects without a number are left out.
    covariates : str | list of str | None
        Numeric coordinates on ``dim`` to allow for, which gives a partial correlation.
        Code a variable with two groups, such as sex, as 0 and 1.
    dim : str
        The dimension that holds independent observations.
    method : "pearson" | "spearman"
        Spearman's correlation is Pearson's on ranks, also of the covariates. It suits
        skewed values, such as SNRs, and is not swayed by one extreme subject.
    correction, info, adjacency, n_permutations, seed
        As in :func:`compare`. Permutations exchange the measure between subjects, and a
        cluster's mass is its sum of t.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset, without ``dim``
        ``r``; its 95% interval ``ci_low`` to ``ci_high``, by Fisher's z; the number
        ``n`` of subjects; and the two-sided ``p_value`` of ``t_value``, which has
        ``df2`` degrees of freedom: ``n`` minus 2, minus the number of covariates. A
        correction adds the same variables as in :func:`compare`.

    See Also
    --------
    plot_correlation : The scatter plot.
    compare : Differences between conditions or groups.

    References
    ----------
    The interval of Spearman's correlation is from :cite:t:`Bonett2000`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> amplitudes = xr.DataArray([2.1, 1.7, 2.6, 1.9, 2.2, 3.0], dims="subject")
    >>> result = ft.correlate(amplitudes, [8, 6, 10, 8, 7, 11])
    >>> print(f"r({result.df2:.0f}) = {result.r:.2f}, p = {result.p_value:.3f}")
    r(4) = 0.92, p = 0.008
    """
    check_choice(method, "method", ("pearson", "spearman"))
    check_values(values, dim)
    if values.dtype.kind == "c":
        raise TypeError("values are complex. Correlate their amplitude, abs(values).")
    numbers = read_measure(values, measure, dim)
    others = {name: read_measure(values, name, dim) for name in listed(covariates)}
    check_counted_once(values, dim)
    dims = [name for name in values.dims if name != dim]
    corrector = Correction(
        correction, values, dims, info, n_permutations, seed, adjacency
    )
    warn_if_overlapping(values, dim)
    name = measure if isinstance(measure, str) else getattr(measure, "name", None)
    name = str(name or "the measure")
    design = _Correlation(values, name, numbers, others, dim, method)
    # Only the measure's relation to the trial counts matters, beyond the covariates.
    warn_of_unequal_counts(values, [], others | {name: numbers}, dim, only=name)
    report_left_out(values, [], others | {name: numbers}, dim)
    result = run_test(design, values, dim, dims, corrector).assign_attrs(measure=name)
    return result.assign_attrs(covariates=list(others)) if others else result


class _Correlation(Design):
    """The slope of the values on the measure, in a model that holds the covariates."""

    name, checks_skew = "correlation", True
    why_nan = "or the values do not vary"

    def __init__(
        self,
        values: xr.DataArray,
        measure: str,
        numbers: Array,
        covariates: dict[str, Array],
        dim: str,
        method: str,
    ) -> None:
        self.method, self.needed = method, 3 + len(covariates)
        columns = np.column_stack([numbers, *covariates.values()])
        known = ~np.isnan(columns).any(axis=1)
        self.columns = columns[known]
        if known.sum() < self.needed or not np.ptp(numbers[known]):
            raise ValueError(
                f"A correlation needs at least {self.needed} observations along "
                f"{dim!r} that have {' and '.join([measure, *covariates])}, and "
                f"{measure} must vary; got {known.sum()}, with "
                f"{len(set(numbers[known]))} different values."
            )
        everyone = np.arange(len(self.columns))
        if linear_model.basis(self._model(everyone)(everyone), 1) is None:
            raise ValueError(
                f"The covariates {list_names(covariates)} do not vary, or follow from "
                f"{measure} or from one another. Leave one out."
            )
        given = load(values, [dim])[known]
        data = without_offset(values, given)
        if method == "spearman":
            # Values that differ only by rounding have become zeros, and stay so.
            data = np.where(np.any(data < 0, axis=0), rank(given), data)
        self.data = anova.components(data)
        symbol = "Spearman's ρ" if method == "spearman" else "Pearson's r"
        long_name = f"{symbol} with {measure}"
        if covariates:
            long_name = f"Partial {long_name}, given {', '.join(covariates)}"
        self.described = {
            "r": {"long_name": long_name, "null_level": 0.0},
            "t_value": {"long_name": "t", "null_level": 0.0},
        }

    def _model(self, subjects: Array) -> linear_model.Model:
        def model(rows: Array) -> list[Array]:
            own = self.columns[subjects[rows]]
            if self.method == "spearman":
                own = rank(own)
            own = own - own.mean(axis=0)
            return [np.ones((len(rows), 1)), own[:, :1], own[:, 1:]]

        return model

    def test(self, sign: int) -> Outcome:
        model = self._model(np.arange(len(self.data)))
        found = linear_model.evaluate_term(self.data, model, 1, False)
        f_value, _, df = found.test
        r, t_value = (
            found.sign / np.sqrt(1 + df / f_value),
            found.sign * np.sqrt(f_value),
        )
        # Ranks add to the variance of Fisher's z (Bonett and Wright 2000).
        variance = 1 + (self.method == "spearman") * r**2 / 2
        margin = scipy.special.ndtri(0.975) * np.sqrt(variance / (df - 1))
        statistics = {
            "r": r,
            "ci_low": np.tanh(np.arctanh(r) - margin),
            "ci_high": np.tanh(np.arctanh(r) + margin),
            "df2": df,
        }
        details = {"t_value": t_value, "n": found.n}
        return Outcome(found.test.p_value(), t_value, statistics, details)

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        data = self.data[..., tests]
        subjects = anyone_present(data)
        return linear_model.permute_term(
            data[subjects], self._model(subjects), 1, False, sampling, True
        )
