"""Turn samples into the blocks that a procedure needs, or say what the model must return."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.controls import centred, chosen_controls, control_name
from simsel.data.sample import CONDITIONAL, OUTPUT, RESPONSE, STRATUM, TERM, Sample
from simsel.driver.pooled_limits import pooled_tables
from simsel.driver.sample_views import SharedWindows, Window, samples_of, table_of
from simsel.errors import SimselError, unknown
from simsel.protocol import Block, Constraint, Needs
from simsel.protocol.engine import Order


class BlockBuilder:
    """Builds one procedure's blocks.

    The replications of the first request fix which controls there are. Any that were run ahead of it do not count.
    """

    def __init__(
        self, needs: Needs, sign: float, procedure_name: str, limits: Sequence[tuple[str, Constraint]] = ()
    ) -> None:
        """If there are `limits`, the needed responses are theirs, in order."""
        self._pooled = {j: limit for j, limit in enumerate(limits) if limit[1].pooled}
        self._needs = needs
        self._sign = sign
        self._procedure_name = procedure_name
        self._control_keys: list[str] | None = None

    def block(self, windows: Sequence[Window], order: Order, spare: int = 0) -> Block:
        """What was ordered from each window, and `spare` replications more."""
        needs = self._needs
        counts = order.counts + spare
        if self._control_keys is None:
            self._control_keys = self._check_first_request(windows, order.counts.tolist())
        conditional = strata = probabilities = terms = responses = None
        pooled_slacks: dict[int, Floats] = {}
        if needs.conditional:
            conditional = self._sign * table_of(windows, CONDITIONAL, counts)
        if needs.strata:
            probabilities = self._stratum_probabilities(windows)
            strata = table_of(windows, STRATUM, counts)
        if needs.terms:
            terms = self._terms(windows, counts)
        if needs.responses:
            first_sample, _ = windows[0]
            keys = [_response_key(name, first_sample) for name in needs.responses]
            responses = np.stack([table_of(windows, key, counts) for key in keys], axis=2)
            for j, (name, constraint) in self._pooled.items():
                responses[..., j], pooled_slacks[j] = pooled_tables(windows, counts, name, constraint)
        return Block(
            outputs=self._sign * table_of(windows, RESPONSE, counts),
            controls=_centred_controls(windows, self._control_keys, counts),
            control_names=tuple(map(control_name, self._control_keys)),
            conditional=conditional,
            strata=strata,
            terms=terms,
            stratum_probabilities=probabilities,
            responses=responses,
            pooled_slacks=pooled_slacks,
            counts=None if order.even else order.counts,
        )

    def _check_first_request(self, windows: Sequence[Window], counts: list[int]) -> list[str]:
        """Check that the model returns what is needed, and return the keys of the chosen controls."""
        needs = self._needs
        if needs == Needs():
            return []
        if isinstance(windows, SharedWindows):
            samples = [windows.sample]
        else:
            samples = [sample[start : start + n] for (sample, start), n in zip(windows, counts, strict=True)]
        controls = chosen_controls(needs.controls, samples, self._procedure_name, needs.conditional_controls)
        if needs.conditional and all(np.isnan(sample.column(CONDITIONAL)).all() for sample in samples):
            raise SimselError(
                f"{self._procedure_name} needs a conditional expectation of the output, and the first stage had none. "
                "Return simsel.Output(value, conditional=...) or, if it is only rare, raise m0."
            )
        returned = dict.fromkeys(key.removeprefix(OUTPUT) for sample in samples for key in sample.keys(OUTPUT))
        for j, name in enumerate(needs.responses):
            if name != RESPONSE and name not in returned and j not in self._pooled:
                raise unknown("response", name, returned, "in what the model returned")
        return controls

    def _stratum_probabilities(self, windows: Sequence[Window]) -> Floats:
        """By system and stratum; zero for strata that a system lacks."""
        by_system = self._constants(windows, STRATUM, "strata", "stratum=simsel.Stratum(index, probabilities)")
        table = np.zeros((len(by_system), max(map(len, by_system))))
        for row, probabilities in zip(table, by_system, strict=True):
            row[: len(probabilities)] = probabilities
        return table

    def _terms(self, windows: Sequence[Window], counts: Ints) -> Floats:
        """The terms of the nonlinear control, by system, replication and term."""
        sizes = set(self._constants(windows, TERM, "the terms of a nonlinear control", "terms=[...]"))
        if len(sizes) > 1:
            raise SimselError("Every system must return the same number of terms for the nonlinear control.")
        return np.stack([table_of(windows, f"{TERM}{j}", counts) for j in range(sizes.pop())], axis=2)

    def _constants(self, windows: Sequence[Window], key: str, what: str, how_to_return_it: str) -> list[Any]:
        """Each system's constant of this key, provided that all have one."""
        if not all(key in sample.constants for sample, _ in windows):
            advice = f"Return simsel.Output(value, {how_to_return_it})."
            raise SimselError(f"{self._procedure_name} needs {what} from every system. {advice}")
        return [sample.constants[key] for sample, _ in windows]


def _centred_controls(windows: Sequence[Window], keys: list[str], counts: Ints) -> Floats:
    """The controls minus their known means, by system, replication and control."""
    controls = np.empty((len(windows), counts.max(), len(keys)))
    for j, key in enumerate(keys):
        known_means = [sample.constants.get(key, 0.0) for sample in samples_of(windows)]
        controls[:, :, j] = centred(table_of(windows, key, counts), known_means)
    return controls


def _response_key(name: str, sample: Sample) -> str:
    """The key of a response's column. A model's one unnamed number goes by the name "response"."""
    if name == RESPONSE and OUTPUT + name not in sample.columns:
        return RESPONSE
    return OUTPUT + name
