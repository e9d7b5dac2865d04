"""What a run keeps for its result: each response that was used, and sums of the controls."""

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.protocol import Block
from simsel.stats.diagnostics import power_sums


class Ledger:
    """Holds only replications that the procedure used, so that running ahead leaves no trace."""

    def __init__(self, k: int) -> None:
        self._outputs: list[list[Floats]] = [[] for _ in range(k)]
        # Control name to the sums of its centred values' powers 0 to 3, (4, k).
        self.control_sums: dict[str, Floats] = {}

    def record(self, systems: Ints, block: Block, used: Ints) -> None:
        """Enter the first `used[i]` replications of each row of the block."""
        for system, row, count in zip(systems.tolist(), block.outputs, used.tolist(), strict=True):
            self._outputs[system].append(row[:count].copy())
        counted = np.arange(block.n) < used[:, None]
        for j, name in enumerate(block.control_names):
            sums = self.control_sums.setdefault(name, np.zeros((4, len(self._outputs))))
            sums[:, systems] += power_sums(block.controls[:, :, j], counted)

    def outputs(self) -> list[Floats]:
        """Each system's outputs, larger being better."""
        return [np.concatenate([np.empty(0), *parts]) for parts in self._outputs]
