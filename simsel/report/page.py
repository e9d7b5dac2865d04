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
from simsel.report.plots import KINDS, WIDTH
from simsel.results.base import Result
from simsel.results.text.display import Display

_PHONE_WIDTH = 4.0  # inches: a plot that was merely shrunk to fit a phone could not be read
_DPI = 180
_MARGINS = 32  # pixels
_LONGEST_WORD = 24  # characters, beyond which text may break anywhere


@attrs.frozen
class _Picture:
    """A plot as base64 PNGs, for wide screens and for phones."""

    drawing: style.Drawing
    wide: str
    narrow: str


def write_page(result: Result, summary: Display, path: str | os.PathLike[str]) -> None:
    """Write the report, whole or not at all."""
    if not isinstance(path, str | os.PathLike):
        raise SimselError(f"The report needs the path of a file, not {path!r}.")
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("simsel.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) in (str, Sentence) else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html.jinja").render(
        summary=summary,
        table_width=_table_width(summary, 9.0, 20),
        small_table_width=_table_width(summary, 7.4, 10),
        pictures=_pictures(result),
        rerun=result.rerun,
        version=importlib.metadata.version("simsel"),
    )
    try:
        _replace(Path(os.path.realpath(path)), page)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SimselError(f"Cannot write the report to {os.fspath(path)!r}: {reason}.") from error


def _table_width(summary: Display, character: float, padding: int) -> int:
    """The least screen that holds the table, from a character's and a cell's pixels in the style sheet."""
    characters = 0
    for j, (heading, *cells) in enumerate(zip(summary.columns, *summary.rows, strict=True)):
        words = [word for cell in cells for word in (cell.split() if j in summary.text_columns else [cell])]
        characters += min(max(map(cell_len, [*heading.split(), *words]), default=0), _LONGEST_WORD)
    return round(character * characters) + padding * len(summary.columns) + _MARGINS


def _pictures(result: Result) -> list[_Picture]:
    pictures = []
    for kind in result.plots:
        with contextlib.suppress(style.NothingToPlot):
            drawing, wide = _png(result, kind, WIDTH)
            pictures.append(_Picture(drawing, wide, _png(result, kind, _PHONE_WIDTH)[1]))
    return pictures


def _png(result: Result, kind: str, width: float) -> tuple[style.Drawing, str]:
    figure, file = Figure((width, style.HEIGHT), layout="constrained"), io.BytesIO()
    drawing = KINDS[kind](result, figure.add_subplot())
    figure.set_figheight(drawing.height)
    figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    return drawing, base64.b64encode(file.getvalue()).decode()


def _replace(target: Path, text: str) -> None:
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
