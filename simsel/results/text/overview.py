"""What an `Overview` prints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.errors import counted, names_text
from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display
from simsel.results.text.figures import count_range, roughly
from simsel.results.text.overview_answer import (
    differences_headline,
    differences_remarks,
    headline_response,
    means_headline,
)
from simsel.results.text.overview_expected import with_verdict
from simsel.results.text.overview_table import overview_columns
from simsel.results.text.responses import identical_notes, missing_notes
from simsel.results.text.side_responses import identifier_notes

if TYPE_CHECKING:
    from simsel.results.overview import Overview

_MOST_ROWS = 200
_MOST_NAMED = 4


def overview_display(result: "Overview") -> Display:
    """The display of systems by responses."""
    folded = {*result._identifiers, *result._constants}
    responses = [response for response in result.responses if response not in folded]
    main = headline_response(result, responses)
    systems = list(result.intervals)
    table_notes = [*_constant_notes(result), *identifier_notes(result._identifiers)]
    if result.missing:
        table_notes.insert(0, "Some values were missing, and are left out.")
    subject = f"the {result._measure_of(main)}"
    if len(responses) > 1:
        subject = f"each response's {result._noun_for(*responses)}"
    if _compares(result):
        question = f"How does {subject} differ from {result._naming.system(result.baseline or '')}?"
        headline = differences_headline(result, main)
        remarks = differences_remarks(result, main)
    else:
        where = f" in each of the {len(systems):,} systems" if len(systems) > 1 else ""
        question = f"What is {subject}{where}?"
        headline = means_headline(result, main)
        remarks = []
        table_notes += identical_notes(result, responses, systems)
    if result._adjusted:
        remarks.insert(0, "Control variates adjust the estimates.")
    display = Display(
        question=question,
        headline=headline,
        statements=[_confidence(result, responses), *_precision(result, responses)],
        remarks=remarks,
        columns=overview_columns(result, responses),
        table_notes=table_notes,
        key=_pooled_key(result),
        footer=_footer(result, responses),
        details=[
            *_method_details(result, responses),
            *_pooled_details(result),
            *_folded_details(result),
            *missing_notes(result.missing),
        ],
        most_rows=_MOST_ROWS,
    )
    if result.expected:
        return with_verdict(result, display)
    return display


def _pooled_key(result: "Overview") -> list[str]:
    """What the name of a pooled response means, with a percentile as the example if there is one."""
    pooled = result._dataset.pooled
    if not pooled:
        return []
    example = max(pooled, key=result._is_percentile)
    return [f"{example} is the {result._measure_of(example)}, over all entities of all replications."]


def _pooled_details(result: "Overview") -> list[str]:
    if not result._dataset.pooled:
        return []
    details = [
        "In a pooled figure every entity counts once, so a busy replication counts for more than a quiet one. In a "
        "plain mean every replication counts once. A pooled interval comes from how the replications differ (the delta "
        "method), since the entities of one replication are not independent."
    ]
    if any(map(result._is_percentile, result._dataset.pooled)):
        details.append("A percentile's interval can have no width, if many entities have exactly that value.")
    return details


def _compares(result: "Overview") -> bool:
    return result.baseline is not None and len(result.intervals) > 1


def _textbook_name(result: "Overview") -> str:
    if not _compares(result):
        return "t"
    return "paired t" if result.paired else "Welch"


def _confidence(result: "Overview", responses: Sequence[str]) -> str:
    if all(counts[response] < 2 for counts in result.replications.values() for response in responses):
        return "Run at least 2 replications to see how precise that is."
    level = percent(result.alpha)
    are_joint = _compares(result) and len(result.intervals) > 2
    if result.method == "t":
        name = f"{_textbook_name(result)} intervals"
        if are_joint:
            return f"Each response's {name} have {level} confidence together (Bonferroni), assuming normal outputs."
        return f"Textbook {name}: each has {level} confidence, assuming normal outputs."
    if are_joint:
        return f"Each response's intervals have {level} confidence together, unless rare events decide."
    return f"Each interval has {level} confidence, unless rare events decide."


def _precision(result: "Overview", responses: Sequence[str]) -> list[str]:
    """A sentence on whether the means have the half-width that was asked for."""
    if result.relative_half_width is None:
        return []
    noun = result._noun_for(*responses)
    target = f"±{100 * result.relative_half_width:.10g}%"
    needed = [count for by_response in result.needed.values() for count in by_response.values()]
    if not needed:
        has_zero = any(means[response] == 0 for means in result.response_means.values() for response in responses)
        return [f"Every {'nonzero ' if has_zero else ''}{noun} has the {target} asked for."]
    known = [count for count in needed if count is not None]
    intervals = [result.mean_intervals[name][response] for name, own in result.needed.items() for response in own]
    if len(known) < len(needed) or any(low <= 0 <= high for low, high in intervals):
        return [f"Not every {noun} has the {target} asked for."]
    each = " per system" if len(result.intervals) > 1 else ""
    return [f"Reaching {target} takes about {roughly(max(known))} replications{each}."]


def _constant_notes(result: "Overview") -> list[str]:
    if not result._constants:
        return []
    means = next(iter(result.response_means.values()))
    values = [f"{name}={result._naming.amount(f'{means[name]:.10g}', name)}" for name in result._constants]
    return [f"Never varied: {names_text(values, _MOST_NAMED)}."]


def _footer(result: "Overview", responses: Sequence[str]) -> str:
    counts = [max(by_response[response] for response in responses) for by_response in result.replications.values()]
    size = counted(max(counts), "replication")
    if min(counts) < max(counts):
        size = f"{count_range(counts)} replications"
    each = " each" if len(counts) > 1 else ""
    seed = "" if result._seed is None else f", seed {result._seed}"
    return f"{size}{each}{seed}."


def _method_details(result: "Overview", responses: Sequence[str]) -> list[str]:
    noun = result._noun_for(*responses)
    if _compares(result):
        details = ["For each response, the intervals hold together for all the systems, but not across responses."]
        others = len(result.intervals) - 1
        if others > 1:
            level = f"{100 * (1 - result.alpha / others):.6g}%"
            details.append(f"For that, each of a response's {others:,} intervals has the level {level} (Bonferroni).")
    else:
        details = [f"Each interval holds for its own {noun}, not all at once."]
        if len(result.intervals) > 1:
            details.append("Overlap does not show that systems are alike.")

    name = _textbook_name(result)
    widened = [response for response in responses if response in result._widened]
    shares = [response for response in responses if response in result._shares]
    if result.method == "t":
        details.append(f"They are the textbook {name} intervals, for independent replications that are normal.")
    else:
        details.append(SAMPLE_PROVISO)
    if widened:
        details.append(
            f"Some intervals of {names_text(widened)} are wider than the {name} interval, to allow for rare, large "
            f"outcomes that are yet unseen. {result._caller.option('method', 't')} gives the textbook's."
        )
    if shares:
        kind = "combine two of Clopper and Pearson's" if _compares(result) else "are Clopper and Pearson's exact ones"
        details.append(f"Every value of {names_text(shares)} is 0 or 1, so those intervals {kind}.")
    if result._adjusted:
        details.append(
            f"The estimates come from a regression on control variates ({names_text(result.controls)}). Each control "
            "costs a degree of freedom, and its stated mean must be right."
        )
    unadjusted = [response for response in responses if response not in result._adjusted]
    if result.controls and unadjusted:
        details.append(
            f"Controls were not used for {names_text(unadjusted)}. They never adjust a percentile, or a response "
            "whose values are 0 or 1, or missing."
        )
    if result.relative_half_width is not None:
        details.append(f"The target is for half the width of each {noun}'s own interval, as a share of that {noun}.")
    if result._ran_to_precision:
        details.append("The intervals decided when to stop, so they hold a little less often than stated.")
    return details


def _folded_details(result: "Overview") -> list[str]:
    """What a constant of 0 or 1 may hide, since it may be an event that has not come up."""
    events = [response for response in result._constants if response in result._shares]
    if not events:
        return []
    intervals = [own[response] for own in result.mean_intervals.values() for response in events]
    chance = max(high - low for low, high in intervals)
    return [f"If {names_text(events)} can be either 0 or 1, the other value may have a chance of up to {chance:.2g}."]
