"""Start a process for each entity that arrives."""

import functools
import itertools
import math
import random
from collections.abc import Callable, Generator, Iterator
from typing import Any

import simpy

from simsel.errors import SimselError, number_at_least
from simsel.toolkit.schedule import Schedule
from simsel.toolkit.timers import checked_duration


def arrivals(
    env: simpy.Environment,
    entity: Callable[[], Any],
    *,
    rate: float | Schedule | None = None,
    stream: Any = None,
    gap: Callable[[], float] | None = None,
    until: float | None = None,
) -> simpy.Process:
    """Start the process ``entity()`` at each arrival: of a Poisson process with this ``rate``, or after each ``gap()``.

    Parameters
    ----------
    env : simpy.Environment
        The model's environment.
    entity : callable
        A generator function without parameters, which describes what one entity does.
    rate : float or Schedule, optional
        The mean number of arrivals in one unit of time. It may be zero.
    stream : stream, optional
        With ``rate``: where the random numbers come from, such as ``streams["arrivals"]``, or a generator of NumPy or
        of ``random``. By default it is the module ``random``.
    gap : callable, optional
        In place of ``rate``: a function that returns the time until the next arrival.
    until : float, optional
        Nobody arrives at or after this time. ``env.run()`` then ends when the last entity has left, but no earlier.

    Returns
    -------
    simpy.Process
        The process that makes the arrivals. It ends at ``until``.

    Notes
    -----
    Each arrival takes exactly one random number, even if the rate varies, so common random numbers stay in step.

    Examples
    --------
    >>> import simpy
    >>> env = simpy.Environment()
    >>> def customer():
    ...     print("arrives at", env.now)
    ...     yield env.timeout(1)
    >>> process = simsel.arrivals(env, customer, gap=lambda: 4, until=10)
    >>> env.run()
    arrives at 4
    arrives at 8
    """
    if not callable(entity):
        raise SimselError(f"entity must be a function, such as patient and not patient(), but it is {entity!r}.")
    if (rate is None) == (gap is None):
        raise SimselError("Give the arrivals either a rate or a gap, and not both.")
    end = math.inf if until is None or until == math.inf else number_at_least("until", until, 0)
    if rate is not None:
        times = _poisson_times(env.now, rate, _unit_exponential(stream))
    elif not callable(gap):
        raise SimselError(f"gap must be a function that returns a time, such as lambda: 4, not {gap!r}.")
    elif stream is not None:
        raise SimselError("stream goes with a rate. With a gap, draw from the stream in the gap's own function.")
    else:
        times = _times_after_gaps(env.now, gap)
    return env.process(_arrive(env, entity, times, end))


def _arrive(
    env: simpy.Environment, entity: Callable[[], Any], times: Iterator[float], end: float
) -> Generator[simpy.Event, Any, None]:
    for time in times:
        if time >= end:
            break
        yield env.timeout(max(time - env.now, 0))
        started = entity()
        if isinstance(started, Generator):
            env.process(started)
    if env.now < end < math.inf:
        yield env.timeout(end - env.now)


def _times_after_gaps(time: float, gap: Callable[[], float]) -> Iterator[float]:
    while True:
        time += checked_duration("A gap between arrivals", gap())
        yield time


def _poisson_times(start: float, rate: float | Schedule, unit_exponential: Callable[[], float]) -> Iterator[float]:
    """The times of a Poisson process of rate 1, stretched by the inverse of the cumulative rate."""
    areas = itertools.accumulate(iter(unit_exponential, None))
    if isinstance(rate, Schedule):
        area_at_start = rate.integral(start)
        return (rate._time_of_integral(area_at_start + area) for area in areas)
    constant = number_at_least("The arrival rate", rate, 0)
    if not constant:
        return iter(())
    return (start + area / constant for area in areas)


def _arrival_gap() -> float:
    # Under capture, a stream is named after the function and call that draw from it. Renaming changes its numbers.
    return random.expovariate(1.0)


def _unit_exponential(stream: Any) -> Callable[[], float]:
    """A function that draws an exponential with the mean 1."""
    if stream is None:
        return _arrival_gap
    for method in "exponential", "expovariate":
        if hasattr(stream, method):
            return functools.partial(getattr(stream, method), 1.0)
    raise SimselError(f'stream must be one stream, such as streams["arrivals"], or a random generator, not {stream!r}.')
