"""Many subjects' results, stacked along a dimension."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.datasets import Dataset
from .._labels.metadata_names import prefix_metadata
from .._labels.values import describe
from .._math.arrays import Array
from .._utils.messages import Verbose, progress, warn, with_verbose
from .._utils.validation import check_choice, list_names
from .alignment import require_alike
from .cells import check_by, label_factors, no_epochs, prefix_clashing_coords
from .chunking import check_chunks, lazy_variable
from .label_types import common_dtype, missing_value
from .participant_coords import add_columns
from .participants import match_participants
from .source_estimates import holds_estimates, label_estimates
from .spectrum_readers import Reader, open_spectra
from .stack_attrs import keep_differing_attrs, merge_attrs
from .stack_coords import remember_levels, stack_coords
from .stack_layout import Layout, Placement, check_padding, plan_layout
from .subjects import (
    VALUES,
    Labelled,
    Subjects,
    arrange_subjects,
    name_subjects,
    participants_of,
)


@with_verbose
def stack_subjects(
    snrs_or_files_by_name: Mapping[Any, Any] | Iterable[Any],
    *,
    by: str | Sequence[str] | None = None,
    participants: pd.DataFrame | str | os.PathLike[str] | None = None,
    chunks: Any = None,
    verbose: Verbose = None,
) -> Any:
    """Stack subjects' spectra, or any other labelled result, along ``subject``.

    Channels and conditions are matched by name. Frequencies and times must be the
    same in everyone, up to the rounding of a sampling rate.

    Parameters
    ----------
    snrs_or_files_by_name : Study | dict | list
        Subject name to result: an SNRSpectrum or its saved file, a DataArray (as from
        :meth:`SNRSpectrum.at` or :func:`compute_fourier`), or a Dataset (as from
        :func:`sum_harmonics` or :func:`detect`). All must be of one kind, and made
        with the same settings. In a list, files are named by their stems (without
        ``-snr``) and objects by their positions. Keys ``(subject, session)`` give a
        ``session`` dimension.

        A result may also be what :func:`compute_source_snr` returns, or a dict of
        those by condition. Everyone must be on the same vertices.
    by : None | "condition" | "trial" | str | list of str
        What to do with epochs. ``"condition"`` takes each subject's mean per condition,
        leaving NaN out, and puts a ``condition`` dimension in place of ``epoch``, in
        the order of the first subject's ``event_id`` or list of Evoked.

        Names such as ``"category/orientation"`` split conditions such as
        ``"faces/upright"`` into a dimension for each part. Each metadata column in a
        list becomes a dimension too, with its levels sorted. The list may mix both, as
        in ``["category/orientation", "block"]``.

        The mean of complex values keeps their phase, that of angles is their circular
        mean, and that of booleans is a proportion. A mean of SNRs divides first and
        pools second; for the other order, stack ``snr[name].average().as_metric(...)``.

        ``"trial"`` matches epochs by position: everyone's first, second, and so on.
        None matches them by their original numbers, and warns if that leaves the
        stack mostly empty.
    participants : pandas.DataFrame | path-like | None
        A row for each subject, matched by name through its ``participant_id`` column,
        or else its index. Its columns, such as a group or an age, become coordinates
        on ``subject``. Rows of other subjects are passed over. It may be the file of
        such a table, as in :func:`read_study`. None takes a :class:`Study`'s own table.
        An ordered :class:`pandas.Categorical` sets the order of a column's levels.
    chunks : dict | int | "auto" | None
        None loads everything that is not already lazy. Anything else makes a lazy Dask
        array, chunked as by :meth:`xarray.DataArray.chunk`; ``{"subject": 1}`` is one
        file per task. That needs the ``dask`` extra.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    stack : xarray.DataArray | xarray.Dataset, dims (subject, ...)
        A Dataset if Datasets were given. Spectra give the dims
        (subject, [session,] [epoch or the factors,] channel, freq). Where a subject
        lacks an epoch, a condition or a channel, or has marked it bad, the values are
        NaN (booleans are False). A missing session or cell of the factors is NaN for
        booleans too. Labels of epochs have the dims (subject, epoch); with
        ``by="trial"``, ``epoch_number`` holds the original numbers. After a mean,
        ``nave`` counts the trials behind each, and a metadata column is kept if it is
        constant within cells. An attribute that differs between subjects becomes a
        coordinate on ``subject``.

        Source estimates give (subject, [condition,] vertex, freq), or ``time`` if an
        estimate has several samples. ``vertex`` counts the rows of their data, as
        :func:`mne.spatial_src_adjacency` does; ``source_space`` (0 for the left
        hemisphere) and ``vertex_number`` say where each lies.

    See Also
    --------
    grand_average : The mean over subjects, as an SNRSpectrum.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> sums = {}
    >>> for seed, name in enumerate(["s1", "s2", "s3"]):
    ...     epochs = ft.simulate_tagged_epochs({"tagged": 12, "rest": []}, seed=seed)
    ...     snr = ft.compute_snr(epochs.average(by_event_type=True), tags=12)
    ...     sums[name] = ft.sum_harmonics(snr, [12, 24])
    >>> summed = ft.stack_subjects(sums, by="condition").corrected_amplitude
    >>> summed.dims
    ('subject', 'condition', 'channel')

    A table in µV for JASP or R, with a row per subject and a column per condition:

    >>> ft.to_table(summed.sel(channel="Oz"), wide=True).shape
    (3, 2)
    """
    names = check_by(by)
    check_chunks(chunks)
    items = name_subjects(snrs_or_files_by_name)
    recordings, rows = arrange_subjects(list(items))
    columns = pd.DataFrame()
    participants = participants_of(snrs_or_files_by_name, participants)
    if participants is not None:
        named = isinstance(snrs_or_files_by_name, Mapping)
        columns = match_participants(participants, recordings["subject"], named)
    if holds_estimates(next(iter(items.values()))):
        items = label_estimates(items)
    first = next(iter(items.values()))
    readers: dict[Any, Reader] = {}
    if isinstance(first, Labelled):
        subjects = _as_datasets(items)
        held = {getattr(item, "name", None) for item in items.values()}
        name = held.pop() if len(held) == 1 else None
    else:
        subjects, readers, name = open_spectra(items)
    subjects = keep_differing_attrs(subjects)
    if by == "trial":
        subjects = {subject: _number_epochs(own) for subject, own in subjects.items()}
    subjects, factors = label_factors(_rename_session_coords(subjects), names)
    layout = plan_layout(subjects, recordings, rows, factors, by == "trial")
    template = next(iter(subjects.values()))
    for dim in chunks if isinstance(chunks, Mapping) else ():
        check_choice(dim, "Each key of chunks", list(layout.indexes))
    lazy = chunks is not None or any(
        variable.chunks for own in subjects.values() for variable in own.values()
    )
    if "epoch" in template.dims and factors != ["condition"]:
        check_padding(subjects, layout, lazy)
    coords = stack_coords(subjects, layout)
    _spread_amplitude_units(coords, layout)
    attrs = merge_attrs(
        {subject: own.attrs for subject, own in subjects.items()}, subjects
    )
    variables = {
        key: _stack_variable(key, name, subjects, readers, layout, lazy, chunks)
        for key in template.data_vars
    }
    _warn_of_averaged_p_values(variables, layout, name)
    stack = add_columns(Dataset(variables, coords, attrs), columns, name)
    remember_levels(stack)
    if isinstance(first, xr.Dataset):
        return stack
    # Our Dataset finds a variable's chance level by its name, which these values do not
    # have yet. xarray's own method keeps every coordinate.
    values = xr.Dataset.__getitem__(stack, VALUES)
    return prefix_metadata(values, [name] if readers else []).rename(name)


def _as_datasets(items: dict[Any, Any]) -> Subjects:
    """Check that labelled results are of one kind, and hold each in a Dataset."""
    first, usual = next(iter(items.items()))
    kind = xr.Dataset if isinstance(usual, xr.Dataset) else xr.DataArray
    subjects = {}
    for name, item in items.items():
        if not isinstance(item, kind):
            raise TypeError(
                f"Subject '{name}' is {type(item).__name__}, and '{first}' is "
                f"{kind.__name__}. Give the same kind of result for everyone."
            )
        if "subject" in item.dims:
            raise ValueError(
                f"'{name}' already has a dimension 'subject'. Give one subject's "
                "result for each name; to join stacks, use xarray.concat()."
            )
        if empty := [dim for dim, size in item.sizes.items() if not size]:
            raise ValueError(
                f"Subject '{name}' has nothing along {list_names(empty)}. Select "
                "something, or leave this subject out."
            )
        own = item.to_dataset(name=VALUES) if isinstance(item, xr.DataArray) else item
        subjects[name] = own
    require_alike(subjects, _differences, "Give the same kind of result for everyone.")
    return subjects


def _differences(ours: xr.Dataset, theirs: xr.Dataset) -> list[str]:
    if set(ours) != set(theirs):
        return [f"variables {list_names(ours)} against {list_names(theirs)}"]
    for key in ours:
        dims = ours.variables[key].dims, theirs.variables[key].dims
        if set(dims[0]) != set(dims[1]):
            return [f"dimensions {dims[0]} against {dims[1]}"]
    if set(ours.dims) != set(theirs.dims):
        return [f"dimensions {tuple(ours.dims)} against {tuple(theirs.dims)}"]
    return []


def _number_epochs(own: xr.Dataset) -> xr.Dataset:
    if {"epoch", "trial"}.isdisjoint(own.dims):
        raise no_epochs("trial", own)
    if "epoch" not in own.indexes or "epoch_number" in own.variables:
        return own
    return own.assign_coords(epoch_number=("epoch", own["epoch"].values))


def _rename_session_coords(subjects: Subjects) -> Subjects:
    key, first = next(iter(subjects.items()))
    if not isinstance(key, tuple):
        return subjects
    if "session" in first.dims:
        raise ValueError(
            "These results have a dimension 'session', and keys (subject, session) "
            "would make another. Rename it, or name each result by its subject alone."
        )
    return {
        name: prefix_clashing_coords(own, ["session"]) for name, own in subjects.items()
    }


def _spread_amplitude_units(coords: dict[Any, xr.Variable], layout: Layout) -> None:
    """Copy the unit of amplitudes to each dimension, so that no mean loses it."""
    known = [
        c.attrs["amplitude_units"]
        for c in coords.values()
        if "amplitude_units" in c.attrs
    ]
    for dim in ("subject", "session", "condition", *layout.factors) if known else ():
        if dim in coords and coords[dim].dims == (dim,):
            coords[dim].attrs["amplitude_units"] = known[-1]


def _stack_variable(
    key: Hashable,
    array_name: Hashable,
    subjects: Subjects,
    readers: dict[Any, Reader],
    layout: Layout,
    lazy: bool,
    chunks: Any,
) -> xr.Variable:
    dims = next(iter(subjects.values())).variables[key].dims
    held = {name: own.variables[key].transpose(*dims) for name, own in subjects.items()}
    averaged = "epoch" in dims and layout.averages()
    dtypes = [own.dtype for own in held.values()]
    dtype = common_dtype(dtypes, layout.has_gaps(dims) or averaged)
    if all(own.kind == "b" for own in dtypes):
        # A mean of tests is doubtful if any one of them is. The mean of other booleans
        # is a proportion. An empty cell must be NaN, as False would count as a miss.
        crossed = "epoch" in dims and layout.factors not in ((), ("condition",))
        empty = layout.has_gaps(("epoch",) if crossed else ())
        dtype = np.dtype(float if (averaged or empty) and key != "doubtful" else bool)
    if averaged and dtype.kind not in "bfc":
        raise TypeError(
            f"by takes the mean of each cell, and {key!r} does not hold numbers. Drop "
            "it first, or use by='trial'."
        )
    sample = next(iter(subjects.values()))[key]
    sample = sample.rename(array_name) if key == VALUES else sample
    turn = describe(sample).full_turn if averaged else None
    sizes = layout.unfold(dims)
    shape = tuple(sizes.values())[len(layout.folds["subject"]) :]
    # Each row of the stack is made by a function and its argument. The row of a session
    # that a subject missed is filled with NaN.
    missed = partial(np.full, fill_value=missing_value(dtype), dtype=dtype), shape
    own_tasks: dict[Any, tuple[Callable[[Any], Array], Any]] = {
        name: (
            partial(_place, placement, dims, dtype, shape, turn),
            readers.get(name, held[name].data),
        )
        for name, placement in layout.placements.items()
    }
    tasks = [own_tasks.get(name, missed) for name in layout.rows]
    if lazy:
        stack = lazy_variable(tasks, shape, sizes, dtype, chunks)
    else:
        data = np.empty((len(tasks), *shape), dtype)
        for row, (place, values) in enumerate(progress(tasks, "Stacking subjects")):
            data[row, ...] = place(values)
        stack = xr.Variable(tuple(sizes), data.reshape(tuple(sizes.values())))
    stack.attrs = merge_attrs({name: own.attrs for name, own in held.items()}, subjects)
    return stack


def _place(
    placement: Placement,
    dims: tuple[Hashable, ...],
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    turn: float | None,
    values: Any,
) -> Array:
    """Bring one subject's values, or what a reader gives, into the stack's layout."""
    values = np.asarray(values() if callable(values) else values)
    if turn:
        vectors = np.exp(2j * np.pi / turn * values)
        means = placement.average(vectors, dims.index("epoch"), vectors.dtype)
        values = np.angle(means) * turn / (2 * np.pi)
    elif placement.groups and "epoch" in dims:
        values = placement.average(values, dims.index("epoch"), dtype)
    return placement.arrange(values, dims, dtype).reshape(shape)


def _warn_of_averaged_p_values(
    variables: dict[Hashable, xr.Variable], layout: Layout, name: Hashable
) -> None:
    if layout.averages() and {"p_value", "p_uncorrected"} & {name, *variables}:
        warn(
            "The p-values of single epochs have been averaged, and a mean of "
            "p-values is not a p-value. Test each condition instead, as in "
            "detect(compute_snr(epochs.average(by_event_type=True)), ...), or stack "
            "`p_value <= 0.05` for the proportion of significant epochs."
        )
