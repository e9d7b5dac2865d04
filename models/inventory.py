"""An (s, S) inventory with backlogging: NH's first example, after Koenig and Law."""

import functools
import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy
from scipy import special

import simsel

from .batch.inventory import levels

POLICIES = ((20, 40), (20, 80), (40, 60), (40, 100), (60, 100))
PERIODS, MEAN_DEMAND = 30, 25
ORDER_COST, UNIT_COST, HOLDING_COST, BACKLOG_COST = 32, 3, 1, 5


def warehouse(env: simpy.Environment, streams: simsel.Streams, reorder_point: int, order_up_to: int) -> simsel.Output:
    """The cost per period. A level below `reorder_point` (s) is raised at once to `order_up_to` (S)."""
    cost = total_demand = 0

    def review() -> Generator[simpy.Event, Any, None]:
        nonlocal cost, total_demand
        level = order_up_to
        for _ in range(PERIODS):
            if level < reorder_point:
                cost += ORDER_COST + UNIT_COST * (order_up_to - level)
                level = order_up_to
            yield env.timeout(1)
            demand = streams["demand"].poisson(MEAN_DEMAND)
            level -= demand
            total_demand += demand
            cost += HOLDING_COST * level if level >= 0 else BACKLOG_COST * -level

    env.run(until=env.process(review()))
    return _output(cost, total_demand)


def warehouse_batch(streams: simsel.BatchStreams, reorder_point: int, order_up_to: int) -> simsel.Output:
    """`warehouse` for many replications at once."""
    demands = streams["demand"].poisson(MEAN_DEMAND, PERIODS)
    closing = levels(demands, reorder_point, order_up_to)
    cost = _stock_cost(closing).sum(axis=0) + _order_cost(closing[:-1], reorder_point, order_up_to).sum(axis=0)
    return _output(cost, demands.sum(axis=1))


def _output(cost: Any, total_demand: Any) -> simsel.Output:
    expected = PERIODS * MEAN_DEMAND
    control = simsel.Control((total_demand - expected) / math.sqrt(expected), mean=0.0)
    return simsel.Output(cost / PERIODS, controls={"demand": control})


def _stock_cost(level: Any) -> Any:
    return np.maximum(HOLDING_COST * level, BACKLOG_COST * -level)


def _order_cost(level: Any, reorder_point: int, order_up_to: int) -> Any:
    return (level < reorder_point) * (ORDER_COST + UNIT_COST * (order_up_to - level))


@functools.cache
def _true_mean(reorder_point: int, order_up_to: int) -> float:
    """Carry the distribution of the level through the periods."""
    most = 5 * MEAN_DEMAND  # a larger demand has a probability below 1e-40
    demand = np.diff(special.pdtr(np.arange(most + 1), MEAN_DEMAND), prepend=0)
    level = np.arange(reorder_point - most, order_up_to + 1)
    chance, cost = 1.0 * (level == order_up_to), 0.0
    for _ in range(PERIODS):
        cost += chance @ _order_cost(level, reorder_point, order_up_to)
        chance[-1] += chance[:most].sum()
        chance[:most] = 0
        chance = np.convolve(chance, demand[::-1])[most:]
        cost += chance @ _stock_cost(level)
    return float(cost) / PERIODS


def problem() -> simsel.Problem:
    """Five (s, S) inventory policies: the least cost per period (NH).

    The control "demand" is the standardised total demand. NH only cite this model; these policies and
    costs are Koenig and Law's as commonly quoted.
    """
    systems = {f"s={low}, S={high}": {"reorder_point": low, "order_up_to": high} for low, high in POLICIES}
    return simsel.Problem(
        simsel.Model(warehouse, batch=warehouse_batch),
        systems,
        goal="min",
        delta=1.0,
        true_means={name: _true_mean(**policy) for name, policy in systems.items()},
    )
