"""The warning that a sample is too skewed for its size, and the remedies for a sample that may lack rare values."""

from collections.abc import Sequence

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, explained, wording


@wording
def too_skewed(
    subject: str, remedy: str, names: Sequence[str] = (), best: str | None = None, skewness: float | None = None
) -> str:
    """`subject` says what is skewed. `names` are those of the "responses", or of the rivals in the "differences"."""
    what = {
        "values": "The values",
        "outputs": "The outputs",
        "responses": f"The values of {listing(names)}",
        "differences": f"The differences between {best} and {names_text(names)}",
        "stretches": "The means of short stretches of the run",
    }[subject]
    how_much = ""
    if skewness is not None:
        how_much = f" (skewness {skewness:.1f})"
    return explained(
        f"{what} are too skewed or heavy-tailed for a sample of this size{how_much}, so the result may be wrong more "
        f"often than stated. {remedy}",
        "A small sample from such a distribution often lacks its largest values.",
    )


@wording
def remedy_more_replications(caller: Caller, or_select: bool = False, or_auto: bool = False) -> str:
    remedy = "Take many more replications"
    if or_select:
        remedy += ", or use select, which looks for rare events"
    if or_auto:
        remedy += f"; {caller.option('method', 'auto')} also helps"
    return f"{remedy}."


@wording
def remedy_default_procedure(caller: Caller) -> str:
    return (
        f"Use select with {caller.option('procedure', 'auto')}, more replications ({caller.name_of('n0')}), or "
        "longer runs."
    )


@wording
def remedy_larger_first_stage(caller: Caller, first_stage: int, needed: int) -> str:
    return f"A first stage of {first_stage} replications is too small: use {caller.option('n0', needed)} or more."


@wording
def remedy_longer_run() -> str:
    return "Run the model for longer."
