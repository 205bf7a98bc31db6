"""One subject's task in `Study.map`, with its errors and warnings."""

import copy
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._utils.messages import collect_warnings, log_level
from .formats import DataFile

# MNE asks for names such as "-epo.fif"; the kind of each file is known by now.
_ABOUT_FILE_NAMES = re.compile("does not conform to MNE naming conventions")


class Notice(NamedTuple):
    """A warning, and the file and line that it points to if it is not ours."""

    text: str
    category: type[Warning] = RuntimeWarning
    place: tuple[str, int] | None = None

    @property
    def is_about_data(self) -> bool:
        """False for notes to programmers, such as deprecations."""
        return issubclass(self.category, RuntimeWarning | UserWarning)


@dataclass
class Outcome:
    """What a task gives back: its result or its error, and its warnings."""

    result: Any = None
    error: Exception | None = None
    notices: list[Notice] = field(default_factory=list)


class _WarningRouter:
    """Sends each of Python's warnings to the task whose thread raised it.

    Python's warning filters are shared by all threads, so the first task to start
    changes them, and the last task to end restores them.
    """

    def __init__(self) -> None:
        self.lock, self.n_tasks = threading.Lock(), 0
        self.notices: ContextVar[list[Notice] | None] = ContextVar("of", default=None)

    @contextmanager
    def record(self, notices: list[Notice]) -> Iterator[None]:
        with self.lock:
            if not self.n_tasks:
                self.saved, self.show = warnings.catch_warnings(), warnings.showwarning
                self.saved.__enter__()
                # By default Python would drop the same warning of a second subject.
                warnings.simplefilter("always")
                warnings.showwarning = self._route  # type: ignore[assignment]
            self.n_tasks += 1
        token = self.notices.set(notices)
        try:
            yield
        finally:
            self.notices.reset(token)
            with self.lock:
                self.n_tasks -= 1
                if not self.n_tasks:
                    self.saved.__exit__(None, None, None)

    def _route(
        self, message: Any, category: Any, filename: str, lineno: int, *rest: Any
    ) -> None:
        notices = self.notices.get()
        if notices is None:
            self.show(message, category, filename, lineno, *rest)
        elif not _ABOUT_FILE_NAMES.search(str(message)):
            notices.append(Notice(str(message), category, (filename, lineno)))


_router = _WarningRouter()


@contextmanager
def record_warnings() -> Iterator[list[Notice]]:
    """List this thread's warnings from any package, instead of showing them."""
    notices: list[Notice] = []
    with collect_warnings() as ours, _router.record(notices):
        try:
            yield notices
        finally:
            notices.extend(map(Notice, ours))


@dataclass(frozen=True)
class Task:
    """The call that `Study.map` makes for each subject."""

    func: Callable[..., Any] | str
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    # Other processes do not inherit MNE's log level, so it travels with the task.
    level: int
    keep_going: bool

    def run(self, whose: str, item: Any) -> Outcome:
        """Read the item if it is a file, and make the call; ``whose`` opens errors."""
        try:
            with log_level(self.level), record_warnings() as notices:
                result = self._call(self._own_copy(item))
        except Exception as error:
            named = name_error(error, whose)
            if self.keep_going:
                return Outcome(error=named, notices=notices)
            for text in dict.fromkeys(notice.text for notice in notices):
                named.add_note(f"Before that, there was a warning: {text}")
            raise named from error
        return Outcome(result, notices=notices)

    def _own_copy(self, item: Any) -> Any:
        """Keep a function that works in place from changing the study."""
        if isinstance(item, DataFile):
            return item.read()
        # The package's functions never change their input, so they need no copy.
        name = getattr(self.func, "__qualname__", "")
        module = getattr(self.func, "__module__", None)
        if module == __name__.partition(".")[0] and "." not in name:
            return item
        return copy.deepcopy(item)

    def _call(self, item: Any) -> Any:
        if callable(self.func):
            return self.func(item, *self.args, **self.kwargs)
        if isinstance(item, list) and not hasattr(item, self.func):
            return [self._call(one) for one in item]
        method = getattr(item, self.func, None)
        if not callable(method):
            raise AttributeError(
                f"{type(item).__name__} has no method {self.func!r}. Check the "
                "spelling, or give a function, without quotes."
            )
        return method(*self.args, **self.kwargs)


def name_error(error: Exception, whose: str) -> Exception:
    """Make an error of the same class, or the nearest one, that says whose it is."""
    message = f"{whose}: {str(error) or type(error).__name__}"
    for kind in type(error).__mro__:
        # Some classes need more arguments than a message, or do not show it.
        with suppress(Exception):
            named = kind(message)
            if isinstance(named, Exception) and named.args == (message,):
                return named
    return RuntimeError(message)
