"""The code of doc/methods/recipes.md runs silently, and gives the right answers."""

import re
from pathlib import Path
from types import SimpleNamespace

import mne
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

PAGE = Path(__file__).parents[2] / "doc" / "methods" / "recipes.md"


@pytest.fixture(scope="module")
def page():
    blocks = re.findall(r"^```python\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)
    names = {}
    with mne.use_log_level("warning"):
        exec("\n".join(blocks), names)
    return SimpleNamespace(**names)


def test_the_responses_are_found(page):
    assert page.on_alpha.p_value < 0.001
    assert page.any_sum.p_value.size == 4 and page.any_sum.p_value.max() < 0.01


def test_the_single_case_is_crawford_and_howells_test(page):
    *controls, patient = page.logs.sel(session="first").values
    t = (np.mean(controls) - patient) / (np.std(controls, ddof=1) * np.sqrt(12 / 11))
    assert_allclose(page.single_case.p_value, 2 * scipy.stats.t.sf(t, 10))
    assert page.single_case.p_value < 0.05


def test_the_icc_of_two_sessions_is_their_covariance_over_their_variance(page):
    covariance = np.cov(page.logs.transpose("session", ...))
    assert_allclose(page.icc, covariance[0, 1] / covariance.diagonal().mean())
    assert 0 < page.icc_low < page.icc < page.icc_high < 1


def test_the_projections_average_to_the_amplitude_of_the_mean(page):
    a, b = (page.trials.values[page.trials.condition == name].mean() for name in "ab")
    assert_allclose(page.size_differs.difference, abs(a) - abs(b))


def test_the_bootstrap_interval_holds_the_simulated_ratio(page):
    assert 0.7 < page.ratio.low < 1 < page.ratio.high < 1.4
