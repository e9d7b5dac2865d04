"""The results of `screen` and `compare`."""

import heapq
import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from simsel.results.ordering import smaller_is_better
from simsel.results.responses import WithResponses
from simsel.results.text.comparison import comparison_display, screening_display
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
        The published method that the margins start from, and why. Unless you named it, they may be wider than its own,
        and ``details`` then says so.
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
    _resolution: float  # the size of a difference that matters, which sets the decimals of the intervals
    _leader_interval: tuple[float, float] = (math.nan, math.nan)  # for the leader's own mean
    _least_lead: float = math.nan  # a lower confidence bound on a lone survivor's lead over the next best mean
    _errors: dict[str, float] = attrs.Factory(dict)  # the standard errors of `means`
    _allows_for_jumps: bool = False  # whether the margins may be wider than those of the published `method`
    _identifiers: Sequence[str] = ()  # the responses that only say which run it was
    _plain_means: dict[str, float]  # without controls

    plots: ClassVar[tuple[str, ...]] = ("means",)

    @property
    def _leader(self) -> str:
        """The survivor with the best mean."""
        return min(self.survivors, key=lambda name: smaller_is_better(self.means[name], self.goal))

    def to_records(self) -> list[dict[str, Any]]:
        return self._with_response_means(self._records(), self._other_responses(self._plain_means))

    def _records(self) -> list[dict[str, Any]]:
        survivors = set(self.survivors)
        return [
            {"system": name, "mean": mean, "replications": self.replications[name], "survived": name in survivors}
            for name, mean in self.means.items()
        ]

    def _display(self) -> Display:
        return screening_display(self)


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
    _simulated: bool  # whether simsel ran the model, so that `select` could run more

    plots = ("intervals", "means")

    def _records(self) -> list[dict[str, Any]]:
        records = super()._records()
        differences = self._differences_from_best_other()
        for record in records:
            name = record["system"]
            record["low"], record["high"] = self.intervals[name]
            record["difference"] = differences[name]
        return records

    def _differences_from_best_other(self) -> dict[str, float]:
        """Each system's mean minus the best of the other systems' means."""
        first, second = heapq.nsmallest(2, self.means, key=lambda name: smaller_is_better(self.means[name], self.goal))
        differences = {name: mean - self.means[first] for name, mean in self.means.items()}
        differences[first] = self.means[first] - self.means[second]
        return differences

    def _display(self) -> Display:
        return comparison_display(self)
