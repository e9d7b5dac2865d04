"""How extreme the uniforms of many replications are, found without running a model. Larger scores are further out."""

from collections.abc import Iterator, Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.streams.addresses import Key, uniforms


def draws_of(draws: Mapping[Key, int], first: int, count: int) -> Iterator[Floats]:
    """The given numbers of uniforms from some streams, in pieces with a column for each of `count` replications."""
    for key, left in draws.items():
        block = 0
        while left:
            taken = uniforms(key, block, first, count).reshape(count, -1)[:, :left]
            left, block = left - taken.shape[1], block + 1
            yield np.ascontiguousarray(taken.T)


def summarised(pieces: Iterator[Floats]) -> tuple[Floats, Floats, Floats]:
    """Each replication's largest draw, its smallest and their total."""
    highest, lowest, total = np.array(0.0), np.array(1.0), np.array(0.0)
    for piece in pieces:
        highest, lowest = np.maximum(highest, piece.max(axis=0)), np.minimum(lowest, piece.min(axis=0))
        total = total + piece.sum(axis=0)
    return highest, lowest, total


def nearness(pieces: Iterator[Floats], target: float) -> Floats:
    """How near each replication's nearest draw comes to `target`."""
    return np.asarray(-np.min([np.abs(piece - target).min(axis=0) for piece in pieces], axis=0))
