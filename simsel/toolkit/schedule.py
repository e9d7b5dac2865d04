"""A step function of time, for a capacity or a rate."""

import bisect
import itertools
import math
from collections.abc import Iterator, Mapping

from simsel.errors import SimselError, number_at_least


class Schedule:
    """A value that changes in steps, such as the staff on each shift or the arrival rate in each hour.

    Parameters
    ----------
    steps : mapping
        Each time with the value that holds from then on. The times start at 0 and rise.
    period : float, optional
        The schedule starts again after this long. Without it, the last value holds for ever.

    Examples
    --------
    >>> nurses = simsel.Schedule({0: 2, 120: 4}, period=480)
    >>> nurses(0), nurses(120), nurses(500)
    (2, 4, 2)
    >>> nurses.integral(180)
    480.0
    """

    def __init__(self, steps: Mapping[float, float], period: float | None = None) -> None:
        if not hasattr(steps, "items") or not len(steps):
            raise SimselError(f"A schedule maps times to values, as in {{0: 2, 120: 4}}, not {steps!r}.")
        self._times = [number_at_least("A schedule's time", time, 0) for time, _ in steps.items()]
        self._values = [number_at_least(f"The schedule's value at time {time}", x, 0) for time, x in steps.items()]
        for earlier, later in itertools.pairwise(self._times):
            if later <= earlier:
                raise SimselError(
                    f"A schedule's times are out of order: {later} comes after {earlier}. They must rise."
                )
        if self._times[0] != 0:
            raise SimselError(f"A schedule must start at time 0, not {self._times[0]}. Add a step, such as 0: 0.")
        if period is not None and number_at_least("A schedule's period", period, 0) <= self._times[-1]:
            raise SimselError(f"The period, {period}, must be later than the schedule's last time, {self._times[-1]}.")
        self._period = period
        # The area under the schedule up to each of its times, and over a whole period.
        ends = self._times[1:] if period is None else [*self._times[1:], period]
        areas = [value * (end - start) for value, start, end in zip(self._values, self._times, ends, strict=False)]
        self._areas = list(itertools.accumulate(areas, initial=0.0))

    @property
    def steps(self) -> dict[float, float]:
        """Each time with its value."""
        return dict(zip(self._times, self._values, strict=True))

    @property
    def period(self) -> float | None:
        """The time after which the schedule starts again; None if it does not."""
        return self._period

    def __call__(self, time: float) -> float:
        _, step, _ = self._locate(time)
        return self._values[step]

    def integral(self, time: float) -> float:
        """The area under the schedule from 0 until ``time``. For a rate, that is the expected number of arrivals."""
        periods, step, time_in_step = self._locate(time)
        return periods * self._areas[-1] + self._areas[step] + self._values[step] * time_in_step

    def _time_of_integral(self, area: float) -> float:
        """The time at which the integral passes `area`; infinite if it never does."""
        start = 0.0
        if self._period is not None:
            if not self._areas[-1]:
                return math.inf
            periods, area = divmod(area, self._areas[-1])
            start = periods * self._period
        # Steps of zero add no area, and taking the last of equal areas passes over them.
        step = bisect.bisect_right(self._areas, area) - 1
        if not self._values[step]:
            return math.inf
        return start + self._times[step] + (area - self._areas[step]) / self._values[step]

    def _changes_after(self, time: float) -> Iterator[tuple[float, float]]:
        """Each later time at which the value changes, with the new value."""
        if len(set(self._values)) == 1:
            return
        first_period, first_step, _ = self._locate(time)
        value = self._values[first_step]
        for period in [0] if self._period is None else itertools.count(first_period):
            start = period * (self._period or 0)
            for step in range(first_step + 1 if period == first_period else 0, len(self._times)):
                if self._values[step] != value:
                    value = self._values[step]
                    yield start + self._times[step], value

    def _locate(self, time: float) -> tuple[int, int, float]:
        """The whole periods before `time`, the step that it is in, and how far into that step it is."""
        if not time >= 0:
            raise SimselError(f"A schedule starts at time 0, so it has no value at time {time!r}.")
        # The times of the steps are rounded as in `_changes_after`. A remainder could fall on the other side of one.
        periods = 0
        start: float = 0
        if self._period is not None:
            periods = int(time // self._period)
            if (periods + 1) * self._period <= time:
                periods += 1
            start = periods * self._period
        step = bisect.bisect_right(self._times, time, key=lambda offset: start + offset) - 1
        return periods, step, time - (start + self._times[step])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self.steps, self._period) == (other.steps, other._period)

    def __hash__(self) -> int:
        return hash((*self._times, *self._values, self._period))

    def __repr__(self) -> str:
        period = "" if self._period is None else f", period={self._period}"
        return f"Schedule({self.steps}{period})"
