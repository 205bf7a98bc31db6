"""The colour of each level of a factor, which follows from the labels of the values."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from .._labels.levels import level_key, level_numbers, number_levels
from .._utils.messages import warn
from .._utils.validation import list_names
from .subsets import X_LABELS, label_text

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint
# on white, and its black, which is left to the annotations. Wine, dark green, olive and
# indigo are Paul Tol's. Conditions take colours from the start of the list, and
# groups from its end.
COLORS = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#882255", "#56B4E9", "#CC79A7"),
    *("#117733", "#999933", "#332288"),
)
# More channels than this are not told apart by colour.
MAX_COLORED = 7
# For data that belong to no named condition.
NEUTRAL = "#4A5A6A"
DASHES = ("-", "-.", ":", "--")
_HATCHES = ("", "///", "...", "xxx")
_NOT_FACTORS = ("subject", "epoch", "channel", *X_LABELS)


class Look(NamedTuple):
    """A colour, with a dash and a hatch for when the colours run out."""

    color: Any
    linestyle: str = "-"
    hatch: str = ""


def choose_looks(
    names: list[str],
    color: Any = None,
    factor: str | None = "condition",
    *,
    values: xr.DataArray | None = None,
) -> dict[str, Look]:
    """Give a look to each name, which is a level of ``factor`` in ``values``.

    ``color`` is the user's choice: one colour, a list, or a dict by name.
    """
    names = list(dict.fromkeys(names))
    numbers = _numbers([name for name in names if name], factor or "", values)
    looks = dict.fromkeys(["", *names], Look(NEUTRAL))
    # A dash marks a colour that this figure has used already.
    uses = dict.fromkeys(COLORS, 0)
    for name, number in numbers.items():
        own = COLORS[number % len(COLORS)]
        looks[name] = Look(own, DASHES[uses[own] % 4], _HATCHES[uses[own] % 4])
        uses[own] += 1
    return looks | _chosen_looks(names, color, factor or "")


def _numbers(
    names: list[str], factor: str, values: xr.DataArray | None
) -> dict[str, int]:
    """Get each name's number from its coordinate, or else from its position."""
    if values is None or factor not in values.coords:
        return number_levels(names, 0)
    coord = values[factor]
    if (remembered := level_numbers(coord)) is not None:
        labels = pd.Series(coord.values.ravel(), dtype=object).dropna().unique()
        known = {label_text(factor, own): remembered[level_key(own)] for own in labels}
        return {name: known[name] for name in names if name in known}
    if coord.dims == ("subject",) and factor != "subject":
        return number_levels(names, -1)
    factors = [dim for dim in values.dims if dim not in _NOT_FACTORS]
    earlier = factors[: factors.index(factor)] if factor in factors else []
    return number_levels(names, sum(values.sizes[dim] for dim in earlier))


def _chosen_looks(names: list[str], color: Any, factor: str) -> dict[str, Look]:
    from matplotlib.colors import is_color_like

    if color is None:
        return {}
    if isinstance(color, Mapping):
        # A key such as 12 stands for the name "12", or for the label "12 Hz".
        chosen = {
            name: Look(own)
            for key, own in color.items()
            for name in (str(key), label_text(factor, key))
        }
    elif isinstance(color, list | tuple) and not is_color_like(color):
        if len(color) < len(names):
            raise ValueError(
                f"color lists {len(color)} colours, and this figure needs "
                f"{len(names)}. Give more, or a dict from names to colours."
            )
        chosen = dict(zip(names, map(Look, color), strict=False))
    else:
        chosen = {
            name: Look(color, DASHES[i % len(DASHES)], _HATCHES[i % len(DASHES)])
            for i, name in enumerate(names)
        }
    for look in chosen.values():
        if not is_color_like(look.color):
            raise ValueError(
                f"{look.color!r} is not a colour. Give color a Matplotlib colour, a "
                "list of them, or a dict from names to colours."
            )
    if chosen and any(names) and chosen.keys().isdisjoint(names):
        warn(f"color names none of {list_names(names)}. Use these names as its keys.")
    return chosen
