"""Reading simulation results that were made elsewhere."""

import math
import numbers
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, listing, one_of
from simsel.tables.cells import fold, number
from simsel.tables.grid import Column, Table, count
from simsel.tables.header import find_table
from simsel.tables.layout import Long, Wide, choose_layout
from simsel.tables.margins import trim_results
from simsel.tables.notation import decimal_mark
from simsel.tables.samples import (
    centred_controls,
    long_samples,
    missing_responses,
    replication_labels,
    wide_samples,
)
from simsel.tables.sources import frame_table, read_grid

if TYPE_CHECKING:
    import pandas


@attrs.frozen
class ResultTable:
    """The replications in a table, by system in order of first appearance.

    Attributes:
        responses: Each system's finite responses.
        controls: Each system's controls minus their known means, aligned with its responses.
        labels: Each response's entry in the replication column that the user named, or else its position
            from 1 among the system's rows, those with a missing response included.
        keyed: Whether the labels come from a replication column that the user named.
        response: The response column's name, if the table is long.
        notes: What was read and what was skipped.
        warnings: What may make a comparison wrong.
    """

    responses: dict[str, Floats]
    controls: dict[str, dict[str, Floats]]
    labels: dict[str, list[str]]
    keyed: bool
    response: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_results(
    source: "str | os.PathLike[str] | pandas.DataFrame",
    *,
    system: str | Sequence[str] | None = None,
    response: str | None = None,
    replication: str | None = None,
    controls: Mapping[str, float | str] | None = None,
    layout: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> ResultTable:
    """Read replications from a CSV, TSV or XLSX file, or a DataFrame.

    A "long" table has a row for each replication of each system, and a "wide" one a column for each
    system. `controls` maps a column to its known mean, or to the column that holds it. What is left out is
    inferred if the table allows one reading; otherwise a `SimselError` names the option that settles it.
    """
    factors = [] if system is None else [system] if isinstance(system, str | int) else list(system)
    if controls is not None and not isinstance(controls, Mapping):
        raise SimselError(f"controls must map each control column to its known mean, not {controls!r}.")
    if layout is not None:
        one_of("layout", layout, ("long", "wide"))
    if factors or response is not None or controls:
        if layout == "wide":
            raise SimselError(
                "--system, --response and --control name columns of a long table, so they do not go with "
                "--layout wide, where each column is a system."
            )
        layout = "long"

    if isinstance(source, str | os.PathLike):
        expected = [name for name in (*factors, response, replication) if name is not None]
        table = find_table(read_grid(source, sheet, encoding, delimiter), header, expected)
    else:
        table = frame_table(source)
    table = trim_results(table)

    systems = [table.column(name, "--system") for name in factors]
    measured = None if response is None else table.column(response, "--response")
    key = None if replication is None else table.column(replication, "--replication")
    means = {table.column(name, "--control"): _mean(table, name, m) for name, m in (controls or {}).items()}
    _refuse_shared([*systems, measured, key, *means])
    reserved = [column for column in (key, *means, *means.values()) if isinstance(column, Column)]
    return _gather(table, choose_layout(table, layout, systems, measured, reserved), key, means, decimal)


def _mean(table: Table, control: str, mean: object) -> float | Column:
    if isinstance(mean, str):
        value = number(mean.strip(), ".") if "," not in mean else None
        # A header may be a number, but a position in a file without one does not outrank a mean.
        if value is None or any(c.named and fold(c.name) == fold(mean) for c in table.columns):
            return table.column(mean, f"the mean of --control {control}")
        mean = value
    if isinstance(mean, bool) or not isinstance(mean, numbers.Real) or not math.isfinite(mean):
        raise SimselError(f"The mean of --control {control} must be a finite number or a column, not {mean!r}.")
    return float(mean)


def _refuse_shared(columns: Sequence[Column | None]) -> None:
    for column, uses in Counter(columns).items():
        if column is not None and uses > 1:
            raise SimselError(
                f"Column {column.name!r} is given twice among --system, --response, --replication and "
                "--control. Each needs its own column."
            )


def _gather(
    table: Table,
    layout: Long | Wide,
    key: Column | None,
    means: Mapping[Column, float | Column],
    decimal: str | None,
) -> ResultTable:
    if isinstance(layout, Long):
        measured = [layout.response, *means, *(m for m in means.values() if isinstance(m, Column))]
        # Between commas, a system such as "20,40" is more likely a pair than a fraction.
        pairs = layout.systems if table.origin.delimiter in (",", None) else ()
        context = [column for column in table.columns if column not in pairs]
        mark, notes = decimal_mark(table, decimal, measured, context)
        samples, warnings = long_samples(table, layout, mark)
    else:
        mark, notes = decimal_mark(table, decimal, layout.systems)
        samples, warnings = wide_samples(table, layout, mark)
    if repeated := [name for name, uses in Counter(sample.name for sample in samples).items() if uses > 1]:
        raise SimselError(f"{table.origin.name} has several systems named {listing(repeated)}. Rename them.")
    warnings += missing_responses(table, samples)
    samples = [sample for sample in samples if not np.isnan(sample.values).all()]
    if not samples:
        raise SimselError(f"{table.origin.name} holds no responses: every one is missing or is not a number.")
    responses = {sample.name: sample.values[~np.isnan(sample.values)] for sample in samples}
    return ResultTable(
        responses=responses,
        controls=centred_controls(table, samples, means, mark),
        labels=replication_labels(table, samples, key, mark),
        keyed=key is not None,
        response=layout.response.name if isinstance(layout, Long) else None,
        notes=(_summary(layout, responses), *table.origin.notes, *notes, *_pairing(layout, key)),
        warnings=(*table.origin.warnings, *warnings),
    )


def _summary(layout: Long | Wide, responses: Mapping[str, Floats]) -> str:
    least, most = min(map(len, responses.values())), max(map(len, responses.values()))
    each = ("" if least == most else f"{least:,} to ") + count(most, "replication")
    size = f"{count(len(responses), 'system')} with {each} each"
    if isinstance(layout, Wide):
        return f"Read a wide table, a column for each system: {size}."
    systems = listing(column.name for column in layout.systems)
    return f"Read a long table (system {systems}; response {layout.response.name!r}): {size}."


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
