"""A refusal shows the limit and the value in numbers that tell them apart."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_freqtag._utils.validation import check_count, check_number, plain_number


@pytest.mark.parametrize(
    ("value", "limits", "words"),
    [
        (1_000_001, {"maximum": 1e6}, "at most 1,000,000, got 1,000,001"),
        (1.0000001, {"maximum": 1}, "at most 1, got 1.0000001"),
        (0.9999999, {"minimum": 1}, "at least 1, got 0.9999999"),
        (-0.0, {"above": 0}, "above 0, got 0"),
        (1e300, {"maximum": 1024}, "at most 1024, got 1e+300"),
    ],
)
def test_the_words_of_a_refusal(value, limits, words):
    with pytest.raises(ValueError) as refusal:
        check_number(value, "n", **limits)
    assert str(refusal.value) == f"n must be {words}."


def test_the_limit_itself_is_allowed():
    assert check_count(1e6, "n", 1, 1_000_000) == 1_000_000


@given(st.floats(allow_nan=False))
def test_no_digit_is_lost(number):
    assert float(plain_number(number).replace(",", "")) == number
