"""Check that responses stay within the bounds that the user gave, on which a proven guarantee rests."""

import numpy as np

from simsel.protocol import Block, Contest


def breach(value: float, bounds: tuple[float, float] | None, what: str = "response") -> str | None:
    """The reason to refuse a replication, if this value lies outside its bounds."""
    if bounds is None or bounds[0] <= value <= bounds[1]:
        return None
    return f"its {what} is {value}, outside the bounds {bounds}. Widen them, or leave them out"


def first_breach(contest: Contest, block: Block) -> tuple[int, int, str] | None:
    """The row, column and reason of the block's first replication that is out of bounds, if there is one."""
    bounded = []
    if contest.bounds is not None:
        bounded.append((contest.sign * block.outputs, contest.bounds, "response"))
    for j, (response, constraint) in enumerate(contest.limits):
        if constraint.bounds is not None and block.responses is not None:
            bounded.append((block.responses[..., j], constraint.bounds, f"response {response!r}"))
    for values, (low, high), what in bounded:
        outside = np.argwhere((values < low) | (values > high))
        if len(outside):
            row, column = outside[0].tolist()
            return row, column, str(breach(values[row, column], (low, high), what))
    return None
