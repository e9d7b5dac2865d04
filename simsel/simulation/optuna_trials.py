"""Read an Optuna study, or a list of its trials, as systems. Optuna itself is never imported."""

from collections.abc import Mapping, Sequence
from typing import Any

from simsel.errors import SimselError

# A study stands for this many of its best trials.
_SHORTLIST_LENGTH = 20


def from_optuna(systems: Any) -> Any:
    """A list of keyword arguments for a study, or for a list with trials in it. Anything else is returned as it is."""
    if hasattr(systems, "get_trials") and hasattr(systems, "directions"):
        return _distinct_parameters(_best_trials_first(systems))[:_SHORTLIST_LENGTH]
    if isinstance(systems, list | tuple) and any(hasattr(item, "distributions") for item in systems):
        return _distinct_parameters(systems)
    return systems


def _best_trials_first(study: Any) -> list[Any]:
    """The complete trials, in order of how far they miss the constraints, and then of their values."""
    if len(study.directions) != 1:
        raise SimselError("This study has several objectives. Give a list of its trials, such as study.best_trials.")
    trials = [trial for trial in study.get_trials(deepcopy=False) if trial.state.name == "COMPLETE"]
    if not trials:
        raise SimselError("This study has no trial that is complete, so there is nothing to shortlist.")
    sign = -1 if study.direction.name == "MAXIMIZE" else 1
    return sorted(trials, key=lambda trial: (_violation(trial), sign * trial.value))


def _violation(trial: Any) -> float:
    """By how much a trial missed its study's constraints."""
    if hasattr(trial, "constraints"):
        values = trial.constraints.values()
    else:
        # Before version 5, Optuna had no attribute for them.
        values = trial.system_attrs.get("constraints") or ()
    return float(sum(max(value, 0) for value in values))


def _distinct_parameters(items: Sequence[Any]) -> list[Any]:
    """The parameters of each trial, without repeats. An item that is not a trial stands for itself."""
    by_text = {}
    for item in items:
        parameters = getattr(item, "params", item)
        if isinstance(parameters, Mapping):
            by_text[repr(sorted(parameters.items()))] = parameters
        else:
            by_text[repr(parameters)] = parameters
    return list(by_text.values())
