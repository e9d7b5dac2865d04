"""Who leads, whom it has beaten, and what to run next. Any rule for that is valid; this one aims to be cheap."""

import math
from collections.abc import Generator

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto import steps
from simsel.procedures.auto.account import Evidence
from simsel.procedures.auto.history import History
from simsel.procedures.auto.judge import Judge, Pairs
from simsel.procedures.auto.probes import MOST_PER_SYSTEM, Prober, ProbeResults
from simsel.procedures.auto.scouting import Outlook, Shares, scout
from simsel.protocol import Block, Contest, Decision, Request

Sampling = Generator[Request, Block, None]

_LAG = 2
_TIGHTENING = 0.8  # without a delta, each target for the gap is this share of the last gap
_WORSE_FALL = 1.1
_FAVOURITES = 3  # of the scout, which may take the lead back
_SAVING = 0.9
_TOLERATED, _DOUBT = 0.3, 2.5  # of delta, and standard errors: how far behind a leader may be kept for its share


class Standings:
    """The state of one run."""

    def __init__(self, contest: Contest, floor: float, probes: bool, minimum: int, shares: Shares) -> None:
        k, bounds = contest.k, contest.bounds
        self._contest, self._history, findings = contest, History(k), ProbeResults(contest.crn)
        # A wrong answer needs some bad system to win a certificate against the best.
        self._shares, self._thresholds = shares, shares.thresholds()
        span = None if bounds is None else bounds[1] - bounds[0]
        self._any_judge = Judge(self._history, findings, contest.delta, 0.0, floor, span, steps.tie_after(contest))
        self._probes_wanted = probes and bounds is None and k > 1
        self._prober = Prober(contest, findings) if self._probes_wanted and contest.tails else None
        self._minimum = minimum if bounds is None and k > 1 else 0
        self.leader = 0
        self.unbeaten: Ints = np.arange(1, k)
        self._progress: Floats = np.zeros(k)
        self._leads, self._variances, self._bets = np.zeros((3, k))
        self._favourites: Ints = np.argsort(self._thresholds, kind="stable")[:_FAVOURITES]
        self._target, self._fall = contest.delta, 0.0
        self._pairs: list[Pairs] = []  # the last judgement of all rivals, until more is sampled
        self._probed_leader, self._probes_to_heed = -1, False

    @property
    def _judge(self) -> Judge:
        return attrs.evolve(self._any_judge, threshold=float(self._thresholds[self.leader]))

    def first_stage(self, n0: int) -> Sampling:
        """Run every system `n0` times, and lead with the best mean among those with the largest share of alpha."""
        everyone = np.arange(self._contest.k)
        yield from self._history.sample(self._contest, everyone, n0)
        means = self._history.table(everyone, self._history.counts).mean(axis=1)
        self.leader = int(np.where(self._thresholds == self._thresholds.min(), means, -np.inf).argmax())
        self._review()

    def scout(self) -> Sampling:
        """Rank the systems on other replications, and lead with the first."""
        ranking = yield from scout(self._contest)
        self._thresholds, self.leader = self._shares.ranked(ranking).thresholds(), int(ranking[0])
        self._favourites = ranking[:_FAVOURITES]
        self._review()

    def sample_unbeaten(self) -> Sampling:
        """A step for each of the unbeaten: longer the further it is from falling. Any far behind catch up first."""
        shared = self._shared(self.unbeaten)
        rivals, shared = self.unbeaten[shared < _LAG * shared.min()], shared[shared < _LAG * shared.min()]
        targets = steps.grown(shared, self._progress[rivals], self._judge)
        yield from self._history.sample(
            self._contest, np.append(rivals, self.leader), np.append(targets, targets.max())
        )
        self._review(rivals)

    def owed(self) -> int:
        """How many more replications the leader needs before it may win."""
        return steps.owed(self._contest, self._history.counts, self.leader, self._minimum)

    def sample_leader(self) -> Sampling:
        """Run the leader alone, which may show a fall that reopens its certificates."""
        target = self._history.counts[self.leader] + self.owed()
        yield from self._history.sample(self._contest, np.array([self.leader]), target)
        self._review()

    def is_due_for_probes(self) -> bool:
        """Before a leader wins; and as soon as it has run its minimum, so that a gap can be trusted."""
        if self._prober is None or self.owed():
            return False
        early = self._history.counts[self.leader] >= max(self._minimum, MOST_PER_SYSTEM)
        return not len(self.unbeaten) or (early and self._probed_leader != self.leader)

    def probe(self) -> Generator[Request, Block, bool]:
        """Run the next wave of probes, if the limits leave room; after the last, judge again. False if neither."""
        assert self._prober is not None
        self._pairs = self._pairs or self._all_pairs(self.leader)
        wanted = steps.probes_for(self._prober, self._judge, self.leader, self._pairs)
        if not wanted or not steps.has_room(
            self._contest, self._history.counts, wanted, early=bool(len(self.unbeaten))
        ):
            self._probed_leader, heeding, self._probes_to_heed = self.leader, self._probes_to_heed, False
            if heeding:
                self._review()
            return heeding
        yield from self._prober.run(wanted)
        self._probes_to_heed = True
        return True

    def answer(self) -> Decision:
        """The leader and its gap, with every pair judged afresh."""
        leader, judge, prober = self.leader, self._judge, self._prober
        pairs = self._all_pairs(leader)
        beaten = [i for group in pairs for i in group.rivals[judge.progress(group, judge.delta) >= 1].tolist()]
        evidence = Evidence(
            judge,
            pairs,
            beaten,
            self._minimum,
            self._probes_wanted,
            is_unprobed=lambda: (
                prober is not None
                and (self._probed_leader != leader or bool(steps.probes_for(prober, judge, leader, pairs)))
            ),
            left_out=prober.left_out if prober else {},
        )
        return Decision(None, leader=leader, gap=judge.gap(pairs) if self._contest.k > 1 else 0.0, evidence=evidence)

    def _shared(self, rivals: Ints) -> Ints:
        return np.asarray(np.minimum(self._history.counts[rivals], self._history.counts[self.leader]))

    def _all_pairs(self, leader: int) -> list[Pairs]:
        everyone = np.arange(self._contest.k)
        return list(self._judge.pairs(leader, everyone[everyone != leader]))

    def _review(self, changed: Ints | None = None) -> None:
        """Judge the rivals that have `changed`, or all if the leader changes, falls further or seems to win."""
        self._pairs = []
        if changed is not None:
            self._enter(list(self._judge.pairs(self.leader, changed)))
        if changed is None or not len(self.unbeaten) or self._leaders_fall() > _WORSE_FALL * self._fall:
            self._judge_all()
        if len(self.unbeaten) and (challenger := self._challenger()) is not None:
            self.leader = challenger
            self._judge_all()

    def _challenger(self) -> int | None:
        """The one furthest ahead. Where shares of alpha differ, whichever seems to have the least left to do."""
        shared = self._shared(self.unbeaten)
        level = self.unbeaten[_LAG * shared > shared.max()]
        ahead = int(level[self._leads[level].argmin()])
        found = [ahead] * bool(self._leads[ahead] < -steps.TAKEOVER * self._target)
        if np.ptp(self._thresholds[self._favourites]) == 0 or not self._target:
            return found[0] if found else None
        # A forecast is no reason to stay with a leader that may never finish.
        error = math.sqrt(self._variances[ahead] / self._shared(np.array([ahead]))[0])
        if self._leads[ahead] + _DOUBT * error < -_TOLERATED * self._target:
            return ahead
        rivals = np.delete(np.arange(self._contest.k), self.leader)
        outlook = Outlook(
            self._shared(rivals),
            self._leads[rivals] + self._target,
            self._variances[rivals],
            self._bets[rivals],
            self._progress[rivals] * self._thresholds[self.leader],
            self._target,
        )
        close = self._favourites[self._leads[self._favourites] < _TOLERATED * self._target]
        found += close[self._thresholds[close] < self._thresholds[self.leader]].tolist()
        costs = {i: outlook.cost(self._thresholds[i], i - (i > self.leader)) for i in found}
        cheapest = min(costs, key=costs.__getitem__, default=None)
        saves = cheapest is not None and costs[cheapest] < _SAVING * outlook.cost(self._thresholds[self.leader])
        return cheapest if saves else None

    def _judge_all(self) -> None:
        self._pairs, self._fall = self._all_pairs(self.leader), self._leaders_fall()
        self._enter(self._pairs)
        if not self._contest.delta and not (self._target and len(self.unbeaten)):
            # Aim a little below the gap, so that only the rivals that set it are sampled.
            gap = self._judge.gap(self._pairs)
            self._target = _TIGHTENING * gap if gap < math.inf else 0.0
            self._enter(self._pairs)
            if not len(self.unbeaten):  # only a tie keeps the gap open
                self._target = 0.0
                self._enter(self._pairs)

    def _enter(self, judged: list[Pairs]) -> None:
        for pairs in judged:
            self._progress[pairs.rivals] = self._judge.progress(pairs, self._target)
            self._leads[pairs.rivals], self._variances[pairs.rivals] = pairs.lead_means, pairs.lead_variances
            self._bets[pairs.rivals] = pairs.bets[:, -1]
        self._progress[self.leader] = np.inf
        self.unbeaten = np.flatnonzero(self._progress < 1)
        self._contest.alive = np.sort(np.append(self.unbeaten, self.leader))

    def _leaders_fall(self) -> float:
        outputs = self._history.of(self.leader)
        return float(outputs.sum() / len(outputs) - outputs.min())
