"""The default under limits: the leader must meet them, and each rival be beaten or shown to miss one."""

import math
from collections.abc import Generator

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.procedures.auto import steps
from simsel.procedures.auto.constrained_account import LimitEvidence
from simsel.procedures.auto.feasibility import MEETS, MISSES, Feasibility, Watch, thresholds
from simsel.procedures.auto.history import History
from simsel.procedures.auto.judge import Judge, Pairs
from simsel.procedures.auto.probes import MOST_PER_SYSTEM, Prober, ProbeResults, Wanted
from simsel.procedures.auto.scouting import Shares, scout
from simsel.protocol import Block, Contest, Decision, Request, Steps

_MOST_PROBED, _PROBED_IN_PASSING = 500, 100  # systems. Planning probes takes longer the more have had them.
_TO_LEAD, _TO_STAY = 0.5, 0.25  # tolerances of slack. The difference keeps a system at the margin from flickering.


class Constrained:
    """One run. `_plan` holds the replications that each system should have after the next step."""

    def __init__(self, contest: Contest, n0: int, floor: float, probes: bool, minimum: int, shares: Shares) -> None:
        k, bounds, findings = contest.k, contest.bounds, ProbeResults(contest.crn)
        self._contest, self._floor, self._history = contest, floor, History(k)
        span = None if bounds is None else bounds[1] - bounds[0]
        self._shares, self._thresholds = shares, thresholds(contest, shares)[MEETS]
        self._any_judge = Judge(self._history, findings, contest.delta, 0.0, floor, span, steps.tie_after(contest))
        watches = [Watch(limit, History(k), ProbeResults(contest.crn)) for _, limit in contest.limits]
        races = contest.known is None and k > 1
        self._proven = all(watch.limit.bounds for watch in watches) and not (races and bounds is None)
        self._probes_wanted, self._minimum = probes and not self._proven, 0 if self._proven else minimum
        slacks = [watch.findings for watch in watches]
        self._prober = Prober(contest, findings, slacks) if self._probes_wanted and contest.tails else None
        self._feasibility = Feasibility(watches, contest, floor, self._prober is not None, shares)
        self._n0 = min(n0, contest.max_replications or n0)
        self._leader, self._has_leader, self._probed_leader, self._probes_to_heed = 0, False, -1, False
        self._progress, self._leads = np.zeros((2, k))  # of the leader against each rival
        self._plan: Ints = np.zeros(k, dtype=np.int64)

    @property
    def _judge(self) -> Judge:
        return attrs.evolve(self._any_judge, threshold=float(self._thresholds[self._leader]))

    def run(self, scouts: bool) -> Steps:
        """Sample and probe until there is a winner, or every system is ruled out."""
        contest = self._contest
        contest.standing = self._answer
        self._review(None)
        if scouts:
            while self._history.counts.min() < self._n0:
                yield from self._sample()
            shares = self._shares.ranked((yield from scout(contest)))
            state = Feasibility(self._feasibility.watches, contest, self._floor, self._prober is not None, shares)
            state.judge(np.arange(contest.k))
            self._shares, self._thresholds, self._feasibility = shares, thresholds(contest, shares)[MEETS], state
            self._review(None)
        while True:
            if self._is_due_for_probes() and (yield from self._probe()):
                continue
            if not self._is_open():
                return attrs.evolve(self._answer(), best=self._leader if self._has_leader else None)
            yield from self._sample()

    def _is_open(self) -> bool:
        return bool((self._plan > self._history.counts).any())

    def _sample(self) -> Generator[Request, Block, None]:
        contest, before = self._contest, self._history.counts
        systems, block = yield from self._history.sample(contest, np.arange(contest.k), self._plan)
        assert block.responses is not None
        for j, watch in enumerate(self._feasibility.watches):
            slacks = watch.limit.slack(block.responses[..., j])
            watch.history.take(contest, systems, block, slacks, plain=watch.limit.bounds is not None)
        self._feasibility.judge(systems)
        # The leader's new replications count against the rivals that were ahead of it.
        self._review(np.union1d(systems, np.flatnonzero(before > before[self._leader])) if before.all() else None)

    def _review(self, changed: Ints | None) -> None:
        """Choose the leader, and plan. Nothing ends but on a fresh judgement of every pair."""
        contest, counts = self._contest, self._history.counts
        self._plan = counts.copy()
        if contest.known is not None:
            self._plan_by_objective()
        elif counts.min() < self._n0:
            self._plan[:] = self._n0
            if counts.all():  # a budget cut the first stage short
                self._choose_leader(None)
        else:
            self._choose_leader(changed)
            self._plan_race()
            if not self._is_open() and changed is not None:
                return self._review(None)
        state = self._feasibility
        if not self._has_leader:
            self._leader = int(state.room.argmax())
        if not self._is_open():
            self._plan[self._leader] += steps.owed(contest, counts, self._leader, self._minimum)
        standing = ~state.ruled_out & ((self._progress < 1) | ~state.certified[self._leader])
        standing[self._leader] = self._has_leader or standing[self._leader]
        contest.alive = np.flatnonzero(standing)

    def _plan_by_objective(self) -> None:
        """Settle the systems in order, so that none runs that is worse than one that is certified."""
        known, counts, state = self._contest.known, self._history.counts, self._feasibility
        assert known is not None
        possible = state.certified | ~state.ruled_out
        self._has_leader = bool(possible.any())
        if not self._has_leader:
            return
        group = np.flatnonzero(possible & (known == known[possible].max()))
        if len(certified := group[state.certified[group]]):
            self._leader = int(certified[counts[certified].argmax()])
            return
        self._leader = int(group[state.room[group].argmax()])
        if counts[group].min() < self._n0:
            self._plan[group] = self._n0
        else:
            self._plan_leaders_limits()

    def _plan_leaders_limits(self) -> None:
        own = self._feasibility.progress[..., [self._leader]]
        progress = np.maximum(own[:, MEETS].min(axis=0), own[:, MISSES].max(axis=0))
        self._plan[self._leader] = steps.grown(self._history.counts[[self._leader]], progress, self._judge)[0]

    def _choose_leader(self, changed: Ints | None) -> None:
        """The best of those that look likely to be certified, if any do."""
        state, leader = self._feasibility, self._leader
        certified, out, room = state.certified, state.ruled_out, state.room
        likely = certified | (~out & (room >= _TO_LEAD))
        stays = self._has_leader and (certified[leader] or (not out[leader] and room[leader] >= _TO_STAY))
        self._has_leader = bool(stays or likely.any())
        if not self._has_leader:
            self._progress[:] = 0
            return
        self._judge_pairs(changed if stays else None)
        if stays:
            likely &= ~out & (self._progress < 1) & (self._leads < -steps.TAKEOVER * self._contest.delta)
        if likely.any():
            self._leader = int(np.where(likely, self._leads, np.inf).argmin())
            self._judge_pairs(None)

    def _judge_pairs(self, changed: Ints | None) -> None:
        wanted = np.arange(self._contest.k) if changed is None else changed
        for pairs in self._pairs(self._leader, self._feasibility, wanted):
            self._progress[pairs.rivals] = self._judge.progress(pairs, self._contest.delta)
            self._leads[pairs.rivals] = pairs.lead_means
        self._progress[self._leader], self._leads[self._leader] = np.inf, 0

    def _pairs(self, leader: int, state: Feasibility, among: Ints | None = None) -> list[Pairs]:
        """The leader against the rivals that are not ruled out."""
        if self._contest.known is not None or not self._has_leader:
            return []
        among = np.arange(self._contest.k) if among is None else among
        return list(self._judge.pairs(leader, among[(among != leader) & ~state.ruled_out[among]]))

    def _plan_race(self) -> None:
        state, counts, leader = self._feasibility, self._history.counts, self._leader
        unsettled, missing = ~state.ruled_out & (self._progress < 1), state.progress[:, MISSES].max(axis=0)
        beatable = self._has_leader & (self._leads + self._contest.delta >= 0)
        if self._has_leader and not state.certified[leader]:
            # Beating rivals would be wasted on a leader that fails. Those ahead of it must be ruled out anyway.
            unsettled &= ~beatable
            self._plan_leaders_limits()
        reached = np.where(beatable, np.minimum(counts, counts[leader]), counts)
        targets = steps.grown(reached, np.where(beatable, np.maximum(self._progress, missing), missing), self._judge)
        self._plan[unsettled] = targets[unsettled]
        self._plan[leader] = targets[unsettled & beatable].max(initial=self._plan[leader])

    def _is_due_for_probes(self) -> bool:
        """Before an answer; before a worse objective is tried; and once a certified leader has run its minimum."""
        counts, leader = self._history.counts, self._leader
        if self._prober is None or not counts.any():
            return False
        early = self._feasibility.certified[leader] and counts[leader] >= max(self._minimum, MOST_PER_SYSTEM)
        moving_on = self._plan[counts == 0].any() and np.count_nonzero(counts) <= _PROBED_IN_PASSING
        return not self._is_open() or bool(moving_on or (early and self._probed_leader != leader))

    def _probe(self) -> Generator[Request, Block, bool]:
        """Run the next wave, if the limits leave room; after the last, judge again. False if neither."""
        assert self._prober is not None
        wanted = self._wanted(self._prober, self._leader, self._feasibility)
        if wanted and steps.has_room(self._contest, self._history.counts, wanted, early=self._is_open()):
            yield from self._prober.run(wanted)
            self._probes_to_heed = True
            return True
        self._probed_leader, heeding, self._probes_to_heed = self._leader, self._probes_to_heed, False
        if heeding:
            self._feasibility.judge(np.arange(self._contest.k))
            self._review(None)
        return heeding

    def _watched(self, leader: int, state: Feasibility) -> list[int]:
        """The systems whose labels are probed. An unseen gain makes one look far from its limit, so take all."""
        history, known = self._history, self._contest.known
        out = np.flatnonzero(state.ruled_out).tolist()
        if len(out) > _MOST_PROBED:  # then those that would win by most, or were ruled out last
            out.sort(key=lambda i: -history.of(i).mean() if known is None else known[i])
        labelled = [*out, *np.flatnonzero(state.certified)[: steps.PROBED_RIVALS].tolist()][:_MOST_PROBED]
        return list(dict.fromkeys([*[leader] * bool(history.counts[leader]), *labelled]))

    def _wanted(self, prober: Prober, leader: int, state: Feasibility) -> Wanted:
        watched = self._watched(leader, state)
        if not watched or (wanted := prober.opening(watched[0], watched[1:], math.nan)):
            return wanted if watched else Wanted()
        if self._contest.bounds is None and (pairs := self._pairs(leader, state)):
            wanted = steps.probes_for(prober, self._judge, leader, pairs)
        return wanted.union(*(state.probes_for(prober, system) for system in watched))

    def _answer(self) -> Decision:
        """The leader and its gap, with everything judged afresh."""
        contest, leader, judge, prober = self._contest, self._leader, self._judge, self._prober
        state = Feasibility(self._feasibility.watches, contest, self._floor, prober is not None, self._shares)
        state.judge(np.arange(contest.k))
        pairs = self._pairs(leader, state)
        beaten, gap = [], math.inf
        if self._has_leader and state.certified[leader]:  # to trail a system that may be infeasible means nothing
            gap = judge.gap(pairs) if pairs else 0.0
            beaten = [i for group in pairs for i in group.rivals[judge.progress(group, judge.delta) >= 1].tolist()]
            beaten += [] if contest.known is None else np.flatnonzero(contest.known < contest.known[leader]).tolist()
        evidence = LimitEvidence(
            judge,
            pairs,
            beaten,
            self._minimum,
            self._probes_wanted,
            is_unprobed=lambda: (
                prober is not None and (not judge.findings.outputs or bool(self._wanted(prober, leader, state)))
            ),
            left_out=prober.left_out if prober else {},
            state=state,
            watched=self._watched(leader, state) if prober else [],
            proven=self._proven,
        )
        return Decision(None, leader=leader, gap=gap, evidence=evidence)
