"""What a `Replications` prints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from simsel.data.identifiers import identifiers_in
from simsel.data.sample import RESPONSE
from simsel.errors import counted, names_text
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import decimals_for, estimate_figures, with_decimals
from simsel.results.text.overview_table import interval_text
from simsel.results.text.responses import identical_notes, system_column
from simsel.results.text.side_responses import side_response_table
from simsel.stats import estimates
from simsel.stats.intervals import half_width

if TYPE_CHECKING:
    from simsel.results.replications import Replications

_ALPHA = 0.05  # of the intervals
_MOST_NAMED = 4


def replications_display(result: "Replications") -> Display:
    """The display of raw replications: their means, and not the replications themselves."""
    systems = list(result)
    count = min(len(sample) for sample in result.samples.values())
    summarize = result._caller.call("summarize")
    columns = [system_column(result, systems)]
    details = ["Common random numbers." if result.crn else "Independent systems."]
    means = {}
    size = ""
    table_notes = []
    statements = [f"These are means; {summarize} gives their intervals."]
    if result.named:
        means = {name: float(values.mean()) for name, values in result.items()}
        made = estimates.means(result._dataset.table(), _ALPHA)
        columns += _main_response_columns(result, made, count)
        table_notes = identical_notes(result, [result._main_response(means) or RESPONSE], systems)
        statements = ["Each interval has 95% confidence, unless rare events decide."]
        size = _size(result, means)
        skewed = _too_skewed(systems, made)
        if skewed:
            size = f", but extreme values make {_share_of_means(len(skewed), len(systems))} unreliable"
            statements = [_on_extreme_values(result, skewed)]
        details.append(
            f"Each interval is for one mean alone, and is that of {summarize}: wider than the t interval where the "
            "values are skewed, and Clopper and Pearson's if they are all 0 or 1."
        )
    next_steps = []
    if count < 2:
        statements = ["Run at least 2 replications to see how precise that is."]
    elif len(systems) > 1:
        next_steps.append(f"To find the best, use {result._caller.call('compare')}.")

    others = result._other_responses(means)
    constants = _constants_of_one_system(result, others)
    varying = [response for response in others if response not in constants]
    responses = side_response_table(result, varying, systems, identifiers_in(result._dataset, result.seed))
    if constants:
        values = [f"{name}={result.response_means[systems[0]][name]:.10g}" for name in constants]
        table_notes.append(f"Never varied: {names_text(values, _MOST_NAMED)}.")
    each = "each of " if len(systems) > 1 else ""
    return Display(
        question=f"What did the model give in {each}{counted(len(systems), 'system')}?",
        headline=f"{counted(count, 'replication')} of {each}{counted(len(systems), 'system')}{size}.",
        statements=statements,
        next_steps=next_steps,
        columns=[*columns, *responses.columns],
        table_notes=[*table_notes, *responses.table_notes],
        footer=f"{counted(count * len(systems), 'replication')}, seed {result.seed}.",
        details=[*responses.details, *details],
    )


def _size(result: "Replications", means: dict[str, float]) -> str:
    """Such as ", with mean wait from about 0.4 to 12"."""
    errors = result._standard_errors(None)
    ends = [min(means, key=means.__getitem__), max(means, key=means.__getitem__)]
    low, high = (with_decimals(means[name], decimals_for(means[name], errors[name])) for name in ends)
    size = low if low == high else f"from about {low} to {high}"
    return f", with {result._naming.mean} {size}"


def _too_skewed(systems: Sequence[str], made: estimates.Estimates) -> list[str]:
    """The systems of which `summarize` would warn that they have too few replications for their skewness."""
    if made.are_shares:
        return []
    is_skewed = made.shape.is_too_skewed(has_allowance=True, tests=len(systems))
    return [systems[row] for row in np.flatnonzero(is_skewed).tolist()]


def _share_of_means(count: int, total: int) -> str:
    if total == 1:
        return "the mean"
    if count == total:
        return "the means"
    return f"{count:,} of the means"


def _on_extreme_values(result: "Replications", skewed: Sequence[str]) -> str:
    """Which intervals may miss, with the most extreme replication of the first as an example."""
    values = result[skewed[0]]
    median = float(np.median(values))
    extreme = float(values[np.abs(values - median).argmax()])
    naming = result._naming
    return (
        f"One replication of {naming.system(skewed[0])} gave {_three_figures(extreme)}, and the median is "
        f"{_three_figures(median)}. Even the 95% interval may miss for {naming.systems(skewed, _MOST_NAMED)}, so take "
        "many more replications."
    )


def _constants_of_one_system(result: "Replications", responses: Sequence[str]) -> list[str]:
    """The responses that never varied, unless none did. With several systems, `response_table` folds them."""
    if len(result) > 1 or len(result._dataset.rows) < 2:
        return []
    rows = result._dataset.rows
    constants = [response for response in responses if np.ptp(rows.column(result._key_of(response))) == 0]
    if len(constants) == len(responses) and not result.named:
        return []
    return constants


def _main_response_columns(result: "Replications", made: estimates.Estimates, count: int) -> list[DisplayColumn]:
    """Each system's mean, its interval, and its standard deviation."""
    figures = [estimate_figures(*row) for row in zip(made.mean, made.low, made.high, strict=True)]
    columns = [DisplayColumn(result._naming.mean_heading, [mean for mean, _, _ in figures])]
    if count < 2:
        return columns
    sds = np.nanstd(result._dataset.table(), axis=1, ddof=1).tolist()
    return [
        *columns,
        DisplayColumn("95% interval", [interval_text(low, high) for _, low, high in figures]),
        DisplayColumn("sd", [_three_figures(sd) for sd in sds]),
        DisplayColumn("t half-width", [_three_figures(half_width(sd, count, _ALPHA)) for sd in sds], is_detail=True),
    ]


def _three_figures(value: float) -> str:
    return with_decimals(value, decimals_for(value, abs(value) / 50))
