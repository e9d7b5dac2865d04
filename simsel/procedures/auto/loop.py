"""The default's loop: sample and probe until the leader is feasible, and every rival is beaten or ruled out.

A plain selection is the case of no constraints, in which every system is feasible from the start.
"""

import math
from collections.abc import Generator

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.procedures.auto import constants, scouting
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.procedures.auto.evidence import Evidence
from simsel.procedures.auto.feasibility import Feasibility, Slacks
from simsel.procedures.auto.history import History
from simsel.procedures.auto.pairs import Judge
from simsel.procedures.auto.probe_results import ProbeResults
from simsel.procedures.auto.probing import Probing
from simsel.procedures.auto.sampling_plan import next_step
from simsel.procedures.auto.standings import Standings
from simsel.protocol import Block, Constraint, Contest, Decision, Request, Steps

Sampling = Generator[Request, Block, None]


class DefaultRun:
    """One run of the default procedure. `floor`, `probes` and `minimum` are its options."""

    def __init__(self, contest: Contest, shares: AlphaShares, floor: float, probes: bool, minimum: int) -> None:
        self._contest = contest
        self._shares = shares
        # Bounds make the guarantee a theorem, which needs no safeguards.
        self._is_proven = _is_proven(contest)
        self._minimum = 0 if self._is_proven else minimum
        self._wants_probes = probes and not self._is_proven
        can_probe = self._wants_probes and contest.tails is not None
        judge = _new_judge(contest, floor)
        feasibility = Feasibility(_new_slacks(contest), shares, floor, can_probe)
        self.standings = Standings(contest, judge, feasibility, shares)
        self.probing = Probing(contest, judge.probes, self._minimum) if can_probe else None

    def run(self, first_stage: int, scouts: bool) -> Steps:
        """Yield requests until there is a winner, or every system is ruled out."""
        contest = self._contest
        standings = self.standings
        contest.standing = self.answer
        first_stage = min(first_stage, contest.max_replications or first_stage)
        # With a known objective, a system runs only when its turn comes.
        yield from self.start(first_stage, runs_every_system=contest.known is None)
        if scouts:
            ranking = yield from scouting.scout(contest)
            standings.start_again(self._shares.ranked(ranking))
        while True:
            plan = next_step(contest, standings, first_stage, self._minimum)
            if self.probing is not None and self.probing.is_due(standings, plan):
                has_done_something = yield from self.probing.step(standings, is_early=plan is not None)
                if has_done_something:
                    continue
            if plan is None:
                return attrs.evolve(self.answer(), best=standings.leader if standings.has_leader else None)
            yield from self._sample(plan.counts)
            standings.review(plan.rivals)

    def start(self, first_stage: int, runs_every_system: bool) -> Sampling:
        """Choose a leader, after a first stage of every system if that is wanted."""
        if runs_every_system:
            yield from self._sample(np.full(self._contest.k, first_stage))
        self.standings.start_again()

    def _sample(self, planned: Ints) -> Sampling:
        """Bring the systems towards these counts. A run that is about to be stopped may be sent fewer."""
        contest = self._contest
        history = self.standings.history
        feasibility = self.standings.feasibility
        systems = np.flatnonzero(planned > history.counts)
        counts = np.minimum(planned[systems] - history.counts[systems], constants.LARGEST_REQUEST)
        block = yield Request(systems, counts, ahead=True, partial=True)
        history.add(contest, systems, block, block.outputs)
        for j, slacks in enumerate(feasibility.slacks):
            for series, values in slacks.in_block(block, j):
                series.history.add(contest, systems, block, values)
        feasibility.judge(systems)

    def answer(self) -> Decision:
        """The leader and its gap, with everything judged afresh. It changes nothing, so it may be asked at any time."""
        contest = self._contest
        standings = self.standings
        leader = standings.leader
        judge = standings.judge
        feasibility = standings.feasibility.afresh()
        rivals = standings.rivals_to_beat(np.arange(contest.k), feasibility)
        judged = list(judge.pairs(leader, rivals)) if standings.has_leader else []

        beaten: list[int] = []
        gap = math.inf
        # To trail a system that may be infeasible means nothing.
        if standings.has_leader and feasibility.certified[leader]:
            gap = judge.gap(judged) if len(rivals) else 0.0
            for pairs in judged:
                beaten += pairs.rivals[judge.progress(pairs, contest.delta) >= 1].tolist()
            if contest.known is not None:
                beaten += np.flatnonzero(contest.known < contest.known[leader]).tolist()

        evidence = Evidence(
            leader=leader,
            judge=judge,
            pairs=judged,
            beaten=beaten,
            feasibility=feasibility,
            probing=self.probing,
            wants_probes=self._wants_probes,
            minimum=self._minimum,
            is_proven=self._is_proven,
        )
        return Decision(None, leader=leader, gap=gap, evidence=evidence)


def _is_proven(contest: Contest) -> bool:
    """Whether every quantity that is bet on has bounds."""
    bets_on_the_response = contest.known is None and contest.k > 1
    if bets_on_the_response and contest.bounds is None:
        return False
    return all(constraint.bounds is not None for _, constraint in contest.limits)


def _new_judge(contest: Contest, floor: float) -> Judge:
    """Controls are left out where there are bounds, because an adjustment of unknown size would undo the theorem."""
    span = None
    if contest.bounds is not None:
        low, high = contest.bounds
        span = high - low
    tie_after = constants.TIE_AFTER
    if contest.max_replications is not None:
        room = contest.max_replications - constants.MOST_PROBES_EACH
        tie_after = max(constants.PATIENCE, min(tie_after, room))
    return Judge(
        history=History(contest.k, uses_controls=contest.bounds is None and contest.known is None),
        probes=ProbeResults(contest.crn),
        delta=contest.delta,
        threshold=math.nan,  # set with the leader
        floor=floor,
        span=span,
        tie_after=tie_after,
    )


def _new_slacks(contest: Contest) -> list[Slacks]:
    def new(constraint: Constraint, inner: Slacks | None = None) -> Slacks:
        history = History(contest.k, uses_controls=constraint.bounds is None)
        return Slacks(constraint, history, ProbeResults(contest.crn), inner)

    return [new(constraint, new(constraint) if constraint.pooled else None) for _, constraint in contest.limits]
