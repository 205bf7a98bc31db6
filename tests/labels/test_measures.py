"""Every row of the table of measures, checked against simulated noise."""

import dataclasses

import numpy as np
import pytest
from reference import as_epochs, cosine

import mne_freqtag as ft
from mne_freqtag._labels import measures
from mne_freqtag._labels.measures import METRICS, get_measure
from mne_freqtag._math.noise import Neighborhood, score_centers

N_CHANNELS = 200
# These bins are far enough apart to have no noise bin in common.
FREQS = np.arange(10, 120, 10)


def noise_epochs(n_epochs=4, response=0):
    data = np.random.default_rng(n_epochs).standard_normal((n_epochs, N_CHANNELS, 500))
    data += sum(cosine(freq, 500, size=response) for freq in FREQS)
    return as_epochs(1e-6 * data, names=None, conditions=["noise"])


@pytest.mark.parametrize("name", METRICS)
def test_the_customary_level_is_the_value_of_a_target_equal_to_its_noise(name):
    row, spectrum = get_measure(name), np.array([1.0, 2, 3, 2, 1, 2, 3])
    value = score_centers(spectrum, Neighborhood(3, 0), row.metric.formula)
    assert row.chance.customary in (None, pytest.approx(value))


def test_an_unknown_name_raises():
    with pytest.raises(KeyError, match="no row in the table"):
        get_measure("decibels")
    with pytest.raises(ValueError, match="metric must be one of"):
        ft.compute_snr(noise_epochs(1), metric="itc")


def test_no_field_of_a_row_has_a_default():
    fields = dataclasses.fields(measures.Measure) + dataclasses.fields(measures.Metric)
    assert {field.default for field in fields} == {dataclasses.MISSING}
