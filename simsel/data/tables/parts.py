"""Results that come as a file, a sheet or a DataFrame for each system."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simsel.data.tables import headings
from simsel.data.tables.cells import fold
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.measures import UNLIKE_IN_SIZE, differ_in_scale, look_like_measures
from simsel.data.tables.samples import ResultTable, size_of
from simsel.errors import SimselError, counted, listing


def is_table(source: Any) -> bool:
    """Whether `source` is a path or a DataFrame."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "columns")


def are_tables(source: Any) -> bool:
    """Whether `source` is a list of paths, or maps names to paths or DataFrames."""
    if isinstance(source, Mapping):
        return bool(source) and all(map(is_table, source.values()))
    return isinstance(source, list | tuple) and bool(source) and all(isinstance(x, str | os.PathLike) for x in source)


def named_files(paths: Sequence[Any]) -> dict[str, Any]:
    """Each file by its stem, or by as much more of its path as tells it from the others."""
    whole = [Path(os.path.abspath(os.path.expanduser(path))) for path in paths]
    if repeated := [str(path) for path, uses in Counter(whole).items() if uses > 1]:
        raise SimselError(f"The file {listing(repeated)} is given twice.")
    choices = [[p.stem for p in whole], [p.parent.name for p in whole], [p.name for p in whole], list(map(str, paths))]
    return dict(zip(next(names for names in choices if len(set(names)) == len(names)), paths, strict=True))


def systems_column(table: Table) -> Column | None:
    """One whose heading says that it names systems, and that names several."""
    return next((c for c in table.columns if headings.is_system(c.name) and len(set(c.cells)) > 1), None)


def _lists_systems(table: Table) -> bool:
    column = systems_column(table)
    return column is not None and len(set(column.cells)) == len(column.cells)


def alike_sheets(
    sheets: Mapping[str, Table], source: str, expected: Sequence[str]
) -> tuple[dict[str, Table], list[str]]:
    """The sheets that have the `expected` columns, or else the usual ones; and a warning of any others."""
    columns = {title: frozenset(fold(c.name) for c in table.columns if c.named) for title, table in sheets.items()}
    columns = {title: own & set(map(fold, expected)) if expected else own for title, own in columns.items()}
    (usual, uses), *rest = Counter(columns.values()).most_common()
    if expected and len(usual) < len(expected) and rest:  # the sheets that have them may be the fewer
        usual, uses = max(rest, key=lambda kind: len(kind[0]))
    if uses < 2 or (not expected and rest and rest[0][1] == uses):
        raise SimselError(f"{source} has several sheets: {listing(sheets)}. Choose one with --sheet.")
    others = [title for title in sheets if columns[title] != usual]
    # Beside sheets that are one system each, one with a single row for each system sums them up.
    summaries = [title for title in sheets if title not in others and _lists_systems(sheets[title])]
    others += summaries if 2 * len(summaries) < uses else []
    warnings = [f"Left out sheets whose columns differ from the rest: {listing(others)}."] * bool(others)
    return {title: table for title, table in sheets.items() if title not in others}, warnings


def joined(parts: Mapping[str, ResultTable], kind: str, by_column: bool, warnings: Sequence[str]) -> ResultTable:
    """One table. The parts name the systems; or, `by_column`, only where their own names would clash."""
    for what, own in (
        ("responses", {name: fold(part.response) for name, part in parts.items()}),
        ("units", {name: part.unit or "none" for name, part in parts.items()}),
    ):
        if len(set(own.values())) > 1:
            found = listing(f"{value} in {name}" for name, value in own.items())
            raise SimselError(f"The {kind}s have different {what}: {found}. Give each the same.")
    clash = max(Counter(system for part in parts.values() for system in part.responses).values()) > 1
    names = {
        (name, system): name if not by_column else f"{name}: {system}" if clash else system
        for name, part in parts.items()
        for system in part.responses
    }
    responses = {new: parts[name].responses[system] for (name, system), new in names.items()}
    if not by_column and look_like_measures(responses):
        raise SimselError(f"The {kind}s {listing(parts)} look like different measures, not systems. Give just one.")
    warnings = [*warnings, *[UNLIKE_IN_SIZE] * (not by_column and differ_in_scale(responses))]
    first = next(iter(parts.values()))
    shared = [note for note in first.notes[1:] if all(note in part.notes for part in parts.values())]
    own_notes = [f"{name}: {note}" for name, part in parts.items() for note in part.notes[1:] if note not in shared]
    return ResultTable(
        responses=responses,
        controls={new: parts[name].controls[system] for (name, system), new in names.items()},
        labels={new: parts[name].labels[system] for (name, system), new in names.items()},
        keyed=first.keyed,
        response=first.response,
        aggregate=first.aggregate,
        factor=first.factor if by_column and not clash else None,
        unit=first.unit,
        notes=(
            f"Read {counted(len(parts), kind)} (response {first.response!r}): {size_of(responses)}.",
            *shared,
            *own_notes,
        ),
        warnings=(*warnings, *(f"{name}: {warning}" for name, part in parts.items() for warning in part.warnings)),
    )
