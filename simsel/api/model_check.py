"""`check`: a short pilot run, before a long selection."""

from collections.abc import Callable
from typing import Any

from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.diagnostics.model_check import check_model
from simsel.errors import SimselError, whole_number
from simsel.procedures.auto.procedure import auto
from simsel.results.check import Check
from simsel.runs.known_objective import Objective
from simsel.runs.options import DEFAULTS
from simsel.runs.specification import Constraints, Specification
from simsel.simulation.returns import Response
from simsel.simulation.systems import as_systems

_MIN_REPLICATIONS = 5


def check(
    model: Callable[..., Any],
    systems: Any,
    n: int = 30,
    *,
    goal: str | None = None,
    delta: float | None = None,
    alpha: float = 0.05,
    response: Response = None,
    constraints: Constraints | None = None,
    objective: Objective | None = None,
    bounds: tuple[float, float] | None = None,
    seed: int | None = 0,
    timeout: float | None = None,
    capture: bool = False,
    monitor: bool = False,
    warmup: float | None = None,
) -> Check:
    """Run a pilot of up to twelve of the systems, and report whether the model is fit for selection.

    It probes the tails of their streams too, and measures what ``capture`` gains whether or not that is on.

    Parameters
    ----------
    model, systems
        As for `select`.
    n : int
        The replications of each system; at least 5.
    goal, delta : optional
        As for `select`. Given both, it forecasts what `select` will take.
    alpha, response, constraints, objective, bounds, seed, timeout, capture, monitor, warmup
        As for `select`. With an ``objective``, the forecast needs only the ``goal``.

    Returns
    -------
    Check
        If it is not ``ok``, its ``warnings`` say what to mend.

    Examples
    --------
    >>> simsel.check(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2])).ok
    True

    A model that fixes its own seed fails:

    >>> import random
    >>> pilot = simsel.check(lambda size: random.Random(42).uniform(0, size), simsel.grid(size=[1, 2]))
    >>> pilot.ok, pilot.seeds_differ
    (False, False)
    """
    arguments = dict(locals())
    systems = as_systems(systems)
    n = whole_number("n", n, _MIN_REPLICATIONS)
    if goal is None and (delta is not None or objective is not None):
        raise SimselError('A forecast needs the goal, "min" or "max", as well as delta or an objective.')
    specification = Specification.from_arguments(arguments, goal=goal or "max")
    known_objectives = specification.known_objectives(model, systems)
    contest = specification.new_contest(auto(), len(systems), known_objectives)
    execution = DEFAULTS | {
        "batch": False,
        "timeout": timeout,
        "capture": capture,
        "monitor": monitor,
        "warmup": warmup,
    }
    simulator = specification.new_simulator(model, seed, True, execution, is_objective_known=contest.known is not None)
    rerun = rerun_text(check, arguments, systems=systems, n=n, seed=simulator.seed)
    return with_trial_warnings(check_model(simulator, systems, n, contest, rerun), arguments)
