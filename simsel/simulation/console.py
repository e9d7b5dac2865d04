"""Keep a model off the console, and leave the program's other threads on it."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any, TextIO

_quiet = threading.local()


class WaitsForInput(Exception):
    """A model read standard input, and nobody could have seen its prompt."""


@functools.cache
def _nowhere() -> TextIO:
    return open(os.open(os.devnull, os.O_WRONLY), "w", encoding="utf-8", errors="replace", closefd=False)


class _NoInput:
    def read(self, *_: object) -> str:
        raise WaitsForInput

    readline = readlines = __iter__ = read


class _Routed:
    """A standard stream that a quiet thread does not reach."""

    def __init__(self, real: Any, instead: Any) -> None:
        self._real, self._instead = real, instead

    def __getattr__(self, name: str) -> Any:
        return getattr(self._instead if getattr(_quiet, "on", False) else self._real, name)

    def __iter__(self) -> Any:
        return iter(self._instead if getattr(_quiet, "on", False) else self._real)


# Another thread may be printing to one of these as it is taken away, and Python 3.11 crashes if it is then freed.
_routes: dict[int, _Routed] = {}
_MOST_ROUTES = 16


def _routed(real: Any, instead: Any) -> Any:
    if isinstance(real, _Routed) or real is None:
        return real
    if id(real) not in _routes:
        if len(_routes) >= _MOST_ROUTES:
            del _routes[next(iter(_routes))]
        _routes[id(real)] = _Routed(real, instead)
    return _routes[id(real)]


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Discard what this thread prints, and raise `WaitsForInput` if it reads."""
    was, stdout, stdin = getattr(_quiet, "on", False), sys.stdout, sys.stdin
    routed = _routed(stdout, _nowhere()), _routed(stdin, _NoInput())
    try:
        sys.stdout, sys.stdin = routed
        _quiet.on = True
        yield
    finally:
        _quiet.on = was
        # Another thread may have redirected them since, and will put back what it found.
        sys.stdout = stdout if sys.stdout is routed[0] else sys.stdout
        sys.stdin = stdin if sys.stdin is routed[1] else sys.stdin
