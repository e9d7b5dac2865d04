"""Exact answers for the models of toolkit_cases.py. Nothing here uses simsel."""

import functools
import itertools
import math

import numpy as np
from scipy import integrate, sparse, stats
from scipy.sparse import linalg

LONGEST_QUEUE = 400  # where an unlimited queue is cut off; the chance of reaching it is below 1e-20 in every case


def generator_matrix(states, moves):
    """The transposed generator, where `moves(state)` yields (next state, rate). Moves out of `states` are left out."""
    numbers = {state: number for number, state in enumerate(states)}
    entries = []
    for state, number in numbers.items():
        for target, rate in moves(state):
            if rate and target in numbers:
                entries.append((rate, numbers[target], number))
                entries.append((-rate, number, number))
    rates, rows, columns = zip(*entries, strict=True)
    return sparse.csr_array((np.array(rates, float), (rows, columns)), shape=(len(states), len(states)))


def stationary(states, moves):
    """The long-run probability of each state."""
    matrix = generator_matrix(states, moves).tocsc()
    others = linalg.spsolve(matrix[1:, 1:], -matrix[1:, [0]].toarray().ravel())  # as multiples of the first state's
    return np.append(1, others) / (1 + others.sum())


def birth_death(arrival_rate, service_mean, servers, *, room=LONGEST_QUEUE, patience=math.inf):
    """The long-run measures of a queue with exponential times. `arrival_rate` depends on the number present."""

    def moves(n):
        yield n + 1, arrival_rate(n)
        yield n - 1, min(n, servers) / service_mean + max(n - servers, 0) / patience

    present = np.arange(room + 1)
    chances = stationary(range(room + 1), moves)
    joining = sum(chances[n] * arrival_rate(n) for n in range(room))
    queue_length = chances @ np.maximum(present - servers, 0)
    return {
        "wait": queue_length / joining,
        "queue length": queue_length,
        "utilisation": chances @ np.minimum(present, servers) / servers,
        "share who find 4 or more": chances[4:].sum(),
        "share turned away": chances[room],
        "share who give up": queue_length / patience / joining,
    }


def one_server_priorities(rates, means, second_moments, preemptive):
    """Each class's mean time in the queue of M/G/1, the most urgent first: Cobham's formula, or that for resuming."""
    loads = [0, *itertools.accumulate(np.multiply(rates, means))]
    residuals = np.cumsum(np.multiply(rates, second_moments)) / 2
    waits = []
    for k, mean in enumerate(means):
        free_shares = (1 - loads[k]) * (1 - loads[k + 1])
        if preemptive:
            waits.append(residuals[k] / free_shares + mean / (1 - loads[k]) - mean)
        else:
            waits.append(residuals[-1] / free_shares)
    return waits


def many_server_priorities(rates, service_mean, servers, preemptive):
    """The same for M/M/c with two classes that have one mean service time."""
    urgent, other = rates
    total = urgent + other
    overall_wait = birth_death(lambda n: total, service_mean, servers)["wait"]
    if preemptive:  # the urgent never notice the others
        urgent_wait = birth_death(lambda n: urgent, service_mean, servers)["wait"]
    else:
        most = servers / service_mean
        urgent_wait = overall_wait * (most - total) / (most - urgent)
    # The order of service does not change the number waiting.
    return [urgent_wait, (total * overall_wait - urgent * urgent_wait) / other]


def breakdowns(rate, service_mean, units, up, down):
    """The long-run measures of M/M/c whose units fail and are repaired by the clock. Work moves to any free unit."""

    def moves(state):
        present, working = state
        yield (present + 1, working), rate
        yield (present - 1, working), min(present, working) / service_mean
        yield (present, working - 1), working / up
        yield (present, working + 1), (units - working) / down

    states = list(itertools.product(range(LONGEST_QUEUE + 1), range(units + 1)))
    chances = stationary(states, moves)
    present, working = np.array(states).T
    busy = chances @ np.minimum(present, working)
    queue_length = chances @ present - busy
    return {"wait": queue_length / rate, "queue length": queue_length, "utilisation": busy / units}


def call_centre_delays(rates, staff, step):
    """The expected number who must wait, and the mean number present at the end, from an empty start.

    `rates` and `staff` have a value for each step. Service and patience are exponential with the mean 1, so everyone
    leaves at rate 1, and the number present is Poisson. Overtime does not change who must wait: that is still whoever
    finds at least as many present as there are staff.
    """
    times = np.linspace(0, step, 33)
    mean = 0.0
    delayed = 0.0
    for rate, servers in zip(rates, staff, strict=True):
        means = rate + (mean - rate) * np.exp(-times)
        delayed += rate * integrate.simpson(stats.poisson.sf(servers - 1, means), x=times)
        mean = means[-1]
    return {"calls": sum(rates) * step, "calls that wait": delayed, "present at the end": mean}


def call_centre_queue(rates, staff, step):
    """The measures that overtime does change, from the forward equations of (number in service, number waiting)."""
    longest = math.ceil(6 * math.sqrt(max(rates)))
    states = list(itertools.product(range(max(staff) + 1), range(longest + 1)))
    busy, waiting = np.array(states).T

    @functools.cache
    def matrices(servers):
        def arrival(state):
            b, q = state
            yield ((b + 1, q) if b < servers else (b, q + 1)), 1

        def departures(state):
            b, q = state
            yield ((b, q - 1) if q and b <= servers else (b - 1, q)), b
            yield (b, q - 1), q

        return generator_matrix(states, arrival), generator_matrix(states, departures)

    chances = np.zeros(len(states))
    chances[0] = 1
    areas = np.zeros(3)
    for rate, servers in zip(rates, staff, strict=True):
        starting = np.clip(servers - busy, 0, waiting)  # with the staff who have just come on shift
        after_change = (busy + starting) * (longest + 1) + waiting - starting
        chances = np.bincount(after_change, chances, len(states))
        arrival, departures = matrices(servers)
        path = linalg.expm_multiply(rate * arrival + departures, chances, start=0, stop=step, num=9)
        levels = path @ np.column_stack([waiting, busy, np.maximum(busy, servers)])
        areas += integrate.simpson(levels, dx=step / 8, axis=0)
        chances = path[-1]
    queue_length, in_use, at_work = areas / (step * len(rates))
    return {"calls given up": areas[0], "queue length": queue_length, "in use": in_use, "staff at work": at_work}
