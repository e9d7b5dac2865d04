"""`optimize`: search a space that is too large to list, and then certify the winner against those around it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.errors import SimselError, whole_number
from simsel.results.optimization import Optimization
from simsel.runs.known_objective import Objective
from simsel.runs.options import Execution, options_with_defaults, takes_run_options
from simsel.runs.specification import Constraints, Specification
from simsel.simulation.returns import Response

_LEAST_BUDGET = 100


@takes_run_options
def optimize(
    model: Callable[..., Any],
    space: Mapping[str, Any],
    *,
    goal: str,
    delta: float | None = None,
    alpha: float = 0.05,
    response: Response = None,
    where: Callable[..., Any] | None = None,
    constraints: Constraints | None = None,
    objective: Objective | None = None,
    bounds: tuple[float, float] | None = None,
    budget: int | None = None,
    max_seconds: float | None = None,
    sampler: Any = None,
    seed: int | None = 0,
    responses: str | Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    **options: Unpack[Execution],
) -> Optimization:
    """Search for a good system, and show that none of its neighbours or of the finalists is better by ``delta``.

    The guarantee covers the systems in the result, which are run afresh, and not the whole space.

    Parameters
    ----------
    model : callable
        As for `select`.
    space : mapping
        Each parameter's name, with a ``range``, a tuple ``(low, high)`` of floats or a list of choices. Any other value
        is held fixed.
    goal : {"min", "max"}
        Whether the lowest mean is best, or the highest.
    delta : float, optional
        The smallest difference worth detecting. It may be left out only with an ``objective``.
    alpha, response
        As for `select`.
    where : callable, optional
        A function of parameters by name, which is false for the combinations to leave out.
    constraints, objective, bounds
        As for `select`.
    budget : int, optional
        The most replications in the whole run; at least 100. The search takes at most half.
    max_seconds : float, optional
        A time limit for the whole run. The search takes at most half.
    sampler : optuna.samplers.BaseSampler, optional
        Proposes the points. By default TPE, seeded from ``seed``.
    seed, responses, units
        As for `select`.

    Returns
    -------
    Optimization
        A `Selection` that also says which systems the guarantee covers.

    References
    ----------
    Boesel, Nelson and Kim (2003), Using ranking and selection to 'clean up' after simulation optimization, *Operations
    Research* 51, 814-825. The idea of a selection after a search.

    Bergstra, Bardenet, Bengio and Kégl (2011), Algorithms for hyper-parameter optimization, *Advances in Neural
    Information Processing Systems* 24. TPE.

    Examples
    --------
    >>> def model(streams, stock):
    ...     return abs(stock - streams["demand"].normal(40, 1))
    >>> simsel.optimize(model, {"stock": range(1000)}, goal="min", delta=0.1).parameters
    {'stock': 40}
    """
    arguments = dict(locals())
    if budget is not None:
        whole_number("budget", budget, _LEAST_BUDGET)
    specification = Specification.from_arguments(arguments)
    if delta is None and objective is None:
        raise SimselError("Give delta, the smallest difference worth detecting.")

    # Imported here, so that it does not slow the start of the programs that do not search.
    from simsel.search.optimization import run_search

    result = run_search(model, space, where, specification, sampler, seed, options_with_defaults(optimize, options))

    return attrs.evolve(result, rerun=rerun_text(optimize, arguments, seed=result.seed))
