"""`problem`: the built-in problems, and any that other packages offer."""

from typing import Any

from simsel import plugins
from simsel.errors import SimselError, one_of
from simsel.procedures.catalogue import call_with_options
from simsel.simulation.model import Problem


def problem(name: str, /, **options: Any) -> Problem:
    """A built-in or installed problem, whose true means are known.

    Parameters
    ----------
    name : str
        Such as ``"mmsc"``, ``"inventory"`` or ``"normal"``. ``simsel list`` shows them all.
    **options
        The problem's own, such as ``k`` for ``"normal"``. :doc:`/papers` has them, and each problem's source.

    Returns
    -------
    Problem
        To pass to `study`, or to take apart for `select`.

    Examples
    --------
    >>> list(simsel.problem("normal", k=3).systems)
    ['1', '2', '3']
    >>> queues = simsel.problem("mmsc")
    >>> queues.goal, min(queues.true_means, key=queues.true_means.get)
    ('min', 's=1')
    """
    factory = plugins.load("problems", one_of("problem", name, plugins.offered("problems")))
    made = call_with_options(factory, options, f"problem {name!r}")
    if not isinstance(made, Problem):
        raise SimselError(f"The entry point of the problem {name!r} must return a simsel.Problem, not {made!r}.")
    return made
