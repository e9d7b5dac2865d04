"""Watch a few replications for generators that are seeded with a constant, and for those that the model makes."""

import random
from collections.abc import Iterable

import attrs
import numpy as np

from simsel.diagnostics.seed_recorder import DEFAULT_RNG, GLOBAL_GENERATOR_NAMES, SeedRecorder
from simsel.simulation.arguments import System
from simsel.simulation.isolation import TimeLimit, isolated_globals
from simsel.simulation.random_generators import global_generators, preserving_states, state_of
from simsel.simulation.reachable_state import mentions
from simsel.simulation.simulator import Simulator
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
    used_streams
        Whether any stream was drawn from.
    """

    replications: int
    seeds: dict[str, list[frozenset[object]]]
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
        constant=_constant_generators_named_once(history),
        unwatched=unwatched,
        varied=history.used_streams or bool(lasting) or bool(system.generators) or history.has_varying_seeds(),
        has_own_draws=bool(history.seeds) or bool(unwatched) or "streams" not in simulator.supplied_parameters,
    )


def constantly_seeded_globals(simulator: Simulator, system: System) -> list[str]:
    """The global generators that a model seeds with a constant. It runs twice, if its code names any `seed`."""
    if not mentions("seed", simulator.reachable_objects([system])):
        return []
    with preserving_states(simulator.lasting_generators([system]).values()):
        try:
            history = _seed_history(simulator, system, _QUICK_REPLICATIONS, lasting_ids=None)
        except (Exception, TimeLimit):
            return []  # this machine may lack what a cluster's have
    return [name for name in history.constant_generators() if name in GLOBAL_GENERATOR_NAMES]


def _constant_generators_named_once(history: _SeedHistory) -> list[str]:
    """The constant generators. One that was seen both where it was made and in a variable goes by the variable."""
    constant = history.constant_generators()
    seeds_of_named = {history.seeds[name][0] for name in _not_named_by_line(constant)}
    kept = []
    for name in constant:
        is_duplicate = name.startswith(DEFAULT_RNG) and history.seeds[name][0] in seeds_of_named
        if not is_duplicate:
            kept.append(name)
    return kept


def _made_by_model(history: _SeedHistory) -> list[str]:
    """The generators that the model makes: by their variables' names, or failing that by the lines that make them."""
    made = [name for name in history.seeds if name not in GLOBAL_GENERATOR_NAMES]
    return _not_named_by_line(made) or made


def _not_named_by_line(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith(DEFAULT_RNG)]


def _seed_history(
    simulator: Simulator, system: System, replications: int, lasting_ids: set[int] | None
) -> _SeedHistory:
    """Run a system's first replications, and record their seeds. `lasting_ids` is as for `SeedRecorder`."""
    simulator = attrs.evolve(simulator, capture=False, crn=True)
    seeds: dict[str, list[frozenset[object]]] = {}
    used_streams = False
    with isolated_globals(prints=False):
        for number in range(replications):
            recorder = SeedRecorder(lasting_ids, has_reseeded_parameters=bool(system.generators))
            with recorder.recording():
                _, streams = simulator.call(system, number)
            if automatic_controls(streams):
                used_streams = True
            # The model may have reached a global generator's `seed` unseen. Equal ends then mean equal starts.
            for name, final_state in _states_of_used_globals(simulator.seed, number).items():
                recorder.seeds.setdefault(name, {final_state})
            for name, seen in recorder.seeds.items():
                seeds.setdefault(name, []).append(frozenset(seen))
    return _SeedHistory(replications, seeds, used_streams)


def _states_of_used_globals(seed: int, replication: int) -> dict[str, bytes]:
    """The state of each global generator that is no longer as simsel seeded it for this replication."""
    _, for_random, for_numpy = replication_seeds(seed, None, replication)
    as_seeded = (random.Random(for_random), np.random.RandomState(for_numpy))
    states = {}
    for name, generator, unused in zip(GLOBAL_GENERATOR_NAMES, global_generators(), as_seeded, strict=True):
        state = state_of(generator)
        if state != state_of(unused):
            states[name] = state
    return states
