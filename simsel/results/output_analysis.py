"""The results of `confidence_interval` and `warmup`."""

from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.results.base import BULK, Result, Summary, figure
from simsel.stats.guarantees import SAMPLE_PROVISO, percent


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class ConfidenceInterval(Result):
    """An interval for one mean. On skewed values it is lopsided, and `half_width` is half of its width.

    needed: about how many replications in all reach the half-width `target`.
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

    def _summary(self) -> Summary:
        figures = [figure(x, self.half_width) for x in (self.mean, self.low, self.high, self.half_width)]
        headline = f"The mean is between {figures[1]} and {figures[2]}, with {percent(self.alpha)} confidence"
        advice = (
            f"A half-width of {self.target:g} needs about {self.needed:,} replications in all." if self.needed else ""
        )
        columns, row = (
            ["mean", "low", "high", "half-width", "replications"],
            [*figures, f"{self.replications:,}"],
        )
        return Summary(
            headline, [SAMPLE_PROVISO, *[advice] * bool(advice)], columns, [row], self.notes, self.warnings, ()
        )


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Warmup(Result):
    """Where a run settles.

    cut: how many observations MSER-5 drops from the start; `mean` is that of the rest.
    means, smoothed: the average across replications at each point, and Welch's moving average of it.
    """

    cut: int
    mean: float
    window: int
    replications: int
    means: Floats
    smoothed: Floats

    plots = ("welch",)

    def to_records(self) -> list[dict[str, Any]]:
        smoothed = [*self.smoothed.tolist(), *[None] * self.window]
        return [{"observation": i, "mean": mean, "smoothed": smoothed[i]} for i, mean in enumerate(self.means.tolist())]

    def _summary(self) -> Summary:
        scale = float(self.means.std()) / 10
        row = [f"{self.cut:,}", figure(float(self.means.mean()), scale), figure(self.mean, scale)]
        headline = f"MSER-5 cuts the first {self.cut:,} of {len(self.means):,} observations"
        statement = "It is a rule of thumb: see on plot() that the curve is flat from there on."
        return Summary(
            headline,
            [statement],
            ["cut", "mean of all", "mean after the cut"],
            [row],
            self.notes,
            self.warnings,
            (),
        )
