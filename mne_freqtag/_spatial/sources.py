"""The SNR of a tagged response at each source of an inverse solution or beamformer."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from .._diagnostics.drift import DriftSearch, report_drift
from .._diagnostics.noise_bins import (
    warn_of_noise_bins,
    warn_off_bin,
)
from .._diagnostics.tags import warn_if_filtered
from .._diagnostics.wrong_rate import RateCheck
from .._math.arrays import Array
from .._math.flatness import row_spreads
from .._math.grid import multiples_up_to
from .._recording.reader import Inst, Recording, trim_to_whole_cycles
from .._spectrum.building import resolve_neighborhood
from .._utils.messages import Verbose, progress, warn, with_verbose
from .._utils.validation import check_below_nyquist, check_size, list_names
from .source_filters import SourceFilters, source_filters

_MAX_FREQS = 1000
# Source values that one call of MNE may produce (128 MiB).
_BATCH = 2**24


@with_verbose
def compute_source_snr(
    inst: Inst,
    inverse_operator: mne.minimum_norm.InverseOperator | mne.beamformer.Beamformer,
    freq: ArrayLike,
    *,
    lambda2: float = 1 / 9,
    method: str = "dSPM",
    label: mne.Label | mne.BiHemiLabel | None = None,
    tags: ArrayLike | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    n_neighbors: int = 3,
    n_skip: int | str = "auto",
    pick_ori: str | None = None,
    method_params: dict[str, Any] | None = None,
    verbose: Verbose = None,
) -> Any:
    """Map the SNR of a tagged response over the sources of an inverse solution.

    The SNR is the mean power at ``freq`` over the mean power of the noise bins, with
    power summed over a source's orientations. It equals what an FFT of every source's
    time course would give, but the inverse is applied to a few Fourier coefficients.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw
        The recording. It is not changed, and need not be preloaded. The power of
        Epochs is averaged; for a phase-locked response, ``epochs.average()`` gives a
        higher SNR.
    inverse_operator : mne.minimum_norm.InverseOperator | mne.beamformer.Beamformer
        An inverse operator, or the filters of :func:`mne.beamformer.make_lcmv`, for
        surface, volume or mixed sources of any orientation. Its channels and projectors
        are used, as in MNE. LCMV filters hold their own settings, so with them leave
        ``lambda2``, ``method``, ``pick_ori`` and ``method_params`` as they are.
    freq : float | array-like
        The frequency in Hz, or several.
    lambda2 : float
        The regularisation, as in :func:`mne.minimum_norm.apply_inverse`.
    method : "MNE" | "dSPM" | "sLORETA" | "eLORETA"
        The inverse method. The first three differ by one factor for each source, which
        cancels in a ratio, so they give the same SNR.
    label : mne.Label | mne.BiHemiLabel | None
        The part of the cortical surface to keep, from the sources' own subject. None is
        all sources.
    tags : float | array-like | None
        The stimulation rates in Hz. The segment is shortened from its end to whole
        cycles of them, as in :func:`compute_snr`.
    tmin, tmax : float | None
        The segment ``tmin <= t < tmax`` in seconds. None is the edge of the data.
    n_neighbors : int
        Noise bins on each side.
    n_skip : int | "auto"
        Bins skipped on each side before the noise bins. ``"auto"`` is 1.
    pick_ori : None | "normal"
        ``"normal"`` keeps only the current perpendicular to the cortex. It needs
        surface sources of loose or free orientation.
    method_params : dict | None
        Options of eLORETA, as in :func:`mne.minimum_norm.apply_inverse`.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    stc : SourceEstimate | VolSourceEstimate | MixedSourceEstimate | list
        The power ratio, shape ``(n_sources, 1)``; about 1 with no response. Its one
        "time" is the bin's frequency in Hz. A list of frequencies gives a list.

    See Also
    --------
    compute_snr : The SNR at the sensors.
    stack_subjects : Put the source estimates of a group together.

    References
    ----------
    The filters are those of :cite:t:`Hamalainen1994`, :cite:t:`Dale2000` and
    :cite:t:`VanVeen1997`.

    Examples
    --------
    >>> import mne
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> epochs = epochs.set_eeg_reference(projection=True)
    >>> head = mne.make_sphere_model((0, 0, 0.04), 0.095)
    >>> grid = mne.setup_volume_source_space(pos=25, sphere=head)
    >>> forward = mne.make_forward_solution(epochs.info, None, grid, head)
    >>> noise = mne.make_ad_hoc_cov(epochs.info)
    >>> inverse = mne.minimum_norm.make_inverse_operator(epochs.info, forward, noise)
    >>> stc = ft.compute_source_snr(epochs, inverse, 12)
    >>> type(stc).__name__, bool(stc.data.max() > 3)
    ('VolSourceEstimate', True)

    With a beamformer:

    >>> data_cov = mne.compute_covariance(epochs.apply_baseline((None, None)))
    >>> filters = mne.beamformer.make_lcmv(epochs.info, forward, data_cov)
    >>> ft.compute_source_snr(epochs, filters, 12).shape == stc.shape
    True
    """
    filters = source_filters(
        inverse_operator, label, lambda2, method, pick_ori, method_params
    )
    neighborhood = resolve_neighborhood(n_neighbors, n_skip, 0, "fft")
    recording = _read_channels_of(filters, inst)
    sfreq = recording.sfreq
    freqs = check_below_nyquist(freq, "freq", sfreq)
    check_size(freqs.shape, "freq", "Map the tags only.", limit=_MAX_FREQS)
    samples = recording.samples(tmin, tmax)
    rates = np.empty(0)
    if tags is not None:
        rates = np.unique(check_below_nyquist(tags, "tags", sfreq))
        samples = trim_to_whole_cycles(samples, sfreq, rates)
    recording.refuse_bad_spans(samples)
    last_bin, spacing = len(samples) // 2, sfreq / len(samples)
    neighborhood.require_bins(last_bin, "a longer segment")
    bins = np.rint(freqs / spacing).astype(int)
    warn_if_filtered(freqs, recording.info)
    warn_off_bin(freqs, bins * spacing, spacing)
    others = np.concatenate([freqs, multiples_up_to(rates, sfreq / 2)])
    at_edge = warn_of_noise_bins(freqs, others, neighborhood, spacing, last_bin)

    wanted = np.clip(bins[:, None] + np.r_[0, neighborhood.offsets], 0, last_bin)
    distinct, places = np.unique(wanted, return_inverse=True)
    search = DriftSearch(recording, samples, freqs, rates)
    coefs, spectrum = _fourier_coefficients(recording, samples, distinct, search)
    report_drift([search], recording.info)
    rate_check = RateCheck(freqs if tags is None else rates, recording.shape[1])
    rate_check.add_power(recording, samples, spectrum[None])
    rate_check.report()
    widest = min(2 * wanted.shape[1] * len(coefs), 2 * len(recording.picks))
    n_at_once = max(_BATCH // (3 * filters.n_sources * widest), 1)
    estimates = []
    for first in progress(range(0, len(freqs), n_at_once), "Sources"):
        patterns = [
            _patterns(coefs[..., some])
            for row in places.reshape(wanted.shape)[first : first + n_at_once]
            for some in (row[:1], row[1:])
        ]
        template, power = _source_power(recording, patterns, filters)
        for index, (tag, noise) in enumerate(
            zip(power[::2], power[1::2], strict=True), first
        ):
            with np.errstate(invalid="ignore", divide="ignore"):
                snr = np.where(
                    at_edge[index], np.nan, tag / (noise / neighborhood.size)
                )
            estimates.append(
                type(template)(
                    snr[:, None],
                    template.vertices,
                    tmin=bins[index] * spacing,
                    tstep=spacing,
                    subject=template.subject,
                )
            )
    return estimates if np.ndim(freq) else estimates[0]


def _read_channels_of(filters: SourceFilters, inst: Inst) -> Recording:
    names = filters.ch_names
    # What is not a recording at all gets its error from Recording.
    missing = [name for name in names if name not in getattr(inst, "ch_names", names)]
    if missing:
        raise ValueError(
            f"The {filters.noun} needs {list_names(missing)}, which the recording "
            f"lacks. Make the {filters.noun} from this recording's info."
        )
    recording = Recording(inst, names)
    if recording.info["bads"]:
        warn(
            f"{list_names(recording.info['bads'])}: marked bad in the recording, but "
            f"used by the {filters.noun}, and so part of every source. Make the "
            f"{filters.noun} again after marking bad channels."
        )
    return recording


def _fourier_coefficients(
    recording: Recording, samples: range, bins: Array, search: DriftSearch
) -> tuple[Array, Array]:
    """Get ``(epoch, channel, bin)``, zero for constant rows, and all summed power."""
    power = np.zeros((recording.shape[1], len(samples) // 2 + 1))
    coefs = np.empty((*recording.shape, len(bins)), complex)
    for rows, data in recording.blocks(samples, "FFT", 2**18):
        spectra = scipy.fft.rfft(data)
        search.add_spectra(rows, spectra)
        coefs[rows] = spectra[..., bins]
        power[rows[1]] += np.sum(np.abs(spectra) ** 2, axis=0)
        coefs[rows][row_spreads(data) == 0] = 0
    broken = ~np.isfinite(coefs).all(axis=(0, 2))
    if broken.any():
        raise ValueError(
            f"{list_names(np.array(recording.info['ch_names'])[broken])}: not finite, "
            "which would make every source NaN. Drop the affected epochs, or mark the "
            "channels bad and make inverse_operator again."
        )
    if not coefs.any():
        raise ValueError(
            "Every channel of inverse_operator is flat in this recording. Check "
            "the data, and tmin and tmax."
        )
    return coefs, power


def _patterns(coefs: Array) -> Array:
    """Condense ``(epoch, channel, bin)`` to real ``(channel, pattern)``.

    Through any spatial filter, the patterns have the same total power as the
    coefficients. However many epochs there are, one pattern per channel is enough.
    """
    parts = np.concatenate([coefs.real, coefs.imag]).swapaxes(1, 2)
    return np.transpose(np.linalg.qr(parts.reshape(-1, coefs.shape[1]), mode="r"))


def _source_power(
    recording: Recording, patterns: list[Array], filters: SourceFilters
) -> tuple[Any, list[Array]]:
    """Get MNE's estimate, and each source's total power for each set of patterns."""
    edges = np.cumsum([0, *(part.shape[1] for part in patterns)])
    # With the whole info, MNE checks the reference and the compensation as it would.
    info = recording.inst.info
    data = np.zeros((info["nchan"], edges[-1]))
    data[recording.picks] = np.concatenate(patterns, axis=1)
    estimate = filters.apply(mne.EvokedArray(data, info, verbose=False))
    # For free orientations MNE returns the length of the current, whose square is the
    # sum over the orientations.
    return estimate, list(np.add.reduceat(estimate.data**2, edges[:-1], axis=1).T)
