"""A put on the average of three assets whose correlations are uncertain: a coherent risk measure."""

import functools
import math
from typing import Any

import numpy as np
from scipy.special import ndtr

import simsel

PRICE, STRIKE, RATE = 100.0, 85.0, 0.05  # the option runs for one year
VOLATILITIES = np.array([0.4, 0.3, 0.2])
CORRELATIONS = (0.2, 0.35, 0.55, 0.75)

_DISCOUNT = math.exp(-RATE)
_LOG_MEDIANS = math.log(PRICE) + RATE - VOLATILITIES**2 / 2


def basket_put(
    streams: simsel.Streams | simsel.BatchStreams, rho12: float, rho13: float, rho23: float
) -> simsel.Output:
    """The discounted payoff, with a put on each asset alone as a control. It is its own batch form."""
    shocks = _loadings(rho12, rho13, rho23) @ streams["returns"].normal(size=3).T
    prices = [np.exp(log_median + shock) for log_median, shock in zip(_LOG_MEDIANS, shocks, strict=True)]
    controls = {
        name: simsel.Control(_payoff(price), mean=mean)
        for (name, mean), price in zip(_SINGLE_PUTS.items(), prices, strict=True)
    }
    return simsel.Output(_payoff(sum(prices) / 3), controls=controls)


def _payoff(price: Any) -> Any:
    return _DISCOUNT * np.maximum(STRIKE - price, 0)


@functools.lru_cache(maxsize=4096)
def _loadings(rho12: float, rho13: float, rho23: float) -> Any:
    """The lower triangular matrix that turns independent normals into the shocks to the log prices."""
    try:
        factor = np.linalg.cholesky([[1, rho12, rho13], [rho12, 1, rho23], [rho13, rho23, 1]])
    except np.linalg.LinAlgError as error:
        raise simsel.SimselError(
            f"The correlations {rho12}, {rho13} and {rho23} do not form a positive definite matrix."
        ) from error
    return VOLATILITIES[:, None] * factor


def _put_value(strike: Any, log_median: Any, volatility: Any) -> Any:
    """Black and Scholes's value of a put on one lognormal price."""
    d = (np.log(strike) - log_median) / volatility
    return _DISCOUNT * (strike * ndtr(d) - np.exp(log_median + volatility**2 / 2) * ndtr(d - volatility))


_SINGLE_PUTS = {
    f"put{asset}": float(value) for asset, value in enumerate(_put_value(STRIKE, _LOG_MEDIANS, VOLATILITIES), start=1)
}


@functools.cache
def _true_mean(rho12: float, rho13: float, rho23: float) -> float:
    """Given assets 2 and 3, this is a put on asset 1. Integrate its value by the trapezoidal rule."""
    # Asset 1 goes last because it is the most volatile, which makes the integrand the smoothest.
    loadings = _loadings(rho12, rho13, rho23)[::-1]
    third, second, first = np.linalg.cholesky(loadings @ loadings.T)
    nodes = np.linspace(-7, 7, 85)
    weights = np.exp(-(nodes**2) / 2)
    z = np.array(np.meshgrid(nodes, nodes)).T
    others = np.exp(_LOG_MEDIANS[2] + z @ third[:2]) + np.exp(_LOG_MEDIANS[1] + z @ second[:2])
    strike = np.maximum(3 * STRIKE - others, 1e-300)
    values = _put_value(strike, _LOG_MEDIANS[0] + z @ first[:2], first[2]) / 3
    return float(weights @ values @ weights / weights.sum() ** 2)


def problem() -> simsel.Problem:
    """A basket put under 64 scenarios for its correlations: the largest value (after LNS).

    It is modelled on LNS's example, whose parameters we do not have, so its figures are not theirs.
    The controls "put1", "put2" and "put3" are puts on the single assets.
    """
    systems = simsel.grid(rho12=CORRELATIONS, rho13=CORRELATIONS, rho23=CORRELATIONS)
    return simsel.Problem(
        simsel.Model(basket_put, batch=basket_put),
        systems,
        goal="max",
        delta=0.1,
        true_means={name: _true_mean(**scenario) for name, scenario in systems.items()},
    )
