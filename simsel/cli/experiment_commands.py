"""Commands that measure procedures."""

from typing import Annotated

from typer import Argument, Option

import simsel
from simsel.cli import flags
from simsel.cli.delivery import Delivery
from simsel.cli.failures import explaining_failures
from simsel.cli.flag_groups import ResourceFlags
from simsel.cli.targets import load_model_and_systems, load_procedure
from simsel.errors import SimselError


def study(
    *,
    target: Annotated[
        str, Argument(metavar="PROBLEM", help="From `simsel list`, or file.py:name of a simsel.Problem.")
    ],
    settings: flags.Set = None,
    procedure: Annotated[
        list[str] | None,
        Option("--procedure", "--procedures", metavar="NAME", help="Repeat it to compare several; auto by default."),
    ] = None,
    options: flags.ProcedureOptions = None,
    trials: Annotated[int, Option(help="How many times to repeat each procedure.")] = 1000,
    delta: flags.Delta = None,
    alpha: flags.Alpha = 0.05,
    crn: flags.Crn = None,
    max_replications: flags.MaxReplications = None,
    resources: ResourceFlags,
    delivery: Delivery,
) -> None:
    """Measure how often procedures are right, and what they cost."""
    delivery.refuse_to_overwrite(target)
    loaded = load_model_and_systems(target, settings)
    if loaded.problem is None:
        raise SimselError(f"A study needs true means, so {target} must be a simsel.Problem.")
    procedures = [load_procedure(name, options) for name in procedure or ["auto"]]
    with explaining_failures(loaded), resources.open() as resource_keywords:
        result = simsel.study(
            loaded.problem,
            procedures,
            trials=trials,
            delta=delta,
            alpha=alpha,
            crn=crn,
            max_replications=max_replications,
            **resource_keywords,
        )
    delivery.deliver(result)


def reproduce(
    *,
    table: Annotated[str, Argument(metavar="TABLE", help="From `simsel list`, such as tls-7, queueing or all.")],
    trials: Annotated[int | None, Option(help="Trials for each row; by default the paper's number.")] = None,
    quick: Annotated[bool, Option("--quick", help="Few trials, for a first look.")] = False,
    resources: ResourceFlags,
    delivery: Delivery,
) -> None:
    """Rerun a published table, beside its printed figures."""
    with resources.open() as resource_keywords:
        result = simsel.reproduce(table, trials=trials, quick=quick, **resource_keywords)
    delivery.deliver(result)
