"""The responses that a collector stands for, when a model returns it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from simsel.errors import SimselError
from simsel.toolkit.collectors import Tally, TimeAverage
from simsel.toolkit.resource import Resource

Collector = Tally | TimeAverage
_KINDS = (Tally, TimeAverage, Resource)


def collectors_among(parts: Mapping[Any, Any]) -> dict[str, Collector | float]:
    """By response, what the collectors and resources among these parts give. A tally's periods follow it."""
    found: dict[str, Collector | float] = {}
    for name, part in parts.items():
        if isinstance(part, _KINDS):
            found.update(_responses_of(str(name), part))
    return found


def mean_or_nan(response: Collector | float) -> float:
    """The number that a response stands for. It is NaN for a collector that has nothing since its warm-up."""
    if not isinstance(response, Collector):
        return response
    try:
        return float(response.mean)
    except (SimselError, TypeError, AttributeError):  # nor has a collector of arrays, or some subclasses
        return math.nan


def _responses_of(name: str, part: Collector | Resource) -> Iterator[tuple[str, Collector | float]]:
    if isinstance(part, Resource):
        has_time = not math.isnan(mean_or_nan(part.in_use))
        yield f"{name}.utilization", part.utilization if has_time else math.nan
        yield f"{name}.queue_length", part.queue_length
        yield from _responses_of(f"{name}.wait", part.wait)
        yield f"{name}.unfinished", float(part.unfinished)
        return
    yield name, part
    if isinstance(part, Tally):
        for number, period in part.periods.items():
            yield f"{name}[{number}]", period
