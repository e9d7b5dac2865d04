"""`select` and `estimate_best`: run a procedure on a model."""

from collections.abc import Callable
from typing import Any, Unpack

import attrs

from simsel.api.ending import Ending
from simsel.api.rerun import call_text, model_text
from simsel.driver.execution import Execution, settled, spelt_out
from simsel.driver.ledger import Ledger
from simsel.driver.loop import drive
from simsel.driver.session import new_simulator, open_session
from simsel.driver.terms import new_contest
from simsel.errors import SimselError, number_between
from simsel.modelling.returns import Response
from simsel.modelling.systems import Systems, as_systems
from simsel.procedures import catalogue
from simsel.protocol import Contest, ControlChoice, Procedure
from simsel.protocol.engine import Engine
from simsel.results.selection import BestMean, Selection


@spelt_out
def select(
    model: Callable[..., Any],
    systems: Any,
    *,
    goal: str,
    delta: float,
    alpha: float = 0.05,
    response: Response = None,
    procedure: str | Procedure = "auto",
    crn: bool | None = None,
    seed: int = 0,
    max_replications: int | None = None,
    **options: Unpack[Execution],
) -> Selection:
    """Find the system with the best mean. If it leads by `delta`, it is missed at most `alpha` of the time.

    model: any callable. It may take `env`, `streams` and `seed`; the system fills its other parameters.
    systems: a mapping from name to keyword arguments, a list of such dicts, a DataFrame or a `grid`.
    goal: "min" or "max".
    delta: the smallest difference worth detecting, in the output's units.
    response: the key, or a function, that picks the number from what the model returns.
    procedure: a name, or an object from `simsel.procedure` or of your own.
    crn: common random numbers; None leaves it to the procedure.
    max_replications: per system. Reaching it, or Ctrl-C, gives an undecided result with the survivors.
    workers, executor: local processes (-1 for all cores), or a Dask client or process-based Executor.
    store: a SQLite file that saves replications as they finish; the same call resumes from it.
    timeout: seconds that one replication may take.
    batch: use the model's NumPy form, if it has one.
    prints, progress: show what the model prints; show a progress bar.

    >>> def model(streams, speed):
    ...     return streams["work"].exponential(10) / speed
    >>> select(model, {"slow": {"speed": 1}, "fast": {"speed": 2}}, goal="min", delta=1).best
    'fast'
    """
    named = as_systems(systems)
    chosen = selecting_procedure(procedure, len(named))
    contest = new_contest(
        chosen, len(named), goal=goal, delta=delta, alpha=alpha, crn=crn, max_replications=max_replications
    )
    contest.traces = []
    execution = settled(select, options)
    ending = _run(model, named, chosen, contest, response, seed, execution)
    rerun = call_text(
        "select",
        model_text(model, named),
        goal=goal,
        delta=delta,
        alpha=alpha,
        response=response,
        procedure=procedure,
        crn=contest.crn,
        seed=seed,
        max_replications=max_replications,
    )
    return ending.selection(rerun)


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
    seed: int = 0,
    max_replications: int | None = None,
    **options: Unpack[Execution],
) -> BestMean:
    """An interval of the given `width` that holds the best of the systems' means with confidence 1 - alpha.

    method: LNS's algorithms: "restarting" (A.4), "early-stopping" (A.3), "screening" (A.2) or "standard"
        (A.1); or "kn", which selects first and then estimates (C.3).
    controls: "declared", "automatic", "all", "none" or names; by default the declared ones, if any.
    n0: the first stage. Skewed output needs more, and the result warns when it does.

    The other arguments are those of `select`.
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
        seed=seed,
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
    seed: int,
    execution: Execution,
) -> Ending:
    simulator = new_simulator(model, response, seed, contest.crn, execution)
    contest.nonlinear_control = simulator.model.nonlinear_control
    ledger, interrupted = Ledger(), False

    def status(simulated: int) -> tuple[float, str]:
        k, left = contest.k, len(contest.alive)
        return (k - left) / max(k - 1, 1), f"{left:,} of {k:,} systems left, {simulated:,} replications"

    with open_session(simulator, systems, execution, status) as session:
        engine = Engine(procedure, contest)
        try:
            drive(engine, session.supply, ledger)
        except KeyboardInterrupt:
            interrupted = True
    ending = Ending(
        engine,
        [system.name for system in session.supply.systems],
        ledger,
        session.supply.simulated,
        simulator.seed,
        session.notes,
        session.supply.warnings,
    )
    return attrs.evolve(ending, unfinished="interrupted") if interrupted else ending
