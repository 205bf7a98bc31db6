"""Any labelled result as a table for other statistics programs."""

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._labels.overlap import SPAN_COORDS
from .._labels.values import LEVEL_SUFFIX
from .._math.arrays import Array
from .._utils.messages import with_verbose
from .._utils.validation import check_choice, list_names
from .._viz.quantities import quantity_of

# R, SPSS and the formulas of statsmodels do not accept these symbols in a name.
_SPELLED = str.maketrans(
    {"µ": "u", "²": "2", "√": "sqrt", "/": "_per_", "°": "deg", "%": "percent"}
)
_NO_UNIT = ("", "AU", "SD", "power ratio", "amplitude ratio")


class _Column(NamedTuple):
    """One variable's flattened values in one unit. ``rows`` flags where they apply."""

    name: str
    unit: str
    values: Array
    rows: Array
    dims: tuple[Hashable, ...]


@with_verbose
def to_table(values: xr.DataArray | xr.Dataset, *, wide: bool = False) -> pd.DataFrame:
    """Make a table of any labelled result, for R, statsmodels, JASP or SPSS.

    Values are in the units of the figures, and the unit ends the column's name, spelled
    so that formulas can use it: ``_uV`` for µV, ``_fT_per_cm`` for fT/cm. Ratios have
    none. Your own names stay as they are. No file is written: call ``to_csv``.

    Parameters
    ----------
    values : xarray.DataArray | xarray.Dataset
        A stack, one person's result, or the result of a test. Complex values give the
        columns ``_real`` and ``_imag``, and channels of several types a column for
        each unit.
    wide : bool
        False gives a row for each value, and a column for each label and variable, as
        R and statsmodels want. True gives a row for each person, as JASP and SPSS want.

    Returns
    -------
    table : pandas.DataFrame
        If ``wide``, the index is ``subject``. The labels of people, such as a group,
        come first, then a column for each cell, as in ``snr_faces_Oz``. Conditions go
        by their names, not by the numbers of their epochs.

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
    if not isinstance(values, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"values must be a DataArray or a Dataset, got {type(values).__name__}. "
            "Make one with stack_subjects(), sum_harmonics() or snr.at(freqs)."
        )
    values = values.compute()
    arrays = [values] if isinstance(values, xr.DataArray) else list(values.values())
    if "levels" in values.attrs or "contrast" in values.attrs:
        # The column "contrast" says the same as this variable.
        arrays = [array for array in arrays if array.name != "direction"]
    largest = max((array.dims for array in arrays), key=len, default=())
    sizes = {dim: values.sizes[dim] for dim in (*largest, *values.dims)}
    labels = _label_rows(values, sizes, [array.name for array in arrays])
    columns = [column for array in arrays for column in _columns(array, sizes)]
    if wide:
        return _widen(values, labels, columns)
    named = [(_join(c.name, c.unit), pd.Series(c.values)) for c in columns]
    return _side_by_side([*labels.items(), *named])


def _flat(variable: xr.Variable, sizes: dict[Hashable, int]) -> Array:
    return variable.set_dims(sizes).values.flatten()


def _label_rows(
    values: xr.DataArray | xr.Dataset, sizes: dict[Hashable, int], names: list[Any]
) -> dict[Hashable, pd.Series]:
    """Give each value its labels, less those that only the package reads."""
    labels = {}
    for key in dict.fromkeys([*sizes, *values.coords]):
        internal = key in SPAN_COORDS or str(key).endswith(LEVEL_SUFFIX)
        # A coordinate taken as an array, such as stack.age, is its own label too.
        itself = key in names and values[key].variable.equals(values.variable)
        if key in sizes or not (internal or itself):
            labels[key] = pd.Series(_flat(values[key].variable, sizes))
    # The sign of a difference means nothing without the order of its two levels.
    levels = values.attrs.get("levels", ())
    if "difference" in names and len(levels) == 2 and "pair" not in labels:
        rows = range(np.prod(list(sizes.values()), dtype=int))
        labels.setdefault("contrast", pd.Series("{} - {}".format(*levels), rows))
    return labels


def _columns(array: xr.DataArray, sizes: dict[Hashable, int]) -> Iterator[_Column]:
    name = "value" if array.name is None else str(array.name)
    flat = _flat(array.variable, sizes)
    if flat.dtype.kind not in "fc":
        yield _Column(name, "", flat, np.ones(len(flat), bool), array.dims)
        return
    parts = {name: flat}
    if flat.dtype.kind == "c":
        parts = {f"{name}_real": flat.real, f"{name}_imag": flat.imag}
        array = array.copy(data=np.abs(array.values))
    types = array.coords["ch_type"].variable if "ch_type" in array.coords else None
    kinds = np.full(len(flat), "") if types is None else _flat(types, sizes).astype(str)
    factors: dict[str, Array] = {}
    for kind in pd.unique(kinds):
        quantity = quantity_of(array, kind or None)
        unit = "" if quantity.unit in _NO_UNIT else quantity.unit
        unit = re.sub(r"[()]", "", unit.translate(_SPELLED)).replace(" ", "_")
        factors.setdefault(unit, np.full(len(flat), np.nan))[kinds == kind] = (
            quantity.factor
        )
    for unit, factor in factors.items():
        for part, numbers in parts.items():
            yield _Column(part, unit, numbers * factor, ~np.isnan(factor), array.dims)


def _widen(
    values: xr.DataArray | xr.Dataset,
    labels: dict[Hashable, pd.Series],
    columns: list[_Column],
) -> pd.DataFrame:
    if "subject" not in values.dims:
        raise ValueError(
            "wide=True gives a row for each person, and there is no dimension "
            "'subject'. Use stack_subjects() first, or wide=False."
        )
    table = pd.DataFrame(labels)
    subjects = pd.Index(values["subject"].values, name="subject")
    if subjects.has_duplicates:
        raise ValueError(
            f"{list_names(subjects[subjects.duplicated()])} would have several rows. "
            "Stack sessions by the keys (person, session), or use wide=False."
        )
    # The labels that name a column, for each dimension.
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
