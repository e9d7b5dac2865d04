"""Check that each row of a system is one independent replication of that system."""

import re
import shlex
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special

from simsel.arrays import Ints
from simsel.data.tables import column_names
from simsel.data.tables.aggregation import AGGREGATE_CHOICES, NO_AGGREGATE
from simsel.data.tables.cells import is_text
from simsel.data.tables.column_profile import CONVINCING_COUNT, is_count
from simsel.data.tables.mixed_measures import names_look_like_measures, several_measures_error
from simsel.data.tables.non_data_rows import is_summary, summary_rows_error
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_filter import where_flag
from simsel.data.tables.run_columns import SplitTable, has_same_levels_in_each
from simsel.data.tables.step_columns import rough_times
from simsel.data.tables.summaries import interval_column
from simsel.data.tables.system_rows import SystemRows
from simsel.data.tables.table import Column, names_of
from simsel.errors import SimselError
from simsel.findings import Finding

_ADVICE_TO_AGGREGATE = f"Make one number of each replication's rows with --aggregate ({AGGREGATE_CHOICES})."
_ADVICE_IF_SEPARATE_RUNS = f"If each row is a separate run, say so with --aggregate {NO_AGGREGATE}."

# The level of the test for an omitted factor. It is small because every spare column of a table is tested.
# It decides only whether to warn.
_FACTOR_TEST_LEVEL = 0.001


def check_rows(split: SplitTable, options: ReaderOptions) -> list[Finding]:
    """Any warning that the rows may not be replications. It is an error if they seem not to be."""
    if options.aggregate == NO_AGGREGATE:
        # Rows that are paired by a replication column must have their own numbers, whatever else the user says.
        if split.replication_column is not None:
            _refuse_repeats(split, split.replication_column)
        return []
    run_columns = split.run_columns()
    repeating = [column for column in run_columns if split.repeats(column)]
    rows_have_own_numbers = len(repeating) < len(run_columns)
    if not rows_have_own_numbers:
        _refuse_pooled_measures(split)
    if options.aggregates:
        return []
    for column in repeating:
        if not rows_have_own_numbers or (split.varies(column) and split.factors_within_runs([column])):
            _refuse_repeats(split, column)
    if not rows_have_own_numbers and (step_columns := split.step_columns()):
        return [_check_step_column(split, step_columns[0])]
    # A column named "replications" may say how many runs a row summarises.
    if any(column is split.replication_column or not column_names.is_run_count(column.name) for column in run_columns):
        return []
    intervals = interval_column(split.table.columns)
    if intervals is not None and intervals not in split.system_columns and intervals.name not in split.rows:
        return [Finding("table_rows_may_be_summaries", column=intervals.name)]
    labels = [column for column in split.other_columns if _tells_rows_apart(split, column)]
    return [Finding("table_rows_told_apart", column=column.name) for column in labels[:1]]


def _tells_rows_apart(split: SplitTable, column: Column) -> bool:
    """Whether the column labels a system's rows one by one, alike in each system, and not by counting them."""
    first_system = [column.cells[row] for row in next(iter(split.rows.values()))]
    if len(set(first_system)) < len(first_system) or not has_same_levels_in_each(column, split.rows.values()):
        return False
    if column_names.is_index(column.name) and not column_names.is_run_count(column.name):
        return False
    numbers = rough_times(first_system)
    if np.isnan(numbers).any():
        digits = [re.sub(r"\D", "", str(cell)) for cell in first_system]
        return len(split.rows) > 1 and column.has_repeats() and not is_count(sorted(rough_times(digits)))
    # Common random numbers also give each system the same inputs, but those are not in order.
    return len(numbers) >= CONVINCING_COUNT and np.diff(numbers).min() > 0 and bool((np.diff(numbers) != 1).any())


def _check_step_column(split: SplitTable, column: Column) -> Finding:
    """A warning for days or the like, which may be replications. Any other steps are an error."""
    if column_names.is_calendar(column.name) and not split.repeats(column):
        return Finding("table_rows_may_be_steps", column=column.name)
    raise SimselError(
        f"{split.table.origin.name}: column {column.name!r} suggests a row for each step or entity of a run, and such "
        "rows are not independent. Name the column that numbers the runs with --replication, and give --aggregate "
        f"({AGGREGATE_CHOICES}). {_ADVICE_IF_SEPARATE_RUNS}"
    )


def _refuse_repeats(split: SplitTable, column: Column) -> None:
    repeat = split.first_repeat(column)
    if repeat is not None:
        system, number, rows = repeat
        raise SimselError(
            f"{split.table.at(rows[1])}: system {system!r} already has replication {number}, on "
            f"{split.table.line_of(rows[0])}. Column {column.name!r} repeats, so a row is not a replication. "
            + _advice_on_repeats(split, column, rows[0])
        )


def _advice_on_repeats(split: SplitTable, run_column: Column, example_row: int) -> str:
    step_columns = split.step_columns()
    factors = [column for column in split.factors_within_runs([run_column]) if column not in step_columns]
    if factors:
        factor = factors[0]
        flags = " ".join(f"--system {shlex.quote(name)}" for name in names_of([*split.system_columns, factor]))
        return (
            f"Column {factor.name!r} tells them apart. Give {flags}, or keep one value, as in "
            f"{where_flag(factor, example_row)}. If it tells steps or entities apart, give --aggregate instead "
            f"({AGGREGATE_CHOICES})."
        )
    if step_columns:
        return f"Column {step_columns[0].name!r} shows a row for each step or entity. {_ADVICE_TO_AGGREGATE}"
    if split.replication_column is None:
        return f"{_ADVICE_TO_AGGREGATE} {_ADVICE_IF_SEPARATE_RUNS}"
    return f"{_ADVICE_TO_AGGREGATE} Or number separate runs apart."


def _refuse_pooled_measures(split: SplitTable) -> None:
    """Refuse a table in which a column shows that the rows hold different measures, or different statistics."""
    for column in split.other_columns:
        names = list(dict.fromkeys(column.cells))
        if not all(map(is_text, names)) or not split.varies(column):
            continue
        are_statistics = sum(map(is_summary, names)) >= max(2, len(names) / 3)
        if are_statistics and not split.run_columns():
            raise summary_rows_error(split.table, column)
        is_variable = column_names.is_variable(column.name) and names_look_like_measures(names)
        is_measure = column_names.is_measure(column.name) or are_statistics
        if column.has_repeats() and (is_measure or is_variable):
            raise several_measures_error(split.table, column)


def spare_factors(split: SplitTable) -> list[Column]:
    """The columns without a role that are laid out as a factor of the experiment, within every system."""
    return [
        column
        for column in split.other_columns
        if column.has_few_values()
        and all(_is_laid_out_as_factor(_levels(column, rows)) for rows in split.rows.values())
    ]


def omitted_factor_warnings(
    split: SplitTable, factors: Sequence[Column], systems: Sequence[SystemRows]
) -> list[Finding]:
    """A warning about the first of the `factors` that moves the response, if any does."""
    for column in factors:
        if _moves_response(column, systems):
            example = str(column.cells[systems[0].rows[0]])
            system_columns = names_of(split.system_columns)
            return [Finding("table_factor_omitted", column=column.name, system_columns=system_columns, example=example)]
    return []


def _levels(column: Column, rows: Iterable[int]) -> Ints:
    """A number from 0 for each distinct cell in these rows."""
    return np.unique([str(column.cells[row]) for row in rows], return_inverse=True)[1]


def _moves_response(column: Column, systems: Sequence[SystemRows]) -> bool:
    """Whether an F test, pooled over the systems, finds that the response depends on the column."""
    squares_between = 0.0
    squares_within = 0.0
    degrees_between = 0
    degrees_within = 0
    for system in systems:
        levels = _levels(column, system.rows)
        values = system.values
        sizes = np.bincount(levels)
        level_means = np.bincount(levels, values) / sizes
        fitted = level_means[levels]
        squares_between += ((fitted - values.mean()) ** 2).sum()
        squares_within += ((values - fitted) ** 2).sum()
        degrees_between += len(sizes) - 1
        degrees_within += len(values) - len(sizes)
    if degrees_between == 0 or np.isclose(squares_between + squares_within, squares_between, atol=0):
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
