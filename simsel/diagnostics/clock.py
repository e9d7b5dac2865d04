"""See whether a model reads the computer's clock, in which case a response that does not repeat may be a run time."""

import contextlib
import datetime
import os
import sys
import time
from types import FrameType
from typing import Any

from simsel.diagnostics.profiling import profiled
from simsel.simulation.reachable_state import is_own


class ClockWatch:
    """`was_read` says whether the user's own code read the clock while it was `watching`."""

    def __init__(self) -> None:
        self.was_read = False

    def watching(self) -> contextlib.AbstractContextManager[None]:
        return profiled(self._on_profile_event)

    def _on_profile_event(self, frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call" and _is_clock(function) and is_own(frame.f_globals):
            self.was_read = True
            sys.setprofile(None)


def _is_clock(function: Any) -> bool:
    """Whether a built-in function tells the time."""
    owner = getattr(function, "__self__", None)
    if owner is time:
        return function is not time.sleep
    if owner is datetime.datetime:
        return function.__name__ in ("now", "utcnow", "today")
    return function is os.times
