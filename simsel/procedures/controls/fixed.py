"""Linear controls with slopes fixed after a preliminary stage, alone or with conditioning or strata (TLS)."""

from collections.abc import Callable

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.races import Observed
from simsel.protocol import Block, Contest
from simsel.stats.regression import regress


def adjustments(controls: Floats, slopes: Floats) -> Floats:
    """(C - mu)' beta for each replication, from each system's slopes."""
    return (controls @ slopes[:, :, None])[:, :, 0]


def raw_outputs(block: Block) -> Floats:
    """Y."""
    return block.outputs


def conditional_outputs(block: Block) -> Floats:
    """E[Y | X], which every replication must have."""
    assert block.conditional is not None
    if np.isnan(block.conditional).any():
        raise SimselError(
            "cv-ce needs Output(conditional=...) on every replication, but some have none. Use cv-pce, "
            "which takes it where it exists."
        )
    return block.conditional


class FixedControls(Estimator):
    """The controlled sum: slopes come from the preliminary stage and never change (TLS, section 3.1)."""

    def __init__(self, contest: Contest, outputs: Callable[[Block], Floats] = raw_outputs, ridge: float = 0.0) -> None:
        super().__init__(contest)
        self._outputs, self._ridge = outputs, ridge

    def prepare(self, block: Block) -> None:
        estimates = regress(self._outputs(block), block.controls, self._ridge)
        self.slopes = (estimates if self._ridge else estimates.require_room("m0")).slopes
        self.contest.controls_used = dict.fromkeys(block.control_names)

    def observe(self, block: Block) -> Observed:
        return Observed(self._outputs(block) - adjustments(block.controls, self.slopes))

    def keep(self, rows: Bools) -> None:
        self.slopes = self.slopes[rows]


class _Grouped(FixedControls):
    """Fixed controls, with running sums kept apart for each group of replications."""

    _sums: Floats | None = None

    def _by_group(self, values: Floats, groups: Ints, count: int) -> tuple[Floats, Floats, Floats]:
        """Counts, means and sample variances (0 below two values), each (systems, rounds, groups)."""
        if self._sums is None:
            self._sums, self._origins = np.zeros((3, len(values), count)), values[:, :1, None]
        member = groups[..., None] == np.arange(count)
        shifted = (values[..., None] - self._origins) * member
        sums = self._sums[:, :, None] + np.stack([member, shifted, shifted * shifted]).cumsum(axis=2)
        self._sums = sums[:, :, -1]
        counts, means = sums[0], sums[1] / np.maximum(sums[0], 1)
        return (
            counts,
            self._origins + means,
            np.maximum(sums[2] - sums[1] * means, 0) / np.maximum(counts - 1, 1),
        )

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        if self._sums is not None:
            self._sums, self._origins = self._sums[:, rows], self._origins[rows]


class PartlyConditional(_Grouped):
    """The conditional output where there is one, else the output, with one slope for both (TLS, procedure 1)."""

    def __init__(self, contest: Contest, within_groups: bool) -> None:
        super().__init__(contest)
        self._within_groups = within_groups

    def observe(self, block: Block) -> Observed:
        assert block.conditional is not None
        lacking = np.isnan(block.conditional)
        values = np.where(lacking, block.outputs, block.conditional) - adjustments(block.controls, self.slopes)
        if not self._within_groups:
            return Observed(values)
        counts, means, variances = self._by_group(values, lacking, 2)
        return Observed(values, (counts * means).sum(axis=2), (counts * variances).sum(axis=2) / counts.sum(axis=2))


class Poststratified(_Grouped):
    """Stratum means of the controlled outputs, weighted by their known probabilities (TLS, procedure 2)."""

    def observe(self, block: Block) -> Observed:
        assert block.strata is not None and block.stratum_probabilities is not None
        values, weights = super().observe(block).values, block.stratum_probabilities[:, None]
        counts, means, variances = self._by_group(values, block.strata, weights.shape[2])
        rounds = counts.sum(axis=2)
        # While a stratum holds fewer than two replications, the plain mean stands in (TLS, remark 4.2).
        thin = ((counts < 2) & (weights > 0)).any(axis=2)
        totals = (counts * means).sum(axis=2)
        between = counts * (means - (totals / rounds)[..., None]) ** 2
        plain = (np.maximum(counts - 1, 0) * variances + between).sum(axis=2) / np.maximum(rounds - 1, 1)
        return Observed(
            values,
            np.where(thin, totals, rounds * (weights * means).sum(axis=2)),
            np.where(thin, plain, rounds * (weights**2 * variances / np.maximum(counts, 1)).sum(axis=2)),
        )
