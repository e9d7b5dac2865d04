"""`study`: measure procedures on a problem whose true means are known."""

import collections
import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import attrs
import numpy as np

from simsel.api.problems import problem as named_problem
from simsel.api.rerun import call_text
from simsel.diagnostics.repetition import Repetition, with_generators_reseeded
from simsel.driver.progress import progress_bar
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import ModelError, SimselError, listing, whole_number
from simsel.experiments.trials import Scores, Trials, run_trials
from simsel.findings import Message
from simsel.procedures.catalogue import as_procedure
from simsel.results.study import Study
from simsel.runs.options import DEFAULTS, Resources, settled, spelt_out
from simsel.runs.session import new_simulator, reseeding_notes
from simsel.runs.specification import new_contest, sign_of
from simsel.simulation.arguments import System, prepare
from simsel.simulation.generators import unmoved
from simsel.simulation.model import Problem
from simsel.simulation.simulator import Simulator


@spelt_out
def study(
    problem: str | Problem,
    procedures: Any = "auto",
    *,
    trials: int = 1000,
    delta: float | None = None,
    alpha: float = 0.05,
    crn: bool | None = None,
    seed: int | None = 0,
    max_replications: int | None = None,
    **options: Unpack[Resources],
) -> Study:
    """Run each procedure many times, and report how often it is right and how many replications it takes.

    Parameters
    ----------
    problem : str or Problem
        A name that `problem` takes, or a `Problem`.
    procedures : str, Procedure, list or mapping
        One, a list, or a mapping from label to procedure.
    trials : int
        How many times to run each.
    delta : float, optional
        Replaces the problem's own.
    alpha, crn
        As for `select`.
    seed : int or None
        Trial t is ``select(..., seed=seed * 2**32 + t)``, so procedures are compared on the same replications. None
        picks one.
    max_replications : int, optional
        For each system. A trial that reaches it counts as wrong, and as ``"capped"``.

    Returns
    -------
    Study
        A row for each procedure.

    Examples
    --------
    >>> kn, rinott = simsel.study(simsel.problem("normal", k=5), ["kn", "rinott"], trials=20).rows
    >>> kn["pcs"], round(kn["ans"]), round(rinott["ans"])
    (0.95, 123, 246)
    """
    how = settled(study, options)
    with Pool.open(how["workers"], how["executor"]) as pool, progress_bar(how["progress"]) as show:
        return run_study(
            problem,
            procedures,
            trials=trials,
            delta=delta,
            alpha=alpha,
            crn=crn,
            seed=seed,
            max_replications=max_replications,
            batch=how["batch"],
            capture=how["capture"],
            pool=pool,
            on_progress=lambda done: show(done / trials, f"{done:,} of {trials:,} trials"),
        )


def run_study(
    problem: str | Problem,
    procedures: Any,
    *,
    trials: int,
    delta: float | None = None,
    alpha: float = 0.05,
    crn: bool | None = None,
    seed: int | None = 0,
    max_replications: int | None = None,
    tested: bool = True,
    batch: bool = True,
    capture: bool = False,
    pool: Pool | None = None,
    on_progress: Callable[[int], None] = lambda done: None,
) -> Study:
    """`study` on a pool that the caller holds open, so that many studies can share its workers."""
    subject = repr(problem) if isinstance(problem, str) else "problem"
    problem = named_problem(problem) if isinstance(problem, str) else problem
    if not isinstance(problem, Problem):
        raise SimselError(f"problem must be a name or a simsel.Problem, not {problem!r}.")
    trials, k, delta = (
        whole_number("trials", trials, 1),
        len(problem.systems),
        problem.delta if delta is None else delta,
    )
    simulator = new_simulator(
        problem.model, problem.response, seed, True, DEFAULTS | {"batch": batch, "capture": capture}
    )
    systems, warnings = prepare(simulator.model.function, problem.systems)
    simulator, spent = (simulator, 0) if pool is None else with_generators_reseeded(simulator, systems)
    entries = {}
    for label, given in _labelled(procedures).items():
        procedure = given.fitted_to(k)
        contest = new_contest(
            procedure,
            k,
            goal=problem.goal,
            delta=delta,
            alpha=alpha,
            crn=crn,
            max_replications=max_replications,
        )
        entries[label] = procedure, contest
        warnings += contest.warnings
    alarms = _test_by_repetition(simulator, systems, pool, spent) if tested else []
    scores = run_trials(Trials(simulator, systems, _truth(problem), list(entries.values())), trials, pool, on_progress)
    rows = [
        {"procedure": label, "crn": contest.crn} | averages([trial[i] for trial in scores])
        for i, (label, (_, contest)) in enumerate(entries.items())
    ]
    rerun = call_text(
        "study",
        f"{subject}, procedures",
        trials=trials,
        delta=delta,
        alpha=alpha,
        crn=crn,
        seed=simulator.seed,
        capture=capture or None,
    )
    return Study(
        rows=rows,
        trials=trials,
        delta=float(delta),
        alpha=alpha,
        seed=simulator.seed,
        warnings=[*alarms, *warnings],
        notes=reseeding_notes(simulator, systems),
        rerun=rerun,
    )


def _test_by_repetition(simulator: Simulator, systems: list[System], pool: Pool | None, spent: int) -> list[Message]:
    """The first replication of the first trial, for the first and last systems. A failure is the trials' to report."""
    supply = Supply(attrs.evolve(simulator, seed=simulator.seed << 32), systems, pool)
    rows = sorted({0, len(systems) - 1})
    repetition = Repetition(supply, spent + len(rows))
    with unmoved(simulator.lasting_generators(systems).values()), contextlib.suppress(ModelError):
        supply.take(rows, [0] * len(rows), [1] * len(rows))
        repetition.finish()
    return supply.warnings


def _labelled(procedures: Any) -> dict[str, Any]:
    if isinstance(procedures, Mapping):
        labelled = {str(label): as_procedure(given) for label, given in procedures.items()}
    else:
        several = isinstance(procedures, Iterable) and not isinstance(procedures, str)
        labelled, seen = {}, collections.Counter[str]()
        for procedure in map(as_procedure, procedures if several else [procedures]):
            seen[procedure.name] += 1
            labelled[procedure.name + (f" #{seen[procedure.name]}" if seen[procedure.name] > 1 else "")] = procedure
    if not labelled:
        raise SimselError("A study needs at least one procedure.")
    return labelled


def _truth(problem: Problem) -> Any:
    if not isinstance(problem.true_means, Mapping):
        raise SimselError(f"true_means must be a mapping from system name to mean, not {problem.true_means!r}.")
    means = {str(name): mean for name, mean in problem.true_means.items() if isinstance(mean, numbers.Real)}
    lacking = [name for name in problem.systems if not math.isfinite(means.get(name, math.nan))]
    if lacking:
        raise SimselError(f"The problem has no true mean for {listing(lacking)}.")
    return sign_of(problem.goal) * np.array([means[name] for name in problem.systems], dtype=float)


def averages(trials: list[Scores]) -> dict[str, float | None]:
    """Each score's mean over the trials, and its standard error."""
    found: dict[str, float | None] = {}
    for key in dict.fromkeys(key for scores in trials for key in scores):
        values = np.array([scores[key] for scores in trials if key in scores])
        found[key] = float(values.mean())
        found[f"{key}_se"] = float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else None
    return found
