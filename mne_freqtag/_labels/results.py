"""The one reader of a test's result, with the functions that write its labels.

It holds the one rule for "significant". ``doc/labels.md`` lists the labels.
"""

from typing import Any

import numpy as np

from .._math.conventions import ALPHA


def is_significant(p_value: Any, doubtful: Any = False, alpha: float = ALPHA) -> Any:
    """Apply the one rule to numbers or arrays: p is at most alpha, and not doubtful.

    A p-value that is NaN is not significant.
    """
    return (p_value <= alpha) & np.logical_not(doubtful)
