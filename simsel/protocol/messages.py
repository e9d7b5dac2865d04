"""What a procedure asks for, and what it is sent."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints

# "declared", "automatic", "all", "none", or names; an automatic control is named "stream:NAME".
ControlChoice = str | Sequence[str]

# Number j of a lane is replication lane * LANE_LENGTH + j of the model, so lanes share no random numbers, and
# `replay` and the store need no second kind of address. Stores hold these numbers: they cannot change.
LANE_LENGTH = 10**12
LANES = 10**5
ORDINARY = 0
PROBES = 1
SCOUTING = 2


def _indices(systems: Any) -> Ints:
    return np.atleast_1d(np.asarray(systems))


@attrs.frozen
class Request:
    """What a `Procedure` yields to ask for replications. It is sent a `Block` in return.

    Every replication counts in ``contest.used``, but only those of lane 0, without a ``start``, enter a result's means.

    Parameters
    ----------
    systems : int or list of int
        Their numbers.
    n : int or list of int
        How many replications: one count for all, or a count for each.
    ahead : bool
        More will probably be wanted, so they may be simulated early. With one count for all, the block may then hold
        more. The procedure must reach the same decision whatever it is sent, and correct ``contest.used`` for what it
        leaves unread.
    partial : bool
        With a count for each, accept fewer, or none of some, when a limit or Ctrl-C is about to stop the run.
    lane : int
        A separate supply of replications. Lane 0 is the ordinary one, and the rest are free, for scouting, say; but 1
        holds probes, and there a failed replication is a NaN and a warning.
    start : int or list of int, optional
        The first replication's number in the lane, for all or for each; a system may then be listed twice. By default,
        each system goes on from where it was in that lane.

    Examples
    --------
    >>> def uneven(contest):
    ...     yield simsel.Request(contest.alive, 5)
    ...     yield simsel.Request([0, 2], [10, 1])
    ...     return 0
    >>> simsel.select(lambda x: x, simsel.grid(x=[1, 2, 3]), goal="min", delta=1, procedure=uneven).replications
    {'x=1': 15, 'x=2': 5, 'x=3': 6}
    """

    systems: Ints = attrs.field(converter=_indices)
    n: Any
    ahead: bool = attrs.field(default=False, kw_only=True)
    partial: bool = attrs.field(default=False, kw_only=True)
    lane: int = attrs.field(default=ORDINARY, kw_only=True)
    start: Any = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Needs:
    """What a `Procedure` reads besides the outputs. A model that lacks it gets an error.

    Parameters
    ----------
    controls : str, list of str, or None
        Which fill the ``controls`` of a `Block`: ``"declared"``, ``"automatic"``, ``"all"``, ``"none"`` or names. None
        takes the declared ones if there are any.
    conditional_controls : bool
        Take them from the ``conditional_controls`` of the `Output` instead.
    conditional, strata, terms : bool
        Whether to fill the block's attribute of that name.
    responses : tuple of str
        The names of other numbers that the model returns, which fill the block's ``responses``.

    Examples
    --------
    >>> simsel.Needs(controls="declared", strata=True).text()
    'controls, strata'
    """

    controls: ControlChoice | None = "none"
    conditional_controls: bool = False
    conditional: bool = False
    strata: bool = False
    terms: bool = False
    responses: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def text(self) -> str:
        """What a model must return beside its output."""
        needed = []
        if self.controls not in (None, "none", "all"):  # these three take whatever there is
            needed.append("conditional controls" if self.conditional_controls else "controls")
        if self.conditional:
            needed.append("conditional output")
        if self.strata:
            needed.append("strata")
        if self.terms:
            needed.append("nonlinear control")
        needed += [f"response {name!r}" for name in dict.fromkeys(self.responses)]
        return ", ".join(needed) or "nothing"


@attrs.frozen
class Block:
    """The replications that answer a `Request`, with a row for each requested system.

    Only what the procedure's `Needs` name is filled in.

    Attributes
    ----------
    outputs : ndarray, shape (systems, n)
        Negated when the goal is "min".
    controls : ndarray, shape (systems, n, q)
        Minus their known means; zero where a system lacks one.
    control_names : tuple of str
        Those of the q controls.
    conditional : ndarray, shape (systems, n)
        Signed like the outputs; NaN where there is none.
    strata : ndarray of int, shape (systems, n)
        The stratum of each replication.
    terms : ndarray, shape (systems, n, t)
        For the nonlinear control.
    stratum_probabilities : ndarray, shape (systems, strata)
        The known probability of each stratum.
    responses : ndarray, shape (systems, n, r)
        In the model's own sign.
    pooled_slacks : dict
        For the default procedure: by the number of each pooled constraint, its slacks at the limit and inside it.
    counts : ndarray of int, shape (systems,)
        Set where the request gave a count for each system. Beyond its own, a row is NaN; its controls, zero.

    Examples
    --------
    >>> def peek(contest):
    ...     block = yield simsel.Request(contest.alive, 3)
    ...     seen.append(block.outputs.tolist())
    ...     return 0
    >>> seen = []
    >>> result = simsel.select(lambda x: x, simsel.grid(x=[1, 2]), goal="min", delta=1, procedure=peek)
    >>> seen
    [[[-1.0, -1.0, -1.0], [-2.0, -2.0, -2.0]]]
    """

    outputs: Floats
    controls: Floats
    control_names: tuple[str, ...] = ()
    conditional: Floats | None = None
    strata: Ints | None = None
    terms: Floats | None = None
    stratum_probabilities: Floats | None = None
    responses: Floats | None = attrs.field(default=None, kw_only=True)
    pooled_slacks: dict[int, Floats] = attrs.field(factory=dict, kw_only=True)
    counts: Ints | None = attrs.field(default=None, kw_only=True)

    @property
    def n(self) -> int:
        """Replications per system; the most, if they differ."""
        return int(self.outputs.shape[1])

    def part(self, rows: Ints, start: int, stop: int, origin: float = 0.0) -> "Block":
        """The replications of ``rows`` from ``start`` up to ``stop``, with outputs measured from ``origin``."""

        def cut(array: Floats | None) -> Floats | None:
            return None if array is None else array[rows, start:stop]

        conditional = cut(self.conditional)
        if conditional is not None:
            conditional = conditional - origin
        probabilities = self.stratum_probabilities
        if probabilities is not None:
            probabilities = probabilities[rows]
        counts = self.counts
        if counts is not None:
            counts = np.clip(counts[rows], start, stop) - start
        return Block(
            outputs=self.outputs[rows, start:stop] - origin,
            controls=self.controls[rows, start:stop],
            control_names=self.control_names,
            conditional=conditional,
            strata=cut(self.strata),
            terms=cut(self.terms),
            stratum_probabilities=probabilities,
            responses=cut(self.responses),
            counts=counts,
        )
