"""From a recording to an SNR spectrum by one FFT."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from .._diagnostics.drift import DriftSearch, report_drift
from .._diagnostics.noise_bins import warn_of_noise_bins
from .._diagnostics.overlap import find_overlap
from .._diagnostics.tags import warn_if_filtered
from .._diagnostics.wrong_rate import RateCheck
from .._labels.measures import METRICS
from .._labels.overlap import overlaps, warn_of_overlap
from .._math.arrays import Array
from .._math.flatness import row_spreads
from .._math.grid import slice_range
from .._model.epochs import EpochTable
from .._model.settings import Settings
from .._recording.reader import Inst, Recording, trim_to_whole_cycles
from .._utils.messages import Verbose, with_verbose
from .._utils.validation import check_below_nyquist, check_choice, check_count
from .bins import tagged_freqs
from .building import build_record, resolve_neighborhood
from .condition_means import Conditions, MeanSpectra, average_waveforms
from .container import SNRSpectrum, wrap
from .evoked_lists import read_evokeds, require_same_segment

# Samples per FFT call and worker: its input and output then stay in the cache.
_FFT_BLOCK = 2**18
_MAX_THREADS = 1024


@with_verbose
def compute_snr(
    inst: Inst | Sequence[mne.Evoked] | Mapping[str, mne.Evoked],
    *,
    tags: ArrayLike | None = None,
    average: str | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    fmin: float = 0,
    fmax: float = np.inf,
    picks: Any = None,
    n_neighbors: int = 3,
    n_skip: int | str = "auto",
    n_trim: int = 0,
    metric: str = "snr",
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SNRSpectrum:
    """Compute an SNR spectrum from one untapered FFT of a recording.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | list of Evoked | dict of Evoked
        The recording. It is not changed, and need not be preloaded. Several Evoked,
        as from ``epochs.average(by_event_type=True)``, give one row per condition in
        place of the epochs, named by ``comment`` (in a dict, by key). They need the
        same channels, in any order, and the same times. A channel that is
        bad in one is marked bad for all.
    tags : float | array-like | None
        The stimulation rates in Hz. The segment is shortened from its end to whole
        cycles of all of them, which puts them and their harmonics on bins. There is a
        warning if the data show another rate; see :func:`estimate_rate`.
    average : None | "waveforms" | "power"
        How to average Epochs. None keeps one spectrum for each epoch. The others give
        one row for each condition that has trials, and warn of a condition with none.

        - ``"waveforms"`` averages the epochs in time, and takes the spectrum of that
          average. It is the most sensitive choice if the response has the same phase
          in every trial, but cancels a response that does not. The values are those of
          ``epochs.average(by_event_type=True)``. Unlike an Evoked, the epochs can also
          be checked for overlap, discontinuities and a phase that turns. An Evoked is
          an average waveform already, and is used as it is.
        - ``"power"`` averages the epochs' spectra, so the phase does not matter. The
          metric is computed from the mean spectrum, as by
          ``snr[condition].average().as_metric(metric)``.
    tmin, tmax : float | None
        The segment ``tmin <= t < tmax`` in seconds. None is the edge of the data.
    fmin, fmax : float
        The range to keep, in Hz. Bins beyond it still serve as noise bins.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all data channels. Bad channels are
        kept, and stay marked.
    n_neighbors : int
        Noise bins on each side.
    n_skip : int | "auto"
        Bins skipped on each side before the noise bins. ``"auto"`` is 1.
    n_trim : int
        How many of the lowest, and as many of the highest, noise bins to drop.
    metric : str
        Any metric of :class:`SNRSpectrum`. Here, amplitude is the sinusoid's peak
        amplitude in the channel's SI unit.
    n_jobs : int | None
        Threads for the FFT. None is 1, unless ``joblib.parallel_config`` says
        otherwise; -1 is all cores, -2 all but one.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : SNRSpectrum
        Shape ``([n_epochs,] n_channels, n_freqs)``. With ``average``, or several
        Evoked, the first axis holds the conditions, and ``nave`` their trial counts.

    See Also
    --------
    detect : Test whether there is a response at a frequency.
    sum_harmonics : Add up a response over its harmonics.
    compute_fourier : The amplitude and phase at chosen frequencies.

    References
    ----------
    The comparison of a bin with its neighbours follows :cite:t:`Meigen1999`, and the
    amplitude metrics follow :cite:t:`Retter2016`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, n_epochs=4, duration=5, seed=0)
    >>> ft.compute_snr(epochs, tags=12, fmin=2, fmax=40, picks=["Oz", "Cz"]).shape
    (4, 2, 191)

    One row per condition, from the average waveforms:

    >>> epochs = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, seed=0)
    >>> snr = ft.compute_snr(epochs, tags=[12, 15], average="waveforms")
    >>> snr.at(12, picks="Oz").condition.values.tolist()
    ['slow', 'fast']
    """
    check_choice(metric, "metric", METRICS)
    check_choice(average, "average", (None, "waveforms", "power"))
    if average == "waveforms" and isinstance(inst, mne.Evoked | list | tuple | Mapping):
        average = None  # An Evoked is an average waveform already.
    if average is not None and not isinstance(inst, mne.BaseEpochs):
        raise TypeError(
            f"average={average!r} averages the trials of Epochs, but inst is "
            f"{type(inst).__name__}. Leave average out, or pass Epochs; mne.Epochs() "
            "cuts a Raw into trials."
        )
    neighborhood = resolve_neighborhood(n_neighbors, n_skip, n_trim, "fft")
    workers = _count_workers(n_jobs)
    epochs: EpochTable | None
    if isinstance(inst, list | tuple | Mapping):
        recordings, epochs = read_evokeds(inst, picks)
    else:
        recordings = [Recording(inst, picks, exclude=())]
        epochs = recordings[0].epochs
    recording = recordings[0]
    sfreq = recording.sfreq
    segments = [each.samples(tmin, tmax) for each in recordings]
    if epochs is not None and len(recordings) > 1:
        require_same_segment(recordings, segments, epochs)
    samples, rates = segments[0], np.empty(0)
    if tags is not None:
        rates = np.unique(check_below_nyquist(tags, "tags", sfreq))
        warn_if_filtered(rates, recording.info)
        samples = trim_to_whole_cycles(samples, sfreq, rates)
    segment = (
        float(recording.time_of(samples.start)),
        float(recording.time_of(samples.stop)),
    )
    recording.refuse_bad_spans(samples)
    if recording.epochs is not None:
        epochs = replace(recording.epochs, spans=find_overlap(recording, samples))
    last_bin, spacing = len(samples) // 2, sfreq / len(samples)
    neighborhood.require_bins(last_bin, "a longer segment")
    all_freqs = np.arange(last_bin + 1) * sfreq / len(samples)
    kept = slice_range(all_freqs, spacing, fmin, fmax)

    first = kept.start - neighborhood.reach
    bins = slice(max(first, 1), min(kept.stop + neighborhood.reach, last_bin + 1))
    known = slice(bins.start - first, bins.stop - first)
    n_bins = kept.stop + neighborhood.reach - first
    freqs = all_freqs[kept].copy()
    settings = Settings(
        metric,
        neighborhood,
        spacing,
        "fft",
        recording.kind,
        tuple(rates.tolist()),
        segment,
    )
    segments = [own[: len(samples)] for own in segments]

    if average is not None:
        assert epochs is not None
        conditions, spans = Conditions(epochs), epochs.spans
        epochs = conditions.table
        if spans is not None:
            # Only overlap within a condition gets into an average.
            shared = [spans[r] for r in conditions.members if overlaps(spans[r])]
            settings = replace(settings, overlapped=bool(shared))
            if shared and average == "waveforms":
                warn_of_overlap(shared[0])
    if average == "waveforms":
        recordings = average_waveforms(recording, samples, conditions, rates)
        segments = [range(len(samples))] * len(recordings)
        settings = replace(settings, source="evoked")

    means = None
    if average == "power":
        means = MeanSpectra(recording, conditions, bins.stop - bins.start)
    else:
        power = np.empty((len(recordings), *recordings[0].shape, n_bins))
    drifts, rate_check = [], RateCheck(rates, recording.shape[1])
    for index, (each, own) in enumerate(zip(recordings, segments, strict=True)):
        search = DriftSearch(each, own, rates, rates) if rates.size else None
        for rows, data in each.blocks(own, "FFT", _FFT_BLOCK * workers):
            if means is None:
                spectra = _fill_power(data, bins, power[(index, *rows, known)], workers)
            else:
                block = np.empty((*data.shape[:2], bins.stop - bins.start))
                spectra = _fill_power(data, bins, block, workers)
                means.add(rows, block)
            if search:
                search.add_spectra(rows, spectra)
        if search:
            drifts.append(search)
        seen = power[index, ..., known] if means is None else means.power
        rate_check.add_power(each, own, seen, bins.start)
    if average == "waveforms":
        # At a wrong rate the trials differ in phase, and the average may show nothing.
        rate_check.add_recording(recording, samples)
    rate_check.report()
    report_drift(drifts, recording.info)

    if means is not None:
        record = means.record(known, freqs, settings)
    else:
        record = build_record(
            power[0, 0] if epochs is None else power.reshape(len(epochs), -1, n_bins),
            known,
            freqs,
            recording.info,
            settings,
            epochs,
            int(inst.nave) if isinstance(inst, mne.Evoked) else None,
        )
    warn_of_noise_bins(
        rates, tagged_freqs(record, rates), neighborhood, spacing, last_bin
    )
    return wrap(record)


def _fill_power(data: Array, bins: slice, out: Array, workers: int) -> Array:
    """Write the squared peak amplitude at ``bins`` of one FFT; 0 for constant rows.

    Returns the whole FFT.
    """
    spectra = scipy.fft.rfft(data, workers=workers)
    coefs = spectra[..., bins]
    with np.errstate(invalid="ignore", over="ignore"):
        np.square(coefs.real, out=out)
        out += np.square(coefs.imag)
    out *= (2 / data.shape[-1]) ** 2
    out[row_spreads(data) == 0] = 0
    return spectra


def _count_workers(n_jobs: int | None) -> int:
    if n_jobs is None:
        # A joblib context can be open only if joblib is already imported.
        joblib = sys.modules.get("joblib")
        return 1 if joblib is None else joblib.effective_n_jobs(None)
    n_cores = os.cpu_count() or 1
    n_jobs = check_count(n_jobs, "n_jobs", minimum=-n_cores)
    if n_jobs == 0:
        raise ValueError("n_jobs cannot be 0. Use None, a count, or -1 for all cores.")
    return min(n_jobs, _MAX_THREADS) if n_jobs > 0 else n_cores + 1 + n_jobs
