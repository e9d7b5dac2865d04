"""Guarantees in words."""

import decimal

SAMPLE_PROVISO = (
    "That is for independent replications that are about normal, or that show how skewed they are. A rare, large "
    "outcome that has not come up can put the mean far outside."
)


def rounded_up(value: float) -> float:
    """To two significant figures, upwards, so that a bound stays true."""
    return float(decimal.Context(prec=2, rounding=decimal.ROUND_CEILING).create_decimal(repr(float(value))))


def percent(alpha: float) -> str:
    """The confidence level."""
    return f"{100 * (1 - alpha):.10g}%"


def guarantee_statement(
    guarantee: str, delta: float, alpha: float, k: int, decided: bool, controlled: bool, proviso: str = ""
) -> str:
    """What the procedure promises, and no more. A `proviso` adds to that of normal outputs."""
    if k == 1:
        return "There is only one system, so there was nothing to compare."
    if guarantee == "none":
        return "This procedure gives no guarantee: its choice is only the system that looked best."
    outputs = "controlled outputs" if controlled else "outputs"
    normal = f"normally distributed{proviso}"
    often = {
        "finite-sample": f"at least {percent(alpha)} of the time, provided that the {outputs} are {normal}",
        "asymptotic": f"about {percent(alpha)} of the time or more",
        "heuristic": f"{percent(alpha)} of the time if its heuristic holds, which is unproven",
    }[guarantee]
    if not decided:
        return f"If one system beats all the others by {delta:g} or more, it is among these {often}."
    return (
        f"If one system beats all the others by {delta:g} or more, this procedure picks it {often}; "
        "systems closer than that may not be told apart."
    )
