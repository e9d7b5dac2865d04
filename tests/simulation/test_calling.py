"""Models as people write them."""

import collections
import dataclasses
import functools
import random
import threading

import ciw
import numpy as np
import pandas as pd
import pytest
import simpy
from found import fields, warning_codes
from scipy import stats

import simsel

TWO = {"a": {}, "b": {}}


def values(model, systems=TWO, n=5, **options):
    return {name: array.tolist() for name, array in simsel.replicate(model, systems, n, **options).items()}


@pytest.mark.parametrize(
    "model",
    [
        lambda streams: streams["x"].random(),
        lambda seed: np.random.default_rng(seed).random(),
        lambda: random.random(),
        lambda: np.random.random(),
    ],
)
def test_every_source_of_randomness_is_addressed_by_seed_replication_and_system(model):
    common, apart = values(model), values(model, crn=False)
    assert common["a"] == common["b"] == values(model, n=9)["a"][:5]
    assert len({*common["a"], *apart["a"], *apart["b"], *values(model, seed=1)["a"]}) == 20
    assert simsel.replay(model, TWO, "b", 3, crn=False) == apart["b"][3]


def test_the_seed_is_a_plain_nonzero_int_and_the_environment_is_fresh():
    def model(env, seed):
        assert type(seed) is int and 0 < seed < 2**32 and isinstance(env, simpy.Environment)
        env.run(until=env.now + 1)
        return env.now

    assert values(model)["a"] == [1] * 5


def test_the_callers_generators_are_put_back_even_after_a_failure():
    random.seed(1), np.random.seed(1)
    expected = random.random(), np.random.random()
    random.seed(1), np.random.seed(1)
    with pytest.raises(simsel.ModelError):
        values(lambda: random.random() + np.random.random() + None)
    assert (random.random(), np.random.random()) == expected


@dataclasses.dataclass
class Report:
    label: str
    cost: float

    @property
    def doubled(self):
        return 2 * self.cost


@pytest.mark.parametrize(
    ("returned", "response"),
    [
        (3, None),
        (np.float32(3), None),
        (np.array([3.0]), None),
        ({"cost": 3, "label": "x"}, None),
        ({"cost": 3, "other": np.nan}, "cost"),
        ({"costs": [1, 2]}, lambda r: sum(r["costs"])),
        (pd.Series({"cost": 3, "other": 1}), "cost"),
        (pd.DataFrame({"cost": [3], "label": ["x"]}), None),
        (pd.DataFrame({"cost": [2, 4]}), lambda frame: frame["cost"].mean()),
        (collections.namedtuple("Pair", "cost other")(3, 1), "cost"),
        ((1, 3), 1),
        (Report("x", 3), "cost"),
        ([1, 3], 1),
        (pd.DataFrame({"cost": [3]}), lambda frame: frame["cost"]),
        (Report("x", 1.5), "doubled"),
        (simsel.Output({"cost": 3, "other": 1}), "cost"),
    ],
)
def test_what_a_model_may_return(returned, response):
    assert values(lambda: returned, response=response)["a"] == [3] * 5


def test_side_responses_and_controls_are_kept():
    def model(streams):
        x = streams["x"].normal()
        return simsel.Output({"cost": x, "system": 2, "wait": 2 * x}, controls={"x": simsel.Control(x, 0)})

    frame = simsel.replicate(model, TWO, 3, response="cost").to_frame()
    assert frame["system"].tolist() == list("aaabbb")
    assert frame["wait"].tolist() == (2 * frame["response"]).tolist() == (2 * frame["control:x"]).tolist()


def process(env):
    yield env.timeout(1)


@pytest.mark.parametrize(
    ("model", "response", "message"),
    [
        (lambda: None, None, "returned None"),
        (process, None, "generator"),
        (lambda env: process(env), None, "generator"),
        (lambda: {"wait": 1, "cost": 2}, None, "several numbers"),
        (lambda: {"wait": 1, "cost": 2}, "wiat", "Did you mean 'wait'"),
        (lambda: {"wait": [1, 2]}, "wait", "must be one number"),
        (lambda: pd.DataFrame({"wait": [1, 2]}), "wait", "must be one number"),
        (lambda: 1.0, "wait", "returns one number"),
        (lambda: np.ma.masked_invalid([np.nan]).mean(), None, "is nan"),
        (lambda: 1e200, None, "beyond the limit"),
        (lambda: Report("x", 1), None, "several numbers .'cost', 'doubled'"),
        (lambda seed: {f"key {seed}": 1}, None, "at different times"),
        (lambda streams: streams.exponential(1), None, "Draw from a named stream"),
        (lambda: "1.0", None, "not one number"),
        (lambda: [1.0, 2.0], None, "not one number"),
        (lambda: simsel.Output(1, controls={"c": 2}), None, "simsel.Control"),
        (lambda: simsel.Output(1, controls={"c": simsel.Control(np.inf, 0)}), None, "control:c is inf"),
        (lambda: simsel.Output(1, stratum=simsel.Stratum(0, [0.5, 0.6])), None, "sum to 1.1"),
        (lambda: simsel.Output(1, stratum=simsel.Stratum(2, [0.5, 0.5])), None, "must be 0 to 1"),
        (lambda seed: simsel.Output(1, controls={"c": simsel.Control(1, seed)}), None, "mean of control:c changed"),
        (lambda seed: simsel.Output(1, controls={str(seed): simsel.Control(1, 0)}), None, "same ones every time"),
        (lambda nurses: 1, None, "no value for the model's parameter 'nurses'"),
        (3.0, None, "must be a function"),
    ],
)
def test_a_bad_model_is_told_what_is_wrong(model, response, message):
    with pytest.raises(simsel.SimselError, match=message):
        values(model, response=response)


def test_parameters_are_checked_by_name():
    with pytest.raises(simsel.SimselError, match="Did you mean 'nurses'"):
        values(lambda nurses=1: 1, simsel.grid(nurse=[1, 2]))
    with pytest.raises(simsel.SimselError, match="simsel supplies"):
        values(lambda seed: 1, simsel.grid(seed=[1, 2]))
    model = functools.partial(lambda scale, **given: scale * given["x"], 2)
    assert values(model, simsel.grid(x=[1, 2]), 1) == {"x=1": [2], "x=2": [4]}


def test_a_mutated_parameter_does_not_reach_the_next_replication_or_the_caller():
    stock = {"items": [1, 2]}
    assert values(lambda stock: stock["items"].pop(), {"a": {"stock": stock}})["a"] == [2] * 5
    assert stock == {"items": [1, 2]}


@pytest.mark.parametrize("sampler", [stats.expon().rvs, random.expovariate, np.random.exponential])
def test_a_copied_parameter_still_draws_from_the_seeded_global_generator(sampler):
    drawn = values(lambda draw: draw(1), {"a": {"draw": sampler}})["a"]
    assert len(set(drawn)) == 5 and drawn == values(lambda: sampler(1))["a"]


def test_a_generator_as_a_parameter_is_refused():
    with pytest.raises(simsel.SimselError, match="random generator"):
        values(lambda rng: rng.random(), {"a": {"rng": np.random.default_rng(0)}})


def test_a_parameter_that_cannot_be_copied_is_shared_with_a_warning():
    runs = simsel.replicate(lambda lock: 1, {"a": {"lock": threading.Lock()}}, 2)
    assert warning_codes(runs)[0] == "parameter_cannot_be_copied"
    assert fields(runs, "parameter_cannot_be_copied") == {"parameters": ["lock"]}


def test_prints_are_silenced_unless_asked_for_or_replayed(capsys):
    def model():
        print("hello")
        return 1

    values(model)
    assert capsys.readouterr().out == ""
    values(model, prints=True), simsel.replay(model, TWO, "a", 0)
    assert capsys.readouterr().out == "hello\n" * 11


def test_a_ciw_network_through_its_seed():
    def model(seed, servers):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(1.5)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[servers],
        )
        (simulation := ciw.Simulation(network)).simulate_until_max_time(20)
        return np.mean([record.waiting_time for record in simulation.get_all_records()]) + servers

    assert simsel.select(model, simsel.grid(servers=[1, 2, 5]), goal="min", delta=1).best == "servers=2"


@pytest.mark.parametrize("response", [None, "wait"])
def test_a_row_for_each_customer_is_met_with_the_cure(response):
    with pytest.raises(simsel.ModelError, match=r"has 3 rows. Return a summary of the run, such as frame.mean"):
        simsel.replicate(lambda x: pd.DataFrame({"wait": [1.0, 2, 3]}), simsel.grid(x=[1]), 2, response=response)
