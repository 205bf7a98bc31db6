"""Tests of phase-locking."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from .._labels.observations import check_coefficients, note_pooled_conditions
from .._labels.overlap import warn_if_overlapping
from .._labels.values import LEVEL_SUFFIX, count_label
from .._math.arrays import Array
from .._math.inference import anova
from .._math.inference.permutations import (
    Permutations,
    Sampling,
    flip_phases,
    flip_signs,
)
from .._math.inference.phase_statistics import MIN_OBSERVATIONS, phase_statistics
from .._utils.messages import Verbose, warn, with_verbose
from .._utils.validation import check_choice
from .assumptions import Examination, below_nyquist
from .corrections import Correction
from .one_factor import anyone_present, in_double
from .results import label_results

_STATISTICS = {
    "t2circ": "T²circ",
    "hotelling": "Hotelling's T²",
    "msc": "Magnitude-squared coherence",
    "rayleigh": "Rayleigh's z",
}


@with_verbose
def phase_test(
    coefs: xr.DataArray,
    method: str = "t2circ",
    *,
    dim: str = "epoch",
    correction: str | None = None,
    info: Any = None,
    n_permutations: int = 1024,
    seed: Any = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Test whether complex coefficients share a phase.

    Parameters
    ----------
    coefs : xarray.DataArray of complex
        From :func:`compute_fourier` or anywhere else: one per trial, one mean per
        person, or paired differences. NaN entries are left out. All conditions are
        pooled, as the log and the attribute ``pooled`` then say; for a result of each,
        use ``coefs.groupby("condition").map(phase_test)``.
    method : "t2circ" | "hotelling" | "msc" | "rayleigh"
        Victor and Mast's T²circ, for noise that is round in the complex plane;
        Hotelling's T², for any shape, as among people; magnitude-squared coherence,
        which has the p of T²circ; or Rayleigh's test, which ignores amplitude.
    dim : str
        The dimension that holds independent observations.
    correction : None | "holm" | "fdr" | "max" | "cluster"
        The family is every test in the result. ``"holm"`` and ``"fdr"`` are Holm's and
        Benjamini and Hochberg's adjustments. ``"max"`` and ``"cluster"`` work as in
        :func:`compare`, by giving each observation a random sign.
    info : mne.Info | None
        The channels' positions, matched by name. ``"cluster"`` needs it.
    n_permutations : int
        For ``"max"`` and ``"cluster"``. If there are no more distinct permutations than
        this, all are used, and the test is exact.
    seed : int | numpy.random.Generator | None
        Set it to draw the same permutations on every run.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset
        Without ``dim``: ``statistic`` (T²circ, T², the coherence, or Rayleigh's z),
        ``p_value``, the count ``n``, and the ``amplitude`` and ``phase`` (radians) of
        the mean. The T² tests add ``f_value``; a correction adds ``p_uncorrected``,
        and ``"cluster"`` adds ``cluster`` and ``cluster_mass``.
        Every method also gives three measures of phase-locking: the inter-trial
        coherence ``itc`` (the length of the mean unit phasor), the pairwise phase
        consistency ``ppc`` (which does not depend on ``n``), and the magnitude-squared
        ``coherence``. Their means with no response are the coordinates
        ``itc_null_level``, ``ppc_null_level`` and ``coherence_null_level``, and
        ``nave`` repeats ``n``; these stay right when results are joined or stacked.
        The attribute ``null_level`` of each measure is that of the commonest count.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> result = ft.phase_test(ft.compute_fourier(epochs, 12, picks="Oz"))
    >>> result.n.item(), result.p_value.item() < 0.001
    (10, True)
    """
    check_choice(method, "method", MIN_OBSERVATIONS)
    coefs = check_coefficients(coefs, dim, method)
    dims = list(coefs.dims[1:])
    corrector = Correction(correction, coefs, dims, info, n_permutations, seed)
    warn_if_overlapping(coefs, dim)
    inherited = {"tags": coefs.attrs["tags"]} if "tags" in coefs.attrs else {}
    remedy = "coefs.groupby('condition').map(ft.phase_test)"
    if pooled := note_pooled_conditions(coefs, dim, remedy):
        inherited["pooled"] = pooled
    data = coefs.values.reshape(len(coefs), -1)
    attrs: dict[str, Any] = {"method": method, "dim": dim}
    variables = phase_statistics(data, method)
    untested = np.isnan(variables["p_value"]) & below_nyquist(coefs, dims)
    if variables["n"][untested].any():
        warn(
            f"Some tests are NaN: fewer than {MIN_OBSERVATIONS[method]} of their "
            "observations are present, or these do not scatter in the complex plane. "
            "See the variable 'n'."
        )
    if method in ("t2circ", "msc") and not corrector.permutes:
        _check_roundness(data, Examination(coefs, dims, variables["p_value"]), dim)
    summed = variables.get("f_value", variables["statistic"])
    if method == "msc" and correction == "cluster":
        summed = phase_statistics(data, "t2circ")["f_value"]
    permute = functools.partial(_permute, data, method)
    variables |= corrector.apply(variables["p_value"], summed, permute, attrs)
    described: dict[str, dict[str, Any]] = {
        "statistic": {"long_name": _STATISTICS[method]},
        "amplitude": {"units": coefs.attrs.get("units", "AU"), "measure": "amplitude"},
        "phase": {"units": "rad", "measure": "phase"},
    }
    usual = 2 + int(np.bincount(variables["n"], minlength=3)[2:].argmax())
    for name, level in _null_levels(usual).items():
        described[name] = {"null_level": float(level), "measure": name}
    result = label_results(variables, coefs, {dim}, described, attrs)
    for each in (result, *result.data_vars.values()):
        each.attrs |= inherited
    counts = _counts(result["n"].variable, usual)
    levels = _null_levels(counts.where(counts > 1))
    return result.assign_coords(
        nave=count_label(counts.dims, counts.data, ("itc", "coherence", "amplitude")),
        **{name + LEVEL_SUFFIX: level for name, level in levels.items()},
    )


def _check_roundness(data: Array, exam: Examination, dim: str) -> None:
    trials = dim == "epoch"
    if trials and not np.any(exam.p_values <= 0.05):
        return
    coefs = in_double(data[:, exam.tests])
    safe_p = phase_statistics(coefs, "hotelling")["p_value"] if trials else None
    with np.errstate(all="ignore"):
        exam.roundness([anova.components(coefs)], safe_p)


def _permute(
    data: Array, method: str, tests: Array, sampling: Sampling
) -> Permutations:
    coefs = in_double(data[:, tests])
    coefs = coefs[anyone_present(coefs)]
    if method == "rayleigh":
        return flip_phases(coefs, sampling)
    return flip_signs(anova.components(coefs), method == "hotelling", sampling)


def _counts(n: xr.Variable, usual: int) -> xr.Variable:
    """Drop the dimensions along which ``n`` is constant, so that means keep it."""
    tested = n.data > 1
    if np.all(n.data == usual, where=tested):
        return xr.Variable((), usual)
    counts = xr.Variable(n.dims, n.data)
    for dim in n.dims:
        most = counts.max([dim])
        if ((counts == most) | (counts < 2)).all():
            counts = most
    return counts


def _null_levels(n: Any) -> dict[str, Any]:
    """Give the means of ``n`` observations with random phases."""
    # The mean length of a random walk of n unit steps, to second order in 1 / n.
    itc = np.sqrt(np.pi / n) / 2 * (1 + 1 / (16 * n))
    return {"itc": itc, "ppc": 0.0, "coherence": 1 / n}
