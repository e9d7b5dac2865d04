"""How extreme the uniforms of many replications are, found without running a model."""

from collections.abc import Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.streams.addresses import Key, uniforms

_ONE_BY_ONE = 3  # so few draws probably have different purposes


def summaries(draws: Mapping[Key, int], first: int, count: int) -> list[list[tuple[Floats, bool]]]:
    """Scores, larger being further out, for `count` replications from `first` on, and whether each is of a total.

    A few draws have a list each, with their two ends. More have one between them: their largest, their smallest,
    and their total at both ends.
    """
    few = sum(draws.values()) <= _ONE_BY_ONE
    singles: list[Floats] = []
    highest, lowest, total = np.zeros(count), np.ones(count), np.zeros(count)
    for key, left in draws.items():
        block = 0
        while left:
            taken = uniforms(key, block, first, count).reshape(count, -1)[:, :left]
            left, block = left - taken.shape[1], block + 1
            taken = np.ascontiguousarray(taken.T)
            total += taken.sum(axis=0)
            if few:
                singles += list(taken)
            else:
                highest, lowest = np.maximum(highest, taken.max(axis=0)), np.minimum(lowest, taken.min(axis=0))
    if not few:
        return [[(highest, False), (-lowest, False), (total, True), (-total, True)]]
    return [[(u, False), (-u, False)] for u in singles]
