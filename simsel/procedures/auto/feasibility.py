"""Judge systems against limits, by the same betting.

A replication's slack is how far inside the limit it lies. Betting on the slack shows that a system meets the limit.
Betting on the tolerance less the slack shows that it does not have the tolerance to spare. Every system earns one of
the two in the end.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import betting
from simsel.procedures.auto.history import History
from simsel.procedures.auto.judge import HEADROOM, LARGEST_STAKE, PATIENCE, groups, moments
from simsel.procedures.auto.probes import RANKS, Prober, ProbeResults, Wanted, worst_that_matters
from simsel.procedures.auto.scouting import Shares
from simsel.protocol import Constraint, Contest

MEETS, MISSES = 0, 1
_SIGNS = (1, -1)  # of the slack, in the gain of each of those bets
_WINNERS_SHARE = 0.8  # of alpha


def thresholds(contest: Contest, shares: Shares) -> tuple[Floats, Floats]:
    """By system, the log wealth that shows it to meet a limit or to beat a rival; and that which rules it out.

    Any of the k systems could be a wrong winner, by missing a limit or by trailing the best. It needs every
    certificate, so one share covers them all. Only the true best can be wrongly ruled out, but by any limit.
    """
    ruling_out = (1 - _WINNERS_SHARE) / len(contest.limits)
    return shares.thresholds(_WINNERS_SHARE), np.full(contest.k, -math.log(ruling_out * shares.alpha))


@attrs.frozen
class Watch:
    """One limit, with every system's slacks and what the probes showed of them."""

    limit: Constraint
    history: History
    findings: ProbeResults

    def probed_losses(self, system: int, side: int, mean: float) -> Floats:
        """By direction and rank, how far the probes went against one of the bets."""
        return np.asarray(np.fmax(_SIGNS[side] * (mean - self.findings.table(system)), 0))


class Feasibility:
    """How each system stood when it was last judged. Arrays are by limit, then perhaps by side, then by system."""

    def __init__(
        self,
        watches: Sequence[Watch],
        contest: Contest,
        floor: float,
        probing: bool = False,
        shares: Shares | None = None,
    ) -> None:
        self._probing = probing
        self.watches, self._thresholds, self._floor = (
            watches,
            thresholds(contest, shares or Shares.equal(contest)),
            floor,
        )
        m, k = len(watches), contest.k
        self._means, self._adjusted, self.errors = np.full((3, m, k), np.nan)
        self.progress, self._seen, self._margins = np.zeros((3, m, 2, k))

    @property
    def certified(self) -> Bools:
        """Shown to meet every limit."""
        return np.asarray((self.progress[:, MEETS] >= 1).all(axis=0))

    @property
    def ruled_out(self) -> Bools:
        """Shown to lack some limit's tolerance to spare."""
        return np.asarray((self.progress[:, MISSES] >= 1).any(axis=0))

    @property
    def room(self) -> Floats:
        """The least slack, in tolerances. Above a half, a system is sooner certified than ruled out."""
        tolerances = np.array([[watch.limit.tolerance] for watch in self.watches])
        return np.asarray(np.nan_to_num(self._adjusted / tolerances, nan=-np.inf).min(axis=0))

    def judge(self, systems: Ints) -> None:
        """Bring these systems up to date."""
        for j, watch in enumerate(self.watches):
            counts = watch.history.counts[systems]
            for group in groups(counts, len(RANKS) * len(watch.findings.directions)):
                self._judge(j, watch, systems[group], counts[group])

    def _judge(self, j: int, watch: Watch, systems: Ints, n: Ints) -> None:
        limit, raw = watch.limit, watch.history.table(systems, n)
        ran = np.arange(raw.shape[1]) < n[:, None]
        slacks = watch.history.adjusted(systems, n, raw)
        means, variances = moments(raw - raw[:, :1], raw[:, 0], n)
        adjusted, left = moments((slacks - slacks[:, :1]) * ran, slacks[:, 0], n)
        self._means[j, systems], self._adjusted[j, systems] = means, adjusted
        self.errors[j, systems] = np.sqrt(variances / n)
        # A probability can jump by 1, however many zeros there have been. Its first 1 then changes no bet.
        binary = ((raw == limit.slack(0.0)) | (raw == limit.slack(1.0))).all(axis=1)
        probability = binary & (0 <= limit.limit <= 1)
        for side, sign in enumerate(_SIGNS):
            offset = side * limit.tolerance
            gains, untested = (offset + sign * slacks) * ran, np.zeros(len(systems), dtype=bool)
            if limit.bounds is not None:  # the theorem needs bets that owe nothing to the data
                worst = max(-(offset + sign * limit.slack(end)) for end in limit.bounds)
                jumps = np.full(len(systems), max(worst, 1e-3 * limit.tolerance) / LARGEST_STAKE)
                left = np.full(len(systems), (limit.bounds[1] - limit.bounds[0]) ** 2 / 4)
            else:
                furthest = np.maximum(sign * means, -offset) - (sign * raw).min(axis=1)
                seen = np.maximum(self._floor * np.sqrt(variances), HEADROOM * np.maximum(furthest, -gains.min(axis=1)))
                seen = np.maximum(seen, HEADROOM * binary) + 1e-12 * limit.tolerance
                margins = np.maximum(offset + sign * adjusted, 0) + limit.tolerance / 2
                losses = np.fmax(sign * (means[:, None, None] - watch.findings.tables(systems)), 0)
                probed = worst_that_matters(losses, seen, margins)
                self._seen[j, side, systems], self._margins[j, side, systems] = seen, margins
                jumps = np.maximum(seen, HEADROOM * probed)
                # Zeros may also be a rare gain of any size, which only probes or patience could show.
                patient = np.where(probability & (side == MEETS or self._probing), 2, PATIENCE)
                untested = (variances == 0) & (probed == 0) & (n < patient) | (n < 2)
            wealth = betting.log_wealth(gains, betting.bets_for(jumps, left, limit.tolerance / 2))
            self.progress[j, side, systems] = np.where(untested, 0, wealth / self._thresholds[side][systems])

    def _verdicts(self, system: int) -> list[tuple[int, Watch, int]]:
        """The bets without bounds on which the system's label rests."""
        meets = (self.progress[:, MEETS, system] >= 1).all()
        return [
            (j, watch, MEETS if meets else MISSES)
            for j, watch in enumerate(self.watches)
            if watch.limit.bounds is None and (meets or self.progress[j, MISSES, system] >= 1)
        ]

    def probes_for(self, prober: Prober, system: int) -> Wanted:
        """The next wave, after the opening, for what speaks against the system's label."""
        wanted = Wanted()
        for j, watch, side in self._verdicts(system):
            wild = watch.probed_losses(system, side, self._means[j, system]) > self._seen[j, side, system]
            wanted |= prober.corners(system, watch.history.of(system), -_SIGNS[side], watch.findings)
            wanted |= prober.further(system, wild.any(axis=1))
        return wanted

    def growing(self, system: int) -> list[str]:
        """The streams in which the probes found no end to what speaks against the system's label."""
        return [
            stream
            for j, watch, side in self._verdicts(system)
            for stream in watch.findings.growing(
                watch.probed_losses(system, side, self._means[j, system])[None],
                self._seen[j, side, [system]],
                self._margins[j, side, [system]],
            )
        ]
