"""The state-dependent queue of TLS with a rare second class of customers, whose work is normal."""

import attrs
import simpy

import simsel

from .batch import multiclass as batch
from .single_server import queue_problem
from .state_dependent import Backlog, poisson_quantile, serve
from .stationary import CUSTOMERS, service_rate, single_server_law
from .work import NORMAL_SHARE, normal_work, normal_work_in_progress


def multiclass(env: simpy.Environment, streams: simsel.Streams, arrival_rate: float, mu: float) -> simsel.Output:
    """As `state_dependent`, with no conditional output if anyone ahead of customer 30 is of normal class."""
    law = single_server_law(arrival_rate, mu, NORMAL_SHARE)
    # The measured customers' classes come first in their stream, so that they are the same in every system.
    normal = streams["class"].bernoulli(NORMAL_SHARE, size=CUSTOMERS).tolist()

    def draw_work(stream: str, is_normal: bool) -> float:
        work: float = streams[stream].exponential()
        return float(normal_work(work)) if is_normal else work

    backlog, normal_ahead = Backlog([]), []
    if present := streams["start"].choice(len(law.start), p=law.start):
        rate = service_rate(mu, present - 1)
        done, left = streams["history"].exponential(), streams["backlog"].exponential()
        normal_ahead.append(streams["class"].bernoulli(NORMAL_SHARE))
        if normal_ahead[0]:
            done, left = normal_work_in_progress(done, left)
        present += poisson_quantile(streams["history"].random(), arrival_rate * done / rate)
        normal_ahead += streams["class"].bernoulli(NORMAL_SHARE, size=present - 1).tolist()
        backlog = Backlog([left, *(draw_work("backlog", is_normal) for is_normal in normal_ahead[1:])], rate)
    work = [draw_work("service", is_normal) for is_normal in normal]
    output = serve(env, streams, arrival_rate, mu, law, backlog, work)
    return attrs.evolve(output, conditional=None) if any(normal_ahead + normal[:-1]) else output


def problem() -> simsel.Problem:
    """State-dependent queue with two classes, and a conditional output in some replications only (TLS)."""
    return queue_problem(simsel.Model(multiclass, batch=batch.multiclass), NORMAL_SHARE)
