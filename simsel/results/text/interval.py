"""What a `ConfidenceInterval` and a `BatchMeans` print."""

import math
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
        table_notes=_lopsided_notes(result),
        columns=_columns(result, "replications"),
        footer=f"{counted(result.replications, 'replication')}.",
        details=details,
    )


def batch_means_display(result: "BatchMeans") -> Display:
    """The display of an interval for a steady-state mean."""
    confidence = (
        f"It has {percent(result.alpha)} confidence if the run has no warm-up{_after_cut(result)}, and is long enough "
        "to include rare events, such as very long queues."
    )
    advice = []
    if result.needed:
        advice = _advice(result, f"{_length(result, result.needed)} after the warm-up")
    return Display(
        question="What is the long-run mean?",
        headline=_headline(result, "long-run mean"),
        statements=[confidence, *advice],
        table_notes=_lopsided_notes(result),
        columns=_columns(result, "batches"),
        footer=f"{result.replications:,} batches of {_length(result, 1)}.",
        details=[
            f"The run{_after_cut(result)} is divided into batches, whose means are treated as replications. The "
            "interval is longer than the textbook's batch-means interval on the side to which the run is skewed."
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


def _is_centred(result: "ConfidenceInterval") -> bool:
    """Whether the interval is the mean plus or minus the half-width, as far as the table's figures show."""
    centre = (result.low + result.high) / 2
    if math.isclose(centre, result.mean):
        return True
    return _figure(result, centre, extra_decimals=1) == _figure(result, result.mean, extra_decimals=1)


def _lopsided_notes(result: "ConfidenceInterval") -> list[str]:
    if _is_centred(result):
        return []
    side = "above" if result.high - result.mean > result.mean - result.low else "below"
    return [f"The interval reaches further {side} the mean, because the values are skewed."]


def _columns(result: "ConfidenceInterval", count_heading: str) -> list[DisplayColumn]:
    def column(heading: str, value: float, is_detail: bool = False) -> DisplayColumn:
        return DisplayColumn(heading, [_figure(result, value, extra_decimals=1)], is_detail=is_detail)

    # A reader would add the half-width to the mean. It is still needed beside a target.
    hides_half_width = not _is_centred(result) and result.target is None
    return [
        column("mean", result.mean),
        column("low", result.low),
        column("high", result.high),
        column("half-width", result.half_width, is_detail=hides_half_width),
        DisplayColumn(count_heading, [f"{result.replications:,}"]),
    ]


def _after_cut(result: "BatchMeans") -> str:
    """Such as " after time 50". It is empty if the batches start where the run does."""
    if not result.cut:
        return ""
    if result._timed:
        return f" after time {result.cut:,.10g}"
    return f" after observation {result.cut:,}"


def _length(result: "BatchMeans", batches: int) -> str:
    """The length of this many batches, with its unit."""
    length = batches * result.batch_size
    if result._steps:
        return f"{length:,.6g} {'unit' if length == 1 else 'units'} of time"
    return f"{length:,} observations"
