"""The two-class queue in NumPy."""

import attrs
import numpy as np

import simsel

from ..stationary import CUSTOMERS, service_rate, single_server_law
from ..work import NORMAL_SHARE, normal_work, normal_work_in_progress
from .state_dependent import Backlogs, poisson_quantile, serve


def multiclass(streams: simsel.BatchStreams, arrival_rate: float, mu: float) -> simsel.Output:
    """The batch form of `simsel_models.multiclass.multiclass`."""
    law = single_server_law(arrival_rate, mu, NORMAL_SHARE)
    classes, backlog, history = streams["class"], streams["backlog"], streams["history"]
    normal = classes.bernoulli(NORMAL_SHARE, size=CUSTOMERS) == 1
    present = streams["start"].choice(len(law.start), p=law.start)
    rate, busy = service_rate(mu, np.maximum(present - 1, 0)), present > 0

    # An idle server needs no later draw, so a zero weight serves as well as keep, and stays in step.
    done, left = history.exponential(weight=busy), backlog.exponential(weight=busy)
    normal_in_service = busy & (classes.bernoulli(NORMAL_SHARE, weight=busy) == 1)
    done[normal_in_service], left[normal_in_service] = normal_work_in_progress(
        done[normal_in_service], left[normal_in_service]
    )
    present += poisson_quantile(history.random(weight=busy), busy * arrival_rate * done / rate)

    waiting = present - busy
    longest = max(waiting.max(), 1)
    normal_waiting = (classes.bernoulli(NORMAL_SHARE, size=longest) == 1) & (np.arange(longest) < waiting[:, None])
    classes.keep(waiting)
    work_waiting = _by_class(backlog.exponential(size=longest), normal_waiting)
    backlog.keep(waiting)

    work = _by_class(streams["service"].exponential(size=CUSTOMERS), normal)
    output = serve(streams, arrival_rate, mu, law, Backlogs(present, np.column_stack([left, work_waiting]), rate), work)
    absent = normal_in_service | normal_waiting.any(axis=1) | normal[:, :-1].any(axis=1)
    return attrs.evolve(output, conditional=np.where(absent, np.nan, output.conditional))


def _by_class(work: np.ndarray, normal: np.ndarray) -> np.ndarray:
    work[normal] = normal_work(work[normal])
    return work
