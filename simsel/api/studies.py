"""`study`: measure procedures on a problem whose true means are known."""

from typing import Any, Unpack

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.errors import SimselError, whole_number
from simsel.experiments.catalogue import load_problem
from simsel.experiments.study import StudyPlan, labelled_procedures, run_study
from simsel.results.study import Study
from simsel.runs.options import Resources, options_with_defaults, takes_run_options
from simsel.runs.specification import Specification
from simsel.simulation.model import Problem


@takes_run_options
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
    arguments = dict(locals())
    execution = options_with_defaults(study, options)
    if isinstance(problem, str):
        problem = load_problem(problem, {})
    if not isinstance(problem, Problem):
        raise SimselError(f"problem must be a name or a simsel.Problem, not {problem!r}.")
    trials = whole_number("trials", trials, 1)
    if delta is None:
        delta = problem.delta
    plan = StudyPlan(
        problem=problem,
        procedures=labelled_procedures(procedures),
        trials=trials,
        specification=Specification.from_arguments(arguments, goal=problem.goal, delta=delta),
        seed=seed,
    )
    result = run_study(plan, execution)
    return attrs.evolve(result, rerun=rerun_text(study, arguments, trials=trials, delta=delta, seed=result.seed))
