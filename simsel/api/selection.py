"""`select` and `estimate_best`: run a procedure on a model."""

import math
import time
from collections.abc import Callable
from typing import Any, Unpack

import attrs
import numpy as np

from simsel.api.constraints import (
    Constraints,
    Objective,
    check_objective_fits,
    checked_limits,
    objective_label,
    objective_values,
)
from simsel.api.rerun import call_text, model_text
from simsel.data.sample import RESPONSE
from simsel.driver.ledger import Ledger
from simsel.driver.loop import Driver
from simsel.driver.progress import SelectionProgress
from simsel.driver.sources import OutOfTime
from simsel.errors import SimselError, number_between
from simsel.procedures import catalogue
from simsel.procedures.auto.scouting import least_budget, pays
from simsel.protocol import Contest, ControlChoice, Procedure
from simsel.results.selection import BestMean, Selection
from simsel.runs.options import Execution, settled, spelt_out
from simsel.runs.outcome import Ending
from simsel.runs.session import capture_notes, new_simulator, open_session
from simsel.runs.specification import new_contest
from simsel.simulation.model import as_model
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems, as_systems, plain_levels


@spelt_out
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
    **options: Unpack[Execution],
) -> Selection:
    """Find a system whose mean is within ``delta`` of the best. It is wrong at most ``alpha`` of the time.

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

    Returns
    -------
    Selection
        The ``best`` system's name, the guarantee in words, and every system's mean and replications.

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
    named = as_systems(systems)
    chosen = selecting_procedure(procedure, len(named))
    limited, known = checked_limits(constraints), None
    if objective is not None:
        check_objective_fits(bool(limited), response, bounds)
        known = objective_values(objective, as_model(model).function, named)
    elif limited and len(named) == 1 and (delta, response, bounds) == (None, None, None):
        known = np.zeros(1)  # there is nothing to rank
    if delta is None and budget is None and max_seconds is None and known is None:
        raise SimselError("Give delta, the smallest difference worth detecting; or else a budget or max_seconds.")
    limits: dict[str, Any] = {"bounds": bounds, "budget": budget, "max_replications": max_replications}
    contest = new_contest(
        chosen, len(named), goal=goal, delta=delta, alpha=alpha, crn=crn, limits=limited, known=known, **limits
    )
    seconds = math.inf if max_seconds is None else number_between("max_seconds", max_seconds, 0)
    contest.traces = []
    execution = settled(select, options)
    # Every run needs a response, which its test by repetition and its store go by.
    followed = limited[0][0] if known is not None and limited[0][0] != RESPONSE else response
    ending = _run(model, named, chosen, contest, followed, seed, execution, seconds)
    if ending.repeating_budget is not None:
        limits["budget"] = ending.repeating_budget
    elif ending.engine.decision is None:
        limits["max_seconds"] = max_seconds
    rerun = call_text(
        "select",
        model_text(model, named),
        goal=goal,
        delta=delta,
        alpha=alpha,
        response=response,
        constraints=constraints or None,
        objective=objective,
        procedure=procedure,
        crn=contest.crn,
        seed=ending.seed,
        capture=execution["capture"] or None,
        **limits,
    )
    return ending.selection(rerun, objective_label(objective))


@spelt_out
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
    named = as_systems(systems)
    chosen = catalogue.procedure("estimate-best", method=method, controls=controls, n0=n0).fitted_to(len(named))
    width = number_between("width", width, 0)
    contest = new_contest(
        chosen, len(named), goal=goal, delta=width, alpha=alpha, crn=crn, max_replications=max_replications
    )
    execution = settled(estimate_best, options)
    ending = _run(model, named, chosen, contest, response, seed, execution)
    rerun = call_text(
        "estimate_best",
        model_text(model, named),
        goal=goal,
        width=width,
        alpha=alpha,
        response=response,
        method=method,
        controls=controls,
        n0=n0,
        crn=contest.crn,
        seed=ending.seed,
        capture=execution["capture"] or None,
    )
    return ending.best_mean(method, rerun)


def selecting_procedure(procedure: Any, k: int) -> Procedure:
    """The procedure, fitted to `k` systems, provided that it is one that selects."""
    chosen = catalogue.as_procedure(procedure).fitted_to(k)
    if chosen.name in catalogue.OTHERS:
        raise SimselError(
            f"{chosen.name} does not select a system. Call simsel.{chosen.name.replace('-', '_')} instead."
        )
    return chosen


def _run(
    model: Callable[..., Any],
    systems: Systems,
    procedure: Procedure,
    contest: Contest,
    response: Response,
    seed: int | None,
    execution: Execution,
    seconds: float = math.inf,
) -> Ending:
    deadline, ledger, terms = time.monotonic() + seconds, Ledger(), attrs.evolve(contest)
    simulator, repeating_budget = new_simulator(model, response, seed, contest.crn, execution), None
    simulator = attrs.evolve(simulator, required=tuple(response for response, _ in contest.limits))
    with open_session(simulator, systems, execution, SelectionProgress(contest, list(systems), seconds)) as session:
        supply, driver = session.supply, Driver(procedure, contest, session.supply, ledger)
        supply.deadline = deadline
        try:
            stopped = driver.run()
            supply.deadline = math.inf
            decision = driver.engine.decision
            session.repetition.finish(None if decision is None else decision.best)
        except (KeyboardInterrupt, OutOfTime) as stop:
            stopped = f"max_seconds={seconds:g} ran out" if isinstance(stop, OutOfTime) else "interrupted"
            if isinstance(stop, OutOfTime):
                session.repetition.test_once()
            else:
                session.notes.extend(filter(None, [*getattr(stop, "__notes__", ()), supply.source.waiting_for()]))
            # A procedure that keeps a standing answer has just what a budget of this size would have given it.
            least = least_budget(contest.k) if getattr(procedure, "scout", False) and pays(terms) else 2 * contest.k
            if isinstance(stop, OutOfTime) and contest.standing and contest.used.sum() >= least:
                repeating_budget = int(contest.used.sum())
    names = [system.name for system in supply.systems]
    return Ending(
        driver.engine,
        names,
        ledger,
        supply.simulated,
        simulator.seed,
        session.notes + capture_notes(simulator, ledger.has_drawn),
        supply.warnings,
        stopped,
        repeating_budget,
        plain_levels(systems),
        response,
    )
