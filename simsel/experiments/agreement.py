"""The rule by which simsel's figure agrees with a published one."""

import math
from collections.abc import Mapping
from typing import Any

from simsel.experiments.published import PublishedFigure, PublishedRow, PublishedTable
from simsel.results.reproduction import AGREEMENT_ERRORS, AGREEMENT_SHARE, FEW_TRIALS

Measures = Mapping[str, Any]  # each measure's mean, and its standard error under the same key plus "_se"

_PROPORTIONS = ("pcs", "good", "coverage", "useful")
_CONFIRMED = "We know of no cause, but an independent implementation gives much the same as simsel."
_UNEXPLAINED = "We know of no cause. If there were few trials, rerun with more to rule out chance."


def compared(name: str, table: PublishedTable, cell: PublishedRow, ours: Measures, trials: int) -> dict[str, Any]:
    """One row of a `Reproduction`."""
    row: dict[str, Any] = {"table": name, "procedure": cell.label, "setting": cell.setting, "trials": trials}
    with_printed, with_independent = [], []
    for measure in (measure for measure in table.measures if measure in ours):
        value, printed, other = ours[measure], cell.printed.get(measure), cell.independent.get(measure)
        row[measure], row[f"{measure}_se"] = value, ours[f"{measure}_se"]
        row[f"printed_{measure}"] = printed.value if printed else None
        row[f"independent_{measure}"] = other.value if other else None
        spread = _spread(measure, ours, trials, cell)
        if spread is None:
            continue
        if printed:
            allowed = _allowance(measure, spread, trials, printed, table.printed_trials)
            with_printed.append(abs(value - printed.value) <= allowed)
        if other:
            allowed = _allowance(measure, spread, trials, other, cell.independent_trials)
            with_independent.append(abs(value - other.value) <= max(allowed, AGREEMENT_SHARE * abs(other.value)))
    agrees, confirmed = (all(checks) if checks else None for checks in (with_printed, with_independent))
    reason = (cell.reason or (_CONFIRMED if confirmed else _UNEXPLAINED)) if agrees is False else None
    return row | {"agrees": agrees, "agrees_independent": confirmed, "reason": reason}


def _spread(measure: str, ours: Measures, trials: int, cell: PublishedRow) -> float | None:
    """The standard deviation of one trial, if there is a way to tell."""
    if measure in _PROPORTIONS:
        return _proportion_spread(ours[measure], trials)
    error, other = ours[f"{measure}_se"], cell.independent.get(measure)
    spreads = [] if error is None else [error * math.sqrt(trials)]
    # A handful of skewed counts usually understates their own spread.
    if trials < FEW_TRIALS and other and other.error and cell.independent_trials:
        spreads.append(other.error * math.sqrt(cell.independent_trials))
    return max(spreads, default=None)


def _proportion_spread(share: float, trials: int) -> float:
    """Agresti and Coull's two added successes and failures keep this above zero at 0 and 1."""
    adjusted = (share * trials + 2) / (trials + 4)
    return math.sqrt(adjusted * (1 - adjusted))


def _allowance(measure: str, spread: float, trials: int, other: PublishedFigure, their_trials: int | None) -> float:
    """How far from `other` chance and rounding can put our figure."""
    theirs = other.error
    if measure in _PROPORTIONS and their_trials:
        their_spread = _proportion_spread(other.value, their_trials)
        spread, theirs = max(spread, their_spread), their_spread / math.sqrt(their_trials)
    elif theirs is None:
        theirs = spread / math.sqrt(their_trials) if their_trials else 0.0
    return AGREEMENT_ERRORS * math.hypot(spread / math.sqrt(max(trials, 1)), theirs) + other.unit / 2
