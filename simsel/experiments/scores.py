"""Score one trial against the true means, and average the scores of many."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.procedures.lead_over_best_other import leads_over_best_other
from simsel.protocol import Contest, Decision

# A number for each measure, such as "pcs" or "ans". Yes is 1 and no is 0.
Scores = dict[str, float]

# True means that differ by less than this many deltas differ only by rounding.
_ROUNDING = 1e-9


def score_trial(decision: Decision | None, contest: Contest, true_means: Floats) -> Scores:
    """The scores of a procedure's run. `decision` is None if `max_replications` stopped it."""
    is_capped = decision is None
    if decision is None:
        decision = Decision(None)
    shortfall_in_deltas = math.inf
    if decision.best is not None:
        shortfall_in_deltas = (true_means.max() - true_means[decision.best]) / contest.delta
    scores = {
        "pcs": shortfall_in_deltas <= _ROUNDING,
        "good": shortfall_in_deltas < 1 - _ROUNDING,
        "ans": contest.used.mean(),
        **decision.measures,
    }
    if decision.estimate is not None:
        low, _, high = decision.estimate
        scores["coverage"] = low <= true_means.max() <= high
        scores["total"] = contest.used.sum()
    elif _has_intervals_for_all(decision, contest.k):
        scores.update(_interval_scores(decision.intervals, true_means))
    if contest.max_replications:
        scores["capped"] = is_capped
    return {measure: float(value) for measure, value in scores.items()}


def _has_intervals_for_all(decision: Decision, k: int) -> bool:
    """Whether the procedure always compares every system. One that screens first does so only by chance."""
    has_screened = "pss" in decision.measures
    return k > 1 and len(decision.intervals) == k and not has_screened


def _interval_scores(intervals: Mapping[int, tuple[float, float]], true_means: Floats) -> Scores:
    """Whether all the MCB intervals hold, and whether they also single out the best."""
    leads = leads_over_best_other(true_means)
    lows, highs = np.array([intervals[system] for system in range(len(true_means))]).T
    covered = ((lows <= leads) & (leads <= highs)).all()
    some_straddle_zero = ((lows < 0) & (highs > 0)).any()
    return {"coverage": float(covered), "useful": float(covered and not some_straddle_zero)}


def average_scores(trials: Sequence[Mapping[str, float]]) -> dict[str, float | None]:
    """Each measure's mean over the trials that have it, and its standard error under the same key plus "_se"."""
    values_by_measure: dict[str, list[float]] = {}
    for scores in trials:
        for measure, value in scores.items():
            values_by_measure.setdefault(measure, []).append(value)
    averages: dict[str, float | None] = {}
    for measure, values in values_by_measure.items():
        averages[measure] = float(np.mean(values))
        averages[f"{measure}_se"] = _standard_error(values)
    return averages


def _standard_error(values: list[float]) -> float | None:
    if len(values) < 2:
        return None
    return float(np.std(values, ddof=1) / math.sqrt(len(values)))
