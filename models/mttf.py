"""Mean time to failure of a component with a cold spare and one repairer (AFS, section 5)."""

import math
from collections.abc import Generator
from typing import Any

import simpy

import simsel

from .batch.mttf import histories

FAILURE_RATES = (1.0, 1.04, 0.96, 0.99, 1.03, 1.02, 0.98, 0.95, 1.01, 0.97)
REPAIR_RATES = (8.0, 8.4, 7.0, 7.5, 8.2, 8.0, 7.3, 6.8, 7.8, 7.1)


def standby(env: simpy.Environment, streams: simsel.Streams, failure_rate: float, repair_rate: float) -> simsel.Output:
    """The time until the component in use fails while the other is still under repair."""
    failures, repairs = streams["failures"], streams["repairs"]
    exposed, visits = 0.0, 0  # time in state 1, where there is no spare, and entries into it

    def operate() -> Generator[simpy.Event, Any, None]:
        nonlocal exposed, visits
        yield env.timeout(failures.exponential(1 / failure_rate))
        while True:
            # The spare takes over, and its lifetime races the repair.
            visits, began = visits + 1, env.now
            failure = env.timeout(failures.exponential(1 / failure_rate))
            repair = env.timeout(repairs.exponential(1 / repair_rate))
            first = yield failure | repair
            exposed += env.now - began
            if failure in first:
                return
            yield failure

    env.run(until=env.process(operate()))
    return _output(env.now, exposed, visits, failure_rate, repair_rate)


def standby_batch(streams: simsel.BatchStreams, failure_rate: float, repair_rate: float) -> simsel.Output:
    """`standby` for many replications at once."""
    return _output(*histories(streams, failure_rate, repair_rate), failure_rate, repair_rate)


def _output(time: Any, exposed: Any, visits: Any, failure_rate: float, repair_rate: float) -> simsel.Output:
    covered, either_rate = time - exposed, failure_rate + repair_rate
    lost, won = failure_rate / either_rate, repair_rate / either_rate  # the chances of one race
    # An average over a random number of lifetimes has a mean below the 1 / failure_rate that AFS give.
    mean_lifetime = (1 / failure_rate + 1 / either_rate) * (1 + lost * (math.log(lost) + won) / won**2)
    return simsel.Output(
        time,
        controls={
            "lifetime": simsel.Control(time / (visits + 1), mean=mean_lifetime),
            "visits": simsel.Control(visits, mean=1 / lost),
        },
        # The martingale of AFS's equation (6) is u(1) times the first plus u(2) times the second.
        terms=(
            either_rate * exposed - failure_rate * covered,
            failure_rate * covered - repair_rate * exposed - 1,
        ),
    )


def _free_martingale(c: Any, u: Any) -> Any:
    """With u(1) and u(2) themselves as the parameters, SAA is least squares."""
    return u[0] * c[0] + u[1] * c[1]


def _free_gradient(c: Any, u: Any) -> Any:
    return c


def _power_martingale(c: Any, beta: Any) -> Any:
    """AFS's family, u(x) = beta1 x^beta2."""
    return beta[0] * (c[0] + 2.0 ** beta[1] * c[1])


def _power_gradient(c: Any, beta: Any) -> Any:
    second = 2.0 ** beta[1] * c[1]
    return [c[0] + second, math.log(2) * beta[0] * second]


def _step(iteration: int) -> float:
    return 0.05 / iteration


_MARTINGALES = {
    "saa": simsel.NonlinearControl(_free_martingale, (0, 0), gradient=_free_gradient, linear=True),
    # With the exponent free to reach 10, as in AFS's section 4, SA can run away.
    "sa": simsel.NonlinearControl(
        _power_martingale,
        (-1, -1),
        bounds=[(-10, 10), (-1, 1)],
        gradient=_power_gradient,
        step=_step,
        batch_size=5,
    ),
}


def problem() -> simsel.Problem:
    """Ten repairable systems with a cold spare: the longest mean time to failure (AFS).

    The controls are "lifetime", the average lifetime of a component, and "visits", the number of repairs
    begun. The nonlinear control is a martingale that removes all the variance at its best parameters.
    """
    rates = {
        f"lambda={failure:g}, gamma={repair:g}": (failure, repair)
        for failure, repair in zip(FAILURE_RATES, REPAIR_RATES, strict=True)
    }
    return simsel.Problem(
        simsel.Model(standby, batch=standby_batch, nonlinear_control=_MARTINGALES),
        {name: {"failure_rate": failure, "repair_rate": repair} for name, (failure, repair) in rates.items()},
        goal="max",
        delta=0.311,
        true_means={name: (2 * failure + repair) / failure**2 for name, (failure, repair) in rates.items()},
    )
