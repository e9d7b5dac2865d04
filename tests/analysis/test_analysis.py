import numpy as np
import pytest
from found import warning_codes
from scipy import stats

import simsel

VALUES = np.random.default_rng(0).normal(5, 2, 15)


def test_the_interval_is_students():
    interval = simsel.confidence_interval(VALUES, alpha=0.1)
    assert (interval.low, interval.high) == pytest.approx(stats.ttest_1samp(VALUES, 0).confidence_interval(0.9))


@pytest.mark.parametrize("target", [3, 0.7, 0.05])
def test_needed_is_the_least_size_that_reaches_the_half_width(target):
    n = simsel.confidence_interval(VALUES, half_width=target).needed
    before, after = (stats.t.ppf(0.975, m - 1) * VALUES.std(ddof=1) / m**0.5 for m in (n - 1, n))
    assert after <= target < before


def test_mser5_and_welchs_average_follow_their_definitions():
    series = np.random.default_rng(1).normal(size=(4, 300)) + 6 * np.exp(-np.arange(300) / 15)
    result, means = simsel.warmup(series, window=3), series.mean(axis=0)
    batches = means.reshape(-1, 5).mean(axis=1)
    assert result.cut == 5 * np.argmin([batches[d:].var() / (60 - d) for d in range(31)]) > 0
    assert result.smoothed[[0, 1, 10]] == pytest.approx([means[0], means[:3].mean(), means[7:14].mean()])
    assert result.warnings == []
    assert warning_codes(simsel.warmup(np.arange(100))) == ["series_not_settled"]


def test_bad_input():
    for call in (
        lambda: simsel.confidence_interval([1]),
        lambda: simsel.warmup([[1] * 30, [1]]),
        lambda: simsel.warmup([1, 2]),
    ):
        with pytest.raises(simsel.SimselError):
            call()
