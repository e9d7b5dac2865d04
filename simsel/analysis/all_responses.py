"""Bring every response from any source into one shape, for `summarize`."""

from typing import Any

import attrs
import numpy as np

from simsel.analysis.loading import from_table, is_tabular, load
from simsel.data import tables
from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError, listing, one_of


def load_responses(source: Any, wanted: list[str] | None, reading: dict[str, Any]) -> Dataset:
    """A dataset of just the `wanted` responses, or of all, with NaN where one has no finite value."""
    if not is_tabular(source):
        return _from_samples(load(source, reading), wanted)
    given = {key: value for key, value in reading.items() if value is not None}
    found = {name: from_table(table) for name, table in tables.read_measures(source, wanted, **given).items()}
    settings = [name for name, data in found.items() if not any(np.ptp(x) for x in data.values().values())]
    settings = settings if wanted is None and len(settings) < len(found) else []
    found = {name: data for name, data in found.items() if name not in settings}
    names, values = list(dict.fromkeys(name for data in found.values() for name in data.systems)), {}
    for response, data in found.items():
        own = data.table()
        values[response] = np.full((len(names), own.shape[1]), np.nan)
        values[response][[names.index(name) for name in data.systems]] = own
    first = next(iter(found.values()))
    notes = [note for note in first.notes[1:] if all(note in data.notes for data in found.values())]
    notes += [f"{name}: {note}" for name, data in found.items() for note in data.notes[1:] if note not in notes]
    notes += [f"Left out columns that never vary within a system: {listing(settings)}."] * bool(settings)
    shared = [warning for warning in first.warnings if all(warning in data.warnings for data in found.values())]
    own_warnings = [f"{name}: {x}" for name, data in found.items() for x in data.warnings if x not in shared]
    width = max(table.shape[1] for table in values.values())
    columns = {RESPONSE: np.zeros(len(names) * width)}
    for response, table in values.items():
        columns[OUTPUT + response] = np.pad(
            table, ((0, 0), (0, width - table.shape[1])), constant_values=np.nan
        ).ravel()
    return Dataset(
        systems=names,
        counts=np.full(len(names), width),
        rows=Sample(columns, {}),
        constants=[{} for _ in names],
        paired=first.paired,
        has_response=False,
        factor=first.factor,
        notes=notes,
        warnings=shared + own_warnings,
    )


def _from_samples(dataset: Dataset, wanted: list[str] | None) -> Dataset:
    known = dataset.response_keys
    if not dataset.systems or not known:
        raise SimselError("There are no replications to summarize.")
    columns = {RESPONSE: dataset.rows.columns[RESPONSE]}
    for response in wanted or known:
        column = dataset.rows.columns[known[one_of("response", response, known)]]
        columns[OUTPUT + response] = np.where(np.isfinite(column), column, np.nan)
    return attrs.evolve(dataset, rows=Sample(columns, {}), has_response=False)
