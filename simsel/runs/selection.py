"""Run one procedure on a model, until it decides or is stopped."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from simsel.driver.loop import Driver
from simsel.driver.recorder import Recorder
from simsel.driver.scheduler import OutOfTime
from simsel.findings import Finding
from simsel.procedures.auto.procedure import least_repeating_budget
from simsel.protocol import Contest, Procedure
from simsel.runs.baseline import with_baseline_caught_up
from simsel.runs.options import Execution
from simsel.runs.outcome import Outcome
from simsel.runs.progress import SelectionProgress
from simsel.runs.session import capture_notes, open_session
from simsel.runs.specification import Specification
from simsel.simulation.arguments import parameters_as_passed
from simsel.simulation.systems import Systems, plain_levels


def run_procedure(
    model: Callable[..., Any],
    systems: Systems,
    specification: Specification,
    procedure: Procedure,
    contest: Contest,
    seed: int | None,
    execution: Execution,
) -> Outcome:
    """How the run ended. Ctrl-C and `max_seconds` end it with what it has, and raise nothing."""
    deadline = time.monotonic() + specification.max_seconds
    least_budget = least_repeating_budget(procedure, contest)
    simulator = specification.new_simulator(
        model, seed, contest.crn, execution, is_objective_known=contest.known is not None
    )
    progress = SelectionProgress(contest, list(systems), specification.max_seconds)
    contest.traces = []  # a list turns tracing on, for the result's plots
    recorder = Recorder(contest.sign)
    repeating_budget = None

    def parameters_of(system: int) -> dict[str, Any]:
        given = [*systems.values(), *contest.added][system]
        return parameters_as_passed(simulator.model.function, given)

    with open_session(simulator, systems, execution, progress) as session:
        supply = session.supply
        supply.check_responses = specification.check_responses
        driver = Driver(procedure, contest, supply, recorder)
        supply.deadline = deadline
        try:
            stopped = driver.run()
            supply.deadline = math.inf
            decision = driver.engine.decision
            session.repetition.finish(None if decision is None else decision.best)
        except OutOfTime:
            stopped = Finding("stopped_by_max_seconds", max_seconds=specification.max_seconds)
            with contextlib.suppress(KeyboardInterrupt):  # there is only the result left to lose
                session.repetition.test_early()
            # A procedure that keeps a standing answer has just what a budget of this size would have given it.
            used = int(contest.used.sum())
            if contest.standing and used >= least_budget:
                repeating_budget = used
        except KeyboardInterrupt as interruption:
            stopped = Finding("interrupted")
            session.notes.extend(getattr(interruption, "__notes__", ()))
            waiting_for = supply.waiting_for()
            if waiting_for is not None:
                session.notes.append(waiting_for)

        outcome = Outcome(
            engine=driver.engine,
            recorder=recorder,
            systems=[system.name for system in supply.systems],
            stopped=stopped,
            repeating_budget=repeating_budget,
            simulated=supply.simulated,
            seed=simulator.seed,
            levels=plain_levels(systems),
            parameters_of=parameters_of,
            presentation=specification.presentation,
            response=simulator.response,
            objective=specification.objective,
            notes=[*session.all_notes(), *capture_notes(simulator, recorder.has_drawn)],
            warnings=supply.warnings,
        )
        if stopped == Finding("interrupted"):
            return outcome
        supply.deadline = deadline
        return with_baseline_caught_up(outcome, supply)
