"""Whether this thread is in a captured replication, and which stream serves the call that is being made."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any

from simsel.simulation.capture.wirings import GLOBAL, ByOwner, Capture, Wiring
from simsel.simulation.generators import global_generators
from simsel.streams.stream import Stream

RANDOM, NUMPY = global_generators()
_getframe = sys._getframe
_here = threading.local()  # no subclass, whose attributes are slower


@contextlib.contextmanager
def serving(capture: Capture) -> Iterator[None]:
    """Serve this thread's draws, starting with the global generators, which have just been seeded."""
    before = current(), getattr(_here, "wirings", {})
    capture.adopt(RANDOM, "random", GLOBAL)
    capture.adopt(NUMPY, "legacy", GLOBAL)
    try:
        _here.capture, _here.wirings = capture, capture.wirings
        yield
    finally:
        _here.capture, _here.wirings = before
        capture.close()


def current() -> Capture | None:
    """This thread's replication."""
    return getattr(_here, "capture", None)


def wiring_of(generator: object) -> Wiring | None:
    """None if this thread's replication does not know the generator."""
    return getattr(_here, "wirings", {}).get(id(generator))


def stream_for(generator: object, method: str) -> Stream | None:
    """The stream for whoever called this function's caller, or None to leave the draw to the real generator."""
    frame: Any = _getframe(2)
    try:
        found = _here.wirings[id(generator)].tree[id(frame.f_code) + frame.f_lasti]
        while type(found) is dict:
            frame = frame.f_back
            found = found[id(frame.f_code) + frame.f_lasti]
    except (KeyError, AttributeError):
        wiring = wiring_of(generator)
        found = wiring and wiring.open(method, _getframe(2))
    return found.stream(_getframe(2)) if type(found) is ByOwner else found
