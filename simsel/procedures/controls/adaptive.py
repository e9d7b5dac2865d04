"""Linear controls whose slopes are refitted as the procedure runs (AFS, section 3.2)."""

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import whole_number
from simsel.procedures.elimination.estimator import Estimator, Observations
from simsel.protocol import Block, Contest
from simsel.stats.moments import Moments
from simsel.stats.regression import fit, stacked

# The most entries of scatter matrices, over all systems and rounds, in one array. It limits only memory.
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

    def rounds_left(self, done: int) -> int:
        """The rounds from here to the end of the stage, after `done` rounds in all."""
        if done < self.n0:
            return self.n0 - done
        done_in_stage = (done - self.n0) % self.update_every
        return self.update_every - done_in_stage


class AdaptiveControls(Estimator):
    """Each replication is controlled with slopes from the stages before its own, so stays unbiased."""

    def __init__(
        self, contest: Contest, stages: Stages, ridge: float = 0.0, initial_slopes: Floats | float = 0.0
    ) -> None:
        super().__init__(contest)
        self._stages = stages
        self._ridge = ridge
        self._initial_slopes = initial_slopes
        # These two are empty until the first block shows how many controls there are.
        self._moments = Moments(0, 0)
        self._slopes: Floats = np.zeros((0, 0))

    def max_rounds(self) -> int:
        systems, q = self._slopes.shape
        if systems == 0:
            return self._stages.n0
        cells_per_round = systems * (q + 1) ** 2
        return max(1, _CELLS_AT_ONCE // cells_per_round)

    def observe(self, block: Block) -> Observations:
        if self._moments.count == 0:
            self._start(block)
        values = stacked(block.outputs, block.controls)
        slopes = self._refit(values)
        observations = self._controlled(values, slopes)
        self._moments.add(values)
        return observations

    def keep(self, rows: Bools) -> None:
        self._moments.keep(rows)
        self._slopes = self._slopes[rows]

    def _start(self, first: Block) -> None:
        systems, _, q = first.controls.shape
        self._moments = Moments(systems, q + 1)
        self._slopes = np.zeros((systems, q)) + self._initial_slopes
        self.contest.controls_used = dict.fromkeys(first.control_names)

    def _refit(self, values: Floats) -> Floats:
        """Fit at the end of each stage among these rounds. Returns the slopes in force, (systems, rounds, q)."""
        done = self._moments.count
        width = values.shape[1]
        is_first_stage = done == 0
        stage_ends: Ints = np.arange(self._stages.rounds_left(done) - 1, width, self._stages.update_every)

        slopes_by_stage = self._slopes[:, None]
        if len(stage_ends) > 0:
            means, scatter = self._moments.preview(values, stage_ends)
            fits = fit(done + stage_ends + 1, means, scatter, self._ridge)
            if is_first_stage and not self._ridge:
                fits.require_enough_replications("n0")
            slopes_by_stage = np.concatenate([slopes_by_stage, fits.slopes], axis=1)
        self._slopes = slopes_by_stage[:, -1]

        stage_of_round = np.searchsorted(stage_ends, np.arange(width))
        if is_first_stage and self._stages.control_first_stage:
            stage_of_round += 1
        return slopes_by_stage[:, stage_of_round]

    def _controlled(self, values: Floats, slopes: Floats) -> Observations:
        """Y - (C - mu)' beta, with each round's own slopes."""
        outputs = values[..., -1]
        controls = values[..., :-1]
        return Observations(outputs - (controls * slopes).sum(axis=2))


class RetroactiveControls(AdaptiveControls):
    """AFS+: the latest slopes apply to all replications so far. Running sums are enough for that."""

    def _controlled(self, values: Floats, slopes: Floats) -> Observations:
        columns = np.arange(values.shape[1])
        rounds = self._moments.count + columns + 1
        means, scatter = self._moments.preview(values, columns)
        # A controlled output is a weighted sum: 1 times the output, and -beta times the controls.
        weights = stacked(np.ones(slopes.shape[:2]), -slopes)
        totals = rounds * (weights * means).sum(axis=2)
        controlled_scatter = np.einsum("kri,krij,krj->kr", weights, scatter, weights)
        variances = np.maximum(controlled_scatter, 0) / np.maximum(rounds - 1, 1)
        return Observations(values[..., -1], totals, variances)
