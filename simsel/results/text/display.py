"""A result in words and one table, and how that is laid out for a terminal and for a notebook."""

import html
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.errors import printable
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.base import Result

_READING_CODES = ("table_read_long", "table_read_wide", "tables_read", "table_rows_aggregated")
_USUAL_WIDTH = 100  # of the prose in a file or a pipe
_LEAST_WIDTH = 30
_USUAL_MOST_ROWS = 30


@attrs.frozen
class DisplayColumn:
    """One column of a table. Text is aligned to the left, and figures to the right."""

    heading: str
    cells: Sequence[str]
    is_text: bool = False


@attrs.frozen
class Display:
    """A result in words and one table, ready for any medium. Everything in it is plain text."""

    headline: str
    statements: Sequence[str]
    columns: Sequence[str]  # the headings
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    text_columns: Sequence[int] = (0,)  # the others hold figures
    most_rows: int = _USUAL_MOST_ROWS  # on a screen
    alarms: Sequence[str] = ()  # those of the warnings that come before the headline

    @classmethod
    def from_columns(
        cls,
        *,
        headline: str,
        statements: Sequence[str] = (),
        columns: Sequence[DisplayColumn],
        notes: Sequence[str],
        warnings: Sequence[str],
        most_rows: int = _USUAL_MOST_ROWS,
    ) -> "Display":
        """A display whose table is given column by column."""
        return cls(
            headline=headline,
            statements=statements,
            columns=[column.heading for column in columns],
            rows=list(zip(*(column.cells for column in columns), strict=True)),
            notes=notes,
            warnings=warnings,
            text_columns=[index for index, column in enumerate(columns) if column.is_text],
            most_rows=most_rows,
        )

    @property
    def other_warnings(self) -> list[str]:
        """The warnings that are not alarms."""
        return [warning for warning in self.warnings if warning not in self.alarms]

    def shortened(self, caller: Caller = Caller.PYTHON) -> "Display":
        """The display for a screen: at most `most_rows` rows, and a note that says where the rest are."""
        hidden = len(self.rows) - self.most_rows
        if hidden <= 0:
            return self
        whole_table = "to_frame()" if caller is Caller.PYTHON else "--json"
        note = f"{hidden:,} more rows are not shown; {whole_table} and the report have them all."
        return attrs.evolve(self, rows=self.rows[: self.most_rows], notes=[note, *self.notes])


def with_reading_first(display: Display, result: "Result") -> Display:
    """The display with the notes on how a table was read moved up, to stand right below the headline."""
    findings = result._findings
    reading = [note for note in result.notes if note in findings and findings[note].code in _READING_CODES]
    others = [note for note in display.notes if note not in reading]
    return attrs.evolve(display, statements=[*reading, *display.statements], notes=others)


def as_text(display: Display) -> str:
    """The display for a terminal, at its width. In a file or a pipe, a row of the table stays on one line."""
    # Imported here, because it imports Rich, which would slow `import simsel`.
    from simsel.results.text.terminal_table import table_text

    terminal_width = shutil.get_terminal_size(fallback=(0, 0)).columns
    if terminal_width:
        prose_width = max(terminal_width, _LEAST_WIDTH)
        table_width = prose_width
    else:
        prose_width = _USUAL_WIDTH
        table_width = None

    parts = [
        _wrapped(display.alarms, prose_width, label="Warning: "),
        _wrapped([display.headline, *display.statements], prose_width),
        table_text(display.columns, display.rows, display.text_columns, table_width),
        _wrapped(display.notes, prose_width),
        _wrapped(display.other_warnings, prose_width, label="Warning: "),
    ]
    return "\n\n".join(part for part in parts if part)


def _wrapped(texts: Iterable[str], width: int, label: str = "") -> str:
    """Each text as a paragraph of this width, which starts with the label."""
    indent = " " * len(label)
    wrapper = textwrap.TextWrapper(width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return "\n".join(wrapper.fill(label + printable(text)) for text in texts)


def as_html(display: Display) -> str:
    """The display for a notebook."""
    warning_label = "<strong>Warning:</strong> "
    head = _html_row(display.columns, "th", display.text_columns)
    body = "".join(_html_row(row, "td", display.text_columns) for row in display.rows)
    parts = [
        # These classes stop MathJax from reading a name with dollar signs as a formula.
        '<div class="tex2jax_ignore mathjax_ignore">',
        _html_paragraphs(display.alarms, warning_label),
        f"<p><strong>{html.escape(display.headline)}</strong></p>",
        _html_paragraphs(display.statements),
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>",
        _html_paragraphs(display.notes),
        _html_paragraphs(display.other_warnings, warning_label),
        "</div>",
    ]
    return "".join(parts)


def _html_row(cells: Sequence[str], tag: str, text_columns: Sequence[int]) -> str:
    elements = []
    for index, cell in enumerate(cells):
        side = "left" if index in text_columns else "right"
        elements.append(f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>')
    return f"<tr>{''.join(elements)}</tr>"


def _html_paragraphs(texts: Iterable[str], label: str = "") -> str:
    return "".join(f"<p>{label}{html.escape(text)}</p>" for text in texts)
