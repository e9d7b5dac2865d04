"""Small cases that can be worked by hand, for each moment that the manual defines."""

import heapq
import math
import pickle

import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel import Schedule


class Shop:
    """A resource, and when each of its visitors left and whether they were served."""

    def __init__(self, capacity=1, **options):
        self.env = simpy.Environment()
        self.desk = simsel.Resource(self.env, capacity, **options)
        self.left = {}

    def visit(self, name, at, work, **options):
        def visitor():
            yield self.env.timeout(at)
            served = yield from self.desk.use(work, **options)
            self.left[name] = (self.env.now, served)

        return self.env.process(visitor())

    def fails(self, ups, downs):
        ups, downs = iter(ups), iter(downs)
        self.desk.breakdowns(lambda: next(ups, math.inf), lambda: next(downs))

    def run(self, until=None):
        self.env.run(until)
        return {name: time for name, (time, _) in self.left.items()}


def test_a_shift_that_ends_during_a_service_lets_it_finish():
    shop = Shop(Schedule({0: 2, 5: 1}))
    for name, work in ("a", 8), ("b", 10), ("c", 2):
        shop.visit(name, 0, work)
    assert shop.run() == {"a": 8, "b": 10, "c": 12}
    assert shop.desk.utilization == 1 and shop.desk.in_use.mean == pytest.approx(20 / 12)


def test_utilization_is_busy_time_over_the_larger_of_capacity_and_use():
    shop = Shop(Schedule({0: 3, 4: 0, 10: 1}))
    shop.visit("a", 0, 6)
    shop.run(20)
    assert shop.desk.utilization == pytest.approx(6 / (3 * 4 + 2 + 10))
    assert shop.desk.capacity == 1


def test_a_repair_goes_on_after_its_shift():
    shop = Shop(Schedule({0: 1, 5: 0, 8: 1}))
    shop.fails([3], [7])
    shop.visit("a", 0, 4)
    assert shop.run() == {"a": 11}
    assert shop.desk.wait.mean == 7


def test_a_capacity_of_zero_keeps_people_waiting_and_lets_the_run_end():
    opens = Shop(Schedule({0: 0, 7: 2}))
    opens.visit("a", 1, 1)
    opens.visit("b", 2, 1)
    assert opens.run() == {"a": 8, "b": 8}

    closed = Shop(0)
    closed.visit("a", 3, 1)
    assert closed.run() == {} and (closed.desk.unfinished, closed.desk.utilization) == (1, 0)

    closes = Shop(Schedule({0: 1, 2: 0}))
    closes.desk.breakdowns(lambda: 5, lambda: 5)
    closes.visit("a", 3, 1)
    assert closes.run() == {} and closes.env.now == 3


def test_a_failure_during_a_preemption():
    shop = Shop(preemptive=True)
    shop.fails([3], [10])
    shop.visit("low", 0, 5, priority=1)
    shop.visit("high", 2, 4)
    shop.visit("later", 2.5, 1, priority=1)
    assert shop.run() == {"high": 16, "low": 19, "later": 20}
    assert shop.desk.wait._values == [10, 14, 16.5]


def test_interrupted_work_moves_to_a_free_unit():
    shop = Shop(2)
    shop.fails([2], [50])
    shop.visit("a", 0, 5)
    assert shop.run() == {"a": 5} and shop.env.now == 5


def test_work_that_ends_as_it_would_be_interrupted_has_ended():
    shop = Shop(preemptive=True)
    shop.visit("high", 5, 1)
    shop.visit("low", 0, 5, priority=1)
    assert shop.run() == {"low": 5, "high": 6}

    shop = Shop()
    shop.fails([5], [10])
    shop.visit("a", 0, 5)
    assert shop.run() == {"a": 5}


@pytest.mark.parametrize(("patience", "left"), [(0, (0, False)), (6.9, (6.9, False)), (7, (8, True)), (99, (8, True))])
def test_patience_that_ends_as_service_begins_is_enough(patience, left):
    # The end of the second service is scheduled after the end of patience, so SimPy alone would take it second.
    shop = Shop()
    shop.visit("first", 0, 3)
    shop.visit("second", 0, 4)
    shop.visit("a", 0, 1, patience=patience)
    shop.run()
    assert shop.left["a"] == left and shop.desk.abandoned == (not left[1])
    assert shop.env.now == max(7, left[0])
    assert shop.desk.wait.count == 3


def test_an_arrival_at_a_change_of_shift_meets_the_new_capacity():
    shop = Shop(Schedule({0: 1, 5: 0}, period=10))
    shop.visit("a", 5, 1)
    assert shop.run() == {"a": 11} and shop.env.now == 11


def test_a_warmup_that_ends_in_a_busy_period():
    shop = Shop(warmup=4)
    for name, at in ("a", 0), ("b", 1), ("c", 5):
        shop.visit(name, at, 6)
    shop.visit("early", 2, 1, patience=3)
    shop.run(20)
    desk = shop.desk
    assert (desk.wait.count, desk.wait.mean, desk.abandoned) == (1, 7, 0)
    assert desk.queue_length.mean == (2 + 7 + 1) / 16 and desk.utilization == 14 / 16


def test_a_run_that_ends_with_people_waiting():
    shop = Shop()
    for name in "abcde":
        shop.visit(name, 0, 10)
    shop.run(15)
    desk = shop.desk
    assert (desk.unfinished, len(desk.queue), desk.wait.count) == (4, 3, 2)
    assert desk.queue_length.mean == (4 * 10 + 3 * 5) / 15


def test_the_models_own_interrupt_frees_the_unit_or_the_place():
    shop = Shop()
    served, waiting = shop.visit("a", 0, 100), shop.visit("b", 0, 100)
    shop.visit("c", 0, 1)

    def manager():
        yield shop.env.timeout(2)
        for process in waiting, served:
            process.defused = True
            process.interrupt()

    shop.env.process(manager())
    assert shop.run() == {"c": 3} and shop.env.now == 3
    assert (shop.desk.abandoned, shop.desk.unfinished) == (1, 0)


def test_a_plain_request_is_measured_and_interrupted_as_in_simpy():
    shop = Shop(preemptive=True)
    env, desk, causes = shop.env, shop.desk, []

    def holder():
        with desk.request(priority=1) as turn:
            yield turn
            try:
                yield env.timeout(10)
            except simpy.Interrupt as interrupt:
                causes.append((env.now, interrupt.cause.usage_since))

    def impatient():
        with desk.request(priority=2) as turn:
            yield turn | env.timeout(1)

    env.process(holder())
    env.process(impatient())
    shop.visit("high", 3, 1)
    assert shop.run() == {"high": 4} and causes == [(3, 0)]
    assert isinstance(desk, simpy.Resource) and (desk.abandoned, desk.wait._values) == (1, [0, 1, 0])


def test_a_breakdown_that_nobody_catches_says_what_it_is():
    shop = Shop()
    shop.fails([1], [1])

    def holder():
        yield shop.desk.request()
        yield shop.env.timeout(5)

    shop.env.process(holder())
    with pytest.raises(simpy.Interrupt, match="breakdown"):
        shop.run()


@pytest.mark.parametrize("rate", [0, Schedule({0: 0}), Schedule({0: 0, 1: 0}, period=2), Schedule({0: 0, 50: 9})])
def test_a_rate_of_zero_brings_nobody_but_the_day_passes(rate):
    env, times = simpy.Environment(), []
    simsel.arrivals(env, lambda: times.append(env.now), rate=rate, stream=np.random.default_rng(0), until=50)
    env.run()
    assert (times, env.now) == ([], 50)


def test_periods_go_by_the_time_of_arrival():
    def model(env):
        shop = Shop(every=5)
        for name, at in ("a", 0), ("b", 4), ("c", 11):
            shop.visit(name, at, 7)
        shop.run()
        return {"wait": shop.desk.wait}

    means = simsel.replicate(model, {"a": {}}, 2).response_means["a"]
    assert means == {"wait": 2, "wait[0]": 1.5, "wait[2]": 3}


def test_a_time_average_has_a_peak_and_quantiles_weighted_by_time():
    env = simpy.Environment()
    beds = simsel.TimeAverage(env, level=9, warmup=10)
    for until, level in (10, 1), (106, 4), (None, 3):
        if until:
            env.run(until)
        beds.record(level)
    env.run(110)
    assert (beds.max, beds.quantile(0), beds.quantile(0.96), beds.quantile(0.961)) == (3, 1, 1, 3)


def test_a_continuous_level_has_close_quantiles_in_bounded_memory():
    env = simpy.Environment()
    tank = simsel.TimeAverage(env)
    levels = np.random.default_rng(0).exponential(size=20_000)
    for time, level in enumerate(levels.tolist(), start=1):
        tank.record(level)
        env._now = time
    assert len(tank._durations) <= 4096 and tank.max == levels.max()
    for share in 0.05, 0.5, 0.95:
        assert (levels <= tank.quantile(share)).mean() == pytest.approx(share, abs=0.001)


@given(st.dictionaries(st.integers(1, 50), st.integers(0, 9), max_size=5), st.sampled_from([None, 60]))
def test_a_schedule_survives_its_repr_and_pickle(later, period):
    schedule = Schedule({0: 1} | dict(sorted(later.items())), period)
    assert eval(repr(schedule)) == schedule == pickle.loads(pickle.dumps(schedule))
    assert schedule.integral(130) == sum(schedule(time) for time in range(130))


def run_with(start):
    shop = Shop()
    start(shop)
    shop.run(10)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda shop: Schedule({0: 1, 9: 2, 5: 3}), "out of order"),
        (lambda shop: Schedule({5: 1}), "start at time 0"),
        (lambda shop: Schedule({0: -1}), "not negative"),
        (lambda shop: Schedule({0: math.nan}), "finite"),
        (lambda shop: Schedule({0: 1, 9: 2}, period=9), "period"),
        (lambda shop: Schedule([1, 2]), "maps times to values"),
        (lambda shop: Shop(-1), "capacity"),
        (lambda shop: Shop(Schedule({0: 1.5})), "whole number"),
        (lambda shop: simsel.Resource(3), "Environment"),
        (lambda shop: [simsel.Resource(shop.env, name="x") for _ in "ab"], "Two resources have the name 'x'"),
        (lambda shop: shop.visit("a", 0, -1), "duration of a service.*not negative"),
        (lambda shop: shop.visit("a", 0, math.nan), "duration of a service"),
        (lambda shop: shop.visit("a", 0, 1, patience=-1), "patience"),
        (lambda shop: shop.desk.breakdowns(5, 1), "functions"),
        (lambda shop: shop.fails([-1], [1]), "time up"),
        (lambda shop: shop.fails([0] * 600, [0] * 600), "no time"),
        (lambda shop: simsel.arrivals(shop.env, print, rate=-1), "rate.*not negative"),
        (lambda shop: simsel.arrivals(shop.env, print), "either a rate or a gap"),
        (lambda shop: simsel.arrivals(shop.env, print, gap=lambda: -1), "gap.*not negative"),
        (lambda shop: simsel.arrivals(shop.env, print, gap=4), "function"),
        (lambda shop: simsel.arrivals(shop.env, shop.desk.use(1), rate=1), "not patient\\(\\)"),
        (lambda shop: simsel.arrivals(shop.env, print, rate=1, stream=simsel.Streams()), "stream"),
        (lambda shop: simsel.Tally(shop.env, every=0), "every"),
    ],
)
def test_bad_input_names_its_cause(start, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        run_with(start)


def hold_for_ever(shop):
    def holder():
        yield shop.desk.request()

    shop.env.process(holder())


def test_the_run_ends_although_a_unit_is_never_released_or_repaired():
    shop = Shop(Schedule({0: 1, 5: 0}, period=10))
    hold_for_ever(shop)
    shop.visit("a", 6, 1)
    assert shop.run() == {} and shop.env.now == 6 and shop.desk.utilization == 1

    shop = Shop(Schedule({0: 1, 5: 0}, period=10))
    shop.fails([1], [math.inf])
    shop.visit("a", 0, 3)
    assert shop.run() == {} and shop.env.now == 1

    shop = Shop(2)
    hold_for_ever(shop)
    shop.visit("a", 0, 1)
    shop.visit("b", 0, 1, patience=1000)
    assert shop.run() == {"a": 1, "b": 2} and shop.env.now == 2


def test_the_event_list_is_not_rebuilt_for_each_busy_period(monkeypatch):
    rebuilds = []
    monkeypatch.setattr("heapq.heapify", lambda events, heapify=heapq.heapify: rebuilds.append(heapify(events)))
    shop = Shop()
    for at in range(300):
        shop.visit(at, at, 0.25)
        shop.visit(-at - 1, at, 0.25, patience=2)
    assert len(shop.run()) == 600 and shop.env.now == 299.5 and 0 < len(rebuilds) < 6


def test_a_process_can_set_off_the_failure_of_its_own_unit():
    shop = Shop(2)
    shop.fails([5], [1])
    interrupted = []

    def holder():
        until_the_failure = shop.env.timeout(5)
        with shop.desk.request():
            yield until_the_failure
            try:
                yield from shop.desk.use(1)
            except simpy.Interrupt:
                interrupted.append(shop.env.now)

    shop.env.process(holder())
    shop.run()
    assert interrupted == [5]
