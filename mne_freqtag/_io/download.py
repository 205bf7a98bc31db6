"""The cache of public recordings."""

import hashlib
import io
import os
import time
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import mne
import pooch
import requests

from .._utils.messages import logger
from .atomic_write import write_whole

_MNE_IO = (
    "https://raw.githubusercontent.com/mne-tools/mne-python/"
    "8aa8dec45a522363be02cba78d0856442b208067/mne/io/"
)
# The pinned address of each folder of the cache, or of a file kept apart from it.
BASE_URLS = {
    "ssvep-exoskeleton": (
        "https://raw.githubusercontent.com/sylvchev/dataset-ssvep-exoskeleton/"
        "faf331c1707135a62fcf08db6575d1553c56e196/"
    ),
    "fpvs-faces": (
        "https://raw.githubusercontent.com/janfreyberg/ssvepy/"
        "35430fcd0b3f8951478dc39447dd779a02093914/src/ssvepy/exampledata/"
    ),
    "rest-eyes-closed": (
        "https://raw.githubusercontent.com/Apurva-2703/EEG_Mental_Arithmetic/"
        "2d98f855dfa6adb2550966eab4fb50425775ca96/"
        "eeg-during-mental-arithmetic-tasks-1.0.0/"
    ),
    "ssvep-phase-coded": (
        "https://raw.githubusercontent.com/cogs189-team3/OpenVEP/"
        "02aa2b7ac9248ae82f161c0d81fc7a95eb2ed0ea/data/"
        "cyton8_alternating-vep_32-class_1.2s/sub-01/ses-02/"
    ),
    "fpvs-children": (
        "https://raw.githubusercontent.com/happytudouni/ChildFER/"
        "226ad9271350dcaa3a87a0430a42cd08928816ab/Study1/Data%20and%20Materials/"
    ),
    "emotion-faces": (
        "https://raw.githubusercontent.com/aschetti/ssVEPs-faces/"
        "bb7aa1a9ea94a1a88cedffe077502aa26e85d005/SSR/regular_freq/"
    ),
    "acuity-sweep": (
        "https://raw.githubusercontent.com/strator1/SweepVEP/"
        "233da657be6a96a1d9cc5325acde81ad5f8d47a1/"
    ),
    "meg": f"{_MNE_IO}tests/data/",
    "meg/test.sqd": f"{_MNE_IO}kit/tests/data/",
}
CHECKSUMS = {
    name: checksum
    for checksum, name in map(
        str.split, files(__package__).joinpath("SHA256SUMS").read_text().splitlines()
    )
}
# Seconds to wait for a connection, and for each piece of the file.
_TIMEOUT = (5, 30)
# Seconds to wait before each new try, and the most that a server may ask for.
_PAUSES = (0.25, 0.5, 1.0)
_LONGEST_PAUSE = 10
# HTTP's codes for a server that is busy or briefly out of order.
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


def cache_folder() -> Path:
    """Get ``MNE_FREQTAG_DATA``, from the environment or MNE's configuration."""
    folder = os.environ.get("MNE_FREQTAG_DATA") or mne.get_config("MNE_FREQTAG_DATA")
    return Path(folder or pooch.os_cache("mne_freqtag")).expanduser().absolute()


def fetch(name: str) -> Path:
    """Find a file in the cache, downloading it if it is absent or damaged.

    Nothing is written when the file is there, so the cache may be read-only.
    """
    path, checksum = cache_folder() / name, CHECKSUMS[name]
    if path.is_file() and pooch.file_hash(str(path)) == checksum:
        return path
    state = "fails its checksum" if path.exists() else "is not in the cache"
    folder, _, rest = name.partition("/")
    url = BASE_URLS.get(name, BASE_URLS[folder]) + quote(rest)
    logger.info(f"Downloading {url} to {path.parent}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        content = _download(url)
        if hashlib.sha256(content).hexdigest() != checksum:
            raise ValueError("what arrived has the wrong SHA256 checksum")
        write_whole(path, [content], overwrite=True)
    except (OSError, ValueError) as error:
        raise OSError(
            f"{name} {state}, and downloading it failed ({error}).\nGet it from {url}\n"
            f"and save it as {path}\nor set MNE_FREQTAG_DATA to a folder that holds "
            "it or can be written to."
        ) from None
    return path


def _download(url: str) -> bytes:
    """Get a file's content, trying again after a fault that may pass."""
    pauses = list(_PAUSES)
    while True:
        content = io.BytesIO()
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT, chunk_size=2**16)(url, content, None)
            return content.getvalue()
        except requests.RequestException as error:
            if not pauses or not _may_pass(error):
                raise
            pause = max(pauses.pop(0), _requested_pause(error))
            logger.info(f"Trying again in {pause:g} s, after: {error}")
            time.sleep(pause)


def _may_pass(error: requests.RequestException) -> bool:
    if isinstance(error, requests.HTTPError):
        return error.response.status_code in _PASSING_STATUSES
    if isinstance(error, requests.exceptions.SSLError):
        return "CERTIFICATE_VERIFY_FAILED" not in str(error)
    cut_short = requests.exceptions.ChunkedEncodingError
    return isinstance(error, requests.ConnectionError | requests.Timeout | cut_short)


def _requested_pause(error: requests.RequestException) -> int:
    asked = "" if error.response is None else error.response.headers.get("Retry-After")
    return min(int(asked), _LONGEST_PAUSE) if asked and asked.isdecimal() else 0
