"""Where to look for the delivered rate in a recording, and reading that part of it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import mne
import numpy as np
import scipy.fft

from .._math.arrays import Array
from .._math.conventions import ALPHA_BAND
from .._math.flatness import row_spreads
from .._math.waves.rate_fit import RateSearch

# The automatic check looks this far to each side of a tag, as a fraction of the tag.
SEARCH_WIDTH = 0.03
# It warns if less than this share of the amplitude is kept...
KEPT = 0.8
# ...and if the p-value, corrected for the rates, channels and conditions tried, is
# below this.
CLEAR = 0.001
# More frequencies than this are a spectrum, not a list of stimuli.
MAX_TAGS = 16
# A peak is compared with the bins within this many Hz, where the background is level...
_NOISE_HZ = 0.5
# ...but with at least the first, and at most the second, number of bins on each side.
MIN_REACH, _MAX_REACH = 4, 16
# In short segments those bins reach farther, and the background may have a bump among
# them. The sharpest allowed for is a Lorentzian peak of this half-width in Hz, as
# alpha often is, or of this fraction of the frequency: faster rhythms are broader.
_BUMP_HZ, _BUMP_FRACTION = 0.5, 0.05
# Some subjects' alpha peak is as narrow as this. Allowing for that in every
# test would lose many weak responses, so it leads only to a warning.
_SHARP_ALPHA_HZ = 0.25
# The mains strays this far from its nominal frequency, as a fraction.
_MAINS_WANDER = 0.002
# No recording resolves an amplitude this much smaller than its own.
_ROUNDING = 1e-10


def wider_tolerance(nominal: float, rate: float) -> float:
    """Get a whole-percent tolerance with which `estimate_rate` finds ``rate``."""
    return math.ceil(100 * abs(rate / nominal - 1) + 0.25) / 100


def possible_mains(info: mne.Info) -> list[float]:
    """Get the mains frequency, or both that there are if ``info`` does not say."""
    return [info["line_freq"]] if info["line_freq"] else [50, 60]


def near_mains(low: float, high: float, line_freqs: Iterable[float | None]) -> bool:
    """Tell whether a harmonic of the mains may lie from ``low`` to ``high`` Hz."""
    low, high = low * (1 - _MAINS_WANDER), high * (1 + _MAINS_WANDER)
    return any(line and high // line * line >= low for line in line_freqs)


def plan_search(
    info: mne.Info, n_times: int, low: float, high: float, n_harmonics: int
) -> RateSearch | None:
    """Plan a search from ``low`` to ``high`` Hz; None if its bins would not all exist.

    Higher harmonics are left out where they pass the Nyquist frequency, and where the
    mains could be taken for them.
    """
    duration = n_times / info["sfreq"]
    reach = int(np.clip(_NOISE_HZ * duration, MIN_REACH, _MAX_REACH))
    mains = possible_mains(info)
    orders = [
        order
        for order in range(1, n_harmonics + 1)
        if round(order * high * duration) + reach < n_times / 2
        and (order == 1 or not near_mains(order * low, order * high, mains))
    ]
    if not orders or round(low * duration) <= reach:
        return None
    bump = _bump_height(reach / duration / max(_BUMP_HZ, _BUMP_FRACTION * low))
    return RateSearch(low * duration, high * duration, np.array(orders), reach, bump)


def allow_for_sharp_alpha(search: RateSearch, duration: float) -> RateSearch | None:
    """Make a stricter search; None if the segment is long or alpha is out of range."""
    low, high = np.array(ALPHA_BAND) * duration
    in_band = search.high >= low and search.low <= high
    if search.reach / duration <= _NOISE_HZ or not in_band:
        return None
    sharp = _bump_height(search.reach / duration / _SHARP_ALPHA_HZ)
    return replace(search, bump=sharp)


def _bump_height(spans: float) -> float:
    """Get a Lorentzian's top over its mean within ``spans`` half-widths of the top."""
    return spans / math.atan(spans)


def read_bands(
    blocks: Iterable[tuple[tuple[slice, slice], Array]],
    shape: tuple[int, int],
    search: RateSearch,
) -> list[Array]:
    """Keep each harmonic's bins of ``Recording.blocks``; NaN if flat or not finite."""
    wanted = [search.bins(order) for order in search.orders]
    bands = [np.empty((*shape, bins.stop - bins.start), complex) for bins in wanted]
    for rows, data in blocks:
        coefs = scipy.fft.rfft(data)
        spreads = row_spreads(data)
        dead = (spreads == 0) | ~np.isfinite(coefs[..., 0])
        for band, bins in zip(bands, wanted, strict=True):
            # Without noise, as in a simulation, rounding error has peaks of its own.
            largest = np.abs(coefs[..., bins]).max(axis=-1)
            empty = largest < _ROUNDING * data.shape[-1] * spreads
            band[rows] = np.where(empty[..., None], 0, coefs[..., bins])
            band[rows][dead] = np.nan
    return bands
