"""The long-run laws of the queues, from which each run starts and the true means follow."""

import functools
from typing import Any

import attrs
import numpy as np

import simsel

from .work import normal_work_quadrature

CUSTOMERS = 30  # measured in each run of a queue
_STATES = 160  # of the single-server queues, whose laws must be negligible by the last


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


def service_rate(mu: float, waiting: Any) -> Any:
    """The rate of a single-server queue throughout a service that starts with `waiting` others in line."""
    return mu + 0.01 * (waiting - 6)


@attrs.frozen
class SingleServerLaw:
    """A single-server queue in the long run.

    start: what an arrival finds. Entry 0 is the probability of an idle server, and entry j that of a
        service which began with j customers present.
    long_line: a number that departures seldom leave behind, for sizing arrays.
    """

    start: tuple[float, ...]
    mean_stay: float
    mean_service: float
    long_line: int


@functools.lru_cache(maxsize=256)
def single_server_law(arrival_rate: float, mu: float, normal_share: float) -> SingleServerLaw:
    """Solve the Markov chain of the number of customers that a departure leaves behind."""
    given = f"arrival_rate={arrival_rate} and mu={mu}"
    if not (arrival_rate > 0 and service_rate(mu, 0) > 0):
        raise simsel.SimselError(f"The queue needs positive arrival and service rates, but got {given}.")
    states = np.arange(_STATES)
    waiting = np.maximum(states - 1, 0)  # when the next service starts
    load = arrival_rate / service_rate(mu, waiting)
    arrivals = _arrivals_in_service(load, normal_share)
    more_than = 1 - arrivals.cumsum(axis=1)
    # The chain falls one step at a time, so the flow down from n + 1 balances all the flow up past n.
    law = np.ones(_STATES)
    for n in range(_STATES - 1):
        below = states[: n + 1]
        law[n + 1] = max(law[below] @ more_than[below, n - waiting[below]], 0) / arrivals[n + 1, 0]
    law /= law.sum()
    if not law[-1] < 1e-10:
        raise simsel.SimselError(f"With {given}, the queue outgrows the {_STATES} states of its long-run law.")
    busy = np.bincount(waiting, law * load)
    return SingleServerLaw(
        start=(float(law[0]), *busy.tolist()),
        mean_stay=float(law @ states) / arrival_rate,  # Little's law
        mean_service=float(busy.sum()) / arrival_rate,
        long_line=int(law.cumsum().searchsorted(1 - 1e-5)) + 1,
    )


def _arrivals_in_service(load: np.ndarray, normal_share: float) -> np.ndarray:
    """Entry [n, a] is the probability of a arrivals in a service that expects `load[n]` of them."""
    load = load[:, None]
    exponential: np.ndarray = (load / (1 + load)) ** np.arange(_STATES) / (1 + load)
    if not normal_share:
        return exponential
    work, probabilities = normal_work_quadrature()
    expected = load * work
    poisson, normal = probabilities * np.exp(-expected), np.empty_like(exponential)
    for count in range(_STATES):
        normal[:, count] = poisson.sum(axis=1)
        poisson *= expected / (count + 1)
    mixture: np.ndarray = (1 - normal_share) * exponential + normal_share * normal
    return mixture
