"""Confidence levels and bounds, as they are written in a sentence."""

import decimal

SAMPLE_PROVISO = (
    "That is for independent replications that are about normal, or that show how skewed they are. A rare, large "
    "outcome that has not come up can put the mean far outside."
)


def rounded_up(value: float) -> float:
    """The value to two significant figures, rounded upwards so that a bound stays true."""
    two_figures_up = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    # From the shortest digits, because the exact value of the float 0.1 would round up to 0.11.
    digits = repr(float(value))
    return float(two_figures_up.create_decimal(digits))


def rounded_down(value: float) -> float:
    """The value to two significant figures, rounded downwards so that a lower bound stays true."""
    return -rounded_up(-value)


def percent(alpha: float) -> str:
    """The confidence level, such as "95%"."""
    return f"{100 * (1 - alpha):.10g}%"


def gap_text(gap: float, delta: float) -> str:
    """The gap rounded up, so that the claim stays true; but not past delta, if it is within that."""
    shown = rounded_up(gap)
    if gap <= delta:
        shown = min(shown, delta)
    return f"{shown:g}"
