"""A simulated band-limited source, shared by seed and target channels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import scipy.fft

from .._math.waves.signals import (
    MAX_AMPLITUDE,
    MAX_EPOCHS,
    MAX_SIMULATED,
    back_to_back_events,
    burst_envelope,
    epoch_times,
)
from .._utils.messages import with_verbose
from .._utils.validation import (
    check_band,
    check_choice,
    check_count,
    check_number,
    check_size,
)

_MAX_CHANNELS = 10_000


@with_verbose
def simulate_band_epochs(
    n_seeds: int,
    n_targets: int,
    freq_band: tuple[float, float],
    *,
    n_epochs: int = 10,
    duration: float = 2.0,
    sfreq: float = 100.0,
    tmin: float = 0.0,
    trans_bandwidth: float = 1.0,
    mixing: float = 0.7,
    delay: float = 0.05,
    burst: tuple[float | None, float | None] | None = None,
    burst_taper: float = 0.5,
    scale: float = 1e-5,
    ch_names: Sequence[str] | None = None,
    ch_types: str | Sequence[str] = "eeg",
    seed: Any = None,
) -> mne.EpochsArray:
    """Simulate a band-limited rhythm in white noise, in seed and target channels.

    Each channel is ``scale * (mixing * source + (1 - mixing) * noise)``, where the
    source and the noise have variance 1. The source is not phase-locked.

    Parameters
    ----------
    n_seeds, n_targets : int
        The number of seed channels and of target channels, each at most 10,000. The
        targets get the same source as the seeds, after ``delay``. One of the two
        numbers may be 0.
    freq_band : tuple of float
        The source's ``(low, high)`` in Hz.
    n_epochs : int
        The number of trials, at most 100,000.
    duration : float
        The length of each epoch in seconds, from ``tmin`` on.
    sfreq : float
        The sampling rate in Hz.
    tmin : float
        The time of the first sample in seconds.
    trans_bandwidth : float
        The width of the filter's transitions in Hz.
    mixing : float
        From 0 (noise alone) to 1 (the source alone).
    delay : float
        Seconds by which the targets follow the seeds; negative if they lead. It need
        not be whole samples, and must be shorter than an epoch.
    burst : tuple of (float | None) | None
        ``(start, stop)`` in seconds, outside which the seeds hold only noise. None
        means the start or the end of the epoch. The targets' burst is shifted by
        ``delay``.
    burst_taper : float
        The fraction of the burst that is spent rising and falling (a Tukey window),
        from 0 to 1.
    scale : float
        The size of the signals, in the channels' SI unit.
    ch_names : list of str | None
        The names, seeds first. None is ``seed1``, ..., ``target1``, ...
    ch_types : str | list of str
        One type for all channels, or one for each.
    seed : int | numpy.random.Generator | None
        The seed of the random numbers.

    Returns
    -------
    epochs : mne.EpochsArray, shape (n_epochs, n_seeds + n_targets, n_times)
        The trials, seeds first. Their info says that they are simulated. More than
        2**29 values (4 GiB) are refused.

    See Also
    --------
    simulate_tagged_epochs : Steady-state responses at fixed rates.
    band_gfp : The power in frequency bands over time.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> ft.simulate_band_epochs(1, 2, (8, 12), burst=(0.5, None), seed=0).ch_names
    ['seed1', 'target1', 'target2']
    """
    n_seeds = check_count(n_seeds, "n_seeds", 0, _MAX_CHANNELS)
    n_targets = check_count(n_targets, "n_targets", 0 if n_seeds else 1, _MAX_CHANNELS)
    n_epochs = check_count(n_epochs, "n_epochs", 1, MAX_EPOCHS)
    times = epoch_times(tmin, duration, sfreq)
    width = check_number(trans_bandwidth, "trans_bandwidth", above=0)
    low, high = check_band(freq_band, "freq_band", sfreq, width)
    mixing = check_number(mixing, "mixing", minimum=0, maximum=1)
    scale = check_number(scale, "scale", above=0, maximum=MAX_AMPLITUDE)
    if abs(check_number(delay, "delay")) >= duration:
        raise ValueError(
            f"A delay of {delay:g} s is not shorter than the epochs, {duration:g} s. "
            "Give it in seconds."
        )
    check_size(
        (n_epochs, n_seeds + n_targets, len(times)),
        "The simulation",
        "Use fewer epochs or channels, or lower duration or sfreq.",
        MAX_SIMULATED,
    )
    # MNE's filter lasts 3.3 s divided by its transition in Hz.
    check_size(
        (n_epochs, duration + abs(delay) + 3.3 / width, sfreq),
        "The source, with room for its filter,",
        "Raise trans_bandwidth, or lower n_epochs, duration or sfreq.",
    )
    envelope = burst_envelope(times, sfreq, burst, burst_taper)
    info = _info(n_seeds, n_targets, sfreq, ch_names, ch_types)

    taps = mne.filter.create_filter(
        None,
        sfreq,
        low,
        high,
        l_trans_bandwidth=width,
        h_trans_bandwidth=width,
        verbose=False,
    )
    # The source is made in the frequency domain, so it is periodic: the filter has no
    # edge effects, and the delay is an exact phase shift. The period is longer than an
    # epoch plus the filter and the delay, so nothing repeats within an epoch.
    n_times = len(times)
    n_fft = scipy.fft.next_fast_len(n_times + len(taps) + round(abs(delay) * sfreq) + 1)
    rng = np.random.default_rng(seed)
    source = scipy.fft.rfft(rng.standard_normal((n_epochs, 1, n_fft)))
    source *= scipy.fft.rfft(taps / np.linalg.norm(taps), n_fft)
    shift = np.exp(-2j * np.pi * scipy.fft.rfftfreq(n_fft, 1 / sfreq) * delay)
    outside = float(burst is None)
    late_envelope = np.interp(times - delay, times, envelope, outside, outside)

    data = (1 - mixing) * rng.standard_normal((n_epochs, n_seeds + n_targets, n_times))
    for channels, spectrum, gain in (
        (slice(n_seeds), source, envelope),
        (slice(n_seeds, None), source * shift, late_envelope),
    ):
        data[:, channels] += (
            mixing * gain * scipy.fft.irfft(spectrum, n_fft)[..., :n_times]
        )
    data *= scale
    return mne.EpochsArray(
        data,
        info,
        back_to_back_events([1] * n_epochs, times, sfreq),
        times[0],
        verbose=False,
    )


def _info(
    n_seeds: int, n_targets: int, sfreq: float, ch_names: Any, ch_types: Any
) -> mne.Info:
    if ch_names is None:
        ch_names = [f"seed{index + 1}" for index in range(n_seeds)]
        ch_names += [f"target{index + 1}" for index in range(n_targets)]
    n_channels = n_seeds + n_targets
    if (
        isinstance(ch_names, str)
        or not len(ch_names) == len(set(ch_names)) == n_channels
    ):
        raise ValueError(
            f"ch_names must list {n_channels} different names, seeds first; got "
            f"{ch_names!r}."
        )
    ch_types = [ch_types] * n_channels if isinstance(ch_types, str) else list(ch_types)
    if len(ch_types) != n_channels:
        raise ValueError(f"ch_types must be one type, or a list of {n_channels}.")
    for ch_type in ch_types:
        check_choice(ch_type, "ch_types", mne.io.get_channel_type_constants())
    info = mne.create_info(list(ch_names), sfreq, ch_types)
    info["description"] = "Simulated by mne_freqtag.simulate_band_epochs"
    return info
