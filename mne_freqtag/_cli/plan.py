"""From the options and the files to the settings of the script, with their checks."""

import argparse
import difflib
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._diagnostics.rate_search import possible_mains
from .._harmonics.frequencies import harmonics
from .._io.netcdf import as_path
from .._math.grid import whole_ratios
from .._model.channels import has_position
from .._study.finding import find_table
from .._study.reading import read_study
from .._study.study import Study
from .._study.tasks import record_warnings
from .._utils.messages import warn
from .._utils.validation import list_names
from .contents import (
    AVERAGES,
    NO_EVENTS,
    Contents,
    describe_markers,
    match_events,
    read_contents,
)
from .options import split_list

# The name of the one condition of a recording that has no events.
WHOLE_RECORDING = "all"
# The tests judge a peak by the spectrum around it, so this many Hz are kept above it.
_MARGIN = 20


@dataclass
class Plan:
    """Everything that the script needs to know."""

    options: argparse.Namespace
    study: Study
    contents: dict[Any, Contents]
    files: str | list[str]
    table: str | None
    events: dict[str, list[Any]]
    tmin: float
    tmax: float
    ch_type: str
    regions: dict[str, list[str]]
    reference: str | list[str] | None
    montage: str | None
    has_positions: bool
    # For each tag, the keyword arguments of `harmonics`.
    series: dict[float, dict[str, Any]]
    fmax: float
    # The factors that make up a condition, and the factors of the ANOVA.
    parts: list[str]
    factors: list[str]

    @property
    def first(self) -> Contents:
        """The contents of the first file, which is of the same kind as the others."""
        return next(iter(self.contents.values()))

    @property
    def columns(self) -> list[str]:
        """The columns of the participants table."""
        table = self.study.participants
        return [] if table is None else list(table.columns)

    @property
    def sessions(self) -> list[str]:
        """A list with the name of the session dimension, if there is one."""
        return ["session"] if isinstance(next(iter(self.study)), tuple) else []

    def conditions(self, file: Contents) -> list[str]:
        """List the conditions that have trials in a file."""
        if self.events:
            held = set(file.markers)
            return [name for name, own in self.events.items() if held & set(own)]
        return list(file.markers) or [WHOLE_RECORDING]

    def all_conditions(self) -> list[str]:
        """List the conditions that have trials in any file, in order of appearance."""
        names = (c for file in self.contents.values() for c in self.conditions(file))
        return list(dict.fromkeys(names))

    def list_left_out(self) -> list[str]:
        """Say which subjects the ANOVA cannot use in full, and why."""
        if not self.factors:
            return []
        notes, table = [], self.study.participants
        for factor in self.factors:
            if table is not None and factor in table and table[factor].isna().any():
                names = list_names(table.index[table[factor].isna()])
                notes.append(
                    f"Left out of the ANOVA, as their '{factor}' is blank in the "
                    f"participants table: {names}."
                )
        cells: dict[str, set[Any]] = {}
        for key, file in self.contents.items():
            name, session = key if self.sessions else (key, None)
            own = cells.setdefault(name, set())
            own |= {(session, condition) for condition in self.conditions(file)}
        every = set().union(*cells.values())
        if incomplete := [name for name, own in cells.items() if own != every]:
            notes.append(
                "Left out of every test that needs a condition or session which they "
                f"lack: {list_names(incomplete)}."
            )
        return notes


def make_plan(options: argparse.Namespace) -> Plan:
    """Look into every file, and check the options against what is there."""
    if options.highpass and options.highpass >= options.tags[0]:
        raise ValueError(
            f"--highpass {options.highpass:g} would weaken the response at "
            f"{options.tags[0]:g} Hz. Choose a far lower frequency, such as 0.1."
        )
    paths = [os.path.abspath(as_path(name)) for name in options.files]
    where = paths if len(paths) > 1 else paths[0]
    study = read_study(where, participants=False)
    if options.participants is None:
        found = find_table(list(study._items.values()))
        table = str(found) if found else None
    else:
        ignored = options.participants.lower() == "none"
        table = None if ignored else os.path.abspath(as_path(options.participants))
    study = Study(study, participants=table)
    # The warnings of MNE's readers come again when the script reads the files.
    with record_warnings():
        contents = {name: read_contents(file) for name, file in study._items.items()}
    files = list(contents.values())
    _require_one_source(files)
    events = _choose_events(options, files)
    tmin, tmax = _choose_segment(options, files)
    regions = _choose_regions(options.region, files)
    ch_type = _choose_type(regions, files)
    montage, has_positions = _choose_montage(options.montage, files, ch_type)
    nyquist = min(file.info["sfreq"] for file in files) / 2
    # The noise bins of the highest harmonic must lie below the Nyquist frequency too.
    limit = nyquist - (options.neighbors + 2) / (tmax - tmin)
    series = {tag: _choose_series(tag, options, files, limit) for tag in options.tags}
    highest = max(harmonics(tag, **own)[-1] for tag, own in series.items())
    plan = Plan(
        options=options,
        study=study,
        contents=contents,
        files=where,
        table=table,
        events=events,
        tmin=tmin,
        tmax=tmax,
        ch_type=ch_type,
        regions=regions,
        reference=_choose_reference(options.reference, files),
        montage=montage,
        has_positions=has_positions,
        series=series,
        fmax=min(math.ceil(highest) + _MARGIN, nyquist),
        parts=[part.strip() for part in (options.by or "condition").split("/")],
        factors=[],
    )
    known = [*plan.parts, "region", *plan.sessions, *plan.columns]
    asked = [name for text in options.compare for name in split_list(text)]
    plan.factors = [_find_name(name, known, "--compare", "factor") for name in asked]
    for note in plan.list_left_out():
        warn(note)
    return plan


def _find_name(typed: str, known: Iterable[str], option: str, noun: str) -> str:
    """Get the name that the user means, in whatever letter case they typed it."""
    known = list(dict.fromkeys(known))
    alike = [name for name in known if name.casefold() == typed.casefold()]
    if typed in known or len(alike) == 1:
        return typed if typed in known else alike[0]
    close = difflib.get_close_matches(typed, known) if len(known) > 12 else []
    hint = f"Did you mean {list_names(close)}?" if close else ""
    raise ValueError(
        f"{option}: there is no {noun} '{typed}'. "
        + (hint or f"Choose from {list_names(known)}.")
    )


def _require_one_source(files: list[Contents]) -> None:
    for file in files:
        if (file.source, file.endings) != (files[0].source, files[0].endings):
            raise ValueError(
                f"{files[0].path} has {files[0].source}, but {file.path} has "
                f"{file.source}. All files must be of one kind: move the odd ones out "
                "of the folder."
            )


def _choose_events(
    options: argparse.Namespace, files: list[Contents]
) -> dict[str, list[Any]]:
    source = files[0].source
    if source == AVERAGES and (options.events or options.average == "power"):
        raise ValueError(
            "These files hold waveforms that are already averaged. Use --average "
            "waveforms with no --events, or give the files of epochs."
        )
    if files[0].is_continuous and source != NO_EVENTS and not options.events:
        raise ValueError(
            "These recordings are continuous. Say which events start the trials of "
            "each condition, as in --events faces=11 objects=12, and how long a trial "
            f"is, as in --tmax 60. The events are {describe_markers(files)}."
        )
    return match_events(options.events, files)


def _choose_segment(
    options: argparse.Namespace, files: list[Contents]
) -> tuple[float, float]:
    shortest = min(files, key=lambda file: file.end)
    start, end = max(file.start for file in files), shortest.end
    tmin, tmax = options.tmin, options.tmax
    if options.events and shortest.is_continuous:
        if tmax is None:
            raise ValueError(
                "Please add --tmax with the length of a trial in seconds, as in --tmax "
                "60."
            )
        start = -end
    # A baseline before the event holds no response, so it is left out by default.
    tmin = float(start if end <= 0 else max(start, 0)) if tmin is None else tmin
    tmax = float(end) if tmax is None else tmax
    slack = 0.5 / shortest.info["sfreq"]
    if tmax > end + slack:
        raise ValueError(
            f"--tmax is {tmax:g} s, but the data of {shortest.path} end at {end:g} s. "
            "Give a smaller --tmax, in seconds."
        )
    if tmin < start - slack or tmin >= tmax:
        raise ValueError(
            f"--tmin is {tmin:g} s, and must lie between {start:g} and {tmax:g} s."
        )
    return tmin, tmax


def _choose_regions(
    asked: dict[str, list[str]], files: list[Contents]
) -> dict[str, list[str]]:
    known = [name for file in files for name in file.info["ch_names"]]
    regions = {}
    for region, typed in asked.items():
        names = [_find_name(name, known, "--region", "channel") for name in typed]
        regions[region] = list(dict.fromkeys(names))
        for file in files:
            if set(names).isdisjoint(file.info["ch_names"]):
                raise ValueError(
                    f"--region: {file.path} has no channel of '{region}'. Its channels "
                    f"are {list_names(file.info['ch_names'])}."
                )
            if set(names) & set(file.info["ch_names"]) <= set(file.info["bads"]):
                raise ValueError(
                    f"--region: in {file.path}, every channel of '{region}' is marked "
                    "bad. Add channels to the region, interpolate the bad ones, or "
                    "move the file out of the folder."
                )
        for name in regions[region]:
            lacking = [f.path.name for f in files if name not in f.info["ch_names"]]
            if lacking:
                warn(
                    f"There is no channel '{name}' in {list_names(lacking)}. There, "
                    f"the region '{region}' is the mean of its other channels."
                )
    return regions


def _choose_type(regions: dict[str, list[str]], files: list[Contents]) -> str:
    """Take the type of the regions' channels, or else EEG if there is any."""
    info = files[0].info
    if not regions:
        kinds = info.get_channel_types(only_data_chs=True)
        return "eeg" if "eeg" in kinds else kinds[0]
    chosen = {name for names in regions.values() for name in names}
    examples = {
        kind: name
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        if name in chosen
    }
    if len(examples) > 1:
        kinds = " and ".join(f"'{name}' is {kind}" for kind, name in examples.items())
        raise ValueError(f"--region: {kinds}. Analyse one type of channel at a time.")
    return next(iter(examples))


def _choose_reference(typed: str | None, files: list[Contents]) -> Any:
    if typed is not None and "eeg" not in files[0].info.get_channel_types():
        raise ValueError(
            "--reference is for EEG, and the files have none. Leave it out."
        )
    if typed is None or typed.lower() == "average":
        return typed and "average"
    shared = [
        name
        for name in files[0].info["ch_names"]
        if all(name in file.info["ch_names"] for file in files)
    ]
    return [_find_name(n, shared, "--reference", "channel") for n in split_list(typed)]


def _choose_montage(
    typed: str | None, files: list[Contents], ch_type: str
) -> tuple[str | None, bool]:
    """Get the montage's name or file, and whether maps can be drawn."""
    channels = [
        channel
        for file in files
        for channel, kind in zip(
            file.info["chs"], file.info.get_channel_types(), strict=True
        )
        if kind == ch_type
    ]
    if typed is None:
        if not (has_positions := any(map(has_position, channels))):
            warn(
                "The files hold no electrode positions, so there are no maps. To get "
                "them, name your cap with --montage, as in --montage biosemi64."
            )
        return None, has_positions
    if as_path(typed).is_file():
        name = os.path.abspath(as_path(typed))
        try:
            montage = mne.channels.read_custom_montage(name)
        except Exception as error:  # A file in another format can raise anything.
            raise ValueError(
                f"--montage: MNE cannot read electrode positions from {name}. Give a "
                "file such as .bvef, .elc, .loc or .sfp, or a .csv with commas between "
                "the columns ch_name, x, y and z."
            ) from error
    else:
        builtin = mne.channels.get_builtin_montages()
        name = _find_name(typed, builtin, "--montage", "cap or file")
        montage = mne.channels.make_standard_montage(name)
    placed = {name.lower() for name in montage.ch_names}
    names = list(dict.fromkeys(channel["ch_name"] for channel in channels))
    if not any(name.lower() in placed for name in names):
        raise ValueError(
            f"--montage: {typed} has none of your channels, {list_names(names)}. "
            "Choose a cap with the same channel names, or leave --montage out."
        )
    return name, True


def _choose_series(
    tag: float, options: argparse.Namespace, files: list[Contents], limit: float
) -> dict[str, Any]:
    """Skip harmonics that another tag or the mains explains, or that are too high."""
    if tag > limit:
        raise ValueError(
            f"--tags: {tag:g} Hz is too high. With this sampling rate, trial length "
            f"and --neighbors, the highest frequency is {max(limit, 0):.4g} Hz."
        )
    mains = sorted({rate for file in files for rate in possible_mains(file.info)})
    others = [r for r in options.tags + mains if not whole_ratios(np.array(tag / r))]
    arguments: dict[str, Any] = {"n": options.harmonics}
    highest = harmonics(tag, exclude=others, fmax=limit, **arguments)[-1]
    # The script names only the rates that make a difference.
    every = harmonics(tag, fmax=highest)
    if excluded := [rate for rate in others if whole_ratios(every / rate).any()]:
        arguments["exclude"] = excluded
    n_kept = len(harmonics(tag, exclude=others, fmax=highest))
    if n_kept < options.harmonics:
        warn(
            f"The sampling rate leaves room for only {n_kept} of the "
            f"{options.harmonics} harmonics of {tag:g} Hz."
        )
    return arguments | {"n": n_kept}
