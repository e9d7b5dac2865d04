"""Bring a run's observations, in whatever form, into one shape: for `warmup` and `batch_means`."""

import reprlib
from collections.abc import Iterator, Mapping, Sized
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.numbers import finite_numbers
from simsel.errors import SimselError, listing, unknown
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.failures import Failure, failure_reason
from simsel.simulation.isolation import isolated_globals
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Simulator
from simsel.stats.level_logs import looks_like_levels
from simsel.toolkit.collectors import Levels, Tally, TimeAverage
from simsel.toolkit.output import Output

TIME_AVERAGE = "time-average"
AGGREGATES = ("mean", TIME_AVERAGE)

_FORMS = "a list of observations or of (time, value) pairs, or a Tally or TimeAverage made with keep_series=True"
_PAIR_ORDER = "A pair is (time, value), in that order."
# Times may be a little out of order. They rise if more than this share of the later half is above the earlier.
_RISING_SHARE = 0.9


@attrs.frozen
class TimeSeries:
    """One run's values in order. If they `are_levels`, each lasts until the next time."""

    values: Floats
    times: Floats | None = None
    are_levels: bool = False
    notes: tuple[Finding, ...] = ()  # of how the series was read, as are the warnings
    warnings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, given: Any, aggregate: str | None, what: str = "The series") -> "TimeSeries":
        """Read a series in any form. `aggregate` is one of `AGGREGATES` or None, and `what` is its name in an error."""
        is_collector = isinstance(given, Tally | TimeAverage)
        if is_collector:
            given = given.series
        if isinstance(given, Iterator):
            given = list(given)
        if not _is_sequence(given):
            raise SimselError(f"{what} must be {_FORMS}, not {reprlib.repr(given)}.")
        if aggregate == TIME_AVERAGE and _index_may_hold_times(given):
            given = list(given.items())
        table = finite_numbers(given, what, dimensions=(1, 2))
        if table.ndim == 1:
            return _plain_series(given, table, aggregate, what)
        if table.shape[1] != 2:
            raise SimselError(f"{what} must be {_FORMS}, not a table with {table.shape[1]:,} columns.")

        are_levels = isinstance(given, Levels)
        if aggregate is not None:
            are_levels = aggregate == TIME_AVERAGE
        warnings = []
        if not is_collector and not isinstance(given, Levels):
            if _only_falls(table[:, 0]) and not _mostly_rises(table[:, 1]):
                table = table[::-1]
                warnings.append(Finding("series_reversed"))
            _require_times_first(given, table, what)
            # An entity's row is often written when it leaves, and stamped with when it came.
            table = table[table[:, 0].argsort(kind="stable")]
            if aggregate is None and looks_like_levels(*table.T):
                warnings.append(Finding("series_looks_like_levels"))
        times, values = table.T
        return cls(values, times, are_levels, warnings=tuple(warnings))

    @property
    def kind(self) -> str:
        """What an error calls this kind of series."""
        if self.are_levels:
            return "levels"
        if self.times is None:
            return "plain observations"
        return "stamped observations"


def _plain_series(given: Any, values: Floats, aggregate: str | None, what: str) -> TimeSeries:
    """A series without times."""
    if aggregate == TIME_AVERAGE:
        raise SimselError(
            f'{what} has no times, and aggregate="{TIME_AVERAGE}" needs them. Give (time, level) pairs, with a pair '
            "for each change."
        )
    if not _index_may_hold_times(given):
        return TimeSeries(values)
    warnings = []
    index = given.index
    if aggregate is None and index.is_monotonic_increasing and looks_like_levels(index.to_numpy(float), values):
        warnings.append(Finding("series_looks_like_levels"))
    return TimeSeries(values, notes=(Finding("series_index_ignored"),), warnings=tuple(warnings))


def _index_may_hold_times(series: Any) -> bool:
    """Whether this is a pandas Series with an index of floats."""
    is_pandas_series = getattr(series, "ndim", 0) == 1 and hasattr(series, "iloc")
    return is_pandas_series and series.index.dtype.kind == "f"


def _require_times_first(given: Any, table: Floats, what: str) -> None:
    """Refuse a table of two columns unless its first column rises, as times do."""
    first, second = table.T
    if len(first) < 2 or _only_falls(-first) or _mostly_rises(first):
        return
    if hasattr(given, "columns"):
        raise SimselError(
            f"{what} has the columns {listing(given.columns)}, and the first does not rise as times do. Give "
            "the one column of values; or the times and then the values, in order of time."
        )
    if first.min() == first.max():
        raise SimselError(f"{what} covers no stretch of time: every pair starts with {first[0]:g}. {_PAIR_ORDER}")
    if _mostly_rises(second):
        raise SimselError(f"{what} seems to have its times second. {_PAIR_ORDER}")
    raise SimselError(
        f"{what} has pairs whose first numbers do not rise as times do. Give the values alone, in the order in which "
        "they came; or the (time, value) pairs of one run, in order of time."
    )


def _only_falls(column: Floats) -> bool:
    """Whether the numbers fall somewhere, and rise nowhere."""
    steps = np.diff(column)
    return bool((steps < 0).any() and (steps <= 0).all())


def _mostly_rises(column: Floats) -> bool:
    """Whether nearly every number in the later half is above the one at the same place in the earlier half."""
    half = len(column) // 2
    return bool(np.mean(column[-half:] > column[:half]) > _RISING_SHARE)


def as_runs(given: Any, aggregate: str | None) -> list[TimeSeries]:
    """The runs in what a user gives: one series, or a series for each replication."""
    if isinstance(given, Iterator):
        given = list(given)
    rows = given
    if hasattr(given, "to_numpy"):
        rows = given.to_numpy()
    if not _holds_several_series(rows):
        return [TimeSeries.of(given, aggregate)]
    runs = [TimeSeries.of(row, aggregate, f"The series of replication {j}") for j, row in enumerate(rows)]
    _require_one_kind(runs)
    return runs


def _holds_several_series(rows: Any) -> bool:
    """Whether the first item is itself a series, and not a number or a (time, value) pair."""
    if not _is_sequence(rows):
        return False
    first: Any = next(iter(rows), None)
    if _is_sequence(first):
        is_pair = len(first) == 2 and not _is_sequence(next(iter(first)))
        return not is_pair
    return isinstance(first, Tally | TimeAverage | Iterator)


def _require_one_kind(runs: list[TimeSeries]) -> None:
    kinds = dict.fromkeys(run.kind for run in runs if len(run.values))
    if len(kinds) > 1:
        raise SimselError(f"The replications' series must be of one kind, but there are {' and '.join(kinds)}.")


def simulate_runs(simulator: Simulator, system: System, n: int, aggregate: str | None) -> list[TimeSeries]:
    """The series that the first n replications of a system return."""
    runs = [_simulate_run(simulator, system, replication, aggregate) for replication in range(n)]
    _require_one_kind(runs)
    return runs


def _simulate_run(simulator: Simulator, system: System, replication: int, aggregate: str | None) -> TimeSeries:
    try:
        with isolated_globals(prints=False):
            returned = simulator.call(system, replication)[0]
        return TimeSeries.of(_chosen_series(returned, simulator.response), aggregate, "what it returns")
    except (Exception, SystemExit) as error:
        raise simulator.error(system.name, replication, Failure(failure_reason(error), error)) from error


def _chosen_series(returned: Any, response: Response) -> Any:
    """The part of what a model returned that `response` picks."""
    if isinstance(returned, Output):
        returned = returned.value
    if callable(response):
        return response(returned)
    if isinstance(returned, Mapping) or hasattr(returned, "columns"):
        return _named_series(returned, response)
    if response is None:
        return returned
    if not isinstance(response, str):
        return returned[response]
    if not hasattr(returned, response):
        raise SimselError(f"what it returns has no part named {response!r}")
    return getattr(returned, response)


def _named_series(returned: Any, response: str | int | None) -> Any:
    """The series in a mapping or a DataFrame that has the name `response`, or else its only series."""
    names = [name for name, value in returned.items() if _is_sequence(value) or isinstance(value, Tally | TimeAverage)]
    if not names:
        raise SimselError(f"it returns no series. One of its responses must be {_FORMS}")
    if response is None:
        if len(names) > 1:
            raise SimselError(f"it returns several series ({listing(names)}). Name one with response=")
        return returned[names[0]]
    if response not in names:
        raise unknown("series", response, [str(name) for name in names], "in what it returns")
    return returned[response]


def _is_sequence(value: Any) -> bool:
    """Whether this is a list, an array or the like. Text, a mapping and an array of no dimensions are not."""
    if isinstance(value, str | bytes | Mapping):
        return False
    return isinstance(value, Sized) and getattr(value, "ndim", 1) > 0
