"""Find the column of a store that holds the values of a response function.

A function's label survives edits, so the label cannot tell whether the values saved under it still hold.
"""

import itertools
import math
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE
from simsel.diagnostics.store_reruns import Rerun
from simsel.simulation.returns import as_number
from simsel.store import Store
from simsel.store.fingerprints import function_labels, may_be_same_lambda
from simsel.store.rows import COMPUTED, VERSION_MARK, without_version

_FORMAT_1_COLUMN = re.compile(COMPUTED + "[0-9a-f]{32}")  # format 1 named a function's column by a digest alone
_ROUNDING = 1e-12  # the relative difference allowed between a saved value and the same one computed again


def column_of_function(store: Store, reruns: list[Rerun], function: Any, reuse: bool) -> str:
    """A saved column whose values the function still gives, or else the name of a new one."""
    columns = sorted(store.columns())
    own_labels = function_labels(function)
    labelled = [column for column in columns if _label_of(column) in own_labels]
    if not labelled:
        lambdas = [column for column in columns if may_be_same_lambda(_label_of(column), own_labels)]
        same = _column_of_same_lambda(lambdas, store, reruns, function)
        if same is not None:
            return same
    unlabelled = [column for column in columns if _FORMAT_1_COLUMN.fullmatch(column)]
    new_column = store.response
    if labelled:
        new_column += f"{VERSION_MARK}{len(labelled) + 1}"

    for column in labelled:
        if not _is_contradicted(column, reruns):
            return column
    for column in unlabelled:
        # Nothing but its values ties this column to the function, so at least one must have been compared.
        if _is_tested(column, reruns) and not _is_contradicted(column, reruns):
            return column

    # The model does not repeat, or it or the function has changed. The saved outputs may tell which.
    recomputed = _recomputed_responses(function, reruns)
    if recomputed:
        for column in labelled + unlabelled:
            if _holds(column, recomputed, reruns):
                return column
        return new_column
    if not reuse and _outputs_are_unchanged(reruns):
        return new_column  # so it is the function that has changed

    # Take the likeliest column. The comparison with it will then refuse the store, or warn.
    if labelled:
        return labelled[-1]
    if len(unlabelled) == 1:
        return unlabelled[0]
    return new_column


def _label_of(column: str) -> str:
    """The label of the function whose values a column holds. It is empty for any other column."""
    if not column.startswith(COMPUTED):
        return ""
    return without_version(column).removeprefix(COMPUTED)


def _column_of_same_lambda(columns: list[str], store: Store, reruns: list[Rerun], function: Any) -> str | None:
    """Of these columns of lambdas, as another Python labelled them, the one that holds this lambda's values."""
    columns = [column for column in columns if _is_tested(column, reruns) and not _is_contradicted(column, reruns)]
    if not columns:
        return None
    if _recomputed_responses(function, reruns):
        # Two lambdas may differ only in a rare replication, so every one is compared.
        return next((column for column in columns if _holds_everywhere(column, store, function)), None)
    # Only the reruns speak for it, so nothing else may suggest that it is another lambda.
    if len(columns) > 1 or store.match.edited_files:
        return None
    (column,) = columns
    values = {float(rerun.saved.columns[column][0]) for rerun in reruns if column in rerun.saved.columns}
    return column if len(values) > 1 else None


def _holds_everywhere(column: str, store: Store, function: Any) -> bool:
    """Whether each value that this run's systems have in a column is the function's value on the saved outputs."""
    for system, crn in itertools.product(store.match.system_ids, (True, False)):
        for replication in store.first_replications(system, crn, sys.maxsize):
            saved = replication.values.get(column, math.nan)
            if math.isfinite(saved):
                response = _applied(function, replication.values)
                if response is None or not math.isclose(response, saved, rel_tol=_ROUNDING):
                    return False
    return True


def _is_tested(column: str, reruns: list[Rerun]) -> bool:
    """Whether some replication that has this column saved has run again without failing."""
    return any(column in rerun.saved.columns and rerun.fresh.failure is None for rerun in reruns)


def _is_contradicted(column: str, reruns: list[Rerun]) -> bool:
    """Whether some fresh response differs from the value saved in this column."""
    return any(RESPONSE in rerun.with_saved_response(column).changed_columns() for rerun in reruns)


def _outputs_are_unchanged(reruns: list[Rerun]) -> bool:
    """Whether the model's own outputs were saved, and came out the same."""
    has_outputs = any(rerun.saved.keys(OUTPUT) for rerun in reruns)
    return has_outputs and not any(rerun.with_saved_response(None).changed_columns() for rerun in reruns)


def _recomputed_responses(function: Any, reruns: list[Rerun]) -> list[float]:
    """The function's value on each replication's saved outputs. Empty if those are not all that it needs."""
    responses = []
    for rerun in reruns:
        response = _applied(function, {key: values[0] for key, values in rerun.saved.columns.items()})
        if response is None:
            return []
        responses.append(response)
    return responses


def _applied(function: Any, saved: Mapping[str, float]) -> float | None:
    """The function's value on one replication's saved outputs; None if it fails on them."""
    try:
        outputs = {key.removeprefix(OUTPUT): float(value) for key, value in saved.items() if key.startswith(OUTPUT)}
        return as_number(function(outputs))
    except Exception:
        return None


def _holds(column: str, responses: list[float], reruns: list[Rerun]) -> bool:
    """Whether this column is saved for some of the replications, and has their `responses` wherever it is."""
    expected = []
    saved = []
    for response, rerun in zip(responses, reruns, strict=True):
        if column in rerun.saved.columns:
            expected.append(response)
            saved.append(rerun.saved.columns[column][0])
    return bool(saved) and bool(np.allclose(expected, saved, rtol=_ROUNDING, atol=0))
