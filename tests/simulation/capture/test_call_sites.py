"""Draws are told apart by their place in the code, under names that people recognise and that last."""

import functools
import random
import tempfile
from random import expovariate

import ciw
import numpy as np
import pytest
import simpy
from numpy.random import normal
from scipy import stats

import simsel


def names(model, systems=({},)):
    runs = simsel.replicate(model, list(systems), 2, capture=True)
    assert not runs.warnings
    return [[key.removeprefix("stream:") for key in sample.keys("stream:")] for sample in runs.samples.values()]


def helper(mean=1):
    return expovariate(1 / mean)


def outer_helper():
    return helper()


class Distribution:
    def sample(self):
        return normal()


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.random(),
        helper,
        outer_helper,
        Distribution().sample,
        functools.partial(random.gammavariate, 2, 1),
        stats.expon().rvs,
        ciw.dists.Exponential(1).sample,
    ],
)
def test_a_helpers_callers_do_not_disturb_each_other(draw):
    def model(extra):
        for _ in range(extra):
            unused = draw()  # noqa: F841
        return draw()

    runs = simsel.replicate(model, simsel.grid(extra=[0, 3]), 4, capture=True)
    assert runs["extra=0"].tolist() == runs["extra=3"].tolist()


def test_a_function_that_is_run_for_its_effect_has_one_stream_whoever_calls():
    def model(early):
        times = []

        def start_service():
            times.append(random.random())

        if early:
            start_service()
        else:
            start_service()
        return times[0]

    assert names(model, [{"early": True}, {"early": False}]) == [["start_service: random.random"]] * 2


def test_a_model_that_hands_over_from_two_lines_has_one_stream():
    def model(large):
        if large:
            return helper(2)
        return helper(1)

    assert names(model, [{"large": True}, {"large": False}]) == [["helper: expovariate"]] * 2


def test_two_lambdas_are_told_apart_but_each_systems_own_has_the_same_numbers():
    def model(service, extra):
        draws = [service, *[lambda: random.random()] * extra, service]
        return [draw() for draw in draws][-1]

    systems = {"a": {"service": lambda: random.random(), "extra": 0}}
    systems["b"] = {"service": lambda: 2 * random.random(), "extra": 3}
    runs = simsel.replicate(model, systems, 4, capture=True)
    assert (2 * runs["a"]).tolist() == runs["b"].tolist()


def test_a_librarys_objects_are_told_apart():
    def model(seed, servers):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(1), None],
            service_distributions=[ciw.dists.Exponential(2), ciw.dists.Exponential(0.5)],
            routing=[[0.0, 1.0], [0.0, 0.0]],
            number_of_servers=[1, servers],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(30)
        return sum(r.service_time for r in simulation.get_all_records() if r.node == 1)

    runs = simsel.replicate(model, simsel.grid(servers=[1, 3]), 4, capture=True)
    assert runs["servers=1"] == pytest.approx(runs["servers=3"])


SOURCE = """
import random
import numpy as np

def pause(env, mean):
    yield env.timeout(random.expovariate(1 / mean))

class Clinic:
    def visit(self, env):
        yield env.timeout(random.uniform(1, 2) + random.uniform(0, 1))
        yield env.timeout(self.rng.gamma(2))
        yield from pause(env, 1)
        yield from pause(env, 2)

def model(env, seed):
    clinic = Clinic()
    clinic.rng = np.random.default_rng(seed)
    env.run(env.process(clinic.visit(env)))
    return env.now
"""


def compiled(source, file):
    exec(compile(source, file, "exec"), namespace := {"__name__": file})
    return namespace["model"]


def test_names_say_where_and_survive_comments_and_a_move():
    model = compiled(SOURCE, "one")
    edited = compiled(
        SOURCE.replace("        yield", "        # why\n\n        yield").replace("def model", "#\ndef model"), "two"
    )
    expected = [
        "Clinic.visit: random.uniform",
        "Clinic.visit: random.uniform #2",
        "Clinic.visit: rng.gamma",
        "Clinic.visit: yield from > random.expovariate",
        "Clinic.visit: yield from #2 > random.expovariate",
    ]
    assert names(model) == names(edited) == [expected]
    assert len({simsel.replay(each, {"a": {}}, "a", 3, capture=True) for each in (model, edited)}) == 1


def test_a_place_keeps_its_stream_once_the_interpreter_has_specialised_it():
    def model():
        env, total = simpy.Environment(), []

        def process():
            while len(total) < 300:
                total.append(helper() + np.random.rand())
                yield env.timeout(1)

        env.run(env.process(process()))
        return sum(total)

    assert names(model) == [["process: helper > expovariate", "process: np.random.rand"]]


def test_a_model_that_is_itself_a_draw_keeps_the_name_that_stores_have_for_it():
    assert names(random.expovariate, [{"lambd": 1}]) == [["Simulator._in_time: model.function"]]


def test_the_standard_librarys_own_draws_are_left_alone():
    def model():
        return len(next(tempfile._RandomNameSequence()))

    assert names(model) == [[]]
