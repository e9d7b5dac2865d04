"""Seeded runs of the default procedure, whose decisions and counts are pinned."""

import math

import simsel

NURSES = simsel.grid(nurses=[2, 3, 4, 5, 6])


def clinic(streams, nurses):
    work = streams["work"].exponential(10, size=6).sum()
    wait = work / nurses**2 + streams["delay", nurses].exponential(0.5)
    return {"cost": wait + 1.1 * nurses, "wait": wait, "late": float(wait > 6)}


def insured(streams, cover):
    """Less cover looks cheaper until the rare accident comes up."""
    accident = streams["accident"].uniform(0, 1) < 0.01
    cost = cover + streams["noise"].normal(0, 0.5) + accident * 150 * (1 - cover)
    return {"cost": cost, "loss": accident * 150 * (1 - cover)}


def hill(streams, x):
    noise = streams["shared"].normal(0, 1) + streams["own", x].normal(0, 1)
    return {"height": 3 * math.sin(x / 25) + noise, "load": x / 10 + streams["load", x].normal(0, 1)}


def ignores_its_system(streams, label):
    return streams["u"].uniform(0, 1)


def _clinic(**options):
    return {"model": clinic, "systems": NURSES, "goal": "min"} | options


def _insured(**options):
    return {"model": insured, "systems": simsel.grid(cover=[0, 0.5, 1]), "goal": "min", "response": "cost"} | options


def _hill(k, **options):
    return {"model": hill, "systems": simsel.grid(x=range(k)), "goal": "max", "response": "height"} | options


WAIT = {"wait": simsel.at_most(4, tolerance=0.4)}
LATE = {"late": simsel.at_most(0.2, tolerance=0.08, bounds=(0, 1))}
LOAD = {"load": simsel.at_most(3, tolerance=0.4)}
NO_PROBES = simsel.procedure("auto", probes=False, controls="none")

RUNS = {
    "plain": _clinic(response="cost", delta=0.2),
    "plain, independent": _clinic(response="cost", delta=0.4, crn=False),
    "plain, without probes or controls": _clinic(response="cost", delta=0.2, procedure=NO_PROBES),
    "plain, with bounds": _clinic(response="late", delta=0.1, bounds=(0, 1)),
    "plain, a rare event": _insured(delta=0.3),
    "plain, a tie": {"model": ignores_its_system, "systems": simsel.grid(label=[1, 2]), "goal": "min", "delta": 0.1},
    "plain, 30 systems": _hill(30, delta=0.4),
    "constrained": _clinic(response="cost", delta=0.2, constraints=WAIT),
    "constrained, two limits": _clinic(response="cost", delta=0.2, constraints=WAIT | LATE),
    "constrained, a known objective": _clinic(objective="nurses", constraints=WAIT),
    "constrained, with bounds": _clinic(objective="nurses", constraints=LATE),
    "constrained, none feasible": _clinic(objective="nurses", constraints={"wait": simsel.at_most(1, tolerance=0.2)}),
    "constrained, a rare event": _insured(delta=0.3, constraints={"loss": simsel.at_most(0.5, tolerance=0.4)}),
    "constrained, 40 systems": _hill(40, delta=0.4, constraints=LOAD),
    "scouted": _hill(80, delta=0.5),
    "scouted, constrained": _hill(60, delta=0.5, constraints=LOAD),
    "scouted, budgeted": _hill(80, delta=0.1, budget=4000),
    "budgeted": _hill(10, delta=0.05, budget=800),
    "budgeted, tiny": _clinic(response="cost", delta=0.1, budget=30),
    "budgeted, no delta": _hill(10, budget=1000),
    "budgeted, capped": _hill(10, delta=0.05, max_replications=250),
    "budgeted, constrained": _hill(35, delta=0.05, constraints=LOAD, budget=3500),
    "budgeted, constrained, no delta": _hill(35, constraints=LOAD, budget=5000),
}


def decisions(name, seeds=range(3)):
    """For each seed: the winner, the leader, the gap, every system's count, and every system's feasibility."""
    found = []
    for seed in seeds:
        result = simsel.select(**RUNS[name], seed=seed)
        counts = list(result.replications.values())
        found.append([result.best, result.leader, f"{result.gap:.3g}", counts, list(result.feasible.values())])
    return found
