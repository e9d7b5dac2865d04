"""Turn samples into the blocks that a procedure needs, or say what the model must return."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, unknown
from simsel.modelling import sample as keys
from simsel.modelling.sample import Sample
from simsel.procedures.protocol import Block, ControlChoice, Needs

# Replications of one system, from an offset in a sample on.
Window = tuple[Sample, int]

_HOW_TO_DECLARE = 'Return simsel.Output(value, {}={{"name": simsel.Control(x, mean=known_mean)}})'


def control_name(key: str) -> str:
    """A column's name as users write it: declared controls go without a prefix."""
    return key if key.startswith(keys.STREAM) else key.partition(":")[2]


def chosen_controls(
    choice: ControlChoice | None, samples: Sequence[Sample], user: str, conditional: bool = False
) -> list[str]:
    """The columns that `choice` stands for. An automatic control counts only once it has been non-zero."""
    if isinstance(choice, str) and choice == "none":
        return []
    prefix, field = (keys.CONDITIONAL_CONTROL, "conditional_controls") if conditional else (keys.CONTROL, "controls")
    declared = list(dict.fromkeys(key for sample in samples for key in sample.keys(prefix)))
    automatic = sorted({key for sample in samples for key in sample.keys(keys.STREAM) if sample.columns[key].any()})
    if choice is None:
        return declared
    if not isinstance(choice, Iterable):
        raise SimselError(f'controls must be "declared", "automatic", "all", "none" or names, not {choice!r}.')
    if choice == "all":
        return declared + automatic
    if choice == "declared":
        if not declared:
            instead = ', or use controls="automatic"' if automatic else ""
            raise SimselError(f"{user} needs controls, and there are none. {_HOW_TO_DECLARE.format(field)}{instead}.")
        return declared
    if choice == "automatic":
        if not automatic:
            raise SimselError(f"{user} found no automatic controls. They come from draws on the model's `streams`.")
        return automatic
    by_name = {control_name(key): key for key in declared + automatic}
    names = [choice] if isinstance(choice, str) else list(choice)
    for name in names:
        if name not in by_name:
            raise unknown("control", name, by_name)
    return [by_name[name] for name in names]


class Assembler:
    """Builds one procedure's blocks. Its first request, and nothing run ahead of it, fixes the controls."""

    def __init__(self, needs: Needs, sign: float, user: str) -> None:
        self._needs, self._sign, self._user = needs, sign, user
        self._controls: list[str] | None = None

    def block(self, windows: Sequence[Window], width: int, asked: int) -> Block:
        """`width` replications from each window, of which the procedure asked for the first `asked`."""
        needs = self._needs
        if self._controls is None:
            firsts = [] if needs == Needs() else [sample[start : start + asked] for sample, start in windows]
            self._controls = chosen_controls(needs.controls, firsts, self._user, needs.conditional_controls)
            if needs.conditional and all(np.isnan(sample.column(keys.CONDITIONAL)).all() for sample in firsts):
                self._lacks_conditional()

        def rows(key: str) -> Floats:
            return np.array([sample.column(key)[start : start + width] for sample, start in windows])

        controls = np.empty((len(windows), width, len(self._controls)))
        for j, key in enumerate(self._controls):
            controls[:, :, j] = centred(rows(key), [sample.constants.get(key, 0.0) for sample, _ in windows])
        strata = probabilities = terms = None
        if needs.strata:
            lists = self._constants(windows, keys.STRATUM, "strata", "stratum=simsel.Stratum(index, probabilities)")
            most = max(map(len, lists))
            strata, probabilities = (
                rows(keys.STRATUM),
                np.array([[*p, *[0.0] * (most - len(p))] for p in lists]),
            )
        if needs.terms:
            counts = set(self._constants(windows, keys.TERM, "the terms of a nonlinear control", "terms=[...]"))
            if len(counts) > 1:
                raise SimselError("Every system must return the same number of terms for the nonlinear control.")
            terms = np.stack([rows(f"{keys.TERM}{j}") for j in range(counts.pop())], axis=2)
        conditional = self._sign * rows(keys.CONDITIONAL) if needs.conditional else None
        names = tuple(map(control_name, self._controls))
        return Block(self._sign * rows(keys.RESPONSE), controls, names, conditional, strata, terms, probabilities)

    def _lacks_conditional(self) -> None:
        raise SimselError(
            f"{self._user} needs a conditional expectation of the output, and the first stage had none. "
            "Return simsel.Output(value, conditional=...) or, if it is only rare, raise m0."
        )

    def _constants(self, windows: Sequence[Window], key: str, what: str, how: str) -> list[Any]:
        if not all(key in sample.constants for sample, _ in windows):
            raise SimselError(f"{self._user} needs {what} from every system. Return simsel.Output(value, {how}).")
        return [sample.constants[key] for sample, _ in windows]


def centred(values: Floats, means: Sequence[float]) -> Floats:
    """Rows of a control minus their known means; zero where a system lacks it, or it is only rounding."""
    known = np.array(means)[:, None]
    deviations = values - known
    return np.where(np.abs(deviations) > 1e-13 * np.abs(known), deviations, 0.0)
