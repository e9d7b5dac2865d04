"""From a table whose layout is known to its replications, with what was read and what is in doubt."""

import shlex
from collections import Counter
from collections.abc import Mapping

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import headings, units
from simsel.data.tables.cells import is_number, rough_number
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.layout import Long, Wide
from simsel.data.tables.measures import UNLIKE_IN_SIZE, differ_in_scale, look_like_measures
from simsel.data.tables.notation import decimal_mark
from simsel.data.tables.runs import AS_THEY_ARE, Runs, aggregate_word, several_measures
from simsel.data.tables.samples import (
    ResultTable,
    centred_controls,
    long_samples,
    missing_responses,
    replication_labels,
    size_of,
    wide_samples,
)
from simsel.errors import SimselError, listing


class OneSystem(SimselError):
    """A table's columns are the measures of one system."""


def gather(
    table: Table,
    layout: Long | Wide,
    key: Column | None,
    means: Mapping[Column, float | Column],
    decimal: str | None,
    aggregate: object,
    sure: bool,
) -> ResultTable:
    """`means` are the controls'. `sure` is the user's word on which columns are, or name, the systems."""
    compared = [layout.response] if isinstance(layout, Long) else layout.systems
    controls = [*means, *(mean for mean in means.values() if isinstance(mean, Column))]
    others = [column for column in table.columns if column not in (*layout.systems, *compared, *controls, key)]
    if len({column.unit for column in compared}) > 1:
        found = listing(f"{column.name} ({column.unit or 'no unit'})" for column in compared)
        raise SimselError(f"{table.origin.name}: the columns are in different units, so cannot be ranked: {found}.")
    bare = {column: units.bare(table, column) for column in (*compared, *controls)}
    means = {bare[column]: bare[mean] if isinstance(mean, Column) else mean for column, mean in means.items()}
    if isinstance(layout, Long):
        # Between commas, a system such as "20,40" is more likely a pair than a fraction.
        pairs = layout.systems if table.origin.delimiter in (",", None) else ()
        context = [column for column in table.columns if column not in pairs]
        mark, notes = decimal_mark(table, decimal, list(bare.values()), context)
        samples, warnings = long_samples(table, attrs.evolve(layout, response=bare[layout.response]), mark)
    else:
        mark, notes = decimal_mark(table, decimal, list(bare.values()))
        samples, warnings = wide_samples(table, attrs.evolve(layout, systems=list(bare.values())), mark)
    if repeated := [name for name, uses in Counter(sample.name for sample in samples).items() if uses > 1]:
        raise SimselError(f"{table.origin.name} has several systems named {listing(repeated)}. Rename them.")
    warnings += missing_responses(table, samples)
    samples = [sample for sample in samples if not np.isnan(sample.values).all()]
    if not samples:
        raise SimselError(f"{table.origin.name} holds no responses: every one is missing or is not a number.")

    factors = [c.name for c in layout.systems if c in table.columns] if isinstance(layout, Long) else []
    runs = Runs(table, samples, others, key, factors)
    if isinstance(layout, Long):
        _refuse_measures_as_systems(table, layout, _responses(runs))
        if not sure and not any(headings.is_system(column.name) for column in layout.systems):
            warnings += _confirm_names_are_systems(table, layout, _responses(runs))
    elif not sure:
        warnings += _confirm_columns_are_systems(table, layout, _responses(runs))
    if aggregate is None:
        warnings += runs.confirmed()
    elif aggregate == AS_THEY_ARE:
        warnings += runs.as_they_are()
    else:
        runs, note = runs.aggregated(aggregate, controls)
        warnings, notes = warnings + runs.omitted_factors(), (*notes, note)
    responses, unit = _responses(runs), compared[0].unit
    return ResultTable(
        responses=responses,
        controls=centred_controls(table, runs.samples, means, mark),
        labels=replication_labels(table, runs.samples, key, mark),
        keyed=key is not None,
        response=layout.response.name if isinstance(layout, Long) else None,
        aggregate=aggregate_word(aggregate),
        factor=_factor(layout, table, responses),
        unit=unit,
        notes=(
            _display(layout, responses),
            *table.origin.notes,
            *notes,
            *[units.note(unit)] * bool(unit),
            *_pairing(layout, key),
        ),
        warnings=(*table.origin.warnings, *warnings),
    )


def _factor(layout: Long | Wide, table: Table, responses: Mapping[str, Floats]) -> str | None:
    if isinstance(layout, Wide) or len(layout.systems) > 1 or not (column := layout.systems[0]).named:
        return None
    speak = any("=" in name for name in responses) or column not in table.columns
    return None if speak or (headings.is_system(column.name) and not all(map(is_number, responses))) else column.name


def _responses(runs: Runs) -> dict[str, Floats]:
    return {sample.name: sample.values[~np.isnan(sample.values)] for sample in runs.samples}


def _refuse_measures_as_systems(table: Table, layout: Long, responses: Mapping[str, Floats]) -> None:
    for column in layout.systems:
        certain, possible = headings.is_measure(column.name), headings.is_variable(column.name)
        if (certain or possible) and len(levels := dict.fromkeys(map(str, column.cells), np.ones(1))) > 1:
            melted = certain and headings.is_value(layout.response.name)
            if melted or look_like_measures(responses if len(layout.systems) == 1 else levels):
                raise several_measures(table, column)


def _confirm_names_are_systems(table: Table, layout: Long, responses: Mapping[str, Floats]) -> list[str]:
    way_out = f"If they are systems, say so with --system {shlex.quote(layout.systems[0].name)}"
    if look_like_measures(responses):
        raise SimselError(
            f"{table.origin.name}: {listing(responses)} look like different measures of one system, which cannot be "
            f"ranked. Give a file or a sheet for each system, with a row for each replication. {way_out}"
        )
    return [f"{UNLIKE_IN_SIZE} {way_out}"] * differ_in_scale(responses)


def _confirm_columns_are_systems(table: Table, layout: Wide, responses: Mapping[str, Floats]) -> list[str]:
    # A count that starts at 3, and is not named as one, may be a number of nurses.
    settings = [
        column.name
        for column in layout.indexes
        if column.named and not headings.is_index(column.name) and (rough_number(column.cells[0]) or 0) > 1
    ]
    if look_like_measures(responses):
        cause = (
            f"If {settings[0]!r} names the systems, there is one row for each, and so no replications."
            if settings
            else "Give a file or a sheet for each system, and choose the measure with --response."
        )
        raise (SimselError if settings else OneSystem)(
            f"{table.origin.name}: the columns {listing(responses)} look like different measures of one system, which "
            f"cannot be ranked. {cause} If each column is a system, give --layout wide."
        )
    doubts = [f"If column {name!r} is a setting, each row is a system, and has no replications." for name in settings]
    if differ_in_scale(responses):
        doubts.append(UNLIKE_IN_SIZE)
    return [f"{doubt} If each column is a system, --layout wide says so." for doubt in doubts[:1]]


def _display(layout: Long | Wide, responses: Mapping[str, Floats]) -> str:
    if isinstance(layout, Wide):
        return f"Read a wide table, a column for each system: {size_of(responses)}."
    systems = listing(column.name for column in layout.systems)
    return f"Read a long table (system {systems}; response {layout.response.name!r}): {size_of(responses)}."


def _pairing(layout: Long | Wide, key: Column | None) -> list[str]:
    if key is not None:
        return [f"Replications are identified by column {key.name!r}."]
    if not layout.indexes:
        return []
    # An unnamed index is never the column that the user would want to name.
    named = [column for column in layout.indexes if column.named] or layout.indexes
    return [
        f"Took {listing(column.name for column in named)} for row or replication numbers, and did not pair "
        "on them. If equal numbers mean common random numbers, give that column as --replication."
    ]
