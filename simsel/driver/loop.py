"""Answer a procedure's requests from a supply until it decides, or has to stop."""

import sys

import attrs
import numpy as np

from simsel.driver.blocks import Assembler
from simsel.driver.ledger import Ledger
from simsel.driver.supply import Supply
from simsel.protocol import Block
from simsel.protocol.engine import Engine, Order


def answer(engine: Engine, block: Block, ledger: Ledger | None) -> None:
    """Send one block, and enter what the procedure used of it."""
    order = engine.order
    assert order is not None
    before = engine.contest.used[order.systems]
    try:
        engine.send(block)
    finally:
        if ledger is not None:
            ledger.record(order, block, engine.contest.used[order.systems] - before)


def drive(engine: Engine, supply: Supply, ledger: Ledger | None = None) -> None:
    """Run until there is a decision, or until a request goes past `max_replications`."""
    contest = engine.contest
    assembler, joined = Assembler(engine.procedure.needs, contest.sign, engine.procedure.name), 0
    while True:
        supply.add(contest.added[joined:])
        joined = len(contest.added)
        if (order := engine.order) is None:
            return
        spare = _room(engine, order)
        if spare < 0:
            cut = attrs.evolve(order, counts=order.counts + spare)
            if cut.ordinary and cut.counts.min() > 0:
                # Too few for the procedure, but they still improve the means that the user is shown.
                block = assembler.block(supply.fill(cut, 0)[0], cut)
                contest.used[cut.systems] += cut.counts
                if ledger is not None:
                    ledger.record(cut, block, cut.counts)
            return
        windows, spare = supply.fill(order, spare if order.request.ahead else 0)
        answer(engine, assembler.block(windows, order, spare if order.even else 0), ledger)


def _room(engine: Engine, order: Order) -> int:
    """How many more than it was ordered to every system may run. Negative if the order is too large."""
    contest = engine.contest
    if contest.max_replications is None:
        return sys.maxsize // 2
    after = contest.used + np.bincount(order.systems, order.counts, contest.k)
    return contest.max_replications - int(after[order.systems].max())
