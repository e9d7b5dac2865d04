"""From a table whose layout is known to datasets, with notes on what was read and warnings of what is in doubt.

What does not depend on the response is done once, so that the time taken is in proportion to the cells.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data import suspect_values
from simsel.data.dataset import Dataset
from simsel.data.sample import CONTROL, RESPONSE, Sample
from simsel.data.tables import column_names, mixed_measures, replication_checks
from simsel.data.tables.aggregation import TIME_AVERAGE, Aggregation, aggregate_name, plan_aggregation
from simsel.data.tables.cells import as_label, is_number
from simsel.data.tables.layout import GivenColumns, OneSystem, TableLayout
from simsel.data.tables.numeric_columns import decimal_mark, read_numbers
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_per_system import UNNAMED_RESPONSE
from simsel.data.tables.run_columns import SplitTable
from simsel.data.tables.system_rows import SystemRows, missing_response_warnings, split_long_table, split_wide_table
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.units import strip_unit, unit_notes
from simsel.errors import SimselError, listing
from simsel.findings import Finding

DatasetsByResponse = dict[Column, Dataset]


def extract_datasets(
    table: Table, layout: TableLayout, given: GivenColumns, options: ReaderOptions, systems_are_given: bool
) -> DatasetsByResponse:
    """Each response's replications. `systems_are_given` says that the user vouched for the systems."""
    bare = {column: strip_unit(table, column) for column in (*layout.responses, *given.controls)}
    decimal, decimal_notes = decimal_mark(table, options.decimal, list(bare.values()), _decimal_context(table, layout))
    notes = [*table.origin.notes, *decimal_notes]
    by_response, warnings = _split_into_systems(table, layout, bare, decimal)
    centred_controls = {}
    for control, mean in given.known_means.items():
        means = read_numbers(table, bare[mean], decimal) if isinstance(mean, Column) else mean
        centred_controls[control] = read_numbers(table, bare[control], decimal) - means

    split = _split_table(table, layout, given, options, list(by_response.values()))
    first_values = _present(next(iter(by_response.values())))
    mixed_measures.refuse_measure_column_as_system(table, layout, first_values)
    if not systems_are_given and len(by_response) == 1:
        warnings += mixed_measures.check_systems_are_not_measures(table, layout, first_values)
    warnings += replication_checks.check_rows(split, options)
    aggregation = None
    if options.aggregates:
        aggregation = plan_aggregation(split, options.aggregate, given.controls, options.decimal)
        notes.append(aggregation.note)
        warnings += aggregation.warnings
        split = attrs.evolve(split, rows={name: [rows.min() for rows in own] for name, own in aggregation.runs.items()})
        if aggregation.name == TIME_AVERAGE:
            by_response = {column: own for column, own in by_response.items() if column is not aggregation.time_column}
    factors = replication_checks.spare_factors(split)

    datasets = {}
    for response, systems in by_response.items():
        systems, own_warnings = _replications(table, systems, aggregation)
        present = [system.present() for system in systems]
        samples = {system.name: _sample(table, system, centred_controls) for system in present}
        counts = [len(sample) for sample in samples.values()]
        size = Finding(
            "table_read_long", system_columns=names_of(layout.systems), response=response.name, counts=counts
        )
        if layout.is_wide:
            size = Finding("table_read_wide", counts=counts)
        datasets[response] = Dataset.from_samples(
            samples,
            labels=[_replication_labels(system, given.replication, decimal) for system in systems],
            paired=True if given.replication else None,
            pairing_evidence=Finding("pairing_from_column") if given.replication else None,
            response_name=_response_name(response, aggregation),
            factor=_factor_name(split, list(samples)),
            notes=[size, *notes, *unit_notes(response.unit), *_pairing_notes(layout, given.replication)],
            warnings=[*warnings, *own_warnings, *replication_checks.omitted_factor_warnings(split, factors, present)],
        )
    return datasets


def _decimal_context(table: Table, layout: TableLayout) -> Sequence[Column]:
    """The columns that may show the decimal mark if the responses do not."""
    if layout.is_wide:
        return []
    if table.origin.delimiter in (",", None):
        # There, a system such as "20,40" is more likely a pair of settings than a fraction.
        return [column for column in table.columns if column not in layout.systems]
    return table.columns


def _split_into_systems(
    table: Table, layout: TableLayout, bare: Mapping[Column, Column], decimal: str
) -> tuple[dict[Column, list[SystemRows]], list[Finding]]:
    """Each response's systems, and warnings. A wide table's one response is a column without cells."""
    origin = table.origin
    if layout.is_wide:
        units = {column.unit for column in layout.responses}
        if len(units) > 1:
            found = listing(f"{column.name} ({column.unit or 'no unit'})" for column in layout.responses)
            raise OneSystem(f"{origin.name}: the columns are in different units, so cannot be ranked: {found}.")
        systems, warnings = split_wide_table(table, [bare[column] for column in layout.responses], decimal)
        by_response = {Column(UNNAMED_RESPONSE, [], unit="".join(units)): systems}
    else:
        values = [read_numbers(table, bare[column], decimal) for column in layout.responses]
        each, warnings = split_long_table(table, layout.systems, values, decimal)
        by_response = dict(zip(layout.responses, each, strict=True))

    for systems in by_response.values():
        repeated = [name for name, uses in Counter(system.name for system in systems).items() if uses > 1]
        if repeated:
            raise SimselError(f"{origin.name} has several systems named {listing(repeated)}. Rename them.")
        if not _present(systems):
            raise SimselError(f"{origin.name} holds no responses: every one is missing or is not a number.")
    if layout.without_numbers:
        warnings.insert(0, Finding("table_columns_without_numbers", columns=names_of(layout.without_numbers)))
    if origin.guessed_encoding:
        warnings.insert(0, Finding("table_encoding_guessed", source=origin.name, encoding=origin.guessed_encoding))
    return by_response, warnings


def _present(systems: Sequence[SystemRows]) -> dict[str, Floats]:
    """The responses that are not missing, of each system that has any."""
    return {system.name: values for system in systems if len(values := system.values[~np.isnan(system.values)])}


def _split_table(
    table: Table,
    layout: TableLayout,
    given: GivenColumns,
    options: ReaderOptions,
    by_response: Sequence[list[SystemRows]],
) -> SplitTable:
    # In a log of levels, a row without a value still ends the level before it.
    needs_every_row = options.aggregates and aggregate_name(options.aggregate) == TIME_AVERAGE
    rows = {}
    for same_system in zip(*by_response, strict=True):
        has_response = ~np.isnan([system.values for system in same_system]).all(axis=0)
        if has_response.any():
            rows[same_system[0].name] = same_system[0].rows[has_response | needs_every_row].tolist()
    used = {*layout.systems, *given.responses, *given.controls, given.replication}
    if len(by_response) == 1:  # among several that the user did not name, one may be a factor or the time
        used.update(layout.responses)
    return SplitTable(
        table=table,
        rows=rows,
        system_columns=[column for column in layout.systems if column in table.columns],
        replication_column=given.replication,
        other_columns=[column for column in table.columns if column not in used],
    )


def _replications(
    table: Table, systems: list[SystemRows], aggregation: Aggregation | None
) -> tuple[list[SystemRows], list[Finding]]:
    """The systems that have a response, with a value for each replication; and warnings about the values."""
    present = _present(systems)
    warnings = missing_response_warnings(table, systems) + suspect_values.placeholder_warnings(present)
    systems = [system for system in systems if system.name in present]
    if aggregation is not None:
        warnings += aggregation.level_warnings(systems)
        systems = [aggregation.apply(system) for system in systems]
    return systems, warnings + suspect_values.repetition_warnings(_present(systems))


def _sample(table: Table, system: SystemRows, centred_controls: Mapping[Column, Floats]) -> Sample:
    """The system's responses, with its controls minus their known means."""
    controls = {}
    for control, centred in centred_controls.items():
        missing_rows = system.rows[np.isnan(centred[system.rows])]
        if len(missing_rows):
            raise SimselError(
                f"{table.at(missing_rows[0])}: control {control.name!r} or its mean is missing, though the "
                "response is not. Fill it in, or leave out that --control."
            )
        controls[CONTROL + control.name] = centred[system.rows]
    return Sample({RESPONSE: system.values, **controls}, dict.fromkeys(controls, 0.0))


def _replication_labels(system: SystemRows, column: Column | None, decimal: str) -> list[str]:
    """Each response's entry in the replication column; or else its position from 1, counting the missing ones."""
    if column is None:
        return [str(position + 1) for position in np.flatnonzero(~np.isnan(system.values)).tolist()]
    return [as_label(column.cells[row], decimal) for row in system.present().rows.tolist()]


def _response_name(response: Column, aggregation: Aggregation | None) -> str | None:
    """Such as "wait" or "p95 wait", where the table or the options say. A mean of means needs no word."""
    words = []
    if aggregation is not None and aggregation.name != "mean":
        words.append("total" if aggregation.name == "sum" else aggregation.name)
    if response.name != UNNAMED_RESPONSE:
        words.append(response.name)
    return " ".join(words) or None


def _factor_name(split: SplitTable, system_names: Sequence[str]) -> str | None:
    """The one column whose levels are the systems' names, unless the names are clear without it."""
    if len(split.system_columns) != 1 or any("=" in name for name in system_names):
        return None
    (column,) = split.system_columns
    if not column.has_name or (column_names.is_system(column.name) and not all(map(is_number, system_names))):
        return None
    return column.name


def _pairing_notes(layout: TableLayout, replication_column: Column | None) -> list[Finding]:
    if replication_column is not None:
        return [Finding("table_replication_column", column=replication_column.name)]
    if not layout.indexes:
        return []
    # An unnamed index is never the column that the user would want to name.
    named = [column for column in layout.indexes if column.has_name]
    return [Finding("table_index_not_paired", columns=names_of(named or layout.indexes))]
