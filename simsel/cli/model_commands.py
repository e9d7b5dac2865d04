"""Commands that run a model on a list of systems."""

from typing import Annotated

from typer import Exit, Option

import simsel
from simsel.cli import flags
from simsel.cli.delivery import Delivery
from simsel.cli.failures import explaining_failures
from simsel.cli.flag_groups import ExecutionFlags, PresentationFlags, QuestionFlags, SystemFlags
from simsel.cli.parsing import parse_controls
from simsel.cli.redirection import stdout_to_stderr
from simsel.cli.targets import load_procedure, required_goal
from simsel.errors import SimselError, listing, one_of, printable


def select(
    *,
    target: flags.Target,
    question: QuestionFlags,
    procedure: Annotated[str, Option(metavar="NAME", help="From `simsel list`, or file.py:name.")] = "auto",
    options: flags.ProcedureOptions = None,
    crn: flags.Crn = None,
    max_replications: flags.MaxReplications = None,
    baseline: flags.Baseline = None,
    presentation: PresentationFlags,
    system_flags: SystemFlags,
    execution: ExecutionFlags,
    delivery: Delivery,
) -> None:
    """Find the best system, with a guarantee."""
    delivery.refuse_to_overwrite(target, question.objective, system_flags.systems, execution.store)
    loaded = system_flags.load(target)
    question_keywords = question.keywords(loaded)
    with explaining_failures(loaded), execution.open() as execution_keywords:
        result = simsel.select(
            loaded.model,
            loaded.systems,
            procedure=load_procedure(procedure, options),
            crn=crn,
            max_replications=max_replications,
            baseline=baseline,
            **presentation.keywords(),
            **question_keywords,
            **execution_keywords,
        )
    delivery.deliver(result)


def estimate_best(
    *,
    target: flags.Target,
    width: Annotated[float, Option(help="The interval's full width, in the output's units.")],
    goal: flags.Goal = None,
    alpha: flags.Alpha = 0.05,
    response: flags.Response = None,
    method: Annotated[str, Option(help="restarting, early-stopping, screening, standard or kn.")] = "restarting",
    controls: flags.Controls = None,
    n0: Annotated[int, Option("--n0", help="Replications in the first stage.")] = 30,
    crn: flags.Crn = None,
    max_replications: flags.MaxReplications = None,
    system_flags: SystemFlags,
    execution: ExecutionFlags,
    delivery: Delivery,
) -> None:
    """Give an interval of fixed width for the best mean."""
    delivery.refuse_to_overwrite(target, system_flags.systems, execution.store)
    loaded = system_flags.load(target)
    with explaining_failures(loaded), execution.open() as execution_keywords:
        result = simsel.estimate_best(
            loaded.model,
            loaded.systems,
            goal=required_goal(loaded.goal(goal)),
            width=width,
            alpha=alpha,
            response=loaded.response(response),
            method=method,
            controls=parse_controls(controls),
            n0=n0,
            crn=crn,
            max_replications=max_replications,
            **execution_keywords,
        )
    delivery.deliver(result)


def check(
    *,
    target: flags.Target,
    n: flags.Replications = 30,
    goal: flags.Goal = None,
    delta: flags.Delta = None,
    alpha: flags.Alpha = 0.05,
    response: flags.Response = None,
    require: flags.Require = None,
    tolerance: flags.Tolerance = None,
    objective: flags.Objective = None,
    bounds: flags.Bounds = None,
    quantile: flags.Quantile = None,
    pooled: flags.Pooled = None,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = None,
    capture: flags.Capture = False,
    monitor: flags.Monitor = False,
    warmup: flags.Warmup = None,
    system_flags: SystemFlags,
    delivery: Delivery,
) -> None:
    """Try a model in a short pilot, and forecast the cost."""
    delivery.refuse_to_overwrite(target, objective, system_flags.systems)
    loaded = system_flags.load(target)
    question = QuestionFlags(goal, delta, alpha, response, require, tolerance, objective, bounds, quantile, pooled)
    with explaining_failures(loaded), stdout_to_stderr():
        result = simsel.check(
            loaded.model,
            loaded.systems,
            n,
            **question.keywords_of_check(loaded),
            seed=seed,
            timeout=timeout,
            capture=capture,
            monitor=monitor,
            warmup=warmup,
        )
    delivery.deliver(result)


def replay(
    *,
    target: flags.Target,
    system: Annotated[str, Option(metavar="NAME", help="The system's name, as in the result.")],
    replication: Annotated[int, Option(help="Its number, counted from 0.")],
    crn: flags.Crn = None,
    seed: flags.Seed = 0,
    capture: flags.Capture = False,
    warmup: flags.Warmup = None,
    system_flags: SystemFlags,
) -> None:
    """Run one replication again, with prints and traceback."""
    loaded = system_flags.load(target, needs_systems=False)
    with explaining_failures(loaded):
        returned = simsel.replay(
            loaded.model, loaded.systems, system, replication, crn=crn, seed=seed, capture=capture, warmup=warmup
        )
    print("\n".join(printable(line) for line in repr(returned).splitlines()))


def trace(
    *,
    target: flags.Target,
    system: Annotated[str | None, Option(metavar="NAME", help="Which system, if there are several.")] = None,
    replication: Annotated[int, Option(help="Its number, counted from 0.")] = 0,
    seed: flags.Seed = 0,
    capture: flags.Capture = False,
    warmup: flags.Warmup = None,
    system_flags: SystemFlags,
    delivery: Delivery,
) -> None:
    """Show one replication's events, timeline and queues."""
    delivery.refuse_to_overwrite(target, system_flags.systems)
    loaded = system_flags.load(target, needs_systems=False)
    if system is None:
        if len(loaded.systems) > 1:
            raise SimselError(f"A trace is of one system. Choose it with --system, from {listing(loaded.systems)}.")
        (system,) = loaded.systems
    parameters = loaded.systems[one_of("system", system, loaded.systems)]
    with stdout_to_stderr():
        result = simsel.trace(
            loaded.model, parameters, seed=seed, replication=replication, capture=capture, warmup=warmup
        )
    delivery.deliver(result)
    if result.error is not None:
        raise Exit(1)
