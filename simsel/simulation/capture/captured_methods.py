"""Build the methods of the classes that replace the real generators.

Each asks whether its own thread is in a captured replication, and otherwise does what the real method does. So a
replacement that is left in a user's variable does no harm.

`call_sites` reads only so many frames, and counts those of the replacements. A function that is added on the way from
the model to `call_site_name` or `capture_for_caller` can therefore change the name of a deep call.
"""

import functools
import sys
from collections.abc import Callable
from types import MethodType
from typing import Any

import numpy as np

from simsel.simulation.capture.call_sites import path_to
from simsel.simulation.capture.generator_streams import Capture
from simsel.simulation.capture.stream_methods import Methods
from simsel.simulation.capture.thread_state import current_capture, stream_for, streams_of

# An integer that is drawn from fewer possible values than this is not remembered as a possible seed.
_MIN_POSSIBLE_SEEDS = 10**5
# More random bits than this count as this many, so that their possible values fit a float.
_MAX_COUNTED_BITS = 256
_NOT_SERVED = object()


def call_site_name() -> str:
    """The name of the call site that led to this function's caller. It is empty for the standard library."""
    path = path_to(sys._getframe(1))
    if path is None:
        return ""
    return path.site.name


def capture_for_caller() -> Capture | None:
    """This thread's capture, unless it is the standard library that calls."""
    capture = current_capture()
    if capture is None or path_to(sys._getframe(1)) is None:
        return None
    return capture


def drawing_method(name: str, on_stream: Callable[..., Any], real: Callable[..., Any]) -> Callable[..., Any]:
    """A method that draws with `on_stream` where a stream serves the call, and with `real` otherwise."""
    draws_integers = name in _POSSIBLE_VALUES

    def draw(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        stream = stream_for(self, name)
        if stream is None:
            return real(self, *args, **kwargs)
        try:
            values = on_stream(stream, *args, **kwargs)
        except Exception:
            values = _NOT_SERVED
        # Outside the `except`, so that the real generator's error is not chained to the stream's.
        if values is _NOT_SERVED:
            values = real(self, *args, **kwargs)
        if draws_integers:
            possible_values = _count_possible_values(name, args, kwargs)
            if possible_values >= _MIN_POSSIBLE_SEEDS:
                capture = current_capture()
                if capture is not None:
                    capture.origins.remember_drawn(call_site_name(), possible_values, values)
        return values

    return draw


def state_method(real: Callable[..., Any]) -> Callable[..., Any]:
    """A method that reads or sets the real state. That state must then count, so streams stop serving the generator."""

    @functools.wraps(real)
    def method(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        streams = streams_of(self)
        if streams is not None:
            streams.stop()
        return real(self, *args, **kwargs)

    return method


def add_drawing_methods(captured: type, on_stream: Methods, make_fast: Callable[[Methods], Methods]) -> None:
    """Override each method that a stream can serve, in a subclass of a real generator's class."""
    (real,) = captured.__bases__
    general = {name: drawing_method(name, method, getattr(real, name)) for name, method in on_stream.items()}
    fast = make_fast(general)
    for name, method in (general | fast).items():
        functools.update_wrapper(method, getattr(real, name))
        setattr(captured, name, method)


def bound_methods(captured: type, generator: Any) -> dict[str, Any]:
    """The methods that a class defines, bound to a generator that need not be of that class."""
    bound = {}
    for name, method in vars(captured).items():
        if callable(method) and not name.startswith("__"):
            bound[name] = MethodType(method, generator)
    return bound


def _count_possible_values(method: str, args: Any, kwargs: Any) -> float:
    """How many values each integer could have had in this call."""
    try:
        return float(_POSSIBLE_VALUES[method](*args, **kwargs))
    except (ValueError, OverflowError):  # the bounds are empty arrays, or too large for a float
        return 0


def _values_of_integers(low: Any, high: Any = None, *other: Any, **other_keywords: Any) -> float:
    if type(low) is int and type(high) is int:
        return high - low
    if high is None:
        return float(np.min(np.asarray(low, float)))
    return float(np.min(np.asarray(high, float) - np.asarray(low, float)))


def _values_of_randint(
    a: Any = None, b: Any = None, *other: Any, low: Any = None, high: Any = None, **other_keywords: Any
) -> float:
    # `random` calls the bounds a and b, and NumPy calls them low and high.
    if a is not None:
        low = a
    if b is not None:
        high = b
    return _values_of_integers(low, high)


def _values_of_randrange(start: Any, stop: Any = None, step: int = 1) -> float:
    return _values_of_integers(start, stop) / step


def _values_of_getrandbits(k: int) -> float:
    return 2.0 ** min(k, _MAX_COUNTED_BITS)


# Each takes the arguments of the method that it is listed under.
_POSSIBLE_VALUES: Methods = {
    "integers": _values_of_integers,
    "randint": _values_of_randint,
    "randrange": _values_of_randrange,
    "getrandbits": _values_of_getrandbits,
}
