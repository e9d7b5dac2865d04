"""Fit a procedure's order into `max_replications` and the budget."""

import bisect
import sys

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.findings import Finding
from simsel.protocol import Contest
from simsel.protocol.engine import Order

_UNLIMITED = sys.maxsize // 2


def room_beyond(contest: Contest, order: Order) -> int:
    """How many more replications than the order asks for each of its systems may run. Negative if it is too large."""
    room = _UNLIMITED
    if contest.max_replications is not None:
        room = contest.max_replications - int(_used_after(contest, order)[order.systems].max())
    if contest.budget is not None:
        left = int(contest.budget - contest.used.sum() - order.counts.sum())
        room = min(room, left // len(order.systems))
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
    left = contest.budget - contest.used.sum()
    numbers = range(int((order.starts + order.counts).max()) + 1)
    first_too_far = bisect.bisect_right(numbers, left, key=lambda number: _counts_below(order, number).sum())
    return cut_below(order, first_too_far - 1)


def cut_below(order: Order, number: int) -> Order:
    """The order, with only its replications that are numbered below `number`."""
    return attrs.evolve(order, counts=_counts_below(order, number))


def reason_to_stop(contest: Contest, order: Order) -> Finding:
    """For an order that is too large: whether the budget or `max_replications` stops it."""
    is_spent = contest.budget is not None and contest.budget - contest.used.sum() < len(order.systems)
    cap = contest.max_replications
    if not is_spent and cap is not None and _used_after(contest, order).max() > cap:
        return Finding("stopped_by_max_replications", max_replications=cap)
    return Finding("stopped_by_budget", budget=contest.budget, was_to_be_spent=not contest.delta)


def _used_after(contest: Contest, order: Order) -> Ints:
    return np.asarray(contest.used + np.bincount(order.systems, order.counts, contest.k))


def _counts_below(order: Order, number: int) -> Ints:
    return np.asarray(np.clip(number - order.starts, 0, order.counts))
