"""Where each of a result's notes and warnings goes. A note is only in the details, unless it is listed here."""

import textwrap
from collections.abc import Mapping, Sequence

import attrs

from simsel.findings import Alarm, Finding
from simsel.results.text.display import Display
from simsel.results.text.wording import Caller, word

_QUOTED_WIDTH = 60  # of the start of a warning, by which its explanation names it

# How a file was read. If that is not what the user meant, the answer is to another question.
_BELOW_THE_HEADLINE = frozenset({"table_read_long", "table_read_wide", "tables_read", "table_rows_aggregated"})

# What only the user can judge, or what they will look for at once.
_BELOW_THE_TABLE = frozenset(
    {
        "store_reused_after_edit",
        "store_has_other_responses",
        "old_store_kept",
        "responses_fixed_by_the_system",
        "limit_on_mean_of_quantiles",
        "pilot_may_miss_rare_outcome",
        "interrupted_in_bundle",
        "interrupted_in_job",
    }
)


def with_findings(
    display: Display, notes: Sequence[str], warnings: Sequence[str], findings: Mapping[str, Finding], caller: Caller
) -> Display:
    """The display with these notes and warnings in their places. `findings` has the finding behind each."""
    explanations = {text: word(findings[text], caller).explanation for text in (*notes, *warnings) if text in findings}
    statements = []
    printed_notes = []
    other_notes = []
    for note in notes:
        code = findings[note].code if note in findings else None
        if code in _BELOW_THE_HEADLINE:
            statements.append(note)
        elif code in _BELOW_THE_TABLE:
            printed_notes.append(note)
        else:
            other_notes.append(f"{note} {explanations.get(note, '')}".strip())
    alarms = [warning for warning in warnings if isinstance(findings.get(warning), Alarm)]
    details = list(display.details)
    for text in (*statements, *printed_notes, *warnings):
        if explanations.get(text):
            start = textwrap.shorten(text, _QUOTED_WIDTH, placeholder=" ...")
            details.append(f'More on "{start}": {explanations[text]}')
    return attrs.evolve(
        display,
        details=details,
        statements=[*statements, *display.statements],
        notes=other_notes,
        printed_notes=printed_notes,
        alarms=alarms,
        warnings=[warning for warning in warnings if warning not in alarms],
    )
