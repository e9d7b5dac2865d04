"""Which generators are served, and what must stay true of those with equal or constant seeds."""

import copy
import pickle
import random

import numpy as np
import pytest
from found import fields, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import PCG64, SeedSequence
from scipy import stats

import simsel
from simsel.simulation.capture.seed_origins import SeedOrigins


def seeded_globally(module, seed):
    module.seed(seed)
    return module


MAKERS = {
    "default_rng": lambda seed: np.random.default_rng(seed),
    "Generator": lambda seed: np.random.Generator(PCG64(seed)),
    "RandomState": lambda seed: np.random.RandomState(seed),
    "Random": lambda seed: random.Random(seed),
    "random.seed": lambda seed: seeded_globally(random, seed),
    "numpy.random.seed": lambda seed: seeded_globally(np.random, seed),
}
makers = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
USED_AGAIN = "captured_seed_used_again"


def outputs(model, n=6, capture=True):
    runs = simsel.replicate(model, {"a": {}}, n, capture=capture)
    assert set(warning_codes(runs)) <= {USED_AGAIN, "constant_seed"}
    return runs["a"].tolist()


def assert_in_step(make):
    """Extra draws in one place must not move those of another, and a probe must find the same stream each time."""

    def model(seed, extra):
        generator = make(seed)
        for _ in range(extra):
            generator.random()
        return generator.uniform(0, 1)

    runs = simsel.replicate(model, simsel.grid(extra=[0, 3]), 6, capture=True)
    assert runs["extra=0"].tolist() == runs["extra=3"].tolist()
    assert len(set(runs["extra=0"])) == 6


@makers
@pytest.mark.parametrize("derived", [lambda seed: seed, lambda seed: seed + 1, lambda seed: None])
def test_a_new_seed_is_served(make, derived):
    assert_in_step(lambda seed: make(derived(seed)))


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: np.random.default_rng(seed * 1000 + 7),
        lambda seed: np.random.default_rng(seed + 20_000),
        lambda seed: np.random.default_rng([seed, 4]),
        lambda seed: np.random.default_rng(SeedSequence(seed).spawn(3)[2]),
        lambda seed: np.random.default_rng(SeedSequence().spawn(3)[2]),
        lambda seed: np.random.default_rng(SeedSequence(seed).generate_state(5)[3]),
        lambda seed: np.random.default_rng(seed).spawn(2)[1],
        lambda seed: np.random.default_rng(np.random.default_rng(seed).integers(0, 999_999_999, size=20)[7]),
        lambda seed: np.random.default_rng(np.random.default_rng(seed).integers(2**63)),
        lambda seed: np.random.default_rng(np.random.randint(2**31)),
        lambda seed: np.random.default_rng(PCG64(seed)),
        lambda seed: random.Random(random.getrandbits(64)),
        lambda seed: random.Random(f"{seed}-arrivals"),
    ],
)
def test_so_is_one_that_is_made_from_it(make):
    assert_in_step(make)


@makers
@pytest.mark.parametrize("constant", [0, 42, 20_240_101])
def test_a_constant_seed_gives_the_very_layout_that_it_does_without_capture(make, constant):
    def model(seed):
        return make(constant).uniform(0, 1)

    assert outputs(model) == outputs(model, capture=False)
    assert len(set(outputs(model))) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: np.random.default_rng(seed % 3),
        lambda seed: np.random.default_rng(random.randint(20_240_101, 20_240_103)),
        lambda seed: np.random.Generator(PCG64(7).jumped(seed % 3)),
    ],
)
def test_one_of_a_few_layouts_stays_one_of_those(make):
    def model(seed):
        return make(seed).random()

    assert set(outputs(model, 40)) == set(outputs(model, 40, capture=False))


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 2**14 - 1), st.integers(2**14, 2**31 - 1))
def test_no_small_constant_is_ever_taken_for_new(constant, seed):
    origins = SeedOrigins(seed, 0)
    origins.remember_drawn("here", 10**9, [constant])
    assert origins.of(constant) is origins.of([constant, 3]) is origins.of(SeedSequence(constant)) is None


@makers
@pytest.mark.parametrize("late", [False, True])
def test_two_generators_with_one_seed_agree_from_different_places(make, late):
    def model(seed):
        first = make(seed)
        is_global = first in (random, np.random)
        second = None if late or is_global else make(seed)
        a = [first.uniform(0, 1), first.uniform(0, 2), first.random()]
        second = second or make(seed)
        a += [] if is_global else [first.random(), first.random()]
        b = [second.uniform(0, 1), 2 * second.random(), *(second.random() for _ in a[2:])]
        assert a == b
        assert len(set(a)) == len(a)
        return a[0]

    assert len(set(outputs(model))) == 6


def test_two_made_together_from_one_seed_keep_their_real_dependence():
    def model(seed):
        arrivals, services = np.random.default_rng(seed), np.random.default_rng(seed)
        return arrivals.exponential() * services.triangular(0, 1, 2)

    assert outputs(model) == outputs(model, capture=False)


def test_a_used_seed_that_is_drawn_from_another_way_is_not_made_to_move_with_its_first_use():
    def model(seed):
        sizes = np.random.default_rng(seed).exponential(size=500)
        return stats.spearmanr(sizes, np.random.default_rng(seed).normal(size=500)).statistic

    assert max(np.abs(outputs(model) + outputs(model, capture=False))) < 0.3


def test_generators_on_one_bit_generator_do_not_repeat_each_other():
    def model(seed):
        bits = PCG64(seed)
        return np.random.Generator(bits).random() - np.random.Generator(bits).random()

    assert outputs(model) == outputs(model, capture=False)


def by_state(generator):
    state = generator.bit_generator.state
    first = generator.random()
    generator.bit_generator.state = state
    return first, generator.random()


def by_methods(generator, get, put):
    state = getattr(generator, get)()
    first = generator.random()
    getattr(generator, put)(state)
    return first, generator.random()


@pytest.mark.parametrize(
    ("kind", "pair"),
    [
        ("default_rng", by_state),
        *((kind, lambda g: by_methods(g, "getstate", "setstate")) for kind in ("Random", "random.seed")),
        *((kind, lambda g: by_methods(g, "get_state", "set_state")) for kind in ("RandomState", "numpy.random.seed")),
        *(
            (kind, lambda g: (copy.deepcopy(g).random(), g.random()))
            for kind in ("default_rng", "Random", "RandomState")
        ),
        ("default_rng", lambda g: (pickle.loads(pickle.dumps(g)).random(), g.random())),
    ],
)
def test_a_saved_state_repeats(kind, pair):
    def model(seed):
        generator = MAKERS[kind](seed)
        before = generator.random()
        first, second = pair(generator)
        assert first == second != before
        return first

    assert len(set(outputs(model))) == 6


class Demand:
    def __init__(self):
        self.rng = np.random.default_rng(42)


def test_a_generator_in_a_parameter_is_served():
    def model(demand, extra):
        demand.rng.random(extra)
        return demand.rng.normal()

    runs = simsel.replicate(model, {str(n): {"demand": Demand(), "extra": n} for n in (0, 3)}, 6, capture=True)
    assert runs["0"].tolist() == runs["3"].tolist()
    assert len(set(runs["0"])) == 6


@pytest.mark.parametrize("make", [MAKERS["Random"], MAKERS["random.seed"]])
@pytest.mark.parametrize("method", ["random", "getrandbits"])
def test_deep_copies_of_a_built_in_method_share_its_generator(make, method):
    def model(seed):
        draw = getattr(make(seed), method)
        return len({copy.deepcopy(draw)(*[60] * (method != "random")) for _ in range(5)})

    assert outputs(model) == outputs(model, capture=False) == [5] * 6


def test_a_constant_seed_holds_for_scipy_too():
    def model():
        np.random.seed(42)
        stats.norm.rvs()
        np.random.seed(42)
        return stats.norm.rvs() + stats.wald.rvs() + np.random.normal()

    assert outputs(model) == outputs(model, capture=False)


def test_a_used_seed_follows_a_generator_that_had_its_state_read():
    def run(seed, save):
        generator = random.Random(seed)
        return generator.random(), save and generator.getstate() and 0, generator.random()

    assert outputs(lambda seed: sum(run(seed, True)) - sum(run(seed, False))) == [0] * 6


def test_equal_seeds_agree_across_two_spellings_of_one_draw():
    assert (
        outputs(lambda seed: MAKERS["default_rng"](seed).integers(100) - MAKERS["default_rng"](seed).choice(100))
        == [0] * 6
    )


def shuffled(generator):
    generator.shuffle(items := list(range(30)))
    return items


def thirty(method, *parameters):
    return lambda generator: [getattr(generator, method)(*parameters) for _ in range(30)]


NUMPY_FAMILIES = [
    (shuffled, lambda generator: generator.permutation(30)),
    *((thirty("random"), thirty(method)) for method in ("laplace", "logistic")),
    *((thirty("exponential"), thirty(method, 2)) for method in ("pareto", "rayleigh", "power")),
    (thirty("gamma", 3, 2), thirty("standard_gamma", 3)),
    (thirty("gamma", 3), thirty("chisquare", 6)),
]
STDLIB_FAMILIES = [
    (thirty("random"), thirty("weibullvariate", 1, 2)),
    (thirty("random"), thirty("paretovariate", 2)),
    (thirty("random"), lambda generator: generator.choices(range(10**9), k=30)),
    (thirty("normalvariate", 0, 1), thirty("lognormvariate", 0, 1)),
]


@pytest.mark.parametrize("capture", [False, True])
@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [(kind, *pair) for kind in ("default_rng", "numpy.random.seed") for pair in NUMPY_FAMILIES]
    + [("Random", *pair) for pair in STDLIB_FAMILIES],
)
def test_a_used_seed_keeps_its_ranks_across_methods_of_one_family(kind, first, second, capture):
    def model(seed):
        return stats.spearmanr(first(MAKERS[kind](seed)), second(MAKERS[kind](seed))).statistic

    assert outputs(model, capture=capture) == pytest.approx([1] * 6)


def one_seed_twice(seed, apart=0):
    gaps = stats.uniform.rvs(size=30, random_state=seed)
    return stats.spearmanr(gaps, stats.expon.rvs(size=30, random_state=seed + apart)).statistic


@pytest.mark.parametrize("workers", [1, 2])
def test_a_used_seed_is_warned_of_once_and_again_on_resuming(workers, tmp_path):
    assert outputs(one_seed_twice, capture=False) == pytest.approx([1] * 6)
    for _ in range(2):
        runs = simsel.replicate(one_seed_twice, {"a": {}}, 6, capture=True, workers=workers, store=tmp_path / "runs.db")
        assert max(runs["a"]) < 0.9
        assert warning_codes(runs) == [USED_AGAIN]
        assert fields(runs, USED_AGAIN) == {"call_site": "one_seed_twice: stats.expon.rvs"}


def test_select_and_check_warn_of_a_used_seed_too():
    systems = simsel.grid(apart=[0, 1])
    selection = simsel.select(one_seed_twice, systems, goal="max", delta=0.5, capture=True)
    for result in selection, simsel.check(one_seed_twice, systems, capture=True):
        assert warning_codes(result).count(USED_AGAIN) == 1


@pytest.mark.parametrize(
    "model",
    [
        lambda seed: one_seed_twice(seed, apart=1),
        lambda seed: sum(g.random() for g in [np.random.default_rng(seed), np.random.default_rng(seed)]),
        lambda seed: random.Random(seed).random() + np.random.default_rng(seed).random(),
        lambda seed: (g := np.random.default_rng(seed)).random() + g.normal(),
        lambda seed: [g := random.Random(seed), g.random(), random.Random(seed), g.gauss(0, 1)][-1],
    ],
    ids=["own seeds", "made together", "two kinds", "one generator", "the second never draws"],
)
def test_no_warning_where_capture_is_exact(model):
    assert simsel.replicate(model, {"a": {}}, 6, capture=True).warnings == []
