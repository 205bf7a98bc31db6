"""Calls from several threads give the serial results, and leave everything alone."""

import logging
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
import xarray as xr

import mne_freqtag as ft
from mne_freqtag._utils.messages import collect_warnings, log_level, logger, warn

MNE_LOGGER = logging.getLogger("mne")


def cross(first, second):
    """Run two generators in two threads, a step each in turn."""
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        for _ in range(3):
            one.submit(next, first, None).result()
            other.submit(next, second, None).result()


def test_calls_that_cross_keep_their_own_level_and_restore_mnes(capsys):
    def call(verbose, name):
        with log_level(verbose):
            yield
            logger.info(f"line of {name}")
            warn(f"warning of {name}")
            yield

    mne.set_log_level("warning")
    with pytest.warns(RuntimeWarning) as caught:
        cross(call("error", "quiet"), call(True, "talkative"))
    assert [str(warning.message) for warning in caught] == ["warning of talkative"]
    assert caught[0].filename == __file__
    printed = capsys.readouterr().out
    assert "line of talkative" in printed and "quiet" not in printed
    assert MNE_LOGGER.level == logging.WARNING


def test_what_libraries_put_back_out_of_turn_is_mended():
    def call():
        with log_level(), mne.use_log_level("error"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
        yield

    filters = list(warnings.filters)
    cross(call(), call())
    assert (MNE_LOGGER.level, warnings.filters) == (logging.WARNING, filters)


def test_a_level_that_the_user_sets_during_a_call_stays():
    with log_level():
        mne.set_log_level("debug")
    assert MNE_LOGGER.level == logging.DEBUG


def test_only_this_threads_warnings_are_collected():
    with pytest.warns(RuntimeWarning, match="theirs"), collect_warnings() as messages:
        other = threading.Thread(target=warn, args=("theirs",))
        other.start()
        other.join()
        with log_level("error"):
            warn("ours")
    assert messages == ["ours"]


def test_a_log_file_gets_the_warnings(tmp_path):
    mne.set_log_file(tmp_path / "log.txt")
    try:
        with pytest.warns(RuntimeWarning):
            warn("100% certain")
    finally:
        mne.set_log_file(None)
    assert (tmp_path / "log.txt").read_text() == "100% certain\n"


@pytest.mark.parametrize(("verbose", "error"), [("loud", ValueError), (1.5, TypeError)])
def test_a_wrong_verbose_is_refused(verbose, error):
    with pytest.raises(error, match="verbose must be"):
        ft.simulate_tagged_epochs(10, verbose=verbose)
    assert MNE_LOGGER.level == logging.WARNING


@pytest.fixture
def restless_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("preload", [False, True])
def test_threads_on_one_file_give_the_serial_results(
    tmp_path, restless_threads, preload
):
    made = ft.simulate_tagged_epochs(10, n_epochs=24, duration=1, seed=0)
    made.pick(["Oz", "O1", "O2"]).save(tmp_path / "one-epo.fif")
    epochs = mne.read_epochs(tmp_path / "one-epo.fif", preload=preload)
    calls = [
        lambda verbose: ft.compute_snr(epochs, tags=10, verbose=verbose).to_xarray(),
        lambda verbose: ft.compute_fourier(epochs, 10, verbose=verbose),
        lambda verbose: xr.DataArray(ft.weighted_average(epochs, verbose=verbose).data),
    ]
    serial = [call(None) for call in calls]
    data, info, filters = epochs.get_data(), epochs.info.copy(), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        jobs = [
            (pool.submit(call, verbose), expected)
            for verbose in (None, "error", False, None)
            for call, expected in zip(calls, serial, strict=True)
        ]
    for job, expected in jobs:
        xr.testing.assert_identical(job.result(), expected)
    assert (MNE_LOGGER.level, warnings.filters) == (logging.WARNING, filters)
    np.testing.assert_array_equal(epochs.get_data(), data)
    assert epochs.preload == preload
    assert not mne.utils.object_diff(epochs.info, info)
    with pytest.raises(RuntimeError, match="cannot be set directly"):
        epochs.info["sfreq"] = 1.0
