"""Watch the calls that a model makes, through Python's hook for profilers."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any


@contextlib.contextmanager
def profiled(on_event: Callable[[FrameType, str, Any], None]) -> Iterator[None]:
    """Call `on_event` for each call and return in the body. Python has room for one profiler, and the user's stays."""
    if sys.getprofile() is not None:
        yield
        return
    try:
        sys.setprofile(on_event)
        yield
    finally:
        sys.setprofile(None)
