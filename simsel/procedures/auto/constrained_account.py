"""What a run under limits may truly claim, in words."""

import math

import attrs
import numpy as np

from simsel.errors import listing
from simsel.procedures.auto import account
from simsel.procedures.auto.feasibility import Feasibility
from simsel.protocol import Explanation, Review
from simsel.results.text.confidence import percent, rounded_up

_PROVEN = "That is proven, for independent replications of any distributions within the bounds."
_UNSETTLED = "The leader has not yet been shown to meet every limit, so it may not, and there is no gap to give."


@attrs.frozen
class LimitEvidence(account.Evidence):
    """watched: the systems whose labels are probed. proven: every response that matters has bounds."""

    state: Feasibility
    watched: list[int]
    proven: bool


def explanation(review: Review, is_field: bool = False) -> Explanation:
    """The promise, what it rests on, and each system's label."""
    evidence: LimitEvidence = review.decision.evidence
    state, leader, counts = evidence.state, review.leader, evidence.judge.history.counts
    # A rival's certificate counts only once it has had a winner's safeguards.
    trusted = evidence.proven | (counts >= max(evidence.minimum, 2)) & (not evidence.watched)
    trusted[[] if evidence.is_unprobed() else evidence.watched] = True
    trusted[leader] = True
    feasible = [
        True if yes else False if no else None
        for yes, no in zip(state.certified & trusted, state.ruled_out, strict=True)
    ]
    out, claims = {*evidence.beaten, *np.flatnonzero(state.ruled_out).tolist()}, counts[leader] > 1
    basis = _PROVEN if evidence.proven else account.measured_basis(review, evidence)
    answered = feasible[leader] or all(label is False for label in feasible)
    return Explanation(
        guarantee="finite-sample" if evidence.proven else "heuristic",
        statement=f"{_promise(review, feasible, is_field)} {basis}" if answered else _UNSETTLED,
        caveats=[account.reach(review, evidence)] if claims and not evidence.proven else [],
        survivors=[i for i, label in enumerate(feasible) if i not in out or (i == leader and label)],
        tied=[i for pairs in evidence.pairs for i in pairs.rivals[pairs.alike].tolist() if feasible[i]],
        adjusted={},
        feasible=feasible,
        limit_errors=state.errors,
    )


def _promise(review: Review, feasible: list[bool | None], is_field: bool) -> str:
    among = " in the table" * is_field
    contest, gap, name = review.contest, review.decision.gap, review.names[review.leader]
    confidence = f"With {percent(contest.alpha)} confidence,"
    limits = "; ".join(f"{limit.text(response)}, tolerance {limit.tolerance:g}" for response, limit in contest.limits)
    if not feasible[review.leader]:
        return f"{confidence} no system's means{among} meet every limit with its tolerance to spare ({limits})."
    meets = f"{confidence} the means of {name} meet every limit ({limits})"
    if contest.k == 1 or gap is None or gap == math.inf:
        return f"{meets}."
    shown = min(rounded_up(gap), contest.delta) if gap <= contest.delta else rounded_up(gap)
    margin = f" by more than {shown:g}" if gap > 1e-9 * contest.delta else ""
    return f"{meets}, and no system{among} that meets them with the tolerance to spare is better{margin}."


def warnings(review: Review) -> list[str]:
    """Tails that are still growing, ties, and limits that the leader meets without ever having varied."""
    evidence: LimitEvidence = review.decision.evidence
    contest, state, leader = review.contest, evidence.state, review.leader
    growing = [stream for system in evidence.watched for stream in state.growing(system)]
    unbounded = attrs.evolve(evidence, pairs=[]) if contest.bounds else evidence
    found = account.growing_tails(unbounded, leader, growing) + account.ties(review)
    if evidence.watched and (unprobed := len({*np.flatnonzero(state.ruled_out).tolist()} - {*evidence.watched})):
        found.append(
            f"{unprobed:,} of the systems that were ruled out were too many to probe. If a rare, large outcome could "
            "bring one within its limits, the answer may be wrong. Give the limits bounds, or try fewer systems."
        )
    constant = [
        response
        for (response, limit), error in zip(contest.limits, state.errors[:, leader], strict=True)
        if limit.bounds is None and error == 0 and state.certified[leader]
    ]
    if constant:
        found.append(
            f"In {review.names[leader]}, {listing(dict.fromkeys(constant))} never varied. If it can, a rare event has "
            "not come up yet, and a large one could break the limit. Give the limit bounds to allow for that."
        )
    return found
