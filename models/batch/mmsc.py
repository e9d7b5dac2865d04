"""The M/M/s/c queue in NumPy: one step per customer, for all replications at once."""

import numpy as np

import simsel

from ..stationary import CUSTOMERS, mmsc_law
from .arrivals import Arrivals

_GAPS = 48  # drawn at first; a run needs more only if it loses 20 customers


def mmsc(streams: simsel.BatchStreams, servers: int, arrival_rate: float, mu: float, capacity: int) -> simsel.Output:
    """The batch form of `simsel_models.mmsc.mmsc`."""
    law = mmsc_law(servers, arrival_rate, mu, capacity)
    count, ahead = streams.replications, capacity - 1
    found = streams["start"].choice(capacity, p=law)
    backlog = streams["backlog"].exponential(1 / mu, size=capacity)
    streams["backlog"].keep(found)
    services = np.ascontiguousarray(streams["service"].exponential(1 / mu, size=CUSTOMERS).T)
    arrivals = Arrivals(streams, "arrivals", arrival_rate, _GAPS)

    # When each server is next free, in increasing order, above a row that never is.
    free = np.zeros((servers + 1, count))
    free[-1] = np.inf
    # Servers come free in the order of departures, so the wait for a server that one customer faces
    # ends just when there is room for the one `capacity - servers` places behind.
    room = [np.zeros(count)] * (capacity - servers)

    def occupy(until: np.ndarray) -> None:
        free[:-1] = np.minimum(np.maximum(free[:-1], until), free[1:])

    # Customers with no work pad the front of the backlog, so that every replication has equally many.
    place = np.arange(-ahead, 0)[:, None] + found
    for service in backlog[np.arange(count), np.maximum(place, 0)] * (place >= 0):
        room.append(free[0].copy())
        occupy(free[0] + service)

    total_stay = np.zeros(count)
    cursor = np.arange(count) - count  # each replication's latest arrival, as a flat index into the times
    for number, service in enumerate(services, ahead):
        room.append(free[0].copy())
        cursor += count
        arrived = _admit(arrivals, cursor, room[number])
        departs = np.maximum(free[0], arrived) + service
        total_stay += departs - arrived
        occupy(departs)
    arrivals.keep(cursor // count)
    return simsel.Output(
        total_stay / CUSTOMERS, controls={"service": simsel.Control(services.mean(axis=0), mean=1 / mu)}
    )


def _admit(arrivals: Arrivals, cursor: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Move `cursor` past the arrivals that come before there is `room`; return the time of the next."""
    while True:
        try:
            arrived = arrivals.times.take(cursor)
        except IndexError:
            arrivals.extend()
            continue
        (lost,) = (arrived < room).nonzero()
        if not len(lost):
            return arrived
        cursor[lost] += len(cursor)
