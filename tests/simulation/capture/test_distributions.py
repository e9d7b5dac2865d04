"""Capture may change the numbers, and never their distribution, their types or their errors."""

import random

import draws
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simsel
from simsel.simulation.arguments import System
from simsel.simulation.capture import stream_methods
from simsel.simulation.model import as_model
from simsel.simulation.simulator import Simulator
from simsel.streams.named_streams import automatic_controls

N = 3000
# The generator in a replication, the real one, the calls, and the methods that streams serve.
KINDS = {
    "random": (lambda seed: random, random.Random, draws.STDLIB, stream_methods.STDLIB),
    "Random": (lambda seed: random.Random(seed), random.Random, draws.STDLIB, stream_methods.STDLIB),
    "numpy.random": (lambda seed: np.random, np.random.RandomState, draws.LEGACY, stream_methods.LEGACY),
    "RandomState": (
        lambda seed: np.random.RandomState(seed),
        np.random.RandomState,
        draws.LEGACY,
        stream_methods.LEGACY,
    ),
    "default_rng": (
        lambda seed: np.random.default_rng(seed),
        np.random.default_rng,
        draws.GENERATOR,
        stream_methods.GENERATOR,
    ),
}
LEFT_REAL = {"integers wide", "uniform reversed"}


def captured(draw):
    """What a function of the seed gives under capture, and whether a stream served it."""
    simulator = Simulator(as_model(draw), capture=True)
    with simulator.running():
        values, streams = simulator.call(System("a", {}), 0)
    return values, bool(automatic_controls(streams))


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in KINDS for name in KINDS[kind][2]])
def test_every_method(kind, name):
    make, make_real, calls, served = KINDS[kind]
    real = make_real(5)
    ours, by_streams = captured(lambda seed: [calls[name](g) for g in [make(seed)] for _ in range(N)])
    draws.assert_alike(ours, [calls[name](real) for _ in range(N)])
    assert by_streams or name.split()[0] not in served or name in LEFT_REAL


@pytest.mark.parametrize("kind", KINDS)
def test_the_table_calls_every_captured_method(kind):
    *_, calls, served = KINDS[kind]
    assert served.keys() - {"_randbelow"} <= calls.keys()


@pytest.mark.parametrize(
    "call",
    [
        lambda g: g.choice([(1, 2), (3, 4)]),
        lambda g: g.choice(["a", "b"]),
        lambda g: g.choice(np.array([{}, {}])),
        lambda g: g.permutation([1, 2, 3]),
        lambda g: g.permutation(3),
        lambda g: g.integers(np.int64(3)),
        lambda g: g.integers(3.0),
        lambda g: g.weibull(0),
        lambda g: g.normal(size=()),
        lambda g: g.integers(0, np.zeros(0, int)),
        lambda g: g.exponential(pd.Series([1, 2.5], dtype=object)),
        lambda g: g.lognormal(np.nan),
    ],
)
def test_types_are_numpys_where_a_stream_has_its_own(call):
    assert draws.form(captured(lambda seed: call(np.random.default_rng(seed)))[0]) == draws.form(
        call(np.random.default_rng(1))
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: np.random.choice(3, p=[1, 1, 1]),
        lambda: np.random.choice([]),
        lambda: np.random.exponential(-1),
        lambda: np.random.randint(3, 3),
        lambda: np.random.triangular(1, 1, 1),
        lambda: random.choice([]),
        lambda: random.expovariate(0),
        lambda: random.gammavariate(0, 1),
        lambda: random.sample([1], 2),
        lambda: random.uniform(1),
    ],
)
def test_errors_are_the_real_ones(call):
    with pytest.raises(Exception) as real:
        call()
    with pytest.raises(real.type) as ours:
        simsel.replay(call, {"a": {}}, "a", 0, capture=True)
    assert str(ours.value) == str(real.value)


@pytest.mark.parametrize("frozen", [stats.gamma(2, scale=3), stats.poisson(4), stats.truncnorm(0, 2)])
def test_scipys_rvs_on_the_global_generator(frozen):
    ours, by_streams = captured(lambda seed: frozen.rvs(N))
    draws.assert_alike(ours, frozen.rvs(N, random_state=1))
    assert by_streams
