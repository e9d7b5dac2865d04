"""How a procedure was run, for `select`, `optimize` and `estimate_best`."""

from typing import TYPE_CHECKING

from simsel.errors import counted, names_text

if TYPE_CHECKING:
    from simsel.results.selection import Run


def run_footer(result: "Run", including: str = "") -> str:
    """Such as "232 replications, seed 0."."""
    seed = "" if result.seed is None else f", seed {result.seed}"
    return f"{counted(result.used, 'replication')}{including}{seed}."


def run_note(result: "Run", method: str) -> str:
    """The method, the sampling, the replications that were simulated and any controls."""
    sampling = "common random numbers" if result.crn else "independent systems"
    sentences = [f"{method}, {sampling}."]
    if result.simulated != result.used:
        sentences.append(f"Replications: {result.used:,} used, {result.simulated:,} simulated.")
    if result.controls:
        sentences.append(f"The decision, unlike the means, used control variates ({names_text(result.controls)}).")
    return " ".join(sentences)
