"""Check the terms of a selection."""

from simsel.errors import SimselError, number_between, whole_number, yes_or_no
from simsel.protocol import Contest, Procedure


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
    delta: float,
    alpha: float,
    crn: bool | None,
    max_replications: int | None = None,
) -> Contest:
    """Check the terms of a selection, for a procedure that is already fitted to `k`."""
    cap = None if max_replications is None else whole_number("max_replications", max_replications, 1)
    contest = Contest(
        k,
        number_between("delta", delta, 0),
        checked_alpha(alpha),
        uses_crn(procedure, crn),
        sign_of(goal),
        cap,
    )
    if contest.crn and procedure.sampling == "independent" and procedure.guarantee != "none":
        contest.warn(
            f"{procedure.name} assumes independent systems, but common random numbers were forced on. Its "
            "guarantee can fail if they make systems negatively correlated. Leave crn unset, or use auto."
        )
    return contest
