"""What a `Reproduction` prints."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from simsel.errors import counted, names_text
from simsel.results.agreement_rule import AGREEMENT_ERRORS, AGREEMENT_SHARE, MATERIAL_DIFFERENCE, MATERIAL_SHARE
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import count_range, figure, figure_with_error
from simsel.results.text.study import CRN_MEANING, key_text, measure_heading, measure_meanings

if TYPE_CHECKING:
    from simsel.results.reproduction import Reproduction

Record = dict[str, Any]  # one of the result's rows

_MOST_MEASURES_SIDE_BY_SIDE = 3
_EXACT_RESOLUTION = 0.01  # four decimals, for a figure that is computed and not simulated
_VERDICT_VERBS = {
    "yes": ("agrees", "agree"),
    "no": ("disagrees", "disagree"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
}
_RULE = (
    f"A row agrees with the paper if each figure is within {AGREEMENT_ERRORS} combined standard errors, after "
    f"rounding, and with the independent implementation if it is within that or {AGREEMENT_SHARE:.0%}.",
    "Agreement is inconclusive if those standard errors would also have allowed a difference of "
    f"{MATERIAL_DIFFERENCE:g} in a probability, a share or a correlation, or of {MATERIAL_SHARE:.0%} in another "
    "figure. They include the paper's own, which more trials here cannot reduce.",
)


def reproduction_display(result: "Reproduction") -> Display:
    """The display of a paper's figures beside simsel's. No row is left out."""
    reasons = list(dict.fromkeys(row["reason"] for row in result.rows if row["reason"]))
    if len(_measures(result.rows)) <= _MOST_MEASURES_SIDE_BY_SIDE:
        columns = _side_by_side_columns(result.rows, reasons)
    else:
        columns = _stacked_columns(result.rows, reasons)
    footnotes = [f"[{number}] {reason}" for number, reason in enumerate(reasons, start=1)]
    return Display(
        question=f"Does simsel reproduce the published figures of {result.table}?",
        headline=_headline(result),
        statements=[f"Subject: {result.title}.", *_inconclusive_statement(result)],
        remarks=_remarks(result.rows),
        columns=columns,
        key=_key(result, columns),
        footer=_footer(result),
        details=[*footnotes, *_abbreviations_in_details(result, reasons, columns), *_RULE],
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
        verdict = row["verdict"] or ""
        if row["reason"]:
            footnote = reasons.index(row["reason"]) + 1
            verdict += f" [{footnote}]"
        verdicts.append(verdict)
    return [
        DisplayColumn("agrees", verdicts, is_text=True),
        DisplayColumn("independent", [row["verdict_independent"] or "" for row in rows], is_text=True),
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


def _headline(result: "Reproduction") -> str:
    tally = _tally(result.rows, "verdict")
    if not tally:
        return f"{result.table}: the paper prints no figures to compare with."
    return f"{result.table}, against the paper: {tally}."


def _tally(rows: list[Record], key: str) -> str:
    """Such as "of 9 rows, 8 agree, 1 disagrees". It is empty if no row has a verdict."""
    verdicts = [row[key] for row in rows if row[key] is not None]
    if not verdicts:
        return ""
    if len(verdicts) > 1 and len(set(verdicts)) == 1:
        _, plural = _VERDICT_VERBS[verdicts[0]]
        return f"all {len(verdicts):,} rows {plural}"
    counts = []
    for verdict, (singular, plural) in _VERDICT_VERBS.items():
        count = verdicts.count(verdict)
        if count == 1:
            counts.append(f"1 {singular}")
        elif count:
            counts.append(f"{count:,} {plural}")
    return f"of {counted(len(verdicts), 'row')}, {names_text(counts)}"


def _inconclusive_statement(result: "Reproduction") -> list[str]:
    if not any("inconclusive" in (row["verdict"], row["verdict_independent"]) for row in result.rows):
        return []
    return [f"Inconclusive means too few trials to tell. Raising {result._caller.name_of('trials')} may settle it."]


def _remarks(rows: list[Record]) -> list[str]:
    remarks = []
    tally = _tally(rows, "verdict_independent")
    if tally:
        remarks.append(f"Against an independent implementation: {tally}.")
    return remarks


def _footer(result: "Reproduction") -> str:
    trials = [row["trials"] for row in result.rows if row["trials"]]
    if not trials:
        return "simsel's figures are exact."
    return f"Trials: {count_range(trials)}, seed {result.seed}."


def _key(result: "Reproduction", columns: list[DisplayColumn]) -> list[str]:
    """The meanings of what the table shows, and its sources."""
    meanings = measure_meanings(_measures(result.rows), result._caller)
    meanings |= _abbreviations_in(result, _printed_texts(result, columns))
    marks = []
    if any(row["trials"] > 1 for row in result.rows):
        marks.append("Standard errors are in round brackets.")
    if any(row["reason"] for row in result.rows):
        marks.append("Square brackets number the reasons, which are in the details.")
    lines = [key_text(meanings), " ".join(marks), *(f"{citation}." for citation in result.citations)]
    return [line for line in lines if line]


def _printed_texts(result: "Reproduction", columns: list[DisplayColumn]) -> list[str]:
    return [result.title, *(cell for column in columns if column.is_text for cell in column.cells)]


def _abbreviations_in_details(result: "Reproduction", reasons: list[str], columns: list[DisplayColumn]) -> list[str]:
    """A key to the abbreviations that only the reasons and the notes use, if there are any."""
    explained = _abbreviations_in(result, _printed_texts(result, columns))
    used = _abbreviations_in(result, [*reasons, *result.notes])
    others = {term: meaning for term, meaning in used.items() if term not in explained}
    if not others:
        return []
    return [key_text(others)]


def _abbreviations_in(result: "Reproduction", texts: list[str]) -> dict[str, str]:
    """The abbreviations that stand in these texts as whole words, with their meanings."""
    words = {word.rstrip(".") for text in texts for word in re.findall(r"[\w.+^-]+", text)}
    known = {"CRN": CRN_MEANING, **result._abbreviations}
    return {term: meaning for term, meaning in known.items() if term in words}
