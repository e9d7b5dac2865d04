"""Linear controls with slopes fixed after a preliminary stage, alone or with conditioning or strata (TLS)."""

from collections.abc import Callable

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError
from simsel.procedures.elimination.estimator import Estimator, Observations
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
        self._outputs = outputs
        self._ridge = ridge

    def prepare(self, block: Block) -> None:
        estimates = regress(self._outputs(block), block.controls, self._ridge)
        if not self._ridge:
            estimates.require_enough_replications("m0")
        self.slopes = estimates.slopes
        self.contest.controls_used = dict.fromkeys(block.control_names)

    def observe(self, block: Block) -> Observations:
        return Observations(self._outputs(block) - adjustments(block.controls, self.slopes))

    def keep(self, rows: Bools) -> None:
        self.slopes = self.slopes[rows]


class _GroupedControls(FixedControls):
    """Fixed controls, with running sums kept apart for each group of replications."""

    # Counts, sums and sums of squares, (3, systems, groups). Each system's are measured from its first value.
    _running_sums: Floats | None = None

    def _add_by_group(self, values: Floats, groups: Ints, group_count: int) -> tuple[Floats, Floats, Floats]:
        """Add these rounds to the running sums. Returns counts, means and sample variances after each round.

        Each is (systems, rounds, groups). A group with fewer than two values has a variance of 0.
        """
        if self._running_sums is None:
            self._running_sums = np.zeros((3, len(values), group_count))
            self._origins = values[:, :1, None]
        is_member = groups[..., None] == np.arange(group_count)
        shifted = (values[..., None] - self._origins) * is_member  # a mask: 0 in the other groups
        gains = np.stack([is_member, shifted, shifted * shifted]).cumsum(axis=2)
        sums_by_round = self._running_sums[:, :, None] + gains
        self._running_sums = sums_by_round[:, :, -1]

        counts, sums, squares = sums_by_round
        shifted_means = sums / np.maximum(counts, 1)
        scatters = np.maximum(squares - sums * shifted_means, 0)
        return counts, self._origins + shifted_means, scatters / np.maximum(counts - 1, 1)

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        if self._running_sums is not None:
            self._running_sums = self._running_sums[:, rows]
            self._origins = self._origins[rows]


class PartlyConditional(_GroupedControls):
    """The conditional output where there is one, else the output, with one slope for both (TLS, procedure 1)."""

    def __init__(self, contest: Contest, within_groups: bool) -> None:
        super().__init__(contest)
        self._within_groups = within_groups

    def observe(self, block: Block) -> Observations:
        assert block.conditional is not None
        lacks_conditional = np.isnan(block.conditional)
        outputs = np.where(lacks_conditional, block.outputs, block.conditional)
        values = outputs - adjustments(block.controls, self.slopes)
        if not self._within_groups:
            return Observations(values)
        counts, means, variances = self._add_by_group(values, lacks_conditional, group_count=2)
        totals = (counts * means).sum(axis=2)
        within_group_variances = (counts * variances).sum(axis=2) / counts.sum(axis=2)
        return Observations(values, totals, within_group_variances)


class Poststratified(_GroupedControls):
    """Stratum means of the controlled outputs, weighted by their known probabilities (TLS, procedure 2)."""

    def observe(self, block: Block) -> Observations:
        assert block.strata is not None and block.stratum_probabilities is not None
        values = super().observe(block).values
        weights = block.stratum_probabilities[:, None]
        counts, means, variances = self._add_by_group(values, block.strata, group_count=weights.shape[2])
        rounds = counts.sum(axis=2)
        stratified_totals = rounds * (weights * means).sum(axis=2)
        stratified_variances = rounds * (weights**2 * variances / np.maximum(counts, 1)).sum(axis=2)

        # While a stratum holds fewer than two replications, the plain mean stands in (TLS, remark 4.2).
        has_small_stratum = ((counts < 2) & (weights > 0)).any(axis=2)
        plain_totals = (counts * means).sum(axis=2)
        scatter_within = np.maximum(counts - 1, 0) * variances
        scatter_between = counts * (means - (plain_totals / rounds)[..., None]) ** 2
        plain_variances = (scatter_within + scatter_between).sum(axis=2) / np.maximum(rounds - 1, 1)
        return Observations(
            values,
            totals=np.where(has_small_stratum, plain_totals, stratified_totals),
            variances=np.where(has_small_stratum, plain_variances, stratified_variances),
        )
