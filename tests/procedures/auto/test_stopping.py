"""Budgets, time limits, Ctrl-C and bounds."""

import json
import math
import pickle
import time

import numpy as np
import pytest
from found import behind, fields, has
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.runs import session

CLOSE = simsel.grid(mean=[0, 0.05, -3])


def noisy(streams, mean):
    return mean + streams["own", mean].normal(weight=0)


BATCHED = simsel.Model(noisy, batch=noisy)


def select(model=BATCHED, systems=CLOSE, **options):
    return simsel.select(model, systems, **{"goal": "max"} | options)


def facts(result):
    return result.best, result.leader, result.gap, result.replications, result.means, result.survivors


@settings(max_examples=25)
@given(budget=st.integers(6, 900), cap=st.none() | st.integers(1, 300), delta=st.none() | st.floats(0.05, 2))
def test_no_limit_is_passed_and_every_run_has_a_leader_and_a_gap(budget, cap, delta):
    calls = []
    result = select(
        lambda streams, mean: calls.append(0) or noisy(streams, mean), budget=budget, max_replications=cap, delta=delta
    )
    assert len(calls) - 5 <= result.simulated == result.used <= budget and max(result.replications.values()) <= (
        cap or budget
    )
    assert result.leader in result.survivors and result.gap >= 0
    assert result.best is None or (result.best == result.leader and result.gap <= (delta or 0))
    assert (result.best is None) == (result.stopped is not None)
    assert str(result) and json.dumps(result.to_dict(), allow_nan=False)


def test_a_larger_budget_closes_the_gap_and_goes_to_those_that_set_it():
    small, large = select(budget=600), select(budget=9000)
    assert large.gap < small.gap / 2 and large.used > 8990 and large.delta is None
    assert large.replications["mean=-3"] < 40
    claim = fields(behind(large, large.statement), "leader_within_gap")
    assert (claim["leader"], claim["alpha"], claim["gap"]) == (large.leader, 0.05, large.gap)
    assert not claim["delta"] and not claim["is_part_of_a_space"]


def test_without_a_delta_only_a_gap_of_zero_decides():
    result = select(systems=simsel.grid(mean=[0, 1]), budget=10**6)
    assert (result.best, result.gap) == ("mean=1", 0) and result.used < 400


def test_a_tie_does_not_let_the_others_off_without_a_delta():
    def model(streams, mean, copy):
        return mean + streams["day"].normal(weight=0) + streams["own", mean].normal(0, 0.01, weight=0)

    systems = [{"mean": 0, "copy": 1}, {"mean": 0, "copy": 2}, {"mean": -1e-6, "copy": 3}]
    assert all(select(simsel.Model(model, batch=model), systems, budget=30_000, seed=s).best is None for s in range(3))


@pytest.mark.parametrize("budget", [20, 200, 800])
def test_the_gap_covers_the_leaders_shortfall(budget):
    means, trials = np.linspace(-0.5, 0, 5), 100
    results = [select(systems=simsel.grid(mean=means), budget=budget, seed=seed) for seed in range(trials)]
    covered = [-float(result.leader.removeprefix("mean=")) <= result.gap for result in results]
    assert np.mean(covered) >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)


def lacking(result):
    return fields(behind(result, result.statement), "safeguards_incomplete")


def test_an_early_result_says_what_has_not_run():
    early = lacking(select(budget=90))
    assert early["minimum"] == 100 and early["lacks_probes"] and not early["decided"]
    assert not has(select(budget=900), "safeguards_incomplete")


def test_a_low_cap_lowers_the_minimum_and_the_probes_give_way():
    apart = simsel.grid(mean=[0, 5])
    low, tight, ample = (select(systems=apart, delta=1, max_replications=cap) for cap in (40, 101, 200))
    assert (low.best, low.replications) == ("mean=5", {"mean=0": 20, "mean=5": 40})
    assert lacking(low) == {
        "minimum": 100,
        "lacks_probes": True,
        "decided": True,
        "max_replications": 40,
        "budget": None,
    }
    assert len(tight.outputs["mean=5"]) == 100
    assert lacking(tight) == lacking(low) | {"minimum": None, "max_replications": 101}
    assert not has(ample, "safeguards_incomplete")


@pytest.mark.parametrize(("seconds", "pause", "workers"), [(0.3, 0, 1), (0.3, 0.001, 1), (0.7, 0.03, 1), (4, 0.01, 2)])
def test_a_run_that_ran_out_of_time_is_repeated_by_its_budget(seconds, pause, workers):
    def slow(streams, mean):
        time.sleep(pause)
        return mean + streams["own", mean].normal(weight=0)

    systems = simsel.grid(mean=[0, 1e-6, -3])
    timed = select(slow, systems, max_seconds=seconds, workers=workers)
    if not timed.used:  # a very busy machine
        assert timed.gap == math.inf
        return
    assert fields(behind(timed, timed.stopped), "stopped_by_max_seconds") == {"max_seconds": seconds}
    assert fields(behind(timed, timed.notes[0]), "budget_repeats_run") == {"budget": timed.used}
    assert facts(eval(timed.rerun, {"simsel": simsel, "slow": noisy})) == facts(timed)


@pytest.mark.parametrize("after", [0, 30, 70, 200, 500])
def test_ctrl_c_gives_a_leader_and_a_gap(after):
    calls = iter(range(10**6))

    def model(streams, mean):
        if next(calls) == after:
            raise KeyboardInterrupt
        return noisy(streams, mean)

    result = select(model, delta=0.01)
    assert (result.best, result.stopped) == (None, "interrupted") and result.leader in result.survivors
    assert (result.gap < math.inf) == ("Leading" in str(result)) == (after > 60)


def test_a_short_time_limit_is_shared_among_many_systems():
    def slow(streams, mean):
        time.sleep(0.002)
        return mean + streams["own"].normal()

    result = select(slow, simsel.grid(mean=range(50)), max_seconds=1.5)
    assert result.leader == "mean=49" and result.used > result.simulated / 2


def test_the_progress_bar_shows_the_gap_closing_and_changes_nothing(monkeypatch):
    lines = []

    class Bar:
        def __enter__(self):
            return lambda share, text: lines.append((share, text))

        def __exit__(self, *_):
            pass

    monkeypatch.setattr(session, "progress_bar", Bar)
    monkeypatch.setattr("simsel.runs.progress._REFRESH_SECONDS", 0)
    monkeypatch.setattr("simsel.runs.progress._SHARE_OF_TIME", math.inf)
    assert select(noisy, delta=0.1, progress=True).to_dict() == select(noisy, delta=0.1).to_dict()
    gaps = [float(text.split("gap ")[1].split(",")[0]) for _, text in lines if "gap" in text]
    assert gaps[0] > 3 * gaps[-1] and lines[-1][0] > 3 * next(share for share, text in lines if "gap" in text)


def test_bounds_prove_the_guarantee_where_nothing_else_would_keep_it():
    def model(streams, x):
        return np.where(streams["luck"].random() < 0.002, 1000, 0) + streams["day"].random() if x else 1.5

    def right(**options):
        runs = [
            select(simsel.Model(model, batch=model), simsel.grid(x=[0, 1]), delta=1, seed=s, **options)
            for s in range(60)
        ]
        return np.mean([run.best == "x=1" for run in runs]), runs[0]

    share, result = right(bounds=(0, 1001))
    assert right(procedure=simsel.procedure("auto", probes=False))[0] < 0.6
    assert share >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / 60)
    assert result.guarantee == "finite-sample" and not result.warnings
    assert fields(behind(result, result.statement), "level_proven") == {"bounds": (0, 1001)}


@pytest.mark.parametrize("goal", ["min", "max"])
def test_a_value_outside_the_bounds_is_an_error_that_names_it(goal):
    with pytest.raises(simsel.ModelError, match=r"outside the bounds \(-2.0, 9.0\)") as caught:
        select(delta=1, bounds=(-2, 9), goal=goal)
    assert simsel.replay(noisy, CLOSE, caught.value.system, caught.value.replication) < -2
    selector = simsel.Selector(["a", "b"], goal=goal, delta=1, bounds=(0, 1))
    with pytest.raises(simsel.SimselError, match="outside the bounds"):
        selector.tell("a", 0, -0.5)
    assert ("a", 0) in selector.ask()


def test_systems_that_never_differed_are_no_proven_tie():
    result = select(lambda streams, copy: streams["x"].normal(), simsel.grid(copy=[1, 2]), delta=1e-4)
    assert result.tied == ["copy=1", "copy=2"] and max(result.replications.values()) <= 1000
    assert fields(behind(result, result.warnings[0]), "never_differed") == {"systems": result.tied, "replications": 900}
    assert result.gap > 1e-4


def test_a_difference_that_only_a_probe_has_seen_ends_no_tie_early():
    def model(streams, level):
        return 1.0 * (streams["load"].random() < level)

    results = [
        select(simsel.Model(model, batch=model), simsel.grid(level=[0.999, 1]), delta=0.001, seed=s) for s in range(12)
    ]
    late = [r for r in results if r.outputs["level=0.999"][:900].all() and np.nanmin(r.wealth.probes.table(0)) == 0]
    assert late and all(len(r.outputs["level=1"]) > 900 for r in late)


@pytest.mark.parametrize("name", ["ocba", "kg", "equal"])
def test_a_budget_serves_the_fixed_budget_procedures(name):
    assert [select(budget=budget, procedure=name).used for budget in (12, 333)] == [12, 333]


def test_a_budget_stops_any_other_procedure():
    result = select(budget=100, delta=0.01, procedure="kn")
    assert (result.best, result.gap) == (None, None)
    assert fields(behind(result, result.stopped), "stopped_by_budget") == {"budget": 100, "was_to_be_spent": False}
    assert 98 < result.used <= 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give delta"),
        ({"budget": 5}, "cannot give 3 systems 2"),
        ({"budget": 1e3}, "budget must be"),
        ({"max_seconds": 0}, "max_seconds must be"),
        ({"budget": 99, "procedure": "kn"}, "needs a delta"),
        ({"delta": 1, "procedure": "kn", "bounds": (0, 1)}, "no use for bounds"),
        *(({"delta": 1, "bounds": bad}, "bounds must be") for bad in [(1, 0), (0, math.inf), (0, None), 3, "01", (0,)]),
    ],
)
def test_bad_limits(options, message):
    with pytest.raises(simsel.SimselError, match=message):
        select(**options)


@pytest.mark.parametrize("options", [{"budget": 6}, {"budget": 500}, {"delta": 0.5}, {"delta": 0.5, "bounds": (-9, 9)}])
def test_every_ending_pickles_plots_and_reports(options, tmp_path):
    result = pickle.loads(pickle.dumps(select(**options)))
    result.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<picture") == 5


def test_each_sentence_on_a_table_that_seems_to_contradict_the_verdict_is_true():
    def model(streams, mean):
        return mean + streams["big"].exponential(2) + streams["small"].normal(weight=0)

    seen = set()
    for seed in range(40):
        result = select(
            simsel.Model(model, batch=model),
            simsel.grid(mean=[0, 0.1, 0.2]),
            delta=0.4,
            crn=False,
            seed=seed,
        )
        statements = result._display().details
        for name in set(result.means) - {result.best}:
            ahead, reversed_ = result.differences[name] > 0, result.adjusted.get(name, 0) < 0
            truths = {
                "that is luck": ahead and reversed_,
                "and may be": ahead and not reversed_,
                "is not behind": not ahead and result.means[name] > result.means[result.best],
            }
            for phrase, true in truths.items():
                assert (
                    any(
                        phrase in text and name in text.split(" look")[0].replace(",", "").split()
                        for text in statements
                    )
                    == true
                )
                seen |= {phrase} if true else set()
    assert seen >= {"that is luck", "is not behind"}


def test_a_winner_that_trails_is_said_to_be_only_within_the_gap():
    selector = simsel.Selector(["a", "b"], goal="max", delta=0.2)
    while wanted := selector.ask():
        for name, j in wanted:
            selector.tell(name, j, j % 2 + (name == "b") * (0.01 if j >= 20 else -0.001))
    result = selector.result()
    assert result.best == "a" and 0 < result.differences["b"] < result.gap
    assert "b looks better on the replications shared with the winner, and may be" in " ".join(result.details.split())
    assert "b looks better, and may be." in str(result)


def test_the_rivals_that_look_better_are_named_from_the_furthest_ahead():
    leads = {"a": 0, "b": 0.01, "c": 0.03, "d": 0.02}
    selector = simsel.Selector(list(leads), goal="max", delta=0.4)
    while wanted := selector.ask():
        for name, j in wanted:
            selector.tell(name, j, j % 2 + leads[name] * (1 if j >= 20 else -0.1))
    assert "c, d and b look better" in " ".join(str(selector.result()).split())
