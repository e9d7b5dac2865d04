"""A result in words and tables, and which parts of that it prints. `layout.py` turns it into text or HTML."""

from collections.abc import Iterable, Sequence

import attrs

from simsel.errors import counted
from simsel.results.text.wording import Caller

MOST_WORDS = 70  # of prose in what a result prints, warnings aside
_USUAL_MOST_ROWS = 30


@attrs.frozen
class DisplayColumn:
    """One column of a table. Text is aligned to the left, and figures to the right."""

    heading: str
    cells: Sequence[str]
    is_text: bool = False
    is_detail: bool = False  # if it is only in the details


@attrs.frozen(kw_only=True)
class Display:
    """All that a result says, as plain text. `brief` gives what it prints, and `whole` gives its details.

    Attributes
    ----------
    question
        What the result answers. Only a report shows it.
    headline, statements
        The answer; and the sentences that must go with it, such as the confidence.
    next_steps
        Calls to make next. They are printed after the statements, but not in a report, whose reader cannot make them.
    remarks, table_notes
        Sentences above and below the table. They are printed, in this order, as far as `MOST_WORDS` allows.
    change, change_heading
        A table of the change from a baseline or the like, which comes before the main one; and its title in a report.
    columns
        The main table.
    winners
        How many of its first rows are the answer, and should stand out.
    folded_rows
        How many of its last rows are only in the details.
    most_rows
        The most rows on a screen.
    key
        What the table's abbreviations mean, and where it comes from. It is always printed, and is not counted as prose.
    footer
        A short sentence on the size of the run.
    details
        Sentences on the method and its assumptions.
    notes, printed_notes, warnings, alarms
        The result's own. Alarms are the warnings that come before the headline.
    """

    question: str = ""
    headline: str
    statements: Sequence[str] = ()
    next_steps: Sequence[str] = ()
    remarks: Sequence[str] = ()
    change: Sequence[DisplayColumn] = ()
    change_heading: str = "Change from the baseline"
    columns: Sequence[DisplayColumn]
    winners: int = 0
    folded_rows: int = 0
    most_rows: int = _USUAL_MOST_ROWS
    table_notes: Sequence[str] = ()
    key: Sequence[str] = ()
    footer: str = ""
    details: Sequence[str] = ()
    notes: Sequence[str] = ()
    printed_notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    alarms: Sequence[str] = ()

    @property
    def row_count(self) -> int:
        """The rows of the main table."""
        return len(self.columns[0].cells) if self.columns else 0

    def without_details(self) -> "Display":
        """The display with all its rows and remarks, but without the method. It is the first part of a report."""
        shown = [column for column in self.columns if not column.is_detail]
        columns = _first_rows(shown, self.row_count - self.folded_rows)
        table_notes = [*self.table_notes, *self.key]
        return attrs.evolve(self, columns=columns, folded_rows=0, table_notes=table_notes, details=(), notes=())

    def brief(self, caller: Caller) -> "Display":
        """What the result prints: one screen, with at most `MOST_WORDS` words of prose if that is possible."""
        short = self.without_details()
        rows_note = short._note_on_hidden_rows(caller)
        footer = f"{self.footer} {self._pointer_to_details(caller)}".strip()
        statements = [*self.statements, *self.next_steps]
        room = MOST_WORDS - word_count([self.headline, *statements, *rows_note, footer])
        remarks = _those_that_fit(self.remarks, room)
        table_notes = _those_that_fit(self.table_notes, room - word_count(remarks))
        return attrs.evolve(
            short,
            statements=statements,
            remarks=remarks,
            columns=_first_rows(short.columns, self.most_rows),
            table_notes=[*rows_note, *table_notes, *self.key],
            footer=footer,
        )

    def whole(self, caller: Caller) -> "Display":
        """The result's details: every sentence and column, and the rows that fit on a screen."""
        return attrs.evolve(
            self,
            statements=[*self.statements, *self.next_steps],
            columns=_first_rows(self.columns, self.most_rows),
            table_notes=[*self._note_on_hidden_rows(caller), *self.table_notes, *self.key],
        )

    def _note_on_hidden_rows(self, caller: Caller) -> list[str]:
        hidden = self.row_count - self.most_rows
        if hidden <= 0:
            return []
        whole_table = "to_frame()" if caller is Caller.PYTHON else "--csv"
        return [f"{whole_table} has {counted(hidden, 'more row')}."]

    def _pointer_to_details(self, caller: Caller) -> str:
        details = "See .details" if caller is Caller.PYTHON else "Add --details"
        if self.notes:
            return f"{details} for the method and {counted(len(self.notes), 'note')}."
        if self.details:
            return f"{details} for the method."
        return ""


def word_count(sentences: Iterable[str]) -> int:
    """The words in these sentences. A figure counts as one."""
    return sum(len(sentence.split()) for sentence in sentences)


def _those_that_fit(sentences: Iterable[str], room: int) -> list[str]:
    """The sentences, leaving out each that would take them beyond `room` words."""
    kept: list[str] = []
    for sentence in sentences:
        if word_count([*kept, sentence]) <= room:
            kept.append(sentence)
    return kept


def _first_rows(columns: Sequence[DisplayColumn], count: int) -> list[DisplayColumn]:
    return [attrs.evolve(column, cells=column.cells[:count]) for column in columns]
