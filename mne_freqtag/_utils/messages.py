"""Log lines, warnings and progress bars, under MNE's log level and safe in threads.

MNE has one log level for all threads, which its functions change and later restore. If
calls in two threads overlap in time, each restores the other's level, and the user's
own level is lost. The same happens to Python's warning filters. So here each call has
its own level, and the last call to finish restores the user's level and filters.
"""

import functools
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

import mne

from .validation import check_choice

Verbose = bool | str | int | None

_P = ParamSpec("_P")
_T = TypeVar("_T")

# Seconds of work after which a progress bar appears.
PROGRESS_DELAY = 1.0

_LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL")
# A warning points at the first caller outside these places, which is the user's code.
# The last two are where the wrappers of decorators run.
_LIBRARY_PATHS = (
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
    os.path.dirname(mne.__file__) + os.sep,
    "<decorator-gen-",
    functools.__file__,
)

_mne_logger = logging.getLogger("mne")
_level: ContextVar[int | None] = ContextVar("level", default=None)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class _RunningCalls:
    """The log level of each running thread, and the user's settings to restore."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.levels: dict[int, int] = {}
        self.users_level = self.last_set = 0
        self.filters, self.overlapped = warnings.filters, False

    def enter(self, level: int | None) -> tuple[int, int | None]:
        """Start a call. Return this thread's new log level and its previous level."""
        thread = threading.get_ident()
        with self.lock:
            if not self.levels:
                self.users_level = self.last_set = _mne_logger.level
                self.filters, self.overlapped = warnings.filters, False
            previous = self.levels.get(thread)
            self.levels[thread] = self.users_level if level is None else level
            self.overlapped |= len(self.levels) > 1
            self._set_mne_level()
            return self.levels[thread], previous

    def leave(self, previous: int | None) -> None:
        with self.lock:
            if previous is None:
                del self.levels[threading.get_ident()]
            else:
                self.levels[threading.get_ident()] = previous
            self._set_mne_level()
            if self.overlapped and not self.levels:
                warnings.filters = self.filters

    def _set_mne_level(self) -> None:
        # Use the most verbose level of all calls, so that no call loses MNE's warnings.
        level = min(self.levels.values(), default=self.users_level)
        if self.overlapped or level != self.last_set:
            mne.set_log_level(level)
            self.last_set = level


_running = _RunningCalls()


class _CallLogger(logging.Logger):
    """A logger that writes through MNE's logger, at the current call's log level."""

    def isEnabledFor(self, level: int) -> bool:
        own = _level.get()
        if own is None:
            own = _running.users_level if _running.levels else _mne_logger.level
        return level >= own

    def handle(self, record: logging.LogRecord) -> None:
        if record.levelno > self.manager.disable:
            _mne_logger.handle(record)


logger = _CallLogger("mne")


def _as_level(verbose: Verbose) -> int:
    if isinstance(verbose, bool):
        return logging.INFO if verbose else logging.WARNING
    if isinstance(verbose, int):
        return verbose
    if not isinstance(verbose, str):
        raise TypeError(f"verbose must be a bool, str, int or None, got {verbose!r}.")
    check_choice(verbose.upper(), "verbose", _LEVELS)
    return getattr(logging, verbose.upper())


@contextmanager
def log_level(verbose: Verbose = None) -> Iterator[None]:
    """Set the log level within a block, as `mne.use_log_level` does, but thread-safe.

    None keeps the current level. Within the block, it is safe to pass ``verbose`` to
    MNE's functions.
    """
    wanted = _level.get() if verbose is None else _as_level(verbose)
    level, previous = _running.enter(wanted)
    token = _level.set(level)
    try:
        yield
    finally:
        _level.reset(token)
        _running.leave(previous)


def with_verbose(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run a function under `log_level`, with its keyword ``verbose`` if it has one."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with log_level(kwargs.get("verbose")):  # type: ignore[arg-type]
            return function(*args, **kwargs)

    return wrapper


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Collect this thread's `warn` messages in a list, and do not emit them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Emit a RuntimeWarning that points at the user's line."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
    elif logger.isEnabledFor(logging.WARNING):
        frame = sys._getframe()
        while frame.f_back and frame.f_code.co_filename.startswith(_LIBRARY_PATHS):
            frame = frame.f_back
        place = frame.f_code.co_filename, frame.f_lineno
        warnings.warn_explicit(message, RuntimeWarning, *place, module="mne_freqtag")
        # As in MNE, a log file gets the warnings too.
        if any(isinstance(sink, logging.FileHandler) for sink in _mne_logger.handlers):
            logger.warning(message)


def progress(items: Iterable[_T], label: str) -> Iterable[_T]:
    """Iterate, and show a progress bar if the work takes more than a second."""
    if not logger.isEnabledFor(logging.INFO):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, delay=PROGRESS_DELAY, leave=False)
