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
