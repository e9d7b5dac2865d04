"""Find what installed packages offer through entry points."""

import functools
from importlib import metadata
from typing import Any

from simsel.errors import SimselError


@functools.cache
def offered(kind: str) -> dict[str, metadata.EntryPoint]:
    """The entry points of the group `simsel.<kind>`, by name."""
    return {entry.name: entry for entry in metadata.entry_points(group=f"simsel.{kind}")}


def load(kind: str, name: str) -> Any:
    """Import one of them."""
    entry = offered(kind)[name]
    try:
        return entry.load()
    except Exception as error:
        raise SimselError(f"The plug-in {name!r} ({entry.value}) failed to load: {error!r}") from error
