"""Checks of plain arguments, with errors that name the remedy."""

import math
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The most values that one result may hold, which is 1 GiB of floats.
MAX_VALUES = 2**27


def _rate_of(value: Any) -> Any:
    """Get the rate from a result of ``estimate_rate``; return other values as given."""
    return getattr(value, "data_vars", {}).get("rate", value)


def check_number(
    value: Any,
    name: str,
    *,
    above: float | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    finite: bool = True,
) -> float:
    """Return ``value`` as a float within the given bounds."""
    value = _rate_of(value)
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large: the limit is 1e308.") from None
    if math.isnan(number) or (finite and math.isinf(number)):
        raise ValueError(f"{name} must be a finite number, got {number}.")
    if above is not None and number <= above:
        rule, limit = "above", above
    elif minimum is not None and number < minimum:
        rule, limit = "at least", minimum
    elif maximum is not None and number > maximum:
        rule, limit = "at most", maximum
    else:
        return number
    raise ValueError(
        f"{name} must be {rule} {plain_number(limit)}, got {plain_number(number)}."
    )


def check_count(
    value: Any, name: str, minimum: int = 0, maximum: int | None = None
) -> int:
    """Return ``value`` as a whole number within the given bounds."""
    number = check_number(value, name, minimum=minimum, maximum=maximum)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}.")
    return int(number)


def check_size(
    shape: Iterable[float], what: str, remedy: str, limit: int = MAX_VALUES
) -> None:
    """Raise if an array of this shape would hold more than ``limit`` values.

    Call this before making the array. The lengths may be floats, and even infinite, so
    they can be checked before they are rounded to integers.
    """
    size = math.prod(float(min(length, 1e308)) for length in shape)
    if not size <= limit:
        count = f"{size:,.0f}" if size < 1e15 else "more than 10^15"
        raise ValueError(
            f"{what} would hold {count} values, above the limit of {limit:,}. {remedy}"
        )


def check_choice(value: Any, name: str, choices: Collection[Any]) -> None:
    """Raise unless ``value`` is one of ``choices``."""
    if not any(type(value) is type(c) and value == c for c in choices) and not (
        isinstance(value, str) and value in choices
    ):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_pair(value: Any, name: str, meaning: str) -> tuple[Any, Any]:
    """Return the two entries of ``value``."""
    if isinstance(value, str) or np.ndim(value) != 1 or len(value) != 2:
        raise TypeError(f"{name} must be a pair {meaning}, got {value!r}.")
    return value[0], value[1]


def check_numbers(values: Any, name: str, unit: str) -> Array:
    """Return one number or a list of them as a new 1-D array of finite floats."""
    array = np.atleast_1d(np.asarray(_rate_of(values)))
    if array.dtype.kind not in "iuf" or array.ndim != 1:
        raise TypeError(
            f"{name} must be a number or a flat list of numbers in {unit}, "
            f"got {values!r}."
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty. Give at least one value in {unit}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got {list_numbers(array)}.")
    return array.astype(float)


def check_positive(values: Any, name: str, unit: str = "Hz") -> Array:
    """Return frequencies or durations as a 1-D array of positive floats."""
    array = check_numbers(values, name, unit)
    if (array <= 0).any():
        raise ValueError(
            f"{name} must be above 0 {unit}, got {list_numbers(array[array <= 0])}."
        )
    return array


def check_below_nyquist(freqs: Any, name: str, sfreq: float) -> Array:
    """Return frequencies that a recording sampled at ``sfreq`` can hold."""
    array = check_positive(freqs, name)
    too_high = array[array >= sfreq / 2]
    if too_high.size:
        raise ValueError(
            f"{name} must lie below the Nyquist frequency, {sfreq / 2:g} Hz; got "
            f"{list_numbers(too_high)} Hz. Use lower frequencies or a higher "
            "sampling rate."
        )
    return array


def check_band(
    band: Any, name: str, sfreq: float, transition: float
) -> tuple[float, float]:
    """Return the edges of a pass band; raise unless its transition bands fit too."""
    low, high = check_pair(band, name, "(low, high) in Hz")
    low, high = (check_number(edge, f"Each edge of {name}") for edge in (low, high))
    if not transition <= low < high <= sfreq / 2 - transition:
        raise ValueError(
            f"{name}, {low:g} to {high:g} Hz, must rise and lie {transition:g} Hz (the "
            f"filter's transition) inside 0 Hz and the Nyquist frequency, "
            f"{sfreq / 2:g} Hz. Change the band."
        )
    return low, high


def plain_number(number: float) -> str:
    """Write a number with all its digits, so that it never looks equal to a limit."""
    if float(number).is_integer() and abs(number) < 1e15:
        return f"{int(number):,}" if abs(number) >= 10_000 else str(int(number))
    return repr(float(number))


def abridge(words: list[str]) -> str:
    """Join the first words, and count the others."""
    most = 12
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def list_numbers(numbers: Iterable[float]) -> str:
    """Join numbers for a message."""
    return abridge([f"{number:g}" for number in numbers])


def list_names(names: Iterable[Any]) -> str:
    """Join names for a message."""
    return abridge([f"'{name}'" for name in names])
