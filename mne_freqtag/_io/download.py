"""The cache of public recordings."""

import logging
import os
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import mne
import pooch

from .._utils.messages import logger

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
    "ssvep-glasses": (
        "https://raw.githubusercontent.com/anthonyesp/SSVEPcharacterization/"
        "6a8e32e23bcba1d954a4a7a0a208f38bbaa70a67/"
    ),
    "meg": f"{_MNE_IO}tests/data/",
    "meg/test.sqd": f"{_MNE_IO}kit/tests/data/",
}
_LISTING = files(__package__).joinpath("SHA256SUMS").read_text().splitlines()
CHECKSUMS = {
    name: checksum for checksum, name in (line.split(maxsplit=1) for line in _LISTING)
}
# Seconds to wait for a connection, and for each piece of the file.
_TIMEOUT = (5, 30)
# How often pooch tries again after a download has failed or arrived damaged.
_N_RETRIES = 2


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
    cache = pooch.Pooch(
        cache_folder(), "", {name: checksum}, {name: url}, retry_if_failed=_N_RETRIES
    )

    def is_verbose(record: logging.LogRecord) -> bool:
        return logger.isEnabledFor(record.levelno)

    pooch.get_logger().addFilter(is_verbose)
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT, chunk_size=2**16)
        cache.fetch(name, downloader=downloader)
        # pooch leaves a file that only its owner can read, but a lab may share a cache.
        path.chmod(path.parent.stat().st_mode & 0o666)
    except (OSError, ValueError) as error:
        raise OSError(
            f"{name} {state}, and downloading it failed ({error}).\nGet it from {url}\n"
            f"and save it as {path}\nor set MNE_FREQTAG_DATA to a folder that holds "
            "it or can be written to."
        ) from None
    finally:
        pooch.get_logger().removeFilter(is_verbose)
    return path
