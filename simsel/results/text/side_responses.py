"""The other responses of a fixed sample, with those that say nothing folded into a line."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.errors import names_text
from simsel.results.text.responses import ResponseTable, response_table

if TYPE_CHECKING:
    from simsel.results.responses import WithResponses

_MOST_NAMED = 4


def identifier_notes(identifiers: Sequence[str]) -> list[str]:
    """A sentence on the responses that only identify the runs, if there are any."""
    if not identifiers:
        return []
    kind = "a run label" if len(identifiers) == 1 else "run labels"
    return [f"Left out as {kind}: {names_text(identifiers, _MOST_NAMED)}."]


def side_response_table(
    result: "WithResponses",
    responses: Sequence[str],
    systems: Sequence[str],
    identifiers: Collection[str],
    needed: Collection[str] = (),
) -> ResponseTable:
    """`response_table`, with no column for the identifiers."""
    wanted = {*needed, *(result._naming.shown or ())}
    left_out = [response for response in responses if response in identifiers and response not in wanted]
    table = response_table(result, [response for response in responses if response not in left_out], systems, needed)
    return attrs.evolve(table, table_notes=[*table.table_notes, *identifier_notes(left_out)])
