"""Read simulation results that were made elsewhere."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.tables.cells import name_key
from simsel.data.tables.dataframes import read_dataframe
from simsel.data.tables.files import read_grid, read_grids
from simsel.data.tables.header import find_table
from simsel.data.tables.one_table import read_table
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.several_tables import (
    are_tables,
    is_path,
    name_files,
    read_tables,
    sheets_of_systems,
    summary_sheets,
)
from simsel.data.tables.table import Column, Grid, Table
from simsel.errors import SimselError
from simsel.findings import Finding

_EXAMINED = 20  # another tool's format shows within this many rows and columns
_OMNET_COLUMNS = {"run", "type", "module", "attrname", "attrvalue"}


def read_results(source: Any, **options: Any) -> Dataset:
    """Read replications from a CSV, TSV or XLSX file or a DataFrame; or from one for each system.

    A "long" table has a row for each replication of each system, a "wide" one a column for each system, and "rows"
    a row for each system. What the options of `ReaderOptions` leave out is inferred if the table allows one reading;
    otherwise a `SimselError` names the option that settles it.
    """
    dataset, _ = read_source(source, ReaderOptions(**options))
    return dataset


def read_source(source: Any, options: ReaderOptions) -> tuple[Dataset, str | None]:
    """The dataset, and the name of the response column unless the table is wide."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    response: Column | None
    if are_tables(source):
        dataset, response = _read_several(source, options)
    elif is_path(source):
        dataset, response = _read_file(source, options)
    else:
        dataset, response = read_table(read_dataframe(source), options)

    if dataset.paired and not _shares_a_replication(dataset):
        # Run numbers that no two systems share identify runs, and pair nothing.
        dataset = attrs.evolve(dataset, labels=None, paired=False, pairing_evidence=Finding("no_shared_replication"))
    if response is None:
        return dataset, None
    return dataset, response.name


def _shares_a_replication(dataset: Dataset) -> bool:
    labels = [label for own in dataset.labels or () for label in own]
    return len(set(labels)) < len(labels)


def _read_several(sources: Any, options: ReaderOptions) -> tuple[Dataset, Column]:
    """`read_tables` of a list of files, or of a mapping from names to files or DataFrames."""
    kind = "table"
    if not isinstance(sources, Mapping):
        kind = "file"
        sources = name_files(sources)
    tables = {}
    for name, source in sources.items():
        if is_path(source):
            grid = read_grid(source, options.sheet, options.encoding, options.delimiter)
            tables[str(name)] = _table_in(grid, options)
        else:
            tables[str(name)] = read_dataframe(source)
    return read_tables(tables, options, kind)


def _read_file(path: str | os.PathLike[str], options: ReaderOptions) -> tuple[Dataset, Column | None]:
    grids = read_grids(path, options.sheet, options.encoding, options.delimiter)
    sheets = {title: _table_in(grid, options) for title, grid in grids.items()}
    if len(sheets) > 1:
        return _read_sheets(sheets, os.fspath(path), options)
    (table,) = sheets.values()
    return read_table(table, options)


def _read_sheets(sheets: Mapping[str, Table], source: str, options: ReaderOptions) -> tuple[Dataset, Column]:
    """`read_tables` of the sheets that hold a system each, with a warning of any others."""
    alike = sheets_of_systems(sheets, source, options.expected_columns)
    left_out = [title for title in sheets if title not in alike] + summary_sheets(alike)
    chosen = {title: table for title, table in sheets.items() if title not in left_out}
    try:
        dataset, response = read_tables(chosen, options, "sheet")
    except SimselError as error:
        # The same error is raised again, because callers go by its class and its attributes.
        error.args = (f"{error} The workbook has several sheets, each read as a system; --sheet chooses one.",)
        raise
    if left_out:
        warning = Finding("table_sheets_left_out", titles=left_out)
        dataset = attrs.evolve(dataset, warnings=[warning, *dataset.warnings])
    return dataset, response


def _table_in(grid: Grid, options: ReaderOptions) -> Table:
    _refuse_unsupported_exports(grid)
    return find_table(grid, options.header, options.expected_columns)


def _refuse_unsupported_exports(grid: Grid) -> None:
    """Refuse the formats of other tools that hold no table of runs, and say what to export instead."""
    for row in grid.rows[:_EXAMINED]:
        names = [name_key(cell) for cell in row.cells[:_EXAMINED] if cell != ""]
        if names[:2] == ["[run number]", "1"]:
            raise SimselError(
                f"{grid.origin.name} is BehaviorSpace's Spreadsheet or Lists output, with a column for each run. "
                "Export its Table output instead."
            )
        if _OMNET_COLUMNS.issubset(names):
            raise SimselError(
                f"{grid.origin.name} is OMNeT++'s record format, with a run's settings and results on separate rows. "
                "Pivot it to a row for each run, with a column for each setting and result."
            )
