"""Call a model's batch form, which computes many replications at once, and check what it returns."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from simsel.data.sample import CONDITIONAL, OUTPUT, RESPONSE, Numbers, Sample
from simsel.simulation import isolation
from simsel.simulation.arguments import System
from simsel.simulation.batch_calls import arguments_as_columns
from simsel.simulation.failures import Failure, failure_reason
from simsel.simulation.model import Model
from simsel.simulation.returns import (
    LARGEST,
    Response,
    as_column,
    as_table,
    flatten_with_fallback,
    missing_response,
    must_be_finite,
    not_finite,
)
from simsel.simulation.stream_columns import add_stream_columns
from simsel.streams.batch import BatchStreams


def call_batch_form(
    model: Model,
    response: Response,
    if_several: str | None,
    systems: Sequence[System],
    streams: BatchStreams,
    seed: int,
    probing: bool,
) -> tuple[Sample, Failure | None]:
    """Every system's replications on `streams`, one system after another; or no replications, and why.

    `seed` starts the generators inside the parameters. There is only one system, unless `model.batch_systems`.
    """
    assert model.batch is not None
    try:
        convert: functools.partial[Any]
        if model.batch_systems:
            arguments = arguments_as_columns(systems, seed)
            convert = functools.partial(as_table, shape=(len(systems), streams.replications))
        else:
            arguments = systems[0].arguments(seed)
            convert = functools.partial(as_column, length=streams.replications)
        with isolation.silenced():
            returned = model.batch(streams=streams, **arguments)
        columns, constants = flatten_with_fallback(returned, response, if_several, convert)
    except Exception as error:
        reason = f"in the batch form (batch=False turns it off), {failure_reason(error)}"
        return Sample.from_rows([], {}), Failure(reason, error)
    stream_columns: Numbers = {}
    add_stream_columns(stream_columns, streams, probing)
    if len(systems) > 1:
        stream_columns = {key: np.tile(column, len(systems)) for key, column in stream_columns.items()}
    return Sample(columns | stream_columns, constants), None


def up_to_first_failure(sample: Sample, required: Sequence[str]) -> tuple[Sample, Failure | None]:
    """The replications before the first whose numbers cannot be used, and what is wrong with that one.

    `required` names the responses, besides the chosen one, that every replication must have.
    """
    columns = sample.columns
    checked = [column for key, column in columns.items() if must_be_finite(key)]
    if CONDITIONAL in columns:
        conditional = columns[CONDITIONAL]
        checked.append(np.where(np.isnan(conditional), 0, conditional))  # NaN only marks a missing one
    checked += [sample.column(OUTPUT + name) for name in required if name != RESPONSE]
    is_usable = (np.abs(checked) < LARGEST).all(axis=0)
    if is_usable.all():
        return sample, None
    failed = int(is_usable.argmin())
    row = {key: column[failed] for key, column in columns.items()}
    reason = not_finite(row) or missing_response(row, required)
    return sample[:failed], Failure(str(reason))
