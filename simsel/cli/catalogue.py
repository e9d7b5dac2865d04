"""`simsel list`."""

import inspect
import json
from typing import Any

from simsel import plugins
from simsel.api.reproduction import table_titles
from simsel.cli import flags as f
from simsel.cli.app import app
from simsel.errors import SimselError
from simsel.procedures import catalogue
from simsel.results.text.display import Display, as_text


@app.command("list")
def list_names(as_json: f.Json = False) -> None:
    """Show the problems, procedures and tables."""
    listed = {
        "problems": [
            {"name": name, "description": _described("problems", name)} for name in sorted(plugins.offered("problems"))
        ],
        "procedures": [
            _procedure(name) for name in dict.fromkeys([*catalogue.SELECTING, *plugins.offered("procedures")])
        ],
        "tables": [{"name": name, "description": title} for name, title in table_titles().items()],
    }
    if as_json:
        print(json.dumps(listed, indent=2))
        return
    parts = [
        as_text(
            Display("", [], [kind, *list(rows[0])[1:]], [list(row.values()) for row in rows], text_columns=range(4))
        )
        for kind, rows in listed.items()
    ]
    print("\n\n".join(parts))


def _described(kind: str, name: str) -> str:
    try:
        return (inspect.getdoc(plugins.load(kind, name)) or "").partition("\n")[0]
    except SimselError as error:  # one broken plug-in must not hide the rest
        return str(error)


def _procedure(name: str) -> dict[str, Any]:
    try:
        procedure = catalogue.procedure(name)
    except SimselError as error:
        return {"name": name, "guarantee": "", "needs": "", "description": str(error)}
    description = catalogue.SELECTING[name].__doc__ if name in catalogue.SELECTING else _described("procedures", name)
    return {"name": name, "guarantee": procedure.guarantee, "needs": procedure.needs.text(), "description": description}
