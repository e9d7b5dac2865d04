"""What the two single-server queues of TLS share, in SimPy and NumPy alike: systems and output."""

from typing import Any

from scipy import special

import simsel

from .stationary import CUSTOMERS, SingleServerLaw, single_server_law

_ARRIVAL_RATES = (4.0, 3.0, 2.0, 4.0, 3.0, 2.0, 4.0, 3.0, 2.0, 4.0)
_MUS = (5.0, 3.9, 2.9, 4.85, 3.85, 2.85, 4.8, 3.8, 2.8, 4.75)

# The mean gap is gamma, so it falls below its own mean more than half the time.
_SHORT_GAPS = float(special.gammainc(CUSTOMERS, CUSTOMERS))
_STRATA = simsel.Strata([1.0], [_SHORT_GAPS, 1 - _SHORT_GAPS])


def queue_output(
    law: SingleServerLaw,
    arrival_rate: float,
    *,
    stay: Any,
    expected_stay: Any,
    service: Any,
    expected_service: Any,
    gap: Any,
) -> simsel.Output:
    """The output, from totals over the measured customers. "Expected" puts 1/rate for each service time."""
    return simsel.Output(
        stay / CUSTOMERS,
        controls={
            # Service times do not average 1/mu, but each has mean 1/rate given the past.
            "service": simsel.Control((service - expected_service) / CUSTOMERS, mean=0.0),
            "interarrival": simsel.Control(gap / CUSTOMERS, mean=1 / arrival_rate),
        },
        conditional=expected_stay / CUSTOMERS,
        conditional_controls={"service": simsel.Control(expected_service / CUSTOMERS, mean=law.mean_service)},
        stratum=_STRATA.of(gap / CUSTOMERS * arrival_rate),
    )


def queue_problem(model: simsel.Model, normal_share: float) -> simsel.Problem:
    """The ten systems of TLS table 6."""
    systems = {
        f"lambda={arrival_rate:g}, mu={mu:g}": {"arrival_rate": arrival_rate, "mu": mu}
        for arrival_rate, mu in zip(_ARRIVAL_RATES, _MUS, strict=True)
    }
    true_means = {
        name: single_server_law(system["arrival_rate"], system["mu"], normal_share).mean_stay
        for name, system in systems.items()
    }
    return simsel.Problem(model, systems, goal="min", delta=0.1, true_means=true_means)
