"""`simsel list`."""

import inspect
import json

from simsel import plugins
from simsel.cli import flags
from simsel.errors import SimselError
from simsel.experiments.catalogue import table_titles
from simsel.procedures import catalogue
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.layout import as_text


def list_names(as_json: flags.Json = False) -> None:
    """Show the problems, procedures and tables."""
    procedure_names = dict.fromkeys([*catalogue.SELECTING, *plugins.offered("procedures")])
    listing = {
        "problems": [_problem_row(name) for name in sorted(plugins.offered("problems"))],
        "procedures": [_procedure_row(name) for name in procedure_names],
        "tables": [{"name": name, "description": title} for name, title in table_titles().items()],
    }
    if as_json:
        print(json.dumps(listing, indent=2))
    else:
        print("\n\n".join(_table_text(kind, rows) for kind, rows in listing.items()))


def _problem_row(name: str) -> dict[str, str]:
    return {"name": name, "description": _plugin_description("problems", name)}


def _procedure_row(name: str) -> dict[str, str]:
    try:
        procedure = catalogue.procedure(name)
    except SimselError as error:  # one broken plug-in must not hide the rest
        return {"name": name, "guarantee": "", "needs": "", "description": str(error)}
    if name in catalogue.SELECTING:
        description = catalogue.SELECTING[name].__doc__ or ""
    else:
        description = _plugin_description("procedures", name)
    return {"name": name, "guarantee": procedure.guarantee, "needs": procedure.needs.text(), "description": description}


def _plugin_description(kind: str, name: str) -> str:
    """The first line of the plug-in's docstring, or the reason why it cannot be loaded."""
    try:
        plugin = plugins.load(kind, name)
    except SimselError as error:
        return str(error)
    docstring = inspect.getdoc(plugin) or ""
    return docstring.partition("\n")[0]


def _table_text(kind: str, rows: list[dict[str, str]]) -> str:
    """The rows as a table, in which the column of names is headed by their `kind`."""
    headings = list(rows[0])
    headings[0] = kind
    by_column = zip(*(row.values() for row in rows), strict=True)
    columns = [DisplayColumn(heading, cells, is_text=True) for heading, cells in zip(headings, by_column, strict=True)]
    return as_text(Display(headline="", columns=columns))
