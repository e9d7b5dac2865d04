"""`trace`: the event log of one replication."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.errors import SimselError, whole_number
from simsel.results.event_log import EventLog
from simsel.runs.options import DEFAULTS, new_simulator
from simsel.runs.tracing import trace_one
from simsel.simulation.systems import as_systems


def trace(
    model: Callable[..., Any],
    parameters: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    replication: int = 0,
    capture: bool = False,
    warmup: float | None = None,
) -> EventLog:
    """Run one replication, and log what happens at each SimPy resource. The model needs no edits.

    It is the replication that `replicate` and `replay` give with this seed, under common random numbers. If the model
    raises an error, the result has the log until then, and a warning. The model's prints are discarded.

    Parameters
    ----------
    model : callable
        As for `select`.
    parameters : dict, optional
        The keyword arguments of one system, such as ``{"nurses": 3}``.
    seed : int
        As for `select`.
    replication : int
        The replication's number, from 0.
    capture, warmup
        As for `select`. The log includes the warm-up.

    Returns
    -------
    EventLog
        The events as a frame, a timeline, the queue lengths over time, and what the model returned.

    Examples
    --------
    >>> def shop(env, clerks):
    ...     desk = simsel.Resource(env, clerks)
    ...     def customer():
    ...         yield from desk.use(6)
    ...     simsel.arrivals(env, customer, gap=lambda: 4, until=10)
    ...     env.run()
    ...     return desk.wait
    >>> simsel.trace(shop, {"clerks": 1}).to_frame()[["time", "entity", "event"]].head(5)
       time      entity   event
    0   4.0  customer 1  arrive
    1   4.0  customer 1   start
    2   8.0  customer 2  arrive
    3   8.0  customer 2   queue
    4  10.0  customer 1     end
    """
    arguments = dict(locals())
    if seed is None:
        raise SimselError("trace needs a seed. To trace a replication of an earlier run, give that result's seed.")
    if parameters is None:
        parameters = {}
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise SimselError(f"parameters must be one system's dict, such as {{'nurses': 3}}, not {parameters!r}.")
    if parameters and all(isinstance(value, Mapping) and "=" in name for name, value in parameters.items()):
        first = dict(next(iter(parameters.values())))
        raise SimselError(f"trace runs one system, and not a grid. Give its parameters, such as {first!r}.")
    replication = whole_number("replication", replication, 0)
    simulator = new_simulator(model, None, seed, True, DEFAULTS | {"capture": capture, "warmup": warmup})

    result = trace_one(simulator, as_systems([dict(parameters)]), replication)

    return attrs.evolve(result, rerun=rerun_text(trace, arguments))
