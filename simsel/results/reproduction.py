"""The result of `reproduce`."""

from collections.abc import Iterable
from typing import Any

import attrs

from simsel.results.base import Result, figure
from simsel.results.study import HEADINGS, with_error
from simsel.results.text.display import Display

Lines = tuple[list[str], list[list[tuple[str, ...]]]]  # headings, and the lines of each row

# Two figures agree if they are within this many standard errors; or, with an independent figure, within this share.
AGREEMENT_ERRORS = 4
AGREEMENT_SHARE = 0.03
FEW_TRIALS = 30
_MOST_MEASURES_ABREAST = 3


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Reproduction(Result):
    """A paper's figures beside simsel's: the result of `reproduce`.

    Attributes
    ----------
    table, title : str
        The name that was asked for, and a line about it.
    rows : list of dict
        One for each cell, with "table", "procedure", "setting" and "trials" (0 for an exact figure). For each measure m
        that applies, such as "pcs" or "ans", there are m, "m_se", "printed_m" and "independent_m", the figure of a
        second implementation; any but the first may be None. Then:

        - "agrees": every printed figure is within four combined standard errors, plus its rounding.
        - "agrees_independent": every independent figure is within four combined standard errors, or 3%.
        - "reason": why, where "agrees" is False.

        A verdict is None where there is nothing to compare.
    seed : int
        That of the run.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> rows = simsel.reproduce("afs-6").rows
    >>> len(rows), sum(row["agrees"] for row in rows)
    (10, 10)
    """

    table: str
    title: str
    rows: list[dict[str, Any]]
    seed: int

    plots = ("agreement",)

    def to_records(self) -> list[dict[str, Any]]:
        return self.rows

    def _display(self) -> Display:
        reasons = list(dict.fromkeys(row["reason"] for row in self.rows if row["reason"]))
        several = len({row["table"] for row in self.rows}) > 1
        names = [*["table"] * several, "procedure", *["setting"] * any(row["setting"] for row in self.rows)]
        abreast = len(_measures(self.rows)) <= _MOST_MEASURES_ABREAST
        headings, figures = (_abreast if abreast else _stacked)(self.rows)
        lines = []
        for row, (first, *rest) in zip(self.rows, figures, strict=True):
            mark = f" [{reasons.index(row['reason']) + 1}]" if row["reason"] else ""
            verdicts = _verdict(row["agrees"]) + mark, _verdict(row["agrees_independent"])
            lines.append([*(row[name] for name in names), *first, *verdicts])
            lines += [[*[""] * len(names), *texts, "", ""] for texts in rest]
        columns = [*names, *headings, "agrees", "independent"]
        return Display(
            f"{self.table}: {self.title}",
            [self._tally()],
            columns,
            lines,
            [*(f"[{i}] {reason}" for i, reason in enumerate(reasons, start=1)), *self.notes, self._legend()],
            self.warnings,
            (*range(len(names) + (not abreast)), len(columns) - 2, len(columns) - 1),
            most_rows=len(lines),
        )

    def _tally(self) -> str:
        tallies = []
        for key, source in (("agrees", "the paper"), ("agrees_independent", "an independent implementation")):
            if verdicts := [row[key] for row in self.rows if row[key] is not None]:
                tallies.append(f"{sum(verdicts):,} of {len(verdicts):,} with {source}")
        few = any(0 < row["trials"] < FEW_TRIALS for row in self.rows)
        caveat = " With so few trials, only a gross difference would show." * few
        return f"Rows that agree: {'; '.join(tallies)}.{caveat}" if tallies else "Too few trials to compare."

    def _legend(self) -> str:
        counts = sorted({row["trials"] for row in self.rows} - {0})
        if not counts:
            return "simsel's figures are exact."
        trials = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        return (
            f"Trials: {trials}, seed {self.seed}. Standard errors are in brackets. A row agrees with the paper "
            f"if it is within {AGREEMENT_ERRORS} combined standard errors, after rounding, and with the independent "
            f"figures if it is within that or {AGREEMENT_SHARE:.0%}. The fewer the trials, the weaker both checks are."
        )


def _measures(rows: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row if f"printed_{key}" in row))


def _heading(measure: str) -> str:
    return HEADINGS.get(measure, measure)


def _abreast(rows: list[dict[str, Any]]) -> Lines:
    """Columns for each measure, so that a row takes one line."""
    columns: dict[str, list[str]] = {}
    for measure in _measures(rows):
        if any(printed := [_printed(row, measure) for row in rows]):
            columns[f"printed {_heading(measure)}"] = printed
        columns[f"simsel {_heading(measure)}"] = [_ours(row, measure) for row in rows]
    return list(columns), [[line] for line in zip(*columns.values(), strict=True)]


def _stacked(rows: list[dict[str, Any]]) -> Lines:
    """A line for each measure, for tables that have too many between them."""
    return ["measure", "printed", "simsel"], [
        [(_heading(measure), _printed(row, measure), _ours(row, measure)) for measure in _measures([row])]
        for row in rows
    ]


def _printed(row: dict[str, Any], measure: str) -> str:
    printed = row.get(f"printed_{measure}")
    return "" if printed is None else f"{printed:,g}"


def _ours(row: dict[str, Any], measure: str) -> str:
    value = row.get(measure)
    return with_error(value, row.get(f"{measure}_se")) if row["trials"] else figure(value, 0.01)


def _verdict(agrees: bool | None) -> str:
    return {True: "yes", False: "no", None: ""}[agrees]
