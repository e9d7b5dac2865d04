"""`replicate` and `replay`: run a model without a procedure."""

from collections.abc import Callable
from typing import Any, Unpack

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.errors import SimselError, one_of, whole_number
from simsel.results.replications import Replications
from simsel.runs.options import DEFAULTS, Execution, new_simulator, options_with_defaults, takes_run_options
from simsel.runs.replication import replay_one, run_replications
from simsel.simulation.returns import Response
from simsel.simulation.systems import as_systems


@takes_run_options
def replicate(
    model: Callable[..., Any],
    systems: Any,
    n: int,
    *,
    response: Response = None,
    crn: bool | None = None,
    seed: int | None = 0,
    **options: Unpack[Execution],
) -> Replications:
    """Run replications 0 to ``n`` - 1 of every system.

    Parameters
    ----------
    model, systems
        As for `select`.
    n : int
        The replications of each system.
    response : str, int or callable, optional
        As for `select`, but it may be left out even if the model returns several numbers.
    crn : bool, optional
        Common random numbers are used unless this is False.
    seed : int or None
        As for `select`.

    Returns
    -------
    Replications
        A mapping from name to responses, which `compare`, `screen` and `summarize` take.

    Examples
    --------
    >>> runs = simsel.replicate(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2]), 5)
    >>> (runs["size=2"] / runs["size=1"]).tolist()
    [2.0, 2.0, 2.0, 2.0, 2.0]
    """
    arguments = dict(locals())
    systems = as_systems(systems)
    n = whole_number("n", n, 1)
    execution = options_with_defaults(replicate, options)
    simulator = new_simulator(model, response, seed, crn is None or crn, execution)

    result = run_replications(simulator, systems, n, execution)

    rerun = rerun_text(replicate, arguments, systems=systems, crn=simulator.crn, seed=simulator.seed)
    return with_trial_warnings(attrs.evolve(result, rerun=rerun), arguments)


def replay(
    model: Callable[..., Any],
    systems: Any,
    system: str,
    replication: int,
    *,
    crn: bool | None = None,
    seed: int = 0,
    capture: bool = False,
    warmup: float | None = None,
) -> Any:
    """Run one replication again, with its prints.

    An exception in the model passes straight through, ready for a debugger.

    Parameters
    ----------
    model, systems
        As for `select`.
    system : str
        The system's name.
    replication : int
        The replication's number, from 0.
    crn, seed, capture, warmup
        Those of the run that it came from. A ``crn`` of None is True.

    Returns
    -------
    object
        Whatever the model returns.

    Examples
    --------
    >>> def model(streams, size):
    ...     return streams["u"].uniform(0, size)
    >>> sizes = simsel.grid(size=[1, 2])
    >>> runs = simsel.replicate(model, sizes, 5, seed=7)
    >>> simsel.replay(model, sizes, "size=2", 3, seed=7) == float(runs["size=2"][3])
    True
    """
    if seed is None:
        raise SimselError("replay needs the seed of the run that the replication came from. Its result has it.")
    systems = as_systems(systems)
    name = one_of("system", str(system), systems)
    replication = whole_number("replication", replication, 0)
    simulator = new_simulator(model, None, seed, crn is None or crn, DEFAULTS | {"capture": capture, "warmup": warmup})
    return replay_one(simulator, systems, name, replication)
