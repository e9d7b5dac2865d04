"""The question that a selection answers, checked once for every call that asks one."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.pooled_responses import Pooled, pooled_among
from simsel.data.sample import RESPONSE
from simsel.errors import SimselError, number_between, whole_number, yes_or_no
from simsel.findings import Finding
from simsel.protocol import Constraint, Contest, Procedure
from simsel.runs.known_objective import Objective, objective_name, objective_values
from simsel.runs.options import Execution, new_simulator
from simsel.runs.presentation import Presentation
from simsel.simulation.model import as_model
from simsel.simulation.returns import LARGEST, Response, unnamed
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems

Constraints = Mapping[str, Constraint | list[Constraint] | tuple[Constraint, ...]]

_EXAMPLE_CONSTRAINT = 'constraints={"wait": simsel.at_most(5, tolerance=0.5)}'


def sign_of(goal: str) -> float:
    """What outputs are multiplied by so that larger is better."""
    if not isinstance(goal, str) or goal not in ("min", "max"):
        raise SimselError(f'goal must be "min" (smaller is better) or "max" (larger is better), not {goal!r}.')
    return 1.0 if goal == "max" else -1.0


def checked_alpha(alpha: float) -> float:
    """Return `alpha`. Its upper bound catches a confidence level, such as 0.95, that is given in its place."""
    return number_between("alpha (the chance of a wrong answer, such as 0.05)", alpha, 0, 0.5)


def checked_quantile(level: Any) -> float:
    """Return a quantile's level. Its upper bound catches a percentage that is given in its place."""
    return number_between("A quantile's level (a share, such as 0.95)", level, 0, 1)


def checked_bounds(bounds: Any) -> tuple[float, float] | None:
    """Return `bounds` as two floats, or None if there are none."""
    if bounds is None:
        return None
    is_list = hasattr(bounds, "__len__") and getattr(bounds, "ndim", 1) == 1
    if is_list and len(bounds) == 2 and all(isinstance(end, numbers.Real) for end in bounds):
        low, high = bounds
        if -LARGEST < low < high < LARGEST and high - low > 1e-70:
            return float(low), float(high)
    raise SimselError(f"bounds must be two finite numbers (low, high), with low below high, not {bounds!r}.")


def _checked_constraints(constraints: Any) -> tuple[tuple[str, Constraint], ...]:
    """Each response's name with each of its constraints. A pooled one has a name such as "wait.p95"."""
    if constraints is None:
        return ()
    if not isinstance(constraints, Mapping):
        raise SimselError(
            f"constraints must map a response's name to its limit, as in {_EXAMPLE_CONSTRAINT}, not {constraints!r}."
        )
    checked = []
    for response, given in constraints.items():
        own = list(given) if isinstance(given, list | tuple) and given else [given]
        if not isinstance(response, str | int) or not all(isinstance(each, Constraint) for each in own):
            raise SimselError(
                f"A constraint is a name and a limit, as in {_EXAMPLE_CONSTRAINT}, not {response!r}: {given!r}."
            )
        for constraint in own:
            name = Pooled(str(response), constraint.quantile).name if constraint.pooled else str(response)
            checked.append((name, constraint))
    for name in dict(checked):
        _check_consistent(name, [constraint for own_name, constraint in checked if own_name == name])
    return tuple(checked)


def _check_consistent(response: str, constraints: list[Constraint]) -> None:
    """Refuse a lower and an upper limit that leave no room between them."""
    lower_ones = [constraint for constraint in constraints if constraint.sign > 0]
    upper_ones = [constraint for constraint in constraints if constraint.sign < 0]
    for lower in lower_ones:
        for upper in upper_ones:
            room = upper.limit - lower.limit
            if room * (1 + 1e-9) >= lower.tolerance + upper.tolerance:
                continue
            how = " with both tolerances to spare" if room >= 0 else ""
            raise SimselError(
                f"The limits {lower.text(response)} and {upper.text(response)} contradict each other: "
                f"no mean can meet them{how}."
            )


def _checked_delta(delta: Any) -> float | None:
    return None if delta is None else number_between("delta", delta, 0)


def _checked_budget(budget: Any) -> int | None:
    return None if budget is None else whole_number("budget", budget, 1)


def _checked_max_replications(count: Any) -> int | None:
    return None if count is None else whole_number("max_replications", count, 1)


def _checked_max_seconds(seconds: Any) -> float:
    return math.inf if seconds is None else number_between("max_seconds", seconds, 0)


def _checked_crn(crn: Any) -> bool | None:
    return yes_or_no("crn", crn)


@attrs.frozen(kw_only=True)
class Specification:
    """What is asked and what it may cost. Most fields are the arguments of `select` that have the same names."""

    goal: str
    delta: float | None = attrs.field(default=None, converter=_checked_delta)
    alpha: float = attrs.field(default=0.05, converter=checked_alpha)
    response: Response = None
    constraints: tuple[tuple[str, Constraint], ...] = attrs.field(default=None, converter=_checked_constraints)
    objective: Objective | None = None
    bounds: tuple[float, float] | None = attrs.field(default=None, converter=checked_bounds)
    budget: int | None = attrs.field(default=None, converter=_checked_budget)
    max_seconds: float = attrs.field(default=None, converter=_checked_max_seconds)
    max_replications: int | None = attrs.field(default=None, converter=_checked_max_replications)
    crn: bool | None = attrs.field(default=None, converter=_checked_crn)
    presentation: Presentation = attrs.Factory(Presentation)
    sign: float = attrs.field(init=False)

    @sign.default
    def _sign_of_goal(self) -> float:
        return sign_of(self.goal)

    def __attrs_post_init__(self) -> None:
        if self.objective is None:
            return
        if not self.constraints:
            raise SimselError(
                "An objective is known without simulating, so it needs constraints to simulate. Give some."
            )
        if self.response is not None or self.bounds is not None:
            raise SimselError("An objective takes the place of response and its bounds. A limit has bounds of its own.")

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any], **others: Any) -> "Specification":
        """From a public call's bound arguments. Those that are no part of the question are passed over."""
        names = attrs.fields_dict(cls)
        own = {name: value for name, value in arguments.items() if name in names}
        return cls(presentation=Presentation.from_arguments(arguments), **(own | others))

    @property
    def constrained_responses(self) -> tuple[str, ...]:
        """The response of each constraint that is not pooled, in order."""
        return tuple(response for response, constraint in self.constraints if not constraint.pooled)

    def known_objectives(self, model: Callable[..., Any], systems: Systems) -> Floats | None:
        """Each system's objective, larger being better, if it needs no simulating."""
        if self.objective is not None:
            return self.sign * objective_values(self.objective, as_model(model).function, systems)
        has_nothing_to_rank = len(systems) == 1 and (self.delta, self.response, self.bounds) == (None, None, None)
        if self.constraints and has_nothing_to_rank:
            return np.zeros(1)
        return None

    def check_responses(self, returned: list[str]) -> None:
        """Refuse a name in `responses` or `units` that is neither among those `returned` nor that of the objective."""
        known = [*returned, *(each.name for each in pooled_among(self.constraints))]
        if self.objective is not None:
            known.append(objective_name(self.objective))
        elif callable(self.response):
            known.append(getattr(self.response, "__name__", RESPONSE))
        self.presentation.check_responses(known)

    def simulated_response(self, is_objective_known: bool) -> Response:
        """The response to simulate. Even with a known objective a run needs one, to test the model and its store by."""
        if not is_objective_known:
            return self.response
        if not self.constrained_responses:
            return unnamed  # a pooled tally may be empty in a replication, and then has no mean
        if self.constrained_responses[0] != RESPONSE:
            return self.constrained_responses[0]
        return self.response

    def new_simulator(
        self, model: Callable[..., Any], seed: int | None, crn: bool, execution: Execution, is_objective_known: bool
    ) -> Simulator:
        """A simulator that gives every response that this question needs."""
        simulator = new_simulator(model, self.simulated_response(is_objective_known), seed, crn, execution)
        # A constraint on "response" is on the model's only number or, if it has several, on the one of that name.
        if_several = RESPONSE if is_objective_known else None
        tallies = tuple(dict.fromkeys(each.tally for each in pooled_among(self.constraints)))
        return attrs.evolve(
            simulator,
            required=self.constrained_responses,
            response_if_several=if_several,
            keeps_observations=bool(tallies),
            pooled=tallies,
        )

    def new_contest(self, procedure: Procedure, k: int, known: Floats | None = None) -> Contest:
        """This question for `k` systems, as a procedure sees it, provided that this procedure can answer it."""
        if self.constraints and not procedure.accepts_limits:
            raise SimselError(f"The procedure {procedure.name} cannot select under constraints. Use auto.")
        if pooled_among(self.constraints) and procedure.name != "auto":
            raise SimselError(f"The procedure {procedure.name} cannot select under a pooled limit. Use auto.")
        if self.delta is None and not procedure.accepts_no_delta:
            raise SimselError(f"The procedure {procedure.name} needs a delta. Give one, or use auto.")
        if self.bounds is not None and not procedure.accepts_bounds:
            raise SimselError(f"The procedure {procedure.name} has no use for bounds. Leave them out, or use auto.")
        contest = Contest(
            k=k,
            delta=self.delta or 0.0,
            alpha=self.alpha,
            crn=procedure.sampling == "common" if self.crn is None else self.crn,
            sign=self.sign,
            max_replications=self.max_replications,
            budget=self.budget,
            bounds=self.bounds,
            limits=self.constraints,
            known=known,
        )
        if contest.crn and procedure.sampling == "independent" and procedure.guarantee != "none":
            contest.warn(Finding("crn_forced_on", procedure=procedure.name))
        return contest
