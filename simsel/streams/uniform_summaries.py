"""Summaries of the uniforms that many replications would draw, found without running a model. Probes use them."""

from collections.abc import Iterator, Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.streams.addresses import Key, uniforms


def uniform_pieces(draws: Mapping[Key, int], first: int, count: int) -> Iterator[Floats]:
    """So many uniforms from each stream, in pieces with a column for each of `count` replications from `first` on."""
    for key, remaining in draws.items():
        block = 0
        while remaining:
            by_replication = uniforms(key, block, first, count).reshape(count, -1)
            taken = by_replication[:, :remaining]
            yield np.ascontiguousarray(taken.T)
            remaining -= taken.shape[1]
            block += 1


def extremes_and_total(pieces: Iterator[Floats]) -> tuple[Floats, Floats, Floats]:
    """Each replication's largest draw, its smallest draw, and the total of all its draws."""
    highest = np.array(0.0)
    lowest = np.array(1.0)
    total = np.array(0.0)
    for piece in pieces:
        highest = np.maximum(highest, piece.max(axis=0))
        lowest = np.minimum(lowest, piece.min(axis=0))
        total = total + piece.sum(axis=0)
    return highest, lowest, total


def nearness(pieces: Iterator[Floats], target: float) -> Floats:
    """For each replication, minus the distance from `target` to its nearest draw. So larger is nearer."""
    distances = [np.abs(piece - target).min(axis=0) for piece in pieces]
    return np.asarray(-np.min(distances, axis=0))
