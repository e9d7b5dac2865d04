"""Find the column of a store that holds the values of a response function.

A function's label survives edits, so the label cannot tell whether the values saved under it still hold.
"""

import re
from typing import Any

import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.diagnostics.store_reruns import Rerun
from simsel.simulation.returns import as_number
from simsel.store import Store
from simsel.store.rows import COMPUTED, VERSION_MARK, without_version

_FORMAT_1_COLUMN = re.compile(COMPUTED + "[0-9a-f]{32}")  # format 1 named a function's column by a digest alone
_ROUNDING = 1e-12  # the relative difference allowed between a saved value and the same one computed again


def column_of_function(store: Store, reruns: list[Rerun], function: Any, reuse: bool) -> str:
    """A saved column whose values the function still gives, or else the name of a new one."""
    columns = sorted(store.columns())
    labelled = [column for column in columns if without_version(column) == store.response]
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
        response = _applied(function, rerun.saved)
        if response is None:
            return []
        responses.append(response)
    return responses


def _applied(function: Any, saved: Sample) -> float | None:
    """The function's value on one replication's saved outputs; None if it fails on them."""
    try:
        outputs = {key.removeprefix(OUTPUT): float(saved.columns[key][0]) for key in saved.keys(OUTPUT)}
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
