"""Results name their response and their factor, and fit the terminal."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import simsel
from simsel.results.text.display import Display, as_text

TABLE = pd.DataFrame({"q": [0, 0.5, 1] * 4, "width": [9, 5.2, 5, 8, 5.1, 4.5, 9.5, 4.4, 5.5, 8.5, 5.6, 4.2]})


def shop(streams, tills):
    return {"wait": 10 / tills + streams["noise"].normal(0, 0.1), "idle": tills}


def test_a_tables_factor_and_response_are_named_and_survivors_come_best_first():
    result = simsel.compare(TABLE, goal="min", system="q", response="width")
    lines = str(result).splitlines()
    assert result.survivors == ["0.5", "1"] and lines[0].endswith("the lowest mean width: q=1; q=0.5")
    heading, best = (" ".join(line.split()) for line in lines[lines.index("") + 1 :][:2])
    assert heading == "q mean width replications vs best other its interval status"
    low, high = result.intervals["1"]
    assert best == f"1 4.800 4 -0.275 {low:+.3f} to {high:+.3f} may be best"
    ax = result.plot("means")
    assert ax.get_xlabel().startswith("Mean width") and ax.get_yticklabels()[0].get_text() == "q=1"
    assert str(simsel.summarize(TABLE, system="q", baseline="0")).startswith("Differences from q=0,")


def test_names_that_speak_for_themselves_stay_as_they_are():
    table = TABLE.assign(scenario=["old", "new", "next"] * 4).drop(columns="q")
    assert str(simsel.screen(table, goal="max")).startswith("Best (highest mean width): old\n")
    assert str(simsel.screen({1: [1, 2, 1], 2: [8, 9, 8]}, goal="max")).startswith("Best (highest mean): system 2\n")


def idleness(returned):
    return 2 * returned["idle"] + returned["wait"]


@pytest.mark.parametrize(
    ("response", "words"),
    [
        ("wait", "mean wait): tills=3"),
        (lambda x: x["wait"], "mean wait): tills=3"),
        (idleness, "mean idleness): tills=2"),
    ],
)
def test_a_models_are_named_too(response, words):
    result = simsel.select(shop, {n: {"tills": n} for n in (1, 2, 3)}, goal="min", delta=0.1, response=response)
    assert words in str(result).splitlines()[0] and f"nothing beats {words[-7:]}" in result.statement


def test_an_undecided_run_lists_its_survivors_best_first():
    result = simsel.select(shop, simsel.grid(tills=[97, 99, 98]), goal="min", budget=30, response="wait")
    assert "Still in contention: tills=99; tills=98; tills=97" in " ".join(str(result).split())


cells = st.text(st.sampled_from("ab 病"), min_size=1, max_size=90).map(str.strip)


@given(st.integers(30, 140), st.lists(st.tuples(cells, *[st.integers(0, 10**9).map(str)] * 5, cells), min_size=1))
def test_a_table_fits_the_terminal_and_loses_nothing(width, rows):
    summary = Display("Head", ["word " * 60], ["system", *"vwxyz", "status"], rows, text_columns=(0, 6))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", str(width))
        text = as_text(summary)
    assert width - 6 <= max(map(cell_len, text.splitlines())) <= width
    assert all(number in text for row in rows for number in row[1:6])
    assert text.count("病") >= sum(row[0].count("病") + row[6].count("病") for row in rows)
