"""The default procedure: KN++ under common random numbers, with variance guards and learnt controls."""

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import number_between
from simsel.procedures.controls.learning import LearntControls
from simsel.procedures.guards import PairGuard, SystemGuard
from simsel.procedures.kn import eta_for
from simsel.procedures.racing.field import Field, Sequential
from simsel.procedures.racing.races import MarginalRace, Observed, PairedRace, Verdicts
from simsel.procedures.racing.triangle import Triangle
from simsel.protocol import Contest, ControlChoice, Needs, Procedure, Review, Steps
from simsel.stats.moments import difference_products

# Until a pair has a record, half of the adjustment applies. The record of all pairs counts as a few rounds.
_FIRST_WEIGHT = 0.5
_POOLED_ROUNDS = 5


@attrs.frozen(kw_only=True)
class Auto(Sequential):
    """The sequential loop with the guards. `floor` is the factor in the variance floor; 0 turns that off."""

    floor: float = 4.0

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return "independent" if self.variance == "marginal" else "common"

    def steps(self, contest: Contest) -> Steps:
        triangle = Triangle(
            contest.delta, self.n0, lambda r: 2 * eta_for(contest, r - 1) * (r - 1), fixes_variance=False
        )
        controls = LearntControls(contest)
        race = _GuardedMarginalRace if self.variance == "marginal" else _GuardedPairedRace
        field = Field(contest, race(contest, triangle, self.floor, controls), controls)
        while len(contest.alive) > 1:
            field.eliminate((yield field.next_rounds()))
        return int(contest.alive[0])

    def diagnose(self, review: Review) -> list[str]:
        return [] if self.floor else super().diagnose(review)


def auto(
    *, n0: int = 20, floor: float = 4.0, controls: ControlChoice = "all", variance: str | None = None
) -> Procedure:
    """KN++ with common random numbers, a variance floor and learnt controls"""
    floor = 0.0 if floor == 0 else number_between("floor", floor, 0)
    return Auto(name="auto", guarantee="asymptotic", needs=Needs(controls), n0=n0, variance=variance, floor=floor)


class _Weights:
    """How much of the controls' adjustment to apply to each pair (or system): between none and all.

    Every adjustment was predicted before its replication was seen, so regressing past outputs on past
    adjustments shows what they are really worth. That undoes overfitting, and it switches off controls
    that help each system but harm a difference.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.values: Floats = np.full(shape, _FIRST_WEIGHT)
        self._products: Floats = np.zeros(shape)
        self._squares: Floats = np.zeros(shape)
        self._rounds = 0

    def record(self, products: Floats, squares: Floats, rounds: int) -> None:
        self._products += products
        self._squares += squares
        self._rounds += rounds

    def update(self) -> None:
        total = self._squares.sum()
        if total > 0:
            pooled = min(max(self._products.sum() / total, 0), 1)
            # Squares at the level of rounding belong to pairs whose adjustments are identical.
            known = self._squares > 1e-12 * total / self._squares.size
            own = np.divide(self._products, self._squares, out=np.zeros_like(self._squares), where=known)
            share = self._rounds / (self._rounds + _POOLED_ROUNDS)
            self.values = np.clip(share * own + (1 - share) * pooled, 0, 1)

    def keep(self, index: tuple[Bools | Ints, ...]) -> None:
        self.values, self._products, self._squares = (
            self.values[index],
            self._products[index],
            self._squares[index],
        )


class _GuardedPairedRace(PairedRace):
    """Values here are (systems, rounds, 2): the raw output and the adjustment that the controls suggest."""

    def __init__(self, contest: Contest, boundary: Triangle, floor: float, controls: LearntControls) -> None:
        k = contest.k
        super().__init__(k, boundary)
        self._guard, self._controls, self._weights = PairGuard(contest, floor), controls, _Weights((k, k))
        self._adjusting = False

    def advance(self, observed: Observed) -> Verdicts | None:
        outputs, adjusted = observed.values, self._controls.latest
        self._guard.advance(outputs)
        self._adjusting = bool(adjusted.any())
        if self._controls.stage_began:
            self._weights.update()
        verdicts = super().advance(Observed(np.stack([outputs, adjusted], axis=2)))
        if self._controls.active:
            products = difference_products(outputs - self._controls.centres, adjusted)
            self._weights.record(products, difference_products(adjusted, adjusted), outputs.shape[1])
        return verdicts

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self._guard.keep(rows)
        self._weights.keep(np.ix_(rows, rows))

    def _differences(self, values: Floats, i: Ints, h: Ints) -> Floats:
        both = values[h] - values[i]
        return np.asarray(both[..., 0] - self._weights.values[i, h, None] * both[..., 1])

    def _gains(self, values: Floats) -> Floats:
        raw = super()._gains(values[..., 0])
        return raw - self._weights.values * super()._gains(values[..., 1]) if self._adjusting else raw

    def _scatter(self, values: Floats) -> Floats:
        raw = super()._scatter(values[..., 0])
        if not self._adjusting:
            return raw
        centred, weights = values - values.mean(axis=1, keepdims=True), self._weights.values
        shared = difference_products(centred[..., 0], centred[..., 1])
        return np.asarray(np.maximum(raw + weights * (weights * super()._scatter(values[..., 1]) - 2 * shared), 0))

    def _reach(self, values: Floats) -> Floats:
        # A weighted difference lies between the raw one and the fully adjusted one.
        raw = super()._reach(values[..., 0])
        return np.maximum(raw, super()._reach(values[..., 0] - values[..., 1])) if self._adjusting else raw

    def _guarded(self, variances: Floats, i: Ints, h: Ints, rounds: Ints) -> Floats:
        return self._guard.for_pairs(variances, i, h, rounds)

    def _least_variances(self, variances: Floats) -> Floats:
        return self._guard.least_for_pairs(variances)


class _GuardedMarginalRace(MarginalRace):
    """The same guards, system by system, for when pairs are too many."""

    def __init__(self, contest: Contest, boundary: Triangle, floor: float, controls: LearntControls) -> None:
        k = contest.k
        super().__init__(k, boundary)
        self._guard, self._controls, self._weights = SystemGuard(contest, floor), controls, _Weights((k,))

    def advance(self, observed: Observed) -> Verdicts | None:
        outputs, adjusted = observed.values, self._controls.latest
        self._guard.advance(outputs)
        if self._controls.stage_began:
            self._weights.update()
        verdicts = super().advance(Observed(outputs - self._weights.values[:, None] * adjusted))
        if self._controls.active:
            products = ((outputs - self._controls.centres) * adjusted).sum(axis=1)
            self._weights.record(products, (adjusted * adjusted).sum(axis=1), outputs.shape[1])
        return verdicts

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self._guard.keep(rows)
        self._weights.keep((rows,))

    def _guarded(self, variances: Floats, rounds: Ints) -> Floats:
        return self._guard.for_systems(variances, rounds)
