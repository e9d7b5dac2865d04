"""The long-run laws of the queues, from which each run starts and the true means follow."""

import functools

import numpy as np

import simsel

CUSTOMERS = 30  # measured in each run of a queue


@functools.lru_cache(maxsize=256)
def mmsc_law(servers: int, arrival_rate: float, mu: float, capacity: int) -> tuple[float, ...]:
    """The probability that an admitted customer finds 0, 1, ..., capacity - 1 others in an M/M/s/c queue."""
    if not (1 <= servers <= capacity and servers % 1 == capacity % 1 == 0 and arrival_rate > 0 and mu > 0):
        raise simsel.SimselError(
            "The M/M/s/c queue needs positive rates and whole numbers 1 <= servers <= capacity, but got "
            f"servers={servers}, capacity={capacity}, arrival_rate={arrival_rate}, mu={mu}."
        )
    weights = np.cumprod([1.0, *(arrival_rate / (min(n, servers) * mu) for n in range(1, capacity))])
    return tuple((weights / weights.sum()).tolist())
