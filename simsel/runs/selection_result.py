"""Build the result of a procedure's run, by system name and in the user's own sign."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.controls import control_name
from simsel.data.dataset import Dataset
from simsel.data.pooled_responses import pooled_among
from simsel.data.sample import CONTROL, OUTPUT, RESPONSE, STREAM
from simsel.diagnostics import assumptions, inspections
from simsel.findings import Finding, Message
from simsel.protocol import Contest, Explanation, Needs, Review
from simsel.results.constrained import ConstrainedSelection
from simsel.results.naming import Naming
from simsel.results.selection import BestMean, Selection
from simsel.runs.known_objective import objective_name
from simsel.runs.outcome import Outcome
from simsel.runs.winner_estimates import WinnerEstimates
from simsel.stats.intervals import signed_interval
from simsel.stats.shares import is_zero_or_one

Attributes = dict[str, Any]  # of a result, by name


def selection_of(outcome: Outcome) -> Selection:
    """The result of `select`."""
    procedure = outcome.engine.procedure
    review = outcome.review()
    contest = review.contest
    names_in_sentences = list(map(Naming.of(None, None, outcome.levels).system, outcome.systems))
    explanation = procedure.explain(attrs.evolve(review, names=names_in_sentences))
    review = attrs.evolve(review, tied=_tied_for_best(review, explanation, procedure.needs))

    attributes = _run_attributes(outcome, review)
    attributes |= _standing_attributes(review, explanation)
    attributes |= _difference_attributes(outcome, review, explanation)
    attributes |= _guarantee_attributes(outcome, review, explanation)
    attributes |= _winner_attributes(outcome, review, explanation)
    if _could_miss_rare_events(contest, explanation):
        attributes["warnings"] += assumptions.unseen_events(_control_sums(outcome, STREAM), review.leader)
    if not contest.limits:
        return Selection(**attributes)
    attributes |= _constraint_attributes(outcome, review.leader, explanation, attributes)
    if contest.known is not None:
        attributes |= _known_objective_attributes(outcome, review, attributes["response_means"])
    return ConstrainedSelection(**attributes)


def best_mean_of(outcome: Outcome, method: str) -> BestMean:
    """The result of `estimate_best`."""
    review = outcome.review()
    contest = review.contest
    estimate = interval = None
    if review.decision.estimate is not None:
        low, point, high = review.decision.estimate
        estimate = contest.sign * point
        interval = signed_interval((low, high), contest.sign)
        if all(is_zero_or_one(values) for values in outcome.outputs.values()):
            low, estimate, high = np.clip([interval[0], estimate, interval[1]], 0, 1).tolist()
            interval = (low, high)
    attributes = _run_attributes(outcome, review)
    return BestMean(**attributes, estimate=estimate, interval=interval, width=contest.delta, method=method)


def _run_attributes(outcome: Outcome, review: Review) -> Attributes:
    """What the result of any procedure has."""
    contest = review.contest
    dataset = outcome.reported
    outputs = dataset.values()
    names = outcome.systems
    best = review.decision.best
    counts = (dataset.counts + outcome.recorder.other_counts(contest.k)).tolist()
    naming = Naming.of(outcome.response, dataset.matching_response, outcome.levels)
    deciding = {names[i] for i in (review.leader, *review.tied)} | {outcome.presentation.baseline or ""}
    notes = [*outcome.notes, *inspections.means_of_quantiles(dataset, (name for name, _ in contest.limits))]
    # Entities that are left waiting flatter a system, so they cannot have made one lose.
    for found in inspections.left_waiting(dataset, set(names) - deciding):
        notes.append(Finding("losers_left_waiting", resource=found.fields["resource"], systems=found.fields["systems"]))
    if outcome.repeating_budget:
        notes.append(Finding("budget_repeats_run", budget=outcome.repeating_budget))
    return {
        "best": None if best is None else names[best],
        "survivors": [names[i] for i in contest.alive],
        "stopped": _why_undecided(outcome) if best is None else None,
        "replications": dict(zip(names, counts, strict=True)),
        "means": {name: _mean(values) for name, values in outputs.items()},
        "goal": "max" if contest.sign > 0 else "min",
        "alpha": contest.alpha,
        "controls": list(contest.controls_used),
        "seed": outcome.seed,
        "crn": contest.crn,
        "used": sum(counts),
        "simulated": outcome.simulated,
        "outputs": outputs,
        "dataset": dataset.only_responses(),
        "response_means": dataset.response_means(),
        "missing": dataset.missing(),
        "levels": outcome.levels,
        "naming": outcome.presentation.applied_to(naming),
        "notes": notes,
        "warnings": [
            *_warnings(outcome, review),
            *inspections.left_waiting(dataset, deciding),
            *inspections.infinite_values(dataset, deciding),
        ],
    }


def _why_undecided(outcome: Outcome) -> str | None:
    if outcome.engine.decision is not None:
        return Finding("procedure_made_no_choice").sentence()
    return None if outcome.stopped is None else outcome.stopped.sentence()


def _warnings(outcome: Outcome, review: Review) -> list[Message]:
    contest = review.contest
    warnings = [*outcome.warnings, *contest.warnings]
    warnings += assumptions.contradicted_controls(_control_sums(outcome, CONTROL), outcome.systems)
    is_response_compared = contest.known is None and (contest.k > 1 or not contest.limits)
    if is_response_compared and contest.bounds is None:
        warnings += assumptions.constant_outputs(outcome.outputs)
    warnings += outcome.engine.procedure.diagnose(review)
    warnings += inspections.monitor_found_nothing(outcome.reported)
    warnings += _empty_pooled_tallies(outcome)
    return warnings


def _empty_pooled_tallies(outcome: Outcome) -> list[Finding]:
    """A warning of each pooled tally that had no observations at all in some system."""
    dataset = outcome.reported
    found = {}
    for pooled in pooled_among(outcome.engine.contest.limits):
        is_empty = np.isnan(dataset.means(OUTPUT + pooled.name)) & (dataset.counts > 0)
        if is_empty.any():
            systems = [dataset.systems[i] for i in np.flatnonzero(is_empty)]
            found[pooled.tally] = Finding("pooled_tally_empty", tally=pooled.tally, systems=systems)
    return list(found.values())


def _control_sums(outcome: Outcome, prefix: str) -> dict[str, Floats]:
    """`Dataset.control_sums` of the declared controls or of the automatic ones, by name."""
    dataset = outcome.dataset
    return {control_name(key): dataset.control_sums(key) for key in dataset.rows.keys(prefix)}


def _could_miss_rare_events(contest: Contest, explanation: Explanation) -> bool:
    """Whether some response that matters lacks bounds."""
    if contest.limits:
        return explanation.guarantee != "finite-sample"
    return contest.bounds is None


def _tied_for_best(review: Review, explanation: Explanation, needs: Needs) -> list[int]:
    """The best and the rivals that tie with it; or nothing, if there is no tie."""
    if review.decision.best is None:
        return []
    if explanation.tied is None:
        rivals = [i for i in range(review.contest.k) if i != review.leader and _is_tied(review, i, needs)]
    else:
        rivals = sorted(explanation.tied)
    return [review.leader, *rivals] if rivals else []


def _is_tied(review: Review, rival: int, needs: Needs) -> bool:
    """Whether a rival equals the best in every replication; or, if plain means decide, is level at the very end."""
    contest = review.contest
    shared = min(len(review.outputs[rival]), len(review.outputs[review.leader]))
    best = review.outputs[review.leader][:shared]
    # Outputs that never varied say nothing against conditional expectations that tell the systems apart.
    if not shared or (needs.conditional and not np.ptp(best)):
        return False
    differences = review.outputs[rival][:shared] - best
    rounding = 1e-9 * contest.delta + 1e-15 * float(np.abs(best).max())
    uses_plain_means = not (contest.controls_used or needs.conditional or needs.strata)
    ran_to_the_end = shared == len(review.outputs[review.leader])
    if uses_plain_means and ran_to_the_end and abs(differences.mean()) <= rounding:
        return True
    return bool(np.abs(differences).max() <= rounding)


def _standing_attributes(review: Review, explanation: Explanation) -> Attributes:
    """Who leads, who is still in, and who was eliminated."""
    decision = review.decision
    names = review.names
    still_in = set(review.contest.alive.tolist() if explanation.survivors is None else explanation.survivors)
    if decision.best is None:
        survivors: Sequence[int] = sorted(still_in)
    else:
        survivors = review.tied or [review.leader]
        still_in.update(survivors)
    return {
        "survivors": [names[i] for i in survivors],
        "tied": [names[i] for i in review.tied],
        "leader": None if decision.leader is None else names[decision.leader],
        "gap": decision.gap,
        "dropped": {name: len(review.outputs[i]) for i, name in enumerate(names) if i not in still_in},
    }


def _winner_attributes(outcome: Outcome, review: Review, explanation: Explanation) -> Attributes:
    """The parameters and estimates of the best or the leader, and its change from the baseline."""
    baseline = outcome.presentation.baseline
    attributes: Attributes = {"baseline": baseline, "more_replications": explanation.more_replications}
    has_leader = review.decision.best is not None or review.decision.leader is not None or review.contest.limits
    if not has_leader:
        return attributes
    winner = WinnerEstimates(outcome, review.leader)
    attributes["parameters"] = outcome.parameters_of(review.leader)
    attributes["estimates"] = winner.means()
    if baseline is not None:
        attributes["change"] = winner.changes(outcome.systems.index(baseline))
    return attributes


def _difference_attributes(outcome: Outcome, review: Review, explanation: Explanation) -> Attributes:
    """How far each system is from the leader. Adding 0.0 turns a negative zero into a plain one."""
    contest = review.contest
    names = review.names
    outputs = outcome.reported.values()
    leaders = outputs[names[review.leader]]
    differences = {name: _mean(own[: len(leaders)] - leaders[: len(own)]) + 0.0 for name, own in outputs.items()}
    adjusted = explanation.adjusted
    if adjusted is None:
        adjusted = _adjusted_from_traces(contest, review.decision.best)
    # They are rounded, because how the rounds were split into blocks shows in the last digits.
    unit = contest.delta or 1e-9
    return {
        "differences": differences,
        "adjusted": {names[i]: round(contest.sign * adjusted[i] / unit, 6) * unit + 0.0 for i in sorted(adjusted)},
        "intervals": {names[i]: signed_interval(ends, contest.sign) for i, ends in review.decision.intervals.items()},
    }


def _adjusted_from_traces(contest: Contest, best: int | None) -> dict[int, float]:
    """Each rival's controlled difference from the best when it was eliminated, if the traces hold every pair."""
    if best is None or not contest.controls_used or not contest.traces:
        return {}
    if len(contest.traces[0].systems) < contest.k:
        return {}
    adjusted = {}
    for trace in contest.traces:
        winner = trace.systems.tolist().index(best)
        last_rounds = contest.used[trace.systems] - trace.preliminary
        for row, column in np.argwhere(last_rounds[:, None] == trace.rounds).tolist():
            if row != winner:
                adjusted[int(trace.systems[row])] = float(-trace.leads[row, winner, column] / trace.rounds[column])
    return adjusted


def _guarantee_attributes(outcome: Outcome, review: Review, explanation: Explanation) -> Attributes:
    """The procedure, what it promises, and its evidence."""
    procedure = outcome.engine.procedure
    contest = review.contest
    guarantee = explanation.guarantee or procedure.guarantee
    usual_statement = Finding(
        "guarantee_statement",
        guarantee=guarantee,
        delta=contest.delta,
        alpha=contest.alpha,
        k=contest.k,
        decided=review.decision.best is not None,
        controlled=bool(contest.controls_used),
    )
    if contest.limits and guarantee != "none":
        # What a kind of guarantee usually promises is about the best of all systems, feasible or not.
        usual_statement = Finding("no_promise_under_constraints", procedure=procedure.name)
    return {
        "procedure": procedure.name,
        "guarantee": guarantee,
        "statement": explanation.statement or usual_statement.sentence(),
        "caveats": list(explanation.caveats),
        "needs": procedure.needs.text(),
        "variance": procedure.variance,
        "delta": contest.delta or None,
        "traces": contest.traces or [],
        "wealth": explanation.wealth,
    }


def _constraint_attributes(
    outcome: Outcome, leader: int, explanation: Explanation, attributes: Attributes
) -> Attributes:
    """What a selection under constraints adds to its other `attributes`, or changes."""
    contest = outcome.engine.contest
    names = outcome.systems
    limit_errors = explanation.limit_errors
    if limit_errors is None:
        limit_errors = np.array([_standard_errors(outcome.reported, response) for response, _ in contest.limits])
    feasible = list(explanation.feasible) or [None] * contest.k
    limits = []
    for (response, constraint), errors in zip(contest.limits, limit_errors, strict=True):
        if constraint.pooled:  # the procedure's own errors are of counts of entities
            errors = _standard_errors(outcome.reported, response)
        limits.append((response, constraint, dict(zip(names, errors.tolist(), strict=True))))
    response_means = attributes["response_means"]
    for response, _ in contest.limits:
        for name in names:
            mean = attributes["means"][name] if response == RESPONSE else math.nan
            response_means[name].setdefault(response, mean)
    # A decision without a winner is an answer here, if the procedure says that no system is feasible.
    is_none_feasible = outcome.engine.decision is not None and all(label is False for label in feasible)
    return {
        "feasible": dict(zip(names, feasible, strict=True)),
        "constraints": [constraint.text(response) for response, constraint in contest.limits],
        "limits": limits,
        "response_means": response_means,
        "objective": None,
        "stopped": None if is_none_feasible else attributes["stopped"],
        "leader": attributes["leader"] or names[leader],
        "parameters": None if is_none_feasible else attributes["parameters"],
    }


def _standard_errors(dataset: Dataset, response: str) -> Floats:
    """Each system's standard error of a response's mean; NaN if it has too few replications."""
    return dataset.standard_errors(dataset.response_keys.get(response, RESPONSE))


def _known_objective_attributes(
    outcome: Outcome, review: Review, response_means: dict[str, dict[str, float]]
) -> Attributes:
    """A known objective takes the place of the simulated response."""
    contest = review.contest
    names = outcome.systems
    assert contest.known is not None
    values = dict(zip(names, (contest.sign * contest.known + 0.0).tolist(), strict=True))
    leaders_value = values[names[review.leader]]
    counts = dict(zip(names, outcome.reported.counts.tolist(), strict=True))
    label = objective_name(outcome.objective)
    if label in response_means[names[0]]:
        label = f"known {label}"
    return {
        "objective": label,
        "means": values,
        "differences": {name: values[name] - leaders_value for name in names},
        "outputs": {name: np.full(count, values[name]) for name, count in counts.items()},
    }


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
