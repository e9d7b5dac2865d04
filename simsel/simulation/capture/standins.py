"""What takes the place of the real functions and classes.

Each asks whether its own thread is in a captured replication, and is otherwise the real thing. So one that is left in
a user's variable does no harm.
"""

import functools
import random
import sys
from collections.abc import Callable
from types import MethodType
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence, default_rng

from simsel.simulation.capture import shortcuts, translations
from simsel.simulation.capture.lineage import Lineage
from simsel.simulation.capture.places import route_of
from simsel.simulation.capture.serving import NUMPY, RANDOM, current, stream_for, wiring_of
from simsel.simulation.capture.wirings import Capture

_SEEDLIKE = 10**5  # fewer values than this are never worth noting
_UNSERVED = object()
_getframe, _random_init = sys._getframe, random.Random.__init__


def _drawing(name: str, served: Callable[..., Any], real: Callable[..., Any]) -> Callable[..., Any]:
    def draw(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        if (stream := stream_for(self, name)) is None:
            return real(self, *args, **kwargs)
        try:
            values = served(stream, *args, **kwargs)
        except Exception:
            values = _UNSERVED
        if values is _UNSERVED:
            values = real(self, *args, **kwargs)
        if name in translations.SPANS and (span := _span(name, args, kwargs)) >= _SEEDLIKE and (capture := current()):
            capture.lineages.drawn(_place_name(), span, values)
        return values

    return draw


def _span(name: str, args: Any, kwargs: Any) -> float:
    try:
        return float(translations.SPANS[name](*args, **kwargs))
    except (ValueError, OverflowError):  # no bounds at all, or astronomical ones
        return 0


def _exposing(real: Callable[..., Any]) -> Callable[..., Any]:
    """For a method that reads or sets the real state, which must then be the one that counts."""

    @functools.wraps(real)
    def method(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        if (wiring := wiring_of(self)) is not None:
            wiring.stop()
        return real(self, *args, **kwargs)

    return method


def _place_name() -> str:
    route = route_of(_getframe(1))
    return "" if route is None else route.place.name


def _capture() -> Capture | None:
    """This thread's, unless it is the standard library that calls."""
    capture = current()
    return capture if capture is not None and route_of(_getframe(1)) is not None else None


def entropy(real: Callable[[int], int]) -> Callable[[int], int]:
    """For the function from which an unseeded SeedSequence takes its bits."""
    return lambda bits: capture.lineages.entropy(_place_name(), bits) if (capture := _capture()) else real(bits)


class CapturedRandom(random.Random):
    """What a `random.Random` turns into when it is made in a captured replication."""

    def seed(self, a: Any = None, version: int = 2) -> None:
        _seed_random(self, a, lambda seed: random.Random.seed(self, seed, version))

    def __reduce__(self) -> tuple[Any, ...]:
        return random.Random, (), self.getstate()

    getstate, setstate = _exposing(random.Random.getstate), _exposing(random.Random.setstate)


def _built_in(generator: Any) -> dict[str, Any]:
    """These two are built in, so a deep copy of one draws from the same generator, not from a copy of it."""

    def getrandbits(_: object, k: int, /) -> int:
        return CapturedRandom.getrandbits(generator, k)

    methods = shortcuts.random_of(generator, CapturedRandom.random), getrandbits
    return {method.__name__: MethodType(method, generator) for method in methods}


def _turn(generator: random.Random) -> None:
    generator.__class__ = CapturedRandom
    vars(generator).update(_built_in(generator))


def _seed_random(generator: random.Random, seed: Any, start: Callable[[Any], None]) -> None:
    if (capture := _capture()) is None:
        return start(seed)
    seed = capture.lineages.entropy(_place_name(), 128) if seed is None else seed
    start(seed)
    wiring = capture.adopt(generator, "random", capture.lineages.of(seed))
    if type(generator) is random.Random and generator is not RANDOM:
        _turn(generator)
    elif type(generator) not in (random.Random, CapturedRandom):  # a subclass keeps its methods, and its twins must
        wiring.stop()


@functools.wraps(_random_init)
def random_init(self: random.Random, x: Any = None) -> None:
    _seed_random(self, x, lambda seed: _random_init(self, seed))


class CapturedGenerator(Generator):
    """A Generator that was made in a captured replication, from a seed that is new in each."""

    bit_generator = property(_exposing(Generator.bit_generator.__get__))
    __reduce__ = _exposing(Generator.__reduce__)

    def spawn(self, n_children: int) -> list[Generator]:
        return [_generator(bits, given=False) for bits in self._bit_generator.spawn(n_children)]  # type: ignore[attr-defined]


def _generator(bits: BitGenerator, given: bool) -> Generator:
    capture, seeds = _capture(), getattr(bits, "seed_seq", None)
    lineage = capture.lineages.of(seeds) if capture and isinstance(seeds, SeedSequence) else None
    # One that has jumped, or been given a state, still names the seed that it was made with.
    if capture is None or lineage is None or (given and repr(type(bits)(seeds).state) != repr(bits.state)):
        return Generator(bits)
    generator = CapturedGenerator(bits)
    capture.adopt(generator, type(bits).__name__, lineage).has_given_bits = given
    return generator


def captured_copy(capture: Capture, label: str, generator: Any) -> Any:
    """For a generator inside a parameter, which simsel has just made anew for this replication."""
    lineage: Lineage = "parameter", label
    if type(generator) is Generator:
        generator = CapturedGenerator(generator.bit_generator)
        capture.adopt(generator, "bits", lineage)
    elif type(generator) is random.Random:
        _turn(generator)
        capture.adopt(generator, "random", lineage)
    return generator


class _DefaultRng:
    """Like the real one and unlike a function, it does not turn into a method when a class holds it."""

    def __call__(self, seed: Any = None) -> Generator:
        made = default_rng(seed)
        if made is seed or isinstance(seed, RandomState) or current() is None:
            return made
        return _generator(made.bit_generator, given=isinstance(seed, BitGenerator))


class CapturedRandomState(RandomState):
    """A RandomState that was made in a captured replication."""

    def seed(self, seed: Any = None) -> None:
        if (capture := _capture()) is None:
            return RandomState.seed(self, seed)
        if seed is None:
            seed = [capture.lineages.entropy(_place_name(), 32) for _ in range(2)]
        RandomState.seed(self, seed)
        capture.adopt(self, "legacy", capture.lineages.of(seed))

    get_state, set_state = _exposing(RandomState.get_state), _exposing(RandomState.set_state)


def _random_state(seed: Any = None) -> RandomState:
    if isinstance(seed, BitGenerator) or _capture() is None:
        return RandomState(seed)
    generator = CapturedRandomState(np.random.MT19937(0))
    generator.seed(seed)
    return generator


class _Deputy(RandomState):
    """For SciPy. What no stream serves goes to the global generator itself, which keeps a spare normal of its own."""


def _of_global(name: str) -> Callable[..., Any]:
    return lambda deputy, *args, **kwargs: getattr(NUMPY, name)(*args, **kwargs)


def rvs(real: Callable[..., Any]) -> Callable[..., Any]:
    """For SciPy's distributions, which hold the global generator itself, whose methods cannot be replaced."""

    @functools.wraps(real)
    def method(self: Any, *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("random_state") is None and (capture := current()) and self.random_state is NUMPY:
            kwargs["random_state"] = capture.deputy(NUMPY, lambda: _Deputy(NUMPY._bit_generator))
        return real(self, *args, **kwargs)

    return method


def _class_like(real: type, make: Callable[..., Any]) -> type:
    """A class that passes for `real` in `isinstance` and as a base, and whose instances come from `make`."""

    class Passing(type):
        def __call__(cls, *args: Any, **kwargs: Any) -> Any:
            return make(*args, **kwargs) if cls is standin else super().__call__(*args, **kwargs)

        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, real) if cls is standin else super().__instancecheck__(instance)

        def __subclasscheck__(cls, subclass: type) -> bool:
            return issubclass(subclass, real) if cls is standin else super().__subclasscheck__(subclass)

    standin = Passing(real.__name__, (real,), {"__doc__": real.__doc__})
    return standin


def _equip(captured: type, kind: type, methods: translations.Methods, quicker: Callable[..., Any]) -> None:
    general = {name: _drawing(name, served, getattr(kind, name)) for name, served in methods.items()}
    for name, method in (general | quicker(general)).items():
        setattr(captured, name, functools.wraps(getattr(kind, name))(method))


_equip(CapturedRandom, random.Random, translations.STDLIB, shortcuts.for_random)
_equip(CapturedGenerator, Generator, translations.GENERATOR, shortcuts.for_numpy)
_equip(CapturedRandomState, RandomState, translations.LEGACY, shortcuts.for_numpy)
for _name in translations.public_methods(RandomState):
    _served = translations.LEGACY.get(_name)
    setattr(_Deputy, _name, _drawing(_name, _served, _of_global(_name)) if _served else _of_global(_name))


def _bound(captured: type, generator: Any) -> dict[str, Any]:
    methods = vars(captured).items()
    return {name: MethodType(method, generator) for name, method in methods if callable(method) and name[:2] != "__"}


# By their names in `random` and in `numpy.random`.
RANDOM_FUNCTIONS = _bound(CapturedRandom, RANDOM) | _built_in(RANDOM)
NUMPY_FUNCTIONS = _bound(CapturedRandomState, NUMPY) | {"default_rng": _DefaultRng()}
NUMPY_FUNCTIONS |= {name: MethodType(CapturedRandomState.random_sample, NUMPY) for name in ("ranf", "sample")}
NUMPY_CLASSES = {
    "Generator": _class_like(Generator, lambda bit_generator: _generator(bit_generator, given=True)),
    "RandomState": _class_like(RandomState, _random_state),
}
