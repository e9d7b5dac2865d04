"""`trace` logs the replication that `replicate` runs, and the log agrees with every other measure of it."""

import collections
import json
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
import simpy
from found import fields, has, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st
from simpy.resources.base import BaseResource

import simsel


def rows(log, *columns, **wanted):
    """These columns of the events that have the wanted values."""
    records = [row for row in log.to_records() if all(row[key] == value for key, value in wanted.items())]
    return [tuple(row[column] for column in columns) for row in records]


def at(env, time, generator):
    """Start a process at this time."""
    env.timeout(time).callbacks.append(lambda _: env.process(generator))


def hold(env, resource, duration, **options):
    with resource.request(**options) as request:
        yield request
        yield env.timeout(duration)


@pytest.mark.parametrize("kind", [simpy.Resource, simpy.PriorityResource, simpy.PreemptiveResource, simsel.Resource])
def test_a_small_case_by_hand(kind):
    def shop(env):
        desk = kind(env, 1)

        def customer(patience):
            with desk.request() as request:
                if request in (yield request | env.timeout(patience)):
                    yield env.timeout(5)

        for time, patience in (1, 9), (2, 9), (3, 1):
            at(env, time, customer(patience))
        env.run()
        return 7

    log = simsel.trace(shop)
    assert rows(log, "time", "entity", "event", "queue_length", "in_use", resource="desk") == [
        (1, "customer 1", "start", 0, 1),
        (2, "customer 2", "queue", 1, 1),
        (3, "customer 3", "queue", 2, 1),
        (4, "customer 3", "abandon", 1, 1),
        (6, "customer 1", "end", 1, 0),
        (6, "customer 2", "start", 0, 1),
        (11, "customer 2", "end", 0, 0),
    ]
    assert rows(log, "time", event="arrive") == [(1,), (2,), (3,)]
    assert rows(log, "time", "entity", event="depart") == [(4, "customer 3"), (6, "customer 1"), (11, "customer 2")]
    assert (log.returned, log.responses, log.end, log.warnings) == (7, {"response": 7}, 11, [])


def test_preemption_failure_and_shifts_by_hand():
    def plant(env):
        machine = simsel.Resource(env, simsel.Schedule({0: 1, 20: 0, 30: 1, 45: 0}), preemptive=True)
        lives = iter([6, 17, 100])
        machine.breakdowns(lambda: next(lives), lambda: 2)
        at(env, 0, machine.use(6, priority=1))
        at(env, 2, machine.use(1))
        at(env, 28, machine.use(1))
        env.run(until=50)

    log = simsel.trace(plant)
    assert rows(log, "time", "entity", "event", "capacity", resource="machine") == [
        (0, "use 1", "start", 1),
        (2, "use 1", "preempt", 1),
        (2, "use 1", "queue", 1),
        (2, "use 2", "start", 1),
        (3, "use 2", "end", 1),
        (3, "use 1", "resume", 1),
        (6, None, "fail", 1),
        (6, "use 1", "interrupt", 1),
        (6, "use 1", "queue", 1),
        (8, None, "repair", 1),
        (8, "use 1", "resume", 1),
        (9, "use 1", "end", 1),
        # The empty machine made these three changes only at time 28, and the last shift not at all.
        (20, None, "shift", 0),
        (25, None, "fail", 0),
        (27, None, "repair", 0),
        (28, "use 3", "queue", 0),
        (30, None, "shift", 1),
        (30, "use 3", "start", 1),
        (31, "use 3", "end", 1),
        (45, None, "shift", 0),
    ]
    assert not log.notes


def test_failures_after_the_last_use_are_not_drawn_and_a_note_says_so():
    def plant(env):
        draws = []
        machine = simsel.Resource(env)
        machine.breakdowns(lambda: draws.append(1) or 5, lambda: 2)
        env.process(machine.use(1))
        env.run(until=50)
        return draws

    log = simsel.trace(plant)
    assert log.returned == [1]
    assert fields(log, "trace_lacks_last_failures") == {"resources": ["machine"]}


def test_simpys_own_preemption_and_shifts_in_a_subclass_with_its_own_environment():
    class Doctors(simpy.PreemptiveResource):
        pass

    def ward():
        env = simpy.Environment()
        doctor = Doctors(env)

        def patient(priority):
            try:
                yield from hold(env, doctor, 4, priority=priority)
            except simpy.Interrupt:
                yield from hold(env, doctor, 3, priority=priority)

        at(env, 0, patient(1))
        at(env, 1, patient(0))
        env.run(until=9)
        doctor._capacity = 2

    assert rows(simsel.trace(ward), "time", "entity", "event", "in_use", "capacity", resource="doctor") == [
        (0, "patient 1", "start", 1, 1),
        (1, "patient 1", "preempt", 0, 1),
        (1, "patient 2", "start", 1, 1),
        (1, "patient 1", "queue", 1, 1),
        (5, "patient 2", "end", 0, 1),
        (5, "patient 1", "resume", 1, 1),
        (8, "patient 1", "end", 0, 1),
        (9, None, "shift", 0, 2),
    ]


@pytest.mark.parametrize("kind", [simpy.Store, simpy.FilterStore, simpy.PriorityStore])
@pytest.mark.parametrize("members", [["Ann", "Bo"], ["nurse"] * 2])
def test_a_store_of_staff_has_services(kind, members):
    def ward(env):
        staff = kind(env)

        def hire():
            for member in members:
                yield staff.put(member)

        def patient(duration):
            member = yield staff.get()
            yield env.timeout(duration)
            staff.put(member)

        env.process(hire())
        for time, duration in (1, 9), (2, 3), (3, 1):
            at(env, time, patient(duration))
        env.run()

    log = simsel.trace(ward)
    first, second = members
    assert rows(log, "time", "entity", "event", "in_use", "unit", "item", resource="staff") == [
        (1, "patient 1", "start", 1, 1, first),
        (2, "patient 2", "start", 2, 2, second),
        (3, "patient 3", "queue", 2, None, None),
        (5, "patient 2", "end", 1, 2, second),
        (5, "patient 3", "start", 2, 2, second),
        (6, "patient 3", "end", 1, 2, second),
        (10, "patient 1", "end", 0, 1, first),
    ]
    assert log.entities == ["patient 1", "patient 2", "patient 3"]


def test_a_buffer_and_a_tank_have_gets_and_puts():
    def line(env):
        buffer = simpy.Store(env, 1)
        tank = simpy.Container(env, 10, init=1)

        def maker():
            for _ in range(2):
                yield env.timeout(1)
                yield buffer.put(object())
            yield env.timeout(2)
            yield tank.put(4)

        def packer():
            yield env.timeout(4)
            yield buffer.get()
            yield tank.get(3)

        env.process(maker())
        env.process(packer())
        env.run()

    log = simsel.trace(line)
    assert rows(log, "time", "event", "level", "item", resource="buffer") == [
        (1, "put", 1, "object 1"),
        (2, "block", 1, "object 2"),
        (4, "get", 0, "object 1"),
        (4, "put", 1, "object 2"),
    ]
    expected = [(4, "queue", 1, 1), (6, "put", 5, 1), (6, "get", 2, 0)]
    assert rows(log, "time", "event", "level", "queue_length", resource="tank") == expected


@pytest.mark.parametrize("source_waits", ["never", "for each", "for all"])
def test_sub_processes_belong_to_the_entity_that_waits_for_them(source_waits):
    def hospital(env):
        lab = simpy.Resource(env, 9)

        def patient(balks):
            if not balks:
                yield env.process(hold(env, lab, 1))
                yield env.process(hold(env, lab, 1)) & env.process(hold(env, lab, 2))
                late = env.process(hold(env, lab, 2))
                yield env.timeout(1)
                yield late

        def source():
            patients = []
            for balks in False, True, False:
                patients.append(env.process(patient(balks)))
                yield patients[-1] if source_waits == "for each" else env.timeout(1)
            if source_waits == "for all":
                yield env.all_of(patients)

        env.process(source())
        env.run()

    log = simsel.trace(hospital)
    assert log.entities == ["patient 1", "patient 2", "patient 3"]
    assert collections.Counter(rows(log, "entity", event="start")) == {("patient 1",): 4, ("patient 3",): 4}
    assert rows(log, "time", entity="patient 1", event="depart") == [(5,)]
    assert rows(log, "event", entity="patient 2") == [("arrive",), ("depart",)]


def test_each_of_several_sources_that_wait_for_all_their_arrivals_is_no_entity():
    def shop(env):
        desk = simpy.Resource(env)

        def day():
            customers = []
            for _ in range(2):
                yield env.timeout(1)
                customers.append(env.process(hold(env, desk, 5)))
            yield env.all_of(customers)

        env.process(day())
        env.process(day())
        env.run()

    assert simsel.trace(shop).entities == ["hold 1", "hold 2", "hold 3", "hold 4"]


def test_methods_of_one_name_are_told_apart_and_every_resource_has_a_name():
    class Patient:
        def run(self, env):
            yield from hold(env, simpy.Resource(env), 1)

    class Nurse:
        def run(self, env):
            yield from hold(env, simpy.Resource(env), 1)

    def ward(env):
        for person in [Nurse()] + [Patient()] * 600:
            env.process(person.run(env))
        env.run()

    log = simsel.trace(ward)
    assert log.entities[:3] == ["Nurse.run 1", "Patient.run 1", "Patient.run 2"]
    assert len(set(log.resources)) == 601


def network(env, streams, servers=2, shift=1, load=1.0, until=60):
    """One resource of each sort, with pre-emption, patience, failures and shifts. The run ends with people in it."""
    desk = simpy.Resource(env, servers)
    doctor = simpy.PreemptiveResource(env, 1)
    staff = simpy.Store(env)
    staff.items += [object() for _ in range(servers)]
    machine = simsel.Resource(env, simsel.Schedule({0: servers, 7: shift}, period=12), preemptive=True)

    def duration(mean):
        return 1 + int(streams["time"].exponential(mean * load))  # whole numbers, so that many events coincide

    def consult(priority):
        try:
            yield from hold(env, doctor, duration(1), priority=priority)
        except simpy.Interrupt:
            yield from consult(priority)

    def patient():
        priority = int(streams["priority"].integers(3))
        with desk.request() as request:
            if request not in (yield request | env.timeout(duration(2))):
                return
            yield env.timeout(duration(3))
        member = yield staff.get()
        yield env.process(consult(priority))
        staff.put(member)
        yield from machine.use(duration(2), priority, patience=duration(4))

    machine.breakdowns(lambda: duration(9), lambda: duration(2))
    simsel.arrivals(env, patient, gap=lambda: int(streams["gap"].exponential(2.5)))
    env.run(until=until)
    return {"left": machine.abandoned, "busy": machine.in_use, "line": machine.queue_length}


def time_average(log, resource, column):
    """The mean of a column after the warm-up."""
    times, values = np.array(rows(log, "time", column, resource=resource)).T
    return np.diff(np.maximum([*times, log.end], log.warmup)) @ values / (log.end - log.warmup)


@pytest.mark.parametrize("warmup", [None, 50])
def test_the_log_agrees_with_the_monitor_and_with_a_resources_own_measures(warmup):
    runs = simsel.replicate(network, [{"until": 400}], 3, seed=5, monitor=True, warmup=warmup)
    measured = runs.to_records()[2]
    log = simsel.trace(network, {"until": 400}, seed=5, replication=2, warmup=warmup)

    assert log.responses == {name: measured[name] for name in ("left", "busy", "line")}
    assert {f"{name}.wait" for name in log.resources} == {name for name in measured if name.endswith(".wait")}
    for name in log.resources:
        assert time_average(log, name, "queue_length") == pytest.approx(measured[f"{name}.queue_length"])
        assert sum(rows(log, "queue_length", "in_use", resource=name)[-1]) == measured[f"{name}.unfinished"]
    for name, units in ("desk", 2), ("doctor", 1), ("staff", 2):
        assert time_average(log, name, "in_use") / units == pytest.approx(measured[f"{name}.utilization"])
    assert time_average(log, "machine", "in_use") == pytest.approx(measured["busy"])
    if warmup is None:
        assert len(rows(log, resource="machine", event="abandon")) == measured["left"] > 0
    assert {"preempt", "interrupt", "resume", "abandon", "fail", "repair", "shift"} < set(log.to_frame().event)


NEXT_STATE = {
    ("away", "queue"): "waiting",
    ("away", "start"): "served",
    ("waiting", "start"): "served",
    ("waiting", "abandon"): "away",
    ("served", "end"): "away",
    ("served", "preempt"): "stopped",
    ("served", "interrupt"): "stopped",
    ("stopped", "queue"): "waiting again",
    ("stopped", "resume"): "served",
    ("waiting again", "resume"): "served",
}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(seed=st.integers(0, 999), servers=st.integers(1, 3), shift=st.integers(0, 3), load=st.sampled_from([0.2, 1, 2]))
def test_each_entitys_events_are_in_a_legal_order(seed, servers, shift, load):
    log = simsel.trace(network, {"servers": servers, "shift": shift, "load": load}, seed=seed)
    assert (log.error, log.warnings) == (None, [])
    times = [time for (time,) in rows(log, "time")]
    assert times == sorted(times)
    present = {}
    departed = set()
    holders = {}
    for entity, event, resource, unit, in_use in rows(log, "entity", "event", "resource", "unit", "in_use"):
        if event == "arrive":
            assert entity not in present and entity not in departed
            present[entity] = {}
        elif event == "depart":
            assert set(present.pop(entity).values()) <= {"away"}
            departed.add(entity)
        elif entity is not None:
            states = present[entity]
            states[resource] = NEXT_STATE[states.get(resource, "away"), event]
            if states[resource] == "served":
                assert holders.setdefault((resource, unit), entity) == entity
            elif unit is not None:
                assert holders.pop((resource, unit)) == entity
            assert in_use == sum(name == resource for name, _ in holders)


@pytest.mark.parametrize("capture", [False, True])
def test_it_changes_no_number_and_leaves_simpy_as_it_was(capture):
    def bank(tellers):
        env = simpy.Environment()
        desk = simsel.Resource(env, tellers)
        desk.breakdowns(lambda: random.expovariate(0.1), random.random)
        door = simpy.Resource(env)

        def customer():
            yield env.process(hold(env, door, np.random.exponential(0.5)))
            yield from desk.use(random.expovariate(1))

        simsel.arrivals(env, customer, rate=1, until=30)
        env.run()
        return desk.wait.mean + next(env._eid)

    before = dict(vars(BaseResource)), dict(vars(simpy.Process)), random.getstate()
    log = simsel.trace(bank, {"tellers": 2}, seed=4, replication=9, capture=capture)
    assert (dict(vars(BaseResource)), dict(vars(simpy.Process)), random.getstate()) == before
    systems = simsel.grid(tellers=[1, 2])
    assert log.returned == simsel.replicate(bank, systems, 10, seed=4, capture=capture)["tellers=2"][9]
    assert log.returned == simsel.replay(bank, systems, "tellers=2", 9, seed=4, capture=capture)
    assert eval(log.rerun).to_records() == log.to_records()


def test_an_error_keeps_the_log_until_then():
    def shop(env):
        desk = simpy.Resource(env)

        def customer(number):
            yield from hold(env, desk, 2)
            yield env.timeout(1 / (2 - number))

        for number in 1, 2, 3:
            env.process(customer(number))
        env.run()

    initialisers = BaseResource.__init__, simpy.Process.__init__
    log = simsel.trace(shop)
    assert (BaseResource.__init__, simpy.Process.__init__) == initialisers
    assert (type(log.error), log.end, log.returned) == (ZeroDivisionError, 4, None)
    assert warning_codes(log) == ["traced_model_failed"]
    assert re.search(r"ZeroDivisionError.*line \d+ of .*test_trace.py", log.warnings[0])
    assert rows(log, "entity", event="depart") == [("customer 1",)]
    assert rows(log, "time", "event", entity="customer 2")[-1] == (4, "end")
    assert json.loads(json.dumps(log.to_dict()))["error"] == "ZeroDivisionError"


def test_a_request_that_is_never_cancelled_gets_a_warning():
    def shop(env):
        desk = simpy.Resource(env)

        def customer():
            request = desk.request()
            if request in (yield request | env.timeout(1)):
                yield env.timeout(3)
                desk.release(request)

        env.process(customer())
        env.process(customer())
        env.run()

    assert fields(simsel.trace(shop), "departed_without_release") == {"resource": "desk", "entities": ["customer 2"]}


def test_of_several_environments_the_first_is_logged():
    def days():
        for duration in 3, 8:
            env = simpy.Environment()
            env.process(hold(env, simpy.Resource(env), duration))
            env.run()

    log = simsel.trace(days)
    assert (log.end, log.entities, fields(log, "trace_of_first_environment")) == (3, ["hold 1"], {"count": 2})


def test_a_model_without_resources_has_an_empty_log(tmp_path):
    log = simsel.trace(lambda: {"cost": math.nan, "name": "a"})
    assert has(log, "trace_found_no_resource") and "cost" in str(log) and log.details
    assert log.to_frame().empty and list(log.to_frame()) == list(simsel.trace(network).to_frame())
    log.report(tmp_path / "trace.html")
    with pytest.raises(simsel.SimselError, match="no events"):
        log.plot()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": [1]}, "one system's dict"),
        ({"parameters": simsel.grid(servers=[1, 2])}, "not a grid"),
        ({"parameters": {"server": 1}}, "servers"),
        ({"replication": -1}, "replication"),
        ({"seed": None}, "needs a seed"),
        ({"warmup": -1}, "warmup"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(simsel.SimselError, match=message):
        simsel.trace(network, **arguments)


def test_the_docs_make_the_frame_that_vidigi_needs():
    page = (Path(__file__).parents[2] / "docs/trace.md").read_text()
    namespace = {"frame": simsel.trace(network).to_frame()}
    exec(re.search(r"^types = .*?(?=^places = )", page, re.DOTALL | re.MULTILINE)[0], namespace)
    steps = namespace["steps"]
    assert steps[["entity", "time", "event", "event_type"]].notna().all(axis=None)
    assert set(steps.event[steps.event_type == "arrival_departure"]) == {"arrival", "depart"}
    assert sorted(steps.entity[steps.event == "arrival"]) == sorted(set(steps.entity))
    assert set(steps.unit[steps.event_type == "resource_use"]) == {1, 2}
    assert {"queue desk", "start desk", "start machine"} < set(steps.event)
