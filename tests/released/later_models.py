"""The models that wrote the second release's stores. This file stands for a user's, and must not change."""

import random

import numpy as np
import simpy

import simsel


def with_a_rare_cost(streams, cover):
    accident = streams["accident"].uniform(0, 1) < 0.002
    return {"cost": 3 * cover + streams["noise"].normal(0, 0.3) + accident * (1 - cover), "cover": cover}


def unedited_queue(seed, servers):
    env = simpy.Environment()
    desk = simpy.Resource(env, servers)
    generator = np.random.default_rng(seed)
    stays = []

    def customer():
        arrived = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(generator.exponential(1.5))
        stays.append(env.now - arrived)

    def arrivals():
        for _ in range(8):
            env.process(customer())
            yield env.timeout(random.expovariate(1))

    env.process(arrivals())
    env.run()
    return sum(stays) / len(stays) + 4 * servers


def stock(streams, level):
    return abs(level - streams["demand"].normal(40, 1))


TERMS = {"goal": "min", "delta": 0.5, "seed": 5}
SERVERS = simsel.grid(servers=[1, 3])
CALLS = {
    "probes": (
        simsel.select,
        {"model": with_a_rare_cost, "systems": simsel.grid(cover=[0, 1]), "response": "cost"} | TERMS,
    ),
    "captured": (simsel.replicate, {"model": unedited_queue, "systems": SERVERS, "n": 12, "capture": True}),
    "captured-probes": (simsel.select, {"model": unedited_queue, "systems": SERVERS, "capture": True} | TERMS),
    "several-numbers": (simsel.replicate, {"model": with_a_rare_cost, "systems": simsel.grid(cover=[0, 1]), "n": 6}),
    "search": (simsel.optimize, {"model": stock, "space": {"level": range(100)}} | TERMS),
}
