"""Run something around each of Numba's compilations, without importing Numba.

Numba knows the functions of `random` and NumPy by identity. It lists them when it is imported and when it first
compiles, and looks them up in each function that it compiles. At all those times it must find the real ones.
"""

import contextlib
import copy
import functools
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

Context = Callable[[], AbstractContextManager[None]]


@contextlib.contextmanager
def each_inside(context: Context) -> Iterator[None]:
    """From now on Numba compiles inside `context()`. If the body imports Numba, the import is inside it too."""
    if "numba.core.event" in sys.modules:
        _listen(context)
        yield
        return
    finder = _NumbaFinder(context)
    try:
        sys.meta_path.insert(0, finder)
        yield
    finally:
        if finder in sys.meta_path:
            sys.meta_path.remove(finder)


@functools.cache
def _listen(context: Context) -> None:
    """Enter the context whenever Numba takes its compiler's lock, as it also does to load a function from its cache."""
    event = sys.modules["numba.core.event"]
    entered = threading.local()

    class Listener(event.Listener):  # type: ignore[name-defined, misc]
        def on_start(self, _: object) -> None:
            stack = contextlib.ExitStack()
            vars(entered).setdefault("stacks", []).append(stack)
            stack.enter_context(context())

        def on_end(self, _: object) -> None:
            # Another thread may have been compiling already when this began to listen.
            if vars(entered).get("stacks"):
                entered.stacks.pop().close()

    event.register("numba:compiler_lock", Listener())


class _NumbaFinder:
    """An entry of `sys.meta_path` that finds Numba as usual, but has it imported inside a context."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._is_searching = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != "numba" or self._is_searching:
            return None
        self._is_searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_searching = False
        if spec is None or spec.loader is None:
            return None
        loader: Any = copy.copy(spec.loader)  # the loader may serve other modules too
        loader.exec_module = functools.partial(self._execute, spec.loader.exec_module)
        spec.loader = loader
        return spec

    def _execute(self, exec_module: Callable[[ModuleType], None], module: ModuleType) -> None:
        with self._context():
            exec_module(module)
        _listen(self._context)
