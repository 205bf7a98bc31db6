"""Waveform averages in which noisy epochs count less."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from .._diagnostics.flat import warn_of_empty_conditions
from .._diagnostics.overlap import find_overlap
from .._diagnostics.phase_turn import PhaseTurnCheck
from .._diagnostics.repeats import warns_once
from .._diagnostics.tags import warn_if_filtered
from .._labels.overlap import warn_of_overlap
from .._math.arrays import Array
from .._math.flatness import flat_rows, row_spreads
from .._math.grid import (
    OFF_BIN_TOLERANCE,
    multiples_up_to,
    require_one_cycle,
    slice_range,
)
from .._math.waves.weighting import noise_weights, remove_discontinuities
from .._model.channels import channel_types, channels_of_type, is_bad, pick_indices
from .._model.weighted_counts import note_trials
from .._recording.reader import Recording, require_epochs
from .._utils.messages import Verbose, logger, progress, warn, with_verbose
from .._utils.validation import (
    check_below_nyquist,
    check_choice,
    check_count,
    list_names,
    list_numbers,
)

# With fewer bins, an epoch's noise cannot be told from chance.
_MIN_BINS = 3
# An epoch this many times smaller than its channel's usual size holds no signal.
_SILENT = 1e-4
# Nor does an epoch this much smaller than the channel's large epochs, even if most
# epochs are that small.
_SILENT_BESIDE_LARGE = 1e-6
# Dropouts are looked for in this many parts of an epoch, each of at least that length.
_N_PARTS, _SHORTEST_PART = 8, 16
# Epochs that weigh this many times more than most have a twentieth of their noise.
_SUSPICIOUS_WEIGHT = 400
# Most tags lie below this many Hz, and little but leakage may be left above it.
_USUAL_TAGS = 50
# Below this, the noise of a sweep lies in effect in under half of its length.
_MIN_EVENNESS = 0.5


@with_verbose
@warns_once
def weighted_average(
    epochs: mne.BaseEpochs,
    *,
    tags: ArrayLike | None = None,
    n_per_sweep: int = 1,
    fmin: float = 0,
    fmax: float = np.inf,
    picks: Any = None,
    by_event_type: bool = False,
    verbose: Verbose = None,
) -> Any:
    """Average epochs so that noisy ones count less, and join them into sweeps.

    Each epoch of each channel is weighted by 1 / its noise variance between ``fmin``
    and ``fmax``. The response is not counted as noise, so its amplitude is unbiased.

    Parameters
    ----------
    epochs : Epochs
        Trials with a phase-locked response. They are not changed. An epoch that is
        flat, even in part, or not finite in a channel gets no weight there.
    tags : float | array-like | None
        The stimulation rates in Hz. MNE includes both ends of an epoch; the last sample
        is dropped if that leaves whole cycles of the tags.
    n_per_sweep : int
        How many consecutive epochs to join end to end before averaging. The spectrum
        then has that many times more bins, and so more noise bins close to each tag.
        Each epoch must hold whole cycles of every tag. Epochs left over after the last
        full sweep are used too.
    fmin, fmax : float
        The band in Hz in which the noise is measured. The data are not filtered. Choose
        a band around the tags, such as 70 to 110 Hz for rates near 90 Hz.
    picks : str | array-like | slice | None
        Channel names, types or indices. As in :meth:`mne.Epochs.average`, None is all
        data channels and MEG reference sensors. Bad channels are kept, and stay marked.
    by_event_type : bool
        Whether to average each event code on its own.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    evoked : Evoked | list of Evoked
        Shape ``(n_channels, n_per_sweep * n_times)``, in the units of ``epochs``; with
        ``by_event_type`` one per condition, named by ``comment``. ``nave`` is the
        effective number of epochs, ``sum(w) ** 2 / sum(w ** 2)``, as the median over
        the good channels. If that is not the number of epochs, a line of
        ``info["description"]`` gives the number. All else is as from
        :meth:`mne.Epochs.average`, and a channel that is flat throughout is averaged
        without weights.

    See Also
    --------
    compute_snr : The spectrum of the weighted average.
    sequential_test : Decide during a recording whether there is a response.

    Notes
    -----
    Channels get different weights, so re-reference and apply projectors beforehand.

    ``nave`` counts epochs, not sweeps, as that sets the noise in a frequency bin. MNE's
    whitening and dSPM take it as the count behind each *sample*. Before using them on
    sweeps, set ``evoked.nave = round(evoked.nave / n_per_sweep)``; otherwise whitened
    noise has a variance of ``n_per_sweep``, not 1.

    References
    ----------
    Weighting by the inverse of the noise variance follows :cite:t:`John2001`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(40, n_epochs=32, duration=1, seed=0)
    >>> evoked = ft.weighted_average(epochs, tags=40, n_per_sweep=8, fmin=20, fmax=70)
    >>> evoked.data.shape
    (32, 2000)
    >>> ft.detect(ft.compute_snr(evoked, tags=40), 40, "Oz").p_value.item() < 0.001
    True
    """
    require_epochs(epochs)
    n_per_sweep = check_count(n_per_sweep, "n_per_sweep", 1)
    check_choice(by_event_type, "by_event_type", (False, True))
    if picks is None and channels_of_type(epochs.info, "data"):
        picks = "data"
    recording = Recording(epochs, pick_indices(epochs.info, picks, (), as_pick=True))
    rates = np.empty(0)
    if tags is not None:
        rates = np.unique(check_below_nyquist(tags, "tags", recording.sfreq))
        warn_if_filtered(rates, recording.info)
    samples = range(_epoch_length(recording, rates, n_per_sweep))
    recording.refuse_bad_spans(samples)
    bins = _NoiseBins(recording, len(samples), rates, fmin, fmax)
    if any(not projector["active"] for projector in recording.info["projs"]):
        logger.info(
            "Some projectors are not applied. They remove artefacts less well from a "
            "weighted average, so call epochs.apply_proj() first."
        )
    data = recording.read(slice(None), recording.picks, samples)
    phase_check = PhaseTurnCheck(recording, samples, rates)
    phase_check.add((slice(None), slice(None)), data)
    phase_check.report()
    usable = _usable_epochs(data, recording.info)
    assert recording.epochs is not None
    groups = recording.epochs.rows_by_condition()
    if by_event_type:
        warn_of_empty_conditions(recording.epochs)
    else:
        groups = {_comment(recording.inst): np.arange(len(data))}
    spans = find_overlap(recording, samples)
    evokeds, counts = [], {}
    for name, rows in groups.items():
        # An epoch with no usable channel is dropped, and the next takes its place.
        rows = rows[usable[rows].any(axis=1)]
        counts[name] = len(rows)
        if not len(rows):
            raise ValueError(
                f"Every epoch of '{name}' is flat or not finite in every channel. "
                "Check the data, or select other epochs."
            )
        if len(rows) < n_per_sweep:
            raise ValueError(
                f"'{name}' has {len(rows)} epochs that are neither flat nor NaN, and "
                f"n_per_sweep={n_per_sweep} needs at least that many. Lower "
                "n_per_sweep, or select other epochs."
            )
        warn_of_overlap(None if spans is None else spans[rows])
        evokeds.append(_average(recording, data, usable, rows, n_per_sweep, bins, name))
    if any(evoked.nave != counts[evoked.comment] for evoked in evokeds):
        for evoked in evokeds:
            note_trials(evoked.info, counts)
    if n_per_sweep > 1:
        logger.info(f"nave counts epochs. For whitening, divide it by {n_per_sweep}.")
    return evokeds if by_event_type else evokeds[0]


def _comment(epochs: mne.BaseEpochs) -> str:
    """Name an average over conditions as MNE does."""
    if len(epochs.event_id) == 1:
        return next(iter(epochs.event_id))
    return " + ".join(
        f"{np.mean(epochs.events[:, 2] == code):.2f} × {name}"
        for name, code in epochs.event_id.items()
    )


def _epoch_length(recording: Recording, rates: Array, n_per_sweep: int) -> int:
    """Count the samples to use, and make sure that epochs of that length can join."""
    n_times, sfreq = len(recording.samples(None, None)), recording.sfreq
    if not rates.size:
        return n_times if n_per_sweep == 1 else _length_from_events(recording)
    require_one_cycle(rates, n_times / sfreq)
    cycles = np.outer([n_times, n_times - 1], rates) / sfreq
    # What is missing from a whole cycle adds up over the sweep.
    errors = n_per_sweep * np.abs(cycles - np.rint(cycles))
    partial = errors > OFF_BIN_TOLERANCE
    if not partial.any(axis=1).all():
        n_extra = int(errors.max(axis=1).argmin())
        if n_extra:
            logger.info("Dropping each epoch's last sample, which leaves whole cycles.")
        return n_times - n_extra
    if n_per_sweep == 1:
        return n_times
    # The length that was meant suits more of the tags, or else is the rounder number.
    *_, length = min(
        (misses.sum(), len(f"{length / sfreq:.12g}"), length % 2, length)
        for misses, length in zip(partial, (n_times, n_times - 1), strict=True)
    )
    rates = rates[partial[n_times - length]]
    held = rates * length / sfreq
    hint = ""
    if np.abs(held - np.rint(held)).max() < 0.25:
        nearest = ", ".join(f"{f:.8g}" for f in rates * np.rint(held) / held)
        hint = f" If the rates were rounded, give them exactly: {nearest} Hz."
    raise ValueError(
        f"Epochs of {length / sfreq:g} s do not hold whole cycles of "
        f"{list_numbers(rates)} Hz, but {list_numbers(held)}, so the response would "
        "jump in phase where they are joined. Cut epochs of whole cycles, or use "
        f"n_per_sweep=1.{hint}"
    )


def _length_from_events(recording: Recording) -> int:
    """Without tags, only epochs that follow each other directly are known to join."""
    gaps = np.diff(recording.inst.events[:, 0]) * recording.sfreq / recording.event_rate
    for length in (recording.n_times, recording.n_times - 1):
        if np.count_nonzero(np.abs(gaps - length) < 0.01) > len(gaps) / 2:
            return length
    warn(
        f"Without tags, it cannot be checked that epochs of {recording.n_times} "
        "samples hold whole cycles. If they do not, or include MNE's extra end sample, "
        "the sweeps lose the response. Pass tags."
    )
    return recording.n_times


class _NoiseBins:
    """The bins of one epoch's FFT that the weights are taken from."""

    def __init__(
        self, recording: Recording, n_times: int, rates: Array, fmin: float, fmax: float
    ) -> None:
        spacing = recording.sfreq / n_times
        freqs = np.arange(n_times // 2 + 1) * spacing
        band = slice_range(freqs, spacing, fmin, fmax)
        self.band = slice(max(band.start, 1), band.stop)
        freqs = freqs[self.band]
        if len(freqs) < _MIN_BINS:
            raise ValueError(
                f"Only {len(freqs)} bins, {spacing:g} Hz apart, lie between fmin and "
                f"fmax, and it takes {_MIN_BINS} to measure an epoch's noise. Widen "
                "the band; 30 bins or more give the best weights."
            )
        harmonics = multiples_up_to(rates, recording.sfreq / 2) / spacing
        self.tag_bins = np.unique(np.rint(harmonics).astype(int))
        self.tagged = np.isin(np.arange(self.band.start, band.stop), self.tag_bins)
        if rates.size:
            self.focus = (freqs >= rates[0] / 2) & (freqs <= rates[-1] * 1.5)
        else:
            self.focus = freqs <= min(recording.info["lowpass"], _USUAL_TAGS)


def _usable_epochs(data: Array, info: mne.Info) -> Array:
    """Flag ``(epoch, channel)`` where the data are finite and not flat."""
    with np.errstate(invalid="ignore"):
        sizes = np.ptp(data, axis=-1)
    sizes[~np.isfinite(sizes) | (row_spreads(data) == 0)] = 0
    usable = ~flat_rows(sizes, channel_types(info))
    usual, large = np.quantile(sizes, [0.5, 0.9], axis=0, method="lower")
    usable &= sizes > np.maximum(_SILENT * usual, _SILENT_BESIDE_LARGE * large)
    usable &= ~_drops_out(data, usable)
    if not usable.all():
        names = np.array(info["ch_names"])[~usable.all(axis=0)]
        logger.info(
            f"{np.count_nonzero(~usable.all(axis=1))} epochs are flat (at least in "
            f"part) or not finite in some of {list_names(names)}, and get no weight "
            "there."
        )
    return usable


def _drops_out(data: Array, usable: Array) -> Array:
    """Flag ``(epoch, channel)`` that is constant in a part where most epochs vary.

    A dropout or clipping removes the response along with the noise, and would be
    rewarded with a large weight.
    """
    length = max(data.shape[-1] // _N_PARTS, _SHORTEST_PART)
    n_parts = data.shape[-1] // length
    parts = data[..., : n_parts * length].reshape(*data.shape[:2], n_parts, length)
    # Its two ends clear nearly every part without a pass over the data.
    constant = (parts[..., 0] == parts[..., -1]) & usable[..., None]
    constant[constant] = np.ptp(parts[constant], axis=-1) == 0
    unusual = constant.sum(axis=0) < usable.sum(axis=0)[:, None] / 2
    return (constant & unusual).any(axis=-1)


def _average(
    recording: Recording,
    data: Array,
    usable: Array,
    rows: Array,
    n_per_sweep: int,
    bins: _NoiseBins,
    name: str,
) -> mne.Evoked:
    """Average some ``rows`` of ``(epoch, channel, sample)`` into one sweep."""
    info = recording.info
    sweeps = np.empty((data.shape[1], n_per_sweep * data.shape[2]))
    counts, evenness, heaviest = np.full((3, len(sweeps)), np.nan)
    n_smoothed = 0
    for channel in progress(range(len(sweeps)), "Weighting"):
        present = np.flatnonzero(usable[rows, channel])
        places = present % n_per_sweep
        if len(np.unique(places)) < n_per_sweep:
            # NaN in its place would spread to all channels through a projector.
            sweeps[channel] = _plain_sweep(data[rows, channel], n_per_sweep)
            continue
        trials = data[rows[present], channel]
        coefs = scipy.fft.rfft(trials)
        weights = noise_weights(coefs, bins.band, bins.tagged, bins.focus)
        # The weights add up to 1 at each place in the sweep, so that the response has
        # the same size all along it.
        totals = np.bincount(places, weights)
        shares = weights / totals[places]
        sweep = np.concatenate(
            [shares[places == at] @ trials[places == at] for at in range(n_per_sweep)]
        )
        counts[channel] = n_per_sweep**2 / np.sum(shares**2)
        evenness[channel] = np.mean(1 / totals) ** 2 / np.mean(1 / totals**2)
        heaviest[channel] = weights.max() / np.median(weights)
        smooth = remove_discontinuities(sweep, n_per_sweep, bins.tag_bins)
        n_smoothed += smooth is not None
        sweeps[channel] = sweep if smooth is None else smooth

    names = np.array(info["ch_names"])
    good = ~is_bad(info) & (np.array(channel_types(info)) != "ref_meg")
    _warn_if_dead(names[good & np.isnan(counts)])
    good &= ~np.isnan(counts)
    _warn_if_uneven(names[good & (evenness < _MIN_EVENNESS)])
    _warn_if_too_quiet(names[good & (heaviest > _SUSPICIOUS_WEIGHT)])
    counts = counts[good] if good.any() else np.nan_to_num(counts, nan=1)
    logger.info(
        f"'{name}': the effective number of epochs is {np.median(counts):.1f} of "
        f"{len(rows)} ({counts.min():.1f} to {counts.max():.1f} over channels)."
    )
    if n_smoothed:
        logger.info(f"Removed steps between joined epochs in {n_smoothed} channels.")
    return _as_evoked(sweeps, recording, name, round(np.median(counts)))


def _plain_sweep(trials: Array, n_per_sweep: int) -> Array:
    trials = np.where(np.isfinite(trials), trials, np.nan)
    return np.concatenate(
        [trials[at::n_per_sweep].mean(axis=0) for at in range(n_per_sweep)]
    )


def _as_evoked(data: Array, recording: Recording, name: str, nave: int) -> mne.Evoked:
    start = recording.inst.times[0]
    evoked = mne.EvokedArray(data, recording.info, start, name, nave, verbose=False)
    # EvokedArray rounds its start to a sample, which would turn the phases.
    if evoked.times[0] != start:
        evoked.shift_time(start, relative=False)
    evoked.baseline = recording.inst.baseline
    return evoked


def _warn_if_dead(names: Array) -> None:
    if names.size:
        warn(
            f"Flat or not finite, and so averaged without weights: {list_names(names)}"
            ". Add these channels to info['bads'], or repair or drop the affected data."
        )


def _warn_if_uneven(names: Array) -> None:
    if names.size:
        warn(
            f"In {list_names(names)}, most of the noise lies in a small part of the "
            "sweep, for which there was no quiet epoch. That hides responses. "
            "Lower n_per_sweep, or record more sweeps."
        )


def _warn_if_too_quiet(names: Array) -> None:
    if names.size:
        warn(
            f"In {list_names(names)}, the average rests on some epochs that are over "
            "20 times quieter than most. If an electrode was disconnected in those, "
            "the response is lost. Look at the epochs, and drop the faulty ones, as "
            "with epochs.drop_bad(flat=...)."
        )
