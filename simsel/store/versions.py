"""The versions of a model that have written to a store. Each saved replication has the number of its version."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from simsel.findings import Alarm, Finding, Message


@attrs.frozen(kw_only=True)
class ModelVersion:
    """What a model was made of when it ran.

    Attributes
    ----------
    function
        Its name; None if that was not recorded.
    files
        A digest of each of the user's source files.
    inputs
        A digest of each setting and data file; or None for one that the model itself changes, such as a counter.
    agrees_with, conflicts_with
        The earlier versions whose replications this one ran again: those that came out the same, and those that did
        not but were reused all the same.
    """

    function: str | None
    files: Mapping[str, str]
    inputs: Mapping[str, str | None]
    agrees_with: Sequence[int] = ()
    conflicts_with: Sequence[int] = ()

    def changed_files(self, other: "ModelVersion") -> list[str]:
        """The source files that both versions use, and whose contents differ."""
        return _differing(self.files, other.files)

    def changed_inputs(self, other: "ModelVersion") -> list[str]:
        """The settings and data files that both versions use, and that differ."""
        return _differing(self.inputs, other.inputs)

    def is_another_function(self, other: "ModelVersion") -> bool:
        return None not in (self.function, other.function) and self.function != other.function

    def is_same_as(self, other: "ModelVersion") -> bool:
        return not (self.is_another_function(other) or self.changed_files(other) or self.changed_inputs(other))


def _differing(first: Mapping[str, str | None], second: Mapping[str, str | None]) -> list[str]:
    return [name for name, digest in first.items() if digest is not None and second.get(name) not in (None, digest)]


def saved_versions(facts: Mapping[str, Any]) -> list[ModelVersion]:
    """A store's versions, by number. One that was written before versions were recorded has only version 0."""
    if "versions" in facts:
        return [ModelVersion(**version) for version in facts["versions"]]
    if not facts:
        return []
    return [ModelVersion(function=facts.get("function"), files=facts.get("files", {}), inputs={})]


def have_conflict(versions: Sequence[ModelVersion], numbers: Collection[int]) -> bool:
    """Whether two of these versions are known to give different numbers."""
    return any(other in numbers for number in numbers for other in versions[number].conflicts_with)


def findings_on_versions(
    versions: Sequence[ModelVersion], systems_by_version: Mapping[int, list[str]]
) -> tuple[list[Message], list[Message]]:
    """The notes and the warnings for an analysis of replications that these versions wrote for these systems."""
    numbers = sorted(systems_by_version)
    if len(numbers) < 2:
        return [], []
    used = [versions[number] for number in numbers]
    changes = []
    for version in used[1:]:
        if version.is_another_function(used[0]):
            changes += [str(used[0].function), str(version.function)]
        changes += version.changed_files(used[0]) + version.changed_inputs(used[0])
    summary = Finding(
        "store_has_several_versions",
        count=len(numbers),
        changes=list(dict.fromkeys(changes)),
        latest_systems=systems_by_version[numbers[-1]],
    )
    if have_conflict(versions, numbers):
        return [], [Alarm("store_versions_conflict", versions=summary)]
    if _are_linked_by_tests(versions, numbers):
        return [Finding("store_versions_agree", versions=summary)], []
    return [], [Finding("store_versions_untested", versions=summary)]


def _are_linked_by_tests(versions: Sequence[ModelVersion], numbers: Sequence[int]) -> bool:
    """Whether each of these versions has been seen to agree with the first, directly or through others."""
    linked = {numbers[0]}
    for _ in versions:
        for number, version in enumerate(versions):
            group = {number, *version.agrees_with}
            if group & linked:
                linked |= group
    return linked.issuperset(numbers)
