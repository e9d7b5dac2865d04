"""The two statistics that most models collect, each with a warm-up cut."""

import numbers
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from simsel.errors import SimselError


class Clock(Protocol):
    """Anything that tells the time, such as a `simpy.Environment`."""

    @property
    def now(self) -> float: ...


class _CalledClock:
    """A clock for an environment whose `now` is a method, as salabim's is."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now

    @property
    def now(self) -> float:
        return self._now()


def _as_clock(env: Any) -> Clock:
    if not hasattr(env, "now"):
        raise SimselError(f"A collector needs a clock with `now`, such as a simpy.Environment, not {env!r}.")
    if callable(env.now):
        return _CalledClock(env.now)
    clock: Clock = env
    return clock


class Levels(list[tuple[float, float]]):
    """(time, level) pairs, in which each level lasts until the next time."""


def _no_series_error(collector: object) -> SimselError:
    return SimselError(f"This {type(collector).__name__} did not keep its series. Make it with keep_series=True.")


class Tally:
    """Observations, such as waits, with their ``count`` and summaries.

    Parameters
    ----------
    env : simpy.Environment
        Or anything else whose ``now`` tells the time.
    warmup : float
        Observations before this time are left out of the summaries.
    keep_series : bool
        Keep every observation with its time, for `warmup` and `batch_means`.

    Examples
    --------
    >>> import simpy
    >>> waits = simsel.Tally(simpy.Environment())
    >>> for wait in 1, 2, 6:
    ...     waits.record(wait)
    >>> waits.mean, waits.max
    (3.0, 6.0)
    """

    def __init__(self, env: Clock, warmup: float = 0.0, *, keep_series: bool = False) -> None:
        self._env = _as_clock(env)
        self._warmup = warmup
        self._total = 0.0
        self._values: list[float] = []
        self._series: list[tuple[float, float]] | None = None
        if keep_series:
            self._series = []
        self.count = 0

    def record(self, value: float) -> None:
        """Add one observation, made now."""
        if self._series is not None:
            self._series.append((self._env.now, value))
        if self._env.now >= self._warmup:
            self.count += 1
            self._total += value
            self._values.append(value)

    @property
    def series(self) -> list[tuple[float, float]]:
        """Every (time, observation), those of the warm-up included."""
        if self._series is None:
            raise _no_series_error(self)
        return list(self._series)

    @property
    def mean(self) -> float:
        """The mean of the observations since the warm-up."""
        self._check_not_empty()
        return self._total / self.count

    @property
    def max(self) -> float:
        """The largest observation since the warm-up."""
        self._check_not_empty()
        return float(np.max(self._values))

    def quantile(self, level: float) -> float:
        """The value that a share ``level`` of the observations lie below, interpolated as by NumPy."""
        if not isinstance(level, numbers.Real) or not 0 <= level <= 1:
            raise SimselError(f"A quantile's level is a share from 0 to 1, such as 0.95, not {level!r}.")
        self._check_not_empty()
        return float(np.quantile(self._values, level))

    def share_within(self, limit: float) -> float:
        """The share of the observations that are at most ``limit``."""
        self._check_not_empty()
        return float(np.mean(np.array(self._values) <= limit))

    def _check_not_empty(self) -> None:
        if not self.count:
            raise SimselError(f"The tally recorded nothing after its warm-up ended at time {self._warmup:g}.")


class TimeAverage:
    """The time-weighted mean of a level, such as a queue's length.

    Parameters
    ----------
    env : simpy.Environment
        Or anything else whose ``now`` tells the time.
    level : float
        The level at the start.
    warmup : float
        The mean is from this time until now.
    keep_series : bool
        Keep every change with its time, for `warmup` and `batch_means`.

    Examples
    --------
    >>> import simpy
    >>> env = simpy.Environment()
    >>> queue = simsel.TimeAverage(env, level=4)
    >>> env.run(until=1)
    >>> queue.record(0)
    >>> env.run(until=4)
    >>> queue.mean
    1.0
    """

    def __init__(self, env: Clock, level: float = 0.0, warmup: float = 0.0, *, keep_series: bool = False) -> None:
        self._env = _as_clock(env)
        self._level = level
        self._area = 0.0  # under the level, from `_start` until `_since`
        self._start = max(self._env.now, warmup)
        self._since = self._start
        self._series: list[tuple[float, float]] | None = None
        if keep_series:
            self._series = [(self._env.now, level)]

    @property
    def series(self) -> list[tuple[float, float]]:
        """Every (time, level) from the start until now. `warmup` and `batch_means` weight this list by time."""
        if self._series is None:
            raise _no_series_error(self)
        return Levels([*self._series, (self._env.now, self._level)])

    def record(self, level: float) -> None:
        """Say that the level changes to ``level`` now."""
        now = self._env.now
        if self._series is not None:
            self._series.append((now, level))
        if now > self._since:
            self._area += self._level * (now - self._since)
            self._since = now
        self._level = level

    @property
    def mean(self) -> float:
        """The area under the level since the warm-up, divided by the time since then."""
        now = self._env.now
        if now <= self._start:
            raise SimselError(f"The time average has no time after its warm-up ended at time {self._start:g}.")
        area = self._area + self._level * (now - self._since)
        return area / (now - self._start)
