"""Signs in the data that a guarantee's assumptions fail."""

import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats
from simsel.stats.constants import t_quantile

FLOOR_FACTOR = 4.0
PATIENCE = 200  # replications after which an output that has never varied is taken to be constant

_FALSE_ALARM = 0.01
_HEAVY_KURTOSIS = 8
_NOTABLE_CORRELATION = 0.1  # takes a 95% interval down to 92%


def variance_floor(spread: Floats | float, delta: float) -> Floats:
    """The least variance to assume for a difference, where `spread` is the sum of the two raw variances.

    A jump of size J that moves a mean by delta has probability delta / J, so is easily missed, and adds
    about delta * J to the variance. This allows for J = FLOOR_FACTOR * sqrt(spread).
    """
    return np.asarray(np.minimum(FLOOR_FACTOR * delta * np.sqrt(spread), spread))


def hides_rare_partings(a: Floats, b: Floats, delta: float | None) -> bool:
    """Whether paired outputs move so closely together that a jump not yet seen could reverse their order."""
    differences, spread = a - b, float(a.var(ddof=1) + b.var(ddof=1))
    gap = abs(float(differences.mean()))
    # By the rule of three, an event unseen in n replications can still have probability 3 / n.
    within_reach = gap < 3 / len(a) * FLOOR_FACTOR * spread**0.5
    return within_reach and bool(differences.var(ddof=1) < variance_floor(spread, delta or gap or np.inf) / 10)


def is_heavy_tailed(values: Floats, tests: int) -> bool:
    """Whether the kurtosis is high, with an outlier that `tests` normal samples would seldom hold (Grubbs)."""
    n, squares = len(values), (values - values.mean()) ** 2
    if n < 10 or np.ptp(values) <= 1e-9 * np.abs(values).max():
        return False
    squares /= squares.mean()
    t = float(t_quantile(_FALSE_ALARM / (2 * n * tests), n - 2))
    return bool(squares.max() > (n - 1) * t * t / (n - 2 + t * t) and (squares**2).mean() > _HEAVY_KURTOSIS)


def skewness(values: Floats) -> float:
    """The sample skewness; 0 for a constant."""
    deviations = values - values.mean()
    return float((deviations**3).mean() / deviations.std() ** 3) if np.ptp(values) else 0.0


def serial_correlation(values: Floats, tests: int) -> float:
    """The correlation of each rank with the next, if it matters and `tests` random orders would seldom show it."""
    n, (_, codes, uses) = len(values), np.unique(values, return_inverse=True, return_counts=True)
    ranks = (uses.cumsum() - (uses - 1) / 2)[codes] - (n + 1) / 2
    if n - uses.max() < 8:  # two rare events side by side prove nothing
        return 0.0
    correlation = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    chance = special.ndtr(-(correlation + 1 / n) * (n - 1) / (n - 2) ** 0.5)
    return correlation if correlation > _NOTABLE_CORRELATION and chance < _FALSE_ALARM / 2 / tests else 0.0


def is_negatively_correlated(rows: Floats) -> bool:
    """Whether the row with the largest mean and some other are, by more than chance."""
    n, centred = rows.shape[1], rows - rows.mean(axis=1, keepdims=True)
    top, norms = int(rows.mean(axis=1).argmax()), np.sqrt((centred**2).sum(axis=1))
    least = float((centred @ centred[top] / np.maximum(norms * norms[top], 1e-300)).min())
    t = float(t_quantile(_FALSE_ALARM / (len(rows) - 1), max(n - 2, 1)))
    return bool(least < -t / (n - 2 + t * t) ** 0.5)


def power_sums(values: Floats, counted: Bools) -> Floats:
    """Each row's sums of the powers 0 to 3 of its counted values, (4, ..., rows)."""
    values = values * counted
    squares = values * values
    return np.asarray(
        np.array([np.broadcast_to(counted, values.shape), values, squares, squares * values]).sum(axis=-1)
    )


def is_stuck(sums: Floats) -> bool:
    """Whether a sample, given as in `power_sums`, is constant and not zero."""
    return bool(sums[0] > 1 and sums[2] > 0 and sums[0] * sums[2] - sums[1] ** 2 <= 1e-12 * sums[0] * sums[2])


def contradicts_zero_mean(sums: Floats, tests: int) -> Bools:
    """Which samples, given as sums of their powers 0 to 3, do not have mean zero."""
    n = np.maximum(sums[0], 3)
    mean, second, third = sums[1:] / n
    variance = second - mean**2
    varies = variance > 1e-12 * second
    sd = np.sqrt(np.where(varies, variance, 1))
    # Hall's cubic transformation takes out the skewness that would make a plain t-test cry wolf.
    skew = np.where(variance > 1e-6 * second, (third - 3 * mean * second + 2 * mean**3) / sd**3, 0)
    u = mean / sd
    t = np.sqrt(n - 1) * (u + skew * u**2 / 3 + skew**2 * u**3 / 27 + skew / (6 * n))
    rejected = 2 * special.stdtr(n - 1, -np.minimum(np.abs(t), np.sqrt(n - 1) * np.abs(u))) < _FALSE_ALARM / 5 / tests
    return np.asarray(np.where(varies, rejected & (sums[0] >= 10), (mean != 0) & (n >= PATIENCE)))


def variances_differ(variances: Floats, dof: Floats) -> bool:
    """Whether Bartlett's test rejects equal variances, and the largest is at least twice the least."""
    if variances.max() <= 2 * variances.min():
        return False
    pooled = dof @ variances / dof.sum()
    statistic = dof @ np.log(pooled / np.maximum(variances, 1e-300))
    correction = 1 + ((1 / dof).sum() - 1 / dof.sum()) / (3 * (len(dof) - 1))
    return bool(special.chdtrc(len(dof) - 1, statistic / correction) < _FALSE_ALARM)
