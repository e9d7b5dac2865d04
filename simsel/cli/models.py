"""Commands that run a model."""

from typing import Annotated

from typer import Option

import simsel
from simsel.cli import flags as f
from simsel.cli.app import Delivery, app
from simsel.cli.targets import aside, control_choice, load_procedure, load_subject, running
from simsel.results.base import printable


@app.command()
def select(
    target: f.Target,
    settings: f.Set = None,
    systems: f.Systems = None,
    goal: f.Goal = None,
    delta: f.Delta = None,
    alpha: f.Alpha = 0.05,
    response: f.Response = None,
    procedure: Annotated[str, Option(metavar="NAME", help="From `simsel list`, or file.py:name.")] = "auto",
    options: f.ProcedureOptions = None,
    crn: f.Crn = None,
    seed: f.Seed = 0,
    max_replications: f.MaxReplications = None,
    workers: f.Workers = 1,
    scheduler: f.Scheduler = None,
    store: f.Store = None,
    timeout: f.Timeout = None,
    batch: f.Batch = True,
    prints: f.Prints = False,
    sheet: f.Sheet = None,
    encoding: f.Encoding = None,
    delimiter: f.Delimiter = None,
    decimal: f.Decimal = None,
    as_json: f.Json = False,
    report: f.Report = None,
    csv: f.Csv = None,
) -> None:
    """Find the best system, with a guarantee."""
    deliver = Delivery(as_json, report, csv).apart_from(target, systems, store)
    subject = load_subject(
        target, settings, systems, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
    )
    with running(scheduler) as how:
        result = simsel.select(
            subject.model,
            subject.systems,
            goal=subject.goal(goal),
            delta=subject.delta(delta),
            alpha=alpha,
            response=subject.response(response),
            procedure=load_procedure(procedure, options),
            crn=crn,
            seed=seed,
            max_replications=max_replications,
            workers=workers,
            store=store,
            timeout=timeout,
            batch=batch,
            prints=prints,
            **how,
        )
    deliver(result)


@app.command()
def estimate_best(
    target: f.Target,
    width: Annotated[float, Option(help="The interval's full width, in the output's units.")],
    settings: f.Set = None,
    systems: f.Systems = None,
    goal: f.Goal = None,
    alpha: f.Alpha = 0.05,
    response: f.Response = None,
    method: Annotated[str, Option(help="restarting, early-stopping, screening, standard or kn.")] = "restarting",
    controls: f.Controls = None,
    n0: Annotated[int, Option("--n0", help="Replications in the first stage.")] = 30,
    crn: f.Crn = None,
    seed: f.Seed = 0,
    max_replications: f.MaxReplications = None,
    workers: f.Workers = 1,
    scheduler: f.Scheduler = None,
    store: f.Store = None,
    timeout: f.Timeout = None,
    batch: f.Batch = True,
    prints: f.Prints = False,
    sheet: f.Sheet = None,
    encoding: f.Encoding = None,
    delimiter: f.Delimiter = None,
    decimal: f.Decimal = None,
    as_json: f.Json = False,
    report: f.Report = None,
    csv: f.Csv = None,
) -> None:
    """Give an interval of fixed width for the best mean."""
    deliver = Delivery(as_json, report, csv).apart_from(target, systems, store)
    subject = load_subject(
        target, settings, systems, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
    )
    with running(scheduler) as how:
        result = simsel.estimate_best(
            subject.model,
            subject.systems,
            goal=subject.goal(goal),
            width=width,
            alpha=alpha,
            response=subject.response(response),
            method=method,
            controls=control_choice(controls),
            n0=n0,
            crn=crn,
            seed=seed,
            max_replications=max_replications,
            workers=workers,
            store=store,
            timeout=timeout,
            batch=batch,
            prints=prints,
            **how,
        )
    deliver(result)


@app.command()
def check(
    target: f.Target,
    settings: f.Set = None,
    systems: f.Systems = None,
    n: f.Replications = 30,
    goal: f.Goal = None,
    delta: f.Delta = None,
    alpha: f.Alpha = 0.05,
    response: f.Response = None,
    seed: f.Seed = 0,
    timeout: f.Timeout = None,
    sheet: f.Sheet = None,
    encoding: f.Encoding = None,
    delimiter: f.Delimiter = None,
    decimal: f.Decimal = None,
    as_json: f.Json = False,
    report: f.Report = None,
    csv: f.Csv = None,
) -> None:
    """Try a model in a short pilot, and forecast a selection's cost."""
    deliver = Delivery(as_json, report, csv).apart_from(target, systems)
    subject = load_subject(
        target, settings, systems, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
    )
    if subject.problem is not None or delta is not None:
        goal, delta = subject.goal(goal), subject.delta(delta)
    with aside():
        result = simsel.check(
            subject.model,
            subject.systems,
            n,
            goal=goal,
            delta=delta,
            alpha=alpha,
            response=subject.response(response),
            seed=seed,
            timeout=timeout,
        )
    deliver(result)


@app.command()
def replay(
    target: f.Target,
    system: Annotated[str, Option(metavar="NAME", help="The system's name, as in the result.")],
    replication: Annotated[int, Option(help="Its number, counted from 0.")],
    settings: f.Set = None,
    systems: f.Systems = None,
    crn: f.Crn = None,
    seed: f.Seed = 0,
    sheet: f.Sheet = None,
    encoding: f.Encoding = None,
    delimiter: f.Delimiter = None,
    decimal: f.Decimal = None,
) -> None:
    """Run one replication again, with its prints and its traceback."""
    subject = load_subject(
        target, settings, systems, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
    )
    returned = simsel.replay(subject.model, subject.systems, system, replication, crn=crn, seed=seed)
    print("\n".join(map(printable, repr(returned).splitlines())))
