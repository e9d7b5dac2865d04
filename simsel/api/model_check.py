"""`check`: a short pilot run, before a long selection."""

from collections.abc import Callable
from typing import Any

from simsel.api.rerun_text import rerun_text
from simsel.diagnostics.model_check import check_model
from simsel.errors import SimselError, number_between, whole_number
from simsel.results.check import Check
from simsel.runs.options import DEFAULTS, new_simulator
from simsel.runs.specification import checked_alpha, sign_of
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
    seed: int | None = 0,
    timeout: float | None = None,
    capture: bool = False,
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
    alpha, response, seed, timeout, capture
        As for `select`.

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
    alpha = checked_alpha(alpha)
    if delta is not None and goal is None:
        raise SimselError('A forecast needs the goal, "min" or "max", as well as delta.')
    sign = sign_of(goal or "max")
    if delta is not None:
        delta = number_between("delta", delta, 0)
    execution = DEFAULTS | {"batch": False, "timeout": timeout, "capture": capture}
    simulator = new_simulator(model, response, seed, crn=True, execution=execution)
    rerun = rerun_text(check, arguments, systems=systems, n=n, delta=delta, seed=simulator.seed)
    return check_model(simulator, systems, n, sign=sign, delta=delta, alpha=alpha, rerun=rerun)
