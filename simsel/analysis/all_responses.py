"""Bring every response from any source into one shape, for `summarize`."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.analysis.loading import given_options, identifiers_of, is_tabular, load
from simsel.analysis.methods import Controls
from simsel.analysis.pooling import Pooling
from simsel.arrays import Floats
from simsel.data import tables
from simsel.data.dataset import Dataset
from simsel.data.pooled_responses import percentiles_among
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError, one_of
from simsel.runs.presentation import Presentation


@attrs.frozen(kw_only=True)
class AllResponses:
    """The responses to summarize.

    Attributes
    ----------
    dataset
        Just those responses, with NaN where one has no finite value.
    tables, controls
        By response: its values by system and replication, and the controls of those, minus their known means.
    identifiers, constants
        The responses that the user did not name, and that only identify the runs or have one value throughout.
    """

    dataset: Dataset
    tables: dict[str, Floats]
    controls: dict[str, Floats]
    control_names: list[str]
    identifiers: list[str]
    constants: list[str]

    @property
    def percentiles(self) -> list[str]:
        """The responses that are pooled percentiles."""
        return percentiles_among(self.dataset)


def load_responses(
    source: Any, presentation: Presentation, controls: Controls, reading: dict[str, Any], pooling: Pooling
) -> AllResponses:
    """The responses that the presentation names, or all; and the pooled ones. `reading` has the options for a table."""
    wanted = presentation.responses
    choice = "none" if controls is None else controls
    if isinstance(choice, Mapping):
        reading = reading | {"controls": choice}
        choice = "declared"

    by_response = {}
    if is_tabular(source):
        pooling.refuse_levels_for_table()
        if choice != "none" and "controls" not in reading:
            raise SimselError(f"For a table, controls must map each control column to its known mean, not {choice!r}.")
        try:
            each = tables.read_each_response(source, wanted and list(wanted), **given_options(reading))
        except SimselError:
            if pooling.needs_observations:  # the cause may be a pooled name, for which there is a clearer error
                pooling.refuse_names_for_table(tables.read_each_response(source, None, **given_options(reading)))
            raise
        pooling.refuse_names_for_table(each)
        dataset = tables.combine_responses(each, keeps_constants=wanted is not None)
        attrs.evolve(presentation, responses=None).check_responses(each)
        for response in dataset.response_keys:
            own, names = each[response].controls(choice, "summarize")
            by_response[response] = _padded(own, each[response].systems, dataset)
    else:
        whole, responses = pooling.applied_to(load(source, reading, pooling.needs_observations), wanted)
        dataset = _with_only_responses(whole, responses)
        presentation.check_responses(whole.response_keys)
        shared, names = whole.controls(choice, "summarize")
        by_response = dict.fromkeys(dataset.response_keys, shared)

    values = {response: dataset.table(key) for response, key in dataset.response_keys.items()}
    identifiers = []
    constants = []
    if not wanted:
        named = [*pooling.names, *dataset.pooled]
        identifiers = [response for response in identifiers_of(source, dataset) if response not in named]
        constants = [response for response, table in values.items() if response not in named and _is_constant(table)]
    if len(identifiers) + len(constants) == len(values):
        constants = []
    return AllResponses(
        dataset=dataset,
        tables=values,
        controls=by_response,
        control_names=names,
        identifiers=identifiers,
        constants=constants,
    )


def _is_constant(table: Floats) -> bool:
    """Whether every system has several values, and all of them are equal."""
    return bool(np.isfinite(table).sum(axis=1).min() > 1 and np.nanmin(table) == np.nanmax(table))


def _padded(controls: Floats, systems: Sequence[str], combined: Dataset) -> Floats:
    """One response's controls, with a row for each of the combined dataset's systems and replications."""
    position_of = {system: position for position, system in enumerate(combined.systems)}
    padded = np.zeros((len(combined.systems), int(combined.counts.max()), controls.shape[2]))
    padded[[position_of[system] for system in systems], : controls.shape[1]] = controls
    return padded


def _with_only_responses(dataset: Dataset, responses: Sequence[str]) -> Dataset:
    keys = dataset.response_keys
    if not dataset.systems or not keys:
        raise SimselError("There are no replications to summarize.")
    columns = {RESPONSE: dataset.rows.columns[RESPONSE]}
    for response in responses:
        key = keys[one_of("response", response, keys)]
        column = dataset.rows.columns[key]
        columns[OUTPUT + response] = np.where(np.isfinite(column), column, np.nan)
    name = dataset.response_name or dataset.matching_response
    return attrs.evolve(dataset, rows=Sample(columns, {}), has_response=False, response_name=name)
