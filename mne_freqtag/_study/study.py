"""The subjects of a study, and one call for each of them."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .._group.participants import match_participants
from .._group.subjects import Cohort, arrange_subjects
from .._utils.messages import log_level, logger, progress, warn, with_verbose
from .._utils.validation import check_choice, check_count, list_names
from .formats import DataFile
from .tasks import Notice, Outcome, Task


class Study(Cohort):
    """The recordings or results of a study, by subject, with its participants table.

    Get one from :func:`read_study`. It works like a dict that cannot be changed:
    ``study["sub-01"]`` is that subject's item, and ``list(study)`` gives the names. A
    file is read each time that its item is needed, and is not kept in memory.

    :func:`stack_subjects`, :func:`grand_average` and :func:`make_report` take a Study
    in place of a dict, and use its participants table.

    Parameters
    ----------
    items : dict
        Each subject's recording or result, by name or by ``(subject, session)``.
    participants : pandas.DataFrame | path-like | None
        A row for each subject, as in :func:`read_study`.

    See Also
    --------
    read_study : Find the files of a study.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> names = ["ann", "bo"]
    >>> study = ft.Study({name: ft.simulate_tagged_epochs(12) for name in names})
    >>> study
    <Study | 2 subjects: 'ann', 'bo' | EpochsArray>
    """

    def __init__(
        self,
        items: Mapping[Any, Any],
        *,
        participants: pd.DataFrame | str | os.PathLike[str] | None = None,
    ) -> None:
        if not isinstance(items, Mapping):
            raise TypeError(
                f"items must be a dict by subject, got {type(items).__name__}. For a "
                "folder or a list of files, use read_study()."
            )
        if not items:
            raise ValueError("There are no subjects. Give at least one.")
        self._items: dict[Any, Any] = dict(
            items._items if isinstance(items, Study) else items
        )
        arrange_subjects(list(self._items))
        # The file that each item came from, which later errors name.
        self._files: dict[Any, Path] = {
            name: item.path
            for name, item in self._items.items()
            if isinstance(item, DataFile)
        }
        self._warnings = {}
        if isinstance(items, Study):
            self._files, self._warnings = dict(items._files), dict(items._warnings)
            participants = items.participants if participants is None else participants
        self._table = None
        if participants is not None:
            subjects = self._subjects()
            rows = match_participants(participants, subjects, named=True)
            self._table = rows.set_axis(
                pd.Index(subjects, name="participant_id")
            ).copy()

    @property
    def participants(self) -> pd.DataFrame | None:
        """A copy of the participants table, with a row per subject; or None."""
        return None if self._table is None else self._table.copy()

    def __getitem__(self, name: Any) -> Any:
        if name not in self._items:
            raise KeyError(f"No {name!r} in the study. It has {_list(self._items)}.")
        item = self._items[name]
        if not isinstance(item, DataFile):
            return item
        with log_level(_quiet_level()):
            return item.read()

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        subjects = self._subjects()
        parts = [f"{len(subjects)} subject{'s' * (len(subjects) > 1)}"]
        parts[0] += f": {list_names(subjects)}"
        if sessions := [key[1] for key in self if isinstance(key, tuple)]:
            parts.append(f"sessions: {list_names(dict.fromkeys(sessions))}")
        kinds = (
            f"{item.kind} on disk"
            if isinstance(item, DataFile)
            else type(item).__name__
            for item in self._items.values()
        )
        parts.append(", ".join(dict.fromkeys(kinds)))
        if self._table is not None and len(self._table.columns):
            parts.append(f"participants: {list_names(self._table.columns)}")
        return f"<Study | {' | '.join(parts)}>"

    @with_verbose
    def map(
        self,
        func: Callable[..., Any] | str,
        *args: Any,
        n_jobs: int | None = None,
        on_error: str = "raise",
        **kwargs: Any,
    ) -> Study:
        """Call a function, or a method, on each subject's item.

        Each job reads one file at a time, and keeps only the result. The study is not
        changed, even by a method that works in place. An error names the subject and
        the file. Each distinct warning is given once, at the end, with its subjects.
        The results remember those warnings, and :func:`make_report` lists them.
        A progress bar takes the place of MNE's routine log lines.

        Parameters
        ----------
        func : callable | str
            A function, which is called as ``func(item, *args, **kwargs)``, or the name
            of the item's method. For a list of Evoked, the method is called on each.
        *args : tuple
            Further arguments, the same for every subject.
        n_jobs : int | None
            How many subjects to analyse at once, each in a process of its own; -1 is
            all cores. None is 1, unless ``joblib.parallel_config`` says otherwise. In
            ``joblib.parallel_config(backend="dask")``, the work goes to your cluster.
        on_error : "raise" | "warn"
            ``"warn"`` leaves out a subject whose call fails, with a warning. If the
            call fails for every subject, the error is raised all the same.
        **kwargs : dict
            Further keyword arguments, the same for every subject.

        Returns
        -------
        results : Study
            What each call returned, under the same names and with the same
            participants table.

        See Also
        --------
        stack_subjects : Join the results into one labelled array.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> study = ft.read_study({"ann": ft.simulate_tagged_epochs(12, seed=0)})
        >>> snrs = study.map(ft.compute_snr, tags=12, average="waveforms")
        >>> regions = snrs.map("combine_channels", {"occipital": ["O1", "Oz", "O2"]})
        >>> regions["ann"].ch_names
        ['occipital']
        """
        if not (callable(func) or isinstance(func, str)):
            raise TypeError(
                "func must be a function or the name of a method, got "
                f"{type(func).__name__}. Give the function itself and then its "
                "arguments, as in study.map(ft.compute_snr, tags=6)."
            )
        check_choice(on_error, "on_error", ("raise", "warn"))
        if n_jobs is not None:
            n_jobs = check_count(n_jobs, "n_jobs", minimum=-(os.cpu_count() or 1))
            if n_jobs == 0:
                raise ValueError(
                    "n_jobs cannot be 0. Use a count, or -1 for all cores."
                )
        task = Task(func, args, kwargs, _quiet_level(), keep_going=on_error == "warn")
        label = func if isinstance(func, str) else getattr(func, "__name__", "Subjects")
        running = self._start(task, n_jobs)
        outcomes = {name: next(running) for name in progress(list(self), label)}
        # joblib releases its workers only when it is asked for one more result.
        next(running, None)
        errors = [one.error for one in outcomes.values() if one.error is not None]
        if len(errors) == len(self):
            raise errors[0]
        _repeat_warnings(outcomes)
        for error in errors:
            warn(f"Left out because of an error. {error}")
        kept = {name: one.result for name, one in outcomes.items() if one.error is None}
        results = Study(kept, participants=self._table)
        results._files = self._files
        for name in kept:
            new = [one.text for one in outcomes[name].notices if one.is_about_data]
            results._warnings[name] = [
                *dict.fromkeys(self._warnings.get(name, []) + new)
            ]
        return results

    def _start(self, task: Task, n_jobs: int | None) -> Iterator[Outcome]:
        import joblib

        calls = [
            joblib.delayed(task.run)(self._whose(name), item)
            for name, item in self._items.items()
        ]
        # Without max_nbytes, joblib would hand large arrays over as read-only.
        options = {"n_jobs": n_jobs, "batch_size": 1, "max_nbytes": None}
        try:
            parallel = joblib.Parallel(return_as="generator", **options)
        except ValueError:  # Some backends can only return all results together.
            parallel = joblib.Parallel(**options)
        return iter(parallel(calls))

    def _whose(self, name: Any) -> str:
        file = f" ({self._files[name]})" if name in self._files else ""
        return f"Subject {_list([name])}{file}"

    def _subjects(self) -> list[Any]:
        names = (key[0] if isinstance(key, tuple) else key for key in self)
        return list(dict.fromkeys(names))

    def _unread_items(self) -> dict[Any, Any]:
        return {
            name: item.path if isinstance(item, DataFile) else item
            for name, item in self._items.items()
        }


def _quiet_level() -> int:
    """Get MNE's log level, without the routine lines that would bury a progress bar."""
    levels = (logging.DEBUG, logging.WARNING, logging.ERROR)
    return next(filter(logger.isEnabledFor, levels), logging.CRITICAL)


def _list(keys: Any) -> str:
    """Name subjects, with their sessions if they have any."""
    return ", ".join(
        f"'{' '.join(map(str, key)) if isinstance(key, tuple) else key}'"
        for key in keys
    )


def _repeat_warnings(outcomes: dict[Any, Outcome]) -> None:
    """Give each distinct warning once, with the subjects whom it concerns."""
    concerned: dict[str, tuple[Notice, dict[Any, None]]] = {}
    for name, outcome in outcomes.items():
        for notice in outcome.notices:
            concerned.setdefault(notice.text, (notice, {}))[1][name] = None
    for notice, names in concerned.values():
        whose = f"Subject{'s' * (len(names) > 1)} {_list(names)}"
        if len(names) == len(outcomes) > 1:
            whose = "All subjects"
        # The names come last, so that a filter on the start of the text still works.
        text = f"{notice.text} [{whose}]"
        if notice.place is None or notice.category is RuntimeWarning:
            warn(text)
        else:
            warnings.warn_explicit(text, notice.category, *notice.place)
