"""Fully sequential procedures that refit their controls as they go, and the TN procedures set beside them.

AFS: "Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates". Its updating
rules are in controls/adaptive.py (algorithm 3) and controls/nonlinear.py (algorithms 4 and 5).
"""

from collections.abc import Callable
from functools import partial

import attrs

from simsel.procedures.controls.adaptive import AdaptiveControls, RetroactiveControls, Stages
from simsel.procedures.controls.nonlinear import sample_average_estimator, stochastic_approximation_estimator
from simsel.procedures.elimination.estimator import Estimator
from simsel.procedures.elimination.procedure import FullySequential
from simsel.procedures.elimination.triangle import Triangle
from simsel.procedures.sequential_fixed_controls import TN, checked_m0, limiting_constant
from simsel.protocol import Contest, ControlChoice, Needs, Procedure, Steps
from simsel.stats.nonlinear import NonlinearControl

_NEEDS_TERMS = Needs(terms=True)


@attrs.frozen(kw_only=True)
class AFS(FullySequential):
    """Procedure 1."""

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup. The estimator starts from a beta that controls nothing.
        a = limiting_constant(contest)

        # Step 1. Initialisation: n0 replications of each system.
        triangle = Triangle(contest.delta, self.n0, h_squared=2 * a, fixes_variance=False)
        survivors = self.all_systems(contest, triangle)

        # Step 2. Update the mean and the variance S^2(r) of each system's controlled outputs, Y - f(C, beta).
        # Step 3. Elimination: drop i if it trails h by more than max(0, a (S_i^2 + S_h^2) / (delta r) - delta / 2).
        # Step 4. Stop when one is left. Otherwise, at the end of each stage, refit beta for the next.
        while len(contest.alive) > 1:
            block = yield survivors.next_rounds()
            survivors.eliminate(block)
        return int(contest.alive[0])


def _adaptive(name: str, rule: Callable[..., Estimator], stages: Stages, needs: Needs, variance: str) -> AFS:
    """Procedure 1 with this updating rule."""
    # The paper's theorems do not cover a first stage that is controlled with its own fit.
    guarantee = "heuristic" if stages.control_first_stage else "asymptotic"
    estimator = partial(rule, stages=stages)
    return AFS(name=name, guarantee=guarantee, estimator=estimator, needs=needs, n0=stages.n0, variance=variance)


def afs(
    *,
    n0: int = 20,
    update_every: int = 20,
    controls: ControlChoice = "declared",
    control_first_stage: bool = False,
    variance: str = "marginal",
) -> Procedure:
    """Slopes refitted as it goes, each for the next stage"""
    stages = Stages(n0, update_every, control_first_stage)
    return _adaptive("afs", AdaptiveControls, stages, Needs(controls), variance)


def afs_plus(*, n0: int = 20, update_every: int = 20, controls: ControlChoice = "declared") -> Procedure:
    """AFS with the latest slopes applied to all replications"""
    stages = Stages(n0, update_every)
    procedure = _adaptive("afs+", RetroactiveControls, stages, Needs(controls), "marginal")
    return attrs.evolve(procedure, guarantee="heuristic")


def afs_saa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    control_first_stage: bool = False,
    variance: str = "marginal",
) -> Procedure:
    """AFS with a nonlinear control fitted by least squares"""
    rule = partial(sample_average_estimator, control=nonlinear_control)
    stages = Stages(n0, update_every, control_first_stage)
    return _adaptive("afs-saa", rule, stages, _NEEDS_TERMS, variance)


def afs_sa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    restart_step: bool = False,
    variance: str = "marginal",
) -> Procedure:
    """AFS with a nonlinear control fitted by stochastic approximation"""
    rule = partial(stochastic_approximation_estimator, control=nonlinear_control, restart_step=restart_step)
    stages = Stages(n0, update_every)
    return _adaptive("afs-sa", rule, stages, _NEEDS_TERMS, variance)


def tn_saa(
    *, n0: int = 20, m0: int = 10, nonlinear_control: NonlinearControl | None = None, variance: str = "marginal"
) -> Procedure:
    """TN with a nonlinear control fitted by least squares"""
    estimator = partial(sample_average_estimator, control=nonlinear_control, stages=None)
    return TN(name="tn-saa", estimator=estimator, needs=_NEEDS_TERMS, variance=variance, n0=n0, m0=checked_m0(m0))


def tn_sa(
    *, n0: int = 20, m0: int = 10, nonlinear_control: NonlinearControl | None = None, variance: str = "marginal"
) -> Procedure:
    """TN with a nonlinear control fitted by stochastic approximation"""
    estimator = partial(stochastic_approximation_estimator, control=nonlinear_control, stages=None)
    return TN(name="tn-sa", estimator=estimator, needs=_NEEDS_TERMS, variance=variance, n0=n0, m0=checked_m0(m0))
