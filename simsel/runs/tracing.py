"""Run one replication, and keep its event log."""

from typing import Any

from simsel.findings import Finding
from simsel.results.event_log import EventLog
from simsel.runs.replication import ready_to_replay
from simsel.simulation.collector_responses import collectors_among, mean_or_nan
from simsel.simulation.failures import error_location, failure_reason
from simsel.simulation.monitor.tracer import Tracer
from simsel.simulation.returned_fields import named_parts
from simsel.simulation.returns import as_number
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems
from simsel.toolkit.collectors import Tally, TimeAverage
from simsel.toolkit.output import Output
from simsel.toolkit.resource import Resource


def trace_one(simulator: Simulator, systems: Systems, replication: int) -> EventLog:
    """The log of one replication of the only system. If the model raises an error, it is the log until then."""
    (name,) = systems
    tracer = Tracer(simulator.warmup)
    returned = None
    error: BaseException | None = None
    with ready_to_replay(simulator, systems, name, prints=False) as (simulator, system), tracer.watching():
        try:
            returned, _ = simulator.call(system, replication)
        except (Exception, SystemExit) as raised:
            error = raised

    recording = tracer.recording()
    warnings = list(recording.warnings)
    if error is not None:
        reason = failure_reason(error).rstrip(".")
        place = error_location(error)
        warnings.insert(0, Finding("traced_model_failed", reason=reason if place in reason else reason + place))
    elif not tracer.resource_count:
        warnings.append(Finding("trace_found_no_resource"))
    return EventLog(
        system=name,
        seed=simulator.seed,
        replication=replication,
        warmup=simulator.warmup,
        end=recording.end,
        entities=list(dict.fromkeys(row.entity for row in recording.events if row.entity is not None)),
        resources=list(dict.fromkeys(row.resource for row in recording.events if row.resource is not None)),
        responses=_numbers_in(returned),
        returned=returned,
        error=error,
        events=recording.events,
        warnings=warnings,
        notes=recording.notes,
    )


def _numbers_in(returned: Any) -> dict[str, float]:
    """The numbers that a model returned, by name. A trace needs none, so anything else is passed over."""
    output = returned if isinstance(returned, Output) else Output(returned)
    is_one = as_number(output.value) is not None or isinstance(output.value, Tally | TimeAverage | Resource)
    parts = {"response": output.value} if is_one else named_parts(output.value)
    numbers = {}
    for name, part in [*parts.items(), *named_parts(output.responses).items()]:
        number = as_number(part)
        if number is not None:
            numbers[str(name)] = number
        for response, collector in collectors_among({name: part}).items():
            numbers[response] = mean_or_nan(collector)
    return numbers
