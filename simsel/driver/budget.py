"""Fit a procedure's order into `max_replications` and the budget."""

import bisect
import sys

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.protocol import Contest
from simsel.protocol.engine import Order

_UNLIMITED = sys.maxsize // 2


def room_beyond(contest: Contest, order: Order) -> int:
    """How many more than it was ordered to every system may run. Negative if the order is too large."""
    room = _UNLIMITED
    if contest.max_replications is not None:
        after = contest.used + np.bincount(order.systems, order.counts, contest.k)
        room = contest.max_replications - int(after[order.systems].max())
    if contest.budget is not None:
        room = min(room, int(contest.budget - contest.used.sum() - order.counts.sum()) // len(order.systems))
    return room


def trimmed(contest: Contest, order: Order) -> Order:
    """As much of an ordinary order as fits. A budget stops all of its systems at the same replication."""
    if order.even:
        return attrs.evolve(order, counts=np.maximum(order.counts + room_beyond(contest, order), 0))
    if contest.max_replications is not None:
        room = contest.max_replications - contest.used[order.systems]
        order = attrs.evolve(order, counts=np.minimum(order.counts, room))
    if contest.budget is None:
        return order
    left, levels = contest.budget - contest.used.sum(), range(int((order.starts + order.counts).max()) + 1)
    return up_to(order, bisect.bisect_right(levels, left, key=lambda level: _counts(order, level).sum()) - 1)


def up_to(order: Order, level: int) -> Order:
    """The order without any replication numbered `level` or more."""
    return attrs.evolve(order, counts=_counts(order, level))


def _counts(order: Order, level: int) -> Ints:
    return np.asarray(np.clip(level - order.starts, 0, order.counts))


def binding_limit(contest: Contest, order: Order) -> str:
    """Which limit an order that is too large runs into."""
    after = contest.used + np.bincount(order.systems, order.counts, contest.k)
    spent = contest.budget is not None and contest.budget - contest.used.sum() < len(order.systems)
    if spent or contest.max_replications is None or after.max() <= contest.max_replications:
        return f"budget={contest.budget} was not enough" if contest.delta else f"budget={contest.budget} is spent"
    return f"max_replications={contest.max_replications} was not enough"
