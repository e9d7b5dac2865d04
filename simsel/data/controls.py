"""Which of a sample's columns are the controls that a user asked for."""

from collections.abc import Iterable, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data import sample as keys
from simsel.data.sample import Sample
from simsel.errors import SimselError, unknown
from simsel.protocol import ControlChoice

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
    prefix = keys.CONDITIONAL_CONTROL if conditional else keys.CONTROL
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
            field = "conditional_controls" if conditional else "controls"
            instead = ', or use controls="automatic"' if automatic else ""
            raise SimselError(f"{user} needs controls, and there are none. {_HOW_TO_DECLARE.format(field)}{instead}.")
        return declared
    if choice == "automatic":
        if not automatic:
            raise SimselError(
                f"{user} found no automatic controls. They come from draws on `streams`, or capture=True."
            )
        return automatic
    by_name = {control_name(key): key for key in declared + automatic}
    names = [choice] if isinstance(choice, str) else list(choice)
    for name in names:
        if name not in by_name:
            raise unknown("control", name, by_name)
    return [by_name[name] for name in names]


def centred(values: Floats, means: Sequence[float] | Floats) -> Floats:
    """Rows of a control minus their known means; zero where a system lacks it, or it is only rounding."""
    known = np.array(means)[:, None]
    deviations = values - known
    return np.where(np.abs(deviations) > 1e-13 * np.abs(known), deviations, 0.0)
