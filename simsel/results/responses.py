"""How a result shows the responses other than the one that it decided on."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from simsel.data.dataset import are_same_means
from simsel.errors import listing
from simsel.results.base import Result, figure
from simsel.results.naming import Naming
from simsel.results.text.display import Display

_MOST_SHOWN = 6


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class WithResponses(Result):
    """response_means: system to {response: plain mean}, for every number that the model returned.

    missing: system to {response: the replications in which it had no finite value}, where there are any.
    """

    response_means: dict[str, dict[str, float]] = attrs.Factory(dict)
    missing: dict[str, dict[str, int]] = attrs.Factory(dict)
    _naming: Naming = attrs.Factory(Naming)

    def _others(self, main: Mapping[str, float]) -> list[str]:
        """The responses whose means are not `main`."""
        table = self.response_means
        return [
            response
            for response in next(iter(table.values()), ())
            if not (main and are_same_means([main[name] for name in table], [own[response] for own in table.values()]))
        ]

    def _with_records(self, records: list[dict[str, Any]], others: Sequence[str]) -> list[dict[str, Any]]:
        """With a column for each of these responses, renamed if its own name is taken."""
        taken = {key for record in records for key in record}
        return [
            record | {f"mean {x}" if x in taken else x: self.response_means[record["system"]][x] for x in others}
            for record in records
        ]

    def _with_columns(self, summary: Display, others: Sequence[str], after: int = 1) -> Display:
        """With these responses' means in the table, whose rows start with a system's name, and notes on them."""
        shown, at = others[:_MOST_SHOWN], after + 1
        sizes = [[abs(own[x]) for own in self.response_means.values() if math.isfinite(own[x])] for x in shown]
        scales = [max(size, default=0) / 10 for size in sizes]
        rows = [
            [
                *row[:at],
                *(figure(self.response_means[row[0]][x], scale) for x, scale in zip(shown, scales, strict=True)),
                *row[at:],
            ]
            for row in summary.rows
        ]
        notes = [f"{len(others) - len(shown):,} more responses are in response_means and to_frame()."] * (
            shown != others
        )
        return attrs.evolve(
            summary,
            columns=[*summary.columns[:at], *shown, *summary.columns[at:]],
            rows=rows,
            notes=[*notes, *missing_notes(self.missing), *summary.notes],
            text_columns=[j + len(shown) * (j >= at) for j in summary.text_columns],
        )


def missing_notes(missing: Mapping[str, Mapping[str, int]]) -> list[str]:
    """Say which responses were sometimes not a number."""
    counts = sum(map(Counter, missing.values()), Counter[str]())
    if not counts:
        return []
    each = ", ".join(f"{listing([name])} in {count:,}" for name, count in counts.most_common(_MOST_SHOWN))
    rest = f", and {len(counts) - _MOST_SHOWN:,} more responses" * (len(counts) > _MOST_SHOWN)
    return [f"Some replications had no finite value, and are left out of that mean: {each}{rest}."]


def naming(result: WithResponses) -> Naming:
    """For plots, and for results that are made from this one."""
    return result._naming
