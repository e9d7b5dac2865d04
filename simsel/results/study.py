"""The result of `study`."""

from typing import Any

import attrs

from simsel.results.base import Result, figure
from simsel.results.text.display import Display

HEADINGS = {"pcs": "PCS", "good": "within delta", "ans": "ANS", "pss": "PSS"}
_MEANINGS = {
    "pcs": "the share of trials that selected the best",
    "good": "the share that selected a system less than delta behind it",
    "ans": "the average number of replications per system",
    "pss": "the share of systems that reached the second stage",
    "coverage": "the share of trials whose intervals held",
    "useful": "the share in which they also singled out the best",
    "capped": "the share that max_replications stopped, which count as wrong",
}


def with_error(value: float | None, error: float | None) -> str:
    """A figure and its standard error, to the precision that the error allows."""
    if value is None:
        return ""
    resolution = 0.1 if abs(value) <= 1 else 10 if abs(value) < 1000 else 100
    return figure(value, resolution) + ("" if error is None else f" ({figure(error, resolution)})")


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Study(Result):
    """How procedures do over many trials: the result of `study`.

    Attributes
    ----------
    rows : list of dict
        One for each procedure, with "procedure", "crn", and these means, each with a standard error under the same key
        plus "_se":

        - "pcs": the share of trials that selected the best.
        - "good": the share that selected a system less than delta behind it.
        - "ans": the replications per system.

        Where they apply: "pss", the share of systems in a second stage; "coverage" of the intervals; "useful", covering
        and also singling out the best; "total" replications; "capped" by ``max_replications``.
    trials, delta, alpha, seed
        Those of the study.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> row = simsel.study(simsel.problem("normal", k=3), "kn", trials=20).rows[0]
    >>> row["procedure"], row["pcs"], round(row["ans"]), round(row["ans_se"])
    ('kn', 0.95, 97, 8)
    """

    rows: list[dict[str, Any]]
    trials: int
    delta: float
    alpha: float
    seed: int

    plots = ("tradeoff", "pcs", "ans")

    def to_records(self) -> list[dict[str, Any]]:
        return self.rows

    def _display(self) -> Display:
        keys = list(dict.fromkeys(key for row in self.rows for key in row if f"{key}_se" in row))
        rows = [
            [
                row["procedure"],
                "yes" if row["crn"] else "no",
                *(with_error(row.get(key), row.get(f"{key}_se")) for key in keys),
            ]
            for row in self.rows
        ]
        headline = f"{self.trials:,} trials with delta {self.delta:g} and alpha {self.alpha:g}"
        meanings = [f"{HEADINGS.get(key, key)}: {_MEANINGS[key]}" for key in keys if key in _MEANINGS]
        legend = f"{'; '.join(meanings)}. Standard errors are in brackets. Seed {self.seed}."
        columns = ["procedure", "CRN", *(HEADINGS.get(key, key) for key in keys)]
        return Display(headline, [], columns, rows, [legend, *self.notes], self.warnings, (0, 1), most_rows=100)
