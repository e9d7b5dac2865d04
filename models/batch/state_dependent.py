"""The state-dependent queue in NumPy: one step per departure, for all replications at once."""

import attrs
import numpy as np
from scipy import special

import simsel

from ..single_server import queue_output
from ..stationary import CUSTOMERS, SingleServerLaw, service_rate, single_server_law
from .arrivals import Arrivals


@attrs.frozen(eq=False)
class Backlogs:
    """Those present at time 0: how many, their work left (a column each) and the first one's rate."""

    present: np.ndarray
    work: np.ndarray
    rate: np.ndarray


def state_dependent(streams: simsel.BatchStreams, arrival_rate: float, mu: float) -> simsel.Output:
    """The batch form of `simsel_models.state_dependent.state_dependent`."""
    law = single_server_law(arrival_rate, mu, 0.0)
    present = streams["start"].choice(len(law.start), p=law.start)
    rate, busy = service_rate(mu, np.maximum(present - 1, 0)), present > 0
    # A zero weight takes a draw out of the automatic control, as if the idle server had never made it.
    done = streams["history"].exponential(weight=busy)
    present += poisson_quantile(streams["history"].random(weight=busy), busy * arrival_rate * done / rate)
    work_left = streams["backlog"].exponential(size=max(present.max(), 1))
    streams["backlog"].keep(present)
    work = streams["service"].exponential(size=CUSTOMERS)
    return serve(streams, arrival_rate, mu, law, Backlogs(present, work_left, rate), work)


def poisson_quantile(level: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Poisson counts from uniforms."""
    count = np.zeros(len(level), dtype=int)
    (short,) = (np.exp(-mean) < level).nonzero()
    while len(short):
        count[short] += 1
        short = short[special.pdtr(count[short], mean[short]) < level[short]]
    return count


def serve(
    streams: simsel.BatchStreams,
    arrival_rate: float,
    mu: float,
    law: SingleServerLaw,
    backlog: Backlogs,
    work: np.ndarray,
) -> simsel.Output:
    """Serve the backlog, then the measured customers, who bring `work`."""
    arrivals = Arrivals(streams, "arrivals", arrival_rate, CUSTOMERS + law.long_line)
    work = np.ascontiguousarray(work.T)
    while True:
        times = arrivals.times
        cleared, arrived, backlog_stay = _clear(backlog, times, mu)
        departures, behind, mean_services = _serve_measured(work, cleared, arrived, times, mu)
        if behind.max() < len(times) - CUSTOMERS:
            break
        arrivals.extend()
    arrivals.keep(CUSTOMERS + behind[-1].astype(int))
    # A service counts toward the stay of each measured customer who is there as it ends.
    later = np.arange(CUSTOMERS - 1, -1, -1, dtype=behind.dtype)[:, None]
    return queue_output(
        law,
        arrival_rate,
        stay=(departures - times[:CUSTOMERS]).sum(axis=0),
        expected_stay=backlog_stay + ((np.minimum(behind, later) + 1) * mean_services).sum(axis=0),
        service=(work * mean_services).sum(axis=0),
        expected_service=mean_services.sum(axis=0),
        gap=times[CUSTOMERS],
    )


def _clear(backlog: Backlogs, times: np.ndarray, mu: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """When the backlog is gone, how many have arrived by then, and its share of the expected stays."""
    # Longest first, so that each step works on a leading slice: most backlogs are short.
    order = np.argsort(-backlog.present.astype(np.int16), kind="stable")
    present, work, times = backlog.present[order], backlog.work[order].T, times.take(order, axis=1)
    unfinished = np.searchsorted(-present, -np.arange(present[0])).tolist()
    by_waiting = 1 / service_rate(mu, np.arange(len(times) + present[0]))
    now, stay = np.zeros(len(order)), np.zeros(len(order))
    arrived = np.ones(len(order), dtype=np.min_scalar_type(len(times)))
    for place, rows in enumerate(unfinished):
        clock, count = now[:rows], arrived[:rows]
        if place:
            mean_service = by_waiting.take(present[:rows] - (place + 1) + count)
        else:
            mean_service = 1 / backlog.rate[order[:rows]]
        clock += work[place, :rows] * mean_service
        _count_before(times[:, :rows], clock, out=count)
        stay[:rows] += np.minimum(count, CUSTOMERS) * mean_service
    restore = np.empty_like(order)
    restore[order] = np.arange(len(order))
    return now[restore], arrived[restore], stay[restore]


def _serve_measured(
    work: np.ndarray, now: np.ndarray, in_line: np.ndarray, times: np.ndarray, mu: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each customer's departure, the number it leaves behind (as far as `times` shows) and its 1/rate."""
    visible = len(times) - CUSTOMERS
    by_line = 1 / service_rate(mu, np.maximum(np.arange(len(times) + 1) - 1, 0))
    departures, mean_services = np.empty_like(work), np.empty_like(work)
    behind = np.empty(work.shape, dtype=in_line.dtype)
    for number in range(CUSTOMERS):
        mean_service = mean_services[number] = by_line.take(in_line)
        now = np.maximum(now, times[number], out=departures[number])
        now += work[number] * mean_service
        in_line = behind[number]
        _count_before(times[number + 1 : number + 1 + visible], now, out=in_line)
    return departures, behind, mean_services


def _count_before(times: np.ndarray, now: np.ndarray, out: np.ndarray) -> None:
    # Adding bytes is several times faster than adding Booleans into the default integers.
    np.add.reduce((times <= now).view(np.uint8), dtype=out.dtype, out=out)
