"""Reading simulation results that were made elsewhere."""

import math
import numbers
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from simsel.data.tables import headings, parts, shapes
from simsel.data.tables.cells import fold, is_number, number
from simsel.data.tables.gathering import OneSystem, gather
from simsel.data.tables.grid import Column, Grid, Table
from simsel.data.tables.header import find_table
from simsel.data.tables.layout import SeveralResponses, choose_layout
from simsel.data.tables.margins import trim_results
from simsel.data.tables.runs import AS_THEY_ARE, aggregator
from simsel.data.tables.samples import ResultTable
from simsel.data.tables.sources import frame_table, read_grid, read_grids
from simsel.data.tables.units import with_unit
from simsel.errors import SimselError, one_of


def _factors(system: Any) -> list[Any]:
    return [] if system is None else [system] if isinstance(system, str | int) else list(system)


@attrs.frozen(kw_only=True)
class Reading:
    """What the user says of a table. `controls` maps a column to its known mean, or to the column that holds it."""

    system: list[str] = attrs.field(default=None, converter=_factors)
    response: str | None = None
    replication: str | None = None
    controls: Mapping[str, float | str] | None = None
    where: Mapping[str, object] | None = None
    aggregate: str | float | None = None
    layout: str | None = None
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    every_unit: bool = False  # figures with a unit count as numbers even beside bare ones

    def __attrs_post_init__(self) -> None:
        if self.controls is not None and not isinstance(self.controls, Mapping):
            raise SimselError(f"controls must map each control column to its known mean, not {self.controls!r}.")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise SimselError(f"where must map a column to the value to keep, or to a list, not {self.where!r}.")
        if self.aggregate not in (None, AS_THEY_ARE):
            aggregator(self.aggregate)
        if self.layout is not None:
            one_of("layout", self.layout, ("long", "wide", "rows"))
        if self.layout == "wide" and self.names_columns:
            raise SimselError(
                "--system, --response and --control name columns of a long table, so they do not go with "
                "--layout wide, where each column is a system."
            )
        if self.layout == "rows" and not self.allows_rows:
            raise SimselError(
                "--response, --replication, --control and --aggregate do not go with --layout rows, where each "
                "column is a replication. To pair by column, give --paired."
            )

    @property
    def names_columns(self) -> bool:
        return bool(self.system or self.response is not None or self.controls)

    @property
    def allows_rows(self) -> bool:
        return not self.controls and (self.response, self.replication, self.aggregate) == (None, None, None)

    @property
    def expected(self) -> list[str]:
        """The columns that should be in the header."""
        return [name for name in (*self.system, self.response, self.replication) if name is not None]


def read_results(source: Any, **options: Any) -> ResultTable:
    """Read replications from a CSV, TSV or XLSX file or a DataFrame; or from one for each system.

    A "long" table has a row for each replication of each system, a "wide" one a column for each system, and "rows"
    a row for each system. What the options of `Reading` leave out is inferred if the table allows one reading;
    otherwise a `SimselError` names the option that settles it.
    """
    how = Reading(**options)
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    if parts.are_tables(source):
        named = source if isinstance(source, Mapping) else parts.named_files(source)
        tables = {str(name): _opened(part, how) for name, part in named.items()}
        return _read_parts(tables, how, "table" if isinstance(source, Mapping) else "file")
    if not isinstance(source, str | os.PathLike):
        return _read(frame_table(source), how)
    sheets = {t: _table(grid, how) for t, grid in read_grids(source, how.sheet, how.encoding, how.delimiter).items()}
    if len(sheets) == 1:
        return _read(sheets.popitem()[1], how)
    alike, warnings = parts.alike_sheets(sheets, os.fspath(source), how.expected)
    try:
        return _read_parts(alike, how, "sheet", warnings)
    except SimselError as error:
        error.args = (f"{error} The workbook has several sheets, each read as a system; --sheet chooses one.",)
        raise


def read_measures(source: Any, responses: Sequence[str] | None, **options: Any) -> dict[str, ResultTable]:
    """`read_results` for each of these responses, or else for every column that could be one."""
    try:
        only = read_results(source, **options, every_unit=True)
        responses = responses or ([only.response] if only.response else None)
        if not responses or [fold(name) for name in responses] == [fold(only.response)]:
            return {only.response or shapes.UNFOLDED: only}
    except SeveralResponses as error:
        responses, options = responses or error.responses, options | {"system": error.systems or None}
    except OneSystem:
        name = Path(source).stem if isinstance(source, str | os.PathLike) else "system"
        return read_measures({name: source}, responses, **options)
    except SimselError:
        if not responses:
            raise
    tables = [read_results(source, **options, response=response) for response in responses]
    return {str(table.response): table for table in tables}


def _opened(source: Any, how: Reading) -> Table:
    if isinstance(source, str | os.PathLike):
        return _table(read_grid(source, how.sheet, how.encoding, how.delimiter), how)
    return frame_table(source)


def _table(grid: Grid, how: Reading) -> Table:
    shapes.refuse_unread(grid)
    return find_table(grid, how.header, how.expected)


def _read_parts(tables: Mapping[str, Table], how: Reading, kind: str, warnings: Sequence[str] = ()) -> ResultTable:
    if how.layout in ("wide", "rows"):
        raise SimselError(f"With a {kind} for each system, each row is a replication. Leave out --layout {how.layout}.")
    read = {name: _read(table, how, name) for name, table in tables.items()}
    return parts.joined(read, kind, bool(how.system), warnings)


def _read(table: Table, how: Reading, part: str | None = None) -> ResultTable:
    """One table. That of a `part` is all one system, unless columns are said to name them."""
    table = shapes.filtered(table, how.where or {}, how.expected)
    table = trim_results(_with_units(table, how), how.replication, how.system)
    unfolds, sure = part is None and how.allows_rows and how.layout is None, bool(how.system) or how.layout == "wide"
    if how.layout == "rows" or (unfolds and shapes.has_a_row_for_each_system(table)):
        table, names = shapes.unfolded(table, [table.column(name, "--system") for name in how.system])
        how = attrs.evolve(how, system=names, response=shapes.UNFOLDED, layout="long")
        table = _with_units(table, how)

    table = shapes.filled_down(table, [table.column(name, "--system") for name in how.system])
    systems = [table.column(name, "--system") for name in how.system]
    if part is not None and not systems:
        systems = [Column("system", [part] * len(table.lines))]
        if column := parts.systems_column(table):
            raise SimselError(
                f"{table.origin.name} holds several systems, in column {column.name!r}. Name it with --system."
            )
    measured = None if how.response is None else table.column(how.response, "--response")
    key = None if how.replication is None else table.column(how.replication, "--replication")
    means = {table.column(name, "--control"): _mean(table, name, m) for name, m in (how.controls or {}).items()}
    _refuse_shared([*systems, measured, key, *means])
    reserved = [column for column in (key, *means, *means.values()) if isinstance(column, Column)]
    shape = "long" if systems or how.names_columns else how.layout
    layout = choose_layout(table, shape, systems, measured, reserved)
    return gather(table, layout, key, means, how.decimal, how.aggregate, sure)


def _with_units(table: Table, how: Reading) -> Table:
    """Figures with a unit count as numbers where they are asked for, or where there are no bare ones to compare."""
    asked = {fold(name) for name in (how.response, *(how.controls or ())) if name is not None}
    marked = {column: with_unit(column) for column in table.columns if fold(column.name) not in map(fold, how.system)}
    if how.response is None:
        free = [c for c in marked.values() if not headings.is_index(c.name) and not headings.is_system(c.name)]
        if how.every_unit or not any(not column.unit and _could_be_response(column) for column in free):
            asked |= {fold(column.name) for column in free}
    return attrs.evolve(table, columns=[marked.get(c, c) if fold(c.name) in asked else c for c in table.columns])


def _could_be_response(column: Column) -> bool:
    cells = [cell for cell in column.cells[:200] if is_number(cell)]
    counting = cells[:3] in (["0", "1", "2"], ["1", "2", "3"]) or cells in (["0", "1"], ["1", "2"])
    return 2 * len(cells) > len([cell for cell in column.cells[:200] if cell != ""]) and not counting


def _mean(table: Table, control: str, mean: object) -> float | Column:
    if isinstance(mean, str):
        value = number(mean.strip(), ".") if "," not in mean else None
        # A header may be a number, but a position in a file without one does not outrank a mean.
        if value is None or any(c.named and fold(c.name) == fold(mean) for c in table.columns):
            return table.column(mean, f"the mean of --control {control}")
        mean = value
    if isinstance(mean, bool) or not isinstance(mean, numbers.Real) or not math.isfinite(mean):
        raise SimselError(f"The mean of --control {control} must be a finite number or a column, not {mean!r}.")
    return float(mean)


def _refuse_shared(columns: Sequence[Column | None]) -> None:
    for column, uses in Counter(columns).items():
        if column is not None and uses > 1:
            raise SimselError(
                f"Column {column.name!r} is given twice among --system, --response, --replication and "
                "--control. Each needs its own column."
            )
