"""Keep a model off the console, and leave the program's other threads on it."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any, TextIO

_MAX_KEPT_PROXIES = 16

_this_thread = threading.local()


class WaitsForInput(Exception):
    """A model read standard input, and nobody could have seen its prompt."""


@functools.cache
def _null_output() -> TextIO:
    descriptor = os.open(os.devnull, os.O_WRONLY)
    return open(descriptor, "w", encoding="utf-8", errors="replace", closefd=False)


class _NoInput:
    """A standard input that raises `WaitsForInput` however it is read."""

    def read(self, *_: object) -> str:
        raise WaitsForInput

    readline = read
    readlines = read
    __iter__ = read


class _ConsoleProxy:
    """Acts as `substitute` in a thread that is quiet, and as the `real` file in any other."""

    def __init__(self, real: Any, substitute: Any) -> None:
        self._real = real
        self._substitute = substitute

    def __getattr__(self, name: str) -> Any:
        if getattr(_this_thread, "is_quiet", False):
            return getattr(self._substitute, name)
        return getattr(self._real, name)

    def __iter__(self) -> Any:
        if getattr(_this_thread, "is_quiet", False):
            return iter(self._substitute)
        return iter(self._real)


# Proxies are kept after use, by the id of the real file. Another thread may be printing to one as it is taken away,
# and Python 3.11 crashes if it is then freed.
_proxies: dict[int, _ConsoleProxy] = {}


def _proxy_for(real: Any, substitute: Any) -> Any:
    if isinstance(real, _ConsoleProxy) or real is None:
        return real
    if id(real) not in _proxies:
        if len(_proxies) >= _MAX_KEPT_PROXIES:
            oldest = next(iter(_proxies))
            del _proxies[oldest]
        _proxies[id(real)] = _ConsoleProxy(real, substitute)
    return _proxies[id(real)]


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Discard what this thread prints, and raise `WaitsForInput` if it reads."""
    was_quiet = getattr(_this_thread, "is_quiet", False)
    stdout = sys.stdout
    stdin = sys.stdin
    stdout_proxy = _proxy_for(stdout, _null_output())
    stdin_proxy = _proxy_for(stdin, _NoInput())
    try:
        sys.stdout = stdout_proxy
        sys.stdin = stdin_proxy
        _this_thread.is_quiet = True
        yield
    finally:
        _this_thread.is_quiet = was_quiet
        # Another thread may have redirected them since, and will put back what it found.
        if sys.stdout is stdout_proxy:
            sys.stdout = stdout
        if sys.stdin is stdin_proxy:
            sys.stdin = stdin
