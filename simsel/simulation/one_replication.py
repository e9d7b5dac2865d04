"""Turn one call of a model into a row of numbers, and say whether that row can be used."""

from typing import TYPE_CHECKING, Any, NamedTuple

from simsel.arrays import Floats
from simsel.data.sample import (
    INSPECTED,
    MONITORED,
    OBSERVED,
    OBSERVED_WITH_MONITOR,
    STREAM,
    Constants,
    Numbers,
)
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.simulation.arguments import System
from simsel.simulation.capture.generator_streams import Warn
from simsel.simulation.monitor.columns import add_inspection, with_monitored
from simsel.simulation.monitor.monitor import Monitor, passed_through_monitor
from simsel.simulation.observations import cannot_be_pooled, observations_in
from simsel.simulation.returns import LARGEST, flatten_with_fallback, missing_response, not_finite
from simsel.simulation.stream_columns import add_stream_columns
from simsel.streams.named_streams import CountedStreams, Streams

if TYPE_CHECKING:
    from simsel.simulation.simulator import Simulator

_Call = tuple[Any, Streams, Numbers, Constants]  # what the model returned, its streams, and the former flattened


class ReplicationRow(NamedTuple):
    """One replication's numbers. `fault` says why it fails, if it does."""

    numbers: Numbers
    constants: Constants
    observations: dict[str, Floats]
    fault: str | None


def run_replication(simulator: "Simulator", system: System, replication: int, warn: Warn) -> ReplicationRow:
    """Run it. The model's own exceptions pass through."""
    probing = replication // LANE_LENGTH == PROBES
    kind = CountedStreams if probing else Streams
    returned, streams, row, constants = _call(simulator, system, replication, kind, warn)
    add_stream_columns(row, streams, probing)
    if simulator.capture:
        _zero_unusable_controls(row)
    fault = not_finite(row) or missing_response(row, simulator.required)
    observations = {}
    if simulator.keeps_observations:
        observations = observations_in(returned)
        fault = cannot_be_pooled(simulator.pooled, observations, row) or fault
        row[OBSERVED] = 1.0
        if simulator.monitor:
            row[OBSERVED_WITH_MONITOR] = 1.0
    return ReplicationRow(row, constants, observations, fault)


def _call(simulator: "Simulator", system: System, replication: int, kind: type[Streams], warn: Warn) -> _Call:
    if simulator.monitor or replication % LANE_LENGTH < INSPECTED:
        try:
            return _call_with_monitor(simulator, system, replication, kind, warn)
        except Exception as error:
            # A monitor that nobody asked for must not stop a model that it cannot follow, as with an unusual clock.
            if simulator.monitor or not passed_through_monitor(error):
                raise
    returned, streams = simulator.call(system, replication, kind, warn)
    return returned, streams, *flatten_with_fallback(returned, simulator.response, simulator.response_if_several)


def _call_with_monitor(
    simulator: "Simulator", system: System, replication: int, kind: type[Streams], warn: Warn
) -> _Call:
    """The same with the monitor's responses if they were asked for, and with what it noticed."""
    monitor = Monitor(simulator.warmup, keeps_waits=simulator.monitor and simulator.keeps_observations)
    quantiles: list[float] = []
    with monitor.watching():
        returned, streams = simulator.call(system, replication, kind, warn, quantiles)
    if simulator.monitor:
        returned = with_monitored(returned, monitor, simulator.response)
    row, constants = flatten_with_fallback(returned, simulator.response, simulator.response_if_several)
    if simulator.monitor:
        row[MONITORED] = float(monitor.resource_count)
    if replication % LANE_LENGTH < INSPECTED:
        add_inspection(row, monitor, quantiles)
    monitor.release_frames()
    return returned, streams, row, constants


def _zero_unusable_controls(row: Numbers) -> None:
    """An infinite parameter spoils a captured stream's control, but the real generator would have allowed it."""
    for key, value in row.items():
        if not abs(value) < LARGEST and key.startswith(STREAM):
            row[key] = 0.0
