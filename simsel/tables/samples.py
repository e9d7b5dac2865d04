"""Gathering each system's replications from a table whose layout is known."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, listing
from simsel.tables.cells import is_missing, is_padded, label, number
from simsel.tables.grid import Column, Table, count
from simsel.tables.layout import Long, Wide
from simsel.tables.margins import is_summary
from simsel.tables.notation import numbers


@attrs.frozen
class SystemRows:
    """One system's rows of the table, with NaN in `values` where a response is missing."""

    name: str
    rows: Sequence[int]
    values: Floats


def long_samples(table: Table, layout: Long, decimal: str) -> tuple[list[SystemRows], list[str]]:
    """The samples, and warnings about them."""
    values = numbers(table, layout.response, decimal)
    warnings: list[str] = []
    factors = []
    for column in layout.systems:
        distinct = dict.fromkeys(column.cells)
        spellings = {cell: str(cell) if is_padded(cell) else label(cell, decimal) for cell in distinct}
        factors.append([spellings[cell] for cell in column.cells])
        uses = Counter(spellings.values())
        if merged := [cell for cell, name in spellings.items() if uses[name] > 1 and "." in name]:
            warnings.append(f"In column {column.name!r}, equal numbers are one system: {listing(merged)}.")
    rows: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, levels in enumerate(zip(*factors, strict=True)):
        # A blank factor is a setting that does not apply; with all blank, the response has no owner.
        if any(levels):
            rows[levels].append(row)
        elif not np.isnan(values[row]):
            raise SimselError(
                f"{table.at(row)}: column {layout.systems[0].name!r} is blank, so the response belongs to "
                "no system. Fill it in on every row, or remove the row if it is a summary."
            )
    samples = [SystemRows(_name(layout.systems, levels), own, values[own]) for levels, own in rows.items()]
    folded = {sample.name: " ".join(sample.name.casefold().split()) for sample in samples}
    uses = Counter(folded.values())
    if alike := [name for name in folded if uses[folded[name]] > 1]:
        warnings.append(f"Names that differ only in case or spacing are separate systems: {listing(alike)}.")
    return samples, warnings


def _name(columns: Sequence[Column], levels: Sequence[str]) -> str:
    if len(columns) == 1:
        return levels[0]
    return ", ".join(f"{column.name}={level}" for column, level in zip(columns, levels, strict=True))


def wide_samples(table: Table, layout: Wide, decimal: str) -> tuple[list[SystemRows], list[str]]:
    """The samples, and warnings about them."""
    has_header = any(column.named for column in table.columns)
    samples = []
    for position, column in enumerate(layout.systems, start=1):
        if has_header and not column.named:
            raise SimselError(f"{table.origin.name}: column {column.name} has no name. Name it or remove it.")
        values = numbers(table, column, decimal)
        # Blanks at the foot of a column only mean that this system had fewer replications.
        length = max(row + 1 for row, cell in enumerate(column.cells) if cell != "")
        name = column.name if has_header else str(position)
        if decimal == "," and "," in name and number(name, decimal) is not None:
            name = label(name, decimal)
        samples.append(SystemRows(name, range(length), values[:length]))
    warnings = []
    if layout.unused:
        warnings.append(f"Left out columns without numbers: {listing(c.name for c in layout.unused)}.")
    if summaries := [sample.name for sample in samples if is_summary(sample.name) and len(sample.name) > 1]:
        warnings.append(f"Read {listing(summaries)} as systems. Remove any that summarise other columns.")
    if _ends_in_summary(samples):
        warnings.append(
            f"{table.at(len(table.lines) - 1)} equals the sum or the mean of the rows above it, but has no "
            "label and was read as a replication. Remove it if it is a summary."
        )
    return samples, warnings


def _ends_in_summary(samples: Sequence[SystemRows]) -> bool:
    varying = [s.values for s in samples if len(s.values) > 3 and len(set(s.values[:-1])) > 1]
    return len(varying) > 1 and any(
        all(np.isclose(values[-1], summary(values[:-1]), rtol=1e-4, atol=0) for values in varying)
        for summary in (np.nansum, np.nanmean)
    )


def replication_labels(
    table: Table, samples: Sequence[SystemRows], column: Column | None, decimal: str
) -> dict[str, list[str]]:
    """Each system's label for every response that is present."""
    names = {} if column is None else {cell: label(cell, decimal) for cell in set(column.cells)}
    labels = {}
    for sample in samples:
        present = np.flatnonzero(~np.isnan(sample.values)).tolist()
        if column is None:
            labels[sample.name] = [str(position + 1) for position in present]
            continue
        seen: dict[str, int] = {}
        for row in (sample.rows[position] for position in present):
            cell = column.cells[row]
            if is_missing(cell):
                raise SimselError(f"{table.at(row)}: the replication in column {column.name!r} is missing.")
            if (first := seen.setdefault(names[cell], row)) != row:
                raise SimselError(
                    f"{table.at(row)}: system {sample.name!r} already has replication {names[cell]}, on "
                    f"{table.origin.unit} {table.lines[first]}. Keep one row for each replication; if "
                    "another column tells these apart, add it with --system."
                )
        labels[sample.name] = list(seen)
    return labels


def centred_controls(
    table: Table, samples: Sequence[SystemRows], means: Mapping[Column, float | Column], decimal: str
) -> dict[str, dict[str, Floats]]:
    """Each system's controls minus their known means, for every response that is present."""
    controls: dict[str, dict[str, Floats]] = {sample.name: {} for sample in samples}
    for column, mean in means.items():
        known = numbers(table, mean, decimal) if isinstance(mean, Column) else mean
        centred = numbers(table, column, decimal) - known
        for sample in samples:
            rows = np.asarray(sample.rows)[~np.isnan(sample.values)]
            if len(gaps := rows[np.isnan(centred[rows])]):
                raise SimselError(
                    f"{table.at(gaps[0])}: control {column.name!r} or its mean is missing, though the "
                    "response is not. Fill it in, or leave out that --control."
                )
            controls[sample.name][column.name] = centred[rows]
    return controls


def missing_responses(table: Table, samples: Sequence[SystemRows]) -> list[str]:
    """Warnings about responses that are dropped."""
    gaps = {s.name: np.asarray(s.rows)[np.isnan(s.values)].tolist() for s in samples}
    affected = [name for name, rows in gaps.items() if rows]
    if not affected:
        return []
    lines = sorted({table.lines[row] for rows in gaps.values() for row in rows})
    warnings = [
        f"Dropped {count(sum(map(len, gaps.values())), 'missing response')} of {listing(affected)} "
        f"({table.origin.span(lines)}). This biases a mean unless they are missing at random."
    ]
    if lost := [sample.name for sample in samples if len(gaps[sample.name]) == len(sample.rows)]:
        warnings.append(f"Left out systems without any response: {listing(lost)}.")
    return warnings
