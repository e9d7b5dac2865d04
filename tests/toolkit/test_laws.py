"""What must hold along every path, seen from outside the resource. Times are often whole, so that ties happen."""

import bisect
import heapq
import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel

MOST_EVENTS = 20_000  # far more than any of these paths needs


def near(value):
    return pytest.approx(value, abs=1e-9)


def times(least, most, parts):
    """Multiples of 1 / `parts`. That is a power of 2, so sums are exact."""
    return st.integers(least * parts, most * parts).map(lambda count: count / parts)


def records(**fields):
    return st.builds(SimpleNamespace, **fields)


@st.composite
def schedules(draw, values, lengths=None):
    """(steps, period)"""
    if lengths is None:
        lengths = times(1, 6, 1)
    pairs = draw(st.lists(st.tuples(lengths, values), min_size=1, max_size=5))
    *starts, end = itertools.accumulate((length for length, _ in pairs), initial=0)
    steps = {start: value for start, (_, value) in zip(starts, pairs, strict=True)}
    return steps, draw(st.sampled_from([end, None]))


@st.composite
def systems(draw):
    parts = draw(st.sampled_from([1, 1, 64]))
    customer = records(
        arrival=times(0, 12, parts),
        work=times(0, 7, parts),
        priority=st.integers(0, 2),
        patience=st.none() | times(0, 5, parts) | st.just(500),
        by_request=st.booleans(),
        called_away=st.none() | st.none() | times(0, 9, parts),  # the model interrupts it, this long after it arrives
    )
    failures = records(
        ups=st.lists(times(1, 8, parts), min_size=1, max_size=9),  # after these, a unit never fails again
        downs=st.lists(times(0, 5, parts), min_size=1, max_size=3),
    )
    return SimpleNamespace(
        customers=draw(st.lists(customer, min_size=3, max_size=12)),
        schedule=draw(schedules(st.integers(0, 3), times(1, 6, parts))),
        preemptive=draw(st.booleans()),
        failures=draw(st.none() | failures),
        warmup=draw(st.just(0) | times(0, 8, parts)),
        until=draw(st.just(math.inf) | times(9, 20, parts)),
    )


def value_at(schedule, time):
    steps, period = schedule
    if period is not None:
        time %= period
    return steps[max(start for start in steps if start <= time)]


def step_times(schedule, end):
    steps, period = schedule
    offsets = [0] if period is None else [period * count for count in range(int(end // period) + 1)]
    return [offset + start for offset in offsets for start in steps if offset + start < end]


def area_until(schedule, end):
    pieces = itertools.pairwise([*step_times(schedule, end), end])
    return sum(value_at(schedule, start) * (stop - start) for start, stop in pieces)


def durations(failures):
    """The functions `up` and `down`."""
    ups = itertools.chain(failures.ups, itertools.repeat(math.inf))
    return ups.__next__, itertools.cycle(failures.downs).__next__


def outages(system):
    """(unit, failure, repair) for each breakdown. The units draw their durations in order of time."""
    if system.failures is None:
        return []
    up, down = durations(system.failures)
    steps, _ = system.schedule
    pending = sorted((up(), unit, "fails") for unit in range(max(steps.values())))
    found = []
    while pending and pending[0][0] < math.inf:
        time, unit, change = heapq.heappop(pending)
        if change == "fails":
            found.append((unit, time, time + down()))
            heapq.heappush(pending, (found[-1][-1], unit, "is repaired"))
        else:
            heapq.heappush(pending, (time + up(), unit, "fails"))
    return found


class Run:
    """One path. After each event it notes who is waiting and who is in service, and reads nothing else."""

    def __init__(self, system):
        self.system = system
        self.env = env = simpy.Environment()
        capacity = simsel.Schedule(*system.schedule)
        self.desk = simsel.Resource(env, capacity, preemptive=system.preemptive, warmup=system.warmup)
        if system.failures is not None:
            self.desk.breakdowns(*durations(system.failures))
        self.outages = outages(system)
        self.customers = {env.process(self.visit(number)): number for number in range(len(system.customers))}
        self.arrived = []
        self.left = {}  # each customer's time of leaving, and the reason
        self.states = [(0, [], [])]
        self.last_call = 0
        while env.peek() < system.until:
            assert len(self.states) < MOST_EVENTS, "the run does not end"
            env.step()
            self.note_state()
        if system.until < math.inf:
            env.run(system.until)

    def note_state(self):
        waiting = [self.customers[request.proc] for request in self.desk.queue]
        served = [self.customers[request.proc] for request in self.desk.users]
        self.states.append((self.env.now, waiting, served))

    def visit(self, number):
        customer = self.system.customers[number]
        yield self.env.timeout(customer.arrival)
        self.arrived.append(number)
        try:
            if customer.by_request:
                is_served = yield from self.hold(customer)
            else:
                if customer.called_away is not None:
                    self.env.process(self.call_away(self.env.active_process, customer.called_away))
                is_served = yield from self.desk.use(customer.work, customer.priority, customer.patience)
            reason = "served" if is_served else "gave up"
        except simpy.Interrupt as interrupt:
            reason = "called away" if interrupt.cause is None else "lost its unit"
        self.left[number] = (self.env.now, reason)

    def hold(self, customer):
        with self.desk.request(customer.priority) as request:
            if customer.patience is None:
                yield request
            else:
                yield request | self.timeout(customer.patience)
            if not request.triggered:
                return False
            yield self.timeout(customer.work)
            return True

    def call_away(self, process, delay):
        yield self.timeout(delay)
        if process.is_alive:
            process.interrupt()

    def timeout(self, delay):
        """One of the model's own timeouts, for which `env.run()` waits even if nobody else does."""
        self.last_call = max(self.last_call, self.env.now + delay)
        return self.env.timeout(delay)

    def working(self, time):
        capacity = value_at(self.system.schedule, time)
        return capacity - sum(unit < capacity and start <= time < stop for unit, start, stop in self.outages)

    def pieces(self, since=0):
        """(start, length, waiting, served) for each stretch of time in which nothing changes."""
        end = self.env.now
        event_times = [time for time, _, _ in self.states]
        outage_times = [time for _, *both in self.outages for time in both]
        cuts = {since, end, *event_times, *outage_times, *step_times(self.system.schedule, end)}
        for start, stop in itertools.pairwise(sorted(cut for cut in cuts if since <= cut <= end)):
            _, waiting, served = self.states[bisect.bisect_right(event_times, start) - 1]
            yield start, stop - start, waiting, served


def check_averages(run):
    desk = run.desk
    span = run.env.now - run.system.warmup
    if span <= 0:
        return
    waiting_area = busy_area = offered = 0
    for start, length, waiting, served in run.pieces(run.system.warmup):
        waiting_area += length * len(waiting)
        busy_area += length * len(served)
        offered += length * max(len(served), value_at(run.system.schedule, start))
    assert desk.queue_length.mean * span == near(waiting_area)
    assert desk.in_use.mean * span == near(busy_area)
    assert desk.utilization * offered == near(busy_area)
    assert 0 <= desk.utilization <= 1


def check_each_customer(run):
    """Its time is all waiting or service, it gets its work and no more, and the tally has its wait: Little's law."""
    pieces = list(run.pieces())
    _, waiting_now, served_now = run.states[-1]
    can_queue_again = run.system.preemptive or run.system.failures is not None
    tallied = []
    for number in run.arrived:
        customer = run.system.customers[number]
        wait = sum(length for _, length, waiting, _ in pieces if number in waiting)
        service = sum(length for _, length, _, served in pieces if number in served)
        end, reason = run.left.get(number, (run.env.now, None))
        assert wait + service == end - customer.arrival
        assert service <= customer.work
        if reason == "served":
            assert service == customer.work
        if reason == "gave up":
            assert (wait, service) == (customer.patience, 0)
        if customer.patience is not None and wait > customer.patience:
            start = min(time for time, _, served in run.states if number in served)
            assert start <= customer.arrival + customer.patience
        is_known = number not in waiting_now
        if number in served_now and can_queue_again and not customer.by_request:
            is_known = False
        if is_known and customer.arrival >= run.system.warmup:
            tallied.append(wait)
    assert run.desk.wait.count == len(tallied)
    if tallied:
        assert run.desk.wait.mean * len(tallied) == near(sum(tallied))
        assert run.desk.wait.max == max(tallied)


def check_balance(run):
    assert len(run.arrived) == len(run.left) + run.desk.unfinished
    abandoned = 0
    for number, (_, reason) in run.left.items():
        if run.system.customers[number].arrival < run.system.warmup:
            continue
        if reason == "gave up":
            abandoned += 1
        elif reason == "called away":
            _, waiting, _ = [state for state in run.states if number in state[1] + state[2]][-1]
            if number in waiting:
                abandoned += 1
    assert run.desk.abandoned == abandoned


def check_units(run):
    priorities = [customer.priority for customer in run.system.customers]
    for (_, _, before), (time, waiting, served) in itertools.pairwise(run.states):
        starters = set(served) - set(before)
        # A repair that takes no time lets a unit work between two events at one time.
        if starters and not any(start == time for _, start, _ in run.outages):
            assert len(served) <= run.working(time), "a start while the resource is full"
            assert all(priorities[starter] <= priorities[other] for starter in starters for other in waiting)
    for start, _, waiting, served in run.pieces():
        working = run.working(start)
        assert not waiting or len(served) >= working, "an idle unit while someone waits"
        order = [(priorities[number], run.system.customers[number].arrival) for number in waiting]
        assert order == sorted(order)
        if run.system.preemptive and waiting and 0 < len(served) == working:
            assert max(priorities[number] for number in served) <= priorities[waiting[0]]


def check_end(run):
    if run.system.until < math.inf:
        return
    arrivals = [customer.arrival for customer in run.system.customers]
    last_event = max(run.last_call, *arrivals, *(time for time, _ in run.left.values()))
    steps, period = run.system.schedule
    if not run.desk.unfinished:
        assert run.env.now == last_event
        return
    # Only a resource that has closed for good strands anyone. It may hope for a repair until it closes.
    assert not run.desk.users and not steps[max(steps)]
    assert period is None or not any(steps.values())
    assert last_event <= run.env.now <= max(last_event, *steps, *(start for _, start, _ in run.outages))


@settings(max_examples=150)
@given(systems())
def test_the_laws_of_queues_hold_along_each_path(system):
    run = Run(system)
    check_averages(run)
    check_each_customer(run)
    check_balance(run)
    check_units(run)
    check_end(run)


def departures(make_resource, customers, by_use=False):
    """When each customer leaves, and whether it was served. One that is pre-empted asks again for the rest."""
    env = simpy.Environment()
    resource = make_resource(env)
    left = {}

    def with_requests(customer):
        remaining = customer.work
        while True:
            with resource.request(customer.priority, customer.preempt) as request:
                try:
                    yield request | env.timeout(customer.patience)
                    if not request.triggered:
                        return False
                    yield env.timeout(remaining)
                    return True
                except simpy.Interrupt as interrupt:
                    remaining -= env.now - interrupt.cause.usage_since

    def visit(number, customer):
        yield env.timeout(customer.arrival)
        if by_use:
            is_served = yield from resource.use(customer.work, customer.priority, customer.patience)
        else:
            is_served = yield from with_requests(customer)
        left[number] = (env.now, is_served)

    for number, customer in enumerate(customers):
        env.process(visit(number, customer))
    env.run()
    return left


def customer_lists(priorities, patience, preempt):
    fields = {"arrival": st.integers(0, 12), "work": st.integers(1, 7)}
    customer = records(**fields, priority=priorities, patience=patience, preempt=preempt)
    return st.lists(customer, min_size=3, max_size=12)


def without_ties(customers):
    """Give each time a small fraction of its own, which no sum of the others can match."""
    fractions = (Fraction(1, 5**power) for power in itertools.count(1))
    for customer in customers:
        customer.arrival += next(fractions)
        customer.work += next(fractions)
        customer.patience += next(fractions)
    return customers


@given(customer_lists(st.just(0), st.just(500), st.just(True)), st.integers(1, 3), st.booleans())
def test_first_come_first_served_is_as_in_simpy_even_with_ties(customers, capacity, by_use):
    expected = departures(lambda env: simpy.PriorityResource(env, capacity), customers)
    assert departures(lambda env: simsel.Resource(env, capacity), customers, by_use) == expected


@given(customer_lists(st.integers(0, 2), st.integers(0, 9), st.booleans()), st.integers(1, 3), st.booleans())
def test_priorities_and_patience_are_as_in_simpy(customers, capacity, by_use):
    customers = without_ties(customers)
    expected = departures(lambda env: simpy.PriorityResource(env, capacity), customers)
    assert departures(lambda env: simsel.Resource(env, capacity), customers, by_use) == expected


@given(customer_lists(st.integers(0, 2), st.integers(0, 9), st.just(True)), st.integers(1, 3))
def test_requests_are_preempted_as_in_simpy(customers, capacity):
    customers = without_ties(customers)
    expected = departures(lambda env: simpy.PreemptiveResource(env, capacity), customers)
    assert departures(lambda env: simsel.Resource(env, capacity, preemptive=True), customers) == expected


@given(customer_lists(st.just(0), st.just(500), st.just(True)), st.integers(1, 3), st.permutations(range(12)))
def test_use_resumes_as_a_loop_of_requests_does_in_simpy(customers, capacity, priorities):
    """No two have one priority, since work that is pre-empted keeps its place here, and loses it in SimPy."""
    for customer, priority in zip(without_ties(customers), priorities, strict=False):
        customer.priority = priority
    expected = departures(lambda env: simpy.PreemptiveResource(env, capacity), customers)
    assert departures(lambda env: simsel.Resource(env, capacity, preemptive=True), customers, by_use=True) == expected


RATES = st.sampled_from([0, 0, 0.25, 0.3, 1, 2])


@given(schedules(RATES), times(0, 60, 2))
def test_a_schedule_has_the_value_and_the_area_of_its_steps(schedule, time):
    assert simsel.Schedule(*schedule)(time) == value_at(schedule, time)
    assert simsel.Schedule(*schedule).integral(time) == near(area_until(schedule, time))


@settings(max_examples=100)
@given(schedules(RATES), st.lists(times(0, 3, 1) | times(0, 3, 64), max_size=20), times(0, 20, 1), times(0, 40, 1))
def test_each_arrival_is_one_draw_further_along_the_integral_of_the_rate(schedule, draws, start, length):
    env = simpy.Environment(start)
    end = start + length
    unused = [*draws, 1e6]
    stream = SimpleNamespace(exponential=lambda mean: mean * unused.pop(0))
    arrived = []
    simsel.arrivals(env, lambda: arrived.append(env.now), rate=simsel.Schedule(*schedule), stream=stream, until=end)
    env.run()
    assert env.now == near(end)
    assert len(unused) == len(draws) - len(arrived)  # one more draw shows that the next arrival is too late
    areas = list(itertools.accumulate([*draws, 1e6], initial=area_until(schedule, start)))[1:]
    assert [area_until(schedule, time) for time in arrived] == near(areas[: len(arrived)])
    assert areas[len(arrived)] >= area_until(schedule, end) - 1e-9
    for time in arrived:
        assert start <= time < end
        assert value_at(schedule, time) or value_at(schedule, max(time - 1e-9, 0))
