"""Read several responses of a table into one `Dataset`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.data.tables.cells import name_key
from simsel.data.tables.combined_findings import combined_notes, shared_then_own
from simsel.data.tables.layout import SeveralResponses
from simsel.data.tables.mixed_measures import OneSystem
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.results_reader import read_source
from simsel.data.tables.row_per_system import UNNAMED_RESPONSE
from simsel.data.tables.several_tables import is_path
from simsel.errors import SimselError
from simsel.findings import Finding


def read_responses(source: Any, wanted: Sequence[str] | None, **options: Any) -> Dataset:
    """Read the `wanted` responses, or else every column that could be one, with NaN where a value is missing.

    The source and the options are those of `read_results`.
    """
    datasets = _read_each_response(source, wanted, ReaderOptions(**options))
    constant = [name for name, dataset in datasets.items() if not _varies_within_a_system(dataset)]
    if wanted is not None or not constant or len(constant) == len(datasets):
        return _combine(datasets)
    # Beside columns that vary, these are settings.
    combined = _combine({name: dataset for name, dataset in datasets.items() if name not in constant})
    note = Finding("table_constant_columns_left_out", columns=constant)
    return attrs.evolve(combined, notes=[*combined.notes, note])


def _read_each_response(source: Any, wanted: Sequence[str] | None, options: ReaderOptions) -> dict[str, Dataset]:
    """A dataset for each response. The table is first read with none named, to learn what it holds."""
    try:
        dataset, response = read_source(source, attrs.evolve(options, read_every_unit=True))
    except SeveralResponses as error:
        return _read_named_responses(source, wanted or error.responses, attrs.evolve(options, system=error.systems))
    except OneSystem:
        name = Path(source).stem if is_path(source) else "system"
        return _read_each_response({name: source}, wanted, options)
    except SimselError:
        if not wanted:
            raise
        return _read_named_responses(source, wanted, options)
    if wanted and [name_key(name) for name in wanted] != [name_key(response)]:
        return _read_named_responses(source, wanted, options)
    return {response or UNNAMED_RESPONSE: dataset}


def _read_named_responses(source: Any, names: Sequence[str], options: ReaderOptions) -> dict[str, Dataset]:
    """A dataset for each of these columns, under the table's own spelling of its name."""
    datasets = {}
    for name in names:
        dataset, response = read_source(source, attrs.evolve(options, response=name))
        datasets[str(response)] = dataset
    return datasets


def _varies_within_a_system(dataset: Dataset) -> bool:
    return any(np.ptp(values) for values in dataset.values().values())


def _combine(datasets: Mapping[str, Dataset]) -> Dataset:
    """One dataset with a column for each response. NaN pads every system to the same number of replications."""
    systems = list(dict.fromkeys(system for dataset in datasets.values() for system in dataset.systems))
    position_of = {system: position for position, system in enumerate(systems)}
    tables = {response: dataset.table() for response, dataset in datasets.items()}
    replications = max(table.shape[1] for table in tables.values())

    columns = {RESPONSE: np.zeros(len(systems) * replications)}
    for response, table in tables.items():
        padded = np.full((len(systems), replications), np.nan)
        positions = [position_of[system] for system in datasets[response].systems]
        padded[positions, : table.shape[1]] = table
        columns[OUTPUT + response] = padded.ravel()

    first = next(iter(datasets.values()))
    return Dataset(
        systems=systems,
        counts=np.full(len(systems), replications),
        rows=Sample(columns, {}),
        constants=[{} for _ in systems],
        paired=first.paired,
        has_response=False,
        factor=first.factor,
        notes=combined_notes(datasets),
        warnings=shared_then_own({response: dataset.warnings for response, dataset in datasets.items()}),
    )
