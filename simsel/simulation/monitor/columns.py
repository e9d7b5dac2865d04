"""Add to a replication's numbers what the monitor measured, and what it noticed."""

from typing import Any

import attrs

from simsel.data.sample import GROWING, LEFT_WAITING, OUTPUT, OWN_QUANTILE, RESPONSE, STUCK, Numbers
from simsel.simulation.collector_responses import collectors_among
from simsel.simulation.monitor.monitor import Monitor
from simsel.simulation.returned_fields import named_parts
from simsel.simulation.returns import Response, as_number, unnamed
from simsel.toolkit.collectors import Tally, TimeAverage
from simsel.toolkit.output import Output


def with_monitored(returned: Any, monitor: Monitor, response: Response) -> Any:
    """What the model returned, with the monitor's responses beside it. Of two with one name, its own stays."""
    monitored = monitor.responses()
    if not monitored:
        return returned
    output = returned if isinstance(returned, Output) else Output(returned)
    parts = named_parts(output.value)
    own = {str(name) for name, part in parts.items() if as_number(part) is not None} | collectors_among(parts).keys()
    is_one_number = as_number(output.value) is not None or isinstance(output.value, Tally | TimeAverage)
    needs_no_value = output.value is None or response in (None, unnamed)
    if not own and not is_one_number and needs_no_value:  # a model that only prints, or returns a log
        return attrs.evolve(output, value=monitored)
    others = {name: value for name, value in monitored.items() if name not in own}
    return attrs.evolve(output, responses=others | dict(output.responses))


def add_inspection(row: Numbers, monitor: Monitor, quantiles: list[float]) -> None:
    """Add the queues that matter at the end, and mark the responses that are among the tallies' own `quantiles`."""
    for queue in monitor.left_waiting():
        row[LEFT_WAITING + queue.resource] = float(queue.count)
        if queue.is_growing:
            row[GROWING + queue.resource] = 1.0
        if queue.is_stuck:
            row[STUCK + queue.resource] = 1.0
    if quantiles:
        responses = [key for key in row if key == RESPONSE or key.startswith(OUTPUT)]
        for key in responses:
            if row[key] != 0 and row[key] in quantiles:
                row[OWN_QUANTILE + key.removeprefix(OUTPUT)] = 1.0
