"""Models on `Resource`, `Schedule` and `arrivals` whose means are known. The tests run short versions of them.

Each function returns `simulate(rng, length)`, which gives one replication's measures, and the exact means of those.
"""

import functools
import math
import random

import numpy as np
import simpy
import toolkit_exact as exact
from scipy import stats

import simsel

WARMUP = 300
FALSE_ALARM = 1e-4  # the chance that one correct mean counts as a miss

# From examples C.2 and C.6 of Rossetti's book on the KSL, by the number of servers.
FOUR_OR_MORE = {1: 0.586182, 2: 0.050972, 3: 0.019034, 4: 0.013022}
REPAIR_COSTS = {1: 175.460, 2: 129.655, 3: 132.419, 4: 145.816, 5: 160.714}


def measures(resource):
    return {
        "wait": resource.wait.mean,
        "queue length": resource.queue_length.mean,
        "utilisation": resource.utilization,
    }


def only(values, *names):
    return {name: values[name] for name in names}


def queue(rate, service_mean, servers, shown, *, room=exact.LONGEST_QUEUE, patience=math.inf, by_request=False):
    def simulate(rng, length):
        env = simpy.Environment()
        desk = simsel.Resource(env, servers, warmup=WARMUP)
        found = simsel.Tally(env, WARMUP)

        def customer():
            found.record(desk.unfinished)
            if desk.unfinished >= room:
                return
            service = service_mean * rng.expovariate(1)
            longest_wait = patience * rng.expovariate(1)
            if not by_request:
                yield from desk.use(service, patience=longest_wait)
                return
            with desk.request() as request:
                yield request | env.timeout(longest_wait)
                if request.triggered:
                    yield env.timeout(service)

        simsel.arrivals(env, customer, rate=rate, stream=rng)
        env.run(until=WARMUP + length)
        expected_arrivals = rate * length  # dividing by the actual number would bias a share
        return measures(desk) | {
            "share who find 4 or more": (1 - found.share_within(3)) * found.count / expected_arrivals,
            "share turned away": (1 - found.share_within(room - 1)) * found.count / expected_arrivals,
            "share who give up": desk.abandoned / expected_arrivals,
        }

    answers = exact.birth_death(lambda n: rate, service_mean, servers, room=room, patience=patience)
    return simulate, only(answers, "wait", "queue length", "utilisation", shown)


def mmc(servers):
    simulate, answers = queue(0.5, 1.75, servers, "share who find 4 or more")
    assert abs(answers["share who find 4 or more"] - FOUR_OR_MORE[servers]) < 1e-6
    return simulate, answers


def priorities(servers, preemptive):
    """With one server the work is not exponential, so that resuming it differs from drawing it again."""
    if servers == 1:
        rates = [0.3, 0.2]
        services = [lambda rng: rng.uniform(0, 2), lambda rng: 2]
        waits = exact.one_server_priorities(rates, [1, 2], [4 / 3, 4], preemptive)
    else:
        rates = [0.4 * servers, 0.3 * servers]
        services = [lambda rng: rng.expovariate(1)] * 2
        waits = exact.many_server_priorities(rates, 1, servers, preemptive)

    def simulate(rng, length):
        env = simpy.Environment()
        desk = simsel.Resource(env, servers, preemptive=preemptive, warmup=WARMUP)
        tallies = [simsel.Tally(env, WARMUP), simsel.Tally(env, WARMUP)]

        def customer(priority):
            arrival = env.now
            service = services[priority](rng)
            yield from desk.use(service, priority)
            tallies[priority].record(env.now - arrival - service, at=arrival)

        for priority, rate in enumerate(rates):
            simsel.arrivals(env, functools.partial(customer, priority), rate=rate, stream=rng)
        env.run(until=WARMUP + length)
        return measures(desk) | {"urgent wait": tallies[0].mean, "other wait": tallies[1].mean}

    return simulate, {
        "urgent wait": waits[0],
        "other wait": waits[1],
        "wait": np.average(waits, weights=rates),
        "utilisation": 0.7,
    }


def machine_repair(repairers):
    def simulate(rng, length):
        env = simpy.Environment()
        crew = simsel.Resource(env, repairers, warmup=WARMUP)

        def machine():
            while True:
                yield env.timeout(rng.expovariate(1 / 10))
                yield from crew.use(rng.expovariate(1 / 4))

        for _ in range(5):
            env.process(machine())
        env.run(until=WARMUP + length)
        return {"cost": 60 * (crew.queue_length.mean + crew.in_use.mean) + 15 * repairers}

    chain = exact.birth_death(lambda n: (5 - n) / 10, 4, repairers, room=5)
    cost = 60 * (chain["queue length"] + repairers * chain["utilisation"]) + 15 * repairers
    assert abs(cost - REPAIR_COSTS[repairers]) < 1e-3
    return simulate, {"cost": cost}


def breakdowns(units, rate):
    def simulate(rng, length):
        env = simpy.Environment()
        machines = simsel.Resource(env, units, warmup=WARMUP)
        machines.breakdowns(lambda: rng.expovariate(1 / 8), lambda: rng.expovariate(1 / 2))
        simsel.arrivals(env, lambda: machines.use(rng.expovariate(1)), rate=rate, stream=rng)
        env.run(until=WARMUP + length)
        return measures(machines)

    return simulate, exact.breakdowns(rate, 1, units, up=8, down=2)


def call_centre(scale=1.0, steps=128):
    """Two cycles of the rate `scale` (100 + 20 sin t), in `steps` steps a cycle, and with 16 shifts a cycle."""
    period = 2 * math.pi
    step = period / steps
    starts = step * np.arange(steps)
    rates = scale * (100 + 20 * (np.cos(starts) - np.cos(starts + step)) / step)  # the mean over each step
    middles = starts[:: steps // 16] + period / 32
    loads = scale * (100 + 10 * (np.sin(middles) - np.cos(middles)))
    shifts = stats.poisson.isf(0.1, loads).astype(int) + 1  # the fewest staff for a 10% chance of waiting
    staff = np.repeat(shifts, steps // 16).tolist()
    rate_schedule = simsel.Schedule(dict(zip(starts.tolist(), rates.tolist(), strict=True)), period)
    staff_schedule = simsel.Schedule(dict(zip(starts.tolist(), staff, strict=True)), period)

    def simulate(rng, length):
        env = simpy.Environment()
        agents = simsel.Resource(env, staff_schedule)
        calls = []

        def call():
            calls.append(env.now)
            yield from agents.use(rng.expovariate(1), patience=rng.expovariate(1))

        simsel.arrivals(env, call, rate=rate_schedule, stream=rng)
        env.run(until=2 * period)
        have_waited = round(agents.wait.count * (1 - agents.wait.share_within(0)))
        return {
            "calls": len(calls),
            "calls that wait": have_waited + len(agents.queue),
            "present at the end": agents.unfinished,
            "calls given up": agents.abandoned,
            "queue length": agents.queue_length.mean,
            "in use": agents.in_use.mean,
            "staff at work": agents.in_use.mean / agents.utilization,
        }

    cycles = (rates.tolist() * 2, staff * 2, step)
    return simulate, exact.call_centre_delays(*cycles) | exact.call_centre_queue(*cycles)


LONG_RUNS = {
    **{f"M/M/{servers}": functools.partial(mmc, servers) for servers in FOUR_OR_MORE},
    "M/M/2 with room for 5": lambda: queue(1.1, 2, 2, "share turned away", room=5),
    "abandonment, by use": lambda: queue(1.1, 2, 2, "share who give up", patience=3),
    "abandonment, by request": lambda: queue(1.1, 2, 2, "share who give up", patience=3, by_request=True),
    "priorities, M/G/1": lambda: priorities(1, preemptive=False),
    "priorities, M/M/3": lambda: priorities(3, preemptive=False),
    "pre-emption, M/G/1": lambda: priorities(1, preemptive=True),
    "pre-emption, M/M/3": lambda: priorities(3, preemptive=True),
    **{f"machine repair, crew of {crew}": functools.partial(machine_repair, crew) for crew in REPAIR_COSTS},
    "breakdowns, 1 unit": lambda: breakdowns(1, rate=0.4),
    "breakdowns, 3 units": lambda: breakdowns(3, rate=1.5),
}


def compare(name, case, replications, length=None):
    """(measure, exact mean, simulated mean, standard error, whether that is a miss) for each of a case's measures."""
    simulate, answers = case
    rng = random.Random(name)
    runs = [simulate(rng, length) for _ in range(replications)]
    allowed = stats.t.isf(FALSE_ALARM / 2, replications - 1)
    rows = []
    for measure, answer in answers.items():
        values = [run[measure] for run in runs]
        mean = np.mean(values)
        error = stats.sem(values)
        rows.append((measure, answer, mean, error, not abs(mean - answer) <= allowed * error))
    return rows
