"""A table of participants, matched by name to the subjects of a study."""

import os
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._io.netcdf import as_path
from .._utils.validation import list_names
from .participant_files import ID_COLUMN, convert_numbers, is_id_column, read_cells


def match_participants(
    table: Any, subjects: Iterable[Any], named: bool
) -> pd.DataFrame:
    """Take each subject's row, in order, from a DataFrame or a file.

    A subject may be given as ``(subject, session)``. ``named`` is False if the subjects
    are known only by their positions in a list.
    """
    wanted = [_as_text(key[0] if isinstance(key, tuple) else key) for key in subjects]
    if isinstance(table, str | os.PathLike):
        path = as_path(table)
        # The rows are chosen first, so that a footer cannot turn numbers into text.
        return convert_numbers(_take_rows(read_cells(path), wanted, str(path)), path)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            "participants must be a pandas DataFrame or the name of a file, such as "
            f"'participants.tsv'; got {type(table).__name__}."
        )
    return _take_rows(_index_by_name(table, wanted, named), wanted, "participants")


def _index_by_name(table: pd.DataFrame, wanted: list[str], named: bool) -> pd.DataFrame:
    columns = pd.Index([str(column) for column in table.columns])
    if columns.has_duplicates:
        raise ValueError(
            f"participants has {list_names(columns[columns.duplicated()])} twice among "
            "its columns. Give each column a name of its own."
        )
    table = table.set_axis(columns, axis="columns")
    if ID_COLUMN in columns:
        return table.set_index(ID_COLUMN)
    # pandas numbers the rows of every table, and those numbers are not names.
    numbered = table.index.name is None and table.index.dtype.kind in "iu"
    if not numbered or (named and set(wanted) == set(map(_as_text, table.index))):
        return table
    for title in filter(is_id_column, columns):
        return table.set_index(title)
    if len(columns) == 1 and re.search(r"[\t;,]", columns[0]):
        raise ValueError(
            f"participants has the single column {columns[0]!r}, so it was read with "
            "the wrong separator. Pass the name of the file as participants instead."
        )
    raise ValueError(
        "participants is matched by name, and its rows are only numbered. Its columns "
        f"are {list_names(columns)}. Call the column of the subjects' names "
        f"'{ID_COLUMN}', and give the results as a dict by those names."
    )


def _take_rows(table: pd.DataFrame, wanted: list[str], source: str) -> pd.DataFrame:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(map(_as_text, table.index)):
        rows.setdefault(name, []).append(row)
    # A spreadsheet turns the name "007" into the number 7.
    numbers = [name.lstrip("0") for name in set(wanted) if name.isdigit()]
    for name in wanted:
        if name not in rows and name.isdigit() and numbers.count(name.lstrip("0")) == 1:
            same = [
                o for o in rows if o.isdigit() and o.lstrip("0") == name.lstrip("0")
            ]
            if len(same) == 1:
                rows[name] = rows.pop(same[0])
    if missing := [name for name in dict.fromkeys(wanted) if name not in rows]:
        others = [name for name in rows if name not in wanted]
        raise ValueError(
            f"{source} has no row for {list_names(missing)}. "
            + _advise_on_missing(missing, others)
        )
    if twice := [name for name in dict.fromkeys(wanted) if len(rows[name]) > 1]:
        raise ValueError(
            f"{source} names {list_names(twice)} more than once. Keep one row for "
            "each subject. In Python, put what changes between sessions on each "
            "session's result, with assign_coords()."
        )
    return table.iloc[[rows[name][0] for name in wanted]]


def _as_text(name: Any) -> str:
    """Write a name; a blank cell turns a column of whole numbers into floats."""
    text = str(int(name) if isinstance(name, float) and name.is_integer() else name)
    # In file names, macOS stores an accent apart from its letter.
    return unicodedata.normalize("NFC", text)


def _advise_on_missing(missing: list[str], others: list[str]) -> str:
    """Point to a row whose name is only spelled differently, if there is one."""

    def simplify(name: str) -> str:
        name = re.sub(r"[\W_]|^\s*(sub(j(ect)?)?|s(?=\d))", "", name.casefold())
        return re.sub(r"(?<!\d)0+(?=\d)", "", name)

    spellings = {simplify(name): name for name in others}
    for name in missing:
        if alike := spellings.get(simplify(name)):
            return (
                f"Is '{name}' the table's '{alike}'? Names must match exactly: rename "
                "the subjects, or change the names in the table."
            )
    unused = f" Its other rows are {list_names(others)}." if others else ""
    return f"Add a row, or leave these subjects out.{unused}"
