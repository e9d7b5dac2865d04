"""Selection under limits: the promise, each safeguard behind it, and what it costs."""

import math

import numpy as np
import pytest
from found import warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel import at_least, at_most
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.procedures.auto.feasibility import MEETS, MISSES, Feasibility, Slacks
from simsel.procedures.auto.history import History
from simsel.procedures.auto.probe_results import ProbeResults
from simsel.protocol import Block, Contest

WAIT = {"wait": at_most(0, tolerance=0.5)}


def batched(function):
    return simsel.Model(function, batch=function)


@batched
def normal(streams, cost, wait):
    return {
        "cost": streams["c", cost, wait].normal(cost, weight=0),
        "wait": streams["w", cost, wait].normal(wait, weight=0),
    }


def select(pairs, model=normal, **options):
    systems = {str(i): {"cost": cost, "wait": wait} for i, (cost, wait) in enumerate(pairs)}
    terms = {} if "objective" in options else {"response": "cost", "delta": 0.5}
    return simsel.select(model, systems, **{"goal": "min", "constraints": WAIT} | terms | options)


def seldom(events, rate=0.05):
    return np.mean(events) <= rate + 3 * math.sqrt(rate * (1 - rate) / len(events))


def judged(values, limit, k=1):
    """How one system's values stand against a limit."""
    contest, history = Contest(k, 0.0, 0.05, limits=(("y", limit),)), History(k)
    block = Block(values[None], np.zeros((1, len(values), 0)), counts=np.array([len(values)]))
    history.add(contest, np.array([0]), block, limit.slack(block.outputs))
    state = Feasibility([Slacks(limit, history, ProbeResults(True))], AlphaShares.equal(contest), 4.0)
    state.judge(np.array([0]))
    return state


@pytest.mark.parametrize("options", [{}, {"objective": "cost"}])
def test_the_promise_holds_on_the_edges(options):
    pairs = [(-2, 1e-6), (-1, 1e-6), (0, -0.5), (0.501, -0.5)]
    assert seldom([select(pairs, seed=seed, **options).best != "2" for seed in range(60)])


def test_the_shares_of_alpha_add_up():
    contest = Contest(7, 0.5, 0.05, limits=(("a", WAIT["wait"]),) * 3)
    shares = AlphaShares.equal(contest)
    assert np.exp(-shares.thresholds_to_win()).sum() + 3 * math.exp(-shares.threshold_to_rule_out()) == pytest.approx(
        0.05
    )


@pytest.mark.parametrize(("side", "chance"), [(MEETS, 0.3), (MISSES, 0.2)])
def test_with_bounds_wealth_on_the_edge_has_mean_one(side, chance):
    """Over every count of failures in twelve replications, weighted by its exact chance."""
    limit, n = at_most(0.3, tolerance=0.1, bounds=(0, 1)), 12
    contest = Contest(1, 0.0, 0.05, limits=(("y", limit),))
    shares = AlphaShares.equal(contest)
    threshold = shares.thresholds_to_win()[0] if side == MEETS else shares.threshold_to_rule_out()
    wealth = [math.exp(judged(1.0 * (np.arange(n) < j), limit).progress[0, side, 0] * threshold) for j in range(n + 1)]
    assert sum(
        math.comb(n, j) * chance**j * (1 - chance) ** (n - j) * x for j, x in enumerate(wealth)
    ) == pytest.approx(1)


def test_zeros_certify_a_probability_only_when_a_failure_would_have_been_likely():
    limit = at_most(0.01, tolerance=0.005)
    enough = next(n for n in range(20, 2000, 20) if judged(np.zeros(n), limit).certified[0])
    assert 0.99**enough < 0.04 and enough < 1000


def test_a_constant_waits_and_a_quiet_response_allows_for_a_jump():
    limit = at_most(10, tolerance=1)
    assert [judged(np.full(n, 7.0), limit).certified[0] for n in (199, 200)] == [False, True]
    # Wealth grows at most by slack / J a replication, and J is at least four standard deviations.
    swings = 9 + np.resize([-1.0, 1.0], 14)
    assert not judged(swings, limit).certified[0]


@pytest.mark.parametrize(("jump", "base", "best"), [(300, -2, "1"), (-300, 2, "0")])
@pytest.mark.parametrize("options", [{}, {"objective": "cost"}])
def test_probes_find_a_rare_violation_and_a_rare_relief(jump, base, best, options):
    @batched
    def stormy(streams, cost, wait):
        rare = (cost == 0) * jump * (streams["storm"].random() < 0.01)
        return {"cost": streams["c", cost].normal(cost), "wait": streams["w"].normal(wait) + rare}

    results = [select([(0, base), (2, -2)], stormy, seed=seed, **options) for seed in range(20)]
    assert seldom([result.best != best for result in results])


def test_an_endless_tail_warns():
    @batched
    def wild(streams, cost, wait):
        return {"wait": wait + 300 * (streams["storm"].random() < 4e-4) + streams["w"].normal()}

    results = [select([(0, -1)], wild, objective="cost", seed=seed) for seed in range(8)]
    assert any("tail_still_growing" in warning_codes(result) for result in results)


def test_no_feasible_system_is_an_answer():
    result = select([(0, 3), (1, 1), (2, 5)])
    assert (result.best, result.stopped, result.leader, result.gap, result.survivors) == (None, None, "1", math.inf, [])
    assert result.feasible == dict.fromkeys("012", False)
    assert str(result).startswith("No system met the limit. The nearest is cost=1,")


def test_one_system_is_a_question_and_a_winner_runs_its_minimum():
    result = select([(0, -3)])
    assert (result.best, result.feasible, result.gap, len(result.outputs["0"])) == ("0", {"0": True}, 0, 100)


def test_systems_dearer_than_a_certified_one_are_not_simulated():
    result = select([(3, -2), (1, 2), (2, -2), (0, 4)], objective=lambda cost: 10 * cost)
    assert (result.best, result.replications["0"], result.means["0"], result.gap) == ("2", 0, 30, 0)
    assert result.feasible == {"0": None, "1": False, "2": True, "3": False}
    assert select([(3, -2), (1, 2), (2, -2)], objective="cost", goal="max").replications["2"] == 0


def test_a_rival_is_called_feasible_only_after_a_winners_safeguards():
    unprobed = simsel.procedure("auto", probes=False)
    assert select([(0, -9), (9, -9)], procedure=unprobed).feasible == {"0": True, "1": None}
    assert select([(0, -9), (9, -9)]).feasible == {"0": True, "1": True}


def test_controls_help_a_limit():
    @batched
    def explained(streams, cost, wait):
        return {"wait": streams["w"].normal(wait) + streams["own"].normal(0, 0.1, weight=0)}

    terms = {"objective": "cost", "constraints": {"wait": at_most(0, tolerance=0.02)}}
    used = [
        select([(0, -0.03)], explained, procedure=simsel.procedure("auto", controls=c), **terms).used
        for c in ("all", "none")
    ]
    assert 4 * used[0] < used[1]


def test_bounds_everywhere_make_a_theorem_and_are_enforced():
    @batched
    def shares(streams, cost, wait):
        return {"cost": cost * streams["c"].random(), "wait": wait * streams["w"].random()}

    limit = {"wait": at_most(0.3, tolerance=0.05, bounds=(0, 1))}
    proven = select([(1, 1), (2, 0.4)], shares, constraints=limit, bounds=(0, 2))
    assert (proven.best, proven.guarantee, proven.used) == (
        "1",
        "finite-sample",
        sum(map(len, proven.outputs.values())),
    )
    assert select([(1, 1), (2, 0.4)], shares, constraints=limit).guarantee == "heuristic"
    with pytest.raises(simsel.ModelError, match=r"response 'wait' is .* outside the bounds"):
        select([(1, 3)], shares, constraints=limit)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from([-1, -0.25, 1])), min_size=1, max_size=4, unique=True),
    st.sampled_from([{}, {"objective": "cost"}]),
    st.sampled_from([{"budget": 8}, {"budget": 150}, {"max_replications": 5}, {"max_replications": 60}, {}]),
)
def test_any_run_ends_within_its_limits_and_claims_no_gap_before_it_is_feasible(pairs, options, limits):
    result = select(pairs, **options, **limits)
    assert result.used <= limits.get("budget", math.inf)
    assert max(result.replications.values()) <= limits.get("max_replications", math.inf)
    assert result.feasible[result.leader] or (result.gap == math.inf and result.best is None)
    assert (limits or result.stopped is None) and result.leader in str(result)


def test_at_least_mirrors_at_most():
    @batched
    def negated(streams, cost, wait):
        return {key: -value for key, value in normal.function(streams, cost, wait).items()}

    pairs = [(0, 0.3), (1, -1), (1.2, -1)]
    mirrored = select(pairs, negated, goal="max", constraints={"wait": at_least(0, tolerance=0.5)})
    assert mirrored.replications == select(pairs).replications


def test_the_inventory_policies_take_few_replications():
    problem, limit = simsel.problem("inventory", policies=77), {"shortage": at_most(0.011, tolerance=0.002)}
    runs = [
        simsel.select(problem.model, problem.systems, goal="min", delta=0.5, constraints=limit, seed=s)
        for s in range(4)
    ]
    assert {run.best for run in runs} == {"s=32, S=60"} and np.mean([run.used for run in runs]) < 5000


def test_a_leader_that_is_not_certified_has_beaten_nobody():
    results = [select([(0, -0.3), (9, -3)], budget=44, seed=seed) for seed in range(10)]
    assert any(result.leader == "0" for result in results) and all("1" in result.survivors for result in results)


def test_a_system_is_probed_however_far_from_its_limit_it_looks():
    @batched
    def windfall(streams, cost, wait):
        return {
            "cost": cost + streams["c"].normal(),
            "wait": streams["w"].normal(wait) - (cost == 0) * 1000 * (streams["u"].random() < 0.01),
        }

    pairs = [(0, 5), *((cost, 3) for cost in range(1, 59)), (59, -3)]
    assert [select(pairs, windfall, seed=seed).best for seed in range(3)] == ["0"] * 3


def test_without_probes_zeros_are_not_ruled_out_in_haste():
    limit = at_least(0.5, tolerance=0.1)
    assert [judged(np.zeros(n), limit).ruled_out[0] for n in (199, 200)] == [False, True]


@pytest.mark.parametrize("options", [{}, {"objective": "cost"}])
def test_a_run_that_stops_at_once_still_has_a_result(options, tmp_path):
    result = select([(0, 1), (1, -1)], max_seconds=1e-9, **options)
    result.report(tmp_path / "r.html")
    assert str(result).startswith("Undecided") and result.to_frame()["wait"].isna().all()


def test_an_objective_is_not_mistaken_for_a_response_of_its_name():
    assert select([(0, 1), (1, -1)], objective="cost").objective == "known cost"
    assert simsel.select(normal, [{"cost": 0, "wait": -2}], goal="min", constraints=WAIT).best is not None


def test_without_a_delta_a_constraint_that_all_meet_hardly_widens_the_gap():
    """The budget goes to the rivals that set the gap, as it does with no constraint."""
    pairs = [(0.02 * i, -3) for i in range(20)]

    def mean_gap(**options):
        return np.mean([select(pairs, delta=None, budget=12_000, seed=seed, **options).gap for seed in range(12)])

    assert mean_gap() < 1.15 * mean_gap(constraints=None)
