"""The M/M/s/c queue of TNS: one fast server, or several slow ones?"""

from collections.abc import Generator
from typing import Any

import simpy

import simsel

from .batch import mmsc as batch
from .stationary import CUSTOMERS, mmsc_law


def mmsc(
    env: simpy.Environment,
    streams: simsel.Streams,
    servers: int,
    arrival_rate: float,
    mu: float,
    capacity: int,
) -> simsel.Output:
    """Mean time in system of the first 30 customers admitted; `capacity` includes those in service."""
    law = mmsc_law(servers, arrival_rate, mu, capacity)
    desk = simpy.Resource(env, servers)
    service_times, gaps = streams["service"], streams["arrivals"]
    services: list[float] = []
    stays: list[float] = []

    def customer(service: float, measured: bool) -> Generator[simpy.Event]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(service)
        if measured:
            stays.append(env.now - arrived)

    def arrivals() -> Generator[simpy.Event]:
        # Customer 1 arrives at time 0: a gap first would let the queue drain below its long-run law.
        while True:
            if desk.count + len(desk.queue) < capacity:
                services.append(service_times.exponential(1 / mu))
                env.process(customer(services[-1], measured=True))
                if len(services) == CUSTOMERS:
                    return
            yield env.timeout(gaps.exponential(1 / arrival_rate))

    for _ in range(streams["start"].choice(capacity, p=law)):
        env.process(customer(streams["backlog"].exponential(1 / mu), measured=False))
    env.process(arrivals())
    env.run()
    return simsel.Output(
        sum(stays) / CUSTOMERS, controls={"service": simsel.Control(sum(services) / CUSTOMERS, mean=1 / mu)}
    )


def true_mean(servers: int, arrival_rate: float, mu: float, capacity: int) -> float:
    """An admitted customer's long-run time in system. TNS table 4 counts lost customers too, as zeros."""
    law = mmsc_law(servers, arrival_rate, mu, capacity)
    departures_awaited = sum(p * max(found - servers + 1, 0) for found, p in enumerate(law))
    return departures_awaited / (servers * mu) + 1 / mu


def problem() -> simsel.Problem:
    """M/M/s/c queue: share one service capacity among 1 to 5 servers, for the least time in system (TNS)."""
    systems: dict[str, dict[str, Any]] = {
        f"s={s}": {"servers": s, "arrival_rate": 4.0, "mu": 5 / s, "capacity": 15} for s in range(1, 6)
    }
    return simsel.Problem(
        simsel.Model(mmsc, batch=batch.mmsc),
        systems,
        goal="min",
        delta=0.1,
        true_means={name: true_mean(**system) for name, system in systems.items()},
    )
