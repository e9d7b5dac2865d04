"""`select` and `estimate_best`: run a procedure on a model."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.errors import SimselError, number_between
from simsel.procedures import catalogue
from simsel.protocol import ControlChoice, Procedure
from simsel.results.selection import BestMean, Selection
from simsel.runs.known_objective import Objective
from simsel.runs.options import Execution, options_with_defaults, takes_run_options
from simsel.runs.selection import run_procedure
from simsel.runs.selection_result import best_mean_of, selection_of
from simsel.runs.specification import Constraints, Specification
from simsel.simulation.returns import Response
from simsel.simulation.systems import as_systems


@takes_run_options
def select(
    model: Callable[..., Any],
    systems: Any,
    *,
    goal: str,
    delta: float | None = None,
    alpha: float = 0.05,
    response: Response = None,
    constraints: Constraints | None = None,
    objective: Objective | None = None,
    bounds: tuple[float, float] | None = None,
    budget: int | None = None,
    max_seconds: float | None = None,
    procedure: str | Procedure = "auto",
    crn: bool | None = None,
    seed: int | None = 0,
    max_replications: int | None = None,
    baseline: str | None = None,
    responses: str | Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    **options: Unpack[Execution],
) -> Selection:
    """Find a system whose mean is within ``delta`` of the best. It aims to be wrong at most ``alpha`` of the time.

    For the default procedure, that level is proven if you give ``bounds``, and otherwise measured on test problems.

    Reaching any limit on replications or time, or Ctrl-C, gives an undecided result: its ``best`` is None and, under
    the default procedure, it has a ``leader`` and a ``gap``.

    Parameters
    ----------
    model : callable
        Runs one replication. It may take ``env``, ``streams`` and ``seed``; the system fills its other parameters.
    systems : mapping, list of dict, or DataFrame
        Names with keyword arguments, as from `grid`; or only the keyword arguments, a dict or a row for each. An Optuna
        study stands for its twenty best trials.
    goal : {"min", "max"}
        Whether the lowest mean is best, or the highest.
    delta : float, optional
        The smallest difference worth detecting, in the output's units. With a ``budget`` or ``max_seconds`` it may be
        left out, and the result's ``gap`` says how close to the best its ``leader`` is.
    alpha : float
        The chance of a wrong answer; below 0.5.
    response : str, int or callable, optional
        The key, or a function, that picks the number from what the model returns.
    constraints : mapping, optional
        Other responses' names, each with a limit from `at_most` or `at_least`, or a list of them. The winner meets
        every limit, and no system that meets them with the tolerance to spare is better by more than ``delta``.
    objective : str or callable, optional
        With constraints, in place of ``response``: a parameter's name, or a function of parameters by name. Systems are
        then tried in its order, and ``delta`` is not needed.
    bounds : (float, float), optional
        The low and high that the response can never lie outside. They make the guarantee a theorem; without them, that
        of the default procedure is only measured.
    budget : int, optional
        The most replications in all.
    max_seconds : float, optional
        A time limit for the run.
    procedure : str or Procedure
        A name, or an object from `procedure` or of your own.
    crn : bool, optional
        Use common random numbers. None leaves it to the procedure.
    seed : int or None
        The same seed gives the same result. None picks one, or takes that of the store, and the result reports it.
    max_replications : int, optional
        The most replications of each system.
    baseline : str, optional
        A system's name, such as today's. It is run on all of the winner's replications, if the limits above leave room,
        and the result's ``change`` compares the two. It does not affect the choice.
    responses : list of str, optional
        The responses to print and plot, beside those that decide. The result's attributes have them all.
    units : mapping, optional
        A unit for each response that has one, such as ``{"wait": "min"}``. It labels the figures, and converts nothing.

    Returns
    -------
    Selection
        The ``best`` system's name, its ``estimates``, the guarantee in words, and every system's mean and replications.

    References
    ----------
    Kim and Nelson (2001), A fully sequential procedure for indifference-zone selection in simulation, *ACM Transactions
    on Modeling and Computer Simulation* 11, 251-273. The formulation, and ``"kn"``.

    Waudby-Smith and Ramdas (2024), Estimating means of bounded random variables by betting, *Journal of the Royal
    Statistical Society B* 86, 1-27. The kind of evidence that ``"auto"`` uses.

    Examples
    --------
    >>> def shop(streams, speed):
    ...     time = streams["work"].exponential(10) / speed
    ...     return {"time": time, "cost": time + 3 * speed}
    >>> speeds = simsel.grid(speed=[1, 2, 4])
    >>> simsel.select(shop, speeds, goal="min", response="cost", delta=0.5).best
    'speed=2'

    The lowest speed whose mean time is at most 4:

    >>> limits = {"time": simsel.at_most(4, tolerance=0.5)}
    >>> simsel.select(shop, speeds, goal="min", objective="speed", constraints=limits).best
    'speed=4'
    """
    arguments = dict(locals())
    systems = as_systems(systems)
    chosen = selecting_procedure(procedure, len(systems))
    specification = Specification.from_arguments(arguments)
    specification.presentation.check_baseline(systems)
    known_objectives = specification.known_objectives(model, systems)
    if known_objectives is None:
        _check_has_an_end(specification, len(systems))
    contest = specification.new_contest(chosen, len(systems), known_objectives)

    outcome = run_procedure(
        model, systems, specification, chosen, contest, seed, options_with_defaults(select, options)
    )

    # A time limit does not repeat. It is left out if it did not stop the run, or if a budget can take its place.
    if outcome.repeating_budget is not None:
        arguments |= {"budget": outcome.repeating_budget, "max_seconds": None}
    elif outcome.engine.decision is not None:
        arguments |= {"max_seconds": None}
    rerun = rerun_text(select, arguments, systems=systems, crn=contest.crn, seed=outcome.seed)
    return with_trial_warnings(attrs.evolve(selection_of(outcome), rerun=rerun), arguments)


def _check_has_an_end(specification: Specification, k: int) -> None:
    """Refuse a comparison of `k` systems that nothing would end, or that its budget could not begin."""
    budget = specification.budget
    if specification.delta is None and budget is None and specification.max_seconds == math.inf:
        raise SimselError("Give delta, the smallest difference worth detecting; or else a budget or max_seconds.")
    if budget is not None and budget < 2 * k:
        raise SimselError(f"A budget of {budget:,} cannot give {k:,} systems 2 replications each. It counts them all.")


@takes_run_options
def estimate_best(
    model: Callable[..., Any],
    systems: Any,
    *,
    goal: str,
    width: float,
    alpha: float = 0.05,
    response: Response = None,
    method: str = "restarting",
    controls: ControlChoice | None = None,
    n0: int = 30,
    crn: bool | None = None,
    seed: int | None = 0,
    max_replications: int | None = None,
    **options: Unpack[Execution],
) -> BestMean:
    """An interval of the given ``width`` that holds the best of the systems' means with confidence 1 - alpha.

    Parameters
    ----------
    model, systems, goal
        As for `select`.
    width : float
        From one end of the interval to the other, in the output's units.
    alpha : float
        The chance that the interval misses.
    response : str, int or callable, optional
        As for `select`.
    method : str
        One of the paper's algorithms: ``"restarting"`` (A.4), ``"early-stopping"`` (A.3), ``"screening"`` (A.2) or
        ``"standard"`` (A.1); or ``"kn"``, which selects first and then estimates (C.3).
    controls : str or list of str, optional
        ``"declared"``, ``"automatic"``, ``"all"``, ``"none"`` or names; by default the declared ones, if any.
    n0 : int
        The first stage. Skewed output needs more, and the result warns when it does.
    crn, seed, max_replications
        As for `select`.

    Returns
    -------
    BestMean
        The ``interval``, and an ``estimate`` inside it.

    References
    ----------
    Lesnevski, Nelson and Staum, e-companion to Simulation of coherent risk measures based on generalized scenarios,
    *Management Science*, doi 10.1287/mnsc.1070.0734.

    Examples
    --------
    >>> def loss(streams, shock):
    ...     return streams["market"].normal(shock, 1)
    >>> low, high = simsel.estimate_best(loss, simsel.grid(shock=[1, 2, 5]), goal="max", width=0.5).interval
    >>> low < 5 < high, round(high - low, 2)
    (True, 0.5)
    """
    arguments = dict(locals())
    systems = as_systems(systems)
    chosen = catalogue.procedure("estimate-best", method=method, controls=controls, n0=n0).fitted_to(len(systems))
    specification = Specification.from_arguments(arguments, delta=number_between("width", width, 0))
    contest = specification.new_contest(chosen, len(systems))

    outcome = run_procedure(
        model, systems, specification, chosen, contest, seed, options_with_defaults(estimate_best, options)
    )

    rerun = rerun_text(estimate_best, arguments, systems=systems, crn=contest.crn, seed=outcome.seed)
    return with_trial_warnings(attrs.evolve(best_mean_of(outcome, method), rerun=rerun), arguments)


def selecting_procedure(procedure: Any, k: int) -> Procedure:
    """The procedure, fitted to `k` systems, provided that it is one that selects."""
    chosen = catalogue.as_procedure(procedure).fitted_to(k)
    if chosen.name in catalogue.OTHERS:
        raise SimselError(
            f"{chosen.name} does not select a system. Call simsel.{chosen.name.replace('-', '_')} instead."
        )
    return chosen
