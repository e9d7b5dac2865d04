"""The queue of TLS whose server speeds up as the line grows."""

from collections import defaultdict
from collections.abc import Generator

import attrs
import simpy
from scipy import special

import simsel

from .batch import state_dependent as batch
from .single_server import queue_output, queue_problem
from .stationary import CUSTOMERS, SingleServerLaw, service_rate, single_server_law


@attrs.frozen
class Backlog:
    """Those present at time 0: the work left for each, and the rate at which the first is being served."""

    work: list[float]
    rate: float | None = None


def state_dependent(env: simpy.Environment, streams: simsel.Streams, arrival_rate: float, mu: float) -> simsel.Output:
    """Mean time in system of 30 customers, the first of whom finds the queue in its long-run state."""
    law = single_server_law(arrival_rate, mu, 0.0)
    backlog = Backlog([])
    if present := streams["start"].choice(len(law.start), p=law.start):
        rate = service_rate(mu, present - 1)
        # The work done and the work left in the service under way are independent, and both exponential.
        done, left = streams["history"].exponential(), streams["backlog"].exponential()
        present += poisson_quantile(streams["history"].random(), arrival_rate * done / rate)
        backlog = Backlog([left, *(streams["backlog"].exponential() for _ in range(present - 1))], rate)
    work = [streams["service"].exponential() for _ in range(CUSTOMERS)]
    return serve(env, streams, arrival_rate, mu, law, backlog, work)


def serve(
    env: simpy.Environment,
    streams: simsel.Streams,
    arrival_rate: float,
    mu: float,
    law: SingleServerLaw,
    backlog: Backlog,
    work: list[float],
) -> simsel.Output:
    """Serve the backlog, then the measured customers, who bring `work`."""
    server = simpy.Resource(env)
    gaps: list[float] = []  # one follows each arrival
    total: dict[str, float] = defaultdict(float)

    def customer(work: float, measured: bool, rate: float | None = None) -> Generator[simpy.Event]:
        arrived, earlier = env.now, len(gaps) - 1 if measured else 0
        with server.request() as turn:
            yield turn
            rate = rate or service_rate(mu, len(server.queue))
            yield env.timeout(work / rate)
        # This service counts toward the stay of each measured customer who is here as it ends.
        total["expected_stay"] += (min(len(gaps), CUSTOMERS) - earlier) / rate
        if measured:
            total["stay"] += env.now - arrived
            total["service"] += work / rate
            total["expected_service"] += 1 / rate

    def gap() -> simpy.Event:
        gaps.append(streams["arrivals"].exponential(1 / arrival_rate))
        return env.timeout(gaps[-1])

    def arrivals() -> Generator[simpy.Event]:
        for brought in work:  # the first at time 0: a gap before it would let the queue drain
            visit = env.process(customer(brought, measured=True))
            yield gap()
        while visit.is_alive:
            server.request()  # later customers only lengthen the line
            yield gap()

    for place, left in enumerate(backlog.work):
        env.process(customer(left, measured=False, rate=None if place else backlog.rate))
    env.run(env.process(arrivals()))
    return queue_output(law, arrival_rate, gap=sum(gaps[:CUSTOMERS]), **total)


def poisson_quantile(level: float, mean: float) -> int:
    """A Poisson count from a uniform. A stream's own `poisson` is slow when the mean changes every time."""
    count = 0
    while special.pdtr(count, mean) < level:
        count += 1
    return count


def problem() -> simsel.Problem:
    """Single-server queue that speeds up as its line grows: the least time in system of ten (TLS)."""
    return queue_problem(simsel.Model(state_dependent, batch=batch.state_dependent), normal_share=0.0)
