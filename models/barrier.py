"""A call option that is knocked out when the price leaves a corridor (AFS, section 5)."""

import functools
import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy
from scipy.special import ndtr

import simsel

from .batch.barrier import paths

STEPS = 6
DRIFT, VOLATILITY = 0.045 / STEPS, 0.1 / math.sqrt(STEPS)  # of the log price, over one step
FLOOR, CEILING = math.log(50), math.log(150)


def option(env: simpy.Environment, streams: simsel.Streams, price: float, strike: float) -> simsel.Output:
    """The undiscounted payoff, which is nothing if the price is outside the corridor after any step."""
    log_prices, alive = [math.log(price)], [True]

    def market() -> Generator[simpy.Event, Any, None]:
        for _ in range(STEPS):
            yield env.timeout(1 / STEPS)
            log_prices.append(log_prices[-1] + streams["returns"].normal(DRIFT, VOLATILITY))
            alive.append(alive[-1] and FLOOR <= log_prices[-1] <= CEILING)

    env.run(until=env.process(market()))
    return _output(log_prices, alive, strike)


def option_batch(streams: simsel.BatchStreams, price: float, strike: float) -> simsel.Output:
    """`option` for many replications at once."""
    returns = streams["returns"].normal(DRIFT, VOLATILITY, STEPS)
    return _output(*paths(math.log(price), returns, FLOOR, CEILING), strike)


def _output(log_prices: Any, alive: Any, strike: float) -> simsel.Output:
    payoff = alive[-1] * np.maximum(np.exp(log_prices[-1]) - strike, 0)
    # The martingale's last step has no parameters: it is the payoff less its expectation a step earlier.
    last_step = payoff - alive[-2] * _expected_payoff(log_prices[-2], strike)
    return simsel.Output(payoff, terms=(last_step, *log_prices[:-1], *alive[:-1]))


def _moment(log_price: Any, power: Any, floor: float = FLOOR) -> Any:
    """E[A^power; floor <= ln A <= CEILING] for the price A one step after `log_price`."""
    _, whole, low, high = _tilted(log_price, power, floor)
    return whole * (ndtr(high) - ndtr(low))


def _tilted(log_price: Any, power: Any, floor: float) -> tuple[Any, Any, Any, Any]:
    """Weighted by A^power, ln A is still normal: its mean, E[A^power], and both limits standardised."""
    shift = power * (VOLATILITY**2 / 2)
    midway = log_price + (DRIFT + shift)
    centre = midway + shift
    return centre, np.exp(power * midway), (floor - centre) / VOLATILITY, (CEILING - centre) / VOLATILITY


def _expected_payoff(log_price: Any, strike: float) -> Any:
    """The value of a live option with one step to go."""
    floor = min(math.log(max(strike, math.exp(FLOOR))), CEILING)
    return _moment(log_price, 1, floor) - strike * _moment(log_price, 0, floor)


# Where the terms hold the log price and the alive flag, before and after each of the first five steps.
_BEFORE, _AFTER, _ALIVE_BEFORE, _ALIVE_AFTER = slice(1, 6), slice(2, 7), slice(7, 12), slice(8, 13)

# Step d has u(x) = b1 x^b2 + b3 x + b4. AFS's equation (8) numbers the 20 parameters from step 5 back.
_PARAMETERS = np.arange(20).reshape(5, 4)[::-1].T
_COEFFICIENTS, _EXPONENTS = _PARAMETERS[[0, 2, 3]], _PARAMETERS[1]


def _surprises(c: Any, powers: Any) -> Any:
    """A live option's price to each power, less its expectation a step earlier: (powers, steps, ...)."""
    return c[_ALIVE_AFTER] * np.exp(powers * c[_AFTER]) - c[_ALIVE_BEFORE] * _moment(c[_BEFORE], powers)


def _powers(beta: Any) -> Any:
    powers = np.zeros((3, 5, *beta.shape[1:]))
    powers[0], powers[1] = beta[_EXPONENTS], 1
    return powers


def _power_martingale(c: Any, beta: Any) -> Any:
    """AFS's family."""
    c, beta = np.asarray(c), np.asarray(beta)
    return c[0] + (beta[_COEFFICIENTS] * _surprises(c, _powers(beta))).sum(axis=(0, 1))


def _power_gradient(c: Any, beta: Any) -> Any:
    c, beta = np.asarray(c), np.asarray(beta)
    powers = _powers(beta)
    centre, whole, low, high = _tilted(c[_BEFORE], powers, FLOOR)
    whole = whole * c[_ALIVE_BEFORE]
    seen, expected = c[_ALIVE_AFTER] * np.exp(powers * c[_AFTER]), whole * (ndtr(high) - ndtr(low))
    edges = np.exp(-0.5 * high[0] ** 2) - np.exp(-0.5 * low[0] ** 2)
    expected_slope = centre[0] * expected[0] - VOLATILITY / math.sqrt(2 * math.pi) * whole[0] * edges
    gradient = np.empty((20, *seen.shape[2:]))
    gradient[_COEFFICIENTS] = seen - expected
    gradient[_EXPONENTS] = beta[_COEFFICIENTS[0]] * (seen[0] * c[_AFTER] - expected_slope)
    return gradient


def _quadratic_martingale(c: Any, beta: Any) -> Any:
    """The exponents fixed at 2 and prices in hundreds, so that SAA is a ridge regression."""
    return np.asarray(c[0]) + (np.asarray(beta) * _quadratic_gradient(c, beta)).sum(axis=0)


def _quadratic_gradient(c: Any, beta: Any) -> Any:
    c = np.asarray(c)
    powers = np.array([2.0, 1.0, 0.0]).reshape(3, *[1] * c.ndim)
    return (_surprises(c, powers) / 100**powers).reshape(15, *c.shape[1:])


def _step(iteration: int) -> float:
    """AFS print 10^5 for the 10, a step so small that beta never moves."""
    return 5e-4 / (10 + math.pow(iteration, 2 / 3))


_MARTINGALES = {
    "saa": simsel.NonlinearControl(
        _quadratic_martingale, [0] * 15, gradient=_quadratic_gradient, linear=True, ridge=0.1
    ),
    "sa": simsel.NonlinearControl(
        _power_martingale,
        [0] * 20,
        bounds=[(-10, 10), (-1, 1), (-10, 10), (-10, 10)] * 5,
        gradient=_power_gradient,
        step=_step,
        batch_size=2,
    ),
}


@functools.cache
def _true_means(contracts: tuple[tuple[int, int], ...]) -> tuple[float, ...]:
    """Step each option's value back in time, by Gauss-Legendre quadrature over the corridor."""
    nodes, weights = np.polynomial.legendre.leggauss(120)
    half_width = (CEILING - FLOOR) / 2
    grid = FLOOR + half_width * (nodes + 1)

    def transition(log_price: Any) -> Any:
        z = (grid - log_price - DRIFT) / VOLATILITY
        return np.exp(-(z**2) / 2) * weights * half_width / (VOLATILITY * math.sqrt(2 * math.pi))

    middle_steps = np.linalg.matrix_power(transition(grid[:, None]), STEPS - 2)
    return tuple(
        float(transition(math.log(price)) @ middle_steps @ _expected_payoff(grid, strike))
        for price, strike in contracts
    )


def problem() -> simsel.Problem:
    """Ten double-barrier call options: the largest expected payoff (AFS).

    The nonlinear control is a martingale. Even at beta = 0 it replaces the payoff by its expectation
    one step before expiry. SA fits AFS's 20 parameters; SAA fixes the exponents and fits the other 15.
    """
    contracts = tuple((price, price - 5) for price in range(130, 80, -5))
    systems = {f"A0={price}, K={strike}": {"price": price, "strike": strike} for price, strike in contracts}
    return simsel.Problem(
        simsel.Model(option, batch=option_batch, nonlinear_control=_MARTINGALES),
        systems,
        goal="max",
        delta=0.13,
        true_means=dict(zip(systems, _true_means(contracts), strict=True)),
    )
