"""Finding the table in a grid: where it starts, and whether its first row is a header."""

import itertools
import statistics
from collections import Counter
from collections.abc import Collection, Sequence

from simsel.data.tables import headings
from simsel.data.tables.cells import Cell, fold, is_missing, is_number, is_text, label, rough_number, unguarded
from simsel.data.tables.grid import Column, Grid, Origin, Row, Table
from simsel.data.tables.units import is_figure, split
from simsel.errors import SimselError, counted, listing

_WINDOW = 100  # rows examined; titles are never longer


def find_table(grid: Grid, header: bool | None, names: Collection[str] = ()) -> Table:
    """The table below any titles. `names` are columns that the user expects in the header."""
    origin, window = grid.origin, grid.rows[:_WINDOW]
    top = None if header is False else _row_naming(window, names)
    if top is None:
        top = _first_row(window)
    else:
        header = True
    if top:
        titles = origin.span([row.line for row in window[:top]])
        origin = origin.noting(f"Skipped {counted(top, origin.unit)} above the table ({titles}).")
    rows = grid.rows[top:]
    if header is None:
        header = _is_header(rows[0], rows[1:_WINDOW], origin)
    if not header:
        origin = origin.noting(f"Read without a header: {origin.unit} {rows[0].line} is data.")
        return _table(origin, [], rows)
    if len(rows) == 1:
        raise SimselError(f"{origin.at(rows[0].line)} is read as the header, and there is no data below it.")
    return _table(origin, _aligned(rows[0], rows[1:], origin), rows[1:])


def _row_naming(rows: Sequence[Row], names: Collection[str]) -> int | None:
    wanted = {fold(name) for name in names if not is_number(str(name))}  # a number may be a position
    if fold(rows[0].cell(0)).startswith("behaviorspace results"):
        wanted = {"[run number]"}  # NetLogo's preamble holds a small table of its own
    elif len(wanted) < 2:
        return None  # one name alone may be a title
    return next((top for top, row in enumerate(rows) if wanted <= set(map(fold, row.cells))), None)


def _first_row(rows: Sequence[Row]) -> int:
    """The first row that reaches across the table, as titles do not."""
    filled = [set(row.filled()) for row in rows]
    widest = max(map(len, filled))
    broad = [positions for positions in filled if len(positions) > widest / 2]
    usage = Counter(itertools.chain.from_iterable(broad))
    core = sorted(position for position, used in usage.items() if used > len(broad) / 2)
    needed = set(core[1:] or core)  # an index column often has no name
    top = next((index for index, positions in enumerate(filled) if needed <= positions), 0)
    while top and _continues(rows[top - 1], rows[top]):
        top -= 1
    if top and _has_number(rows[top]) and not _has_number(rows[top - 1]) and len(filled[top - 1]) > 1:
        return top - 1  # a header with names left out
    # Details such as "Author,Ann" or a row of group names can be as wide as the table.
    for below in range(top + 1, min(top + 20, len(rows) - 1)):
        if needed <= filled[below] and _replaces(rows[below], rows[top:below], rows[below + 1]):
            top = below
    return top


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _has_figure(row: Row) -> bool:
    return any(map(is_figure, row.cells))


def _continues(above: Row, row: Row) -> bool:
    """Whether `above` is a data row like `row`, only with blanks."""
    cells = [(above.cells[position], row.cell(position)) for position in above.filled()]
    alike = all(is_missing(b) or is_text(a) == is_text(b) for a, b in cells if not is_missing(a))
    return alike and _has_number(row) and (_has_number(above) or above.line + 1 == row.line)


def _replaces(row: Row, above: Sequence[Row], below: Row) -> bool:
    """Whether `row` is the real header, and the rows `above` only a preamble."""
    if not all(is_text(row.cells[position]) for position in row.filled()) or not _has_figure(below):
        return False
    if any(split(cell) and split(below.cell(position)) for position, cell in enumerate(row.cells)):
        return False
    if all(str(other.cell(0)).startswith("# ") or str(other.cell(0)).endswith(":") for other in above):
        return True
    numeric = sum(map(_has_number, above))
    if row.line > above[-1].line + 1:
        is_pairs = all(len(other.filled()) <= 2 and is_text(other.cell(0)) for other in above)
        return row.cells != above[0].cells and (not numeric or (is_pairs and numeric < len(above) / 2))
    groups = [above[-1].cells[position] for position in above[-1].filled()]
    return not numeric and len(set(groups)) < len(groups)


def _is_header(top: Row, body: Sequence[Row], origin: Origin) -> bool:
    texts = [position for position, cell in enumerate(top.cells) if is_text(cell)]
    data = [row for row in body if _has_figure(row) and row.cells != top.cells]
    if texts and all(any(row.cell(p) == top.cells[p] for row in data) for p in texts):
        return False  # "A,NA" above "A,1.5": a system's name recurs, and a column's does not
    if not _has_number(top):
        if body and all(split(top.cells[p]) and split(body[0].cell(p)) for p in top.filled()):
            raise _names_or_data(top, origin)
        return bool(texts)
    if not body:
        return False
    width = max(len(row.cells) for row in (top, *body))
    columns = [(top.cell(position), _numbers_in(body, position)) for position in range(width)]
    numeric = [(cell, values) for cell, values in columns if values]
    words = [cell for cell, _ in numeric if is_text(cell)]
    counted = bool(numeric) and len(numeric[0][1]) > 1 and _step(numeric[0][1][:5]) == 1
    if counted and (numeric[0][0] == "" or is_text(numeric[0][0])):
        return True  # the corner above an index: ",3,4,5" or "run,3,4,5"
    if words and 2 * len(words) >= len(numeric):
        return True
    if not words and not _could_be_names(numeric[1:] if counted else numeric):
        return False
    raise _names_or_data(top, origin)


def _names_or_data(top: Row, origin: Origin) -> SimselError:
    return SimselError(
        f"{origin.at(top.line)}: {listing((top.cells[p] for p in top.filled()), 6)} could be column names "
        "or the first replication. Say which with --header or --no-header."
    )


def _numbers_in(rows: Sequence[Row], position: int) -> list[float]:
    """A column's leading numbers, or none if it is mostly text."""
    cells = [cell for row in rows[:30] if not is_missing(cell := row.cell(position))]
    values = [value for value in map(rough_number, cells) if value is not None]
    return values if 2 * len(values) >= len(cells) else []


def _step(values: Sequence[float]) -> float | None:
    steps = {round(after - before, 9) for before, after in itertools.pairwise(values)}
    return steps.pop() if len(steps) == 1 else None


def _could_be_names(columns: Sequence[tuple[Cell, list[float]]]) -> bool:
    """Whether a row of numbers is unlike those below it, as settings such as 3, 4, 5 would be."""
    pairs = [(value, below) for cell, below in columns if (value := rough_number(cell)) is not None]
    tops = [value for value, _ in pairs]
    if not tops or len(set(tops)) < len(tops):
        return False
    usual_places = statistics.median(_places(value) for _, below in pairs for value in below)
    if max(map(_places, tops)) < usual_places:
        return True
    ordered = len(tops) > 1 and tops in (sorted(tops), sorted(tops, reverse=True))
    if ordered and (not any(map(_places, tops)) or (len(tops) > 2 and _step(tops))):
        return True
    outlying = sum(
        max(min(below) - value, value - max(below)) > (1 + 8 / len(below)) * (max(below) - min(below))
        for value, below in pairs
    )
    return 2 * outlying > len(pairs)


def _places(value: float) -> int:
    """Decimal places, up to the number past which only rounding differs."""
    return next((places for places in range(6) if round(value, places) == value), 6)


def _aligned(header: Row, body: Sequence[Row], origin: Origin) -> list[str]:
    """The header's names, once sure that they stand above the right cells."""
    names = [label(cell) if isinstance(cell, float) else unguarded(cell) for cell in header.cells]
    names[0] = names[0].removeprefix("# ")
    if origin.delimiter is None:
        return names
    longer = [row for row in body if any(row.cells[len(names) :])]
    if len(longer) == len(body) and all(row.cell(0) == str(n) for n, row in enumerate(body, start=1)):
        names.insert(0, "")  # R's write.table leaves out the corner above its row numbers
        longer = [row for row in body if any(row.cells[len(names) :])]
    # JaamSim's mean rows have no replication number, and a half-width after each mean.
    runs = [position for position, name in enumerate(names) if headings.is_run(name)]
    if longer := [row for row in longer if all(row.cell(position) != "" for position in runs)]:
        raise SimselError(
            f"{origin.at(longer[0].line)} has {len(longer[0].cells)} cells, but the header on line "
            f"{header.line} has {len(header.cells)}. Name every column, put quotation marks around cells "
            f"that hold {origin.delimiter!r}, or give the right --delimiter."
        )
    return names


def _table(origin: Origin, names: Sequence[str], rows: Sequence[Row]) -> Table:
    columns: list[Column] = []
    transposed = itertools.zip_longest(*(row.cells for row in rows), fillvalue="")
    for name, found in itertools.zip_longest(names, transposed):
        cells = found or [""] * len(rows)
        if name or any(cell != "" for cell in cells):
            columns.append(Column(name or str(len(columns) + 1), cells, named=bool(name)))
    return Table(origin, columns, [row.line for row in rows])
