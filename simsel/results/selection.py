"""The results of `select` and `estimate_best`."""

import pickle
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.protocol import Trace, Wealth
from simsel.results.base import BULK, jsonable
from simsel.results.responses import WithResponses
from simsel.results.text.best_mean import best_mean_display
from simsel.results.text.display import Display
from simsel.results.text.selection import SystemStatus, selection_display, selection_status


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Run(WithResponses):
    """What any run of a procedure reports. Its dicts are by system name, in the order given.

    levels: each system's parameters that are plain numbers or text, for plots.
    """

    best: str | None
    survivors: list[str]
    stopped: str | None
    replications: dict[str, int]
    means: dict[str, float]
    goal: str
    alpha: float
    controls: list[str]
    seed: int | None
    crn: bool
    used: int
    simulated: int
    outputs: dict[str, Floats] = attrs.field(metadata=BULK)
    levels: dict[str, dict[str, Any]] = attrs.field(factory=dict, metadata=BULK)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Selection(Run):
    """Which system is best: the result of `select`. Its dicts are by system name, in the order given.

    Attributes
    ----------
    best : str or None
        Its name; None if the run stopped early.
    stopped : str or None
        Why it stopped early, if it did.
    survivors : list of str
        Those still in contention: the best with any that tie with it, or all that were left.
    tied : list of str
        The systems that tie for best, ``best`` first; empty if there is no tie.
    leader : str or None
        The system that is ahead, decided or not; None if the procedure cannot say.
    gap : float or None
        No system is better than ``leader`` by more than this; None if the procedure cannot say.
    parameters : dict or None
        The keyword arguments of ``best``, or of ``leader`` if the run is undecided. None if there is neither, or if no
        system meets the constraints.
    estimates : dict
        For ``best`` or ``leader``: each response's ``(mean, low, high)``. Each interval has the confidence 1 - alpha by
        itself, and allows for skewness and for the winner's luck. A response without a name is ``"response"``.
    baseline : str or None
        As given.
    change : dict
        With a ``baseline``: the same for the winner minus that system, over the replications that they share.
    more_replications : int or None
        If the run stopped early: about how many more it needed to decide or, without ``delta``, to halve its ``gap``.
    means : dict
        Each system's plain mean, over its ordinary replications.
    replications : dict
        What each system used, probes included.
    differences : dict
        Each mean minus the best's (or the leader's), over the replications that they share.
    adjusted : dict
        The same as a sequential procedure judged it, corrected by controls; for up to 12 systems.
    dropped : dict
        After how many ordinary replications each system was eliminated.
    intervals : dict
        For two-stage procedures, MCB intervals among the systems that passed the screen.
    feasible : dict
        Under constraints, True if a system was shown to meet every limit, False if it was shown to lack some limit's
        tolerance to spare, and None if neither.
    response_means : dict
        Each system's plain mean of every number that the model returned, by response.
    missing : dict
        By system and response, how many replications had no finite value, where there are any.
    guarantee : {"finite-sample", "asymptotic", "heuristic", "none"}
        The kind of promise.
    statement : str
        The promise in words.
    caveats : list of str
        What the run could have missed.
    procedure, needs : str
        The procedure's name, and what it needs from a model beside its output.
    variance : {"paired", "marginal", None}
        Which variances a sequential procedure compared systems by.
    controls : list of str
        The names of those that the decision used.
    goal, delta, alpha, seed, crn
        Those of the run.
    used, simulated : int
        Replications in all that the decision rests on, and that this call ran.
    outputs : dict
        Each system's ordinary responses, as an array.
    levels : dict
        Each system's parameters that are plain numbers or text, for plots.
    traces, wealth
        Pairs' paths, as the plots draw them.

    See Also
    --------
    Result : The inherited attributes and methods.

    Notes
    -----
    Under constraints, ``best`` and ``stopped`` are both None if no system meets every limit with its tolerance to
    spare, and ``leader`` is then the nearest. The result also has ``constraints``, each limit in words; ``limits``,
    each one's response, limit and standard errors; and ``objective``, the name of a known one, whose values are then in
    ``means``.

    Examples
    --------
    >>> def job(streams, speed):
    ...     return streams["work"].normal(10, 1) / speed
    >>> result = simsel.select(job, simsel.grid(speed=[1, 2]), goal="min", delta=1)
    >>> result.best, round(result.means[result.best]), list(result.dropped), result.gap <= 1
    ('speed=2', 5, ['speed=1'], True)
    """

    tied: list[str]
    leader: str | None
    gap: float | None
    differences: dict[str, float]
    adjusted: dict[str, float]
    dropped: dict[str, int]
    intervals: dict[str, tuple[float, float]]
    procedure: str
    guarantee: str
    statement: str
    caveats: list[str]
    needs: str
    variance: str | None
    delta: float | None
    traces: list[Trace] = attrs.field(metadata=BULK)
    wealth: Wealth | None = attrs.field(metadata=BULK)
    feasible: dict[str, bool | None] = attrs.Factory(dict)
    parameters: dict[str, Any] | None = attrs.field(default=None, metadata=BULK)
    estimates: dict[str, tuple[float, float, float]] = attrs.Factory(dict)
    baseline: str | None = None
    change: dict[str, tuple[float, float, float]] = attrs.Factory(dict)
    more_replications: int | None = None

    plots: ClassVar[tuple[str, ...]] = (
        "race",
        "replications",
        "region",
        "intervals",
        "frontier",
        "grid",
        "response",
        "distribution",
    )

    def to_records(self) -> list[dict[str, Any]]:
        records = self._with_response_means(self._records(), self._other_responses(self.means))
        return self._with_parameters(records, self.levels)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"parameters": jsonable(self._parameters_or_reprs(_is_for_json))}

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled even if a parameter, such as a lambda, cannot."""
        return vars(self) | {"parameters": self._parameters_or_reprs(_can_be_pickled)}

    def _parameters_or_reprs(self, is_usable: Callable[[object], bool]) -> dict[str, Any] | None:
        if self.parameters is None:
            return None
        return {key: value if is_usable(value) else repr(value) for key, value in self.parameters.items()}

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for name, count in self.replications.items():
            record = {
                "system": name,
                "mean": self.means[name],
                "replications": count,
                "difference": self.differences[name],
                "status": self._status(name).with_count(),
            }
            if name in self.intervals:
                record["low"], record["high"] = self.intervals[name]
            records.append(record)
        return records

    def _status(self, name: str) -> SystemStatus:
        return selection_status(self, name)

    def _display(self) -> Display:
        return selection_display(self)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class BestMean(Run):
    """How good the best system is: the result of `estimate_best`.

    Attributes
    ----------
    estimate : float or None
        Of the best mean; None if the run stopped early, for the reason in ``stopped``.
    interval : (float, float) or None
        Holds the best mean; None likewise.
    best : str or None
        The system that gave the estimate. It need not be the true best.
    survivors : list of str
        The systems that passed the screening.
    width, method, goal, alpha, seed, crn
        Those of the run.
    stopped, means, replications, response_means, missing, controls, used, simulated, outputs, levels
        As in `Selection`.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> def loss(streams, shock):
    ...     return streams["market"].normal(shock, 1)
    >>> result = simsel.estimate_best(loss, simsel.grid(shock=[1, 2, 5]), goal="max", width=0.5)
    >>> round(result.estimate), result.survivors
    (5, ['shock=5'])
    """

    estimate: float | None
    interval: tuple[float, float] | None
    width: float
    method: str

    plots = ("estimate", "replications")

    def to_records(self) -> list[dict[str, Any]]:
        survivors = set(self.survivors)
        records = [
            {"system": name, "mean": self.means[name], "replications": count, "survived": name in survivors}
            for name, count in self.replications.items()
        ]
        records = self._with_response_means(records, self._other_responses(self.means))
        return self._with_parameters(records, self.levels)

    def _display(self) -> Display:
        return best_mean_display(self)


def _is_for_json(value: object) -> bool:
    return isinstance(value, str | int | float | np.integer | np.floating | None)


def _can_be_pickled(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:  # an object's own __reduce__ can raise anything
        return False
    return True
