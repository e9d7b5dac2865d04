"""Lay a display out for a terminal, or for a notebook."""

import html
import shutil
import textwrap
from collections.abc import Iterable, Sequence

from simsel.errors import printable
from simsel.results.text.display import Display, DisplayColumn

_USUAL_WIDTH = 100  # of the prose in a file or a pipe
_LEAST_WIDTH = 30
_WINNER_STYLE = "font-weight:bold;background:rgba(0,158,115,0.18)"  # it shows on light and on dark themes


def as_text(display: Display) -> str:
    """The display for a terminal, at its width. In a file or a pipe, a row of a table stays on one line."""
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
        _wrapped([display.headline, *display.statements, *display.remarks], prose_width),
        table_text(display.change, table_width),
        table_text(display.columns, table_width),
        _wrapped([*display.table_notes, display.footer], prose_width),
        _wrapped([*display.details, *display.notes], prose_width),
        _wrapped(display.printed_notes, prose_width, label="Note: "),
        _wrapped(display.warnings, prose_width, label="Warning: "),
    ]
    return "\n\n".join(part for part in parts if part)


def _wrapped(texts: Iterable[str], width: int, label: str = "") -> str:
    """Each text as a paragraph of this width, which starts with the label."""
    indent = " " * len(label)
    wrapper = textwrap.TextWrapper(width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return "\n".join(wrapper.fill(label + printable(text)) for text in texts if text)


def as_html(display: Display) -> str:
    """The display for a notebook."""
    warning_label = "<strong>Warning:</strong> "
    parts = [
        # These classes stop MathJax from reading a name with dollar signs as a formula.
        '<div class="tex2jax_ignore mathjax_ignore">',
        _html_paragraphs(display.alarms, warning_label),
        f"<p><strong>{html.escape(display.headline)}</strong></p>",
        _html_paragraphs([*display.statements, *display.remarks]),
        _html_table(display.change, winners=0),
        _html_table(display.columns, display.winners),
        _html_paragraphs([*display.table_notes, display.footer, *display.details, *display.notes]),
        _html_paragraphs(display.printed_notes, "<strong>Note:</strong> "),
        _html_paragraphs(display.warnings, warning_label),
        "</div>",
    ]
    return "".join(parts)


def _html_table(columns: Sequence[DisplayColumn], winners: int) -> str:
    if not columns:
        return ""
    head = "".join(_html_cell(column.heading, "th", column) for column in columns)
    rows = []
    for row in range(len(columns[0].cells)):
        cells = "".join(_html_cell(column.cells[row], "td", column) for column in columns)
        style = f' style="{_WINNER_STYLE}"' if row < winners else ""
        rows.append(f"<tr{style}>{cells}</tr>")
    return f"<table style='margin-bottom:1em'><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _html_cell(text: str, tag: str, column: DisplayColumn) -> str:
    side = "left" if column.is_text else "right"
    return f'<{tag} style="text-align:{side}">{html.escape(text)}</{tag}>'


def _html_paragraphs(texts: Iterable[str], label: str = "") -> str:
    return "".join(f"<p>{label}{html.escape(text)}</p>" for text in texts if text)
