"""A store's replications as one flat table."""

import contextlib
from collections.abc import Iterator

from simsel.data.sample import CONTROL, NOTED, OUTPUT, RESPONSE, STREAM
from simsel.protocol import LANE_LENGTH
from simsel.store.file import StoreFile, StorePath
from simsel.store.rows import Layout, ReplicationTable

_ROWS_PER_PAGE = 5000
_KEY_COLUMNS = ("system", "replication", "crn")
_VERSION = "model_version"
_PAGE_QUERY = (
    "SELECT system, crn, replication, (SELECT name FROM systems WHERE id = system), layout, numbers "
    "FROM replications WHERE (system, crn, replication) > (?, ?, ?) AND replication < ? "
    "ORDER BY system, crn, replication LIMIT ?"
)


def export_rows(path: StorePath) -> tuple[list[str], Iterator[list[object]]]:
    """A header, and a row for every ordinary replication. A number that a row lacks is None."""
    layout_cache: dict[int, Layout] = {}
    with contextlib.closing(StoreFile.for_reading(path)) as file, file.reading() as db:
        table = ReplicationTable(db, layout_cache)
        query = "SELECT DISTINCT layout FROM replications WHERE replication < ? ORDER BY layout"
        layouts = [table.layouts[layout_id] for (layout_id,) in db.execute(query, (LANE_LENGTH,))]
    distinct_columns = dict.fromkeys(column for layout in layouts for column in layout.columns)
    columns = sorted((column for column in distinct_columns if not column.startswith(NOTED)), key=_column_rank)
    if len({layout.version for layout in layouts}) > 1:
        columns.append(_VERSION)
    return _header(columns), _rows(path, columns, layout_cache)


def _column_rank(column: str) -> int:
    """The responses come first, then the outputs, the controls and anything else, and last the streams' scores."""
    leading_kinds = (RESPONSE, OUTPUT, CONTROL)
    for rank, kind in enumerate(leading_kinds):
        if column.startswith(kind):
            return rank
    if column.startswith(STREAM):
        return len(leading_kinds) + 1
    return len(leading_kinds)


def _header(columns: list[str]) -> list[str]:
    """The columns' titles. An output goes by its own name, unless another column has that."""
    header = list(_KEY_COLUMNS)
    taken = {*_KEY_COLUMNS, *columns}
    for column in columns:
        short_name = column.removeprefix(OUTPUT)
        if short_name in taken:
            header.append(column)
        else:
            header.append(short_name)
    return header


def _rows(path: StorePath, columns: list[str], layout_cache: dict[int, Layout]) -> Iterator[list[object]]:
    """The rows, read a page at a time so that a slow consumer does not lock out a run that is saving."""
    defaults = {column: _value_if_missing(column) for column in columns}
    last_key = (-1, -1, -1)
    with contextlib.closing(StoreFile.for_reading(path)) as file:
        while True:
            page: list[list[object]] = []
            with file.reading() as db:
                table = ReplicationTable(db, layout_cache)
                saved_rows = db.execute(_PAGE_QUERY, (*last_key, LANE_LENGTH, _ROWS_PER_PAGE))
                for system_id, crn, number, name, layout_id, text in saved_rows:
                    saved = table.decode(layout_id, text) | {_VERSION: table.layouts[layout_id].version}
                    values = [saved.get(column, default) for column, default in defaults.items()]
                    page.append([name, number, bool(crn), *values])
                    last_key = (system_id, crn, number)
            if not page:
                return
            yield from page


def _value_if_missing(column: str) -> float | None:
    if column.startswith(STREAM):
        return 0.0  # the score of a stream that was not drawn from
    return None
