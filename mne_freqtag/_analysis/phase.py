"""Fourier coefficients at exact frequencies, and tests of their phase-locking."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._labels.channels import channel_types
from .._labels.coefficients import check_coefficients
from .._labels.messages import Verbose, logger, warn, with_verbose
from .._labels.record import freq_coords
from .._labels.units import channel_unit, join_units
from .._math.arrays import nan_mean
from .._math.checks import check_below_nyquist, check_choice, list_numbers
from .._math.flatness import flat_rows, row_spreads
from .._math.fourier import sinusoid_weights
from .._math.grid import OFF_BIN_TOLERANCE, require_one_cycle
from .._math.nulls import CORRECTIONS
from .._math.phase import MIN_OBSERVATIONS, phase_statistics
from .detection import adjust
from .diagnostics import warn_dead_channels
from .recording import Inst, Recording, trim_to_whole_cycles

# Numbers in the weights of one pass over the data.
_MAX_WEIGHTS = 2**24


@with_verbose
def compute_fourier(
    inst: Inst,
    freqs: ArrayLike,
    *,
    tags: ArrayLike | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    verbose: Verbose = None,
) -> xr.DataArray:
    """Measure amplitude and phase at exact frequencies.

    Each coefficient is the least-squares fit of one sinusoid and an offset. With whole
    cycles in the stretch it is the FFT's coefficient, rescaled and moved to time zero.
    Otherwise, a strong response at another frequency leaks in, and looks phase-locked:
    pass ``tags`` when there is one, such as an oddball's base rate.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw
        The recording. It is not changed.
    freqs : float | array-like
        The frequencies in Hz. They need not lie on FFT bins.
    tags : float | array-like | None
        All stimulation rates in Hz. The stretch is shortened from its end to whole
        cycles of them, as in :func:`compute_snr`.
    tmin, tmax : float | None
        The stretch ``tmin <= t < tmax`` in seconds. None is the edge of the data.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    coefs : xarray.DataArray of complex, dims ([epoch,] channel, freq)
        ``A * cos(2 * pi * f * t + phase)`` gives ``A * exp(1j * phase)``: the modulus
        is the peak amplitude in SI units, and the angle the phase at time zero.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, amplitudes=2e-6, noise=1e-9, seed=0)
    >>> coef = ft.compute_fourier(epochs.average(), 12, picks="Oz").item()
    >>> f"{abs(coef) * 1e6:.2f} µV"
    '2.00 µV'
    """
    recording = Recording(inst, picks)
    freqs = check_below_nyquist(freqs, "freqs", recording.sfreq)
    samples = recording.samples(tmin, tmax)
    if tags is not None:
        rates = check_below_nyquist(tags, "tags", recording.sfreq)
        samples = trim_to_whole_cycles(samples, recording.sfreq, rates)
    duration = len(samples) / recording.sfreq
    require_one_cycle(freqs, duration)
    partial = np.abs(freqs * duration - np.rint(freqs * duration)) > OFF_BIN_TOLERANCE
    if tags is None and partial.any():
        logger.info(
            f"{duration:g} s is not whole cycles of {list_numbers(freqs[partial])} Hz, "
            "so responses at other frequencies can leak in. Pass tags to prevent it."
        )
    recording.refuse_bad_spans(samples)
    times = (
        recording.first_time + np.arange(samples.start, samples.stop) / recording.sfreq
    )
    coefs = np.empty((*recording.shape, len(freqs)), complex)
    spreads = np.empty(recording.shape)
    n_at_once = max(_MAX_WEIGHTS // (2 * len(samples)), 1)
    for first in range(0, len(freqs), n_at_once):
        some = slice(first, first + n_at_once)
        weights = sinusoid_weights(freqs[some], times)
        for rows, data in recording.blocks(samples, "Fourier coefficients"):
            with np.errstate(invalid="ignore"):
                coefs[(*rows, some)] = (data @ weights).view(complex)
            spreads[rows] = row_spreads(data)
    kinds = channel_types(recording.info)
    coefs[flat_rows(spreads, kinds)[..., None] | ~np.isfinite(coefs)] = np.nan
    warn_dead_channels(np.isnan(coefs).any(axis=-1), recording.info)
    result = recording.label(coefs, **freq_coords(freqs)).rename("fourier")
    return result.assign_attrs(
        units=join_units((kind, channel_unit(kind).si) for kind in kinds)
    )


@with_verbose
def phase_test(
    coefs: xr.DataArray,
    method: str = "t2circ",
    *,
    dim: str = "epoch",
    correction: str | None = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Test whether complex coefficients share a phase.

    Parameters
    ----------
    coefs : xarray.DataArray of complex
        From :func:`compute_fourier` or anywhere else: one per trial, one mean per
        person, or paired differences. NaN entries are left out.
    method : "t2circ" | "hotelling" | "msc" | "rayleigh"
        Victor and Mast's T²circ, for noise that is round in the complex plane;
        Hotelling's T², for any shape, as among people; magnitude-squared coherence,
        which has the p of T²circ; or Rayleigh's test, which ignores amplitude.
    dim : str
        The dimension that holds independent observations.
    correction : None | "holm" | "fdr"
        Holm's or Benjamini and Hochberg's adjustment. The family is every test in the
        result.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset
        Without ``dim``: ``statistic`` (T²circ, T², the coherence, or Rayleigh's z),
        ``p_value``, the count ``n``, and the ``amplitude`` and ``phase`` (radians) of
        the mean. The T² tests add ``f_value``; a correction adds ``p_uncorrected``.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> result = ft.phase_test(ft.compute_fourier(epochs, 12, picks="Oz"))
    >>> result.n.item(), result.p_value.item() < 0.001
    (10, True)
    """
    check_choice(method, "method", MIN_OBSERVATIONS)
    check_choice(correction, "correction", CORRECTIONS)
    coefs = check_coefficients(coefs, dim, method)
    data = coefs.values.astype(complex)
    data[np.isinf(data)] = np.nan
    attrs: dict[str, Any] = {"method": method, "dim": dim}
    variables = phase_statistics(data, method)
    if np.any(np.isnan(variables["p_value"]) & (variables["n"] > 0)):
        warn(
            f"Some tests are NaN: fewer than {MIN_OBSERVATIONS[method]} of their "
            "observations are present, or these do not scatter in the complex plane. "
            "See the variable 'n'."
        )
    variables |= adjust(np.asarray(variables["p_value"]), correction, attrs)
    mean = nan_mean(data)
    variables |= {"amplitude": np.abs(mean), "phase": np.angle(mean)}
    units = {
        "amplitude": coefs.attrs.get("units", "AU"),
        "phase": "rad",
        "p_value": "probability",
        "p_uncorrected": "probability",
    }
    return xr.Dataset(
        {
            name: (coefs.dims[1:], array, {"units": units.get(name, "1")})
            for name, array in variables.items()
        },
        coords={
            name: coord.variable
            for name, coord in coefs.coords.items()
            if dim not in coord.dims and name not in variables
        },
        attrs=attrs,
    )
