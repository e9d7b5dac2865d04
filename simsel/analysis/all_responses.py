"""Bring every response from any source into one shape, for `summarize`."""

from typing import Any

import attrs
import numpy as np

from simsel.analysis.loading import given_options, is_tabular, load
from simsel.data import tables
from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError, one_of


def load_responses(source: Any, wanted: list[str] | None, reading: dict[str, Any]) -> Dataset:
    """A dataset of just the `wanted` responses, or of all, with NaN where one has no finite value."""
    if is_tabular(source):
        return tables.read_responses(source, wanted, **given_options(reading))
    return _with_only_responses(load(source, reading), wanted)


def _with_only_responses(dataset: Dataset, wanted: list[str] | None) -> Dataset:
    keys = dataset.response_keys
    if not dataset.systems or not keys:
        raise SimselError("There are no replications to summarize.")
    columns = {RESPONSE: dataset.rows.columns[RESPONSE]}
    for response in wanted or keys:
        key = keys[one_of("response", response, keys)]
        column = dataset.rows.columns[key]
        columns[OUTPUT + response] = np.where(np.isfinite(column), column, np.nan)
    return attrs.evolve(dataset, rows=Sample(columns, {}), has_response=False)
