"""Many systems in one call of a batch form, and in one task."""

import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from found import warning_codes
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel.protocol import LANE_LENGTH
from simsel.simulation.arguments import prepare
from simsel.simulation.simulator import Simulator
from simsel.stats.ragged import RaggedArray


def stall(streams, stock, shape="flat"):
    demand = streams["demand"].normal(20, 5)
    cost = np.maximum(stock - demand, 3 * (demand - stock)) + (shape != "flat")
    return simsel.Output(cost, responses={"stock": stock, "demand": demand})


TOGETHER, ALONE = simsel.Model(stall, batch=stall, batch_systems=True), simsel.Model(stall, batch=stall)
SYSTEMS = simsel.grid(stock=range(150), shape=["flat", "tall"])
TERMS = {"goal": "min", "delta": 1}


def verdict(result):
    return result.best, result.replications, result.means, result.response_means, result.warnings


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.integers(0, 2), st.integers(0, 700), st.integers(1, 600) | st.just(1)),
        min_size=1,
        max_size=9,
    ),
    st.booleans(),
)
def test_together_each_job_gets_what_it_would_alone(jobs, crn):
    systems = prepare(stall, simsel.grid(stock=[1, 20, 30.5], shape=["flat", "tall"]))[0]
    jobs = [(systems[i], lane * LANE_LENGTH + first, count) for i, lane, first, count in jobs]
    for job, chunk in zip(jobs, Simulator(TOGETHER, crn=crn).run_many(jobs), strict=True):
        for key, column in Simulator(ALONE, crn=crn).run(*job).sample.columns.items():
            assert chunk.sample.columns[key].tolist() == column.tolist()


@given(st.lists(st.lists(st.integers(0, 6), min_size=20, max_size=20), max_size=5), st.sampled_from([3, 20]))
def test_ragged_rows_hold_what_lists_would(steps, k):
    ragged, lists, rng = RaggedArray(k), [[] for _ in range(k)], np.random.default_rng(0)
    for counts in [[1] * 20, *steps]:
        table = rng.random((k, 6))
        ragged.extend(np.arange(k), np.array([len(x) for x in lists]), table, np.array(counts[:k]))
        lists = [own + row[:n].tolist() for own, row, n in zip(lists, table, counts, strict=False)]
    longest = max(map(len, lists))
    padded = [own + own[:1] * (longest - len(own)) for own in lists]
    assert ragged.table(np.arange(k), np.array([len(x) for x in lists])).tolist() == padded


def test_the_result_is_the_same_however_it_is_run(tmp_path):
    calls = []

    def counted(streams, stock, shape):
        calls.append(len(stock))
        return stall(streams, stock, shape)

    expected = verdict(simsel.select(ALONE, SYSTEMS, **TERMS))
    assert verdict(simsel.select(simsel.Model(stall, batch=counted, batch_systems=True), SYSTEMS, **TERMS)) == expected
    assert len(calls) < 150 and max(calls) == 150
    assert verdict(simsel.select(TOGETHER, SYSTEMS, workers=2, **TERMS)) == expected
    for simulated in True, False:
        stored = simsel.select(TOGETHER, SYSTEMS, store=tmp_path / "a.db", **TERMS)
        assert (verdict(stored), bool(stored.simulated)) == (expected, simulated)


def test_a_published_procedure_runs_on_it_too():
    assert verdict(simsel.select(TOGETHER, SYSTEMS, procedure="kn", crn=True, **TERMS)) == verdict(
        simsel.select(ALONE, SYSTEMS, procedure="kn", crn=True, **TERMS)
    )


def test_a_failure_names_its_own_system():
    def model(streams, stock):
        return np.where(stock == 222, np.nan, streams["a"].normal() + stock)

    with pytest.raises(simsel.ModelError, match="Replication 0 of system 'stock=222'"):
        simsel.select(simsel.Model(model, batch=model, batch_systems=True), simsel.grid(stock=range(300)), **TERMS)


def test_a_task_takes_many_systems(monkeypatch):
    with ProcessPoolExecutor(2) as executor:
        sent, submit = [], executor.submit
        monkeypatch.setattr(executor, "submit", lambda *arguments: sent.append(1) or submit(*arguments))
        there = simsel.replicate(stall, SYSTEMS, 3, executor=executor)
    assert len(sent) < 60
    assert there.response_means == simsel.replicate(stall, SYSTEMS, 3).response_means


@pytest.mark.parametrize(("fault", "words"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: os._exit(1), "crashed")])
def test_a_fault_in_such_a_task_is_traced_to_its_system(fault, words):
    def model(x):
        return fault() if x == 63 else x

    with pytest.raises(simsel.ModelError, match=f"Replication 0 of system 'x=63'.*{words}"):
        simsel.replicate(model, simsel.grid(x=range(64)), 1, workers=2)


def test_printing_takes_one_look_at_the_differences(monkeypatch):
    result, looks = simsel.select(TOGETHER, SYSTEMS, **TERMS), []
    monkeypatch.setattr(
        "simsel.results.selection.sorted", lambda *a, **k: looks.append(1) or sorted(*a, **k), raising=False
    )
    assert "more rows" in str(result) and len(looks) < 5


def test_switches_are_not_put_into_columns_where_they_would_not_add():
    def cost(streams, a, b, x):
        return 5 * (a + b - 2) ** 2 + abs(x - 7) + streams["d"].normal()

    systems = simsel.grid(a=[False, True], b=[False, True], x=range(20))
    result = simsel.select(simsel.Model(cost, batch=cost, batch_systems=True), systems, goal="min", delta=0.5)
    assert result.best == "a=True, b=True, x=7"


def test_a_column_that_overflows_is_an_alarm():
    def cost(streams, n):
        return (n**4 / 1e19 - 2) ** 2 + streams["d"].normal()

    model = simsel.Model(cost, batch=cost, batch_systems=True)
    fitting, beyond = (
        simsel.select(model, simsel.grid(n=range(1000, most, 3000)), goal="min", delta=0.5) for most in (50_000, 10**5)
    )
    assert warning_codes(beyond)[0] == "batch_form_overflows" and not fitting.warnings
    with pytest.raises(simsel.SimselError, match="give that too"):
        simsel.Model(cost, batch_systems=True)
