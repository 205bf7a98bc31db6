"""The pauses in a discontinuous EDF+ or BDF+ file, which MNE closes without a mark.

After cropping and joining, a Raw does not show which part of its files it holds. So a
run that is not a whole file is found in that file by its samples. The format is
that of Kemp and Olivan (2003).
"""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import scipy.fft
import scipy.ndimage

from .._math.arrays import Array, spread_indices
from .._utils.messages import warn
from .._utils.validation import list_numbers

# How much of a run is compared with its file.
_N_CHANNELS, _SECONDS = 3, 30
# A true match is this many standard deviations above the matches at other lags.
_CLEAR = 8
_HEADER = 256
# Bytes per signal in the header: its label, and all before its count of samples.
_LABEL, _BEFORE_COUNT = 16, 216
# An onset, perhaps a duration, and the texts of one list of annotations.
_NOTES = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\0]*)")


@dataclass(frozen=True)
class EdfRecords:
    """The timing of a file, in seconds from its first sample."""

    path: Path
    duration: float
    # How much the recording had been paused before each record; NaN if it does not say.
    delays: Array
    # The annotations of a discontinuous file, on a clock that runs during pauses.
    notes: list[tuple[float, str]]

    @property
    def length(self) -> float:
        """The seconds of data."""
        return len(self.delays) * self.duration

    def pauses(self, tolerance: float) -> tuple[Array, Array]:
        """Get the times of the known pauses, and the times that are in doubt.

        A pause among records that do not say when they start counts at each of them.
        """
        known = np.flatnonzero(np.isfinite(self.delays))
        ends = np.arange(1, len(self.delays))
        jumps = np.abs(np.diff(self.delays[known])) > tolerance
        after = np.searchsorted(known, ends)
        between = (after > 0) & (after < len(known))
        paused = ends[between][jumps[after[between] - 1]]
        return paused * self.duration, ends[~between] * self.duration

    def delay_at(self, onset: float) -> float:
        """Get the seconds of pause before an annotation."""
        starts = np.arange(len(self.delays)) * self.duration + self.delays
        earlier = self.delays[starts <= onset + 1e-6]
        return float(earlier[-1]) if earlier.size else 0.0


def _read_records(path: Path | None) -> EdfRecords | None:
    """Read a file's timing; None for another format, or if the file is gone."""
    if path is None or path.suffix.lower() not in (".edf", ".bdf"):
        return None
    try:
        return _read(path)
    except (OSError, ValueError, ZeroDivisionError):
        # The samples may be in memory, and their file gone or replaced.
        return None


def _field(content: bytes) -> str:
    # As in MNE, a field ends at a NUL, though the standard pads with spaces.
    return content.partition(b"\0")[0].decode("latin1").strip().replace(",", ".")


def _read(path: Path) -> EdfRecords:
    with path.open("rb") as file:
        header = file.read(_HEADER)
        duration = float(_field(header[244:252])) or 1.0
        n_signals = int(_field(header[252:256]))
        fields = file.read(_HEADER * n_signals)
        labels = np.frombuffer(fields, f"S{_LABEL}", n_signals)
        counts = np.frombuffer(fields, "S8", n_signals, _BEFORE_COUNT * n_signals)
        width = 3 if path.suffix.lower() == ".bdf" else 2
        edges = np.cumsum([0, *(width * int(_field(count)) for count in counts)])
        first, size = file.tell(), int(edges[-1])
        n_records = (path.stat().st_size - first) // size
        if header[193:197] != b"DF+D":
            return EdfRecords(path, duration, np.zeros(n_records), [])
        signals = [at for at, label in enumerate(labels) if b"DF Annotations" in label]
        starts, notes = np.full(n_records, np.nan), []
        for record in range(n_records):
            for signal in signals:
                file.seek(first + record * size + edges[signal])
                content = file.read(edges[signal + 1] - edges[signal])
                for place, (onset, texts) in enumerate(_NOTES.findall(content)):
                    names = texts.decode(errors="replace").split("\x14")
                    # A record's first annotation has no text, and gives its start.
                    if (signal, place, names[0]) == (signals[0], 0, ""):
                        starts[record] = float(onset)
                    notes += [(float(onset), name) for name in names if name]
    origin = np.nan_to_num(starts[:1]).sum()
    delays = starts - origin - np.arange(n_records) * duration
    return EdfRecords(path, duration, delays, [(at - origin, n) for at, n in notes])


def find_edf_gaps(raw: mne.io.BaseRaw) -> Array:
    """Get the times of the pauses, in seconds on the clock of ``raw.annotations``."""
    files = [_read_records(name) for name in raw.filenames]
    sfreq, gaps = raw.info["sfreq"], [np.empty(0)]
    for index, file in enumerate(files):
        if file is None:
            continue
        pauses, unknown = file.pauses(0.5 / sfreq)
        if not pauses.size and not unknown.size:
            continue
        run = _find_run(raw, files, index)
        offset = None if run is None else _find_offset(raw, run, file)
        if run is None or offset is None:
            _warn_of_lost_pauses(file, np.append(pauses, unknown))
            continue
        start, stop = raw.first_time + np.array([run.start, run.stop]) / sfreq
        shift = start - offset
        pauses, unknown = (
            times[np.abs(times - (start + stop) / 2) < (len(run) - 1) / sfreq / 2]
            for times in (pauses + shift, unknown + shift)
        )
        if unknown.size:
            warn(
                f"{file.path.name} is discontinuous, but does not say whether it was "
                f"paused at {list_numbers(unknown - raw.first_time)} s. A pause makes "
                "the phase jump, which hides a response. Crop these times away, or "
                "export the recording again."
            )
        _warn_of_late_marks(raw, file, shift, start, stop)
        gaps.append(pauses)
    return np.concatenate(gaps)


def _find_run(
    raw: mne.io.BaseRaw, files: list[EdfRecords | None], index: int
) -> range | None:
    """Get the samples that came from one of the files, if the joins can be told."""
    sfreq, notes = raw.info["sfreq"], raw.annotations
    ends = np.cumsum([np.nan if f is None else round(f.length * sfreq) for f in files])
    if ends[-1] != raw.n_times:
        joins = notes.onset[notes.description == "EDGE boundary"] - raw.first_time
        ends = np.unique(np.append(np.rint(joins * sfreq), raw.n_times))
        ends = ends[ends > 0] if len(files) > 1 else ends[-1:]
    if len(ends) != len(files):
        return None
    return range(int(ends[index - 1]) if index else 0, int(ends[index]))


def _find_offset(raw: mne.io.BaseRaw, run: range, file: EdfRecords) -> float | None:
    """Get the time in a file at which a run starts, if its samples show it."""
    sfreq = raw.info["sfreq"]
    n_stored = round(file.length * sfreq)
    if len(run) >= n_stored:
        return 0.0 if len(run) <= n_stored + 1 else None
    stored = mne.io.read_raw(file.path, encoding="latin1", verbose="error")
    ours, theirs = _same_channels(raw.ch_names, stored.ch_names)
    stop = min(run.stop, run.start + round(_SECONDS * sfreq))
    excerpt = np.real(raw.get_data(ours, run.start, stop, verbose="error"))
    grid = np.arange(n_stored) / sfreq
    whole = stored.get_data(theirs, verbose="error")
    whole = np.array([np.interp(grid, stored.times, row) for row in whole])
    match = _match(excerpt, whole, raw.info)[: n_stored - len(run) + 2]
    best = int(match.argmax())
    if not match[best] > _CLEAR:
        return None
    # Filters blur the match, whereas MNE's count is exact where it still holds.
    for counted in (raw.first_samp, 0):
        if counted < len(match) and match[counted] > match[best] / 2:
            return counted / sfreq
    return best / sfreq


def _same_channels(names: list[str], labels: list[str]) -> tuple[Array, Array]:
    """Pair a few channels by name, or by place if all were renamed."""
    places = {label.split()[-1]: at for at, label in enumerate(labels) if label}
    places |= {label: at for at, label in enumerate(labels)}
    pairs = [(at, places[name]) for at, name in enumerate(names) if name in places]
    pairs = pairs or [(at, at) for at in range(min(len(names), len(labels)))]
    ours, theirs = np.array(pairs)[spread_indices(len(pairs), _N_CHANNELS)].T
    return ours, theirs


def _match(excerpt: Array, whole: Array, info: mne.Info) -> Array:
    """Cross-correlate, all passed frequencies alike (Knapp and Carter 1976), as z."""
    size = scipy.fft.next_fast_len(whole.shape[1], real=True)
    excerpt = np.nan_to_num(excerpt - excerpt.mean(axis=1, keepdims=True))
    cross = scipy.fft.rfft(whole - whole.mean(axis=1, keepdims=True), size)
    cross *= scipy.fft.rfft(excerpt * np.hanning(excerpt.shape[1]), size).conj()
    freqs = scipy.fft.rfftfreq(size, 1 / info["sfreq"])
    passed = (cross != 0) & (freqs >= info["highpass"]) & (freqs <= info["lowpass"])
    match = scipy.fft.irfft((passed * np.exp(1j * np.angle(cross))).sum(axis=0), size)
    # Anything matches well where the file holds an artefact.
    around = scipy.ndimage.uniform_filter1d(match**2, excerpt.shape[1], mode="wrap")
    return match / np.sqrt(np.maximum(around, np.finfo(float).eps))


def _warn_of_lost_pauses(file: EdfRecords, pauses: Array) -> None:
    warn(
        f"{file.path.name} was paused at {list_numbers(pauses)} s, and those places "
        "cannot be found in this Raw, which was cropped or joined. A pause makes the "
        "phase jump, which hides a response. Annotate them as 'BAD boundary' right "
        "after reading the file, and save it as FIF."
    )


def _warn_of_late_marks(
    raw: mne.io.BaseRaw, file: EdfRecords, shift: float, start: float, stop: float
) -> None:
    """MNE closes up the samples at a pause, but not the onsets that follow it."""
    notes, slack = raw.annotations, 1 / raw.info["sfreq"]

    def holds(name: str, time: float) -> bool:
        return name in notes.description[np.abs(notes.onset - time) < slack].tolist()

    for onset, text in file.notes:
        name, delay = text.partition("@@")[0], file.delay_at(onset)
        if abs(delay) < slack:
            continue
        right = onset - delay + shift
        # A BAD mark that is late may have been cropped away, unlike its samples.
        needed = name.upper().startswith("BAD") and start <= right < stop
        if (needed or holds(name, right + delay)) and not holds(name, right):
            warn(
                f"{file.path.name} was paused, and MNE closes up the samples but not "
                f"the annotations: '{name}' belongs at {right - raw.first_time:g} s, "
                f"{delay:g} s earlier than MNE puts it. BAD marks and events after a "
                "pause thus point at the wrong samples. Subtract the length of the "
                "pauses before them from their onsets."
            )
            return
