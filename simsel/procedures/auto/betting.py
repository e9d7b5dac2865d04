"""Evidence by betting.

In each replication the leader gains g = its output - a rival's + delta. Stake a fixed share b of your wealth on that,
and wealth becomes the product of 1 + b g. If the leader is worse by delta or more, and no loss exceeds 1 / b, that is
a non-negative supermartingale, so it ever reaches 1 / a with probability at most a (Ville's inequality). The same
holds for wealth spread over several b, which spares us from knowing the best one.
"""

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto import constants

_SPACING = np.linspace(0, 1, constants.BETS)  # of the bets, on a logarithmic scale
_PRECISION = 1e-4  # relative, of `least_allowance`
_CELLS_AT_ONCE = 1 << 16


def _starting_wealth() -> Floats:
    """The share of wealth on each of the bets that `bets_for` gives: the safe one, and then from least to largest."""
    weights = np.full(constants.BETS, (1 - constants.LARGEST_BETS_WEIGHT) / (constants.BETS - 1))
    weights[-1] = constants.LARGEST_BETS_WEIGHT
    return np.append(constants.SAFE_BETS_WEIGHT, (1 - constants.SAFE_BETS_WEIGHT) * weights)


LOG_WEIGHTS = np.log(_starting_wealth())


def bets_for(jumps: Floats, variances: Floats, delta: Floats | float) -> Floats:
    """A row of bets for each pair, from half the best one on a tie up to the most that a loss of `jumps` allows."""
    most = 1 / jumps
    if np.all(delta):
        best_on_a_tie = delta / (variances + delta**2)
        least = np.minimum(most, best_on_a_tie)
    else:
        least = most * constants.LEAST_BET_WITHOUT_DELTA
    bets = least[:, None] * (most / least)[:, None] ** _SPACING
    return np.concatenate([bets[:, :1] / 2, bets], axis=1)


def log_wealth(gains: Floats, bets: Floats) -> Floats:
    """The logarithm of each row's wealth over all its bets, from a start of 1."""
    return np.asarray(np.logaddexp.reduce(_log_growth(gains, bets) + LOG_WEIGHTS, axis=1))


def _log_growth(gains: Floats, bets: Floats) -> Floats:
    """By row and bet, the logarithm of the factor by which the wealth on that bet has grown."""
    logs = np.zeros(bets.shape)
    step = max(1, _CELLS_AT_ONCE // len(gains))
    for start in range(0, gains.shape[1], step):
        logs += np.log1p(bets[:, :, None] * gains[:, None, start : start + step]).sum(axis=2)
    return logs


def replications_to_reach(threshold: Floats | float, gains: Floats, counts: Ints, bets: Floats) -> Floats:
    """For each row, how many replications reach this log wealth if it grows steadily at the rate of the best bet.

    A row has `counts` gains, and then zeros.
    """
    rates = _log_growth(gains, bets).max(axis=1) / counts
    return np.asarray(threshold / np.maximum(rates, 1e-15))


def least_allowance(leads: Floats, bets: Floats, threshold: float, low: float) -> float:
    """The least d >= `low` that, in delta's place, takes one pair's log wealth to `threshold`. It errs upwards."""

    def excess(d: float) -> float:
        return float(log_wealth(leads[None] + d, bets[None])[0]) - threshold

    # Double the step until the root is between `low` and `high`, where the excess is `below` and `above`.
    high = low
    below = above = excess(low)
    step = 2 * max(-below, 1e-9) / (len(leads) * bets[-1]) + _PRECISION * low
    while above < 0:
        low = high
        below = above
        high += step
        above = excess(high)
        step *= 2
    # Log wealth is almost straight in d, so a bracket about the chord's root closes in a few passes. Unlike SciPy's
    # root finders, this always ends on the safe side of the root.
    while high - low > _PRECISION * high:
        root = (low * above - high * below) / (above - below)
        width = (high - low) / 32
        for d in root + width, root - width, (low + high) / 2:
            if low < d < high and high - low > 2.1 * width:
                found = excess(d)
                if found >= 0:
                    high = d
                    above = found
                else:
                    low = d
                    below = found
    return high
