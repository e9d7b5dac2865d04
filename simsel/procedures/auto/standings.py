"""Who leads, and how near it is to beating each rival."""

import math

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import constants
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.procedures.auto.feasibility import Feasibility
from simsel.procedures.auto.leader_choice import (
    LeaderForecast,
    RivalRecords,
    best_known,
    first_leader,
    furthest_ahead,
    is_ahead,
)
from simsel.procedures.auto.pairs import Judge, Pairs
from simsel.protocol import Contest


class Standings:
    """The state of one run.

    Attributes
    ----------
    leader, has_leader
        The system that is expected to win. If none looks feasible there is no leader, and `leader` is the nearest.
    records
        The last judgement of each rival against the leader.
    unsettled
        The rivals that are neither beaten nor ruled out.
    target
        How far behind each rival the leader is to be shown to be, at most. It is delta if there is one.
    """

    def __init__(self, contest: Contest, judge: Judge, feasibility: Feasibility, shares: AlphaShares) -> None:
        self.history = judge.history
        self.feasibility = feasibility
        self.leader = 0
        self.has_leader = bool(feasibility.promising[0])
        self.records = RivalRecords.empty(contest.k)
        self.unsettled: Ints = np.arange(1, contest.k)
        self.target = contest.delta
        self._contest = contest
        self._rules = judge
        self._everyone = np.arange(contest.k)
        self._all_pairs: list[Pairs] | None = None  # kept until more is sampled
        self._fall_when_judged = 0.0
        self._use_shares(shares)

    @property
    def judge(self) -> Judge:
        """The rules, with the threshold of the present leader."""
        return attrs.evolve(self._rules, threshold=float(self._thresholds[self.leader]))

    def start_again(self, shares: AlphaShares | None = None) -> None:
        """Choose a leader without regard to the present one: after the first stage, or with new shares of alpha."""
        if shares is not None:
            self._use_shares(shares)
            self.feasibility = self.feasibility.afresh(shares)
        if self._contest.known is None:
            self._follow(first_leader(self.history, self.feasibility.promising, self._thresholds))
        self.review()

    def judge_everything(self) -> None:
        """Judge every system again, as when probes have shown larger losses."""
        self.feasibility.judge(self._everyone)
        self.review()

    def review(self, changed: Ints | None = None) -> None:
        """Judge the rivals that have `changed`, or all of them; and change the leader if there is reason to."""
        self._all_pairs = None
        if self._contest.known is None:
            self._review_rivals(changed)
        else:
            self._follow(best_known(self._contest.known, self.feasibility, self.history.counts))
        self._publish_survivors()

    def all_pairs(self) -> list[Pairs]:
        """The leader against every rival that it has to beat."""
        if self._all_pairs is None:
            self._all_pairs = self._pairs(self._everyone) if self.has_leader else []
        return self._all_pairs

    def rivals_to_beat(self, among: Ints, feasibility: Feasibility) -> Ints:
        """Those of these systems that the leader needs a certificate against. With a known objective, none."""
        if self._contest.known is not None:
            return among[:0]
        return np.asarray(among[(among != self.leader) & ~feasibility.ruled_out[among]])

    def beatable(self, systems: Ints) -> Bools:
        """Which of these rivals are to be settled against the leader. The others can only be ruled out."""
        if not self.has_leader:
            return np.zeros(len(systems), dtype=bool)
        is_within_target = self.records.leads[systems] + self.target >= 0
        return np.asarray(is_within_target | self.feasibility.promising[systems])

    def _use_shares(self, shares: AlphaShares) -> None:
        self._thresholds = shares.thresholds_to_win()
        self._by_share = np.argsort(self._thresholds, kind="stable")
        self._are_shares_equal = np.ptp(self._thresholds) == 0

    def _follow(self, leader: int | None) -> None:
        """Take this leader. With None, follow the system that is nearest to feasible."""
        if leader is None:
            self.has_leader = False
            self.leader = int(self.feasibility.least_slack.argmax())
        else:
            self.leader = leader
            self.has_leader = True

    def _review_rivals(self, changed: Ints | None) -> None:
        if not (self.has_leader and self._may_stay()):
            self._follow(first_leader(self.history, self.feasibility.promising, self._thresholds))
            changed = None
        if not self.has_leader:
            self.records.progress[:] = 0
            self.unsettled = np.flatnonzero(~self.feasibility.ruled_out)
            return
        if changed is not None:
            self._enter(self._pairs(changed))
        # A win must rest on a fresh judgement of every pair. A larger fall of the leader can reopen any of them.
        has_fallen_further = self._leaders_fall() > constants.WORSE_FALL * self._fall_when_judged
        if changed is None or not len(self.unsettled) or has_fallen_further:
            self._judge_all_pairs()
        new_leader = self._challenger()
        if new_leader is not None:
            self.leader = new_leader
            self._judge_all_pairs()

    def _may_stay(self) -> bool:
        """Whether the leader still looks feasible enough."""
        feasibility = self.feasibility
        if feasibility.certified[self.leader]:
            return True
        has_slack = feasibility.least_slack[self.leader] >= constants.SLACK_TO_STAY
        return bool(has_slack and not feasibility.ruled_out[self.leader])

    def _challenger(self) -> int | None:
        """The rival that should take the lead, if there is one."""
        promising = self.feasibility.promising
        candidates = self.unsettled[promising[self.unsettled]]
        if not len(candidates):
            return None
        ahead = furthest_ahead(self.leader, candidates, self.history, self.records)
        if self._are_shares_equal or not self.target:
            return ahead if is_ahead(ahead, self.records, self.target) else None
        rivals = self.rivals_to_beat(self._everyone, self.feasibility)
        forecast = LeaderForecast(
            leader=self.leader,
            rivals=rivals[self.beatable(rivals)],
            history=self.history,
            records=self.records,
            thresholds=self._thresholds,
            target=self.target,
        )
        favourites = self._by_share[promising[self._by_share]][: constants.FAVOURITES]
        return forecast.better_leader(ahead, favourites)

    def _pairs(self, among: Ints) -> list[Pairs]:
        return list(self.judge.pairs(self.leader, self.rivals_to_beat(among, self.feasibility)))

    def _judge_all_pairs(self) -> None:
        judged = self._all_pairs = self._pairs(self._everyone)
        self._fall_when_judged = self._leaders_fall()
        self._enter(judged)
        has_target_to_reach = self.target and len(self.unsettled)
        if not self._contest.delta and not has_target_to_reach:
            self._tighten_target(judged)

    def _tighten_target(self, judged: list[Pairs]) -> None:
        """Without a delta, aim a little below the gap, so that only the rivals that set it are sampled."""
        gap = self.judge.gap(judged)
        self.target = constants.TIGHTENING * gap if gap < math.inf else 0.0
        self._enter(judged)
        if not len(self.unsettled):
            # Only a tie keeps the gap open, so there is nothing between this target and none.
            self.target = 0.0
            self._enter(judged)

    def _enter(self, judged: list[Pairs]) -> None:
        for pairs in judged:
            self.records.enter(pairs, self.judge.progress(pairs, self.target))
        self.records.progress[self.leader] = np.inf
        self.unsettled = np.flatnonzero((self.records.progress < 1) & ~self.feasibility.ruled_out)

    def _leaders_fall(self) -> float:
        """How far the leader's worst output is below its mean."""
        outputs: Floats = self.history.of(self.leader)
        return float(outputs.sum() / len(outputs) - outputs.min())

    def _publish_survivors(self) -> None:
        """Tell the contest who is still in. To be beaten counts only once the leader is known to be feasible."""
        still_in = ~self.feasibility.ruled_out
        if self.feasibility.certified[self.leader]:
            still_in &= self.records.progress < 1
        if self.has_leader:
            still_in[self.leader] = True
        self._contest.alive = np.flatnonzero(still_in)
