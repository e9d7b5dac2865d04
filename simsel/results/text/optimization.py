"""What an `Optimization` prints: the display of its selection, with what the guarantee covers."""

from typing import TYPE_CHECKING

from simsel.errors import counted
from simsel.results.text.constrained import constrained_display
from simsel.results.text.display import Display
from simsel.results.text.selection import selection_display

if TYPE_CHECKING:
    from simsel.results.optimization import ConstrainedOptimization, Optimization


def optimization_display(result: "Optimization") -> Display:
    """The display of a search."""
    return selection_display(result, is_global=result.is_global, scope=[_scope(result)])


def constrained_optimization_display(result: "ConstrainedOptimization") -> Display:
    """The display of a search under constraints."""
    return constrained_display(result, is_global=result.is_global, scope=[_scope(result)])


def _scope(result: "Optimization") -> str:
    """Which systems the guarantee covers."""
    systems = counted(len(result.means), "system")
    if result.is_global:
        return f"The space has only {systems}, so that covers them all."
    covered = len(result.neighbours)
    neighbours = counted(covered, "neighbour")
    if result.uncovered_neighbours:
        neighbours += f" out of {covered + result.uncovered_neighbours:,}"
    others = counted(len(result.means) - covered - 1, "other")
    return (
        f"That is not global: it covers only the {systems} of this result: {result.leader}, its {neighbours} and "
        f"{others} from the search. A better system may lie elsewhere in the space."
    )
