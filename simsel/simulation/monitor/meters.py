"""Measure one SimPy resource, by watching requests join and leave its queues.

SimPy puts every request and every release in a queue, even if it is granted at once. So whatever a subclass does with
them, the resource's state changes only at a time when something has just joined a queue.

The methods that run for every request read `env._now`, and call few others, because they must add little to a run.
"""

import functools
import math
from typing import Any

import simpy
from simpy.resources.base import BaseResource

from simsel.simulation.collector_responses import Collector, collectors_among, mean_or_nan
from simsel.simulation.monitor.end_of_run import QueueAtEnd
from simsel.toolkit.collectors import Tally
from simsel.toolkit.resource import Resource

Responses = dict[str, Collector | float]


class Meter:
    """The measures of one resource."""

    resource: Any

    def advance(self) -> None:
        """Add the time since the last change to the time averages. Call it before the resource changes."""

    def before_capacity_change(self, capacity: float) -> None:
        """Take note that the model is about to set the resource's capacity."""
        self.advance()

    def responses(self, name: str) -> Responses:
        """The measures so far, as responses of the resource that has this name."""
        raise NotImplementedError

    def queue_at_end(self) -> QueueAtEnd | None:
        """The entities that are waiting now; None if there are none."""
        raise NotImplementedError


def meter_for(resource: BaseResource[Any, Any], warmup: float, keeps_waits: bool) -> Meter:
    """A meter for a resource whose queues have just been made."""
    if isinstance(resource, Resource):
        return _OwnMeasures(resource)
    if isinstance(resource, simpy.Resource):
        return _ServerMeter(resource, warmup, keeps_waits)
    return _StockMeter(resource, warmup, keeps_waits)


class _OwnMeasures(Meter):
    """A `simsel.Resource` measures itself."""

    def __init__(self, resource: Resource) -> None:
        self.resource = resource

    def responses(self, name: str) -> Responses:
        return collectors_among({name: self.resource})

    def queue_at_end(self) -> QueueAtEnd | None:
        resource = self.resource
        now = resource._env.now
        elapsed = now - resource._measured_from
        if not resource.queue or elapsed <= 0:
            return None
        return QueueAtEnd(
            ages=[request.waited + now - request.queued_since for request in resource.queue],
            passed=resource.wait.count,
            total_wait=resource.wait.count and resource.wait.count * mean_or_nan(resource.wait),
            mean_length=resource.queue_length.mean,
            busy_time=resource.in_use.mean * elapsed,
            elapsed=elapsed,
        )


class _QueueMeter(Meter):
    """The waits in one of a resource's two queues. Joining the other only advances the time averages."""

    def __init__(self, resource: Any, waiting: str, other: str, warmup: float, keeps_waits: bool) -> None:
        self.resource = resource
        self._env = resource._env
        self._start = max(self._env._now, warmup)
        self._since = self._start
        self._queue_name = waiting
        self._joined = 0
        self._passed_early = 0  # requests that joined in the warm-up, and have left
        self._passed = 0  # requests that joined after the warm-up, and have left
        # Whole zeros, because a clock may count in a type that cannot be added to a float.
        self._total_wait: float = 0
        self._queue_area: float = 0
        self._waits = Tally(self._env, warmup) if keeps_waits else None

        self._queue = _with_own_attributes(getattr(resource, waiting))
        self._other_queue = _with_own_attributes(getattr(resource, other))
        setattr(resource, waiting, self._queue)
        setattr(resource, other, self._other_queue)
        self._kind = type(self._queue)
        self._other_kind = type(self._other_queue)
        vars(self._queue).update(append=self._join, pop=self._pop, remove=self._remove)
        if hasattr(self._queue, "popleft"):
            vars(self._queue).update(popleft=self._popleft)
        vars(self._other_queue).update(append=self._join_other)
        for queue in self._queue, self._other_queue:
            vars(queue).update(__reduce_ex__=functools.partial(_as_unwatched, queue))

    def _join(self, request: Any) -> None:
        request._joined_at = self._env._now
        self._joined += 1
        self.advance()
        self._kind.append(self._queue, request)

    def _join_other(self, request: Any) -> None:
        self.advance()
        self._other_kind.append(self._other_queue, request)

    def _pop(self, index: int = -1) -> Any:
        request = self._kind.pop(self._queue, index)
        self._leave(request)
        return request

    def _popleft(self) -> Any:
        request = self._kind.popleft(self._queue)
        self._leave(request)
        return request

    def _remove(self, request: Any) -> None:
        self._kind.remove(self._queue, request)
        self._leave(request)

    def _leave(self, request: Any) -> None:
        now = self._env._now
        joined = getattr(request, "_joined_at", now)
        if joined >= self._start:
            self._passed += 1
            self._total_wait += now - joined
            if self._waits is not None:
                self._waits.record(now - joined)
        else:
            self._passed_early += 1
            self._queue_area += max(now - self._start, 0)

    @property
    def _elapsed(self) -> float:
        """The time since the warm-up; NaN if there is none, so that every time average is NaN too."""
        elapsed = self._env._now - self._start
        return float(elapsed) if elapsed > 0 else math.nan

    def _ages(self) -> list[float]:
        now = self._env._now
        return [now - getattr(request, "_joined_at", now) for request in self._queue]

    def _mean_length(self) -> float:
        """The area under a queue's length is the sum of the times spent in it."""
        still_waiting = sum(min(age, self._elapsed) for age in self._ages())
        return (self._queue_area + self._total_wait + still_waiting) / self._elapsed

    @property
    def _has_seen_everything(self) -> bool:
        """False if the model has replaced the queue, or has changed it in a way that is not watched, as with `del`."""
        waiting = self._joined - self._passed - self._passed_early
        return getattr(self.resource, self._queue_name) is self._queue and waiting == len(self._queue)

    def _queue_responses(self, name: str) -> Responses:
        if not self._has_seen_everything:
            return {f"{name}.queue_length": math.nan, f"{name}.wait": math.nan}
        mean_wait = self._total_wait / self._passed if self._passed else math.nan
        return {f"{name}.queue_length": self._mean_length(), f"{name}.wait": self._waits or mean_wait}

    def _requests_at_end(self, busy_time: float) -> QueueAtEnd | None:
        if not len(self._queue) or math.isnan(self._elapsed) or not self._has_seen_everything:
            return None
        return QueueAtEnd(
            ages=self._ages(),
            passed=self._passed,
            total_wait=self._total_wait,
            mean_length=self._mean_length(),
            busy_time=busy_time,
            elapsed=self._elapsed,
        )


class _ServerMeter(_QueueMeter):
    """For SimPy's three kinds of `Resource`."""

    def __init__(self, resource: Any, warmup: float, keeps_waits: bool) -> None:
        super().__init__(resource, "put_queue", "get_queue", warmup, keeps_waits)
        self._has_plain_capacity = type(resource).capacity is BaseResource.capacity
        self._busy_time: float = 0
        self._offered_time: float = 0

    def advance(self) -> None:
        now = self._env._now
        if now > self._since:
            duration = now - self._since
            self._since = now
            in_use = len(self.resource.users)
            capacity = self.resource._capacity if self._has_plain_capacity else self.resource.capacity
            self._busy_time += in_use * duration
            self._offered_time += (capacity if capacity > in_use else in_use) * duration

    def responses(self, name: str) -> Responses:
        self.advance()
        utilization = self._busy_time / self._offered_time if self._offered_time else 0 * self._elapsed
        if self.resource.put_queue is not self._queue:
            utilization = math.nan  # requests were not seen to start
        unfinished = len(self.resource.put_queue) + len(self.resource.users)
        return {
            f"{name}.utilization": float(utilization),
            **self._queue_responses(name),
            f"{name}.unfinished": float(unfinished),
        }

    def queue_at_end(self) -> QueueAtEnd | None:
        self.advance()
        return self._requests_at_end(self._busy_time)


class _StockMeter(_QueueMeter):
    """For stores and containers, whose queue is that of the requests to get.

    A pool is one that is filled at the start, and from then on only gets back what was taken, as with staff.
    """

    def __init__(self, resource: Any, warmup: float, keeps_waits: bool) -> None:
        super().__init__(resource, "get_queue", "put_queue", warmup, keeps_waits)
        self._created = self._env._now
        self._level_area = 0.0
        self._taken_at_start = 0.0
        self._pool_size: float | None = None  # known once the clock has moved
        self._members: dict[int, Any] = {}  # the items that a pool has had, by id
        self._is_pool = True
        self._is_store = isinstance(resource, simpy.Store)

    def _level(self) -> float:
        try:
            return len(self.resource.items)
        except AttributeError:
            return float(getattr(self.resource, "level", math.nan))

    def advance(self) -> None:
        now = self._env._now
        if self._pool_size is None and now > self._created:
            self._pool_size = self._level() + self._taken_at_start
            self._note_members(getattr(self.resource, "items", ()))
        if now > self._since:
            level = len(self.resource.items) if self._is_store else self._level()
            self._level_area += level * (now - self._since)
            self._since = now

    def _join_other(self, request: Any) -> None:
        self.advance()
        self._other_kind.append(self._other_queue, request)
        if self._pool_size is None:
            # What is put back at the very start was counted when it was taken.
            if id(getattr(request, "item", None)) in self._members:
                self._taken_at_start -= 1
        elif self._is_pool and hasattr(request, "item") and id(request.item) not in self._members:
            self._is_pool = False

    def _pop(self, index: int = -1) -> Any:
        request = self._kind.pop(self._queue, index)
        self._leave(request)
        if self._pool_size is None:
            self._taken_at_start += getattr(request, "amount", 1)
            if hasattr(self.resource, "items"):
                self._note_members([request.value])
        return request

    def _note_members(self, items: Any) -> None:
        self._members.update((id(item), item) for item in items)

    def _units_of_pool(self) -> float | None:
        """The pool's size; None if this is no pool. A container is one if it starts full."""
        if not self._pool_size or not self._is_pool:
            return None
        if not hasattr(self.resource, "items") and self._pool_size != self.resource.capacity:
            return None
        return self._pool_size

    def responses(self, name: str) -> Responses:
        self.advance()
        level = self._level_area / self._elapsed
        responses: Responses = {}
        unfinished = float(len(self._queue))
        units = self._units_of_pool()
        if units is not None:
            responses[f"{name}.utilization"] = 1 - level / units
            if hasattr(self.resource, "items"):
                unfinished += units - self._level()
        return responses | self._queue_responses(name) | {f"{name}.unfinished": unfinished, f"{name}.level": level}

    def queue_at_end(self) -> QueueAtEnd | None:
        """In a pool, the requests wait. In any other store that is taken from, the items do."""
        self.advance()
        units = self._units_of_pool()
        if units is not None:
            return self._requests_at_end(units * self._elapsed - self._level_area)
        if not getattr(self.resource, "items", None) or not self._passed or math.isnan(self._elapsed):
            return None
        return QueueAtEnd(
            ages=[0.0] * len(self.resource.items),
            passed=self._passed,
            total_wait=math.nan,  # the items' own waits are not known
            mean_length=self._level_area / self._elapsed,
            busy_time=math.nan,
            elapsed=self._elapsed,
        )


def _with_own_attributes(queue: Any) -> Any:
    """The same empty queue or, if it is of a built-in kind that takes no attributes, one of a subclass."""
    if hasattr(queue, "__dict__"):
        return queue
    if type(queue) is list:
        return _List()
    kind: Any = type(queue)
    return _subclass_of(kind)()


def _as_unwatched(queue: Any, protocol: int) -> Any:
    """How to copy or pickle a watched queue. A copy that kept the meter's methods would append to the original."""
    if type(queue) is _List:
        return list, (list(queue),)
    kind: Any = type(queue)
    make, arguments, state, *items = kind.__reduce_ex__(queue, protocol)
    own_state = {name: value for name, value in (state or {}).items() if not hasattr(kind, name)}
    return make, arguments, own_state, *items


class _List(list[Any]):
    """A list whose methods can be replaced."""


@functools.cache
def _subclass_of(kind: type) -> type:
    return type(kind.__name__, (kind,), {})
