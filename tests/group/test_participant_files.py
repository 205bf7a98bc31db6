"""A participants table gives the same values, however it was saved."""

import csv
import io

import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mne_freqtag as ft

CLEAN = "participant_id,group,age\n007,contrôle,23.5\n010,patient,61\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def stack(path, names=("010", "007")):
    return ft.stack_subjects(dict.fromkeys(names, xr.DataArray(1.0)), participants=path)


def read(folder, content, *names):
    path = folder / "participants.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return stack(path, *names)


def check(values):
    assert set(values.coords) == {"subject", "group", "age"}
    assert values.subject.values.tolist() == ["010", "007"]
    assert values.group.values.tolist() == ["patient", "contrôle"]
    assert values.age.values.tolist() == [61, 23.5]


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": SEMICOLONS,
    "quoted decimal comma": CLEAN.replace("23.5", '"23,5"'),
    "Excel's separator line": "sep=;\n" + SEMICOLONS,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "empty rows and columns": "\n,,\n" + CLEAN.replace("\n", ",,\n\n,,\n"),
    "title": "Face study; wave 2, final\n\n" + CLEAN,
    "footer": CLEAN + "Mean,,about 42\nExported on Monday\n",
    "letter case": CLEAN.replace("participant_id", "Participant ID"),
    "zeros lost": CLEAN.replace("007", "7").replace("010", "10"),
    "spaces": CLEAN.replace(",", " ,\u00a0"),
    "separate accent": CLEAN.replace("ô", "o\u0302"),
    "wide digits": CLEAN.replace("23.5", "２３．５"),
    "row numbers": ",participant_id,group,age\n0,007,contrôle,23.5\n1,010,patient,61",
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files(form, tmp_path):
    check(read(tmp_path, FORMS[form]))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("Subjects")
    rows = [["Face study"], [], ["PARTICIPANT_ID", "group", "age"]]
    rows += [[7, "contrôle", 23.5], [], [9, "patient", 5], ["010", None, "61"]]
    for row in rows:
        sheet.append(row)
    sheet.merge_cells("B6:B7")
    book.save(tmp_path / "a.xlsx")
    check(stack(str(tmp_path / "a.xlsx")))
    sheet["C4"] = "=20+3.5"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="C4 .* formula but no value"):
        stack(tmp_path / "a.xlsx")
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="sheets 'Subjects', 'Subjects Copy'"):
        stack(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["n/a", "20240101123"], [np.nan, 20240101123]),
        (["#DIV/0!", "−3"], [np.nan, -3]),
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1.250", "2.5"], [1.25, 2.5]),
        (["1.250,5", "1 000"], [1250.5, 1000]),
        (["007", "12"], ["007", "12"]),
        (["12345678901234567", "1"], ["12345678901234567", "1"]),
        (["89+", "61"], ["89+", "61"]),
        (["None", "-"], ["None", "-"]),
    ],
)
def test_the_values_of_a_column(cells, expected, tmp_path):
    text = "participant_id;x\na;{}\nb;{}".format(*cells)
    assert_array_equal(read(tmp_path, text, "ab").x, expected)


@pytest.mark.parametrize(
    ("content", "match"),
    [
        (CLEAN.replace("23.5", '"1,250"'), "'007' has '1,250' for 'age'.* or 1250"),
        (SEMICOLONS.replace("61", "1.250"), "'010' has '1.250'"),
        ("participant_id;rt\n007;1.250\n010;980", "'007' has '1.250'"),
        (CLEAN.replace("23.5", "23,5"), "Line 2 .* '5' in column 4.* point"),
        (CLEAN.replace("participant_id", "ID"), "columns are 'ID', 'group', 'age'"),
        (CLEAN.replace(",", " "), "columns are 'participant_id group age'"),
        (CLEAN.replace("group", "age"), "'age' twice"),
        (CLEAN + "007,x,1", "'007' more than once"),
        (CLEAN.replace("007", "7") + "07,x,1", "no row for '007'"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0", "Save the table as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_an_unclear_file_is_refused(content, match, tmp_path):
    with pytest.raises(ValueError, match=match):
        read(tmp_path, content)


def test_two_spellings_of_a_group_bring_a_warning(tmp_path):
    with pytest.warns(RuntimeWarning, match="both 'patient' and 'Patient'"):
        read(tmp_path, CLEAN.replace("contrôle", "Patient"))


@given(
    numbers=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=4),
    separator=st.sampled_from("\t;,"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_a_csv_writer_saves_is_read_back(
    numbers, separator, mark, encoding, tmp_path_factory
):
    names, stream = [f"é{n}" for n in range(len(numbers))], io.StringIO()
    cells = [repr(number).replace(".", mark) for number in numbers]
    rows = [[*row, f"0{mark}5", 'a;b,"c"'] for row in zip(names, cells, strict=True)]
    header = ["participant_id", "x", "half", "note"]
    csv.writer(stream, delimiter=separator).writerows([header, *rows])
    content = stream.getvalue().encode(encoding)
    values = read(tmp_path_factory.getbasetemp(), content, names)
    assert values.x.values.tolist() == numbers
    assert set(values.note.values) == {'a;b,"c"'}
