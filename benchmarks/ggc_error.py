"""The error of `simsel.queueing.ggc` against simulation, with gamma times: python benchmarks/ggc_error.py"""

import heapq
import itertools

import numpy as np

from simsel.queueing import ggc

CUSTOMERS = 400_000


def simulate(load, servers, arrival_scv, service_scv, rng):
    arrivals = rng.gamma(1 / arrival_scv, arrival_scv / (load * servers), CUSTOMERS).cumsum()
    services = rng.gamma(1 / service_scv, service_scv, CUSTOMERS)
    free = [0.0] * servers
    waits = []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        start = max(arrival, free[0])
        heapq.heapreplace(free, start + service)
        waits.append(start - arrival)
    return np.array(waits[CUSTOMERS // 20 :])


def main():
    rng = np.random.default_rng(0)
    print("load servers, ggc / simulated wait, ggc - simulated p_wait, largest relative standard error of a wait")
    for load, servers in itertools.product([0.5, 0.7, 0.9], [1, 5]):
        ratios, differences, errors = [], [], []
        for arrival_scv, service_scv in itertools.product([0.25, 1, 2], repeat=2):
            waits = simulate(load, servers, arrival_scv, service_scv, rng)
            queue = ggc(load * servers, 1, servers, arrival_scv=arrival_scv, service_scv=service_scv)
            ratios.append(queue.wait / waits.mean())
            differences.append(queue.p_wait - (waits > 0).mean())
            errors.append(waits.reshape(20, -1).mean(axis=1).std(ddof=1) / 20**0.5 / waits.mean())
        print(
            f"{load} {servers}, {min(ratios):.2f} to {max(ratios):.2f}, "
            f"{min(differences):+.2f} to {max(differences):+.2f}, {max(errors):.3f}"
        )


if __name__ == "__main__":
    main()
