"""Bring a run's observations, in whatever form, into one shape: for `warmup` and `batch_means`."""

import reprlib
from collections.abc import Iterator, Mapping, Sized
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.numbers import finite_numbers
from simsel.errors import SimselError, listing, unknown
from simsel.simulation.arguments import System
from simsel.simulation.isolation import borrowed_process
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Failure, Simulator, describe
from simsel.toolkit.collectors import Levels, Tally, TimeAverage
from simsel.toolkit.output import Output

_ADVICE = "a list of observations or of (time, value) pairs, or a Tally or TimeAverage made with keep_series=True"


@attrs.frozen
class TimeSeries:
    """One run's values in order. If they are `steps`, each is a level that lasts until the next time."""

    values: Floats
    times: Floats | None = None
    steps: bool = False

    @classmethod
    def of(cls, given: Any, what: str = "The series") -> "TimeSeries":
        given = given.series if isinstance(given, Tally | TimeAverage) else given
        if isinstance(given, Iterator):
            given = list(given)
        if not _is_sequence(given):
            raise SimselError(f"{what} must be {_ADVICE}, not {reprlib.repr(given)}.")
        table = finite_numbers(given, what, (1, 2))
        if table.ndim == 1:
            return cls(table)
        if table.shape[1] != 2:
            raise SimselError(f"{what} must be {_ADVICE}, not a table with {table.shape[1]:,} columns.")
        times, values = table.T
        if (np.diff(times) < 0).any():
            if hasattr(given, "columns") and not _rises(times):
                raise SimselError(
                    f"{what} has the columns {listing(given.columns)}, and the first does not rise as times do. Give "
                    "the one column of values; or the times and then the values, in order of time."
                )
            if _rises(values) and not _rises(times):
                raise SimselError(f"{what} seems to have its times second. A pair is (time, value), in that order.")
            # An entity's row is often written when it leaves, and stamped with when it came.
            times, values = table[times.argsort(kind="stable")].T
        return cls(values, times, isinstance(given, Levels))

    @property
    def kind(self) -> str:
        """In words."""
        return "levels" if self.steps else "plain observations" if self.times is None else "stamped observations"


def replications_of(given: Any) -> list[TimeSeries]:
    """One series, or one for each replication."""
    given = list(given) if isinstance(given, Iterator) else given
    rows = given.to_numpy() if hasattr(given, "to_numpy") else given
    first = next(iter(rows), None) if _is_sequence(rows) else None
    is_pair = _is_sequence(first) and len(first) == 2 and not _is_sequence(next(iter(first)))  # type: ignore[arg-type]
    if is_pair or not (_is_sequence(first) or isinstance(first, Tally | TimeAverage | Iterator)):
        return [TimeSeries.of(given)]
    return alike([TimeSeries.of(row, f"The series of replication {j}") for j, row in enumerate(rows)])


def alike(runs: list[TimeSeries]) -> list[TimeSeries]:
    """`runs`, provided that they are all of one kind."""
    if len(kinds := dict.fromkeys(run.kind for run in runs if len(run.values))) > 1:
        raise SimselError(f"The replications' series must be of one kind, but there are {' and '.join(kinds)}.")
    return runs


def simulated(simulator: Simulator, system: System, replication: int) -> TimeSeries:
    """The series that one replication returns."""
    try:
        with borrowed_process(prints=False):
            returned = simulator.call(system, replication)[0]
        return TimeSeries.of(_picked(returned, simulator.response), "what it returns")
    except (Exception, SystemExit) as error:
        raise simulator.error(system.name, replication, Failure(describe(error), error)) from error


def _picked(returned: Any, response: Response) -> Any:
    returned = returned.value if isinstance(returned, Output) else returned
    if callable(response):
        return response(returned)
    has_names = isinstance(returned, Mapping) or hasattr(returned, "columns")
    if not has_names:
        if isinstance(response, str) and not hasattr(returned, response):
            raise SimselError(f"what it returns has no part named {response!r}")
        if isinstance(response, str):
            return getattr(returned, response)
        return returned if response is None else returned[response]
    names = [key for key, x in returned.items() if _is_sequence(x) or isinstance(x, Tally | TimeAverage)]
    if not names:
        raise SimselError(f"it returns no series. One of its responses must be {_ADVICE}")
    if response is None and len(names) > 1:
        raise SimselError(f"it returns several series ({listing(names)}). Name one with response=")
    if response is not None and response not in names:
        raise unknown("series", response, list(map(str, names)), "in what it returns")
    return returned[names[0] if response is None else response]


def _rises(column: Floats) -> bool:
    """On the whole: nearly every number in the later half is above the one as far into the earlier."""
    half = len(column) // 2
    return bool(np.mean(column[-half:] > column[:half]) > 0.9)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
