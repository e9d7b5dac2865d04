"""What each worker is sent once: a function, with the user's own modules as they stand.

A worker imports those modules as usual, so that their functions and globals belong together as they do here. It
then sets whatever differs from a fresh import.
"""

import pickle
import sys
import types
import uuid
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from simsel.driver.workers.module_settings import apply_settings, pack_settings
from simsel.driver.workers.module_sources import import_modules, source_of
from simsel.driver.workers.pickling import modules_pickled_by_value, pack, unpack
from simsel.simulation.isolation import silenced
from simsel.simulation.reachable_state import own_modules


@attrs.frozen
class WorkerPayload:
    """A packed function. `token` names it, so that a worker that has it already need not be sent it."""

    token: str
    packed: bytes


def pack_payload(function: Callable[..., Any], surroundings: Iterable[tuple[str, Any]]) -> WorkerPayload:
    """Pack a function, and the state of the imported modules among its `surroundings`."""
    by_value = modules_pickled_by_value()
    reached = _with_their_imports(own_modules(surroundings))
    modules = {name: module for name, module in reached.items() if name not in by_value}
    sources = {name: source_of(module) for name, module in modules.items()}
    settings, homes = pack_settings(modules)
    packed_function = pack(function, homes or None)
    packed = pickle.dumps((sources, settings, list(homes.values()), packed_function))
    return WorkerPayload(uuid.uuid4().hex, packed)


@silenced()  # which also waits for another thread's replication, in which the modules may hold stand-ins
def unpack_payload(packed: bytes) -> Callable[..., Any]:
    """In a worker: set the modules up, and return the function."""
    sources, settings, home_paths, packed_function = pickle.loads(packed)
    import_modules(sources)
    apply_settings(settings, home_paths)
    function: Callable[..., Any] = unpack(packed_function)
    return function


def _with_their_imports(modules: dict[str, types.ModuleType]) -> dict[str, types.ModuleType]:
    """These modules, their packages, and all of the user's modules that they import in turn."""
    found = dict(modules)
    unexamined = [module for name, module in modules.items() if name != "__main__"]
    while unexamined:
        module = unexamined.pop()
        package_name = module.__name__.rpartition(".")[0]
        contents = [("", sys.modules.get(package_name)), *vars(module).items()]
        for name, imported in own_modules(contents).items():
            if name not in found:
                found[name] = imported
                unexamined.append(imported)
    return found
