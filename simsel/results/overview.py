"""The result of `summarize`."""

from collections.abc import Sequence
from typing import Any

import attrs

from simsel.results.base import BULK
from simsel.results.responses import WithResponses
from simsel.results.text.display import Display
from simsel.results.text.overview import overview_display

Interval = tuple[float, float]


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Overview(WithResponses):
    """Systems by responses: the result of `summarize`. Its figures are in dicts by system and then by response.

    Attributes
    ----------
    responses : list of str
        Their names.
    response_means : dict
        The means, adjusted by the ``controls`` if there are any.
        For a name such as ``wait.p95``, the pooled percentile.
    intervals : dict
        (low, high) for the mean or, with a ``baseline``, for the mean minus the baseline's.
    mean_intervals : dict
        For the mean, in either case.
    differences : dict
        Each mean minus the baseline's, over the replications that both have if they are ``paired``. Empty without a
        baseline.
    replications : dict
        How many values each mean is of.
    paired : bool
        Whether the replications were taken as paired.
    controls : list of str
        The names of those used.
    needed : dict
        Given a ``relative_half_width``, an entry for each mean that lacks it: about how many replications in all would
        reach it, or None if that cannot be told. It is empty once all have it.
    consistent : bool or None
        Given ``expected``, whether chance can explain every discrepancy. It is None if that was not or cannot be told.
    expected, discrepancies : dict
        The expected values; and for each, (error, low, high): the estimate minus that value, with an interval. These
        intervals all hold together. Both are empty without ``expected``.
    baseline, alpha, method, relative_half_width
        As given. Only the method ``"t"`` always gives the textbook intervals.
    missing, levels : dict
        As in `Selection`.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> table = simsel.summarize({"old": [9, 10, 11], "new": [4, 5, 6]})
    >>> table.response_means["new"], [round(end, 1) for end in table.intervals["new"]["response"]]
    ({'response': 5.0}, [2.5, 7.5])
    """

    responses: list[str]
    intervals: dict[str, dict[str, Interval]]
    mean_intervals: dict[str, dict[str, Interval]]
    differences: dict[str, dict[str, float]]
    replications: dict[str, dict[str, int]]
    baseline: str | None
    paired: bool
    alpha: float
    method: str = "auto"
    controls: list[str] = attrs.Factory(list)
    relative_half_width: float | None = None
    needed: dict[str, dict[str, int | None]] = attrs.Factory(dict)
    consistent: bool | None = None
    expected: dict[str, dict[str, float]] = attrs.Factory(dict)
    discrepancies: dict[str, dict[str, tuple[float, float, float]]] = attrs.Factory(dict)
    levels: dict[str, dict[str, Any]] = attrs.field(factory=dict, metadata=BULK)
    _seed: int | None = None
    _ran_to_precision: bool = False  # whether the intervals decided how many replications there are
    # Each of these lists some of the responses.
    _identifiers: Sequence[str] = ()  # they only say which run it was
    _constants: Sequence[str] = ()  # they had one value throughout
    _shares: Sequence[str] = ()  # they have the intervals for values that are all 0 or 1
    _widened: Sequence[str] = ()  # some interval is wider than the t interval
    _adjusted: Sequence[str] = ()  # controls were used

    plots = ("estimates", "differences", "frontier", "grid", "response", "distribution")

    def to_records(self) -> list[dict[str, Any]]:
        records = [self._record(name, response) for response in self.responses for name in self.intervals]
        return self._with_parameters(records, self.levels)

    def _record(self, name: str, response: str) -> dict[str, Any]:
        record = {
            "system": name,
            "response": response,
            "mean": self.response_means[name][response],
            "replications": self.replications[name][response],
        }
        if self.baseline is not None:
            record["difference"] = self.differences[name][response]
        record["low"], record["high"] = self.intervals[name][response]
        if self.expected:
            record["expected"] = self.expected.get(name, {}).get(response)
        return record

    def _display(self) -> Display:
        return overview_display(self)
