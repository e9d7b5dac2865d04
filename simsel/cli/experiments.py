"""Commands that measure procedures."""

from typing import Annotated

from typer import Argument, Option

import simsel
from simsel.cli import flags as f
from simsel.cli.app import Delivery, app
from simsel.cli.targets import load_procedure, load_subject, running
from simsel.errors import SimselError


@app.command()
def study(
    target: Annotated[
        str, Argument(metavar="PROBLEM", help="From `simsel list`, or file.py:name of a simsel.Problem.")
    ],
    settings: f.Set = None,
    procedure: Annotated[
        list[str] | None,
        Option("--procedure", "--procedures", metavar="NAME", help="Repeat it to compare several; auto by default."),
    ] = None,
    options: f.ProcedureOptions = None,
    trials: Annotated[int, Option(help="How many times to repeat each procedure.")] = 1000,
    delta: f.Delta = None,
    alpha: f.Alpha = 0.05,
    crn: f.Crn = None,
    seed: f.Seed = 0,
    max_replications: f.MaxReplications = None,
    workers: f.Workers = 1,
    scheduler: f.Scheduler = None,
    batch: f.Batch = True,
    as_json: f.Json = False,
    report: f.Report = None,
    csv: f.Csv = None,
) -> None:
    """Measure how often procedures are right, and what they cost."""
    deliver, problem = Delivery(as_json, report, csv).apart_from(target), load_subject(target, settings).problem
    if problem is None:
        raise SimselError(f"A study needs true means, so {target} must be a simsel.Problem.")
    procedures = [load_procedure(name, options) for name in procedure or ["auto"]]
    with running(scheduler) as how:
        result = simsel.study(
            problem,
            procedures,
            trials=trials,
            delta=delta,
            alpha=alpha,
            crn=crn,
            seed=seed,
            max_replications=max_replications,
            workers=workers,
            batch=batch,
            **how,
        )
    deliver(result)


@app.command()
def reproduce(
    table: Annotated[str, Argument(metavar="TABLE", help="From `simsel list`, such as tls-7, queueing or all.")],
    trials: Annotated[int | None, Option(help="Trials for each row; by default the paper's number.")] = None,
    quick: Annotated[bool, Option("--quick", help="Few trials, for a first look.")] = False,
    seed: f.Seed = 0,
    workers: f.Workers = 1,
    scheduler: f.Scheduler = None,
    batch: f.Batch = True,
    as_json: f.Json = False,
    report: f.Report = None,
    csv: f.Csv = None,
) -> None:
    """Rerun a published table, beside its printed figures."""
    deliver = Delivery(as_json, report, csv)
    with running(scheduler) as how:
        result = simsel.reproduce(table, trials=trials, quick=quick, seed=seed, workers=workers, batch=batch, **how)
    deliver(result)
