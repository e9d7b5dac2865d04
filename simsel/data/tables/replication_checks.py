"""Check that each row of a system is one independent replication of that system."""

import shlex

import numpy as np
from scipy import special

from simsel.arrays import Ints
from simsel.data.tables import column_names
from simsel.data.tables.aggregation import AGGREGATE_CHOICES, NO_AGGREGATE
from simsel.data.tables.cells import is_text
from simsel.data.tables.mixed_measures import names_look_like_measures, several_measures_error
from simsel.data.tables.row_filter import where_flag
from simsel.data.tables.run_columns import SplitTable
from simsel.data.tables.table import Column
from simsel.errors import SimselError
from simsel.findings import Finding

_ADVICE_TO_AGGREGATE = f"Make one number of each replication's rows with --aggregate ({AGGREGATE_CHOICES})."
_ADVICE_IF_SEPARATE_RUNS = f"If each row is a separate run, say so with --aggregate {NO_AGGREGATE}."

# The level of the test for an omitted factor. It is small because every spare column of a table is tested.
# It decides only whether to warn.
_FACTOR_TEST_LEVEL = 0.001


def check_rows_are_replications(split: SplitTable) -> list[Finding]:
    """Any warning that the rows may not be replications. It is an error if they seem not to be."""
    refuse_pooled_measures(split)
    run_columns = split.run_columns()
    repeating = [column for column in run_columns if split.repeats(column)]
    rows_have_own_numbers = len(repeating) < len(run_columns)
    for column in repeating:
        if not rows_have_own_numbers or (split.varies(column) and split.factors_within_runs([column])):
            raise _repeated_run_error(split, column)
    if not rows_have_own_numbers:
        step_columns = split.step_columns()
        if step_columns:
            return [_check_step_column(split, step_columns[0])]
    return omitted_factor_warnings(split)


def _check_step_column(split: SplitTable, column: Column) -> Finding:
    """A warning for days or the like, which may be replications. Any other steps are an error."""
    if column_names.is_calendar(column.name) and not split.repeats(column):
        return Finding("table_rows_may_be_steps", column=column.name)
    raise SimselError(
        f"{split.table.origin.name}: column {column.name!r} suggests a row for each step or entity of a run, and such "
        "rows are not independent. Name the column that numbers the runs with --replication, and give --aggregate. "
        + _ADVICE_IF_SEPARATE_RUNS
    )


def refuse_repeated_replications(split: SplitTable) -> None:
    """Rows that are paired by a replication column must have their own numbers, whatever else the user says."""
    column = split.replication_column
    if column is not None and split.repeats(column):
        raise _repeated_run_error(split, column)


def _repeated_run_error(split: SplitTable, column: Column) -> SimselError:
    system, number, rows = _first_repeat(split, column)
    advice = _advice_on_repeats(split, column, rows[0])
    return SimselError(
        f"{split.table.at(rows[1])}: system {system!r} already has replication {number}, on "
        f"{split.table.line_of(rows[0])}. Column {column.name!r} repeats, so a row is not a replication. {advice}"
    )


def _first_repeat(split: SplitTable, column: Column) -> tuple[str, str, list[int]]:
    """The first system that has a run number twice, that number, and its rows."""
    for system in split.systems:
        for (number,), rows in split.rows_by_run(system, [column]).items():
            if len(rows) > 1:
                return system.name, number, rows
    raise AssertionError(f"Column {column.name!r} does not repeat.")


def _advice_on_repeats(split: SplitTable, run_column: Column, example_row: int) -> str:
    step_columns = split.step_columns()
    factors = [column for column in split.factors_within_runs([run_column]) if column not in step_columns]
    if factors:
        factor = factors[0]
        flags = " ".join(f"--system {shlex.quote(name)}" for name in (*split.system_column_names, factor.name))
        return (
            f"Column {factor.name!r} tells them apart. Give {flags}, or keep one value, as in "
            f"{where_flag(factor, example_row)}. If it tells steps or entities apart, give --aggregate instead."
        )
    if step_columns:
        return f"Column {step_columns[0].name!r} shows a row for each step or entity. {_ADVICE_TO_AGGREGATE}"
    if split.replication_column is None:
        return f"{_ADVICE_TO_AGGREGATE} {_ADVICE_IF_SEPARATE_RUNS}"
    return f"{_ADVICE_TO_AGGREGATE} Or number separate runs apart."


def refuse_pooled_measures(split: SplitTable) -> None:
    """Refuse a table in which a column such as "metric" shows that each run has rows for different measures."""
    for column in split.other_columns:
        if _names_measures(split, column) and all(map(split.repeats, split.run_columns())):
            raise several_measures_error(split.table, column)


def _names_measures(split: SplitTable, column: Column) -> bool:
    is_measure = column_names.is_measure(column.name)
    if not is_measure and not column_names.is_variable(column.name):
        return False
    names = set(column.cells)
    if not all(map(is_text, names)) or not column.has_repeats() or not split.varies(column):
        return False
    return is_measure or names_look_like_measures(names)


def omitted_factor_warnings(split: SplitTable) -> list[Finding]:
    """A warning about the first spare column that seems to be a factor of the experiment, if any does."""
    for column in split.other_columns:
        has_few_values = 1 < len(set(column.cells)) <= len(column.cells) / 2
        if has_few_values and _is_significant_factor(split, column):
            example_row = split.systems[0].rows[0]
            warning = Finding(
                "table_factor_omitted",
                column=column.name,
                system_columns=list(split.system_column_names),
                example=str(column.cells[example_row]),
            )
            return [warning]
    return []


def _is_significant_factor(split: SplitTable, column: Column) -> bool:
    """Whether the column is laid out as a factor and moves the response, by an F test pooled over the systems."""
    squares_between = 0.0
    squares_within = 0.0
    degrees_between = 0
    degrees_within = 0
    for system in split.systems:
        cells = [str(column.cells[row]) for row in system.present_rows()]
        if not cells:
            continue
        _, levels = np.unique(cells, return_inverse=True)
        if not _is_laid_out_as_factor(levels):
            return False
        values = system.present_values()
        sizes = np.bincount(levels)
        level_means = np.bincount(levels, values) / sizes
        fitted = level_means[levels]
        squares_between += ((fitted - values.mean()) ** 2).sum()
        squares_within += ((values - fitted) ** 2).sum()
        degrees_between += len(sizes) - 1
        degrees_within += len(values) - len(sizes)
    if degrees_within == 0 or squares_within == 0:
        return False  # without any scatter, the column is the response in other words
    f_statistic = squares_between * degrees_within / (squares_within * degrees_between)
    return bool(special.fdtrc(degrees_between, degrees_within, f_statistic) < _FACTOR_TEST_LEVEL)


def _is_laid_out_as_factor(levels: Ints) -> bool:
    """Whether there are several levels, which occur equally often or each in one block of rows."""
    sizes = np.bincount(levels)
    if len(sizes) < 2:
        return False
    is_balanced = sizes.min() == sizes.max()
    is_in_blocks = np.count_nonzero(np.diff(levels)) < len(sizes)
    return bool(is_balanced or is_in_blocks)
