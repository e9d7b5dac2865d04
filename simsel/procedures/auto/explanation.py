"""What a run of the default may truly claim, and what it must warn of."""

import math

import attrs
import numpy as np

from simsel.findings import Finding
from simsel.procedures.auto.evidence import Evidence
from simsel.procedures.auto.forecast import replications_to_finish
from simsel.protocol import CANDIDATES, Explanation, Review

_MOST_ADJUSTED = 12  # systems, up to which a result shows the controlled differences
_RULE_OF_THREE = 3  # an event unseen in n replications can still have probability 3 / n


def explain(review: Review, is_part_of_a_space: bool) -> Explanation:
    """The promise, what it rests on, and what it could have missed."""
    evidence: Evidence = review.decision.evidence
    contest = review.contest
    if contest.k == 1 and not contest.limits:
        guarantee = "heuristic" if contest.bounds is None else "finite-sample"
        return Explanation(guarantee=guarantee, survivors=[0], tied=[], adjusted={})

    labels = _feasibility_labels(evidence)
    eliminated = {*evidence.beaten, *np.flatnonzero(evidence.feasibility.ruled_out).tolist()}
    if labels[review.leader]:
        eliminated.discard(review.leader)
    alike = [rival for pairs in evidence.pairs for rival in pairs.rivals[pairs.alike].tolist()]
    caveats = []
    if not evidence.is_proven and evidence.judge.history.counts[review.leader]:
        caveats.append(_what_could_be_missed(review, evidence).sentence())
    explanation = Explanation(
        guarantee="finite-sample" if evidence.is_proven else "heuristic",
        statement=_statement(review, evidence, labels, is_part_of_a_space).sentence(),
        caveats=caveats,
        survivors=[i for i in range(contest.k) if i not in eliminated],
        tied=[rival for rival in alike if labels[rival]],
        adjusted={},
    )
    if review.decision.best is None and review.decision.gap is not None:
        more = replications_to_finish(contest, evidence, review.decision.gap)
        explanation = attrs.evolve(explanation, more_replications=more)
    if contest.limits:
        return attrs.evolve(explanation, feasible=labels, limit_errors=evidence.feasibility.errors)
    return attrs.evolve(explanation, adjusted=_controlled_differences(review, evidence), wealth=evidence.judge)


def _feasibility_labels(evidence: Evidence) -> list[bool | None]:
    """For each system: True if it is shown to be feasible, False if it is ruled out, and otherwise None.

    A rival's certificate counts only once it has had a winner's safeguards: its probes, or else the minimum of runs.
    """
    feasibility = evidence.feasibility
    counts = evidence.judge.history.counts
    trusted = np.zeros(len(counts), dtype=bool)
    if evidence.is_proven or not feasibility.slacks:
        trusted[:] = True
    elif not evidence.probed_for_feasibility:
        trusted = counts >= max(evidence.minimum, 2)
    elif not evidence.has_probes_to_run:
        trusted[evidence.probed_for_feasibility] = True
    trusted[evidence.leader] = True
    labels = np.full(len(counts), None)
    labels[feasibility.ruled_out] = False
    labels[feasibility.certified & trusted] = True
    return list(labels)


def _controlled_differences(review: Review, evidence: Evidence) -> dict[int, float]:
    """Each rival's mean minus the winner's, as they were judged, if controls had a part in that."""
    contest = review.contest
    if not contest.controls_used or review.decision.best is None or contest.k > _MOST_ADJUSTED:
        return {}
    differences: dict[int, float] = {}
    for pairs in evidence.pairs:
        differences.update(zip(pairs.rivals.tolist(), (-pairs.lead_means).tolist(), strict=True))
    return differences


def _statement(review: Review, evidence: Evidence, labels: list[bool | None], is_part_of_a_space: bool) -> Finding:
    contest = review.contest
    leader = review.names[review.leader]
    gap = review.decision.gap
    assert gap is not None
    limits = [(constraint.text(response), constraint.tolerance) for response, constraint in contest.limits]
    if not contest.limits and not evidence.pairs:
        return Finding("stopped_before_any_claim")
    if not contest.limits and gap == math.inf:
        promise = Finding("too_few_for_a_gap", leader=leader)
    elif not contest.limits:
        promise = Finding(
            "leader_within_gap",
            leader=leader,
            alpha=contest.alpha,
            gap=gap,
            delta=contest.delta,
            is_part_of_a_space=is_part_of_a_space,
        )
    elif labels[review.leader]:
        promise = Finding(
            "leader_meets_constraints",
            leader=leader,
            alpha=contest.alpha,
            limits=limits,
            gap=None if contest.k == 1 or gap == math.inf else gap,
            delta=contest.delta,
            is_part_of_a_space=is_part_of_a_space,
        )
    elif all(label is False for label in labels):
        promise = Finding("none_feasible", alpha=contest.alpha, limits=limits, is_part_of_a_space=is_part_of_a_space)
    else:
        return Finding("leader_not_yet_feasible")
    return Finding("promise_with_basis", promise=promise, basis=_basis(review, evidence))


def _basis(review: Review, evidence: Evidence) -> Finding:
    """What the confidence level rests on."""
    contest = review.contest
    if evidence.is_proven:
        return Finding("level_proven", bounds=None if contest.limits else contest.bounds)
    lacks_minimum = len(review.outputs[review.leader]) < evidence.minimum
    if not lacks_minimum and not evidence.has_probes_to_run:
        return Finding("level_measured", with_probes=bool(evidence.judge.probes.directions))
    return Finding(
        "safeguards_incomplete",
        minimum=evidence.minimum if lacks_minimum else None,
        lacks_probes=evidence.has_probes_to_run,
        decided=review.decision.best is not None,
        max_replications=contest.max_replications,
        budget=contest.budget,
    )


def _what_could_be_missed(review: Review, evidence: Evidence) -> Finding:
    """How rare an event the ordinary replications could have missed, and what was probed."""
    counts = evidence.judge.history.counts
    fewest = counts[counts > 0].min()  # a known objective leaves the dearer systems unrun
    return Finding(
        "rare_events_could_be_missed",
        decided=review.decision.best is not None,
        one_in_for_leader=max(1, int(counts[review.leader]) // _RULE_OF_THREE),
        one_in_for_rival=max(1, int(fewest) // _RULE_OF_THREE),
        probes=_what_was_probed(review, evidence),
    )


def _what_was_probed(review: Review, evidence: Evidence) -> Finding:
    # Asked first, because planning the next wave can find streams to leave out.
    has_probes_to_run = evidence.has_probes_to_run
    probes = evidence.judge.probes
    leader_was_probed = not np.isnan(probes.table(review.leader)[:, 0]).all()
    # A system's first probe only surveys its streams.
    rivals_probed = sum(len(outputs) > 1 for system, outputs in probes.outputs.items() if system != review.leader)
    if evidence.probing is None or not (leader_was_probed or rivals_probed):
        return Finding("nothing_probed", model_allows_none=evidence.wants_probes and not has_probes_to_run)
    return Finding(
        "probes_run",
        count=sum(map(len, probes.outputs.values())),
        streams=list(dict.fromkeys(stream for direction in probes.directions for stream in direction.streams)),
        candidates=CANDIDATES,
        decided=review.decision.best is not None,
        leader_was_probed=leader_was_probed,
        rivals_probed=rivals_probed,
        rivals=review.contest.k - 1,
        left_out=list(evidence.probing.planner.left_out),
    )


def warnings(review: Review) -> list[Finding]:
    """Why the guarantee may not hold on this run."""
    evidence: Evidence = review.decision.evidence
    feasibility = evidence.feasibility
    found = growing_tails(evidence)
    if review.tied:
        shared = min(len(review.outputs[i]) for i in review.tied)
        found.append(Finding("never_differed", systems=[review.names[i] for i in review.tied], replications=shared))
    if evidence.probed_for_feasibility:
        unprobed = set(np.flatnonzero(feasibility.ruled_out).tolist()) - set(evidence.probed_for_feasibility)
        if unprobed:
            found.append(Finding("too_many_to_probe", count=len(unprobed)))
    constant = []
    for (response, constraint), error in zip(review.contest.limits, feasibility.errors[:, review.leader], strict=True):
        if constraint.bounds is None and error == 0 and response not in constant:
            constant.append(response)
    if constant and feasibility.certified[review.leader]:
        found.append(Finding("constrained_response_constant", system=review.names[review.leader], responses=constant))
    return found


def growing_tails(evidence: Evidence) -> list[Finding]:
    """A warning, if the probes found no end to a tail that matters to a verdict on feasibility or to a pair."""
    judge = evidence.judge
    streams = []
    for system in evidence.probed_for_feasibility:
        for verdict in evidence.feasibility.unproven_verdicts(system):
            streams += verdict.growing_streams()
    if judge.probes.directions and judge.span is None:
        for pairs in evidence.pairs:
            rows = judge.probes.may_exceed(evidence.leader, pairs.rivals, pairs.leaders_mean, pairs.seen_jumps)
            losses = judge.probed_losses(evidence.leader, pairs, rows)
            streams += judge.probes.growing_streams(losses, pairs.seen_jumps[rows], pairs.margins[rows])
    if not streams:
        return []
    return [Finding("tail_still_growing", streams=list(dict.fromkeys(streams)))]
