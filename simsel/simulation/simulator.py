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
    MONITORED,
    OBSERVED,
    OBSERVED_WITH_MONITOR,
    OUTPUT,
    RESPONSE,
    Sample,
    changed_constants,
    observation_columns,
)
from simsel.errors import ModelError
from simsel.findings import Finding
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.simulation import isolation
from simsel.simulation.arguments import SUPPLIED, System, parameters_of
from simsel.simulation.batch_calls import plan_calls
from simsel.simulation.batch_form import call_batch_form, up_to_first_failure
from simsel.simulation.capture.generator_streams import Capture, Warn
from simsel.simulation.capture.patching import captured_copy, patches
from simsel.simulation.capture.seed_origins import SeedOrigins
from simsel.simulation.capture.thread_state import capturing
from simsel.simulation.failures import Failure, add_replay_call, failure_reason, interruption_note
from simsel.simulation.model import Model
from simsel.simulation.monitor.monitor import watchable_capacities, watchable_resources
from simsel.simulation.one_replication import ReplicationRow, run_replication
from simsel.simulation.random_generators import reseed, with_labels
from simsel.simulation.reachable_state import generators_among, reachable
from simsel.simulation.returns import Response
from simsel.streams.addresses import replication_seeds
from simsel.streams.batch import BatchStreams, PickedStreams
from simsel.streams.named_streams import Streams
from simsel.toolkit import replication_context
from simsel.toolkit.replication_context import ReplicationContext


@attrs.frozen
class Chunk:
    """Replications from `first` on. If there is a `failure`, it is that of the next one after them."""

    first: int
    sample: Sample
    failure: Failure | None = None
    seconds: float = 0.0
    warning: Finding | None = None  # the first that capture gave


@attrs.frozen
class Simulator:
    """A model and how to call it. The attributes up to `warmup` are as for `select`.

    Attributes
    ----------
    labels
        For each lasting generator that is reseeded before each replication, its name with its label.
    generators
        The same generators themselves, each with its label.
    required
        The responses that every replication must have, besides the chosen one.
    keeps_observations, pooled
        Whether to keep the observations of the tallies that the model returns; and the tallies that it must return.
    response_if_several
        The response to take if none is named and the model returns several numbers.
    supplied_parameters
        Which of `env`, `streams` and `seed` the model takes.
    """

    model: Model
    response: Response = None
    seed: int = 0
    crn: bool = True
    batch: bool = True
    timeout: float | None = None
    prints: bool = False
    capture: bool = False
    monitor: bool = False
    warmup: float = 0.0
    labels: dict[str, str] = attrs.Factory(dict)
    generators: tuple[tuple[str, Any], ...] = ()
    required: tuple[str, ...] = ()
    keeps_observations: bool = False
    pooled: tuple[str, ...] = ()
    response_if_several: str | None = None
    supplied_parameters: frozenset[str] = attrs.field(init=False)

    @supplied_parameters.default
    def _supplied_parameters(self) -> frozenset[str]:
        return frozenset(SUPPLIED) & parameters_of(self.model.function).keys()

    @property
    def batched(self) -> bool:
        """Whether the batch form runs. It has no replications to time or to watch one by one."""
        if self.monitor or self.warmup or self.keeps_observations:
            return False
        return self.batch and self.model.batch is not None and self.timeout is None and not self.prints

    @property
    def together(self) -> bool:
        """Whether one call of the batch form serves many systems."""
        return self.batched and self.model.batch_systems

    @property
    def has_streams(self) -> bool:
        """Whether the model's draws can come from streams."""
        return self.capture or "streams" in self.supplied_parameters

    @property
    def required_columns(self) -> tuple[str, ...]:
        """The columns of the `required` responses, and of the means of the `pooled` tallies but for periods."""
        names = [*self.required, *(name for name in self.pooled if not name.endswith("]"))]
        return tuple(OUTPUT + name for name in names if name != RESPONSE)

    @property
    def marks(self) -> tuple[str, ...]:
        """The columns that show that a saved replication was run with what this run needs."""
        marks = [MONITORED] if self.monitor else []
        if self.keeps_observations:
            marks.append(OBSERVED_WITH_MONITOR if self.monitor else OBSERVED)
        return tuple(marks)

    def reachable_objects(self, systems: Sequence[System]) -> list[tuple[str, Any]]:
        """What the model can reach, by name. Parameters are in it, though replications get copies of most."""
        roots = [("the model", self.model.function), ("the model", self.model.batch), ("the response", self.response)]
        for system in systems:
            roots += system.parameters.items()
        return list(reachable(roots))

    def lasting_generators(self, systems: Sequence[System]) -> dict[str, Any]:
        """The user's generators that outlive a replication, by name."""
        copied = {id(generator) for system in systems for _, generator in system.generators}
        found = generators_among(self.reachable_objects(systems))
        return {name: generator for name, generator in found.items() if id(generator) not in copied}

    def reseeding(self, generators: dict[str, Any]) -> "Simulator":
        """A copy that reseeds these lasting generators before each replication."""
        labelled = with_labels(generators)
        labels = {name: label for name, (label, _) in zip(generators, labelled, strict=True)}
        return attrs.evolve(self, labels=labels, generators=labelled)

    def without_generators(self) -> "Simulator":
        """A copy without the generators, since a worker's import makes its own. `with_local_generators` finds those."""
        return attrs.evolve(self, generators=())

    def with_local_generators(self, systems: Sequence[System]) -> "Simulator":
        """A copy that has this process's lasting generators, if it needs any."""
        if self.generators or not self.labels:
            return self
        found = self.lasting_generators(systems)
        labelled = [(label, found[name]) for name, label in self.labels.items() if name in found]
        return attrs.evolve(self, generators=tuple(labelled))

    def run(self, system: System, first: int, count: int, seconds: float = math.inf) -> Chunk:
        """Simulate `count` replications from `first` on, or those that precede a failure or start within `seconds`."""
        with self.running() as run:
            return run(system, first, count, seconds)

    @contextlib.contextmanager
    def running(self) -> Iterator[Callable[[System, int, int, float], Chunk]]:
        """Give a function like `run`, for several chunks in a row. Setting up costs as much as a few replications."""
        if self.batched:
            yield self._run_batch
            return
        with isolation.isolated_globals(self.prints), watchable_resources(), contextlib.ExitStack() as stack:
            if self.capture:
                stack.enter_context(patches.applied())
            if self.monitor:
                stack.enter_context(watchable_capacities())
            yield self._run_one_by_one

    def run_picked(self, system: System, numbers: Sequence[int]) -> list[Chunk]:
        """From one call of the batch form, a chunk for each of these replications of a lane, up to any failure."""
        started = time.perf_counter()
        streams = PickedStreams(self.seed, numbers, self._owner(system))
        sample, _ = self._call_batch_form([system], numbers[0], streams)
        seconds_each = (time.perf_counter() - started) / len(numbers)
        return [Chunk(numbers[j], sample[j : j + 1], None, seconds_each) for j in range(len(sample))]

    def run_together(self, systems: Sequence[System], firsts: Ints, counts: Ints) -> Sample | None:
        """`counts[j]` replications of `systems[j]` from `firsts[j]` on, for one j after another.

        It is None if any fails. The caller then runs each system alone, to find which.
        """
        job_starts = counts.cumsum() - counts
        results = None
        for call in plan_calls(systems, firsts, counts, self.crn):
            numbers = call.replications.tolist()
            streams = self._batch_streams(call.systems[0], numbers)
            output, failure = self._call_batch_form(call.systems, numbers[0], streams)
            if failure is not None:
                return None
            if results is None:
                results = Sample({RESPONSE: np.empty(counts.sum())}, output.constants)
            elif changed_constants(results.constants, output.constants):
                return None
            in_output, in_results = call.needed_cells(firsts, counts, job_starts)
            for key, values in output.columns.items():
                column = results.columns.setdefault(key, results.column(key))
                column[in_results] = values[in_output]
        return results

    def run_many(self, jobs: Sequence[tuple[System, int, int]], seconds: float = math.inf) -> list[Chunk]:
        """A chunk for each system, first and count. Those that `seconds` leave no time for are short or empty."""
        deadline = time.perf_counter() + seconds
        if self.together:
            joint_chunks = self._chunks_together(jobs)
            if joint_chunks is not None:
                return joint_chunks
        chunks: list[Chunk] = []
        with self.running() as run:
            for system, first, count in jobs:
                seconds_left = deadline - time.perf_counter()
                if chunks and (seconds_left <= 0 or chunks[-1].failure is not None or len(chunks[-1].sample) == 0):
                    chunks.append(Chunk(first, Sample.from_rows([], {})))
                else:
                    chunks.append(run(system, first, count, seconds_left))
        return chunks

    def call(
        self,
        system: System,
        replication: int,
        kind: type[Streams] = Streams,
        warn: Warn = lambda finding: None,
        quantiles: list[float] | None = None,
    ) -> tuple[Any, Streams]:
        """Run one replication: what the model returned, and its streams. Call it inside `isolated_globals`.

        The quantiles that the model takes of its tallies are added to `quantiles`, if that is given.
        """
        # For speed, the steps are written out here and not split into further calls.
        owner = None if self.crn else system.name
        model_seed, random_seed, numpy_seed = replication_seeds(self.seed, owner, replication)
        streams = kind(self.seed, replication, owner)

        capture = None
        if self.capture:
            seed_given = model_seed if "seed" in self.supplied_parameters else None
            capture = Capture(streams, SeedOrigins(seed_given, random_seed), warn)
            arguments = system.arguments(random_seed, functools.partial(captured_copy, capture))
        else:
            arguments = system.arguments(random_seed)

        for label, generator in self.generators:
            reseed(generator, label, random_seed)
        random.seed(random_seed)
        np.random.seed(numpy_seed)

        if "env" in self.supplied_parameters:
            arguments["env"] = simpy.Environment()
        if "streams" in self.supplied_parameters:
            arguments["streams"] = streams
        if "seed" in self.supplied_parameters:
            arguments["seed"] = model_seed

        outer_context = replication_context.current.set(ReplicationContext(self.warmup, quantiles))
        try:
            if capture is None:
                return self._in_time(arguments), streams
            with patches.applied(), capturing(capture):
                patches.apply_to_own_code(self.model.function, system.parameters)
                return self._in_time(arguments), streams
        finally:
            replication_context.current.reset(outer_context)

    def _in_time(self, arguments: dict[str, Any]) -> Any:
        """Call the user's model, within the time limit if there is one, and return what it returns."""
        # A model that is itself a draw, such as `random.expovariate`, has its captured stream named after this method
        # and the call below. Renaming either would change its numbers.
        if self.timeout is None:
            return self.model.function(**arguments)
        with isolation.time_limit(self.timeout):
            return self.model.function(**arguments)

    def error(self, system: str, replication: int, failure: Failure) -> ModelError:
        """The error to raise when a failed replication is needed."""
        description = f"Replication {replication} of system {system!r} failed: {failure.reason.rstrip('.')}."
        error = ModelError(description, system, replication, self.seed, self.crn)
        error.__cause__ = failure.cause
        error.capture = self.capture
        error.warmup = self.warmup
        add_replay_call(error)
        return error

    def _owner(self, system: System) -> str | None:
        """Whose streams the system draws from. Under common random numbers they belong to no one system."""
        return None if self.crn else system.name

    def _run_one_by_one(self, system: System, first: int, count: int, seconds: float) -> Chunk:
        started = time.perf_counter()
        deadline = started + seconds
        rows: list[ReplicationRow] = []
        warnings: list[Finding] = []
        failure = None
        try:
            for replication in range(first, first + count):
                row = run_replication(self, system, replication, warnings.append)
                reason = row.fault
                if rows and not reason:
                    reason = changed_constants(rows[-1].constants, row.constants)
                if reason:
                    failure = Failure(reason)
                    break
                rows.append(row)
                if time.perf_counter() > deadline:
                    break
        except KeyboardInterrupt as interruption:
            interruption.add_note(interruption_note(interruption, system.name, first + len(rows)))
            raise
        except isolation.TimeLimit:
            failure = Failure(f"it ran past the time limit of {self.timeout:g} seconds")
        except (Exception, SystemExit) as error:
            failure = Failure(failure_reason(error), error)
        sample = Sample.from_rows([row.numbers for row in rows], rows[-1].constants if rows else {})
        if self.keeps_observations:
            sample = attrs.evolve(sample, observations=observation_columns([row.observations for row in rows]))
        warning = warnings[0] if warnings else None
        return Chunk(first, sample, failure, time.perf_counter() - started, warning)

    def _run_batch(self, system: System, first: int, count: int, seconds: float) -> Chunk:
        """One call of the batch form, which cannot be cut short after `seconds`."""
        started = time.perf_counter()
        streams = BatchStreams(self.seed, first, count, self._owner(system))
        sample, failure = self._call_batch_form([system], first, streams)
        return Chunk(first, sample, failure, time.perf_counter() - started)

    def _chunks_together(self, jobs: Sequence[tuple[System, int, int]]) -> list[Chunk] | None:
        """The result of `run_together`, cut into a chunk for each job. None if any replication fails."""
        started = time.perf_counter()
        systems, firsts, counts = zip(*jobs, strict=True)
        results = self.run_together(systems, np.array(firsts, dtype=np.int64), np.array(counts, dtype=np.int64))
        if not results:
            return None
        seconds_each = (time.perf_counter() - started) / len(results)
        chunks = []
        start = 0
        for _, first, count in jobs:
            chunks.append(Chunk(first, results[start : start + count], None, count * seconds_each))
            start += count
        return chunks

    def _batch_streams(self, system: System, numbers: list[int]) -> BatchStreams:
        """The streams for these replications, which are in increasing order."""
        are_consecutive = numbers[-1] - numbers[0] == len(numbers) - 1
        if are_consecutive:
            return BatchStreams(self.seed, numbers[0], len(numbers), self._owner(system))
        return PickedStreams(self.seed, numbers, self._owner(system))

    def _call_batch_form(
        self, systems: list[System], first: int, streams: BatchStreams
    ) -> tuple[Sample, Failure | None]:
        """The replications up to the first that fails, and why that one does."""
        probing = first // LANE_LENGTH == PROBES
        sample, failure = call_batch_form(
            self.model, self.response, self.response_if_several, systems, streams, self.seed + first, probing
        )
        if failure is not None:
            return sample, failure
        return up_to_first_failure(sample, self.required)
