"""A published table as data: what to run for each of its rows, and the figures to compare with.

A `simsel.experiments` entry point is a function that returns each table's name and its fields, as plain
dicts. The fields are those of the classes here.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from simsel.simulation.model import Problem

# From what `replicate` returns to the measures of each entry.
Statistic = Callable[[Any], Mapping[str, Mapping[str, float]]]


@attrs.frozen
class PublishedFigure:
    """Someone else's number, with its standard error and the place value of its last digit, where known."""

    value: float
    error: float | None = None
    unit: float = 0.0


def _as_figures(given: Mapping[str, Mapping[str, Any]]) -> dict[str, PublishedFigure]:
    return {measure: PublishedFigure(**fields) for measure, fields in given.items()}


@attrs.frozen(kw_only=True)
class PublishedRow:
    """One row of a table. It is one of three kinds.

    A study of `procedure`, with `options`. `baseline`, the label and setting of another row, adds the
        measure "ratio": this row's total replications over that one's.
    A `statistic` of `replications` replications: a function of what `replicate` returns, which gives
        measures for each of several entries. This row reads `entry`.
    With neither, the true mean of the system named `entry`.

    printed, independent: figures by measure, from the paper and from a second implementation.
    reason: what is known about why the printed figures may not be matched.
    """

    label: str
    setting: str
    problem: str | Callable[..., Problem]
    problem_options: Mapping[str, Any] = attrs.Factory(dict)
    crn: bool | None = None
    procedure: str | None = None
    options: Mapping[str, Any] = attrs.Factory(dict)
    delta: float | None = None
    alpha: float = 0.05
    baseline: Sequence[str] | None = None
    statistic: Statistic | None = None
    replications: int = 0
    entry: str = ""
    printed: dict[str, PublishedFigure] = attrs.field(factory=dict, converter=_as_figures)
    independent: dict[str, PublishedFigure] = attrs.field(factory=dict, converter=_as_figures)
    independent_trials: int | None = None
    reason: str = ""

    @property
    def is_exact(self) -> bool:
        """Whether the row is a true mean, which needs no trials."""
        return self.procedure is None and self.statistic is None


def _as_rows(given: Iterable[Mapping[str, Any]]) -> tuple[PublishedRow, ...]:
    return tuple(PublishedRow(**fields) for fields in given)


@attrs.frozen(kw_only=True)
class PublishedTable:
    """A table of a paper.

    measures: those to report.
    cells: its rows.
    trials, quick_trials: how many to run for each row, by default and with `quick`.
    printed_trials: how many lie behind each printed figure, if the paper says.
    groups: the names of the groups of tables that it belongs to.
    citation: the paper that it comes from.
    abbreviations: what each stands for. A result explains those that appear in it.
    """

    title: str
    measures: Sequence[str]
    cells: tuple[PublishedRow, ...] = attrs.field(converter=_as_rows)
    trials: int = 1
    quick_trials: int = 1
    printed_trials: int | None = None
    groups: Sequence[str] = ()
    note: str = ""
    citation: str = ""
    abbreviations: Mapping[str, str] = attrs.Factory(dict)
