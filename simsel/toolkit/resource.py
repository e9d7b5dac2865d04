"""A SimPy resource that measures itself, with shifts and breakdowns."""

import math
import weakref
from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.events import URGENT
from simpy.resources.resource import Preempted, Release

from simsel.errors import SimselError, yes_or_no
from simsel.toolkit.availability import Availability
from simsel.toolkit.collectors import Tally, TimeAverage
from simsel.toolkit.replication_context import CALLS_WARMUP, warmup_or_default
from simsel.toolkit.resource_requests import Breakdown, RequestQueue, UnitRequest, WorkRequest
from simsel.toolkit.schedule import Schedule
from simsel.toolkit.timers import LAST, CancelledTimers, Timer, checked_duration

_names_in_use: weakref.WeakKeyDictionary[simpy.Environment, set[str]] = weakref.WeakKeyDictionary()


class Resource(simpy.PriorityResource):
    """Servers with one queue, which measure their own waits, queue length and utilisation.

    Parameters
    ----------
    env : simpy.Environment
        The model's environment.
    capacity : int or Schedule
        The number of servers, which may be zero. When a schedule lowers it, those in service finish, and nobody starts
        until fewer are in service than the new capacity.
    name : str, optional
        Its name in the responses of ``monitor=True`` and in warnings. By default that is the model's variable.
    preemptive : bool
        Whether a request takes the unit of one with a higher ``priority`` number, when none is free. Nobody does
        while more are in service than the capacity.
    warmup : float
        The measures leave out the time before this, and those who arrived in it. By default, that of the call.
    every : float, optional
        Also keep ``wait`` for each period of this length, by time of arrival.

    Attributes
    ----------
    wait : Tally
        Each entity's time in the queue, whether it was served or gave up. It is recorded when that is known: on leaving
        the queue or, for work that can be interrupted and so may queue again, when the work is done.
    queue_length, in_use : TimeAverage
        The number waiting, and the number in service.
    abandoned : int
        How many left the queue without being served.

    Examples
    --------
    >>> import simpy
    >>> env = simpy.Environment()
    >>> desk = simsel.Resource(env, 1)
    >>> def customer():
    ...     yield from desk.use(6)
    >>> process = simsel.arrivals(env, customer, gap=lambda: 4, until=10)
    >>> env.run()
    >>> desk.wait.mean, desk.utilization, desk.unfinished
    (1.0, 0.75, 0)
    """

    PutQueue = RequestQueue  # type: ignore[assignment]
    users: list[Any]
    queue: RequestQueue

    def __init__(
        self,
        env: simpy.Environment,
        capacity: int | Schedule = 1,
        *,
        name: str | None = None,
        preemptive: bool = False,
        warmup: float = CALLS_WARMUP,
        every: float | None = None,
    ) -> None:
        if not isinstance(env, simpy.Environment):
            raise SimselError(f"A resource needs the model's simpy.Environment first, not {env!r}.")
        self._availability = Availability(capacity, env.now)
        self.name = _unique_name(env, name)
        super().__init__(env)  # SimPy would refuse a capacity of zero
        self._is_preemptive = bool(yes_or_no("preemptive", preemptive))
        self._warmup = warmup_or_default(warmup)
        self._measured_from = max(env.now, self._warmup)
        self.wait = Tally(env, self._warmup, every=every)
        self.queue_length = TimeAverage(env, 0, self._warmup)
        self.in_use = TimeAverage(env, 0, self._warmup)
        self.abandoned = 0
        self._recorded_waiting = 0
        self._recorded_in_use = 0
        self._overtime = 0.0  # the time in service beyond the capacity, until the number in service last changed
        self._in_use_since = self._measured_from
        self._wake_up: Timer | None = None  # for the next shift, failure or repair
        self._cancelled = CancelledTimers(env)

    @property
    def capacity(self) -> float:
        """The number of servers on shift now, whether or not they are broken down."""
        return self._availability.capacity_at(self._env.now)

    @property
    def utilization(self) -> float:
        """The busy time as a share of the time on shift, overtime included. It is 0 if nobody was ever on shift."""
        in_use = self.in_use.mean
        now = self._env.now
        overtime = self._overtime + self._availability.overtime(self._recorded_in_use, self._in_use_since, now)
        offered = self._availability.mean_capacity(self._measured_from, now) + overtime / (now - self._measured_from)
        return min(in_use / offered, 1.0) if offered else 0.0

    @property
    def unfinished(self) -> int:
        """How many are waiting or in service now."""
        return len(self.queue) + len(self.users)

    def use(self, duration: float, priority: int = 0, patience: float | None = None) -> Generator[Any, Any, bool]:
        """Wait for a unit, hold it and release it: ``served = yield from resource.use(duration)``.

        Parameters
        ----------
        duration : float
            The work. If it is pre-empted, or its unit fails, it queues again and resumes where it stopped.
        priority : int
            Lower numbers are served first, as in SimPy.
        patience : float, optional
            The longest that the entity waits for its service to begin. If it begins at just that time, it is served.

        Returns
        -------
        bool
            True if it was served, and False if it gave up.
        """
        job = WorkRequest(self, priority)
        job.remaining = checked_duration("The duration of a service", duration)
        if patience is not None:
            patience = checked_duration("The patience", patience)
        self._join(job)
        if patience is not None and patience < math.inf and job.usage_since is None:
            job.timer = Timer(self._env, patience, self._end_patience, job, priority=LAST)
        try:
            return bool((yield job))
        except simpy.Interrupt:  # from the model, since the resource does not interrupt a job's process
            self._withdraw(job)
            raise

    def request(self, priority: int = 0, preempt: bool = True) -> UnitRequest:
        """Ask for a unit, as in SimPy. A pre-emption or a failure interrupts the process that holds it."""
        request = UnitRequest(self, priority, preempt)
        self._join(request)
        return request

    def breakdowns(self, up: Callable[[], float], down: Callable[[], float]) -> None:
        """Let each unit fail and be repaired, again and again. Both go by the clock, whether or not the unit is busy.

        Parameters
        ----------
        up, down : callable
            Each returns a duration: from a repair until the next failure, and of a repair. They should not read the
            clock, because an empty resource calls them only when it is next used.
        """
        self._catch_up()
        self._availability.add_breakdowns(up, down, self._env.now, self.users)
        self._update()

    def _join(self, request: UnitRequest) -> None:
        self.queue.append(request)
        self._update()

    def _trigger_put(self, get_event: Any) -> None:
        """SimPy calls this after a release."""
        self._update()

    def _do_get(self, event: Release) -> None:
        """SimPy calls this to release a unit."""
        if event.request in self.users:
            self._free_unit(event.request)
        event.succeed()

    def _update(self) -> None:
        """Start whoever can start, and record the new state. Every change ends with this."""
        availability = self._availability
        queue = self.queue
        users = self.users
        if availability.next_change <= self._env.now:
            self._catch_up()
        while queue and (len(users) < availability.units or self._makes_room_for(queue[0])):
            self._start(queue.pop(0))
        # Most changes leave one of the two as it was, and recording takes time.
        if len(queue) != self._recorded_waiting:
            self._recorded_waiting = len(queue)
            self.queue_length.record(len(queue))
        if len(users) != self._recorded_in_use:
            if availability.varies:
                self._add_overtime()
            self._recorded_in_use = len(users)
            self.in_use.record(len(users))
        if availability.varies:
            self._set_wake_up()
        # While work is in service, its end brings the resource back here.
        if self._cancelled.may_prolong_the_run and not any(isinstance(user, WorkRequest) for user in users):
            self._cancelled.remove()

    def _add_overtime(self) -> None:
        now = self._env.now
        if now > self._in_use_since:
            self._overtime += self._availability.overtime(self._recorded_in_use, self._in_use_since, now)
            self._in_use_since = now

    def _start(self, request: UnitRequest) -> None:
        now = self._env.now
        self.users.append(request)
        request.usage_since = now
        request.waited += now - request.queued_since
        breakdowns = self._availability.breakdowns
        if breakdowns is not None:
            breakdowns.assign(request)
        if not isinstance(request, WorkRequest):
            self.wait.record(request.waited, request.time)
            request.succeed()
            return
        if request.timer is not None:
            self._cancelled.add(request.timer)
        request.timer = Timer(self._env, request.remaining, self._end_service, request)
        if not self._is_preemptive and breakdowns is None:
            self._tally(request)

    def _end_service(self, timer: Timer) -> None:
        self._finish(timer.subject)
        self._update()

    def _finish(self, job: WorkRequest) -> None:
        job.timer = None  # the two refer to each other, which would keep them until a garbage collection
        self._free_unit(job)
        self._tally(job)
        job.succeed(True)

    def _free_unit(self, request: Any) -> None:
        self.users.remove(request)
        if self._availability.breakdowns is not None:
            self._availability.breakdowns.release(request)

    def _tally(self, job: WorkRequest) -> None:
        if not job.is_tallied:
            job.is_tallied = True
            self.wait.record(job.waited, job.time)

    def _end_patience(self, timer: Timer) -> None:
        job = timer.subject
        job.timer = None
        self._abandon(job)
        job.succeed(False)

    def _abandon(self, request: UnitRequest) -> None:
        self.queue.remove(request)
        request.waited += self._env.now - request.queued_since
        if isinstance(request, WorkRequest):
            self._tally(request)
        else:
            self.wait.record(request.waited, request.time)
        if request.time >= self._warmup:
            self.abandoned += 1
        self._update()

    def _withdraw(self, job: WorkRequest) -> None:
        """Take out a job whose process was interrupted, wherever it is."""
        if job.triggered:
            return
        if job.timer is not None:
            self._cancelled.add(job.timer)
        if job in self.users:
            self._finish(job)
            self._update()
        else:
            self._abandon(job)

    def _makes_room_for(self, request: UnitRequest) -> bool:
        """Pre-empt the least important user, if that is allowed and would let this request start."""
        if not (self._is_preemptive and request.preempt and 0 < len(self.users) == self._availability.units):
            return False
        victim = max(reversed(self.users), key=lambda user: user.key)
        if victim.priority <= request.priority:
            return False
        self._interrupt(victim, Preempted(by=request.proc, usage_since=victim.usage_since, resource=self))
        return True

    def _interrupt(self, request: UnitRequest, cause: Preempted) -> None:
        """Take its unit from a request. A job queues again, and any other request's process is told."""
        if not isinstance(request, WorkRequest):
            self._free_unit(request)
            if request.proc is self._env.active_process:  # SimPy lets no process interrupt itself
                Timer(self._env, 0, _interrupt_process, (request.proc, cause), priority=URGENT)
            elif request.proc is not None and request.proc.is_alive:
                request.proc.interrupt(cause)
            return
        assert request.timer is not None and request.usage_since is not None
        now = self._env.now
        self._cancelled.add(request.timer)
        request.timer = None
        request.remaining = request.usage_since + request.remaining - now
        if request.remaining <= 0:  # it was about to end, at this very time
            self._finish(request)
            return
        self._free_unit(request)
        request.queued_since = now
        self.queue.put_back(request)

    def _catch_up(self, time: float = -math.inf) -> None:
        """Make the shift changes, failures and repairs that are due by now, or by `time` if rounding puts it later."""
        while self._availability.next_change <= max(self._env.now, time) < math.inf:
            failed = self._availability.change()
            if failed is not None:
                self._interrupt(failed, Breakdown(by=None, usage_since=failed.usage_since, resource=self))

    def _set_wake_up(self) -> None:
        """Keep a timer for the next change while someone depends on it. With none, `env.run()` can end."""
        availability = self._availability
        may_be_interrupted = self.users and availability.breakdowns is not None
        is_needed = may_be_interrupted or (self.queue and availability.may_exceed(len(self.users)))
        due = availability.next_change if is_needed else math.inf
        if self._wake_up is not None:
            if self._wake_up.subject == due:
                return
            self._cancelled.add(self._wake_up)
            self._wake_up = None
        if due < math.inf:
            self._wake_up = Timer(self._env, due - self._env.now, self._wake, due)

    def _wake(self, timer: Timer) -> None:
        self._wake_up = None
        self._catch_up(timer.subject)
        self._update()


def _interrupt_process(timer: Timer) -> None:
    process, cause = timer.subject
    if process is not None and process.is_alive:
        process.interrupt(cause)


def _unique_name(env: simpy.Environment, name: Any) -> str | None:
    if name is None:
        return None
    if not isinstance(name, str) or not name.strip():
        raise SimselError(f"A resource's name must be text, not {name!r}.")
    names = _names_in_use.setdefault(env, set())
    if name in names:
        raise SimselError(f"Two resources have the name {name!r}. Give each a name of its own.")
    names.add(name)
    return name
