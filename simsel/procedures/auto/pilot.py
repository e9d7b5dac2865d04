"""The start of a selection, which `check` runs to see the tails and to forecast the rest."""

import math

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.findings import Finding
from simsel.procedures.auto import constants
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.procedures.auto.evidence import Evidence
from simsel.procedures.auto.explanation import growing_tails
from simsel.procedures.auto.feasibility import MEETS, MISSES
from simsel.procedures.auto.forecast import needed_to_beat
from simsel.procedures.auto.history import History
from simsel.procedures.auto.loop import DefaultRun
from simsel.procedures.auto.probe_results import ProbeResults
from simsel.protocol import Contest, Decision, Needs, Procedure, Steps

# A forecast supposes that a scout would rank the winner second, and so give it this share of alpha.
_SCOUTED_WINNERS_SHARE = constants.RANKED_SHARE / (2 * 3)
_SCOUTS_REPLICATIONS_EACH = 4  # on average, over its rounds


@attrs.frozen
class Forecast:
    """`tails` has, for each probed stream, the most standard deviations by which it took a system from its mean."""

    replications: int | None
    tails: dict[str, float]
    warnings: list[Finding]


@attrs.frozen
class Pilot(Procedure):
    """`n` replications of some of `systems` systems, and their probes. Its decision's evidence is a `Forecast`."""

    n: int
    systems: int
    name: str = "check"
    needs: Needs = attrs.field(factory=lambda: Needs("all"))

    def run(self, contest: Contest) -> Steps:
        shares = AlphaShares.equal(contest)
        run = DefaultRun(contest, shares, constants.FLOOR, probes=True, minimum=constants.MIN_REPLICATIONS)
        yield from run.start(self.n, runs_every_system=True)
        if run.probing is not None:
            while (yield from run.probing.step(run.standings, is_early=False)):
                pass
        evidence = run.answer().evidence
        tails = _reach_of_streams(evidence.judge.history, evidence.judge.probes)
        for slacks in evidence.feasibility.slacks:
            for streams, distance in _reach_of_streams(slacks.history, slacks.probes).items():
                tails[streams] = max(tails.get(streams, 0.0), distance)
        if not contest.delta and contest.known is None:
            return Decision(None, evidence=Forecast(None, tails, []))
        forecast = Forecast(self._replications_in_all(contest, evidence), tails, growing_tails(evidence))
        return Decision(None, evidence=forecast)

    def _replications_in_all(self, contest: Contest, evidence: Evidence) -> int:
        """A forecast for all the systems, from those in the pilot."""
        if contest.limits:
            return self._replications_under_constraints(contest, evidence)
        if self.systems == 1:
            return constants.FIRST_STAGE
        rivals = self.systems - 1
        if self.systems > constants.SCOUT_ABOVE:
            share = _SCOUTED_WINNERS_SHARE
            first_stage = constants.SCOUTED_FIRST_STAGE
            scouting = _SCOUTS_REPLICATIONS_EACH * self.systems
        else:
            share = 1 / rivals
            first_stage = constants.FIRST_STAGE
            scouting = 0
        threshold = -math.log(share * contest.alpha)
        needed = np.concatenate(
            [needed_to_beat(pairs, contest.delta, threshold, first_stage) for pairs in evidence.pairs]
        )
        winners = max(needed.max(), constants.MIN_REPLICATIONS)
        probes = int(contest.used.sum() - evidence.judge.history.counts.sum())
        return int(needed.mean() * rivals + winners + probes + scouting)

    def _replications_under_constraints(self, contest: Contest, evidence: Evidence) -> int:
        """The same where a rival may be ruled out instead, and the winner must be shown to be feasible."""
        feasibility = evidence.feasibility
        leader = evidence.leader
        scale = self.systems / contest.k  # how many systems each in the pilot stands for
        to_rule_out = feasibility.forecast(MISSES).min(axis=0)
        to_certify = feasibility.forecast(MEETS).max(axis=0)
        if contest.known is None:
            needed = self._to_settle_rivals(contest, evidence, to_rule_out, to_certify)
            is_run = np.ones(contest.k, dtype=bool)
        else:
            # Systems are settled from the best objective on, until one is certified.
            needed = np.minimum(to_rule_out, to_certify)
            is_run = contest.known >= contest.known[to_certify < to_rule_out].max(initial=-np.inf)
            leader = int(np.where(is_run, contest.known, np.inf).argmin())
        needed = np.maximum(needed, constants.FIRST_STAGE)
        winners = max(needed[leader], evidence.minimum)
        is_rival = is_run & (np.arange(contest.k) != leader)
        probes = (contest.used - evidence.judge.history.counts)[is_run].sum()
        return int(scale * (needed[is_rival].sum() + probes) + winners)

    def _to_settle_rivals(
        self, contest: Contest, evidence: Evidence, to_rule_out: Floats, to_certify: Floats
    ) -> Floats:
        """Each rival's replications to be beaten or ruled out, and the leader's to outlast them and be certified."""
        threshold = -math.log(constants.WINNERS_SHARE * contest.alpha / self.systems)
        needed = np.minimum(to_rule_out, to_certify)
        longest = 0.0
        for pairs in evidence.pairs:
            to_beat = needed_to_beat(pairs, contest.delta, threshold, constants.FIRST_STAGE)
            is_beaten = (to_beat < to_rule_out[pairs.rivals]) & (pairs.lead_means + contest.delta >= 0)
            needed[pairs.rivals[is_beaten]] = to_beat[is_beaten]
            longest = max(longest, to_beat[is_beaten].max(initial=0))
        needed[evidence.leader] = max(needed[evidence.leader], longest)
        return np.asarray(needed)


def _reach_of_streams(history: History, probes: ProbeResults) -> dict[str, float]:
    """The `tails` of a `Forecast`, for one quantity."""
    reach: dict[tuple[str, ...], float] = {}
    for system in probes.outputs:
        outputs = history.of(system)
        for direction, probed in zip(probes.directions, probes.table(system), strict=True):
            reach[direction.streams] = max(reach.get(direction.streams, 0.0), _standard_distance(probed, outputs))
    alone = {streams[0]: distance for streams, distance in reach.items() if len(streams) == 1}
    together = {}
    for streams, distance in reach.items():
        # Streams that were pushed together are named only if that reached much further than any of them alone.
        if distance > 2 * max(alone.get(stream, 0) for stream in streams):
            together[" with ".join(streams)] = distance
    return alone | together


def _standard_distance(probed: Floats, outputs: Floats) -> float:
    """How many standard deviations the furthest probe is from the mean. Infinite if only a probe moved the output."""
    distance = float(np.fmax.reduce(np.abs(probed - outputs.mean()), initial=0))
    if np.ptp(outputs):
        return float(distance / outputs.std(ddof=1))
    return math.inf if distance > 1e-9 * abs(outputs[0]) else 0.0
