"""Check systems against a model's signature, and give each replication its own copy of their parameters."""

import inspect
import numbers
import random
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from simsel.errors import SimselError, listing, unknown
from simsel.findings import Finding
from simsel.signatures import signature_of
from simsel.simulation import isolation
from simsel.simulation.random_generators import GENERATORS, is_stream, reseeded_copy, with_labels
from simsel.simulation.reachable_state import generators_among, reachable
from simsel.simulation.returns import GENERATOR_ADVICE
from simsel.simulation.systems import Systems
from simsel.simulation.yes_no import kind_of, meaning

# The parameters of a model that simsel fills in.
SUPPLIED = ("env", "streams", "seed")
_PLAIN_NUMBERS = frozenset((int, float))


@attrs.frozen
class System:
    """One system, ready to be run.

    Attributes
    ----------
    name, parameters
        As the user gave them.
    copied
        The names of the parameters of which each replication gets its own copy.
    generators
        The random generators inside those parameters, each with its label.
    """

    name: str
    parameters: dict[str, Any]
    copied: tuple[str, ...] = ()
    generators: tuple[tuple[str, Any], ...] = ()

    @property
    def batch_key(self) -> tuple[object, ...]:
        """A key that is equal for systems that differ only in numbers."""
        if _PLAIN_NUMBERS.issuperset(map(type, self.parameters.values())):
            return tuple(self.parameters)
        parts: list[object] = []
        for key, value in self.parameters.items():
            if is_column(value):
                parts.append(key)
            else:
                parts.append((key, id(value)))
        return tuple(parts)

    def arguments(self, seed: int, wrap_generator: Callable[[str, Any], Any] | None = None) -> dict[str, Any]:
        """The keyword arguments for one call of the model.

        A copied generator would repeat the same numbers in every call, so each starts from `seed` instead. It is then
        replaced by `wrap_generator(label, generator)`, if that is given.
        """
        if not self.copied:
            return dict(self.parameters)
        copies = {}
        for label, original in self.generators:
            generator = reseeded_copy(original, label, seed)
            if wrap_generator is not None:
                generator = wrap_generator(label, generator)
            copies[id(original)] = generator
        to_copy = {key: self.parameters[key] for key in self.copied}
        copied: dict[str, Any] = isolation.deep_copy(to_copy, copies)
        return self.parameters | copied


def is_column(value: Any) -> bool:
    """Whether a batch form gets many systems' values in one array. In an array, True + True would be True."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def prepare(function: Callable[..., Any], systems: Systems) -> tuple[list[System], list[Finding]]:
    """Check the systems against the model's signature; return them, and any warnings."""
    switches = _switches_of(function)
    checked_keys: set[tuple[str, ...]] = set()
    copy_check = _CopyCheck()
    prepared = []
    for name, parameters in systems.items():
        keys = tuple(parameters)
        if keys not in checked_keys:
            _check_arguments(function, name, parameters)
            checked_keys.add(keys)
        # For speed: there may be 100,000 systems, and most hold only numbers.
        if _PLAIN_NUMBERS.issuperset(map(type, parameters.values())):
            prepared.append(System(name, parameters))
            continue
        parameters = _with_words_as_booleans(parameters, switches)
        to_copy = copy_check.parameters_to_copy(parameters)
        prepared.append(System(name, parameters, tuple(to_copy), _copied_generators(to_copy)))
    warnings = []
    if copy_check.shared:
        warnings.append(Finding("parameter_cannot_be_copied", parameters=copy_check.shared))
    return prepared, warnings


def parameters_as_passed(function: Callable[..., Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """A system's parameters with the values that the model is given. Whatever else reads them must see the same."""
    if not any(isinstance(value, str) for value in parameters.values()):
        return parameters
    return _with_words_as_booleans(parameters, _switches_of(function))


def _switches_of(function: Callable[..., Any]) -> set[str]:
    """The names of the model's parameters that take True or False."""
    return {name for name, parameter in parameters_of(function).items() if kind_of(parameter) is bool}


class _CopyCheck:
    """Decides which parameters are copied. It tries each object once, however many systems hold it."""

    def __init__(self) -> None:
        self.shared: list[str] = []  # the names of the parameters that can change, but cannot be copied
        self._can_copy: dict[int, bool] = {}

    def parameters_to_copy(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Those of one system's parameters that each replication gets its own copy of."""
        to_copy = {}
        for key, value in parameters.items():
            if isolation.is_immutable(value):
                continue
            _refuse_generator(key, value)
            if id(value) not in self._can_copy:
                self._can_copy[id(value)] = isolation.can_copy(value)
            if self._can_copy[id(value)]:
                to_copy[key] = value
            elif key not in self.shared:
                self.shared.append(key)
        return to_copy


def _refuse_generator(key: str, value: Any) -> None:
    if isinstance(value, np.random.Generator | np.random.RandomState | random.Random) and not is_stream(value):
        raise SimselError(
            f"The parameter {key!r} is a random generator, and each replication would get a copy with the "
            "same numbers. Take `seed` or `streams`, and make the generator inside the model."
        )


def _with_words_as_booleans(parameters: dict[str, Any], switches: set[str]) -> dict[str, Any]:
    """The parameters, with True or False for a word such as "no" in a switch. A DataFrame may hold such words."""
    converted = dict(parameters)
    for key, value in parameters.items():
        if key in switches and isinstance(value, str):
            answer = meaning(value)
            if answer is not None:
                converted[key] = answer
    return converted


def _copied_generators(parameters: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """The generators that a deep copy of the parameters would copy, each with its label.

    A generator that a function or a class holds is not copied, but shared.
    """
    if not parameters:
        return ()
    found = generators_among(reachable(parameters.items()), (*GENERATORS, np.random.SeedSequence))
    if not found:
        return ()
    copies: dict[int, Any] = {}
    isolation.deep_copy(parameters, copies)
    return with_labels({name: generator for name, generator in found.items() if id(generator) in copies})


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A model's parameters by name. It is an error if `function` cannot be a model."""
    if not callable(function):
        raise SimselError(f"The model must be a function, not {function!r}. Pass it without calling it.")
    if inspect.isgeneratorfunction(function):
        raise SimselError(f"The {GENERATOR_ADVICE}.")
    try:
        return dict(signature_of(function).parameters)
    except (TypeError, ValueError) as error:
        raise SimselError(f"Cannot read the parameters of {function!r}. Wrap it in a function.") from error


def _check_arguments(function: Callable[..., Any], system: str, given: dict[str, Any]) -> None:
    keywords = {}
    takes_any_keyword = False
    for name, parameter in parameters_of(function).items():
        if parameter.kind is parameter.VAR_KEYWORD:
            takes_any_keyword = True
        elif parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY) and name not in SUPPLIED:
            keywords[name] = parameter
    for key in given:
        if key in SUPPLIED:
            raise SimselError(f"System {system!r} sets {key!r}, which simsel supplies to each replication.")
        if key not in keywords and not takes_any_keyword:
            raise unknown("parameter", key, list(keywords), f"in system {system!r}")
    required = [name for name, parameter in keywords.items() if parameter.default is parameter.empty]
    missing = [name for name in required if name not in given]
    if missing:
        raise SimselError(
            f"System {system!r} gives no value for the model's parameter {listing(missing)}. "
            f"simsel itself supplies only {listing(SUPPLIED)}."
        )
