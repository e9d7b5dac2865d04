"""The Optuna sampler that a search uses: the default, or a copy of the user's."""

import copy
import gc
import threading
import types
import warnings
from typing import Any

from simsel.errors import SimselError
from simsel.findings import Finding
from simsel.simulation.failures import error_text

_LOCKS = (type(threading.Lock()), type(threading.RLock()))
# `copy.deepcopy` does not look inside these.
_NOT_COPIED = (type, types.ModuleType, types.FunctionType, types.BuiltinFunctionType)


def checked_sampler(sampler: Any, seed: int) -> tuple[Any, list[Finding]]:
    """The sampler to use, and any warnings. The user's is copied, so that a seeded one searches alike each time."""
    import optuna

    if sampler is None:
        with warnings.catch_warnings(action="ignore"):  # that the option is experimental
            return optuna.samplers.TPESampler(seed=seed % 2**32, constant_liar=True), []
    if not isinstance(sampler, optuna.samplers.BaseSampler):
        raise SimselError(f"sampler must be one of Optuna's, such as optuna.samplers.TPESampler(), not {sampler!r}.")
    parts = _parts_of(sampler)
    found = []
    samplers = [part for part in parts if isinstance(part, optuna.samplers.BaseSampler)]
    if any(getattr(each, "_constraints_func", None) for each in samplers):  # it has no public name
        found.append(Finding("sampler_has_constraints"))
    # The genetic samplers hold a lock, which cannot be copied. It has nothing to do with their draws, so it is shared.
    shared = {id(part): part for part in parts if isinstance(part, _LOCKS)}
    try:
        return copy.deepcopy(sampler, shared), found
    except Exception as error:  # a user's own sampler may hold anything, such as an open file
        return sampler, [*found, Finding("sampler_not_copied", reason=error_text(error))]


def _parts_of(sampler: Any) -> list[Any]:
    """The sampler, and the objects that it holds, however deep."""
    parts = {}
    unexamined = [sampler]
    while unexamined:
        part = unexamined.pop()
        if id(part) not in parts and not isinstance(part, _NOT_COPIED):
            parts[id(part)] = part
            unexamined.extend(gc.get_referents(part))
    return list(parts.values())
