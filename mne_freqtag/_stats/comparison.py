"""Comparing conditions and groups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._labels.levels import in_level_order
from .._labels.observations import check_counted_once
from .._labels.overlap import warn_if_overlapping
from .._labels.results import factor_attrs, note_direction, note_weights
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import check_choice, list_names
from .contrasts import name_contrast, read_contrast, with_equal_weights
from .corrections import Correction
from .design import SIGNS, Design
from .factorial import Factorial, check_design_size
from .factors import Factor, check_values, listed, read_factor, read_measure
from .left_out import report_left_out
from .model_terms import Contrast
from .one_factor import Independent, OneSample, Paired, describe_difference
from .one_sample_level import check_against_chance
from .pairs import SIDES, run_pairs
from .rank_tests import rank_design
from .results import join_results
from .run_design import run_test
from .trial_counts import warn_of_unequal_baseline, warn_of_unequal_counts

# Tests a design on the given values; the keyword ``part`` names it in warnings.
_Run = Callable[..., xr.Dataset]


@with_verbose
def compare(
    values: xr.DataArray,
    factor: str | Sequence[str] | None = "condition",
    *,
    against: Any = None,
    covariates: str | Sequence[str] | None = None,
    pairwise: bool | str = False,
    contrast: Any = None,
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

    The labels give the design. If ``factor`` is a dimension, each subject has every
    level, and the test is paired. If it is a coordinate on ``dim``, the groups are
    independent.

    Parameters
    ----------
    values : xarray.DataArray, real or complex
        Such as a result of :func:`stack_subjects`, with dimensions in any order. A
        subject who is NaN or infinite at a channel is left out there; in a paired test,
        from all levels. A lazy array is loaded.
    factor : str | list of str | None
        The dimension or coordinate that holds two or more conditions or groups. A list
        gives the factorial or mixed ANOVA, with type III sums of squares. Subjects
        whose group is missing (NaN, ``"n/a"`` or empty) are left out. None is the
        one-sample test, which asks whether there is a response. That test is circular
        if the same data chose the harmonics (:func:`select_harmonics`) or the channels
        (:func:`best_channels`).
    against : float | xarray.DataArray | None
        The level for the one-sample test. None is the values' own chance level, which
        is often not the customary 1 or 0. A warning says if that level is not known, or
        if the alpha rhythm can exceed it. The result of :func:`rescale` has its own
        level. After arithmetic of your own, give the level.
    covariates : str | list of str | None
        Numeric coordinates on ``dim``, such as age, to allow for in that ANOVA. They
        are centred, and interact with the factors within subjects.
    pairwise : bool | str
        Post-hoc tests of every pair of levels. Add a ``correction``, which then covers
        all pairs. With a single factor, True tests each pair from those two levels
        alone. With a list of factors, name the factor whose pairs you want. The levels
        of the other factors then weigh equally, as in R's emmeans.
    contrast : dict | list of float | "linear" | None
        A planned comparison, in place of the ANOVA. Give a dict from some of the
        factors to their weights, such as ``{"group": {"patient": 1, "control": -1},
        "condition": "linear"}``. Weights are a dict by level (others get 0), a list in
        the order of the levels, or ``"linear"`` for a trend over evenly spaced levels
        (in rising order, if they are numbers or names such as "5%"). The levels of the
        other factors weigh equally. With a single factor, its weights alone will do.
    dim : str
        The dimension that holds independent observations: ``"epoch"`` compares the
        trials of one subject.
    method : "auto" | "hotelling" | "welch" | "rank"
        - ``"auto"`` is the t-test or ANOVA for real values, and T²circ or ANOVA²circ
          for complex values.
        - ``"hotelling"`` is the multivariate test, which needs neither circularity in
          the complex plane nor sphericity.
        - ``"welch"`` lets each group have its own variance. With a list of factors it
          needs no sphericity either.
        - ``"rank"`` is Wilcoxon's signed-rank, Mann-Whitney's, Friedman's or
          Kruskal-Wallis' test, whichever suits the design. It takes real values and
          one factor. For one sample it needs ``against``.

        If an assumption clearly fails, a warning says which method to use.
    alternative : "two-sided" | "greater" | "less"
        For one sample, two levels, pairs and contrasts of real values. ``"greater"``
        asks only whether the difference is above zero. Use it to test for a response.
    correction : None | "holm" | "fdr" | "max" | "cluster"
        The correction covers every test in the result, except that each effect of a
        factorial ANOVA is corrected separately. ``"max"`` compares each test with the
        most extreme test of each permutation, which allows for correlated channels.
        ``"cluster"`` joins neighbouring tests with p < 0.05, and compares each
        cluster's mass (its summed statistic) with the largest mass of each permutation.
        It is sensitive to broad effects, but does not show that any one member differs.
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
        ``f_value``, ``df1``, ``df2``, ``p_value``, and the number ``n`` of subjects in
        each test. Further variables depend on the call:

        - Two levels: ``difference``, the first minus the second in the units of
          ``values``, and ``effect_size`` (Cohen's dz or d, or Mahalanobis' D for
          complex values). Real values also get ``t_value``, and the difference's 95%
          interval ``ci_low`` to ``ci_high``, which no correction widens.
          ``direction`` records which level came first, so that tables and figures
          label joined results correctly.
        - One sample: the same, for the mean minus the level ``against``.
        - Welch's test of three or more groups: ``partial_eta_squared``.
        - Repeated-measures ANOVA: ``epsilon``, and ``p_greenhouse_geisser``, which
          allows for a lack of sphericity but not for the number of tests.
        - A list of factors: ``partial_eta_squared``, and a dimension ``effect`` with
          labels such as ``"group"`` and ``"group:category"``. With ``method="auto"``,
          also ``epsilon`` and ``p_greenhouse_geisser``.
        - ``contrast``: the same as for two levels. ``difference`` is the weighted sum
          of the means, and ``weights`` gives the weights as text.
        - ``"rank"``: ``statistic`` (W, U, χ² or H) in place of F, and ``effect_size``
          (the rank-biserial r, Kendall's W, or ε²). More than two levels get ``df1``,
          and the other designs ``z_value``. Two groups also get ``auc``: the chance
          that a subject of the first has a higher value than one of the second.
        - ``pairwise``: a dimension ``pair`` with labels such as ``"faces - cars"``,
          and their levels as the coordinates ``first`` and ``second``.
        - A correction: ``p_uncorrected``. Permutations cannot give a p below
          ``attrs["p_floor"]``.
        - ``"cluster"``: ``cluster``, numbered from 1 for the largest mass, and
          ``cluster_mass``. Outside clusters these are 0 and NaN, and ``p_value`` is 1.

        ``attrs["levels"]`` lists the levels in their order: that of an ordered
        :class:`pandas.Categorical`, or else of their first appearance in the whole
        stack. The levels of single epochs are sorted.

    See Also
    --------
    correlate : The relation to a measure such as age.
    phase_test : Whether there is a phase-locked response at all.
    rescale : Logarithms, ratios, and changes from a baseline.
    to_text : The result in words, for a paper.

    References
    ----------
    T²circ is from :cite:t:`Victor1991`, and its ANOVA from :cite:t:`Baker2021`.
    ``"welch"`` follows :cite:t:`Welch1951` for one factor, and :cite:t:`Brunner1997`
    for a list. The permutation tests follow :cite:t:`Nichols2002`, :cite:t:`Maris2007`
    and, for a list of factors, :cite:t:`Freedman1983`.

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
    check_choice(method, "method", ("auto", "hotelling", "welch", "rank"))
    check_choice(alternative, "alternative", SIGNS)
    check_values(values, dim)
    values = in_level_order(values)
    names, measures = listed(factor), listed(covariates)
    is_factorial = bool(np.asarray(factor).ndim or measures or contrast is not None)
    if not names and (is_factorial or pairwise):
        raise ValueError(
            "Name at least one factor. The one-sample test is factor=None, with no "
            "covariates, pairs or contrast; for a measure alone, use correlate()."
        )
    _check_names(names, measures, against)
    paired_factor = _choose_paired_factor(pairwise, names, contrast)
    if (
        pairwise
        and pairwise not in [n for n in names if isinstance(n, str)]
        and not measures
    ):
        # A list of one factor changes nothing about the tests of its pairs.
        is_factorial = False
    if method == "rank" and is_factorial:
        raise ValueError(
            "method='rank' takes one factor, by its name and not in a list, and no "
            "covariates or contrast. For skewed values in a larger design, take their "
            "logarithm with rescale(values, 'log')."
        )
    factors = [read_factor(values, name, dim) for name in names]
    weights = None if contrast is None else read_contrast(contrast, factors, values)
    check_design_size(values, factors, dim, not pairwise and weights is None)
    numbers = {name: read_measure(values, name, dim) for name in measures}
    check_counted_once(values, dim, [f.groups for f in factors if f.groups is not None])
    dims = [name for name in values.dims if name not in (dim, *names)]
    corrector = Correction(
        correction, values, dims, info, n_permutations, seed, adjacency
    )
    warn_if_overlapping(values, dim)
    values = values.compute()
    report_left_out(values, factors, numbers, dim)
    run = partial(
        run_test, dim=dim, dims=dims, corrector=corrector, alternative=alternative
    )
    if factor is None:
        result = run(_one_factor(values, None, dim, method, against), values)
        if against is None and values.dtype.kind != "c":
            check_against_chance(values, result, dim)
        warn_of_unequal_baseline(values, dim)
        return result
    warn_of_unequal_counts(values, factors, numbers, dim)
    if not is_factorial:
        if pairwise:
            run_pair = partial(_two_levels_alone, values, factors[0], dim, method, run)
            result = run_pairs(factors[0], run_pair, corrector)
        else:
            result = run(_one_factor(values, factors[0], dim, method), values)
            result = note_direction(result, factors[0].levels)
        return result.assign_attrs(factor_attrs(names[0], factors[0].levels))

    design = Factorial(values, factors, numbers, dim, method)
    design.check_cells()
    if paired_factor is not None:
        chosen = factors[paired_factor]
        run_pair = partial(_two_marginal_means, values, design, chosen, run)
        result = run_pairs(chosen, run_pair, corrector)
        result.attrs |= factor_attrs(chosen.name, chosen.levels)
        if others := [name for name in names if name != chosen.name]:
            result.attrs["averaged_over"] = others
    elif weights is not None:
        text = name_contrast(weights, factors)
        logger.info(f"Testing the contrast {text}.")
        result = run(_contrast(values, design, weights, text), values)
        result = note_weights(result, text).assign_attrs(factor=names)
    else:
        effects = design.effects().items()
        parts = {name: run(effect, values, part=name) for name, effect in effects}
        result = join_results(parts, "effect").assign_attrs(factor=names)
        if "family" in result.attrs:
            result.attrs["family"] = "the tests of each effect"
    return result.assign_attrs(covariates=measures) if measures else result


def _check_names(names: list[Any], measures: list[Any], against: Any) -> None:
    if len({*names, *measures}) < len(names) + len(measures):
        raise ValueError(
            f"Name each factor or covariate once; got {names} and {measures}."
        )
    if names and against is not None:
        raise ValueError("against is for the one-sample test. Pass factor=None too.")


def _choose_paired_factor(pairwise: Any, names: list[Any], contrast: Any) -> int | None:
    """Find the position of the factor whose pairs are asked for, if any are."""
    if not pairwise:
        return None
    if contrast is not None:
        raise ValueError("Pass pairwise or contrast, not both. Make a call for each.")
    if isinstance(pairwise, str) and pairwise in names:
        return names.index(pairwise)
    if len(names) > 1:
        raise ValueError(
            f"pairwise must name one factor among {list_names(names)}, as in "
            f"pairwise={names[-1]!r}; got {pairwise!r}. For all pairs of cells, make "
            "one factor of them with values.stack(cell=dimensions)."
        )
    if isinstance(pairwise, str):
        warn(
            f"pairwise={pairwise!r} does not name the factor, and is taken as True. To "
            "correct the pairs, pass correction, as in correction='holm'."
        )
    return 0


def _one_factor(
    values: xr.DataArray,
    factor: Factor | None,
    dim: str,
    method: str,
    against: Any = None,
) -> Design:
    """Choose the design by the method, and by where the factor is."""
    if method == "rank":
        return rank_design(values, factor, against, dim)
    if factor is None:
        return OneSample(values, against, dim, method)
    design = Paired if factor.groups is None else Independent
    return design(values, factor, dim, method)


def _two_levels_alone(
    values: xr.DataArray,
    factor: Factor,
    dim: str,
    method: str,
    run: _Run,
    chosen: list[int],
    label: str,
) -> xr.Dataset:
    own, pair = factor.select(values, dim, chosen)
    pair = pair._replace(levels=SIDES)
    if method == "welch" and pair.groups is not None:
        # A group of one makes its own pairs NaN, and must not stop the others.
        return run(Independent(own, pair, dim, method, strict=False), own, part=label)
    design = _one_factor(own, pair, dim, method)
    return run(design, own, part=label)


def _two_marginal_means(
    values: xr.DataArray,
    design: Factorial,
    factor: Factor,
    run: _Run,
    chosen: list[int],
    label: str,
) -> xr.Dataset:
    weights = np.zeros(len(factor.levels))
    weights[chosen] = 1, -1
    pair = _contrast(values, design, {factor.name: weights}, " - ".join(SIDES))
    return run(pair, values, part=label)


def _contrast(
    values: xr.DataArray, design: Factorial, weights: dict[str, Any], text: str
) -> Contrast:
    every = with_equal_weights(weights, design.within + design.between)
    return Contrast(design, every, partial(describe_difference, values, text))
