"""Fully sequential procedures that refit their controls as they go, and the TN procedures set beside them.

AFS: "Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates". Its updating
rules are in controls/adaptive.py (algorithm 3) and controls/nonlinear.py (algorithms 4 and 5).
"""

from collections.abc import Callable
from functools import partial

import attrs

from simsel.procedures import tls
from simsel.procedures.controls.adaptive import AdaptiveControls, RetroactiveControls, Stages
from simsel.procedures.controls.nonlinear import by_approximation, by_sample_average
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.field import Sequential
from simsel.procedures.racing.triangle import Triangle
from simsel.protocol import Contest, ControlChoice, Needs, Procedure, Steps
from simsel.stats.nonlinear import NonlinearControl

_TERMS = Needs(terms=True)


@attrs.frozen(kw_only=True)
class AFS(Sequential):
    """Procedure 1."""

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup. The estimator starts from a beta that controls nothing.
        a = tls.limiting_constant(contest)

        # Step 1. Initialisation: n0 replications of each system.
        field = self.field(contest, Triangle(contest.delta, self.n0, h_squared=2 * a, fixes_variance=False))

        # Step 2. Update the mean and the variance S^2(r) of each system's controlled outputs, Y - f(C, beta).
        # Step 3. Elimination: i falls if it trails h by more than max(0, a (S_i^2 + S_h^2) / (delta r) - delta / 2).
        # Step 4. Stop when one is left. Otherwise, at the end of each stage, refit beta for the next.
        while len(contest.alive) > 1:
            field.eliminate((yield field.next_rounds()))
        return int(contest.alive[0])


def _adaptive(name: str, rule: Callable[..., Estimator], stages: Stages, needs: Needs, variance: str) -> Sequential:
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
    return _adaptive("afs", AdaptiveControls, Stages(n0, update_every, control_first_stage), Needs(controls), variance)


def afs_plus(*, n0: int = 20, update_every: int = 20, controls: ControlChoice = "declared") -> Procedure:
    """AFS with the latest slopes applied to all replications"""
    unproven = _adaptive("afs+", RetroactiveControls, Stages(n0, update_every), Needs(controls), "marginal")
    return attrs.evolve(unproven, guarantee="heuristic")


def afs_saa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    control_first_stage: bool = False,
    variance: str = "marginal",
) -> Procedure:
    """AFS with a nonlinear control fitted by least squares"""
    rule = partial(by_sample_average, control=nonlinear_control)
    return _adaptive("afs-saa", rule, Stages(n0, update_every, control_first_stage), _TERMS, variance)


def afs_sa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    restart_step: bool = False,
    variance: str = "marginal",
) -> Procedure:
    """AFS with a nonlinear control fitted by stochastic approximation"""
    rule = partial(by_approximation, control=nonlinear_control, restart_step=restart_step)
    return _adaptive("afs-sa", rule, Stages(n0, update_every), _TERMS, variance)


def tn_saa(
    *, n0: int = 20, m0: int = 10, nonlinear_control: NonlinearControl | None = None, variance: str = "marginal"
) -> Procedure:
    """TN with a nonlinear control fitted by least squares"""
    estimator = partial(by_sample_average, control=nonlinear_control, stages=None)
    return tls.TN(name="tn-saa", estimator=estimator, needs=_TERMS, variance=variance, **tls.stages(n0, m0))


def tn_sa(
    *, n0: int = 20, m0: int = 10, nonlinear_control: NonlinearControl | None = None, variance: str = "marginal"
) -> Procedure:
    """TN with a nonlinear control fitted by stochastic approximation"""
    estimator = partial(by_approximation, control=nonlinear_control, stages=None)
    return tls.TN(name="tn-sa", estimator=estimator, needs=_TERMS, variance=variance, **tls.stages(n0, m0))
