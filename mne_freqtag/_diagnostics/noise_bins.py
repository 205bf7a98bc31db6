"""Warnings about a target's place among the bins: between two, at an edge, crowded."""

import numpy as np

from .._math.arrays import Array
from .._math.grid import OFF_BIN_TOLERANCE
from .._math.noise import Neighborhood
from .._utils.messages import warn
from .._utils.validation import list_numbers


def warn_off_bin(freqs: Array, bin_freqs: Array, spacing: float) -> None:
    """Warn of ``freqs`` that lie too far from their nearest bins, ``bin_freqs``."""
    offsets = np.abs(bin_freqs - freqs)
    off = offsets > OFF_BIN_TOLERANCE * spacing
    if off.any():
        worst = np.argmax(offsets)
        warn(
            f"{list_numbers(freqs[off])} Hz: not on a frequency bin. The nearest bin "
            f"to {freqs[worst]:g} Hz is {bin_freqs[worst]:.3f} Hz, an offset of "
            f"{offsets[worst]:.3f} Hz ({offsets[worst] / spacing:.2f} bins), so a "
            "response leaks into its neighbours and looks too small. Use "
            "compute_snr(inst, tags=...), which fits the FFT to whole cycles."
        )


def warn_incomplete(freqs: Array, reach_hz: float) -> None:
    """Give the reason why ``freqs``, which lack some noise bins, are NaN."""
    if not freqs.size:
        return
    low = freqs <= reach_hz
    reasons = [
        f"{list_numbers(freqs[chosen])} Hz is NaN: its noise bins would {reason}."
        for chosen, reason in (
            (low, "reach 0 Hz"),
            (~low, "pass the edge of the spectrum"),
        )
        if chosen.any()
    ]
    warn(
        f"{' '.join(reasons)} Use a narrower neighbourhood, a longer segment or a "
        "wider frequency range."
    )


def warn_crowded(
    targets: Array, others: Array, neighborhood: Neighborhood, spacing: float
) -> None:
    """Warn where one of ``others`` lies among the noise bins of a target."""
    others = np.unique(others)
    inner, outer = (
        (neighborhood.n_skip + 0.5) * spacing,
        (neighborhood.reach + 0.5) * spacing,
    )
    clashes = []
    for target in np.unique(targets):
        near = others[slice(*np.searchsorted(others, [target - outer, target + outer]))]
        near = near[np.abs(near - target) > inner]
        if near.size:
            clashes.append(f"{near[0]:g} Hz lies among the noise bins of {target:g} Hz")
    if clashes:
        more = f" (and {len(clashes) - 3} more)" if len(clashes) > 3 else ""
        warn(
            f"{'; '.join(clashes[:3])}{more}. A response there counts as noise and "
            "hides the target. Use a narrower neighbourhood or a longer segment."
        )


def warn_of_noise_bins(
    targets: Array,
    others: Array,
    neighborhood: Neighborhood,
    spacing: float,
    last_bin: int,
) -> Array:
    """Warn of ``targets`` that lack noise bins in an FFT, or have ``others`` there.

    Returns flags on the first kind.
    """
    bins = np.rint(targets / spacing)
    at_edge = (bins <= neighborhood.reach) | (bins + neighborhood.reach > last_bin)
    warn_incomplete(targets[at_edge], (neighborhood.reach + 0.5) * spacing)
    warn_crowded(targets[~at_edge], others, neighborhood, spacing)
    return at_edge
