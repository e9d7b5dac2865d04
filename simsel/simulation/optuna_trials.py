"""Read an Optuna study, or a list of its trials, as systems. Optuna itself is never imported."""

import collections
import math
from collections.abc import Mapping, Sequence
from typing import Any

from simsel.errors import SimselError
from simsel.findings import Finding

# A study stands for this many of its best trials.
_SHORTLIST_LENGTH = 20
_GOAL_OF_DIRECTION = {"MINIMIZE": "min", "MAXIMIZE": "max"}
# The system attribute in which a sampler records what its `constraints_func` returned.
_FROM_SAMPLER = "constraints"


def from_optuna(systems: Any) -> Any:
    """A list of keyword arguments for a study, or for a list with trials in it. Anything else is returned as it is."""
    if _is_study(systems):
        return _distinct_parameters(_best_trials_first(systems))[:_SHORTLIST_LENGTH]
    if _trials_among(systems):
        return _distinct_parameters(systems)
    return systems


def study_warnings(systems: Any, goal: str | None = None) -> list[Finding]:
    """What the user must hear about `systems`, as they gave it, if it is a study or has trials in it."""
    if _is_study(systems):
        study_goal = _goal_of(systems)
        if goal is not None and goal != study_goal:
            return [Finding("study_has_other_direction", study_goal=study_goal, goal=goal)]
        return []
    # A list is the user's own choice, so nothing is left out of it.
    trials = [trial for trial in _trials_among(systems) if hasattr(trial, "state")]
    found = []
    infeasible = _infeasible_parameters(trials)
    numbers = [trial.number for trial in trials if _text_of(trial.params) in infeasible]
    if numbers:
        found.append(Finding("trials_infeasible", numbers=numbers))
    numbers = [trial.number for trial in trials if trial.state.name in ("FAIL", "PRUNED")]
    if numbers:
        found.append(Finding("trials_not_complete", numbers=numbers))
    return found


def _is_study(systems: Any) -> bool:
    return hasattr(systems, "get_trials") and hasattr(systems, "directions")


def _trials_among(systems: Any) -> list[Any]:
    if not isinstance(systems, list | tuple):
        return []
    return [item for item in systems if hasattr(item, "distributions")]


def _goal_of(study: Any) -> str:
    if len(study.directions) != 1:
        raise SimselError("This study has several objectives. Give a list of its trials, such as study.best_trials.")
    return _GOAL_OF_DIRECTION[study.direction.name]


def _best_trials_first(study: Any) -> list[Any]:
    """The trials that are complete and feasible, in order of their values."""
    sign = -1 if _goal_of(study) == "max" else 1
    trials = [trial for trial in study.get_trials(deepcopy=False) if trial.state.name == "COMPLETE"]
    if not trials:
        raise SimselError("This study has no trial that is complete, so there is nothing to shortlist.")
    infeasible = _infeasible_parameters(trials)
    if any(_FROM_SAMPLER in trial.system_attrs for trial in trials):
        # A trial that the sampler's function never saw, or failed on, may well be infeasible.
        trials = [trial for trial in trials if _constraints_of(trial)]
    # An objective often returns the worst infinity to rule a trial out. The comparison is false for NaN too.
    feasible = [trial for trial in trials if sign * trial.value < math.inf and _text_of(trial.params) not in infeasible]
    if not feasible:
        raise SimselError(
            "No trial of this study is feasible with a finite value, so there is nothing to shortlist. Run more "
            "trials. Or, to compare some in spite of the study's constraints, give a list of those trials."
        )
    return sorted(feasible, key=lambda trial: sign * trial.value)


def _infeasible_parameters(trials: Sequence[Any]) -> set[str]:
    """The `_text_of` the parameters that miss a constraint: on average, if several trials have them."""
    totals: dict[tuple[str, str], float] = collections.defaultdict(float)
    for trial in trials:
        for name, value in _constraints_of(trial).items():
            totals[_text_of(trial.params), name] += value
    return {text for (text, _), total in totals.items() if total > 0 or math.isnan(total)}


def _constraints_of(trial: Any) -> Mapping[str, float]:
    """The values from `set_constraint` and from the sampler's `constraints_func`. One above zero is missed."""
    if hasattr(trial, "constraints"):
        return dict(trial.constraints)
    # Before version 5, Optuna had only the sampler's, and no attribute for them.
    return {str(i): value for i, value in enumerate(trial.system_attrs.get(_FROM_SAMPLER) or ())}


def _distinct_parameters(items: Sequence[Any]) -> list[Any]:
    """The parameters of each trial, without repeats. An item that is not a trial stands for itself."""
    by_text = {}
    for item in items:
        parameters = getattr(item, "params", item)
        by_text[_text_of(parameters)] = parameters
    return list(by_text.values())


def _text_of(parameters: Any) -> str:
    """Text that is the same for the same parameters, in whatever order they come."""
    if isinstance(parameters, Mapping):
        return repr(sorted(parameters.items()))
    return repr(parameters)
