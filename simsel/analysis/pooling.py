"""Which pooled means and percentiles a summary has, and why a source may be unable to give them."""

import numbers
from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.data.dataset import Dataset
from simsel.data.pooled_responses import Pooled, with_pooled
from simsel.errors import SimselError, listing, unknown
from simsel.findings import Finding
from simsel.runs.specification import checked_quantile

# With fewer entities than this beyond a percentile, the sample says little of the tail. It only decides on a warning.
_LEAST_BEYOND = 10
_HOW_TO_POOL = (
    "Give summarize the model itself, and let that return a simsel.Tally, and not the tally's mean or quantile."
)
_NOT_IN_A_TABLE = (
    "needs the observations of a simsel.Tally, which a file or a DataFrame does not have. Give summarize the model, or "
    "its store. If each row is an entity, aggregate='p95' gives the mean of the replications' own percentiles, which "
    "is not the pooled one."
)


def checked_quantiles(quantiles: Any) -> tuple[float, ...]:
    """The distinct levels in `quantiles`, which is None, a level, or several."""
    if quantiles is None:
        return ()
    if isinstance(quantiles, np.ndarray):
        quantiles = quantiles.tolist()
    if isinstance(quantiles, numbers.Real):
        quantiles = [quantiles]
    if not isinstance(quantiles, list | tuple) or not quantiles:
        raise SimselError(f"quantiles must be a list of levels, such as [0.5, 0.95], not {quantiles!r}.")
    return tuple(dict.fromkeys(checked_quantile(level) for level in quantiles))


@attrs.frozen
class Pooling:
    """The levels that a user asked for, and all the responses that were named, of which some may be pooled ones."""

    quantiles: tuple[float, ...] = ()
    names: tuple[str, ...] = ()

    @property
    def needs_observations(self) -> bool:
        """Whether the tallies' observations may be needed."""
        return bool(self.quantiles) or any(Pooled.named(name) for name in self.names)

    def refuse_levels_for_table(self) -> None:
        """A table has no tallies to pool."""
        if self.quantiles:
            raise SimselError(f"quantiles {_NOT_IN_A_TABLE}")

    def refuse_names_for_table(self, columns: Collection[str]) -> None:
        """A name such as "wait.p95" must be one of a table's own."""
        for name in self.names:
            if Pooled.named(name) and name not in columns:
                raise SimselError(f"The table has no response {name!r}. Pooling {_NOT_IN_A_TABLE}")

    def applied_to(self, dataset: Dataset, shown: Sequence[str] | None) -> tuple[Dataset, list[str]]:
        """The dataset with the pooled responses; and the responses to summarize, given those that are to be `shown`."""
        returned = dataset.response_keys
        by_name = [_named(name, dataset) for name in self.names if name not in returned and Pooled.named(name)]
        by_level = self._by_level(dataset, shown)
        wanted = {each.name: each for each in [*by_level, *by_name]}
        for tally in dict.fromkeys(each.tally for each in wanted.values()):
            _check_observations(dataset, tally)

        responses = []
        for response in shown or returned:
            responses.append(response)
            responses += [name for name, each in wanted.items() if each.tally == response and name not in (shown or ())]
        responses = list(dict.fromkeys([*responses, *wanted]))
        warnings = [*dataset.warnings, *_thin_tail_warnings(dataset, list(wanted.values()))]
        return with_pooled(attrs.evolve(dataset, warnings=warnings), wanted.values()), responses

    def _by_level(self, dataset: Dataset, shown: Sequence[str] | None) -> list[Pooled]:
        """The mean and the quantiles of the tallies that are shown by name, or else of all but their periods."""
        if not self.quantiles:
            return []
        known = dataset.rows.observations
        if not known:
            raise SimselError(
                "quantiles needs the observations of a simsel.Tally, and these replications have none. "
                f"{_HOW_TO_POOL} With monitor=True, the waits at SimPy's resources are tallied for you."
            )
        tallies = [name for name in shown or () if name in known]
        if not tallies:
            tallies = [name for name in known if name.rpartition("[")[0] not in known]
        found = [Pooled(tally, level) for tally in tallies for level in (None, *self.quantiles)]
        taken = [each.name for each in found if each.name in dataset.response_keys]
        if taken:
            raise SimselError(f"quantiles would add {listing(taken)}, which the model returns itself. Rename that.")
        return found


def _named(name: str, dataset: Dataset) -> Pooled:
    """The statistic with this name, provided that its tally is known."""
    pooled = Pooled.named(name)
    assert pooled is not None
    if pooled.tally not in dataset.rows.observations:
        if pooled.tally not in dataset.response_keys:
            raise unknown("response", name, dataset.response_keys)
        raise SimselError(
            f"{name!r} needs each entity's value, but these replications have only one number for {pooled.tally!r}. "
            + _HOW_TO_POOL
        )
    if pooled.quantile is not None and not 0 < pooled.quantile < 1:
        raise SimselError(f"The percentile in {name!r} must lie between 0 and 100, as in '{pooled.tally}.p95'.")
    if pooled.name != name:
        raise SimselError(f"Write {name!r} as {pooled.name!r}.")
    return pooled


def _check_observations(dataset: Dataset, tally: str) -> None:
    """Refuse observations that are not finite numbers, or that a store has for only some replications."""
    replications = dataset.rows.observed(tally)
    if not all(values.ndim == 1 and np.isfinite(values).all() for values in replications):
        raise SimselError(f"The tally {tally!r} has an observation that is no finite number, so it cannot be pooled.")
    if tally not in dataset.response_keys:
        return
    has_mean = np.isfinite(dataset.rows.column(dataset.response_keys[tally]))
    lacking = sum(not len(values) for values in replications[has_mean])
    if lacking:
        raise SimselError(
            f"{lacking:,} of these {len(replications):,} replications were saved without the observations of "
            f"{tally!r}. Give summarize the model itself, with this store, and it will run them again."
        )


def _thin_tail_warnings(dataset: Dataset, wanted: Sequence[Pooled]) -> list[Finding]:
    """A warning of the percentiles for which some system has too few entities."""
    thin = []
    for each in wanted:
        if each.quantile is None:
            continue
        sizes = np.array([len(values) for values in dataset.rows.observed(each.tally)])
        totals = [int(own.sum()) for own in np.split(sizes, dataset.counts.cumsum()[:-1])]
        tail = min(each.quantile, 1 - each.quantile)
        if any(0 < round(tail * total, 9) < _LEAST_BEYOND for total in totals):
            thin.append(each.name)
    if not thin:
        return []
    return [Finding("too_few_beyond_percentile", responses=thin, least=_LEAST_BEYOND)]
