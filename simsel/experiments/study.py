"""A study: many trials of some procedures on one problem, averaged into a row for each procedure."""

import collections
import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.diagnostics.repetition import RepetitionTest, with_generators_reseeded
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import ModelError, SimselError, listing
from simsel.experiments.scores import average_scores
from simsel.experiments.trials import Trials, run_trials, trial_seed
from simsel.findings import Message
from simsel.procedures.catalogue import as_procedure
from simsel.protocol import Contest, Procedure
from simsel.results.study import Study
from simsel.runs.options import Execution, new_simulator
from simsel.runs.progress import progress_bar
from simsel.runs.session import reseeding_notes
from simsel.runs.specification import Specification, sign_of
from simsel.simulation.arguments import System, prepare
from simsel.simulation.model import Problem
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.simulator import Simulator


@attrs.frozen(kw_only=True)
class StudyPlan:
    """What to run. The procedures are by label, and each is asked the question in `specification`."""

    problem: Problem
    procedures: Mapping[str, Procedure]
    trials: int
    specification: Specification
    seed: int | None


def labelled_procedures(procedures: Any) -> dict[str, Procedure]:
    """One procedure, several, or a mapping of them, by label. Those without a label get their names."""
    if isinstance(procedures, Mapping):
        labelled = {str(label): as_procedure(given) for label, given in procedures.items()}
    elif isinstance(procedures, Iterable) and not isinstance(procedures, str):
        labelled = _labelled_by_name(procedures)
    else:
        labelled = _labelled_by_name([procedures])
    if not labelled:
        raise SimselError("A study needs at least one procedure.")
    return labelled


def _labelled_by_name(procedures: Iterable[Any]) -> dict[str, Procedure]:
    """Each procedure under its name. A name that comes again is numbered, as in "kn #2"."""
    labelled = {}
    times_seen = collections.Counter[str]()
    for given in procedures:
        procedure = as_procedure(given)
        times_seen[procedure.name] += 1
        label = procedure.name
        if times_seen[procedure.name] > 1:
            label += f" #{times_seen[procedure.name]}"
        labelled[label] = procedure
    return labelled


def run_study(plan: StudyPlan, execution: Execution) -> Study:
    """Run a study, with its own workers and progress bar."""
    with Pool.open(execution["workers"], execution["executor"]) as pool, progress_bar(execution["progress"]) as show:

        def on_progress(done: int) -> None:
            show(done / plan.trials, f"{done:,} of {plan.trials:,} trials")

        return run_study_on(pool, plan, execution, on_progress, test_by_repetition=True)


def run_study_on(
    pool: Pool | None,
    plan: StudyPlan,
    execution: Execution,
    on_progress: Callable[[int], None],
    *,
    test_by_repetition: bool,
) -> Study:
    """Run a study on a pool that the caller holds open, so that many studies can share its workers."""
    problem = plan.problem
    # Each trial replaces `crn` with that of the procedure.
    simulator = new_simulator(problem.model, problem.response, plan.seed, True, execution)
    systems, system_warnings = prepare(simulator.model.function, problem.systems)
    replications_spent = 0
    if pool is not None:
        simulator, replications_spent = with_generators_reseeded(simulator, systems)
    procedures = [_with_contest(procedure, plan) for procedure in plan.procedures.values()]
    contests = [contest for _, contest in procedures]

    warnings: list[Message] = []
    if test_by_repetition:
        warnings += _repetition_warnings(simulator, systems, pool, replications_spent)
    warnings += system_warnings
    for contest in contests:
        warnings += contest.warnings

    trials = Trials(simulator, systems, _signed_true_means(problem), procedures)
    scores_by_trial = run_trials(trials, plan.trials, pool, on_progress)
    scores_by_procedure = zip(*scores_by_trial, strict=True)
    rows = []
    for label, contest, scores in zip(plan.procedures, contests, scores_by_procedure, strict=True):
        rows.append({"procedure": label, "crn": contest.crn, **average_scores(scores)})
    return Study(
        rows=rows,
        trials=plan.trials,
        delta=contests[0].delta,
        alpha=plan.specification.alpha,
        seed=simulator.seed,
        warnings=warnings,
        notes=reseeding_notes(simulator, systems),
    )


def _with_contest(procedure: Procedure, plan: StudyPlan) -> tuple[Procedure, Contest]:
    """The procedure fitted to the problem, and the contest that each of its trials starts from."""
    k = len(plan.problem.systems)
    fitted = procedure.fitted_to(k)
    return fitted, plan.specification.new_contest(fitted, k)


def _repetition_warnings(
    simulator: Simulator, systems: list[System], pool: Pool | None, replications_spent: int
) -> list[Message]:
    """The warnings from repeating the first trial's first replication, for the first and last systems."""
    first_trial = attrs.evolve(simulator, seed=trial_seed(simulator.seed, 0))
    supply = Supply(first_trial, systems, pool)
    tested = sorted({0, len(systems) - 1})
    starts = [0] * len(tested)
    stops = [1] * len(tested)
    repetition = RepetitionTest(supply, replications_spent + len(tested))
    # If the model fails, the trials will fail in the same way and report it.
    with preserving_states(simulator.lasting_generators(systems).values()), contextlib.suppress(ModelError):
        supply.take(tested, starts, stops)
        repetition.finish()
    return supply.warnings


def _signed_true_means(problem: Problem) -> Floats:
    """Each system's true mean, with the sign that makes larger better."""
    if not isinstance(problem.true_means, Mapping):
        raise SimselError(f"true_means must be a mapping from system name to mean, not {problem.true_means!r}.")
    means = {str(name): mean for name, mean in problem.true_means.items() if isinstance(mean, numbers.Real)}
    lacking = [name for name in problem.systems if name not in means or not math.isfinite(means[name])]
    if lacking:
        raise SimselError(f"The problem has no true mean for {listing(lacking)}.")
    sign = sign_of(problem.goal)
    return np.array([sign * float(means[name]) for name in problem.systems])
