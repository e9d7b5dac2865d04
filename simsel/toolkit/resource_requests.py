"""The two kinds of request that a `Resource` serves, and the queue in which they wait."""

import bisect
import operator
from typing import TYPE_CHECKING, Any

import simpy
from simpy.resources.resource import Preempted, PriorityRequest

from simsel.errors import SimselError
from simsel.toolkit.timers import Timer

if TYPE_CHECKING:
    from simsel.toolkit.resource import Resource

_KEY = operator.attrgetter("key")


class UnitRequest(PriorityRequest):
    """What `Resource.request` returns. As in SimPy, it happens when it is given a unit."""

    resource: "Resource"

    def __init__(self, resource: "Resource", priority: int = 0, preempt: bool = True) -> None:
        if priority is None or priority != priority:  # NaN would put the queue out of order
            raise SimselError(f"A priority must be a number, but it is {priority!r}.")
        # The attributes are those of SimPy's request, but the resource does the rest.
        env = resource._env
        simpy.Event.__init__(self, env)
        self.resource = resource
        self.proc = env.active_process
        self.priority = priority
        self.preempt = preempt
        self.time = self.queued_since = env.now
        self.key = (priority, self.time, not preempt)
        self.waited = 0.0  # in the queue, before `queued_since`

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        # Garbage collection closes a process that was left waiting, which must not count as giving up.
        if exc_type is not GeneratorExit:
            super().__exit__(exc_type, exc_value, traceback)

    def cancel(self) -> None:
        """Leave the queue, if the request is still in it."""
        if not self.triggered and self in self.resource.queue:
            self.resource._abandon(self)


class WorkRequest(UnitRequest):
    """A request from `Resource.use`. It happens when the work is done, with True, or when patience ends, with False."""

    remaining: float  # work, when it last joined the queue
    timer: Timer | None = None  # for the end of its patience while it waits, and of its work while it is served
    is_tallied = False


class Breakdown(Preempted):
    """The cause of the interrupt that a process gets if a unit that it holds through `request` fails."""

    def __repr__(self) -> str:
        return "a breakdown. Catch simpy.Interrupt, or hold the resource with use(), which resumes by itself"


class RequestQueue(list[Any]):
    """Requests in order of priority, and then of arrival."""

    def append(self, request: UnitRequest) -> None:
        bisect.insort_right(self, request, key=_KEY)

    def put_back(self, request: UnitRequest) -> None:
        """Add a request that was being served. It goes ahead of its equals."""
        bisect.insort_left(self, request, key=_KEY)
