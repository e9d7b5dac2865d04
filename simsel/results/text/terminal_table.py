"""A table as plain text for a terminal.

Rich aligns, pads and folds the cells. The widths are chosen here, because Rich fits a table that is too wide by
narrowing its columns, which would cut or fold figures.
"""

import io
import itertools
import re
from collections.abc import Iterable, Sequence

import attrs
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simsel.errors import printable
from simsel.results.text.display import DisplayColumn

_PLAIN_NUMBER = re.compile(r"[-+]?[0-9,]+(\.[0-9]+)?")
_GAP = 2  # spaces between columns
_LEAST_COLUMN_WIDTH = 2  # a Chinese character takes two cells


@attrs.frozen
class _SizedColumn:
    """A column's heading and cells, and the width that they get."""

    cells: list[str]  # the heading is the first
    is_text: bool
    width: int

    def least_width(self) -> int:
        """How narrow the column can be. Text and headings can fold, but figures cannot."""
        if self.is_text:
            return _LEAST_COLUMN_WIDTH
        return max(_LEAST_COLUMN_WIDTH, _widest(self.cells[1:]))

    def narrowed(self, width: int) -> "_SizedColumn":
        """The column at no more than this width, or as near to it as its figures allow."""
        allowed = max(width, self.least_width())
        return attrs.evolve(self, width=min(self.width, allowed))


def table_text(table: Sequence[DisplayColumn], width: int | None) -> str:
    """The table, at most `width` wide. With no width, each row takes one line.

    If the table is too wide, long text folds, and the columns that do not fit follow below, with the rows' names again.
    """
    if not table or not table[0].cells:
        return ""
    columns = []
    for column in table:
        body = column.cells if column.is_text else _with_points_aligned(column.cells)
        cells = [printable(text) for text in [column.heading, *body]]
        columns.append(_SizedColumn(cells, column.is_text, width=_widest(cells)))
    if width is None or _width_with_gaps(columns) - _GAP <= width:
        return _rendered(columns)
    return "\n\n".join(_rendered(part) for part in _split_to_fit(columns, width))


def _with_points_aligned(figures: Sequence[str]) -> Sequence[str]:
    """Plain numbers with spaces after them, so that their decimal points stand in line."""
    tails = {figure: len(figure) - len(figure.partition(".")[0]) for figure in filter(_PLAIN_NUMBER.fullmatch, figures)}
    longest = max(tails.values(), default=0)
    return [figure + " " * (longest - tails.get(figure, longest)) for figure in figures]


def _widest(cells: Iterable[str]) -> int:
    return max(cell_len(cell) for cell in cells)


def _width_with_gaps(columns: Iterable[_SizedColumn]) -> int:
    """The width of the columns, with a gap after each."""
    return sum(column.width + _GAP for column in columns)


def _split_to_fit(columns: list[_SizedColumn], width: int) -> list[list[_SizedColumn]]:
    """Tables that each fit the width. The text columns on the left name the rows, so each table starts with them."""
    names = list(itertools.takewhile(lambda column: column.is_text, columns[:-1]))
    others = columns[len(names) :]

    # The names get half of the width, or less if a figure needs more than the other half.
    widest_figure = max(column.least_width() for column in others)
    room_for_names = min(width // 2, width - widest_figure)
    names = [column.narrowed(room_for_names // len(names) - _GAP) for column in names]
    room_for_others = width - _width_with_gaps(names)
    others = [column.narrowed(room_for_others) for column in others]

    parts = [[*names, others[0]]]
    for column in others[1:]:
        if _width_with_gaps(parts[-1]) + column.width <= width:
            parts[-1].append(column)
        else:
            parts.append([*names, column])
    return parts


def _rendered(columns: list[_SizedColumn]) -> str:
    """The columns side by side, without styles or trailing spaces."""
    # The headings are an ordinary row, because Rich would align a folded header to the bottom.
    table = Table(box=None, show_header=False, padding=(0, _GAP, 0, 0))
    for column in columns:
        table.add_column(width=column.width, justify="left" if column.is_text else "right", overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*(_cell(text, column) for text, column in zip(row, columns, strict=True)))

    console = Console(file=io.StringIO())
    options = console.options.update_width(_width_with_gaps(columns))
    lines = []
    for segments in console.render_lines(table, options):
        line = "".join(segment.text for segment in segments)
        lines.append(line.rstrip())
    return "\n".join(lines)


def _cell(text: str, column: _SizedColumn) -> Text:
    """Rich looks for markup and emoji codes in a string, but not in a Text."""
    if column.is_text or not text.endswith(" "):
        return Text(text)
    # Rich would drop the spaces that align a decimal point, if it aligned this cell to the right itself.
    return Text(text.rjust(column.width), justify="left")
