"""What the probes gave, and which losses they show to be possible.

A probe is a replication that was picked for its extreme random numbers. Being picked, probes say nothing about a mean.
They only show how large a loss there can be.
"""

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import constants
from simsel.protocol import CANDIDATES

_RANKS = len(constants.PROBE_RANKS)
_FREQUENCIES = np.array(constants.CANDIDATES_BY_RANK) / CANDIDATES  # the share of replications that a rank stands for


@attrs.frozen(eq=False)
class Direction:
    """One way into the tails: the streams that it pushes, and its probes' numbers from the most extreme on.

    `axis` identifies the axis that it pushes; or, for a corner, the first of its two.
    """

    axis: int
    streams: tuple[str, ...]
    numbers: tuple[int, ...]


class ProbeResults:
    """The probes' values of one quantity. It is plain data, for a result to keep. `paired`: with common numbers."""

    def __init__(self, paired: bool) -> None:
        self.outputs: dict[int, dict[int, float]] = {}  # by system and probe's number; NaN where the model failed
        self.directions: list[Direction] = []
        self._paired = paired
        self._tables: dict[int, Floats] = {}

    @property
    def size(self) -> int:
        """How many cells a system's `table` has."""
        return len(self.directions) * _RANKS

    def add(self, directions: list[Direction], systems: Ints, numbers: Ints, values: Floats) -> None:
        """Enter more probes. `directions` are all that there now are."""
        # New dicts replace the old at the end, so that Ctrl-C cannot leave the results half changed.
        outputs = {system: dict(own) for system, own in self.outputs.items()}
        for system, number, value in zip(systems.tolist(), numbers.tolist(), values.tolist(), strict=True):
            outputs.setdefault(system, {})[number] = value
        cells_of: dict[int, list[int]] = {}  # by number, because one probe can serve several directions
        for cell, number in enumerate(number for direction in directions for number in direction.numbers):
            cells_of.setdefault(number, []).append(cell)
        tables = {}
        for system, own in outputs.items():
            cells = np.full(len(directions) * _RANKS, np.nan)
            for number, value in own.items():
                for cell in cells_of.get(number, ()):
                    cells[cell] = value
            tables[system] = cells.reshape(len(directions), _RANKS)
        vars(self).update(directions=directions, outputs=outputs, _tables=tables)

    def table(self, system: int) -> Floats:
        """One system's outputs by direction and rank; NaN where it has none."""
        if system in self._tables:
            return self._tables[system]
        return np.full((len(self.directions), _RANKS), np.nan)

    def tables(self, systems: Ints) -> Floats:
        """The same for several systems, of which few may have been probed."""
        tables = np.full((len(systems), len(self.directions), _RANKS), np.nan)
        for row in np.flatnonzero(self._are_probed(systems)).tolist():
            tables[row] = self._tables[systems[row]]
        return tables

    def _are_probed(self, systems: Ints) -> Bools:
        if not self._tables:
            return np.zeros(len(systems), dtype=bool)
        return np.isin(systems, list(self._tables), kind="table")

    def may_exceed(self, leader: int, rivals: Ints, leaders_mean: float, seen_jumps: Floats) -> Ints:
        """The rivals' positions for which a probed loss can be beyond the seen jump.

        Against a rival that was not probed, the only such loss is the leader's own fall.
        """
        leaders_fall = np.fmax.reduce(leaders_mean - self.table(leader), axis=None, initial=0)
        return np.flatnonzero(self._are_probed(rivals) | (leaders_fall > seen_jumps))

    def losses(self, leader: int, rivals: Ints, leaders_mean: float, rivals_means: Floats) -> Floats:
        """By rival, direction and rank, the loss that the probes show to be possible; 0 where they show none.

        Where both systems ran a direction, that is the loss between them. It is also any step that either takes from
        one rank to the next, because the two may take it at different ranks. Where only one ran the direction, it is
        the leader's fall or the rival's rise.
        """
        falls = leaders_mean - self.table(leader)
        rises = self.tables(rivals) - rivals_means[:, None, None]
        losses = np.fmax(falls, rises)
        if self._paired:
            leader_ran = ~np.isnan(falls).all(axis=-1)
            falls = falls[leader_ran]
            rises = rises[:, leader_ran]
            between = falls + rises + (rivals_means - leaders_mean)[:, None, None]
            both_ran = ~np.isnan(between).all(axis=-1, keepdims=True)
            steps = np.fmax(_steps_between_ranks(falls), _steps_between_ranks(rises))
            losses[:, leader_ran] = np.where(both_ran, np.fmax(between, steps), losses[:, leader_ran])
        return np.asarray(np.fmax(losses, 0))

    def jumps(
        self, leader: int, rivals: Ints, leaders_mean: float, rivals_means: Floats, seen_jumps: Floats, margins: Floats
    ) -> Floats:
        """For each rival, `worst_that_matters` of its losses."""
        jumps = np.zeros(len(rivals))
        if not self.directions:
            return jumps
        rows = self.may_exceed(leader, rivals, leaders_mean, seen_jumps)
        if len(rows):
            losses = self.losses(leader, rivals[rows], leaders_mean, rivals_means[rows])
            jumps[rows] = worst_that_matters(losses, seen_jumps[rows], margins[rows])
        return jumps

    def differ(self, leader: int, rivals: Ints, rounding: float) -> Bools:
        """For each rival, whether some probe that both ran told it from the leader."""
        apart = np.abs(self.tables(rivals) - self.table(leader)) > 10 * rounding
        return np.asarray(self._paired & apart.any(axis=(1, 2)))

    def growing_streams(self, losses: Floats, seen_jumps: Floats, margins: Floats) -> list[str]:
        """The streams in which some row's most extreme loss matters, and is far beyond those at the other ranks."""
        most_extreme = losses[..., 0]
        others = losses[..., 1:].max(axis=-1)
        is_unseen = most_extreme > seen_jumps[:, None]
        matters = most_extreme * _FREQUENCIES[0] > constants.NEGLIGIBLE * margins[:, None]
        is_growing = is_unseen & matters & (most_extreme > constants.GROWING_TAIL * others)
        _, directions = is_growing.nonzero()
        return [stream for j in dict.fromkeys(directions.tolist()) for stream in self.directions[j].streams]


def worst_that_matters(losses: Floats, seen_jumps: Floats, margins: Floats) -> Floats:
    """For each row of losses by direction and rank, the largest that is beyond the seen jump and matters; or else 0.

    A loss matters if it and the larger ones together, each at its frequency, move the mean by a share of the margin.
    """
    losses = losses.reshape(len(seen_jumps), -1)
    losses = np.where(losses > seen_jumps[:, None], losses, 0)
    if not losses.any():
        return np.zeros(len(seen_jumps))
    order = np.argsort(-losses, axis=1, kind="stable")
    descending = np.take_along_axis(losses, order, axis=1)
    effect_on_mean = (descending * _FREQUENCIES[order % _RANKS]).cumsum(axis=1)
    matters = effect_on_mean > constants.NEGLIGIBLE * margins[:, None]
    return np.asarray(np.where(matters, descending, 0).max(axis=1))


def _steps_between_ranks(deviations: Floats) -> Floats:
    """How far each rank lies beyond the next, if that was run and is beyond the mean too; or else beyond the mean."""
    following = deviations[..., 1:]
    steps = deviations.copy()
    steps[..., :-1] -= np.where(following > 0, following, 0)
    return steps
