"""Formulas for the long-run performance of a queue that serves in order of arrival.

Examples
--------
>>> round(simsel.queueing.mmc(arrival_rate=0.8, service_rate=1, servers=1).wait, 6)
4.0
"""

import math
import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from simsel.errors import SimselError, whole_number
from simsel.toolkit.birth_death import BirthDeath, LimitedQueue, UnlimitedQueue, total
from simsel.toolkit.queue_measures import QueueMeasures, non_negative

__all__ = ["QueueMeasures", "ggc", "mg1", "mmc"]

_LARGEST_COUNT = 10**15  # floats count exactly up to here
_LARGEST_RATIO = 1e100  # of two rates; products of such ratios stay finite
_ROUNDING = 1e-15  # a load this near 1 is 1, as in mmc(0.3, 0.1, 3)


def mmc(
    arrival_rate: float,
    service_rate: float,
    servers: int,
    *,
    capacity: int | None = None,
    population: int | None = None,
    patience: float | None = None,
) -> QueueMeasures:
    """The exact figures for Poisson arrivals and exponential service times: M/M/c and its variants.

    Parameters
    ----------
    arrival_rate : float
        Arrivals per unit of time. With a population, the rate of each member while it is outside the system.
    service_rate : float
        The rate of one server: 1 / the mean service time.
    servers : int
        The number of servers.
    capacity : int, optional
        The most in the system, including those in service. An arrival that finds it full is blocked, and leaves.
    population : int, optional
        The number of customers that exist, such as machines that can fail.
    patience : float, optional
        The mean of the exponential time after which a waiting customer abandons. Nobody abandons during service.

    Returns
    -------
    QueueMeasures
        The means, and the distributions of the number in the system and of the wait.

    Examples
    --------
    >>> round(simsel.queueing.mmc(2, 1, 2, capacity=2).p_blocked, 6)
    0.4
    """
    arrival_rate = non_negative("arrival_rate", arrival_rate)
    service_rate = _positive("service_rate", service_rate)
    servers = _count("servers", servers)
    if capacity is not None:
        capacity = _count("capacity", capacity)
        if capacity < servers:
            raise SimselError(
                f"capacity ({capacity}) must be at least servers ({servers}), because it includes those in service."
            )
    if population is not None:
        population = _count("population", population)
    if patience is not None:
        if non_negative("patience", patience) == 0:
            raise SimselError("patience must be greater than 0. If nobody is willing to wait, use capacity=servers.")
        patience = float(patience)
    if capacity is None and population is None and patience is None:
        return _unlimited(arrival_rate, service_rate, servers)
    return _limited(arrival_rate, service_rate, servers, capacity, population, patience)


def mg1(
    arrival_rate: float,
    service: Any = None,
    *,
    service_mean: float | None = None,
    service_variance: float | None = None,
) -> QueueMeasures:
    """The exact means for Poisson arrivals and one server with any service time, by the Pollaczek-Khinchine formula.

    Parameters
    ----------
    arrival_rate : float
        Arrivals per unit of time.
    service : frozen SciPy distribution, optional
        The service time, such as ``scipy.stats.uniform(1, 2)``.
    service_mean, service_variance : float, optional
        The mean and variance of the service time, in place of its distribution.

    Returns
    -------
    QueueMeasures
        The means.

    Examples
    --------
    >>> simsel.queueing.mg1(0.25, service_mean=2, service_variance=0).wait
    1.0
    """
    arrival_rate = non_negative("arrival_rate", arrival_rate)
    if service is None and service_mean is not None and service_variance is not None:
        mean = _positive("service_mean", service_mean)
        variance = non_negative("service_variance", service_variance)
    elif hasattr(service, "cdf") and service_mean is None and service_variance is None:
        mean, variance = _moments(service)
    else:
        # A bare number is refused, because it could be meant as a rate or as a mean.
        raise SimselError(
            "mg1 needs either a frozen SciPy distribution, as in mg1(0.4, scipy.stats.uniform(1, 2)), "
            "or both service_mean= and service_variance=."
        )
    load = Fraction(arrival_rate) * Fraction(mean)
    spare = _spare(load, arrival_rate, 1 / mean)
    wait = float(load) / spare * (mean + variance / mean) / 2
    return _without_losses("M/G/1", arrival_rate, mean, float(load), wait, p_wait=float(load))


def ggc(
    arrival_rate: float, service_rate: float, servers: int, *, arrival_scv: float, service_scv: float
) -> QueueMeasures:
    """Approximate means for any independent times between arrivals and service times, by the Allen-Cunneen formula.

    The wait is that of M/M/c times ``(arrival_scv + service_scv) / 2``, and ``p_wait`` is that of M/M/c. The wait is
    most accurate when the servers are nearly always busy. At a light load it can be several times too large.

    Parameters
    ----------
    arrival_rate : float
        Arrivals per unit of time.
    service_rate : float
        The rate of one server: 1 / the mean service time.
    servers : int
        The number of servers.
    arrival_scv, service_scv : float
        The squared coefficients of variation (variance / mean ** 2) of the time between arrivals and of the service
        time: 0 for a constant, and 1 for an exponential.

    Returns
    -------
    QueueMeasures
        The means, marked as approximate.

    Examples
    --------
    >>> queue = simsel.queueing.ggc(0.9, 1, 1, arrival_scv=0.5, service_scv=0.5)
    >>> round(queue.wait, 6), queue.approximate
    (4.5, True)
    """
    variability = (non_negative("arrival_scv", arrival_scv) + non_negative("service_scv", service_scv)) / 2
    markovian = mmc(arrival_rate, service_rate, servers)
    p_wait = markovian.p_wait
    if variability == 0:  # like clockwork, so nobody waits
        p_wait = 0.0
    return _without_losses(
        f"G/G/{servers}",
        markovian.throughput,
        1 / float(service_rate),
        markovian.utilization,
        markovian.wait * variability,
        p_wait,
        approximate=True,
    )


def _unlimited(arrival_rate: float, service_rate: float, servers: int) -> QueueMeasures:
    """M/M/c, by Erlang's C formula."""
    load = Fraction(arrival_rate) / (servers * Fraction(service_rate))
    spare = _spare(load, arrival_rate, servers * service_rate)
    queue = UnlimitedQueue.solve(arrival_rate / service_rate, servers, spare)
    p_wait = queue.p_at_least(servers)
    wait = p_wait / (servers * spare) / service_rate
    return _without_losses(
        f"M/M/{servers}",
        arrival_rate,
        1 / service_rate,
        float(load),
        wait,
        p_wait,
        distribution=queue,
        service_rate=service_rate,
    )


def _without_losses(
    model: str, arrival_rate: float, service_mean: float, utilization: float, wait: float, p_wait: float, **more: Any
) -> QueueMeasures:
    """When everyone is served, Little's law gives the other means from the wait."""
    return QueueMeasures(
        model=model,
        utilization=utilization,
        queue_length=arrival_rate * wait,
        number_in_system=arrival_rate * (wait + service_mean),
        wait=wait,
        served_wait=wait,
        time_in_system=wait + service_mean,
        p_wait=p_wait,
        effective_arrival_rate=arrival_rate,
        throughput=arrival_rate,
        **more,
    )


def _limited(
    arrival_rate: float,
    service_rate: float,
    servers: int,
    capacity: int | None,
    population: int | None,
    patience: float | None,
) -> QueueMeasures:
    """M/M/c with a capacity, a population or abandonment, by summing over the states."""
    offered_load = arrival_rate / service_rate
    if offered_load > _LARGEST_RATIO:
        raise SimselError("arrival_rate is too many times larger than service_rate to compute with.")
    abandon_rate = 0.0
    if patience is not None:
        if patience * service_rate < 1 / _LARGEST_RATIO:
            raise SimselError("patience is too many times shorter than a service to compute with.")
        abandon_rate = 1 / (patience * service_rate)
    largest = min(capacity or _LARGEST_COUNT, population or _LARGEST_COUNT)
    chain = BirthDeath(offered_load, servers, largest, population, abandon_rate)
    states, probabilities = chain.solve()
    if capacity is None and population is None and states[-1] == largest:
        raise SimselError("The queue is overloaded, and with so much patience it grows too long to compute with.")

    # Arrivals see a state in proportion to its probability and to the arrival rate in it.
    arriving = probabilities * chain.sources(states)
    full = states == largest
    joining = np.where(full, 0.0, arriving)
    queue = LimitedQueue(chain, states, probabilities, found=joining / joining.sum())

    # From place k in the queue, the mean wait is k / (servers + k abandon_rate) service times.
    places, chances = queue.places()
    wait = float(chances @ (places / (servers + abandon_rate * places)))
    busy = np.minimum(states, servers)
    mean_busy = float(probabilities @ busy)
    p_abandon = min(wait * abandon_rate, 1.0)
    p_served = total(queue.found[states < servers]) + total(chances * servers / (servers + abandon_rate * places))
    return QueueMeasures(
        model=_kendall(servers, capacity, population, patience),
        utilization=min(mean_busy / servers, 1.0),
        queue_length=float(probabilities @ (states - busy)),
        number_in_system=float(probabilities @ states),
        wait=wait / service_rate,
        served_wait=queue.served_wait() / service_rate,
        time_in_system=(wait + p_served) / service_rate,
        p_wait=total(chances),
        p_abandon=p_abandon,
        p_blocked=total(arriving[full] / arriving.sum()),
        effective_arrival_rate=arrival_rate * float(joining.sum()),
        throughput=service_rate * mean_busy,
        distribution=queue,
        service_rate=service_rate,
    )


def _kendall(servers: int, capacity: int | None, population: int | None, patience: float | None) -> str:
    """Such as "M/M/2/10", or "M/M/2+M" with abandonment."""
    name = f"M/M/{servers}"
    if population is not None:
        name += f"/{capacity or max(population, servers)}/{population}"
    elif capacity is not None:
        name += f"/{capacity}"
    if patience is not None:
        name += "+M"
    return name


def _spare(load: Fraction, arrival_rate: float, most_served: float) -> float:
    """1 - load. The load is an exact fraction, so that the difference keeps its digits near 1."""
    if 1 - load < _ROUNDING:
        raise SimselError(
            f"The queue is overloaded: customers arrive at rate {arrival_rate:g}, which is not below the greatest "
            f"rate of service, {most_served:g}. It grows without end, and has no long-run means."
        )
    return float(1 - load)


def _moments(service: Any) -> tuple[float, float]:
    """The mean and variance of a distribution of service times."""
    try:
        mean = float(service.mean())
        variance = float(service.var())
        p_negative = float(service.cdf(-math.ulp(0)))
    except (AttributeError, TypeError) as error:
        raise SimselError("service must be one frozen SciPy distribution, such as scipy.stats.gamma(2).") from error
    if not math.isfinite(mean) or not math.isfinite(variance):
        raise SimselError(f"service needs a finite mean and variance, but they are {mean:g} and {variance:g}.")
    if p_negative > 0.01:  # textbooks use normal service times, whose far tail is negative
        raise SimselError(f"A service time cannot be negative, but {p_negative:.0%} of this distribution is.")
    return _positive("The mean of service", mean), variance


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise SimselError(f"{name} must be a finite number greater than 0, not {value!r}.")
    return float(value)


def _count(name: str, value: object) -> int:
    count = whole_number(name, value, 1)
    if count > _LARGEST_COUNT:
        raise SimselError(f"{name} is too large to compute with: the most is {_LARGEST_COUNT:.0e}.")
    return count
