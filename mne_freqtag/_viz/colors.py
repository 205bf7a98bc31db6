"""The colour of each condition, kept from figure to figure."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._utils.messages import warn
from .._utils.validation import list_names
from .subsets import X_LABELS, label_text

# Okabe and Ito's palette for colour-blind readers. Its yellow is faint on white and its
# black is left to the annotations; Paul Tol's wine takes their place.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#882255", "#56B4E9", "#CC79A7")
# For data that belong to no named condition.
NEUTRAL = "#4A5A6A"
DASHES = ("-", "-.", ":", "--")
_HATCHES = ("", "///", "...", "xxx")
_NOT_CONDITIONS = ("subject", "epoch", "channel", *X_LABELS)

# Each name's place in the palette, the most recently drawn last. A selection does not
# know which conditions it left behind, so only a memory can keep its colours.
_places: dict[str, int] = {}


class Look(NamedTuple):
    """A colour, with a dash and a hatch for when the colours run out."""

    color: Any
    linestyle: str = "-"
    hatch: str = ""


def choose_looks(
    names: list[str], color: Any = None, factor: str | None = "condition"
) -> dict[str, Look]:
    """Give a look to each name, a level of ``factor``.

    ``color`` is the user's choice: one colour, a list, or a dict by name.
    """
    names = list(dict.fromkeys(names))
    named = [name for name in names if name]
    if factor in _NOT_CONDITIONS:
        places = {name: place for place, name in enumerate(named)}
    else:
        places = _recall(named)
    looks = {"": Look(NEUTRAL)}
    for name, place in places.items():
        turn, index = divmod(place, len(COLORS))
        turn %= len(DASHES)
        looks[name] = Look(COLORS[index], DASHES[turn], _HATCHES[turn])
    return looks | _chosen_looks(names, color, factor or "")


def _recall(names: list[str]) -> dict[str, int]:
    """Keep known places, and give new names those that have been idle longest."""
    owners = {_places[name]: name for name in reversed(names) if name in _places}
    kept = {name: place for place, name in owners.items()}
    last_use = {place: turn for turn, place in enumerate(_places.values())}
    free = sorted(
        set(range(max(len(COLORS), len(names)))) - set(owners),
        key=lambda place: (place // len(COLORS), last_use.get(place, -1), place),
    )
    for name in names:
        _places.pop(name, None)
        _places[name] = kept[name] if name in kept else free.pop(0)
    return {name: _places[name] for name in names}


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
