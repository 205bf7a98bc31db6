"""Rhythmic entrainment source separation (RESS), cross-validated."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import scipy.fft

from .._diagnostics.drift import DriftSearch
from .._diagnostics.overlap import find_overlap
from .._diagnostics.tags import warn_if_filtered
from .._labels.overlap import warn_of_overlap
from .._math.arrays import Array
from .._math.flatness import row_spreads
from .._math.grid import nominal_rate
from .._math.waves.drift import apply_weights, without_line
from .._math.waves.spatial_filters import band_covariance, fit_filter, gaussian_gain
from .._model.channels import channel_types, pick_indices
from .._model.record import RESS_DESCRIPTION
from .._recording.reader import Recording, require_epochs
from .._utils.messages import Verbose, logger, with_verbose
from .._utils.validation import check_count, check_number, list_names


@with_verbose
def ress(
    epochs: mne.BaseEpochs,
    freq: float,
    *,
    train: Any = None,
    n_folds: int = 5,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    peak_width: float = 0.5,
    flank_distance: float = 1.0,
    flank_width: float = 1.0,
    shrinkage: float = 0.01,
    verbose: Verbose = None,
) -> tuple[mne.EpochsArray, mne.EvokedArray]:
    """Combine the channels into the one signal that shows a tag best.

    The weights maximise the power at ``freq`` over the power at its flanks (Cohen and
    Gulbinaite 2017). Weights also fit noise, so no epoch is filtered by weights that
    it helped to fit: each fold of the training epochs gets weights from the other
    folds, and every other epoch gets weights from all training epochs.

    Parameters
    ----------
    epochs : Epochs
        The trials. They are not changed, and should not overlap in time.
    freq : float
        The tag, in Hz.
    train : str | array-like | slice | None
        The epochs to fit on, chosen as in ``epochs[train]``. None is all.
    n_folds : int
        The number of folds, at least 2; at most one per training epoch is used.
    tmin, tmax : float | None
        The segment ``tmin <= t < tmax`` to fit on, in seconds. Whole epochs are
        filtered.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all data channels. Bad channels are
        always left out. Types may be mixed, and the data may lack full rank.
    peak_width, flank_width : float
        Full width at half height of the Gaussian bands, in Hz.
    flank_distance : float
        Distance from the tag to each flank, in Hz.
    shrinkage : float
        How far the flank covariance is shrunk towards the identity: above 0, up to 1.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    component : mne.EpochsArray, shape (n_epochs, 1, n_times)
        The channel ``"RESS"``, with the type of the first picked channel, and the
        sign and size that the source has where it is strongest in that type.
    pattern : mne.EvokedArray, shape (n_channels, 1)
        The component's signed RMS at each sensor in the band around the tag, in SI
        units, fitted on all training epochs.

    See Also
    --------
    compute_snr : The SNR spectrum of the component.
    SNRSpectrum.combine_channels : A plain mean over the channels of a region.

    Notes
    -----
    The folds train on one another, so their powers at the tag are correlated, and
    :func:`detect` on the *mean power* of the training epochs gives too small a p. Test
    single epochs, use :func:`phase_test`, or test epochs that are not in ``train``.

    Drift that raises the noise around the tag by a quarter or more is kept out of the
    weights, as in :func:`compute_fourier`. The component then loses a straight line in
    each epoch, and the log says so.

    References
    ----------
    The method is that of :cite:t:`Cohen2017`. The cross-validation is our own.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs({"tagged": 12, "rest": []}, seed=0)
    >>> component, pattern = ft.ress(epochs, 12, train="tagged")
    >>> len(component), component.ch_names
    (20, ['RESS'])
    """
    require_epochs(epochs)
    freq = check_number(freq, "freq", above=0)
    n_folds = check_count(n_folds, "n_folds", 2)
    shrinkage = check_number(shrinkage, "shrinkage", above=0, maximum=1)
    picked = [epochs.ch_names[index] for index in pick_indices(epochs.info, picks)]
    good = [name for name in picked if name not in epochs.info["bads"]]
    if len(good) < 2:
        raise ValueError(
            "A spatial filter needs at least two good channels. Pick more."
        )
    recording = Recording(epochs, good)
    table = recording.epochs
    assert table is not None
    training = np.unique(table.locate(slice(None) if train is None else train))
    if len(training) < 2:
        raise ValueError(
            "Cross-validation needs at least two training epochs. Select more, or cut "
            "a long trial with mne.make_fixed_length_epochs()."
        )
    if n_folds > len(training):
        n_folds = len(training)
        logger.info(f"Using {n_folds} folds, one per training epoch.")

    samples = recording.samples(tmin, tmax)
    bins, gains = _bands(
        len(samples), recording.sfreq, freq, peak_width, flank_distance, flank_width
    )
    warn_if_filtered(freq, recording.info)
    ch_types = np.array(channel_types(recording.info))
    search = DriftSearch(recording, samples, np.array([freq]), np.array([freq]))
    coefs = _band_spectra(recording, samples, bins, ch_types, search)
    if harm := search.harm():
        logger.info(f"{harm.description}. It is removed from each epoch.")
        removal = harm.drift.weights(bins)
        for rows, data in recording.blocks(samples, "RESS without drift", 2**18):
            coefs[rows] = apply_weights(removal, scipy.fft.rfft(data))
    recording.refuse_bad_spans(samples)
    warn_of_overlap(find_overlap(recording, samples))
    folds = [training[first::n_folds] for first in range(n_folds)]
    covariances = np.array(
        [[band_covariance(coefs[fold], gain) for gain in gains] for fold in folds]
    )
    peak, flanks = covariances.sum(axis=0)
    overall, pattern = fit_filter(peak, flanks, ch_types, shrinkage)
    weights = np.tile(overall, (len(table), 1))
    for index, fold in enumerate(folds):
        others = np.delete(covariances, index, axis=0).sum(axis=0)
        fitted, _ = fit_filter(others[0], others[1], ch_types, shrinkage)
        # Only the sign is borrowed from the overall fit. It changes no power, and
        # covariances know nothing of an epoch's polarity, so phase tests hold too.
        weights[fold] = np.copysign(1, fitted @ pattern) * fitted

    rms = np.sqrt(2 * (overall @ peak @ overall) / len(training)) / len(samples)
    return _component(recording, weights, ch_types[0], bool(harm)), _pattern(
        recording.info, pattern * rms, f"RESS at {freq:g} Hz", len(training)
    )


def _bands(
    n_samples: int,
    sfreq: float,
    freq: float,
    peak_width: float,
    flank_distance: float,
    flank_width: float,
) -> tuple[Array, Array]:
    """Find the FFT bins that matter, and the power gain of the peak and the flanks."""
    peak_width = check_number(peak_width, "peak_width", above=0)
    flank_width = check_number(flank_width, "flank_width", above=0)
    distance = check_number(flank_distance, "flank_distance", above=0)
    if not distance < freq < sfreq / 2 - distance:
        raise ValueError(
            f"The flanks, {distance:g} Hz to each side of {freq:g} Hz, must be "
            f"between 0 Hz and the Nyquist frequency, {sfreq / 2:g} Hz. Lower "
            "flank_distance."
        )
    if nominal_rate(sfreq) / n_samples > distance:
        raise ValueError(
            f"A segment of {n_samples / sfreq:g} s is too short to tell the tag from "
            f"flanks {distance:g} Hz away. Use at least {1 / distance:g} s, or raise "
            "flank_distance."
        )
    freqs = scipy.fft.rfftfreq(n_samples, 1 / sfreq)
    peak = gaussian_gain(freqs, freq, peak_width) ** 2
    flanks = sum(
        gaussian_gain(freqs, freq + side, flank_width) ** 2 / 2
        for side in (-distance, distance)
    )
    bins = np.flatnonzero((peak + flanks > 1e-14) & (freqs > 0))
    gains = np.array([peak, flanks])[:, bins]
    if not bins.size or gains.max(axis=1).min() < 1e-6:
        raise ValueError(
            f"The bands fall between the bins, which are {freqs[1]:g} Hz apart. Raise "
            "peak_width and flank_width."
        )
    return bins, gains


def _band_spectra(
    recording: Recording,
    samples: range,
    bins: Array,
    ch_types: Array,
    search: DriftSearch,
) -> Array:
    """Get the FFT at ``bins``, and show the data to the ``search``."""
    coefs = np.empty((*recording.shape, len(bins)), complex)
    flat = np.empty(recording.shape, bool)
    for rows, data in recording.blocks(samples, "RESS fit", 2**18):
        spectra = scipy.fft.rfft(data)
        coefs[rows] = spectra[..., bins]
        search.add_spectra(rows, spectra)
        flat[rows] = row_spreads(data) == 0
    names = np.array(recording.info["ch_names"])
    broken = ~np.isfinite(coefs).all(axis=(0, 2))
    if broken.any():
        raise ValueError(
            f"{list_names(names[broken])} holds NaN or infinity, which would spread "
            "through the filter. Add it to info['bads'], or drop those epochs."
        )
    # A flat channel among live ones, such as the reference, just gets no weight.
    for ch_type in np.unique(ch_types):
        if flat[:, ch_types == ch_type].all(axis=1).any():
            raise ValueError(
                f"All {ch_type} channels are flat in some epoch. Drop those epochs, or "
                "pick other channels."
            )
    return coefs


def _component(
    recording: Recording, weights: Array, ch_type: str, drifts: bool
) -> mne.EpochsArray:
    signal = np.zeros((recording.shape[0], 1, recording.n_times))
    for rows, data in recording.blocks(range(recording.n_times), "RESS filter"):
        signal[rows[0]] += weights[rows][:, None] @ data
    if drifts:
        # More terms would also reshape the response at the ends of the waveform.
        signal = without_line(signal)
    source = recording.inst
    # The constructor refuses repeated events, which selected or joined epochs can have.
    events = source.events.copy()
    events[:, 0] = np.arange(len(events))
    component = mne.EpochsArray(
        signal,
        mne.create_info(["RESS"], recording.sfreq, str(ch_type)),
        events,
        recording.first_time,
        source.event_id,
        on_missing="ignore",
        metadata=None if source.metadata is None else source.metadata.copy(),
        selection=source.selection.copy(),
        drop_log=source.drop_log,
        raw_sfreq=recording.event_rate,
        verbose=False,
    )
    component.events = source.events.copy()
    component.info["description"] = RESS_DESCRIPTION
    # The constructor also rounds tmin to a sample, which would shift every phase.
    if component.tmin != recording.first_time:
        component.shift_time(recording.first_time, relative=False)
    if source.annotations is not None:
        notes = source.annotations
        # Without their channels, which the component lacks.
        notes = mne.Annotations(notes.onset, notes.duration, notes.description)
        component.set_annotations(notes, verbose=False)
    return component


def _pattern(info: mne.Info, values: Array, comment: str, nave: int) -> mne.EvokedArray:
    return mne.EvokedArray(
        values[:, None], info, comment=comment, nave=nave, verbose=False
    )
