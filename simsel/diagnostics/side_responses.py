"""Test the responses that a run shows but does not decide on. Under `summarize`, they are the answer."""

from collections.abc import Collection

import attrs

from simsel.data.sample import OUTPUT, Sample
from simsel.diagnostics.clock import ClockWatch
from simsel.diagnostics.differences import differing_columns
from simsel.findings import Finding
from simsel.simulation import reachable_state
from simsel.simulation.arguments import System
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.returns import unnamed
from simsel.simulation.simulator import Simulator


@attrs.frozen
class UnrepeatedResponses:
    """A finding on responses that came out differently. It `is_harmless` if they may well be clock times."""

    finding: Finding
    is_harmless: bool


def differing_responses(first: Sample, second: Sample, known: Collection[str] = ()) -> list[str]:
    """The keys of the named responses in which two runs of a replication differ, but for those already `known`."""
    keys = dict.fromkeys(first.keys(OUTPUT) + second.keys(OUTPUT))
    return differing_columns(first, second, [key for key in keys if key not in known])


def explain_responses(simulator: Simulator, system: System, number: int, keys: list[str]) -> UnrepeatedResponses:
    """Run a replication once more, to see why these responses of it do not repeat."""
    clock = ClockWatch()
    state_before = reachable_state.settings(simulator.reachable_objects([system]))
    with preserving_states(simulator.lasting_generators([system]).values()), clock.watching():
        simulator.run(system, number, 1)
    state_after = reachable_state.settings(simulator.reachable_objects([system]))
    changed_state = [name for name in state_before if state_after.get(name) != state_before[name]]
    finding = Finding(
        "responses_do_not_repeat",
        responses=[key.removeprefix(OUTPUT) for key in keys],
        system=system.name,
        replication=int(number),
        reads_clock=clock.was_read,
        cause=Finding("cause_state_or_unseeded", changed_state=changed_state),
    )
    # Where no response was chosen, every one is the answer, so a clock excuses them only if no state has changed.
    is_one_chosen = simulator.response not in (None, unnamed)
    return UnrepeatedResponses(finding, is_harmless=clock.was_read and (is_one_chosen or not changed_state))
