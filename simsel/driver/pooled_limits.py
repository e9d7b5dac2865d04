"""What a block holds for a limit on a pooled mean or quantile."""

from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.pooled_responses import pooled_among
from simsel.driver.sample_views import Window
from simsel.protocol import Constraint
from simsel.stats import pooled


def pooled_tables(windows: Sequence[Window], counts: Ints, name: str, constraint: Constraint) -> tuple[Floats, Floats]:
    """By system and replication: a rough value of the response; and the slacks at the limit and a tolerance inside it.

    The slacks decide. The rough values only guide a search: each is the replication's own mean or quantile, shifted so
    that a row's mean is its pooled one.
    """
    (wanted,) = pooled_among([(name, constraint)])
    quantile = constraint.quantile
    limits = constraint.limit, constraint.limit + constraint.sign * constraint.tolerance
    rough = np.full((len(windows), counts.max()), np.nan)
    slacks = np.full((*rough.shape, 2), np.nan)
    for row, ((sample, start), count) in enumerate(zip(windows, counts.tolist(), strict=True)):
        replications = list(sample.observed(wanted.tally)[start : start + count])  # too few, if a probe failed
        if not replications:
            continue
        for j, values in enumerate(replications):
            slacks[row, j] = [pooled.slack(values, quantile, limit, constraint.sign) for limit in limits]
        own = np.array([pooled.statistic(values, quantile) for values in replications])
        if np.isnan(own).all():
            rough[row, : len(own)] = constraint.limit - constraint.sign * constraint.tolerance
        else:
            together = pooled.statistic(np.concatenate(replications), quantile)
            rough[row, : len(own)] = together + np.nan_to_num(own - np.nanmean(own))
    return rough, slacks
