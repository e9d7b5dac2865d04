"""Ask a result what it found, by code. A code that does not exist is an error, so a check cannot pass by a typo."""

from simsel.findings import Finding, Sentence
from simsel.results.base import findings_of
from simsel.results.text.wording import wordings


def all_found(source, code=None):
    """The findings of a result, or in a list of messages, with those nested in them; all, or those with this code."""
    assert code is None or code in wordings(), f"there is no finding {code!r}"
    messages = source if isinstance(source, list | tuple) else findings_of(source)
    return [finding for finding in _flattened(messages) if code in (None, finding.code)]


def has(source, code):
    return bool(all_found(source, code))


def fields(source, code):
    """The fields of the only finding with this code."""
    (finding,) = all_found(source, code)
    return finding.fields


def warning_codes(result):
    """The code of each warning, in order. A third party's warning stands as its own text."""
    return [getattr(message, "code", message) for message in findings_of(result, result.warnings)]


def note_codes(result):
    return [getattr(message, "code", message) for message in findings_of(result, result.notes)]


def behind(result, sentence):
    """The finding behind one sentence of a result, such as its `statement`, in a list for `has` and `fields`."""
    return findings_of(result, [sentence])


def _flattened(value):
    if isinstance(value, Sentence):
        yield from _flattened(value.finding)
    elif isinstance(value, Finding):
        yield value
        yield from _flattened(list(value.fields.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _flattened(item)
