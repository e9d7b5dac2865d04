"""The models that wrote the kept stores. This file stands for a user's, and must not change."""

import dataclasses
import random

import numpy as np
from scipy import stats

import simsel


def on_streams(streams, servers):
    work = streams["work"].exponential(4)
    return {"cost": servers + work / servers, "work": work}


def on_global_random(speed):
    return random.expovariate(speed) + np.random.normal(0, 0.2)


def total(returned):
    return returned["cost"] + returned["work"] / 10


@dataclasses.dataclass
class Shift:
    nurses: int
    hours: list


def cautious(load):
    return min(load, 3)


def eager(load):
    return load


def with_objects(streams, shift, demand, policy, table, strata):
    load = streams["load"].draw(demand)
    return simsel.Output(policy(load) / shift.nurses + table.sum() + len(shift.hours), stratum=strata.of(load))


SERVERS = simsel.grid(servers=[1, 2, 4])
FIXED = {"demand": stats.gamma(3), "table": np.arange(3.0), "strata": simsel.Strata([2.674], [0.5, 0.5])}
OBJECTS = {
    "lean": {"shift": Shift(1, [8, 16]), "policy": cautious} | FIXED,
    "full": {"shift": Shift(2, [8, 16]), "policy": eager} | FIXED,
}
TERMS = {"goal": "min", "delta": 0.4, "procedure": "kn", "crn": True, "seed": 7}
CALLS = {
    "streams": {"model": on_streams, "systems": SERVERS, "response": "cost"} | TERMS,
    "global-random": {"model": on_global_random, "systems": simsel.grid(speed=[1, 2])} | TERMS,
    "response-function": {"model": on_streams, "systems": SERVERS, "response": total} | TERMS,
    "objects": {"model": with_objects, "systems": OBJECTS} | TERMS,
}
