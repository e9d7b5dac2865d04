"""What takes the place of the functions and classes of `numpy.random`, and of SciPy's `rvs`."""

import functools
from collections.abc import Callable
from types import MethodType
from typing import Any

from numpy.random import MT19937, BitGenerator, Generator, RandomState, SeedSequence, default_rng

from simsel.simulation.capture import fast_draws, stream_methods
from simsel.simulation.capture.captured_methods import (
    add_drawing_methods,
    bound_methods,
    call_site_name,
    capture_for_caller,
    drawing_method,
    state_method,
)
from simsel.simulation.capture.thread_state import GLOBAL_NUMPY, current_capture

# A RandomState that the model does not seed gets two words, each as long as it can take.
_ENTROPY_WORDS = 2
_BITS_PER_WORD = 32


class CapturedGenerator(Generator):
    """A Generator that was made in a captured replication, from a seed that is new in each."""

    bit_generator = property(state_method(Generator.bit_generator.__get__))
    __reduce__ = state_method(Generator.__reduce__)

    def spawn(self, n_children: int) -> list[Generator]:
        children = self._bit_generator.spawn(n_children)  # type: ignore[attr-defined]
        return [_new_generator(child, from_outside=False) for child in children]


class CapturedRandomState(RandomState):
    """A RandomState that was made in a captured replication."""

    def seed(self, seed: Any = None) -> None:
        capture = capture_for_caller()
        if capture is None:
            RandomState.seed(self, seed)
            return
        if seed is None:
            seed = [capture.origins.new_entropy(call_site_name(), _BITS_PER_WORD) for _ in range(_ENTROPY_WORDS)]
        RandomState.seed(self, seed)
        capture.register(self, "legacy", capture.origins.of(seed))

    get_state = state_method(RandomState.get_state)
    set_state = state_method(RandomState.set_state)


add_drawing_methods(CapturedGenerator, stream_methods.GENERATOR, fast_draws.for_numpy)
add_drawing_methods(CapturedRandomState, stream_methods.LEGACY, fast_draws.for_numpy)


def _new_generator(bit_generator: BitGenerator, from_outside: bool) -> Generator:
    """A captured Generator if the seed is new in each replication, and otherwise a real one.

    `from_outside` says that the model made the bit generator itself.
    """
    capture = capture_for_caller()
    seed_sequence = getattr(bit_generator, "seed_seq", None)
    if capture is None or not isinstance(seed_sequence, SeedSequence):
        return Generator(bit_generator)
    origin = capture.origins.of(seed_sequence)
    if origin is None:
        return Generator(bit_generator)
    if from_outside:
        # A bit generator that has jumped, or been given a state, still names the seed that it was made with.
        unused = type(bit_generator)(seed_sequence)
        if repr(unused.state) != repr(bit_generator.state):
            return Generator(bit_generator)
    generator = CapturedGenerator(bit_generator)
    streams = capture.register(generator, type(bit_generator).__name__, origin)
    streams.has_outside_bit_generator = from_outside
    return generator


def _generator_on(bit_generator: BitGenerator) -> Generator:
    """What `Generator(bit_generator)` gives."""
    return _new_generator(bit_generator, from_outside=True)


def _new_random_state(seed: Any = None) -> RandomState:
    """What `RandomState(seed)` gives."""
    if isinstance(seed, BitGenerator) or capture_for_caller() is None:
        return RandomState(seed)
    generator = CapturedRandomState(MT19937(0))
    generator.seed(seed)
    return generator


class _DefaultRng:
    """`default_rng`. Like the real one and unlike a function, it does not turn into a method when a class holds it."""

    def __call__(self, seed: Any = None) -> Generator:
        real = default_rng(seed)
        if real is seed or isinstance(seed, RandomState) or current_capture() is None:
            return real
        return _new_generator(real.bit_generator, from_outside=isinstance(seed, BitGenerator))


def replacement_class(real: type, make_instance: Callable[..., Any]) -> type:
    """A class that acts as `real` in `isinstance` and as a base, and whose instances come from `make_instance`."""

    # A user's subclass has this metaclass too, and must behave as any class does.
    class ActsAsReal(type):
        def __call__(cls, *args: Any, **kwargs: Any) -> Any:
            if cls is replacement:
                return make_instance(*args, **kwargs)
            return super().__call__(*args, **kwargs)

        def __instancecheck__(cls, instance: object) -> bool:
            if cls is replacement:
                return isinstance(instance, real)
            return super().__instancecheck__(instance)

        def __subclasscheck__(cls, subclass: type) -> bool:
            if cls is replacement:
                return issubclass(subclass, real)
            return super().__subclasscheck__(subclass)

    replacement = ActsAsReal(real.__name__, (real,), {"__doc__": real.__doc__})
    return replacement


def replace_randbits(real: Callable[[int], int]) -> Callable[[int], int]:
    """A replacement for the function from which an unseeded SeedSequence takes its bits."""

    def randbits(bits: int) -> int:
        capture = capture_for_caller()
        if capture is None:
            return real(bits)
        return capture.origins.new_entropy(call_site_name(), bits)

    return randbits


class _GlobalNumPyProxy(RandomState):
    """What SciPy is given in place of NumPy's global generator, whose methods cannot be replaced.

    A draw that no stream serves goes to the global generator itself, which keeps a spare normal of its own.
    """


def _method_of_global(name: str) -> Callable[..., Any]:
    def method(proxy: _GlobalNumPyProxy, /, *args: Any, **kwargs: Any) -> Any:
        return getattr(GLOBAL_NUMPY, name)(*args, **kwargs)

    return method


def _add_proxy_methods() -> None:
    for name in stream_methods.public_methods(RandomState):
        method = _method_of_global(name)
        if name in stream_methods.LEGACY:
            method = drawing_method(name, stream_methods.LEGACY[name], method)
        setattr(_GlobalNumPyProxy, name, method)


_add_proxy_methods()


def _new_proxy() -> _GlobalNumPyProxy:
    return _GlobalNumPyProxy(GLOBAL_NUMPY._bit_generator)


def replace_rvs(real: Callable[..., Any]) -> Callable[..., Any]:
    """A replacement for the `rvs` of SciPy's distributions, which hold NumPy's global generator itself."""

    @functools.wraps(real)
    def rvs(self: Any, *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("random_state") is None:
            capture = current_capture()
            if capture is not None and self.random_state is GLOBAL_NUMPY:
                kwargs["random_state"] = capture.proxy_for(GLOBAL_NUMPY, _new_proxy)
        return real(self, *args, **kwargs)

    return rvs


# Both are by their names in `numpy.random`.
FUNCTIONS = {
    **bound_methods(CapturedRandomState, GLOBAL_NUMPY),
    "default_rng": _DefaultRng(),
    "ranf": MethodType(CapturedRandomState.random_sample, GLOBAL_NUMPY),
    "sample": MethodType(CapturedRandomState.random_sample, GLOBAL_NUMPY),
}
CLASSES = {
    "Generator": replacement_class(Generator, _generator_on),
    "RandomState": replacement_class(RandomState, _new_random_state),
}
