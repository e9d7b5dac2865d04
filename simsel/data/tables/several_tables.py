"""Results that come as a file, a sheet or a DataFrame for each system."""

import os
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.sample import RESPONSE, Sample
from simsel.data.tables.cells import name_key
from simsel.data.tables.combined_findings import combined_notes, under_their_names
from simsel.data.tables.extraction import DatasetsByResponse
from simsel.data.tables.mixed_measures import differ_in_scale, look_like_measures
from simsel.data.tables.one_table import column_of_several_systems, read_table
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.table import Table, names_of
from simsel.errors import SimselError, listing
from simsel.findings import Finding, Message


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_table(source: Any) -> bool:
    """Whether `source` is a path or a DataFrame."""
    return is_path(source) or hasattr(source, "columns")


def are_tables(source: Any) -> bool:
    """Whether `source` is a list of paths, or maps names to paths or DataFrames."""
    if isinstance(source, Mapping):
        return bool(source) and all(map(is_table, source.values()))
    return isinstance(source, list | tuple) and bool(source) and all(map(is_path, source))


def name_files(paths: Sequence[Any]) -> dict[str, Any]:
    """Each file by its stem, or by as much more of its path as tells it from the others."""
    absolute = [Path(os.path.abspath(os.path.expanduser(path))) for path in paths]
    repeated = [str(path) for path, uses in Counter(absolute).items() if uses > 1]
    if repeated:
        raise SimselError(f"The file {listing(repeated)} is given twice.")
    stems = [path.stem for path in absolute]
    folders = [path.parent.name for path in absolute]
    file_names = [path.name for path in absolute]
    for names in stems, folders, file_names:
        if len(set(names)) == len(names):
            return dict(zip(names, paths, strict=True))
    return {str(path): path for path in paths}


def sheets_of_systems(sheets: Mapping[str, Table], source: str, expected_columns: Sequence[str]) -> dict[str, Table]:
    """The sheets that have the expected columns, or else the commonest set of columns."""
    columns = {title: _column_keys(table, expected_columns) for title, table in sheets.items()}
    usual = _usual_columns(list(columns.values()), expected_columns)
    alike = {title: table for title, table in sheets.items() if columns[title] == usual}
    if len(alike) < 2:
        raise SimselError(f"{source} has several sheets: {listing(sheets)}. Choose one with --sheet.")
    return alike


def _column_keys(table: Table, expected_columns: Sequence[str]) -> frozenset[str]:
    """The names of the table's columns; if some are expected, just those among them."""
    keys = frozenset(name_key(column.name) for column in table.columns if column.has_name)
    if expected_columns:
        return keys & {name_key(name) for name in expected_columns}
    return keys


def _usual_columns(column_sets: Sequence[frozenset[str]], expected_columns: Sequence[str]) -> frozenset[str] | None:
    """The set of columns that the systems' sheets have, or None if that is unclear."""
    uses = Counter(column_sets)
    commonest, *others = [columns for columns, _ in uses.most_common()]
    if not others:
        return commonest
    if len(commonest) < len(expected_columns):
        return max(others, key=len)  # the sheets that have the expected columns may be the fewer
    if not expected_columns and uses[others[0]] == uses[commonest]:
        return None
    return commonest


def summary_sheets(sheets: Mapping[str, Table]) -> list[str]:
    """The titles of sheets with a single row for each system, provided that most sheets are not like that."""
    titles = []
    for title, table in sheets.items():
        column = column_of_several_systems(table)
        if column is not None and not column.has_repeats():
            titles.append(title)
    if 2 * len(titles) < len(sheets):
        return titles
    return []


def read_tables(tables: Mapping[str, Table], options: ReaderOptions, kind: str) -> DatasetsByResponse:
    """For each response, one dataset of all the tables. `kind` is "file", "sheet" or "table"."""
    if options.layout in ("wide", "rows"):
        raise SimselError(
            f"With a {kind} for each system, each row is a replication. Leave out --layout {options.layout}."
        )
    by_table = {}
    for name, table in tables.items():
        by_table[name] = read_table(table, options, system_name=name)
        if len(by_table[name]) > 1:  # the other tables may have these columns in another order
            options = attrs.evolve(options, responses=names_of(list(by_table[name])))
    _refuse_differences(
        kind, "responses", {name: ", ".join(name_key(column.name) for column in own) for name, own in by_table.items()}
    )
    joined = {}
    for columns in zip(*by_table.values(), strict=True):
        column_of = dict(zip(by_table, columns, strict=True))
        _refuse_differences(kind, "units", {name: column.unit or "none" for name, column in column_of.items()})
        datasets = {name: by_table[name][column] for name, column in column_of.items()}
        joined[columns[0]] = _join(datasets, kind, columns[0].name, tables_are_systems=not options.system)
    return joined


def _refuse_differences(kind: str, what: str, values: Mapping[str, str]) -> None:
    if len(set(values.values())) > 1:
        found = listing(f"{value} in {name}" for name, value in values.items())
        raise SimselError(f"The {kind}s have different {what}: {found}. Give each the same.")


def _join(datasets: Mapping[str, Dataset], kind: str, response: str, tables_are_systems: bool) -> Dataset:
    """One dataset. If two tables have a system of the same name, every system's name starts with its table's."""
    all_systems = [system for dataset in datasets.values() for system in dataset.systems]
    names_clash = len(set(all_systems)) < len(all_systems)
    samples: dict[str, Sample] = {}
    labels: dict[str, Sequence[Hashable]] = {}
    for table_name, dataset in datasets.items():
        assert dataset.labels is not None
        ends = dataset.counts.cumsum().tolist()
        for system, end, own_labels in zip(dataset.systems, ends, dataset.labels, strict=True):
            name = system
            if tables_are_systems:
                name = table_name
            elif names_clash:
                name = f"{table_name}: {system}"
            samples[name] = dataset.rows[end - len(own_labels) : end]
            labels[name] = own_labels

    first = next(iter(datasets.values()))
    warnings: list[Message] = []
    responses = {name: sample.column(RESPONSE) for name, sample in samples.items()}
    if tables_are_systems and look_like_measures(responses):
        raise SimselError(f"The {kind}s {listing(samples)} look like different measures, not systems. Give just one.")
    if tables_are_systems and differ_in_scale(responses):
        warnings.append(Finding("tables_may_be_measures"))
    own_warnings = {name: dataset.warnings for name, dataset in datasets.items()}
    warnings += under_their_names(own_warnings) if len(datasets) > 1 else first.warnings
    counts = [len(sample) for sample in samples.values()]
    size_note = Finding("tables_read", kind=kind, tables=len(datasets), response=response, counts=counts)
    return Dataset.from_samples(
        samples,
        labels=list(labels.values()),
        paired=first.paired,
        pairing_evidence=first.pairing_evidence,
        response_name=first.response_name,
        factor=None if tables_are_systems or names_clash else first.factor,
        notes=[size_note, *combined_notes(datasets)],
        warnings=warnings,
    )
