"""Choose and fit controls as the race goes on, always from earlier replications only."""

import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats
from simsel.procedures.controls.fixed import adjustments
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.races import Observed
from simsel.protocol import Block, Contest
from simsel.stats.moments import Moments
from simsel.stats.regression import eliminate, stacked

_FIRST_FIT = 10
_SHORTEST_STAGE = 5
_ROUNDS_PER_CONTROL = 4
_FALSE_ENTRY = 0.2  # chance, at each fit, that some useless control gets in
_CONTRADICTION = 4.0  # standard errors between a control's sample mean and its stated one
_MOST_CELLS = 1 << 23


class LearntControls(Estimator):
    """Passes the outputs on as they are, and leaves the controls' adjustment for the race to weigh.

    After `observe`: `latest` is the adjustment in those rounds, `centres` each system's earlier mean,
    `active` whether any control was in use, and `stage_began` whether the fit had just changed.
    """

    def __init__(self, contest: Contest) -> None:
        super().__init__(contest)
        self._moments = Moments(0, 0)
        self._next_fit = _FIRST_FIT
        self._slopes: Floats = np.zeros((contest.k, 0))
        self.centres: Floats = np.zeros((contest.k, 1))
        self.latest: Floats = np.zeros((contest.k, 0))
        self.active = self.stage_began = False

    def room(self) -> int:
        if self._moments.count and not self._slopes.shape[1]:
            return super().room()
        return self._next_fit - self._moments.count or self._stage()

    def _stage(self) -> int:
        # Stages grow with the sample, since a few more replications hardly move a fit on many.
        return max(_SHORTEST_STAGE, self._moments.count // 2)

    def observe(self, block: Block) -> Observed:
        if not self._moments.count:
            q = min(len(block.control_names), int((_MOST_CELLS / self.contest.k) ** 0.5))
            self._moments, self._slopes = Moments(self.contest.k, q + 1), np.zeros((self.contest.k, q))
        controls = block.controls[..., : self._slopes.shape[1]]
        self.stage_began = self._moments.count == self._next_fit
        if self.stage_began:
            self._slopes, self.centres = self._fit(), self._moments.means[:, -1:]
            self._next_fit += self._stage()
            chosen = np.flatnonzero(self._slopes.any(axis=0))
            self.active = len(chosen) > 0
            self.contest.controls_used = dict.fromkeys(block.control_names[j] for j in chosen)
        self.latest = adjustments(controls, self._slopes)
        self._moments.add(stacked(block.outputs, controls))
        return Observed(block.outputs)

    def _fit(self) -> Floats:
        """Forward selection on the evidence of all systems together, then least squares for each."""
        n, matrix = self._moments.count, self._moments.scatter
        original = matrix.diagonal(axis1=1, axis2=2).copy()
        # A control whose stated mean is wrong would bias its system, so it is left out there.
        trusted = (self._moments.means**2 * n * (n - 1) <= _CONTRADICTION**2 * original)[:, :-1]
        matrix[:, :-1] *= trusted[:, :, None]
        matrix[:, :, :-1] *= trusted[:, None, :]
        chosen = np.zeros(trusted.shape[1], dtype=bool)
        for step in range(min(len(chosen), n // _ROUNDS_PER_CONTROL)):
            spread = matrix.diagonal(axis1=1, axis2=2)
            left = spread > 1e-9 * original
            usable = left[:, :-1] & left[:, -1:] & ~chosen
            explained = np.zeros(usable.shape)
            np.divide(matrix[:, :-1, -1] ** 2, spread[:, :-1] * spread[:, -1:], out=explained, where=usable)
            # About chi-square on one degree of freedom a system, if the control is useless.
            evidence = -(n - step - 2.5) * np.log1p(-np.minimum(explained, 1 - 1e-12)).sum(axis=0)
            systems = np.maximum(usable.sum(axis=0), 1)
            # Under common random numbers the systems repeat each other, and count as one.
            dof = np.ones_like(systems) if self.contest.crn else systems
            chance = special.chdtrc(dof, evidence * dof / systems)
            best = int(np.lexsort((-evidence, chance))[0])
            if chance[best] > _FALSE_ENTRY / len(chosen):
                break
            eliminate(matrix, best, original)
            chosen[best] = True
        return np.asarray(matrix[:, :-1, -1] * chosen)

    def keep(self, rows: Bools) -> None:
        self._moments.keep(rows)
        self._slopes, self.centres = self._slopes[rows], self.centres[rows]
