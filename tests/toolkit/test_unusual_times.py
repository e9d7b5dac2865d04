"""Times that are zero, infinite or rounded, and what happens to a resource after its run."""

import gc
import itertools
import math

import pytest
import simpy

import simsel


def test_collecting_a_stranded_process_adds_no_wait_to_the_tally():
    def model():
        env = simpy.Environment()
        desk = simsel.Resource(env, simsel.Schedule({0: 1, 5: 0}))

        def customer():
            with desk.request() as request:
                yield request
                yield env.timeout(6)

        env.process(customer())
        env.process(customer())
        env.run()
        return desk.wait

    wait = model()
    gc.collect()
    assert (wait.count, wait.mean) == (1, 0)


def test_endless_work_takes_the_clock_to_infinity_as_in_simpy():
    env = simpy.Environment()
    env.process(simsel.Resource(env).use(math.inf))
    env.run()
    assert env.now == math.inf


@pytest.mark.parametrize(("opening", "period"), [(8.1, 24), (0.1, 0.3), (1 / 3, 0.7)])
def test_a_schedule_changes_at_the_same_rounded_time_in_each_period(opening, period):
    schedule = simsel.Schedule({0: 0, opening: 1}, period)
    for count in range(1, 100):
        for time, value in (count * period, 0), (count * period + opening, 1):
            assert schedule(time) == value
            assert schedule(math.nextafter(time, 0)) == 1 - value


def test_a_unit_may_fail_again_at_once_after_a_repair_that_took_no_time():
    env = simpy.Environment()
    machine = simsel.Resource(env)
    machine.breakdowns(itertools.cycle([2, 0]).__next__, itertools.cycle([0, 3]).__next__)
    env.process(machine.use(3))
    env.run()
    assert env.now == 6


@pytest.mark.parametrize("priority", [None, math.nan])
def test_a_missing_priority_is_refused(priority):
    with pytest.raises(simsel.SimselError, match="priority"):
        simsel.Resource(simpy.Environment()).request(priority)
