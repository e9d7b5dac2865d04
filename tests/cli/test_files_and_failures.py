"""The files that commands write, and what they say of a model that fails."""

import codecs
import math
import os
import sys

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.cli import main, shell
from simsel.data import xlsx_writer
from simsel.data.tables import write_csv

NAMES = ["=1+1", "+a", "@b", "001", "1e3", "#N/A", "café"]
MODEL = """\
class Jam(Exception):
    def __init__(self, machine, part):
        super().__init__(f"{machine} jammed on {part}")

def line(env, streams, fault, depth=1):
    def inner():
        yield env.timeout(1)
        if fault == "hint":
            streams["x"].expovariate(1)
        if fault == "class":
            raise Jam("lathe", 7)
        error = ValueError("\\x1b[2J\\x9b1m red")
        error.add_note("\\x1b]0;title\\x07")
        raise error

    def outer():
        yield env.process(inner())

    def outermost():
        yield env.process(outer())

    env.process([inner, outer, outermost][depth]())
    env.run()

def leaves(a):
    raise SystemExit("\\x1b[2J")
"""
FAULTS = [
    ("hint", 0, 9, "as_random"),
    ("hint", 2, 9, "as_random"),
    ("class", 0, 11, "Jam: lathe jammed on 7"),
    ("codes", 1, 14, r"\x1b[2J\x9b1m red"),
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with plant.py; gives the exit status and standard error."""
    (tmp_path / "plant.py").write_text(MODEL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["simsel", *line.split()])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, capsys.readouterr().err

    yield run
    sys.modules.pop("plant", None)


@pytest.fixture
def stored(run):
    systems = {name: {"x": i} for i, name in enumerate(NAMES)}
    return simsel.replicate(lambda streams, x: x + streams["a"].random(), systems, 5, store="run.db")


def cells(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


def is_safe(text):
    return text.replace("\n", "").isprintable()


def test_an_exported_workbook_reads_back_as_the_csv_does(run, stored):
    assert run("export run.db out.XLSX") == run("export run.db out.csv") == (0, "")
    assert {(row[0].value, row[0].data_type) for row in cells("out.XLSX")[1:]} == {(name, "s") for name in NAMES}
    from_workbook, from_csv = (
        simsel.compare(name, goal="min", system="system", response="response") for name in ("out.XLSX", "out.csv")
    )
    assert from_workbook.to_records() == from_csv.to_records()
    assert run("compare out.csv --goal min --system system --response response --csv table.xlsx") == (0, "")
    assert len(cells("table.xlsx")) == 1 + len(NAMES)


def test_a_misleading_ending_gets_a_warning_and_a_store_is_not_overwritten(run, stored):
    assert "holds CSV" in run("export run.db out.xls")[1]
    os.link("run.db", "RUN.DB.csv")  # one file with two names, as where case does not count
    assert "overwrite" in run("export run.db RUN.DB.csv")[1]


def test_awkward_cells(tmp_path):
    row = [math.nan, None, math.inf, -math.inf, True, 7, "a\x1b\x00\ud800b", " a\nb "]
    xlsx_writer.write_xlsx(tmp_path / "a.xlsx", list("abcdefgh"), [row])
    values = [cell.value for cell in cells(tmp_path / "a.xlsx")[1]]
    assert values == [None, None, "inf", "-inf", True, 7, r"a\x1b\x00\ud800b", " a\nb "]


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.text("=+-@01e. é<&", min_size=1), max_size=20))
def test_a_workbook_keeps_text_and_every_digit(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("book") / "a.xlsx"
    values = [0.1 + 0.2, *values]
    xlsx_writer.write_xlsx(path, ["a"], [[value] for value in values])
    assert [row[0].value for row in cells(path)[1:]] == values
    assert {row[0].data_type for row in cells(path)} == {"n", "s"}


@pytest.mark.parametrize("rows", [[[1]] * 3, [["a" * 40_000]]])
def test_a_table_that_does_not_fit_leaves_the_old_file(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 3)
    (tmp_path / "a.xlsx").write_text("old")
    with pytest.raises(simsel.SimselError, match="too large"):
        xlsx_writer.write_xlsx(tmp_path / "a.xlsx", ["a"], rows)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_csv_has_a_byte_order_mark_only_if_it_is_not_ascii(tmp_path):
    write_csv(tmp_path / "a.csv", ["a"], [["x"], ["y\r\nz"]])
    assert (tmp_path / "a.csv").read_bytes() == b'a\nx\n"y\r\nz"\n'
    write_csv(tmp_path / "a.csv", ["a"], [["x"]] * 50_000 + [["é"]])
    assert (tmp_path / "a.csv").read_bytes() == codecs.BOM_UTF8 + b"a\n" + b"x\n" * 50_000 + "é\n".encode()


@pytest.mark.parametrize(("fault", "depth", "line", "words"), FAULTS)
def test_an_error_in_a_process_has_its_line_and_hint(run, depth, fault, line, words):
    import plant

    with pytest.raises(simsel.ModelError) as raised:
        simsel.replicate(plant.line, {"\x1b[1m": {"fault": fault, "depth": depth}}, 2)
    for message in str(raised.value), run(f"summarize plant.py:line --set fault={fault} --set depth={depth}")[1]:
        assert words in message and f"at line {line} of" in message and is_safe(message)


def test_an_error_from_a_worker_has_its_line(run, tmp_path):
    message = run("summarize plant.py:line --set fault=codes --workers 2")[1]
    assert f"at line 14 of {tmp_path / 'plant.py'}" in message and is_safe(message)


def test_a_models_own_chain_of_errors_is_not_followed():
    def model():
        try:
            raise ValueError("inner")
        except ValueError as error:
            raise ValueError("outer") from error

    with pytest.raises(simsel.ModelError, match="ValueError: outer"):
        simsel.replicate(model, [{}], 2)


def test_a_replays_traceback_has_no_escape_codes(run, capsys):
    with pytest.raises(ValueError) as raised:
        run("replay plant.py:line --set fault=codes --system fault=codes --replication 0")
    sys.excepthook(raised.type, raised.value, raised.tb)
    printed = capsys.readouterr().err
    assert "line 14, in inner" in printed and "title" in printed and is_safe(printed)
    assert run("replay plant.py:leaves --set a=1 --system a=1 --replication 0")[0] == r"\x1b[2J"


def test_a_command_is_quoted_for_its_shell(monkeypatch):
    words = ["simsel", "--system", "a=1, b=2"]
    monkeypatch.setattr(sys, "platform", "linux")
    assert shell.command_text(words) == "simsel --system 'a=1, b=2'"
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell.command_text(words) == 'simsel --system "a=1, b=2"'
