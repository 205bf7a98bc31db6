"""Text says how the values were made, where their labels alone would mislead."""

from reference import as_epochs, base_data

import mne_freqtag as ft


def stacked_itc():
    recordings = [as_epochs(base_data(500, seed=seed)) for seed in range(5)]
    tests = [
        ft.phase_test(ft.compute_fourier(one, 30), "rayleigh") for one in recordings
    ]
    return ft.stack_subjects(tests).itc.sel(channel=["O1", "O2"], freq=30)


def test_pooled_conditions_are_named_in_means_and_in_later_tests():
    itc = stacked_itc()
    for result in itc, ft.compare(itc, "channel"):
        assert ft.to_text(result).endswith("2 conditions pooled")


def test_rescaled_values_name_their_baseline():
    index = ft.rescale(stacked_itc(), "index", baseline={"channel": "O1"})
    for result in index, ft.compare(index, None):
        assert "measure: Inter-trial coherence, index against O1" in ft.to_text(result)
