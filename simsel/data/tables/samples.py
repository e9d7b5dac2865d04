"""Gathering each system's replications from a table whose layout is known."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import headings
from simsel.data.tables.cells import is_padded, label, names
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.layout import Long, Wide
from simsel.data.tables.margins import is_summary
from simsel.data.tables.notation import numbers
from simsel.errors import SimselError, counted, listing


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
        aggregate: The word for what each run's rows were reduced to, such as p95, unless that is their mean.
        factor: The one column whose levels are the systems' names, unless those speak for themselves.
        unit: What the responses were written in, such as %.
        notes: What was read and what was skipped.
        warnings: What may make a comparison wrong.
    """

    responses: dict[str, Floats]
    controls: dict[str, dict[str, Floats]]
    labels: dict[str, list[str]]
    keyed: bool
    response: str | None
    aggregate: str
    factor: str | None
    unit: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def size_of(responses: Mapping[str, Floats]) -> str:
    """How many systems and replications there are, in words."""
    least, most = min(map(len, responses.values())), max(map(len, responses.values()))
    each = ("" if least == most else f"{least:,} to ") + counted(most, "replication")
    return f"{counted(len(responses), 'system')} with {each} each"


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
        spellings = names(column.cells, decimal, headings.is_system(column.name))
        factors.append([spellings[cell] for cell in column.cells])
        equals: dict[str, dict[str, str]] = defaultdict(dict)
        for cell, name in spellings.items():
            if isinstance(cell, str) and not is_padded(cell):
                equals[label(cell, decimal)][cell] = name
        for equal in (equal for equal in equals.values() if len(equal) > 1):
            outcome = "one system" if len(set(equal.values())) == 1 else "separate systems, as they are spelt"
            warnings.append(f"In column {column.name!r}, equal numbers are {outcome}: {listing(equal)}.")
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
    if _ends_in_summary(samples):
        warnings.append(
            f"The last row of each system ({table.origin.span([table.lines[s.rows[-1]] for s in samples])}) equals the "
            "sum or the mean of those above it, but was read as a replication. Remove them if they are summaries."
        )
    return samples, warnings


def _name(columns: Sequence[Column], levels: Sequence[str]) -> str:
    if len(columns) == 1:
        return levels[0]
    return ", ".join(f"{column.name}={level}" for column, level in zip(columns, levels, strict=True))


def wide_samples(table: Table, layout: Wide, decimal: str) -> tuple[list[SystemRows], list[str]]:
    """The samples, and warnings about them."""
    has_header = any(column.named for column in table.columns)
    spellings = names((column.name for column in layout.systems), decimal, True)
    samples = []
    for position, column in enumerate(layout.systems, start=1):
        if has_header and not column.named:
            raise SimselError(f"{table.origin.name}: column {column.name} has no name. Name it or remove it.")
        values = numbers(table, column, decimal)
        # Blanks at the foot of a column only mean that this system had fewer replications.
        length = max(row + 1 for row, cell in enumerate(column.cells) if cell != "")
        name = column.name if has_header else str(position)
        name = spellings[name] if decimal == "," and "," in name else name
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
    spelt = {} if column is None else {cell: label(cell, decimal) for cell in set(column.cells)}
    return {
        sample.name: [
            str(position + 1) if column is None else spelt[column.cells[sample.rows[position]]]
            for position in np.flatnonzero(~np.isnan(sample.values)).tolist()
        ]
        for sample in samples
    }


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
        f"Dropped {counted(sum(map(len, gaps.values())), 'missing response')} of {listing(affected)} "
        f"({table.origin.span(lines)}). This biases a mean unless they are missing at random."
    ]
    if lost := [sample.name for sample in samples if len(gaps[sample.name]) == len(sample.rows)]:
        warnings.append(f"Left out systems without any response: {listing(lost)}.")
    return warnings
