"""Correlating responses with a measure of each person."""

from typing import Any

import numpy as np
import scipy.special
import xarray as xr

from .._labels.observations import check_counted_once
from .._labels.overlap import warn_if_overlapping
from .._math.arrays import Array
from .._math.inference import anova, linear_model
from .._math.inference.permutations import Permutations, Sampling
from .._utils.messages import Verbose, with_verbose
from .._utils.validation import check_choice
from .corrections import Correction
from .factors import check_values, read_measure
from .one_factor import anyone_present, load
from .running import Design, run_test
from .trial_counts import warn_of_unequal_counts


@with_verbose
def correlate(
    values: xr.DataArray,
    measure: Any,
    *,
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
        Such as a result of :func:`stack_subjects`. A person who is NaN at a channel is
        left out there.
    measure : str | array-like
        The name of a numeric coordinate on ``dim``, or one number for each person. A
        DataArray or a pandas Series is matched by name, and a list by position. People
        without a number are left out.
    dim : str
        The dimension that holds independent observations.
    method : "pearson" | "spearman"
        Spearman's correlation is Pearson's on ranks. It suits skewed values, such as
        SNRs, and is not swayed by one extreme person.
    correction, info, adjacency, n_permutations, seed
        As in :func:`compare`. Permutations exchange the measure between people, and a
        cluster's mass is its sum of t.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset, without ``dim``
        ``r``; its 95% interval ``ci_low`` to ``ci_high``, by Fisher's z; the number
        ``n`` of people; and the two-sided ``p_value`` of ``t_value``, which has
        ``df2`` degrees of freedom. A correction adds what it does in :func:`compare`.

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
    check_counted_once(values, dim)
    dims = [name for name in values.dims if name != dim]
    corrector = Correction(
        correction, values, dims, info, n_permutations, seed, adjacency
    )
    warn_if_overlapping(values, dim)
    name = measure if isinstance(measure, str) else getattr(measure, "name", None)
    design = _Correlation(values, numbers, str(name or "the measure"), dim, method)
    warn_of_unequal_counts(values, [], {design.measure: numbers}, dim)
    result = run_test(design, values, dim, dims, corrector).drop_vars(
        ["f_value", "df1"]
    )
    leading = ["r", "ci_low", "ci_high"]
    ordered = leading + [str(key) for key in result.data_vars if key not in leading]
    return result[ordered].assign_attrs(measure=design.measure)


def _ranks(values: Array) -> Array:
    # Importing scipy.stats takes a second, which Pearson's r should not pay.
    from scipy.stats import rankdata

    return rankdata(values, axis=0)


class _Correlation(Design):
    """The slope of the values on the measure."""

    name, needed, exchanges = "correlation", 3, True

    def __init__(
        self, values: xr.DataArray, numbers: Array, measure: str, dim: str, method: str
    ) -> None:
        known = ~np.isnan(numbers)
        if known.sum() < self.needed or not np.ptp(numbers[known]):
            raise ValueError(
                f"A correlation needs at least 3 observations along {dim!r} that have "
                f"{measure}, and it must vary; got {known.sum()}, with "
                f"{len(set(numbers[known]))} different values."
            )
        self.numbers, self.measure, self.method = numbers[known], measure, method
        data = load(values, [dim])[known]
        if method == "spearman":
            # NaN is ranked last, so that the others' ranks are those among themselves.
            missing = np.isnan(data)
            data = _ranks(np.where(missing, np.inf, data))
            data[missing] = np.nan
        self.data = anova.components(data - np.fmax.reduce(data, axis=0))
        symbol = "Spearman's ρ" if method == "spearman" else "Pearson's r"
        self.described = {
            "r": {"long_name": f"{symbol} with {measure}", "null_level": 0.0},
            "t_value": {"long_name": "t", "null_level": 0.0},
        }

    def _model(self, numbers: Array) -> linear_model.Model:
        def model(rows: Array) -> list[Array]:
            own = numbers[rows]
            if self.method == "spearman":
                own = _ranks(own)
            return [np.ones((len(rows), 1)), (own - own.mean())[:, None]]

        return model

    def test(self) -> tuple[anova.FTest, dict[str, Array]]:
        found = linear_model.evaluate_term(
            self.data, self._model(self.numbers), 1, False
        )
        r = found.sign / np.sqrt(1 + found.test.df2 / found.test.f_value)
        # Ranks add to the variance of Fisher's z (Bonett and Wright 2000).
        variance = 1 + (self.method == "spearman") * r**2 / 2
        margin = scipy.special.ndtri(0.975) * np.sqrt(variance / (found.n - 3))
        return found.test, {
            "r": r,
            "ci_low": np.tanh(np.arctanh(r) - margin),
            "ci_high": np.tanh(np.arctanh(r) + margin),
            "t_value": found.sign * np.sqrt(found.test.f_value),
            "n": found.n,
        }

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        data = self.data[..., tests]
        people = anyone_present(data)
        model = self._model(self.numbers[people])
        return linear_model.permute_term(data[people], model, 1, False, sampling, True)
