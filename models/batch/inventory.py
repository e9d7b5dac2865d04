"""The level of an (s, S) inventory, many replications at once."""

from typing import Any

import numpy as np


def levels(demands: Any, reorder_point: int, order_up_to: int) -> Any:
    """The level at the end of each period (a row each), from each replication's row of demands."""
    level, closing = np.full(len(demands), order_up_to), []
    for demand in demands.T:
        level = np.where(level < reorder_point, order_up_to, level) - demand
        closing.append(level)
    return np.array(closing)
