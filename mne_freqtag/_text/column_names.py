"""Column names that SPSS and R accept as they are."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from .._utils.messages import warn
from .._utils.validation import list_names

# SPSS allows 64 bytes.
_MAX_LENGTH = 64
# SPSS ignores the case of letters, and R does not.
_RESERVED_IN_SPSS = "ALL AND BY EQ GE GT LE LT NE NOT OR TO WITH"
_RESERVED_IN_R = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA "
    "NA_integer_ NA_real_ NA_character_ NA_complex_"
)
_SYMBOLS = str.maketrans(
    {"µ": "u", "ß": "ss", "√": "sqrt", "°": "deg", "%": "percent", "+": "_plus_"}
)


def safe_column_names(names: Sequence[Any]) -> list[str]:
    """Rewrite names with ASCII letters, digits and underscores, and keep them distinct.

    A name that is already safe stays as it is. A warning lists the names that had to be
    shortened or numbered, since these no longer say in full what their column holds.
    """
    spelled = [_spell(str(name)) for name in names]
    chosen: dict[int, str] = {}
    taken: set[str] = set()
    # The names that need no change choose first.
    for index in sorted(range(len(names)), key=lambda i: spelled[i] != names[i]):
        name, count = _shorten(spelled[index], ""), 1
        while name.lower() in taken:
            count += 1
            name = _shorten(spelled[index], f"_v{count}")
        taken.add(name.lower())
        chosen[index] = name
    safe = [chosen[index] for index in range(len(names))]
    if unclear := [index for index, name in enumerate(safe) if name != spelled[index]]:
        warn(
            f"The columns {list_names(names[index] for index in unclear)} became "
            f"{list_names(safe[index] for index in unclear)}, because SPSS needs names "
            f"of at most {_MAX_LENGTH} characters that differ in more than their case "
            "and punctuation. For clearer names, rename the conditions or channels."
        )
    return safe


def _spell(name: str) -> str:
    # A sign or a decimal point must not be lost: -0.5 is neither 0.5 nor "0, 5".
    name = re.sub(r"(?<![^\W_])[-−](?=\d)", "minus", name)
    name = re.sub(r"(?<=\d)\.(?=\d)", "p", name)
    name = unicodedata.normalize("NFKC", name.translate(_SYMBOLS))
    name = "".join(map(_in_ascii, name))
    name = re.sub(r"_*[^A-Za-z0-9_][^A-Za-z0-9]*", "_", name).strip("_")
    reserved = (
        name.upper() in _RESERVED_IN_SPSS.split() or name in _RESERVED_IN_R.split()
    )
    return name if name[:1].isalpha() and not reserved else f"x_{name}".rstrip("_")


def _in_ascii(character: str) -> str:
    """Drop a letter's accent, name a Greek letter, and number any other letter."""
    if character.isascii() or not character.isalnum():
        return character
    title = unicodedata.name(character, "")
    if found := re.match(r"(?:LATIN|GREEK) (SMALL|CAPITAL) LETTER (\w+)", title):
        return found[2].lower() if found[1] == "SMALL" else found[2].capitalize()
    return f"u{ord(character):04X}"


def _shorten(name: str, suffix: str) -> str:
    """Cut out the middle of a long name, which keeps its measure and its unit."""
    room = _MAX_LENGTH - len(suffix)
    if len(name) > room:
        name = f"{name[: room // 2 - 1]}_{name[-(room - room // 2) :]}"
    return name + suffix
