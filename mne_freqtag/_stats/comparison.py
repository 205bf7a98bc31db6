"""Comparing conditions and groups."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._diagnostics.rate_search import ALPHA_BAND
from .._labels.meaning import level_name, null_level
from .._labels.observations import check_counted_once
from .._labels.overlap import warn_if_overlapping
from .._math.arrays import Array
from .._model.header import SAME_RATE
from .._utils.messages import Verbose, warn, with_verbose
from .._utils.validation import check_choice, check_count, list_numbers
from .corrections import Correction, adjust, note_correction
from .factorial import Factorial
from .factors import Factor, check_values, read_factor, read_measure
from .one_factor import OneSample, describe_difference, one_factor
from .results import join_results
from .running import SIGNS, run_test
from .trial_counts import warn_of_unequal_counts

MAX_PAIRS = 10_000
# Hz to each side. Beyond about this, the alpha peak stands above its noise bins.
_FLAT_IN_ALPHA = 1.0


@with_verbose
def compare(
    values: xr.DataArray,
    factor: str | Sequence[str] | None = "condition",
    *,
    against: Any = None,
    covariates: str | Sequence[str] | None = None,
    pairwise: bool = False,
    dim: str = "subject",
    method: str = "auto",
    alternative: str = "two-sided",
    correction: str | None = None,
    info: Any = None,
    adjacency: Any = None,
    n_permutations: int = 1024,
    seed: Any = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Test whether conditions or groups differ, at every channel, frequency or time.

    The labels give the design. If ``factor`` is a dimension, each person has every
    level, and the test is paired. If it is a coordinate on ``dim``, the groups are
    independent.

    Parameters
    ----------
    values : xarray.DataArray, real or complex
        Such as a result of :func:`stack_subjects`, with dimensions in any order. A
        person who is NaN or infinite at a channel is left out there; in a paired test,
        from all levels. A lazy array is loaded.
    factor : str | list of str | None
        The dimension or coordinate that holds two or more conditions or groups. A list
        gives the factorial or mixed ANOVA, with type III sums of squares. People whose
        group is missing (NaN, ``"n/a"`` or empty) are left out. None is the one-sample
        test: is there a response? It is circular if the same data chose the harmonics
        (:func:`select_harmonics`) or the channels (:func:`best_channels`).
    against : float | xarray.DataArray | None
        The level for the one-sample test. None is the values' own mean with no
        response, which is often not the customary 1 or 0; a warning says if it is not
        known, or if the alpha rhythm can exceed it. For values that you have rescaled
        or subtracted, give the level.
    covariates : str | list of str | None
        Numeric coordinates on ``dim``, such as age, to allow for in that ANOVA. They
        are centred, and interact with the factors within people.
    pairwise : bool
        Whether to test every pair of one factor's levels, from those two levels alone,
        as post-hoc tests. Add a ``correction``: it spans the pairs.
    dim : str
        The dimension that holds independent observations: ``"epoch"`` compares the
        trials of one person.
    method : "auto" | "hotelling" | "welch"
        ``"auto"`` is the t-test or ANOVA for real values, and T²circ or ANOVA²circ for
        complex ones. ``"hotelling"`` is the multivariate test, which needs neither
        round scatter in the complex plane nor sphericity. ``"welch"`` is for
        independent groups with unequal variances. A warning says when to use them.
    alternative : "two-sided" | "greater" | "less"
        For t-tests: ``"greater"`` asks only whether the difference is above zero. Use
        it to test for a response.
    correction : None | "holm" | "fdr" | "max" | "cluster"
        The family is every test in the result; in a factorial ANOVA, each effect is
        its own. ``"max"`` ranks each test among the most extreme test of each
        permutation, which allows for correlated channels.
        ``"cluster"`` joins neighbouring tests with p < 0.05, and ranks each cluster's
        summed t or F among the heaviest cluster of each permutation. It is sensitive
        to broad effects, but does not show that any one member differs.
    info : mne.Info | None
        The channels' positions, matched by name. ``"cluster"`` needs it.
    adjacency : scipy.sparse matrix | None
        For ``"cluster"``, the neighbours along ``vertex``, as from
        :func:`mne.spatial_src_adjacency`; or along ``channel``, in place of ``info``.
    n_permutations : int
        For ``"max"`` and ``"cluster"``. If there are no more distinct permutations than
        this, all are used, and the test is exact.
    seed : int | numpy.random.Generator | None
        Set it to draw the same permutations on every run.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset, without ``dim`` and ``factor``
        ``f_value``, ``df1``, ``df2``, ``p_value``, and the number ``n`` of people in
        each test. Further variables depend on the call:

        - Two levels: ``difference``, the first less the second in the units of
          ``values``, and ``effect_size`` (Cohen's dz or d, or Mahalanobis' D for
          complex values). Real values also get ``t_value``, and the difference's 95%
          interval ``ci_low`` to ``ci_high``, which no correction widens.
        - One sample: the same, for the mean less the level ``against``.
        - Repeated-measures ANOVA: ``epsilon``, and ``p_greenhouse_geisser``, which
          allows for a lack of sphericity but not for the number of tests.
        - A list of factors: those two and ``partial_eta_squared``, and a dimension
          ``effect`` with labels such as ``"group"`` and ``"group:category"``.
        - ``pairwise``: a dimension ``pair`` with labels such as ``"faces - cars"``,
          and their levels as the coordinates ``first`` and ``second``.
        - A correction: ``p_uncorrected``. Permutations cannot give a p below
          ``attrs["p_floor"]``.
        - ``"cluster"``: ``cluster``, numbered from 1 for the heaviest, and
          ``cluster_mass``. Outside clusters these are 0 and NaN, and ``p_value`` is 1.

        ``attrs["levels"]`` lists the levels in the order of their first appearance;
        those of single epochs are sorted.

    See Also
    --------
    correlate : The relation to a measure such as age.
    phase_test : Whether there is a phase-locked response at all.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> import xarray as xr
    >>> amplitudes = xr.DataArray(
    ...     [[2.1, 1.2], [1.7, 1.1], [2.6, 1.4], [1.9, 1.5], [2.2, 1.3]],
    ...     dims=["subject", "condition"],
    ...     coords={"condition": ["upright", "inverted"]},
    ... )
    >>> result = ft.compare(amplitudes, "condition")
    >>> print(f"t({result.df2:.0f}) = {result.t_value:.2f}, p = {result.p_value:.4f}")
    t(4) = 5.80, p = 0.0044
    """
    check_choice(method, "method", ("auto", "hotelling", "welch"))
    check_choice(alternative, "alternative", SIGNS)
    check_values(values, dim)
    names, measures = _listed(factor), _listed(covariates)
    if len({*names, *measures}) < len(names) + len(measures):
        raise ValueError(
            f"Name each factor or covariate once; got {names} and {measures}."
        )
    if not names and (factor is not None or measures or pairwise):
        raise ValueError(
            "Name at least one factor. The one-sample test is factor=None, with no "
            "covariates or pairs; for a measure alone, use correlate()."
        )
    if names and against is not None:
        raise ValueError("against is for the one-sample test. Pass factor=None too.")
    factors = [read_factor(values, name, dim) for name in names]
    numbers = {name: read_measure(values, name, dim) for name in measures}
    check_counted_once(values, dim, [f.groups for f in factors if f.groups is not None])
    dims = [name for name in values.dims if name not in (dim, *names)]
    corrector = Correction(
        correction, values, dims, info, n_permutations, seed, adjacency
    )
    warn_if_overlapping(values, dim)
    run = partial(
        run_test, dim=dim, dims=dims, corrector=corrector, alternative=alternative
    )
    if factor is None:
        result = run(OneSample(values, against, dim, method), values)
        if against is None and values.dtype.kind != "c":
            _warn_if_below_chance(result)
            _warn_if_on_alpha(values, result)
        return result
    warn_of_unequal_counts(values, factors, numbers, dim)
    if pairwise:
        if len(factors) > 1 or numbers:
            raise ValueError(
                "pairwise=True takes one factor, and no covariates. Other dimensions "
                "get a test at each level; to pool one, take values.mean(dimension). "
                "For all pairs of cells, use values.stack(cell=dimensions)."
            )
        result = _pairwise(values, factors[0], dim, method, run, corrector)
    elif np.ndim(factor) or numbers:
        return _factorial(values, factors, numbers, dim, method, run)
    else:
        result = run(one_factor(values, factors[0], dim, method), values)
    return result.assign_attrs(factor=names[0], levels=[*map(str, factors[0].levels)])


def _listed(names: Any) -> list[Any]:
    if isinstance(names, xr.DataArray | set | dict):
        raise TypeError(
            "Give factors and covariates by name, or as a list of names, such as "
            f"'group' for values.group; got a {type(names).__name__}."
        )
    return list(names) if np.ndim(names) else [] if names is None else [names]


def _warn_if_below_chance(result: xr.Dataset) -> None:
    """Name the false positives of ratios and other values that cannot be negative."""
    below = (result["against"] > 0) & (result["difference"] < 0)
    if count := int((below & (result["p_value"] <= 0.05)).sum()):
        warn(
            f"{count} of the significant tests lie below the level with no response, "
            "so they are no responses. Such values are skewed, and a t-test finds "
            "them too low too often. Pass alternative='greater'."
        )


def _warn_if_on_alpha(values: xr.DataArray, result: xr.Dataset) -> None:
    """Name the responses that may be the top of the alpha rhythm."""
    level = null_level(values)
    reach = 0 if level is None else level.attrs.get("reach", 0)
    if reach <= _FLAT_IN_ALPHA * (1 + SAME_RATE):
        return
    found = (result["difference"] > 0) & (result["p_value"] <= 0.05)
    freqs = np.ravel(values.attrs.get("summed_freqs", []))
    if not freqs.size and "freq" in result.coords:
        freqs = result["freq"].where(found).values
    low, high = ALPHA_BAND
    freqs = np.unique(freqs[(freqs >= low) & (freqs <= high)])
    if freqs.size and found.any():
        warn(
            f"The response at {list_numbers(freqs)} Hz may be the alpha rhythm. Its "
            f"noise bins reach {reach:.2g} Hz to each side, down the slopes of that "
            "peak, so resting EEG is significant there too. Compare with a condition "
            f"that has no tag, or keep the noise bins within {_FLAT_IN_ALPHA:g} Hz, by "
            "longer epochs or fewer neighbours."
        )


def _pairwise(
    values: xr.DataArray,
    factor: Factor,
    dim: str,
    method: str,
    run: Callable[..., xr.Dataset],
    corrector: Correction,
) -> xr.Dataset:
    corrector.n_parts = math.comb(len(factor.levels), 2)
    check_count(
        corrector.n_parts, f"The number of pairs of {factor.name!r}", 1, MAX_PAIRS
    )
    parts, levels = {}, []
    for chosen in itertools.combinations(range(len(factor.levels)), 2):
        own, pair = factor.select(values, dim, list(chosen))
        levels.append([level_name(level) for level in pair.levels])
        label = "{} - {}".format(*levels[-1])
        parts[label] = run(one_factor(own, pair, dim, method), own, part=label)
    result = join_results(parts, "pair").drop_vars("n_tests", errors="ignore")
    for name, side in zip(("first", "second"), zip(*levels, strict=True), strict=True):
        result.coords[name] = ("pair", list(side))
    effect = "Cohen's dz" if factor.groups is None else "Cohen's d"
    for name, attrs in describe_difference(values, "first − second", effect).items():
        if name in result:
            result[name].attrs.update(attrs)
    if corrector.permutes:
        note_correction(corrector.name, result["p_value"].values, result.attrs)
    elif corrector.name is not None:
        # Holm's and the FDR need the p-values of all pairs at once.
        adjusted = adjust(result["p_uncorrected"].values, corrector.name, result.attrs)
        result["p_value"].values = adjusted["p_value"]
    return result


def _factorial(
    values: xr.DataArray,
    factors: list[Factor],
    covariates: dict[str, Array],
    dim: str,
    method: str,
    run: Callable[..., xr.Dataset],
) -> xr.Dataset:
    if method == "welch":
        raise ValueError(
            "method='welch' takes one factor, by its name and not in a list, and no "
            "covariates. Otherwise use method='auto'."
        )
    design = Factorial(values, factors, covariates, dim, method == "hotelling")
    design.check_cells()
    parts = {
        name: run(one, values, part=name) for name, one in design.effects().items()
    }
    result = join_results(parts, "effect")
    result.attrs["factor"] = [factor.name for factor in factors]
    if covariates:
        result.attrs["covariates"] = list(covariates)
    if "family" in result.attrs:
        result.attrs["family"] = "the tests of each effect"
    return result
