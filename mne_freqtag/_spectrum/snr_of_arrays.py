"""The SNR of plain arrays and DataArrays."""

from __future__ import annotations

from typing import Any, overload

import mne
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._math import formulas
from .._math.arrays import Array
from .._math.grid import check_spacing
from .._math.noise import Neighborhood, score_bins
from .._utils.validation import check_count


@overload
def snr_spectrum(  # type: ignore[overload-overlap]
    psd: xr.DataArray,
    noise_n_neighbor_freqs: int = 1,
    noise_skip_neighbor_freqs: int = 1,
) -> xr.DataArray: ...
@overload
def snr_spectrum(
    psd: ArrayLike, noise_n_neighbor_freqs: int = 1, noise_skip_neighbor_freqs: int = 1
) -> Array: ...
def snr_spectrum(
    psd: Any, noise_n_neighbor_freqs: int = 1, noise_skip_neighbor_freqs: int = 1
) -> Any:
    """Divide each bin of a power spectrum by the mean of its neighbours.

    This has the signature and the values of the function in MNE's SSVEP tutorial.
    Like that function, and unlike :class:`SNRSpectrum`, it uses every bin it is given
    as a neighbour, 0 Hz too.

    Parameters
    ----------
    psd : array-like | xarray.DataArray | source estimate, shape (..., n_freqs)
        Power, in any unit, at evenly spaced frequencies. A DataArray is taken along
        its ``freq`` dimension if it has one. A Dask-backed DataArray stays lazy. A
        source estimate is one from :func:`mne.minimum_norm.compute_source_psd`, whose
        ``times`` are frequencies; a list of them gives a list.
    noise_n_neighbor_freqs : int
        Noise bins on each side.
    noise_skip_neighbor_freqs : int
        Bins skipped on each side before the noise bins.

    Returns
    -------
    snr : ndarray | xarray.DataArray | source estimate
        The power ratio, in the form of ``psd``. Bins too near an edge are NaN.

    See Also
    --------
    compute_snr : The SNR of a recording, with labels and tests.
    SNRSpectrum : The SNR of a spectrum that MNE computed.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> ft.snr_spectrum([1, 3, 8, 3, 3])
    array([nan, nan,  4., nan, nan])
    """
    neighborhood = Neighborhood(
        check_count(noise_n_neighbor_freqs, "noise_n_neighbor_freqs", 1),
        check_count(noise_skip_neighbor_freqs, "noise_skip_neighbor_freqs"),
    )
    if hasattr(psd, "vertices"):
        return _source_snr(psd, neighborhood)
    if isinstance(psd, list | tuple) and psd and hasattr(psd[0], "vertices"):
        return [_source_snr(estimate, neighborhood) for estimate in psd]
    if hasattr(psd, "info") and hasattr(psd, "ch_names"):
        raise TypeError(
            f"psd must be an array, got {type(psd).__name__}. Use SNRSpectrum() for "
            "an MNE spectrum, and compute_snr() for a recording."
        )
    power = psd if isinstance(psd, xr.DataArray) else np.asanyarray(psd)
    if power.dtype.kind not in "iuf" or not power.ndim:
        raise TypeError(
            f"psd must be an array of real power, got {power.ndim} dimensions of "
            f"{power.dtype}. For Fourier coefficients, pass abs(coefs) ** 2."
        )
    if isinstance(power, xr.DataArray):
        return _labelled_snr(power, neighborhood)
    neighborhood.require_bins(power.shape[-1], "a finer or wider spectrum")
    if isinstance(power, np.ma.MaskedArray):
        power = np.ma.filled(power.astype(float), np.nan)
    return score_bins(power, neighborhood, formulas.ratio)


def _source_snr(estimate: Any, neighborhood: Neighborhood) -> Any:
    kinds = mne.SourceEstimate | mne.VolSourceEstimate | mne.MixedSourceEstimate
    if not isinstance(estimate, kinds) or np.iscomplexobj(estimate.data):
        raise TypeError(
            "psd must be a source estimate of real power, as compute_source_psd() "
            f"returns; got a vector, complex or other {type(estimate).__name__}."
        )
    if estimate.tmin < 0 or (estimate.data < 0).any():
        raise ValueError(
            "This source estimate has negative values or times, so it is not a power "
            "spectrum. Use compute_source_psd(..., dB=False), or compute_source_snr() "
            "on the recording."
        )
    neighborhood.require_bins(estimate.shape[-1], "a finer or wider spectrum")
    snr = estimate.copy()
    snr.data = score_bins(estimate.data, neighborhood, formulas.ratio)
    return snr


def _labelled_snr(power: xr.DataArray, neighborhood: Neighborhood) -> xr.DataArray:
    dim = "freq" if "freq" in power.dims else power.dims[-1]
    neighborhood.require_bins(power.sizes[dim], "a finer or wider spectrum")
    if dim in power.coords:
        if power[dim].dtype.kind not in "iuf":
            raise ValueError(
                f"The dimension {dim!r} does not hold frequencies. Name the frequency "
                "dimension 'freq', or move it to the end."
            )
        check_spacing(power[dim].values)
    snr = xr.apply_ufunc(
        score_bins,
        power if power.chunks is None else power.chunk({dim: -1}),
        input_core_dims=[[dim]],
        output_core_dims=[[dim]],
        kwargs={"neighborhood": neighborhood, "formula": formulas.ratio},
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=True,
    )
    snr.attrs = {"long_name": "SNR", "units": "power ratio"}
    return snr.transpose(*power.dims).rename("snr")
