"""Watch a few replications for generators that are seeded with a constant, and for those that the model makes."""

import contextlib
import inspect
import random
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import attrs
import numpy as np

from simsel.simulation.arguments import System
from simsel.simulation.generators import global_generators, is_users, state_of, unmoved
from simsel.simulation.isolation import TimeLimit, borrowed_process
from simsel.simulation.reachable_state import is_own, mentions
from simsel.simulation.simulator import Simulator
from simsel.streams.addresses import replication_seeds
from simsel.streams.scalar import automatic_controls

_REPLICATIONS = 3
_GLOBALS = ("global random", "global numpy.random")
_Seeds = dict[str, list[frozenset[object]]]
CONSTANT_SEED = (
    "Every replication starts {} from the same seed, so it draws the same numbers each time. Unless that is meant, "
    "as for a fixed layout, the answer holds only for that one draw: remove the seed, or use the model's `seed` "
    "parameter."
)


@attrs.frozen
class Seeding:
    """constant: generators that started from the same seed in every replication.

    unwatched: the model's own generators, whose draws cannot be followed.
    varied: some generator gave other numbers in other replications.
    has_own_draws: it uses, or may use, some generator besides its streams.
    """

    constant: list[str]
    unwatched: list[str]
    varied: bool
    has_own_draws: bool


def watch_seeding(simulator: Simulator, system: System) -> Seeding:
    """Run a few replications of one system, without capture."""
    outliving = simulator.lasting_generators([system])
    seeds, varied = _seeds(simulator, system, _REPLICATIONS, set(map(id, outliving.values())))
    constant = _constant(seeds, _REPLICATIONS)
    # A generator that was noted where it was made is usually noted again under the name that it was given.
    named = {seeds[name][0] for name in constant if not name.startswith("default_rng")}
    constant = [name for name in constant if not name.startswith("default_rng") or seeds[name][0] not in named]
    own = [name for name in seeds if name not in _GLOBALS]
    unwatched = [name for name in own if not name.startswith("default_rng")] or own
    unwatched += [*outliving, *(label for label, _ in system.generators)]
    if not unwatched and "seed" in simulator.wants:
        unwatched = ["whatever `seed` is passed to"]
    varied = varied or bool(outliving or system.generators) or any(len(set(found)) > 1 for found in seeds.values())
    return Seeding(constant, unwatched, varied, bool(seeds or unwatched) or "streams" not in simulator.wants)


def constant_globals(simulator: Simulator, system: System) -> list[str]:
    """The global generators that a model seeds with a constant. It runs twice, if its code names any `seed`."""
    if not mentions("seed", simulator.surroundings([system])):
        return []
    with unmoved(simulator.lasting_generators([system]).values()), contextlib.suppress(Exception, TimeLimit):
        return [name for name in _constant(_seeds(simulator, system, 2, None)[0], 2) if name in _GLOBALS]
    return []  # this machine may lack what a cluster's have


def _seeds(simulator: Simulator, system: System, count: int, lasting: set[int] | None) -> tuple[_Seeds, bool]:
    """What each generator was seeded with in each replication, and whether any stream was drawn from."""
    simulator, seeds, has_drawn = attrs.evolve(simulator, capture=False, crn=True), _Seeds(), False
    with borrowed_process(prints=False):
        for j in range(count):
            with _noting_seeds(lasting, bool(system.generators)) as seen:
                streams = simulator.call(system, j)[1]
            has_drawn |= bool(automatic_controls(streams))
            _, *starts = replication_seeds(simulator.seed, None, j)
            untouched = random.Random(starts[0]), np.random.RandomState(starts[1])
            for name, generator, unused in zip(_GLOBALS, global_generators(), untouched, strict=True):
                # Equal ends mean equal starts, however the model reached the generator.
                if state_of(generator) != state_of(unused):
                    seen.setdefault(name, {state_of(generator)})
            for name, values in seen.items():
                seeds.setdefault(name, []).append(frozenset(values))
    return seeds, has_drawn


def _constant(seeds: _Seeds, count: int) -> list[str]:
    return [name for name, found in seeds.items() if len(found) == count and len(set(found)) == 1]


@contextlib.contextmanager
def _noting_seeds(lasting: set[int] | None, reseeded: bool) -> Iterator[dict[str, set[object]]]:
    """Gives each generator's name, and what tells its seeds apart.

    Given the ids of the `lasting` ones, it looks for others in every function that returns, which is slow.
    """
    seen: dict[str, set[object]] = {}

    def note(name: str, generator: Any) -> None:
        # A copy of a parameter's generator is reseeded, but keeps its original's record of a seed.
        entropy = None if reseeded else getattr(getattr(generator, "bit_generator", None), "seed_seq", None)
        seen.setdefault(name, set()).add(repr(entropy) if entropy is not None else state_of(generator))

    def spy(real: Callable[..., Any], name: str | None) -> Callable[..., Any]:
        def spying(*args: Any, **kwargs: Any) -> Any:
            made, caller = real(*args, **kwargs), sys._getframe(1)
            if name is not None and caller.f_globals.get("__name__") != Simulator.__module__:
                note(name, global_generators()[_GLOBALS.index(name)])
            elif name is None and is_own(caller.f_globals) and is_users(made):
                note(f"default_rng at line {caller.f_lineno} of {caller.f_code.co_name}", made)
            return made

        return spying

    def on_return(frame: FrameType, event: str, _: object) -> None:
        if event == "return" and frame.f_code.co_flags & inspect.CO_OPTIMIZED and is_own(frame.f_globals):
            code, found = frame.f_code, dict(frame.f_locals)
            given = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] + code.co_freevars
            made = {name: x for name, x in found.items() if name not in given}
            if code.co_name == "__init__":
                made |= {f"self.{key}": x for key, x in getattr(found.get("self"), "__dict__", {}).items()}
            for name, x in made.items():
                if is_users(x):
                    if id(x) not in known and id(x) not in (lasting or ()):
                        note(f"{name} in {code.co_qualname}", x)
                    known[id(x)] = x

    known: dict[int, object] = {}
    spied = [(random, "seed", _GLOBALS[0]), (np.random, "seed", _GLOBALS[1]), (np.random, "default_rng", None)]
    reals = [getattr(module, function) for module, function, _ in spied]
    profiles = lasting is not None and sys.getprofile() is None
    try:
        for (module, function, name), real in zip(spied, reals, strict=True):
            setattr(module, function, spy(real, name))
        if profiles:
            sys.setprofile(on_return)
        yield seen
    finally:
        if profiles:
            sys.setprofile(None)
        for (module, function, _), real in zip(spied, reals, strict=True):
            setattr(module, function, real)
