"""The commonest captured draws, written out.

A lean model spends a few microseconds between draws, so each call that is saved here takes some 5% off its time.
Whatever is unusual about a call sends it on to the `general` method of the same name.
"""

from collections.abc import Callable
from math import exp, log, sqrt
from typing import Any

from scipy.special.cython_special import gammaincinv, ndtri

from simsel.simulation.capture.serving import stream_for
from simsel.simulation.capture.translations import Methods
from simsel.streams.distributions import ROOT_12
from simsel.streams.quick import REAL


def random_of(generator: Any, general: Callable[[Any], float]) -> Callable[[Any], float]:
    """`random.Random.random` for this generator, whatever it is bound to."""

    def random(_: Any) -> float:
        if (stream := stream_for(generator, "random")) is None:
            return general(generator)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return u

    return random


def for_random(general: Methods) -> Methods:
    """With the signatures of `random.Random`."""

    def uniform(self: Any, a: Any, b: Any) -> Any:
        if (stream := stream_for(self, "uniform")) is None:
            return general["uniform"](self, a, b)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return a + (b - a) * u

    def expovariate(self: Any, lambd: Any = 1.0) -> Any:
        if (stream := stream_for(self, "expovariate")) is None:
            return general["expovariate"](self, lambd)
        unit = -log(1.0 - next(stream._next))
        stream._score += unit - 1.0
        return unit / lambd

    def gauss(self: Any, mu: Any = 0.0, sigma: Any = 1.0) -> Any:
        if (stream := stream_for(self, "gauss")) is None:
            return general["gauss"](self, mu, sigma)
        z = ndtri(next(stream._next))
        stream._score += z
        return mu + sigma * z

    def lognormvariate(self: Any, mu: Any, sigma: Any) -> Any:
        if (stream := stream_for(self, "lognormvariate")) is None:
            return general["lognormvariate"](self, mu, sigma)
        z = ndtri(next(stream._next))
        stream._score += z
        return exp(mu + sigma * z)

    return {method.__name__: method for method in (uniform, expovariate, gauss, lognormvariate)}


def for_numpy(general: Methods) -> Methods:
    """With the signatures that `Generator` and `RandomState` share."""

    def random(self: Any, *args: Any, **kwargs: Any) -> Any:
        if args or kwargs or (stream := stream_for(self, "random")) is None:
            return general["random"](self, *args, **kwargs)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return u

    def rand(self: Any, *shape: int) -> Any:
        if shape or (stream := stream_for(self, "rand")) is None:
            return general["rand"](self, *shape)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return u

    def exponential(self: Any, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(scale) in REAL and scale >= 0 and (stream := stream_for(self, "exponential")):
            unit = -log(1.0 - next(stream._next))
            stream._score += unit - 1.0
            return float(scale) * unit
        return general["exponential"](self, scale, size)

    def normal(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        usual = size is None and type(loc) in REAL and type(scale) in REAL and scale >= 0
        if usual and (stream := stream_for(self, "normal")):
            z = ndtri(next(stream._next))
            stream._score += z
            return float(loc + scale * z)
        return general["normal"](self, loc, scale, size)

    def lognormal(self: Any, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        usual = size is None and type(mean) in REAL and type(sigma) in REAL and mean < 200 and 0 <= sigma < 20
        if usual and (stream := stream_for(self, "lognormal")):
            z = ndtri(next(stream._next))
            stream._score += z
            return exp(mean + sigma * z)
        return general["lognormal"](self, mean, sigma, size)

    def gamma(self: Any, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        usual = size is None and type(shape) in REAL and type(scale) in REAL and shape >= 0.1 and scale >= 0
        if usual and (stream := stream_for(self, "gamma")):
            unit = gammaincinv(shape, next(stream._next))
            stream._score += (unit - shape) / sqrt(shape)
            return float(scale * unit)
        return general["gamma"](self, shape, scale, size)

    def weibull(self: Any, a: Any, size: Any = None) -> Any:
        if size is None and type(a) in REAL and a > 0.1 and (stream := stream_for(self, "weibull")):
            unit = -log(1.0 - next(stream._next))
            stream._score += unit - 1.0
            return float(unit ** (1 / a))
        return general["weibull"](self, a, size)

    def triangular(self: Any, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        usual = size is None and type(left) in REAL and type(mode) in REAL and type(right) in REAL
        if usual and left <= mode <= right != left and (stream := stream_for(self, "triangular")):
            u, width = next(stream._next), right - left
            stream._score += (u - 0.5) * ROOT_12
            if u * width < mode - left:
                return float(left + sqrt(u * width * (mode - left)))
            return float(right - sqrt((1 - u) * width * (right - mode)))
        return general["triangular"](self, left, mode, right, size)

    def binomial(self: Any, n: Any, p: Any, size: Any = None) -> Any:
        usual = size is None and type(n) is int and n == 1 and type(p) in REAL and 0 <= p <= 1
        if usual and (stream := stream_for(self, "binomial")):
            value = 1 if next(stream._next) > 1 - p else 0
            stream._score += 2 * (value - p)
            return value
        return general["binomial"](self, n, p, size)

    methods = random, rand, exponential, normal, lognormal, gamma, weibull, triangular, binomial
    return {method.__name__: method for method in methods if method.__name__ in general}
