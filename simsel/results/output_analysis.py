"""The results of `confidence_interval`, `batch_means` and `warmup`."""

from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.results.base import BULK, Result, figure
from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class ConfidenceInterval(Result):
    """An interval for one mean: the result of `confidence_interval`. On skewed values it is lopsided.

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
    alpha : float
        As given.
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
    target: float | None
    needed: int | None
    values: Floats = attrs.field(metadata=BULK)

    plots = ("narrowing",)

    def to_records(self) -> list[dict[str, Any]]:
        return [{key: getattr(self, key) for key in ("mean", "low", "high", "half_width", "replications")}]

    def _display(self) -> Display:
        figures = [figure(x, self.half_width) for x in (self.mean, self.low, self.high, self.half_width)]
        headline = f"The mean is between {figures[1]} and {figures[2]}, with {percent(self.alpha)} confidence"
        columns, row = ["mean", "low", "high", "half-width", "replications"], [*figures, f"{self.replications:,}"]
        advice = [f"A half-width of {self.target:.4g} needs about {self._need()}."] if self.needed else []
        return Display(headline, [SAMPLE_PROVISO, *advice], columns, [row], self.notes, self.warnings, ())

    def _need(self) -> str:
        return f"{self.needed:,} replications in all"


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
    _timed: bool
    _steps: bool

    def _display(self) -> Display:
        summary = super()._display()
        start = f"time {self.cut:,.10g}" if self._timed else f"observation {self.cut:,}"
        statement = (
            f"That is from {self.replications:,} batches of {self._length(1)}, from {start} on. It holds if the run "
            "has settled by then, and is long enough to have met its rare, long congestions."
        )
        return attrs.evolve(
            summary,
            headline=summary.headline.replace("The mean", "The long-run mean"),
            statements=[statement, *summary.statements[1:]],
            columns=[*summary.columns[:-1], "batches"],
        )

    def _length(self, batches: int) -> str:
        size = batches * self.batch_size
        return f"{size:,.6g} units of time" if self._steps else f"{size:,} observations"

    def _need(self) -> str:
        return f"{self._length(self.needed or 0)} after the warm-up"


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
        smoothed, key = (
            [*self.smoothed.tolist(), *[None] * self.window],
            "observation" if self.times is None else "time",
        )
        points = zip(positions(self).tolist(), self.means.tolist(), smoothed, strict=True)
        return [{key: at, "mean": mean, "smoothed": smooth} for at, mean, smooth in points]

    def _display(self) -> Display:
        scale, of = float(self.means.std()) / 10, f" of {self.response}" if self.response else ""
        if self.times is None:
            headline = f"MSER-5 cuts the first {self.cut:,} of {len(self.means):,} observations{of}"
        else:
            end = 2 * self.times[-1] - self.times[-2]
            headline = f"MSER-5 cuts the warm-up{of} at time {self.cut:,.10g}, in a run until {end:,.10g}"
        statement = "It is a rule of thumb: see on plot() that the curve is flat from there on."
        if len(self.cuts) > 1:
            rows = [[name, f"{cut:,.10g}"] for name, cut in sorted(self.cuts.items(), key=lambda pair: -pair[1])]
            shown = f"That is the largest of the systems' cuts. The plot is of {self.system}."
            return Display(headline, [shown, statement], ["system", "cut"], rows, self.notes, self.warnings)
        row = [f"{self.cut:,.10g}", figure(float(self.means.mean()), scale), figure(self.mean, scale)]
        columns = ["cut", "mean of all", "mean after the cut"]
        return Display(headline, [statement], columns, [row], self.notes, self.warnings, ())


def positions(result: Warmup) -> Floats:
    """Where each point lies, in the units of the cut."""
    return np.arange(len(result.means)) if result.times is None else result.times
