"""What a `ConfidenceInterval` and a `BatchMeans` print."""

from typing import TYPE_CHECKING

from simsel.errors import counted
from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import decimals_for, with_decimals
from simsel.stats.shares import is_zero_or_one

if TYPE_CHECKING:
    from simsel.results.output_analysis import BatchMeans, ConfidenceInterval

_MORE_TEXTBOOK_DECIMALS = 2  # to check a calculation by hand
_SHARE_PROVISO = (
    "Every value is 0 or 1, so that is Clopper and Pearson's exact interval for the chance of a 1. It holds for "
    "independent replications that can give no other value."
)


def interval_display(result: "ConfidenceInterval") -> Display:
    """The display of an interval for one mean."""
    level = percent(result.alpha)
    if result.method == "t":
        confidence = f"That is the textbook t interval, with {level} confidence if the values are normal."
        details = ["It is the mean plus or minus t times the standard error, and assumes independent replications."]
    elif is_zero_or_one(result.values):
        confidence = f"It has at least {level} confidence, if the values are independent and can only be 0 or 1."
        details = [_SHARE_PROVISO]
    else:
        confidence = f"It has {level} confidence, unless rare events decide."
        details = [SAMPLE_PROVISO]
    if result.method != "t":
        details.append(f"{result._caller.option('method', 't')} always gives the textbook t interval.")
    advice = []
    if result.needed:
        advice = _advice(result, f"{counted(result.needed, 'replication')} in all")
    return Display(
        question="What is the mean?",
        headline=_headline(result, "mean"),
        statements=[confidence, *advice],
        columns=_columns(result, "replications"),
        footer=f"{counted(result.replications, 'replication')}.",
        details=details,
    )


def batch_means_display(result: "BatchMeans") -> Display:
    """The display of an interval for a steady-state mean."""
    confidence = (
        f"It has {percent(result.alpha)} confidence if the run has settled by {_start(result)}, and is long enough to "
        "have met its rare, long congestions."
    )
    advice = []
    if result.needed:
        advice = _advice(result, f"{_length(result, result.needed)} after the warm-up")
    return Display(
        question="What is the long-run mean?",
        headline=_headline(result, "long-run mean"),
        statements=[confidence, *advice],
        columns=_columns(result, "batches"),
        footer=f"{result.replications:,} batches of {_length(result, 1)}.",
        details=[
            f"The batches run from {_start(result)} on, and their means are treated as replications. The interval is "
            "longer than the textbook's batch-means interval on the side to which the run is skewed."
        ],
    )


def _figure(result: "ConfidenceInterval", value: float, extra_decimals: int = 0) -> str:
    if result.method == "t" and result.half_width:
        extra_decimals = _MORE_TEXTBOOK_DECIMALS
    return with_decimals(value, decimals_for(result.mean, result.half_width / 2) + extra_decimals)


def _headline(result: "ConfidenceInterval", subject: str) -> str:
    mean, low, high = (_figure(result, value) for value in (result.mean, result.low, result.high))
    if result.low == result.high:
        return f"The {subject} is {mean}, and nothing has varied."
    return f"The {subject} is {mean} ({percent(result.alpha)} interval {low} to {high})."


def _advice(result: "ConfidenceInterval", amount: str) -> list[str]:
    return [f"A half-width of {result.target:.4g} needs about {amount}."]


def _columns(result: "ConfidenceInterval", count_heading: str) -> list[DisplayColumn]:
    values = {"mean": result.mean, "low": result.low, "high": result.high, "half-width": result.half_width}
    columns = [DisplayColumn(heading, [_figure(result, value, extra_decimals=1)]) for heading, value in values.items()]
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
        return f"{length:,.6g} {'unit' if length == 1 else 'units'} of time"
    return f"{length:,} observations"
