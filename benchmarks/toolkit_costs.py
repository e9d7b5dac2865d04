"""What do the toolkit and the monitor cost, and when do they warn of entities left waiting? Exits with 1 on a miss.

python benchmarks/toolkit_costs.py [time] [memory] [warnings]
"""

import functools
import gc
import sys
import time
import tracemalloc

import numpy as np
import simpy
from default_suite import show

import simsel

ONE = {"only": {}}
MOST_SLOWDOWN = 1.25
MOST_FOR_MONITOR = 1.3
TRIALS = 100


def on_parts(env, streams, servers=3, until=480, rate=0.25, patience=None):
    desk = simsel.Resource(env, servers)

    def patient():
        yield from desk.use(streams["service"].exponential(10), patience=patience)

    simsel.arrivals(env, patient, rate=rate, stream=streams["arrivals"], until=until)
    env.run(until=until)
    return simsel.Output(desk.wait.mean, responses={"queue": desk.queue_length.mean, "busy": desk.utilization})


def by_hand(env, streams, servers=3, until=480, rate=0.25):
    """The same three measures, with nothing but sums."""
    desk = simpy.Resource(env, servers)
    waits, services = [], []

    def patient(work):
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(work)
            services.append(work)

    def door():
        while True:
            yield env.timeout(streams["arrivals"].exponential(1 / rate))
            env.process(patient(streams["service"].exponential(10)))

    env.process(door())
    env.run(until=until)
    others = {"queue": sum(waits) / until, "busy": sum(services) / until / servers}
    return simsel.Output(sum(waits) / len(waits), responses=others)


def lean(env, streams, servers=3, until=480, rate=0.25, kind=simpy.Resource, newest_first=False):
    """It measures nothing."""
    desk = kind(env, servers)

    def patient(work):
        with desk.request(-env.now) if newest_first else desk.request() as turn:
            yield turn
            yield env.timeout(work)

    def door():
        while True:
            yield env.timeout(streams["arrivals"].exponential(1 / rate))
            env.process(patient(streams["service"].exponential(10)))

    env.process(door())
    env.run(until=until)
    return desk.count


def lean_pool(env, streams, servers=3, until=480, rate=0.25):
    staff = simpy.Store(env)
    staff.items = list(range(servers))

    def patient(work):
        nurse = yield staff.get()
        yield env.timeout(work)
        staff.put(nurse)

    def door():
        while True:
            yield env.timeout(streams["arrivals"].exponential(1 / rate))
            env.process(patient(streams["service"].exponential(10)))

    env.process(door())
    env.run(until=until)
    return len(staff.items)


def time_ratio(first, second):
    """The median, over alternating runs, of the first's time over the second's."""
    ratios = []
    for _ in range(15):
        seconds = []
        for run in first, second:
            gc.collect()
            started = time.process_time()
            run()
            seconds.append(time.process_time() - started)
        ratios.append(seconds[0] / seconds[1])
    return float(np.median(ratios))


def running(model, parameters, **options):
    # Beyond the first replications, which every run inspects with the monitor.
    return functools.partial(simsel.replicate, model, {"only": parameters}, 120, **options)


def judged(ratio, most):
    return f"{ratio:.2f}" + (" MISS" if ratio > most else "")


def times():
    show("load", "the parts, over by hand", "the monitor, over none", "the same for a pool", head=True)
    for name, parameters in {"3 servers, 83%": {}, "6 servers, 42%": {"servers": 6}}.items():
        cells = [judged(time_ratio(running(on_parts, parameters), running(by_hand, parameters)), MOST_SLOWDOWN)]
        for model in lean, lean_pool:
            ratio = time_ratio(running(model, parameters, monitor=True), running(model, parameters))
            cells.append(judged(ratio, MOST_FOR_MONITOR))
        show(name, *cells)
        yield from cells


def peak_memory(model, until, **options):
    gc.collect()
    tracemalloc.start()
    simsel.replicate(model, {"only": {"until": until}}, 1, **options)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def with_everything(env, streams, until):
    """Its tally starts after the run has ended, and so keeps no values."""
    desk = simsel.Resource(env, simsel.Schedule({0: 3, 240: 4}, period=480), preemptive=True)
    desk.wait = simsel.Tally(env, warmup=2 * until)
    desk.breakdowns(lambda: streams["up"].exponential(300), lambda: streams["down"].exponential(10))

    def patient():
        yield from desk.use(streams["service"].exponential(10), streams["class"].integers(2), patience=30)

    simsel.arrivals(env, patient, rate=0.25, stream=streams["arrivals"], until=until)
    env.run()
    return desk.utilization


def memory():
    show("model", "peak kB for 5,000 entities", "for 50,000", "more bytes for each further entity", head=True)
    rows = {
        "the monitor": (lean, {"monitor": True}, 1),
        "shifts, breakdowns, pre-emption and patience, with no tally": (with_everything, {}, 1),
        "a Resource with its tally": (on_parts, {}, 3 * 33),  # a float and its place in a list, in up to three runs
    }
    for name, (model, options, most) in rows.items():
        peak_memory(model, 20_000, **options)  # the first run also fills caches
        short, long = (peak_memory(model, until, **options) for until in (20_000, 200_000))
        cell = judged((long - short) / 45_000, most)
        show(name, f"{short / 1000:,.0f}", f"{long / 1000:,.0f}", cell)
        yield cell


def warnings():
    show("queue", "load", "arrivals", "share of runs that warn", head=True)
    newest_first = functools.partial(lean, kind=simpy.PriorityResource, newest_first=True)
    rows = [("first come, first served", lean, 1, load, 120) for load in (0.5, 0.8, 0.9, 1.0, 1.1, 1.25, 2)]
    rows += [("the same, a short run", lean, 1, 0.8, 30), ("the same, a long run", lean, 1, 0.95, 1000)]
    rows += [("the same, a long run", lean, 1, 1.1, 1000)]
    rows += [
        ("3 servers", lean, 3, 0.83, 120),
        ("30 servers", lean, 30, 0.9, 500),
        ("a pool of 3", lean_pool, 3, 1.5, 120),
    ]
    rows += [("newest first", newest_first, 1, load, 120) for load in (0.5, 0.8, 1.25)]
    for name, model, servers, load, arrivals in rows:
        rate = load * servers / 10
        systems = {"only": {"servers": servers, "rate": rate, "until": arrivals / rate}}
        warned = np.mean([bool(simsel.replicate(model, systems, 8, seed=seed).warnings) for seed in range(TRIALS)])
        is_miss = (load <= 0.83 and model is not newest_first and warned > 0.05) or (load >= 1.25 and warned < 0.9)
        cell = f"{warned:.2f}" + (" MISS" if is_miss else "")
        show(name, f"{load:g}", f"{arrivals:,}", cell)
        yield cell


if __name__ == "__main__":
    parts = {"time": times, "memory": memory, "warnings": warnings}
    cells = [cell for name in sys.argv[1:] or parts for cell in parts[name]()]
    sys.exit(any("MISS" in cell for cell in cells))
