"""An alarm that is still a string."""

from simsel.results.text.wording import wording


@wording
def unconverted(text: str) -> str:
    return text
