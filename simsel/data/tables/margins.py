"""Rows inside a table that are not data: units, repeated headers, summaries and footnotes."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from simsel.data.tables import headings
from simsel.data.tables.cells import Cell, Merged, fold, is_missing, is_number, is_text, rough_number
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.units import is_figure, split
from simsel.errors import SimselError

_TOTAL = r"(?:grand |sub ?)?totals?|sum|summe|gesamt"
_STATISTIC = (
    rf"{_TOTAL}|means?|averages?|avg|overall|median|min(?:imum)?|max(?:imum)?|count|n|var(?:iance)?"
    r"|s\.?[de]\.?|sem|std?\.? ?(?:dev(?:iation)?|err(?:or)?)?\.?|standard (?:deviation|error)"
    r"|(?:\d+ ?% ?)?(?:(?:ci|confidence interval)(?: (?:low|high|lower|upper|half ?width))?|half ?width)|(?:25|50|75)%"
    r"|(?:low|high|lower|upper) (?:9\d ?%|ci)(?: range| ci)?"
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


def trim_results(table: Table, replication: str | None, systems: Sequence[str]) -> Table:
    """Keep only the replications. The user may have named the columns that number them, and name the systems."""
    table = _without_headings(table)
    table = table.without(_footnotes(table), "footnote")
    table = table.without(_summaries_among_numbers(table, systems), "summary row")
    table = table.without(_closing_summaries(table), "summary row")
    table = table.without(_unnumbered_means(table, replication), "unlabelled summary row")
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
    return 2 * sum(map(is_figure if column.unit else is_number, sample)) > len(sample)


def _first_cell(table: Table, row: int) -> tuple[Column, Cell]:
    """The row's first text, which is where a label would be."""
    cells = [(c, c.cells[row]) for c in table.columns if not (c.unit and is_figure(c.cells[row]))]
    return next(((column, cell) for column, cell in cells if is_text(cell)), (table.columns[0], ""))


def _without_headings(table: Table) -> Table:
    first = [(column, column.cells[0]) for column in table.columns if column.cells[0] != ""]
    first = [(column, cell) for column, cell in first if not isinstance(cell, Merged)]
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


def _summaries_among_numbers(table: Table, systems: Sequence[str]) -> list[int]:
    """Rows with "mean" or the like in a column of numbers, wherever they are."""
    for column in (column for column in table.columns if not column.unit):
        words = {cell for cell in set(column.cells) if isinstance(cell, str) and not cell[-1:].isdigit()}
        # A word that recurs among settings is one too: a capacity of 1, 2 or "max".
        recurs = headings.is_index(column.name) and fold(column.name) not in map(fold, systems)
        labels = {word for word in words if is_summary(word) and (recurs or column.cells.count(word) == 1)}
        if numbered := recurs and is_number(column.cells[0]):  # then any word marks a row that is no run
            labels |= {w for w in words if is_text(w) and ("%" in w or not any(map(str.isdigit, w)))}
        if labels and (numbered or _holds_numbers(column)):
            return [
                row
                for row, cell in enumerate(column.cells)
                # A summary has figures; without them the word is a bad response, to be reported.
                if cell in labels and any(is_figure(other.cells[row]) for other in table.columns)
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


def _unnumbered_means(table: Table, replication: str | None) -> list[int]:
    """Rows without a run's number that hold the mean or the sum of the runs above, or of those with their labels."""
    runs = [c for c in table.columns if headings.is_run(c.name) or fold(c.name) == fold(replication or "")]
    if not runs or "" not in runs[0].cells:
        return []
    place, numbered = table.columns.index(runs[0]), [row for row, cell in enumerate(runs[0].cells) if cell != ""]
    labels = [c for c in table.columns if c in table.columns[:place] or not _holds_numbers(c)]
    labels = [column for column in labels if len(set(column.cells)) < len(column.cells)]
    keys = [tuple(column.cells[row] for column in labels) for row in range(len(table.lines))]
    alike: dict[tuple[Cell, ...], list[int]] = defaultdict(list, {("",) * len(labels): [*numbered]} if labels else {})
    for row in numbered:
        alike[keys[row]].append(row)
    found, start = [], 0
    for row in (row for row, cell in enumerate(runs[0].cells) if cell == ""):
        groups = (range(start, row), alike[keys[row]])
        figures = [column for column in table.columns if column not in (*labels, runs[0])]
        found += [row] * any(_summarises(column, row, group) for column in figures for group in groups)
        start = row + 1
    return found


def _summarises(column: Column, row: int, group: Sequence[int]) -> bool:
    value, *values = (rough_number((split(column.cells[i]) or ("", column.cells[i]))[1]) for i in (row, *group))
    figures = [x for x in values if x is not None]
    if value is None or not figures:
        return False
    # The mean is of figures that were not yet rounded.
    places = max(len(repr(x).partition(".")[2].rstrip("0")) for x in figures)
    rounding = min(10.0**-places, (max(figures) - min(figures)) / 10) + 1e-5 * abs(value)
    shown = 0.5 * 10.0 ** -len(repr(value).partition(".")[2])
    return any(abs(value - sum(figures) / n) <= rounding + shown for n in (len(figures), 1))
