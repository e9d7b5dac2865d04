"""How good the winner of a selection is, and how it differs from the baseline."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.results.naming import Naming
from simsel.results.text.confidence import percent
from simsel.results.text.display import DisplayColumn
from simsel.results.text.figures import column_figures, estimate_figures

if TYPE_CHECKING:
    from simsel.results.selection import Selection

_MOST_CHANGES_PRINTED = 8
_MOST_WORDS_IN_A_NAME = 3


def size_text(result: "Selection", response: str, names_level: bool = True) -> str:
    """Such as "9.7 min (95% interval 9.3 to 10.2)". An interval of no width, or an unknown one, is left out."""
    mean, low, high = estimate_figures(*result.estimates[response])
    amount = result._naming.amount(mean, response)
    if low == high:
        return amount
    level = f"{percent(result.alpha)} interval " if names_level else ""
    return f"{amount} ({level}{low} to {high})"


def with_main_size(result: "Selection") -> str:
    """Such as ", with mean cost 9.7 (95% interval 9.3 to 10.2)"; or nothing, if the winner has not run."""
    main = result._main_response(result.means)
    if main not in result.estimates or math.isnan(result.estimates[main][0]):
        return ""
    return f", with {result._naming.mean} {size_text(result, main)}"


def higher_or_lower(difference: float) -> str:
    """The word for a difference's sign."""
    return "higher" if difference > 0 else "lower"


def baseline_text(result: "Selection") -> str:
    """The baseline's name for a sentence, unless that is long."""
    name = result._naming.system(result.baseline or "")
    return name if len(name.split()) <= _MOST_WORDS_IN_A_NAME else "the baseline"


def change_sentences(result: "Selection", response: str | None) -> list[str]:
    """A sentence on the change in this response from the baseline, if there is a baseline."""
    if result.baseline is None or response not in result.change:
        return []
    naming = result._naming
    baseline = baseline_text(result)
    if result.baseline == (result.best or result.leader):
        return ["That is the baseline."]
    mean, low, high = result.change[response]
    if math.isnan(low):
        return [f"The run ended before it could be compared with {baseline}."]
    if _is_identical(result, response):
        return [f"That was the same as {baseline} in every replication."]
    if low <= 0 <= high:
        size, low_text, high_text = estimate_figures(mean, low, high, signed=True)
        amount = naming.amount(size, response)
        return [f"The change from {baseline} is {amount} ({low_text} to {high_text}), which may be chance."]
    nearer, further = sorted([abs(low), abs(high)])
    size, least, most = estimate_figures(abs(mean), nearer, further)
    direction = higher_or_lower(mean)
    interval = "" if least == most else f" ({least} to {most} {direction})"
    return [f"That is {naming.amount(size, response)} {direction} than {baseline}{interval}."]


def change_table(result: "Selection", responses: Sequence[str]) -> list[DisplayColumn]:
    """For these responses: the baseline's mean, the winner's, and the change with its interval."""
    winner = result.best or result.leader
    baseline = result.baseline
    if baseline is None or winner is None or winner == baseline or not result.replications[baseline]:
        return []
    responses = [response for response in responses if response in result.change][:_MOST_CHANGES_PRINTED]
    if not responses:
        return []
    naming = result._naming
    labels, before, after, changes, intervals = zip(
        *(_change_row(result, response, baseline, winner) for response in responses), strict=True
    )
    heading = "response" if any(map(result._is_percentile, responses)) else "mean of"
    return [
        DisplayColumn(heading, labels, is_text=True),
        DisplayColumn(naming.system(baseline), before),
        DisplayColumn(naming.system(winner), after),
        DisplayColumn("change", changes),
        DisplayColumn(f"its {percent(result.alpha)} interval", intervals),
    ]


def _change_row(result: "Selection", response: str, baseline: str, winner: str) -> tuple[str, str, str, str, str]:
    errors = result._standard_errors(response)
    pair = (baseline, winner)
    means = [result.response_means[name][response] for name in pair]
    before, after = column_figures(means, [errors[name] for name in pair])
    label = _label(result._naming, response)
    if _is_identical(result, response):
        return label, before, after, "none", "identical"
    change, low, high = estimate_figures(*result.change[response], signed=True)
    return label, before, after, change, "" if low == high else f"{low} to {high}"


def _label(naming: Naming, response: str) -> str:
    name = naming.response if response == "response" and naming.response else response
    return naming.with_unit(name, response)


def _is_identical(result: "Selection", response: str) -> bool:
    """Whether the winner and the baseline had the same varying values in the replications that they share."""
    return bool(result._identical_groups(response, [result.best or result.leader or "", result.baseline or ""]))
