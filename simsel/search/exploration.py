"""Explore a space with an Optuna sampler, through ask and tell."""

import contextlib
import copy
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.search.evaluations import EvaluationCache
from simsel.search.space import Dimension, Point, Space

REPLICATIONS = 4
_AT_ONCE = 10  # points. It is the same on any number of workers, and so is the search.
_PER_DIMENSION, _FEWEST, _MOST = 30, 60, 300  # points
_PLAIN = (bool, int, float, str, type(None))


def checked_sampler(sampler: Any, seed: int) -> Any:
    """A copy, so that a seeded one searches alike each time that it is passed; or by default TPE."""
    import optuna

    if sampler is None:
        with warnings.catch_warnings(action="ignore"):  # that the option is experimental
            return optuna.samplers.TPESampler(seed=seed % 2**32, constant_liar=True)
    if not isinstance(sampler, optuna.samplers.BaseSampler):
        raise SimselError(f"sampler must be one of Optuna's, such as optuna.samplers.TPESampler(), not {sampler!r}.")
    try:
        return copy.deepcopy(sampler)
    except TypeError:  # it holds a lock, say
        return sampler


def explore(space: Space, bench: EvaluationCache, sampler: Any, start: Point) -> None:
    """Try `start`, and then what the sampler proposes, until there are enough points or the allowance is spent."""
    import optuna

    bench.table([start], REPLICATIONS)
    distributions = {each.name: _distribution(each) for each in space.dimensions}
    left, spreads = min(max(_PER_DIMENSION * len(distributions), _FEWEST), _MOST), None
    with _sampling():
        study = optuna.create_study(sampler=sampler)
    while (count := int(min(left, _AT_ONCE, (bench.allowance - bench.used) / REPLICATIONS))) > 0:
        with _sampling():
            trials = [study.ask(distributions) for _ in range(count)]
            proposed = [tuple(_position(each, t.params[each.name]) for each in space.dimensions) for t in trials]
        points = [space.towards(point, list(bench.values)) for point in proposed]
        means = bench.table(points, REPLICATIONS).mean(axis=1)
        spreads = np.where(means.std(axis=0) > 0, means.std(axis=0), 1) if spreads is None else spreads
        left -= count
        for trial, loss in zip(trials, _losses(means, spreads).tolist(), strict=True):
            with _sampling():
                try:
                    study.tell(trial, loss)
                except RuntimeError as error:
                    if "Study.stop" not in str(error):
                        raise
                    left = 0  # that is how a sampler says that it has been through its whole grid


def _losses(means: Floats, spreads: Floats) -> Floats:
    """One number for any sampler to minimise: a point drops back if it misses a limit, and more the further."""
    misses = (np.maximum(1 - means[:, 1:], 0) / spreads[1:]).sum(axis=1)
    return np.asarray(spreads[0] * ((misses > 0) + misses) - means[:, 0])


@contextlib.contextmanager
def _sampling() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    except Exception as error:
        raise SimselError(f"The sampler failed: {type(error).__name__}: {error}") from error
    finally:
        optuna.logging.set_verbosity(verbosity)


def _choices(dimension: Dimension) -> list[Any]:
    """Optuna takes only plain values, and would take 1 for True."""
    levels = list(dimension.levels)
    is_plain = all(type(level) in _PLAIN and level == level for level in levels) and len(set(levels)) == len(levels)
    return levels if is_plain else list(dimension.labels or ())


def _distribution(dimension: Dimension) -> Any:
    from optuna import distributions

    if dimension.labels:
        return distributions.CategoricalDistribution(_choices(dimension))
    if dimension.unit is not None:
        return distributions.FloatDistribution(*dimension.ends)
    low, second, high = (dimension.levels[at] for at in (0, 1, -1))
    return distributions.IntDistribution(low, high, step=second - low)


def _position(dimension: Dimension, value: Any) -> int:
    return _choices(dimension).index(value) if dimension.labels else dimension.position(value)
