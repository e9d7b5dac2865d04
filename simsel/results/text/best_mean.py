"""What a `BestMean` prints."""

from typing import TYPE_CHECKING

from simsel.results.ordering import smaller_is_better
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display
from simsel.results.text.figures import figure
from simsel.results.text.responses import (
    mean_column,
    replications_column,
    response_table,
    survival_column,
    system_column,
)
from simsel.results.text.run import run_note

if TYPE_CHECKING:
    from simsel.results.selection import BestMean


def best_mean_display(result: "BestMean") -> Display:
    """The display of an interval for the best mean."""
    systems = _ranked(result)
    responses = response_table(result, result._other_responses(result.means), systems)
    return Display(
        headline=_headline(result),
        statements=_statements(result),
        columns=[
            system_column(result, systems),
            mean_column(result, result.means, systems),
            *responses.columns,
            replications_column(result.replications, systems),
            survival_column(systems, result.survivors, kept="kept", dropped="screened out"),
        ],
        table_notes=responses.table_notes,
        details=[*responses.details, run_note(result, f"Method {result.method}")],
    )


def _ranked(result: "BestMean") -> list[str]:
    """The system that gave the estimate, then the other survivors, then the rest; each group by its mean."""
    survivors = set(result.survivors)

    def rank(name: str) -> tuple[bool, bool, float]:
        return name != result.best, name not in survivors, smaller_is_better(result.means[name], result.goal)

    return sorted(result.replications, key=rank)


def _headline(result: "BestMean") -> str:
    if result.interval is None:
        return f"Undecided: {result.stopped}."
    low, high = (figure(end, result.width) for end in result.interval)
    return f"The {result._naming.best(result.goal)} is between {low} and {high}"


def _statements(result: "BestMean") -> list[str]:
    if result.interval is None:
        return []
    estimate = figure(result.estimate, result.width)
    source = result._naming.system(result.best or "")
    return [
        f"Such an interval holds it at least {percent(result.alpha)} of the time, provided that the outputs are "
        f"normally distributed. The estimate is {estimate}, from {source}."
    ]
