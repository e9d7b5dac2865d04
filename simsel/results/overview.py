"""The result of `summarize`."""

import math
from typing import Any

import attrs

from simsel.results.base import BULK, figure
from simsel.results.responses import WithResponses, missing_notes
from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display

Interval = tuple[float, float]

_MOST_ACROSS, _MOST_ROWS = 3, 200


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Overview(WithResponses):
    """Systems by responses: the result of `summarize`. Its figures are in dicts by system and then by response.

    Attributes
    ----------
    responses : list of str
        Their names.
    response_means : dict
        The plain means.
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
    baseline, alpha
        As given.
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
    levels: dict[str, dict[str, Any]] = attrs.field(factory=dict, metadata=BULK)

    plots = ("estimates", "differences", "frontier", "grid")

    def to_records(self) -> list[dict[str, Any]]:
        return [
            {
                "system": name,
                "response": x,
                "mean": self.response_means[name][x],
                "replications": self.replications[name][x],
            }
            | ({} if self.baseline is None else {"difference": self.differences[name][x]})
            | dict(zip(("low", "high"), self.intervals[name][x], strict=True))
            for x in self.responses
            for name in self.intervals
        ]

    def _cells(self, response: str) -> dict[str, list[str]]:
        """By system: the mean, any difference, and the interval."""
        widths = [high - low for low, high in (own[response] for own in self.intervals.values()) if high > low]
        sizes = [abs(own[response]) for own in self.response_means.values() if math.isfinite(own[response])]
        scale, signed, cells = 3 * max(widths, default=0) or max(sizes, default=0), self.baseline is not None, {}
        for name, own in self.intervals.items():
            ends = [figure(end, scale, signed) for end in own[response]]
            difference = [figure(self.differences[name][response], scale, True)] if signed else []
            compared = ["", ""] if name == self.baseline else [*difference, " to ".join(ends) * all(ends)]
            cells[name] = [figure(self.response_means[name][response], scale), *compared]
        return cells

    def _display(self) -> Display:
        level, cells = percent(self.alpha), {response: self._cells(response) for response in self.responses}
        if self.baseline is None:
            headline, figures = f"Means, with {level} intervals", ["mean", "interval"]
            claim = (
                "Each interval holds for its own mean, not all at once. Overlap does not show that systems are alike."
            )
        else:
            headline, figures = (
                f"Differences from {self._naming.system(self.baseline)}, with {level} intervals",
                ["mean", "difference", "interval"],
            )
            claim = "For each response, the intervals hold together for all the systems."
        counts = [count for own in self.replications.values() for count in own.values()]
        size = f"{min(counts):,}" + f" to {max(counts):,}" * (min(counts) < max(counts))
        notes = [f"Replications for each mean: {size}.", *missing_notes(self.missing), *self.notes]
        if self.baseline is None and len(cells) <= _MOST_ACROSS:
            columns, texts = [self._naming.heading, *cells], [0]
            rows = [[name, *(_joined(*own[name]) for own in cells.values())] for name in self.intervals]
        else:
            columns, texts = ["response", self._naming.heading, *figures], [0, 1]
            rows = [[response, name, *figures] for response, own in cells.items() for name, figures in own.items()]
        return Display(headline, [f"{claim} {SAMPLE_PROVISO}"], columns, rows, notes, self.warnings, texts, _MOST_ROWS)


def _joined(mean: str, interval: str) -> str:
    return f"{mean} ({interval})" if interval else mean
