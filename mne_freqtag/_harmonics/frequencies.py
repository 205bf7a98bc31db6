"""Series of frequencies: harmonics and intermodulation terms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._math.arrays import Array
from .._math.grid import whole_ratios
from .._utils.validation import check_count, check_number, check_positive, list_numbers

MAX_HARMONICS = 10_000
MAX_ORDER = 50
MAX_TERMS = 100_000
MAX_TAGS = 64
# In Hz. Ratios and multiples of frequencies in this range cannot overflow.
FREQ_RANGE = (1e-12, 1e12)


def _check_rates(freqs: ArrayLike, name: str) -> Array:
    rates = check_positive(freqs, name)
    low, high = FREQ_RANGE
    if rates.min() < low or rates.max() > high:
        raise ValueError(
            f"{name} must lie between the limits of {low:g} and {high:g} Hz; got "
            f"{list_numbers(rates)}. Give frequencies in Hz."
        )
    return rates


def _as_typed(number: float) -> Decimal:
    """Convert a float to the decimal number that the user typed.

    Then 3 times 1.2 is exactly 3.6, which ``.sel(freq=3.6)`` can find.
    """
    return Decimal(repr(float(number)))


def harmonics(
    freq: float,
    n: int | None = None,
    *,
    fmax: float | None = None,
    exclude: ArrayLike | None = None,
) -> Array:
    """List the multiples of a frequency. The frequency itself is harmonic 1.

    Parameters
    ----------
    freq : float
        The tag, in Hz.
    n : int | None
        The number of harmonics to return, at most 10,000. Harmonics that ``exclude``
        leaves out do not count.
    fmax : float | None
        The highest frequency to return, in Hz. Give ``n``, ``fmax`` or both.
    exclude : float | array-like | None
        Rates in Hz whose multiples are left out, such as an oddball's base rate.

    Returns
    -------
    freqs : ndarray, shape (n_harmonics,)
        The frequencies in Hz, in increasing order.

    See Also
    --------
    select_harmonics : Choose the harmonics at which there is a response.
    sum_harmonics : Add up the response over harmonics.
    intermodulation : The frequencies at which two tags interact.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> ft.harmonics(1.2, 6, exclude=6)
    array([1.2, 2.4, 3.6, 4.8, 7.2, 8.4])
    """
    freq = check_number(freq, "freq", above=0)
    _check_rates(freq, "freq")
    if n is None and fmax is None:
        raise ValueError("Say where to stop: give n, fmax or both.")
    if n is not None:
        n = check_count(n, "n", 1, MAX_HARMONICS)
    highest = math.inf
    if fmax is not None:
        highest = check_number(fmax, "fmax", minimum=freq, finite=False) / freq + 1e-9
    if n is None and highest >= MAX_HARMONICS + 1:
        raise ValueError(
            f"fmax={fmax:g} Hz asks for more than the limit of {MAX_HARMONICS} "
            f"harmonics of {freq:g} Hz. Lower fmax, or give n."
        )
    # Twenty candidates for each harmonic are enough: unless exclude removes every
    # multiple, it leaves far more than one in twenty.
    orders = np.arange(1, int(min(highest, 20 * (n or MAX_HARMONICS))) + 1)
    if exclude is not None and np.size(exclude):
        for rate in _check_rates(exclude, "exclude"):
            ratio = rate / freq
            if (whole := whole_ratios(ratio)) > 1:
                ratio = float(whole)
            orders = orders[~_is_multiple(orders, ratio)]
    if not orders.size:
        raise ValueError(
            f"exclude={exclude!r} removes every harmonic of {freq:g} Hz. Exclude the "
            "faster rate from the harmonics of the slower one."
        )
    step = _as_typed(freq)
    return np.array([float(step * int(order)) for order in orders[:n]])


def _is_multiple(values: Array, step: float) -> Array:
    multiples = values / step
    return np.isclose(multiples, np.rint(multiples), rtol=1e-9, atol=0)


def intermodulation(
    freqs: ArrayLike, order: int = 2, *, fmax: float | None = None
) -> xr.DataArray:
    """List the sums and differences that arise where tags interact.

    A term is ``n1 * f1 + n2 * f2 + ...`` with at least two coefficients that are not
    zero. Its order is the sum of their absolute values.

    Parameters
    ----------
    freqs : array-like
        Two or more different tags, in Hz. At most 64.
    order : int
        The highest order, from 2 to 50. A request for more than 100,000 terms, counted
        before ``fmax`` applies, is refused.
    fmax : float | None
        The highest frequency to return, in Hz.

    Returns
    -------
    terms : xarray.DataArray, dims (term,)
        Positive frequencies in Hz, in increasing order, with labels such as
        ``"2f1-f2"``. Coordinates: ``n1``, ``n2``, ...; ``order``; ``overlaps_term``,
        true where another listed term has the same frequency; and
        ``overlaps_harmonic``, true where a harmonic of a tag has the same frequency.
        Where either is true, a response may come from the other term or the harmonic.

    See Also
    --------
    harmonics : The multiples of one tag.

    References
    ----------
    :cite:t:`Gordon2019` review what intermodulation terms show about neural processing.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> ft.intermodulation([7.2, 9]).to_series().to_dict()
    {'f2-f1': 1.8, 'f1+f2': 16.2}
    """
    tags = _check_rates(freqs, "freqs")
    if not 2 <= len(tags) <= MAX_TAGS or len(set(tags)) < len(tags):
        raise ValueError(
            f"freqs must hold at least two and at most {MAX_TAGS} tags, all different; "
            f"got {list_numbers(tags)}. For one tag, use harmonics()."
        )
    order = check_count(order, "order", 2, MAX_ORDER)
    limit = math.inf if fmax is None else check_number(fmax, "fmax", finite=False)
    n_terms = sum(
        2 ** (used - 1) * math.comb(len(tags), used) * math.comb(order, used)
        for used in range(2, len(tags) + 1)
    )
    if n_terms > MAX_TERMS:
        raise ValueError(
            f"{len(tags)} tags up to order {order} make {n_terms} terms, above the "
            f"limit of {MAX_TERMS}. Lower the order."
        )
    typed = [_as_typed(tag) for tag in tags]
    terms = []
    for weights in _coefficients(len(tags), order):
        if len(weights) - weights.count(0) > 1:
            freq = float(
                sum(n * tag for n, tag in zip(weights, typed, strict=True) if n)
            )
            if 1e-9 < freq <= limit * (1 + 1e-12):
                terms.append((freq, sum(map(abs, weights)), weights))
    if not terms:
        raise ValueError(f"No term lies at or below fmax={fmax:g} Hz. Raise fmax.")
    values, orders, table = map(np.array, zip(*sorted(terms), strict=True))
    same = np.isclose(values[1:], values[:-1], rtol=1e-9, atol=0)
    on_harmonic = [_is_multiple(values, tag) for tag in tags]
    return xr.DataArray(
        values,
        dims="term",
        coords={
            "term": [_label(weights) for weights in table],
            **{f"n{i + 1}": ("term", column) for i, column in enumerate(table.T)},
            "order": ("term", orders),
            "overlaps_term": ("term", np.r_[same, False] | np.r_[False, same]),
            "overlaps_harmonic": ("term", np.any(on_harmonic, axis=0)),
        },
        name="freq",
        attrs={"units": "Hz"},
    )


def _coefficients(n_tags: int, order: int) -> Iterator[tuple[int, ...]]:
    """Yield the tuples of integers whose absolute values sum to at most ``order``."""
    if not n_tags or not order:
        yield (0,) * n_tags
        return
    for first in range(-order, order + 1):
        for rest in _coefficients(n_tags - 1, order - abs(first)):
            yield (first, *rest)


def _label(weights: Array) -> str:
    added_first = sorted(np.flatnonzero(weights), key=lambda i: weights[i] < 0)
    return "".join(
        f"{'+' if weights[i] > 0 else '-'}"
        f"{abs(weights[i]) if abs(weights[i]) > 1 else ''}f{i + 1}"
        for i in added_first
    ).removeprefix("+")
