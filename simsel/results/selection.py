"""The results of `select` and `estimate_best`."""

from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.errors import names_text
from simsel.protocol import Trace
from simsel.results.base import BULK, Result, Summary, extreme, figure, percent


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Run(Result):
    """What any run of a procedure reports. Its dicts are by system name, in the order given."""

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

    def _bookkeeping(self, method: str) -> list[str]:
        sampling = "common random numbers" if self.crn else "independent systems"
        seed = "" if self.seed is None else f", seed {self.seed}"
        lines = [f"{method}, {sampling}{seed}.", f"Replications: {self.used:,} used, {self.simulated:,} simulated."]
        if self.controls:
            lines.append(f"The decision used controls ({names_text(self.controls)}). The means are plain ones.")
        return lines + self.notes


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Selection(Run):
    """Which system is best.

    best: its name; None if the run stopped early, for the reason in `stopped`.
    survivors: those still in contention: the best with any that tie with it, or all that were left.
    tied: the systems that tie for best, `best` first; empty if there is no tie.
    leader, gap: decided or not, no system is better than `leader` by more than `gap`; None if the procedure
        cannot say.
    outputs, traces: each system's ordinary responses, and the leading pairs' paths, as the plots draw them.
    replications, means: what each system used, and its plain mean over them.
    differences: each mean minus the best's (or the leader's), over the replications that they share.
    adjusted: the same as a sequential procedure judged it, corrected by controls; for up to 12 systems.
    dropped: after how many replications each system was eliminated.
    intervals: for two-stage procedures, MCB intervals among the systems that passed the screen.
    guarantee: "finite-sample", "asymptotic", "heuristic" or "none"; `statement` puts it in words.
    needs: what the procedure needs from a model, beside its output.
    variance: "paired" or "marginal", for a sequential procedure.
    used, simulated: replications in all that the decision rests on, and that this call ran.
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
    needs: str
    variance: str | None
    delta: float
    traces: list[Trace] = attrs.field(metadata=BULK)

    plots = ("race", "replications", "region", "intervals")

    def _status(self, name: str) -> str:
        if name in self.tied:
            return "tied for best"
        if name == self.best:
            return "best"
        if name in self.dropped:
            return f"dropped after {self.dropped[name]:,}"
        return "still in" if self.best is None else "behind at the end"

    def to_records(self) -> list[dict[str, Any]]:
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

    def _surprises(self, sign: float) -> list[str]:
        """Say why, where the table alone would seem to contradict the verdict."""
        ahead = [name for name, gap in self.differences.items() if sign * gap < 0 and name not in self.survivors]
        if self.best is None or not ahead or not self.controls:
            return []
        return [
            f"By plain means, {names_text(ahead)} looks better. Provided that the controls' stated means are right, "
            "that is luck in the random inputs, which they measure and take out."
        ]

    def _summary(self) -> Summary:
        if self.best is None:
            headline = f"Undecided: {self.stopped}. Still in contention: {names_text(self.survivors)}"
        elif self.tied:
            headline = f"Tie for best ({extreme(self.goal)} mean): {names_text(self.tied)}"
        else:
            headline = f"Best ({extreme(self.goal)} mean): {self.best}"
        sign, standing = 1 if self.goal == "min" else -1, set(self.survivors)
        records = sorted(
            self.to_records(),
            key=lambda r: (r["system"] != self.best, r["system"] not in standing, sign * r["difference"]),
        )
        columns = ["system", "mean", "replications", "vs best" if self.best else "vs leader", "status"]
        rows = [
            [
                r["system"],
                figure(r["mean"], self.delta),
                f"{r['replications']:,}",
                "" if r["system"] == self.best else figure(r["difference"], self.delta, signed=True),
                r["status"],
            ]
            for r in records
        ]
        if self.adjusted:
            columns.insert(4, "adjusted")
            for row, r in zip(rows, records, strict=True):
                row.insert(4, figure(self.adjusted.get(r["system"]), self.delta, signed=True))
        if self.intervals:
            columns.append("vs best other")
            for row, r in zip(rows, records, strict=True):
                row.append(" to ".join(figure(r[end], self.delta) for end in ("low", "high") if end in r))
        variance = f", {self.variance} variances" if self.variance else ""
        needs = "" if self.needs == "nothing" else f", from a model with {self.needs}"
        guarantee = "no" if self.guarantee == "none" else self.guarantee
        notes = [f'"{columns[3]}" is the difference in means over the replications that both systems ran.']
        if self.adjusted:
            notes.append(
                '"adjusted" is that difference corrected for luck by the controls, as the procedure judged it.'
            )
        notes += self._bookkeeping(f"Procedure {self.procedure} ({guarantee} guarantee{needs}{variance})")
        return Summary(
            headline,
            [self.statement, *self._surprises(sign)],
            columns,
            rows,
            notes,
            self.warnings,
            (0, columns.index("status")),
        )


def guarantee_statement(guarantee: str, delta: float, alpha: float, k: int, decided: bool, controlled: bool) -> str:
    """What the procedure promises, and no more."""
    if k == 1:
        return "There is only one system, so there was nothing to compare."
    if guarantee == "none":
        return "This procedure gives no guarantee: its choice is only the system that looked best."
    outputs = "controlled outputs" if controlled else "outputs"
    often = {
        "finite-sample": f"at least {percent(alpha)} of the time, provided that the {outputs} are normally distributed",
        "asymptotic": f"about {percent(alpha)} of the time or more",
        "heuristic": f"{percent(alpha)} of the time if its heuristic holds, which is unproven",
    }[guarantee]
    if not decided:
        return f"If one system beats all the others by {delta:g} or more, it is among these {often}."
    return (
        f"If one system beats all the others by {delta:g} or more, this procedure picks it {often}; "
        "systems closer than that may not be told apart."
    )


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class BestMean(Run):
    """How good the best system is.

    estimate, interval: of the best mean; None if the run stopped early, for the reason in `stopped`.
    best: the system that gave the estimate. It need not be the true best.
    survivors: the systems that passed the screening.
    """

    estimate: float | None
    interval: tuple[float, float] | None
    width: float
    method: str

    plots = ("replications",)

    def to_records(self) -> list[dict[str, Any]]:
        standing = set(self.survivors)
        return [
            {"system": name, "mean": self.means[name], "replications": count, "survived": name in standing}
            for name, count in self.replications.items()
        ]

    def _summary(self) -> Summary:
        if self.interval is None:
            headline, statements = f"Undecided: {self.stopped}.", []
        else:
            low, high = (figure(end, self.width) for end in self.interval)
            headline = f"The {extreme(self.goal)} mean is between {low} and {high}"
            statements = [
                f"Such an interval holds it at least {percent(self.alpha)} of the time, provided that the outputs are "
                f"normally distributed. The estimate is {figure(self.estimate, self.width)}, from {self.best}."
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
                key=lambda r: (r["system"] != self.best, not r["survived"], -r["replications"]),
            )
        ]
        columns, notes = (
            ["system", "mean", "replications", "status"],
            self._bookkeeping(f"Method {self.method}"),
        )
        return Summary(headline, statements, columns, rows, notes, self.warnings, (0, 3))
