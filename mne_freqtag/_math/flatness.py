"""Rows that hold no signal: a constant, or the rounding error left of one."""

import numpy as np

from .arrays import Array

# No amplifier spans nine orders of magnitude in amplitude.
_BELOW_OTHERS = 1e-9
# A filter leaves about this much rounding error on a constant.
_BELOW_OFFSET = 1e-13


def row_spreads(data: Array) -> Array:
    """Estimate each row's peak-to-peak size; 0 if it is constant up to rounding."""
    with np.errstate(invalid="ignore"):
        # The first samples clear nearly every row without a pass over the data.
        spreads = np.ptp(data[..., :32], axis=-1)
        rounding = _BELOW_OFFSET * np.abs(data[..., 0])
        largest = np.fmax.reduce(spreads, axis=None)
        suspects = spreads <= np.maximum(rounding, 1e-6 * largest)
        if suspects.any():
            spreads[suspects] = np.ptp(data[suspects], axis=-1)
        return np.where(spreads <= rounding, 0, spreads)


def flat_rows(sizes: Array, ch_types: list[str], typical: Array | None = None) -> Array:
    """Flag amplitudes ``(..., channel)`` that are negligible for their channel type.

    The usual size is taken from ``typical``, ``(..., channel, sample)``, if it is
    given.
    """
    typical = sizes[..., None] if typical is None else typical
    kinds = np.array(ch_types)
    floor = np.zeros(len(kinds))
    for kind in set(ch_types):
        others = typical[..., kinds == kind, :]
        others = others[(others > 0) & (others < np.inf)]
        if others.size:
            floor[kinds == kind] = _BELOW_OTHERS * np.quantile(others, 0.75)
    return sizes <= floor
