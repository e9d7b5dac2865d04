"""What a selection prints is short, true to its numbers, and loses nothing that `details` does not have."""

import functools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel.data import identical
from simsel.results.text.figures import column_figures, roughly

SYSTEMS = simsel.grid(tills=range(1, 9))
COST = {"goal": "min", "response": "cost"}
WAIT = {"wait": simsel.at_most(5, tolerance=0.5)}
TWO_LIMITS = WAIT | {"idle": simsel.at_most(6, tolerance=0.5)}
KNOWN = {"goal": "min", "objective": "tills"}
CASES = {
    "plain": COST | {"delta": 0.3},
    "with a baseline": COST | {"delta": 0.3, "baseline": "tills=1", "units": {"cost": "$", "wait": "min"}},
    "stopped": COST | {"delta": 0.01, "budget": 200, "baseline": "tills=4"},
    "no delta": COST | {"budget": 300},
    "published": COST | {"delta": 0.3, "procedure": "kn", "baseline": "tills=1"},
    "published, stopped": COST | {"delta": 0.001, "procedure": "kn", "budget": 170},
    "constrained": COST | {"delta": 0.3, "constraints": TWO_LIMITS, "baseline": "tills=1"},
    "constrained, stopped": COST | {"delta": 0.01, "constraints": WAIT, "budget": 260, "baseline": "tills=1"},
    "known": KNOWN | {"constraints": WAIT, "baseline": "tills=8"},
    "known, stopped": KNOWN | {"constraints": WAIT, "budget": 70, "baseline": "tills=8"},
    "none feasible": KNOWN | {"constraints": {"wait": simsel.at_most(0.5, tolerance=0.1)}, "baseline": "tills=1"},
}


def shop(streams, tills):
    wait = streams["work"].normal(12, 2) / tills + streams["own", tills].normal(0, 0.3)
    arrivals = streams["door"].poisson(50)
    return {"cost": wait + 1.5 * tills, "wait": wait, "idle": tills - wait / 10, "arrivals": arrivals, "version": 7}


@functools.cache
def result_of(case):
    return simsel.select(shop, SYSTEMS, **CASES[case])


def prose(result):
    """The words outside the tables and warnings. Only a table's lines have two spaces in a row."""
    text = str(result).split("Warning:")[0]
    return " ".join(line for line in text.splitlines() if "  " not in line).split()


@pytest.mark.parametrize("case", CASES)
def test_it_prints_at_most_70_plain_words_and_the_details_have_the_rest(case):
    result = result_of(case)
    assert len(prose(result)) <= 70
    assert not re.search("probe|certificate|heuristic|stream|wealth|scout|nan", str(result).split("Warning:")[0])
    details = " ".join(result.details.split())
    for text in result.statement, *result.caveats, *result.notes, *result.warnings, *SYSTEMS, "version":
        assert text in details
    assert repr(result.details) == result.details


def test_the_figures_in_the_sentences_are_the_results_own():
    result = result_of("with a baseline")
    first, second, third = " ".join(prose(result)).split(". ")[:3]
    figures = [float(figure) for figure in re.findall(r"\d+\.\d+", first)]
    assert figures == pytest.approx(result.estimates["cost"], abs=0.051) and "$" in first
    mean, low, high = result.change["cost"]
    assert [float(figure) for figure in re.findall(r"\d+\.\d+", second)] == pytest.approx(
        [-mean, -high, -low], abs=0.051
    )
    assert "lower than tills=1" in second and "95% confidence" in third


def test_an_undecided_run_names_a_larger_budget():
    result = result_of("stopped")
    (budget,) = re.findall(r"raise budget to about ([\d,]+)", str(result))
    assert 1 <= int(budget.replace(",", "")) / (result.used + result.more_replications) <= 1.1


def test_constant_columns_and_unsimulated_systems_are_folded_into_lines():
    result = simsel.select(shop, SYSTEMS, **KNOWN, constraints=WAIT)
    rows = [line.split()[0] for line in str(result).splitlines() if "  " in line]
    assert rows == ["system", "tills=3", "tills=1", "tills=2"]
    assert "5 other systems" in str(result) and "arrivals and version" in str(result)


def test_responses_chooses_the_columns_but_not_the_data():
    result = simsel.select(shop, SYSTEMS, **COST, delta=0.3, responses="version")
    (heading,) = (line for line in str(result).splitlines() if line.startswith("system"))
    assert "version" in heading and "wait" not in heading
    assert "wait" in result.estimates and "wait" in result.to_frame()


def test_the_winner_stands_out_in_a_notebook():
    rows = re.findall(r"<tr( style)?[^>]*><td[^>]*>([^<]*)", result_of("plain")._repr_html_())
    assert [name for style, name in rows if style] == ["tills=3"]
    assert "<tr style" not in result_of("stopped")._repr_html_()


def test_only_values_that_varied_are_identical():
    a = np.array([1.0, 2, 3, 4])
    values = {"a": a, "b": a[:3], "c": np.append(a[:3], 5), "zeros": a * 0, "more zeros": a * 0}
    assert identical.groups(values) == [["a", "b"]]
    assert identical.are_all({"a": a, "b": a[:3], "none": a[:0]}) and not identical.are_all(values)


@given(st.lists(st.tuples(st.floats(-1e12, 1e12), st.floats(1e-6, 1e6)), min_size=1, max_size=5))
def test_rounding_moves_a_cell_by_less_than_its_standard_error(estimates):
    cells = column_figures(*zip(*estimates, strict=True))
    for cell, (value, error) in zip(cells, estimates, strict=True):
        assert abs(float(cell.replace(",", "")) - value) <= max(error, 1e-3 * abs(value))


def test_a_forecast_is_rounded_up():
    assert [roughly(count) for count in (7, 100, 101, 12_345)] == ["7", "100", "110", "13,000"]


def test_identical_systems_show_one_mean_whatever_their_numbers_of_replications():
    result = simsel.select(
        lambda streams, size: min(size, 2) + streams["x"].normal(), simsel.grid(size=[1, 2, 3]), goal="max", delta=0.5
    )
    (row,) = (line for line in str(result).splitlines() if line.startswith("size=3  "))
    assert result.means["size=2"] != result.means["size=3"] and "as size=2" in row
