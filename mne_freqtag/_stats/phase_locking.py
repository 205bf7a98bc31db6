"""Tests of phase-locking."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._labels.measures import MEASURES
from .._labels.observations import check_coefficients, note_pooled_conditions
from .._labels.overlap import warn_if_overlapping
from .._labels.results import is_significant
from .._labels.values import LEVEL_SUFFIX, count_label, describe, level_label
from .._math.arrays import Array
from .._math.inference import anova
from .._math.inference.permutations import (
    Permutations,
    Sampling,
    flip_phases,
    flip_signs,
)
from .._math.inference.phase_statistics import MIN_OBSERVATIONS, phase_statistics
from .._utils.messages import Verbose, with_verbose
from .._utils.validation import check_choice
from .assumptions import Examination
from .corrections import Correction
from .design import Design, Outcome
from .loading import anyone_present, in_double
from .run_design import run_test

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
        subject, or paired differences. NaN entries are left out. All conditions are
        pooled, as the log and the attribute ``pooled`` then say; for a result of each,
        use ``coefs.groupby("condition").map(phase_test)``.
    method : "t2circ" | "hotelling" | "msc" | "rayleigh"
        Victor and Mast's T²circ, which assumes circularity (real and imaginary parts
        that are uncorrelated and equally variable);
        Hotelling's T², which does not, and so suits subjects; magnitude-squared
        coherence, which has the p of T²circ; or Rayleigh's test, which ignores
        amplitude.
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
        It has the dimensions of ``coefs``, without ``dim``, and these variables:

        - ``statistic`` (T²circ, T², the coherence, or Rayleigh's z), ``p_value``, and
          the number ``n`` of observations. The T² tests add ``f_value``. A correction
          adds ``p_uncorrected``, and ``"cluster"`` adds ``cluster`` and
          ``cluster_mass``.
        - ``amplitude`` and ``phase`` (in radians) of the mean coefficient.
        - Their 95% intervals: ``amplitude_ci_low`` to ``amplitude_ci_high``, and
          ``phase_ci_low`` to ``phase_ci_high``. The phase's limits are not wrapped, so
          they can lie beyond ±π. If the amplitude's interval reaches 0, the phase's is
          the whole circle. Use ``p_value``, and not these intervals, to decide whether
          there is a response.
        - Three measures of phase-locking: the inter-trial coherence ``itc`` (the length
          of the mean unit phasor), the pairwise phase consistency ``ppc`` (which does
          not depend on ``n``), and the magnitude-squared ``coherence``.

        The chance levels of these measures are the coordinates ``itc_null_level``,
        ``ppc_null_level`` and ``coherence_null_level``, and the coordinate ``nave``
        repeats ``n``. Coordinates stay right when results are joined or stacked. Each
        measure also has an attribute ``null_level``, for the most common ``n``.

    See Also
    --------
    compute_fourier : The complex coefficients.
    compare : Whether the coefficients differ between conditions or groups.
    sequential_test : A test that may be repeated after every epoch.

    References
    ----------
    The tests are those of :cite:t:`Victor1991`, :cite:t:`Hotelling1931`,
    :cite:t:`Dobie1989` and :cite:t:`Zar2010`. The PPC is from :cite:t:`Vinck2010`, and
    the interval of the phase from :cite:t:`Fieller1954`.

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
    result = run_test(_PhaseLocking(coefs, method, dim), coefs, dim, dims, corrector)
    usual = 2 + int(np.bincount(result["n"].values.ravel(), minlength=3)[2:].argmax())
    for name, level in _null_levels(usual).items():
        result.variables[name].attrs["null_level"] = float(level)
    for each in (result, *result.data_vars.values()):
        each.attrs |= inherited
    counts = _counts(result["n"].variable, usual)
    levels = _null_levels(counts.where(counts > 1))
    biased = [
        name
        for name, row in MEASURES.items()
        if name in result and row.count_bias.applies(waveforms=True, trimmed=False)
    ]
    coords = {
        name + LEVEL_SUFFIX: level_label(getattr(level, "dims", ()), level)
        for name, level in levels.items()
    }
    nave = count_label(counts.dims, counts.data, biased)
    return result.assign_coords({"nave": nave, **coords})


class _PhaseLocking(Design):
    """Whether the mean of complex coefficients, or of their phases, differs from 0."""

    name = "phase-locking"
    why_nan = "or they do not scatter in the complex plane"

    def __init__(self, coefs: xr.DataArray, method: str, dim: str) -> None:
        self.data = coefs.values.reshape(len(coefs), -1)
        self.method, self.needed = method, MIN_OBSERVATIONS[method]
        self.are_trials = dim == "epoch"
        units = describe(coefs).units or "AU"
        self.described = {
            "statistic": {"long_name": _STATISTICS[method]},
            "amplitude": {"units": units},
        }
        for name, unit in (("amplitude", units), ("phase", "rad")):
            for end, word in (("low", "Lower"), ("high", "Upper")):
                long_name = f"{word} end of the {name}'s 95% interval"
                self.described[f"{name}_ci_{end}"] = {
                    "long_name": long_name,
                    "units": unit,
                }

    def attrs(self, dim: str, alternative: str) -> dict[str, Any]:
        return {"method": self.method, "dim": dim}

    def test(self, sign: int) -> Outcome:
        found = phase_statistics(self.data, self.method)
        p_values, statistic = found.pop("p_value"), found.pop("statistic")
        scores = found.get("f_value", statistic)
        if self.method == "msc":
            # Clusters sum the F that goes with the coherence.
            scores = (found["n"] - 1) * statistic / (1 - statistic)
        return Outcome(p_values, scores, {"statistic": statistic}, found)

    def check(self, exam: Examination, permuted: bool) -> None:
        if permuted or self.method not in ("t2circ", "msc"):
            return
        if self.are_trials and not is_significant(exam.p_values).any():
            return
        coefs, safe_p = in_double(self.data[:, exam.tests]), None
        if self.are_trials:
            safe_p = phase_statistics(coefs, "hotelling")["p_value"]
        with np.errstate(all="ignore"):
            exam.circularity([anova.components(coefs)], safe_p)

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        coefs = in_double(self.data[:, tests])
        coefs = coefs[anyone_present(coefs)]
        if self.method == "rayleigh":
            return flip_phases(coefs, sampling)
        return flip_signs(anova.components(coefs), self.method == "hotelling", sampling)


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
    """Give each measure's chance level for ``n`` observations."""
    levels = {name: row.chance.from_trial_count(n) for name, row in MEASURES.items()}
    return {name: level for name, level in levels.items() if level is not None}
