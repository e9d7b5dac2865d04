"""The less common of NumPy's distributions that have a quantile function at hand."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from simsel.streams.distributions import Distributions, Draw, Size
from simsel.streams.parameters import as_numbers, require


class UncommonDistributions(Distributions):
    """Named and parameterised as on `numpy.random.Generator`, with `weight=` as well."""

    __slots__ = ()

    def _inverted(self, quantile: Callable[[Draw], Draw], size: Size, weight: Draw, *parameters: Draw) -> Draw:
        """The `quantile` of the next uniforms, with their normal quantiles as the scores."""
        u = self._uniforms(size, *parameters)
        with np.errstate(over="ignore"):
            return self._scored(quantile(u), weight * special.ndtri(u))

    def _location_scale(
        self, name: str, standard_quantile: Callable[[Draw], Draw], loc: Draw, scale: Draw, size: Size, weight: Draw
    ) -> Draw:
        """`loc` plus `scale` times a standard variate of the distribution with this `name`."""
        loc, scale = as_numbers(loc, scale)
        require(scale >= 0, f"{name} needs scale >= 0", scale=scale)
        return self._inverted(lambda u: loc + scale * standard_quantile(u), size, weight, loc, scale)

    def chisquare(self, df: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Chi-square with `df` degrees of freedom."""
        (df,) = as_numbers(df)
        require(df > 0, "chisquare needs df > 0", df=df)
        return self.gamma(df / 2, 2.0, size, weight=weight)

    def f(self, dfnum: Draw, dfden: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Snedecor's F."""
        dfnum, dfden = as_numbers(dfnum, dfden)
        require((dfnum > 0) & (dfden > 0), "f needs dfnum > 0 and dfden > 0", dfnum=dfnum, dfden=dfden)
        return self._inverted(lambda u: special.fdtri(dfnum, dfden, u), size, weight, dfnum, dfden)

    def gumbel(self, loc: Draw = 0.0, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Gumbel, for largest values."""
        return self._location_scale("gumbel", lambda u: -np.log(-np.log(u)), loc, scale, size, weight)

    def laplace(self, loc: Draw = 0.0, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Double exponential."""
        return self._location_scale("laplace", _laplace_quantile, loc, scale, size, weight)

    def logistic(self, loc: Draw = 0.0, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Logistic."""
        return self._location_scale("logistic", special.logit, loc, scale, size, weight)

    def rayleigh(self, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Rayleigh, with its mode at `scale`."""
        return self._location_scale("rayleigh", lambda u: np.sqrt(-2 * np.log1p(-u)), 0.0, scale, size, weight)

    def pareto(self, a: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Pareto of the second kind, which starts at 0. Add 1 for the classical one."""
        (a,) = as_numbers(a)
        require(a > 0, "pareto needs a > 0", a=a)
        return self._inverted(lambda u: np.expm1(-np.log1p(-u) / a), size, weight, a)

    def power(self, a: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Between 0 and 1, with the distribution function x ** `a`."""
        (a,) = as_numbers(a)
        require(a > 0, "power needs a > 0", a=a)
        return self._inverted(lambda u: u ** (1 / a), size, weight, a)

    def standard_cauchy(self, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Cauchy, which has no mean."""
        return self._inverted(lambda u: np.tan(math.pi * (u - 0.5)), size, weight)

    def standard_t(self, df: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Student's t with `df` degrees of freedom."""
        (df,) = as_numbers(df)
        require(df > 0, "standard_t needs df > 0", df=df)
        return self._inverted(lambda u: special.stdtrit(df, u), size, weight, df)

    def negative_binomial(self, n: Draw, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Failures before the `n`th success."""
        import scipy.stats

        n, p = as_numbers(n, p)
        require((n > 0) & (p > 0) & (p <= 1), "negative_binomial needs n > 0 and 0 < p <= 1", n=n, p=p)

        def quantile(u: Draw) -> Draw:
            return np.int64(np.maximum(scipy.stats.nbinom.ppf(u, n, p), 0))

        return self._inverted(quantile, size, weight, n, p)


def _laplace_quantile(u: Draw) -> Draw:
    return np.sign(0.5 - u) * np.log(2 * np.minimum(u, 1 - u))
