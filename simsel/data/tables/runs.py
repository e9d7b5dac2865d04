"""Establish that a row is one replication, or make one number of each replication's rows."""

import contextlib
import functools
import itertools
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Floats
from simsel.data.tables import headings
from simsel.data.tables.cells import Cell, is_missing, is_text, label, rough_number
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.layout import counts_steps, where_flag
from simsel.data.tables.measures import look_like_measures
from simsel.data.tables.samples import SystemRows
from simsel.errors import SimselError, listing

_AGGREGATES: dict[str, Callable[[Floats], float]] = {
    "mean": np.mean,
    "sum": np.sum,
    "max": np.max,
    "min": np.min,
    "median": np.median,
    "last": lambda values: values[-1],
}
AS_THEY_ARE = "none"
_CHOICES = "mean, sum, max, min, median, last, or a quantile such as p95"
_AGGREGATE = f"Make one number of each replication's rows with --aggregate ({_CHOICES})."
_SEPARATE_RUNS = f"If each row is a separate run, say so with --aggregate {AS_THEY_ARE}."
_FALSE_ALARM = 0.001

Groups = dict[tuple[str, ...], list[int]]  # one system's rows, by replication


def aggregator(how: object) -> Callable[[Floats], float]:
    """The function that --aggregate names. A quantile is p95, 95% or 0.95."""
    text = str(how).strip().lower()
    return _AGGREGATES.get(text) or functools.partial(np.quantile, q=_quantile_level(how))


def aggregate_word(how: object) -> str:
    """What goes before the response's name, as in "p95 wait". A mean of means needs nothing."""
    text = str(how).strip().lower()
    if how is None or text in ("mean", AS_THEY_ARE):
        return ""
    return {"sum": "total"}.get(text, text) if text in _AGGREGATES else f"p{100 * _quantile_level(how):g}"


def _quantile_level(how: object) -> float:
    text = str(how).strip().lower()
    with contextlib.suppress(ValueError):
        level = float(text.lstrip("pq").rstrip("%"))
        level /= 100 if re.fullmatch(r"[pq](?!0?\.).*|.*%", text) else 1
        if 0 < level < 1:
            return level
    raise SimselError(f"--aggregate must be {_CHOICES}, not {how!r}.")


@attrs.frozen
class Runs:
    """A table's samples, the `others` of its columns, and the replication column if the user named one."""

    table: Table
    samples: Sequence[SystemRows]
    others: Sequence[Column]
    key: Column | None
    systems: Sequence[str]  # the columns that name them

    def confirmed(self) -> list[str]:
        """Stop unless each row is a replication. Where that is only in doubt, warn."""
        self._refuse_measures()
        numbering = self._numbering()
        distinct = [column for column in numbering if not self._repeats(column)]
        for column in numbering:
            if column not in distinct and (not distinct or (self._varies(column) and self._factors([column]))):
                raise self._repeated(column)
        for column in self._steps() if not distinct else ():
            doubt = (
                f"column {column.name!r} suggests a row for each step or entity of a run, and such rows are not "
                "independent. Name the column that numbers the runs with --replication, and give --aggregate. "
                + _SEPARATE_RUNS
            )
            if headings.is_calendar(column.name) and not self._repeats(column):
                return [doubt[0].upper() + doubt[1:]]
            raise SimselError(f"{self.table.origin.name}: {doubt}")
        return self.omitted_factors()

    def as_they_are(self) -> list[str]:
        """On the user's word that each row is a run. Those that are paired must still have their own numbers."""
        if self.key is not None and self._repeats(self.key):
            raise self._repeated(self.key)
        return self.omitted_factors()

    def aggregated(self, how: object, constant: Sequence[Column]) -> tuple["Runs", str]:
        """One value for each replication, at its first row; and a note. The `constant` columns must be so in each."""
        self._refuse_measures()
        combine, numbering = aggregator(how), self._numbering()
        numbering = [column for column in numbering if self._repeats(column)] or numbering
        if not numbering:
            raise SimselError(
                f"{self.table.origin.name}: --aggregate needs the column that numbers the runs. Name it with "
                "--replication, and add --unpaired unless equal numbers mean common random numbers."
            )
        # A count of runs beside one of iterations within each is the coarser of the two.
        runs = [c for c in numbering if not c.name.lower().startswith("iter")] or numbering
        clocks = [c for c in self.others if headings.is_tick(c.name) or headings.is_clock(c.name)] + self._steps()
        clock = next((column for column in clocks if not any(map(is_text, set(column.cells)))), None)
        samples = []
        for sample in self.samples:
            value_at = dict(zip(sample.rows, sample.values.tolist(), strict=True))
            groups = [rows for _, rows in sorted(self._groups(sample, runs).items(), key=lambda g: _order(g[0]))]
            for column, rows in itertools.product(constant, groups):
                if len({column.cells[row] for row in rows}) > 1:
                    raise SimselError(
                        f"{self.table.at(rows[0])}: control {column.name!r} varies within a replication. With "
                        "--aggregate, a control needs one value for each."
                    )
            timed = (
                groups
                if clock is None
                else [sorted(g, key=lambda r: rough_number(clock.cells[r]) or 0) for g in groups]
            )
            values = [combine(np.array([value_at[row] for row in rows])) for rows in timed]
            samples.append(SystemRows(sample.name, [rows[0] for rows in groups], np.array(values, dtype=float)))
        note = f"Each replication is the {how} of its rows, by {listing(column.name for column in runs)}."
        if factors := [column.name for column in self._factors(runs) if not counts_steps(column)]:
            note += f" That pools the values of {listing(factors)}."
        return attrs.evolve(self, samples=samples), note

    def _present(self, sample: SystemRows) -> list[int]:
        return [row for row, value in zip(sample.rows, sample.values.tolist(), strict=True) if value == value]

    def _groups(self, sample: SystemRows, columns: Sequence[Column]) -> Groups:
        groups: Groups = defaultdict(list)
        for row in self._present(sample):
            for column in columns:
                if is_missing(column.cells[row]):
                    raise SimselError(
                        f"{self.table.at(row)}: the replication in column {column.name!r} is missing. Fill it in, "
                        "or remove the row if it is a summary."
                    )
            groups[tuple(_spelt(column.cells[row]) for column in columns)].append(row)
        return groups

    def _repeats(self, column: Column) -> bool:
        return any(len(rows) > 1 for sample in self.samples for rows in self._groups(sample, [column]).values())

    def _varies(self, column: Column) -> bool:
        return any(len({column.cells[row] for row in self._present(sample)}) > 1 for sample in self.samples)

    def _numbering(self) -> list[Column]:
        """The columns that number the runs."""
        if self.key is not None:
            return [self.key]
        found = []
        for column in self.others:
            cells = [cell for cell in set(column.cells) if not is_missing(cell)] if column.named else []
            if cells and (headings.is_run(column.name) or all(map(headings.is_run_label, cells))):
                whole = all((rough_number(cell) or 0.0).is_integer() for cell in cells)
                setting = headings.is_run_setting(column.name) or any(map(is_text, cells))
                found += [column] * (whole and (not setting or self._varies(column)))
        # A seed that only some runs record numbers nothing.
        return [column for column in found if not any(map(is_missing, column.cells))] or [
            column for column in found if not headings.is_run_setting(column.name)
        ]

    def _steps(self) -> list[Column]:
        return [column for column in self.others if counts_steps(column) and self._varies(column)]

    def _factors(self, numbering: Sequence[Column]) -> list[Column]:
        """Columns that take the same several values in each of a system's repeated replications."""
        repeats = [[rows for rows in self._groups(s, numbering).values() if len(rows) > 1] for s in self.samples]
        found = []
        for column in self.others:
            levels = [[frozenset(column.cells[row] for row in rows) for rows in own] for own in repeats if own]
            alike = all(len(set(own)) == 1 and len(own[0]) > 1 for own in levels) and sum(map(len, levels)) > 1
            if alike and not headings.is_index(column.name) and 2 * len(set(column.cells)) <= len(column.cells):
                found.append(column)
        return found

    def _repeated(self, column: Column) -> SimselError:
        name, (number,), rows = next(
            (s.name, key, rows) for s in self.samples for key, rows in self._groups(s, [column]).items() if rows[1:]
        )
        steps = self._steps()
        if factors := [factor for factor in self._factors([column]) if factor not in steps]:
            advice = f"Column {factors[0].name!r} tells them apart. {self._separate(factors[0], rows[0])}"
            advice += " If it tells steps or entities apart, give --aggregate instead."
        elif steps:
            advice = f"Column {steps[0].name!r} shows a row for each step or entity. {_AGGREGATE}"
        else:
            advice = f"{_AGGREGATE} {_SEPARATE_RUNS if self.key is None else 'Or number separate runs apart.'}"
        return SimselError(
            f"{self.table.at(rows[1])}: system {name!r} already has replication {number}, on {self.table.origin.unit} "
            f"{self.table.lines[rows[0]]}. Column {column.name!r} repeats, so a row is not a replication. {advice}"
        )

    def _separate(self, column: Column, row: int) -> str:
        flags = shlex.join(word for name in (*self.systems, column.name) for word in ("--system", name))
        return f"Give {flags}, or keep one value, as in {where_flag(column, row)}."

    def _refuse_measures(self) -> None:
        for column in self.others:
            certain, possible = headings.is_measure(column.name), headings.is_variable(column.name)
            uses = Counter(column.cells) if certain or possible else {}
            if not (uses and all(map(is_text, uses)) and max(uses.values()) > 1 and self._varies(column)):
                continue
            measures = certain or look_like_measures(dict.fromkeys(map(str, uses), np.ones(1)))
            if measures and all(map(self._repeats, self._numbering())):
                raise several_measures(self.table, column)

    def omitted_factors(self) -> list[str]:
        """Columns that are laid out as a design would be, in blocks or equally often, and move the response."""
        found = []
        for column in self.others:
            if 1 < len(set(column.cells)) <= len(column.cells) / 2 and self._is_factor(column):
                found.append(
                    f"Each system pools rows that differ in column {column.name!r}, which moves the response, so they "
                    f"are not replications of one system. {self._separate(column, self.samples[0].rows[0])} If it "
                    "numbers the runs, give it as --replication, with --aggregate."
                )
        return found[:1]

    def _is_factor(self, column: Column) -> bool:
        between = within = 0.0
        levels_beyond_one = spare = 0
        for sample in self.samples:
            cells, values = (
                [column.cells[row] for row in self._present(sample)],
                sample.values[~np.isnan(sample.values)],
            )
            if not cells:
                continue
            codes = np.unique(list(map(str, cells)), return_inverse=True)[1]
            sizes = np.bincount(codes)
            if len(sizes) < 2 or (np.ptp(sizes) and np.count_nonzero(np.diff(codes)) >= len(sizes)):
                return False
            fitted = (np.bincount(codes, values) / sizes)[codes]
            between, within = between + ((fitted - values.mean()) ** 2).sum(), within + ((values - fitted) ** 2).sum()
            levels_beyond_one, spare = levels_beyond_one + len(sizes) - 1, spare + len(cells) - len(sizes)
        if not spare or not within:  # without any scatter, the column is the response in other words
            return False
        return bool(
            special.fdtrc(levels_beyond_one, spare, between * spare / (within * levels_beyond_one)) < _FALSE_ALARM
        )


def several_measures(table: Table, column: Column) -> SimselError:
    """The error for a column that says what each row measures."""
    measures = list(dict.fromkeys(column.cells))
    return SimselError(
        f"{table.origin.name}: column {column.name!r} says that the rows hold different measures "
        f"({listing(measures, 6)}), which cannot be pooled or ranked. Choose one, as in {where_flag(column, 0)}"
    )


@functools.lru_cache(maxsize=4096)
def _spelt(cell: Cell) -> str:
    return label(cell)


def _order(key: tuple[str, ...]) -> list[float]:
    """By number, so that pairing by position does not depend on which run was written first."""
    return [rough_number(part) or 0.0 for part in key]
