"""The results of `screen` and `compare`."""

import heapq
from typing import Any, ClassVar

import attrs

from simsel.errors import names_text
from simsel.results.base import end_figure, figure
from simsel.results.responses import WithResponses
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Screening(WithResponses):
    """Which systems may be best: the result of `screen`.

    Attributes
    ----------
    best : str or None
        The only survivor, or None if there are several.
    survivors : list of str
        The systems that the data cannot rule out.
    means : dict
        Each system's estimate, adjusted by the ``controls`` if there are any.
    replications : dict
        How many each system has.
    method, reason : str
        What was used, and why.
    controls : list of str
        The names of those used.
    correlation : float or None
        The mean correlation between systems, replication by replication; None if unknown.
    goal, alpha
        As given.
    response_means, missing : dict
        As in `Selection`.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> result = simsel.screen({"a": [1, 2, 3], "b": [11, 12, 13], "c": [2, 4, 3]}, goal="min")
    >>> result.best, result.survivors, result.method
    (None, ['a', 'c'], 'individual')
    """

    best: str | None
    survivors: list[str]
    means: dict[str, float]
    replications: dict[str, int]
    method: str
    reason: str
    controls: list[str]
    correlation: float | None
    goal: str
    alpha: float
    _resolution: float
    _plain_means: dict[str, float]

    plots: ClassVar[tuple[str, ...]] = ("means",)

    def to_records(self) -> list[dict[str, Any]]:
        return self._with_records(self._records(), self._others(self._plain_means))

    def _records(self) -> list[dict[str, Any]]:
        standing = set(self.survivors)
        return [
            {
                "system": name,
                "mean": mean,
                "replications": self.replications[name],
                "survived": name in standing,
            }
            for name, mean in self.means.items()
        ]

    def _statements(self) -> list[str]:
        return [
            f"The best system survives such a screen at least {percent(self.alpha)} of the time, provided that the "
            "outputs are normally distributed."
        ]

    def _figures(self, record: dict[str, Any]) -> list[str]:
        return [figure(record["mean"], self._resolution), f"{record['replications']:,}"]

    def _headings(self) -> list[str]:
        return [self._naming.mean, "replications"]

    def _correlations(self) -> list[str]:
        if self.correlation is None:
            return []
        return [f"Replication by replication, the systems' mean correlation is {self.correlation:z.2f}."]

    def _display(self) -> Display:
        naming, kept = self._naming, "may be best" if self.best is None else "best"
        records = sorted(self._records(), key=lambda r: r["mean"] * (1 if self.goal == "min" else -1))
        survivors = naming.systems([r["system"] for r in records if r["survived"]])
        if self.best is not None:
            headline = f"Best ({naming.best(self.goal)}): {survivors}"
        else:
            count = f"{len(self.survivors):,} of {len(self.means):,} systems"
            headline = f"{count} may have the {naming.best(self.goal)}: {survivors}"
        rows = [[r["system"], *self._figures(r), kept if r["survived"] else "ruled out"] for r in records]
        columns = [naming.heading, *self._headings(), "status"]
        notes = [f"Method {self.method}: {self.reason}.", *self._correlations(), *self.notes]
        if self.controls:
            notes.insert(1, f"The means are adjusted by controls: {names_text(self.controls)}.")
        summary = Display(headline, self._statements(), columns, rows, notes, self.warnings, (0, len(columns) - 1))
        return self._with_columns(summary, self._others(self._plain_means), after=len(columns) - 2)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Comparison(Screening):
    """Multiple comparisons with the best: the result of `compare`.

    Attributes
    ----------
    intervals : dict
        Name to (low, high), for its mean minus the best of the others; all hold at once.
    residual_correlation : float or None
        The mean correlation that the controls leave unexplained. ``"yn"`` and ``"nap"`` assume none.
    delta : float or None
        As given.
    more_replications : int or None
        Given a ``delta``, how many more of each survivor settle the choice if the estimates stand.

    See Also
    --------
    Screening : The inherited attributes.

    Examples
    --------
    >>> result = simsel.compare({"a": [1, 2, 3], "b": [2, 4, 3]}, goal="min", delta=0.5)
    >>> [round(end, 1) for end in result.intervals["a"]], result.more_replications
    ([-3.4, 1.4], 5)
    """

    intervals: dict[str, tuple[float, float]]
    residual_correlation: float | None
    delta: float | None
    more_replications: int | None
    _simulated: bool

    plots = ("intervals", "means")

    def _records(self) -> list[dict[str, Any]]:
        sign = 1 if self.goal == "min" else -1
        first, second = heapq.nsmallest(2, self.means, key=lambda name: sign * self.means[name])
        return [
            r
            | dict(zip(("low", "high"), self.intervals[r["system"]], strict=True))
            | {"difference": r["mean"] - self.means[second if r["system"] == first else first]}
            for r in super()._records()
        ]

    def _figures(self, record: dict[str, Any]) -> list[str]:
        difference = figure(record["difference"], self._resolution, True)
        low, high = (end_figure(record[key], self._resolution) for key in ("low", "high"))
        return [*super()._figures(record), difference, f"{low} to {high}"]

    def _headings(self) -> list[str]:
        return [*super()._headings(), "vs best other", "its interval"]

    def _statements(self) -> list[str]:
        statements = [
            f"With {percent(self.alpha)} confidence for all at once, each system's {self._naming.mean} minus the "
            "best of the others lies in its interval, provided that the outputs are normally distributed."
        ]
        if self.more_replications:
            statements.append(
                f"If the estimates stayed as they are, {self.more_replications:,} more replications of each survivor "
                f"would be enough to choose to within {self.delta:g}. They will move, so expect roughly an even "
                "chance, or less on skewed outputs." + " select runs until the choice is settled." * self._simulated
            )
        elif self.more_replications == 0 and self.best is None:
            statements.append(
                f"{self._naming.system(self._safest())} is already within {self.delta:g} of the best, at that "
                "confidence."
            )
        return statements

    def _safest(self) -> str:
        """The survivor that can be least far behind."""
        return min(
            self.survivors, key=lambda name: self.intervals[name][1] if self.goal == "min" else -self.intervals[name][0]
        )

    def _correlations(self) -> list[str]:
        if not self.controls or self.residual_correlation is None:
            return super()._correlations()
        return [
            *super()._correlations(),
            f"The controls leave a residual correlation of {self.residual_correlation:z.2f}.",
        ]
