"""Fourier coefficients: at exact frequencies or all bins, whole or in windows."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._diagnostics.flat import warn_of_flat_data
from .._diagnostics.overlap import find_overlap
from .._diagnostics.repeats import warns_once
from .._diagnostics.tags import warn_if_filtered
from .._diagnostics.wrong_rate import check_coefficients
from .._labels.overlap import overlap_coords
from .._labels.units import declared_units, join_units
from .._labels.values import count_label, value_attrs
from .._math.arrays import Array
from .._math.grid import OFF_BIN_TOLERANCE, require_one_cycle, slice_range
from .._math.waves.sliding import phasors
from .._model.record import freq_coords
from .._recording.reader import Inst, Recording, trim_to_whole_cycles
from .._recording.sliding_windows import Windows, count_samples
from .._spectrum.evoked_lists import read_evokeds, require_same_segment
from .._utils.messages import Verbose, logger, warn, with_verbose
from .._utils.validation import check_below_nyquist, check_choice, list_numbers
from .reference import (
    assign_channels,
    channel_phasors,
    given_phasors,
    note_onsets,
    reference_rates,
    result_phasors,
)
from .transform import Meter, check_result_size

_MAX_TAPER_ERROR = 0.05
# The share of one tag's amplitude that may show at another.
_MAX_LEAK = 0.1
# More frequencies than this are taken for a grid, whose points may overlap.
_MAX_NAMED = 4


@with_verbose
@warns_once
def compute_fourier(
    inst: Inst | Sequence[mne.Evoked] | Mapping[str, mne.Evoked],
    freqs: ArrayLike | None = None,
    *,
    fmin: float = 0,
    fmax: float = np.inf,
    reference: str | Mapping[float, str] | ArrayLike | None = None,
    window: float | None = None,
    step: float | None = None,
    taper: str | tuple[Any, ...] | None = None,
    detrend: bool | str = "auto",
    tags: ArrayLike | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    verbose: Verbose = None,
) -> xr.DataArray:
    """Measure amplitude and phase, at exact frequencies or at every FFT bin.

    Each coefficient is the least-squares fit of one sinusoid and an offset. With whole
    cycles in the segment it is the FFT's coefficient, scaled to an amplitude. Otherwise
    a strong response at another frequency leaks in, and looks phase-locked: pass
    ``tags`` when there is one, such as an oddball's base rate.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | list of Evoked | dict of Evoked
        The recording. It is not changed. Several Evoked give one row per condition in
        place of the epochs, as in :func:`compute_snr`.
    freqs : float | array-like | None
        The frequencies in Hz. They need not lie on FFT bins. None is every bin from
        ``fmin`` to ``fmax``, except 0 Hz.
    fmin, fmax : float
        The range of the bins in Hz, ends included. Only for ``freqs=None``.
    reference : str | dict | xarray.DataArray | array-like | None
        The stimulus, whose phase is subtracted; amplitudes do not change. Harmonic k of
        one of the ``tags`` loses k times that tag's phase.

        - The name of a channel of any type, such as a photodiode. It need not be
          picked. Where it has no clear peak, the result is NaN, with a warning.
        - A dict with a channel for each tag, such as ``{60: "MISC004", 64:
          "MISC005"}``. Every frequency must be one of its rates, or a harmonic of one.
          There is a warning if the segment or window lets one tag leak into another.
        - The result of another call on the same epochs, such as the photodiode's while
          it flickers. Each epoch's phase then serves for all windows, also those before
          the stimulus. If it has one frequency, that serves for all ``freqs``.
        - The phase of each epoch in radians, in the order of the epochs, such as a
          column of ``epochs.metadata``. It is that of the stimulus
          ``cos(2 * pi * f * t + phase)``, and NaN gives NaN. A frequency that is
          no harmonic of the ``tags`` loses it once.
        - Phases of shape (epoch, freq), which are subtracted as they are.
    window : float | None
        The length in seconds of a window that slides along the data. None takes the
        whole segment at once. Rates ``d`` Hz apart need ``1 / d`` s, and twice that
        with ``taper="hann"``. There is a warning if a window or taper lets a tenth of
        one of the ``tags`` into another; without ``tags``, up to four ``freqs`` count
        as tags, and more as a grid.
    step : float | None
        The distance between windows in seconds. None is a quarter of the window.
    taper : str | tuple | None
        The shape of the window, as in :func:`scipy.signal.get_window`: ``"hann"``, or
        ``("gaussian", sd)`` with ``sd`` in samples. It smooths time courses, and keeps
        distant frequencies out; steady amplitudes stay right. None is no taper.
    detrend : "auto" | bool
        A drift that the epochs share, or the response to the onset, leaks into every
        frequency and looks phase-locked. ``"auto"`` tests the lowest bins for it. If
        it is there, it is predicted at each frequency from the neighbouring bins and
        subtracted, at all channels, and the log says so. True skips the test, and
        removes at least a straight line. False removes nothing, as a plain FFT does. A
        frequency too slow to be told from the drift is NaN. Under a ``taper``, only a
        straight line is removed.
    tags : float | array-like | None
        All stimulation rates in Hz. The segment, or the window, is shortened from its
        end to whole cycles of them, as in :func:`compute_snr`.
    tmin, tmax : float | None
        The segment ``tmin <= t < tmax`` in seconds. None is the edge of the data.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    coefs : xarray.DataArray of complex, dims ([epoch,] channel, freq[, time])
        ``A * cos(2 * pi * f * t + phase)`` gives ``A * exp(1j * phase)``: the modulus
        is the peak amplitude in SI units, and the angle the phase at time zero, in
        every window. ``time`` is each window's centre; a window that touches a BAD
        annotation is NaN. A result of more than 2**27 values (2 GiB) is refused.

    See Also
    --------
    phase_test : Tests of phase-locking, and inter-trial coherence.
    apparent_latency : The delay shown by the phases at several frequencies.

    References
    ----------
    Drift is removed by the local polynomial method of :cite:t:`Schoukens2009`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, amplitudes=2e-6, noise=1e-9, seed=0)
    >>> coef = ft.compute_fourier(epochs.average(), 12, picks="Oz").item()
    >>> f"{abs(coef) * 1e6:.2f} µV"
    '2.00 µV'
    >>> ft.compute_fourier(epochs, fmax=40).shape
    (10, 32, 400)
    >>> ft.compute_fourier(epochs, 12, window=4, step=2).time.values
    array([2., 4., 6., 8.])
    """
    detrend = bool(detrend) if isinstance(detrend, np.bool_) else detrend
    check_choice(detrend, "detrend", ("auto", True, False))
    recording, parts = _open(inst, picks, tmin, tmax)
    sfreq, sliding = recording.sfreq, window is not None
    asked = None if freqs is None else check_below_nyquist(freqs, "freqs", sfreq)
    rates = None if tags is None else check_below_nyquist(tags, "tags", sfreq)
    if (named := rates if asked is None else asked) is not None:
        warn_if_filtered(named, recording.info)
    windows = _place_windows(recording, tmin, tmax, window, step, rates)
    shape = None if taper is None else _make_taper(taper, windows.length, asked, sfreq)
    few = asked if asked is not None and len(asked) <= _MAX_NAMED else None
    by_tag = isinstance(reference, Mapping)
    if isinstance(reference, Mapping):
        few = reference_rates(reference)
    named = few if rates is None else rates
    if (sliding or taper or by_tag) and named is not None:
        weights = np.ones(windows.length) if shape is None else shape
        _warn_of_leaks(np.unique(named), weights, sfreq)
    leaky = rates is None and taper is None
    freqs = _choose_freqs(asked, fmin, fmax, windows.length, sfreq, leaky)
    cycles = freqs * windows.length / sfreq
    if asked is None:
        cycles = np.rint(cycles)
    check_result_size(recording, windows, cycles)
    meter = Meter(recording, windows, asked, rates, detrend, shape)
    diodes, stimulus = None, None
    if isinstance(reference, str | Mapping):
        diodes = assign_channels(reference, meter, freqs)
    elif isinstance(reference, xr.DataArray) and np.iscomplexobj(reference):
        times = windows.coords(recording)["time"][1] if sliding else None
        stimulus = result_phasors(reference, meter, freqs, times)
    elif reference is not None:
        stimulus = given_phasors(reference, recording, freqs, rates)

    rows, flat, checked = [], [], []
    for index, part in enumerate(parts):
        samples = part.samples(tmin, tmax)[: len(windows.samples)]
        meter = meter._replace(
            recording=part, windows=windows._replace(samples=samples)
        )
        bad = _screen_windows(part, meter.windows, sliding)
        turns = None if stimulus is None else stimulus[index:][: part.shape[0]]
        if diodes is not None:
            turns = channel_phasors(*diodes, meter, freqs, cycles, bad)
        coefs, dead = meter.coefficients(freqs, cycles, bad)
        flat.append(dead)
        if turns is not None:
            coefs *= turns[:, None].conj()
        rows.append(coefs)
        checked.append((part, samples, coefs[..., 0]))
    warn_of_flat_data(np.concatenate(flat), recording.info, recording.epochs)
    if not sliding and taper is None:
        references = [] if diodes is None else list(dict.fromkeys(diodes[0]))
        check_coefficients(checked, freqs, rates, references)
    coefs = rows[0] if len(rows) == 1 else np.concatenate(rows)
    spacing = sfreq / windows.length if asked is None else None
    result = _label(recording, coefs, freqs, spacing, windows, sliding)
    if rates is not None:
        result.attrs["tags"] = np.unique(rates)
    if taper is not None:
        result.attrs["taper"] = str(taper)
    return result


def _open(
    inst: Any, picks: Any, tmin: float | None, tmax: float | None
) -> tuple[Recording, list[Recording]]:
    """Get a recording that labels the whole result, and those that hold its rows."""
    if not isinstance(inst, list | tuple | Mapping):
        recording = Recording(inst, picks)
        return recording, [recording]
    parts, conditions = read_evokeds(inst, picks, keep_bads=False)
    require_same_segment(
        parts, [part.samples(tmin, tmax) for part in parts], conditions
    )
    whole = copy.copy(parts[0])
    whole.epochs, whole.shape = conditions, (len(parts), whole.shape[1])
    return whole, parts


def _place_windows(
    recording: Recording,
    tmin: float | None,
    tmax: float | None,
    window: float | None,
    step: float | None,
    tags: Array | None,
) -> Windows:
    """Lay out the windows; the whole segment is a single one."""
    if window is None and step is not None:
        raise ValueError("step needs a window. Pass window too, in seconds.")
    samples = first = recording.samples(tmin, tmax)
    if window is not None:
        first = samples[: count_samples(window, "window", recording, samples)]
        if len(first) < 3:
            raise ValueError(
                f"A window of {window:g} s is too short. Use a longer one."
            )
    if tags is not None:
        first = trim_to_whole_cycles(first, recording.sfreq, tags)
    if window is None:
        return Windows(first, len(first), len(first))
    return Windows.place(recording, samples, len(first), step)


def _make_taper(taper: Any, length: int, freqs: Array | None, sfreq: float) -> Array:
    """Get SciPy's window, and check that it holds enough cycles of ``freqs``."""
    import scipy.signal  # It takes longer to import than the whole package.

    advice = (
        "Give a window of scipy.signal.get_window, such as 'hann', or ('gaussian', sd) "
        f"with sd in samples: {length // 6} would suit this window of {length}."
    )
    if not isinstance(taper, str | tuple):
        raise TypeError(f"taper cannot be a {type(taper).__name__}. {advice}")
    try:
        with np.errstate(all="ignore"):
            shape = scipy.signal.get_window(taper, length)
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        raise ValueError(f"taper={taper!r} fails: {error} {advice}") from None
    if shape.shape != (length,) or not shape.sum() > 2 * np.abs(shape).max() < np.inf:
        raise ValueError(f"taper={taper!r} keeps hardly a sample. {advice}")
    if freqs is not None:
        slowest = np.unique(freqs)[:32]
        # A real wave also holds its negative frequency, which the taper must shut out.
        errors = np.abs(shape @ phasors(np.arange(length), 2 * slowest / sfreq))
        errors /= shape.sum()
        if errors.max() > _MAX_TAPER_ERROR:
            warn(
                "The taper holds too few cycles of "
                f"{list_numbers(slowest[errors > _MAX_TAPER_ERROR])} Hz, so amplitudes "
                f"there can be {errors.max():.0%} off. Use a longer window or a wider "
                "taper, or leave out frequencies so near to 0 Hz or the Nyquist limit."
            )
    return shape


def _warn_of_leaks(tags: Array, weights: Array, sfreq: float) -> None:
    """Warn if a window of these ``weights`` mixes two neighbours among ``tags``."""
    gaps, samples = np.diff(tags), np.arange(len(weights))
    leaks = np.abs([weights @ phasors(samples, gap / sfreq) for gap in gaps])
    if leaks.max(initial=0) > _MAX_LEAK * weights.sum():
        worst = leaks.argmax()
        warn(
            f"A window of {len(weights) / sfreq:g} s cannot keep {tags[worst]:g} and "
            f"{tags[worst + 1]:g} Hz apart: {leaks.max() / weights.sum():.0%} of a "
            "response at one shows at the other. Use a longer window, such as "
            f"{2 / gaps[worst]:.3g} s with taper='hann'."
        )


def _choose_freqs(
    asked: Array | None,
    fmin: float,
    fmax: float,
    length: int,
    sfreq: float,
    leaky: bool,
) -> Array:
    if asked is None:
        bins = np.arange(1, length // 2 + 1) * sfreq / length
        return bins[slice_range(bins, sfreq / length, fmin, fmax)]
    if fmin != 0 or fmax != np.inf:
        raise ValueError(
            "fmin and fmax choose among the FFT bins, so they cannot be combined with "
            "freqs. Leave out one or the other."
        )
    duration = length / sfreq
    require_one_cycle(asked, duration)
    partial = np.abs(asked * duration - np.rint(asked * duration)) > OFF_BIN_TOLERANCE
    if leaky and partial.any():
        logger.info(
            f"{duration:g} s is not whole cycles of {list_numbers(asked[partial])} Hz, "
            "so responses at other frequencies can leak in. Pass tags to prevent it."
        )
    return asked


def _screen_windows(recording: Recording, windows: Windows, sliding: bool) -> Array:
    """Flag the ``(epoch, window)`` that BAD annotations make NaN."""
    if not sliding:
        recording.refuse_bad_spans(windows.samples)
        return np.zeros((recording.shape[0], 1), bool)
    bad = windows.touch_bad(recording)
    if bad.all():
        warn("Every window touches a BAD annotation and is NaN. Use shorter windows.")
    return bad


def _label(
    recording: Recording,
    coefs: Array,
    freqs: Array,
    spacing: float | None,
    windows: Windows,
    sliding: bool,
) -> xr.DataArray:
    spans = None
    if recording.kind == "epochs":
        spans = find_overlap(recording, windows.samples[: windows.length])
    coords = freq_coords(freqs, spacing=spacing) | overlap_coords(spans)
    units = declared_units(recording.info)
    attrs = value_attrs(
        "fourier", join_units((kind, unit.si) for kind, unit in units.items())
    )
    if sliding:
        coords |= windows.coords(recording)
        attrs |= windows.attrs(recording)
    result = recording.label(coefs if sliding else coefs[..., 0], **coords)
    result.name, result.attrs = "fourier", attrs
    if recording.kind == "evoked":
        # The size of an average's coefficient holds more noise with fewer trials.
        rows = recording.epochs
        dims, counts = (
            ((), recording.inst.nave) if rows is None else ("epoch", rows.nave)
        )
        result.coords["nave"] = count_label(dims, counts, ["fourier"])
    note_onsets(result, recording)
    return result
