"""Whether this thread is in a captured replication, and which stream serves the call that is being made."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any

from simsel.simulation.capture.generator_streams import GLOBAL_ORIGIN, Capture, GeneratorStreams, StreamsByObject
from simsel.simulation.random_generators import global_generators
from simsel.streams.stream import Stream

GLOBAL_RANDOM, GLOBAL_NUMPY = global_generators()

# Both are for speed: every draw reads them, and the attributes of a subclass of `local` are slower.
_getframe = sys._getframe
_this_thread = threading.local()


@contextlib.contextmanager
def capturing(capture: Capture) -> Iterator[None]:
    """Serve this thread's draws, starting with the global generators, which have just been seeded."""
    outer_capture = current_capture()
    outer_generators = getattr(_this_thread, "by_generator", {})
    capture.register(GLOBAL_RANDOM, "random", GLOBAL_ORIGIN)
    capture.register(GLOBAL_NUMPY, "legacy", GLOBAL_ORIGIN)
    try:
        _this_thread.capture = capture
        _this_thread.by_generator = capture.by_generator  # it saves every draw a look-up
        yield
    finally:
        _this_thread.capture = outer_capture
        _this_thread.by_generator = outer_generators
        capture.close()


def current_capture() -> Capture | None:
    """The capture of the replication that this thread is running, if there is one."""
    return getattr(_this_thread, "capture", None)


def streams_of(generator: object) -> GeneratorStreams | None:
    """The generator's streams, or None if this thread's replication does not know the generator."""
    return getattr(_this_thread, "by_generator", {}).get(id(generator))


def stream_for(generator: object, method: str) -> Stream | None:
    """The stream for whoever called this function's caller, or None to leave the draw to the real generator."""
    # This runs for every draw. So it goes down the `FrameTree` with no calls, and leaves anything new to an exception.
    frame: Any = _getframe(2)
    try:
        found = _this_thread.by_generator[id(generator)].tree[id(frame.f_code) + frame.f_lasti]
        while type(found) is dict:
            frame = frame.f_back
            found = found[id(frame.f_code) + frame.f_lasti]
    except (KeyError, AttributeError):
        streams = streams_of(generator)
        if streams is None:
            return None
        found = streams.open(method, _getframe(2))
    if type(found) is StreamsByObject:
        return found.stream(_getframe(2))
    return found  # type: ignore[no-any-return]
