"""The monitor measures unedited models, and every run notices the entities that a model leaves waiting."""

import collections
import copy
import dataclasses
import decimal
import functools
import math
import pickle
import random

import pytest
import simpy
from found import fields, has, warning_codes
from simpy.resources.base import BaseResource

import simsel

ONE = {"only": {}}


def measures(model, **options):
    return simsel.replicate(model, ONE, 1, monitor=True, **options).response_means["only"]


def visit(env, resource, at, work, **request):
    def visitor():
        yield env.timeout(at)
        with resource.request(**request) as turn:
            yield turn
            try:
                yield env.timeout(work)
            except simpy.Interrupt:
                return

    env.process(visitor())


class Counting(simpy.Resource):
    def request(self):
        self.asked = getattr(self, "asked", 0) + 1
        return super().request()


class OwnQueue(simpy.Resource):
    class PutQueue(list):
        pass


@pytest.mark.parametrize(
    "kind", [simpy.Resource, simpy.PriorityResource, simpy.PreemptiveResource, Counting, OwnQueue, simsel.Resource]
)
@pytest.mark.parametrize(
    ("warmup", "expected"), [(None, (13 / 14, 17 / 14, 3, 2)), (4, (1, 16 / 10, 6, 2))], ids=["whole", "warm-up"]
)
def test_each_kind_of_resource_has_the_measures_that_were_worked_by_hand(kind, warmup, expected):
    def model(env):
        desk = kind(env, 1)
        for at in 1, 3, 5, 6:  # served from 1, 6 and 11; the last is still waiting at 14
            visit(env, desk, at, 5)
        env.run(until=14)

    found = measures(model, warmup=warmup)
    names = ["desk.utilization", "desk.queue_length", "desk.wait", "desk.unfinished"]
    assert found == pytest.approx(dict(zip(names, expected, strict=True)))


def test_preemption_reneging_and_a_change_of_capacity_are_followed():
    def model(env):
        desk = simpy.PreemptiveResource(env, 1)
        visit(env, desk, 0, 10, priority=5)
        visit(env, desk, 2, 2, priority=0)

        def impatient_then_a_shift():
            yield env.timeout(2.5)
            with desk.request(priority=9) as turn:
                yield turn | env.timeout(1)
            yield env.timeout(2.5)
            desk._capacity = 3

        env.process(impatient_then_a_shift())
        env.run(until=10)

    found = measures(model)
    assert (found["desk.utilization"], found["desk.wait"]) == pytest.approx((4 / (6 + 3 * 4), 1 / 3))


@pytest.mark.parametrize("filled_by", ["items", "put"])
@pytest.mark.parametrize("first_at", [0, 1])
@pytest.mark.parametrize("kind", [simpy.Store, simpy.FilterStore, simpy.PriorityStore])
def test_a_store_of_staff_has_a_utilization(kind, first_at, filled_by):
    def model(env):
        nurses = kind(env)
        for name in "Ann", "Bo":
            nurses.items.append(name) if filled_by == "items" else nurses.put(name)

        def patient(at):
            yield env.timeout(at)
            nurse = yield nurses.get()
            yield env.timeout(4)
            yield nurses.put(nurse)

        for at in first_at, 2, 3:
            env.process(patient(at))
        env.run(until=10)

    found = measures(model)
    assert (found["nurses.utilization"], found["nurses.level"]) == pytest.approx((0.6, 0.8))
    assert found["nurses.wait"] == pytest.approx((first_at + 1) / 3)


def test_a_buffer_and_a_tank_have_a_level_but_no_utilization():
    def model(env):
        buffer, tank = simpy.Store(env), simpy.Container(env, 100, init=40)

        def flow():
            yield env.timeout(2)
            yield buffer.put(object())
            yield tank.get(30)
            yield env.timeout(3)
            yield buffer.get()

        env.process(flow())
        env.run(until=10)

    found = measures(model)
    assert (found["buffer.level"], found["tank.level"]) == pytest.approx((0.3, 16))
    assert not any("utilization" in name for name in found)


@dataclasses.dataclass
class Ward:
    beds: simpy.Resource


class Clinic:
    def __init__(self):
        self.env = simpy.Environment()
        self.nurses = simpy.Resource(self.env)
        self.machines = [simpy.Resource(self.env) for _ in range(2)]

    def run(self):
        self.env.run(until=1)


def made(env):
    resource = simpy.Resource(env)
    return resource


def variously_named(env):
    desk, _ = simpy.Resource(env), []
    everything = [desk]
    stations = {}
    for name in ["triage"]:
        station = stations[name] = simpy.Resource(env)
    east, west = Ward(simpy.Resource(env)), Ward(simpy.Resource(env))
    lab = made(env)
    own = simsel.Resource(env, name="X-ray")
    pair = collections.namedtuple("pair", "left")(simpy.Store(env))
    env.run(until=1)
    return {"count": len([everything, station, east, west, lab, own, pair])}


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (variously_named, ["desk", "stations[triage]", "east.beds", "west.beds", "lab", "X-ray", "left"]),
        (lambda: Clinic().run(), ["nurses", "machines[0]", "machines[1]"]),
        (lambda env: (simpy.Resource(env), env.run(until=1))[1], ["resource 1"]),
    ],
)
def test_a_resource_has_the_models_own_name(model, names):
    assert [name.removesuffix(".unfinished") for name in measures(model) if name.endswith(".unfinished")] == names


def bank(tellers, mean_gap=4, until=200):
    env = simpy.Environment()
    counter, waits = simpy.Resource(env, tellers), []

    def customer():
        came = env.now
        with counter.request() as turn:
            yield turn
            waits.append(env.now - came)
            yield env.timeout(random.expovariate(1 / 5))

    def door():
        while True:
            yield env.timeout(random.expovariate(1 / mean_gap))
            env.process(customer())

    env.process(door())
    env.run(until=until)
    return {"own": sum(waits) / len(waits)}


@pytest.mark.parametrize("options", [{}, {"capture": True}, {"workers": 2}], ids=str)
def test_it_changes_no_number_and_leaves_simpy_as_it_was(options):
    before = dict(vars(BaseResource))
    systems = simsel.grid(tellers=[2, 3])
    plain = simsel.replicate(bank, systems, 12, **options).to_frame()
    monitored = simsel.replicate(bank, systems, 12, monitor=True, **options).to_frame()
    assert monitored[plain.columns].equals(plain)
    assert monitored["counter.wait"].tolist() == pytest.approx(plain["own"].tolist())
    assert dict(vars(BaseResource)) == before


def test_its_responses_can_decide_and_are_added_to_a_store(tmp_path):
    store, systems = tmp_path / "run.db", simsel.grid(tellers=[2, 3, 4])
    simsel.replicate(bank, systems, 5, store=store)
    assert "counter.wait" in simsel.summarize(bank, systems, 5, store=store, monitor=True).responses
    limit = {"counter.utilization": simsel.at_most(0.5, tolerance=0.05)}
    terms = {"goal": "min", "objective": "tellers", "constraints": limit, "monitor": True, "store": store}
    first, again = (simsel.select(bank, systems, **terms) for _ in "12")
    assert (first.best, again.best, again.simulated) == ("tellers=3", "tellers=3", 0) and "monitor=True" in first.rerun
    assert simsel.select(bank, systems, goal="min", delta=1, response="counter.wait", monitor=True).best != "tellers=2"
    with pytest.raises(simsel.SimselError, match="warm-up was 0 and is now 20"):
        simsel.select(bank, systems, **terms, warmup=20)


def test_a_wrong_name_lists_the_monitors_and_no_resource_is_a_warning():
    with pytest.raises(simsel.SimselError, match=r"counter\.wait"):
        simsel.replicate(bank, simsel.grid(tellers=[2]), 2, response="desk.wait", monitor=True)
    assert has(simsel.replicate(lambda: random.random(), ONE, 2, monitor=True), "monitor_found_nothing")
    assert not has(simsel.replicate(bank, simsel.grid(tellers=[2]), 2, monitor=True), "monitor_found_nothing")


def test_a_model_that_serves_everyone_is_not_warned_that_none_is_ever_unfinished():
    def model(env):
        desk = simpy.Resource(env)
        for _ in range(20):
            visit(env, desk, random.uniform(0, 10), random.random())
        env.run()

    result = simsel.summarize(model, n=40, monitor=True)
    assert result.response_means.popitem()[1]["desk.unfinished"] == 0 and not has(result, "responses_hardly_vary")


def test_the_calls_warmup_is_only_a_default():
    def model(env):
        usual, own = simsel.Tally(env), simsel.Tally(env, warmup=0)
        for until in 1, 5:
            env.run(until)
            usual.record(until)
            own.record(until)
        return {"usual": usual, "own": own}

    assert simsel.replicate(model, ONE, 2, warmup=3).response_means["only"] == {"usual": 5, "own": 3}
    assert simsel.replay(model, ONE, "only", 0, warmup=3)["usual"].mean == 5
    assert model(simpy.Environment())["usual"].mean == 3


@pytest.mark.parametrize(
    ("returned", "main"),
    [
        (lambda tally: tally, 2),
        (lambda tally: {"wait": tally}, 2),
        (lambda tally: {"wait": tally, "cost": 7}, 7),
        (lambda tally: simsel.Output(7, responses={"wait": tally}), 7),
    ],
)
def test_a_collector_stands_for_its_mean_but_one_plain_number_stays_the_default(returned, main):
    def model(env):
        tally = simsel.Tally(env)
        tally.record(1)
        tally.record(3)
        return returned(tally)

    runs = simsel.replicate(model, ONE, 2)
    assert runs["only"].tolist() == [main, main] and 2 in runs.response_means["only"].values()


OVERLOADED = {"slow": {"tellers": 1, "mean_gap": 3, "until": 400}}


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: simsel.replicate(bank, OVERLOADED, 10, **options),
        lambda **options: simsel.summarize(bank, OVERLOADED, 10, **options),
        lambda: simsel.check(bank, OVERLOADED, 10),
        lambda: simsel.select(bank, OVERLOADED, goal="min", delta=100),
        lambda: simsel.estimate_best(bank, OVERLOADED, goal="min", width=100),
    ],
)
def test_every_call_warns_of_a_queue_that_grows(call):
    found = fields(call(), "entities_left_waiting")
    assert (found["resource"], found["systems"], found["is_growing"]) == ("counter", ["slow"], True)
    assert found["count"] == pytest.approx(400 / 3 - 400 / 5, rel=0.35)


def test_the_warning_survives_in_a_store(tmp_path):
    simsel.replicate(bank, OVERLOADED, 10, store=tmp_path / "run.db")
    assert has(simsel.replicate(bank, OVERLOADED, 10, store=tmp_path / "run.db"), "entities_left_waiting")
    assert has(simsel.summarize(tmp_path / "run.db"), "entities_left_waiting")


def test_a_stable_queue_gets_no_warning_and_an_overloaded_loser_only_a_note():
    assert warning_codes(simsel.replicate(bank, simsel.grid(tellers=[2], mean_gap=[3.1], until=[480]), 10)) == []
    systems = OVERLOADED | {"ample": {"tellers": 3}}
    result = simsel.select(bank, systems, goal="min", delta=10)
    assert not has(result, "entities_left_waiting") and fields(result, "losers_left_waiting")["systems"] == ["slow"]
    assert has(simsel.select(bank, systems, goal="min", delta=10, baseline="slow"), "entities_left_waiting")


@pytest.mark.parametrize("kind", [simpy.PriorityResource, simsel.Resource])
def test_a_few_who_are_stranded_for_long_are_a_warning(kind):
    def model(env):
        desk = kind(env, 1)
        for at in range(100):
            visit(env, desk, at, 1.001)
        for _ in range(2):
            visit(env, desk, 0.5, 1, priority=1)
        env.run(until=100)
        return random.random()

    assert fields(simsel.replicate(model, ONE, 4), "entities_left_waiting")["is_growing"] is False


def test_items_that_pile_up_in_a_store_are_a_growing_queue_but_a_sink_is_not():
    def model(env):
        jobs, done = simpy.Store(env), simpy.Store(env)

        def machine():
            while True:
                job = yield jobs.get()
                yield env.timeout(2)
                done.put(job)

        simsel.arrivals(env, lambda: jobs.put(object()), rate=1, until=200)
        env.process(machine())
        env.run(until=200)
        return len(done.items)

    assert fields(simsel.replicate(model, ONE, 5), "entities_left_waiting")["resource"] == "jobs"


@pytest.mark.parametrize(("response", "noted"), [("p95", True), ("mean", False)])
def test_a_limit_on_the_mean_of_percentiles_gets_a_printed_note(response, noted):
    def model(env, streams):
        tally = simsel.Tally(env)
        for wait in streams["waits"].exponential(1, size=20):
            tally.record(wait)
        return {"p95": tally.quantile(0.95), "mean": tally.mean}

    result = simsel.select(model, ONE, goal="min", constraints={response: simsel.at_most(9, tolerance=1)})
    assert has(result, "limit_on_mean_of_quantiles") == noted == ("pooled" in str(result))


def test_a_model_that_the_monitor_cannot_follow_runs_without_it():
    def model(env):
        desk = simpy.Resource(env)
        for _ in range(3):
            visit(env, desk, decimal.Decimal(1), decimal.Decimal("2.5"))
        env.run()
        visit(env, desk, 0, 9)
        visit(env, desk, 0, 9)
        for _ in range(4):  # until one of the two is waiting
            env.step()
        return env.now

    assert simsel.replicate(model, ONE, 2)["only"].tolist() == [8.5, 8.5]


class FromADeque(simpy.Resource):
    PutQueue = collections.deque

    def _trigger_put(self, event):
        while self.put_queue and self.count < self.capacity:
            self._do_put(self.put_queue.popleft())


class Deleting(simpy.Resource):
    def _trigger_put(self, event):
        while self.put_queue and self.count < self.capacity:
            self._do_put(self.put_queue[0])
            del self.put_queue[0]


@pytest.mark.parametrize(("kind", "queue_length"), [(FromADeque, 1), (Deleting, math.nan)])
def test_a_queue_of_the_models_own_is_measured_rightly_or_not_at_all(kind, queue_length):
    def model(env):
        desk = kind(env)
        for _ in range(3):
            visit(env, desk, 0, 2)
        env.run()

    assert measures(model)["desk.queue_length"] == pytest.approx(queue_length, nan_ok=True)


def test_the_captured_streams_that_the_toolkit_draws_from_keep_their_names():
    """A name decides a stream's numbers, and these come from the toolkit's own functions."""

    def model(env):
        draw = functools.partial(random.expovariate, 1)
        machine = simsel.Resource(env)
        machine.breakdowns(draw, draw)
        simsel.arrivals(env, lambda: machine.use(1), rate=1, until=20)
        simsel.arrivals(env, lambda: None, gap=draw, until=20)
        env.run()
        return env.now

    columns = simsel.replicate(model, ONE, 1, capture=True).to_frame().columns
    assert sorted(column for column in columns if column.startswith("stream:")) == [
        "stream:Units._time_down: _down",
        "stream:Units._time_up: _up",
        "stream:_arrival_gap: random.expovariate",
        "stream:_times_after_gaps: gap",
    ]


@pytest.mark.parametrize("kind", [simpy.Resource, simpy.PriorityResource, FromADeque])
def test_a_copy_of_a_watched_queue_is_a_plain_one(kind):
    def model(env):
        desk = kind(env)
        for _ in range(4):
            desk.request()
        snapshot = copy.copy(desk.queue)
        snapshot.pop()
        empty = pickle.loads(pickle.dumps(desk.get_queue))
        return 10 * len(desk.queue) + len(snapshot) + len(empty)

    assert simsel.replicate(model, ONE, 2, timeout=5)["only"].tolist() == [32, 32]


def test_entities_that_no_longer_run_could_serve_are_told_from_a_run_that_was_cut_short():
    def model(env):
        desk = simsel.Resource(env, simsel.Schedule({0: 2, 30: 0}))
        simsel.arrivals(env, lambda: desk.use(1), rate=1, until=60)
        env.run()
        return desk.wait

    assert fields(simsel.replicate(model, ONE, 4), "entities_left_waiting")["is_stuck"]
    assert not fields(simsel.replicate(bank, OVERLOADED, 4), "entities_left_waiting")["is_stuck"]


def test_turning_the_monitor_on_and_off_is_no_change_of_the_model(tmp_path):
    for monitor in False, True, False:
        runs = simsel.replicate(bank, simsel.grid(tellers=[3]), 4, store=tmp_path / "run.db", monitor=monitor)
        assert not has(runs, "store_has_other_responses")


def rare_waits(env, streams):
    tally = simsel.Tally(env)
    for wait in streams["waits"].exponential(1, size=10) * (streams["day"].random() < 0.1):
        tally.record(wait)
    return {"wait": tally}


def test_a_pooled_interval_of_waits_is_not_negative_and_a_pooled_name_points_to_its_option():
    intervals = simsel.summarize(rare_waits, ONE, quantiles=[0.95]).intervals["only"]
    assert intervals["wait.p95"][0] == intervals["wait.pooled_mean"][0] == 0
    with pytest.raises(simsel.SimselError, match=r"quantile=0\.95"):
        simsel.select(rare_waits, ONE, goal="min", constraints={"wait.p95": simsel.at_most(1, tolerance=1)})
