"""Turn samples into the blocks that a procedure needs, or say what the model must return."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.data import sample as keys
from simsel.data.controls import centred, chosen_controls, control_name
from simsel.data.sample import Sample
from simsel.driver.windows import Joint, Window, samples, table
from simsel.errors import SimselError, unknown
from simsel.protocol import Block, Needs
from simsel.protocol.engine import Order


class BlockBuilder:
    """Builds one procedure's blocks. Its first request, and nothing run ahead of it, fixes the controls."""

    def __init__(self, needs: Needs, sign: float, user: str) -> None:
        self._needs, self._sign, self._user = needs, sign, user
        self._controls: list[str] | None = None

    def block(self, windows: Sequence[Window], order: Order, spare: int = 0) -> Block:
        """What was ordered from each window, and `spare` replications more."""
        needs, counts = self._needs, order.counts + spare
        if self._controls is None:
            self._controls = self._first_look(windows, order.counts.tolist())

        def rows(key: str) -> Floats:
            return table(windows, key, counts)

        controls = np.empty((len(windows), counts.max(), len(self._controls)))
        for j, key in enumerate(self._controls):
            controls[:, :, j] = centred(rows(key), [sample.constants.get(key, 0.0) for sample in samples(windows)])
        strata = probabilities = terms = responses = None
        if needs.strata:
            lists = self._constants(windows, keys.STRATUM, "strata", "stratum=simsel.Stratum(index, probabilities)")
            most = max(map(len, lists))
            strata, probabilities = rows(keys.STRATUM), np.array([[*p, *[0.0] * (most - len(p))] for p in lists])
        if needs.terms:
            sizes = set(self._constants(windows, keys.TERM, "the terms of a nonlinear control", "terms=[...]"))
            if len(sizes) > 1:
                raise SimselError("Every system must return the same number of terms for the nonlinear control.")
            terms = np.stack([rows(f"{keys.TERM}{j}") for j in range(sizes.pop())], axis=2)
        if needs.responses:
            responses = np.stack([rows(_column_of(name, windows[0][0])) for name in needs.responses], axis=2)
        return Block(
            self._sign * rows(keys.RESPONSE),
            controls,
            tuple(map(control_name, self._controls)),
            self._sign * rows(keys.CONDITIONAL) if needs.conditional else None,
            strata,
            terms,
            probabilities,
            responses=responses,
            counts=None if order.even else order.counts,
        )

    def _first_look(self, windows: Sequence[Window], counts: list[int]) -> list[str]:
        """See that the model returns what is needed, and choose the controls."""
        needs = self._needs
        if needs == Needs():
            return []
        spans = zip(windows, counts, strict=True)
        firsts = samples(windows) if isinstance(windows, Joint) else [x[at : at + n] for (x, at), n in spans]
        controls = chosen_controls(needs.controls, firsts, self._user, needs.conditional_controls)
        if needs.conditional and all(np.isnan(sample.column(keys.CONDITIONAL)).all() for sample in firsts):
            raise SimselError(
                f"{self._user} needs a conditional expectation of the output, and the first stage had none. "
                "Return simsel.Output(value, conditional=...) or, if it is only rare, raise m0."
            )
        returned = dict.fromkeys(control_name(key) for sample in firsts for key in sample.keys(keys.OUTPUT))
        for name in needs.responses:
            if name not in (*returned, keys.RESPONSE):
                raise unknown("response", name, returned, "in what the model returned")
        return controls

    def _constants(self, windows: Sequence[Window], key: str, what: str, how: str) -> list[Any]:
        if not all(key in sample.constants for sample, _ in windows):
            raise SimselError(f"{self._user} needs {what} from every system. Return simsel.Output(value, {how}).")
        return [sample.constants[key] for sample, _ in windows]


def _column_of(response: str, sample: Sample) -> str:
    """A model's one unnamed number goes by the name "response"."""
    key = keys.OUTPUT + response
    return keys.RESPONSE if response == keys.RESPONSE and key not in sample.columns else key
