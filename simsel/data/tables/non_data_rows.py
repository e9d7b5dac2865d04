"""Rows inside a table that are not data: units, repeated headers, summaries and footnotes."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, Merged, is_missing, is_number, is_text, name_key
from simsel.data.tables.table import Column, Table, grouped
from simsel.data.tables.units import is_figure, rough_figure
from simsel.errors import SimselError

_TOTAL_WORDS = r"(?:grand |sub ?)?totals?|sum|summe|gesamt"
_STATISTIC_WORDS = (
    rf"{_TOTAL_WORDS}|means?|averages?|avg|overall|median|min(?:imum)?|max(?:imum)?|count|n|var(?:iance)?"
    r"|s\.?[de]\.?|sem|std?\.? ?(?:dev(?:iation)?|err(?:or)?)?\.?|standard (?:deviation|error)"
    r"|(?:\d+ ?% ?)?(?:(?:ci|confidence interval)(?: (?:low|high|lower|upper|half ?width))?|half ?width)|(?:25|50|75)%"
    r"|(?:low|high|lower|upper) (?:9\d ?%|ci)(?: range| ci)?"
    r"|mittelwert|moyenne|promedio"
)
_SUMMARY = re.compile(rf"(?:{_STATISTIC_WORDS}) ?:?")
_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS}) ?:?")
_SUBTOTAL = re.compile(r"(?:total|mean|average)\b.*|.* (?:total|mean|average)")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£#]?|units?|text|count|m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|weeks"
    r"|[kcm]?m|k?g|kwh?|eur|usd|gbp|pcs|\w+/\w+"
)

_EXAMINED_CELLS = 50  # enough to tell whether a column holds numbers
_RELATIVE_TOLERANCE = 1e-5  # a summary may have been written with only six significant digits


def is_summary(cell: Cell) -> bool:
    """Whether the cell names a statistic, such as "Mean" or "Std. dev."."""
    return isinstance(cell, str) and _SUMMARY.fullmatch(name_key(cell)) is not None


def keep_result_rows(table: Table, replication: str | None, systems: Sequence[str]) -> Table:
    """The table with only its results. `replication` and `systems` are the columns that the user named, if any."""
    table = _without_header_rows(table)
    table = table.without_rows(_footnotes(table), "footnote")
    table = table.without_rows(_summaries_among_numbers(table, systems), "summary")
    table = table.without_rows(_closing_summaries(table), "summary")
    table = table.without_rows(_unlabelled_summaries(table, replication), "unlabelled_summary")
    _refuse_empty(table)
    column, label = _row_label(table, 0)
    if table.row_count == 1 and is_summary(label):  # the rest were skipped as summaries of this one
        raise summary_rows_error(table, column)
    return table


def summary_rows_error(table: Table, column: Column) -> SimselError:
    return SimselError(
        f"{table.origin.name}: column {column.name!r} says that the rows hold summaries, such as {column.cells[0]!r}, "
        "which are not replications. Give the replications themselves, a row for each."
    )


def keep_scenario_rows(table: Table) -> Table:
    """The table with only its scenarios. Only a total counts as a summary: "max" is a fair name for a scenario."""
    table = _without_header_rows(table)
    _refuse_empty(table)
    last = table.row_count - 1
    if last > 1:
        _, label = _row_label(table, last)
        if _TOTAL.fullmatch(name_key(label)):
            return table.without_rows([last], "summary")
    return table


def _refuse_empty(table: Table) -> None:
    if table.row_count == 0:
        raise SimselError(f"{table.origin.name} has no data rows.")


def _holds_numbers(column: Column) -> bool:
    """Whether most of the first cells are numbers, apart from missing values and the labels of summaries."""
    cells = [cell for cell in column.cells[:_EXAMINED_CELLS] if not is_missing(cell) and not is_summary(cell)]
    is_numeric = is_figure if column.unit else is_number
    return 2 * sum(map(is_numeric, cells)) > len(cells)


def _row_label(table: Table, row: int) -> tuple[Column, Cell]:
    """The row's first text and its column; or else a blank in the first column."""
    for column in table.columns:
        cell = column.cells[row]
        if is_text(cell) and not (column.unit and is_figure(cell)):
            return column, cell
    return table.columns[0], ""


def _without_header_rows(table: Table) -> Table:
    if _starts_with_units(table):
        table = table.without_rows([0], "units")
    return table.without_rows(_repeated_headers(table), "repeated_header")


def _starts_with_units(table: Table) -> bool:
    filled = [column for column in table.columns if column.cells[0] != "" and not isinstance(column.cells[0], Merged)]
    # The key of a dash, for "no unit", is empty, and the pattern allows that.
    are_units = all(_UNIT.fullmatch(name_key(column.cells[0])) for column in filled)
    return are_units and any(_holds_numbers(column) for column in filled)


def _repeated_headers(table: Table) -> list[int]:
    """Rows that repeat the header, as in files that were joined end to end."""
    named = [column for column in table.columns if column.has_name]
    if not any(is_text(column.name) for column in named):
        return []
    return [row for row in range(table.row_count) if all(column.cells[row] == column.name for column in named)]


def _rows_from_the_end(table: Table) -> range:
    """Every row but the first, last first."""
    return range(table.row_count - 1, 0, -1)


def _footnotes(table: Table) -> list[int]:
    """Closing rows that hold one text and nothing else."""
    return list(itertools.takewhile(lambda row: _is_footnote(table, row), _rows_from_the_end(table)))


def _is_footnote(table: Table, row: int) -> bool:
    column, text = _row_label(table, row)
    filled_cells = sum(other.cells[row] != "" for other in table.columns)
    if filled_cells > 1 or not is_text(text) or column.cells.count(text) > 1:
        return False
    # A word or two, right below the data, may be a system without its response, or a mistyped response.
    follows_blank_line = table.lines[row] > table.lines[row - 1] + 1
    return follows_blank_line or len(str(text).split()) > 2


def _summaries_among_numbers(table: Table, systems: Sequence[str]) -> list[int]:
    """Rows with "mean" or the like in a column of numbers, wherever they are."""
    for column in table.columns:
        labels = _summary_labels(column, systems)
        if labels:
            rows = [row for row, cell in enumerate(column.cells) if cell in labels]
            # A summary has figures. Without them the word is a bad response, which is reported later.
            return [row for row in rows if any(is_figure(other.cells[row]) for other in table.columns)]
    return []


def _summary_labels(column: Column, systems: Sequence[str]) -> set[str]:
    """The words that mark summary rows, if this is a column of bare numbers."""
    if column.unit:
        return set()
    words = {cell for cell in set(column.cells) if isinstance(cell, str) and not cell[-1:].isdigit()}
    labels = {word for word in words if is_summary(word)}
    is_index = column_names.is_index(column.name) and name_key(column.name) not in map(name_key, systems)
    if is_index and is_number(column.cells[0]):
        # Among run numbers, a word or "95% CI" marks a row that is not a run. Other digits may be a mistyped number.
        return labels | {word for word in words if is_text(word) and ("%" in word or not re.search(r"\d", word))}
    if not is_index:
        # A word that recurs among settings is a setting too: a capacity of 1, 2 or "max".
        labels = {word for word in labels if column.cells.count(word) == 1}
    if labels and _holds_numbers(column):
        return labels
    return set()


def _closing_summaries(table: Table) -> list[int]:
    """Closing rows labelled "mean" or the like, unless the label recurs as a system's name would."""
    rows: list[int] = []
    uses: dict[Column, Counter[Cell]] = {}  # counted once for each column, for speed
    for row in _rows_from_the_end(table):
        column, label = _row_label(table, row)
        columns_before = table.columns[: table.columns.index(column)]
        starts_the_row = all(other.cells[row] == "" for other in columns_before)
        is_subtotal = starts_the_row and _SUBTOTAL.fullmatch(name_key(label))
        if not is_summary(label) and not is_subtotal:
            break
        if column not in uses:
            uses[column] = Counter(column.cells)
        if uses[column][label] > 1:
            break
        rows.append(row)
    return rows


def _unlabelled_summaries(table: Table, replication: str | None) -> list[int]:
    """Rows without a run number that hold a mean or a sum: of the runs just above, or of those with their labels."""
    run_column = _run_column(table, replication)
    if run_column is None or "" not in run_column.cells:
        return []
    label_columns = _label_columns(table, run_column)
    figure_columns = [column for column in table.columns if column not in (*label_columns, run_column)]
    labels = [tuple(column.cells[row] for column in label_columns) for row in range(table.row_count)]
    numbered = [row for row, cell in enumerate(run_column.cells) if cell != ""]
    unnumbered = [row for row, cell in enumerate(run_column.cells) if cell == ""]

    runs_by_labels = grouped(numbered, key=lambda row: labels[row])
    runs_by_labels[("",) * len(label_columns)] = numbered  # a row without labels may summarise every run

    summaries = []
    block_start = 0
    for row in unnumbered:
        groups = (range(block_start, row), runs_by_labels.get(labels[row], []))
        if any(_is_mean_or_sum(column, row, group) for column in figure_columns for group in groups):
            summaries.append(row)
        block_start = row + 1
    return summaries


def _run_column(table: Table, replication: str | None) -> Column | None:
    for column in table.columns:
        if column_names.is_run(column.name) or name_key(column.name) == name_key(replication or ""):
            return column
    return None


def _label_columns(table: Table, run_column: Column) -> list[Column]:
    """Columns that say which system a run is of: they repeat, and hold text or stand before the run numbers."""
    columns_before = set(table.columns[: table.columns.index(run_column)])
    candidates = [column for column in table.columns if column in columns_before or not _holds_numbers(column)]
    return [column for column in candidates if column.has_repeats()]


def _is_mean_or_sum(column: Column, row: int, group: Sequence[int]) -> bool:
    """Whether the cell in `row` is the mean or the sum of those in the rows `group`, allowing for rounding."""
    value = rough_figure(column.cells[row])
    parsed = [rough_figure(column.cells[member]) for member in group]
    figures = [figure for figure in parsed if figure is not None]
    if value is None or not figures:
        return False
    # The summary was computed before the figures were rounded, and was then rounded itself.
    places = max(len(_decimals(figure).rstrip("0")) for figure in figures)
    rounding_of_figures = min(10.0**-places, (max(figures) - min(figures)) / 10)
    rounding_of_value = 0.5 * 10.0 ** -len(_decimals(value))
    tolerance = rounding_of_figures + _RELATIVE_TOLERANCE * abs(value) + rounding_of_value
    total = sum(figures)
    return abs(value - total / len(figures)) <= tolerance or abs(value - total) <= tolerance


def _decimals(value: float) -> str:
    """The digits after the decimal point."""
    return repr(value).partition(".")[2]
