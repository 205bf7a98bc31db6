"""Simulated frequency-tagging experiments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .._math.arrays import Array
from .._math.waves.signals import (
    MAX_AMPLITUDE,
    MAX_EPOCHS,
    MAX_SIMULATED,
    back_to_back_events,
    burst_envelope,
    epoch_times,
    noise_gain,
    onset_envelope,
    shaped_noise,
)
from .._model.channels import describe_unknown
from .._utils.messages import Verbose, progress, with_verbose
from .._utils.validation import (
    check_below_nyquist,
    check_count,
    check_number,
    check_numbers,
    check_size,
)

# Noise at sensors this many metres apart has a correlation of 1/e.
_NOISE_DISTANCE = 0.06


@with_verbose
def simulate_tagged_epochs(
    tags: Mapping[str, ArrayLike] | ArrayLike = 12.0,
    *,
    n_epochs: int = 10,
    duration: float = 10.0,
    sfreq: float = 250.0,
    tmin: float = 0.0,
    amplitudes: Mapping[float, ArrayLike] | ArrayLike = (2e-6, 1e-6, 0.5e-6),
    phases: Mapping[float, ArrayLike] | ArrayLike = 0.0,
    phase_locked: bool = True,
    onset_ramp: float = 0.0,
    burst: tuple[float | None, float | None] | None = None,
    burst_taper: float = 0.5,
    montage: str | mne.channels.DigMontage = "biosemi32",
    ch_names: Sequence[str] | None = None,
    focus: str = "Oz",
    spread: float = 0.05,
    noise: float = 10e-6,
    noise_exponent: float = 1.0,
    alpha: float = 4.0,
    line_amplitude: float = 0.5e-6,
    line_freq: float = 50.0,
    seed: Any = None,
    verbose: Verbose = None,
) -> mne.EpochsArray:
    """Simulate EEG trials with steady-state responses in realistic noise.

    Parameters
    ----------
    tags : dict | float | array-like
        A dict from each condition's name to its stimulation rates in Hz: one rate,
        several simultaneous rates, or ``[]`` for no stimulation. Rates without a dict
        make one condition, with a name such as ``"12hz"``.
    n_epochs : int
        Trials per condition, at most 100,000. The conditions alternate.
    duration : float
        The length of each epoch in seconds, from ``tmin`` on.
    sfreq : float
        The sampling rate in Hz.
    tmin : float
        The time of the first sample in seconds. The response starts at time zero.
    amplitudes : float | array-like | dict
        The peak amplitude in volts of harmonics 1, 2, ... at ``focus``, or a dict of
        these by rate. Harmonics at or above the Nyquist frequency are left out.
    phases : float | array-like | dict
        The cosine phase in radians at time zero: one for all harmonics, one for each,
        or a dict of these by rate.
    phase_locked : bool
        If False, each trial's response is shifted by a random part of a cycle.
    onset_ramp : float
        Seconds that the response takes to reach its full size.
    burst : tuple of (float | None) | None
        ``(start, stop)`` in seconds, outside which there is no response. None means
        the start or the end of the epoch.
    burst_taper : float
        The fraction of the burst that is spent rising and falling (a Tukey window),
        from 0 to 1.
    montage : str | mne.channels.DigMontage
        The sensor positions.
    ch_names : list of str | None
        The montage's channels to use. None is all.
    focus : str
        The montage's channel where the response is strongest.
    spread : float
        The SD in metres of the response's Gaussian fall-off from ``focus``.
    noise : float
        The SD in volts of the background, which is correlated between nearby sensors.
    noise_exponent : float
        The background's power falls as 1 / f ** exponent; 0 is white.
    alpha : float
        The height of the alpha peak at 10 Hz, as a multiple of the 1/f power there.
    line_amplitude : float
        The peak amplitude of the line noise (mains) in volts. There is no line noise if
        ``line_freq`` is at or above the Nyquist frequency.
    line_freq : float
        The mains frequency in Hz.
    seed : int | numpy.random.Generator | None
        The seed of the random numbers.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.EpochsArray, shape (n_conditions * n_epochs, n_channels, n_times)
        The trials, in volts. Their info says that they are simulated. More than 2**29
        values (4 GiB) are refused.

    See Also
    --------
    simulate_band_epochs : A rhythm that fills a frequency band, and has no fixed rate.
    compute_snr : The usual next step.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> tags = {"left": 12, "right": 15, "both": [12, 15], "rest": []}
    >>> ft.simulate_tagged_epochs(tags, n_epochs=2, duration=4, seed=0).get_data().shape
    (8, 32, 1000)
    """
    n_epochs = check_count(n_epochs, "n_epochs", 1, MAX_EPOCHS)
    times = epoch_times(tmin, duration, sfreq)
    conditions = {
        name: [_harmonic_series(rate, amplitudes, phases, sfreq) for rate in rates]
        for name, rates in _conditions(tags, sfreq).items()
    }
    envelope = onset_envelope(times, check_number(onset_ramp, "onset_ramp", minimum=0))
    envelope *= burst_envelope(times, sfreq, burst, burst_taper)
    info, topography, mixing = _head(montage, ch_names, sfreq, focus, spread)
    check_size(
        (len(conditions), n_epochs, len(topography), len(times)),
        "The simulation",
        "Lower n_epochs, duration or sfreq, or name fewer ch_names.",
        MAX_SIMULATED,
    )
    n_sinusoids = sum(len(freqs) for tag in conditions.values() for freqs, *_ in tag)
    check_size(
        (n_sinusoids, len(times)), "The responses", "Give fewer tags or amplitudes."
    )
    gain = check_number(noise, "noise", minimum=0, maximum=MAX_AMPLITUDE) * noise_gain(
        len(times),
        sfreq,
        check_number(noise_exponent, "noise_exponent", minimum=0, maximum=4),
        check_number(alpha, "alpha", minimum=0, maximum=MAX_AMPLITUDE),
    )
    mains = check_number(
        line_amplitude, "line_amplitude", minimum=0, maximum=MAX_AMPLITUDE
    )
    info["line_freq"] = check_number(line_freq, "line_freq", above=0, maximum=1e9)
    mains *= line_freq < sfreq / 2

    rng = np.random.default_rng(seed)
    order = list(conditions) * n_epochs
    data = np.empty((len(order), len(topography), len(times)))
    for index, name in enumerate(progress(order, "Simulating")):
        response = np.zeros(len(times))
        for freqs, sizes, angles in conditions[name]:
            delay = 0 if phase_locked else rng.uniform() / freqs[0]
            cycles = np.outer(freqs, times - delay)
            response += sizes @ np.cos(2 * np.pi * cycles + angles[:, None])
        line_cycles = rng.uniform(size=(len(topography), 1)) + line_freq * times
        data[index] = mixing @ shaped_noise(rng, len(topography), gain)
        data[index] += np.outer(topography, response * envelope)
        data[index] += mains * np.cos(2 * np.pi * line_cycles)

    event_id = {name: code for code, name in enumerate(conditions, start=1)}
    events = back_to_back_events([event_id[name] for name in order], times, sfreq)
    return mne.EpochsArray(data, info, events, times[0], event_id, verbose=False)


def _conditions(tags: Any, sfreq: float) -> dict[str, Array]:
    def check(rates: Any) -> Array:
        if rates is None or not np.size(rates):
            return np.empty(0)
        rates = check_below_nyquist(rates, "tags", sfreq)
        check_number(rates.min(), "tags", minimum=1e-100)
        return rates

    if not isinstance(tags, Mapping):
        rates = check(tags)
        return {"+".join(f"{rate:g}hz" for rate in rates) or "rest": rates}
    if not tags:
        raise ValueError("tags has no condition. For pure noise, pass tags=[].")
    return {str(name): check(rates) for name, rates in tags.items()}


def _harmonic_series(
    rate: float, amplitudes: Any, phases: Any, sfreq: float
) -> tuple[Array, Array, Array]:
    def of_rate(values: Any, name: str, unit: str) -> Array:
        if isinstance(values, Mapping):
            if rate not in values:
                raise ValueError(f"{name} has no entry for {rate:g} Hz. Add one.")
            values = values[rate]
        return check_numbers(values, name, unit)

    sizes = of_rate(amplitudes, "amplitudes", "volts")
    angles = of_rate(phases, "phases", "radians")
    if (sizes < 0).any():
        raise ValueError("amplitudes cannot be negative. To invert, add pi to phases.")
    check_number(sizes.max(), "amplitudes", maximum=MAX_AMPLITUDE)
    if len(angles) not in (1, len(sizes)):
        raise ValueError(
            f"phases has {len(angles)} entries for {len(sizes)} amplitudes. Give one "
            "phase, or one per harmonic."
        )
    freqs = rate * np.arange(1, len(sizes) + 1)
    # An amplifier's anti-aliasing filter would remove the higher harmonics too.
    kept = freqs < sfreq / 2
    return freqs[kept], sizes[kept], np.broadcast_to(angles, sizes.shape)[kept]


def _head(
    montage: Any,
    ch_names: Sequence[str] | None,
    sfreq: float,
    focus: str,
    spread: float,
) -> tuple[mne.Info, Array, Array]:
    """Make the info, the response's topography, and the noise's mixing matrix."""
    if isinstance(montage, str):
        montage = mne.channels.make_standard_montage(montage)
    if not isinstance(montage, mne.channels.DigMontage):
        raise TypeError(f"montage must be a name or a DigMontage, got {montage!r}.")
    positions = montage.get_positions()["ch_pos"]
    if isinstance(ch_names, str):
        ch_names = [ch_names]
    names = list(positions if ch_names is None else ch_names)
    if not names or len(set(names)) < len(names):
        raise ValueError("ch_names must name at least one channel, and each once.")
    if not {*names, focus} <= set(positions):
        known = mne.create_info(list(positions), sfreq, "eeg")
        raise ValueError(
            "ch_names and focus must be channels of the montage. "
            f"{describe_unknown([*names, focus], known)}"
        )
    info = mne.create_info(names, sfreq, "eeg")
    info.set_montage(montage, verbose=False)
    info["description"] = "Simulated by mne_freqtag.simulate_tagged_epochs"
    places = np.array([positions[name] for name in names])
    distances = np.linalg.norm(places - positions[focus], axis=1)
    topography = np.exp(
        -0.5 * (distances / check_number(spread, "spread", minimum=1e-100)) ** 2
    )
    # The mixing matrix is the symmetric square root of the correlation matrix. That
    # root is unique, so a seed gives the same noise with any linear algebra library.
    variances, axes = np.linalg.eigh(np.exp(-cdist(places, places) / _NOISE_DISTANCE))
    return info, topography, (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
