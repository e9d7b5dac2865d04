"""What a `Replications` prints."""

import math
from typing import TYPE_CHECKING

import numpy as np

from simsel.errors import counted
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure
from simsel.results.text.responses import mean_column, response_table, system_column
from simsel.stats.intervals import half_width
from simsel.stats.shares import is_zero_or_one, share_interval

if TYPE_CHECKING:
    from simsel.results.replications import Replications

_ALPHA = 0.05  # of the intervals


def replications_display(result: "Replications") -> Display:
    """The display of raw replications: their means, and not the replications themselves."""
    systems = list(result)
    count = min(len(sample) for sample in result.samples.values())
    columns = [system_column(result, systems)]
    if result.named and all(is_zero_or_one(values) for values in result.values()):
        means = {name: float(values.mean()) for name, values in result.items()}
        columns += _share_columns(result, means)
        meaning = "Low and high are the ends of an exact 95% interval for one mean alone."
    elif result.named:
        means = {name: float(values.mean()) for name, values in result.items()}
        columns += _main_response_columns(result, means, count)
        meaning = "Each half-width is of a 95% interval for one mean alone."
    else:
        means = {}
        meaning = f"These are means; {result._caller.call('summarize')} gives their intervals."

    responses = response_table(result, result._other_responses(means), systems)
    sampling = "Common random numbers" if result.crn else "Independent systems"
    return Display(
        headline=_headline(count, len(systems)),
        columns=[*columns, *responses.columns],
        table_notes=responses.table_notes,
        details=[*responses.details, f"{sampling}, seed {result.seed}. {meaning}"],
    )


def _headline(replications: int, systems: int) -> str:
    if systems > 1:
        return f"{counted(replications, 'replication')} of each of {counted(systems, 'system')}"
    return f"{counted(replications, 'replication')} of {counted(systems, 'system')}"


def _share_columns(result: "Replications", means: dict[str, float]) -> list[DisplayColumn]:
    """Each system's share of ones, and the ends of its interval, which is not centred on it."""
    ones = np.array([values.sum() for values in result.values()])
    counts = np.array([len(values) for values in result.values()])
    lows, highs = share_interval(ones, counts, _ALPHA)
    resolution = float((highs - lows).max()) / 2
    return [
        mean_column(result, means, list(result)),
        DisplayColumn("low", [figure(low, resolution) for low in lows.tolist()]),
        DisplayColumn("high", [figure(high, resolution) for high in highs.tolist()]),
    ]


def _main_response_columns(result: "Replications", means: dict[str, float], count: int) -> list[DisplayColumn]:
    """Each system's mean, half-width and standard deviation."""
    sds = [math.nan] * len(result)
    if count > 1:
        sds = [float(values.std(ddof=1)) for values in result.values()]
    half_widths = [half_width(sd, count, _ALPHA) for sd in sds]
    resolution = max(half_widths)
    return [
        mean_column(result, means, list(result)),
        DisplayColumn("half-width", [figure(half, resolution) for half in half_widths]),
        DisplayColumn("sd", [figure(sd, resolution) for sd in sds]),
    ]
