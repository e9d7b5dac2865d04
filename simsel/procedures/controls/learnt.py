"""Choose and fit controls as a run goes on. Replication t is adjusted only by what is numbered below t."""

import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.controls.fixed import adjustments
from simsel.protocol import Contest
from simsel.stats.regression import eliminate, stacked

FIRST_FIT = 10
_ROUNDS_PER_CONTROL = 4
_FALSE_ENTRY = 0.2  # chance, at each fit, that some useless control gets in
_CONTRADICTION = 4.0  # standard errors between a control's sample mean and its stated one
_MOST_CELLS = 1 << 23
# Until a pair has a record of its own, this much of the adjustment applies, as if from a few replications.
_FIRST_WEIGHT, _FIRST_WEIGHT_ROUNDS = 0.75, 5


class LearntControls:
    """Each system's slopes, refitted in stages. A system that resumes gets the controls that were chosen then."""

    def __init__(self, contest: Contest, names: tuple[str, ...]) -> None:
        k, q = contest.k, min(len(names), int((_MOST_CELLS / contest.k) ** 0.5))
        self._contest, self._names = contest, names[:q]
        self._origins: Floats = np.zeros((k, q + 1))
        self._sums: Floats = np.zeros((k, q + 1))
        self._products: Floats = np.zeros((k, q + 1, q + 1))
        self._slopes: Floats = np.zeros((k, q))
        self._chosen: dict[int, list[int]] = {}  # by the replication at which the stage starts

    def adjust(self, systems: Ints, starts: Ints, counts: Ints, outputs: Floats, controls: Floats) -> Floats:
        """Take in each system's next `counts` replications, and give the luck that the controls see in each."""
        columns, stops = np.arange(outputs.shape[1]), starts + counts
        values = stacked(outputs, controls[..., : len(self._names)])
        values[columns >= counts[:, None]] = 0
        self._origins[systems[starts == 0]] = values[starts == 0, 0]
        numbers, shifted = starts[:, None] + columns, values - self._origins[systems, None]
        luck, (first, end) = np.zeros(outputs.shape), _stage_of(starts.min())
        while first < stops.max():
            if first and (entering := systems[(starts <= first) & (first < stops)]).size:
                self._slopes[entering] = self._fit(entering, first)
            inside = (numbers >= first) & (numbers < np.minimum(stops, end)[:, None])
            luck += inside * adjustments(values[..., :-1], self._slopes[systems])
            part = shifted * inside[..., None]
            self._sums[systems] += part.sum(axis=1)
            self._products[systems] += part.transpose(0, 2, 1) @ part
            first, end = _stage_of(end)
        return luck

    def _fit(self, systems: Ints, n: int) -> Floats:
        """Least squares for each system, on its first `n` replications."""
        sums = self._sums[systems]
        matrix = self._products[systems] - sums[:, :, None] * sums[:, None, :] / n
        original = matrix.diagonal(axis1=1, axis2=2).copy()
        # A control whose stated mean is wrong would bias its system, so it is left out there.
        trusted = ((self._origins[systems] + sums / n) ** 2 * n * (n - 1) <= _CONTRADICTION**2 * original)[:, :-1]
        matrix[:, :-1] *= trusted[:, :, None]
        matrix[:, :, :-1] *= trusted[:, None, :]
        chosen: Bools = np.zeros(len(self._names), dtype=bool)
        if n in self._chosen:
            for column in self._chosen[n]:
                eliminate(matrix, column, original)
        else:
            self._chosen[n] = self._choose(matrix, original, n)
            self._contest.controls_used |= dict.fromkeys(self._names[j] for j in sorted(self._chosen[n]))
        chosen[self._chosen[n]] = True
        return np.asarray(matrix[:, :-1, -1] * chosen)

    def _choose(self, matrix: Floats, original: Floats, n: int) -> list[int]:
        """Forward selection on the evidence of all these systems together. It eliminates in `matrix` as it goes."""
        q, chosen = len(self._names), list[int]()
        for step in range(min(q, n // _ROUNDS_PER_CONTROL)):
            spread = matrix.diagonal(axis1=1, axis2=2)
            left = spread > 1e-9 * original
            usable = left[:, :-1] & left[:, -1:]
            usable[:, chosen] = False
            explained = np.zeros(usable.shape)
            np.divide(matrix[:, :-1, -1] ** 2, spread[:, :-1] * spread[:, -1:], out=explained, where=usable)
            # About chi-square on one degree of freedom a system, if the control is useless.
            evidence = -(n - step - 2.5) * np.log1p(-np.minimum(explained, 1 - 1e-12)).sum(axis=0)
            systems = np.maximum(usable.sum(axis=0), 1)
            # Under common random numbers the systems repeat each other, and count as one.
            dof = np.ones_like(systems) if self._contest.crn else systems
            chance = special.chdtrc(dof, evidence * dof / systems)
            best = int(np.lexsort((-evidence, chance))[0])
            if chance[best] > _FALSE_ENTRY / q:
                break
            eliminate(matrix, best, original)
            chosen.append(best)
        return chosen


def _stage_of(replication: int) -> tuple[int, int]:
    """Stages grow with the sample, since a few more replications hardly move a fit on many."""
    first, end = 0, FIRST_FIT
    while end <= replication:
        first, end = end, end + end // 2
    return first, end


def controlled(differences: Floats, luck: Floats) -> Floats:
    """Each pair's differences, less between none and all of their `luck`: as much as it was worth before each one.

    Luck was predicted before its replication was seen, so regressing on it shows what it is really worth. That
    undoes overfitting, and switches off controls that help each system but harm a difference.
    """
    rounds = np.arange(1, luck.shape[1])
    past, seen = luck[:, :-1], differences[:, :-1] - differences[:, :1]
    products = (seen * past).cumsum(axis=1) - seen.cumsum(axis=1) * past.cumsum(axis=1) / rounds
    own = products / ((past * past).cumsum(axis=1) + 1e-300)
    record = np.maximum(rounds - FIRST_FIT, 0)
    weights = (record * own + _FIRST_WEIGHT_ROUNDS * _FIRST_WEIGHT) / (record + _FIRST_WEIGHT_ROUNDS)
    adjusted = differences.copy()
    adjusted[:, 1:] -= np.minimum(np.maximum(weights, 0), 1) * luck[:, 1:]
    return adjusted
