"""The application, and how its commands answer."""

import json
import os
import shlex
import sys
import traceback
from importlib import metadata
from pathlib import Path
from typing import Annotated

import attrs
import typer

from simsel import tables
from simsel.errors import ModelError, SimselError
from simsel.results.base import Result, printable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"simsel {metadata.version('simsel')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Select the best configuration of a simulation model, with a statistical guarantee."""


@attrs.frozen
class Delivery:
    """Where a result goes. Made before the run, so that a mistyped path does not cost hours."""

    as_json: bool = False
    report: Path | None = None
    csv: Path | None = None

    def __attrs_post_init__(self) -> None:
        for path in filter(None, (self.report, self.csv)):
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise SimselError(f"Cannot write {str(path)!r}: it is a folder, or its folder is missing or read-only.")

    def apart_from(self, *inputs: object) -> "Delivery":
        """Refuse to write over a file that the command reads."""
        files = [str(given) for given in inputs if given]
        files += [file.rpartition(":")[0] for file in files]  # of file.py:function
        for path in filter(None, (self.report, self.csv)):
            if any(Path(file).resolve() == path.resolve() for file in files):
                raise SimselError(f"Writing {str(path)!r} would overwrite an input. Choose another name.")
        return self

    def __call__(self, result: Result) -> None:
        try:
            print(json.dumps(result.to_dict(), indent=2) if self.as_json else result)
        finally:  # a closed pipe must not cost the files
            self._write(result)
        if getattr(result, "stopped", None) == "interrupted":
            raise typer.Exit(130)

    def _write(self, result: Result) -> None:
        if self.csv is not None:
            records = result._records()
            columns = list(dict.fromkeys(key for record in records for key in record))
            tables.write_csv(self.csv, columns, ([record.get(key) for key in columns] for record in records))
        if self.report is not None:
            attrs.evolve(result, rerun=shlex.join(["simsel", *sys.argv[1:]])).report(self.report)


def complain(error: SimselError) -> None:
    """One short message on standard error."""
    lines = str(error).splitlines()
    if isinstance(error, ModelError):
        lines = lines[:-1]
        frames = traceback.extract_tb(error.__cause__.__traceback__) if error.__cause__ else []
        own = [frame for frame in frames if not {"simsel", "site-packages"} & set(Path(frame.filename).parts[-3:-1])]
        lines += [f"It happened in {frame.filename}, line {frame.lineno}." for frame in own[-1:]]
        lines.append(f"To run it again: {_replay_command(error)}")
    print("Error: " + "\n".join(map(printable, lines)), file=sys.stderr)


# The arguments that name the model and its systems, as the running command was given them.
target_arguments: list[str] = []


def _replay_command(error: ModelError) -> str:
    which = ["--system", error.system, "--replication", str(error.replication), "--seed", str(error.seed)]
    return shlex.join(["simsel", "replay", *target_arguments, *which, "--crn" if error.crn else "--no-crn"])
