"""Explore a space with an Optuna sampler, through ask and tell."""

import contextlib
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.protocol import Block, Request
from simsel.search.dimensions import Dimension, Point
from simsel.search.evaluations import EvaluationCache
from simsel.search.space import Space
from simsel.simulation.failures import error_text

REPLICATIONS = 4  # of each point
_POINTS_AT_ONCE = 10  # the same on any number of workers, so that the search is too
_POINTS_PER_DIMENSION = 30
_FEWEST_POINTS = 60
_MOST_POINTS = 300
_PLAIN_TYPES = (bool, int, float, str, type(None))


def explore(space: Space, cache: EvaluationCache, sampler: Any, start: Point) -> Generator[Request, Block, None]:
    """Try `start`, and then what the sampler proposes, until there are enough points or the allowance is spent."""
    import optuna

    yield from cache.table([start], REPLICATIONS)
    distributions = {dimension.name: _distribution(dimension) for dimension in space.dimensions}
    points_left = min(max(_POINTS_PER_DIMENSION * len(distributions), _FEWEST_POINTS), _MOST_POINTS)
    spreads = None  # of each measure over the first points, to put them on one scale
    with _using_the_sampler():
        study = optuna.create_study(sampler=sampler)
    while True:
        affordable = (cache.allowance - cache.used) / REPLICATIONS
        count = int(min(points_left, _POINTS_AT_ONCE, affordable))
        if count <= 0:
            return
        with _using_the_sampler():
            trials = [study.ask(distributions) for _ in range(count)]
            proposed = [_point_of(trial, space) for trial in trials]
        points = [space.nearest_allowed(point, list(cache.values)) for point in proposed]
        table = yield from cache.table(points, REPLICATIONS)
        means = table.mean(axis=1)
        if spreads is None:
            spreads = np.where(means.std(axis=0) > 0, means.std(axis=0), 1)
        points_left -= count
        for trial, loss in zip(trials, _losses(means, spreads).tolist(), strict=True):
            if not _tell(study, trial, loss):
                points_left = 0


def _tell(study: Any, trial: Any, loss: float) -> bool:
    """Tell the sampler a trial's loss, and return whether it has more to propose."""
    with _using_the_sampler():
        try:
            study.tell(trial, loss)
        except RuntimeError as error:
            # That is how a sampler says that it has been through its whole grid.
            if "Study.stop" in str(error):
                return False
            raise
    return True


def _losses(means: Floats, spreads: Floats) -> Floats:
    """One number for any sampler to minimise: minus the objective, plus a penalty for missing a constraint."""
    shortfalls = (np.maximum(1 - means[:, 1:], 0) / spreads[1:]).sum(axis=1)
    penalties = np.where(shortfalls > 0, 1 + shortfalls, 0)
    return np.asarray(spreads[0] * penalties - means[:, 0])


@contextlib.contextmanager
def _using_the_sampler() -> Iterator[None]:
    """Keep Optuna's log quiet, and say whose fault an error is."""
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    except Exception as error:
        raise SimselError(f"The sampler failed: {error_text(error)}") from error
    finally:
        optuna.logging.set_verbosity(verbosity)


def _choices(dimension: Dimension) -> list[Any]:
    """The levels, or else their labels: Optuna takes only plain values that are not NaN, and takes 1 for True."""
    levels = list(dimension.levels)
    are_plain = all(type(level) in _PLAIN_TYPES and level == level for level in levels)
    if are_plain and len(set(levels)) == len(levels):
        return levels
    return list(dimension.labels or ())


def _distribution(dimension: Dimension) -> Any:
    from optuna import distributions

    if dimension.labels:
        return distributions.CategoricalDistribution(_choices(dimension))
    if dimension.unit is not None:
        return distributions.FloatDistribution(*dimension.ends)
    levels = dimension.levels
    return distributions.IntDistribution(levels[0], levels[-1], step=levels[1] - levels[0])


def _point_of(trial: Any, space: Space) -> Point:
    positions = []
    for dimension in space.dimensions:
        value = trial.params[dimension.name]
        if dimension.labels:
            positions.append(_choices(dimension).index(value))
        else:
            positions.append(dimension.position(value))
    return tuple(positions)
