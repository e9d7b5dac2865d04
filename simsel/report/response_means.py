"""A result's responses, as the "frontier" and "grid" plots need them."""

import numpy as np

from simsel.arrays import Floats
from simsel.protocol import Constraint
from simsel.results.constrained import ConstrainedSelection
from simsel.results.overview import Overview
from simsel.results.selection import Selection


def means_by_response(result: Selection | Overview) -> dict[str, Floats]:
    """Each response's mean in every system. The one that was decided on is first, and the constrained ones are next."""
    returned = _returned_means(result)
    if isinstance(result, Overview):
        return returned
    main = _main_response(result)
    if main not in returned:
        returned[main] = np.array(list(result.means.values()))
    constrained = [response for response, _ in constraints_of(result)]
    return {response: returned[response] for response in [main, *constrained, *returned]}


def known_goals(result: Selection | Overview) -> dict[str, str]:
    """Whether "min" or "max" is better, for the response that was decided on and for the constrained ones."""
    if isinstance(result, Overview):
        return {}
    goals = {}
    for response, constraint in constraints_of(result):
        goals[response] = "max" if constraint.sign > 0 else "min"
    goals[_main_response(result)] = result.goal
    return goals


def constraints_of(result: Selection | Overview) -> list[tuple[str, Constraint]]:
    """Each constraint, after the name of its response."""
    if not isinstance(result, ConstrainedSelection):
        return []
    return [(response, constraint) for response, constraint, _ in result.limits]


def _returned_means(result: Selection | Overview) -> dict[str, Floats]:
    """The means of each number that the model returned."""
    by_system = list(result.response_means.values())
    return {response: np.array([means[response] for means in by_system]) for response in by_system[0]}


def _main_response(result: Selection) -> str:
    """The name of what was decided on: a known objective, or the response that was chosen, or else just "mean"."""
    if isinstance(result, ConstrainedSelection) and result.objective:
        return result.objective
    return result._main_response(result.means) or "mean"
