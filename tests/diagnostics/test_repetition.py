"""Models with state, settings and generators of their own get a right answer, or a warning before anything else."""

import itertools
import random
import time
from html import unescape

import numpy as np
import pytest
from found import fields, note_codes, warning_codes
from scipy import stats

import simsel
from simsel.diagnostics import repetition

SYSTEMS = simsel.grid(desks=[1, 2, 3])
CALLS = {
    "select": lambda model: simsel.select(model, SYSTEMS, goal="min", delta=2, max_replications=200),
    "estimate_best": lambda model: simsel.estimate_best(model, SYSTEMS, goal="min", width=4),
    "replicate": lambda model: simsel.replicate(model, SYSTEMS, 5),
    "screen": lambda model: simsel.screen(model, SYSTEMS, 5, goal="min"),
    "study": lambda model: simsel.study(
        simsel.Problem(model, SYSTEMS, goal="min", delta=2, true_means=dict.fromkeys(SYSTEMS, 0)), "kn", trials=1
    ),
}


def leaking():
    waits = []

    def model(desks):
        waits.extend(random.expovariate(desks) for _ in range(5))
        return sum(waits) / len(waits)

    return model


@pytest.mark.parametrize("call", CALLS)
def test_every_call_finds_a_leak_and_says_so_first(call, tmp_path, caplog):
    result = CALLS[call](leaking())
    assert " ".join(str(result).split()).startswith(f"Warning: {result.warnings[0]}")
    alarm = fields(result, "replication_does_not_repeat")
    assert (alarm["system"], alarm["replication"]) == ("desks=1", 0)
    assert warning_codes(result)[0] == "replication_does_not_repeat"
    assert fields(result, "cause_state_or_unseeded") == {"changed_state": ["waits"]}
    assert caplog.messages == [f"simsel: {result.warnings[0]}"]
    html = result._repr_html_()
    assert html.index("Warning:") < html.index("<table") and type(result.to_dict()["warnings"][0]) is str


def test_the_report_starts_with_it(tmp_path):
    runs = CALLS["replicate"](leaking())
    assert warning_codes(runs)[0] == "replication_does_not_repeat"
    runs.report(tmp_path / "page.html")
    page = unescape((tmp_path / "page.html").read_text())
    assert page.index(runs.warnings[0]) < page.index("<table") and page.count(runs.warnings[0]) == 1


def test_a_setting_that_one_system_leaves_for_the_next_is_found():
    class Settings:
        speed = 1

    def model(streams, desks):
        if desks == 3:
            Settings.speed = 2
        return streams["work"].exponential() / Settings.speed

    assert warning_codes(simsel.replicate(model, SYSTEMS, 5))[0] == "replication_does_not_repeat"


def test_a_long_run_is_told_before_it_ends(monkeypatch, caplog):
    monkeypatch.setattr(repetition, "_EARLY_SECONDS", 0)
    leaky, told = leaking(), []

    def model(desks):
        told.append(bool(caplog.messages))
        return leaky(1)

    simsel.select(model, SYSTEMS, goal="min", delta=1e-3, budget=900)
    assert sum(told) > len(told) / 2


@pytest.mark.parametrize("early", [0, 99])
@pytest.mark.parametrize("clean", [True, False])
def test_it_costs_at_most_five_replications(clean, early, monkeypatch):
    monkeypatch.setattr(repetition, "_EARLY_SECONDS", early)
    calls = itertools.count()

    def model(streams, desks):
        return streams["work"].exponential() + next(calls) * (not clean) * 1e-6 + desks

    result = CALLS["select"](model)
    assert 0 < next(calls) - result.simulated <= 5 and bool(result.warnings) != clean


def test_a_clean_model_is_not_accused_for_its_log_its_clock_or_its_prints(capsys):
    log = []

    def model(env, streams, seed, desks):
        log.append(desks)
        print("ran")
        noise = random.random() + np.random.random() + np.random.default_rng(seed).random() + stats.norm.rvs()
        return {"cost": desks + noise + streams["x"].normal(), "at": time.perf_counter(), "runs": len(log)}

    assert simsel.replicate(model, SYSTEMS, 4, response="cost", prints=True).warnings == []
    assert capsys.readouterr().out == "ran\n" * 12


def test_a_valid_model_that_cannot_repeat_runs_on_its_own_numbers(monkeypatch):
    monkeypatch.setattr(repetition, "_EARLY_SECONDS", 0)
    rng = np.random.default_rng(42)
    runs = simsel.replicate(lambda desks: rng.random(), SYSTEMS, 5)
    assert [*np.concatenate(list(runs.values())), rng.random()] == np.random.default_rng(42).random(16).tolist()
    assert fields(runs, "cause_lasting_generator") == {"generators": ["rng"], "changed_state": []}
    unseeded = simsel.replicate(lambda desks: random.Random().random(), SYSTEMS, 2)
    assert fields(unseeded, "cause_state_or_unseeded") == {"changed_state": []}


def test_a_model_that_fails_only_when_repeated_keeps_its_result():
    trace = iter(range(6))
    runs = simsel.replicate(lambda desks: next(trace), SYSTEMS, 2)
    assert runs["desks=3"].tolist() == [4, 5] and fields(runs, "repeat_failed")["reason"].startswith("StopIteration")


class Service:
    def __init__(self, generator):
        self.generator = generator

    def sample(self):
        return self.generator.random()


@pytest.mark.parametrize("kind", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_generator_inside_a_parameter_is_reseeded_in_step_and_twins_stay_twins(kind):
    def model(parts):
        return dict(zip("abc", (part.sample() for part in parts), strict=True))

    systems = {
        name: {"parts": [Service(kind(s)), Service(kind(s)), Service(kind(s + 1))]}
        for name, s in zip("xy", (1, 7), strict=True)
    }
    runs = simsel.replicate(model, systems, 200, response="a")
    table = runs.to_frame()
    assert stats.kstest(runs["x"], "uniform").pvalue > 0.001 and len(set(runs["x"])) == 200
    assert (runs["x"] == runs["y"]).all() and (table.a == table.b).all() and not (table.a == table.c).any()
    assert runs.warnings == [] and note_codes(runs)[0] == "generators_reseeded"
    assert "parts[0].generator" in fields(runs, "generators_reseeded")["names"]
    assert systems["x"]["parts"][0].sample() == kind(1).random()
    assert not (np.diff(list(simsel.replicate(model, systems, 5, response="a", crn=False).values()), axis=0) == 0).any()


@pytest.mark.parametrize(
    ("parameter", "draw"),
    [
        ({Service(np.random.default_rng(1)): 1}, lambda held: next(iter(held)).sample()),
        ({Service(np.random.default_rng(1))}, lambda held: next(iter(held)).sample()),
        (np.random.SeedSequence(1), lambda held: np.random.default_rng(held.spawn(1)[0]).random()),
        (Service(np.random.default_rng(1)), lambda held: held.generator.spawn(1)[0].random()),
    ],
)
def test_no_way_of_holding_a_generator_freezes_its_draws(parameter, draw):
    runs = simsel.replicate(draw, {"a": {"held": parameter}}, 20)
    assert len(set(runs["a"])) == 20 and runs.warnings == []


def seeds_numpy(desks):
    np.random.seed(42)
    return np.random.normal(size=random.randrange(1, 9)).sum() + random.random() + desks


def seeds_random_in_a_helper(desks, start=random.seed):
    def noise():
        start(42)
        return random.random()

    return noise() + np.random.random() + desks


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("model", "name"), [(seeds_numpy, "numpy.random"), (seeds_random_in_a_helper, "random")])
def test_every_call_names_a_constant_seed_though_the_outputs_vary(call, model, name):
    assert fields(CALLS[call](model), "constant_seed") == {"generators": [f"global {name}"]}


@pytest.mark.parametrize("options", [{}, {"capture": True}, {"crn": False}])
def test_a_seed_that_is_passed_on_is_not_called_constant(options):
    def model(seed, desks):
        layout = np.random.default_rng(7).random()
        np.random.seed(seed)
        return np.random.random() + layout + desks

    assert not simsel.replicate(model, SYSTEMS, 5, **options).warnings
    assert warning_codes(simsel.replicate(seeds_numpy, SYSTEMS, 5, **options))[0] == "constant_seed"
