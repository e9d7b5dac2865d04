"""How long a level has spent at each of its values, in bounded memory."""

from collections.abc import Mapping

import numpy as np

# A count, such as a queue's length, seldom takes more values than this. A level that does has neighbours merged.
MOST_LEVELS = 4096


def merged(durations: Mapping[float, float]) -> dict[float, float]:
    """About half as many levels. Neighbours that last a short time become one, at their mean; the highest stays."""
    levels = np.array(sorted(durations), dtype=float)
    times = np.array([durations[level] for level in sorted(durations)], dtype=float)
    groups = ((times.cumsum() - times / 2) / times.sum() * (MOST_LEVELS // 2)).astype(int)
    groups[-1] = groups[-2] + 1
    group_times = np.bincount(groups, weights=times)
    group_areas = np.bincount(groups, weights=times * levels)
    is_used = group_times > 0
    means = group_areas[is_used] / group_times[is_used]
    means[-1] = levels[-1]
    kept: dict[float, float] = {}
    for level, time in zip(means.tolist(), group_times[is_used].tolist(), strict=True):
        kept[level] = kept.get(level, 0.0) + time
    return kept


def quantile(durations: Mapping[float, float], share: float) -> float:
    """The least value that the level was at or below for this share of the time."""
    wanted = share * sum(durations.values()) * (1 - 1e-12)  # rounding must not pass a share that is met exactly
    so_far = 0.0
    for level in sorted(durations):
        so_far += durations[level]
        if so_far >= wanted:
            break
    return float(level)
