"""Any labelled result as a table for other statistics programs."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.levels import in_level_order
from .._labels.overlap import SPAN_COORDS
from .._labels.result_settings import ResultSettings
from .._labels.values import LEVEL_SUFFIX, describe
from .._math.arrays import Array
from .._text.cluster_table import cluster_table
from .._text.column_names import safe_column_names
from .._text.entries import flat_values
from .._text.units import Units
from .._utils.messages import with_verbose
from .._utils.validation import check_choice, list_names

# R, SPSS and the formulas of statsmodels do not accept these symbols in a name.
_SPELLED = str.maketrans(
    {"µ": "u", "²": "2", "√": "sqrt", "/": "_per_", "°": "deg", "%": "percent"}
)


class _Column(NamedTuple):
    """One variable's flattened values in one unit. ``rows`` flags where they apply."""

    name: str
    unit: str
    values: Array
    rows: Array
    dims: tuple[Hashable, ...]


@with_verbose
def to_table(
    values: xr.DataArray | xr.Dataset,
    *,
    wide: bool = False,
    clusters: bool = False,
    safe_names: bool = False,
) -> pd.DataFrame:
    """Make a table of any labelled result, for R, statsmodels, JASP or SPSS.

    Values are in the units of the figures, and the unit ends the column's name, spelled
    so that formulas can use it: ``_uV`` for µV, ``_fT_per_cm`` for fT/cm. Ratios have
    none. Your own names stay as they are, unless you pass ``safe_names``. No file is
    written: call ``to_csv`` on the table.

    Parameters
    ----------
    values : xarray.DataArray | xarray.Dataset
        A stack, one subject's result, or the result of a test. Complex values give the
        columns ``_real`` and ``_imag``, and channels of several types a column for
        each unit.
    wide : bool
        False gives a row for each value, and a column for each label and variable, as
        R and statsmodels expect. True gives a row for each subject, as JASP and SPSS
        expect.
    clusters : bool
        For a test with ``correction="cluster"``: True gives a row for each cluster,
        with its ``cluster_mass``, ``p_value``, its number of tests ``n_tests``, and its
        extent, such as ``channels``, ``time_min_s`` and ``time_max_s``.
    safe_names : bool
        Whether to rewrite the column names so that SPSS and R accept them: at most 64
        ASCII letters, digits and underscores, which start with a letter and are not a
        reserved word. So ``snr_faces/upright_1.2`` becomes ``snr_faces_upright_1p2``.
        The cells of the table do not change.

    Returns
    -------
    table : pandas.DataFrame
        If ``wide``, the index is ``subject``. The labels of subjects, such as a group,
        come first, then a column for each cell, as in ``snr_faces_Oz``. Conditions go
        by their names, not by the numbers of their epochs.

    See Also
    --------
    to_text : The same results as lines of text for a paper.

    Examples
    --------
    >>> import xarray as xr
    >>> import mne_freqtag as ft
    >>> labels = {"subject": ["ann", "bo"], "condition": ["faces", "objects"]}
    >>> volts = [[2e-6, 1e-6], [4e-6, 3e-6]]
    >>> values = xr.DataArray(volts, labels, name="amplitude", attrs={"units": "V"})
    >>> list(ft.to_table(values))
    ['subject', 'condition', 'amplitude_uV']
    >>> print(ft.to_table(values, wide=True).to_csv(), end="")
    subject,amplitude_faces_uV,amplitude_objects_uV
    ann,2.0,1.0
    bo,4.0,3.0
    """
    check_choice(wide, "wide", (False, True))
    check_choice(clusters, "clusters", (False, True))
    check_choice(safe_names, "safe_names", (False, True))
    if wide and clusters:
        raise ValueError(
            "wide=True gives a row for each subject, and clusters=True a row for each "
            "cluster. Choose one of them."
        )
    if not isinstance(values, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"values must be a DataArray or a Dataset, got {type(values).__name__}. "
            "Make one with stack_subjects(), sum_harmonics() or snr.at(freqs)."
        )
    values = in_level_order(values.compute())
    table = cluster_table(values) if clusters else _value_table(values, wide)
    if safe_names:
        # to_csv() writes the index of a wide table as its first column.
        index = ["subject"] if wide else []
        table.columns = safe_column_names([*index, *table.columns])[len(index) :]
    return table


def _value_table(values: xr.DataArray | xr.Dataset, wide: bool) -> pd.DataFrame:
    arrays = [values] if isinstance(values, xr.DataArray) else list(values.values())
    if isinstance(values, xr.Dataset) and ResultSettings(values).contrast is not None:
        # The column "contrast" says the same as these variables.
        hidden = ("direction", "weights")
        arrays = [array for array in arrays if array.name not in hidden]
    largest = max((array.dims for array in arrays), key=len, default=())
    sizes = {dim: values.sizes[dim] for dim in (*largest, *values.dims)}
    labels = _label_rows(values, sizes, [array.name for array in arrays])
    units = Units({array.name: array for array in arrays})
    columns = [column for array in arrays for column in _columns(array, sizes, units)]
    if wide:
        return _widen(values, labels, columns)
    named = [(_join(c.name, c.unit), pd.Series(c.values)) for c in columns]
    return _side_by_side([*labels.items(), *named])


def _label_rows(
    values: xr.DataArray | xr.Dataset, sizes: dict[Hashable, int], names: list[Any]
) -> dict[Hashable, pd.Series]:
    """Make a column of each label, except the labels that only the package reads."""
    labels = {}
    for key in dict.fromkeys([*sizes, *values.coords]):
        internal = key in SPAN_COORDS or str(key).endswith(LEVEL_SUFFIX)
        # Trial counts are all NaN after arithmetic on results whose counts differ.
        internal |= key in ("nave", "baseline_nave") and bool(
            values[key].isnull().all()
        )
        # A coordinate that is passed as the values, such as stack.age, is also among
        # its own labels. It must not become two columns.
        itself = key in names and values[key].variable.equals(values.variable)
        # A user's label that merely has the same name as the values also exists with
        # the prefix metadata_, and only that copy is kept.
        copied = key in names and f"metadata_{key}" in values.coords
        if key in sizes or not (internal or itself or copied):
            labels[key] = pd.Series(flat_values(values[key].variable, sizes))
    # The sign of a difference means nothing without the order of its two levels.
    contrast = ResultSettings(values).contrast
    if {"difference", "z_value"} & set(names) and contrast is not None:
        labels.setdefault("contrast", pd.Series(flat_values(contrast, sizes)))
    return labels


def _columns(
    array: xr.DataArray, sizes: dict[Hashable, int], units: Units
) -> Iterator[_Column]:
    name = "value" if array.name is None else str(array.name)
    flat = flat_values(array.variable, sizes)
    if flat.dtype.kind not in "fc":
        yield _Column(name, "", flat, np.ones(len(flat), bool), array.dims)
        return
    parts = {name: flat}
    if flat.dtype.kind == "c":
        parts = {f"{name}_real": flat.real, f"{name}_imag": flat.imag}
    types = array.coords["ch_type"].variable if "ch_type" in array.coords else None
    kinds = (
        np.full(len(flat), "")
        if types is None
        else flat_values(types, sizes).astype(str)
    )
    factors: dict[str, Array] = {}
    for kind in pd.unique(kinds):
        unit, scale = units.of_type(array.name, kind or None)
        unit = re.sub(r"[()]", "", unit.translate(_SPELLED)).replace(" ", "_")
        factors.setdefault(unit, np.full(len(flat), np.nan))[kinds == kind] = scale
    mode = describe(array).mode
    for unit, factor in factors.items():
        for part, numbers in parts.items():
            if mode and unit.lower().startswith(mode):
                # Do not say the unit twice: "snr_db" in dB becomes "snr_dB".
                part = part.removesuffix(f"_{mode}")
            yield _Column(part, unit, numbers * factor, ~np.isnan(factor), array.dims)


def _widen(
    values: xr.DataArray | xr.Dataset,
    labels: dict[Hashable, pd.Series],
    columns: list[_Column],
) -> pd.DataFrame:
    if "subject" not in values.dims:
        raise ValueError(
            "wide=True gives a row for each subject, and there is no dimension "
            "'subject'. Use stack_subjects() first, or wide=False."
        )
    table = pd.DataFrame(labels)
    subjects = pd.Index(values["subject"].values, name="subject")
    if subjects.has_duplicates:
        raise ValueError(
            f"{list_names(subjects[subjects.duplicated()])} would have several rows. "
            "Stack sessions by the keys (subject, session), or use wide=False."
        )
    # For each dimension, these labels become part of a column's name.
    naming = {dim: [dim] for dim in labels if dim in values.dims and dim != "subject"}
    if "condition" in values.coords and "epoch" in values["condition"].dims:
        table = table.dropna(subset="condition")
        others = [dim for dim in values.dims if dim != "epoch"]
        single = not table.duplicated(["condition", *others]).any()
        naming["epoch"] = ["condition"] if single else ["condition", "epoch"]
    cell_keys = [key for keys in naming.values() for key in keys]
    if (twice := table.duplicated(["subject", *cell_keys])).any():
        raise ValueError(
            f"Several values are labelled {_join(*table.loc[twice, cell_keys].iloc[0])}"
            ", and would share a column. Give them labels of their own with "
            "assign_coords(), or use wide=False."
        )
    pieces = [
        (key, pd.Series(values[key].values, subjects))
        for key in labels
        if key in values.coords
        and values[key].dims == ("subject",)
        and key != "subject"
    ]
    for column in columns:
        keys = [key for dim in naming if dim in column.dims for key in naming[dim]]
        rows = table[column.rows[table.index]].drop_duplicates(["subject", *keys])
        cells = rows.groupby(keys, sort=False, dropna=False) if keys else [((), rows)]
        for levels, cell in cells:
            numbers = pd.Series(column.values[cell.index], cell["subject"].to_numpy())
            name = _join(column.name, *levels, column.unit)
            pieces.append((name, numbers.reindex(subjects)))
    return _side_by_side(pieces)


def _join(*words: Any) -> str:
    texts = (f"{word:.10g}" if isinstance(word, float) else str(word) for word in words)
    return "_".join(filter(None, texts))


def _side_by_side(pieces: list[tuple[Hashable, pd.Series]]) -> pd.DataFrame:
    names = pd.Index([name for name, _ in pieces])
    if names.has_duplicates:
        raise ValueError(
            f"Several columns would be called {list_names(names[names.duplicated()])}. "
            "Rename a variable, a coordinate or a level."
        )
    return pd.DataFrame(dict(pieces))
