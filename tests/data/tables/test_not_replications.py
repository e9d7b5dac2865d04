"""Summaries, copies and placeholders are noticed, and one scenario is a valid table."""

import numpy as np
import pandas as pd
import pytest
from found import fields, has, warning_codes

import simsel
from simsel.data import suspect_values
from simsel.data.tables import column_profile, read_each_response, read_results
from simsel.errors import SimselError

COLUMNS = {"system": "plan", "response": "wait"}


def runs(n=6, **more):
    waits = np.random.default_rng(0).normal(20, 2, 2 * n)
    return pd.DataFrame({"plan": np.repeat(["a", "b"], n), "wait": waits}).assign(**more)


def entities(name):
    rng = np.random.default_rng(0)
    rows = [(i, rng.exponential(2), run, i % 3) for run in range(5) for i in range(1, 13 + run)]
    return pd.DataFrame(rows, columns=[name, "wait", "run", "priority"])


@pytest.mark.parametrize("options", [{}, {"responses": "wait"}, {"replication": "run"}])
@pytest.mark.parametrize(
    "log", [entities("patient_id"), entities("k"), entities("k").assign(k=lambda f: "P" + f.k.astype(str))]
)
def test_one_scenarios_entities_give_one_system(log, options):
    means = simsel.summarize(log, aggregate="mean", **options).response_means
    assert list(means) == ["system"]
    assert means["system"]["wait"] == pytest.approx(log.groupby("run").wait.mean().mean())


def test_entities_are_never_the_systems():
    with pytest.raises(SimselError, match="--aggregate"):
        simsel.summarize(entities("patient_id").drop(columns="priority"), responses="wait")


@pytest.mark.parametrize("more", [{}, {"run": range(12)}, {"scenario": "system", "model": "v2"}, {"beds": 4}])
@pytest.mark.parametrize("responses", [None, "wait"])
def test_one_scenarios_runs_give_one_system(more, responses):
    table = runs(lost=[0, 0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 0], **more).drop(columns="plan")
    result = simsel.summarize(table, responses=responses)
    assert list(result.response_means) == ["system"]
    assert result.response_means["system"]["wait"] == pytest.approx(table.wait.mean())


def test_columns_in_different_units_are_one_scenarios_responses(tmp_path):
    path = tmp_path / "today.csv"
    path.write_text("run,wait,cost\n1,5.5,$8.25\n2,3.5,$9.75\n3,6,$9.00\n")
    assert simsel.summarize(path).response_means == {"today": {"wait": 5, "cost": 9}}


def test_settings_still_name_the_systems():
    assert list(simsel.summarize(runs(plan=[3, 4] * 6), responses="wait").intervals) == ["3", "4"]


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ({"wait_hw": np.linspace(2, 1, 12)}, "table_rows_may_be_summaries"),
        ({"von": lambda f: f.wait * 0.9, "bis": lambda f: f.wait * 1.1}, "table_rows_may_be_summaries"),
        ({"replications": [10, 20, 30, 50, 100, 200] * 2}, "table_rows_told_apart"),
        ({"kind": ["Mittel", "q025", "q25", "q50", "q75", "q975"] * 2}, "table_rows_told_apart"),
    ],
)
def test_rows_that_may_be_summaries_warn_unless_they_are_said_to_be_runs(more, code):
    assert has(read_results(runs(**more), **COLUMNS).warnings, code)
    assert read_results(runs(**more), **COLUMNS, aggregate="none").warnings == []
    assert read_results(runs(**more, run=[1, 2, 3, 4, 5, 6] * 2), **COLUMNS).warnings == []


@pytest.mark.parametrize(
    "column", [[31, 28, 40, 35, 22, 37], [f"Lauf {n}" for n in range(1, 7)], [101, 102, 103, 104, 105, 106]]
)
def test_common_inputs_and_labels_of_runs_do_not_warn(column):
    assert read_results(runs(x=column * 2), **COLUMNS).warnings == []


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (runs(3, kind=["mean", "median", "q25"] * 2), COLUMNS),
        (runs().describe(), {}),
        (pd.DataFrame({"Mean": [1.5, 2.5], "Max": [3.5, 4.5]}), {}),
        (pd.DataFrame({"beds-mean": [1.5, 2.5], "beds-sd": [0.5, 0.25]}), {}),
        (pd.DataFrame({"beds": [2, 8], "wait": [1.5, 2.5], "wait_sd": [0.5, 0.25]}), {"response": "wait"}),
    ],
)
def test_summaries_are_refused(table, options):
    with pytest.raises(SimselError, match="summaries"):
        read_results(table, **options)


@pytest.mark.parametrize("name", ["scenario", "plan"])
def test_an_empty_column_of_systems_is_named(saved, name):
    with pytest.raises(SimselError, match=f"column '{name}' is empty"):
        simsel.compare(saved(f"{name},cost\n,1.5\n,2.5\n"), goal="min")


def in_every_form(values):
    wide = pd.DataFrame(values)
    return [values, wide, wide.melt(var_name="plan", value_name="wait")]


@pytest.mark.parametrize("mark", [-1, -999, 9999, 1e30])
@pytest.mark.parametrize("digits", [0, 3])
def test_a_placeholder_is_noticed(mark, digits):
    a, b = np.random.default_rng(0).uniform(5, 90, (2, 20)).round(digits)
    b[[3, 8, 11]] = mark
    for source in in_every_form({"a": a, "b": b}):
        found = fields(simsel.summarize(source), "placeholder_among_values")
        assert found == {"value": mark, "count": 3, "systems": ["b"]}


def test_a_placeholder_is_noticed_before_it_is_aggregated():
    log = entities("k").assign(wait=lambda f: f.wait.where(f.k != 5, -1))
    assert "placeholder_among_values" in warning_codes(simsel.summarize(log, responses="wait", aggregate="mean"))


@pytest.mark.parametrize(
    "copies",
    [
        np.tile(runs().wait[:5], 2),
        np.repeat([17.0, 11, 14, 25, 19, 31, 12], 10),
        np.r_[runs(15).wait, runs(15).wait[:8]].round(2),
    ],
)
def test_runs_that_repeat_are_noticed(copies):
    fresh = np.random.default_rng(1).normal(20, 2, len(copies))
    assert fields(simsel.compare({"a": copies, "b": fresh}, goal="min"), "runs_repeat")["systems"] == ["a"]
    for table in in_every_form({"a": copies, "b": fresh})[1:]:
        layout = "long" if "plan" in table else "wide"
        assert has(read_results(table, layout=layout).warnings, "runs_repeat")


def test_counts_prices_and_rounded_values_are_neither_copies_nor_placeholders():
    rng = np.random.default_rng(0)
    for n in 10, 30, 200:
        counts = rng.poisson(3, n).astype(float)
        for values in (
            counts,
            np.sort(counts),
            counts - 1,
            1000 + 12.37 * counts,
            counts % 2,
            rng.normal(90, 5, n).round(),
        ):
            assert suspect_values.repetition_warnings({"a": values}) == []
            assert suspect_values.placeholder_warnings({"a": values}) == []


def test_each_column_is_examined_once_however_many_responses_there_are(monkeypatch):
    examined = []
    profile_of = column_profile.ColumnProfile.of
    monkeypatch.setattr(
        column_profile.ColumnProfile, "of", lambda column: examined.append(column) or profile_of(column)
    )
    table = runs(**{f"y{n}": lambda f, n=n: f.wait**2 + n**2 for n in range(20)})
    assert len(read_each_response(table, None)) == 21
    assert len(examined) == len(table.columns)
