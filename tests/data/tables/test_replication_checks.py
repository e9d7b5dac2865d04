"""Rows that are not replications are refused, aggregated or warned of."""

import numpy as np
import pandas as pd
import pytest
from found import fields
from hypothesis import given, settings
from hypothesis import strategies as st

from simsel.data.tables import read_results
from simsel.errors import SimselError

COLUMNS = {"system": "plan", "response": "wait"}


def log(runs=3, each=6, **more):
    """Two plans, with several rows for each run."""
    index = pd.MultiIndex.from_product([["a", "b"], range(1, runs + 1), range(each)], names=["plan", "run", "k"])
    frame = index.to_frame(index=False).assign(wait=np.random.default_rng(0).exponential(5, len(index)).round(3))
    return frame.assign(**more)


def renamed(frame, **names):
    return frame.rename(columns=names).drop(columns="", errors="ignore")


def values(table):
    return {name: responses.tolist() for name, responses in table.values().items()}


@pytest.mark.parametrize("run", ["run", "Replication", "RunId", "[run number]", "seed", "rep_no", "sim_id"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_replication_number_that_repeats_stops_the_run(run, shuffled):
    frame = renamed(log(), run=run, k="").sample(frac=1, random_state=0) if shuffled else renamed(log(), run=run, k="")
    with pytest.raises(SimselError, match=r"repeats, so a row is not a replication.*--aggregate"):
        read_results(frame)


@pytest.mark.parametrize(
    "step", ["Step", "[step]", "tick", "patient_id", "AgentID", "job_id", "Time [s]", "time_min", "time", "t", "day"]
)
def test_a_step_or_entity_column_is_named(step):
    with pytest.raises(SimselError, match=r"shows a row for each step or entity"):
        read_results(renamed(log(), k=step))
    with pytest.raises(SimselError, match=r"suggests a row for each step or entity.*--replication"):
        read_results(renamed(log(), k=step, run=""), **COLUMNS)


def test_steps_are_found_in_a_wide_table_and_by_irregular_times():
    rng = np.random.default_rng(0)
    wide = pd.DataFrame({"time": rng.exponential(size=30).cumsum(), "a": rng.normal(size=30), "b": rng.normal(size=30)})
    for frame in wide, wide.assign(time=range(30)), wide.melt("time", var_name="policy"):
        with pytest.raises(SimselError, match="column 'time' suggests"):
            read_results(frame)
    assert read_results(wide, replication="time").systems == ["a", "b"]


def test_days_may_be_replications_so_they_only_warn():
    table = read_results(renamed(log(runs=1), k="day", run=""), **COLUMNS)
    assert fields(table.warnings, "table_rows_may_be_steps") == {"column": "day"}
    assert len(table.values()["a"]) == 6


@pytest.mark.parametrize(
    "more",
    [
        {"seed": 42},
        {"replications": 12},
        {"time": lambda f: f.wait * 2},
        {"step": lambda f: f.wait.round()},
        {"patients": lambda f: 100 + f.wait.round()},
        {"trial": "final"},
        {"iteration": [1, 2, 3, 4, 5, 6] * 4},
        {"late": lambda f: f.wait > f.groupby("plan").wait.transform("max") - 1e-6},
        {"sample": 1},
        {"metric": ["ok", "ok", "warn"] * 8},
    ],
    ids=lambda more: next(iter(more)),
)
def test_settings_and_other_results_beside_true_replications_pass(more):
    table = read_results(renamed(log(runs=12, each=1, **more), k=""), **COLUMNS)
    assert (len(table.values()["a"]), table.warnings) == (12, [])


def test_an_omitted_factor_is_named_with_flags_that_work():
    frame = renamed(log(each=2), k="nurses")
    with pytest.raises(SimselError, match=r"'nurses' tells them apart. Give --system plan --system nurses.*nurses=0"):
        read_results(frame, **COLUMNS)
    with pytest.raises(SimselError, match="'nurses' tells them apart"):  # as Mesa numbers its runs
        read_results(renamed(frame, run="iteration").assign(RunId=range(12)), **COLUMNS)
    kept = frame[frame.nurses == 1]
    expected = {plan: rows.wait.tolist() for plan, rows in kept.groupby("plan")}
    assert values(read_results(frame, where={"Nurses": "1.0"})) == expected
    assert len(read_results(frame, system=["plan", "nurses"]).values()) == 4


def test_an_omitted_factor_warns_where_every_run_has_its_own_number():
    frame = renamed(log(runs=5, each=2, run=range(20)), k="nurses").sample(frac=1, random_state=0)
    assert read_results(frame, **COLUMNS).warnings == []
    (warning,) = read_results(frame.assign(wait=frame.wait + 30 * frame.nurses), **COLUMNS).warnings
    assert fields([warning], "table_factor_omitted")["column"] == "nurses"


@pytest.mark.parametrize(
    "options",
    [
        {"system": "plan", "response": "value"},
        {"system": ["plan", "metric"]},
        {"system": "plan", "aggregate": "mean"},
        {},
    ],
)
def test_measures_are_neither_pooled_nor_ranked(options):
    frame = renamed(log(each=2, metric=["wait", "served"] * 6), wait="value", k="")
    with pytest.raises(SimselError, match="--where metric=wait"):
        read_results(frame, **options)
    assert read_results(frame, where={"metric": "served"}).values()["b"].tolist() == frame.value[7::2].tolist()


@pytest.mark.parametrize(
    ("how", "theirs"),
    [
        *((name, name) for name in ("mean", "sum", "max", "min", "median", "last")),
        *((text, lambda x: x.quantile(0.95)) for text in ("p95", "95%", 0.95, "q0.95", "Q95")),
        ("p05", lambda x: x.quantile(0.05)),
    ],
)
def test_aggregates_agree_with_pandas(how, theirs):
    frame = renamed(log(), k="step")
    expected = frame.groupby(["plan", "run"]).wait.agg(theirs)
    table = read_results(frame.sample(frac=1, random_state=1), aggregate=how)
    assert values(table) == {plan: pytest.approx(expected[plan].tolist()) for plan in "ab"}
    assert table.paired is None
    assert read_results(frame, aggregate=how, replication="run").labels == [["1", "2", "3"]] * 2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 12), st.integers(-99, 99)), min_size=1, max_size=30))
def test_aggregating_loses_no_row(rows):
    frame = pd.DataFrame(rows, columns=["plan", "run", "wait"])
    table = read_results(frame, **COLUMNS, aggregate="sum")
    assert {name: own.sum() for name, own in table.values().items()} == frame.groupby("plan").wait.sum().to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aggregate": "average"}, "--aggregate must be mean"),
        ({"aggregate": 95}, "--aggregate must be"),
        ({"aggregate": "mean", "controls": {"k": 2}}, "control 'k' varies within a replication"),
        ({"where": {"plan": "c"}}, "no row has 'c'.*'a', 'b'"),
        ({"where": {"plna": "a"}}, "Did you mean 'plan'"),
        ({"where": {"plan": []}}, "no value to keep"),
        ({"where": "plan=a"}, "where must map"),
        ({"where": {"run": 1}, "aggregate": "mean"}, "needs the column that numbers the runs"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SimselError, match=message):
        read_results(log(), **COLUMNS, **options)


@pytest.mark.parametrize("options", [{}, {"replication": "Replication"}])
@pytest.mark.parametrize("header", ["Scenario\tReplication\tq\t", "Scenario\tReplication\tq"])
def test_unlabelled_mean_rows_are_skipped(saved, header, options):
    text = header + "\n1\t1\t3.0\n1\t2\t4.0\n1\t3\t6.0\n1\t\t4.3333\t3.79\n2\t1\t7.5\n2\t2\t8.5\n2\t\t8.0\t6.35\n"
    table = read_results(saved(text), response="q", **options)
    assert values(table) == {"1": [3, 4, 6], "2": [7.5, 8.5]}
    assert fields(table.notes, "table_rows_skipped") == {
        "kind": "unlabelled_summary",
        "line_word": "line",
        "lines": [5, 8],
    }
    with pytest.raises(SimselError, match=r"line 8: the replication.*is missing"):
        read_results(saved(text.replace("8.0", "9.9")), system="Scenario", response="q", **options)


def test_unlabelled_means_without_run_numbers_warn(saved):
    table = read_results(saved("p,y\nA,1.5\nA,2.5\nA,5.0\nA,3.0\nB,8.5\nB,6.5\nB,3.0\nB,6.0\n"))
    assert fields(table.warnings, "table_systems_end_in_summaries")["lines"] == [5, 9]


@pytest.mark.parametrize("label", ["Std. Deviation", "95% CI half-width", "Lower 95%", "All", "Écart"])
def test_any_word_in_the_column_of_runs_marks_a_summary(saved, label):
    table = read_results(saved(f"Run,A,B\n1,9.5,8.5\n2,7.5,6.5\nMean,8.5,7.5\n{label},1.4,1.4\n"))
    assert values(table) == {"A": [9.5, 7.5], "B": [8.5, 6.5]}


def test_the_users_word_makes_rows_runs():
    frame = renamed(log(), k="step")
    assert len(read_results(frame, **COLUMNS, aggregate="none").values()["a"]) == 18
    with pytest.raises(SimselError, match="already has replication 1"):
        read_results(frame, **COLUMNS, aggregate="none", replication="run")


def test_last_goes_by_the_time_and_not_the_entity():
    frame = pd.DataFrame({"plan": "a", "run": 1, "patient": [1, 2, 3], "time": [30, 10, 20], "wait": [1.5, 2.5, 3.5]})
    assert values(read_results(frame, **COLUMNS, aggregate="last")) == {"a": [1.5]}


def test_entities_are_known_by_their_labels_and_agents_may_be_a_factor():
    with pytest.raises(SimselError, match="'name' shows a row for each step or entity"):
        read_results(renamed(log(name=lambda f: "patient" + f.k.astype(str)), k=""), **COLUMNS)
    with pytest.raises(SimselError, match="could be in 'plan', 'agent'"):
        read_results(renamed(log(each=2, agent=["dqn", "ppo"] * 6), k=""))
