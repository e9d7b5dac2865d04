"""The note on how a procedure was run, for `select`, `optimize` and `estimate_best`."""

from typing import TYPE_CHECKING

from simsel.errors import names_text

if TYPE_CHECKING:
    from simsel.results.selection import Run


def run_note(result: "Run", method: str) -> str:
    """The method, the sampling, the seed, the number of replications and any controls."""
    settings = [method]
    if result.crn:
        settings.append("common random numbers")
    else:
        settings.append("independent systems")
    if result.seed is not None:
        settings.append(f"seed {result.seed}")
    sentences = [f"{', '.join(settings)}."]

    if result.simulated == result.used:
        sentences.append(f"Replications: {result.used:,}.")
    else:
        sentences.append(f"Replications: {result.used:,} used, {result.simulated:,} simulated.")
    if result.controls:
        sentences.append(f"The decision, unlike the means, used controls ({names_text(result.controls)}).")
    return " ".join(sentences)
