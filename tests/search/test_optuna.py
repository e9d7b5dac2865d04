"""Optuna's studies as systems, and its samplers in a search."""

import math
import threading

import optuna
import pytest
from found import fields, has, warning_codes
from optuna.trial import TrialState

import simsel
from simsel.simulation.optuna_trials import study_warnings
from simsel.simulation.systems import as_systems

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning", "ignore::FutureWarning")
SIZES = {"size": optuna.distributions.IntDistribution(0, 99)}


def add(study, size, value=None, state=TrialState.COMPLETE, **attributes):
    told = {"params": {"size": size}, "distributions": SIZES, "system_attrs": attributes}
    study.add_trial(optuna.create_trial(**told, state=state, value=size if value is None else value))


def sizes(systems):
    return [system["size"] for system in as_systems(systems).values()]


@pytest.mark.parametrize("form", ["set_constraint", "constraints_func"])
@pytest.mark.parametrize(("direction", "expected"), [("minimize", [6, 8]), ("maximize", [8, 6])])
def test_infeasible_trials_are_left_out(form, direction, expected):
    if form == "set_constraint" and not hasattr(optuna.Trial, form):
        pytest.skip("this version of Optuna lacks it")

    def objective(trial):
        size = trial.suggest_int("size", 1, 9)
        if form == "set_constraint":
            trial.set_constraint("large enough", 6 - size)
            trial.set_constraint("small enough", size - 8)
        return size

    def constraints(trial):
        return 6 - trial.params["size"], trial.params["size"] - 8

    sampler = None
    if form == "constraints_func":
        sampler = optuna.samplers.TPESampler(constraints_func=constraints)
    study = optuna.create_study(direction=direction, sampler=sampler)
    for size in 2, 9, 6, 8:
        study.enqueue_trial({"size": size})
    study.optimize(objective, n_trials=2)
    with pytest.raises(simsel.SimselError, match="feasible"):
        as_systems(study)
    study.optimize(objective, n_trials=2)
    assert sizes(study) == expected and expected[0] == study.best_params["size"]
    assert fields(study_warnings(study.trials), "trials_infeasible") == {"numbers": [0, 1]}


def test_trials_without_a_usable_value_are_left_out():
    study = optuna.create_study()
    add(study, 1, state=TrialState.PRUNED)
    add(study, 2, math.inf)
    study.tell(study.ask(SIZES), state=TrialState.FAIL)
    study.ask(SIZES)
    add(study, 5)
    assert sizes(study) == [5]
    assert fields(study_warnings(study.trials), "trials_not_complete") == {"numbers": [0, 2]}
    assert study_warnings([study.best_trial, {"size": 3}]) == []


def test_constraints_that_are_unknown_or_missed_on_average():
    study = optuna.create_study()
    add(study, 1, constraints=None)
    add(study, 2)
    add(study, 3, constraints=[math.nan])
    for size, excess in (4, -1), (4, 3), (5, 1), (5, -3):
        add(study, size, constraints=[excess])
    assert sizes(study) == [5]


def test_a_goal_against_the_direction_is_found():
    study = optuna.create_study(direction="maximize")
    assert fields(study_warnings(study, "min"), "study_has_other_direction") == {"study_goal": "max", "goal": "min"}
    assert study_warnings(study, "max") == study_warnings(study) == study_warnings({"a": {}}, "min") == []


def test_several_objectives_need_a_list():
    study = optuna.create_study(directions=["minimize", "minimize"])
    for size, values in (1, [1, 5]), (2, [5, 1]), (3, [6, 6]):
        study.add_trial(optuna.create_trial(params={"size": size}, distributions=SIZES, values=values))
    with pytest.raises(simsel.SimselError, match="best_trials"):
        as_systems(study)
    assert sizes(study.best_trials) == [1, 2]


def bowl(streams, x):
    return (x - 70) ** 2 + streams["noise"].normal(0, 0.3)


def search(sampler):
    model = simsel.Model(bowl, batch=bowl)
    return simsel.optimize(model, {"x": range(500)}, goal="min", delta=0.5, sampler=sampler, budget=400)


@pytest.mark.parametrize(
    "new_sampler",
    [
        lambda: optuna.samplers.NSGAIISampler(seed=1, population_size=5),
        lambda: optuna.samplers.PartialFixedSampler({}, optuna.samplers.NSGAIIISampler(seed=1, population_size=5)),
    ],
)
def test_a_sampler_with_a_lock_repeats_and_is_not_advanced(new_sampler):
    sampler = new_sampler()
    first = search(sampler)
    assert first.trail == search(sampler).trail and not first.warnings
    proposals = [optuna.create_study(sampler=each).ask(SIZES).params for each in (sampler, new_sampler())]
    assert proposals[0] == proposals[1]


def test_a_sampler_that_cannot_be_copied_is_used_with_a_warning():
    sampler = optuna.samplers.RandomSampler(0)
    sampler.own = threading.local()
    assert warning_codes(search(sampler)) == ["sampler_not_copied"]


def test_a_samplers_constraints_get_a_warning():
    sampler = optuna.samplers.NSGAIISampler(seed=1, constraints_func=lambda trial: [100 - trial.params["x"]])
    assert has(search(sampler), "sampler_has_constraints")


@pytest.mark.parametrize(
    ("call", "terms"),
    [("select", {"delta": 1}), ("estimate_best", {"width": 1}), ("check", {}), ("screen", {})],
)
def test_each_call_with_a_goal_warns_of_the_other_direction(call, terms):
    def model(streams, size):
        return streams["a"].normal(size)

    study = optuna.create_study(direction="maximize")
    add(study, 1)
    add(study, 9)
    assert has(getattr(simsel, call)(model, study, goal="min", **terms), "study_has_other_direction")
    assert not has(getattr(simsel, call)(model, study, goal="max", **terms), "study_has_other_direction")


@pytest.mark.parametrize("call", [simsel.replicate, simsel.summarize])
def test_calls_without_a_goal_warn_of_a_pruned_trial(call):
    study = optuna.create_study()
    add(study, 1, state=TrialState.PRUNED)
    add(study, 9)
    assert has(call(lambda streams, size: streams["a"].normal(size), study.trials, 5), "trials_not_complete")
