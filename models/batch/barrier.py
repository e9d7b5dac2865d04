"""Price paths and their knock-outs, many replications at once."""

from typing import Any

import numpy as np


def paths(start: float, returns: Any, floor: float, ceiling: float) -> tuple[Any, Any]:
    """The log price, and whether the option is alive, at the start and after each step (one row each)."""
    replications, steps = returns.shape
    log_prices = np.empty((steps + 1, replications))
    log_prices[0] = start
    # Row by row is several times faster than accumulating along so short an axis.
    for step in range(steps):
        np.add(log_prices[step], returns[:, step], out=log_prices[step + 1])
    alive = (floor <= log_prices) & (log_prices <= ceiling)
    alive[0] = True
    for step in range(1, steps):
        alive[step + 1] &= alive[step]
    return log_prices, alive
