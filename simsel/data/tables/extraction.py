"""From a table whose layout is known to a `Dataset`, with notes on what was read and warnings of what is in doubt."""

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.data.sample import CONTROL, RESPONSE, Sample
from simsel.data.tables import column_names, mixed_measures, replication_checks
from simsel.data.tables.aggregation import NO_AGGREGATE, aggregate_runs, aggregate_word
from simsel.data.tables.cells import as_label, is_number
from simsel.data.tables.layout import LongLayout, WideLayout
from simsel.data.tables.numeric_columns import decimal_mark, read_numbers
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_per_system import UNNAMED_RESPONSE
from simsel.data.tables.run_columns import SplitTable
from simsel.data.tables.system_rows import SystemRows, missing_response_warnings, split_long_table, split_wide_table
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.units import strip_unit, unit_note
from simsel.errors import SimselError, listing
from simsel.findings import Finding

KnownMeans = Mapping[Column, float | Column]  # each control's column, with its known mean or the column of that


def extract_dataset(
    table: Table,
    layout: LongLayout | WideLayout,
    replication_column: Column | None,
    known_means: KnownMeans,
    options: ReaderOptions,
    systems_are_given: bool,
) -> Dataset:
    """The table's replications, by system in order of first appearance.

    `systems_are_given` says that the user chose the columns that are, or name, the systems.
    """
    response_columns = _response_columns(layout)
    control_columns = columns_of_controls(known_means)
    _refuse_different_units(table, response_columns)
    without_unit = {column: strip_unit(table, column) for column in response_columns + control_columns}
    decimal, decimal_notes = decimal_mark(
        table, options.decimal, list(without_unit.values()), _context_for_decimal_mark(table, layout)
    )
    notes = [*table.origin.notes, *decimal_notes]
    warnings = _encoding_warnings(table)

    systems, splitting_warnings = _split_into_systems(table, layout, without_unit, decimal)
    warnings += splitting_warnings
    used_columns = [*layout.systems, *response_columns, *control_columns, replication_column]
    split = SplitTable(
        table=table,
        systems=systems,
        system_column_names=_system_column_names(table, layout),
        replication_column=replication_column,
        other_columns=[column for column in table.columns if column not in used_columns],
    )
    warnings += _check_systems_are_not_measures(split, layout, systems_are_given)

    if options.aggregate is None:
        warnings += replication_checks.check_rows_are_replications(split)
    elif options.aggregate == NO_AGGREGATE:
        replication_checks.refuse_repeated_replications(split)
        warnings += replication_checks.omitted_factor_warnings(split)
    else:
        replication_checks.refuse_pooled_measures(split)
        split, aggregation_note = aggregate_runs(split, options.aggregate, control_columns)
        notes.append(aggregation_note)
        warnings += replication_checks.omitted_factor_warnings(split)

    samples = _samples(split, known_means, without_unit, decimal)
    if response_columns[0].unit:
        notes.append(unit_note(response_columns[0].unit))
    notes += _pairing_notes(layout, replication_column)
    dataset = Dataset.from_samples(
        samples,
        labels=_replication_labels(split, decimal),
        response_name=_response_name(layout, options.aggregate),
        factor=_factor_name(table, layout, list(samples)),
        notes=[_size_note(layout, samples), *notes],
        warnings=warnings,
    )
    if replication_column is None:
        return dataset
    return attrs.evolve(dataset, paired=True, pairing_evidence=Finding("pairing_from_column"))


def columns_of_controls(known_means: KnownMeans) -> list[Column]:
    """The controls' columns, and then those that hold their means."""
    mean_columns = [mean for mean in known_means.values() if isinstance(mean, Column)]
    return [*known_means, *mean_columns]


def _response_columns(layout: LongLayout | WideLayout) -> list[Column]:
    if isinstance(layout, LongLayout):
        return [layout.response]
    return list(layout.systems)


def _system_column_names(table: Table, layout: LongLayout | WideLayout) -> list[str]:
    """The table's own columns whose cells name the systems."""
    if isinstance(layout, WideLayout):
        return []
    return [column.name for column in layout.systems if column in table.columns]


def _refuse_different_units(table: Table, columns: Sequence[Column]) -> None:
    if len({column.unit for column in columns}) > 1:
        found = listing(f"{column.name} ({column.unit or 'no unit'})" for column in columns)
        raise SimselError(f"{table.origin.name}: the columns are in different units, so cannot be ranked: {found}.")


def _context_for_decimal_mark(table: Table, layout: LongLayout | WideLayout) -> Sequence[Column]:
    """The columns that may show the decimal mark if the responses do not."""
    if isinstance(layout, WideLayout):
        return []
    if table.origin.delimiter in (",", None):
        # There, a system such as "20,40" is more likely a pair of settings than a fraction.
        return [column for column in table.columns if column not in layout.systems]
    return table.columns


def _encoding_warnings(table: Table) -> list[Finding]:
    origin = table.origin
    if origin.guessed_encoding is None:
        return []
    return [Finding("table_encoding_guessed", source=origin.name, encoding=origin.guessed_encoding)]


def _split_into_systems(
    table: Table, layout: LongLayout | WideLayout, without_unit: Mapping[Column, Column], decimal: str
) -> tuple[list[SystemRows], list[Finding]]:
    """The systems that have a response, and warnings."""
    if isinstance(layout, LongLayout):
        layout = attrs.evolve(layout, response=without_unit[layout.response])
        systems, warnings = split_long_table(table, layout, decimal)
    else:
        layout = attrs.evolve(layout, systems=[without_unit[column] for column in layout.systems])
        systems, warnings = split_wide_table(table, layout, decimal)

    repeated = [name for name, uses in Counter(system.name for system in systems).items() if uses > 1]
    if repeated:
        raise SimselError(f"{table.origin.name} has several systems named {listing(repeated)}. Rename them.")
    warnings += missing_response_warnings(table, systems)
    systems = [system for system in systems if not np.isnan(system.values).all()]
    if not systems:
        raise SimselError(f"{table.origin.name} holds no responses: every one is missing or is not a number.")
    return systems, warnings


def _check_systems_are_not_measures(
    split: SplitTable, layout: LongLayout | WideLayout, systems_are_given: bool
) -> list[Finding]:
    responses = {system.name: system.present_values() for system in split.systems}
    if isinstance(layout, LongLayout):
        mixed_measures.refuse_measure_column_as_system(split.table, layout, responses)
    if systems_are_given:
        return []
    if isinstance(layout, LongLayout):
        return mixed_measures.check_names_are_systems(split.table, layout, responses)
    return mixed_measures.check_columns_are_systems(split.table, layout, responses)


def _samples(
    split: SplitTable, known_means: KnownMeans, without_unit: Mapping[Column, Column], decimal: str
) -> dict[str, Sample]:
    """Each system's responses, with its controls minus their known means."""
    columns = {system.name: {RESPONSE: system.present_values()} for system in split.systems}
    for control, mean in known_means.items():
        mean_values = _mean_values(split.table, mean, without_unit, decimal)
        centred = read_numbers(split.table, without_unit[control], decimal) - mean_values
        for system in split.systems:
            rows = np.array(system.present_rows(), dtype=np.int64)
            _refuse_missing_control(split.table, control, rows[np.isnan(centred[rows])].tolist())
            columns[system.name][CONTROL + control.name] = centred[rows]
    centred_means = {CONTROL + control.name: 0.0 for control in known_means}
    return {name: Sample(own_columns, dict(centred_means)) for name, own_columns in columns.items()}


def _mean_values(
    table: Table, mean: float | Column, without_unit: Mapping[Column, Column], decimal: str
) -> float | Floats:
    """A control's known mean: one number, or one for each row."""
    if isinstance(mean, Column):
        return read_numbers(table, without_unit[mean], decimal)
    return mean


def _refuse_missing_control(table: Table, control: Column, missing_rows: Sequence[int]) -> None:
    if missing_rows:
        raise SimselError(
            f"{table.at(missing_rows[0])}: control {control.name!r} or its mean is missing, though the "
            "response is not. Fill it in, or leave out that --control."
        )


def _replication_labels(split: SplitTable, decimal: str) -> list[list[str]]:
    """For each system, each response's entry in the replication column.

    Without that column, it is the position from 1 among the system's rows, counting those without a response.
    """
    column = split.replication_column
    if column is None:
        return [[str(position + 1) for position in system.present_positions()] for system in split.systems]
    labels = {cell: as_label(cell, decimal) for cell in set(column.cells)}
    return [[labels[column.cells[row]] for row in system.present_rows()] for system in split.systems]


def _response_name(layout: LongLayout | WideLayout, aggregate: object) -> str | None:
    """Such as "wait" or "p95 wait", where the table or the options say."""
    words = [aggregate_word(aggregate)]
    if isinstance(layout, LongLayout) and layout.response.name != UNNAMED_RESPONSE:
        words.append(layout.response.name)
    return " ".join(word for word in words if word) or None


def _factor_name(table: Table, layout: LongLayout | WideLayout, system_names: Sequence[str]) -> str | None:
    """The one column whose levels are the systems' names, unless the names are clear without it."""
    if isinstance(layout, WideLayout) or len(layout.systems) > 1:
        return None
    (column,) = layout.systems
    if not column.has_name or column not in table.columns:
        return None
    if any("=" in name for name in system_names):
        return None
    if column_names.is_system(column.name) and not all(map(is_number, system_names)):
        return None
    return column.name


def _size_note(layout: LongLayout | WideLayout, samples: Mapping[str, Sample]) -> Finding:
    counts = [len(sample) for sample in samples.values()]
    if isinstance(layout, WideLayout):
        return Finding("table_read_wide", counts=counts)
    return Finding(
        "table_read_long", system_columns=names_of(layout.systems), response=layout.response.name, counts=counts
    )


def _pairing_notes(layout: LongLayout | WideLayout, replication_column: Column | None) -> list[Finding]:
    if replication_column is not None:
        return [Finding("table_replication_column", column=replication_column.name)]
    if not layout.indexes:
        return []
    # An unnamed index is never the column that the user would want to name.
    named = [column for column in layout.indexes if column.has_name]
    return [Finding("table_index_not_paired", columns=names_of(named or layout.indexes))]
