"""The result of `study`."""

from typing import Any

import attrs

from simsel.results.base import Result
from simsel.results.text.display import Display
from simsel.results.text.study import study_display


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
        return study_display(self)
