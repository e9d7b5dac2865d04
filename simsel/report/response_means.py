"""A result's responses, as the plots need them."""

import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import RESPONSE
from simsel.errors import one_of
from simsel.protocol import Constraint
from simsel.report.style import NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.naming import Naming
from simsel.results.overview import Overview
from simsel.results.responses import WithResponses, naming
from simsel.results.selection import Selection
from simsel.stats import estimates
from simsel.stats.shares import is_zero_or_one

Estimate = tuple[float, float, float]  # a mean, and the ends of its interval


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


def limits_on(result: Selection | Overview, response: str) -> list[Constraint]:
    """The constraints on one response. It has two if it must lie in a range."""
    return [constraint for name, constraint in constraints_of(result) if name == response]


def simulated_responses(result: Selection | Overview) -> list[str]:
    """The responses that have replications: the one that was decided on, the constrained ones, and then the rest."""
    if isinstance(result, Overview):
        return list(result.responses)
    returned = next(iter(result.response_means.values()), {})
    return [response for response in dict.fromkeys([*deciding_responses(result), *returned]) if response in returned]


def deciding_responses(result: Selection) -> list[str]:
    """The response that was decided on, unless the objective is known, and the constrained ones."""
    responses = [response for response, _ in constraints_of(result)]
    has_known_objective = isinstance(result, ConstrainedSelection) and result.objective
    main = result._main_response(result.means)
    if main and not has_known_objective:
        responses.insert(0, main)
    return list(dict.fromkeys(responses))


def chosen_response(result: Selection | Overview, response: str | None) -> str:
    """The given response or, by default, the first."""
    responses = simulated_responses(result)
    if not responses:
        raise NothingToPlot("There is nothing to plot, because no replication was used.")
    if response is None:
        return responses[0]
    return one_of("response", response, responses)


def response_name(result: WithResponses, response: str) -> str:
    """What to call a response. One that a function computes goes by the name of the function."""
    if response == RESPONSE:
        return naming(result).response or response
    return response


def response_label(result: WithResponses, response: str) -> str:
    """Such as "wait (min)"."""
    return naming(result).with_unit(response_name(result, response), response)


def mean_label(result: WithResponses, response: str) -> str:
    """Such as "mean wait (min)"."""
    return naming(result).with_unit(measure_name(result, response), response)


def measure_name(result: WithResponses, response: str) -> str:
    """Such as "mean wait" or "95th percentile of wait"."""
    if response in result._dataset.pooled:
        return result._measure_of(response)
    return Naming(response_name(result, response)).mean


def replications_of(result: WithResponses, response: str) -> dict[str, Floats]:
    """Each system's finite values of a response. Those of a pooled one serve for intervals, and must not be shown."""
    values = result._dataset.values(result._key_of(response))
    return {name: own[np.isfinite(own)] for name, own in values.items()}


def means_with_intervals(result: Selection | Overview, response: str) -> dict[str, Estimate]:
    """The estimate of each system that has a mean. Where the result's text has an interval, this is that interval."""
    if isinstance(result, Overview):
        found = {
            name: (result.response_means[name][response], *intervals[response])
            for name, intervals in result.mean_intervals.items()
        }
    else:
        found = _estimates(replications_of(result, response), result.alpha)
        winner = result.best or result.leader
        if winner is not None and response in result.estimates:
            found[winner] = result.estimates[response]
    return {name: found[name] for name in result.response_means if name in found and np.isfinite(found[name][0])}


def stand_ins(result: Selection | Overview, response: str) -> dict[str, str]:
    """Each system that was identical to the winner or a longer run, with that one's name.

    Their means differ only because their numbers of replications do, so plots draw them alike.
    """
    if isinstance(result, Overview):
        return {}
    counts = dict(zip(result._dataset.systems, result._dataset.counts.tolist(), strict=True))
    winner = result.best or result.leader
    longest_first = sorted(counts, key=lambda name: (name != winner, -counts[name]))
    groups = result._identical_groups(response, longest_first)
    return {other: first for first, *others in groups for other in others}


def _estimates(values: dict[str, Floats], alpha: float) -> dict[str, Estimate]:
    """Each system's estimate. Those with equal counts go together, since one table of them all could be huge."""
    by_count: dict[int, list[str]] = {}
    for name, own in values.items():
        if len(own):
            by_count.setdefault(len(own), []).append(name)
    are_shares = all(is_zero_or_one(own) for own in values.values() if len(own))
    found = {}
    for names in by_count.values():
        group = estimates.means(np.array([values[name] for name in names]), alpha)
        for name, mean, low, high in zip(names, group.mean, group.low, group.high, strict=True):
            if group.are_shares and not are_shares:
                # These happened to be all 0 or 1, but the response is no share, so that interval would not hold.
                found[name] = (mean, np.nan, np.nan)
            else:
                found[name] = (mean, low, high)
    return found


def _returned_means(result: Selection | Overview) -> dict[str, Floats]:
    """The means of each number that the model returned."""
    by_system = result.response_means
    means = {}
    for response in next(iter(by_system.values())):
        drawn_as = stand_ins(result, response)
        means[response] = np.array([by_system[drawn_as.get(name, name)][response] for name in by_system])
    return means


def _main_response(result: Selection) -> str:
    """The name of what was decided on: a known objective, or the response that was chosen, or else just "mean"."""
    if isinstance(result, ConstrainedSelection) and result.objective:
        return result.objective
    return result._main_response(result.means) or "mean"
