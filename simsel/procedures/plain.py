"""KN and TN, one round at a time, to read beside the papers. They decide exactly as "kn" and "tn" do, more slowly.

This file needs nothing but simsel's public names, so copy it, change it, and see what happens:

    simsel study normal --procedure plain.py:PlainKN --procedure kn --trials 200

The steps are numbered as in appendix B.1 of Tsai, Luo and Sung, "Combined Variance Reduction Techniques in Fully
Sequential Selection Procedures".
"""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

import simsel

Rounds = Generator[simsel.Request, simsel.Block, int]


class PlainKN(simsel.Procedure):
    """Kim and Nelson's procedure."""

    name = "plain-kn"
    guarantee = "finite-sample"
    sampling = "either"

    def __init__(self, n0: int = 20) -> None:
        self.n0 = n0

    def run(self, contest: simsel.Contest) -> Rounds:
        return (yield from kn_steps(contest, self.n0, lambda block: block.outputs))


class PlainTN(PlainKN):
    """KN on controlled outputs, with slopes from a preliminary stage of `m0` replications."""

    name = "plain-tn"
    needs = simsel.Needs(controls="declared")

    def __init__(self, n0: int = 20, m0: int = 10) -> None:
        self.n0 = n0
        self.m0 = m0

    def run(self, contest: simsel.Contest) -> Rounds:
        preliminary = yield simsel.Request(contest.alive, self.m0)
        beta = np.array([slopes(y, c) for y, c in zip(preliminary.outputs, preliminary.controls, strict=True)])

        def controlled(block: simsel.Block) -> Any:
            """Y - (C - mu)' beta. A block's controls have their known means taken off already."""
            return block.outputs - (block.controls * beta[contest.alive, None]).sum(axis=2)

        return (yield from kn_steps(contest, self.n0, controlled))


def kn_steps(contest: simsel.Contest, n0: int, observations: Callable[[simsel.Block], Any]) -> Rounds:
    """KN on whatever `observations` makes of each block, which has a row for each system still in."""
    k = contest.k
    alpha = contest.alpha
    delta = contest.delta

    # Step 0. Setup. Independent systems allow a little more error against each rival than Bonferroni's share.
    rivals = max(k - 1, 1)
    error = alpha / rivals if contest.crn else 1 - (1 - alpha) ** (1 / rivals)
    eta = ((2 * error) ** (-2 / (n0 - 1)) - 1) / 2
    h_squared = 2 * eta * (n0 - 1)

    # Step 1. Initialisation. S_squared[i, h] is the sample variance of the difference between systems i and h.
    block = yield simsel.Request(contest.alive, n0)
    X = observations(block)
    S_squared = (X[:, None] - X[None, :]).var(axis=2, ddof=1)
    totals = X.sum(axis=1)
    r = n0

    while True:
        # Step 2. Elimination. Of two that are exactly level when W reaches zero, the one listed first stays.
        W = np.maximum(0, h_squared * S_squared / (2 * delta * r) - delta / 2)
        means = totals / r
        I_old = contest.alive
        for i in I_old:
            for h in I_old:
                lead = means[h] - means[i]
                if lead > W[i, h] or (lead == W[i, h] and h < i):
                    contest.drop(i)
                    break

        # Step 3. Stopping rule.
        if len(contest.alive) == 1:
            return int(contest.alive[0])
        block = yield simsel.Request(contest.alive, 1)
        totals[contest.alive] += observations(block)[:, 0]
        r += 1


def slopes(outputs: Any, controls: Any) -> Any:
    """Least squares of one system's outputs on its controls, with an intercept."""
    design = np.column_stack([np.ones(len(outputs)), controls])
    return np.linalg.lstsq(design, outputs, rcond=None)[0][1:]
