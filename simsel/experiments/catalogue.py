"""The problems and the published tables, by name. All of them, built in or not, arrive through entry points."""

import functools
from typing import Any

from simsel import plugins
from simsel.errors import SimselError, one_of
from simsel.experiments.published import PublishedTable
from simsel.procedures.catalogue import call_with_options
from simsel.simulation.model import Problem


def load_problem(name: str, options: dict[str, Any]) -> Problem:
    """The problem of this name, made with these options."""
    one_of("problem", name, plugins.offered("problems"))
    factory = plugins.load("problems", name)
    made = call_with_options(factory, options, f"problem {name!r}")
    if not isinstance(made, Problem):
        raise SimselError(f"The entry point of the problem {name!r} must return a simsel.Problem, not {made!r}.")
    return made


@functools.cache
def published_tables() -> dict[str, PublishedTable]:
    """Every table that is on offer."""
    tables = {}
    for source in plugins.offered("experiments"):
        describe_tables = plugins.load("experiments", source)
        try:
            for name, fields in describe_tables().items():
                tables[name] = PublishedTable(**fields)
        except (TypeError, AttributeError) as error:
            raise SimselError(f"The plug-in {source!r} does not describe its tables rightly: {error}") from error
    return tables


def table_titles() -> dict[str, str]:
    """A line about each name that `reproduce` takes, groups included."""
    titles = {name: table.title for name, table in published_tables().items()}
    for group, members in _table_groups().items():
        titles[group] = f"Tables {', '.join(members)}"
    titles["all"] = "Every table"
    return titles


def tables_named(name: str) -> dict[str, PublishedTable]:
    """The tables of the group with this name, or else the one table."""
    members = _table_groups().get(name, [name])
    return {member: published_tables()[member] for member in members}


def _table_groups() -> dict[str, list[str]]:
    """The names of the tables in each group."""
    groups: dict[str, list[str]] = {}
    for name, table in published_tables().items():
        for group in table.groups:
            groups.setdefault(group, []).append(name)
    groups["all"] = list(published_tables())
    return groups
