"""Screening and multiple comparisons with the best, on a fixed sample. Larger is better.

Every method supplies margins: for system i, its estimated lead over each system l, and an allowance such
that all of i's true leads lie below lead + allowance with probability 1 - alpha. Screening and MCB
intervals both follow from those. Outputs are (systems, n), with NaN for missing replications, and
controls (systems, n, q), centred on their known means.
"""

import math
from collections.abc import Callable

import numpy as np

from simsel.arrays import Bools, Floats
from simsel.errors import SimselError
from simsel.stats.constants import error_per_rival, mcb, t_quantile
from simsel.stats.regression import RegressionFit, regress

Margins = Callable[[int], tuple[Floats, Floats]]

# Beyond this many different leverages, exact critical values take too long and gain next to nothing.
_MOST_EXACT = 20
# Beyond that, a system's own leverage is rounded down to one of this many steps for each unit of its logarithm.
_COARSE_STEPS = 50
# Leverages whose logarithms agree to this many decimals differ only by rounding, and share one critical value.
_LEVERAGE_DECIMALS = 10
# With fewer replications than this, every correlation is 1 or -1.
_LEAST_FOR_CORRELATION = 3


def individual_margins(estimates: RegressionFit, alpha: float) -> Margins:
    """Independent systems with unequal variances (TNS, procedure 1; without controls, NSGS's screen)."""
    tail = error_per_rival(alpha, len(estimates.mean), independent=True)
    squares = t_quantile(tail, estimates.dof) ** 2 * estimates.variance

    def margins(i: int) -> tuple[Floats, Floats]:
        leads = estimates.mean[i] - estimates.mean
        return leads, np.sqrt(squares[i] + squares)

    return margins


def paired_margins(outputs: Floats, controls: Floats, alpha: float, differenced: bool = False) -> Margins:
    """Paired differences, regressed on both systems' controls (TNS, model 6) or their difference (5)."""
    quantiles = paired_quantiles(outputs, alpha)

    def margins(i: int) -> tuple[Floats, Floats]:
        pairs, _ = paired_fit(outputs, controls, i, differenced)
        return pairs.mean, quantiles[pairs.dof - 1] * np.sqrt(pairs.variance)

    return margins


def paired_quantiles(outputs: Floats, alpha: float) -> Floats:
    """Bonferroni's critical values for 1, 2, ... degrees of freedom."""
    k, n = outputs.shape
    tail = error_per_rival(alpha, k, independent=False)
    return t_quantile(tail, np.arange(1, n + 1))


def paired_fit(outputs: Floats, controls: Floats, i: int, differenced: bool) -> tuple[RegressionFit, Floats]:
    """The regression of system i minus each system, and the controls that it used."""
    pair_controls = _pair_controls(controls, i, differenced)
    pairs = regress(outputs[i] - outputs, pair_controls).require_enough_replications("the number of replications")
    if pairs.dof.min() < 1:
        raise SimselError("Two of the systems have fewer than 2 replications in common, so cannot be paired.")
    return pairs, pair_controls


def _pair_controls(controls: Floats, i: int, differenced: bool) -> Floats:
    """For system i with each system: the differences of their controls, or both sets side by side."""
    own_controls = np.broadcast_to(controls[i], controls.shape)
    if differenced:
        return np.asarray(own_controls - controls)
    return np.concatenate([own_controls, controls], axis=2)


def pooled_margins(estimates: RegressionFit, alpha: float, conservative: bool = False) -> Margins:
    """A common residual variance: NH's YN model or, without controls, the one-way model."""
    dof = int(estimates.dof.sum())
    variance = estimates.residual_scatter.sum() / dof
    return _pooled(estimates.mean, estimates.leverage, variance, dof, alpha, conservative)


def common_slope_margins(outputs: Floats, controls: Floats, alpha: float) -> Margins:
    """NH's NAP model: the same control values and the same slopes in every system."""
    if np.isnan(outputs).any() or not np.allclose(controls, controls[0], rtol=1e-9, atol=1e-12):
        raise SimselError(
            "The nap method needs each control to take the same value in every system, replication by "
            "replication. Use common random numbers, pick such controls with controls=, or use yn."
        )
    k, n = outputs.shape
    residuals, rank = common_slope_residuals(outputs, controls)
    dof = k * (n - 1) - rank
    variance = float((residuals**2).sum()) / dof
    leverage = np.full(k, 1 / n)
    return _pooled(outputs.mean(axis=1), leverage, variance, dof, alpha, conservative=False)


def common_slope_residuals(outputs: Floats, controls: Floats) -> tuple[Floats, int]:
    """NAP's residuals, and the number of controls that it kept."""
    centred = outputs - outputs.mean(axis=1, keepdims=True)
    shared = regress(centred.mean(axis=0)[None], controls[:1])
    centred_controls = controls[0] - controls[0].mean(axis=0)
    residuals = centred - centred_controls @ shared.slopes[0]
    return residuals, int(shared.rank[0])


def _pooled(means: Floats, leverage: Floats, variance: float, dof: int, alpha: float, conservative: bool) -> Margins:
    """The margins of independent estimates, each with the variance `variance` times its leverage."""
    rounded = np.exp(np.round(np.log(leverage), _LEVERAGE_DECIMALS))
    own = rounded
    if len(np.unique(rounded)) > _MOST_EXACT:
        conservative = True
        # Rounding down only widens the intervals.
        own = np.exp(np.floor(np.log(leverage) * _COARSE_STEPS) / _COARSE_STEPS)

    def margins(i: int) -> tuple[Floats, Floats]:
        loadings = np.sqrt(own[i] / (own[i] + np.delete(rounded, i)))
        if conservative and len(loadings) > 1:
            # NH's theorem 4.7: give every pair the least correlation of any.
            least_two = np.partition(loadings, 1)[:2]
            loadings[:] = math.sqrt(least_two.prod())
        critical = mcb(loadings.tolist(), alpha, dof)
        return means[i] - means, critical * np.sqrt(variance * (leverage[i] + leverage))

    return margins


def best_comparisons(margins: Margins, k: int) -> tuple[Floats, Bools]:
    """MCB intervals (k, 2) for each mean minus the best of the others, and which systems may be best.

    This is NH's equation 10, except that a lower bound uses the critical value of the rival, as the proof
    requires. An exact tie leaves both systems in contention.
    """
    intervals = np.zeros((k, 2))
    contenders = np.zeros(k, dtype=bool)
    for i in range(k):
        leads, allowances = margins(i)
        largest_leads = leads + allowances
        largest_leads[i] = np.inf  # a system is not its own rival
        over_best_rival = largest_leads.min()
        if over_best_rival >= 0:
            contenders[i] = True
            intervals[i, 1] = over_best_rival
            # If i is the best, each system may trail it by as much as i's largest lead over that system.
            largest_leads[i] = 0
            intervals[:, 0] = np.minimum(intervals[:, 0], -largest_leads)
    if not contenders.any():
        # Pairs that are fitted separately can beat each other in a circle. Then the data rule out no system.
        return np.tile([-np.inf, np.inf], (k, 1)), np.ones(k, dtype=bool)
    return intervals, contenders


def mean_correlation(values: Floats) -> float | None:
    """The mean correlation between the rows that vary, over the columns that all have; None if there are too few."""
    shared = values[:, ~np.isnan(values).any(axis=0)]
    if shared.shape[1] < _LEAST_FOR_CORRELATION:
        return None
    varying = shared[np.ptp(shared, axis=1) > 0]
    k = len(varying)
    if k < 2:
        return None
    centred = varying - varying.mean(axis=1, keepdims=True)
    unit_rows = centred / np.sqrt((centred**2).sum(axis=1, keepdims=True))
    # The squared length of their sum is the sum of all k * k correlations, of which k are 1.
    total = unit_rows.sum(axis=0)
    mean = (total @ total - k) / (k * (k - 1))
    return float(np.clip(mean, -1, 1))
