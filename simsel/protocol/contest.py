"""The problem as a procedure sees it, and its answer."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.findings import Message, as_string
from simsel.protocol.axes import Axis
from simsel.protocol.constraint import Constraint


@attrs.frozen
class Trace:
    """Some rounds of a fully sequential procedure, for plots.

    `leads[i, h]` is the lead of `systems[h]` over `systems[i]` in each round, and `allowances[i, h]` is the lead that
    would eliminate `systems[i]`.
    """

    systems: Ints
    preliminary: int  # replications before round 1
    rounds: Ints
    leads: Floats
    allowances: Floats


@attrs.define
class Contest:
    """The problem as a `Procedure` sees it, and where it records its progress. Systems are numbered from 0.

    Attributes
    ----------
    k : int
        The number of systems.
    delta : float
        The indifference zone; 0 if none was given.
    alpha : float
        The error allowed.
    crn : bool
        Whether the systems share random numbers.
    sign : float
        1 if the goal is "max", and -1 if it is "min". Outputs come already multiplied by it.
    max_replications, budget : int or None
        The most replications of each system, and in all. The driver stops the run at either.
    nonlinear_control : NonlinearControl, mapping or None
        That of the `Model`.
    traces : list or None
        Where a sequential procedure may record its rounds, for plots; None if they are not wanted.
    bounds : (float, float) or None
        What the response cannot lie outside, in the model's own sign.
    limits : tuple of (str, Constraint)
        Each constraint, with its response's name. Those responses fill the ``responses`` of a `Block`, in this order.
    known : ndarray or None
        Each system's objective, larger being better, if it needs no simulating.
    tails : callable or None
        Given a system and the most axes wanted, it returns the axes of the streams that the system's probes have drawn
        from so far, and the streams left out. None if the model cannot be probed.
    alive : ndarray of int
        The systems still in contention; `drop` removes some. A run that stops early reports these.
    used : ndarray of int
        Replications used so far, per system, in every lane.
    warnings : list of str
        Those given to `warn`.
    controls_used : dict
        Its keys name the controls that the procedure used, for the result.
    standing : callable or None
        Set it to a function that gives the `Decision` so far, for a run that is stopped. It may be called at any
        moment, so it should read only what the procedure no longer changes.
    added : list of dict
        The parameters of the systems given to `add`.

    Examples
    --------
    >>> contest = simsel.Contest(k=4, delta=0.5, alpha=0.05)
    >>> contest.drop([0, 2])
    >>> contest.add({"nurses": 7})
    4
    >>> contest.alive.tolist()
    [1, 3, 4]
    """

    k: int
    delta: float
    alpha: float
    crn: bool = False
    sign: float = 1.0
    max_replications: int | None = None
    nonlinear_control: Any = None
    traces: list[Trace] | None = None
    budget: int | None = attrs.field(default=None, kw_only=True)
    bounds: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    limits: tuple[tuple[str, Constraint], ...] = attrs.field(default=(), kw_only=True)
    known: Floats | None = attrs.field(default=None, kw_only=True)
    tails: Callable[[int, int], tuple[list[Axis], list[str]]] | None = attrs.field(init=False, default=None)
    alive: Ints = attrs.field(init=False)
    used: Ints = attrs.field(init=False)
    warnings: list[str] = attrs.field(init=False, factory=list)
    controls_used: dict[str, None] = attrs.field(init=False, factory=dict)
    standing: "Callable[[], Decision] | None" = attrs.field(init=False, default=None)
    added: list[dict[str, Any]] = attrs.field(init=False, factory=list)

    def __attrs_post_init__(self) -> None:
        self.alive = np.arange(self.k)
        self.used = np.zeros(self.k, dtype=int)

    def add(self, parameters: Mapping[str, Any]) -> int:
        """Enter a new system, named after its parameters, and return its number."""
        self.added.append(dict(parameters))
        self.alive = np.append(self.alive, self.k)
        self.used = np.append(self.used, 0)
        self.k += 1
        return self.k - 1

    def drop(self, systems: Any) -> None:
        """Take one or more systems out of contention."""
        staying = np.ones(self.k, dtype=bool)
        staying[systems] = False
        self.alive = self.alive[staying[self.alive]]

    def warn(self, message: Message) -> None:
        """Add a warning to the result, once. It is a string, or else one of simsel's own findings."""
        warning = as_string(message)
        if warning not in self.warnings:
            self.warnings.append(warning)


@attrs.frozen
class Decision:
    """A procedure's answer. One that only picks a system can return its number instead.

    Parameters
    ----------
    best : int or None
        The chosen system's number; None if it makes no choice.
    intervals : mapping, optional
        System to MCB interval, for its mean minus the best of the others.
    estimate : (float, float, float), optional
        Low, point and high, for the largest mean.
    measures : mapping, optional
        Further numbers by name, which `study` averages.
    leader : int, optional
        The system that is ahead, decided or not.
    gap : float, optional
        No system is better than ``leader`` by more than this, with the contest's confidence.
    evidence : object, optional
        Anything that the procedure's own `Procedure.diagnose` and `Procedure.explain` want.

    Examples
    --------
    >>> def one_look(contest):
    ...     block = yield simsel.Request(contest.alive, 10)
    ...     return simsel.Decision(int(block.outputs.mean(axis=1).argmax()), measures={"looks": 1})
    >>> simsel.study("normal", one_look, trials=5).rows[0]["looks"]
    1.0
    """

    best: int | None
    intervals: Mapping[int, tuple[float, float]] = attrs.field(factory=dict)
    estimate: tuple[float, float, float] | None = None
    measures: Mapping[str, float] = attrs.field(factory=dict)
    leader: int | None = attrs.field(default=None, kw_only=True)
    gap: float | None = attrs.field(default=None, kw_only=True)
    evidence: Any = attrs.field(default=None, kw_only=True, repr=False)
