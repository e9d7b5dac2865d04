"""Share out the replications of many systems among calls of a batch form that takes several systems at once.

A job is a run of consecutive replications of one system. A call runs a rectangle of systems by replications, and a
cell is one system on one replication. The sizes below affect only the speed.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.protocol import LANE_LENGTH
from simsel.simulation.arguments import System, is_column

# A call of fewer cells than this costs nearly as much as one of this many.
FREE_CELLS = 1024
# A call of more cells than this no longer fits a processor's cache.
_MAX_CELLS = 8192
_MAX_REPLICATIONS = 512
# Jobs share a rectangle as long as it has at most this many cells for each one that they need, plus the free cells.
_MAX_CELLS_PER_NEEDED_CELL = 1.5


@attrs.frozen
class BatchCall:
    """One call, which runs each of `systems` on all of `replications`.

    Attributes
    ----------
    jobs
        The indices of the jobs that it serves, wholly or in part.
    rows
        For each of those jobs, the position of its system in `systems`.
    """

    jobs: Ints
    systems: list[System]
    rows: Ints
    replications: Ints

    def needed_cells(self, firsts: Ints, counts: Ints, job_starts: Ints) -> tuple[Ints, Ints]:
        """The positions of the cells that the jobs need: in this call's output, and among all jobs' results.

        The arguments have an entry for every job. `job_starts` is where its results begin among those of all jobs.
        """
        offsets = self.replications - firsts[self.jobs, None]
        is_needed = (offsets >= 0) & (offsets < counts[self.jobs, None])
        job, column = np.nonzero(is_needed)
        in_call = self.rows[job] * len(self.replications) + column
        in_results = job_starts[self.jobs[job]] + offsets[job, column]
        return in_call, in_results


def plan_calls(systems: Sequence[System], firsts: Ints, counts: Ints, crn: bool) -> Iterator[BatchCall]:
    """The calls that serve all jobs. Job j is `counts[j]` replications of `systems[j]` from `firsts[j]` on."""
    ends = firsts + counts
    for jobs in _compatible_jobs(systems, crn):
        # Single replications, such as probes, lie far apart, so a call runs only the ones that are asked for.
        is_single = (counts[jobs] == 1) & (len(jobs) <= FREE_CELLS)
        singles = jobs[is_single]
        lanes = firsts[singles] // LANE_LENGTH
        for lane in np.unique(lanes):
            group = singles[lanes == lane]
            yield from _calls_for(systems, group, np.unique(firsts[group]))
        for group in _overlapping_groups(jobs[~is_single], firsts, ends):
            yield from _calls_for(systems, group, np.arange(firsts[group].min(), ends[group].max()))


def _compatible_jobs(systems: Sequence[System], crn: bool) -> list[Ints]:
    """The groups of jobs that may share a call. A call gives all its systems the same draws, which needs `crn`."""
    groups: dict[object, list[int]] = {}
    for job, system in enumerate(systems):
        key = system.batch_key if crn else id(system)
        groups.setdefault(key, []).append(job)
    return [np.array(group) for group in groups.values()]


def _overlapping_groups(jobs: Ints, firsts: Ints, ends: Ints) -> Iterator[Ints]:
    """Groups of jobs that waste few cells if each job runs from the group's first replication to its last."""
    jobs = jobs[np.lexsort((ends[jobs], firsts[jobs]))]
    while len(jobs):
        # Entry i of these arrays is for the group of the first i + 1 jobs.
        heights = np.arange(1, len(jobs) + 1)
        widths = np.maximum.accumulate(ends[jobs]) - firsts[jobs[0]]
        needed_cells = (ends[jobs] - firsts[jobs]).cumsum()
        is_wasteful = heights * widths.astype(float) > _MAX_CELLS_PER_NEEDED_CELL * needed_cells + FREE_CELLS
        if not is_wasteful.any():
            yield jobs
            return
        size = int(is_wasteful.argmax())
        yield jobs[:size]
        jobs = jobs[size:]


def _calls_for(systems: Sequence[System], jobs: Ints, replications: Ints) -> Iterator[BatchCall]:
    """The rectangle of these jobs by these replications, cut into calls that are not too large."""
    column_cuts = math.ceil(len(replications) / _MAX_REPLICATIONS)
    for some_replications in np.array_split(replications, column_cuts):
        cells = len(jobs) * len(some_replications)
        row_cuts = min(len(jobs), math.ceil(cells / _MAX_CELLS))
        for some_jobs in np.array_split(jobs, row_cuts):
            yield _one_call(systems, some_jobs, some_replications)


def _one_call(systems: Sequence[System], jobs: Ints, replications: Ints) -> BatchCall:
    """The call for these jobs. A system that has several of them gets only one row."""
    row_of: dict[int, int] = {}
    rows = np.array([row_of.setdefault(id(systems[job]), len(row_of)) for job in jobs.tolist()])
    _, first_of_each_row = np.unique(rows, return_index=True)
    distinct_systems = [systems[job] for job in jobs[first_of_each_row].tolist()]
    return BatchCall(jobs, distinct_systems, rows, replications)


def arguments_as_columns(systems: Sequence[System], seed: int) -> dict[str, Any]:
    """The keyword arguments for several systems at once: a column for each number, and the rest as they share it."""
    arguments = systems[0].arguments(seed)
    for key, value in arguments.items():
        if is_column(value):
            arguments[key] = np.array([system.parameters[key] for system in systems])[:, None]
    return arguments
