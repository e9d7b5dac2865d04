import zipfile

import openpyxl
import pytest
from found import fields, has

from simsel.data.tables import read_results
from simsel.data.tables.table import MAX_BYTES, MAX_CELLS
from simsel.errors import SimselError

ROWS = [["A", "B"], [1.234, 3], [2.345, "4.5"]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "encoding", "guessed"),
    [
        ("Café", "utf-8-sig", False),
        ("Café", "utf-16", False),
        ("Café", "utf-16-be", False),
        ("Café", "utf-32", False),
        ("Größe", "cp1252", True),
        ("Базовый вариант", "cp1251", True),
    ],
)
def test_encodings(saved, name, encoding, guessed):
    table = read_results(saved(f"{name},B\n1.5,2.5\n3.5,4.5\n", encoding))
    assert table.values()[name].tolist() == [1.5, 3.5]
    assert has(table.warnings, "table_encoding_guessed") == guessed


def test_a_given_encoding_is_used(saved):
    path = saved("Łódź,B\n1.5,2.5\n3.5,4.5\n", "cp1250")
    assert read_results(path, encoding="cp1250").systems == ["Łódź", "B"]
    for wrong in ("utf-8", "klingon"):
        with pytest.raises(SimselError, match="--encoding"):
            read_results(path, encoding=wrong)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n,,\n", "empty"),
        (bytes(range(256)) * 4, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls"),
        (b"PK\x03\x04 cut short", "not a readable XLSX"),
        ("p,y\nCrème brûlée,1\n".encode() + b"Cr\xe8me,2\n", "line 3.*not UTF-8"),
    ],
)
def test_what_is_not_a_table(saved, content, message):
    with pytest.raises(SimselError, match=message):
        read_results(saved(content))


def test_what_is_not_a_file(tmp_path):
    for source, message in ((tmp_path, "directory"), (tmp_path / "no.csv", "no file"), (3, "DataFrame")):
        with pytest.raises(SimselError, match=message):
            read_results(source)


def test_size_limits(saved, tmp_path):
    with pytest.raises(SimselError, match="5,000,000 cells"):
        read_results(saved(b"1,2\n" * (MAX_CELLS // 2 + 1)))
    with open(tmp_path / "sparse.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(SimselError, match="100,000,000 bytes"):
        read_results(tmp_path / "sparse.csv")


def test_a_workbook_is_limited_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr("simsel.data.tables.workbook.MAX_BYTES", 1000)
    with pytest.raises(SimselError, match="once unpacked"):
        read_results(workbook(tmp_path / "a.xlsx", Data=ROWS))


def test_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", About=[["See the next sheet"]], Data=[["Title"], [], *ROWS])
    table = read_results(path)
    assert [own.tolist() for own in table.values().values()] == [[1.234, 2.345], [3, 4.5]]
    assert fields(table.notes, "table_sheet_read") == {"title": "Data"}
    path = workbook(tmp_path / "b.xlsx", Old=ROWS, New=[["C", "D"], *ROWS[1:]])
    with pytest.raises(SimselError, match="--sheet"):
        read_results(path)
    assert read_results(path, sheet="new").systems == ["C", "D"]


def test_formulas_need_saved_values(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[*ROWS, ["=1/4", 7]])
    with pytest.raises(SimselError, match="row 4: the formula in column 1"):
        read_results(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                part = part.replace(empty, b"<v>0.25</v>")
            new.writestr(name, part)
    assert read_results(tmp_path / "b.xlsx").values()["A"].tolist() == [1.234, 2.345, 0.25]
