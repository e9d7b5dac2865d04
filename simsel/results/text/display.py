"""A result in words and one table, and how that is laid out for a terminal and for a notebook."""

import html
import itertools
import shutil
import textwrap
from collections.abc import Iterable, Sequence

import attrs

from simsel.errors import printable

_USUAL_WIDTH, _LEAST_WIDTH = 100, 30
_GAP = "  "


@attrs.frozen
class Display:
    """A result in words and one table, ready for any medium. Everything in it is plain text."""

    headline: str
    statements: Sequence[str]
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    text_columns: Sequence[int] = (0,)  # the others hold numbers
    most_rows: int = 30
    alarms: Sequence[str] = ()  # those of the warnings that come before the headline

    @property
    def cautions(self) -> list[str]:
        """The other warnings."""
        return [warning for warning in self.warnings if warning not in self.alarms]

    def shortened(self) -> "Display":
        """For a screen: at most `most_rows` rows, and a note on the rest."""
        extra = len(self.rows) - self.most_rows
        if extra <= 0:
            return self
        note = f"{extra:,} more rows are not shown; to_frame(), --json and the report have them all."
        return attrs.evolve(self, rows=self.rows[: self.most_rows], notes=[note, *self.notes])


def as_text(summary: Display) -> str:
    """For a terminal, at its width. In a file or a pipe, a row of the table stays on one line."""
    terminal = shutil.get_terminal_size((0, 0)).columns
    width = max(terminal or _USUAL_WIDTH, _LEAST_WIDTH)

    def wrapped(texts: Iterable[str], label: str = "") -> str:
        fill = textwrap.TextWrapper(
            width, subsequent_indent=" " * len(label), break_long_words=False, break_on_hyphens=False
        ).fill
        return "\n".join(fill(label + printable(text)) for text in texts)

    table = _table(summary, width if terminal else 10**9) if summary.rows else ""
    parts = wrapped([summary.headline, *summary.statements]), table, wrapped(summary.notes)
    return "\n\n".join(
        filter(None, [wrapped(summary.alarms, "Warning: "), *parts, wrapped(summary.cautions, "Warning: ")])
    )


def _table(summary: Display, width: int) -> str:
    """If it is too wide, long text folds, and the columns that do not fit follow below, with the rows' names again."""
    from rich.cells import cell_len

    rows = [[printable(cell) for cell in row] for row in [summary.columns, *summary.rows]]
    sizes = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def span(columns: Sequence[int]) -> int:
        return sum(sizes[j] + len(_GAP) for j in columns) - len(_GAP)

    keys = list(itertools.takewhile(summary.text_columns.__contains__, range(len(sizes) - 1)))
    if span(range(len(sizes))) > width:
        sizes = [min(size, width // 2 // len(keys) - len(_GAP)) if j in keys else size for j, size in enumerate(sizes)]
        room = width - span(keys) - len(_GAP)
        sizes = [size if j in keys else min(size, room) for j, size in enumerate(sizes)]
    blocks = [list(keys)]
    for j in range(len(keys), len(sizes)):
        if span([*blocks[-1], j]) > width:
            blocks.append(list(keys))
        blocks[-1].append(j)

    def lines(row: list[str], block: list[int]) -> Iterable[str]:
        for parts in itertools.zip_longest(*(_folded(row[j], sizes[j]) for j in block), fillvalue=""):
            padded = [(part, " " * (sizes[j] - cell_len(part)), j) for part, j in zip(parts, block, strict=True)]
            yield _GAP.join(x + pad if j in summary.text_columns else pad + x for x, pad, j in padded).rstrip()

    return "\n\n".join("\n".join(line for row in rows for line in lines(row, block)) for block in blocks)


def _folded(text: str, size: int) -> list[str]:
    from rich.cells import cell_len, chop_cells

    if cell_len(text) <= size:
        return [text]
    return [piece for line in textwrap.wrap(text, size, break_on_hyphens=False) for piece in chop_cells(line, size)]


def as_html(summary: Display) -> str:
    """For a notebook. The classes stop MathJax from reading a name with dollar signs as a formula."""

    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left" if j in summary.text_columns else "right" for j in range(len(cells))]
        return "".join(
            f'<{tag} style="text-align:{s}">{html.escape(c)}</{tag}>' for c, s in zip(cells, sides, strict=True)
        )

    def paragraphs(texts: Iterable[str], label: str = "") -> str:
        return "".join(f"<p>{label}{html.escape(text)}</p>" for text in texts)

    label = "<strong>Warning:</strong> "
    body = "".join(f"<tr>{row(cells, 'td')}</tr>" for cells in summary.rows)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs(summary.alarms, label)}'
        f"<p><strong>{html.escape(summary.headline)}</strong></p>"
        f"{paragraphs(summary.statements)}"
        f"<table><thead><tr>{row(summary.columns, 'th')}</tr></thead><tbody>{body}</tbody></table>"
        f"{paragraphs(summary.notes)}{paragraphs(summary.cautions, label)}</div>"
    )
