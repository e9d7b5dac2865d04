"""Run a procedure on arrays, in blocks of any size."""

import itertools

import numpy as np

import simsel
from simsel.protocol.engine import Engine


def feed(
    procedure, outputs, delta, *, sizes=(1,), alpha=0.05, crn=False, nonlinear_control=None, bounds=None, **arrays
):
    """The engine at its end. Arrays have systems first and replications second."""
    k, n = outputs.shape
    procedure = simsel.procedure(procedure) if isinstance(procedure, str) else procedure
    contest = simsel.Contest(k, delta, alpha, crn, nonlinear_control=nonlinear_control, bounds=bounds)
    controls = arrays.pop("controls", np.zeros((k, n, 0)))
    whole = simsel.Block(outputs, controls, tuple(f"c{j}" for j in range(controls.shape[2])), **arrays)
    engine, sizes = Engine(procedure.fitted_to(k), contest), itertools.cycle(sizes)
    while engine.order is not None:
        request = engine.order.request
        if not engine.order.even:
            engine.send(_uneven(whole, engine.order))
            continue
        (start,) = set(contest.used[request.systems].tolist())
        width = max(request.n, next(sizes)) if request.ahead else request.n
        assert start + request.n <= n, "the test's arrays ran out"
        engine.send(whole.part(request.systems, start, start + width))
    return engine


def _uneven(whole, order):
    assert (order.starts + order.counts).max() <= whole.n, "the test's arrays ran out"
    steps = np.arange(order.counts.max())
    cells = order.systems[:, None], np.minimum(order.starts[:, None] + steps, whole.n - 1)
    outputs = np.where(steps < order.counts[:, None], whole.outputs[cells], np.nan)
    return simsel.Block(outputs, whole.controls[cells], whole.control_names, counts=order.counts)


def verdict(engine):
    return engine.decision.best, engine.contest.used.tolist()
