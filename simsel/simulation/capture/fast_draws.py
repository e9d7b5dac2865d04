"""The commonest captured draws, written out.

A lean model spends a few microseconds between draws, so each call that is saved here takes some 5% off its time. That
is why these repeat each other and use a stream's private attributes. Each takes one uniform, adds to the stream's
automatic control, and inverts the distribution. An unusual call goes on to the `general` method of the same name.
"""

from collections.abc import Callable
from math import exp, log, sqrt
from typing import Any

from scipy.special.cython_special import gammaincinv, ndtri

from simsel.simulation.capture.stream_methods import Methods
from simsel.simulation.capture.thread_state import stream_for
from simsel.streams.distributions import ROOT_12
from simsel.streams.single_draws import REAL

# With a log-mean and a log-deviation below these, `exp` cannot overflow.
_MAX_LOG_MEAN = 200
_MAX_LOG_SIGMA = 20
# A gamma or Weibull with a smaller shape has values too extreme for the plain formula.
_MIN_SHAPE = 0.1


def random_of(generator: Any, general: Callable[[Any], float]) -> Callable[[Any], float]:
    """`random.Random.random` for this generator, whatever object it is bound to."""

    def random(_: Any) -> float:
        stream = stream_for(generator, "random")
        if stream is None:
            return general(generator)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return u

    return random


def for_stdlib(general: Methods) -> Methods:
    """Fast methods with the signatures of `random.Random`, by name."""

    def uniform(self: Any, a: Any, b: Any) -> Any:
        stream = stream_for(self, "uniform")
        if stream is None:
            return general["uniform"](self, a, b)
        u = next(stream._next)
        stream._score += (u - 0.5) * ROOT_12
        return a + (b - a) * u

    def expovariate(self: Any, lambd: Any = 1.0) -> Any:
        stream = stream_for(self, "expovariate")
        if stream is None:
            return general["expovariate"](self, lambd)
        standard = -log(1.0 - next(stream._next))
        stream._score += standard - 1.0
        return standard / lambd

    def gauss(self: Any, mu: Any = 0.0, sigma: Any = 1.0) -> Any:
        stream = stream_for(self, "gauss")
        if stream is None:
            return general["gauss"](self, mu, sigma)
        z = ndtri(next(stream._next))
        stream._score += z
        return mu + sigma * z

    def lognormvariate(self: Any, mu: Any, sigma: Any) -> Any:
        stream = stream_for(self, "lognormvariate")
        if stream is None:
            return general["lognormvariate"](self, mu, sigma)
        z = ndtri(next(stream._next))
        stream._score += z
        return exp(mu + sigma * z)

    return {method.__name__: method for method in (uniform, expovariate, gauss, lognormvariate)}


def for_numpy(general: Methods) -> Methods:
    """Fast methods with the signatures that `Generator` and `RandomState` share, for those that `general` has."""

    def random(self: Any, *args: Any, **kwargs: Any) -> Any:
        if not args and not kwargs:
            stream = stream_for(self, "random")
            if stream is not None:
                u = next(stream._next)
                stream._score += (u - 0.5) * ROOT_12
                return u
        return general["random"](self, *args, **kwargs)

    def rand(self: Any, *shape: int) -> Any:
        if not shape:
            stream = stream_for(self, "rand")
            if stream is not None:
                u = next(stream._next)
                stream._score += (u - 0.5) * ROOT_12
                return u
        return general["rand"](self, *shape)

    def exponential(self: Any, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(scale) in REAL and scale >= 0:
            stream = stream_for(self, "exponential")
            if stream is not None:
                standard = -log(1.0 - next(stream._next))
                stream._score += standard - 1.0
                return float(scale) * standard
        return general["exponential"](self, scale, size)

    def normal(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(loc) in REAL and type(scale) in REAL and scale >= 0:
            stream = stream_for(self, "normal")
            if stream is not None:
                z = ndtri(next(stream._next))
                stream._score += z
                return float(loc + scale * z)
        return general["normal"](self, loc, scale, size)

    def lognormal(self: Any, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        is_scalar = size is None and type(mean) in REAL and type(sigma) in REAL
        if is_scalar and mean < _MAX_LOG_MEAN and 0 <= sigma < _MAX_LOG_SIGMA:
            stream = stream_for(self, "lognormal")
            if stream is not None:
                z = ndtri(next(stream._next))
                stream._score += z
                return exp(mean + sigma * z)
        return general["lognormal"](self, mean, sigma, size)

    def gamma(self: Any, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        is_scalar = size is None and type(shape) in REAL and type(scale) in REAL
        if is_scalar and shape >= _MIN_SHAPE and scale >= 0:
            stream = stream_for(self, "gamma")
            if stream is not None:
                standard = gammaincinv(shape, next(stream._next))
                stream._score += (standard - shape) / sqrt(shape)
                return float(scale * standard)
        return general["gamma"](self, shape, scale, size)

    def weibull(self: Any, a: Any, size: Any = None) -> Any:
        if size is None and type(a) in REAL and a > _MIN_SHAPE:
            stream = stream_for(self, "weibull")
            if stream is not None:
                standard = -log(1.0 - next(stream._next))
                stream._score += standard - 1.0
                return float(standard ** (1 / a))
        return general["weibull"](self, a, size)

    def triangular(self: Any, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        is_scalar = size is None and type(left) in REAL and type(mode) in REAL and type(right) in REAL
        if is_scalar and left <= mode <= right and left != right:
            stream = stream_for(self, "triangular")
            if stream is not None:
                u = next(stream._next)
                stream._score += (u - 0.5) * ROOT_12
                width = right - left
                if u * width < mode - left:
                    return float(left + sqrt(u * width * (mode - left)))
                return float(right - sqrt((1 - u) * width * (right - mode)))
        return general["triangular"](self, left, mode, right, size)

    def binomial(self: Any, n: Any, p: Any, size: Any = None) -> Any:
        is_one_trial = size is None and type(n) is int and n == 1
        if is_one_trial and type(p) in REAL and 0 <= p <= 1:
            stream = stream_for(self, "binomial")
            if stream is not None:
                successes = 1 if next(stream._next) > 1 - p else 0
                stream._score += 2 * (successes - p)
                return successes
        return general["binomial"](self, n, p, size)

    methods = (random, rand, exponential, normal, lognormal, gamma, weibull, triangular, binomial)
    return {method.__name__: method for method in methods if method.__name__ in general}
