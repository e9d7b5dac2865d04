"""What a `Study` prints."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from simsel.errors import counted
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure_with_error, yes_or_no
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.study import Study

_MOST_ROWS = 100
CRN_MEANING = "common random numbers"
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
    cheapest = min(result.rows, key=lambda row: row["ans"])
    meanings = {"CRN": CRN_MEANING, **measure_meanings(measures, result._caller)}
    return Display(
        question="How often does each procedure select the best system, and how many replications does it take?",
        headline=_headline(result, cheapest),
        statements=[_interval_statement(cheapest, result.trials)],
        remarks=_most_often_right(result, cheapest),
        columns=columns,
        key=[key_text(meanings), "Standard errors are in brackets."],
        footer=f"Delta {result.delta:g}, alpha {result.alpha:g}, seed {result.seed}.",
        details=[
            "A trial is one whole run of a procedure, on new random numbers, scored against the true means. The "
            "interval is the exact binomial one (Clopper and Pearson's).",
            "A guarantee of selecting the best with probability 1 - alpha applies only if the best leads by delta or "
            "more. If it leads by less, look at the share of selections within delta.",
        ],
        most_rows=_MOST_ROWS,
    )


def _success(row: dict[str, Any]) -> tuple[str, float]:
    """What it is for this row's procedure to be right, and the share of trials in which it was."""
    if "total" in row:  # it estimates the best mean
        return "covered the best mean", row["coverage"]
    return "selected the best", row["pcs"]


def _headline(result: "Study", cheapest: dict[str, Any]) -> str:
    outcome, share = _success(cheapest)
    replications = f"{figure_with_error(cheapest['ans'], None)} replications per system"
    headline = f"{cheapest['procedure']} {outcome} in {_of_trials(share, result.trials)}, with {replications}."
    if len(result.rows) > 1:
        headline += " No procedure took fewer."
    return headline


def _of_trials(share: float, trials: int) -> str:
    return f"{round(share * trials):,} of {counted(trials, 'trial')}"


def _interval_statement(row: dict[str, Any], trials: int) -> str:
    # Imported here, because it would slow `import simsel`.
    from scipy.stats import binomtest

    _, share = _success(row)
    interval = binomtest(round(share * trials), trials).proportion_ci()
    # Rounded outwards, so that 0.996 does not read as certainty.
    low = math.floor(100 * interval.low) / 100
    high = math.ceil(100 * interval.high) / 100
    return f"With 95% confidence, its chance of doing so on this problem is {low:.2f} to {high:.2f}."


def _most_often_right(result: "Study", cheapest: dict[str, Any]) -> list[str]:
    """A remark on the procedure that did the same more often, if there is one."""
    outcome, share = _success(cheapest)
    alike = [row for row in result.rows if _success(row)[0] == outcome]
    surest = max(alike, key=lambda row: _success(row)[1])
    _, highest = _success(surest)
    if highest == share:
        return []
    return [f"{surest['procedure']} did so in {_of_trials(highest, result.trials)}."]


def _measures(result: "Study") -> list[str]:
    """The keys that have a standard error in some row, in the order in which they first appear."""
    measures = [key for row in result.rows for key in row if f"{key}_se" in row]
    return list(dict.fromkeys(measures))


def measure_meanings(measures: Iterable[str], caller: Caller) -> dict[str, str]:
    """The heading of each of these measures that needs explaining, with what it means."""
    meanings = {
        "pcs": "probability of correct selection",
        "good": "share of selections less than delta behind the best",
        "ans": "average number of replications per system",
        "pss": "share of systems that survive screening",
        "coverage": "share of trials whose intervals held",
        "useful": "share in which they also singled out the best",
        "total": "replications of all systems",
        "capped": f"share that {caller.name_of('max_replications')} stopped, which count as wrong",
    }
    return {measure_heading(measure): meanings[measure] for measure in measures if measure in meanings}


def key_text(meanings: Mapping[str, str]) -> str:
    """A key to a table's terms, on one line. It is empty if there are none."""
    return " ".join(f"{term}: {meaning}." for term, meaning in meanings.items())
