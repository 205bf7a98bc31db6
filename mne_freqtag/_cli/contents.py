"""What each subject's file contains, found before the long work starts."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._study.formats import EEGLAB, SPECTRA, DataFile, split_ending
from .._utils.validation import list_names

# Where the events of a file are.
STIM_CHANNEL = "a trigger channel"
ANNOTATIONS = "markers"
EVENTS_FILE = "an events file"
NO_EVENTS = "no events"
EPOCHS = "epochs"
AVERAGES = "averages"

# Every change of the trigger channel to a code is an event. The mask removes the higher
# bits, in which BioSemi stores the amplifier's status.
FIND_EVENTS = {
    "consecutive": True,
    "initial_event": True,
    "shortest_event": 1,
    "mask": 0xFFFF,
}
_NOT_EVENTS = r"(?i)(bad|edge|boundary$|new segment/)"


@dataclass(frozen=True)
class Contents:
    """The labels of one file, without its data."""

    path: Path
    info: mne.Info
    source: str
    # The number of trials that start at each marker: a trigger code, or a text.
    markers: dict[Any, int]
    # In seconds from the event; for a continuous recording, from its start.
    start: float
    end: float
    # The codes behind the names of epochs.
    event_id: dict[str, int]
    # The endings of a recording's name and of its events file's name.
    endings: tuple[str, str] | None = None

    @property
    def is_continuous(self) -> bool:
        """Whether the trials are still to be cut out."""
        return self.source not in (EPOCHS, AVERAGES)


def read_contents(file: DataFile) -> Contents:
    """Open a file, which also shows whether it is damaged."""
    if file.kind == SPECTRA:
        raise ValueError(
            f"{file.path} is a saved spectrum, and the command starts from recordings. "
            "Give it the folder of the epochs or of the continuous data."
        )
    item = file.read(preload_epochs=False)
    first = item[0] if isinstance(item, list) else item
    event_id, endings = {}, None
    if isinstance(item, list):
        source, markers = AVERAGES, [evoked.comment for evoked in item]
    elif isinstance(item, mne.BaseEpochs):
        if not len(item.events):
            raise ValueError(
                f"{file.path} has no trials, perhaps because all were rejected. Move "
                "it out of the folder."
            )
        event_id = dict(item.event_id)
        names = {code: name for name, code in event_id.items()}
        source, markers = EPOCHS, [names[code] for code in item.events[:, 2]]
        if file.kind == EEGLAB:
            event_id = {}  # MNE invents these codes, in the order of the trials.
    else:
        endings = _find_events_file(file.path)
        source, markers = _find_markers(item, file.path, endings)
    start, end = first.times[0], first.times[-1] + 1 / first.info["sfreq"]
    counts = dict(Counter(markers))
    return Contents(
        file.path, first.info, source, counts, start, end, event_id, endings
    )


def _find_events_file(path: Path) -> tuple[str, str] | None:
    """Look for "s01-eve.fif" or "s01_raw-eve.fif" beside "s01_raw.fif"."""
    if path.suffix == ".fif":
        for ending in (split_ending(path)[1], ".fif"):
            if path.with_name(path.name.removesuffix(ending) + "-eve.fif").is_file():
                return ending, "-eve.fif"
    return None


def _find_markers(
    raw: mne.io.BaseRaw, path: Path, endings: tuple[str, str] | None
) -> tuple[str, list[Any]]:
    if endings:
        fname = str(path).removesuffix(endings[0]) + endings[1]
        try:
            return EVENTS_FILE, mne.read_events(fname)[:, 2].tolist()
        except Exception as error:  # A damaged file can make a reader raise anything.
            raise ValueError(f"Cannot read {fname}. Copy it again.") from error
    if "stim" in raw:
        events = mne.find_events(raw, **FIND_EVENTS)
        if len(events):
            return STIM_CHANNEL, events[:, 2].tolist()
    texts = map(str, raw.annotations.description)
    markers = [text for text in texts if not re.match(_NOT_EVENTS, text)]
    return ANNOTATIONS if markers else NO_EVENTS, markers


def describe_markers(files: list[Contents]) -> str:
    """List the events of a study, with their counts, for a message."""
    counts = sum((Counter(file.markers) for file in files), Counter())
    listed = [f"{marker!r} ({counts[marker]} times)" for marker in sorted(counts)]
    return ", ".join(listed[:30]) + ", and more" * (len(listed) > 30) or "none"


def match_events(
    asked: dict[str, list[str]], files: list[Contents]
) -> dict[str, list[Any]]:
    """Turn the codes of ``--events`` into the markers that the files have."""
    events: dict[str, list[Any]] = {}
    for name, codes in asked.items():
        found = []
        for code in codes:
            markers = _match_code(code, files)
            if not markers:
                raise ValueError(
                    f"--events: no recording has the event '{code}'. The events are "
                    f"{describe_markers(files)}."
                )
            found += markers
        for other, taken in events.items():
            if shared := set(found) & set(taken):
                raise ValueError(
                    f"--events: {list_names(sorted(shared))} would be in both "
                    f"'{other}' and '{name}'. Give each event to one condition."
                )
        events[name] = sorted(set(found))
    return events


def _match_code(code: str, files: list[Contents]) -> list[Any]:
    """Find a marker by its text ("S 11" is "Stimulus/S 11"), or else by its number."""
    typed = code.replace(" ", "")
    markers = dict.fromkeys(marker for file in files for marker in file.markers)
    by_text = [marker for marker in markers if str(marker) == code] or [
        marker
        for marker in markers
        if str(marker).replace(" ", "").removeprefix("Stimulus/") == typed
    ]
    numbers = re.fullmatch(r"(\d+)(?:-(\d+))?", typed)
    if by_text or not numbers:
        return by_text
    low, high = int(numbers[1]), int(numbers[2] or numbers[1])
    matched: dict[int, Any] = {}
    for file in files:
        for marker in file.markers:
            number = _number_of(marker, file)
            if low <= number <= high and matched.setdefault(number, marker) != marker:
                raise ValueError(
                    f"--events: {number} could be '{matched[number]}' or '{marker}'. "
                    "Type the event's whole name, in quotes."
                )
    return list(matched.values())


def _number_of(marker: Any, file: Contents) -> int:
    """Take the code of named epochs, or else the number that ends a marker's text."""
    if marker in file.event_id and not marker.isdecimal():
        return file.event_id[marker]
    in_text = re.fullmatch(r"\D*(\d+)", str(marker))
    return int(in_text[1]) if in_text else -1
