"""What is found when a store is resumed or read. A field named `store` is the file's path."""

from simsel.errors import listing
from simsel.results.text.wording import Caller, explained, wording

_MAX_GENERATORS = 3
_MAX_EDITS = 4
_ON_OR_OFF = {True: "on", False: "off"}


# How a run differs from a store. These are clauses, which stand in an error's list or inside an alarm.


@wording
def store_parameter_changed(system: str, parameter: str, was: str, now: str) -> str:
    if was == now:  # the texts are shortened, and the difference lies in what was cut
        return f"in system {system!r}, the parameter {parameter} has changed"
    return f"in system {system!r}, the parameter {parameter} was {was} and is now {now}"


@wording
def saved_number_changed(system: str, replication: int, column: str | None, was: float, now: float) -> str:
    which = ""
    if column is not None:
        which = f" for {column!r}"
    return f"replication {replication} of system {system!r} gave {was:.10g}{which} and now gives {now:.10g}"


@wording
def saved_replication_fails(system: str, replication: int, reason: str) -> str:
    return f"replication {replication} of system {system!r} now fails: {reason}"


@wording
def saved_constants_changed(system: str, replication: int) -> str:
    return f"replication {replication} of system {system!r} now declares other controls, strata or terms"


# Alarms on resuming.


@wording
def store_mixes_two_models(store: str, change: str, caller: Caller) -> str:
    return (
        f"The store {store!r} was reused as asked, although {change}. This mixes two models: to use only the present "
        f"one, give {caller.option('afresh', True)}."
    )


@wording
def store_predates_reseeding(store: str, generators: list[str], caller: Caller) -> str:
    return (
        f"The store {store!r} was begun before simsel seeded {listing(generators, _MAX_GENERATORS)}, so its "
        "replications were reused untested. If the model has changed, or those came from workers or from more "
        f"than one run, give {caller.option('afresh', True)}."
    )


@wording
def store_reused_despite_set_order(store: str, change: str, caller: Caller) -> str:
    return explained(
        f"The store {store!r} was reused, although {change}. If the model loops over a set of text, sort it; if "
        f"instead the model or its data have changed, the answer is wrong, so give {caller.option('afresh', True)}.",
        "The order of a set of text differs from run to run, which can change the numbers of an unchanged model.",
    )


@wording
def store_reused_untested(store: str, cause: str, caller: Caller) -> str:
    return (
        f"The model does not repeat, so the store {store!r} was reused untested: give {caller.option('afresh', True)} "
        f"if the model or its response has changed. {cause}"
    )


@wording
def store_reused_despite_side_response(store: str, change: str, caller: Caller) -> str:
    return explained(
        f"The store {store!r} was reused, although {change}. Unless that response is a date or the like, its means mix "
        f"two models: give {caller.option('afresh', True)}.",
        "It was reused because no decision rests on that response, and no file or setting is seen to have changed.",
    )


@wording
def store_was_mixed_before(store: str, caller: Caller) -> str:
    return (
        f"The store {store!r} holds replications from two versions of the model that gave different numbers, so the "
        f"answer may be wrong. Give {caller.option('afresh', True)}."
    )


# Notes on resuming.


@wording
def store_has_other_responses(store: str, added: list[str], gone: list[str], caller: Caller) -> str:
    differences = []
    if added:
        differences.append(f"lacks {listing(added)}")
    if gone:
        differences.append(f"has {listing(gone)}, which the model no longer returns")
    return (
        f"The store {store!r} {' and '.join(differences)}, so only some replications have every response. "
        f"To run them all with the present model, give {caller.option('afresh', True)}."
    )


@wording
def store_reused_after_edit(
    store: str,
    edited_files: list[str],
    changed_inputs: list[str],
    other_function: str | None,
    has_unnamed_change: bool,
    uncertain_systems: list[str],
    confirmed: int,
    caller: Caller,
) -> str:
    edits = []
    if edited_files or changed_inputs:
        edits.append(f"{listing(edited_files + changed_inputs, _MAX_EDITS)} has changed")
    if has_unnamed_change:
        edits.append("some setting that the model reads has changed")
    if other_function is not None:
        edits.append(f"the model was once the function {other_function!r}")
    if uncertain_systems:
        edits.append(f"a parameter of {listing(uncertain_systems, _MAX_EDITS)} may have changed")
    text = (
        f"Since the store {store!r} was begun, {' and '.join(edits)}. If that can alter a saved replication, even "
        f"rarely, give {caller.option('afresh', True)}."
    )
    if not confirmed:
        return text
    return explained(
        text,
        f"Saved replications that were run again ({confirmed}) came out the same. That does not test a rare branch of "
        "the model, or a system that was not run again.",
    )


@wording
def store_lacks_response(store: str, count: int) -> str:
    return (
        f"{count:,} of the replications in the store {store!r} were saved without this response, so they could not "
        "be reused."
    )


@wording
def store_has_only_other_crn(store: str, crn: bool) -> str:
    return (
        f"The store {store!r} held only replications with common random numbers {_ON_OR_OFF[not crn]}, "
        f"and this run has them {_ON_OR_OFF[crn]}, so none could be reused. It keeps both kinds."
    )


# On reading a store to analyse it.


@wording
def store_has_several_versions(count: int, changes: list[str], latest_systems: list[str]) -> str:
    text = f"These replications come from {count} versions of the model"
    if changes:
        text += f", which differ in {listing(changes, _MAX_EDITS)}"
    return explained(f"{text}.", f"The latest version wrote replications of {listing(latest_systems, _MAX_EDITS)}.")


@wording
def store_versions_agree(versions: str) -> str:
    return f"{versions} A few earlier replications were run again with the latest, and came out the same."


@wording
def store_versions_untested(versions: str) -> str:
    return explained(
        f"{versions} A difference between systems may come from that change: run all the systems with the present "
        "model and this store, which tests it.",
        "The versions were never tested against each other.",
    )


@wording
def store_versions_conflict(versions: str) -> str:
    return f"{versions} They gave different numbers, so this result mixes two models: run them again in a new store."


@wording
def store_also_has_other_crn(crn: bool, count: int) -> str:
    return (
        f"These replications have common random numbers {_ON_OR_OFF[crn]}, as in the latest run. "
        f"The store also holds {count:,} with them {_ON_OR_OFF[not crn]}."
    )


@wording
def saved_without_response_left_out(count: int) -> str:
    return f"Saved replications with no finite value of this response are left out: {count:,}."


@wording
def saved_after_gap_left_out(count: int) -> str:
    return (
        f"Saved replications that follow a gap are left out: {count:,}. Those that finish ahead of "
        "their turn tend to be the quick ones, and would bias the means."
    )


@wording
def store_has_nothing_usable_of(systems: list[str]) -> str:
    return f"The store has no usable replications of {listing(systems)}."
