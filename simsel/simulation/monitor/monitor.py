"""Give a meter to each SimPy resource that a model makes during one replication."""

import contextlib
import functools
import math
import sys
import traceback
import types
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from simpy.resources.base import BaseResource

from simsel.simulation.monitor.end_of_run import LeftWaiting
from simsel.simulation.monitor.meters import Meter, Responses, meter_for
from simsel.simulation.monitor.names import names_of

# A model that makes a resource for each entity would otherwise take ever more memory, and have as many responses.
_MOST_RESOURCES = 500
_MOST_UNNAMED = 5
_MEASURING_MODULES = tuple(f"{__package__}.{name}" for name in ("meters", "names", "end_of_run"))
_LIBRARIES = ("simpy.", "simsel.")


class Monitor:
    """The meters of one replication. With `keeps_waits`, a resource's wait is a `Tally` and not only its mean."""

    _most_resources: float = _MOST_RESOURCES
    _most_unnamed: float = _MOST_UNNAMED

    def __init__(self, warmup: float, keeps_waits: bool) -> None:
        self._warmup = warmup
        self._keeps_waits = keeps_waits
        self._meters: dict[int, Meter] = {}  # by the resource's id
        self._frames: dict[types.FrameType, None] = {}  # of the model's functions that made them, from the outermost in

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Measure the resources that this thread makes in the body. Use it inside `watchable_resources`."""
        outer = _active.set(self)
        try:
            yield
        finally:
            _active.reset(outer)

    @property
    def resource_count(self) -> int:
        """How many resources the model has made."""
        return len(self._meters)

    def responses(self) -> Responses:
        """Every resource's measures, as they are now."""
        responses: Responses = {}
        for name, meter in self._named_meters.items():
            responses |= meter.responses(name)
        return responses

    def left_waiting(self) -> tuple[LeftWaiting, ...]:
        """The queues that are growing, or hold entities without whom the mean wait is much too low."""
        found = []
        for meter in self._meters.values():
            queue = meter.queue_at_end()
            if queue is not None and (queue.is_growing or queue.biases_the_wait):
                names = [name for name, named in self._named_meters.items() if named is meter]
                is_stuck = meter.resource._env.peek() == math.inf
                found += [LeftWaiting(name, len(queue.ages), queue.is_growing, is_stuck) for name in names]
        return tuple(found)

    @functools.cached_property
    def _named_meters(self) -> dict[str, Meter]:
        meters = list(self._meters.values())
        names = names_of([meter.resource for meter in meters], list(self._frames))
        named = {name: meter for name, meter in zip(names, meters, strict=True) if name is not None}
        unnamed = [meter for name, meter in zip(names, meters, strict=True) if name is None]
        if len(unnamed) <= self._most_unnamed:
            named |= {f"resource {number}": meter for number, meter in enumerate(unnamed, start=1)}
        return named

    def release_frames(self) -> None:
        """Let go of the model's frames. They lead back here, so only a garbage collection would free them."""
        self._frames.clear()

    def _add(self, resource: Any) -> None:
        if len(self._meters) >= self._most_resources:
            return
        self._meters[id(resource)] = self._new_meter(resource)
        # A frame that is kept still has its variables after its function has returned.
        self._frames.update(dict.fromkeys(reversed(list(_models_frames()))))

    def _new_meter(self, resource: Any) -> Meter:
        return meter_for(resource, self._warmup, self._keeps_waits)


_active: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextlib.contextmanager
def watchable_resources() -> Iterator[None]:
    """Let a monitor see the resources that are made. Afterwards SimPy is as it was.

    Changing a class slows the code that uses it for a while, so it pays to keep this open for many replications.
    """
    initialise = BaseResource.__init__
    if hasattr(initialise, "tells_the_monitor"):  # this is open already
        yield
        return

    def initialise_and_tell(resource: Any, *args: Any, **kwargs: Any) -> None:
        initialise(resource, *args, **kwargs)
        monitor = _active.get()
        if monitor is not None:
            monitor._add(resource)

    vars(initialise_and_tell)["tells_the_monitor"] = True
    BaseResource.__init__ = initialise_and_tell  # type: ignore[assignment, method-assign]
    try:
        yield
    finally:
        BaseResource.__init__ = initialise  # type: ignore[method-assign]


@contextlib.contextmanager
def watchable_capacities() -> Iterator[None]:
    """The same for changes of capacity, which only a utilisation depends on."""
    if "_capacity" in vars(BaseResource):
        yield
        return
    BaseResource._capacity = _CapacityWatch()  # type: ignore[assignment]
    try:
        yield
    finally:
        del BaseResource._capacity  # type: ignore[misc]


class _CapacityWatch:
    """Tells a meter just before a model sets `_capacity`, which is how SimPy models make shifts.

    It has no `__get__`, so reading the attribute finds the resource's own value as usual.
    """

    def __set__(self, resource: Any, capacity: float) -> None:
        monitor = _active.get()
        if monitor is not None and id(resource) in monitor._meters:
            monitor._meters[id(resource)].before_capacity_change(capacity)
        vars(resource)["_capacity"] = capacity


def passed_through_monitor(error: BaseException | None) -> bool:
    """Whether an error, or the one of which SimPy made it a copy, passed through the monitor's own code."""
    while error is not None:
        modules = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_tb(error.__traceback__))
        if any(module.startswith(_MEASURING_MODULES) for module in modules):
            return True
        error = error.__cause__
    return False


def _models_frames() -> Iterator[types.FrameType]:
    """The frames of the model's code that are running now, from the innermost out to the simulator's call."""
    frame: types.FrameType | None = sys._getframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module == "simsel.simulation.simulator":
            return
        if not module.startswith(_LIBRARIES):
            yield frame
        frame = frame.f_back
