"""Reading a participants table from a text file or an Excel workbook."""

import codecs
import csv
import datetime
import io
import locale
import re
import sys
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._utils.messages import warn
from .._utils.validation import list_names

ID_COLUMN = "participant_id"

_SEPARATORS = "\t;,|"
_MISSING = {"", "n/a", "na", "nan", "#n/a", "null"}
# These mean "missing" only in a column of numbers.
_MISSING_NUMBER = {".", "-", "–", "?", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# East Asian keyboards type wide forms of the Latin letters, digits and signs.
_PLAIN_FORMS = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SAVE_AGAIN = "Save the table as .xlsx, .csv or .tsv."
# A float holds every whole number with this many digits exactly.
_MAX_DIGITS = 15
# "1,234" and "1.234" are about one in some countries, and over a thousand in others.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

# The rows of a table, by their line numbers. A cell is text or, in Excel, a number.
Rows = dict[int, list[Any]]


def is_id_column(title: Any) -> bool:
    """Recognise ``participant_id`` in any letter case, also as "Participant ID"."""
    return re.sub(r"[\s_-]", "", str(title)).casefold() == "participantid"


def read_cells(path: Path) -> pd.DataFrame:
    """Read a table's cells as they were typed, with the subjects' names as index."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise type(error)(
            f"Cannot read the participants table {path}: {error.strerror}. Check the "
            "file's name and permissions."
        ) from None
    if content.startswith(b"PK\x03\x04"):
        separator, rows = None, _read_workbook(content, path)
    else:
        separator, rows = _split_text(_decode(content, path), path)
    header_line = _find_header(rows)
    if header_line is None:
        found = [cell for cell in max(rows.values(), key=len, default=[]) if cell != ""]
        raise ValueError(
            f"{path} has no column '{ID_COLUMN}'. "
            + (f"Its columns are {list_names(found)}. " if found else "It is empty. ")
            + f"Call the column of the subjects' names '{ID_COLUMN}', and separate the "
            "columns with tabs, commas or semicolons."
        )
    cells = _below_header(rows, header_line, path)
    cells.attrs["separator"] = separator
    return cells


def _decode(content: bytes, path: Path) -> str:
    encodings = [e for mark, e in _BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    if not encodings and 0 in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    # Excel saves "CSV" in the code page of its computer, which the file does not name.
    code_page = locale.getencoding() if sys.platform == "win32" else "cp1252"
    for encoding in encodings[:1] or ["utf-8", code_page]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Old Windows programs end a file with Ctrl-Z.
            return text.rstrip("\x1a")
    raise ValueError(f"{path} is neither text nor an .xlsx workbook. {_SAVE_AGAIN}")


def _split_text(text: str, path: Path) -> tuple[str, Rows]:
    """Split the lines with the separator that gives the header the most columns."""

    def width(rows: Rows) -> tuple[bool, int]:
        line = _find_header(rows)
        if line is None:
            return False, max(map(len, rows.values()), default=0)
        return True, len(rows[line])

    candidates = {}
    for separator in _SEPARATORS:
        stream = io.StringIO(text, newline=None)
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        try:
            numbered = [(reader.line_num, [*map(_tidy, row)]) for row in reader]
        except csv.Error as error:
            raise ValueError(f"{path} is not a table: {error}. {_SAVE_AGAIN}") from None
        candidates[separator] = dict(numbered)
    return max(candidates.items(), key=lambda pair: width(pair[1]))


def _read_workbook(content: bytes, path: Path) -> Rows:
    """Read the sheet that has the column of names, or else the first sheet."""
    import openpyxl

    try:
        workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    except Exception as error:  # A damaged archive can raise almost anything.
        raise ValueError(
            f"{path} is damaged, or is not an .xlsx workbook. {_SAVE_AGAIN}"
        ) from error
    sheets = {}
    for sheet in workbook.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = {n: [*map(_tidy, row)] for n, row in enumerate(sheet.values, 1)}
        # A group that is merged over several rows is stored in the first row only.
        for span in sheet.merged_cells.ranges:
            for line in range(span.min_row + 1, span.max_row + 1):
                if line in rows and _find_header({0: rows[span.min_row]}) is None:
                    rows[line][span.min_col - 1] = rows[span.min_row][span.min_col - 1]
        sheets[sheet.title] = rows
    tables = [name for name, rows in sheets.items() if _find_header(rows) is not None]
    if len(tables) > 1:
        raise ValueError(
            f"The sheets {list_names(tables)} of {path} each have a column "
            f"'{ID_COLUMN}'. Save the sheet that you mean as a file of its own."
        )
    if not tables:
        return next(iter(sheets.values()), {})
    # A program other than a spreadsheet saves a formula without computing its value.
    formulas = openpyxl.load_workbook(io.BytesIO(content))[tables[0]]
    for cell in (cell for row in formulas for cell in row if cell.data_type == "f"):
        stored = workbook[tables[0]][cell.coordinate]
        if stored.value is None and stored.data_type == "n":
            raise ValueError(
                f"Cell {cell.coordinate} of {path} has a formula but no value. Open "
                "the file in a spreadsheet program, and save it again."
            )
    return sheets[tables[0]]


def _tidy(cell: Any) -> Any:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    text = "" if cell is None else str(cell)
    # Text that looks the same must be the same, or one group would become two.
    text = re.sub("[\u200b\ufeff]", "", text).translate(_PLAIN_FORMS)
    return " ".join(unicodedata.normalize("NFC", text).split())


def _find_header(rows: Rows) -> int | None:
    return next((n for n, row in rows.items() if any(map(is_id_column, row))), None)


def _below_header(rows: Rows, header_line: int, path: Path) -> pd.DataFrame:
    """Make a table of the rows below the header, without empty rows and columns."""
    titles = [ID_COLUMN if is_id_column(t) else str(t) for t in rows[header_line]]
    named = [place for place, title in enumerate(titles) if title]
    if twice := {title for title in titles if title and titles.count(title) > 1}:
        raise ValueError(
            f"{path} has {list_names(sorted(twice))} twice among its columns. Give "
            "each column a name of its own."
        )
    body = []
    for line, row in rows.items():
        row = row + [""] * (len(titles) - len(row))
        if line <= header_line or row[titles.index(ID_COLUMN)] == "":
            continue
        # R and pandas put the row numbers first, in a column that has no title.
        for place in range(named[0], len(row)):
            if row[place] != "" and place not in named:
                raise ValueError(
                    f"Line {line} of {path} has '{row[place]}' in column {place + 1}, "
                    "which has no title. Give the column a title. If commas separate "
                    "the columns, write decimal numbers with a point."
                )
        body.append([row[place] for place in named])
    table = pd.DataFrame(body, columns=[titles[p] for p in named], dtype=object)
    return table.set_index(ID_COLUMN)


def convert_numbers(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Turn each column that holds only numbers into numbers, and blanks into NaN."""
    numeric = [title for title, column in cells.items() if all(map(_fits, column))]
    # The numbers that have one reading show which decimal mark this file uses.
    marks = {
        mark
        for title in numeric
        for cell in cells[title]
        if isinstance(cell, str) and len(readings := _readings(cell)) == 1
        for mark in readings
        if mark in cell
    }
    # Semicolons are the separator of countries that write a thousand as "1.000".
    if not marks and cells.attrs.get("separator") == ";":
        marks = {".", ","}
    columns = {}
    for title, column in cells.items():
        if title not in numeric:
            values: list[Any] = [np.nan if _is_blank(c) else str(c) for c in column]
            _warn_of_spellings(values, str(title), path)
        else:
            values = []
            for name, cell in column.items():
                if _is_ambiguous(cell, marks):
                    raise ValueError(
                        f"In {path}, '{name}' has '{cell}' for '{title}', which could "
                        f"mean {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. "
                        "Write numbers with a decimal point and no thousands "
                        "separator, or save the table as .xlsx."
                    )
                values.append(_as_number(cell, marks))
        columns[title] = values
    return pd.DataFrame(columns, cells.index)


def _warn_of_spellings(labels: list[Any], title: str, path: Path) -> None:
    """Warn if "patient" and "Patient" would be two groups."""
    spellings: dict[str, str] = {}
    for label in (label for label in labels if isinstance(label, str)):
        first = spellings.setdefault(label.casefold().rstrip("."), label)
        if first != label:
            warn(
                f"The column '{title}' of {path} has both '{first}' and '{label}', "
                "which count as different values. If they mean the same, spell them "
                "the same."
            )
            return


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def _fits(cell: Any) -> bool:
    """Tell whether a cell can stand in a column of numbers."""
    if not isinstance(cell, str) or _is_blank(cell) or cell in _MISSING_NUMBER:
        return True
    # A code such as "007" would lose its zeros, and a long code its last digits.
    if cell.isdecimal() and (len(cell) > _MAX_DIGITS or re.match(r"0\d", cell)):
        return False
    return bool(_readings(cell))


def _readings(text: str) -> dict[str, float]:
    """Read a number with each decimal mark that it can have."""
    text, readings = text.replace("−", "-"), {}
    for mark, thousands in ((".", ","), (",", ".")):
        separator = f"[{thousands} '’]"
        whole = rf"(\d+|[1-9]\d{{0,2}}({separator}\d{{3}})+)"
        number = rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
        if re.fullmatch(number, text):
            readings[mark] = float(re.sub(separator, "", text).replace(mark, "."))
    return readings


def _is_ambiguous(cell: Any, marks: set[str]) -> bool:
    """Tell whether the rest of the file leaves it open that a mark is the decimal."""
    if not isinstance(cell, str) or not _TWO_READINGS.fullmatch(cell.replace("−", "-")):
        return False
    return marks != {","} if "," in cell else "," in marks


def _as_number(cell: Any, marks: set[str]) -> float:
    if not isinstance(cell, str):
        return cell
    readings = _readings(cell)
    if not readings:
        return np.nan
    if re.fullmatch(r"[+-]?\d+", cell):
        return int(cell)
    usual_mark = "," if marks == {","} else "."
    return readings.get(usual_mark, next(iter(readings.values())))
