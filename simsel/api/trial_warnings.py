"""Add to a result what its caller must hear about the Optuna study, or trials, that they gave as systems."""

from collections.abc import Mapping
from typing import Any

import attrs

from simsel.results.base import AnyResult
from simsel.simulation.optuna_trials import study_warnings


def with_trial_warnings(result: AnyResult, arguments: Mapping[str, Any]) -> AnyResult:
    """The result with any such warnings. `arguments` are those of the public call."""
    found = study_warnings(arguments["systems"], arguments.get("goal"))
    if not found:
        return result
    return attrs.evolve(result, warnings=[*found, *result.warnings])
