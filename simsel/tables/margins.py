"""Rows inside a table that are not data: units, repeated headers, summaries and footnotes."""

import re
from collections import Counter

from simsel.errors import SimselError
from simsel.tables.cells import Cell, fold, is_missing, is_number, is_text
from simsel.tables.grid import Column, Table
from simsel.tables.layout import has_index_name

_TOTAL = r"(?:grand |sub ?)?totals?|sum|summe|gesamt"
_STATISTIC = (
    rf"{_TOTAL}|means?|averages?|avg|overall|median|min(?:imum)?|max(?:imum)?|count|n|var(?:iance)?"
    r"|s\.?[de]\.?|sem|std?\.? ?(?:dev|err(?:or)?)?\.?|standard (?:deviation|error)|half ?width"
    r"|(?:\d+ ?% ?)?(?:ci|confidence interval)(?: (?:low|high|lower|upper))?|(?:25|50|75)%"
    r"|mittelwert|moyenne|promedio"
)
_SUMMARY = re.compile(rf"(?:{_STATISTIC}) ?:?")
_TOTAL_ONLY = re.compile(rf"(?:{_TOTAL}) ?:?")
_SUBTOTAL = re.compile(r"(?:total|mean|average)\b.*|.* (?:total|mean|average)")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£#]?|units?|text|count|m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|weeks"
    r"|[kcm]?m|k?g|kwh?|eur|usd|gbp|pcs|\w+/\w+"
)


def is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and _SUMMARY.fullmatch(fold(cell)) is not None


def trim_results(table: Table) -> Table:
    """Keep only the replications."""
    table = _without_headings(table)
    table = table.without(_footnotes(table), "footnote")
    table = table.without(_summaries_among_numbers(table), "summary row")
    table = table.without(_closing_summaries(table), "summary row")
    return _with_data(table)


def trim_systems(table: Table) -> Table:
    """Keep only the scenarios. Less goes than from results: "max" is a fair name for a scenario."""
    table = _with_data(_without_headings(table))
    last = len(table.lines) - 1
    if last > 1 and _TOTAL_ONLY.fullmatch(fold(_first_cell(table, last)[1])):
        table = table.without([last], "summary row")
    return table


def _with_data(table: Table) -> Table:
    if not table.lines:
        raise SimselError(f"{table.origin.name} has no data rows.")
    return table


def _holds_numbers(column: Column) -> bool:
    sample = [cell for cell in column.cells[:50] if not is_missing(cell) and not is_summary(cell)]
    return 2 * sum(map(is_number, sample)) > len(sample)


def _first_cell(table: Table, row: int) -> tuple[Column, Cell]:
    """The row's first text, which is where a label would be."""
    column = next((column for column in table.columns if is_text(column.cells[row])), table.columns[0])
    return column, column.cells[row]


def _without_headings(table: Table) -> Table:
    first = [(column, column.cells[0]) for column in table.columns if column.cells[0] != ""]
    # A dash, for "no unit", folds to nothing.
    if all(_UNIT.fullmatch(fold(cell)) for _, cell in first) and any(_holds_numbers(c) for c, _ in first):
        table = table.without([0], "units row")
    named = [column for column in table.columns if column.named]
    if not any(is_text(column.name) for column in named):
        return table
    # Files joined end to end repeat their header.
    repeats = [row for row in range(len(table.lines)) if all(c.cells[row] == c.name for c in named)]
    return table.without(repeats, "repeated header")


def _footnotes(table: Table) -> list[int]:
    """Closing rows of one text alone."""
    rows = []
    for row in range(len(table.lines) - 1, 0, -1):
        column, cell = _first_cell(table, row)
        if sum(other.cells[row] != "" for other in table.columns) > 1 or not is_text(cell):
            break
        # A single word may be a system without its response, or a mistyped response.
        apart = table.lines[row] > table.lines[row - 1] + 1
        if column.cells.count(cell) > 1 or not (apart or len(str(cell).split()) > 2):
            break
        rows.append(row)
    return rows


def _summaries_among_numbers(table: Table) -> list[int]:
    """Rows with "mean" or the like in a column of numbers, wherever they are."""
    for column in table.columns:
        words = {cell for cell in set(column.cells) if isinstance(cell, str) and not cell[-1:].isdigit()}
        # A word that recurs among settings is one too: a capacity of 1, 2 or "max".
        recurs = has_index_name(column)
        labels = {word for word in words if is_summary(word) and (recurs or column.cells.count(word) == 1)}
        if labels and _holds_numbers(column):
            return [
                row
                for row, cell in enumerate(column.cells)
                # A summary has figures; without them the word is a bad response, to be reported.
                if cell in labels and any(is_number(other.cells[row]) for other in table.columns)
            ]
    return []


def _closing_summaries(table: Table) -> list[int]:
    """Closing rows labelled "mean" or the like, unless the label recurs as a system's name would."""
    rows: list[int] = []
    uses: dict[Column, Counter[Cell]] = {}
    for row in range(len(table.lines) - 1, 0, -1):
        column, cell = _first_cell(table, row)
        leads = all(other.cells[row] == "" for other in table.columns[: table.columns.index(column)])
        if not (is_summary(cell) or (leads and _SUBTOTAL.fullmatch(fold(cell)))):
            break
        if column not in uses:
            uses[column] = Counter(column.cells)
        if uses[column][cell] > 1:
            break
        rows.append(row)
    return rows
