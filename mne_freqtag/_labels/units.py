"""Units: SI inside, µV and fT on plots."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import mne
from mne.io.constants import FIFF

from .measures import DataUnit, get_measure


class Unit(NamedTuple):
    """An SI unit, and the unit and factor that plots use for it."""

    si: str
    shown: str
    scale: float


_VOLTAGES = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg", "bio")
_UNITS = {
    **dict.fromkeys(_VOLTAGES, Unit("V", "µV", 1e6)),
    **dict.fromkeys(("mag", "ref_meg"), Unit("T", "fT", 1e15)),
    **dict.fromkeys(("hbo", "hbr"), Unit("M", "µM", 1e6)),
    "grad": Unit("T/m", "fT/cm", 1e13),
    "csd": Unit("V/m²", "mV/m²", 1e3),
}
_BY_SI = {unit.si: unit for unit in _UNITS.values()} | {"m": Unit("m", "mm", 1e3)}
_ARBITRARY = "AU"
# The units that a channel can declare in info["chs"].
_DECLARED = {
    FIFF[f"FIFF_UNIT_{name}"]: symbol
    for name, symbol in {
        **{symbol: symbol for symbol in "ACFHJKNSTVW"},
        **{name: name.lower() for name in ("M", "KG", "RAD", "SR", "CD", "PX")},
        **{"LM": "lm", "LX": "lx", "HZ": "Hz", "PA": "Pa", "WB": "Wb", "OHM": "Ω"},
        **{"SEC": "s", "CEL": "°C", "MOL": "M", "AM": "Am"},
        **{"T_M": "T/m", "V_M2": "V/m²"},
    }.items()
}
_TYPE_NAMES = {
    "mag": "Magnetometers",
    "grad": "Gradiometers",
    "seeg": "sEEG",
    "ecog": "ECoG",
}


def channel_unit(ch_type: str) -> Unit:
    """Get the usual unit of a channel type's samples."""
    return _UNITS.get(ch_type) or _from_si(_ARBITRARY)


def _from_si(si: str) -> Unit:
    return _BY_SI.get(si, Unit(si, si, 1.0))


def declared_units(
    info: mne.Info, indices: Iterable[int] | None = None
) -> dict[str, Unit]:
    """Get the unit of the samples of each type among some channels.

    EEG, MEG and the like have one unit. Others, such as pupil size, declare theirs.
    """
    symbols: dict[str, set[str]] = {}
    for index in range(info["nchan"]) if indices is None else indices:
        ch_type = mne.channel_type(info, index)
        declared = _DECLARED.get(info["chs"][index]["unit"], _ARBITRARY)
        symbol = _UNITS[ch_type].si if ch_type in _UNITS else declared
        symbols.setdefault(ch_type, set()).add(symbol)
    return {kind: _from_si(" or ".join(sorted(s))) for kind, s in symbols.items()}


def metric_unit(
    metric: str, ch_type: str, estimator: str, unit: Unit | None = None
) -> Unit:
    """Get a metric's unit; ``unit`` is the unit of the samples, if it is known.

    Only ``compute_snr`` ("fft") knows true amplitudes.
    """
    own = get_measure(metric).unit
    if isinstance(own, str):
        return _from_si(own)
    unit = unit or channel_unit(ch_type)
    if estimator != "fft":
        unit = Unit(f"{unit.si}/√Hz", f"{unit.shown}/√Hz", unit.scale)
    if own is DataUnit.SAMPLE_SQUARED:
        return Unit(squared(unit.si), squared(unit.shown), unit.scale**2)
    return unit


def unit_in(units: str | None, ch_type: str) -> Unit:
    """Read one type's unit, and how to plot it, from a ``units`` attribute.

    Without the attribute, the values are taken to be in the unit of the samples.
    """
    si = split_units(units, [ch_type]).get(ch_type) if units else None
    if si is None:
        return channel_unit(ch_type)
    for base in _BY_SI.values():
        for suffix in ("", "/√Hz"):
            if si == base.si + suffix:
                return Unit(si, base.shown + suffix, base.scale)
        for suffix in ("", "/Hz"):
            if si == squared(base.si) + suffix:
                return Unit(si, squared(base.shown) + suffix, base.scale**2)
    return _from_si(si)


def is_si(units: str, is_squared: bool) -> bool:
    """Tell whether ``units`` is the SI unit of some samples, or else its square."""
    bases = {*_BY_SI, *_DECLARED.values(), _ARBITRARY}
    bases |= {f"{base}/√Hz" for base in bases}
    known = set(map(squared, bases)) if is_squared else bases
    parts = [re.sub(r" \(\w+\)$", "", part) for part in units.split(", ")]
    return all(part in known or " or " in part for part in parts)


def squared(unit: str) -> str:
    """Write the square of a unit."""
    if unit.endswith("/√Hz"):
        return squared(unit.removesuffix("/√Hz")) + "/Hz"
    return f"({unit})²" if "/" in unit else f"{unit}²"


def as_latex(unit: str) -> str:
    """Write roots and squares as math text."""
    return unit.replace("√Hz", r"$\sqrt{\mathrm{Hz}}$").replace("²", "$^2$")


def join_units(pairs: Iterable[tuple[str, str]]) -> str:
    """Make one ``units`` attribute from (channel type, unit) pairs."""
    by_type = dict(pairs)
    if len(set(by_type.values())) == 1:
        return next(iter(by_type.values()))
    return ", ".join(f"{unit} ({ch_type})" for ch_type, unit in by_type.items())


def split_units(units: str, ch_types: Iterable[str]) -> dict[str, str]:
    """Undo `join_units`, for those of ``ch_types`` that the attribute covers."""
    parts = [re.fullmatch(r"(.+) \((\w+)\)", part) for part in units.split(", ")]
    if len(parts) == 1 or not all(parts):
        return dict.fromkeys(ch_types, units)
    by_type = {part[2]: part[1] for part in parts if part}
    return {kind: by_type[kind] for kind in ch_types if kind in by_type}


def type_name(ch_type: str) -> str:
    """Name a channel type for a title."""
    return _TYPE_NAMES.get(ch_type, ch_type.upper())
