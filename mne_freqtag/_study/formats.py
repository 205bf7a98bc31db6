"""Which files hold a recording or a spectrum, and how each is read."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._spectrum.container import read_snr_spectrum

EPOCHS = "epochs"
EVOKED = "averages"
CONTINUOUS = "continuous recordings"
SPECTRA = "saved spectra"
# The name of an EEGLAB file does not tell whether it holds epochs.
EEGLAB = "EEGLAB files"

_FIF = r"\.fif(\.gz)?$"
# MNE's conventions for the last word of a FIF file's name.
_FIF_ENDINGS = {
    EPOCHS: "epo",
    EVOKED: "ave",
    CONTINUOUS: "raw|raw_t?sss|meg|i?eeg",
    None: "eve|annot|ica|cov|proj|fwd|inv|trans|src|bem|sol|morph|fiducials|head",
}
_FIF_CONTENTS = {"epochs": EPOCHS, "evoked": EVOKED, "raw": CONTINUOUS}
# MNE also opens .mat, .txt, .dat and more, but most files of that kind are not
# recordings. A pattern or a list can name them.
_CONTINUOUS_SUFFIX = re.compile(
    r"\.([av]hdr|[beg]df|cdt|cnt|con|ds|lay|mefd|mff|nedf|ns3|nxe|snirf|sqd)"
)
# These formats are folders.
FOLDER_SUFFIXES = (".ds", ".mefd", ".mff")


def find_kind(path: Path) -> str | None:
    """Tell what a file holds, from its name if possible; None if it is no recording."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if re.search(_FIF, name):
        for kind, ending in _FIF_ENDINGS.items():
            if re.search(rf"(^|[-_. ])({ending})(-\d+)?{_FIF}", name):
                return kind
        content = mne.what(path)
        # A damaged file must be reported when it is read, and not passed over.
        return CONTINUOUS if content == "unknown" else _FIF_CONTENTS.get(content)
    if suffix == ".eeg":
        # BrainVision's data have a .vhdr header; Nihon Kohden's come with a .pnt file.
        others = (path.with_suffix(other) for other in (".pnt", ".PNT"))
        return CONTINUOUS if any(other.exists() for other in others) else None
    if _CONTINUOUS_SUFFIX.fullmatch(suffix):
        return CONTINUOUS
    return {".set": EEGLAB, ".nc": SPECTRA}.get(suffix)


def split_ending(path: Path) -> tuple[str, str]:
    """Split a name such as "s01-epo.fif" into "s01" and "-epo.fif"."""
    words = "|".join(words for kind, words in _FIF_ENDINGS.items() if kind)
    ending = re.search(rf"(?i)(?<=.)([-_. ]({words}|snr))?\.\w+(\.gz)?$", path.name)
    start = ending.start() if ending else len(path.name)
    return path.name[:start], path.name[start:]


@dataclass(frozen=True)
class DataFile:
    """A subject's file, which is read anew each time that it is needed."""

    path: Path
    kind: str

    def read(self, preload_epochs: bool = True) -> Any:
        """Read the file with MNE's reader for its format."""
        try:
            return self._read(preload_epochs)
        except (ImportError, MemoryError, Warning):
            raise
        except Exception as error:  # A damaged file can make a reader raise anything.
            kind = type(error) if isinstance(error, OSError) else ValueError
            reason = str(error).strip().rstrip(".") or type(error).__name__
            raise kind(
                f"Cannot read {self.path} ({reason}). If the file is damaged or "
                "incomplete, copy it again or leave it out."
            ) from error

    def _read(self, preload_epochs: bool) -> Any:
        if self.kind == SPECTRA:
            return read_snr_spectrum(self.path)
        if self.kind == EPOCHS:
            epochs = mne.read_epochs(self.path, preload=preload_epochs)
            if not preload_epochs and len(epochs.events):
                # Reading the last epoch shows whether the file was cut short.
                epochs.get_data(item=slice(-1, None))
            return epochs
        if self.kind == EVOKED:
            # The file may hold standard errors too, which are not conditions.
            if evokeds := [
                e for e in mne.read_evokeds(self.path) if e.kind == "average"
            ]:
                return evokeds
            raise ValueError("it holds no averages")
        if self.kind == EEGLAB:
            try:
                return mne.io.read_raw_eeglab(self.path)
            except TypeError:  # This is how MNE refuses a file of epochs.
                return mne.read_epochs_eeglab(self.path)
        return mne.io.read_raw(self.path)
