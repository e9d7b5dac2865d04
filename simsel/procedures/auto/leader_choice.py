"""Which system should lead. Any rule is valid, since a leader wins only by its certificates; these aim to be cheap."""

import math

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import constants
from simsel.procedures.auto.feasibility import Feasibility
from simsel.procedures.auto.history import History
from simsel.procedures.auto.pairs import Pairs


@attrs.frozen
class RivalRecords:
    """For each system, what its pair with the leader showed when it was last judged. See `Pairs`."""

    progress: Floats
    leads: Floats
    variances: Floats
    largest_bets: Floats

    @classmethod
    def empty(cls, k: int) -> "RivalRecords":
        return cls(*np.zeros((4, k)))

    def enter(self, pairs: Pairs, progress: Floats) -> None:
        self.progress[pairs.rivals] = progress
        self.leads[pairs.rivals] = pairs.lead_means
        self.variances[pairs.rivals] = pairs.lead_variances
        self.largest_bets[pairs.rivals] = pairs.bets[:, -1]


def first_leader(history: History, promising: Bools, thresholds: Floats) -> int | None:
    """Of the promising systems with the largest share of alpha, the best on the replications that they all have."""
    if not promising.any():
        return None
    candidates = np.flatnonzero(promising & (thresholds == thresholds[promising].min()))
    shared = np.full(len(candidates), history.counts[candidates].min())
    return int(candidates[history.table(candidates, shared).mean(axis=1).argmax()])


def best_known(known: Floats, feasibility: Feasibility, counts: Ints) -> int | None:
    """With a known objective: the best system that may still be feasible. Among equals, the nearest to certified."""
    group = best_possible(known, feasibility)
    if not len(group):
        return None
    certified = group[feasibility.certified[group]]
    if len(certified):
        return int(certified[counts[certified].argmax()])
    return int(group[feasibility.least_slack[group].argmax()])


def best_possible(known: Floats, feasibility: Feasibility) -> Ints:
    """The systems that share the best known objective among those that may still be feasible."""
    possible = feasibility.certified | ~feasibility.ruled_out
    return np.flatnonzero(possible & (known == known[possible].max(initial=-np.inf)))


def furthest_ahead(leader: int, candidates: Ints, history: History, records: RivalRecords) -> int:
    """The candidate that the leader trails most, or leads least. One that lags in replications does not count."""
    shared = history.shared_counts(leader, candidates)
    up_to_date = candidates[constants.LAG * shared > shared.max()]
    return int(up_to_date[records.leads[up_to_date].argmin()])


def is_ahead(rival: int, records: RivalRecords, target: float) -> bool:
    """Whether the rival is far enough ahead of the leader to be worth a change."""
    return bool(records.leads[rival] < -constants.TAKEOVER * target)


@attrs.frozen(kw_only=True)
class LeaderForecast:
    """Where shares of alpha differ, a system that is slightly behind may finish sooner. This forecasts which will.

    `rivals` are those that any leader must beat, in ascending order, and `target` is delta or what stands for it.
    """

    leader: int
    rivals: Ints
    history: History
    records: RivalRecords
    thresholds: Floats
    target: float

    def better_leader(self, ahead: int, favourites: Ints) -> int | None:
        """The rival that is furthest `ahead`, or one of the `favourites`, if it should take the lead."""
        if self._is_clearly_ahead(ahead):
            return ahead  # a forecast is no reason to stay with a leader that may never finish
        options = [ahead] if is_ahead(ahead, self.records, self.target) else []
        for favourite in favourites.tolist():
            has_larger_share = self.thresholds[favourite] < self.thresholds[self.leader]
            is_close = self.records.leads[favourite] < constants.TOLERATED_DEFICIT * self.target
            if has_larger_share and is_close and favourite in self.rivals:
                options.append(favourite)
        if not options:
            return None
        costs = {system: self._cost(system) for system in options}
        cheapest = min(costs, key=costs.__getitem__)
        return cheapest if costs[cheapest] < constants.SAVING * self._cost(self.leader) else None

    def _is_clearly_ahead(self, rival: int) -> bool:
        shared = min(self.history.counts[rival], self.history.counts[self.leader])
        error = math.sqrt(self.records.variances[rival] / shared)
        leaders_best_case = self.records.leads[rival] + constants.DEFICIT_ERRORS * error
        return bool(leaders_best_case < -constants.TOLERATED_DEFICIT * self.target)

    def _cost(self, system: int) -> float:
        """Roughly how many more replications this system would need to win, from the present leader's pairs."""
        counts = self.history.shared_counts(self.leader, self.rivals)
        gains = self.records.leads[self.rivals] + self.target
        wealth = self.records.progress[self.rivals] * self.thresholds[self.leader]
        if system != self.leader:
            # Every lead grows by as much as this system is ahead, and the present leader takes its row.
            row = int(np.searchsorted(self.rivals, system))
            advantage = self.target - gains[row]
            own_gains = gains + advantage
            own_gains[row] = self.target + advantage
            wealth = wealth + counts * (self._growth_rates(own_gains) - self._growth_rates(gains))
            gains = own_gains
        # A lead that is within the noise has earned its wealth, but cannot be expected to go on.
        leads = gains - self.target
        errors = np.sqrt(self.records.variances[self.rivals] / np.maximum(counts, 1))
        lasting_leads = np.sign(leads) * np.maximum(np.abs(leads) - constants.FORECAST_ERRORS * errors, 0)
        rates = self._growth_rates(np.maximum(self.target + lasting_leads, self.target / 8))
        return float((np.maximum(self.thresholds[system] - wealth, 0) / rates).sum())

    def _growth_rates(self, gains: Floats) -> Floats:
        """The growth of log wealth in one replication, to second order, at these mean gains and the best bets."""
        variances = self.records.variances[self.rivals]
        best_bets = np.maximum(gains, self.target / 2) / (variances + self.target**2)
        bets = np.minimum(self.records.largest_bets[self.rivals], best_bets)
        from_the_mean = np.log1p(np.maximum(bets * gains, -0.9))
        from_the_variance = (bets / (1 + bets * np.maximum(gains, 0))) ** 2 * variances / 2
        return np.asarray(from_the_mean - from_the_variance)
