"""When a run probes, which systems it probes, and whether its budget leaves room for that."""

from collections.abc import Generator

import numpy as np

from simsel.arrays import Ints
from simsel.procedures.auto import constants
from simsel.procedures.auto.feasibility import MEETS, Feasibility
from simsel.procedures.auto.pairs import Judge, Pairs
from simsel.procedures.auto.probe_planner import ProbePlanner, Wave
from simsel.procedures.auto.probe_results import ProbeResults
from simsel.procedures.auto.sampling_plan import SamplingPlan
from simsel.procedures.auto.standings import Standings
from simsel.protocol import PROBES, Block, Contest, Request


class Probing:
    """The probes of one run. `results` are those of the response, and `minimum` is a winner's least replications."""

    def __init__(self, contest: Contest, results: ProbeResults, minimum: int) -> None:
        self.planner = ProbePlanner(contest, results)
        self._contest = contest
        self._results = results
        self._minimum = minimum
        self._probed_leader: int | None = None
        self._has_new_results = False

    def is_due(self, standings: Standings, plan: SamplingPlan | None) -> bool:
        """Whether to probe before the next step, or before the answer if there is no further step."""
        counts = standings.history.counts
        leader = standings.leader
        if plan is None:
            return True
        # With a known objective, a dearer system is tried only because the cheaper ones were ruled out.
        if self._contest.known is not None:
            tries_a_new_system = plan.counts[counts == 0].any()
            if tries_a_new_system and 0 < np.count_nonzero(counts) <= constants.PROBED_IN_PASSING:
                return True
        # A leader that has lasted is probed early, so that the gap can be trusted if the run is stopped.
        has_lasted = counts[leader] >= max(self._minimum, constants.MOST_PROBES_EACH)
        return bool(has_lasted and standings.feasibility.certified[leader] and self._probed_leader != leader)

    def step(self, standings: Standings, is_early: bool) -> Generator[Request, Block, bool]:
        """Run the next wave or, after the last, judge everything again. Returns False if there was nothing to do.

        `is_early` says that ordinary replications are still wanted.
        """
        wave = self.next_wave(standings.judge, standings.leader, standings.all_pairs(), standings.feasibility)
        if wave and self._has_room(wave, standings.history.counts, is_early):
            yield from self._run(wave, standings.feasibility)
            self._has_new_results = True
            return True
        self._probed_leader = standings.leader
        if not self._has_new_results:
            return False
        self._has_new_results = False
        standings.judge_everything()
        return True

    def next_wave(self, judge: Judge, leader: int, judged: list[Pairs], feasibility: Feasibility) -> Wave:
        """The probes that are called for next: by the leader's pairs, and by the verdicts on feasibility."""
        labelled = self.labelled_systems(judge, leader, feasibility)
        if labelled:
            wave = self.planner.opening(labelled[0], labelled[1:])
            if wave:
                return wave
        wave = Wave()
        if judged and self._contest.bounds is None:
            wave = self.planner.for_pairs(judge, leader, judged)
        for system in labelled:
            wave |= self._against_verdicts(system, feasibility)
        return wave

    def labelled_systems(self, judge: Judge, leader: int, feasibility: Feasibility) -> list[int]:
        """The systems whose verdicts on feasibility are probed, the leader first.

        All that were ruled out are among them, because an unseen gain can make a system look far from its limit.
        """
        if not feasibility.slacks:
            return []
        history = judge.history
        known = self._contest.known
        ruled_out = np.flatnonzero(feasibility.ruled_out).tolist()
        if len(ruled_out) > constants.MOST_PROBED_SYSTEMS:
            if known is None:
                ruled_out.sort(key=lambda system: -history.of(system).mean())  # those that would win by most
            else:
                ruled_out.sort(key=lambda system: known[system])  # those that were ruled out last
        certified = np.flatnonzero(feasibility.certified)[: constants.PROBED_RIVALS].tolist()
        labelled = (ruled_out + certified)[: constants.MOST_PROBED_SYSTEMS]
        if history.counts[leader]:
            labelled.insert(0, leader)
        return list(dict.fromkeys(labelled))

    def _against_verdicts(self, system: int, feasibility: Feasibility) -> Wave:
        """The wave that follows the opening, in search of outcomes that speak against the system's verdicts."""
        wave = Wave()
        for verdict in feasibility.unproven_verdicts(system):
            slacks = verdict.slacks
            sign_of_a_loss = -1 if verdict.side == MEETS else 1
            wave |= self.planner.corners(system, slacks.history.of(system), sign_of_a_loss, slacks.probes)
            exceeded = np.asarray((verdict.probed_losses > verdict.seen_jump).any(axis=1))
            wave |= self.planner.further(system, exceeded)
        return wave

    def _has_room(self, wave: Wave, ordinary_counts: Ints, is_early: bool) -> bool:
        """Whether the wave fits. If the budget is wholly spent this says yes, so that the driver stops the run."""
        contest = self._contest
        if contest.budget is not None and 0 < contest.budget - contest.used.sum() < len(wave):
            return False
        if contest.max_replications is None:
            return True
        used_after = contest.used + np.bincount([system for system, _ in wave], minlength=contest.k)
        most_probes = (used_after - ordinary_counts).max()
        if is_early and most_probes > constants.EARLY_PROBES_SHARE * contest.max_replications:
            return False
        return bool(used_after.max() <= contest.max_replications)

    def _run(self, wave: Wave, feasibility: Feasibility) -> Generator[Request, Block, None]:
        systems, numbers = np.array(sorted(wave)).T
        block = yield Request(systems, 1, lane=PROBES, start=numbers)
        directions = self.planner.directions
        self._results.add(directions, systems, numbers, block.outputs[:, 0])
        for j, slacks in enumerate(feasibility.slacks):
            for series, values in slacks.in_block(block, j):
                series.probes.add(directions, systems, numbers, values[:, 0])
