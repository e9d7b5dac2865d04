"""Commands that read a fixed set of replications, from a file or from a model."""

import functools
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import simsel
from simsel.cli import flags as f
from simsel.cli.app import Delivery, command
from simsel.cli.groups import ExecutionFlags, SystemFlags, TableFlags
from simsel.cli.targets import assignments, control_choice, names_model, required_goal
from simsel.data import tables
from simsel.errors import SimselError
from simsel.procedures.catalogue import call_with_options
from simsel.store import export_rows, is_store

_Count = Annotated[int | None, Option("--n", "-n", help="Replications of each system of a model; 20 by default.")]
_INDEPENDENT = ("individual", "unequal", "one-way")


def _is_model(sources: list[str], which: SystemFlags, run: ExecutionFlags, n: int | None, crn: bool | None) -> bool:
    """Whether these name a model rather than files, provided that the flags agree."""
    if len(sources) > 1 and (alone := [source for source in sources if names_model(source) or is_store(source)]):
        raise SimselError(f"{alone[0]!r} is a model or a store, which cannot be combined with other files.")
    if not names_model(sources[0]) and (which.settings or which.systems or run.store or (n, crn) != (None, None)):
        raise SimselError(f"--set, --systems, --n, --crn and --store are for a model, and {sources[0]!r} is not one.")
    return names_model(sources[0])


def _command(name: str, summary: str, methods: str) -> None:
    """`compare` and `screen` take the same data in the same way."""

    @command(name, help=summary)
    def analyse(
        sources: f.Sources,
        goal: f.Goal = None,
        alpha: f.Alpha = 0.05,
        method: Annotated[str, Option(help=methods)] = "auto",
        delta: Annotated[
            float | None,
            Option(hidden=name != "compare", help="Estimate the replications needed to choose to within this."),
        ] = None,
        conservative: Annotated[
            bool, Option("--conservative", hidden=name != "compare", help="Approximate critical values.")
        ] = False,
        differenced: Annotated[
            bool, Option("--differenced", hidden=name != "screen", help="Regress on differences of controls.")
        ] = False,
        paired: f.Paired = None,
        controls: f.Controls = None,
        response: f.Response = None,
        control: f.Control = None,
        n: _Count = None,
        crn: f.Crn = None,
        *,
        table: TableFlags,
        which: SystemFlags,
        run: ExecutionFlags,
        deliver: Delivery,
    ) -> None:
        deliver.apart_from(*sources, which.systems, run.store)
        source = sources[0]
        keywords: dict[str, Any] = {"alpha": alpha, "method": method, "paired": paired}
        keywords["controls"] = assignments(control, "--control") or control_choice(controls)
        keywords |= table.keywords
        own = {"delta": delta, "conservative": conservative or None, "differenced": differenced or None}
        keywords |= {key: value for key, value in own.items() if value is not None}
        if _is_model(sources, which, run, n, crn):
            subject = which.subject(source)
            keywords["goal"], crn = subject.goal(goal), method not in _INDEPENDENT if crn is None else crn
            with run.keywords() as how:
                data: Any = simsel.replicate(
                    subject.model,
                    subject.systems,
                    20 if n is None else n,
                    response=subject.response(response),
                    crn=crn,
                    **how,
                )
        else:
            data = sources if len(sources) > 1 else source
            keywords |= which.reading | {"goal": required_goal(goal), "response": response}
        call = functools.partial(simsel.compare if name == "compare" else simsel.screen, data)
        deliver(call_with_options(call, keywords, f"command {name}"))


_command("compare", "Compare every system with the best of the others.", "auto, paired, unequal, one-way, yn or nap.")
_command("screen", "Keep the systems that may be best.", "auto, individual, all-pair or best-bet.")


@command()
def summarize(
    sources: f.Sources,
    responses: Annotated[
        list[str] | None,
        Option("--responses", "--response", metavar="NAME,...", help="Which outputs or columns; by default, all."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="SYSTEM", help="Show each system's difference from this one.")
    ] = None,
    alpha: f.Alpha = 0.05,
    paired: f.Paired = None,
    n: _Count = None,
    crn: f.Crn = None,
    *,
    table: TableFlags,
    which: SystemFlags,
    run: ExecutionFlags,
    deliver: Delivery,
) -> None:
    """Show every response of every system, with intervals."""
    deliver.apart_from(*sources, which.systems, run.store)
    reading = table.keywords
    data: Any = sources if len(sources) > 1 else sources[0]
    if _is_model(sources, which, run, n, crn):
        subject = which.subject(data)
        with run.keywords() as how:
            data = simsel.replicate(subject.model, subject.systems, 20 if n is None else n, crn=crn, **how)
    else:
        reading |= which.reading
    wanted = [name.strip() for text in responses or () for name in text.split(",")] or None
    deliver(simsel.summarize(data, responses=wanted, baseline=baseline, alpha=alpha, paired=paired, **reading))


@command()
def export(
    store: Annotated[Path, Argument(metavar="STORE", help="A file written by --store.")],
    csv: Annotated[Path, Argument(metavar="FILE.csv", help="Where to write it.")],
) -> None:
    """Write every replication in a store to a CSV file."""
    Delivery(csv=csv).apart_from(store)
    tables.write_csv(csv, *export_rows(store))
