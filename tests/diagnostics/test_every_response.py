"""The test by repetition covers every response, and finds a constant seed wherever it is set."""

import importlib
import random
import sys
import time

import numpy as np
import pytest
from found import fields, has, note_codes, warning_codes
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel.diagnostics import global_generators

SYSTEMS = simsel.grid(x=[1, 5, 9])
CALLS = {
    "summarize": lambda model: simsel.summarize(model, SYSTEMS, 10),
    "replicate": lambda model: simsel.replicate(model, SYSTEMS, 10),
    "select": lambda model: simsel.select(model, SYSTEMS, goal="min", delta=1, response="cost"),
    "check": lambda model: simsel.check(model, SYSTEMS, 5, response="cost"),
}


def leaking(clock=lambda: 0):
    waits = []

    def model(x):
        waits.append(x + random.random())
        return {"cost": x + random.random(), "wait": sum(waits) / len(waits), "seconds": clock()}

    return model


@pytest.mark.parametrize("call", CALLS)
def test_a_leak_into_a_side_response_is_a_warning_that_names_it(call):
    result = CALLS[call](leaking())
    assert warning_codes(result)[0] == "responses_do_not_repeat"
    assert fields(result, "responses_do_not_repeat")["responses"] == ["wait"]
    assert fields(result, "cause_state_or_unseeded") == {"changed_state": ["waits"]}


@pytest.mark.parametrize("call", CALLS)
def test_a_run_time_is_only_a_note(call):
    result = CALLS[call](lambda x: {"cost": x + random.random(), "seconds": time.perf_counter()})
    assert result.warnings == [] and fields(result, "responses_do_not_repeat")["reads_clock"]


def test_a_clock_does_not_excuse_a_leak_where_every_response_is_the_answer():
    result = CALLS["summarize"](leaking(clock=lambda: time.perf_counter()))
    assert warning_codes(result) == ["responses_do_not_repeat"]


def test_a_constrained_response_that_is_called_response_is_part_of_the_decision():
    seen = []

    def model(x):
        seen.append(x)
        return {"cost": x + random.random(), "response": len(seen) / 1e6}

    constraints = {"response": simsel.at_most(5, tolerance=1)}
    result = simsel.select(model, SYSTEMS, goal="min", delta=1, response="cost", constraints=constraints)
    assert warning_codes(result)[0] == "replication_does_not_repeat"


LIBRARIES = {
    "global random": "random.seed({}); draw = random.random",
    "global random, by name": "seed_random({}); draw = random.random",
    "global numpy.random": "numpy.random.seed({}); draw = numpy.random.random",
    "global numpy.random, by name": "seed_numpy({}); draw = numpy.random.random",
    "Random": "draw = random.Random({}).random",
    "default_rng": "draw = numpy.random.default_rng({}).random",
    "RandomState": "draw = numpy.random.RandomState({}).random",
}


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Installs a library whose `last_of(n, seed)` seeds a generator by the given line, and draws n times."""

    def install(line):
        folder = tmp_path / "site-packages"
        folder.mkdir()
        imports = "import random, numpy\nfrom random import seed as seed_random\n"
        imports += "from numpy.random import seed as seed_numpy\n"
        body = f"def last_of(n, given):\n    {line}\n    return [draw() for _ in range(n)][-1]\n"
        (folder / "some_engine.py").write_text(imports + body)
        monkeypatch.syspath_prepend(folder)
        engine = importlib.import_module("some_engine")
        return lambda streams, seed, x: x + engine.last_of(streams["n"].integers(1, 2000), seed)

    yield install
    sys.modules.pop("some_engine", None)


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_librarys_constant_seed_is_a_warning_however_many_draws_follow(library, name):
    runs = simsel.replicate(library(LIBRARIES[name].format(1234567)), SYSTEMS, 3)
    assert warning_codes(runs) == ["constant_seed"]
    (generator,) = fields(runs, "constant_seed")["generators"]
    assert generator.startswith(name.partition(",")[0])


@pytest.mark.parametrize("name", LIBRARIES)
def test_a_librarys_seed_that_changes_is_left_alone(library, name):
    runs = simsel.replicate(library(LIBRARIES[name].format("given // 2")), SYSTEMS, 3)
    assert not has(runs, "constant_seed")


def test_a_constant_seed_in_the_users_own_generator_is_a_note_unless_it_is_never_drawn_from():
    def laid_out(streams, x):
        return x + np.random.default_rng(42).random() + streams["a"].random()

    def unused(streams, x):
        np.random.default_rng(42)
        return x + streams["a"].random()

    assert note_codes(simsel.replicate(laid_out, SYSTEMS, 3)) == ["constant_seed"]
    assert not has(simsel.replicate(unused, SYSTEMS, 3), "constant_seed")


@given(st.integers(0, 2**32 - 2), st.integers(0, 3000))
def test_a_twisters_key_tells_whether_it_came_from_another(seed, draws):
    def key_after(seed, draws):
        generator = np.random.RandomState(seed)
        generator.random(draws)
        return generator.get_state()[1]

    assert global_generators.comes_from(key_after(seed, 0), key_after(seed, draws))
    assert global_generators.are_from_one_seed(key_after(seed, draws), key_after(seed, 700))


def test_a_key_from_another_seed_is_told_apart():
    first, second = (np.random.RandomState(seed).get_state()[1] for seed in (1, 2))
    assert not global_generators.are_from_one_seed(first, second)
