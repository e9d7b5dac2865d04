"""Results name their response and their factor, speak to their caller, and fit the terminal."""

import os
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import simsel
from simsel.findings import Finding
from simsel.results.base import worded_for
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.layout import as_text
from simsel.results.text.wording import Caller

TABLE = pd.DataFrame({"q": [0, 0.5, 1] * 4, "width": [9, 5.2, 5, 8, 5.1, 4.5, 9.5, 4.4, 5.5, 8.5, 5.6, 4.2]})


def shop(streams, tills):
    return {"wait": 10 / tills + streams["noise"].normal(0, 0.1), "idle": tills}


def test_a_tables_factor_and_response_are_named_and_survivors_come_best_first():
    result = simsel.compare(TABLE, goal="min", system="q", response="width")
    lines = str(result).splitlines()
    assert result.survivors == ["0.5", "1"] and "q=1 leads, with mean width 4.8" in lines[0]
    heading, best = (" ".join(line.split()) for line in lines[lines.index("") + 1 :][:2])
    assert heading == "q mean width vs leader behind by at most replications status"
    low, high = result.intervals["1"]
    assert best.startswith("1 4.8") and f"{low:+.3f} to {high:+.3f}" in result.details
    ax = result.plot("means")
    assert ax.get_xlabel().startswith("Mean width") and ax.get_yticklabels()[0].get_text() == "q=1"
    assert "q=0," in str(simsel.summarize(TABLE, system="q", baseline="0")).splitlines()[0]


def test_names_that_speak_for_themselves_stay_as_they_are():
    table = TABLE.assign(scenario=["old", "new", "next"] * 4).drop(columns="q")
    assert str(simsel.screen(table, goal="max")).startswith("Best: old, with mean width ")
    assert str(simsel.screen({1: [1, 2, 1], 2: [8, 9, 8]}, goal="max")).startswith("Best: system 2, with mean ")


def idleness(returned):
    return 2 * returned["idle"] + returned["wait"]


@pytest.mark.parametrize(
    ("response", "words"),
    [
        ("wait", "tills=3, with mean wait"),
        (lambda x: x["wait"], "tills=3, with mean wait"),
        (idleness, "tills=2, with mean idleness"),
    ],
)
def test_a_models_are_named_too(response, words):
    result = simsel.select(shop, {n: {"tills": n} for n in (1, 2, 3)}, goal="min", delta=0.1, response=response)
    assert words in str(result).splitlines()[0] and f"nothing beats {words[:7]}" in result.statement


def test_an_undecided_run_lists_its_survivors_best_first():
    result = simsel.select(shop, simsel.grid(tills=[97, 99, 98]), goal="min", budget=30, response="wait")
    assert "Leading so far: tills=99" in str(result) and "either: tills=98 and tills=97" in str(result)


def display_of(headings, rows, text_columns=(0,), headline="", statements=()):
    columns = [DisplayColumn(name, [row[i] for row in rows], i in text_columns) for i, name in enumerate(headings)]
    return Display(headline=headline, statements=statements, columns=columns)


cells = st.text(st.sampled_from("ab 病"), min_size=1, max_size=90).map(str.strip)


@given(st.integers(30, 140), st.lists(st.tuples(cells, *[st.integers(0, 10**9).map(str)] * 5, cells), min_size=1))
def test_a_table_fits_the_terminal_and_loses_nothing(width, rows):
    summary = display_of(["system", *"vwxyz", "status"], rows, (0, 6), headline="Head", statements=["word " * 60])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", str(width))
        text = as_text(summary)
    assert width - 6 <= max(map(cell_len, text.splitlines())) <= width
    assert all(number in text for row in rows for number in row[1:6])
    assert text.count("病") >= sum(row[0].count("病") + row[6].count("病") for row in rows)


def table_at(width, monkeypatch, columns, rows, text_columns=(0,)):
    monkeypatch.setenv("COLUMNS", str(width))
    return as_text(display_of(columns, rows, text_columns)).splitlines()


def test_columns_that_do_not_fit_follow_below_with_the_names_again(monkeypatch):
    rows = [["a", "1,000,000.25", "2,000,000.25", "3.5"], ["b", "1.25", "2.25", "13.5"]]
    assert table_at(30, monkeypatch, ["system", "x", "y", "z"], rows) == [
        "system             x",
        "a       1,000,000.25",
        "b               1.25",
        "",
        "system             y     z",
        "a       2,000,000.25   3.5",
        "b               2.25  13.5",
    ]


@pytest.mark.parametrize(
    ("figure", "widest"), [("-1,000.25 to +2,000.25", 30), ("-1,000,000,000 to +2,000,000,000", 36)]
)
def test_names_fold_to_make_room_for_a_figure_which_never_folds(monkeypatch, figure, widest):
    lines = table_at(30, monkeypatch, ["system", "interval"], [["q" * 40, figure]])
    assert any(line.endswith(figure) for line in lines)
    assert "".join(lines).count("q") == 40
    assert max(map(len, lines)) == widest


def test_in_a_pipe_a_row_stays_on_one_line(monkeypatch):
    name = "a long name " * 30 + "indeed"
    monkeypatch.setattr("shutil.get_terminal_size", lambda fallback: os.terminal_size(fallback))
    assert as_text(display_of(["system", "n"], [[name, "1"]])).splitlines()[1:] == [f"{name}  1"]


@pytest.mark.parametrize("terminal", ["xterm-256color", "dumb"])
def test_cells_stay_plain_text_whatever_the_terminal(monkeypatch, terminal):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", terminal)
    names = ["[red]a[/red]", "[/unopened]", ":smile:", "https://example.org True 12", "x" * 100]
    rows = [[name, ""] for name in [*names, "\x1b[2J\t\n"]]
    lines = table_at(120, monkeypatch, ["system", ""], rows, text_columns=(0, 1))
    assert lines == ["system", *names, r"\x1b[2J\t\n"]


def test_importing_simsel_does_not_import_rich():
    subprocess.run([sys.executable, "-c", "import sys, simsel; assert 'rich' not in sys.modules"], check=True)


def many_responses(streams, size):
    return {f"r{i}": size * i + streams["noise"].normal() for i in range(8)}


def noisy(streams, size):
    return streams[f"noise {size}"].normal()


def capped_study():
    return simsel.study(simsel.problem("normal", k=3), "kn", trials=2, max_replications=25)


def open_comparison():
    return simsel.compare(simsel.replicate(noisy, simsel.grid(size=[1, 2]), 10), goal="max", delta=0.01)


def unnamed_runs():
    return simsel.replicate(many_responses, simsel.grid(size=range(32)), 2)


@pytest.mark.parametrize(
    ("make", "in_python", "on_the_command_line"),
    [
        (unnamed_runs, "to_frame() has 2 more rows", "--csv has 2 more rows"),
        (unnamed_runs, "to_frame() has 4 more responses", "--csv has 4 more responses"),
        (unnamed_runs, "simsel.summarize gives", "simsel summarize gives"),
        (lambda: simsel.warmup([0] * 10 + [1, 2] * 45), "plot() draws it", "--report draws it"),
        (open_comparison, "See .details", "Add --details"),
        (capped_study, "that max_replications stopped", "that --max-replications stopped"),
    ],
)
def test_a_result_speaks_to_its_caller(make, in_python, on_the_command_line):
    result = make()
    python_text = " ".join(str(result).split())
    command_line_text = " ".join(str(worded_for(Caller.COMMAND_LINE, result)).split())
    assert in_python in python_text and on_the_command_line not in python_text
    assert on_the_command_line in command_line_text and in_python not in command_line_text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"k": 1}, "only one system"),
        ({"guarantee": "none"}, "gives no guarantee"),
        ({}, "picks it at least 95% of the time, for normally distributed outputs."),
        ({"controlled": True}, "normally distributed controlled outputs"),
        ({"assumes_no_negative_correlation": True}, "that are not negatively correlated"),
        ({"guarantee": "asymptotic", "decided": False}, "keeps it about 95% of the time or more."),
        ({"guarantee": "heuristic"}, "95% of the time if its heuristic holds"),
    ],
)
def test_each_kind_of_guarantee_is_worded(changes, words):
    usual = {"guarantee": "finite-sample", "delta": 1, "alpha": 0.05, "k": 3, "decided": True, "controlled": False}
    assert words in Finding("guarantee_statement", **usual | changes).sentence()
