"""What a column's cells suggest that it holds."""

import itertools
from collections import Counter
from collections.abc import Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, is_missing, rough_number
from simsel.data.tables.table import Column
from simsel.data.tables.units import rough_figure

# This many consecutive whole numbers are row numbers. Fewer could be responses that happen to be consecutive.
CONVINCING_COUNT = 5


@attrs.frozen(eq=False)
class ColumnProfile:
    """Counts of a column's cells, apart from the missing ones."""

    column: Column
    size: int
    counts: Counter[Cell]
    numbers: list[float]  # one for each distinct cell that is a number, in order of appearance
    is_numeric: bool
    is_whole: bool

    @classmethod
    def of(cls, column: Column) -> "ColumnProfile":
        counts = Counter(cell for cell in column.cells if not is_missing(cell))
        parse = rough_figure if column.unit else rough_number
        parsed = {cell: number for cell in counts if (number := parse(cell)) is not None}
        numbers = list(parsed.values())
        numeric_cells = sum(counts[cell] for cell in parsed)
        # Half is enough, so that a stray word is reported as an error instead of hiding its column.
        is_numeric = bool(numbers) and 2 * numeric_cells >= counts.total()
        is_whole = is_numeric and all(number.is_integer() for number in numbers)
        return cls(column, counts.total(), counts, numbers, is_numeric, is_whole)

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def repeats(self) -> bool:
        return len(self.counts) < self.size

    @property
    def varies(self) -> bool:
        return len(self.counts) > 1

    @property
    def names_systems(self) -> bool:
        """Whether the column has a name such as "scenario", and its cells recur."""
        return self.repeats and column_names.is_system(self.name)

    def could_be_labels(self) -> bool:
        return self.names_systems or (self.repeats and not self.is_numeric)

    def could_be_row_numbers(self) -> bool:
        """Whether the cells count the rows: from 0 or 1 in any order, or from anywhere in order."""
        if not self.is_whole or self.size < 2 or self.repeats:
            return False
        if is_count(sorted(self.numbers)):
            return True
        from_zero = [number - self.numbers[0] for number in self.numbers]
        return self.size >= CONVINCING_COUNT and is_count(from_zero)

    def could_be_system_codes(self) -> bool:
        """Whether the numbers recur as the codes or the settings of systems would."""
        if not self.is_numeric or not self.varies:
            return False
        has_few_values = len(self.counts) <= self.size / 2
        if self.is_whole:
            return has_few_values or (self.repeats and is_count(self.numbers))
        values_seen_once = sum(count == 1 for count in self.counts.values())
        return has_few_values and 2 * values_seen_once <= len(self.counts)

    def was_set(self) -> bool:
        """Whether the values are laid out as settings are: about equally often, or each for several rows on end."""
        if 2 * min(self.counts.values()) > max(self.counts.values()):
            return True
        return all(len(list(block)) > 1 for _, block in itertools.groupby(self.column.cells))

    def counts_rows_within(self, groups: Sequence[Sequence[int]]) -> bool:
        """Whether the column numbers each group's rows 1, 2, 3 and so on."""
        if not self.is_whole or self.column.unit or not self.varies or not groups:
            return False
        parsed = ([rough_number(self.column.cells[row]) for row in rows] for rows in groups)
        numbers = ([number for number in own if number is not None] for own in parsed)
        return all(is_count(own) for own in numbers if own)


def is_count(numbers: Sequence[float]) -> bool:
    """Whether the numbers start at 0 or 1 and rise by one."""
    if not numbers or numbers[0] not in (0, 1):
        return False
    return all(number == numbers[0] + offset for offset, number in enumerate(numbers))
