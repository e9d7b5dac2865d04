"""Print a command's result, and write it to the files that were asked for."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import attrs
import typer

from simsel.cli import flags
from simsel.cli.shell import command_text
from simsel.data import tables
from simsel.data.xlsx_writer import write_xlsx
from simsel.errors import SimselError
from simsel.results.base import Result, worded_for
from simsel.results.text.wording import Caller

_INTERRUPTED_STATUS = 130  # the shell's convention for Ctrl-C


@attrs.frozen
class Delivery:
    """The flags that say where a result goes. They are checked before the run, so that a typo does not cost hours."""

    details: flags.Details = False
    as_json: flags.Json = False
    report: flags.Report = None
    title: flags.Title = None
    question: flags.Question = None
    csv: flags.Csv = None

    def __attrs_post_init__(self) -> None:
        if self.report is None and (self.title is not None or self.question is not None):
            raise SimselError("--title and --question are for a report. Add --report FILE.html.")
        for path in self._paths():
            if not _is_writable(path):
                raise SimselError(f"Cannot write {str(path)!r}: it is a folder, or its folder is missing or read-only.")

    def refuse_to_overwrite(self, *inputs: str | Path | None) -> None:
        """Raise an error if the result would replace one of these. Each may be a file, or file.py:name."""
        input_paths = set()
        for given in inputs:
            if given:
                before_name = str(given).rpartition(":")[0]
                input_paths.add(Path(given).resolve())
                input_paths.add(Path(before_name).resolve())
        for path in self._paths():
            if any(_is_same_file(path.resolve(), input_path) for input_path in input_paths):
                raise SimselError(f"Writing {str(path)!r} would overwrite an input. Choose another name.")

    def deliver(self, result: Result) -> None:
        """Print the result and write its files. Its warnings name flags, not keywords."""
        result = worded_for(Caller.COMMAND_LINE, result)
        try:
            self._print(result)
        finally:  # a closed pipe must not cost the files
            self._write_files(result)
        if getattr(result, "stopped", None) == "interrupted":
            raise typer.Exit(_INTERRUPTED_STATUS)

    def _paths(self) -> list[Path]:
        return [path for path in (self.report, self.csv) if path is not None]

    def _print(self, result: Result) -> None:
        if self.as_json:
            print(json.dumps(result.to_dict(), indent=2))
        elif self.details:
            print(result.details)
        else:
            print(result)

    def _write_files(self, result: Result) -> None:
        if self.csv is not None:
            write_table(self.csv, *_table_of(result))
        if self.report is not None:
            command_line = command_text(["simsel", *sys.argv[1:]])
            attrs.evolve(result, rerun=command_line).report(self.report, self.title, self.question)
        # The warnings come last, so that an error in writing stands alone.
        _warn_of_suffix(self.report, "HTML", [".html", ".htm"])
        warn_of_table_suffix(self.csv)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a workbook if the file's name ends in .xlsx, and otherwise CSV."""
    if _names_workbook(path):
        write_xlsx(path, columns, rows)
    else:
        tables.write_csv(path, columns, rows)


def warn_of_table_suffix(path: Path | None) -> None:
    """Say so if `write_table` gives this file a format that its name does not suggest."""
    if path is not None and not _names_workbook(path):
        _warn_of_suffix(path, "CSV", [".csv", ".txt"])


def _names_workbook(path: Path) -> bool:
    return path.name.lower().endswith(".xlsx")


def _is_same_file(path: Path, other: Path) -> bool:
    """Names that differ only in case are one file on macOS and Windows."""
    if os.path.exists(path) and os.path.exists(other):
        return path.samefile(other)
    return path == other


def _is_writable(path: Path) -> bool:
    if path.exists():
        return not path.is_dir() and os.access(path, os.W_OK)
    return os.access(path.parent, os.W_OK)


def _table_of(result: Result) -> tuple[list[str], Iterable[list[object]]]:
    records = result.to_records()
    columns = list(dict.fromkeys(key for record in records for key in record))
    rows = ([record.get(column) for column in columns] for record in records)
    return columns, rows


def _warn_of_suffix(path: Path | None, file_format: str, suffixes: list[str]) -> None:
    if path is not None and path.suffix and path.suffix.lower() not in suffixes:
        print(f"Warning: {str(path)!r} holds {file_format}, so it should end in {suffixes[0]}.", file=sys.stderr)
