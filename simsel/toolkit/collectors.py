"""The two statistics that most models collect, each with a warm-up cut."""

import numbers
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from simsel.errors import SimselError, number_between
from simsel.toolkit import level_durations, replication_context
from simsel.toolkit.replication_context import CALLS_WARMUP, warmup_or_default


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


class EmptyTally(SimselError):
    """A tally was asked for a summary, and has no observations."""


class Levels(list[tuple[float, float]]):
    """(time, level) pairs, in which each level lasts until the next time."""


def _no_series_error(collector: object) -> SimselError:
    return SimselError(f"This {type(collector).__name__} did not keep its series. Make it with keep_series=True.")


def _check_quantile_level(level: object) -> None:
    if not isinstance(level, numbers.Real) or not 0 <= float(level) <= 1:
        raise SimselError(f"A quantile's level is a share from 0 to 1, such as 0.95, not {level!r}.")


class Tally:
    """Observations, such as waits, with their ``count`` and summaries. As a model's response, it stands for its mean.

    Parameters
    ----------
    env : simpy.Environment
        Or anything else whose ``now`` tells the time.
    warmup : float
        Observations before this time are left out of the summaries. By default it is that of the call, or else 0.
    keep_series : bool
        Keep every observation with its time, for `warmup` and `batch_means`.
    every : float, optional
        Also keep the observations of each period of this length, counted from time 0. A response ``wait`` then comes
        with the responses ``wait[0]``, ``wait[1]`` and so on.

    Examples
    --------
    >>> import simpy
    >>> waits = simsel.Tally(simpy.Environment())
    >>> for wait in 1, 2, 6:
    ...     waits.record(wait)
    >>> waits.mean, waits.max
    (3.0, 6.0)
    """

    # Only a tally with periods has its own. A store's digest of any other tally thus has no more attributes to cover.
    _every: float | None = None
    _periods: dict[int, "Tally"]

    def __init__(
        self, env: Clock, warmup: float = CALLS_WARMUP, *, keep_series: bool = False, every: float | None = None
    ) -> None:
        self._env = _as_clock(env)
        self._warmup = warmup_or_default(warmup)
        if every is not None:
            self._every = number_between("every", every, 0)
            self._periods = {}
        self._total = 0.0
        self._values: list[float] = []
        self._series: list[tuple[float, float]] | None = None
        if keep_series:
            self._series = []
        self.count = 0

    def record(self, value: float, at: float | None = None) -> None:
        """Add one observation.

        Parameters
        ----------
        value : float
            What was observed.
        at : float, optional
            When the entity arrived; by default, now. That decides whether it is in the warm-up, and in which period.
        """
        if self._series is not None:
            self._series.append((self._env.now, value))
        if at is None:
            at = self._env.now
        if at >= self._warmup:
            self.count += 1
            self._total += value
            self._values.append(value)
            if self._every is not None:
                self._period(int(at // self._every)).record(value, at)

    def _period(self, number: int) -> "Tally":
        if number not in self._periods:
            self._periods[number] = Tally(self._env, self._warmup)
        return self._periods[number]

    @property
    def periods(self) -> dict[int, "Tally"]:
        """With ``every``: a tally for each period that has observations, by the period's number."""
        if self._every is None:
            return {}
        return dict(sorted(self._periods.items()))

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
        _check_quantile_level(level)
        self._check_not_empty()
        quantile = float(np.quantile(self._values, level))
        asked_for = replication_context.current.get().quantiles
        if asked_for is not None:
            asked_for.append(quantile)
        return quantile

    def share_within(self, limit: float) -> float:
        """The share of the observations that are at most ``limit``."""
        self._check_not_empty()
        return float(np.mean(np.array(self._values) <= limit))

    def _check_not_empty(self) -> None:
        if not self.count:
            raise EmptyTally(f"The tally recorded nothing after its warm-up ended at time {self._warmup:g}.")


class TimeAverage:
    """The time-weighted mean of a level, such as a queue's length. As a model's response, it stands for that mean.

    Parameters
    ----------
    env : simpy.Environment
        Or anything else whose ``now`` tells the time.
    level : float
        The level at the start.
    warmup : float
        The summaries are from this time until now. By default it is that of the call, or else 0.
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

    def __init__(
        self, env: Clock, level: float = 0.0, warmup: float = CALLS_WARMUP, *, keep_series: bool = False
    ) -> None:
        self._env = _as_clock(env)
        self._level = level
        self._area = 0.0  # under the level, from `_start` until `_since`
        self._start = max(self._env.now, warmup_or_default(warmup))
        self._since = self._start
        self._durations: dict[float, float] = {}  # the time at each level, from `_start` until `_since`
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
            duration = now - self._since
            self._area += self._level * duration
            self._since = now
            try:
                self._durations[self._level] += duration
            except KeyError:
                self._add_level(duration)
            except TypeError:
                pass  # an array of levels has a mean, but no quantiles
        self._level = level

    def _add_level(self, duration: float) -> None:
        self._durations[self._level] = duration
        if len(self._durations) > level_durations.MOST_LEVELS:
            self._durations = level_durations.merged(self._durations)

    @property
    def mean(self) -> float:
        """The area under the level since the warm-up, divided by the time since then."""
        self._check_has_time()
        now = self._env.now
        area = self._area + self._level * (now - self._since)
        return area / (now - self._start)

    @property
    def max(self) -> float:
        """The highest level since the warm-up. One that lasted no time does not count."""
        return float(max(self._durations_until_now()))

    def quantile(self, level: float) -> float:
        """The least value that the level was at or below for the share ``level`` of the time.

        It is exact if the level has taken up to 4,096 values. Beyond that, neighbouring values are merged.
        """
        _check_quantile_level(level)
        return level_durations.quantile(self._durations_until_now(), level)

    def _durations_until_now(self) -> dict[float, float]:
        self._check_has_time()
        durations = dict(self._durations)
        if self._env.now > self._since:
            durations[self._level] = durations.get(self._level, 0.0) + self._env.now - self._since
        return durations

    def _check_has_time(self) -> None:
        if self._env.now <= self._start:
            raise SimselError(f"The time average has no time after its warm-up ended at time {self._start:g}.")
