"""The races between lifetimes and repairs, many replications at once."""

from typing import Any

import numpy as np

import simsel

# All but about one replication in 250 end within the first draw, which fills a stream's first two blocks.
_FIRST_RACES, _FURTHER_RACES = 47, 16


def histories(streams: simsel.BatchStreams, failure_rate: float, repair_rate: float) -> tuple[Any, Any, Any]:
    """Each replication's time to failure, time without a spare, and number of repairs begun."""
    failures, repairs = streams["failures"], streams["repairs"]
    time = failures.exponential(1 / failure_rate)
    exposed, visits = np.zeros((2, streams.replications))
    running, races = np.arange(streams.replications), _FIRST_RACES
    rows: Any = slice(None)  # the same as `running`, but at first without a copy
    while len(running):
        lifetimes = failures.exponential(1 / failure_rate, races)[rows]
        repair_times = repairs.exponential(1 / repair_rate, races)[rows]
        lost = lifetimes <= repair_times
        ended = lost.any(axis=1)
        counts = np.zeros(streams.replications, dtype=np.int64)
        counts[rows] = np.where(ended, lost.argmax(axis=1) + 1, races)
        failures.keep(counts)
        repairs.keep(counts)
        used = np.arange(races) < counts[rows, None]
        time[rows] += np.einsum("ij,ij->i", lifetimes, used)
        exposed[rows] += np.einsum("ij,ij->i", np.minimum(lifetimes, repair_times), used)
        visits += counts
        rows = running = running[~ended]
        races = _FURTHER_RACES
    return time, exposed, visits
