"""The application, and how its commands answer."""

import functools
import inspect
import json
import os
import shlex
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from simsel.cli import flags as f
from simsel.data import tables
from simsel.errors import ModelError, SimselError, printable
from simsel.results.base import Result
from simsel.simulation.reachable_state import whereabouts
from simsel.simulation.systems import as_systems

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"simsel {metadata.version('simsel')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Select the best configuration of a simulation model, with a statistical guarantee."""


def command(name: str | None = None, help: str | None = None) -> Callable[[Callable[..., None]], None]:
    """Register a command. A parameter whose type is an attrs class stands for a group of flags, one for each field."""

    def register(function: Callable[..., None]) -> None:
        parameters = inspect.signature(function).parameters.values()
        groups = {
            p.name: p.annotation for p in parameters if isinstance(p.annotation, type) and attrs.has(p.annotation)
        }
        flags = [p for p in parameters if p.name not in groups]
        flags += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

        @functools.wraps(function)
        def grouped(**given: Any) -> None:
            made = {key: group(*(given.pop(x.name) for x in attrs.fields(group))) for key, group in groups.items()}
            try:
                function(**given, **made)
            except KeyboardInterrupt as interruption:
                print(*map(printable, getattr(interruption, "__notes__", ())), sep="\n", file=sys.stderr)
                raise

        grouped.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flags])  # type: ignore[attr-defined]
        grouped.__annotations__ = {p.name: p.annotation for p in flags}
        app.command(name or function.__name__.replace("_", "-"), help=help)(grouped)

    return register


@attrs.frozen
class Delivery:
    """Where a result goes. Made before the run, so that a mistyped path does not cost hours."""

    as_json: f.Json = False
    report: f.Report = None
    csv: f.Csv = None

    def __attrs_post_init__(self) -> None:
        for path in filter(None, (self.report, self.csv)):
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise SimselError(f"Cannot write {str(path)!r}: it is a folder, or its folder is missing or read-only.")

    def apart_from(self, *inputs: object) -> None:
        """Refuse to write over a file that the command reads."""
        files = [str(given) for given in inputs if given]
        files += [file.rpartition(":")[0] for file in files]  # of file.py:function
        for path in filter(None, (self.report, self.csv)):
            if any(Path(file).resolve() == path.resolve() for file in files):
                raise SimselError(f"Writing {str(path)!r} would overwrite an input. Choose another name.")

    def __call__(self, result: Result) -> None:
        try:
            print(json.dumps(result.to_dict(), indent=2) if self.as_json else result)
        finally:  # a closed pipe must not cost the files
            self._write(result)
        if getattr(result, "stopped", None) == "interrupted":
            raise typer.Exit(130)

    def _write(self, result: Result) -> None:
        if self.csv is not None:
            records = result.to_records()
            columns = list(dict.fromkeys(key for record in records for key in record))
            tables.write_csv(self.csv, columns, ([record.get(key) for key in columns] for record in records))
        if self.report is not None:
            attrs.evolve(result, rerun=shlex.join(["simsel", *sys.argv[1:]])).report(self.report)
        for file, held, fitting in (self.report, "HTML", (".html", ".htm")), (self.csv, "CSV", (".csv", ".txt")):
            if file and file.suffix and file.suffix.lower() not in fitting:
                print(f"Warning: {str(file)!r} holds {held}, so it should end in {fitting[0]}.", file=sys.stderr)


def complain(error: SimselError) -> None:
    """One short message on standard error."""
    lines = str(error).splitlines()
    if isinstance(error, ModelError):
        lines = lines[:-1]
        if error.__cause__ and (place := whereabouts(error.__cause__)):
            lines.append(f"It happened{place.removeprefix(',')}.")
        lines += filter(None, [suspects.get(error.system)])
        lines.append(f"To run it again: {_replay_command(error)}")
    print("Error: " + "\n".join(map(printable, lines)), file=sys.stderr)


# The arguments that name the model and its systems, as the running command was given them.
target_arguments: list[str] = []
# By system, what in its file may explain a failure.
suspects: dict[str, str] = {}


def _replay_command(error: ModelError) -> str:
    which = ["--system", error.system, "--replication", str(error.replication), "--seed", str(error.seed)]
    if error.parameters is not None:  # a search's system, which no list holds
        settings = [word for name, value in error.parameters.items() for word in ("--set", f"{name}={value!r}")]
        which = [*settings, "--system", next(iter(as_systems([error.parameters]))), *which[2:]]
    which += ["--crn" if error.crn else "--no-crn", *["--capture"] * error.capture]
    return shlex.join(["simsel", "replay", *target_arguments, *which])
