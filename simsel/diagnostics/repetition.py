"""Test a model by running a few replications twice: first against last, and here against a worker.

Reading a model's code cannot tell whether its state and settings matter. This can.
"""

import logging
import time
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from simsel.data.sample import NOTED, OUTPUT, RESPONSE, Sample
from simsel.diagnostics.batch_form import overflowing_system
from simsel.diagnostics.differences import differing_columns
from simsel.diagnostics.seeds import constant_seeds, run_watching_seeds
from simsel.diagnostics.side_responses import differing_responses, explain_responses
from simsel.driver.supply import Supply
from simsel.errors import printable
from simsel.findings import Alarm, Finding, Message
from simsel.protocol import LANE_LENGTH
from simsel.simulation import reachable_state
from simsel.simulation.arguments import System
from simsel.simulation.random_generators import preserving_states, state_of
from simsel.simulation.simulator import Chunk, Simulator

_EARLY_SECONDS = 2.0  # a run that lasts this long is tested then, so that nobody waits hours to hear of a fault
_MAX_REPLICATIONS = 5  # what the test may cost
_MAX_ORIGINALS = 2000  # systems whose first replication is kept, which bounds the time and memory that it takes

log = logging.getLogger("simsel")


def with_generators_reseeded(simulator: Simulator, systems: Sequence[System]) -> tuple[Simulator, int]:
    """A simulator that reseeds the user's lasting generators, and how many replications it took to choose them.

    Workers and stores need it, since a lasting generator would start again in each process and repeat its numbers.
    One that is drawn from in a first run and not in a second only lays out something fixed, and is left alone.
    """
    generators = simulator.lasting_generators(systems)
    if not generators:
        return simulator.reseeding({}), 0
    quiet = _without_prints(simulator)
    with preserving_states(generators.values()):
        _, used_first = _run_watching(quiet, systems[0], 0, generators)
        if not used_first:
            return simulator.reseeding(generators), 1
        _, used_again = _run_watching(quiet, systems[0], 0, generators)
    used_once = set(used_first) - set(used_again)
    to_reseed = {name: generator for name, generator in generators.items() if name not in used_once}
    return simulator.reseeding(to_reseed), 2


@attrs.frozen
class _Original:
    """A system's first replication, as it first came out.

    Attributes
    ----------
    row
        The system's position in the supply.
    number
        The replication's number.
    response_scale
        The size of the system's responses, by which rounding is judged.
    """

    row: int
    number: int
    sample: Sample
    response_scale: float


class RepetitionTest:
    """Watches a supply, and puts at most one `Alarm` first among its warnings.

    `spent` is how many replications have already been run for tests, which count against this one's. What it finds
    that is probably harmless goes in `notes`.
    """

    def __init__(self, supply: Supply, spent: int = 0) -> None:
        self.notes: list[Message] = []
        self._supply = supply
        self._simulator = _without_prints(supply.simulator)
        self._started = time.monotonic()
        self._replications_left = _MAX_REPLICATIONS - 1 - spent  # one is kept for finding the cause
        self._originals: dict[int, _Original] = {}  # by row, in the order in which the systems started
        self._has_tested_once = False
        self._has_alarmed = False
        self._unrepeated_responses: set[str] = set()
        self._may_set_own_seeds = False
        supply.on_chunk = self._on_chunk

    def test_early(self) -> None:
        """Run the very first replication again in this process, unless that has been done."""
        if self._originals and not self._has_tested_once:
            self._has_tested_once = True
            first = next(iter(self._originals.values()))
            self._test_here(first)

    def finish(self, leader: int | None = None) -> None:
        """After the last replication, run the first ones again: of the first system, and of the leader or the last."""
        if self._simulator.together:
            self._test_for_overflow()
        if self._originals:
            originals = self._originals_to_repeat(leader)
            if self._supply.is_local:
                for original in originals:
                    self._test_here(original)
            else:
                self._test_here_and_on_workers(originals)
        if self._may_set_own_seeds:
            self._test_for_constant_seeds(self._supply.systems[leader or 0])

    def raise_alarm(self, alarm: Alarm) -> None:
        """Log the alarm now, and put it first among the result's warnings. Only the first alarm counts."""
        if self._has_alarmed:
            return
        self._has_alarmed = True
        self._supply.warnings.insert(0, alarm)
        log.warning("simsel: %s", printable(alarm.sentence()))

    def _on_chunk(self, row: int, chunk: Chunk) -> None:
        is_systems_first = row not in self._originals and len(chunk.sample) > 0 and chunk.first < LANE_LENGTH
        if is_systems_first:
            self._keep_original(row, chunk)
        elif time.monotonic() - self._started > _EARLY_SECONDS:
            self.test_early()

    def _keep_original(self, row: int, chunk: Chunk) -> None:
        if len(self._originals) >= _MAX_ORIGINALS:
            return
        first_replication = chunk.sample[np.arange(1)]  # a copy, where a slice would keep the whole chunk alive
        response_scale = float(np.abs(chunk.sample.columns[RESPONSE]).max())
        self._originals[row] = _Original(row, chunk.first, first_replication, response_scale)

    def _originals_to_repeat(self, leader: int | None) -> list[_Original]:
        """That of the first system to start; then the leader's if that is another, or else the last system's."""
        originals = list(self._originals.values())
        first = originals[0]
        if leader is not None and leader != first.row and leader in self._originals:
            return [first, self._originals[leader]]
        if len(originals) > 1:
            return [first, originals[-1]]
        return [first]

    def _test_for_overflow(self) -> None:
        system = overflowing_system(self._simulator, self._supply.systems)
        if system is not None:
            self.raise_alarm(Alarm("batch_form_overflows", system=system.name))

    def _test_for_constant_seeds(self, system: System) -> None:
        in_own_code, others = constant_seeds(self._simulator, system)
        if others:
            self._supply.warnings.append(Finding("constant_seed", generators=others))
        if in_own_code:
            # The user wrote that seed, often for something fixed such as a layout.
            self.notes.append(Finding("constant_seed", generators=in_own_code))

    def _test_here_and_on_workers(self, originals: list[_Original]) -> None:
        # One replication is kept back for a worker, since that is where state would have built up.
        self._replications_left -= 1
        if len(originals) > 1:
            self._test_here(originals[1])
        self.test_early()
        if self._has_alarmed:
            return
        affordable = originals[: 1 + max(self._replications_left, 0)]
        repeats = self._supply.again([(original.row, original.number) for original in affordable])
        for original, repeat in zip(affordable, repeats, strict=True):
            self._check_repeat(original, repeat)

    def _test_here(self, original: _Original) -> None:
        """Run a replication again in this process, if the test can still afford one."""
        if self._has_alarmed or self._replications_left < 1:
            return
        self._replications_left -= 1
        system = self._supply.systems[original.row]
        # The user's own generators are put back, so that the test changes no later replication.
        with preserving_states(self._simulator.lasting_generators([system]).values()):
            repeat, sets_seeds = run_watching_seeds(self._simulator, system, original.number)
        self._may_set_own_seeds = self._may_set_own_seeds or sets_seeds
        if self._supply.is_local:
            self._check_repeat(original, repeat)
        else:
            self._check_against_worker(original, repeat)

    def _check_repeat(self, original: _Original, repeat: Chunk) -> None:
        """Raise an alarm if a replication came out differently where it first ran: here, or on the workers."""
        if self._has_alarmed:
            return
        if self._are_same(original.sample, repeat.sample, original.response_scale):
            self._check_side_responses(original, repeat)
            return
        _, cause = self._run_to_find_cause(original)
        self.raise_alarm(self._does_not_repeat(original, repeat, cause))

    def _check_against_worker(self, original: _Original, here: Chunk) -> None:
        """Raise an alarm if a replication that first ran on a worker came out differently here."""
        if here.failure is not None:
            return  # this machine may only lack what the cluster's have
        if self._are_same(original.sample, here.sample, original.response_scale):
            self._check_side_responses(original, here)
            return
        here_again, cause = self._run_to_find_cause(original)
        if not self._are_same(here.sample, here_again.sample, original.response_scale):
            self.raise_alarm(self._does_not_repeat(original, here, cause))
            return
        alarm = Alarm(
            "workers_run_another_model",
            system=self._supply.systems[original.row].name,
            replication=int(original.number),
            on_worker=_response_of(original.sample),
            here=_response_of(here.sample),
        )
        self.raise_alarm(alarm)

    def _check_side_responses(self, original: _Original, repeat: Chunk) -> None:
        """Report the other responses that came out differently, each once. They cannot change a decision."""
        keys = differing_responses(original.sample, repeat.sample, known=self._unrepeated_responses)
        if not keys:
            return
        self._unrepeated_responses.update(keys)
        found = explain_responses(self._simulator, self._supply.systems[original.row], original.number, keys)
        if found.is_harmless:
            self.notes.append(found.finding)
        else:
            self._supply.warnings.append(found.finding)

    def _are_same(self, first: Sample, second: Sample, response_scale: float) -> bool:
        """Whether two runs of a replication agree in every column that a decision can rest on."""
        constrained = [OUTPUT + name for name in (*self._simulator.required, *self._simulator.pooled)]
        columns = [key for key in first.columns if not key.startswith((OUTPUT, NOTED)) or key in constrained]
        return not differing_columns(first, second, columns, response_scale)

    def _run_to_find_cause(self, original: _Original) -> tuple[Chunk, Finding]:
        """One more run of a replication, and the likely cause of its not repeating, from what it leaves changed."""
        simulator = self._simulator
        system = self._supply.systems[original.row]
        reseeded_ids = {id(generator) for _, generator in simulator.generators}
        lasting = simulator.lasting_generators([system])
        not_reseeded = {name: generator for name, generator in lasting.items() if id(generator) not in reseeded_ids}

        state_before = reachable_state.settings(simulator.reachable_objects([system]))
        with preserving_states(not_reseeded.values()):
            chunk, used_generators = _run_watching(simulator, system, original.number, not_reseeded)
        state_after = reachable_state.settings(simulator.reachable_objects([system]))

        changed_state = [name for name in state_before if state_after.get(name) != state_before[name]]
        if used_generators:
            return chunk, Finding("cause_lasting_generator", generators=used_generators, changed_state=changed_state)
        return chunk, Finding("cause_state_or_unseeded", changed_state=changed_state)

    def _does_not_repeat(self, original: _Original, repeat: Chunk, cause: Finding) -> Alarm:
        response = _response_of(original.sample)
        if repeat.failure is not None:
            outcome = Finding("repeat_failed", reason=repeat.failure.reason)
        else:
            changed = differing_columns(original.sample, repeat.sample, self._simulator.required_columns)
            outcome = Finding(
                "repeat_gave",
                response=_response_of(repeat.sample),
                original_response=response,
                changed_responses=[key.removeprefix(OUTPUT) for key in changed],
            )
        return Alarm(
            "replication_does_not_repeat",
            system=self._supply.systems[original.row].name,
            replication=int(original.number),
            response=response,
            outcome=outcome,
            cause=cause,
            on_workers=not self._supply.is_local,
        )


def _without_prints(simulator: Simulator) -> Simulator:
    """The same simulator, silenced. Prints turn the batch form off, so it is told to keep the form that it had."""
    return attrs.evolve(simulator, prints=False, batch=simulator.batched)


def _run_watching(
    simulator: Simulator, system: System, number: int, generators: dict[str, Any]
) -> tuple[Chunk, list[str]]:
    """One replication, and the names of those of `generators` that it drew from."""
    states = {name: state_of(generator) for name, generator in generators.items()}
    chunk = simulator.run(system, number, 1)
    used = [name for name, generator in generators.items() if state_of(generator) != states[name]]
    return chunk, used


def _response_of(sample: Sample) -> float:
    return float(sample.columns[RESPONSE][0])
