import collections
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.streams.addresses import replication_seeds
from simsel.streams.named_streams import automatic_controls

SIGMA = math.sqrt(math.log(1.25))
DRAWS = {
    "random": (lambda s, **k: s.random(**k), stats.uniform()),
    "uniform": (lambda s, **k: s.uniform(2, 5, **k), stats.uniform(2, 3)),
    "exponential": (lambda s, **k: s.exponential(3, **k), stats.expon(0, 3)),
    "normal": (lambda s, **k: s.normal(1, 2, **k), stats.norm(1, 2)),
    "lognormal": (lambda s, **k: s.lognormal(1, 0.5, **k), stats.lognorm(0.5, 0, math.e)),
    "by moments": (lambda s, **k: s.lognormal_by_moments(4, 2, **k), stats.lognorm(SIGMA, 0, 4 / math.sqrt(1.25))),
    "truncated": (lambda s, **k: s.truncated_normal(1, 2, 0, 4, **k), stats.truncnorm(-0.5, 1.5, 1, 2)),
    "far tail": (lambda s, **k: s.truncated_normal(0, 1, 40, **k), stats.truncnorm(40, np.inf)),
    "triangular": (lambda s, **k: s.triangular(1, 2, 5, **k), stats.triang(0.25, 1, 4)),
    "gamma": (lambda s, **k: s.gamma(2.5, 3, **k), stats.gamma(2.5, 0, 3)),
    "beta": (lambda s, **k: s.beta(2, 5, **k), stats.beta(2, 5)),
    "weibull": (lambda s, **k: s.weibull(1.5, scale=2, **k), stats.weibull_min(1.5, 0, 2)),
    "poisson": (lambda s, **k: s.poisson(25, **k), stats.poisson(25)),
    "binomial": (lambda s, **k: s.binomial(12, 0.9, **k), stats.binom(12, 0.9)),
    "geometric": (lambda s, **k: s.geometric(0.2, **k), stats.geom(0.2)),
    "bernoulli": (lambda s, **k: s.bernoulli(0.3, **k), stats.bernoulli(0.3)),
    "integers": (lambda s, **k: s.integers(-2, 5, **k), stats.randint(-2, 5)),
    "choice": (lambda s, **k: s.choice([0, 1, 2], p=[1, 2, 1], **k), stats.binom(2, 0.5)),
    "scipy": (lambda s, **k: s.draw(stats.pareto(1.5), **k), stats.pareto(1.5)),
}


def stream(seed=0, replication=0):
    return simsel.Streams(seed, replication)["x"]


def test_a_seed_gives_the_same_numbers_in_every_release():
    streams = simsel.Streams(42, 3)
    assert streams["a"].random(600)[[0, 3, 4, 31, 32, 48, 64, 128, 256, 599]].tolist() == [
        0.026496233176269812,
        0.6837712502331914,
        0.2594143440236154,
        0.03125852415613961,
        0.2511022542584035,
        0.198074602189535,
        0.11887424107100164,
        0.8216247889078767,
        0.3349739110399602,
        0.5963842141533923,
    ]
    assert [streams["a", 7].random(), simsel.Streams(42, 3, "s=1")["a"].random()] == [
        0.26160908776934666,
        0.020509476578953523,
    ]
    assert replication_seeds(42, None, 3) == (243658395, 18272326512139008342, 2921399753)


@pytest.mark.parametrize("name", DRAWS)
def test_each_variate_is_scipys_quantile_of_one_uniform(name):
    draw, distribution = DRAWS[name]
    expected = distribution.ppf(stream().random(200))
    one_at_a_time = stream()
    assert draw(stream(), size=200) == pytest.approx(expected, rel=1e-9)
    singles = [draw(one_at_a_time) for _ in range(200)]
    assert singles == pytest.approx(expected, rel=1e-9)
    assert type(singles[0]) is (int if hasattr(distribution, "pmf") else float)


@pytest.mark.parametrize("name", DRAWS)
def test_each_automatic_control_is_standardised(name):
    streams = simsel.BatchStreams(1, 0, 20_000)
    DRAWS[name][0](streams["x"])
    scores = automatic_controls(streams)["x"]
    assert abs(scores.mean()) < 4 * stats.sem(scores)
    assert abs((scores**2).mean() - 1) < 4 * stats.sem(scores**2)


def test_the_control_keeps_mean_zero_when_the_count_and_the_weights_depend_on_the_path():
    sums = []
    averages = []
    for j in range(3000):
        streams = simsel.Streams(0, j)
        last = 0.5
        count = 0
        while last < 1.5:
            last = streams["x", count % 2].exponential(0.5 + last, weight=1 + last)
            count += 1
        sums.append(automatic_controls(streams)["x"])
        averages.append(sums[-1] / count)
    assert abs(np.mean(sums)) < 4 * stats.sem(sums)
    assert np.mean(averages) > 4 * stats.sem(averages)


def test_neighbouring_addresses_share_nothing():
    addresses = [
        (0, 0, None, "a"),
        (1, 0, None, "a"),
        (0, 1, None, "a"),
        (0, 0, "s", "a"),
        (0, 0, None, "b"),
        (0, 0, None, ("a", 0)),
    ]
    rows = np.array([simsel.Streams(*address[:3])[address[3]].random(2000) for address in addresses])
    assert len(np.unique(rows)) == rows.size
    assert np.abs(np.corrcoef(rows) - np.eye(6)).max() < 4 / math.sqrt(2000)
    assert stats.kstest(rows.ravel(), "uniform").pvalue > 1e-4


def test_equal_labels_are_one_stream_and_objects_are_refused():
    streams = simsel.Streams()
    assert streams["a", 1] is streams["a", np.int64(1)] is streams["a", 1.0]
    assert streams["a"] is streams["a",]
    for address in ("a", object()), 3, ("a", [1]):
        with pytest.raises(simsel.SimselError):
            streams[address]


def test_names_do_not_depend_on_the_hash_seed():
    code = "import simsel; print(simsel.Streams()['a', 'b'].random())"
    other = subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"}, capture_output=True)
    assert float(other.stdout) == simsel.Streams()["a", "b"].random()


@given(
    first=st.integers(0, 10**9),
    steps=st.lists(st.lists(st.integers(0, 90), min_size=3, max_size=3), min_size=1, max_size=4),
)
def test_a_batch_that_takes_draws_back_equals_one_replication_at_a_time(first, steps):
    batch = simsel.BatchStreams(5, first, 3)
    singles = [simsel.Streams(5, first + j) for j in range(3)]
    for counts in steps:
        drawn = batch["x"].exponential(2, size=max(counts) + 1)
        batch["x"].keep(counts)
        for row, count, streams in zip(drawn, counts, singles, strict=True):
            assert row[:count] == pytest.approx([streams["x"].exponential(2) for _ in range(count)])
    assert automatic_controls(batch)["x"] == pytest.approx(
        [automatic_controls(s).get("x", 0) for s in singles], abs=1e-9
    )


def test_array_parameters_get_a_uniform_each():
    assert stream().normal([0, 10], 1) == pytest.approx(stream().normal(size=2) + np.array([0, 10]))
    assert stream().poisson([3, 3, 3]).tolist() == stream().poisson(3, size=3).tolist()
    assert stream().uniform(size=(2, 3)).shape == (2, 3)


def test_degenerate_parameters_work():
    s = stream()
    assert [s.poisson(0), s.binomial(5, 1), s.binomial(5, 0), s.binomial(0, 0.5), s.geometric(1)] == [0, 5, 0, 0, 1]
    assert [s.triangular(2, 2, 2), s.normal(3, 0), s.integers(1), s.choice(["a", None], p=[0, 1])] == [2, 3, 0, None]
    assert math.isfinite(s._score)


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.exponential(-1),
        lambda s: s.exponential(math.nan),
        lambda s: s.normal(0, -1),
        lambda s: s.triangular(0, 2, 1),
        lambda s: s.binomial(2.5, 0.5),
        lambda s: s.bernoulli(1.1),
        lambda s: s.integers(0),
        lambda s: s.choice([1, 2], p=[1]),
        lambda s: s.choice([]),
        lambda s: s.draw(3),
        lambda s: s.draw(stats.norm(0, -1)),
    ],
)
def test_bad_parameters_are_named(call):
    with pytest.raises(simsel.SimselError, match="needs"):
        call(stream())


def test_every_permutation_is_equally_likely():
    s = stream()
    counts = collections.Counter("".join(s.permutation("abc")) for _ in range(1200))
    assert len(counts) == 6 and stats.chisquare(list(counts.values())).pvalue > 1e-4


@pytest.mark.parametrize(
    "draw",
    [
        lambda s: s.bernoulli(1e-4, 50),
        lambda s: s.poisson(1e-4, 50),
        lambda s: s.binomial(2, 1 - 1e-4, 50),
        lambda s: s.geometric(1 - 1e-4, 50),
        lambda s: s.choice(3, 50, p=[1, 0, 1e-4]),
        lambda s: s.lognormal(0, 4, 50),
        lambda s: s.gamma(1e-4, 1, 50),
        lambda s: s.beta(1e-4, 1, 50),
        lambda s: s.weibull(0.1, 50),
    ],
)
def test_a_controls_mean_does_not_rest_on_rare_huge_scores(draw):
    streams = simsel.BatchStreams(0, 0, 1000)
    draw(streams["x"])
    streams["x"].normal()
    scores = automatic_controls(streams)["x"]
    # Plainly standardised, nearly every replication of the first would be off by half a standard deviation.
    assert abs(np.median(scores)) < 4 * 1.26 * stats.iqr(scores) / 1.35 / math.sqrt(1000)
