"""An MNE Info as JSON.

`mne.Info.to_json_dict` is not used. It silently turns a sparse matrix, or any other
type that it does not know, into text, and it loses the data types of arrays.
"""

from contextlib import suppress
from typing import Any

import mne

from .tagged_json import decode, encode_exactly


def encode_info(info: mne.Info) -> tuple[Any, list[str]]:
    """Describe an Info in JSON types; list the entries that had to become None."""
    lost: list[str] = []
    encoded = _encode_entry(info, "info", lost, ())
    try:
        # Users can change an Info's lists in place, so that MNE refuses to read it.
        mne.pick_info(decode_info(encoded), None, copy=False)
    except Exception as error:  # MNE's checks raise many types of error.
        raise ValueError(
            f"Cannot save an info that would not read back: {error}. Undo what was "
            "changed in snr.info by hand."
        ) from None
    return encoded, lost


def _encode_entry(
    value: Any, place: str, lost: list[str], parents: tuple[int, ...]
) -> Any:
    with suppress(TypeError):
        return encode_exactly(value)
    # Save the other entries of a dict or a list, unless it contains itself.
    if id(value) not in parents:
        parents += (id(value),)

        def entry(key: Any) -> Any:
            return _encode_entry(value[key], f"{place}[{key!r}]", lost, parents)

        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return {"map": {key: entry(key) for key in value}}
        if isinstance(value, list):
            return {"list": [entry(index) for index in range(len(value))]}
    lost.append(f"{place} (a {type(value).__name__})")
    return None


def decode_info(encoded: Any) -> mne.Info:
    """Undo `encode_info`."""
    return mne.Info(decode(encoded))
