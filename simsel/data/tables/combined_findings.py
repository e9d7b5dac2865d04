"""Combine the notes or warnings of several datasets that were read together."""

from collections.abc import Mapping, Sequence

from simsel.data.dataset import Dataset
from simsel.findings import Finding, Message, as_string, as_strings


def combined_notes(datasets: Mapping[str, Dataset]) -> list[Message]:
    """`shared_then_own` of the datasets' notes. The first note gives a dataset's size, so it does not hold for all."""
    return shared_then_own({name: dataset.notes[1:] for name, dataset in datasets.items()})


def shared_then_own(messages: Mapping[str, Sequence[Message]]) -> list[Message]:
    """The messages that every name has, once; and then the others, each under its name."""
    # Sentences are compared, because findings may differ only in the part of a long list that is not shown.
    shared_sentences = set.intersection(*(set(as_strings(own)) for own in messages.values()))
    first = next(iter(messages.values()))
    shared = [message for message in first if as_string(message) in shared_sentences]
    others = {}
    for name, own in messages.items():
        others[name] = [message for message in own if as_string(message) not in shared_sentences]
    return [*shared, *under_their_names(others)]


def under_their_names(messages: Mapping[str, Sequence[Message]]) -> list[Finding]:
    """Each message, nested in a finding that says which table or response it is about."""
    return [
        Finding("table_finding_about", name=name, finding=message) for name, own in messages.items() for message in own
    ]
