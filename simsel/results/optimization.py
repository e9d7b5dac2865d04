"""The result of `optimize`."""

import attrs

from simsel.results.base import BULK
from simsel.results.constrained import ConstrainedSelection
from simsel.results.selection import Selection
from simsel.results.text.display import Display
from simsel.results.text.optimization import constrained_optimization_display, optimization_display


@attrs.frozen
class Trail:
    """A search's own estimates, by the replications that had been used.

    tried: each system's mean, and whether it seemed to meet the limits. held: the mean of each best so far.
    """

    tried: list[tuple[int, float, bool]]
    held: list[tuple[int, float]]


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Optimization(Selection):
    """The best that a search found: the result of `optimize`. The guarantee covers just the systems in ``means``.

    Attributes
    ----------
    is_global : bool
        The space was small enough for these to be all of its systems.
    neighbours : dict
        The names of those next to the leader, each with how it differs.
    uncovered_neighbours : int
        How many more there are, if the run ended before they could be certified against.
    trail : Trail
        The search's own estimates as it went, for the plot of its progress.
    used : int
        Replications in all, the search's included. ``replications`` has only those of this table.

    See Also
    --------
    Selection : The inherited attributes.

    Examples
    --------
    >>> def model(streams, stock):
    ...     return abs(stock - streams["demand"].normal(4, 0.5))
    >>> result = simsel.optimize(model, {"stock": range(10)}, goal="min", delta=0.1)
    >>> result.parameters, result.is_global, sorted(result.neighbours)
    ({'stock': 4}, True, ['stock=3', 'stock=5'])
    """

    is_global: bool
    neighbours: dict[str, str]
    uncovered_neighbours: int
    trail: Trail = attrs.field(metadata=BULK)

    plots = ("progress", "neighbours", "race", "response", "distribution")

    def _display(self) -> Display:
        return optimization_display(self)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class ConstrainedOptimization(Optimization, ConstrainedSelection):
    """The same under constraints; see also `ConstrainedSelection`."""

    plots = ("progress", "neighbours", "limits", "response", "distribution")

    def _display(self) -> Display:
        return constrained_optimization_display(self)
