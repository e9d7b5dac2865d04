"""Which plots a report has: those that help to decide, and those of its appendix."""

from collections.abc import Mapping

import attrs
import numpy as np

from simsel.report.factors import factors_of
from simsel.report.response_means import deciding_responses, replications_of, simulated_responses
from simsel.results.base import Result
from simsel.results.constrained import ConstrainedSelection
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.selection import Selection

# These bound the time that a report takes, and the size of its file.
_MOST_LARGE = 6  # responses. The plots of the others are small, and are drawn only once.
_MOST_RESPONSES = 60

_OF_THE_METHOD = ("replications", "control", "intervals")
_OF_ONE_RESPONSE = ("response", "distribution", "estimates", "differences")


@attrs.frozen
class Plot:
    """A kind of plot, with its options."""

    kind: str
    options: Mapping[str, str] = attrs.Factory(dict)
    is_small: bool = False


@attrs.frozen
class Contents:
    """The plots before the appendix and in it, and how many responses there was no room for."""

    main: list[Plot]
    appendix: list[Plot]
    responses_left_out: int = 0


def contents_of(result: Result) -> Contents:
    """The plots of this result's report. It may turn out to have no data for some."""
    if not isinstance(result, Selection | Overview):
        main = [Plot(kind) for kind in result.plots if kind not in _OF_THE_METHOD]
        return Contents(main, [Plot(kind) for kind in result.plots if kind in _OF_THE_METHOD])

    worth_a_plot = _responses_worth_a_plot(result)
    responses = worth_a_plot[:_MOST_RESPONSES]
    if isinstance(result, Selection):
        main = _selection_plots(result, responses)
    else:
        main = _overview_plots(result, responses)
    kinds = [kind for kind in result.plots if kind not in _OF_ONE_RESPONSE]
    if len(factors_of(result.levels, list(result.response_means))) < 2:
        # Over one parameter, the "response" plot shows all that the grid would.
        kinds = [kind for kind in kinds if kind != "grid"]
    has_pair = len(responses) > 1 or isinstance(result, ConstrainedSelection)
    if not has_pair or len(result.response_means) < 2:
        kinds = [kind for kind in kinds if kind != "frontier"]
    appendix = [Plot(kind, _appendix_options(result, kind, responses)) for kind in kinds]
    return Contents(main, appendix, len(worth_a_plot) - len(responses))


def _appendix_options(result: Selection | Overview, kind: str, responses: list[str]) -> dict[str, str]:
    """The options that keep a plot to the responses that are worth one. Constraints give better ones by default."""
    if isinstance(result, ConstrainedSelection):
        return {}
    if kind == "frontier":
        return dict(zip(("y", "x"), responses, strict=False))
    if kind == "grid" and responses:
        return {"response": responses[0]}
    return {}


def _selection_plots(result: Selection, responses: list[str]) -> list[Plot]:
    """The responses that decided, then the winner's distribution, and then the other responses."""
    deciding = deciding_responses(result)
    main = []
    others = []
    for position, response in enumerate(responses):
        plot = Plot("response", {"response": response}, is_small=position >= _MOST_LARGE)
        if response in deciding:
            main.append(plot)
        else:
            others.append(plot)
    has_known_objective = isinstance(result, ConstrainedSelection) and result.objective
    spread = deciding[:_MOST_LARGE] if has_known_objective else deciding[:1]
    return [*main, *(Plot("distribution", {"response": response}) for response in spread), *others]


def _overview_plots(result: Overview, responses: list[str]) -> list[Plot]:
    """Each response, with its differences from any baseline. Of a single system, each response's distribution."""
    plots = []
    for position, response in enumerate(responses):
        is_small = position >= _MOST_LARGE
        has_distribution = len(result.response_means) == 1 and response not in result._dataset.pooled
        kind = "distribution" if has_distribution else "response"
        plots.append(Plot(kind, {"response": response}, is_small))
        if result.baseline is not None and not is_small and not result._is_same_in_every_system(response):
            plots.append(Plot("differences", {"response": response}))
    return plots


def _responses_worth_a_plot(result: Selection | Overview) -> list[str]:
    """The responses but for constants and identifiers. Those that are the same in all systems are last, or left out."""
    responses = [response for response in simulated_responses(result) if _varies(result, response)]
    asked_for = naming(result).shown
    deciding = deciding_responses(result) if isinstance(result, Selection) else []
    first = [response for response in deciding if response in responses]
    if asked_for is not None:
        return list(dict.fromkeys([*first, *(response for response in asked_for if response in responses)]))
    others = [response for response in responses if response not in first]
    same = [response for response in others if result._is_same_in_every_system(response)]
    telling = [response for response in others if response not in same]
    if isinstance(result, Selection):
        return first + telling
    return [response for response in telling + same if response not in result._identifiers]


def _varies(result: Selection | Overview, response: str) -> bool:
    values = np.concatenate(list(replications_of(result, response).values()))
    return len(values) > 0 and bool(values.min() < values.max())
