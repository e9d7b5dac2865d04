"""The machine-repair cycle as two first-come-first-served stations, many replications at once.

A station with c servers is a sorted array: c zeros, then its departure times. Job j (from 0) gets a
server at entry j, and its departure is merged into the next c entries. That needs no event list.
"""

from typing import Any

import numpy as np


def spells(lifetimes: Any, repair_times: Any, machines: int, positions: int, repairers: int) -> tuple[Any, Any]:
    """When each lifetime starts, and the sorted times of failure, with a column for each replication.

    Lifetimes beyond those given would add failures among the last `positions - 1`, but not earlier.
    """
    lifetimes, repair_times = lifetimes.T.copy(), repair_times.T.copy()
    count, replications = lifetimes.shape
    repairers = min(repairers, machines)
    floor, shop = np.full((2, count + 2 * machines, replications), np.inf)
    floor[:positions] = shop[:repairers] = 0
    failures, starts = floor[positions:], np.empty_like(lifetimes)
    # A crew with over one repairer more than there are spares can return a machine so soon that it matters
    # before the order of the failures is settled. Those repairs are tried on a copy, with the failures so
    # far: any that the next lifetime would alter ends too late to change its start.
    unsettled = repairers - (machines - positions) - 1
    for job in range(count):
        repair = job - positions
        if repair >= 0:
            _serve(shop, repair, repairers, failures[repair], repair_times[repair])
        if job < machines:
            ready = 0.0
        elif unsettled <= 0:
            ready = shop[repairers + job - machines]
        else:
            trial = shop[repair + 1 : repair + 1 + unsettled + repairers].copy()
            for i in range(unsettled):
                _serve(trial, i, repairers, failures[repair + 1 + i], repair_times[repair + 1 + i])
            ready = trial[unsettled]
        starts[job] = _serve(floor, job, positions, ready, lifetimes[job])
    return starts, failures[:count]


def _serve(station: Any, job: int, servers: int, arrival: Any, duration: Any) -> Any:
    """Add one job's departure to the station, and return the time when it starts."""
    start = np.maximum(station[job], arrival)
    later = station[job + 1 : job + 1 + servers]
    np.minimum(later, np.maximum(station[job : job + servers], start + duration), out=later)
    return start
