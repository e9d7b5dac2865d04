"""Machines with cold spares and a repair crew: NH's second example."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

import simsel

from .batch.machine_repair import spells

CREWS = ((1, 12), (2, 6), (3, 4), (4, 3), (6, 2))  # repairers, and the rate of each
MACHINES, POSITIONS = 14, 10
WARMUP, LAST_FAILURE = 100, 300  # counted in failures


def workshop(
    env: simpy.Environment, streams: simsel.Streams, repairers: int, repair_rate: float, common: str = "all"
) -> simsel.Output:
    """The time-average number of machines in use, from failure 100 to failure 300."""
    lifetimes, work = _draws(streams, repairers, repair_rate, common)
    next_lifetime, next_work = iter(lifetimes.tolist()), iter(work.tolist())
    positions, crew = simpy.Resource(env, POSITIONS), simpy.Resource(env, repairers)
    in_use, finished = simsel.TimeAverage(env, POSITIONS), env.event()
    failures, working = 0, MACHINES

    def machine() -> Generator[simpy.Event, Any, None]:
        nonlocal in_use, failures, working
        while True:
            with positions.request() as turn:
                yield turn  # a spare waits here, and cannot fail
                yield env.timeout(next(next_lifetime))
            failures, working = failures + 1, working - 1
            if failures == WARMUP:
                in_use = simsel.TimeAverage(env)
            elif failures == LAST_FAILURE:
                finished.succeed()
            in_use.record(min(working, POSITIONS))
            with crew.request() as turn:
                yield turn
                yield env.timeout(next(next_work) / repair_rate)
            working += 1
            in_use.record(min(working, POSITIONS))

    for _ in range(MACHINES):
        env.process(machine())
    env.run(until=finished)
    return _output(in_use.mean, lifetimes, work)


def workshop_batch(
    streams: simsel.BatchStreams, repairers: int, repair_rate: float, common: str = "all"
) -> simsel.Output:
    """`workshop` for many replications at once."""
    lifetimes, work = _draws(streams, repairers, repair_rate, common)
    starts, failures = spells(lifetimes, work / repair_rate, MACHINES, POSITIONS, repairers)
    opens, closes = failures[WARMUP - 1], failures[LAST_FAILURE - 1]
    area = (failures.clip(opens, closes) - starts.clip(opens, closes)).sum(axis=0)
    return _output(area / (closes - opens), lifetimes, work)


def _draws(
    streams: simsel.Streams | simsel.BatchStreams, repairers: int, repair_rate: float, common: str
) -> tuple[Any, Any]:
    """All the unit exponentials that a run can need. The controls use some that it may not reach."""
    repairs = streams["repairs"] if common == "all" else streams["repairs", repairers, repair_rate]
    count = LAST_FAILURE + POSITIONS
    return streams["failures"].exponential(size=count), repairs.exponential(size=count)


def _output(mean_in_use: Any, lifetimes: Any, work: Any) -> simsel.Output:
    def standardised(draws: Any) -> simsel.Control:
        # A fixed window of draws has a known mean, and is the same for every system under CRN.
        total = (draws[..., WARMUP:LAST_FAILURE] - 1).sum(axis=-1)
        return simsel.Control(total / math.sqrt(LAST_FAILURE - WARMUP), mean=0.0)

    controls = {"failures": standardised(lifetimes), "repairs": standardised(work)}
    return simsel.Output(mean_in_use, controls=controls)


def _steady_state_mean(repairers: int, repair_rate: float) -> float:
    """The number of machines down is a birth-death process."""
    down = np.arange(MACHINES + 1)
    in_use = np.minimum(MACHINES - down, POSITIONS)
    weights = np.cumprod([1, *(in_use[:-1] / (np.minimum(down[1:], repairers) * repair_rate))])
    return float(weights @ in_use / weights.sum())


def problem(*, common: str = "all") -> simsel.Problem:
    """Five repair crews of equal capacity: the most machines in use (NH).

    common: what CRN acts on: "all", or "failures" to keep the systems' repair times independent.

    The controls "failures" and "repairs" are the standardised sums of each stream's draws 101 to 300.
    The true means are those of the steady state; the mean of a run is about 0.003 lower for every
    system. NH only cite this model, so its details are a reconstruction.
    """
    if common not in ("all", "failures"):
        raise simsel.SimselError(f"common must be 'all' or 'failures', not {common!r}.")
    crews = {f"s={repairers}, mu={rate}": (repairers, rate) for repairers, rate in CREWS}
    return simsel.Problem(
        simsel.Model(workshop, batch=workshop_batch),
        {name: {"repairers": s, "repair_rate": mu, "common": common} for name, (s, mu) in crews.items()},
        goal="max",
        delta=0.05,
        true_means={name: _steady_state_mean(*crew) for name, crew in crews.items()},
    )
