"""Read several responses of a table into one `Dataset`."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.data.tables.combined_findings import combined_notes, shared_then_own
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.results_reader import read_source
from simsel.findings import Finding


def read_each_response(source: Any, wanted: Sequence[str] | None, **options: Any) -> dict[str, Dataset]:
    """Read the `wanted` responses, or else every column that could be one.

    The source and the options are those of `read_results`.
    """
    return read_source(source, ReaderOptions(**options, is_overview=True, responses=wanted))


def combine_responses(datasets: Mapping[str, Dataset], *, keeps_constants: bool) -> Dataset:
    """One dataset of these responses, with NaN where a value is missing."""
    constant = [name for name, dataset in datasets.items() if not any(map(np.ptp, dataset.values().values()))]
    if keeps_constants or not constant or len(constant) == len(datasets):
        return _combine(datasets)
    # Beside columns that vary, these are settings.
    combined = _combine({name: dataset for name, dataset in datasets.items() if name not in constant})
    note = Finding("table_constant_columns_left_out", columns=constant)
    return attrs.evolve(combined, notes=[*combined.notes, note])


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
    size = first.notes[0]
    assert isinstance(size, Finding)
    if len(datasets) > 1:
        size = Finding(size.code, **size.fields | {"response": list(datasets)})
    return Dataset(
        systems=systems,
        counts=np.full(len(systems), replications),
        rows=Sample(columns, {}),
        constants=[{} for _ in systems],
        paired=first.paired,
        has_response=False,
        factor=first.factor,
        notes=[size, *combined_notes(datasets)],
        warnings=shared_then_own({response: dataset.warnings for response, dataset in datasets.items()}),
    )
