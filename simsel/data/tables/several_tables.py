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
from simsel.data.tables.mixed_measures import differ_in_scale, look_like_measures
from simsel.data.tables.one_table import column_of_several_systems, read_table
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError, listing
from simsel.findings import Finding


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


def read_tables(tables: Mapping[str, Table], options: ReaderOptions, kind: str) -> tuple[Dataset, Column]:
    """One dataset of all the tables, and the first one's response column. `kind` is "file", "sheet" or "table"."""
    if options.layout in ("wide", "rows"):
        raise SimselError(
            f"With a {kind} for each system, each row is a replication. Leave out --layout {options.layout}."
        )
    datasets = {}
    responses = {}
    for name, table in tables.items():
        datasets[name], response = read_table(table, options, system_name=name)
        assert response is not None  # a table with a system's name is read as a long one
        responses[name] = response
    _refuse_differences(kind, "responses", {name: name_key(column.name) for name, column in responses.items()})
    _refuse_differences(kind, "units", {name: column.unit or "none" for name, column in responses.items()})
    first_response = next(iter(responses.values()))
    return _join(datasets, kind, first_response.name, tables_are_systems=not options.system), first_response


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
        for system, sample, own_labels in zip(dataset.systems, _samples_of(dataset), dataset.labels, strict=True):
            name = system
            if tables_are_systems:
                name = table_name
            elif names_clash:
                name = f"{table_name}: {system}"
            samples[name] = sample
            labels[name] = own_labels

    warnings = []
    if tables_are_systems:
        warnings += _check_tables_are_systems(samples, kind)
    warnings += under_their_names({name: dataset.warnings for name, dataset in datasets.items()})
    counts = [len(sample) for sample in samples.values()]
    size_note = Finding("tables_read", kind=kind, tables=len(datasets), response=response, counts=counts)
    first = next(iter(datasets.values()))
    joined = Dataset.from_samples(
        samples,
        labels=list(labels.values()),
        paired=first.paired,
        pairing_evidence=first.pairing_evidence,
        response_name=first.response_name,
        notes=[size_note, *combined_notes(datasets)],
        warnings=warnings,
    )
    if tables_are_systems or names_clash:
        return joined
    return attrs.evolve(joined, factor=first.factor)


def _samples_of(dataset: Dataset) -> list[Sample]:
    """Each system's own rows."""
    samples = []
    start = 0
    for count in dataset.counts.tolist():
        samples.append(dataset.rows[start : start + count])
        start += count
    return samples


def _check_tables_are_systems(samples: Mapping[str, Sample], kind: str) -> list[Finding]:
    """Any warning that the tables may be measures of one system. It is an error if they seem to be."""
    responses = {name: sample.column(RESPONSE) for name, sample in samples.items()}
    if look_like_measures(responses):
        raise SimselError(f"The {kind}s {listing(samples)} look like different measures, not systems. Give just one.")
    if differ_in_scale(responses):
        return [Finding("tables_may_be_measures")]
    return []
