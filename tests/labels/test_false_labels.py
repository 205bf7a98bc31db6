"""Labels that a user's arithmetic or renaming has made false, or has left true."""

import mne
import numpy as np
from reference import as_epochs

import mne_freqtag as ft


def test_a_new_name_changes_no_figure():
    spectrum = ft.compute_snr(as_epochs(), fmin=5, fmax=30).to_xarray()
    for values in spectrum, spectrum.rename("mine"):
        panel = ft.plot_spectrum(values.sel(channel="Oz"), dB=True).axes[0]
        assert panel.get_ylabel() == "SNR (dB)"
        maps = ft.plot_topomap(values.sel(freq=12), as_epochs().info)
        assert maps.axes[0].images[0].get_clim()[0] == 1


def test_a_source_stack_has_the_frequency_that_was_asked_for():
    estimate = mne.VolSourceEstimate(np.ones((2, 1)), [np.arange(2)], 12 * 0.1, 1)
    assert ft.stack_subjects([estimate]).freq.item() == 1.2
