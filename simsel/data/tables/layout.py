"""Which columns hold the systems and the responses, where the table leaves one reading."""

import itertools
import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import attrs

from simsel.data.tables import headings
from simsel.data.tables.cells import Cell, is_integer, is_missing, is_number, rough_number
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.margins import is_summary
from simsel.data.tables.units import split
from simsel.errors import SimselError, listing

_MOST_LEVELS = 5  # of a column such as "agent", for it to be taken for a factor
_LONG = "--system and --response"


class SeveralResponses(SimselError):
    """Any of the columns `responses` could be meant. `systems` are those that name the systems."""

    def __init__(self, message: str, responses: Sequence[str] = (), systems: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.responses, self.systems = responses, systems


@attrs.frozen
class Long:
    """A row for each replication of each system."""

    systems: Sequence[Column]
    response: Column
    indexes: Sequence[Column]


@attrs.frozen
class Wide:
    """A column for each system."""

    systems: Sequence[Column]
    indexes: Sequence[Column]
    unused: Sequence[Column]


@attrs.frozen
class _Profile:
    """What a column's content and name suggest."""

    column: Column
    size: int  # cells that are not missing
    counts: Counter[Cell]
    values: list[float]  # the distinct numbers, in order of appearance
    numeric: bool
    whole: bool

    @classmethod
    def of(cls, column: Column) -> "_Profile":
        counts = Counter(cell for cell in column.cells if not is_missing(cell))
        figures = {cell: (split(cell) or ("", cell))[1] if column.unit else cell for cell in counts}
        parsed = {cell: value for cell in counts if (value := rough_number(figures[cell])) is not None}
        # Half is enough, so that a stray word is reported as an error instead of hiding its column.
        numeric = bool(parsed) and 2 * sum(counts[cell] for cell in parsed) >= counts.total()
        whole = numeric and all(value.is_integer() for value in parsed.values())
        return cls(column, counts.total(), counts, list(parsed.values()), numeric, whole)

    @property
    def repeats(self) -> bool:
        return len(self.counts) < self.size

    @property
    def varies(self) -> bool:
        return len(self.counts) > 1

    @property
    def counts_rows(self) -> bool:
        if not self.whole or self.size < 2 or self.repeats:
            return False
        # A count may start anywhere if it is in order, or be shuffled if it starts at the beginning.
        shifted = [value - self.values[0] for value in self.values]
        return _is_count(sorted(self.values)) or (self.size >= 5 and _is_count(shifted))

    @property
    def could_be_codes(self) -> bool:
        """Whether the numbers recur as the codes or settings of systems would."""
        if not self.numeric or not self.varies:
            return False
        lone = sum(uses == 1 for uses in self.counts.values())
        if self.whole:
            return len(self.counts) <= self.size / 2 or (self.repeats and _is_count(self.values))
        return len(self.counts) <= self.size / 2 and 2 * lone <= len(self.counts)

    @property
    def names_systems(self) -> bool:
        return self.repeats and headings.is_system(self.column.name)


def _is_count(values: Sequence[float]) -> bool:
    return bool(values) and values[0] in (0, 1) and all(v == values[0] + n for n, v in enumerate(values))


def counts_steps(column: Column) -> bool:
    """Whether the column seems to tell the steps or the entities of one run apart."""
    if headings.is_tick(column.name) or headings.is_entity(column.name):
        return all((rough_number(cell) or 0.0).is_integer() for cell in set(column.cells)) or _rises(column)
    if headings.is_clock(column.name) or headings.is_calendar(column.name):
        return _rises(column)
    return all(map(headings.is_entity_label, column.cells))


def _rises(column: Column) -> bool:
    times: list[Any] = [rough_number((split(cell) or ("", cell))[1]) for cell in column.cells if not is_missing(cell)]
    if None in times:  # dates, which sort as text if the year is first
        changes = [1.0 if str(b) > str(a) else -1.0 for a, b in itertools.pairwise(column.cells) if a != b]
    else:
        changes = [round(b - a, 9) for a, b in itertools.pairwise(times) if a != b]
    rises = Counter(change for change in changes if change > 0)
    regular = max(rises.values(), default=0) >= max(3, 2 * len(changes) / 3)
    return regular or rises.total() >= max(15, 0.85 * len(changes))


def where_flag(column: Column, row: int) -> str:
    """The flag that keeps the rows that are like this one."""
    return "--where " + shlex.quote(f"{column.name}={column.cells[row]}")


def _but_steps(profiles: Sequence[_Profile]) -> list[_Profile]:
    return [p for p in profiles if not (counts_steps(p.column) and (p.numeric or len(p.counts) > _MOST_LEVELS))] or [
        *profiles
    ]


def _names(profiles: Sequence[_Profile]) -> str:
    return listing(profile.column.name for profile in profiles)


def choose_layout(
    table: Table,
    layout: str | None,
    systems: Sequence[Column],
    response: Column | None,
    reserved: Sequence[Column],
) -> Long | Wide:
    """Complete what the user said. `reserved` columns are the replication column and the controls."""
    taken = [*systems, response, *reserved]
    profiles = [_Profile.of(column) for column in table.columns if column not in taken]
    indexes = [profile for profile in profiles if _is_index(profile, profiles, table)]
    index_columns = [profile.column for profile in indexes]
    free = [profile for profile in profiles if profile.size and profile.column not in index_columns]
    free = [p for p in free if p.numeric or not headings.is_remark(p.column.name)]
    if layout is None:
        layout = "long" if any(not p.numeric or p.names_systems for p in free) else "wide"
        if layout == "wide":
            _confirm_wide(table, free, [*indexes, *map(_Profile.of, reserved)])
    if layout == "wide":
        numeric = [profile for profile in free if profile.values]
        steps = [p.column for p in numeric if counts_steps(p.column) and _rises(p.column)]
        chosen = [profile.column for profile in numeric if profile.column not in steps]
        unused = [p.column for p in profiles if not p.values and p.column not in index_columns]
        return Wide(chosen, index_columns, unused)
    systems = systems or [_system_column(table, free, response)]
    free = [profile for profile in free if profile.column not in systems]
    counters = [profile.column for profile in free if _counts_within(profile, systems)]
    if response is None:
        response = _response_column(table, [p for p in free if p.column not in counters] or free, systems)
    return Long(systems, response, [c for c in index_columns + counters if c is not response])


def _is_index(profile: _Profile, profiles: Sequence[_Profile], table: Table) -> bool:
    column = profile.column
    if not profile.size:
        return False
    if not profile.numeric:
        if all(map(headings.is_run_label, profile.counts)):
            return True
        return not profile.repeats and headings.is_index(column.name)
    if headings.is_index(column.name):
        return profile.whole
    if not column.named and column is table.columns[0] and any(other.named for other in table.columns):
        return profile.whole  # as pandas and R write it
    if not profile.counts_rows:
        return False
    # A short 1, 2, 3 could be responses, unless it stands out from fractions.
    stands_out = any(other.numeric and not other.whole for other in profiles)
    return profile.size >= 5 or (stands_out and all(map(is_integer, profile.counts)))


def _confirm_wide(table: Table, free: Sequence[_Profile], indexes: Sequence[_Profile]) -> None:
    """Refuse a table of numbers that could be long, or whose system could be an index."""
    doubts = [
        *(f"column {p.column.name!r} repeats its values" for p in free if p.could_be_codes),
        *(f"column {p.column.name!r} starts its count again" for p in indexes if p.repeats),
    ]
    if doubts:
        raise SimselError(
            f"{table.origin.name} could be long or wide: {doubts[0]}, as it would with a row for each "
            f"replication of each system. If so, give {_LONG}; if each column is a system, give "
            f"--layout wide. The columns are {listing(column.name for column in table.columns)}."
        )
    for profile in free:
        if profile.counts_rows and _is_count(profile.values):
            raise SimselError(
                f"{table.origin.name}: column {profile.column.name!r} could be a system or row numbers. "
                "If it is a system, give --layout wide; if not, name it 'replication' or remove it."
            )


def _system_column(table: Table, free: Sequence[_Profile], response: Column | None) -> Column:
    texts = [profile for profile in free if not profile.numeric]
    labels = [p for p in free if p.repeats and (not p.numeric or p.names_systems)]
    candidates = [profile for profile in labels if profile.varies] or labels
    # With the response known, a column of settings may be a second factor. Otherwise it is the response,
    # or makes the response ambiguous.
    if response is not None or not candidates:
        systems = [profile.column for profile in candidates]
        candidates += [
            p for p in free if p.could_be_codes and p.column not in systems and not _counts_within(p, systems)
        ]
    candidates = _but_steps(candidates)
    if len(candidates) == 1:
        return candidates[0].column
    if candidates:
        cause = f"the system could be in {_names(candidates)}"
    elif texts:
        example = next(iter(texts[0].counts))
        if len(summaries := [column.name for column in table.columns if is_summary(column.name)]) > 1:
            raise SimselError(
                f"{table.origin.name} holds summaries ({listing(summaries)}), with one row for each of "
                f"{texts[0].column.name!r}. Give the replications themselves, a row for each."
            )
        raise SimselError(
            f"{table.origin.name}: column {texts[0].column.name!r} holds text such as {example!r}, but no name in it "
            "recurs. If it names the systems, each has one row, and so no replications; unless the columns are the "
            "replications, which --layout rows reads transposed. If each column is a system, give --layout wide."
        )
    else:
        cause = "no column seems to name the systems"
    measures = [p.column for p in candidates if headings.is_measure(p.column.name)]
    advice = f" Choose one measure, as in {where_flag(measures[0], 0)}" if measures else ""
    raise SimselError(
        f"{table.origin.name}: {cause}. Give {_LONG} (--system once for each factor); or --layout wide if each "
        f"column of numbers is a system; or, if the table is of one system, a file or a sheet for each.{advice}"
    )


def _counts_within(profile: _Profile, systems: Sequence[Column]) -> bool:
    """Whether the column numbers each system's rows 1, 2, 3, ..."""
    if not profile.whole or not profile.varies or not systems:
        return False
    groups: dict[tuple[Cell, ...], list[float]] = defaultdict(list)
    keys = zip(*(column.cells for column in systems), strict=True)
    for key, cell in zip(keys, profile.column.cells, strict=True):
        if (value := rough_number(cell)) is not None:
            groups[key].append(value)
    return bool(groups) and all(map(_is_count, groups.values()))


def _response_column(table: Table, free: Sequence[_Profile], systems: Sequence[Column]) -> Column:
    numeric = _but_steps([profile for profile in free if profile.numeric])
    if len(numeric) == 1:
        return numeric[0].column
    if numeric:
        raise SeveralResponses(
            f"{table.origin.name}: the response could be any of {_names(numeric)}. Choose it with "
            "--response, or give --layout wide if each is a system.",
            [profile.column.name for profile in numeric],
            [column.name for column in systems if column in table.columns],
        )
    words = (f" ({p.column.name!r} holds {c!r})" for p in free for c in p.counts if not is_number(c))
    raise SimselError(
        f"{table.origin.name} has no column of numbers to use as the response{next(words, '')}. "
        "Write it as numbers, or as true and false and name it with --response."
    )
