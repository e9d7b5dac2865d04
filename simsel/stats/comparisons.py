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
from simsel.stats.regression import Fit, regress

Margins = Callable[[int], tuple[Floats, Floats]]

# Beyond this many different leverages, exact critical values take too long and gain next to nothing.
_MOST_EXACT = 20


def individual_margins(estimates: Fit, alpha: float) -> Margins:
    """Independent systems with unequal variances (TNS, procedure 1; without controls, NSGS's screen)."""
    tail = error_per_rival(alpha, len(estimates.mean), independent=True)
    squares = t_quantile(tail, estimates.dof) ** 2 * estimates.variance
    return lambda i: (estimates.mean[i] - estimates.mean, np.sqrt(squares[i] + squares))


def paired_margins(outputs: Floats, controls: Floats, alpha: float, differenced: bool = False) -> Margins:
    """Paired differences, regressed on both systems' controls (TNS, model 6) or their difference (5)."""
    quantiles = paired_quantiles(outputs, alpha)

    def margins(i: int) -> tuple[Floats, Floats]:
        pairs = paired_fit(outputs, controls, i, differenced)[0]
        return pairs.mean, quantiles[pairs.dof - 1] * np.sqrt(pairs.variance)

    return margins


def paired_quantiles(outputs: Floats, alpha: float) -> Floats:
    """Bonferroni's critical values, from one degree of freedom on."""
    return t_quantile(error_per_rival(alpha, len(outputs), independent=False), np.arange(1, outputs.shape[1] + 1))


def paired_fit(outputs: Floats, controls: Floats, i: int, differenced: bool) -> tuple[Fit, Floats]:
    """System i minus each system, regressed on the controls that are also returned."""
    own = np.broadcast_to(controls[i], controls.shape)
    both = own - controls if differenced else np.concatenate([own, controls], axis=2)
    pairs = regress(outputs[i] - outputs, both).require_room("the number of replications")
    if pairs.dof.min() < 1:
        raise SimselError("Two of the systems have fewer than 2 replications in common, so cannot be paired.")
    return pairs, both


def pooled_margins(estimates: Fit, alpha: float, conservative: bool = False) -> Margins:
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
    return _pooled(outputs.mean(axis=1), np.full(k, 1 / n), float((residuals**2).sum()) / dof, dof, alpha, False)


def common_slope_residuals(outputs: Floats, controls: Floats) -> tuple[Floats, int]:
    """NAP's residuals, and the number of controls that it kept."""
    centred = outputs - outputs.mean(axis=1, keepdims=True)
    shared = regress(centred.mean(axis=0)[None], controls[:1])
    return centred - (controls[0] - controls[0].mean(axis=0)) @ shared.slopes[0], int(shared.rank[0])


def _pooled(means: Floats, leverage: Floats, variance: float, dof: int, alpha: float, conservative: bool) -> Margins:
    # Leverages that differ only by rounding share one critical value.
    rounded = np.exp(np.round(np.log(leverage), 10))
    own, conservative = rounded, conservative or len(np.unique(rounded)) > _MOST_EXACT
    if len(np.unique(rounded)) > _MOST_EXACT:
        own = np.exp(np.floor(np.log(leverage) * 50) / 50)  # rounding down only widens the intervals

    def margins(i: int) -> tuple[Floats, Floats]:
        loadings = np.sqrt(own[i] / (own[i] + np.delete(rounded, i)))
        if conservative and len(loadings) > 1:
            # NH's theorem 4.7: give every pair the least correlation of any.
            loadings[:] = math.sqrt(np.partition(loadings, 1)[:2].prod())
        critical = mcb(loadings.tolist(), alpha, dof)
        return means[i] - means, critical * np.sqrt(variance * (leverage[i] + leverage))

    return margins


def best_comparisons(margins: Margins, k: int) -> tuple[Floats, Bools]:
    """MCB intervals (k, 2) for each mean minus the best of the others, and which systems may be best.

    This is NH's equation 10, except that a lower bound uses the critical value of the rival, as the proof
    requires. An exact tie leaves both systems in contention.
    """
    intervals, contenders = np.zeros((k, 2)), np.zeros(k, dtype=bool)
    for i in range(k):
        leads, allowances = margins(i)
        ceilings = leads + allowances
        ceilings[i] = np.inf
        if ceilings.min() >= 0:
            contenders[i], intervals[i, 1], ceilings[i] = True, ceilings.min(), 0
            intervals[:, 0] = np.minimum(intervals[:, 0], -ceilings)
    if not contenders.any():
        # Pairs fitted apart can beat each other in a circle. Then the data single out no one.
        return np.tile([-np.inf, np.inf], (k, 1)), ~contenders
    return intervals, contenders


def mean_correlation(values: Floats) -> float | None:
    """The mean correlation between rows that vary, over the columns that all have; None if too few do."""
    shared = values[:, ~np.isnan(values).any(axis=0)]
    varying = shared[np.ptp(shared, axis=1) > 0] if shared.shape[1] >= 3 else shared[:0]
    k = len(varying)
    if k < 2:
        return None
    centred = varying - varying.mean(axis=1, keepdims=True)
    total = (centred / np.sqrt((centred**2).sum(axis=1, keepdims=True))).sum(axis=0)
    return float(np.clip((total @ total - k) / (k * (k - 1)), -1, 1))
