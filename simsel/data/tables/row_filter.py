"""Keep the rows that the option `where` asks for."""

import shlex
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import attrs

from simsel.data.tables.cells import Cell, as_label, name_key, rough_number
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError, listing
from simsel.findings import Finding


def filter_rows(table: Table, where: Mapping[str, object], needed_columns: Collection[object]) -> Table:
    """The rows that have the given values. A column that is left with one value is dropped, unless it is needed."""
    needed_keys = {name_key(name) for name in needed_columns}
    for name, given in where.items():
        column = table.column(name, "--where")
        values = [None] if given is None else as_list(given)
        if not values:
            raise SimselError(f"where gives no value to keep for {name!r}.")
        accepted = {cell for value in values for cell in _matching_cells(table, column, value)}
        rows = [row for row, cell in enumerate(column.cells) if cell in accepted]
        note = Finding("table_rows_kept", kept=len(rows), total=table.row_count, column=column.name, values=values)

        if len(values) == 1 and name_key(name) not in needed_keys and len(table.columns) > 1:
            table = attrs.evolve(table, columns=[other for other in table.columns if other is not column])
        table = table.with_rows(rows).with_note(note)
    return table


def where_flag(column: Column, row: int) -> str:
    """The flag that keeps the rows that are like this one, to suggest in an error."""
    return "--where " + shlex.quote(f"{column.name}={column.cells[row]}")


def as_list(given: Any) -> list[Any]:
    """An option that takes nothing, one thing or several."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def _matching_cells(table: Table, column: Column, value: object) -> list[Cell]:
    """The distinct cells that are spelt as `value` is; or else those that mean the same."""
    cells = list(dict.fromkeys(column.cells))
    text = str(value).strip()
    if text in cells:
        return [text]
    number = rough_number(text)
    if number is None:
        found = [cell for cell in cells if name_key(cell) == name_key(text)]
    else:
        found = [cell for cell in cells if rough_number(cell) == number]
    if not found:
        held = [cell if isinstance(cell, str) else as_label(cell) for cell in cells]
        raise SimselError(
            f"{table.origin.name}: no row has {text!r} in column {column.name!r}, as --where asks. "
            f"It holds {listing(held)}."
        )
    return found
