"""What a `Reproduction` prints."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from simsel.results.agreement_rule import AGREEMENT_ERRORS, AGREEMENT_SHARE, FEW_TRIALS
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import count_range, figure, figure_with_error, yes_or_no
from simsel.results.text.study import measure_heading

if TYPE_CHECKING:
    from simsel.results.reproduction import Reproduction

Record = dict[str, Any]  # one of the result's rows

_MOST_MEASURES_SIDE_BY_SIDE = 3
_EXACT_RESOLUTION = 0.01  # four decimals, for a figure that is computed and not simulated
_COMPARED_WITH = {"agrees": "the paper", "agrees_independent": "an independent implementation"}


def reproduction_display(result: "Reproduction") -> Display:
    """The display of a paper's figures beside simsel's. No row is left out."""
    reasons = list(dict.fromkeys(row["reason"] for row in result.rows if row["reason"]))
    if len(_measures(result.rows)) <= _MOST_MEASURES_SIDE_BY_SIDE:
        columns = _side_by_side_columns(result.rows, reasons)
    else:
        columns = _stacked_columns(result.rows, reasons)
    footnotes = [f"[{number}] {reason}" for number, reason in enumerate(reasons, start=1)]
    return Display(
        headline=f"{result.table}: {result.title}",
        statements=[_agreement_statement(result.rows)],
        columns=columns,
        details=[*footnotes, _legend(result)],
        most_rows=len(columns[0].cells),
    )


def _measures(rows: Iterable[Record]) -> list[str]:
    """The measures of these rows, such as "pcs", in the order in which they first appear."""
    measures = [key for row in rows for key in row if f"printed_{key}" in row]
    return list(dict.fromkeys(measures))


def _side_by_side_columns(rows: list[Record], reasons: list[str]) -> list[DisplayColumn]:
    """A table with columns for each measure, so that a row takes one line."""
    columns = _name_columns(rows)
    for measure in _measures(rows):
        heading = measure_heading(measure)
        printed = [_printed_figure(row, measure) for row in rows]
        if any(printed):
            columns.append(DisplayColumn(f"printed {heading}", printed))
        columns.append(DisplayColumn(f"simsel {heading}", [_reproduced_figure(row, measure) for row in rows]))
    return columns + _verdict_columns(rows, reasons)


def _stacked_columns(rows: list[Record], reasons: list[str]) -> list[DisplayColumn]:
    """A table with a line for each measure of each row, for when there are too many measures to go side by side."""
    lines = [(row, measure) for row in rows for measure in _measures([row])]
    line_counts = [len(_measures([row])) for row in rows]
    return [
        *(_on_first_lines(column, line_counts) for column in _name_columns(rows)),
        DisplayColumn("measure", [measure_heading(measure) for _, measure in lines], is_text=True),
        DisplayColumn("printed", [_printed_figure(row, measure) for row, measure in lines]),
        DisplayColumn("simsel", [_reproduced_figure(row, measure) for row, measure in lines]),
        *(_on_first_lines(column, line_counts) for column in _verdict_columns(rows, reasons)),
    ]


def _on_first_lines(column: DisplayColumn, line_counts: list[int]) -> DisplayColumn:
    """The column with each cell on the first line of its row, and blanks on the row's other lines."""
    cells = []
    for cell, line_count in zip(column.cells, line_counts, strict=True):
        cells.append(cell)
        cells += [""] * (line_count - 1)
    return DisplayColumn(column.heading, cells, column.is_text)


def _name_columns(rows: list[Record]) -> list[DisplayColumn]:
    """The columns that say which cell of which table a row is."""
    keys = []
    if len({row["table"] for row in rows}) > 1:
        keys.append("table")
    keys.append("procedure")
    if any(row["setting"] for row in rows):
        keys.append("setting")
    return [DisplayColumn(key, [row[key] for row in rows], is_text=True) for key in keys]


def _verdict_columns(rows: list[Record], reasons: list[str]) -> list[DisplayColumn]:
    verdicts = []
    for row in rows:
        verdict = yes_or_no(row["agrees"])
        if row["reason"]:
            footnote = reasons.index(row["reason"]) + 1
            verdict += f" [{footnote}]"
        verdicts.append(verdict)
    return [
        DisplayColumn("agrees", verdicts, is_text=True),
        DisplayColumn("independent", [yes_or_no(row["agrees_independent"]) for row in rows], is_text=True),
    ]


def _printed_figure(row: Record, measure: str) -> str:
    printed = row.get(f"printed_{measure}")
    if printed is None:
        return ""
    return f"{printed:,g}"


def _reproduced_figure(row: Record, measure: str) -> str:
    if row["trials"]:
        return figure_with_error(row.get(measure), row.get(f"{measure}_se"))
    return figure(row.get(measure), _EXACT_RESOLUTION)


def _agreement_statement(rows: list[Record]) -> str:
    """How many rows agree with the paper, and how many with the independent implementation."""
    counts = []
    for key, source in _COMPARED_WITH.items():
        verdicts = [row[key] for row in rows if row[key] is not None]
        if verdicts:
            counts.append(f"{verdicts.count(True):,} of {len(verdicts):,} with {source}")
    if not counts:
        return "Too few trials to compare."
    statement = f"Rows that agree: {'; '.join(counts)}."
    if any(0 < row["trials"] < FEW_TRIALS for row in rows):
        statement += " With so few trials, only a gross difference would show."
    return statement


def _legend(result: "Reproduction") -> str:
    trials = [row["trials"] for row in result.rows if row["trials"]]
    if not trials:
        return "simsel's figures are exact."
    return (
        f"Trials: {count_range(trials)}, seed {result.seed}. Standard errors are in brackets. A row agrees with the "
        f"paper if it is within {AGREEMENT_ERRORS} combined standard errors, after rounding, and with the independent "
        f"figures if it is within that or {AGREEMENT_SHARE:.0%}. The fewer the trials, the weaker both checks are."
    )
