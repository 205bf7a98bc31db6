"""Settings for the tests and the docstring examples."""

import gc
import os

# The test processes already use every core, and threads within them only compete. This
# must be set before NumPy is imported.
for _library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

import matplotlib.pyplot as plt
import mne
import pytest
from hypothesis import settings

plt.switch_backend("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector its many passes over the imported libraries."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    with mne.use_log_level("warning"):
        yield
    plt.close("all")


@pytest.fixture(scope="session")
def real_data():
    """Skip a test that needs the real recordings, or fail where they are required."""
    from mne_freqtag._io.download import CHECKSUMS, cache_folder

    if not all((cache_folder() / name).is_file() for name in CHECKSUMS):
        reason = (
            "The real recordings are not in MNE_FREQTAG_DATA; see doc/contributing.md."
        )
        if os.environ.get("MNE_FREQTAG_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
