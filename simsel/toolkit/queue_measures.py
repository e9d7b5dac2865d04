"""What a queueing formula returns."""

import math
import numbers

import attrs

from simsel.errors import SimselError, number_between, whole_number
from simsel.toolkit.birth_death import LimitedQueue, UnlimitedQueue


@attrs.frozen(kw_only=True, repr=False)
class QueueMeasures:
    """The long-run performance of a queue. A customer *joins* if it arrives and is not blocked.

    Attributes
    ----------
    model : str
        The queue, in Kendall's notation.
    approximate : bool
        Whether the figures come from an approximation.
    utilization : float
        The mean number of busy servers, divided by the number of servers.
    queue_length, number_in_system : float
        The mean number waiting (Lq), and waiting or in service (L), over time.
    wait, time_in_system : float
        The mean time in the queue (Wq), and in the queue and in service (W), of all who join. That includes those
        who do not wait at all, and those who abandon.
    served_wait : float
        The mean time in the queue of those who are served.
    p_wait, p_abandon : float
        The fractions of those who join that have to wait, and that abandon.
    p_blocked : float
        The fraction of all arrivals that find the system full, and are turned away.
    effective_arrival_rate, throughput : float
        The rates at which customers join, and finish service.
    """

    model: str
    approximate: bool = False
    utilization: float
    queue_length: float
    number_in_system: float
    wait: float
    served_wait: float
    time_in_system: float
    p_wait: float
    p_abandon: float = 0.0
    p_blocked: float = 0.0
    effective_arrival_rate: float
    throughput: float
    _distribution: LimitedQueue | UnlimitedQueue | None = attrs.field(default=None, eq=False)
    _service_rate: float = attrs.field(default=1.0, eq=False)

    def probability(self, n: int) -> float:
        """The fraction of the time with exactly ``n`` in the system. Only from `mmc`."""
        return self._known("probability").probability(whole_number("n", n, 0))

    def p_at_least(self, n: int) -> float:
        """The fraction of the time with ``n`` or more in the system. Only from `mmc`."""
        return self._known("p_at_least").p_at_least(whole_number("n", n, 0))

    def p_wait_exceeds(self, time: float) -> float:
        """The fraction of those who join that spend longer than ``time`` in the queue. Only from `mmc`."""
        return self._known("p_wait_exceeds").p_wait_exceeds(non_negative("time", time) * self._service_rate)

    def wait_quantile(self, level: float) -> float:
        """The time in the queue that a fraction ``level`` of those who join do not exceed. Only from `mmc`."""
        from scipy import optimize  # slow to import

        exceeds = self._known("wait_quantile").p_wait_exceeds
        tail = 1 - number_between("level", level, 0, 1)
        if exceeds(0) <= tail:
            return 0.0
        high = self.wait * self._service_rate or 1.0
        while exceeds(high) > tail:
            high *= 2
        root = optimize.brentq(lambda time: exceeds(time) - tail, 0, high, xtol=high * 1e-14)
        return float(root) / self._service_rate

    def _known(self, method: str) -> LimitedQueue | UnlimitedQueue:
        if self._distribution is None:
            raise SimselError(
                f"{method} is known only for mmc. For {self.model} it depends on more than means and variances, "
                "so simulate the queue."
            )
        return self._distribution

    def __repr__(self) -> str:
        rows = {
            "utilization": "fraction of the time that a server is busy",
            "queue_length": "mean number waiting",
            "number_in_system": "mean number waiting or in service",
            "wait": "mean time in the queue, of all who join",
            "time_in_system": "mean time in the system, of all who join",
            "p_wait": "fraction of those who join that wait",
        }
        if self.p_abandon > 0:
            rows["p_abandon"] = "fraction of those who join that abandon"
            rows["served_wait"] = "mean time in the queue, of those served"
        if self.p_blocked > 0:
            rows["p_blocked"] = "fraction of arrivals that are turned away"
        rows["throughput"] = "services per unit of time"
        title = f"{self.model} in the long run"
        if self.approximate:
            title += " (Allen-Cunneen approximation: only utilization and throughput are exact)"
        lines = [f"{name:<16} {getattr(self, name):>10.5g}  {meaning}" for name, meaning in rows.items()]
        return "\n".join([title, *lines])


def non_negative(name: str, value: object) -> float:
    """Return `value` if it is a finite number of at least 0."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise SimselError(f"{name} must be a finite number of at least 0, not {value!r}.")
    return float(value)
