"""What a `Study` prints."""

from typing import TYPE_CHECKING

from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure_with_error, yes_or_no
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.study import Study

_MOST_ROWS = 100
_HEADINGS = {"pcs": "PCS", "good": "within delta", "ans": "ANS", "pss": "PSS"}


def measure_heading(measure: str) -> str:
    """What a measure is called in a table or a plot, such as "PCS"."""
    return _HEADINGS.get(measure, measure)


def study_display(result: "Study") -> Display:
    """The display of procedures over many trials."""
    measures = _measures(result)
    columns = [
        DisplayColumn("procedure", [row["procedure"] for row in result.rows], is_text=True),
        DisplayColumn("CRN", [yes_or_no(bool(row["crn"])) for row in result.rows], is_text=True),
    ]
    for measure in measures:
        cells = [figure_with_error(row.get(measure), row.get(f"{measure}_se")) for row in result.rows]
        columns.append(DisplayColumn(measure_heading(measure), cells))
    return Display(
        headline=f"{result.trials:,} trials with delta {result.delta:g} and alpha {result.alpha:g}",
        columns=columns,
        details=[_legend(result, measures)],
        most_rows=_MOST_ROWS,
    )


def _measures(result: "Study") -> list[str]:
    """The keys that have a standard error in some row, in the order in which they first appear."""
    measures = [key for row in result.rows for key in row if f"{key}_se" in row]
    return list(dict.fromkeys(measures))


def _meanings(caller: Caller) -> dict[str, str]:
    return {
        "pcs": "the share of trials that selected the best",
        "good": "the share that selected a system less than delta behind it",
        "ans": "the average number of replications per system",
        "pss": "the share of systems that reached the second stage",
        "coverage": "the share of trials whose intervals held",
        "useful": "the share in which they also singled out the best",
        "capped": f"the share that {caller.name_of('max_replications')} stopped, which count as wrong",
    }


def _legend(result: "Study", measures: list[str]) -> str:
    meanings = _meanings(result._caller)
    entries = [f"{measure_heading(measure)}: {meanings[measure]}" for measure in measures if measure in meanings]
    return f"{'; '.join(entries)}. Standard errors are in brackets. Seed {result.seed}."
