"""Every system's ordinary replications so far. Nothing is forgotten, since any pair may be judged again."""

from collections.abc import Generator

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.controls.learnt import LearntControls, controlled
from simsel.protocol import Block, Contest, Request
from simsel.stats.ragged import Ragged

_LARGEST_REQUEST = 1 << 16


class History:
    """`counts` is replaced last and whole, so what it describes is there even if Ctrl-C strikes in between."""

    def __init__(self, k: int) -> None:
        self.counts: Ints = np.zeros(k, dtype=np.int64)
        self._outputs, self._luck = Ragged(k), Ragged(k)
        self._controls: LearntControls | None = None
        self._adjusting = False

    def __getstate__(self) -> dict[str, object]:
        """A result keeps the numbers, and has no use for the fitting."""
        return vars(self) | {"_controls": None}

    def sample(
        self, contest: Contest, systems: Ints, targets: Ints | int
    ) -> Generator[Request, Block, tuple[Ints, Block]]:
        """Bring these systems towards `targets` replications. A run that is stopping may get fewer."""
        counts = np.minimum(targets - self.counts[systems], _LARGEST_REQUEST)
        systems, counts = systems[counts > 0], counts[counts > 0]
        block = yield Request(systems, counts, ahead=True, partial=True)
        self.take(contest, systems, block, block.outputs, contest.bounds is not None or contest.known is not None)
        return systems, block

    def take(self, contest: Contest, systems: Ints, block: Block, outputs: Floats, plain: bool) -> None:
        """Add `outputs`, which are those of the block or another response of it. `plain` leaves controls out."""
        assert block.counts is not None
        # With bounds the guarantee is a theorem, which an adjustment of unknown size would undo.
        if block.control_names and not plain:
            self._controls = self._controls or LearntControls(contest, block.control_names)
            luck = self._controls.adjust(systems, self.counts[systems], block.counts, outputs, block.controls)
            self._luck.extend(systems, self.counts[systems], luck, block.counts)
            self._adjusting = self._adjusting or bool(luck.any())
        self._outputs.extend(systems, self.counts[systems], outputs, block.counts)
        after = self.counts.copy()
        after[systems] += block.counts
        self.counts = after

    def of(self, system: int) -> Floats:
        """One system's outputs."""
        return self._outputs.row(system, self.counts[system])

    def table(self, systems: Ints, counts: Ints) -> Floats:
        """The first `counts` outputs of each of these systems, padded with the very first."""
        return self._outputs.table(systems, counts)

    def leads(self, leader: int, rivals: Ints, counts: Ints, differences: Floats) -> Floats:
        """The leader's outputs minus the rivals', with the luck that the controls see taken out."""
        if not self._adjusting:
            return differences
        return controlled(differences, self._luck.row(leader, differences.shape[1]) - self._luck.table(rivals, counts))

    def adjusted(self, systems: Ints, counts: Ints, table: Floats) -> Floats:
        """The same for a table of these systems' own outputs."""
        return controlled(table, self._luck.table(systems, counts)) if self._adjusting else table
