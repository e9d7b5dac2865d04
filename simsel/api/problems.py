"""`problem`: the built-in problems, and any that other packages offer."""

from typing import Any

from simsel.experiments.catalogue import load_problem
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
    return load_problem(name, options)
