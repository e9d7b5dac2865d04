"""Intervals for a response that is 0 or 1."""

import itertools

import numpy as np
import pytest
from found import has
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.stats import estimates


def sample(ones, n):
    return np.random.default_rng(0).permutation(np.arange(n) < ones)


@pytest.mark.parametrize("ones", [0, 1, 11, 30])
@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_share_gets_the_exact_interval(ones, kind):
    values = [kind(value) for value in sample(ones, 30)]
    result = simsel.confidence_interval(values, alpha=0.1)
    low, high = stats.binomtest(ones, 30).proportion_ci(0.9)
    assert (result.low, result.high, result.half_width) == pytest.approx((low, high, (high - low) / 2))
    overview = simsel.summarize({"a": values}, alpha=0.1)
    assert overview.intervals["a"]["response"] == (result.low, result.high)
    assert not has(result, "too_skewed") and not has(overview, "too_skewed")
    assert "Clopper" in result.details


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 1, 2.5, 40]), min_size=2, max_size=40))
def test_both_calls_give_one_interval_for_any_values(values):
    result = simsel.confidence_interval(values)
    assert simsel.summarize({"a": values}).intervals["a"]["response"] == pytest.approx((result.low, result.high))


@pytest.mark.parametrize("ones", [0, 1, 10, 20])
def test_needed_is_the_least_size_that_reaches_the_half_width(ones):
    def half_width(n):
        expected = n * ones / 20
        low = stats.beta.ppf(0.025, expected, n - expected + 1) if ones else 0
        high = stats.beta.ppf(0.975, expected + 1, n - expected) if ones < 20 else 1
        return (high - low) / 2

    needed = simsel.confidence_interval(sample(ones, 20), half_width=0.02).needed
    assert half_width(needed) <= 0.02 < half_width(needed - 1)


def test_no_size_reaches_a_share_of_a_share_of_zero():
    result = simsel.confidence_interval([0] * 20, relative_half_width=0.1)
    assert result.needed is None and has(result, "relative_half_width_of_zero")


@pytest.mark.parametrize("n", [2, 10, 30])
def test_coverage_summed_over_the_binomial(n):
    results = [simsel.confidence_interval(sample(ones, n)) for ones in range(n + 1)]
    for p in np.linspace(0.001, 0.999, 50):
        covers = [result.low <= p <= result.high for result in results]
        assert stats.binom.pmf(range(n + 1), n, p) @ covers >= 0.95


def ends_of_difference(baseline, other, paired):
    found = estimates.differences(np.array([baseline, other], dtype=float), 0, 0.05, paired)
    return found.low[1], found.high[1]


SHARES = [0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.95]


def test_coverage_of_a_difference_summed_over_two_binomials():
    n = 12
    counts = np.array(list(itertools.product(range(n + 1), repeat=2)))
    low, high = np.array([ends_of_difference(sample(a, n), sample(b, n), False) for a, b in counts]).T
    assert low.min() >= -1 and high.max() <= 1
    for p, q in itertools.product(SHARES, repeat=2):
        chances = stats.binom.pmf(counts, n, [p, q]).prod(axis=1)
        assert chances @ ((low <= q - p) & (q - p <= high)) >= 0.95


def test_coverage_of_a_paired_difference_summed_over_the_multinomial():
    n = 12
    counts = np.array(
        [(gains, losses, n - gains - losses) for gains in range(n + 1) for losses in range(n + 1 - gains)]
    )
    ends = [ends_of_difference(np.repeat([0, 1, 1], each), np.repeat([1, 0, 1], each), True) for each in counts]
    low, high = np.array(ends).T
    assert low.min() >= -1 and high.max() <= 1
    for gain, loss in itertools.product(SHARES, repeat=2):
        if gain + loss < 1:
            chances = stats.multinomial.pmf(counts, n, [gain, loss, 1 - gain - loss])
            assert chances @ ((low <= gain - loss) & (gain - loss <= high)) >= 0.95


@pytest.mark.parametrize("paired", [True, False])
def test_in_a_large_sample_a_difference_has_nearly_the_normal_interval(paired):
    rng = np.random.default_rng(1)
    a = rng.random(20_000) < 0.3
    b = np.where(rng.random(20_000) < 0.7, ~a, a)
    test = stats.ttest_rel if paired else stats.ttest_ind
    expected = test(b.astype(float), a.astype(float)).confidence_interval()
    result = simsel.summarize({"a": a, "b": b}, baseline="a", paired=paired)
    assert result.intervals["b"]["response"] == pytest.approx(expected, abs=2 / 20_000)


@pytest.mark.parametrize("common", [0, 1])
def test_batch_means_stay_between_0_and_1(common):
    values = np.full(1600, common)
    values[[400, 900]] = 1 - common
    result = simsel.batch_means(values, warmup=0)
    assert 0 <= result.low < result.mean < result.high <= 1
    assert result.half_width == (result.high - result.low) / 2
