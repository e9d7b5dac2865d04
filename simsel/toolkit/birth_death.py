"""The long-run distribution of the number in a Markovian queue, and of the wait in it.

The unit of time here is the mean service time, so that the size of the user's rates does not matter.
"""

import bisect
import math

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

from simsel.errors import SimselError

Vector = NDArray[np.float64]

MOST_STATES = 2**24  # on each side of the likeliest state; more would take gigabytes
MANY_STATES = 2**17  # beyond this many, states that cannot change a mean are left out
LOG_UNDERFLOW = -750.0  # the exponential of this is 0
LOG_NEGLIGIBLE = -45.0
NEGLIGIBLE_RATE = 1e-40  # of abandonment; dividing by less could overflow


@attrs.frozen
class BirthDeath:
    """The rates at which the number in the system rises and falls."""

    offered_load: float  # the arrival rate; with a population, that of one member
    servers: int
    largest: int  # the most in the system
    population: int | None = None
    abandon_rate: float = 0.0

    def sources(self, n: Vector) -> Vector:
        """With n in the system, customers arrive at this multiple of the offered load."""
        if self.population is None:
            return np.ones_like(n)
        return self.population - n

    def ratio(self, n: Vector) -> Vector:
        """P(n) / P(n - 1): the flow up from n - 1 balances the flow down from n. It never rises with n."""
        busy = np.minimum(n, self.servers)
        return self.offered_load * self.sources(n - 1) / (busy + self.abandon_rate * (n - busy))

    def solve(self) -> tuple[Vector, Vector]:
        """The states that are likely enough to matter, and their probabilities.

        The textbook's products start from the empty state, and overflow. These start from the likeliest state.
        """
        mode = bisect.bisect(range(1, self.largest + 1), False, key=self._past_the_mode)
        below = self._log_weights(mode, mode, step=-1)
        above = self._log_weights(mode + 1, self.largest - mode, step=1)
        weights = np.exp(np.concatenate([below[::-1], [0.0], above]))
        states = mode - len(below) + np.arange(len(weights), dtype=float)
        return states, weights / weights.sum()

    def _past_the_mode(self, n: int) -> bool:
        return bool(self.ratio(np.array(float(n))) < 1)

    def _log_weights(self, start: int, available: int, step: int) -> Vector:
        """log(P(n) / P(mode)) for the states on one side of the mode, nearest first."""
        count = 64
        while count <= MOST_STATES:
            n = start + step * np.arange(min(count, available), dtype=float)
            with np.errstate(divide="ignore"):  # with no arrivals, the ratio is 0
                logs: Vector = step * np.cumsum(np.log(self.ratio(n)))
            if count >= available or logs[-1] < LOG_UNDERFLOW:
                return logs
            if count >= MANY_STATES and logs[-1] < LOG_NEGLIGIBLE:
                return logs
            count *= 2
        raise SimselError(
            f"The number in this system spreads over more than {MOST_STATES:,} values, too many to add up. "
            "Use a smaller capacity, population or patience, or leave out one that is meant to be unlimited."
        )


@attrs.frozen(eq=False)
class UnlimitedQueue:
    """M/M/c. The queue is geometric, so one last state stands for "all servers are busy"."""

    servers: int
    spare: float  # 1 - utilization
    states: Vector
    probabilities: Vector

    @classmethod
    def solve(cls, offered_load: float, servers: int, spare: float) -> "UnlimitedQueue":
        states, weights = BirthDeath(offered_load, servers, largest=servers).solve()
        weights[states == servers] /= spare
        return cls(servers, spare, states, weights / weights.sum())

    def probability(self, n: int) -> float:
        if n >= self.servers:
            return self.p_at_least(n) * self.spare
        return float(self.probabilities[self.states == n].sum())

    def p_at_least(self, n: int) -> float:
        if n <= self.servers:
            return total(self.probabilities[self.states >= n])
        return self.p_at_least(self.servers) * math.exp(special.xlog1py(float(n - self.servers), -self.spare))

    def p_wait_exceeds(self, time: float) -> float:
        return self.p_at_least(self.servers) * math.exp(-self.servers * self.spare * time)


@attrs.frozen(eq=False)
class LimitedQueue:
    """A queue that a capacity, a population or abandonment keeps from growing without end."""

    chain: BirthDeath
    states: Vector
    probabilities: Vector
    found: Vector  # the chance that a customer who joins finds each state

    def probability(self, n: int) -> float:
        return float(self.probabilities[self.states == n].sum())

    def p_at_least(self, n: int) -> float:
        return total(self.probabilities[self.states >= n])

    def places(self) -> tuple[Vector, Vector]:
        """The places in the queue that a customer can take, where 1 is the front, and the chance of each."""
        waits = self.states >= self.chain.servers
        return self.states[waits] - self.chain.servers + 1, self.found[waits]

    def p_wait_exceeds(self, time: float) -> float:
        places, chances = self.places()
        servers = self.chain.servers
        rate = self.chain.abandon_rate
        if time == 0:
            return total(chances)
        if rate < NEGLIGIBLE_RATE:
            # Nobody ahead abandons, so the wait from place k is the time to k departures: an Erlang variable.
            return total(chances * special.gammaincc(places, servers * time))
        # If V is the time to reach a server from place k, 1 - exp(-rate V) has a beta distribution.
        not_reached = special.betaincc(places, servers / rate, -math.expm1(-rate * time))
        return total(chances * not_reached) * math.exp(-rate * time)

    def served_wait(self) -> float:
        """The mean wait of those who are served."""
        places, chances = self.places()
        if not len(places):
            return 0.0
        servers = self.chain.servers
        rate = self.chain.abandon_rate
        # A customer leaves place k at this rate, by moving up or by abandoning. The time there is the same either way.
        leaving = servers + rate * places
        waits = _time_to_serve(places[0] - 1, servers, rate) + np.cumsum(1 / leaving)
        served = chances * servers / leaving
        served_at_once = self.found[self.states < servers].sum()
        return float(served @ waits / (served.sum() + served_at_once))


def _time_to_serve(place: float, servers: int, abandon_rate: float) -> float:
    """The sum of 1 / (servers + k abandon_rate) for k from 1 to `place`."""
    if abandon_rate < NEGLIGIBLE_RATE:
        return place / servers
    shift = servers / abandon_rate
    if shift > 1e5:  # the two digammas would cancel, and this is right to 11 digits
        return math.log1p(place / (shift + 0.5)) / abandon_rate
    return float(special.digamma(shift + place + 1) - special.digamma(shift + 1)) / abandon_rate


def total(probabilities: Vector) -> float:
    """Their sum, which rounding must not lift above 1."""
    return min(float(probabilities.sum()), 1.0)
