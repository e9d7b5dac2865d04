"""Judge a leader against its rivals, each on the replications that the two share."""

import bisect
import math
from collections.abc import Iterator

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import betting
from simsel.procedures.auto.history import History
from simsel.procedures.auto.probes import RANKS, ProbeResults

HEADROOM = 1.25  # the next loss may be this much worse than the worst that is known
PATIENCE = 200  # replications after which two different outputs that have never varied are taken to be constant
_NO_SCALE = 1e-30  # stands in for delta, where there is none and the outputs are constant
LARGEST_STAKE = 0.99  # with bounds, the worst loss leaves a little wealth, whose logarithm is finite
_FEW_CELLS, _CELLS_AT_ONCE = 1 << 12, 1 << 20


@attrs.frozen
class Pairs:
    """The leader against some rivals, with a row for each.

    counts, shared: how many replications each shares with the leader, and where they are in the rows.
    leads: the leader's outputs minus the rival's, after controls.
    means: the leader's and the rivals' own.
    seen_jumps: the largest loss to allow for, from ordinary replications alone; `bets` heed the probes too.
    margins: the lead that unseen losses would have to wipe out.
    untested: too few replications, or too few for outputs that have not varied, to say anything.
    alike: they have never differed by more than rounding, even in a probe.
    """

    rivals: Ints
    counts: Ints
    shared: Bools
    leads: Floats
    lead_means: Floats
    lead_variances: Floats
    means: tuple[float, Floats]
    seen_jumps: Floats
    margins: Floats
    bets: Floats
    untested: Bools
    alike: Bools

    def log_wealth(self, allowance: float) -> Floats:
        """From betting that the leader is less than `allowance` behind each rival."""
        return betting.log_wealth(self.leads + allowance * self.shared, self.bets)


@attrs.frozen
class Judge:
    """`span` is the width of the outputs' bounds, if any. `tie_after` replications end a pair that is alike."""

    history: History
    findings: ProbeResults
    delta: float
    threshold: float  # of log wealth
    floor: float
    span: float | None
    tie_after: int

    def pairs(self, leader: int, rivals: Ints) -> Iterator[Pairs]:
        """The rivals, in groups that share roughly as many replications with the leader."""
        shared = np.minimum(self.history.counts[rivals], self.history.counts[leader])
        for group in groups(shared, len(RANKS) * len(self.findings.directions)):
            yield self._pairs(leader, rivals[group], shared[group])

    def _pairs(self, leader: int, rivals: Ints, n: Ints) -> Pairs:
        x, y = self.history.of(leader), self.history.table(rivals, n)
        shared = np.arange(y.shape[1]) < n[:, None]
        differences = (x[: y.shape[1]] - y) * shared
        leads = self.history.leads(leader, rivals, n, differences) * shared
        (x_mean,), (x_variance,) = moments((x - x[0])[None], x[0], len(x))
        y_means, y_variances = moments(y - y[:, :1], y[:, 0], n)
        lead_means, lead_variances = moments((leads - leads[:, :1]) * shared, leads[:, 0], n)
        described = rivals, n, shared, leads, lead_means, lead_variances, (x_mean, y_means)
        if self.span is not None:
            # The theorem needs bets that owe nothing to the data.
            jumps, never = np.full(len(rivals), self.span / LARGEST_STAKE), np.zeros(len(rivals), dtype=bool)
            return Pairs(*described, jumps, jumps, betting.bets_for(jumps, jumps**2, self.delta), never, never)

        spread, fall = np.sqrt(x_variance + y_variances), x_mean - x.min()
        # A leader that has never varied may yet fall as far as its rival has.
        rise = y.max(axis=1) - (y_means if x_variance else y.min(axis=1))
        worst_loss = -np.minimum(differences.min(axis=1), leads.min(axis=1))
        known = np.maximum(np.maximum(fall, rise), worst_loss)
        # Constants allow any bet. The last term keeps theirs finite.
        seen_jumps = np.maximum(self.floor * spread, HEADROOM * known) + 1e-12 * (
            np.abs(lead_means) + (self.delta or _NO_SCALE)
        )
        margins = np.maximum(lead_means, 0) + (self.delta or spread / np.sqrt(n))
        probed = self.findings.jumps(leader, rivals, x_mean, y_means, seen_jumps, margins)
        rounding = 1e-9 * self.delta + 1e-15 * float(np.abs(x).max())
        alike: Bools = np.abs(differences).max(axis=1) <= rounding
        if alike.any():
            alike &= ~self.findings.differ(leader, rivals, rounding)
        untested = (spread == 0) & (probed == 0) & (n < np.where(alike, self.tie_after, PATIENCE)) | (n < 2)
        bets = betting.bets_for(np.maximum(seen_jumps, HEADROOM * probed), lead_variances, self.delta)
        return Pairs(*described, seen_jumps, margins, bets, untested, alike)

    def probed_losses(self, leader: int, pairs: Pairs, rows: Ints) -> Floats:
        """What the probes showed of some of these pairs, by rival, direction and rank."""
        return self.findings.losses(leader, pairs.rivals[rows], pairs.means[0], pairs.means[1][rows])

    def progress(self, pairs: Pairs, allowance: float) -> Floats:
        """How far the leader is towards showing that it is at most `allowance` behind each rival: there at 1."""
        progress = np.where(pairs.untested, 0.0, pairs.log_wealth(allowance) / self.threshold)
        # No certificate, but a tie has to end somewhere. The result warns of it.
        return np.where(pairs.alike & (pairs.counts >= self.tie_after), np.inf, progress)

    def gap(self, judged: list[Pairs]) -> float:
        """The least d >= 0 that, in delta's place and with the same bets, gives the leader every certificate."""
        if self.history.counts.min() == 0:
            return math.inf if self.span is None else self.span
        gap = 0.0
        for pairs in judged:
            if pairs.untested.any():
                return math.inf
            while (wealth := pairs.log_wealth(gap)).min() < self.threshold - 1e-9:
                row = int(wealth.argmin())
                leads = pairs.leads[row, : pairs.counts[row]]
                gap = max(betting.least_allowance(leads, pairs.bets[row], self.threshold, gap), gap * (1 + 1e-9))
        # Solving errs upwards, and must not take a gap that is known to be within delta beyond it.
        if self.delta < gap < 1.001 * self.delta and all(
            (p.log_wealth(self.delta) >= self.threshold).all() for p in judged
        ):
            return self.delta
        return 0.0 if gap < _NO_SCALE else min(gap, self.span or math.inf)

    def path(self, leader: int, rival: int) -> Floats:
        """One pair's log wealth after each replication, with the bets as they ended."""
        for pairs in self.pairs(leader, np.array([rival])):
            logs = np.log1p(pairs.bets[0] * (pairs.leads[0, :, None] + self.delta)).cumsum(axis=0)
            return np.asarray(np.logaddexp.reduce(logs + betting.LOG_WEIGHTS, axis=1))
        return np.empty(0)


def groups(counts: Ints, probes: int) -> Iterator[Ints]:
    """The positions of the counts above 0, in groups of roughly equal ones that fit in memory with their probes."""
    order = np.argsort(counts, kind="stable")
    ordered, stop = counts[order].tolist(), len(order)
    while stop and (longest := ordered[stop - 1]):
        # Padding a few short rows costs less than another pass.
        similar = bisect.bisect(ordered, longest // 2 if stop * longest > _FEW_CELLS else 0)
        start = max(similar, stop - max(1, _CELLS_AT_ONCE // (longest + probes)))
        yield order[start:stop]
        stop = start


def moments(shifted: Floats, origins: Floats, n: Ints | int) -> tuple[Floats, Floats]:
    """Each row's mean and variance, from its `n` values less the first. A constant gives exactly itself and zero."""
    sums = shifted.sum(axis=1)
    return origins + sums / n, np.maximum((shifted * shifted).sum(axis=1) - sums * sums / n, 0) / np.maximum(n - 1, 1)
