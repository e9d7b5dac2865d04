"""Nonlinear controls in the sequential loop, fitted by SAA or SA (AFS, section 3.3)."""

import sys
from collections.abc import Mapping

import numpy as np

from simsel.arrays import Bools, Floats
from simsel.errors import SimselError
from simsel.procedures.controls.adaptive import AdaptiveControls, Stages
from simsel.procedures.controls.fixed import FixedControls
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.races import Observed
from simsel.protocol import Block, Contest
from simsel.stats.moments import Moments
from simsel.stats.nonlinear import Family, NonlinearControl, diverged

# SAA refits only once the sample has grown by this factor, so all its fits together take linear time.
_GROWTH = 1.1
# Controlled over raw variance: a warning past the first, an error past the last, or the middle for long.
_HARMFUL, _LASTING, _RUNAWAY = 4, 100, 1000
_LONG = 1000
_NAME = "the nonlinear control"


def by_sample_average(contest: Contest, control: NonlinearControl | None, stages: Stages | None) -> Estimator:
    """SAA. Without `stages`, only the preliminary stage fits beta."""
    control = _chosen(contest, control, "saa")
    if not control.linear or control.bounds is not None:
        return _SampleAverage(contest, control, stages)
    if stages is None:
        return _Linearised(contest, control, FixedControls(contest, ridge=control.ridge))
    return _Linearised(contest, control, AdaptiveControls(contest, stages, control.ridge, np.array(control.start)))


def by_approximation(
    contest: Contest, control: NonlinearControl | None, stages: Stages | None, restart_step: bool = False
) -> Estimator:
    """SA. Without `stages`, only the preliminary stage fits beta."""
    return _Approximation(contest, _chosen(contest, control, "sa"), stages, restart_step)


def _chosen(contest: Contest, given: NonlinearControl | None, key: str) -> NonlinearControl:
    """The procedure's own control, or else the model's, which may have one under each `key`."""
    control = given or contest.nonlinear_control
    if isinstance(control, Mapping):
        control = control.get(key)
    if not isinstance(control, NonlinearControl):
        raise SimselError(
            "This procedure needs a nonlinear control. Return simsel.Output(value, terms=[...]), and pass "
            "simsel.Model(function, nonlinear_control=simsel.NonlinearControl(f, start)) as the model."
        )
    return control


class _Nonlinear(Estimator):
    """Evaluates the family. Outputs go back to the model's own sign, which is the one that f is written for."""

    def __init__(self, contest: Contest, control: NonlinearControl) -> None:
        super().__init__(contest)
        self.control = control
        self._family: Family | None = None

    def unpack(self, block: Block) -> tuple[Family, Floats, Floats]:
        assert block.terms is not None
        self._family = self._family or Family(self.control, block.terms)
        return self._family, self.contest.sign * block.outputs, block.terms


class _Linearised(_Nonlinear):
    """A family that is linear in beta is a set of linear controls, for which SAA is least squares on sums."""

    def __init__(self, contest: Contest, control: NonlinearControl, linear: Estimator) -> None:
        super().__init__(contest, control)
        self._linear = linear

    def _as_linear(self, block: Block) -> Block:
        family, outputs, terms = self.unpack(block)
        zero = np.zeros((len(outputs), len(family.start)))
        outputs, basis = (
            outputs - family.values(terms, zero),
            family.gradients(terms, zero).transpose(1, 2, 0),
        )
        if not (np.isfinite(outputs).all() and np.isfinite(basis).all()):
            raise SimselError("The nonlinear control, or its gradient, is not finite at beta = 0.")
        return Block(self.contest.sign * outputs, self.contest.sign * basis, (_NAME,))

    def prepare(self, block: Block) -> None:
        self._linear.prepare(self._as_linear(block))

    def room(self) -> int:
        return self._linear.room()

    def observe(self, block: Block) -> Observed:
        return self._linear.observe(self._as_linear(block))

    def keep(self, rows: Bools) -> None:
        self._linear.keep(rows)


class _Staged(_Nonlinear):
    """Holds replications until a stage ends, then calls `refit`; and watches for a fit that runs away."""

    def __init__(self, contest: Contest, control: NonlinearControl, stages: Stages | None) -> None:
        super().__init__(contest, control)
        self.stages, self.count = stages, 0
        self.betas: Floats = np.tile(control.start, (contest.k, 1))
        self.held: list[tuple[Floats, Floats]] = []
        self._watch = Moments(contest.k, 2)
        contest.controls_used = {_NAME: None}

    def refit(self, family: Family) -> None:
        raise NotImplementedError

    def gather(self) -> tuple[Floats, Floats]:
        """All the held outputs and terms, in one piece."""
        outputs, terms = (np.concatenate(parts, axis=1) for parts in zip(*self.held, strict=True))
        self.held = [(outputs, terms)]
        return outputs, terms

    def prepare(self, block: Block) -> None:
        family, outputs, terms = self.unpack(block)
        self.held = [(outputs, terms)]
        self.refit(family)
        self.held = []

    def room(self) -> int:
        # Stopping at the powers of two, where the watch looks, makes its verdict independent of block sizes.
        until_look = (1 << self.count.bit_length()) - self.count if self.count else sys.maxsize
        return min(until_look, self.stages.left(self.count)) if self.stages else until_look

    def observe(self, block: Block) -> Observed:
        family, outputs, terms = self.unpack(block)
        betas, first = self.betas, not self.count
        if self.count and not self.count & (self.count - 1):
            self._look()
        self.count += block.n
        if self.stages:
            self.held.append((outputs, terms))
            if self.stages.left(self.count - 1) == 1:
                self.refit(family)
            if first and self.stages.control_first_stage:
                betas = self.betas
        with np.errstate(all="ignore"):
            controlled = outputs - family.values(terms, betas)
        if not (np.abs(controlled) < 1e150).all():
            raise diverged("the controlled outputs are not finite")
        self._watch.add(np.stack([outputs, controlled], axis=2))
        return Observed(self.contest.sign * controlled)

    def _look(self) -> None:
        raw, controlled = self._watch.scatter.diagonal(axis1=1, axis2=2).sum(axis=0)
        ratio = controlled / max(raw, self.contest.delta**2)
        if ratio > (_LASTING if self.count >= _LONG else _RUNAWAY):
            raise diverged(f"it multiplies the variance by {ratio:,.0f}, so the run would hardly end")
        if ratio > _HARMFUL:
            self.contest.warn(
                "The nonlinear control raised the variance instead of lowering it, so its fit may have diverged "
                "and the guarantee is doubtful. Give it tighter bounds or, for SA, a smaller step."
            )

    def keep(self, rows: Bools) -> None:
        self.betas = self.betas[rows]
        self.held = [(outputs[rows], terms[rows]) for outputs, terms in self.held]
        self._watch.keep(rows)


class _SampleAverage(_Staged):
    """Algorithm 4: minimise the variance over all replications so far, starting from the last beta."""

    _fitted_on = 0

    def refit(self, family: Family) -> None:
        if self.count < _GROWTH * self._fitted_on:
            return
        self._fitted_on = self.count
        systems = zip(*self.gather(), self.betas, strict=True)
        self.betas = np.array([family.minimise_variance(y, c, beta) for y, c, beta in systems])


class _Approximation(_Staged):
    """Algorithm 5: one gradient step for each batch of the stage that has just ended."""

    def __init__(self, contest: Contest, control: NonlinearControl, stages: Stages | None, restart_step: bool) -> None:
        super().__init__(contest, control, stages)
        self._restart_step, self._iteration = restart_step, 0

    def refit(self, family: Family) -> None:
        outputs, terms = self.gather()
        size = self.control.batch_size
        whole = outputs.shape[1] - outputs.shape[1] % size
        if not whole and not self.stages:
            raise SimselError(f"m0 must be at least the nonlinear control's batch_size, {size}.")
        if self._restart_step:
            self._iteration = 0
        for start in range(0, whole, size):
            self._iteration += 1
            batch = np.s_[:, start : start + size]
            self.betas = family.descend(outputs[batch], terms[batch], self.betas, self._iteration)
        self.held = [(outputs[:, whole:], terms[:, whole:])]
