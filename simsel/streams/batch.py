"""The streams of many replications at once, number for number the same as one at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.streams.addresses import Key, uniforms
from simsel.streams.distributions import Draw, Size
from simsel.streams.named_streams import NamedStreams
from simsel.streams.parameters import shape_of
from simsel.streams.uncommon_distributions import UncommonDistributions


class BatchStream(UncommonDistributions):
    """One stream across replications. A draw has a row for each, and parameters broadcast against it."""

    def __init__(self, key: Key, first: int, count: int) -> None:
        self._key = key
        self._first = first
        self._count = count
        self._blocks: list[Floats] = []  # the uniforms made so far, with a row for each replication
        self._next_block = 0
        self._columns = 0  # of all the blocks together
        self._position: Any = 0  # of the next uniform: one int, until `keep` gives each replication its own
        self._last_shape: tuple[int, ...] = ()  # of the uniforms that were last drawn
        self._rare_uniform = 0.0
        self._earlier_scores: Any = np.zeros(count)  # each replication's total, without the last draw
        self._last_scores: Floats | None = None  # those of the last draw, which `keep` may still take back

    @property
    def _score(self) -> Draw:
        """Each replication's automatic control so far."""
        if self._last_scores is None:
            return self._earlier_scores
        return self._earlier_scores + self._last_scores.sum(axis=1)

    def _block(self, block: int) -> Floats:
        return uniforms(self._key, block, self._first, self._count)

    def _uniforms(self, size: Size, *parameters: Draw) -> Draw:
        shape: tuple[int, ...] = ()
        if size is not None:
            shape = shape_of(size)
        self._last_shape = (self._count, *shape)
        width = math.prod(shape)
        start = self._position
        self._position = start + width
        if isinstance(start, int):
            return self._same_columns(start, width).reshape(self._last_shape)
        return self._own_columns(start, width).reshape(self._last_shape)

    def _same_columns(self, start: int, width: int) -> Floats:
        """`width` uniforms for each replication, all from the same position."""
        end = start + width
        self._make_columns(end)
        pieces = []
        for block in self._blocks:
            # Here `start` and `end` count from the beginning of this block.
            columns = block.shape[1]
            if (start < columns and end > 0) or width == 0:
                pieces.append(block[:, max(start, 0) : max(end, 0)])
            start -= columns
            end -= columns
        return np.concatenate(pieces, axis=1)

    def _own_columns(self, starts: Any, width: int) -> Any:
        """`width` uniforms for each replication, from a position of its own."""
        self._make_columns(starts.max() + width)
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks, axis=1)]
        flat_starts = np.arange(self._count) * self._columns + starts
        return self._blocks[0].take(flat_starts[:, None] + np.arange(width))

    def _make_columns(self, wanted: int) -> None:
        """Add blocks until there are so many columns, and at least one block."""
        while self._columns < wanted or not self._blocks:
            block = self._block(self._next_block).reshape(self._count, -1)
            self._blocks.append(block)
            self._columns += block.shape[1]
            self._next_block += 1

    def _scored(self, value: Draw, score: Draw) -> Draw:
        if value.shape != self._last_shape or np.shape(score) != self._last_shape:
            raise SimselError(
                "In a batch form, parameters and weight must broadcast to (replications, *size). With batch_systems, "
                "draw a standard variate and scale it by the systems' parameters."
            )
        self._earlier_scores = self._score
        self._last_scores = score.reshape(self._count, -1)
        return value

    def keep(self, counts: Any) -> None:
        """Take back all but the first `counts[j]` variates of the last draw in each replication j.

        A batch form draws for every replication, or more than it needs; this leaves the stream and its
        automatic control where the model's own draws would. A Boolean mask keeps a single draw or not.
        """
        counts = np.broadcast_to(counts, self._count).astype(np.int64)
        scores = self._last_scores
        if scores is None or counts.min() < 0 or counts.max() > scores.shape[1]:
            raise SimselError("keep follows a draw, once, with counts between 0 and the size of that draw.")
        width = scores.shape[1]
        is_kept = np.arange(width) < counts[:, None]
        self._earlier_scores = self._earlier_scores + np.einsum("ij,ij->i", scores, is_kept)
        self._position = self._position - width + counts
        self._last_scores = None


class BatchStreams(NamedStreams[BatchStream]):
    """What the batch form of a `Model` gets as ``streams``: those of consecutive replications.

    Every draw has a row for each replication, with the numbers that `Streams` would give it. After a draw, a stream's
    ``keep(counts)`` takes back all but the first ``counts[j]`` variates in replication j.

    Parameters
    ----------
    seed : int
        That of the run.
    first : int
        The number of the first replication.
    replications : int
        How many. It is an attribute too, for the size of a batch form's arrays.
    system : str, optional
        As for `Streams`.

    Examples
    --------
    >>> draws = simsel.BatchStreams(seed=0, first=0, replications=3)["demand"].random(5)
    >>> draws.shape
    (3, 5)
    >>> draws[2].tolist() == simsel.Streams(seed=0, replication=2)["demand"].random(5).tolist()
    True
    """

    def __init__(self, seed: int, first: int, replications: int, system: str | None = None) -> None:
        super().__init__(seed, system)
        self._first = first
        self.replications = replications

    def _open(self, key: Key) -> BatchStream:
        return BatchStream(key, self._first, self.replications)

    def _draw_count(self, stream: BatchStream) -> Draw:
        return np.zeros(self.replications) + stream._position


class _PickedStream(BatchStream):
    """One stream across the replications with these `numbers`."""

    def __init__(self, key: Key, numbers: Sequence[int]) -> None:
        super().__init__(key, 0, len(numbers))
        self._numbers = numbers

    def _block(self, block: int) -> Floats:
        return np.concatenate([uniforms(self._key, block, number, 1) for number in self._numbers])


class PickedStreams(BatchStreams):
    """The streams of replications that need not be consecutive."""

    def __init__(self, seed: int, numbers: Sequence[int], system: str | None) -> None:
        super().__init__(seed, numbers[0], len(numbers), system)
        self._numbers = numbers

    def _open(self, key: Key) -> BatchStream:
        return _PickedStream(key, self._numbers)
