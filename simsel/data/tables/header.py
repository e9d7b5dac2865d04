"""Find the table in a grid: where it starts, and whether its first row is a header."""

import itertools
import statistics
from collections import Counter
from collections.abc import Collection, Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import (
    Cell,
    as_label,
    is_missing,
    is_number,
    is_text,
    name_key,
    rough_number,
    without_formula_guard,
)
from simsel.data.tables.table import Column, Grid, Origin, Row, Table
from simsel.data.tables.units import has_unit, is_figure
from simsel.errors import SimselError, listing
from simsel.findings import Finding

_EXAMINED_ROWS = 100  # titles are never longer
_MAX_DETAIL_ROWS = 20  # how far to look for the header below rows that are as wide as the table
_COMPARED_ROWS = 30  # a first row of numbers is compared with this many rows below it
_MAX_DECIMAL_PLACES = 6  # past this, numbers differ only in how they were rounded


def find_table(grid: Grid, header: bool | None, expected_names: Collection[str] = ()) -> Table:
    """The table below any titles. `expected_names` are columns that the user has named."""
    origin = grid.origin
    examined = grid.rows[:_EXAMINED_ROWS]
    top = None
    if header is not False:
        top = _row_with_names(examined, expected_names)
    if top is None:
        top = _first_row_of_table(examined)
    else:
        header = True
    if top > 0:
        title_lines = [row.line for row in examined[:top]]
        origin = origin.with_note(Finding("table_titles_skipped", line_word=origin.line_word, lines=title_lines))

    rows = grid.rows[top:]
    if header is None:
        header = _is_header(rows[0], rows[1:_EXAMINED_ROWS], origin)
    if not header:
        origin = origin.with_note(Finding("table_has_no_header", line_word=origin.line_word, line=rows[0].line))
        return _as_table(origin, [], rows)
    if len(rows) == 1:
        raise SimselError(f"{origin.at(rows[0].line)} is read as the header, and there is no data below it.")
    return _as_table(origin, _header_names(rows[0], rows[1:], origin), rows[1:])


def _row_with_names(rows: Sequence[Row], names: Collection[str]) -> int | None:
    """The index of the first row that holds all the names, if there is one."""
    wanted = {name_key(name) for name in names if not is_number(str(name))}  # a number may be a position
    if name_key(rows[0].cell(0)).startswith("behaviorspace results"):
        wanted = {"[run number]"}  # NetLogo's preamble holds a small table of its own
    elif len(wanted) < 2:
        return None  # one name alone may be a title
    for index, row in enumerate(rows):
        if wanted <= {name_key(cell) for cell in row.cells}:
            return index
    return None


def _first_row_of_table(rows: Sequence[Row]) -> int:
    """The index of the first row that reaches across the table, as titles do not."""
    filled = [set(row.filled_positions()) for row in rows]
    needed = _usually_filled(filled)
    top = next((index for index, positions in enumerate(filled) if needed <= positions), 0)
    while top > 0 and _is_data_with_blanks(rows[top - 1], rows[top]):
        top -= 1
    if top > 0 and _is_header_with_blanks(rows[top - 1], rows[top]):
        return top - 1
    # Details such as "Author,Ann" or a row of group names can be as wide as the table.
    end = min(top + _MAX_DETAIL_ROWS, len(rows) - 1)
    for index in range(top + 1, end):
        if needed <= filled[index] and _is_header_after_preamble(rows[index], rows[top:index], rows[index + 1]):
            top = index
    return top


def _usually_filled(filled: Sequence[set[int]]) -> set[int]:
    """The positions that most wide rows fill, except the first: an index column often has no name."""
    widest = max(len(positions) for positions in filled)
    wide_rows = [positions for positions in filled if len(positions) > widest / 2]
    uses = Counter(itertools.chain.from_iterable(wide_rows))
    usual = sorted(position for position, count in uses.items() if count > len(wide_rows) / 2)
    return set(usual[1:] or usual)


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _has_figure(row: Row) -> bool:
    return any(map(is_figure, row.cells))


def _is_data_with_blanks(row: Row, below: Row) -> bool:
    """Whether `row` is a data row like the one below it, apart from its blanks."""
    for position, cell in enumerate(row.cells):
        cell_below = below.cell(position)
        if not is_missing(cell) and not is_missing(cell_below) and is_text(cell) != is_text(cell_below):
            return False
    is_adjacent = row.line + 1 == below.line
    return _has_number(below) and (_has_number(row) or is_adjacent)


def _is_header_with_blanks(row: Row, below: Row) -> bool:
    """Whether `row` is a header that leaves some names out."""
    return _has_number(below) and not _has_number(row) and len(row.filled_cells()) > 1


def _is_header_after_preamble(row: Row, above: Sequence[Row], below: Row) -> bool:
    """Whether `row` is the real header, and the rows `above` are only a preamble."""
    if not all(is_text(cell) for cell in row.filled_cells()) or not _has_figure(below):
        return False
    if any(has_unit(cell) and has_unit(below.cell(position)) for position, cell in enumerate(row.cells)):
        return False
    if all(_is_comment_or_detail(other) for other in above):
        return True

    rows_with_numbers = sum(_has_number(other) for other in above)
    follows_blank_line = row.line > above[-1].line + 1
    if not follows_blank_line:
        # A row of group names, such as "cost,cost", repeats a name.
        names_above = above[-1].filled_cells()
        return rows_with_numbers == 0 and len(set(names_above)) < len(names_above)
    if row.cells == above[0].cells:
        return False
    if rows_with_numbers == 0:
        return True
    are_names_with_values = all(len(other.filled_cells()) <= 2 and is_text(other.cell(0)) for other in above)
    return are_names_with_values and rows_with_numbers < len(above) / 2


def _is_comment_or_detail(row: Row) -> bool:
    first = str(row.cell(0))
    return first.startswith("# ") or first.endswith(":")


@attrs.frozen
class _NumericColumn:
    """A column's cell in the row that may be the header, and the first numbers below it."""

    top: Cell
    below: list[float]


def _is_header(top: Row, body: Sequence[Row], origin: Origin) -> bool:
    """Whether the first row holds names. It is an error if that cannot be told."""
    if _text_recurs_in_data(top, body):
        return False  # "A,NA" above "A,1.5": a system's name recurs, and a column's does not
    if not _has_number(top):
        if body and all(has_unit(top.cells[i]) and has_unit(body[0].cell(i)) for i in top.filled_positions()):
            raise _names_or_data_error(top, origin)
        return any(is_text(cell) for cell in top.cells)
    if not body:
        return False

    columns = _numeric_columns(top, body)
    words = sum(is_text(column.top) for column in columns)
    if words > 0 and 2 * words >= len(columns):
        return True
    if columns and _common_step(columns[0].below[:5]) == 1:  # an index
        corner = columns[0].top
        if corner == "" or is_text(corner):
            return True  # ",3,4,5" or "run,3,4,5"
        columns = columns[1:]
    if words > 0 or _numbers_could_be_names(columns):
        raise _names_or_data_error(top, origin)
    return False


def _text_recurs_in_data(top: Row, body: Sequence[Row]) -> bool:
    """Whether the first row has text, and each such cell is found again below it."""
    positions = [position for position, cell in enumerate(top.cells) if is_text(cell)]
    if not positions:
        return False
    data = [row for row in body if _has_figure(row) and row.cells != top.cells]
    return all(any(row.cell(position) == top.cells[position] for row in data) for position in positions)


def _names_or_data_error(top: Row, origin: Origin) -> SimselError:
    return SimselError(
        f"{origin.at(top.line)}: {listing(top.filled_cells(), 6)} could be column names "
        "or the first replication. Say which with --header or --no-header."
    )


def _numeric_columns(top: Row, body: Sequence[Row]) -> list[_NumericColumn]:
    """The columns whose first cells are numbers at least half of the time."""
    width = max(len(row.cells) for row in (top, *body))
    columns = []
    for position in range(width):
        cells = [row.cell(position) for row in body[:_COMPARED_ROWS]]
        present = [cell for cell in cells if not is_missing(cell)]
        values = [value for value in map(rough_number, present) if value is not None]
        if values and 2 * len(values) >= len(present):
            columns.append(_NumericColumn(top.cell(position), values))
    return columns


def _common_step(values: Sequence[float]) -> float | None:
    """The difference between neighbours, if it is always the same."""
    steps = {round(after - before, 9) for before, after in itertools.pairwise(values)}
    if len(steps) == 1:
        return steps.pop()
    return None


def _numbers_could_be_names(columns: Sequence[_NumericColumn]) -> bool:
    """Whether a first row of numbers is unlike those below it, as settings such as 3, 4, 5 would be."""
    numbered = [(top, column.below) for column in columns if (top := rough_number(column.top)) is not None]
    tops = [top for top, _ in numbered]
    if not tops or len(set(tops)) < len(tops):
        return False

    top_places = max(_decimal_places(top) for top in tops)
    usual_places = statistics.median(_decimal_places(value) for _, below in numbered for value in below)
    if top_places < usual_places:
        return True

    is_ordered = len(tops) > 1 and tops in (sorted(tops), sorted(tops, reverse=True))
    is_evenly_spaced = len(tops) > 2 and bool(_common_step(tops))
    if is_ordered and (top_places == 0 or is_evenly_spaced):
        return True

    outliers = sum(_is_outlier(top, below) for top, below in numbered)
    return 2 * outliers > len(tops)


def _is_outlier(value: float, others: Sequence[float]) -> bool:
    """Whether the value is more than one range beyond the others. A few values understate the range, so need more."""
    distance = max(min(others) - value, value - max(others))
    ranges_allowed = 1 + 8 / len(others)
    return distance > ranges_allowed * (max(others) - min(others))


def _decimal_places(value: float) -> int:
    exact = (places for places in range(_MAX_DECIMAL_PLACES) if round(value, places) == value)
    return next(exact, _MAX_DECIMAL_PLACES)


def _header_names(header: Row, body: Sequence[Row], origin: Origin) -> list[str]:
    """The header's names. It is an error if they may not stand above the right cells."""
    names = [as_label(cell) if isinstance(cell, float) else without_formula_guard(cell) for cell in header.cells]
    names[0] = names[0].removeprefix("# ")
    if origin.delimiter is None:
        return names

    are_numbered = all(row.cell(0) == str(number) for number, row in enumerate(body, start=1))
    if are_numbered and all(any(row.cells[len(names) :]) for row in body):
        names.insert(0, "")  # R's write.table leaves out the corner above its row numbers
    long_rows = [row for row in body if any(row.cells[len(names) :])]
    run_positions = [position for position, name in enumerate(names) if column_names.is_run(name)]
    for row in long_rows:
        # JaamSim's mean rows have no replication number, and a half-width after each mean.
        if any(row.cell(position) == "" for position in run_positions):
            continue
        raise SimselError(
            f"{origin.at(row.line)} has {len(row.cells)} cells, but the header on line "
            f"{header.line} has {len(header.cells)}. Name every column, put quotation marks around cells "
            f"that hold {origin.delimiter!r}, or give the right --delimiter."
        )
    return names


def _as_table(origin: Origin, names: Sequence[str], rows: Sequence[Row]) -> Table:
    """The rows as columns, without those that have neither a name nor a value."""
    columns: list[Column] = []
    transposed = itertools.zip_longest(*(row.cells for row in rows), fillvalue="")
    for name, found in itertools.zip_longest(names, transposed):
        cells = found or [""] * len(rows)
        if name:
            columns.append(Column(name, cells))
        elif any(cell != "" for cell in cells):
            columns.append(Column(str(len(columns) + 1), cells, has_name=False))
    return Table(origin, columns, [row.line for row in rows])
