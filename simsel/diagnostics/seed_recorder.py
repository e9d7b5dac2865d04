"""Record how a model seeds its generators during one replication."""

import contextlib
import inspect
import random
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import numpy as np

from simsel.diagnostics.global_generators import GLOBAL_NUMPY, GLOBAL_RANDOM
from simsel.diagnostics.new_generators import NewGenerators, replaced
from simsel.diagnostics.profiling import profiled
from simsel.simulation.random_generators import global_generators, is_own_generator, state_of
from simsel.simulation.reachable_state import is_own

_SIMULATOR_PACKAGE = "simsel.simulation."


class SeedRecorder:
    """Watches the functions that seed generators, and optionally the variables of the model's own functions.

    Parameters
    ----------
    lasting_ids
        The ids of the generators that outlive a replication. If they are given, it looks for other generators in
        every function that returns, which is slow.
    has_reseeded_parameters
        Whether the system has generators among its parameters, which simsel copies and reseeds.

    Attributes
    ----------
    seeds
        For each generator's name, a value for each different seed that it was seen with.
    named_by_line
        The names of those that are known only by the line of the user's code that made them.
    """

    def __init__(self, lasting_ids: set[int] | None, has_reseeded_parameters: bool) -> None:
        self.seeds: dict[str, set[object]] = {}
        self.named_by_line: set[str] = set()
        self._new_generators = NewGenerators()
        self._searches_variables = lasting_ids is not None
        self._lasting_ids = lasting_ids or set()
        self._has_reseeded_parameters = has_reseeded_parameters
        self._found: dict[int, object] = {}  # by id; holding the generator keeps its id from being reused

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """Record while the block runs."""
        python_generator, numpy_generator = global_generators()
        random_seed = self._watching_seed(random.seed, GLOBAL_RANDOM, python_generator)
        numpy_seed = self._watching_seed(np.random.seed, GLOBAL_NUMPY, numpy_generator)
        with (
            replaced(random, "seed", random_seed),
            replaced(np.random, "seed", numpy_seed),
            self._new_generators.recording(),
            self._searching_variables(),
        ):
            yield
        for made in self._new_generators.used():
            if made.is_own and id(made.generator) in self._found:
                continue  # it has been recorded under its variable's name
            self.seeds.setdefault(made.place, set()).add(made.first_state)
            if made.is_own:
                self.named_by_line.add(made.place)

    def _watching_seed(self, seed_function: Callable[..., Any], name: str, generator: Any) -> Callable[..., Any]:
        """A global generator's `seed` function, which also records each call but those of simsel's simulator."""

        def seed(*args: Any, **kwargs: Any) -> Any:
            returned = seed_function(*args, **kwargs)
            calling_module = str(sys._getframe(1).f_globals.get("__name__"))
            if not calling_module.startswith(_SIMULATOR_PACKAGE):
                self._record(name, generator)
            return returned

        return seed

    def _searching_variables(self) -> contextlib.AbstractContextManager[None]:
        return profiled(self._on_profile_event) if self._searches_variables else contextlib.nullcontext()

    def _on_profile_event(self, frame: FrameType, event: str, _: object) -> None:
        """When one of the user's functions returns, record the new generators in its variables."""
        if event != "return":
            return
        is_function = frame.f_code.co_flags & inspect.CO_OPTIMIZED  # and not the body of a module or a class
        if not is_function or not is_own(frame.f_globals):
            return
        for name, value in _variables_set_in(frame).items():
            if not is_own_generator(value):
                continue
            if id(value) not in self._found and id(value) not in self._lasting_ids:
                self._record(f"{name} in {frame.f_code.co_qualname}", value)
            self._found[id(value)] = value

    def _record(self, name: str, generator: Any) -> None:
        self.seeds.setdefault(name, set()).add(self._seed_of(generator))

    def _seed_of(self, generator: Any) -> object:
        """A value that tells a generator's seeds apart: its first state, NumPy's record of it, or its state now."""
        first_state = self._new_generators.first_state_of(generator)
        if first_state is not None:
            return first_state
        if self._has_reseeded_parameters:
            # A copy of a parameter's generator is reseeded, but keeps its original's record of a seed.
            return state_of(generator)
        bit_generator = getattr(generator, "bit_generator", None)
        seed_sequence = getattr(bit_generator, "seed_seq", None)
        if seed_sequence is None:
            return state_of(generator)
        return repr(seed_sequence)


def _variables_set_in(frame: FrameType) -> dict[str, Any]:
    """A function's local variables, but for those that it was given; and for a constructor, its object's attributes."""
    code = frame.f_code
    local_variables = dict(frame.f_locals)
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    given = arguments + code.co_freevars
    variables = {name: value for name, value in local_variables.items() if name not in given}
    if code.co_name == "__init__":
        instance_attributes = getattr(local_variables.get("self"), "__dict__", {})
        for name, value in instance_attributes.items():
            variables[f"self.{name}"] = value
    return variables
