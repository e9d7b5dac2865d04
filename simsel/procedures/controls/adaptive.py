"""Linear controls whose slopes are refitted as the race goes on (AFS, section 3.2)."""

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import whole_number
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.races import Observed
from simsel.protocol import Block, Contest
from simsel.stats.moments import Moments
from simsel.stats.regression import fit, stacked

_CELLS_AT_ONCE = 1 << 21


@attrs.frozen
class Stages:
    """A first stage of `n0` rounds, then stages of `update_every` (the paper's L). Each ends with a fit.

    control_first_stage: apply the first fit to the replications that it came from, as the paper's tables do.
    """

    n0: int
    update_every: int
    control_first_stage: bool = False

    def __attrs_post_init__(self) -> None:
        whole_number("update_every", self.update_every, 1)

    def left(self, rounds: int) -> int:
        """Rounds from here to the end of the stage."""
        return self.n0 - rounds if rounds < self.n0 else self.update_every - (rounds - self.n0) % self.update_every


class AdaptiveControls(Estimator):
    """Each replication is controlled with slopes from the stages before its own, so stays unbiased."""

    def __init__(self, contest: Contest, stages: Stages, ridge: float = 0.0, start: Floats | float = 0.0) -> None:
        super().__init__(contest)
        self._stages, self._ridge, self._start = stages, ridge, start
        self._moments = Moments(0, 0)
        self._slopes: Floats = np.zeros((0, 0))

    def room(self) -> int:
        systems, q = self._slopes.shape
        return max(1, _CELLS_AT_ONCE // (systems * (q + 1) ** 2)) if systems else self._stages.n0

    def observe(self, block: Block) -> Observed:
        values = stacked(block.outputs, block.controls)
        if not self._moments.count:
            self._moments = Moments(len(values), values.shape[2])
            self._slopes = np.zeros((len(values), values.shape[2] - 1)) + self._start
            self.contest.controls_used = dict.fromkeys(block.control_names)
        observed = self._controlled(values, self._slopes_by_round(values))
        self._moments.add(values)
        return observed

    def _controlled(self, values: Floats, slopes: Floats) -> Observed:
        return Observed(values[..., -1] - (values[..., :-1] * slopes).sum(axis=2))

    def _slopes_by_round(self, values: Floats) -> Floats:
        """The slopes in force at each of these rounds, (systems, rounds, q)."""
        count, width = self._moments.count, values.shape[1]
        ends: Ints = np.arange(self._stages.left(count) - 1, width, self._stages.update_every)
        slopes = self._slopes[:, None]
        if len(ends):
            fits = fit(count + ends + 1, *self._moments.preview(values, ends), self._ridge)
            if not count and not self._ridge:
                fits.require_room("n0")
            slopes = np.concatenate([slopes, fits.slopes], axis=1)
        self._slopes = slopes[:, -1]
        stage = np.searchsorted(ends, np.arange(width))
        return slopes[:, stage + (not count and self._stages.control_first_stage)]

    def keep(self, rows: Bools) -> None:
        self._moments.keep(rows)
        self._slopes = self._slopes[rows]


class RetroactiveControls(AdaptiveControls):
    """AFS+: the latest slopes apply to all replications so far. Running sums are enough for that."""

    def _controlled(self, values: Floats, slopes: Floats) -> Observed:
        columns = np.arange(values.shape[1])
        rounds = self._moments.count + columns + 1
        means, scatter = self._moments.preview(values, columns)
        weights = stacked(np.ones(slopes.shape[:2]), -slopes)
        spread = np.maximum(np.einsum("kri,krij,krj->kr", weights, scatter, weights), 0)
        return Observed(values[..., -1], rounds * (weights * means).sum(axis=2), spread / np.maximum(rounds - 1, 1))
