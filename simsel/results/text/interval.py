"""What a `ConfidenceInterval` and a `BatchMeans` print."""

from typing import TYPE_CHECKING

from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure
from simsel.stats.shares import is_zero_or_one

if TYPE_CHECKING:
    from simsel.results.output_analysis import BatchMeans, ConfidenceInterval

_SHARE_PROVISO = (
    "Every value is 0 or 1, so that is Clopper and Pearson's exact interval for the chance of a 1. It holds for "
    "independent replications that can give no other value."
)


def interval_display(result: "ConfidenceInterval") -> Display:
    """The display of an interval for one mean."""
    statements = [SAMPLE_PROVISO]
    if is_zero_or_one(result.values):
        statements = [_SHARE_PROVISO]
    if result.needed:
        statements.append(_advice(result, f"{result.needed:,} replications in all"))
    return Display(
        headline=_headline(result, "mean"),
        statements=statements,
        columns=_columns(result, "replications"),
    )


def batch_means_display(result: "BatchMeans") -> Display:
    """The display of an interval for a steady-state mean."""
    statements = [
        f"That is from {result.replications:,} batches of {_length(result, 1)}, from {_start(result)} on. It holds if "
        "the run has settled by then, and is long enough to have met its rare, long congestions."
    ]
    if result.needed:
        statements.append(_advice(result, f"{_length(result, result.needed)} after the warm-up"))
    return Display(
        headline=_headline(result, "long-run mean"),
        statements=statements,
        columns=_columns(result, "batches"),
    )


def _headline(result: "ConfidenceInterval", subject: str) -> str:
    low = figure(result.low, result.half_width)
    high = figure(result.high, result.half_width)
    return f"The {subject} is between {low} and {high}, with {percent(result.alpha)} confidence"


def _advice(result: "ConfidenceInterval", amount: str) -> str:
    return f"A half-width of {result.target:.4g} needs about {amount}."


def _columns(result: "ConfidenceInterval", count_heading: str) -> list[DisplayColumn]:
    values = {"mean": result.mean, "low": result.low, "high": result.high, "half-width": result.half_width}
    columns = [DisplayColumn(heading, [figure(value, result.half_width)]) for heading, value in values.items()]
    columns.append(DisplayColumn(count_heading, [f"{result.replications:,}"]))
    return columns


def _start(result: "BatchMeans") -> str:
    """Where the batches start, with its unit."""
    if result._timed:
        return f"time {result.cut:,.10g}"
    return f"observation {result.cut:,}"


def _length(result: "BatchMeans", batches: int) -> str:
    """The length of this many batches, with its unit."""
    length = batches * result.batch_size
    if result._steps:
        return f"{length:,.6g} units of time"
    return f"{length:,} observations"
