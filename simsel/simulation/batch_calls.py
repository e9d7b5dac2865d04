"""Share out the replications of many systems among calls of a batch form that takes several systems at once."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.protocol import LANE_LENGTH
from simsel.simulation.arguments import System, is_column

# Systems times replications. A smaller call costs nearly as much, and a larger one no longer fits a processor's cache.
FREE_CELLS, _MOST_CELLS = 1024, 8192
_MOST_REPLICATIONS = 512
_WASTE = 1.5


@attrs.frozen
class Call:
    """These `jobs` are served by running each of the `systems` on all of the `numbers`.

    rows: each job's place among the systems.
    """

    jobs: Ints
    systems: list[System]
    rows: Ints
    numbers: Ints


def calls(systems: Sequence[System], firsts: Ints, counts: Ints, crn: bool) -> Iterator[Call]:
    """Job j is `counts[j]` replications of `systems[j]` from `firsts[j]` on. A long one spans several calls."""
    alike: dict[object, list[int]] = {}
    for j, system in enumerate(systems):
        alike.setdefault(system.batch_key if crn else id(system), []).append(j)
    for jobs in map(np.array, alike.values()):
        scattered = (counts[jobs] == 1) & (len(jobs) <= FREE_CELLS)  # such as probes
        for lane in np.unique(firsts[jobs[scattered]] // LANE_LENGTH):
            picked = jobs[scattered & (firsts[jobs] // LANE_LENGTH == lane)]
            yield from _split(systems, picked, np.unique(firsts[picked]))
        for group in _overlapping(jobs[~scattered], firsts, firsts + counts):
            yield from _split(systems, group, np.arange(firsts[group].min(), (firsts + counts)[group].max()))


def _overlapping(jobs: Ints, firsts: Ints, ends: Ints) -> Iterator[Ints]:
    """Groups that waste little if all run from their least number to their greatest."""
    jobs = jobs[np.lexsort((ends[jobs], firsts[jobs]))]
    while len(jobs):
        cells = np.arange(1, len(jobs) + 1) * (np.maximum.accumulate(ends[jobs]) - firsts[jobs[0]]).astype(float)
        wasteful = cells > _WASTE * (ends[jobs] - firsts[jobs]).cumsum() + FREE_CELLS
        size = int(wasteful.argmax()) if wasteful.any() else len(jobs)
        yield jobs[:size]
        jobs = jobs[size:]


def _split(systems: Sequence[System], jobs: Ints, numbers: Ints) -> Iterator[Call]:
    for part in np.array_split(numbers, -(-len(numbers) // _MOST_REPLICATIONS)):
        for some in np.array_split(jobs, min(len(jobs), -(-len(jobs) * len(part) // _MOST_CELLS))):
            places: dict[int, int] = {}  # a system may have several jobs
            rows = np.array([places.setdefault(id(systems[j]), len(places)) for j in some.tolist()])
            yield Call(some, [systems[j] for j in some[np.unique(rows, return_index=True)[1]].tolist()], rows, part)


def as_columns(systems: Sequence[System], seed: int) -> dict[str, Any]:
    """Their keyword arguments: a column for each number, and whatever else they share as it is."""
    return {
        key: np.array([system.parameters[key] for system in systems])[:, None] if is_column(x) else x
        for key, x in systems[0].arguments(seed).items()
    }
