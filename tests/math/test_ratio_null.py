"""The F distribution fitted to ratios, on noise whose distribution is known."""

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from reference import scores

from mne_freqtag._math.noise import Neighborhood
from mne_freqtag._math.peaks.ratio_null import BinCorrelation, NearbyRatios, RatioNull


def fitted(power):
    ratios, distances = scores(power)[:, 4:-4], np.arange(power.shape[1] - 8)
    neighborhood = Neighborhood(3, 1)
    return NearbyRatios(
        ratios, power[:, 4:-4], distances, neighborhood, BinCorrelation()
    ).fit()


@pytest.mark.parametrize("n_epochs", [1, 8, 60])
def test_the_shape_counts_the_epochs_despite_mains_and_a_filter(n_epochs):
    power = np.random.default_rng(0).gamma(n_epochs, size=(30, 300))
    power[:, 100] *= 1000
    power[:, 200:] = 1 / np.arange(200, 300)
    null = fitted(power)
    assert_allclose(np.median(null.shape), n_epochs, rtol=0.12)
    assert_allclose(np.median(null.expected), 1, rtol=0.03)


def test_known_shapes_give_the_p_of_scipy():
    ratios = np.array([0.5, 2, 30])
    for shape in (1, 4.5):
        expected = scipy.stats.f.logsf(ratios, 2 * shape, 12 * shape)
        assert_allclose(RatioNull(shape, 6 * shape).log_p(ratios), expected)


@pytest.mark.parametrize("weights", [[1], [1] * 8, [10] + [1] * 7])
def test_the_fitted_null_holds_for_equal_and_unequal_epochs(weights):
    rng = np.random.default_rng(0)
    power = rng.exponential(size=(400, 400, len(weights))) @ weights
    others = power[:, 204:-4] / np.mean(
        [power[:, 204 + k : 396 + k] for k in (-4, -3, -2, 2, 3, 4)], axis=0
    )
    p_values = np.exp(fitted(power[:, :168]).log_p(others))
    assert 0.043 < np.mean(p_values <= 0.05) < 0.055
    assert np.mean(p_values <= 0.001) < 0.0016


def test_smooth_leakage_alone_is_worth_one_fft():
    """A convex curve has no ratio above 1."""
    leakage = 1 / np.arange(50.0, 100)[None] ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        assert fitted(leakage).shape == 1
