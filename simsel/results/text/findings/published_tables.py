"""What a reproduction says about a published table."""

from simsel.results.text.wording import wording


@wording
def published_table_note(table: str, note: str) -> str:
    """The note is written by whoever offers the table."""
    return f"{table}: {note}"


@wording
def disagreement_confirmed() -> str:
    return "We know of no cause, but an independent implementation gives much the same as simsel."


@wording
def disagreement_unexplained() -> str:
    return "We know of no cause. If there were few trials, rerun with more to rule out chance."
