"""Meters that also write down each event. Only a trace makes them, so they slow no other run."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import attrs
import simpy

from simsel.data import events
from simsel.simulation.monitor.meters import _OwnMeasures, _ServerMeter, _StockMeter
from simsel.toolkit.resource import Resource
from simsel.toolkit.resource_requests import Breakdown


@attrs.frozen(kw_only=True, eq=False)
class Entry:
    """An event as it was seen, before entities and resources have names.

    Attributes
    ----------
    unit
        Which of the resource's units, if the resource itself tells them apart.
    """

    env: simpy.Environment
    time: float
    event: str
    process: Any = None
    resource: Any = None
    request: Any = None
    capacity: float | None = None
    unit: int | None = None
    level: float | None = None


def logging_meter_for(resource: Any, warmup: float, entries: list[Entry]) -> "LoggingMeter":
    """Like `meter_for`, but the meter also adds the resource's events to `entries`."""
    if isinstance(resource, Resource):
        return OwnLoggingMeter(resource, entries)
    if isinstance(resource, simpy.Resource):
        return ServerLoggingMeter(resource, warmup, entries)
    return StockLoggingMeter(resource, warmup, entries)


def _entry(resource: Any, event: str, request: Any = None, **fields: Any) -> Entry:
    """An entry for what is happening to the resource now."""
    fields.setdefault("time", resource._env.now)
    if "capacity" not in fields:
        fields["capacity"] = resource.capacity
    process = getattr(request, "proc", None)
    return Entry(env=resource._env, event=event, process=process, resource=resource, request=request, **fields)


class ServerLoggingMeter(_ServerMeter):
    """For SimPy's three kinds of `Resource`. It reads `users`, so it follows whatever a subclass decides."""

    def __init__(self, resource: Any, warmup: float, entries: list[Entry]) -> None:
        super().__init__(resource, warmup, keeps_waits=False)
        self._entries = entries
        self._holders: dict[Any, None] = {}
        vars(self._other_queue).update(pop=self._pop_release)

    def before_capacity_change(self, capacity: float) -> None:
        super().before_capacity_change(capacity)
        if capacity != self.resource._capacity:
            self._entries.append(_entry(self.resource, events.SHIFT, capacity=capacity))

    def _join(self, request: Any) -> None:
        super()._join(request)
        self._log(events.QUEUE, request)

    def _leave(self, request: Any) -> None:
        super()._leave(request)
        if request not in reversed(self.resource.users):
            self._log(events.ABANDON, request)
            return
        self._holders[request] = None
        self._log_lost_holders(events.PREEMPT)
        self._log(events.START, request)

    def _pop_release(self, *index: int) -> Any:
        release = self._other_kind.pop(self._other_queue, *index)
        self._log_lost_holders(events.END)
        return release

    def _log_lost_holders(self, event: str) -> None:
        if len(self._holders) == len(self.resource.users):
            return
        users = set(self.resource.users)
        for request in [holder for holder in self._holders if holder not in users]:
            del self._holders[request]
            self._log(event, request)

    def _log(self, event: str, request: Any) -> None:
        self._entries.append(_entry(self.resource, event, request))


class StockLoggingMeter(_StockMeter):
    """For stores and containers. Whether a store is a pool is known only at the end, so it logs gets and puts."""

    def __init__(self, resource: Any, warmup: float, entries: list[Entry]) -> None:
        super().__init__(resource, warmup, keeps_waits=False)
        self._entries = entries
        vars(self._other_queue).update(pop=self._pop_put, remove=self._remove_put)

    @property
    def pool_size(self) -> float | None:
        """How many members this store has, if it is a pool."""
        self.advance()
        if not hasattr(self.resource, "items"):
            return None
        return self._units_of_pool()

    def _join(self, request: Any) -> None:
        super()._join(request)
        self._log(events.QUEUE, request)

    def _leave(self, request: Any) -> None:
        super()._leave(request)
        self._log_outcome(events.GET, request)

    def _join_other(self, request: Any) -> None:
        super()._join_other(request)
        self._log(events.BLOCK, request)

    def _pop_put(self, *index: int) -> Any:
        request = self._other_kind.pop(self._other_queue, *index)
        self._log_outcome(events.PUT, request)
        return request

    def _remove_put(self, request: Any) -> None:
        self._other_kind.remove(self._other_queue, request)
        self._log_outcome(events.PUT, request)

    def _log_outcome(self, event: str, request: Any) -> None:
        is_granted = request.triggered and request.ok
        self._log(event if is_granted else events.ABANDON, request)

    def _log(self, event: str, request: Any) -> None:
        self._entries.append(_entry(self.resource, event, request, level=self._level()))


class OwnLoggingMeter(_OwnMeasures):
    """For a `simsel.Resource`. Until `finish`, some methods of this one object log their calls."""

    def __init__(self, resource: Resource, entries: list[Entry]) -> None:
        super().__init__(resource)
        self._entries = entries
        self._availability = resource._availability
        self._why_freed = events.END
        self._wrapped: list[tuple[Any, str]] = []
        self._wrap(resource.put_queue, "append", self._on_join)
        self._wrap(resource.put_queue, "put_back", self._on_join)
        self._wrap(resource, "_start", self._on_start)
        self._wrap(resource, "_abandon", self._on_abandon)
        self._wrap(resource, "_interrupt", self._on_interrupt)
        self._wrap(resource, "_finish", self._on_finish)
        self._wrap(resource, "_free_unit", self._on_free_unit)
        self._wrap(self._availability, "change", self._on_change)

    def finish(self) -> bool:
        """Restore the resource, and log what it skipped while it was empty. Return whether any failure is missing.

        Failures cannot be caught up with, because that would call the model's functions after its run.
        """
        for owner, name in self._wrapped:
            del vars(owner)[name]
        availability = self._availability
        now = self.resource._env.now
        time, capacity = availability._next_shift
        if availability._schedule is not None and time < now:
            # A copy of the resource's own iterator, so that the resource still has these shifts to come.
            availability._shifts, later = itertools.tee(availability._shifts)
            shifts = itertools.chain([(time, capacity)], later)
            for time, capacity in itertools.takewhile(lambda shift: shift[0] < now, shifts):
                self._log(events.SHIFT, time=time, capacity=capacity)
        units = availability.breakdowns
        if units is None:
            return False
        overdue = [(time, unit) for time, unit in units._changes if time < now]
        for time, unit in overdue:
            if units._is_down[unit]:
                self._log(events.REPAIR, time=time, unit=unit + 1)
        return bool(overdue)

    def _wrap(self, owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
        vars(owner)[name] = functools.partial(wrapper, getattr(owner, name))
        self._wrapped.append((owner, name))

    def _on_join(self, join: Callable[[Any], None], request: Any) -> None:
        join(request)
        self._log(events.QUEUE, request)

    def _on_start(self, start: Callable[[Any], None], request: Any) -> None:
        start(request)
        units = self._availability.breakdowns
        unit = None if units is None else units._serving.index(request) + 1
        self._log(events.START, request, unit=unit)

    def _on_abandon(self, abandon: Callable[[Any], None], request: Any) -> None:
        self._log(events.ABANDON, request)
        abandon(request)

    def _on_interrupt(self, interrupt: Callable[[Any, Any], None], request: Any, cause: Any) -> None:
        self._why_freed = events.INTERRUPT if isinstance(cause, Breakdown) else events.PREEMPT
        interrupt(request, cause)
        self._why_freed = events.END

    def _on_finish(self, finish: Callable[[Any], None], job: Any) -> None:
        self._why_freed = events.END  # even in an interruption, if the work was to end at that very time
        finish(job)

    def _on_free_unit(self, free_unit: Callable[[Any], None], request: Any) -> None:
        free_unit(request)
        self._log(self._why_freed, request)

    def _on_change(self, change: Callable[[], Any]) -> Any:
        """An empty resource makes its changes late, so each is logged at the time when it was due."""
        availability = self._availability
        time = min(availability.next_change, self.resource._env.now)
        units = availability.breakdowns
        if units is None or availability._next_shift[0] <= units.next_change:
            failed = change()
            self._log(events.SHIFT, time=time)
            return failed
        _, unit = units._changes[0]
        failed = change()
        self._log(events.FAIL if units._is_down[unit] else events.REPAIR, time=time, unit=unit + 1)
        return failed

    def _log(self, event: str, request: Any = None, **fields: Any) -> None:
        fields.setdefault("capacity", self._availability.capacity)
        self._entries.append(_entry(self.resource, event, request, **fields))


LoggingMeter = ServerLoggingMeter | StockLoggingMeter | OwnLoggingMeter
