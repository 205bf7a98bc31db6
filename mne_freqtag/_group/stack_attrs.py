"""A stack's attributes; those that differ between subjects become coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._labels.values import LEVEL_SUFFIX
from .._model.header import SAME_RATE
from .._utils.equality import same_value
from .._utils.messages import warn
from .alignment import merge_units, who_differs
from .stack_layout import channel_types_of
from .subjects import VALUES, Subjects

Attrs = Mapping[Any, Mapping[Any, Any]]

# Results that differ in one of these attributes measure different things, and cannot be
# stacked.
_MUST_AGREE = (
    "n_neighbors",
    "n_skip",
    "n_trim",
    "estimator",
    "noise_band",
    "window",
    "measure",
)
# These attributes bring only a warning, because they may differ by design, as when each
# subject has their own harmonics.
_SHOULD_AGREE = ("freqs", "correction", "long_name")
_UNITS = ("units", "amplitude_units", "rescaled_units")
# The rate that a display really delivered can differ between subjects by this fraction.
_OWN_RATES = 0.03
_SAME_CALL = "Compute everyone's result with the same call."


def keep_differing_attrs(subjects: Subjects) -> Subjects:
    """Copy each attribute that differs between subjects to a coordinate."""
    labels: dict[str, dict[Any, Any]] = {}
    for variable in [None, *next(iter(subjects.values())).data_vars]:
        attrs = {
            name: (own if variable is None else own.variables[variable]).attrs
            for name, own in subjects.items()
        }
        for key, held in _by_key(attrs).items():
            if _agree(key, held, attrs) or key in (*_MUST_AGREE, *_UNITS, "p_floor"):
                continue
            label = str(key)
            if key == "null_level":
                if any("measure" in own for own in attrs.values()):
                    continue  # The package's own results carry it as a coordinate.
                if variable not in (None, VALUES):
                    label = f"{variable}{LEVEL_SUFFIX}"
            values = {name: _as_label(value) for name, value in held.items()}
            if not same_value(labels.setdefault(label, values), values):
                labels[f"{variable}_{key}"] = values
    return {
        name: own.assign_coords(
            {
                label: values[name]
                for label, values in labels.items()
                if name in values and label not in {*own.variables, *own.dims}
            }
        )
        for name, own in subjects.items()
    }


def _as_label(value: Any) -> Any:
    """Keep a number or text, and write anything else as text, which files can hold."""
    if isinstance(value, list | tuple | np.ndarray):
        items = value.ravel().tolist() if isinstance(value, np.ndarray) else value
        return ", ".join(f"{x:.10g}" if isinstance(x, float) else str(x) for x in items)
    return value if np.isscalar(value) else str(value)


def _by_key(attrs: Attrs) -> dict[Any, dict[Any, Any]]:
    keys = dict.fromkeys(key for own in attrs.values() for key in own)
    return {
        key: {name: own[key] for name, own in attrs.items() if key in own}
        for key in keys
    }


def _agree(key: Any, held: dict[Any, Any], attrs: Attrs) -> bool:
    # A subject with no chance level, or no tags, must not get those of the others.
    if key in ("null_level", "tags") and len(held) < len(attrs):
        return False
    first = next(iter(held.values()))
    return all(_same_setting(value, first) for value in held.values())


def merge_attrs(attrs: Attrs, subjects: Subjects) -> dict[Any, Any]:
    """Keep each attribute that is the same in all the subjects who have it."""
    merged = {}
    for key, held in _by_key(attrs).items():
        if _agree(key, held, attrs):
            merged[key] = next(iter(held.values()))
        elif key in _UNITS:
            merged[key] = merge_units(
                {
                    name: (str(units), channel_types_of(subjects[name]) or [""])
                    for name, units in held.items()
                }
            )
        elif key == "p_floor":
            merged[key] = max(held.values())
        elif key in _MUST_AGREE:
            raise ValueError(f"{_who_differs(key, held)} {_SAME_CALL}")
        elif key in _SHOULD_AGREE and not (key == "freqs" and _own_rates(held)):
            warn(f"{_who_differs(key, held)} Unless you mean that: {_SAME_CALL}")
    return merged


def _own_rates(freqs: dict[Any, Any]) -> bool:
    """Tell whether subjects' frequencies are the same harmonics of their own rates."""
    first, *others = map(np.ravel, freqs.values())
    return all(
        own.shape == first.shape and np.allclose(own, first, _OWN_RATES, 0)
        for own in others
    )


def _same_setting(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        # np.isclose is slow on single numbers, and most pairs are exactly equal.
        return bool(
            ours == theirs or np.isclose(ours, theirs, SAME_RATE, 0, equal_nan=True)
        )
    if all(isinstance(value, list | tuple | np.ndarray) for value in (ours, theirs)):
        shapes = [len(v) if getattr(v, "ndim", 1) else None for v in (ours, theirs)]
        if None not in shapes:
            return shapes[0] == shapes[1] and all(map(_same_setting, ours, theirs))
    return same_value(ours, theirs)


def _who_differs(key: str, held: dict[Any, Any]) -> str | None:
    def differences(ours: Any, theirs: Any) -> list[str]:
        return [] if _same_setting(ours, theirs) else [f"{key} {ours} against {theirs}"]

    return who_differs(held, differences)
