"""The results of `confidence_interval`, `batch_means` and `warmup`."""

from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.results.base import BULK, Result
from simsel.results.text.display import Display
from simsel.results.text.interval import batch_means_display, interval_display
from simsel.results.text.warmup import warmup_display


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class ConfidenceInterval(Result):
    """An interval for one mean: the result of `confidence_interval`. It need not be centred on the mean.

    Attributes
    ----------
    mean : float
        That of the values.
    low, high : float
        The interval's ends.
    half_width : float
        Half of its width.
    replications : int
        How many values there are.
    alpha, method
        As given. Only ``"t"`` always gives the textbook interval.
    target : float or None
        The half-width aimed for, in the values' units.
    needed : int or None
        About how many replications in all reach ``target``.
    values : ndarray
        The values themselves.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> interval = simsel.confidence_interval([9, 10, 11, 10])
    >>> round(interval.low, 1), interval.mean, round(interval.high, 1)
    (8.7, 10.0, 11.3)
    """

    mean: float
    low: float
    high: float
    half_width: float
    replications: int
    alpha: float
    method: str = "auto"
    target: float | None
    needed: int | None
    values: Floats = attrs.field(metadata=BULK)

    plots = ("narrowing",)

    def to_records(self) -> list[dict[str, Any]]:
        return [{key: getattr(self, key) for key in ("mean", "low", "high", "half_width", "replications")}]

    def _display(self) -> Display:
        return interval_display(self)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class BatchMeans(ConfidenceInterval):
    """An interval for a steady-state mean: the result of `batch_means`.

    Attributes
    ----------
    cut : float
        The warm-up that was left out: a time if the series has times, and otherwise a number of observations.
    batch_size : float
        A batch's observations or, for a level, its length in time.
    correlation : float
        Of each sixteenth of a batch with the next. Above 0.4, the run is too short.

    See Also
    --------
    ConfidenceInterval : The inherited attributes. Its replications are the batches here.

    Examples
    --------
    >>> interval = simsel.batch_means(simsel.Streams()["x"].normal(5, 1, size=1700), warmup=100)
    >>> interval.cut, interval.replications, interval.batch_size
    (100, 10, 160)
    """

    cut: float
    batch_size: float
    correlation: float
    _timed: bool  # whether the series has times
    _steps: bool  # whether it is a level over time, so that a batch is a length of time
    _is_share: bool = False  # whether every value of the series is 0 or 1

    def _display(self) -> Display:
        return batch_means_display(self)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Warmup(Result):
    """Where a run settles: the result of `warmup`.

    Attributes
    ----------
    cut : float
        How much MSER-5 drops from the start: a time if the series have times, and otherwise a number of observations.
    mean : float
        That of the rest.
    window : int
        Points on each side of the moving average.
    replications : int
        How many series were averaged.
    means, smoothed : ndarray
        The average across replications at each point, and Welch's moving average of it.
    times : ndarray or None
        When each point's period starts; None if the points are observations.
    cuts : dict
        For a model, each system's own cut.
    system : str or None
        For a model, the system with the largest cut, which the rest is about.
    response : str or None
        The name of the series, if it has one.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> settled = simsel.warmup([0] * 10 + [1, 2] * 45)
    >>> settled.cut, settled.mean
    (10, 1.5)
    """

    cut: float
    mean: float
    window: int
    replications: int
    means: Floats
    smoothed: Floats
    times: Floats | None = None
    cuts: dict[str, float] = attrs.Factory(dict)
    system: str | None = None
    response: str | None = None

    plots = ("welch",)

    def to_records(self) -> list[dict[str, Any]]:
        position_key = "observation" if self.times is None else "time"
        # The moving average stops a window short of the end.
        smoothed = self.smoothed.tolist() + [None] * self.window
        points = zip(positions(self).tolist(), self.means.tolist(), smoothed, strict=True)
        return [{position_key: position, "mean": mean, "smoothed": average} for position, mean, average in points]

    def _display(self) -> Display:
        return warmup_display(self)


def positions(result: Warmup) -> Floats:
    """Where each point lies, in the units of the cut."""
    if result.times is None:
        return np.arange(len(result.means))
    return result.times
