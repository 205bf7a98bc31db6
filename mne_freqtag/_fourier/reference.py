"""The phase of the stimulus: given for each epoch, or read from a channel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.optimize
import xarray as xr

from .._diagnostics.stimulus_channel import other_rhythm
from .._math.arrays import Array, nan_mean
from .._math.grid import whole_ratios
from .._model.channels import describe_unknown
from .._model.epochs import EpochTable
from .._recording.reader import Recording
from .._utils.messages import logger, warn
from .._utils.validation import check_positive, list_numbers
from .transform import Meter

# A reference is compared with this many bins around the frequency.
_N_NEIGHBORS = 32
# How often its noise may pass for a signal.
_LEVEL = 1e-5
# Given coefficients have no signal where they are this much smaller than usual.
_FAINT = 0.05


def assign_channels(
    reference: str | Mapping[Any, Any], meter: Meter, freqs: Array
) -> tuple[Array, Array]:
    """Give each frequency its reference channel, and its harmonic number there."""
    if isinstance(reference, str):
        names = np.full(len(freqs), reference, object)
        numbers = np.ones(len(freqs))
        if meter.tags is not None:
            numbers = _harmonic_numbers(freqs, meter.tags)
        asked = [reference]
    else:
        rates, asked = reference_rates(reference), list(reference.values())
        if (unrelated := ~_multiples(freqs, rates).any(axis=1)).any():
            raise ValueError(
                f"reference has no channel for {list_numbers(freqs[unrelated])} Hz, "
                f"which is no harmonic of its rates, {list_numbers(rates)} Hz. Add a "
                "channel for that frequency, or leave the frequency out of freqs."
            )
        numbers = _harmonic_numbers(freqs, rates)
        nearest = np.abs((freqs / numbers)[:, None] - rates).argmin(axis=1)
        names = np.array(asked, object)[nearest]
    info = meter.recording.inst.info
    if not set(asked) <= set(info["ch_names"]):
        raise ValueError(
            f"In reference: {describe_unknown(asked, info)} For phases in a metadata "
            "column, pass the column itself: epochs.metadata[name]."
        )
    return names, numbers


def reference_rates(reference: Mapping[Any, Any]) -> Array:
    """Check a dict from stimulation rates to channel names, and list the rates."""
    if not reference or not all(
        isinstance(name, str) and not isinstance(rate, str)
        for rate, name in reference.items()
    ):
        raise TypeError(
            "As a dict, reference must give a channel name for each rate in Hz, such "
            f"as {{60: 'MISC004', 64: 'MISC005'}}; got {reference!r}."
        )
    return check_positive(list(reference), "The rates in reference")


def channel_phasors(
    names: Array, numbers: Array, meter: Meter, freqs: Array, cycles: Array, bad: Array
) -> Array:
    """Get unit phasors ``(epoch, freq, window)`` after `assign_channels`."""
    recording = meter.recording
    stimulus = np.empty((len(bad), len(freqs), bad.shape[1]), complex)
    for name in dict.fromkeys(names):
        own = names == name
        rates = freqs[own] / numbers[own]
        channel = recording.with_picks(recording.inst.ch_names.index(name))
        asked = None if meter.asked is None else rates
        # A square wave's own even harmonics change sign with its duty cycle, so the
        # phase is read at the fundamental and multiplied.
        units = _clear_phasors(
            meter._replace(recording=channel, asked=asked), cycles[own] / numbers[own]
        )
        stimulus[:, own] = units ** numbers[own, None]
        missing = np.isnan(units) & ~bad[:, None]
        rhythm = other_rhythm(channel, meter.windows.samples, np.unique(rates))
        if rhythm is None:
            _warn_of_no_signal(f" '{name}'", missing, rates)
        else:
            outcome = " Where it has no signal, the result is NaN." * bool(
                missing.any()
            )
            warn(
                f"The dominant rhythm in the reference '{name}' is {rhythm:.3f} Hz, "
                f"not {list_numbers(np.unique(rates))} Hz.{outcome} The stimulus may "
                "have run at that rate, or this channel may show another stimulus, or "
                "interference. Check the channel and the frequencies."
            )
    return stimulus


def result_phasors(
    reference: xr.DataArray, meter: Meter, freqs: Array, times: Array | None
) -> Array:
    """Get unit phasors ``(epoch, freq, window)`` from the stimulus's coefficients."""
    _require_same_epochs(reference, meter.recording)
    if "freq" not in reference.coords:
        raise ValueError("reference has no 'freq'. Pass a result of compute_fourier.")
    if "time" in reference.dims and (
        times is None or not np.array_equal(reference.time, times)
    ):
        raise ValueError(
            "reference has other windows than this call. Compute it without window, "
            "over the time of the stimulus, so that its phase serves for all of them."
        )
    axes = ("epoch", "freq", "time")
    reference = reference.expand_dims(
        [dim for dim in axes if dim not in reference.dims]
    )
    reference = reference.transpose(*axes, ...)
    if others := {d: n for d, n in reference.sizes.items() if d not in axes and n > 1}:
        raise ValueError(
            f"reference must hold one signal, but has the sizes {others}. Compute it "
            "with picks set to the stimulus channel, or choose one with .sel()."
        )
    coefs, known = reference.values.reshape(reference.shape[:3]), reference.freq.values
    numbers = _harmonic_numbers(freqs, meter.tags)
    rates = freqs / numbers
    matches = _multiples(rates, known) == 1
    columns = np.abs(rates[:, None] - known).argmin(axis=1)
    lacking = ~matches.any(axis=1) & ((len(known) > 1) | (numbers > 1))
    if lacking.any():
        raise ValueError(
            f"reference has no phase at {list_numbers(rates[lacking])} Hz, "
            f"only at {list_numbers(known)} Hz. Compute it there too, or choose the "
            "rate whose phase serves for all frequencies, with .sel(freq=...)."
        )
    sizes = np.abs(coefs)
    usual = nan_mean(np.fmax.reduce(sizes, axis=(1, 2)))
    present = sizes > _FAINT * usual
    _warn_of_no_signal("", (~present & ~np.isnan(sizes))[:, columns], known[columns])
    units = np.divide(coefs, sizes, out=np.full_like(coefs, np.nan), where=present)
    return units[:, columns] ** numbers[:, None]


def note_onsets(result: xr.DataArray, recording: Recording) -> None:
    """Let a result that serves as a reference show which events it came from."""
    if recording.epochs is not None:
        # Comparisons and files ignore the encoding.
        result["condition"].encoding["onsets"] = _onsets(recording.epochs)


def _onsets(epochs: EpochTable) -> dict[int, int]:
    return dict(
        zip(epochs.selection.tolist(), epochs.events[:, 0].tolist(), strict=True)
    )


def _require_same_epochs(reference: xr.DataArray, recording: Recording) -> None:
    epochs, problem = recording.epochs, None
    count = 0 if epochs is None else len(epochs)
    if reference.sizes.get("epoch", 0) != count:
        problem = f"it has {reference.sizes.get('epoch', 0)}, and the data have {count}"
    elif epochs is not None:
        if not np.array_equal(reference["epoch"], epochs.selection):
            problem = "their numbers or their order differ"
        elif "condition" in reference.coords:
            theirs = reference["condition"].encoding.get("onsets", {})
            if not np.array_equal(reference["condition"], epochs.conditions):
                problem = "their conditions differ"
            elif any(
                theirs.get(key, own) != own for key, own in _onsets(epochs).items()
            ):
                problem = "their events lie at other samples"
    if problem:
        raise ValueError(
            f"reference comes from other epochs: {problem}. Compute it from the same "
            "object, after dropping epochs, with picks set to the stimulus channel."
        )


def given_phasors(
    reference: Any, recording: Recording, freqs: Array, tags: Array | None
) -> Array:
    """Turn phases in radians into unit phasors ``(epoch, freq, 1)``."""
    phases = _check_phases(reference, recording, len(freqs))
    if phases.ndim == 1:
        phases = np.outer(phases, _harmonic_numbers(freqs, tags))
    return np.exp(1j * phases)[..., None]


def _check_phases(reference: Any, recording: Recording, n_freqs: int) -> Array:
    n_epochs = recording.shape[0]
    try:
        phases = np.asarray(reference)
        if phases.dtype == object:
            phases = np.asarray(reference, float)
    except (TypeError, ValueError):
        phases = np.array("")
    if phases.dtype.kind not in "iuf":
        raise TypeError(
            "reference must be one channel's name, a dict of names by rate, a result "
            "of compute_fourier, or the stimulus phase of each epoch in radians; got "
            f"{type(reference).__name__} of {phases.dtype}."
        )
    if recording.epochs is None and phases.ndim < 2:
        phases = phases.reshape(1, -1) if phases.size > 1 else phases.reshape(-1)
    if phases.shape not in ((n_epochs,), (n_epochs, n_freqs)):
        raise ValueError(
            f"reference must hold a phase for each of the {n_epochs} epochs, or have "
            f"the shape (epoch, freq) = ({n_epochs}, {n_freqs}); got {phases.shape}. "
            "Keep the phases in epochs.metadata, where they follow dropped epochs. "
            "Give a channel by its name."
        )
    if np.isinf(phases).any():
        raise ValueError("reference holds an infinite phase. Use NaN for unknown ones.")
    known = phases[~np.isnan(phases)]
    if np.abs(known).max(initial=0) >= 30 and not (known % 7.5).any():
        warn(
            f"The phases in reference ({list_numbers(np.unique(known))}) look like "
            "degrees, but are taken as radians. Convert them with numpy.deg2rad()."
        )
    return phases.astype(float)


def _harmonic_numbers(freqs: Array, tags: Array | None) -> Array:
    """Find which harmonic of a tag each frequency is: the lowest, or 1 if none."""
    if tags is None:
        if len(freqs) <= 100 and (_multiples(freqs, freqs) > 1).any():
            logger.info(
                "The stimulus phase is subtracted once at every frequency. Harmonic k "
                "of a flicker shifts k times as far: pass tags to allow for that."
            )
        return np.ones(len(freqs))
    multiples = _multiples(freqs, tags)
    numbers = np.where(multiples > 0, multiples, np.inf).min(axis=1)
    numbers[np.isinf(numbers)] = 1
    unclear = (numbers > 1) & (multiples.max(axis=1) > numbers)
    if unclear.any():
        logger.info(
            f"{list_numbers(freqs[unclear])} Hz: a harmonic of several tags, taken as "
            "the fastest one's. A reference of shape (epoch, freq) can say otherwise."
        )
    return numbers


def _multiples(freqs: Array, rates: Array) -> Array:
    """Get ``(freq, rate)``: the whole number of times the rate fits, or else 0."""
    return whole_ratios(freqs[:, None] / rates)


def _clear_phasors(meter: Meter, cycles: Array) -> Array:
    """Get a channel's unit phasors; NaN unless they stand out from the bins around."""
    nearest, n_bins = np.rint(cycles).astype(int), meter.windows.length // 2
    count = min(_N_NEIGHBORS, n_bins - 1)
    firsts = np.clip(nearest - count // 2, 1, n_bins - count)
    bins = np.unique(np.unique(firsts)[:, None] + np.arange(count + 1))
    coefs, spreads, drift = meter.measure_detrended(cycles)
    powers = np.abs(meter.measure(bins.astype(float), drift)[0][:, 0]) ** 2
    coefs = coefs[:, 0]
    # Harmonics may fill half of the bins, so the noise is read below the median.
    rank = 3 * count // 8
    threshold = _noise_threshold(count, rank) if count else 0
    noise = np.empty(coefs.shape)
    n_at_once = max(2**21 // ((count + 1) * coefs[:, 0].size), 1)
    for first in range(0, len(cycles), n_at_once):
        some = slice(first, first + n_at_once)
        around, own = firsts[some, None] + np.arange(count + 1), nearest[some, None]
        # Bins with no partner below the frequency would understate 1/f noise.
        weights = np.where(around >= 2 * own, around / own, 1)
        weights[around == own] = np.nan
        neighbors = powers[:, np.searchsorted(bins, around)] * weights[..., None]
        noise[:, some] = np.partition(neighbors, rank, axis=2)[:, :, rank]
    sizes = np.abs(coefs)
    # Without noise, as in a simulation, rounding error has peaks of its own.
    present = (sizes**2 > threshold * noise) & (sizes > 1e-4 * spreads[..., None])
    present &= spreads[..., None] > 0
    return np.divide(coefs, sizes, out=np.full_like(coefs, np.nan), where=present)


def _noise_threshold(count: int, rank: int) -> float:
    """Get the ratio to the bin of this rank among ``count`` that is rare in noise."""
    sizes = count - np.arange(rank + 1)
    return scipy.optimize.brentq(
        lambda ratio: np.log1p(ratio / sizes).sum() + np.log(_LEVEL), 0, 1e9
    )


def _warn_of_no_signal(name: str, missing: Array, freqs: Array) -> None:
    """Name the frequencies flagged in ``(epoch, freq, window)``."""
    affected = missing.any(axis=(0, 2))
    if affected.any():
        silent = list_numbers(np.unique(freqs[affected].round(9)))
        share = missing[:, affected].mean()
        unit = "windows" if missing.shape[2] > 1 else "epochs"
        where = "" if share == 1 else f" in {100 * share:.3g}% of the {unit}"
        warn(
            f"The reference{name} has no signal at {silent} "
            f"Hz{where}, so it has no phase there, and the result is NaN. Tests leave "
            "NaN out. Ask only for frequencies and times at which the reference has a "
            "clear peak, or pass the stimulus phases as numbers."
        )
