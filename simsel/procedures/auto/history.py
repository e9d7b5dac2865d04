"""Every system's ordinary replications of one quantity. Nothing is forgotten, since any claim may be judged again."""

import bisect
from collections.abc import Iterator

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto.learnt_controls import LearntControls, controlled
from simsel.protocol import Block, Contest
from simsel.stats.ragged import RaggedArray

_FEW_CELLS = 1 << 12  # in a table, below which padding short rows costs less than a second table
_MOST_CELLS = 1 << 20


class History:
    """The values of the response, or of one constraint's slack, with their control adjustments.

    `counts` is replaced last and whole, so the values that it counts are there even if Ctrl-C comes in between.
    """

    def __init__(self, k: int, uses_controls: bool = True) -> None:
        self.counts: Ints = np.zeros(k, dtype=np.int64)
        self._values = RaggedArray(k)
        self._control_adjustments = RaggedArray(k)
        self._uses_controls = uses_controls
        self._controls: LearntControls | None = None
        self._has_adjustments = False

    def __getstate__(self) -> dict[str, object]:
        """A pickled result keeps the numbers, and has no use for the fitting."""
        return vars(self) | {"_controls": None}

    def add(self, contest: Contest, systems: Ints, block: Block, values: Floats) -> None:
        """Add a table of values that has the block's shape, and whose controls are the block's."""
        assert block.counts is not None
        starts = self.counts[systems]
        if block.control_names and self._uses_controls:
            self._controls = self._controls or LearntControls(contest, block.control_names)
            adjustments = self._controls.adjust(systems, starts, block.counts, values, block.controls)
            self._control_adjustments.extend(systems, starts, adjustments, block.counts)
            self._has_adjustments = self._has_adjustments or bool(adjustments.any())
        self._values.extend(systems, starts, values, block.counts)
        counts = self.counts.copy()
        counts[systems] += block.counts
        self.counts = counts

    def of(self, system: int) -> Floats:
        """One system's values."""
        return self._values.row(system, self.counts[system])

    def table(self, systems: Ints, counts: Ints) -> Floats:
        """The first `counts` values of each of these systems. A short row is padded with its own first value."""
        return self._values.table(systems, counts)

    def shared_counts(self, leader: int, rivals: Ints) -> Ints:
        """How many replications each rival has in common with the leader."""
        return np.asarray(np.minimum(self.counts[rivals], self.counts[leader]))

    def controlled_table(self, systems: Ints, counts: Ints, table: Floats) -> Floats:
        """A `table` of these systems, adjusted by the controls."""
        if not self._has_adjustments:
            return table
        return controlled(table, self._control_adjustments.table(systems, counts))

    def controlled_differences(self, leader: int, rivals: Ints, counts: Ints, differences: Floats) -> Floats:
        """The leader's values minus the rivals', adjusted by the controls."""
        if not self._has_adjustments:
            return differences
        leaders = self._control_adjustments.row(leader, differences.shape[1])
        return controlled(differences, leaders - self._control_adjustments.table(rivals, counts))


def similar_groups(counts: Ints, probes: int) -> Iterator[Ints]:
    """The positions of the counts above 0, in groups of similar counts, so that a group's table needs little padding.

    Each group fits in memory, with `probes` more numbers for each row.
    """
    order = np.argsort(counts, kind="stable")
    ascending = counts[order].tolist()
    stop = len(order)
    while stop and ascending[stop - 1]:
        longest = ascending[stop - 1]
        too_short = longest // 2 if stop * longest > _FEW_CELLS else 0
        most_rows = max(1, _MOST_CELLS // (longest + probes))
        start = max(bisect.bisect(ascending, too_short), stop - most_rows)
        yield order[start:stop]
        stop = start


def moments(shifted: Floats, origins: Floats, n: Ints | int) -> tuple[Floats, Floats]:
    """Each row's mean and variance, given its `n` values minus its first, which is in `origins`.

    Shifted so, padding adds nothing, and a constant has exactly its own value as its mean and zero as its variance.
    """
    sums = shifted.sum(axis=1)
    squares = np.maximum((shifted * shifted).sum(axis=1) - sums * sums / n, 0)
    return origins + sums / n, squares / np.maximum(n - 1, 1)
