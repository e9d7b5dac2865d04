"""Turn series that are stamped with times into means over equal periods."""

import math
from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats

# A period's width is one of these times a power of ten.
_ROUND_WIDTHS = (1, 2, 5, 10)


def round_edges(start: float, end: float, most: int) -> Floats:
    """The edges of at most about `most` whole periods from `start` to `end`, at round times."""
    least_width = (end - start) / most
    exponent = math.floor(math.log10(least_width))
    unit = 10.0**exponent
    units_wide = next(width for width in _ROUND_WIDTHS if width * unit >= least_width)
    first = math.floor(start / (units_wide * unit))
    last = math.floor(end / (units_wide * unit))
    edges_in_units = np.arange(first, last + 1, dtype=float) * units_wide
    if exponent >= 0:
        return edges_in_units * unit
    # 3 / 10 is the round number 0.3, and 3 * 0.1 is not.
    return edges_in_units / 10.0**-exponent


def mean_levels(times: Floats, levels: Floats, edges: Floats) -> Floats:
    """The time-weighted mean in each period, where each level lasts until the next time."""
    areas = levels[:-1] * np.diff(times)
    area_so_far = np.concatenate([[0], areas.cumsum()])
    edges = np.maximum(edges, times[0])
    area_at_edges = np.interp(edges, times, area_so_far)
    return np.asarray(np.diff(area_at_edges) / np.diff(edges))


def mean_observations(runs: Sequence[tuple[Floats, Floats]], edges: Floats) -> Floats:
    """A row for each run's (times, values), such that a column's mean is that of all the period's observations.

    A mean of the runs' own means would favour the quiet runs, and many have none in a given period. So each row has
    the pooled mean, moved by that run's share in it. A period with no observations lies between its neighbours.
    """
    counts = np.array([_period_sums(times, np.ones(len(times)), edges) for times, _ in runs])
    sums = np.array([_period_sums(times, values, edges) for times, values in runs])
    mean_count = counts.mean(axis=0)
    observed = np.flatnonzero(mean_count)
    pooled_where_observed = sums.mean(axis=0)[observed] / mean_count[observed]
    pooled = np.interp(np.arange(len(mean_count)), observed, pooled_where_observed)
    excess = sums - pooled * counts
    return np.asarray(pooled + excess / np.where(mean_count > 0, mean_count, 1))


def _period_sums(times: Floats, values: Floats, edges: Floats) -> Floats:
    """The sum of the values in each period."""
    bins = np.searchsorted(edges, times, side="right")
    sums = np.bincount(bins, weights=values, minlength=len(edges) + 1)
    # The first and last bins hold what lies outside the edges.
    return sums[1:-1]
