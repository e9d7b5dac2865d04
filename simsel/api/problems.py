"""`problem`: the built-in problems, and any that other packages offer."""

from typing import Any

from simsel import plugins
from simsel.errors import SimselError, one_of
from simsel.modelling.model import Problem
from simsel.procedures.catalogue import call_with_options


def problem(name: str, /, **options: Any) -> Problem:
    """A problem with known means. `simsel list` shows the names, and docs/papers.md their options.

    >>> list(problem("normal", k=3).systems)
    ['1', '2', '3']
    """
    factory = plugins.load("problems", one_of("problem", name, plugins.offered("problems")))
    made = call_with_options(factory, options, f"problem {name!r}")
    if not isinstance(made, Problem):
        raise SimselError(f"The entry point of the problem {name!r} must return a simsel.Problem, not {made!r}.")
    return made
