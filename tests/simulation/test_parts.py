"""Systems, collectors and strata."""

import itertools

import numpy as np
import pandas as pd
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.simulation.systems import as_systems


def test_every_form_of_systems():
    rows = [{"a": 1, "b": 0.5}, {"a": 2, "b": 0.5}]
    expected = {"a=1": rows[0], "a=2": rows[1]}
    for form in rows, pd.DataFrame(rows), expected, simsel.grid(a=np.array([1, 2]), b=0.5):
        assert as_systems(form) == expected
        assert type(as_systems(form)["a=1"]["a"]) is int
    assert list(simsel.grid(a=[1, 2], table=pd.DataFrame(rows))) == ["a=1", "a=2"]
    assert as_systems(pd.DataFrame({"a": [1, 2], "b": [0.5, None]}))["a=2"] == {"a": 2}
    assert list(as_systems(pd.DataFrame(rows, index=["x", "y"]))) == ["x", "y"]


def test_objects_get_distinct_names_without_addresses():
    names = list(simsel.grid(rule=[min, lambda: 0, lambda: 1, object(), object()]))
    assert names == ["rule=min", "rule=<lambda> #1", "rule=<lambda> #2", "rule=object #1", "rule=object #2"]


@given(
    st.dictionaries(st.sampled_from("abc"), st.lists(st.integers(), min_size=1, max_size=3, unique=True), min_size=1)
)
def test_a_grid_holds_every_combination_once(levels):
    assert [tuple(row.values()) for row in simsel.grid(**levels).values()] == list(itertools.product(*levels.values()))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: simsel.grid(a=[1, 1]), "Duplicate"),
        (lambda: as_systems({1: {}, "1": {}}), "Duplicate"),
        (lambda: as_systems(pd.DataFrame({"a": [1, 2]}, index=["x", "x"])), "Duplicate"),
        (lambda: as_systems([]), "no systems"),
        (lambda: simsel.grid({"a": [1]}), "keywords"),
        (lambda: simsel.grid(a=[]), "no levels"),
        (lambda: as_systems({"a": [1, 2]}), "simsel.grid"),
        (lambda: as_systems(None), "must be a mapping"),
        (lambda: simsel.grid(a=range(1000), b=range(1000)), "100,000"),
        (lambda: simsel.grid(a=itertools.count()), "100,000"),
    ],
)
def test_bad_systems(make, message):
    with pytest.raises(simsel.SimselError, match=message):
        make()


def test_collectors_cut_the_warm_up():
    env = simpy.Environment()
    waits, queue = simsel.Tally(env, warmup=3), simsel.TimeAverage(env, level=9, warmup=3)
    for collector in waits, queue:
        with pytest.raises(simsel.SimselError, match="warm-up"):
            _ = collector.mean
    for time, value in (2, 4), (5, 1), (9, 2):
        env.run(until=time)
        waits.record(value), queue.record(value)
    env.run(until=13)
    assert (waits.count, waits.mean) == (2, 1.5)
    assert queue.mean == pytest.approx((2 * 4 + 4 * 1 + 4 * 2) / 10)


def test_sethis_points_for_the_normal():
    four = simsel.optimal_strata(stats.norm(), 4)
    assert four.cuts == pytest.approx((-0.9816, 0, 0.9816), abs=1e-4)
    assert four.probabilities == pytest.approx((0.16315, 0.33685, 0.33685, 0.16315), abs=1e-5)
    assert simsel.optimal_strata(stats.norm(5, 2), 6).cuts[3:] == pytest.approx(
        (5 + 2 * 0.6589, 5 + 2 * 1.4469), abs=2e-4
    )


def test_equal_strata_and_where_a_value_falls():
    strata = simsel.equal_strata(stats.uniform(0, 8), 4)
    assert (strata.cuts, strata.probabilities) == ((2, 4, 6), (0.25,) * 4)
    assert [strata.of(x).index for x in (0, 2, 2.1, 9)] == [0, 0, 1, 3]
    with pytest.raises(simsel.SimselError, match="sum to"):
        simsel.Strata([0], [0.5, 0.4])


def test_a_blank_cell_leaves_the_other_counts_whole():
    import pandas

    systems = as_systems(pandas.DataFrame({"beds": [3, None], "rate": [2.0, 4.0], "share": [0.5, None]}))
    assert [list(map(repr, parameters.values())) for parameters in systems.values()] == [["3", "2.0", "0.5"], ["4.0"]]


def test_a_clock_whose_now_is_a_method():
    class Clock:
        time = 0

        def now(self):
            return self.time

    clock = Clock()
    tally, level = simsel.Tally(clock, warmup=1), simsel.TimeAverage(clock, 4)
    tally.record(9)
    clock.time = 2
    tally.record(3)
    assert (tally.mean, level.mean) == (3, 4)
    with pytest.raises(simsel.SimselError, match="needs a clock"):
        simsel.Tally(5)


def test_a_nested_result_can_be_named():
    def model(env):
        (tally := simsel.Tally(env)).record(7)
        return {"patients": [1, 2], "summary": {"mean_wait": 3, "ward.a": {"beds": 4}}, "waits": tally}

    for name, value in {"summary.mean_wait": 3, "summary.ward.a.beds": 4, "waits.mean": 7}.items():
        assert simsel.replicate(model, [{}], 1, response=name)["defaults"].tolist() == [value]
    with pytest.raises(simsel.SimselError, match=r"Did you mean 'summary\.mean_wait'"):
        simsel.replicate(model, [{}], 1, response="mean_wait")
    with pytest.raises(simsel.SimselError, match=r"only 'patients'\. Pass a response= function"):
        simsel.replicate(lambda: {"patients": [1, 2]}, [{}], 1, response="mean_wait")
