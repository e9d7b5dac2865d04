"""The rule by which simsel's figure agrees with a published one."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from simsel.experiments.published import PublishedFigure, PublishedRow, PublishedTable
from simsel.findings import Finding
from simsel.results.agreement_rule import (
    AGREEMENT_ERRORS,
    AGREEMENT_SHARE,
    FEW_TRIALS,
    MATERIAL_DIFFERENCE,
    MATERIAL_SHARE,
)

Measures = Mapping[str, Any]  # each measure's mean, and its standard error under the same key plus "_se"

_PROPORTIONS = ("pcs", "good", "coverage", "useful")
_AT_MOST_ONE = (*_PROPORTIONS, "pss", "correlation")


@attrs.frozen
class _FigureCheck:
    """One figure of ours against one of theirs."""

    agrees: bool | None  # None if there is no standard error to go by
    is_sensitive: bool  # whether a difference that matters would have been beyond the allowance for chance


def compare_row(name: str, table: PublishedTable, row: PublishedRow, ours: Measures, trials: int) -> dict[str, Any]:
    """One row of a `Reproduction`: our measures beside the published ones, and whether they agree."""
    result: dict[str, Any] = {"table": name, "procedure": row.label, "setting": row.setting, "trials": trials}
    checks_of_printed = []
    checks_of_independent = []
    for measure in table.measures:
        if measure not in ours:
            continue
        value = ours[measure]
        printed = row.printed.get(measure)
        independent = row.independent.get(measure)
        result[measure] = value
        result[f"{measure}_se"] = ours[f"{measure}_se"]
        result[f"printed_{measure}"] = _value_of(printed)
        result[f"independent_{measure}"] = _value_of(independent)

        sd = _trial_sd(measure, ours, trials, row)
        if printed is not None:
            checks_of_printed.append(_check(measure, value, sd, trials, printed, table.printed_trials))
        if independent is not None:
            check = _check(measure, value, sd, trials, independent, row.independent_trials, AGREEMENT_SHARE)
            checks_of_independent.append(check)

    result["agrees"] = _all_agree(checks_of_printed)
    result["agrees_independent"] = _all_agree(checks_of_independent)
    result["verdict"] = _verdict(checks_of_printed)
    result["verdict_independent"] = _verdict(checks_of_independent)
    result["reason"] = None
    if result["agrees"] is False:
        result["reason"] = row.reason or _stock_reason(result["agrees_independent"])
    return result


def _value_of(figure: PublishedFigure | None) -> float | None:
    if figure is None:
        return None
    return figure.value


def _check(
    measure: str,
    value: float,
    sd: float | None,
    trials: int,
    theirs: PublishedFigure,
    their_trials: int | None,
    share_allowed: float = 0.0,
) -> _FigureCheck:
    """Our value against their figure. It also agrees if it is within `share_allowed` of that."""
    if sd is None:
        return _FigureCheck(agrees=None, is_sensitive=False)
    for_chance = _allowance_for_chance(measure, sd, trials, theirs, their_trials)
    for_rounding = theirs.unit / 2
    allowed = max(for_chance + for_rounding, share_allowed * abs(theirs.value))
    material = MATERIAL_SHARE * abs(theirs.value)
    if measure in _AT_MOST_ONE:
        material = MATERIAL_DIFFERENCE
    return _FigureCheck(agrees=abs(value - theirs.value) <= allowed, is_sensitive=for_chance <= material)


def _all_agree(checks: list[_FigureCheck]) -> bool | None:
    """Whether all the figures that could be compared agree, or None if there are none."""
    outcomes = [check.agrees for check in checks if check.agrees is not None]
    if not outcomes:
        return None
    return all(outcomes)


def _verdict(checks: list[_FigureCheck]) -> str | None:
    """A disagreement stands however few the trials, but agreement counts only if every check was sensitive."""
    if not checks:
        return None
    if _all_agree(checks) is False:
        return "no"
    if all(check.is_sensitive for check in checks):
        return "yes"
    return "inconclusive"


def _stock_reason(agrees_independent: bool | None) -> str:
    """What to say of a disagreement whose cause is not known. A row holds plain strings, not findings."""
    if agrees_independent:
        return str(Finding("disagreement_confirmed").sentence())
    return str(Finding("disagreement_unexplained").sentence())


def _trial_sd(measure: str, ours: Measures, trials: int, row: PublishedRow) -> float | None:
    """The standard deviation of one trial, if there is a way to tell."""
    if measure in _PROPORTIONS:
        return _proportion_sd(ours[measure], trials)
    estimates = []
    our_error = ours[f"{measure}_se"]
    if our_error is not None:
        estimates.append(our_error * math.sqrt(trials))
    # A handful of skewed counts usually understates their own spread.
    independent = row.independent.get(measure)
    if trials < FEW_TRIALS and independent is not None and independent.error and row.independent_trials:
        estimates.append(independent.error * math.sqrt(row.independent_trials))
    return max(estimates, default=None)


def _proportion_sd(share: float, trials: int) -> float:
    """The standard deviation of one trial that succeeds or fails."""
    # Agresti and Coull's two added successes and two added failures keep it above zero at a share of 0 or 1.
    adjusted = (share * trials + 2) / (trials + 4)
    return math.sqrt(adjusted * (1 - adjusted))


def _allowance_for_chance(
    measure: str, sd: float, trials: int, theirs: PublishedFigure, their_trials: int | None
) -> float:
    """How far from their figure chance can put ours. `sd` is that of one of our trials."""
    if measure in _PROPORTIONS and their_trials:
        their_sd = _proportion_sd(theirs.value, their_trials)
        their_error = their_sd / math.sqrt(their_trials)
        sd = max(sd, their_sd)
    elif theirs.error is not None:
        their_error = theirs.error
    elif their_trials:
        their_error = sd / math.sqrt(their_trials)
    else:
        their_error = 0.0
    our_error = sd / math.sqrt(max(trials, 1))
    return AGREEMENT_ERRORS * math.hypot(our_error, their_error)
