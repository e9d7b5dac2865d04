"""The results of `select` and `estimate_best`."""

import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from simsel.arrays import Floats
from simsel.errors import names_text
from simsel.protocol import Trace, Wealth
from simsel.results.base import BULK, end_figure, figure
from simsel.results.responses import WithResponses
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display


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

    def _bookkeeping(self, method: str) -> list[str]:
        sampling = "common random numbers" if self.crn else "independent systems"
        seed = "" if self.seed is None else f", seed {self.seed}"
        count = f"Replications: {self.used:,}" + f" used, {self.simulated:,} simulated" * (self.simulated != self.used)
        controls = f" The decision, unlike the means, used controls ({names_text(self.controls)})." * bool(
            self.controls
        )
        return [f"{method}, {sampling}{seed}. {count}.{controls}", *self.notes]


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

    plots: ClassVar[tuple[str, ...]] = ("race", "replications", "region", "intervals", "frontier", "grid")

    def _status(self, name: str) -> str:
        if name in self.tied:
            return "tied for best"
        if name == self.best:
            return "best"
        if name == self.leader:
            return "leader"
        if name in self.dropped:
            return f"dropped after {self.dropped[name]:,}"
        return "still in" if self.best is None else "behind at the end"

    def _standing(self, name: str) -> str:
        """The status without its count, which leaves out probes and so would seem to contradict the table."""
        return self._status(name).partition(" after ")[0]

    def to_records(self) -> list[dict[str, Any]]:
        return self._with_records(self._records(), self._others(self.means))

    def _records(self) -> list[dict[str, Any]]:
        return [
            {
                "system": name,
                "mean": self.means[name],
                "replications": count,
                "difference": self.differences[name],
                "status": self._status(name),
            }
            | (dict(zip(("low", "high"), self.intervals[name], strict=True)) if name in self.intervals else {})
            for name, count in self.replications.items()
        ]

    @functools.cached_property
    def _resolution(self) -> float:
        scales = [self.delta, self.gap, *sorted(map(abs, self.differences.values()))]
        return next((scale for scale in scales if scale and scale < math.inf), 1.0)

    def _surprises(self, sign: float) -> list[str]:
        """Say why, where the table alone would seem to contradict the verdict."""
        first = self.best or self.leader
        if first is None:
            return []
        rivals = [name for name in self._ranked() if name != first and name not in self.tied]
        ahead = {name: None for name in rivals if sign * self.differences[name] < 0}
        lucky = [name for name in ahead if sign * self.adjusted.get(name, 0) > 0]
        close = [name for name in ahead if sign * self.adjusted.get(name, 0) <= 0]
        uneven = [
            name
            for name in rivals
            if name not in ahead
            and sign * (self.means[name] - self.means[first]) < 0
            and len(self.outputs[name]) != len(self.outputs[first])
        ]
        found, first = [], "the winner" if self.best else "the leader"
        if lucky:
            found.append(
                f"By plain means, {self._look_better(lucky)}. Provided that the controls' stated means are "
                "right, that is luck in the random inputs, which they measure and take out."
            )
        if close and self.gap is not None:
            found.append(
                f"{self._look_better(close)} on the replications shared with {first}, and may be: the promise "
                "is only that none of these is better by more than the gap above."
            )
        elif close and self.guarantee != "none":
            found.append(
                f"{self._look_better(close)} on the replications shared with {first}. The procedure decided on "
                "its own estimates, which can differ from plain means, and a third system can eliminate a rival."
            )
        if uneven:
            found.append(
                f"In the column of means, {self._look_better(uneven)}, but over another number of replications than "
                f"{first}. On those that they share, {first} is not behind."
            )
        return found

    def _look_better(self, names: list[str]) -> str:
        return f"{self._naming.systems(names, 3)} look{'s' * (len(names) == 1)} better"

    def _ranked(self) -> list[str]:
        sign, standing, first = 1 if self.goal == "min" else -1, set(self.survivors), self.best or self.leader
        behind = {name: math.inf if math.isnan(x) else sign * x for name, x in self.differences.items()}
        return sorted(self.means, key=lambda name: (name != first, name not in standing, behind[name]))

    def _contention(self) -> str:
        standing = set(self.survivors)
        return f"Still in contention: {self._naming.systems([name for name in self._ranked() if name in standing])}"

    def _headline(self) -> str:
        naming, best = self._naming, self._naming.best(self.goal)
        if self.best is None:
            leads = f" Leading ({best}): {naming.system(self.leader)}." if self.leader and self.used else ""
            return f"Undecided: {self.stopped}.{leads} {self._contention()}"
        return f"{'Tie for best' if self.tied else 'Best'} ({best}): {naming.systems(self.tied or [self.best])}"

    def _display(self) -> Display:
        sign, names, first = 1 if self.goal == "min" else -1, self._ranked(), self.best or self.leader

        def signed(values: Mapping[str, float]) -> list[str]:
            return [figure(None if name == first else values.get(name), self._resolution, True) for name in names]

        versus = f"vs {'best' if self.best else 'leader'} ({'paired' if self.crn else 'equal n'})"
        table = [
            (self._naming.heading, names),
            (self._naming.mean, [figure(self.means[name], self._resolution) for name in names]),
            ("replications", [f"{self.replications[name]:,}" for name in names]),
            (versus, signed(self.differences)),
        ]
        # Only where it explains a verdict that the plain differences would not give.
        if any(sign * self.differences[name] < 0 < sign * x for name, x in self.adjusted.items()):
            table.append(("with controls", signed(self.adjusted)))
        if self.intervals:
            ends = [self.intervals.get(name, ()) for name in names]
            spans = [" to ".join(end_figure(end, self._resolution) for end in pair) for pair in ends]
            table.append(("interval vs best other", spans))
        table.append(("status", list(map(self._standing, names))))
        variance = f", {self.variance} variances" if self.variance and self.procedure != "auto" else ""
        needs = "" if self.needs == "nothing" else f", from a model with {self.needs}"
        guarantee = "no" if self.guarantee == "none" else self.guarantee
        summary = Display(
            self._headline(),
            [self.statement, *self.caveats, *self._surprises(sign)],
            [heading for heading, _ in table],
            list(zip(*(cells for _, cells in table), strict=True)),
            self._bookkeeping(f"Procedure {self.procedure} ({guarantee} guarantee{needs}{variance})"),
            self.warnings,
            (0, len(table) - 1),
        )
        return self._with_columns(summary, self._others(self.means))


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
        standing = set(self.survivors)
        records = [
            {"system": name, "mean": self.means[name], "replications": count, "survived": name in standing}
            for name, count in self.replications.items()
        ]
        return self._with_records(records, self._others(self.means))

    def _display(self) -> Display:
        if self.interval is None:
            headline, statements = f"Undecided: {self.stopped}.", []
        else:
            low, high = (figure(end, self.width) for end in self.interval)
            headline = f"The {self._naming.best(self.goal)} is between {low} and {high}"
            statements = [
                f"Such an interval holds it at least {percent(self.alpha)} of the time, provided that the outputs are "
                f"normally distributed. The estimate is {figure(self.estimate, self.width)}, from "
                f"{self._naming.system(self.best or '')}."
            ]
        rows = [
            [
                r["system"],
                figure(r["mean"], self.width),
                f"{r['replications']:,}",
                "kept" if r["survived"] else "screened out",
            ]
            for r in sorted(
                self.to_records(),
                key=lambda r: (
                    r["system"] != self.best,
                    not r["survived"],
                    r["mean"] * (1 if self.goal == "min" else -1),
                ),
            )
        ]
        columns, notes = (
            [self._naming.heading, self._naming.mean, "replications", "status"],
            self._bookkeeping(f"Method {self.method}"),
        )
        summary = Display(headline, statements, columns, rows, notes, self.warnings, (0, 3))
        return self._with_columns(summary, self._others(self.means))
