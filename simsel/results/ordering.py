"""The order of systems from best to worst, for tables and plots."""

import math


def smaller_is_better(value: float, goal: str) -> float:
    """The value as a key that sorts the best first, whatever the goal. NaN sorts last."""
    if math.isnan(value):
        return math.inf
    if goal == "min":
        return value
    return -value
