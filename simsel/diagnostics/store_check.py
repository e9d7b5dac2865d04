"""Before a store is reused, run some of its replications again, and see that they come out the same."""

import re

import numpy as np

from simsel.data.sample import MONITORED, OUTPUT, RESPONSE, Sample, changed_constants
from simsel.diagnostics.differences import differing_columns
from simsel.diagnostics.repetition import RepetitionTest
from simsel.diagnostics.store_reruns import Rerun, rerun_some_saved
from simsel.diagnostics.stored_response import column_of_function
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, listing
from simsel.findings import Alarm, Finding, Message
from simsel.simulation.reachable_state import has_sets_of_text
from simsel.store import Store
from simsel.store.provenance import mismatch_error
from simsel.store.rows import COMPUTED
from simsel.store.versions import have_conflict

_MONITORS_RESPONSE = re.compile(r"\.(utilization|queue_length|wait(\[\d+\])?|unfinished|level)$")


def check_store_before_reuse(
    store: Store, supply: Supply, pool: Pool | None, repetition: RepetitionTest, reuse: bool
) -> list[Finding]:
    """Refuse a store whose numbers the model no longer gives, and return notes for the result."""
    reruns, rerun_supply = rerun_some_saved(store, supply, pool)
    if store.response.startswith(COMPUTED):
        store.use_response(column_of_function(store, reruns, supply.simulator.response, reuse))
    reruns = [rerun.with_saved_response(store.response) for rerun in reruns]

    model_changes = _failures_and_changed_constants(reruns)
    confirmed = len(reruns)
    difference = _explain_differences(reruns, rerun_supply, store)
    if isinstance(difference, Alarm):
        repetition.raise_alarm(difference)
        confirmed = 0
    elif difference is not None:
        model_changes.insert(0, difference)
    if model_changes and not reuse:
        raise _changed_model_error(store, model_changes)

    changes = store.match.changed_parameters + model_changes
    tested_versions = {rerun.version for rerun in reruns}
    notes = _notes_on_other_responses(store, reruns) + store.notes_on_unusable()
    if changes:
        repetition.raise_alarm(Alarm("store_mixes_two_models", store=store.path, change=changes[0]))
    elif have_conflict(store.match.versions, tested_versions):
        repetition.raise_alarm(Alarm("store_was_mixed_before", store=store.path))
    else:
        notes = _notes_on_edits(store, confirmed) + notes
    if changes or _is_unexplained_change(difference):
        store.note_test(agrees_with=set(), conflicts_with=tested_versions)
    elif confirmed:
        store.note_test(agrees_with=tested_versions, conflicts_with=set())
    return notes


def _is_unexplained_change(difference: Finding | None) -> bool:
    """Whether saved numbers did come out differently, although the store is reused."""
    return difference is not None and "change" in difference.fields


def _notes_on_other_responses(store: Store, reruns: list[Rerun]) -> list[Finding]:
    """A note if the model has begun or ceased to return some responses, so that only some replications have them."""
    compared = [rerun for rerun in reruns if rerun.fresh.failure is None and RESPONSE in rerun.saved.columns]
    # Turning the monitor on or off is no change of the model, and a replication that lacks it is run again.
    switched = any(
        (MONITORED in rerun.saved.columns) != (MONITORED in rerun.fresh.sample.columns) for rerun in compared
    )
    saved = {key for rerun in compared for key in _returned_responses(rerun.saved, switched)}
    fresh = {key for rerun in compared for key in _returned_responses(rerun.fresh.sample, switched)}
    if saved == fresh:
        return []
    return [
        Finding("store_has_other_responses", store=store.path, added=sorted(fresh - saved), gone=sorted(saved - fresh))
    ]


def _returned_responses(sample: Sample, ignores_monitors: bool) -> list[str]:
    returned = [key.removeprefix(OUTPUT) for key in sample.keys(OUTPUT) if not np.isnan(sample.columns[key]).all()]
    if ignores_monitors:
        return [name for name in returned if not _MONITORS_RESPONSE.search(name)]
    return returned


def _failures_and_changed_constants(reruns: list[Rerun]) -> list[Finding]:
    """A change for each replication that used to work and now fails, or that now declares other constants."""
    changes = []
    for rerun in reruns:
        failure = rerun.fresh.failure
        if failure is None:
            if changed_constants(rerun.saved.constants, rerun.fresh.sample.constants):
                changes.append(Finding("saved_constants_changed", system=rerun.system, replication=rerun.number))
        elif RESPONSE in rerun.saved.columns:
            changes.append(
                Finding("saved_replication_fails", system=rerun.system, replication=rerun.number, reason=failure.reason)
            )
    return changes


def _explain_differences(reruns: list[Rerun], supply: Supply, store: Store) -> Finding | None:
    """What it means that saved numbers came out differently; None if none did that matters.

    It is an `Alarm` if the difference may have another cause than a change to the model. The store is then reused.
    """
    differing = [rerun for rerun in reruns if rerun.changed_columns()]
    if not differing:
        return None
    reseeded_generators = list(supply.simulator.labels)
    if reseeded_generators and not store.was_begun_with_reseeding:
        return Alarm("store_predates_reseeding", store=store.path, generators=reseeded_generators)

    # A column that also differs between two fresh runs says nothing about a change.
    suspect = differing[0]
    (again,) = supply.again([(suspect.row, suspect.number)])
    unsteady = differing_columns(suspect.fresh.sample, again.sample, suspect.saved.columns, suspect.response_scale)
    change = _first_changed_number(differing, unsteady)
    if change is not None:
        if _is_only_in_side_responses(differing, unsteady) and not store.match.is_model_changed:
            # It may be a date or a machine's name, which is no reason to refuse a run.
            return Alarm("store_reused_despite_side_response", store=store.path, change=change)
        if _may_be_order_of_set(store, supply):
            return Alarm("store_reused_despite_set_order", store=store.path, change=change)
        return change
    if differing_columns(suspect.fresh.sample, again.sample, [RESPONSE], suspect.response_scale):
        cause = Finding("cause_state_or_unseeded", changed_state=[])
        return Alarm("store_reused_untested", store=store.path, cause=cause)
    return None  # only a side response varies


def _first_changed_number(reruns: list[Rerun], unsteady_columns: list[str]) -> Finding | None:
    """The first number that came out differently in a steady column. If the response is unsteady, none is steady."""
    if RESPONSE in unsteady_columns:
        return None
    for rerun in reruns:
        for key in rerun.changed_columns():
            if key in unsteady_columns:
                continue
            return Finding(
                "saved_number_changed",
                system=rerun.system,
                replication=rerun.number,
                column=None if key == RESPONSE else key.removeprefix(OUTPUT),
                was=float(rerun.saved.columns[key][0]),
                now=float(rerun.fresh.sample.columns[key][0]),
            )
    return None


def _is_only_in_side_responses(reruns: list[Rerun], unsteady_columns: list[str]) -> bool:
    for rerun in reruns:
        if any(key not in unsteady_columns and not rerun.is_side_response(key) for key in rerun.changed_columns()):
            return False
    return True


def _may_be_order_of_set(store: Store, supply: Supply) -> bool:
    """Whether nothing is seen to have changed, and the model has a set of text, whose order differs between runs."""
    match = store.match
    # Other changed inputs do not count, since a list or a file may itself have been made from such a set.
    if match.edited_files or match.has_other_numbers or match.uncertain_systems:
        return False
    return has_sets_of_text(supply.simulator.reachable_objects(supply.systems))


def _changed_model_error(store: Store, changes: list[Finding]) -> SimselError:
    differences: list[Message] = list(changes)
    if store.match.edited_files:
        differences.append(f"{listing(store.match.edited_files)} has been edited")
    if store.match.changed_inputs:
        differences.append(f"{listing(store.match.changed_inputs)} has changed")
    advice = "To resume, put the model and all that it reads back as they were, or give reuse=True (--reuse)."
    return mismatch_error(store.path, differences, advice)


def _notes_on_edits(store: Store, confirmed: int) -> list[Finding]:
    """A note if files, settings or parameters differ, although `confirmed` saved replications came out the same."""
    uncertain_systems = store.match.uncertain_systems
    if store.was_begun_in_format_1:
        uncertain_systems = []  # it kept nothing to compare objects by, so they always look different
    match = store.match
    if not match.is_model_changed and not uncertain_systems:
        return []
    note = Finding(
        "store_reused_after_edit",
        store=store.path,
        edited_files=match.edited_files,
        changed_inputs=match.changed_inputs,
        other_function=match.other_function,
        has_unnamed_change=match.has_unnamed_change,
        uncertain_systems=uncertain_systems,
        confirmed=confirmed,
    )
    return [note]
