"""The report: one HTML file that needs nothing else."""

import base64
import contextlib
import importlib.metadata
import io
import os
import shutil
import uuid
from pathlib import Path

import attrs
import jinja2
from matplotlib.figure import Figure
from rich.cells import cell_len

from simsel.errors import SimselError, printable
from simsel.findings import Sentence
from simsel.report import style
from simsel.report.plots import KINDS
from simsel.results.base import Result
from simsel.results.text.display import Display

_PHONE_WIDTH = 4.0  # inches: a plot that was merely shrunk to fit a phone could not be read
_DPI = 180
_LONGEST_WORD = 24  # characters, beyond which text may break anywhere

# In pixels, as in the style sheet. A phone has the small table.
_PAGE_MARGINS = 32
_CHARACTER_WIDTH = 9.0
_CELL_PADDING = 20
_SMALL_CHARACTER_WIDTH = 7.4
_SMALL_CELL_PADDING = 10


@attrs.frozen
class _Picture:
    """A plot as base64 PNGs, for wide screens and for phones."""

    drawing: style.Drawing
    wide: str
    narrow: str


def write_page(result: Result, display: Display, path: str | os.PathLike[str]) -> None:
    """Write the report, whole or not at all."""
    if not isinstance(path, str | os.PathLike):
        raise SimselError(f"The report needs the path of a file, not {path!r}.")
    page = _template().render(
        display=display,
        rows=list(zip(*(column.cells for column in display.columns), strict=True)),
        table_width=_table_width(display, _CHARACTER_WIDTH, _CELL_PADDING),
        small_table_width=_table_width(display, _SMALL_CHARACTER_WIDTH, _SMALL_CELL_PADDING),
        pictures=_pictures(result),
        rerun=result.rerun,
        version=importlib.metadata.version("simsel"),
    )
    try:
        _write_atomically(Path(os.path.realpath(path)), page)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SimselError(f"Cannot write the report to {os.fspath(path)!r}: {reason}.") from error


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simsel.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable_if_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.jinja")


def _printable_if_text(value: object) -> object:
    """A value for the page, with any control characters spelt out."""
    # The exact type, because Jinja's finished HTML is a subclass of str too.
    if isinstance(value, str) and type(value) in (str, Sentence):
        return printable(value)
    return value


def _table_width(display: Display, character_width: float, cell_padding: int) -> int:
    """The narrowest screen that holds the table, in pixels. Headings and text can wrap, but figures cannot."""
    characters = 0
    for column in display.columns:
        unbreakable = column.heading.split()
        if column.is_text:
            unbreakable += [word for cell in column.cells for word in cell.split()]
        else:
            unbreakable += column.cells
        longest = max((cell_len(text) for text in unbreakable), default=0)
        characters += min(longest, _LONGEST_WORD)
    return round(character_width * characters) + cell_padding * len(display.columns) + _PAGE_MARGINS


def _pictures(result: Result) -> list[_Picture]:
    """Each of the result's plots that it has data for."""
    pictures = []
    for kind in result.plots:
        with contextlib.suppress(style.NothingToPlot):
            drawing, wide = _png(result, kind, style.WIDTH)
            _, narrow = _png(result, kind, _PHONE_WIDTH)
            pictures.append(_Picture(drawing, wide, narrow))
    return pictures


def _png(result: Result, kind: str, width: float) -> tuple[style.Drawing, str]:
    """What a plot says of itself, and the plot at this width as a base64 PNG."""
    figure = Figure((width, style.HEIGHT), layout="constrained")
    drawing = KINDS[kind](result, figure.add_subplot())
    figure.set_figheight(drawing.height)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    return drawing, base64.b64encode(file.getvalue()).decode()


def _write_atomically(target: Path, text: str) -> None:
    """Write beside the target and rename, so that a full disk spoils no earlier report."""
    if target.exists() and not target.is_file():
        raise OSError("it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    draft = target.with_name(f".simsel-{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
