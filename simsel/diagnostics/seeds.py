"""Watch a few replications for generators that are seeded with a constant, and for those that the model makes."""

import math

import attrs
import numpy as np

from simsel.diagnostics.global_generators import (
    GLOBAL_GENERATOR_NAMES,
    Keys,
    are_from_one_seed,
    current_keys,
    keys_as_seeded,
    seeded_again,
)
from simsel.diagnostics.new_generators import NewGenerators
from simsel.diagnostics.seed_recorder import SeedRecorder
from simsel.simulation.arguments import System
from simsel.simulation.isolation import TimeLimit, isolated_globals
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.simulator import Chunk, Simulator
from simsel.streams.addresses import replication_seeds
from simsel.streams.named_streams import automatic_controls

_CHECK_REPLICATIONS = 3  # for `check`
_QUICK_REPLICATIONS = 2  # for the test that ends every run: the fewest in which a seed can be seen twice


@attrs.frozen(kw_only=True)
class Seeding:
    """How a model gets its random numbers.

    Attributes
    ----------
    constant
        The generators that started from the same seed in every replication.
    unwatched
        The model's own generators, whose draws cannot be followed.
    varied
        Whether some generator gave other numbers in other replications.
    has_own_draws
        Whether the model uses, or may use, some generator besides its streams.
    """

    constant: list[str]
    unwatched: list[str]
    varied: bool
    has_own_draws: bool


@attrs.frozen
class _SeedHistory:
    """What was seen in a few replications.

    Attributes
    ----------
    seeds
        For each generator's name, its set of seeds in each replication that used it.
    named_by_line
        The names of those that are known by the line of the user's code that made them.
    used_streams
        Whether any stream was drawn from.
    """

    replications: int
    seeds: dict[str, list[frozenset[object]]]
    named_by_line: set[str]
    used_streams: bool

    def constant_generators(self) -> list[str]:
        """The generators that had the same seeds in every replication."""
        return [name for name, seeds in self.seeds.items() if len(seeds) == self.replications and len(set(seeds)) == 1]

    def has_varying_seeds(self) -> bool:
        """Whether any generator had other seeds in another replication."""
        return any(len(set(seeds)) > 1 for seeds in self.seeds.values())


def watch_seeding(simulator: Simulator, system: System) -> Seeding:
    """Run a few replications of one system, without capture, and say how they were seeded."""
    lasting = simulator.lasting_generators([system])
    lasting_ids = {id(generator) for generator in lasting.values()}
    history = _seed_history(simulator, system, _CHECK_REPLICATIONS, lasting_ids)

    unwatched = _made_by_model(history)
    unwatched += list(lasting)
    unwatched += [label for label, _ in system.generators]
    if not unwatched and "seed" in simulator.supplied_parameters:
        unwatched = ["whatever `seed` is passed to"]
    return Seeding(
        constant=history.constant_generators(),
        unwatched=unwatched,
        varied=history.used_streams or bool(lasting) or bool(system.generators) or history.has_varying_seeds(),
        has_own_draws=bool(history.seeds) or bool(unwatched) or "streams" not in simulator.supplied_parameters,
    )


def run_watching_seeds(simulator: Simulator, system: System, number: int) -> tuple[Chunk, bool]:
    """One replication, and whether the model or a library may have seeded a generator in it. It costs no extra run."""
    if simulator.batched:
        return simulator.run(system, number, 1), False
    if simulator.capture:
        return simulator.run(system, number, 1), True  # capture has replaced the functions that would be watched
    owner = None if simulator.crn else system.name
    model_seed, _, _ = replication_seeds(simulator.seed, owner, number)
    new_generators = NewGenerators(ignored_seed=model_seed)
    with simulator.running() as run_range:
        with new_generators.recording():
            chunk = run_range(system, number, 1, math.inf)
        final_keys = current_keys()
    reseeded = seeded_again(keys_as_seeded(simulator.seed, owner, number), final_keys)
    return chunk, bool(reseeded or new_generators.used())


def constant_seeds(simulator: Simulator, system: System) -> tuple[list[str], list[str]]:
    """The generators that start from one seed in two replications: those that the user's code makes, and the others."""
    with preserving_states(simulator.lasting_generators([system]).values()):
        try:
            history = _seed_history(simulator, system, _QUICK_REPLICATIONS, lasting_ids=None)
        except (Exception, TimeLimit):
            return [], []  # this machine may lack what a cluster's have
    constant = history.constant_generators()
    in_own_code = [name for name in constant if name in history.named_by_line]
    return in_own_code, [name for name in constant if name not in in_own_code]


def _made_by_model(history: _SeedHistory) -> list[str]:
    """The generators that the model makes: by their variables' names, or failing that by the lines that make them."""
    made = [name for name in history.seeds if name not in GLOBAL_GENERATOR_NAMES]
    return [name for name in made if name not in history.named_by_line] or made


def _seed_history(
    simulator: Simulator, system: System, replications: int, lasting_ids: set[int] | None
) -> _SeedHistory:
    """Run a system's first replications, and record their seeds. `lasting_ids` is as for `SeedRecorder`."""
    simulator = attrs.evolve(simulator, capture=False, crn=True)
    seeds: dict[str, list[frozenset[object]]] = {}
    named_by_line: set[str] = set()
    first_final_keys: Keys = {}
    used_streams = False
    with isolated_globals(prints=False):
        for number in range(replications):
            recorder = SeedRecorder(lasting_ids, has_reseeded_parameters=bool(system.generators))
            with recorder.recording():
                _, streams = simulator.call(system, number)
            if automatic_controls(streams):
                used_streams = True
            # A global generator's `seed` may have been called under another name, so its final state is looked at too.
            for name, key in _keys_of_used_globals(simulator.seed, number).items():
                first_key = first_final_keys.setdefault(name, key)
                label = "as in the first replication" if are_from_one_seed(first_key, key) else number
                recorder.seeds.setdefault(name, {label})
            for name, seen in recorder.seeds.items():
                seeds.setdefault(name, []).append(frozenset(seen))
            named_by_line |= recorder.named_by_line
    return _SeedHistory(replications, seeds, named_by_line, used_streams)


def _keys_of_used_globals(seed: int, replication: int) -> Keys:
    """The key of each global generator that is no longer as simsel seeded it for this replication."""
    unused = keys_as_seeded(seed, None, replication)
    return {name: key for name, key in current_keys().items() if not np.array_equal(key, unused[name])}
