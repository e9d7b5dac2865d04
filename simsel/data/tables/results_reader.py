"""Read simulation results that were made elsewhere."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.tables.cells import name_key
from simsel.data.tables.dataframes import read_dataframe
from simsel.data.tables.extraction import DatasetsByResponse
from simsel.data.tables.files import read_grid, read_grids
from simsel.data.tables.header import find_table
from simsel.data.tables.layout import OneSystem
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
from simsel.data.tables.table import Grid, Table, names_of
from simsel.errors import SimselError, listing
from simsel.findings import Finding

_EXAMINED = 20  # another tool's format shows within this many rows and columns
_OMNET_COLUMNS = {"run", "type", "module", "attrname", "attrvalue"}


def read_results(source: Any, **options: Any) -> Dataset:
    """Read replications from a CSV, TSV or XLSX file or a DataFrame; or from one for each system.

    A "long" table has a row for each replication of each system, a "wide" one a column for each system, and "rows"
    a row for each system. What the options of `ReaderOptions` leave out is inferred if the table allows one reading;
    otherwise a `SimselError` names the option that settles it.
    """
    (dataset,) = read_source(source, ReaderOptions(**options)).values()
    return dataset


def read_source(source: Any, options: ReaderOptions) -> dict[str, Dataset]:
    """A dataset for each response, by the name of its column."""
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    try:
        if are_tables(source):
            datasets = _read_several(source, options)
        elif is_path(source):
            datasets = _read_file(source, options)
        else:
            datasets = read_table(read_dataframe(source), options)
    except OneSystem:
        if not options.is_overview:
            raise
        datasets = _read_several({Path(source).stem if is_path(source) else "system": source}, options)
    by_name = {column.name: _unpaired_if_nothing_is_shared(dataset) for column, dataset in datasets.items()}
    if len(by_name) < len(datasets):
        raise SimselError(f"Some of the columns {listing(names_of(list(datasets)))} have the same name. Rename them.")
    return by_name


def _unpaired_if_nothing_is_shared(dataset: Dataset) -> Dataset:
    """Run numbers that no two systems share identify runs, and pair nothing."""
    labels = [label for own in dataset.labels or () for label in own]
    if not dataset.paired or len(set(labels)) < len(labels):
        return dataset
    return attrs.evolve(dataset, labels=None, paired=False, pairing_evidence=Finding("no_shared_replication"))


def _read_several(sources: Any, options: ReaderOptions) -> DatasetsByResponse:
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


def _read_file(path: str | os.PathLike[str], options: ReaderOptions) -> DatasetsByResponse:
    grids = read_grids(path, options.sheet, options.encoding, options.delimiter)
    sheets = {title: _table_in(grid, options) for title, grid in grids.items()}
    if len(sheets) > 1:
        return _read_sheets(sheets, os.fspath(path), options)
    (table,) = sheets.values()
    return read_table(table, options)


def _read_sheets(sheets: Mapping[str, Table], source: str, options: ReaderOptions) -> DatasetsByResponse:
    """`read_tables` of the sheets that hold a system each, with a warning of any others."""
    alike = sheets_of_systems(sheets, source, options.expected_columns)
    left_out = [title for title in sheets if title not in alike] + summary_sheets(alike)
    chosen = {title: table for title, table in sheets.items() if title not in left_out}
    try:
        datasets = read_tables(chosen, options, "sheet")
    except SimselError as error:
        advice = "The workbook has several sheets, each read as a system; --sheet chooses one."
        raise SimselError(f"{error} {advice}") from error
    if not left_out:
        return datasets
    warning = Finding("table_sheets_left_out", titles=left_out)
    return {column: attrs.evolve(own, warnings=[warning, *own.warnings]) for column, own in datasets.items()}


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
