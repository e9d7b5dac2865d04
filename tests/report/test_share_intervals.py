"""Every table and plot keeps the interval of a 0/1 response within its bounds."""

import numpy as np
import pytest
from scipy import stats

import simsel


def succeeds(streams, p):
    return streams["luck"].random() < p


def test_narrowing_is_the_exact_interval_of_every_prefix(ax):
    values = np.arange(20) == 7
    simsel.confidence_interval(values).plot(ax=ax)
    for n, end in ax.collections[0].get_paths()[0].vertices:
        low, high = stats.binomtest(values[: int(n)].sum(), int(n)).proportion_ci()
        assert end in (pytest.approx(low), pytest.approx(high))


def test_narrowing_of_batches_stays_within_bounds(ax):
    simsel.batch_means(np.arange(1600) % 700 == 100, warmup=0).plot(ax=ax)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() == 0


def test_replicate_prints_and_plots_the_exact_interval(ax):
    runs = simsel.replicate(succeeds, [{"p": 0}], 30)
    high = 1 - 0.025 ** (1 / 30)
    assert f"{high:.3f}"[:4] in str(runs)
    runs.plot(ax=ax)
    assert ax.collections[-1].get_segments()[0][:, 0] == pytest.approx([0, high])


@pytest.mark.parametrize(("goal", "p"), [("max", 0.99), ("min", 0.01)])
def test_compare_and_estimate_best_stay_within_bounds(goal, p):
    comparison = simsel.compare({"a": [0, 0, 0, 1], "b": [1, 1, 1, 0]}, goal=goal)
    assert np.abs(list(comparison.intervals.values())).max() == 1
    best = simsel.estimate_best(succeeds, simsel.grid(p=[0.5, p]), goal=goal, width=0.1)
    assert 0 <= best.interval[0] <= best.estimate <= best.interval[1] <= 1
