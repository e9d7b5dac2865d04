"""Commands that measure procedures."""

from typing import Annotated

from typer import Argument, Option

import simsel
from simsel.cli import flags as f
from simsel.cli.app import Delivery, command
from simsel.cli.groups import ResourceFlags
from simsel.cli.targets import load_procedure, load_subject
from simsel.errors import SimselError


@command()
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
    max_replications: f.MaxReplications = None,
    *,
    run: ResourceFlags,
    deliver: Delivery,
) -> None:
    """Measure how often procedures are right, and what they cost."""
    deliver.apart_from(target)
    problem = load_subject(target, settings).problem
    if problem is None:
        raise SimselError(f"A study needs true means, so {target} must be a simsel.Problem.")
    procedures = [load_procedure(name, options) for name in procedure or ["auto"]]
    with run.keywords() as how:
        result = simsel.study(
            problem,
            procedures,
            trials=trials,
            delta=delta,
            alpha=alpha,
            crn=crn,
            max_replications=max_replications,
            **how,
        )
    deliver(result)


@command()
def reproduce(
    table: Annotated[str, Argument(metavar="TABLE", help="From `simsel list`, such as tls-7, queueing or all.")],
    trials: Annotated[int | None, Option(help="Trials for each row; by default the paper's number.")] = None,
    quick: Annotated[bool, Option("--quick", help="Few trials, for a first look.")] = False,
    *,
    run: ResourceFlags,
    deliver: Delivery,
) -> None:
    """Rerun a published table, beside its printed figures."""
    with run.keywords() as how:
        result = simsel.reproduce(table, trials=trials, quick=quick, **how)
    deliver(result)
