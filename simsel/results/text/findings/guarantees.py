"""What a published procedure promises."""

from simsel.results.text.confidence import percent
from simsel.results.text.wording import wording


@wording
def guarantee_statement(
    guarantee: str,
    delta: float,
    alpha: float,
    k: int,
    decided: bool,
    controlled: bool,
    assumes_no_negative_correlation: bool = False,
) -> str:
    """What the procedure promises, and no more."""
    if k == 1:
        return "There is only one system, so there was nothing to compare."
    if guarantee == "none":
        return "This procedure gives no guarantee: its choice is only the system that looked best."
    how_often = {
        "finite-sample": (
            f"at least {percent(alpha)} of the time, for {_assumption(controlled, assumes_no_negative_correlation)}"
        ),
        "asymptotic": f"about {percent(alpha)} of the time or more",
        "heuristic": f"{percent(alpha)} of the time if its heuristic holds, which is unproven",
    }
    outcome = "this procedure picks it" if decided else "this procedure keeps it"
    return f"If one system beats all others by {delta:g} or more, {outcome} {how_often[guarantee]}."


def _assumption(controlled: bool, assumes_no_negative_correlation: bool) -> str:
    """What a finite-sample guarantee assumes."""
    outputs = "controlled outputs" if controlled else "outputs"
    if assumes_no_negative_correlation:
        return f"normally distributed {outputs} that are not negatively correlated"
    return f"normally distributed {outputs}"


@wording
def no_promise_under_constraints(procedure: str) -> str:
    return f"The procedure {procedure} does not say what it promises under constraints."
