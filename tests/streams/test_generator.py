"""A stream in the place of a `numpy.random.Generator` or a `random.Random`."""

import copy
import pickle
import random

import draws
import networkx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.streams.distributions import Distributions
from simsel.streams.named_streams import automatic_controls
from simsel.streams.stream import NOT_INVERTED

N = 3000
RELEASED_TYPES = {"choice", "choice p", "integers"}  # Python's numbers, where NumPy has its own


def stream(replication=0):
    return simsel.Streams(1, replication)["x"]


def test_the_table_calls_every_method():
    assert {name for name in dir(np.random.Generator) if name[0] != "_"} - {"bit_generator"} <= draws.GENERATOR.keys()
    assert {name for name in random.__all__ if name.islower()} - {"seed", "getstate", "setstate"} <= draws.STDLIB.keys()


@pytest.mark.parametrize("name", draws.GENERATOR)
def test_each_method_is_numpys_in_distribution_and_type(name):
    call = draws.GENERATOR[name]
    ours = stream()
    real = np.random.default_rng(2)
    theirs = [call(real) for _ in range(N)]
    if name in RELEASED_TYPES:
        theirs = [x.item() for x in theirs]
    draws.assert_alike([call(ours) for _ in range(N)], theirs)
    assert np.array_equal(call(stream()), call(stream()))
    assert len({repr(call(stream(j))) for j in range(20)}) > 1


@pytest.mark.parametrize("name", draws.STDLIB)
def test_each_method_is_the_standard_librarys(name):
    call = draws.STDLIB[name]
    ours = stream().as_random()
    real = random.Random(2)
    assert isinstance(ours, random.Random)
    draws.assert_alike([call(ours) for _ in range(N)], [call(real) for _ in range(N)])


@pytest.mark.parametrize("name", sorted(draws.NUMPY.keys() - set(NOT_INVERTED)))
def test_inversion_rises_with_one_uniform_and_scores_zero_on_average(name):
    streams = [simsel.Streams(3, j) for j in range(1500)]
    values = np.array([getattr(each["x"], name)(*draws.NUMPY[name]) for each in streams])
    uniforms = np.array([simsel.Streams(3, j)["x"].random(2) for j in range(1500)])
    assert (np.diff(values[uniforms[:, 0].argsort()]) >= 0).all()
    scores = [automatic_controls(each)["x"] for each in streams]
    assert abs(np.mean(scores)) < 4 * stats.sem(scores)
    assert [each["x"].random() for each in streams] == uniforms[:, 1].tolist()


def test_the_manual_lists_what_is_not_inverted(pytestconfig):
    text = (pytestconfig.rootpath / "docs/models.md").read_text()
    assert [name for name in NOT_INVERTED if f"`{name}`" not in text] == []


@pytest.mark.parametrize(
    "use",
    [
        lambda g: np.random.default_rng(g).exponential(),
        lambda g: stats.gamma(2).rvs(random_state=g),
        lambda g: stats.geom.rvs(0.001, random_state=g),
        lambda g: stats.truncnorm(0, 2).rvs(3, random_state=g).sum(),
        lambda g: stats.multivariate_normal([0, 1]).rvs(random_state=g).sum(),
        lambda g: pd.Series(range(100)).sample(5, random_state=g).sum(),
        lambda g: pd.Series(range(100)).sample(5, weights=range(100), replace=True, random_state=g).sum(),
        lambda g: networkx.gnp_random_graph(30, 0.3, seed=g).number_of_edges(),
        lambda g: networkx.gnp_random_graph(30, 0.3, seed=g.as_random()).number_of_edges(),
    ],
)
def test_other_libraries_draw_from_its_uniforms(use):
    used = stream()
    assert use(used) == use(stream()) != use(stream(1))
    assert used.random() != stream().random()


def test_libraries_that_want_its_bits_get_a_replications_own():
    def use(g):
        return stats.qmc.LatinHypercube(2, seed=g).random(3).tolist(), np.random.Generator(g.bit_generator).random()

    assert use(stream()) == use(stream()) != use(stream(1))


def test_released_calls_keep_their_types():
    assert stream().choice([(1, 2), (3, 4)]) in [(1, 2), (3, 4)]
    assert type(stream().permutation([1, 2, 3])) is type(stream().permutation(3)) is list
    assert (stream().permutation(np.arange(3)) * 2).tolist() == [2 * x for x in stream().permutation(3)]


@pytest.mark.parametrize(
    "items",
    [
        np.arange(5.0),
        np.array([1, "a", (2,)], dtype=object),
        pd.Series([1.5, 2.5, 4.0], index=[7, 8, 9]),
        pd.Series([1, 2, 4], dtype="int16"),
        pd.Series(["a", "b", "c"]),
        pd.date_range("2020", periods=4),
        range(3, 30, 4),
        "abc",
        {"a": 1, "b": 2},
    ],
    ids=lambda items: type(items).__name__,
)
def test_choice_gives_what_it_would_from_a_list(items):
    assert repr(stream().choice(items)) == repr(stream().choice(list(items)))
    if not (isinstance(items, np.ndarray) and items.dtype == object):
        assert repr(stream().choice(items, 6)) == repr(stream().choice(list(items), 6))


def test_choice_does_not_go_through_its_items():
    history = np.broadcast_to(1.5, 10**12)
    assert stream().choice(history) == 1.5
    assert stream().choice(history, 2, replace=False).tolist() == [1.5, 1.5]
    assert stream().choice(10**12, 2).max() < 10**12


positive = st.floats(0.01, 300) | st.integers(1, 300) | st.floats(0.01, 3).map(np.float64)
share = st.floats(0, 1)
SINGLE = st.one_of(
    st.tuples(st.sampled_from(["normal", "gamma", "beta"]), positive, positive),
    st.tuples(st.just("lognormal"), st.floats(-5, 5), st.floats(0.01, 3)),
    st.tuples(st.sampled_from(["weibull", "poisson"]), positive.filter(lambda x: x > 0.05)),
    st.tuples(st.just("uniform"), share, st.integers(1, 9)),
    st.tuples(st.just("triangular"), st.just(0), share, st.integers(1, 9)),
    st.tuples(st.just("bernoulli"), share),
    st.tuples(st.just("binomial"), st.integers(0, 500), share),
    st.tuples(st.just("integers"), st.integers(-9, 0), st.integers(1, 2**52)),
)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(SINGLE, st.integers(0, 1000))
def test_a_single_draw_is_the_general_one_to_the_last_bit(call, replication):
    name, *args = call
    quick = stream(replication)
    general = stream(replication)
    values = [getattr(quick, name)(*args) for _ in range(50)]
    assert repr(values) == repr([getattr(Distributions, name)(general, *args) for _ in range(50)])
    assert quick._score == pytest.approx(general._score, rel=1e-9, abs=1e-9)


def test_a_deep_copy_repeats_it_and_pickling_is_refused():
    original = stream()
    original.random()
    original.zipf(2)
    twin = copy.deepcopy(original)
    assert (twin.random(), twin.wald(1, 2)) == (original.random(), original.wald(1, 2))
    with pytest.raises(simsel.SimselError, match="cannot be pickled"):
        pickle.dumps(original)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda s: s.expovariate(1), r"\.as_random\(\)\.expovariate"),
        (lambda s: s.randint(1, 3), "which includes b"),
        (lambda s: s.randn(), "standard_normal"),
        (lambda s: s.as_random().seed(1), "no seed or state"),
        (lambda s: s.choice(3, 4, replace=False), "enough items"),
        (lambda s: s.integers(300, dtype=np.uint8), "must fit uint8"),
    ],
)
def test_a_call_that_it_lacks_says_what_to_write(call, advice):
    with pytest.raises(simsel.ModelError, match=advice):
        simsel.replicate(lambda streams: call(streams["x"]), [{}], 2)
