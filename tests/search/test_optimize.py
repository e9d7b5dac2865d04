"""`optimize`, and shortlists from Optuna."""

import json
import math
import random

import numpy as np
import optuna
import pytest
from found import behind, fields, has, note_codes, warning_codes
from scipy import stats

import simsel
from simsel.protocol import LANE_LENGTH
from simsel.search import stages
from simsel.search.pattern_search import PatternSearch


def bowl(streams, a, b):
    return {
        "cost": ((a - 30) ** 2 + (b - 70) ** 2) / 10 + streams["noise"].normal(0, 0.5),
        "load": a / 10 + streams["load"].normal(0, 0.1),
    }


BOWL, SPACE = simsel.Model(bowl, batch=bowl), {"a": range(100), "b": range(100)}


def optimize(model=BOWL, space=SPACE, **options):
    options.setdefault("sampler", optuna.samplers.RandomSampler(0))
    return simsel.optimize(model, space, **{"goal": "min", "delta": 0.05, "response": "cost"} | options)


def verdict(result):
    return result.best, result.means, result.replications, result.used


@pytest.fixture(scope="module")
def found():
    return optimize(sampler=None)


def test_it_finds_the_optimum_and_says_what_is_covered(found):
    assert (found.parameters, found.best, found.is_global) == ({"a": 30, "b": 70}, "a=30, b=70", False)
    assert (len(found.neighbours), len(found.means), found.uncovered_neighbours) == (8, 14, 0)
    text = " ".join(found.details.split())
    assert "may lie elsewhere" in str(found) and "not global. It covers only the 14 systems" in text
    claim = fields(behind(found, found.statement), "leader_within_gap")
    assert claim["is_part_of_a_space"] and claim["alpha"] == 0.05 and found.statement in text
    assert found.used > sum(found.replications.values())
    assert json.loads(json.dumps(found.to_dict()))["parameters"] == found.parameters


def test_the_table_is_from_replications_that_the_search_never_saw(found):
    fresh = simsel.replay(BOWL, {"x": found.parameters}, "x", 10 * LANE_LENGTH)["cost"]
    assert found.outputs[found.best][0] == pytest.approx(fresh)


def test_the_estimate_is_not_flattered():
    """All systems are alike and their noise is their own, so the search's best is pure luck."""

    def flat(streams, a):
        return streams["own", a].normal(weight=0)

    results = [
        optimize(simsel.Model(flat, batch=flat), {"a": range(999)}, response=None, delta=3, seed=seed)
        for seed in range(12)
    ]
    fresh = [result.means[result.best] for result in results]
    lucky = [min(mean for _, mean, _ in result.trail.tried) for result in results]
    assert np.mean(lucky) < -3 * stats.sem(lucky) and np.mean(lucky) < -3 * stats.sem(fresh)
    assert abs(np.mean(fresh)) < 3 * stats.sem(fresh)


def test_a_neighbour_that_wins_becomes_the_centre_of_a_fresh_field_with_less_alpha(monkeypatch):
    monkeypatch.setattr(stages, "explore", lambda space, cache, sampler, start: cache.table([(27, 70), start], 4))
    monkeypatch.setattr(PatternSearch, "run", lambda self: iter(()))
    result = optimize()
    assert result.parameters == {"a": 30, "b": 70} and "several_fields" in note_codes(result)
    assert fields(result, "several_fields")["fields"] == 4
    share = 0.25 + 0.5 / (len(result.means) - 1)
    assert result.wealth.threshold == pytest.approx(-math.log(0.05 * share / (4 * 5)))
    fresh = simsel.replay(BOWL, {"x": result.parameters}, "x", 40 * LANE_LENGTH)["cost"]
    assert result.outputs[result.best][0] == pytest.approx(fresh)

    cut = optimize(budget=result.used // 3)
    assert cut.best not in (None, result.best) and cut.uncovered_neighbours > 0 and cut.used <= result.used // 3
    assert note_codes(cut)[2] == "last_field_undecided" and "neighbours out of 8" in " ".join(cut.details.split())


def test_floats_choices_objects_and_a_fixed_total():
    def model(streams, day, night, rate, rule, fee):
        return rule(rate - 0.37) + (day - 9) ** 2 + (night - 9) ** 2 / 2 + fee + streams["x"].normal(0, 0.01)

    space = {"day": range(20), "night": range(20), "rate": (0, 2), "rule": [math.cosh, abs], "fee": 3}
    result = optimize(model, space, response=None, where=lambda day, night: day + night == 12, delta=0.01)
    assert result.parameters == {"day": 7, "night": 5, "rate": pytest.approx(0.37, abs=0.01), "rule": abs, "fee": 3}


def test_under_a_limit_the_winner_meets_it():
    result = optimize(constraints={"load": simsel.at_most(2.25, tolerance=0.04)})
    assert (result.parameters, result.feasible[result.best]) == ({"a": 22, "b": 70}, True)
    claim = fields(behind(result, result.statement), "leader_meets_constraints")
    assert claim["is_part_of_a_space"] and claim["gap"] is not None


def test_a_known_objective():
    limit = {"cost": simsel.at_most(3, tolerance=0.3)}
    result = optimize(response=None, delta=None, constraints=limit, objective=lambda a, b: a + b / 100)
    assert result.parameters["a"] == 25 and result.objective == "objective"


def test_when_nothing_is_feasible_it_says_so_of_the_table_alone():
    result = optimize(constraints={"load": simsel.at_most(-1, tolerance=0.1)})
    assert (result.best, result.parameters, result.stopped) == (None, None, None)
    assert str(result).startswith("No system found met") and "a=0" in result.leader


def test_a_small_space_is_listed_and_covered_whole():
    result = optimize(space={"a": range(28, 33), "b": range(60, 80)}, where=lambda b: b % 5 == 0)
    assert (result.is_global, len(result.means), result.used) == (True, 20, sum(result.replications.values()))
    assert not fields(behind(result, result.statement), "leader_within_gap")["is_part_of_a_space"]
    assert result.wealth.threshold == pytest.approx(math.log(19 / 0.05))
    assert optimize(space={"a": 3, "b": [4]}).parameters == {"a": 3, "b": 4}


@pytest.mark.parametrize("budget", [100, 700])
def test_a_budget_is_kept_and_an_undecided_result_has_a_leader(budget):
    result = optimize(budget=budget, delta=1e-4)
    assert result.best is None and fields(behind(result, result.stopped), "stopped_by_budget")["budget"] == budget
    assert budget * 0.9 <= result.used <= budget and result.parameters.keys() == SPACE.keys()
    assert str(result).startswith("Undecided")


def test_a_time_limit():
    result = optimize(max_seconds=1e-6)
    assert result.best is None and str(result)
    assert fields(behind(result, result.stopped), "stopped_by_max_seconds") == {"max_seconds": 1e-6}


@pytest.mark.parametrize("after", [30, 1500])
def test_ctrl_c_gives_the_best_so_far(after):
    calls = iter(range(10**9))

    def model(streams, a, b):
        if next(calls) == after:
            raise KeyboardInterrupt
        return bowl(streams, a, b)

    result = optimize(model)
    assert (result.best, result.stopped) == (None, "interrupted") and result.parameters and str(result)


def test_workers_and_a_resumed_store_give_the_same_result(found, tmp_path):
    calls = iter(range(10**9))

    def batch(streams, a, b):
        if next(calls) == 40:
            raise KeyboardInterrupt
        return bowl(streams, a, b)

    assert verdict(optimize(sampler=None, workers=2)) == verdict(found)
    call = {"model": simsel.Model(bowl, batch=batch), "sampler": None, "store": tmp_path / "runs.db"}
    assert optimize(**call).stopped == "interrupted"
    assert verdict(optimize(**call)) == verdict(again := optimize(**call)) == verdict(found)
    assert (again.simulated, again.warnings) == (0, [])
    with pytest.raises(simsel.SimselError, match="cannot be mixed"):
        optimize(**call | {"model": lambda streams, a, b: {"cost": a}})


def test_capture():
    result = optimize(
        lambda a: (a - 40) ** 2 + random.gauss(0, 1), {"a": range(99)}, response=None, delta=1, capture=True
    )
    assert result.parameters == {"a": 40} and has(behind(result, result.caveats[0]), "probes_run")
    assert result.simulated < 1.1 * result.used


def test_any_sampler_proposes_and_is_left_as_it_was():
    grid = optuna.samplers.GridSampler({"a": [11, 22, 33], "b": [77]}, seed=0)
    seen = set()

    def model(streams, a, b):
        seen.add((a, b))
        return bowl(streams, a, b)

    assert optimize(model, sampler=grid, delta=1).best and {(11, 77), (22, 77), (33, 77)} <= seen
    sampler = optuna.samplers.RandomSampler(3)
    assert optimize(sampler=sampler).trail == optimize(sampler=sampler).trail


def test_a_failure_says_how_to_replay_a_system_that_no_list_holds():
    def model(a, b):
        return 1 / (a - 50)

    with pytest.raises(
        simsel.ModelError, match=r"replay\(model, \{'a=50, b=50': \{'a': 50, 'b': 50\}\}, 'a=50, b=50', 0"
    ):
        optimize(model, response=None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"delta": None}, "Give delta"),
        ({"budget": 20}, "budget"),
        ({"sampler": "tpe"}, "one of Optuna's"),
        ({"space": {"a": range(99), "c": range(99)}}, "'c'"),
        ({"objective": "a"}, "needs constraints"),
        ({"bounds": (0, 1)}, "outside the bounds"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(simsel.SimselError, match=words):
        optimize(**options)


def test_plots_and_the_report(found, tmp_path):
    tried, held, fresh = found.plot().lines
    assert len(tried.get_xdata()) == len(found.trail.tried) and held.get_xdata()[-1] == found.used
    assert fresh.get_ydata()[0] == found.means[found.best]
    ax = found.plot("neighbours")
    changes = dict(zip([text.get_text() for text in ax.get_yticklabels()], ax.lines[1].get_xdata(), strict=True))
    assert (changes["a=31"], changes["a=29, b=71"]) == pytest.approx((0.1, 0.2))
    found.report(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("<img") == 6


@pytest.mark.parametrize(("direction", "first"), [("minimize", 0), ("maximize", 29)])
def test_a_study_or_its_trials_go_into_select(direction, first):
    study, levels = optuna.create_study(direction=direction), {"a": optuna.distributions.IntDistribution(0, 99)}
    for a in [*range(30), 0, 29]:
        study.add_trial(optuna.create_trial(params={"a": a}, distributions=levels, value=a))
    study.tell(study.ask(levels), state=optuna.trial.TrialState.FAIL)
    names = list(simsel.select(lambda streams, a: a + streams["x"].normal(), study, goal="min", delta=5).means)
    assert (names[0], len(names)) == (f"a={first}", 20)
    assert len(simsel.replicate(lambda a: a, study.trials[:32], 1).samples) == 30


@pytest.mark.parametrize("space", [SPACE, SPACE | {"a": range(150)}])
def test_a_store_is_refused_if_the_model_has_changed_anywhere_that_the_search_went(space, tmp_path):
    def edited(streams, a, b):
        return {"cost": bowl(streams, a, b)["cost"] + 50 * (a < 45)}

    optimize(bowl, delta=0.5, store=tmp_path / "run.db")
    with pytest.raises(simsel.SimselError, match=r"a=30, b=70' gave .* and now gives"):
        optimize(edited, space, delta=0.5, store=tmp_path / "run.db")


@pytest.mark.parametrize(
    ("space", "where", "optimum"),
    [
        ({"a": (0.0, 200.0), "b": (0.0, 90.0)}, lambda a, b: a + b == 100, (30, 70)),
        ({"a": range(0, 4000, 5), "b": range(0, 1000, 2)}, lambda a, b: a + b == 100, (30, 70)),
        ({"a": range(900), "b": range(900)}, lambda a, b: 2 * a + 3 * b == 270, (30, 70)),
        ({"a": range(900), "b": range(900)}, lambda a, b: a + 4 * b <= 276, (28, 62)),
        ({"a": (0.0, 99.0), "b": [10, 40, 70, 73]}, lambda a, b: a + b == 100, (30, 70)),
    ],
)
def test_it_follows_an_edge_or_an_equation_whatever_the_rates(space, where, optimum):
    result = optimize(space=space, where=where)
    assert tuple(result.parameters.values()) == pytest.approx(optimum, abs=0.7) and not result.warnings


def test_it_warns_of_a_parameter_that_it_could_not_vary():
    space = {"a": range(10**3), "b": range(10**3)}
    assert warning_codes(optimize(space=space, where=lambda a, b: a == b == 500))[0] == "parameters_never_varied"


def test_it_says_why_a_winners_neighbours_are_not_all_covered(monkeypatch):
    monkeypatch.setattr(PatternSearch, "run", lambda self: iter(()))
    monkeypatch.setattr(stages, "MOST_FIELDS", 1)
    result = optimize()
    assert result.uncovered_neighbours and note_codes(result)[1] == "winner_still_moving"


def test_with_known_costs_the_cheapest_certified_winner_is_reported(monkeypatch):
    def desk(streams, x):
        return {"wait": 1000 / (1 + x) + streams["b"].normal()}

    winners, certify = [], stages.Search._certify
    monkeypatch.setattr(stages.Search, "_certify", lambda *a: winners.append(certify(*a)) or winners[-1])
    limit = {"wait": simsel.at_most(3, tolerance=0.3)}
    result = simsel.optimize(desk, {"x": range(2000)}, goal="min", objective="x", constraints=limit, seed=13)
    assert result.parameters["x"] == min(field.winner[0] for field in winners) < winners[-1].winner[0]


def test_a_listed_space_has_a_default_plot():
    assert optimize(space={"a": range(28, 33), "b": 70}).plot().get_xlabel().startswith("Mean")


def test_a_constrained_studys_feasible_trials_come_first_and_a_list_may_mix_them_with_dicts():
    study, one = optuna.create_study(), optuna.distributions.IntDistribution(0, 99)
    with pytest.raises(simsel.SimselError, match="no trial that is complete"):
        simsel.replicate(bowl, study, 1)
    for a in range(60):
        told = {"params": {"a": a, "b": 0}, "distributions": {"a": one, "b": one}, "value": a}
        study.add_trial(optuna.trial.create_trial(**told, system_attrs={"constraints": [30.0 - a]}))
    assert list(simsel.replicate(bowl, study, 1)) == [f"a={a}" for a in range(30, 50)]
    assert list(simsel.replicate(bowl, [study.trials[3], {"a": 7, "b": 0}], 1)) == ["a=3", "a=7"]


def priced(streams, price):
    return (price - 4.5) ** 2 + streams["noise"].normal(0, 0.1)


def test_whole_ends_are_floats_with_a_warning():
    result = simsel.optimize(priced, {"price": (3, 6)}, goal="min", delta=0.1)
    assert fields(behind(result, result.warnings[0]), "searched_as_float") == {
        "parameter": "price",
        "low": 3,
        "high": 6,
    }


def test_finalists_are_not_copies_of_the_winner():
    result = simsel.optimize(priced, {"price": (3.0, 6.0)}, goal="min", delta=0.1)
    prices = [float(name.removeprefix("price=")) for name in result.means]
    assert len(prices) == 8 and sorted(abs(x - result.parameters["price"]) for x in prices)[1] >= 3 / 50 - 1e-9
    assert not result.warnings
