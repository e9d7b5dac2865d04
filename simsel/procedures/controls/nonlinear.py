"""Nonlinear controls in the sequential loop (AFS, section 3.3).

They are fitted by sample average approximation (SAA) or by stochastic approximation (SA).
"""

import sys
from collections.abc import Mapping

import numpy as np

from simsel.arrays import Bools, Floats
from simsel.errors import SimselError
from simsel.findings import Finding
from simsel.procedures.controls.adaptive import AdaptiveControls, Stages
from simsel.procedures.controls.fixed import FixedControls
from simsel.procedures.elimination.estimator import Estimator, Observations
from simsel.protocol import Block, Contest
from simsel.stats.moments import Moments
from simsel.stats.nonlinear import NonlinearControl, NonlinearFamily, diverged

# SAA refits only once the sample has grown by this factor, so all its fits together take linear time.
_GROWTH_BETWEEN_FITS = 1.1

# A fit that has diverged raises the variance. These are ratios of the controlled variance to the raw one.
_RATIO_FOR_WARNING = 4
_RATIO_FOR_ERROR = 1000
# After this many rounds the fit has had time to recover, so a smaller ratio is an error.
_LONG_RUN_ROUNDS = 1000
_LONG_RUN_RATIO_FOR_ERROR = 100

# The square of a larger output could overflow.
_LARGEST_OUTPUT = 1e150
_CONTROL_NAME = "the nonlinear control"


def sample_average_estimator(contest: Contest, control: NonlinearControl | None, stages: Stages | None) -> Estimator:
    """The estimator that fits beta by SAA. Without `stages`, only the preliminary stage fits it."""
    control = _chosen_control(contest, control, "saa")
    if not control.linear or control.bounds is not None:
        return _SampleAverage(contest, control, stages)
    linear: Estimator
    if stages is None:
        linear = FixedControls(contest, ridge=control.ridge)
    else:
        linear = AdaptiveControls(contest, stages, control.ridge, np.array(control.start))
    return _LinearInBeta(contest, control, linear)


def stochastic_approximation_estimator(
    contest: Contest, control: NonlinearControl | None, stages: Stages | None, restart_step: bool = False
) -> Estimator:
    """The estimator that fits beta by SA. Without `stages`, only the preliminary stage fits it."""
    control = _chosen_control(contest, control, "sa")
    return _StochasticApproximation(contest, control, stages, restart_step)


def _chosen_control(contest: Contest, given: NonlinearControl | None, method: str) -> NonlinearControl:
    """The procedure's own control, or else the model's. The model may have one for each `method` of fitting."""
    control = given or contest.nonlinear_control
    if isinstance(control, Mapping):
        control = control.get(method)
    if not isinstance(control, NonlinearControl):
        raise SimselError(
            "This procedure needs a nonlinear control. Return simsel.Output(value, terms=[...]), and pass "
            "simsel.Model(function, nonlinear_control=simsel.NonlinearControl(f, start)) as the model."
        )
    return control


class _NonlinearEstimator(Estimator):
    """Base of the estimators that evaluate a family of controls, f(C, beta)."""

    def __init__(self, contest: Contest, control: NonlinearControl) -> None:
        super().__init__(contest)
        self.control = control
        self._family: NonlinearFamily | None = None

    def unpack(self, block: Block) -> tuple[NonlinearFamily, Floats, Floats]:
        """The family, the outputs and the terms. The outputs are in the model's own sign, which f is written for."""
        assert block.terms is not None
        if self._family is None:
            self._family = NonlinearFamily(self.control, block.terms)
        return self._family, self.contest.sign * block.outputs, block.terms


class _LinearInBeta(_NonlinearEstimator):
    """A family that is linear in beta is a set of linear controls, for which SAA is least squares on sums."""

    def __init__(self, contest: Contest, control: NonlinearControl, linear: Estimator) -> None:
        super().__init__(contest, control)
        self._linear = linear

    def prepare(self, block: Block) -> None:
        self._linear.prepare(self._with_linear_controls(block))

    def max_rounds(self) -> int:
        return self._linear.max_rounds()

    def observe(self, block: Block) -> Observations:
        return self._linear.observe(self._with_linear_controls(block))

    def keep(self, rows: Bools) -> None:
        self._linear.keep(rows)

    def _with_linear_controls(self, block: Block) -> Block:
        """The block with Y - f(C, 0) as its outputs, and the gradient of f as its controls."""
        family, outputs, terms = self.unpack(block)
        zero_betas = np.zeros((len(outputs), len(family.start)))
        outputs = outputs - family.values(terms, zero_betas)
        controls = family.gradients(terms, zero_betas).transpose(1, 2, 0)
        if not (np.isfinite(outputs).all() and np.isfinite(controls).all()):
            raise SimselError("The nonlinear control, or its gradient, is not finite at beta = 0.")
        return Block(self.contest.sign * outputs, self.contest.sign * controls, (_CONTROL_NAME,))


class _RefittedEachStage(_NonlinearEstimator):
    """Holds replications until a stage ends, then calls `refit`. It also checks that the fit has not diverged."""

    def __init__(self, contest: Contest, control: NonlinearControl, stages: Stages | None) -> None:
        super().__init__(contest, control)
        self.stages = stages
        self.count = 0  # the rounds observed so far
        self.betas: Floats = np.tile(control.start, (contest.k, 1))
        self.held: list[tuple[Floats, Floats]] = []  # outputs and terms for the next fit
        self._raw_and_controlled = Moments(contest.k, 2)
        contest.controls_used = {_CONTROL_NAME: None}

    def refit(self, family: NonlinearFamily) -> None:
        """Update `betas` from the held replications."""
        raise NotImplementedError

    def join_held(self) -> tuple[Floats, Floats]:
        """All the held outputs and terms, each as one array."""
        held_outputs, held_terms = zip(*self.held, strict=True)
        outputs = np.concatenate(held_outputs, axis=1)
        terms = np.concatenate(held_terms, axis=1)
        self.held = [(outputs, terms)]
        return outputs, terms

    def prepare(self, block: Block) -> None:
        family, outputs, terms = self.unpack(block)
        self.held = [(outputs, terms)]
        self.refit(family)
        self.held = []

    def max_rounds(self) -> int:
        rounds = sys.maxsize
        if self.count > 0:
            # The variance is checked at each power of two. Stopping there makes that independent of block sizes.
            next_power_of_two = 1 << self.count.bit_length()
            rounds = next_power_of_two - self.count
        if self.stages is not None:
            rounds = min(rounds, self.stages.rounds_left(self.count))
        return rounds

    def observe(self, block: Block) -> Observations:
        family, outputs, terms = self.unpack(block)
        is_first_stage = self.count == 0
        is_power_of_two = self.count.bit_count() == 1
        if is_power_of_two:
            self._check_variance_ratio()
        self.count += block.n

        # These rounds are controlled with the betas from before them.
        betas = self.betas
        if self.stages is not None:
            self.held.append((outputs, terms))
            has_stage_ended = self.stages.rounds_left(self.count - 1) == 1
            if has_stage_ended:
                self.refit(family)
            if is_first_stage and self.stages.control_first_stage:
                betas = self.betas

        with np.errstate(all="ignore"):
            controlled = outputs - family.values(terms, betas)
        if not (np.abs(controlled) < _LARGEST_OUTPUT).all():
            raise diverged("the controlled outputs are not finite")
        self._raw_and_controlled.add(np.stack([outputs, controlled], axis=2))
        return Observations(self.contest.sign * controlled)

    def keep(self, rows: Bools) -> None:
        self.betas = self.betas[rows]
        self.held = [(outputs[rows], terms[rows]) for outputs, terms in self.held]
        self._raw_and_controlled.keep(rows)

    def _check_variance_ratio(self) -> None:
        """Warn if the control has raised the variance, and stop if it has raised it far."""
        scatters = self._raw_and_controlled.scatter.diagonal(axis1=1, axis2=2)
        raw, controlled = scatters.sum(axis=0)
        ratio = controlled / max(raw, self.contest.delta**2)
        is_long_run = self.count >= _LONG_RUN_ROUNDS
        if ratio > _RATIO_FOR_ERROR or (is_long_run and ratio > _LONG_RUN_RATIO_FOR_ERROR):
            raise diverged(f"it multiplies the variance by {ratio:,.0f}, so the run would hardly end")
        if ratio > _RATIO_FOR_WARNING:
            self.contest.warn(Finding("nonlinear_control_raised_variance"))


class _SampleAverage(_RefittedEachStage):
    """Algorithm 4: minimise the variance over all replications so far, starting from the last beta."""

    _count_at_last_fit = 0

    def refit(self, family: NonlinearFamily) -> None:
        if self.count < _GROWTH_BETWEEN_FITS * self._count_at_last_fit:
            return
        self._count_at_last_fit = self.count
        outputs, terms = self.join_held()
        systems = zip(outputs, terms, self.betas, strict=True)
        self.betas = np.array([family.minimise_variance(y, c, beta) for y, c, beta in systems])


class _StochasticApproximation(_RefittedEachStage):
    """Algorithm 5: one gradient step for each batch of the stage that has just ended."""

    def __init__(self, contest: Contest, control: NonlinearControl, stages: Stages | None, restart_step: bool) -> None:
        super().__init__(contest, control, stages)
        self._restart_step = restart_step
        self._iteration = 0

    def refit(self, family: NonlinearFamily) -> None:
        outputs, terms = self.join_held()
        batch_size = self.control.batch_size
        batches = outputs.shape[1] // batch_size
        if batches == 0 and self.stages is None:
            raise SimselError(f"m0 must be at least the nonlinear control's batch_size, {batch_size}.")
        if self._restart_step:
            self._iteration = 0
        used = batches * batch_size
        for start in range(0, used, batch_size):
            self._iteration += 1
            batch = slice(start, start + batch_size)
            self.betas = family.descend(outputs[:, batch], terms[:, batch], self.betas, self._iteration)
        # The replications that did not fill a batch wait for the next stage.
        self.held = [(outputs[:, used:], terms[:, used:])]
