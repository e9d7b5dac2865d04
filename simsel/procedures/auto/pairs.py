"""Judge a leader against its rivals, each on the replications that the two share.

The bets on a pair must survive its jump: the largest loss that one replication could bring. With bounds that is known.
Without them it is estimated from the ordinary replications and the probes, with room to spare.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import betting, constants
from simsel.procedures.auto.history import History, moments, similar_groups
from simsel.procedures.auto.probe_results import ProbeResults

_NO_SCALE = 1e-30  # stands in for delta, where there is none and the outputs are constant


@attrs.frozen(kw_only=True)
class Pairs:
    """The leader against some rivals, with a row for each.

    Attributes
    ----------
    counts, is_shared
        How many replications each rival shares with the leader, and which cells of `leads` those fill.
    leads
        The leader's outputs minus the rival's, adjusted by the controls.
    seen_jumps
        The jump, from ordinary replications alone. The `bets` allow for the probes too.
    margins
        The lead that unseen losses would have to wipe out to change the answer.
    untested
        Whether there are too few replications to say anything. Outputs that have not varied need many more.
    alike
        Whether the two have never differed by more than rounding, even in a probe.
    """

    rivals: Ints
    counts: Ints
    is_shared: Bools
    leads: Floats
    lead_means: Floats
    lead_variances: Floats
    leaders_mean: float
    rivals_means: Floats
    seen_jumps: Floats
    margins: Floats
    bets: Floats
    untested: Bools
    alike: Bools

    def log_wealth(self, allowance: float) -> Floats:
        """The log wealth from betting that the leader is less than `allowance` behind each rival."""
        return betting.log_wealth(self.leads + allowance * self.is_shared, self.bets)


@attrs.frozen(kw_only=True)
class Judge:
    """The rules by which one leader's pairs are judged. A result keeps it as its `wealth`, for the plot.

    Attributes
    ----------
    threshold
        The log wealth that makes a certificate. It depends on the leader's share of alpha.
    floor
        The least jump, in standard deviations.
    span
        The width of the outputs' bounds, if there are any.
    tie_after
        The replications after which a pair that is alike is called a tie.
    """

    history: History
    probes: ProbeResults
    delta: float
    threshold: float
    floor: float
    span: float | None
    tie_after: int

    def pairs(self, leader: int, rivals: Ints) -> Iterator[Pairs]:
        """The rivals, in groups that share roughly as many replications with the leader."""
        shared = self.history.shared_counts(leader, rivals)
        for group in similar_groups(shared, self.probes.size):
            yield self._pairs(leader, rivals[group], shared[group])

    def _pairs(self, leader: int, rivals: Ints, n: Ints) -> Pairs:
        """x is the leader's outputs, and y has a row of `n` outputs for each rival."""
        x = self.history.of(leader)
        y = self.history.table(rivals, n)
        is_shared = np.arange(y.shape[1]) < n[:, None]
        differences = (x[: y.shape[1]] - y) * is_shared
        leads = self.history.controlled_differences(leader, rivals, n, differences) * is_shared
        (x_mean,), (x_variance,) = moments((x - x[0])[None], x[0], len(x))
        y_means, y_variances = moments(y - y[:, :1], y[:, 0], n)
        lead_means, lead_variances = moments((leads - leads[:, :1]) * is_shared, leads[:, 0], n)

        if self.span is not None:
            # The theorem needs bets that owe nothing to the data.
            seen_jumps = margins = np.full(len(rivals), self.span / constants.LARGEST_STAKE)
            bets = betting.bets_for(seen_jumps, seen_jumps**2, self.delta)
            untested = alike = np.zeros(len(rivals), dtype=bool)
        else:
            spread = np.sqrt(x_variance + y_variances)
            leaders_fall = x_mean - x.min()
            # A leader that has never varied may yet fall as far as its rival has.
            rivals_rise = y.max(axis=1) - (y_means if x_variance else y.min(axis=1))
            worst_loss = -np.minimum(differences.min(axis=1), leads.min(axis=1))
            worst_seen = np.maximum(np.maximum(leaders_fall, rivals_rise), worst_loss)
            seen_jumps = np.maximum(self.floor * spread, constants.HEADROOM * worst_seen)
            # Constant outputs would allow an infinite bet.
            seen_jumps += 1e-12 * (np.abs(lead_means) + (self.delta or _NO_SCALE))

            margins = np.maximum(lead_means, 0) + (self.delta or spread / np.sqrt(n))
            probed_jumps = self.probes.jumps(leader, rivals, x_mean, y_means, seen_jumps, margins)
            jumps = np.maximum(seen_jumps, constants.HEADROOM * probed_jumps)
            bets = betting.bets_for(jumps, lead_variances, self.delta)

            alike = self._are_alike(leader, rivals, differences)
            never_varied = (spread == 0) & (probed_jumps == 0)
            patience = np.where(alike, self.tie_after, constants.PATIENCE)
            untested = (never_varied & (n < patience)) | (n < 2)

        return Pairs(
            rivals=rivals,
            counts=n,
            is_shared=is_shared,
            leads=leads,
            lead_means=lead_means,
            lead_variances=lead_variances,
            leaders_mean=x_mean,
            rivals_means=y_means,
            seen_jumps=seen_jumps,
            margins=margins,
            bets=bets,
            untested=untested,
            alike=alike,
        )

    def _are_alike(self, leader: int, rivals: Ints, differences: Floats) -> Bools:
        rounding = 1e-9 * self.delta + 1e-15 * float(np.abs(self.history.of(leader)).max())
        alike: Bools = np.abs(differences).max(axis=1) <= rounding
        if alike.any():
            alike &= ~self.probes.differ(leader, rivals, rounding)
        return alike

    def probed_losses(self, leader: int, pairs: Pairs, rows: Ints) -> Floats:
        """The losses that the probes showed for some of these pairs, by rival, direction and rank."""
        return self.probes.losses(leader, pairs.rivals[rows], pairs.leaders_mean, pairs.rivals_means[rows])

    def progress(self, pairs: Pairs, allowance: float) -> Floats:
        """How near the leader is to showing that it is at most `allowance` behind each rival. At 1 it has."""
        progress = np.where(pairs.untested, 0.0, pairs.log_wealth(allowance) / self.threshold)
        # A tie earns no certificate, but it has to end somewhere. The result warns of it.
        is_tie = pairs.alike & (pairs.counts >= self.tie_after)
        return np.where(is_tie, np.inf, progress)

    def gap(self, judged: list[Pairs]) -> float:
        """The least d >= 0 that, in delta's place and with the same bets, gives the leader every certificate."""
        if self.history.counts.min() == 0:
            return math.inf if self.span is None else self.span
        if any(pairs.untested.any() for pairs in judged):
            return math.inf
        gap = 0.0
        for pairs in judged:
            gap = self._widened_for(pairs, gap)
        # Solving errs upwards, and must not take a gap that is known to be within delta beyond it.
        is_just_beyond_delta = self.delta < gap < 1.001 * self.delta
        if is_just_beyond_delta and all((pairs.log_wealth(self.delta) >= self.threshold).all() for pairs in judged):
            return self.delta
        if gap < _NO_SCALE:
            return 0.0
        return min(gap, self.span or math.inf)

    def _widened_for(self, pairs: Pairs, gap: float) -> float:
        """The least gap, from this one up, that gives a certificate against each of these rivals."""
        while True:
            wealth = pairs.log_wealth(gap)
            if not wealth.min() < self.threshold - 1e-9:
                return gap
            weakest = int(wealth.argmin())
            leads = pairs.leads[weakest, : pairs.counts[weakest]]
            needed = betting.least_allowance(leads, pairs.bets[weakest], self.threshold, gap)
            gap = max(needed, gap * (1 + 1e-9))

    def path(self, leader: int, rival: int) -> Floats:
        """One pair's log wealth after each replication, with the bets as they ended."""
        pair = next(self.pairs(leader, np.array([rival])), None)
        if pair is None:
            return np.empty(0)
        logs = np.log1p(pair.bets[0] * (pair.leads[0, :, None] + self.delta)).cumsum(axis=0)
        return np.asarray(np.logaddexp.reduce(logs + betting.LOG_WEIGHTS, axis=1))
