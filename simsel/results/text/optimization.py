"""What an `Optimization` prints: the display of its selection, with what the guarantee covers."""

from typing import TYPE_CHECKING

import attrs

from simsel.errors import counted
from simsel.results.text.constrained import constrained_display
from simsel.results.text.display import Display
from simsel.results.text.run import run_footer
from simsel.results.text.selection import Scope, selection_display

if TYPE_CHECKING:
    from simsel.results.optimization import ConstrainedOptimization, Optimization


def optimization_display(result: "Optimization") -> Display:
    """The display of a search."""
    return _with_scope(result, selection_display(result, _scope(result)))


def constrained_optimization_display(result: "ConstrainedOptimization") -> Display:
    """The display of a search under constraints."""
    return _with_scope(result, constrained_display(result, _scope(result)))


def _scope(result: "Optimization") -> Scope:
    return Scope.WHOLE_SPACE if result.is_global else Scope.PART_OF_SPACE


def _with_scope(result: "Optimization", display: Display) -> Display:
    """The display with sentences on which systems the guarantee covers."""
    systems = counted(len(result.means), "system")
    if result.is_global:
        covered = f"The space has only {systems}, so the guarantee covers them all."
        return attrs.evolve(display, details=[*display.details, covered])
    neighbours = counted(len(result.neighbours), "neighbour")
    if result.uncovered_neighbours:
        neighbours += f" out of {len(result.neighbours) + result.uncovered_neighbours:,}"
    others = counted(len(result.means) - len(result.neighbours) - 1, "other")
    covered = (
        f"The guarantee is not global. It covers only the {systems} of this result: {result.leader}, its {neighbours} "
        f"and {others} from the search."
    )
    return attrs.evolve(
        display,
        statements=[*display.statements, "A better system may lie elsewhere."],
        footer=run_footer(result, " with the search"),
        details=[*display.details, covered],
    )
