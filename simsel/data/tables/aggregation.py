"""Make one number of each replication's rows, as the option `aggregate` asks."""

import contextlib
import itertools
import re
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.suspect_values import look_like_levels
from simsel.data.tables import column_names
from simsel.data.tables.cells import name_key, rough_number
from simsel.data.tables.run_columns import SplitTable
from simsel.data.tables.step_columns import is_step_column, rough_times
from simsel.data.tables.system_rows import SystemRows
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.time_column import read_times, time_columns
from simsel.errors import SimselError
from simsel.findings import Finding

NO_AGGREGATE = "none"  # the user's word that each row is a run
TIME_AVERAGE = "time-average"
AGGREGATE_CHOICES = (
    f"mean, sum, max, min, median, last, a quantile such as p95, or {TIME_AVERAGE} for a level such as a queue's length"
)

_FUNCTIONS: dict[str, Callable[[Floats], float]] = {
    "mean": np.mean,
    "sum": np.sum,
    "max": np.max,
    "min": np.min,
    "median": np.median,
    "last": lambda values: values[-1],
}
_PERCENTILE = re.compile(r"[pq](?!0?\.).*|.*%")  # p95 or 95%, but not q0.95


def aggregate_name(aggregate: object) -> str:
    """The option in its usual spelling. A quantile may be given as p95, 95% or 0.95, and is named p95."""
    name = str(aggregate).strip().lower()
    if name_key(name) == name_key(TIME_AVERAGE):
        return TIME_AVERAGE
    if name in _FUNCTIONS:
        return name
    with contextlib.suppress(ValueError):
        percentage = float(name.lstrip("pq").rstrip("%"))
        if not _PERCENTILE.fullmatch(name):
            percentage *= 100
        if 0 < percentage < 100:
            return f"p{percentage:.12g}"
    raise SimselError(f"--aggregate must be {AGGREGATE_CHOICES}, not {aggregate!r}.")


@attrs.frozen
class Aggregation:
    """Each system's `runs`, as their rows in order of time. Each row of the table has an entry in `times`."""

    name: str
    table: Table
    runs: Mapping[str, Sequence[Ints]]
    time_column: Column | None
    times: Floats
    note: Finding
    warnings: Sequence[Finding]

    def apply(self, system: SystemRows) -> SystemRows:
        """The system with one value for each run, which stands at the run's first row."""
        runs = self.runs[system.name]
        values = [self._combine(rows, own) for rows, own in zip(runs, system.values_at(runs), strict=True)]
        return SystemRows(system.name, np.array([rows.min() for rows in runs]), np.array(values, dtype=float))

    def _combine(self, rows: Ints, values: Floats) -> float:
        is_present = ~np.isnan(values)
        if not is_present.any():
            return np.nan
        if self.name in _FUNCTIONS:
            return _FUNCTIONS[self.name](values[is_present])
        if self.name != TIME_AVERAGE:
            return float(np.percentile(values[is_present], float(self.name.removeprefix("p"))))
        # The last row only ends the run. The time for which the level is missing is left out.
        durations = np.diff(self.times[rows], append=self.times[rows[-1]])[is_present]
        if not durations.any():
            raise SimselError(
                f"{self.table.at(rows[0])}: no time passes in this run, so it has no time average. Log its end too."
            )
        return float(np.average(values[is_present], weights=durations))

    def level_warnings(self, systems: Sequence[SystemRows]) -> list[Finding]:
        """A warning if the rows count equally, though they seem to log a level."""
        if self.time_column is None or self.name in (TIME_AVERAGE, "sum", "max", "min", "last"):
            return []
        for system in systems:
            runs = []
            for rows, values in zip(self.runs[system.name], system.values_at(self.runs[system.name]), strict=True):
                is_known = ~np.isnan(values + self.times[rows])
                runs.append((self.times[rows][is_known], values[is_known]))
            if look_like_levels(runs):
                return [Finding("table_levels_not_weighted", aggregate=self.name, column=self.time_column.name)]
        return []


def plan_aggregation(
    split: SplitTable, aggregate: object, controls: Sequence[Column], decimal: str | None
) -> Aggregation:
    """Divide each system's rows into runs, and put each run in order of time."""
    name = aggregate_name(aggregate)
    run_columns = _columns_to_group_by(split)
    runs = {}
    for system, own_rows in split.rows.items():
        rows_by_run = split.rows_by_run(own_rows, run_columns)
        # By run number, so that pairing by position does not depend on which run was written first.
        numbers = sorted(rows_by_run, key=lambda run: [rough_number(label) or 0.0 for label in run])
        runs[system] = [rows_by_run[number] for number in numbers]
    all_runs = [rows for own in runs.values() for rows in own]
    _refuse_varying_controls(split.table, all_runs, controls)

    pooled = [column for column in split.factors_within_runs(run_columns) if not is_step_column(column)]
    note = Finding(
        "table_rows_aggregated", aggregate=name, run_columns=names_of(run_columns), pooled_columns=names_of(pooled)
    )
    warnings = []
    found = time_columns(split.other_columns, all_runs)
    if name == TIME_AVERAGE:
        times = read_times(split.table, found, all_runs, decimal)
        note = Finding(note.code, **note.fields, time_column=found[0].name)
        if any((np.diff(times[rows]) < 0).any() for rows in all_runs):
            warnings.append(Finding("table_times_out_of_order", column=found[0].name))
    else:
        # Without a column that is named as a time, an entity's number orders the rows.
        steps = split.step_columns()
        named = [column for column in found if column_names.is_clock(column.name) or column_names.is_tick(column.name)]
        found = named or steps or found
        times = rough_times(found[0].cells) if found else np.zeros(split.table.row_count)
        if any(column_names.is_entity(column.name) and column.is_distinct_within(all_runs) for column in steps):
            found = []  # each row is an entity, so no level holds from one time to the next
    in_order = {
        system: [np.array(rows)[times[rows].argsort(kind="stable")] for rows in own] for system, own in runs.items()
    }
    return Aggregation(name, split.table, in_order, next(iter(found), None), times, note, warnings)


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


def _refuse_varying_controls(table: Table, runs: Sequence[Sequence[int]], control_columns: Sequence[Column]) -> None:
    for column, rows in itertools.product(control_columns, runs):
        if column.varies_within([rows]):
            raise SimselError(
                f"{table.at(rows[0])}: control {column.name!r} varies within a replication. With "
                "--aggregate, a control needs one value for each."
            )
