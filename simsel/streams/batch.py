"""The streams of many replications at once, number for number the same as one at a time."""

from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.streams.addresses import Key, uniforms
from simsel.streams.distributions import Distributions, Draw, Size
from simsel.streams.scalar import NamedStreams


class BatchStream(Distributions):
    """One stream across replications. A draw has a row for each, and parameters broadcast against it."""

    def __init__(self, key: Key, first: int, count: int) -> None:
        self._key, self._first, self._count = key, first, count
        self._table = uniforms(key, 0, first, count).reshape(count, -1)
        self._blocks = 1
        self._position: Any = 0  # one int until `keep` puts the replications out of step
        self._settled: Any = 0.0
        self._last: Floats | None = None  # scores of the last draw, which `keep` may still take back

    @property
    def _score(self) -> Draw:
        return np.zeros(self._count) + self._settled + (0 if self._last is None else self._last.sum(axis=1))

    def _uniforms(self, size: Size, *parameters: Draw) -> Draw:
        shape = () if size is None else size if isinstance(size, tuple) else (size,)
        width, start = int(np.prod(shape)) if shape else 1, self._position
        in_step = isinstance(start, int)
        while self._table.shape[1] < (start if in_step else start.max()) + width:
            block = uniforms(self._key, self._blocks, self._first, self._count)
            self._table = np.hstack([self._table, block.reshape(self._count, -1)])
            self._blocks += 1
        self._position = start + width
        if in_step:
            u = self._table[:, start : start + width].copy()
        else:
            u = self._table.take(
                (np.arange(0, self._table.size, self._table.shape[1]) + start)[:, None] + np.arange(width)
            )
        return u.reshape(self._count, *shape)

    def _scored(self, value: Draw, score: Draw) -> Draw:
        if np.shape(score) != value.shape or len(value) != self._count:
            raise SimselError(
                "In a batch form, parameters and weight must broadcast to (replications, *size)."
            )
        if self._last is not None:
            self._settled = self._settled + self._last.sum(axis=1)
        self._last = score.reshape(self._count, -1)
        return value

    def keep(self, counts: Any) -> None:
        """Take back all but the first `counts[j]` variates of the last draw in each replication j.

        A batch form draws for every replication, or more than it needs; this leaves the stream and its
        automatic control where the model's own draws would. A Boolean mask keeps a single draw or not.
        """
        counts = np.broadcast_to(counts, self._count).astype(np.int64)
        if self._last is None or counts.min() < 0 or counts.max() > self._last.shape[1]:
            raise SimselError("keep follows a draw, once, with counts between 0 and the size of that draw.")
        width = self._last.shape[1]
        self._settled = self._settled + (self._last * (np.arange(width) < counts[:, None])).sum(axis=1)
        self._position = self._position - width + counts
        self._last = None


class BatchStreams(NamedStreams[BatchStream]):
    """What a batch form gets as `streams`: those of `replications` consecutive replications."""

    def __init__(self, seed: int, first: int, replications: int, system: str | None = None) -> None:
        super().__init__(seed, system)
        self._first = first
        self.replications = replications

    def _open(self, key: Key) -> BatchStream:
        return BatchStream(key, self._first, self.replications)
