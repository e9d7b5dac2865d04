"""Check systems against a model's signature, and give each replication its own copy of their parameters."""

import inspect
import numbers
import random
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from simsel.errors import SimselError, listing, unknown
from simsel.simulation import isolation
from simsel.simulation.generators import GENERATORS, is_stream, labelled, remade
from simsel.simulation.reachable_state import generators_among, reachable
from simsel.simulation.returns import GENERATOR_ADVICE
from simsel.simulation.systems import Systems
from simsel.simulation.yes_no import kind_of, meaning

SUPPLIED = ("env", "streams", "seed")
_NUMBERS = frozenset((int, float))


@attrs.frozen
class System:
    """One system, with the parameters that each replication gets its own copy of."""

    name: str
    parameters: dict[str, Any]
    copied: tuple[str, ...] = ()
    generators: tuple[tuple[str, Any], ...] = ()  # inside those, by label

    @property
    def batch_key(self) -> tuple[object, ...]:
        """Equal for systems that differ only in numbers."""
        if _NUMBERS.issuperset(map(type, self.parameters.values())):
            return tuple(self.parameters)
        return tuple(key if is_column(x) else (key, id(x)) for key, x in self.parameters.items())

    def arguments(self, seed: int, adopt: Callable[[str, Any], Any] = lambda label, made: made) -> dict[str, Any]:
        """Keyword arguments for one call. A copied generator would repeat itself, so it starts from `seed`."""
        if not self.copied:
            return dict(self.parameters)
        copies = {id(generator): adopt(label, remade(generator, label, seed)) for label, generator in self.generators}
        return self.parameters | isolation.fresh({key: self.parameters[key] for key in self.copied}, copies)  # type: ignore[no-any-return]


def is_column(value: Any) -> bool:
    """Whether a batch form gets many systems' values in one array. In an array, True + True would be True."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def prepare(function: Callable[..., Any], systems: Systems) -> tuple[list[System], list[str]]:
    """Check the systems against the model's signature; return them, and any warnings."""
    checked: set[tuple[str, ...]] = set()
    copyable: dict[int, bool] = {}
    shared: dict[str, None] = {}
    prepared = []
    switches = {name for name, parameter in parameters_of(function).items() if kind_of(parameter) is bool}
    for name, parameters in systems.items():
        if tuple(parameters) not in checked:
            _check_arguments(function, name, parameters)
            checked.add(tuple(parameters))
        if _NUMBERS.issuperset(map(type, parameters.values())):
            prepared.append(System(name, parameters))
            continue
        # From a DataFrame, say.
        words = {key: meaning(x) for key, x in parameters.items() if key in switches and isinstance(x, str)}
        parameters = parameters | {key: said for key, said in words.items() if said is not None}
        copied = []
        for key, value in parameters.items():
            if isolation.is_immutable(value):
                continue
            if isinstance(value, np.random.Generator | np.random.RandomState | random.Random) and not is_stream(value):
                raise SimselError(
                    f"The parameter {key!r} is a random generator, and each replication would get a copy with the "
                    "same numbers. Take `seed` or `streams`, and make the generator inside the model."
                )
            if id(value) not in copyable:
                copyable[id(value)] = isolation.can_copy(value)
            if copyable[id(value)]:
                copied.append(key)
            else:
                shared[key] = None
        inside = _copied_generators({key: parameters[key] for key in copied}) if copied else {}
        prepared.append(System(name, parameters, tuple(copied), labelled(inside)))
    warning = (
        f"The parameter {listing(shared)} cannot be copied, so all replications share it. "
        "If the model changes it, they are not independent and the guarantee is void."
    )
    return prepared, [warning] if shared else []


def _copied_generators(parameters: dict[str, Any]) -> dict[str, Any]:
    """The generators of which a deep copy of these makes copies. One in a function or a class is shared instead."""
    found, copies = (
        generators_among(reachable(parameters.items()), (*GENERATORS, np.random.SeedSequence)),
        dict[int, Any](),
    )
    if found:
        isolation.fresh(parameters, copies)
    return {name: generator for name, generator in found.items() if id(generator) in copies}


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    if not callable(function):
        raise SimselError(f"The model must be a function, not {function!r}. Pass it without calling it.")
    if inspect.isgeneratorfunction(function):
        raise SimselError(GENERATOR_ADVICE[0].upper() + GENERATOR_ADVICE[1:] + ".")
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError) as error:
        raise SimselError(f"Cannot read the parameters of {function!r}. Wrap it in a function.") from error


def _check_arguments(function: Callable[..., Any], system: str, given: dict[str, Any]) -> None:
    parameters = parameters_of(function).values()
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    for key in given:
        if key in SUPPLIED:
            raise SimselError(f"System {system!r} sets {key!r}, which simsel supplies to each replication.")
        if key not in named and not takes_any:
            raise unknown("parameter", key, [name for name in named if name not in SUPPLIED], f"in system {system!r}")
    missing = [name for name, p in named.items() if p.default is p.empty and name not in (*given, *SUPPLIED)]
    if missing:
        raise SimselError(
            f"System {system!r} gives no value for the model's parameter {listing(missing)}. "
            f"simsel itself supplies only {listing(SUPPLIED)}."
        )
