"""What a run keeps for its result: each response that was used, and sums of the controls and other responses."""

from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.sample import OUTPUT, STREAM
from simsel.data.tallies import ResponseSums
from simsel.driver.windows import Window, samples, table
from simsel.protocol import Block
from simsel.protocol.engine import Order
from simsel.stats.diagnostics import power_sums
from simsel.stats.ragged import Ragged


class Ledger:
    """Holds only replications that the procedure used, so that running ahead leaves no trace."""

    def __init__(self) -> None:
        self._outputs = Ragged(0)
        self._counts: Ints = np.zeros((2, 0), dtype=np.int64)  # ordinary, and other
        self._sums: dict[str, Floats] = {}  # each side response's totals and counts
        self.has_drawn: bool | None = None  # on some stream; None until there is a replication
        self._control_names: tuple[str, ...] = ()
        self._control_sums: Floats = np.zeros((0, 4, 0))

    def record(self, order: Order, windows: Sequence[Window], block: Block, used: Ints) -> None:
        """Enter the first `used[i]` replications of each row of the block. Only ordinary ones keep their values."""
        systems = order.systems
        self._allow_for(systems.max() + 1)
        if not order.ordinary:
            np.add.at(self._counts[1], systems, order.counts)
            return
        used = np.clip(used, 0, block.n)
        self._outputs.extend(systems, self._counts[0, systems], block.outputs, used)
        self._counts[0, systems] += used
        columns = dict.fromkeys(key for sample in samples(windows) for key in sample.columns)
        self.has_drawn = bool(self.has_drawn) or any(key.startswith(STREAM) for key in columns)
        for key in (key for key in columns if key.startswith(OUTPUT) and used.any()):
            totals, counts = self._sums.setdefault(key, np.zeros(self._counts.shape))
            finite = np.isfinite(values := table(windows, key, used))
            values = np.where(finite, values, 0)
            values[:, 0] += totals[systems]  # added in order, so that how they were split leaves no trace either
            totals[systems] = values.cumsum(axis=1)[:, -1]
            counts[systems] += finite.sum(axis=1)
        if block.control_names:
            self._control_names = block.control_names
            sums = power_sums(block.controls.transpose(2, 0, 1), np.arange(block.n) < used[:, None])
            self._widened(order.systems.max() + 1)[:, :, order.systems] += sums.swapaxes(0, 1)

    def outputs(self, k: int) -> list[Floats]:
        """Each system's ordinary outputs, larger being better."""
        self._allow_for(k)
        return [self._outputs.row(i, n) for i, n in enumerate(self._counts[0, :k].tolist())]

    def counts(self, k: int) -> list[int]:
        """Each system's replications in every lane."""
        self._allow_for(k)
        return self._counts[:, :k].sum(axis=0).tolist()  # type: ignore[no-any-return]

    def responses(self, k: int) -> list[ResponseSums]:
        """Each system's sums of the model's other numbers."""
        self._allow_for(k)
        found = [ResponseSums() for _ in range(k)]
        for key, sums in self._sums.items():
            for own, (total, count) in zip(found, sums.T.tolist(), strict=False):
                own.totals[key], own.counts[key] = total, int(count)
        return found

    def _allow_for(self, k: int) -> None:
        if (more := k - self._counts.shape[1]) > 0:
            self._outputs.widen(k)
            self._sums = {key: np.pad(sums, ((0, 0), (0, more))) for key, sums in self._sums.items()}
            self._counts = np.pad(self._counts, ((0, 0), (0, more)))

    def control_sums(self, k: int) -> dict[str, Floats]:
        """Control name to the sums of its centred values' powers 0 to 3, (4, k)."""
        return dict(zip(self._control_names, self._widened(k), strict=True))

    def _widened(self, k: int) -> Floats:
        q, _, held = self._control_sums.shape
        if held < k or q < len(self._control_names):
            wider = np.zeros((len(self._control_names), 4, max(k, held)))
            wider[:q, :, :held] = self._control_sums
            self._control_sums = wider
        return self._control_sums
