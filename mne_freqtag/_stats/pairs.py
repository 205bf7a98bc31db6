"""Testing every pair of a factor's levels, as one family."""

import itertools
import math
from collections.abc import Callable

import xarray as xr

from .._labels.levels import level_name
from .._labels.results import note_correction
from .._utils.validation import check_count
from .corrections import Correction, adjust
from .factors import Factor
from .results import join_results

MAX_PAIRS = 10_000
# All pairs share their long names, so those cannot name the levels themselves.
SIDES = ["first", "second"]


def run_pairs(
    factor: Factor,
    run_pair: Callable[[list[int], str], xr.Dataset],
    corrector: Correction,
) -> xr.Dataset:
    """Join ``run_pair(positions of two levels, label)`` along a new dimension."""
    corrector.n_parts = math.comb(len(factor.levels), 2)
    check_count(
        corrector.n_parts, f"The number of pairs of {factor.name!r}", 1, MAX_PAIRS
    )
    parts, levels = {}, []
    for chosen in itertools.combinations(range(len(factor.levels)), 2):
        levels.append([level_name(factor.levels[index]) for index in chosen])
        label = "{} - {}".format(*levels[-1])
        parts[label] = run_pair(list(chosen), label)
    result = join_results(parts, "pair").drop_vars("n_tests", errors="ignore")
    for name, side in zip(SIDES, zip(*levels, strict=True), strict=True):
        result.coords[name] = ("pair", list(side))
    if corrector.permutes:
        note_correction(corrector.name, result["p_value"].values, result.attrs)
    elif corrector.name is not None:
        # Holm's and the FDR correction need the p-values of all pairs at once.
        adjusted = adjust(result["p_uncorrected"].values, corrector.name, result.attrs)
        result["p_value"].values = adjusted["p_value"]
    return result
