"""Make one number of each replication's rows, as the option `aggregate` asks."""

import contextlib
import functools
import re
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import column_names
from simsel.data.tables.cells import is_text, rough_number
from simsel.data.tables.run_columns import SplitTable
from simsel.data.tables.step_columns import is_step_column
from simsel.data.tables.system_rows import SystemRows
from simsel.data.tables.table import Column, Table, names_of
from simsel.errors import SimselError
from simsel.findings import Finding

NO_AGGREGATE = "none"  # the user's word that each row is a run
AGGREGATE_CHOICES = "mean, sum, max, min, median, last, or a quantile such as p95"

_FUNCTIONS: dict[str, Callable[[Floats], float]] = {
    "mean": np.mean,
    "sum": np.sum,
    "max": np.max,
    "min": np.min,
    "median": np.median,
    "last": lambda values: values[-1],
}
_PERCENTILE = re.compile(r"[pq](?!0?\.).*|.*%")  # p95 or 95%, but not q0.95


def aggregate_function(aggregate: object) -> Callable[[Floats], float]:
    """The function that the option names. A quantile is p95, 95% or 0.95."""
    name = _as_name(aggregate)
    if name in _FUNCTIONS:
        return _FUNCTIONS[name]
    return functools.partial(np.quantile, q=_quantile_level(aggregate))


def aggregate_word(aggregate: object) -> str | None:
    """What goes before the response's name, as in "p95 wait". A mean of means needs nothing."""
    name = _as_name(aggregate)
    if aggregate is None or name in ("mean", NO_AGGREGATE):
        return None
    if name == "sum":
        return "total"
    if name in _FUNCTIONS:
        return name
    return f"p{100 * _quantile_level(aggregate):g}"


def _as_name(aggregate: object) -> str:
    return str(aggregate).strip().lower()


def _quantile_level(aggregate: object) -> float:
    name = _as_name(aggregate)
    with contextlib.suppress(ValueError):
        level = float(name.lstrip("pq").rstrip("%"))
        if _PERCENTILE.fullmatch(name):
            level /= 100
        if 0 < level < 1:
            return level
    raise SimselError(f"--aggregate must be {AGGREGATE_CHOICES}, not {aggregate!r}.")


def aggregate_runs(
    split: SplitTable, aggregate: object, control_columns: Sequence[Column]
) -> tuple[SplitTable, Finding]:
    """The systems with one value for each run, which stands at the run's first row; and a note."""
    combine = aggregate_function(aggregate)
    run_columns = _columns_to_group_by(split)
    clock = _clock_column(split)
    systems = []
    for system in split.systems:
        runs = _runs_in_order(split, system, run_columns)
        _refuse_varying_controls(split.table, runs, control_columns)
        value_of_row = dict(zip(system.rows, system.values.tolist(), strict=True))
        values = []
        for rows in runs:
            run_values = [value_of_row[row] for row in _in_order_of_time(rows, clock)]
            values.append(combine(np.array(run_values)))
        first_rows = [rows[0] for rows in runs]
        systems.append(SystemRows(system.name, first_rows, np.array(values, dtype=float)))

    note = Finding(
        "table_rows_aggregated",
        aggregate=str(aggregate),
        run_columns=names_of(run_columns),
        pooled_columns=[column.name for column in split.factors_within_runs(run_columns) if not is_step_column(column)],
    )
    return attrs.evolve(split, systems=systems), note


def _columns_to_group_by(split: SplitTable) -> list[Column]:
    columns = split.run_columns()
    if not columns:
        raise SimselError(
            f"{split.table.origin.name}: --aggregate needs the column that numbers the runs. Name it with "
            "--replication, and add --unpaired unless equal numbers mean common random numbers."
        )
    columns = [column for column in columns if split.repeats(column)] or columns
    # Beside a count of runs, a count of iterations is of the steps within each run.
    return [column for column in columns if not column.name.lower().startswith("iter")] or columns


def _clock_column(split: SplitTable) -> Column | None:
    """The column of numbers that orders a run's rows, if any. A time is preferred to an entity's number."""
    times = [
        column
        for column in split.other_columns
        if column_names.is_tick(column.name) or column_names.is_clock(column.name)
    ]
    for column in times + split.step_columns():
        if not any(map(is_text, set(column.cells))):
            return column
    return None


def _runs_in_order(split: SplitTable, system: SystemRows, run_columns: Sequence[Column]) -> list[list[int]]:
    """Each run's rows, by run number, so that pairing by position does not depend on which run was written first."""
    rows_by_run = split.rows_by_run(system, run_columns)
    runs = sorted(rows_by_run, key=lambda run: [rough_number(label) or 0.0 for label in run])
    return [rows_by_run[run] for run in runs]


def _in_order_of_time(rows: list[int], clock: Column | None) -> list[int]:
    if clock is None:
        return rows
    return sorted(rows, key=lambda row: rough_number(clock.cells[row]) or 0)


def _refuse_varying_controls(table: Table, runs: Sequence[Sequence[int]], control_columns: Sequence[Column]) -> None:
    for column in control_columns:
        for rows in runs:
            if len({column.cells[row] for row in rows}) > 1:
                raise SimselError(
                    f"{table.at(rows[0])}: control {column.name!r} varies within a replication. With "
                    "--aggregate, a control needs one value for each."
                )
