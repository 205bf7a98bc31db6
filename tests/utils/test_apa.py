"""Numbers in APA style."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_freqtag._utils.apa import format_bounded, format_df, format_fixed, format_p


@pytest.mark.parametrize(
    ("p", "options", "text"),
    [
        (0.0312, {}, "p = .031"),
        (0.001, {}, "p = .001"),
        (0.00099, {}, "p < .001"),
        (0, {}, "p < .001"),
        (1, {}, "p > .999"),
        (np.nan, {}, "no p-value"),
        (0.0496, {}, "p = .050"),
        (0.0504, {}, "p = .0504"),
        (0.0004, {"alpha": 0.0001}, "p = .0004"),
        (0, {"alpha": 0.0001}, "p < .00000001"),
        (1 / 32, {"floor": 1 / 32}, "p ≤ .032"),
        (2 / 32, {"floor": 1 / 32}, "p = .062"),
        (1 / 500, {"floor": 1 / 500}, "p ≤ .002"),
        (1 / 1024, {"floor": 1 / 1024}, "p < .001"),
    ],
)
def test_p_values(p, options, text):
    assert format_p(p, **options) == text


@given(st.floats(0.001, 0.999), st.sampled_from([0.05, 0.01, 0.0125]))
def test_a_written_p_is_close_and_on_the_same_side_of_alpha(p, alpha):
    shown = float(format_p(p, alpha=alpha).removeprefix("p = "))
    assert abs(shown - p) <= 0.00050001
    assert (shown <= alpha) == (p <= alpha) or abs(p - alpha) < 1e-8


def test_other_numbers():
    assert [*map(format_bounded, [0.194, -0.5, 1, -0.001])] == [
        ".19",
        "-.50",
        "1.00",
        ".00",
    ]
    assert [*map(format_fixed, [10.5, -np.inf, 3e9])] == ["10.50", "-∞", "3.00e+09"]
    assert [*map(format_df, [20, 100.0, 13.456])] == ["20", "100", "13.46"]
