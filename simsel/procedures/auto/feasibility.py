"""Judge systems against constraints, by the same betting as pairs.

A replication's slack is how far inside the limit it lies. Betting on the slack shows that a system meets the
constraint. Betting on the tolerance minus the slack shows that it misses it, in the sense that it does not have the
tolerance to spare. Every system earns one of the two certificates in the end.

A pooled constraint has a second series of slacks, from a limit that is a tolerance further in, for the second bet.

With no constraints, every system is certified from the start and none is ever ruled out.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import betting, constants
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.procedures.auto.history import History, moments, similar_groups
from simsel.procedures.auto.probe_results import ProbeResults, worst_that_matters
from simsel.protocol import Block, Constraint

# The two sides that can be bet on, as positions along an array's axis.
MEETS = 0
MISSES = 1
_SIGN_OF_SLACK = {MEETS: 1, MISSES: -1}  # in the gain of each side's bet


@attrs.frozen
class Slacks:
    """One constraint, with every system's slacks in its ordinary replications and in its probes.

    If it is pooled, `inner` has the slacks from the limit that is a tolerance further in.
    """

    constraint: Constraint
    history: History
    probes: ProbeResults
    inner: "Slacks | None" = None

    def for_side(self, side: int) -> "Slacks":
        """The slacks that this side bets on."""
        return self.inner if side == MISSES and self.inner is not None else self

    def in_block(self, block: Block, j: int) -> list[tuple["Slacks", Floats]]:
        """Each series of slacks with its values in a block, in which this is constraint number `j`."""
        if self.inner is not None:
            return [(self, block.pooled_slacks[j][..., 0]), (self.inner, block.pooled_slacks[j][..., 1])]
        assert block.responses is not None
        return [(self, self.constraint.slack(block.responses[..., j]))]


@attrs.frozen
class FeasibilityVerdict:
    """A certificate on one side of one constraint, with the losses by direction and rank that probes showed for it."""

    slacks: Slacks
    side: int
    probed_losses: Floats
    seen_jump: float
    margin: float

    def growing_streams(self) -> list[str]:
        """The streams in which the probes found no end to the losses."""
        losses = self.probed_losses[None]
        return self.slacks.probes.growing_streams(losses, np.array([self.seen_jump]), np.array([self.margin]))


@attrs.frozen
class _SlackSample:
    """Some systems' slacks for one constraint, with a row for each. `controlled` is adjusted by the controls."""

    systems: Ints
    n: Ints
    raw: Floats
    means: Floats
    variances: Floats
    controlled: Floats
    controlled_means: Floats
    controlled_variances: Floats
    has_run: Bools  # False in the cells that only pad a row
    is_zero_or_one: Bools  # for each system, whether its response has had no other value
    tolerances: Floats  # for each system, the tolerance in the units of its slacks

    @classmethod
    def for_each_side(cls, slacks: Slacks, systems: Ints, n: Ints) -> dict[int, "_SlackSample"]:
        outer = cls._of(slacks, systems, n)
        if slacks.inner is None:
            return {MEETS: outer, MISSES: outer}
        inner = cls._of(slacks.inner, systems, n)
        # These slacks count entities, so the tolerance is however many lie between the two limits. It only sets the
        # size of the bets, and so must not be zero where none has been seen there.
        least = np.maximum(np.sqrt(outer.variances / n) / 4, 1e-9)
        tolerances = np.maximum(outer.means - inner.means, least)
        return {MEETS: attrs.evolve(outer, tolerances=tolerances), MISSES: attrs.evolve(inner, tolerances=tolerances)}

    @classmethod
    def _of(cls, slacks: Slacks, systems: Ints, n: Ints) -> "_SlackSample":
        raw = slacks.history.table(systems, n)
        has_run = np.arange(raw.shape[1]) < n[:, None]
        controlled = slacks.history.controlled_table(systems, n, raw)
        raw_moments = moments(raw - raw[:, :1], raw[:, 0], n)
        controlled_moments = moments((controlled - controlled[:, :1]) * has_run, controlled[:, 0], n)
        is_zero_or_one = ((raw == slacks.constraint.slack(0.0)) | (raw == slacks.constraint.slack(1.0))).all(axis=1)
        is_zero_or_one &= not slacks.constraint.pooled
        tolerances = np.full(len(systems), slacks.constraint.tolerance)
        return cls(systems, n, raw, *raw_moments, controlled, *controlled_moments, has_run, is_zero_or_one, tolerances)


class Feasibility:
    """How each system stood when it was last judged.

    Attributes
    ----------
    progress
        By constraint, side and system: the log wealth as a share of what a certificate needs.
    errors
        By constraint and system: the standard error of the response's mean.
    certified
        For each system, whether it has been shown to meet every constraint.
    ruled_out
        Whether it has been shown to miss one. A system that is inside its limit by less than the tolerance can be both.
    least_slack
        Its least mean slack over the constraints, in tolerances.
    promising
        Whether it is certified, or looks likely to be.
    """

    certified: Bools
    ruled_out: Bools
    least_slack: Floats
    promising: Bools

    def __init__(self, slacks: Sequence[Slacks], shares: AlphaShares, floor: float, has_probes: bool = False) -> None:
        self.slacks = slacks
        self._shares = shares
        self._floor = floor
        self._has_probes = has_probes
        self._thresholds_to_win = shares.thresholds_to_win()
        m = len(slacks)
        k = len(shares.weights)
        self.progress = np.zeros((m, 2, k))
        self.errors = np.full((m, k), np.nan)
        self._means = np.full((m, 2, k), np.nan)
        self._slack_in_tolerances = np.full((m, k), -np.inf)
        self._seen_jumps = np.zeros((m, 2, k))
        self._margins = np.zeros((m, 2, k))
        self._summarise()

    def afresh(self, shares: AlphaShares | None = None) -> "Feasibility":
        """A copy in which every system has just been judged, with other shares of alpha if they are given."""
        copy = Feasibility(self.slacks, shares or self._shares, self._floor, self._has_probes)
        copy.judge(np.arange(len(self.certified)))
        return copy

    def judge(self, systems: Ints) -> None:
        """Bring these systems up to date."""
        for j, slacks in enumerate(self.slacks):
            counts = slacks.history.counts[systems]
            for group in similar_groups(counts, slacks.probes.size):
                self._judge_constraint(j, _SlackSample.for_each_side(slacks, systems[group], counts[group]))
        if self.slacks:
            self._summarise()

    def progress_to_rule_out(self, systems: Ints) -> Floats:
        """How near each of these systems is to missing some constraint. At 1 it has."""
        return np.asarray(self.progress[:, MISSES, systems].max(axis=0, initial=-np.inf))

    def progress_to_verdict(self, system: int) -> float:
        """How near the system is to being either certified or ruled out."""
        return float(max(self.progress[:, MEETS, system].min(), self.progress[:, MISSES, system].max()))

    def forecast(self, side: int) -> Floats:
        """By constraint and system, the replications that a certificate on this side would take at the present rate.

        It is infinite for a system that has run less than twice.
        """
        needed = np.full((len(self.slacks), len(self.certified)), np.inf)
        for j, slacks in enumerate(self.slacks):
            has_run = np.flatnonzero(slacks.history.counts >= 2)
            for group in similar_groups(slacks.history.counts[has_run], slacks.probes.size):
                systems = has_run[group]
                sample = _SlackSample.for_each_side(slacks, systems, slacks.history.counts[systems])[side]
                gains, bets, untested = self._gains_and_bets(j, side, sample)
                own = betting.replications_to_reach(self._threshold(side, systems), gains, sample.n, bets)
                needed[j, systems] = np.where(untested, np.maximum(own, constants.PATIENCE), own)
        return needed

    def unproven_verdicts(self, system: int) -> list[FeasibilityVerdict]:
        """The certificates by which the system is certified or ruled out, where their constraints have no bounds."""
        side = MEETS if self.certified[system] else MISSES
        verdicts = []
        for j, slacks in enumerate(self.slacks):
            if slacks.constraint.bounds is None and self.progress[j, side, system] >= 1:
                place = j, side, system
                own = slacks.for_side(side)
                losses = np.fmax(_SIGN_OF_SLACK[side] * (self._means[place] - own.probes.table(system)), 0)
                verdicts.append(FeasibilityVerdict(own, side, losses, self._seen_jumps[place], self._margins[place]))
        return verdicts

    def _summarise(self) -> None:
        self.certified = np.asarray((self.progress[:, MEETS] >= 1).all(axis=0))
        self.ruled_out = np.asarray((self.progress[:, MISSES] >= 1).any(axis=0))
        self.least_slack = self._slack_in_tolerances.min(axis=0, initial=np.inf)
        self.promising = self.certified | (~self.ruled_out & (self.least_slack >= constants.SLACK_TO_LEAD))

    def _judge_constraint(self, j: int, samples: dict[int, _SlackSample]) -> None:
        outer = samples[MEETS]
        systems = outer.systems
        self._slack_in_tolerances[j, systems] = outer.controlled_means / outer.tolerances
        self.errors[j, systems] = np.sqrt(outer.variances / outer.n)
        for side, sample in samples.items():
            self._means[j, side, systems] = sample.means
            gains, bets, untested = self._gains_and_bets(j, side, sample)
            progress = betting.log_wealth(gains, bets) / self._threshold(side, systems)
            self.progress[j, side, systems] = np.where(untested, 0, progress)

    def _threshold(self, side: int, systems: Ints) -> Floats | float:
        if side == MEETS:
            return np.asarray(self._thresholds_to_win[systems])
        return self._shares.threshold_to_rule_out()

    def _gains_and_bets(self, j: int, side: int, sample: _SlackSample) -> tuple[Floats, Floats, Bools]:
        """For one side of a constraint: each system's gains, its bets, and whether it has run too little to say."""
        constraint = self.slacks[j].constraint
        gains = _gain(constraint, side, sample.controlled) * sample.has_run
        if constraint.bounds is None:
            return gains, *self._estimated_bets(j, side, sample, gains)
        systems = len(sample.systems)
        return gains, _proven_bets(constraint, side, systems), np.zeros(systems, dtype=bool)

    def _estimated_bets(self, j: int, side: int, sample: _SlackSample, gains: Floats) -> tuple[Floats, Bools]:
        """Without bounds: the bets that the replications and probes allow, and which systems have run too little."""
        constraint = self.slacks[j].constraint
        sign = _SIGN_OF_SLACK[side]
        # The furthest that a replication has fallen below the mean gain, or below zero if that is higher.
        mean_or_break_even = np.maximum(sign * sample.means, -_gain(constraint, side, 0.0))
        worst_fall = mean_or_break_even - (sign * sample.raw).min(axis=1)
        worst_seen = np.maximum(worst_fall, -gains.min(axis=1))
        # A response of zeros and ones can jump by 1, however many zeros there have been.
        worst_seen = np.where(sample.is_zero_or_one, np.maximum(worst_seen, 1), worst_seen)
        seen_jumps = np.maximum(self._floor * np.sqrt(sample.variances), constants.HEADROOM * worst_seen)
        seen_jumps += 1e-12 * sample.tolerances  # a constant would allow an infinite bet

        margins = np.maximum(_gain(constraint, side, sample.controlled_means), 0) + sample.tolerances / 2
        probed = self.slacks[j].for_side(side).probes.tables(sample.systems)
        losses = np.fmax(sign * (sample.means[:, None, None] - probed), 0)
        probed_jumps = worst_that_matters(losses, seen_jumps, margins)
        self._seen_jumps[j, side, sample.systems] = seen_jumps
        self._margins[j, side, sample.systems] = margins
        jumps = np.maximum(seen_jumps, constants.HEADROOM * probed_jumps)

        # A probability's jump is known, so it need not wait to vary. But zeros may instead be a rare gain of any size,
        # so without probes they must wait before they rule a system out.
        is_probability = sample.is_zero_or_one & (0 <= constraint.limit <= 1)
        need_not_wait = is_probability & (side == MEETS or self._has_probes)
        never_varied = (sample.variances == 0) & (probed_jumps == 0)
        untested = (never_varied & ~need_not_wait & (sample.n < constants.PATIENCE)) | (sample.n < 2)
        return betting.bets_for(jumps, sample.controlled_variances, sample.tolerances / 2), untested


def _gain(constraint: Constraint, side: int, slack: Floats | float) -> Floats:
    """What a bet on this side gains from a replication with this slack."""
    if side == MEETS:
        return np.asarray(slack)
    return np.asarray(-slack if constraint.pooled else constraint.tolerance - slack)


def _proven_bets(constraint: Constraint, side: int, systems: int) -> Floats:
    """With bounds: bets that owe nothing to the data, as the theorem needs."""
    assert constraint.bounds is not None
    low, high = constraint.bounds
    worst_loss = max(-float(_gain(constraint, side, constraint.slack(end))) for end in (low, high))
    jump = max(worst_loss, 1e-3 * constraint.tolerance) / constants.LARGEST_STAKE
    largest_variance = (high - low) ** 2 / 4
    return betting.bets_for(np.full(systems, jump), np.full(systems, largest_variance), constraint.tolerance / 2)
