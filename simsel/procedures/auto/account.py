"""What a run of the default may truly claim, in words."""

import math
from collections.abc import Callable, Collection

import attrs
import numpy as np

from simsel.errors import listing, names_text
from simsel.procedures.auto.judge import Judge, Pairs
from simsel.protocol import CANDIDATES, Explanation, Review
from simsel.results.text.confidence import percent, rounded_up

_MOST_ADJUSTED = 12
_RULE_OF_THREE = 3  # an event unseen in n replications can still have probability 3 / n


@attrs.frozen
class Evidence:
    """The leader's case against all its rivals.

    is_unprobed: whether some probe that is called for has not run. Asking plans it, so a progress bar must not.
    left_out: streams that there were too many of to probe in full.
    """

    judge: Judge
    pairs: list[Pairs]
    beaten: list[int]
    minimum: int
    probes_wanted: bool
    is_unprobed: Callable[[], bool]
    left_out: Collection[str]


def explanation(review: Review, is_field: bool = False) -> Explanation:
    """The promise, what it rests on, and what it could have missed. `is_field`: these are only some of a space."""
    evidence: Evidence = review.decision.evidence
    contest, judge = review.contest, evidence.judge
    beaten, proven = set(evidence.beaten), contest.bounds is not None
    leads = {i: lead for p in evidence.pairs for i, lead in zip(p.rivals.tolist(), p.lead_means.tolist(), strict=True)}
    adjusted = contest.controls_used and review.decision.best is not None and contest.k <= _MOST_ADJUSTED
    return Explanation(
        guarantee="finite-sample" if proven else "heuristic",
        statement=f"{_promise(review, is_field)} {_basis(review, evidence) if evidence.pairs else ''}".strip()
        if contest.k > 1
        else None,
        caveats=[] if proven or contest.k == 1 or not evidence.pairs else [reach(review, evidence)],
        survivors=[i for i in range(contest.k) if i not in beaten],
        tied=[i for pairs in evidence.pairs for i in pairs.rivals[pairs.alike].tolist()],
        adjusted={i: -lead for i, lead in sorted(leads.items())} if adjusted else {},
        wealth=judge if contest.k > 1 else None,
    )


def _promise(review: Review, is_field: bool) -> str:
    contest, gap, name = review.contest, review.decision.gap, review.names[review.leader]
    if not len(review.outputs[review.leader]):
        return "The run stopped before every system had run twice, so it says nothing about which is best."
    if gap is None or gap == math.inf:
        return f"{name} leads, but there are too few replications yet to say how far behind the best it could be."
    confidence = (
        f"With {percent(contest.alpha)} confidence, {'no system in the table' if is_field else 'nothing'} beats {name}"
    )
    if not gap:
        return f"{confidence} at all."
    shown = min(rounded_up(gap), contest.delta) if gap <= contest.delta else rounded_up(gap)
    return f"{confidence} by more than {shown:g}" + (f" (delta is {contest.delta:g})." if contest.delta else ".")


def _basis(review: Review, evidence: Evidence) -> str:
    if (bounds := review.contest.bounds) is not None:
        return f"That is proven, for independent replications of any distribution from {bounds[0]:g} to {bounds[1]:g}."
    return measured_basis(review, evidence)


def measured_basis(review: Review, evidence: Evidence) -> str:
    """What the level rests on without bounds, and what has yet to run."""
    pending = ["the probes"] * evidence.is_unprobed()
    if len(review.outputs[review.leader]) < evidence.minimum:
        pending.insert(0, f"its minimum of {evidence.minimum:,} replications")
    measured = "That level is measured on test problems, not proven"
    if not pending:
        unprobed = "That level is not proven. Measured without probes, it holds unless a rare, large outcome decides."
        return f"{measured}." if evidence.judge.findings.directions else unprobed
    cause = "The run stopped before"
    if review.decision.best is not None:
        limits = {"max_replications": review.contest.max_replications, "budget": review.contest.budget}
        cause = f"With {' and '.join(f'{key}={n}' for key, n in limits.items() if n)} there was no room for"
    return f"{measured}. {cause} {' and '.join(pending)}, so it may not hold if outputs are skewed."


def reach(review: Review, evidence: Evidence) -> str:
    """How rare an event could have been missed, and what was probed."""
    counts, findings = evidence.judge.history.counts, evidence.judge.findings
    run = counts[counts > 0]  # a known objective leaves the dearer systems out
    own, least = (max(1, int(n) // _RULE_OF_THREE) for n in (counts[review.leader], run.min()))
    role = "leader" if review.decision.best is None else "winner"
    missed = f"Ordinary replications could have missed an event rarer than 1 in {own:,} in the {role}"
    missed += "." if least == own else f", or 1 in {least:,} in a rival."
    if min(own, least) == 1:
        missed = "So few replications could have missed almost any event."
    ran = [d for row, d in enumerate(findings.directions) if not np.isnan(findings.table(review.leader)[row, 0])]
    others = sum(len(outputs) > 1 for system, outputs in findings.outputs.items() if system != review.leader)
    if ran or others:
        streams = list(dict.fromkeys(stream for d in findings.directions for stream in d.streams))
        rivals = "every rival" if others == len(counts) - 1 else f"{others:,} of its {len(counts) - 1:,} rivals"
        whom = " and ".join([f"the {role}"] * bool(ran) + [rivals] * bool(others))
        rest = f" There were too many draws to probe {listing(evidence.left_out, 4)} in full." * bool(evidence.left_out)
        probes = sum(map(len, findings.outputs.values()))
        return (
            f"{missed} {probes:,} probes pushed the streams ({names_text(streams, 6)}) to about 1 in {CANDIDATES:,} "
            f"on {whom}; an event that takes several draws to coincide can escape them.{rest}"
        )
    if not evidence.probes_wanted or evidence.is_unprobed():
        return f"{missed} Nothing was probed."
    return f"{missed} Nothing was probed: that takes a model that simsel runs, and whose draws come from its streams."


def warnings(review: Review) -> list[str]:
    """Tails that are still growing, and ties. With bounds neither can void the guarantee."""
    evidence: Evidence = review.decision.evidence
    if review.contest.bounds is not None:
        return []
    return growing_tails(evidence, review.leader) + ties(review)


def ties(review: Review) -> list[str]:
    """A warning, if systems never differed."""
    found = []
    if review.tied:
        shared = min(len(review.outputs[i]) for i in review.tied)
        found.append(
            f"{names_text([review.names[i] for i in review.tied])} never differed in {shared:,} replications. That "
            "is no proven tie: a rarer difference may remain. If the response has limits, bounds would settle it."
        )
    return found


def growing_tails(evidence: Evidence, leader: int, others: Collection[str] = ()) -> list[str]:
    """A warning, if the probes found no end to a tail that matters to a pair, or in some `others` of the streams."""
    judge, found, streams = evidence.judge, [], dict.fromkeys(others)
    for pairs in evidence.pairs if judge.findings.directions else []:
        rows = judge.findings.may_exceed(leader, pairs.rivals, pairs.means[0], pairs.seen_jumps)
        cases = judge.probed_losses(leader, pairs, rows), pairs.seen_jumps[rows], pairs.margins[rows]
        streams |= dict.fromkeys(judge.findings.growing(*cases))
    if streams:
        found.append(
            f"The tail is still growing at the most extreme probe of {listing(streams, 4)}, so rarer and larger "
            "outcomes could change the answer. If the response has limits, give them as bounds. Otherwise cap it, or "
            "put the rare cost in by its expected value."
        )
    return found
