"""Empty and flat data are named for what they are."""

import mne
import pytest

import mne_freqtag as ft


def only_warning(job):
    with pytest.warns(RuntimeWarning) as caught:
        result = job()
    (warning,) = caught
    return result, str(warning.message)


@pytest.fixture
def epochs():
    made = ft.simulate_tagged_epochs({"a": 12, "b": 12}, duration=4, seed=0)
    return made.pick(["O1", "Oz"])


def test_a_flat_epoch_is_not_blamed_on_the_channels(epochs):
    data = epochs.get_data()
    data[3], data[5, 0] = 0, 0
    damaged = mne.EpochsArray(data, epochs.info)
    _, message = only_warning(lambda: ft.compute_snr(damaged))
    assert "epochs at positions 3." in message and "result: 'O1'. Add" in message
