"""What a `BestMean` prints."""

from typing import TYPE_CHECKING

import attrs

from simsel.data.identifiers import identifiers_in
from simsel.data.sample import RESPONSE
from simsel.results.ordering import smaller_is_better
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import decimals_for, with_decimals
from simsel.results.text.responses import (
    mean_column,
    replications_column,
    survival_column,
    system_column,
)
from simsel.results.text.run import run_footer, run_note
from simsel.results.text.side_responses import side_response_table

if TYPE_CHECKING:
    from simsel.results.selection import BestMean


def best_mean_display(result: "BestMean") -> Display:
    """The display of an interval for the best mean."""
    systems = _ranked(result)
    identifiers = identifiers_in(result._dataset, result.seed)
    responses = side_response_table(result, result._other_responses(result.means), systems, identifiers)
    return Display(
        question=f"What is the {result._naming.best(result.goal)} of any system?",
        headline=_headline(result),
        statements=_statements(result),
        columns=[
            system_column(result, systems),
            *_mean_columns(result, systems),
            *responses.columns,
            replications_column(result.replications, systems),
            survival_column(systems, result.survivors, kept="kept", dropped="screened out"),
        ],
        winners=1 if result.interval is not None and len(result.survivors) == 1 else 0,
        table_notes=responses.table_notes,
        footer=run_footer(result),
        details=[*_guarantee(result), *responses.details, run_note(result, f"Method {result.method}")],
    )


def _ranked(result: "BestMean") -> list[str]:
    """The system that gave the estimate, then the other survivors, then the rest; each group by its mean."""
    survivors = set(result.survivors)

    def rank(name: str) -> tuple[bool, bool, float]:
        return name != result.best, name not in survivors, smaller_is_better(result.means[name], result.goal)

    return sorted(result.replications, key=rank)


def _mean_columns(result: "BestMean", systems: list[str]) -> list[DisplayColumn]:
    """The means, with the estimate in its system's row, so that the table agrees with the headline."""
    plain = mean_column(result, result.means, systems)
    if result.estimate is None:
        return [plain]
    cells = [_figure(result, result.estimate), *plain.cells[1:]]
    return [attrs.evolve(plain, cells=cells), attrs.evolve(plain, heading="plain average", is_detail=True)]


def _figure(result: "BestMean", value: float) -> str:
    return with_decimals(value, decimals_for(result.estimate or 0.0, result.width / 10))


def _headline(result: "BestMean") -> str:
    if result.interval is None:
        return f"Undecided: {result.stopped}."
    estimate, low, high = (_figure(result, value) for value in (result.estimate or 0.0, *result.interval))
    naming = result._naming
    interval = f"{percent(result.alpha)} interval {low} to {high}"
    return f"The {naming.best(result.goal)} is {naming.amount(estimate, RESPONSE)} ({interval})."


def _statements(result: "BestMean") -> list[str]:
    if result.interval is None:
        reason = result._findings.get(result.stopped or "")
        if reason is None or reason.code != "stopped_by_max_replications":
            return ["There is no interval until a run finishes."]
        return [f"To get an interval, raise {result._caller.name_of('max_replications')} or the width."]
    source = result._naming.system(result.best or "")
    doubt = ", which need not be the best system" if len(result.survivors) > 1 else ""
    return [
        f'That is the estimate for the system "{source}"{doubt}.',
        f"The interval has {percent(result.alpha)} confidence, assuming normal outputs.",
    ]


def _guarantee(result: "BestMean") -> list[str]:
    if result.interval is None:
        return []
    return [
        f"Such an interval holds the {result._naming.best(result.goal)} at least {percent(result.alpha)} of the time, "
        "whichever system has it, provided that the outputs are normally distributed.",
        "The figure to use is the estimate, in the first row. That system's plain average can differ from it, because "
        "some methods leave out the replications that chose the system, and controls adjust the estimate. Every other "
        "mean in the table is a plain average.",
    ]
