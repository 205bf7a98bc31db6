"""A test of phase-locking that allows stopping as soon as it is significant."""

from __future__ import annotations

import numpy as np
import xarray as xr

from .._labels.observations import check_coefficients, note_pooled_conditions
from .._labels.overlap import warn_if_overlapping
from .._labels.results import is_significant
from .._math.inference.martingale import has_phase, log_evidence
from .._math.null_distributions import correct
from .._utils.messages import Verbose, with_verbose
from .._utils.validation import check_choice, check_number, check_size
from .results import label_results

# This many coefficients are processed at once, to keep temporary arrays small.
_BLOCK = 2**16


@with_verbose
def sequential_test(
    coefs: xr.DataArray,
    *,
    dim: str = "epoch",
    alpha: float = 0.05,
    correction: str | None = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Test for a phase-locked response after every epoch, to stop a recording early.

    Repeating an ordinary test as the epochs come in finds a response in noise sooner or
    later. This p-value holds however often you look: with no response, the chance that
    it ever falls to ``alpha`` is at most ``alpha``. The noise may change in size from
    epoch to epoch, and need not be Gaussian.

    Parameters
    ----------
    coefs : xarray.DataArray of complex
        From :func:`compute_fourier`, in any unit, in the order of recording. Entries
        that are NaN, infinite or zero are skipped.
    dim : str
        The dimension that holds independent observations.
    alpha : float
        The level at which ``n_to_detect`` is read. It does not change the p-values.
    correction : None | "holm"
        Holm's adjustment over all other dimensions, such as channels and frequencies.
        Then ``alpha`` limits the chance of a false detection anywhere, at any time.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset
        Shaped like ``coefs``: ``p_value`` after each observation, which never rises
        and is NaN before the first usable one; ``statistic``, the natural log of the
        evidence; and ``n``, the usable observations so far. A correction adds
        ``p_uncorrected``. Without ``dim``: ``n_to_detect``, the number of observations
        recorded when p first reached ``alpha``, or NaN if it has not.

    See Also
    --------
    phase_test : More sensitive, when the number of epochs is fixed beforehand.

    Notes
    -----
    Even the clearest response takes 8 observations to reach p = 0.05, so cut a
    recording into many short epochs. A large p never shows that there is no response.

    References
    ----------
    The test is a betting test, as reviewed by :cite:t:`Ramdas2023`. Its guarantee rests
    on the inequality of :cite:t:`Ville1939`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(40, n_epochs=60, duration=1, seed=0)
    >>> result = ft.sequential_test(ft.compute_fourier(epochs, 40, picks="Oz"))
    >>> result.p_value.shape, result.n_to_detect.item() < 20
    ((60, 1, 1), True)
    """
    alpha = check_number(alpha, "alpha", above=0, maximum=0.5)
    check_choice(correction, "correction", (None, "holm"))
    ordered = check_coefficients(coefs, dim, None)
    check_size((*ordered.shape, 3), "The result", "Select fewer channels or bins.")
    warn_if_overlapping(ordered, dim)
    note_pooled_conditions(ordered, dim, f"coefs.sel({dim}=coefs.condition == name)")
    data = ordered.values.reshape(len(ordered), -1)
    counts = has_phase(data).cumsum(axis=0)
    evidence = np.empty(data.shape)
    step = max(_BLOCK // len(data), 1)
    for first in range(0, data.shape[1], step):
        some = slice(first, first + step)
        evidence[:, some] = log_evidence(data[:, some].astype(complex))
    p_values = np.exp(-np.maximum.accumulate(np.maximum(evidence, 0), axis=0))
    variables = {"statistic": evidence, "p_value": p_values}
    if correction:
        # Tests that have no data yet count too: the family must not grow with time.
        adjusted = np.stack([correct(look, correction) for look in p_values])
        variables |= {"p_value": adjusted, "p_uncorrected": p_values}
    for values in variables.values():
        values[counts == 0] = np.nan
    attrs = {"method": "sequential", "dim": dim, "alpha": alpha}
    if correction:
        attrs["correction"] = correction
    described = {"statistic": {"long_name": "Log of the evidence"}}
    result = label_results(variables | {"n": counts}, ordered, set(), described, attrs)
    for variable in result.data_vars.values():
        # This label keeps figures from averaging over the observations.
        variable.attrs["running_over"] = dim
    detected = is_significant(result["p_value"], alpha=alpha)
    result["n_to_detect"] = ((~detected).sum(dim) + 1).where(detected.any(dim))
    result["n_to_detect"].attrs = {"long_name": "Observations to detect", "units": "1"}
    return result.transpose(*coefs.dims)
