"""Run replications of a model. Replication j is a function of the seed, j and the system alone."""

import contextlib
import functools
import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import simpy

from simsel.arrays import Ints
from simsel.data.sample import (
    CONDITIONAL,
    DRAWS,
    OUTPUT,
    RARE,
    RESPONSE,
    STREAM,
    Constants,
    Numbers,
    Sample,
    changed_constants,
)
from simsel.errors import ModelError, SimselError
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.simulation import isolation
from simsel.simulation.arguments import SUPPLIED, System, parameters_of
from simsel.simulation.batch_calls import as_columns, calls
from simsel.simulation.capture.lineage import Lineages
from simsel.simulation.capture.patching import patches
from simsel.simulation.capture.serving import serving
from simsel.simulation.capture.standins import captured_copy
from simsel.simulation.capture.wirings import Capture
from simsel.simulation.console import WaitsForInput
from simsel.simulation.generators import labelled, reseed
from simsel.simulation.model import Model
from simsel.simulation.reachable_state import generators_among, reachable, whereabouts
from simsel.simulation.returns import (
    LARGEST,
    Response,
    as_column,
    as_table,
    flatten,
    lacking,
    must_be_finite,
    not_finite,
)
from simsel.streams.addresses import replication_seeds
from simsel.streams.batch import BatchStreams, PickedStreams
from simsel.streams.scalar import CountedStreams, NamedStreams, Streams, automatic_controls, draw_counts
from simsel.streams.stream import Stream

Warn = Callable[[str], None]


@attrs.frozen
class Failure:
    """Why a replication gave no result."""

    reason: str
    cause: BaseException | None = None


@attrs.frozen
class Chunk:
    """Replications from `first` on. If there is a `failure`, it is that of the next one after them."""

    first: int
    sample: Sample
    failure: Failure | None = None
    seconds: float = 0.0
    warning: str | None = None  # of capture


@attrs.frozen
class Simulator:
    """A model and how to call it."""

    model: Model
    response: Response = None
    seed: int = 0
    crn: bool = True
    batch: bool = True
    timeout: float | None = None
    prints: bool = False
    capture: bool = False
    # The user's lasting generators that are reseeded before each replication: their labels by name, and themselves.
    labels: dict[str, str] = attrs.Factory(dict)
    generators: tuple[tuple[str, Any], ...] = ()
    required: tuple[str, ...] = ()  # other responses that every replication must have
    wants: frozenset[str] = attrs.field(init=False)

    @wants.default
    def _wants(self) -> frozenset[str]:
        return frozenset(SUPPLIED) & parameters_of(self.model.function).keys()

    @property
    def batched(self) -> bool:
        """Whether the NumPy form runs. It has no replications to time or to watch one by one."""
        return self.batch and self.model.batch is not None and self.timeout is None and not self.prints

    @property
    def together(self) -> bool:
        """Whether one call of the NumPy form serves many systems."""
        return self.batched and self.model.batch_systems

    @property
    def has_streams(self) -> bool:
        """Whether the model's draws can come from streams."""
        return self.capture or "streams" in self.wants

    @property
    def decisive(self) -> tuple[str, ...]:
        """The columns of the `required` responses."""
        return tuple(OUTPUT + name for name in self.required if name != RESPONSE)

    def surroundings(self, systems: Sequence[System]) -> list[tuple[str, Any]]:
        """What the model can reach, by name. Parameters are in it, though replications get copies of most."""
        roots = [("the model", self.model.function), ("the model", self.model.batch), ("the response", self.response)]
        return list(reachable([*roots, *(pair for system in systems for pair in system.parameters.items())]))

    def lasting_generators(self, systems: Sequence[System]) -> dict[str, Any]:
        """The user's generators that outlive a replication, by name."""
        copied = {id(generator) for system in systems for _, generator in system.generators}
        found = generators_among(self.surroundings(systems))
        return {name: generator for name, generator in found.items() if id(generator) not in copied}

    def reseeding(self, generators: dict[str, Any]) -> "Simulator":
        """With these lasting generators reseeded before each replication."""
        pairs = labelled(generators)
        labels = {name: label for name, (label, _) in zip(generators, pairs, strict=True)}
        return attrs.evolve(self, labels=labels, generators=pairs)

    def for_sending(self) -> "Simulator":
        """Without the generators, since a worker's import makes its own. `on_arrival` finds those."""
        return attrs.evolve(self, generators=())

    def on_arrival(self, systems: Sequence[System]) -> "Simulator":
        """With this process's generators."""
        if self.generators or not self.labels:
            return self
        found = self.lasting_generators(systems)
        return attrs.evolve(
            self, generators=tuple((label, found[name]) for name, label in self.labels.items() if name in found)
        )

    def run(self, system: System, first: int, count: int, seconds: float = math.inf) -> Chunk:
        """Simulate `count` replications from `first` on, or those that precede a failure or start within `seconds`."""
        with self.running() as run:
            return run(system, first, count, seconds)

    @contextlib.contextmanager
    def running(self) -> Iterator[Callable[[System, int, int, float], Chunk]]:
        """`run`, for several chunks in a row. Borrowing the process costs as much as a few quick replications."""
        if self.batched:
            yield self._run
            return
        with isolation.borrowed_process(self.prints), patches.held() if self.capture else contextlib.nullcontext():
            yield self._run

    def _run(self, system: System, first: int, count: int, seconds: float) -> Chunk:
        started, warnings = time.perf_counter(), list[str]()
        if self.batched:
            streams = BatchStreams(self.seed, first, count, None if self.crn else system.name)
            sample, failure = self._at_once([system], first, streams)
        else:
            sample, failure = self._one_by_one(system, first, count, started + seconds, warnings.append)
        return Chunk(first, sample, failure, time.perf_counter() - started, warnings[0] if warnings else None)

    def run_picked(self, system: System, numbers: Sequence[int]) -> list[Chunk]:
        """From one call of the batch form, a chunk for each of these replications of a lane, up to any failure."""
        started, streams = time.perf_counter(), PickedStreams(self.seed, numbers, None if self.crn else system.name)
        sample = self._at_once([system], numbers[0], streams)[0]
        seconds = (time.perf_counter() - started) / len(numbers)
        return [Chunk(numbers[j], sample[j : j + 1], None, seconds) for j in range(len(sample))]

    def run_together(self, systems: Sequence[System], firsts: Ints, counts: Ints) -> Sample | None:
        """`counts` replications of each system from its first on, end to end. None if any fails, to be found alone."""
        ends, sample = counts.cumsum(), None
        for call in calls(systems, firsts, counts, self.crn):
            numbers, owner = call.numbers.tolist(), None if self.crn else call.systems[0].name
            in_order = numbers[-1] - numbers[0] == len(numbers) - 1
            streams = (
                BatchStreams(self.seed, numbers[0], len(numbers), owner)
                if in_order
                else PickedStreams(self.seed, numbers, owner)
            )
            part, failure = self._at_once(call.systems, numbers[0], streams)
            if failure is not None or (sample and changed_constants(sample.constants, part.constants)):
                return None
            sample = sample or Sample({RESPONSE: np.empty(ends[-1])}, part.constants)
            offsets = call.numbers - firsts[call.jobs, None]
            job, column = np.nonzero((offsets >= 0) & (offsets < counts[call.jobs, None]))
            places, cells = (
                (ends - counts)[call.jobs[job]] + offsets[job, column],
                call.rows[job] * len(numbers) + column,
            )
            for key, values in part.columns.items():
                sample.columns.setdefault(key, sample.column(key))[places] = values[cells]
        return sample

    def run_many(self, jobs: Sequence[tuple[System, int, int]], seconds: float = math.inf) -> list[Chunk]:
        """A chunk for each system, first and count. Those that `seconds` leave no time for are short or empty."""
        started = time.perf_counter()
        if self.together:
            firsts, counts = np.array([job[1:] for job in jobs], dtype=np.int64).T
            if whole := self.run_together([job[0] for job in jobs], firsts, counts):
                pace = (time.perf_counter() - started) / len(whole)
                spans = zip(jobs, counts.cumsum().tolist(), strict=True)
                return [Chunk(first, whole[end - n : end], None, n * pace) for (_, first, n), end in spans]
        chunks: list[Chunk] = []
        with self.running() as run:
            for system, first, count in jobs:
                left = started + seconds - time.perf_counter()
                goes_on = not chunks or (left > 0 and chunks[-1].failure is None and len(chunks[-1].sample))
                chunks.append(run(system, first, count, left) if goes_on else Chunk(first, Sample.from_rows([], {})))
        return chunks

    def call(
        self, system: System, replication: int, kind: type[Streams] = Streams, warn: Warn = lambda text: None
    ) -> tuple[Any, Streams]:
        """One replication, inside `borrowed_process`: what the model returned, and its streams."""
        owner = None if self.crn else system.name
        own_seed, for_random, for_numpy = replication_seeds(self.seed, owner, replication)
        streams, capture = kind(self.seed, replication, owner), None
        if self.capture:
            capture = Capture(streams, Lineages(own_seed if "seed" in self.wants else None, for_random), warn)
            arguments = system.arguments(for_random, functools.partial(captured_copy, capture))
        else:
            arguments = system.arguments(for_random)
        for label, generator in self.generators:
            reseed(generator, label, for_random)
        random.seed(for_random)
        np.random.seed(for_numpy)
        if "env" in self.wants:
            arguments["env"] = simpy.Environment()
        if "streams" in self.wants:
            arguments["streams"] = streams
        if "seed" in self.wants:
            arguments["seed"] = own_seed
        if capture is None:
            return self._in_time(arguments), streams
        with patches.held(), serving(capture):
            patches.reach(self.model.function, system.parameters)
            return self._in_time(arguments), streams

    def _in_time(self, arguments: dict[str, Any]) -> Any:
        if self.timeout is None:
            return self.model.function(**arguments)
        with isolation.time_limit(self.timeout):
            return self.model.function(**arguments)

    def error(self, system: str, replication: int, failure: Failure) -> ModelError:
        """The error to raise when a failed replication is needed."""
        error = ModelError(
            f"Replication {replication} of system {system!r} failed: {failure.reason.rstrip('.')}.\n"
            f"To run it again: simsel.replay(model, systems, {system!r}, {replication}, "
            f"seed={self.seed}, crn={self.crn}{', capture=True' * self.capture})",
            system,
            replication,
            self.seed,
            self.crn,
        )
        error.__cause__, error.capture = failure.cause, self.capture
        return error

    def _one_by_one(
        self, system: System, first: int, count: int, until: float, warn: Warn
    ) -> tuple[Sample, Failure | None]:
        rows: list[Numbers] = []
        constants: Constants = {}
        failure, probing = None, first // LANE_LENGTH == PROBES
        try:
            for replication in range(first, first + count):
                returned, streams = self.call(system, replication, CountedStreams if probing else Streams, warn)
                row, declared = flatten(returned, self.response)
                _add_streams(row, streams, probing)
                if self.capture:  # an infinite parameter spoils a score, but the real generator would have allowed it
                    row |= {key: 0.0 for key, x in row.items() if not abs(x) < LARGEST and key.startswith(STREAM)}
                reason = not_finite(row) or lacking(row, self.required)
                reason = reason or (changed_constants(constants, declared) if rows else None)
                if reason:
                    failure = Failure(reason)
                    break
                rows.append(row)
                constants = declared
                if time.perf_counter() > until:
                    break
        except KeyboardInterrupt as interruption:
            interruption.add_note(
                f"Ctrl-C came in replication {first + len(rows)} of system {system.name!r}{whereabouts(interruption)}."
            )
            raise
        except isolation.TimeLimit:
            failure = Failure(f"it ran past the time limit of {self.timeout:g} seconds")
        except (Exception, SystemExit) as error:
            failure = Failure(describe(error), error)
        return Sample.from_rows(rows, constants), failure

    def _at_once(self, systems: list[System], first: int, streams: BatchStreams) -> tuple[Sample, Failure | None]:
        assert self.model.batch is not None
        convert = functools.partial(as_column, length=streams.replications)
        if self.model.batch_systems:
            convert = functools.partial(as_table, shape=(len(systems), streams.replications))
        try:
            seed = self.seed + first
            arguments = as_columns(systems, seed) if self.model.batch_systems else systems[0].arguments(seed)
            with isolation.silenced():
                returned = self.model.batch(streams=streams, **arguments)
            columns, constants = flatten(returned, self.response, convert)
        except Exception as error:
            reason = f"in the batch form (batch=False turns it off), {describe(error)}"
            return Sample.from_rows([], {}), Failure(reason, error)
        drawn: Numbers = {}
        _add_streams(drawn, streams, first // LANE_LENGTH == PROBES)
        columns |= drawn if len(systems) == 1 else {key: np.tile(x, len(systems)) for key, x in drawn.items()}
        sample = Sample(columns, constants)
        checked = [column for key, column in columns.items() if must_be_finite(key)]
        if CONDITIONAL in columns:
            checked.append(np.where(np.isnan(columns[CONDITIONAL]), 0, columns[CONDITIONAL]))
        checked += map(sample.column, self.decisive)
        finite = (np.abs(checked) < LARGEST).all(axis=0)
        if finite.all():
            return sample, None
        bad = int(finite.argmin())
        row = {key: column[bad] for key, column in columns.items()}
        return sample[:bad], Failure(str(not_finite(row) or lacking(row, self.required)))


def _add_streams(row: Numbers, streams: NamedStreams[Any], probing: bool) -> None:
    for name, score in automatic_controls(streams).items():
        row[STREAM + name] = score
    for name, key, count, rare in draw_counts(streams) if probing else ():
        row[f"{DRAWS}{key[0]}:{key[1]}:{name}"] = count
        if rare:
            row[RARE + name] = 0 * count + rare


def describe(error: BaseException) -> str:
    """Why a replication failed, with advice where the cause is a common one."""
    if isinstance(error, WaitsForInput):
        return f"it waits for input(){whereabouts(error)}. Make that value a parameter, or read it before the run"
    if isinstance(error, AttributeError) and isinstance(error.obj, NamedStreams):
        return f'streams has no {error.name!r}. Draw from a named stream, as in streams["service"].exponential(10)'
    if isinstance(error, AttributeError) and isinstance(error.obj, Stream) and (advice := _instead_of(error.name)):
        return f"a stream has the methods of a numpy.random.Generator, and no {error.name!r}. Write {advice}"
    return str(error) if isinstance(error, SimselError) else f"{type(error).__name__}: {error}"


def _instead_of(method: str | None) -> str | None:
    legacy = {"rand": "random", "random_sample": "random", "randn": "standard_normal"}
    if method == "randint":
        return ".as_random().randint(a, b), which includes b, or .integers(a, b), which does not"
    if method in legacy:
        return f".{legacy[method]}(size)"
    return f".as_random().{method}(...)" if method in set(random.__all__) - {"seed", "getstate", "setstate"} else None
