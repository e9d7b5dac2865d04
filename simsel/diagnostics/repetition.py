"""Test a model by running a few replications twice: first against last, and here against a worker.

Reading a model's code cannot tell whether its state and settings matter. This can.
"""

import logging
import time
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, STREAM, Sample
from simsel.diagnostics.seeds import CONSTANT_SEED, constant_globals
from simsel.driver.supply import Supply
from simsel.errors import listing, names_text, printable
from simsel.findings import Alarm
from simsel.protocol import LANE_LENGTH
from simsel.simulation import reachable_state
from simsel.simulation.arguments import System
from simsel.simulation.generators import state_of, unmoved
from simsel.simulation.simulator import Chunk, Simulator

_EARLY_SECONDS = 2.0  # a run that lasts this long is tested then, so that nobody waits hours to hear of a fault
_MOST_REPLICATIONS = 5
_MOST_WITNESSES = 2000
_ROUNDING = 1e-9

log = logging.getLogger("simsel")


def differing(a: Sample, b: Sample, columns: list[str], scale: float = 0.0) -> list[str]:
    """The columns in which two runs of one replication differ by more than rounding. `scale` is the response's."""
    found = []
    for key in columns:
        x, y = a.column(key), b.column(key)
        floor = _ROUNDING * (scale if key == RESPONSE else 1 if key.startswith(STREAM) else 0)
        if len(x) != len(y) or not np.allclose(x, y, rtol=_ROUNDING, atol=floor, equal_nan=True):
            found.append(key)
    return found


@attrs.frozen
class _Witness:
    """A replication as it first came out."""

    row: int
    number: int
    sample: Sample
    scale: float
    decisive: tuple[str, ...]

    def is_repeated_by(self, sample: Sample) -> bool:
        # Side responses may be clock times and the like, and decide nothing unless they have limits.
        columns = [key for key in self.sample.columns if not key.startswith(OUTPUT) or key in self.decisive]
        return not differing(self.sample, sample, columns, self.scale)


def with_generators_reseeded(simulator: Simulator, systems: Sequence[System]) -> tuple[Simulator, int]:
    """For workers and stores, where a lasting generator would start again in each process and repeat its numbers.

    One that moves in a first run and not in a second only lays out something fixed, and is left alone. Also gives
    the number of replications that finding that out took.
    """
    found, moves = simulator.lasting_generators(systems), list[set[str]]()
    with unmoved(found.values()):
        while found and len(moves) < 2 and all(moves):
            states = {name: state_of(x) for name, x in found.items()}
            attrs.evolve(simulator, prints=False, batch=simulator.batched).run(systems[0], 0, 1)
            moves.append({name for name, x in found.items() if state_of(x) != states[name]})
    fixed = moves[0] - moves[1] if len(moves) == 2 else set()
    return simulator.reseeding({name: x for name, x in found.items() if name not in fixed}), len(moves)


class Repetition:
    """Watches a supply, and puts at most one `Alarm` first among its warnings. It has already run `spent` times."""

    def __init__(self, supply: Supply, spent: int = 0) -> None:
        self._supply, self._started = supply, time.monotonic()
        self._left = _MOST_REPLICATIONS - 1 - spent  # one is kept for finding the cause
        self._witnesses: dict[int, _Witness] = {}  # by system, in the order in which they started
        self._tested_early = self._alarmed = False
        self._quiet = attrs.evolve(supply.simulator, prints=False, batch=supply.simulator.batched)
        supply.on_chunk = self._note

    def _note(self, row: int, chunk: Chunk) -> None:
        if len(chunk.sample) and chunk.first < LANE_LENGTH and row not in self._witnesses:
            if len(self._witnesses) < _MOST_WITNESSES:
                scale = float(np.abs(chunk.sample.columns[RESPONSE]).max())
                self._witnesses[row] = _Witness(
                    row, chunk.first, chunk.sample[np.arange(1)], scale, self._quiet.decisive
                )
        elif time.monotonic() - self._started > _EARLY_SECONDS:
            self.test_once()

    def test_once(self) -> None:
        """One replication here, unless that has been done."""
        if self._witnesses and not self._tested_early:
            self._tested_early = True
            self._test_here(next(iter(self._witnesses.values())))

    def finish(self, leader: int | None = None) -> None:
        """After the last replication, run the first ones again: of the first system, and of the leader or the last."""
        if self._quiet.together:
            self._test_for_overflow()
        if self._witnesses:
            self._test_the_first(leader)
        if not self._quiet.batched and (found := constant_globals(self._quiet, self._supply.systems[leader or 0])):
            self._supply.warnings.append(CONSTANT_SEED.format(names_text(found)))

    def _test_the_first(self, leader: int | None) -> None:
        first, *_, last = [*self._witnesses.values(), *self._witnesses.values()]
        chosen = self._witnesses.get(first.row if leader is None else leader, last)
        chosen = last if chosen is first else chosen
        witnesses = [first, *[chosen] * (chosen is not first)]
        if self._supply.is_local:
            for witness in witnesses:
                self._test_here(witness)
            return
        # Last on a worker, since that is where state would have built up.
        self._left -= 1
        if chosen is not first:
            self._test_here(chosen)
        self.test_once()
        witnesses = [] if self._alarmed else witnesses[: 1 + max(self._left, 0)]
        for witness, chunk in zip(witnesses, self._supply.again([(w.row, w.number) for w in witnesses]), strict=True):
            self._compare(witness, chunk)

    def _test_for_overflow(self) -> None:
        """A column of integers overflows in silence, where the plain model's would not. The largest go first."""
        systems, plain = self._supply.systems, attrs.evolve(self._quiet, batch=False)

        def largest(system: System) -> int:
            return max((abs(x) for x in system.parameters.values() if type(x) is int), default=0)

        def disagrees(system: System) -> bool:
            one, other = (simulator.run(system, 0, 1).sample for simulator in (plain, self._quiet))
            return len(one) == len(other) == 1 and not np.allclose(one.columns[RESPONSE], other.columns[RESPONSE])

        # Forms that disagree everywhere only draw in another order.
        if (
            largest(worst := max(systems, key=largest))
            and disagrees(worst)
            and not disagrees(min(systems, key=largest))
        ):
            self.alarm(
                f"The batch form disagrees with the model on system {worst.name!r}, so the answer may be wrong. A "
                "column of integers overflows beyond 9e18: multiply it by 1.0 first, or use batch=False."
            )

    def _test_here(self, witness: _Witness) -> None:
        if self._alarmed or self._left < 1:
            return
        self._left, here = self._left - 1, self._here(witness)
        if self._supply.is_local:
            self._compare(witness, here)
        # A failure may only mean that this machine lacks what the cluster's have.
        elif here.failure is None and not witness.is_repeated_by(here.sample):
            again, cause = self._diagnosed(witness)
            if not attrs.evolve(witness, sample=here.sample).is_repeated_by(again.sample):
                self._does_not_repeat(witness, here, cause)
                return
            self.alarm(
                f"{self._name(witness)} gave {_shown(witness.sample)} on a worker and {_shown(here.sample)} "
                "here, so the workers are not running the same model. A setting that cannot be sent, an edited file, "
                "a library's state or version, or the order of a set may differ there; or one replication may leave "
                "state for the next. Pass settings as parameters, or use workers=1."
            )

    def alarm(self, message: str) -> None:
        """Say it now, and first in the result."""
        if not self._alarmed:
            self._alarmed = True
            self._supply.warnings.insert(0, Alarm("unconverted", text=message))
            log.warning("simsel: %s", printable(message))

    def _compare(self, witness: _Witness, chunk: Chunk) -> None:
        if not self._alarmed and not witness.is_repeated_by(chunk.sample):
            self._does_not_repeat(witness, chunk, self._diagnosed(witness)[1])

    def _does_not_repeat(self, witness: _Witness, chunk: Chunk, cause: str) -> None:
        then = _shown(chunk.sample) if chunk.failure is None else f"an error ({chunk.failure.reason})"
        if then == _shown(witness.sample):
            changed = differing(witness.sample, chunk.sample, list(witness.decisive))
            then += f" with another {changed[0].removeprefix(OUTPUT)!r}" if changed else " from other random numbers"
        if not self._supply.is_local:
            cause += " On workers, a source of seeds that outlives a replication may also give the same numbers twice."
        self.alarm(f"{self._name(witness)} gave {_shown(witness.sample)}, and {then} when it was run again. {cause}")

    def _here(self, witness: _Witness) -> Chunk:
        """The user's own generators are put back, so that the test changes no later replication."""
        systems = [self._supply.systems[witness.row]]
        with unmoved(self._quiet.lasting_generators(systems).values()):
            return self._quiet.run(systems[0], witness.number, 1)

    def _diagnosed(self, witness: _Witness) -> tuple[Chunk, str]:
        """Run it once more, and see what it leaves changed."""
        system, simulator = self._supply.systems[witness.row], self._quiet
        reseeded = {id(generator) for _, generator in simulator.generators}
        generators = {name: x for name, x in simulator.lasting_generators([system]).items() if id(x) not in reseeded}
        before = reachable_state.settings(simulator.surroundings([system]))
        with unmoved(generators.values()):
            states = {name: state_of(x) for name, x in generators.items()}
            chunk = simulator.run(system, witness.number, 1)
            moved = [name for name, x in generators.items() if state_of(x) != states[name]]
        after = reachable_state.settings(simulator.surroundings([system]))
        return chunk, likely_cause([name for name in before if after.get(name) != before[name]], moved)

    def _name(self, witness: _Witness) -> str:
        return f"Replication {witness.number} of system {self._supply.systems[witness.row].name!r}"


def likely_cause(changed: list[str], moved: list[str]) -> str:
    """Why a replication does not repeat, given the state and the generators that it changes; and the cure."""
    leak = "replications are not independent and the answer can be wrong: create all state inside the model"
    lost = "the answer stands, but the seed does not repeat it and the systems share no random numbers"
    if moved:
        also = f" It also changes {listing(changed, 3)}; if that affects the next one, {leak}." if changed else ""
        return (
            f"It draws from {listing(moved, 3)}, a generator that lives on between replications. If that is all, "
            f"{lost}: make the generator inside the model, from its `seed` parameter.{also}"
        )
    suspect = f"It leaves {listing(changed, 3)} changed. If that or other" if changed else "If"
    return (
        f"{suspect} state outlives a replication (a global list, a class attribute) and affects the next, {leak}. If "
        f"the model only has randomness that simsel does not seed, {lost}: take a `seed` parameter and pass it on."
    )


def _shown(sample: Sample) -> str:
    return f"{sample.columns[RESPONSE][0]:.10g}"
