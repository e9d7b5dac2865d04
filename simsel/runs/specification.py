"""Check the terms of a selection."""

import numbers
from typing import Any

from simsel.arrays import Floats
from simsel.errors import SimselError, number_between, whole_number, yes_or_no
from simsel.protocol import Constraint, Contest, Procedure
from simsel.simulation.returns import LARGEST


def sign_of(goal: str) -> float:
    """What outputs are multiplied by so that larger is better."""
    if not isinstance(goal, str) or goal not in ("min", "max"):
        raise SimselError(f'goal must be "min" (smaller is better) or "max" (larger is better), not {goal!r}.')
    return 1.0 if goal == "max" else -1.0


def checked_alpha(alpha: float) -> float:
    """The bound catches a confidence level, such as 0.95, given in its place."""
    return number_between("alpha (the chance of a wrong answer, such as 0.05)", alpha, 0, 0.5)


def uses_crn(procedure: Procedure, crn: bool | None) -> bool:
    """The user's choice, or else the procedure's."""
    return procedure.sampling == "common" if yes_or_no("crn", crn) is None else bool(crn)


def new_contest(
    procedure: Procedure,
    k: int,
    *,
    goal: str,
    delta: float | None,
    alpha: float,
    crn: bool | None,
    max_replications: int | None = None,
    budget: int | None = None,
    bounds: Any = None,
    limits: tuple[tuple[str, Constraint], ...] = (),
    known: Floats | None = None,
) -> Contest:
    """Check the terms of a selection, for a procedure that is already fitted to `k`."""
    cap = None if max_replications is None else whole_number("max_replications", max_replications, 1)
    if limits and not procedure.accepts_limits:
        raise SimselError(f"The procedure {procedure.name} cannot select under constraints. Use auto.")
    if budget is not None and whole_number("budget", budget, 1) < 2 * k and known is None:
        raise SimselError(f"A budget of {budget:,} cannot give {k:,} systems 2 replications each. It counts them all.")
    if delta is None and not procedure.accepts_no_delta:
        raise SimselError(f"The procedure {procedure.name} needs a delta. Give one, or use auto.")
    if bounds is not None and not procedure.accepts_bounds:
        raise SimselError(f"The procedure {procedure.name} has no use for bounds. Leave them out, or use auto.")
    contest = Contest(
        k,
        0.0 if delta is None else number_between("delta", delta, 0),
        checked_alpha(alpha),
        uses_crn(procedure, crn),
        sign_of(goal),
        cap,
        budget=None if budget is None else int(budget),
        bounds=None if bounds is None else checked_bounds(bounds),
        limits=limits,
        known=None if known is None else sign_of(goal) * known,
    )
    if contest.crn and procedure.sampling == "independent" and procedure.guarantee != "none":
        contest.warn(
            f"{procedure.name} assumes independent systems, but common random numbers were forced on. Its "
            "guarantee can fail if they make systems negatively correlated. Leave crn unset, or use auto."
        )
    return contest


def checked_bounds(bounds: Any) -> tuple[float, float]:
    ends = list(bounds) if hasattr(bounds, "__len__") and getattr(bounds, "ndim", 1) == 1 else []
    numeric = len(ends) == 2 and all(isinstance(end, numbers.Real) for end in ends)
    if not (numeric and -LARGEST < ends[0] < ends[1] < LARGEST and ends[1] - ends[0] > 1e-70):
        raise SimselError(f"bounds must be two finite numbers (low, high), with low below high, not {bounds!r}.")
    return float(ends[0]), float(ends[1])


def outside(value: float, bounds: tuple[float, float] | None, what: str = "response") -> str | None:
    """Say that a response lies outside its bounds, if it does."""
    if bounds is None or bounds[0] <= value <= bounds[1]:
        return None
    return f"its {what} is {value}, outside the bounds {bounds}. Widen them, or leave them out"
