"""Evidence by betting.

In each replication the leader gains g = its output - a rival's + delta. Stake a fixed share b of your wealth on that,
and wealth becomes the product of 1 + b g. If the leader is worse by delta or more, and no loss exceeds 1 / b, that is
a non-negative supermartingale, so it ever reaches 1 / a with probability at most a (Ville's inequality). The same
holds for wealth spread over several b, which spares us from knowing the best one.
"""

import numpy as np

from simsel.arrays import Floats

_SPACING = np.linspace(0, 1, 8)
# Most rivals are plainly behind, and then the largest bet is the best, so it starts with a third of the wealth.
_WEIGHTS = np.array([2 / 21] * 7 + [1 / 3])
# On a tie with rare, large losses, all of those can lose for ever. Half the least of them gains whatever the skew, so a
# token share on it ends every run.
_TOKEN = 1e-4
LOG_WEIGHTS = np.log([_TOKEN, *(1 - _TOKEN) * _WEIGHTS])
_SMALLEST_BET = 1e-3  # of the largest, when there is no delta to say
_PRECISION = 1e-4
_CELLS_AT_ONCE = 1 << 16


def bets_for(jumps: Floats, variances: Floats, delta: float) -> Floats:
    """A row of bets for each pair, from half the best one on a tie up to the most that a loss of `jumps` allows."""
    most = 1 / jumps
    least = np.minimum(most, delta / (variances + delta**2)) if delta else most * _SMALLEST_BET
    bets = least[:, None] * (most / least)[:, None] ** _SPACING
    return np.concatenate([bets[:, :1] / 2, bets], axis=1)


def log_wealth(gains: Floats, bets: Floats) -> Floats:
    """The logarithm of each row's wealth over all its bets, from a start of 1."""
    logs, step = np.zeros(bets.shape), max(1, _CELLS_AT_ONCE // len(gains))
    for start in range(0, gains.shape[1], step):
        logs += np.log1p(bets[:, :, None] * gains[:, None, start : start + step]).sum(axis=2)
    return np.asarray(np.logaddexp.reduce(logs + LOG_WEIGHTS, axis=1))


def least_allowance(leads: Floats, bets: Floats, threshold: float, low: float) -> float:
    """The least d >= `low` that, in delta's place, takes one pair's log wealth to `threshold`. It errs upwards."""

    def excess(d: float) -> float:
        return float(log_wealth(leads[None] + d, bets[None])[0]) - threshold

    high = low
    below = above = excess(low)
    step = 2 * max(-below, 1e-9) / (len(leads) * bets[-1]) + _PRECISION * low
    while above < 0:
        low, below, high, step = high, above, high + step, 2 * step
        above = excess(high)
    while high - low > _PRECISION * high:
        # Log wealth is almost straight in d, so a bracket about the chord's root closes in a few passes.
        root, width = (low * above - high * below) / (above - below), (high - low) / 32
        for d in root + width, root - width, (low + high) / 2:
            if low < d < high and high - low > 2.1 * width:
                found = excess(d)
                low, below, high, above = (low, below, d, found) if found >= 0 else (d, found, high, above)
    return high
