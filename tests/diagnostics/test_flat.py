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


@pytest.mark.parametrize("job", [ft.compute_snr, ft.compute_fourier])
def test_an_evoked_of_no_trials_is_named_by_its_condition(epochs, job):
    epochs.drop(epochs.events[:, 2] == epochs.event_id["b"])
    with pytest.warns(RuntimeWarning):
        evokeds = epochs.average(by_event_type=True)
    result, message = only_warning(lambda: job(evokeds, tags=12))
    assert "No trials are left in the condition 'b'" in message
    assert "bads" not in message
    if job is ft.compute_snr:
        with pytest.raises(ValueError, match="NaN in every channel.*no trials"):
            ft.detect(result["b"], 12, method="empirical")


def test_a_weighted_average_names_an_empty_condition(epochs):
    epochs.drop(epochs.events[:, 2] == epochs.event_id["b"])
    _, message = only_warning(lambda: ft.weighted_average(epochs, by_event_type=True))
    assert "No trials are left in the condition 'b'" in message


@pytest.mark.parametrize(
    "job",
    [
        lambda zeros: ft.compute_snr(zeros, tags=12),
        lambda zeros: ft.compute_snr(zeros, tags=12, average="power"),
        lambda zeros: ft.compute_snr(zeros, tags=12, average="waveforms"),
        lambda zeros: ft.compute_fourier(zeros, 12),
        lambda zeros: ft.snr_over_time(zeros, 12, 2),
        lambda zeros: ft.estimate_rate(zeros, 12),
    ],
)
def test_a_recording_of_zeros_is_called_flat(epochs, job):
    zeros = epochs.apply_function(lambda data: 0 * data)
    result, message = only_warning(lambda: job(zeros))
    assert "Flat or not finite in every channel" in message and "bads" not in message
    if isinstance(result, ft.SNRSpectrum):
        with pytest.raises(ValueError, match="recording was flat"):
            ft.detect(result.average(), 12)


def test_a_flat_epoch_is_not_blamed_on_the_channels(epochs):
    data = epochs.get_data()
    data[3], data[5, 0] = 0, 0
    damaged = mne.EpochsArray(data, epochs.info)
    _, message = only_warning(lambda: ft.compute_snr(damaged))
    assert "epochs at positions 3." in message and "result: 'O1'. Add" in message


def test_a_glitch_is_not_called_a_drift_and_the_advice_works(real_data):
    raw = ft.datasets.glasses_photodiode("12hz")
    before, message = only_warning(lambda: ft.compute_snr(raw, tags=11.879))
    assert "glitch" in message and "move tmin" in message
    after = ft.compute_snr(raw, tags=11.879, tmin=0.001)
    assert after.at(11.879).item() > 2 * before.at(11.879).item()
