"""The result of `reproduce`."""

from typing import Any

import attrs

from simsel.results.base import Result
from simsel.results.text.display import Display
from simsel.results.text.reproduction import reproduction_display


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Reproduction(Result):
    """A paper's figures beside simsel's: the result of `reproduce`.

    Attributes
    ----------
    table, title : str
        The name that was asked for, and a line about it.
    citations : list of str
        The papers that the tables come from.
    rows : list of dict
        One for each cell, with "table", "procedure", "setting" and "trials" (0 for an exact figure). For each measure m
        that applies, such as "pcs" or "ans", there are m, "m_se", "printed_m" and "independent_m", the figure of a
        second implementation; any but the first may be None. Then:

        - "agrees": every printed figure is within four combined standard errors, plus its rounding.
        - "agrees_independent": every independent figure is within four combined standard errors, or 3%.
        - "verdict", "verdict_independent": the same as "yes" or "no"; but "inconclusive" if the figures agree on so few
          trials that a difference of 0.1 in a probability, share or correlation, or 20% in another figure, would too.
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
    citations: list[str] = attrs.Factory(list)
    _abbreviations: dict[str, str] = attrs.Factory(dict)

    plots = ("agreement",)

    def to_records(self) -> list[dict[str, Any]]:
        return self.rows

    def _display(self) -> Display:
        return reproduction_display(self)
