"""With awkward arguments, a stream gives what NumPy or `random` gives, or refuses."""

import collections
import random
from decimal import Decimal

import draws
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.streams.stream import NOT_INVERTED

N = 200
GRID = np.arange(12).reshape(4, 3)
FRAME = pd.DataFrame(GRID)  # its labels are numbers, so they could pass for items or weights
ODD = pd.Series([5, 7, 11], index=[2, 0, 1])
SHARES = pd.Series([0.1, 0.1, 0.8], index=[2, 0, 1])
MASKED = np.ma.array([1, 2, 99], mask=[False, False, True])
MATRIX = GRID.view(np.matrix)


def stream(replication=0):
    return simsel.Streams(1, replication)["x"]


def shuffled(generator, items):
    generator.shuffle(items)
    return np.asarray(items)


AS_NUMPY = {
    "a row of a frame": lambda g: g.choice(FRAME),
    "rows of a frame": lambda g: g.choice(FRAME, (2, 1)),
    "distinct rows": lambda g: g.choice(FRAME, 2, replace=False),
    "weighted rows": lambda g: g.choice(FRAME, 2, p=[0.7, 0.1, 0.1, 0.1]),
    "columns of a frame": lambda g: g.choice(FRAME, 2, axis=1),
    "a row of a matrix": lambda g: g.choice(MATRIX),
    "odd index": lambda g: g.choice(ODD, 2),
    "weights with an odd index": lambda g: g.choice([5, 7, 11], 2, p=SHARES),
    "distinct, with an odd index": lambda g: g.choice(ODD, 2, False, SHARES),
    "tuples of tuples": lambda g: g.choice(((1, 2), (3, 4), (5, 6)), 2),
    "range": lambda g: g.choice(range(3, 20, 4), [2]),
    "count in an array": lambda g: g.choice(np.array(4), 2),
    "categorical": lambda g: g.choice(pd.Categorical([3, 3, 8]), 2),
    "nothing masked": lambda g: g.choice(np.ma.array([1, 2, 9]), 2),
    "permuted frame": lambda g: g.permutation(FRAME),
    "permuted columns": lambda g: g.permutation(FRAME, axis=1),
    "permuted matrix": lambda g: g.permutation(MATRIX),
    "permuted": lambda g: g.permuted(FRAME, axis=0),
    "shuffled deque": lambda g: shuffled(g, collections.deque([1, 2, 3])),
    "shuffled masked": lambda g: shuffled(g, MASKED.copy()),
    "parameters in series": lambda g: g.normal(ODD, SHARES.sort_index()),
    "parameters in a frame": lambda g: g.poisson(FRAME.iloc[:2]),
    "parameters within a size": lambda g: g.binomial([3, 30], 0.5, (2, 2)),
    "short floats": lambda g: g.uniform(np.float16(2048), np.float16(2050)),
    "unsigned": lambda g: g.integers(-3, np.uint64(3), 2, endpoint=True),
    "out": lambda g: g.standard_gamma([1, 5], out=np.empty((2, 2))),
}


@pytest.mark.parametrize("name", AS_NUMPY)
def test_it_is_numpys_in_type_shape_and_distribution(name):
    call = AS_NUMPY[name]
    ours = stream()
    real = np.random.default_rng(2)
    draws.assert_alike([call(ours) for _ in range(N)], [call(real) for _ in range(N)])


def test_captured_calls_are_numpys_too():
    captured = {}

    def model():
        generator = np.random.default_rng()
        captured.update({name: [call(generator) for _ in range(N)] for name, call in AS_NUMPY.items()})
        return generator.random()

    simsel.replicate(model, [{}], 1, capture=True)
    real = np.random.default_rng(2)
    for name, call in AS_NUMPY.items():
        draws.assert_alike(captured[name], [call(real) for _ in range(N)])


AS_STDLIB = {
    "odd index": lambda g: g.choices(ODD, k=2),
    "weights in a series": lambda g: g.choices([5, 7, 11], SHARES),
    "a dict's values": lambda g: g.choices([5, 7, 11], {"a": 8, "b": 1, "c": 1}.values()),
    "a range of weights": lambda g: g.choices(range(5, 8), range(3), k=2),
    "tuples of tuples": lambda g: g.sample(((1, 2), (3, 4), (5, 6)), 2),
    "shuffled array": lambda g: shuffled(g, np.arange(3)),
}


@pytest.mark.parametrize("name", AS_STDLIB)
def test_as_random_is_the_standard_librarys(name):
    call = AS_STDLIB[name]
    ours = stream().as_random()
    real = random.Random(2)
    draws.assert_alike([call(ours) for _ in range(N)], [call(real) for _ in range(N)])


@pytest.mark.parametrize(
    "items",
    [np.array([1, "a"], dtype=object), pd.Series([1, "a"]), pd.Series([(1, 2), (3, 4)]), pd.Series([[1], [2, 3]])],
)
def test_objects_stay_what_they_are(items):
    chosen = stream().choice(items, 20)
    assert chosen.shape == (20,)
    assert set(map(repr, chosen)) == set(map(repr, items))


def test_a_set_of_text_gives_the_same_draw_in_every_process():
    letters = "abcdefghijkl"
    assert stream().permutation(set(letters)) == stream().permutation(letters)
    assert stream().choice(set(letters), 5).tolist() == stream().choice(letters, 5).tolist()
    assert stream().permutation({8, 1, 3}) == stream().permutation(list({8, 1, 3}))


REFUSED = [
    (lambda s: s.choice([1, 2], p={1: 0.9, 2: 0.1}), "not a mapping"),
    (lambda s: s.choice(2, p=collections.Counter([1, 1, 2])), "not a mapping"),
    (lambda s: s.choice(2, p={0.9, 0.1}), "one list of weights"),
    (lambda s: s.choice(2, p="91"), "one list of weights"),
    (lambda s: s.choice(3, p=FRAME), "one list of weights"),
    (lambda s: s.choice(4, p=GRID), "one list of weights"),
    (lambda s: s.choice(3, p=MASKED), "weights are masked"),
    (lambda s: s.choice({8, 1}, p=[0.9, 0.1]), "A set has no order"),
    (lambda s: s.choice(["a", "b"], p=pd.Series({"b": 0.9, "a": 0.1})), "by position"),
    (lambda s: s.choice({object(), object()}), "cannot be sorted"),
    (lambda s: s.choice(MASKED), "items are masked"),
    (lambda s: s.choice(3.0), "a whole number or a list"),
    (lambda s: s.exponential(np.timedelta64(3, "m")), "floats or integers"),
    (lambda s: s.normal(1j), "floats or integers"),
    (lambda s: s.normal(Decimal(1)), "floats or integers"),
    (lambda s: s.normal({0: 1.0}), "floats or integers"),
    *[(lambda s, size=size: s.random(size), "size must be") for size in (-1, 2.5, (2, -1), False, "2")],
]


@pytest.mark.parametrize(("call", "words"), REFUSED)
def test_both_kinds_of_stream_refuse(call, words):
    for each in stream(), simsel.BatchStreams(1, 0, 3)["x"]:
        with pytest.raises(simsel.SimselError, match=words):
            call(each)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.choice({8, 1}, 1, False, [0.9, 0.1]), "A set has no order"),
        (lambda s: s.choice(MASKED, axis=-1), "items are masked"),
        (lambda s: s.permutation([1, 2], axis=1), "an array with that axis"),
    ],
)
def test_a_stream_refuses(call, words):
    with pytest.raises(simsel.SimselError, match=words):
        call(stream())


def test_weights_that_are_labelled_in_the_items_order_are_taken():
    weights = pd.Series({"b": 1.0, "a": 0.0})
    assert stream().choice(weights.index, p=weights) == stream().choice(["a", "b"], p=weights[["a", "b"]]) == "b"


WITH_PARAMETERS = sorted(name for name, args in draws.NUMPY.items() if args and np.isscalar(args[0]))
INVERTED = [name for name in WITH_PARAMETERS if name not in NOT_INVERTED]
shapes = st.lists(st.integers(0, 2), max_size=2).map(tuple)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(INVERTED), shapes, st.none() | shapes)
def test_parameters_fit_a_size_just_when_they_do_in_numpy(name, shape, size):
    first, *rest = draws.NUMPY[name]
    arguments = [np.full(shape, first), *rest]
    if size is not None and not broadcasts_to(shape, size):
        with pytest.raises((simsel.SimselError, ValueError)):
            getattr(stream(), name)(*arguments, size=size)
        return
    expected = getattr(np.random.default_rng(0), name)(*arguments, size=size)
    assert np.shape(getattr(stream(), name)(*arguments, size=size)) == np.shape(expected)


def broadcasts_to(shape, size):
    try:
        return np.broadcast_shapes(shape, size) == size
    except ValueError:
        return False


def test_a_batch_stream_does_not_make_several_variates_of_one_uniform():
    with pytest.raises(simsel.SimselError, match="must broadcast"):
        simsel.BatchStreams(1, 0, 3)["x"].poisson([[1], [2], [3]])


@pytest.mark.parametrize(
    "call",
    [lambda s: s.choice(FRAME), lambda s: s.choice(FRAME, [2]), lambda s: s.choice(ODD, 2, p=SHARES)],
)
def test_a_batch_stream_has_each_replications_draw(call):
    assert np.array_equal(call(simsel.BatchStreams(1, 0, 5)["x"]), [call(stream(j)) for j in range(5)])
