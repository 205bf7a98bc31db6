"""One warning per call, where several conditions would each give the same."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from .._utils.messages import collect_warnings, warn

_P = ParamSpec("_P")
_T = TypeVar("_T")


def warns_once(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Hold back a function's warnings until it ends, and drop the repeated ones."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        try:
            with collect_warnings() as messages:
                return function(*args, **kwargs)
        finally:
            for message in dict.fromkeys(messages):
                warn(message)

    return wrapper
