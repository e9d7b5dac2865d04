"""Pooled means and percentiles as responses, such as "wait.p95"."""

import re
from collections.abc import Collection, Iterable

import attrs
import numpy as np

from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT
from simsel.protocol import Constraint
from simsel.stats import pooled

_NAME = re.compile(r"(?P<tally>.+)\.(p(?P<percent>\d+(\.\d+)?(e-\d+)?)|pooled_mean)")


@attrs.frozen
class Pooled:
    """A quantile of a tally's observations in all replications together or, with None, their mean."""

    tally: str
    quantile: float | None

    @property
    def name(self) -> str:
        """Its name as a response."""
        if self.quantile is None:
            return f"{self.tally}.pooled_mean"
        return f"{self.tally}.p{100 * self.quantile:.10g}"

    @classmethod
    def named(cls, name: str) -> "Pooled | None":
        """The reverse of `name`; None if this is no such name."""
        match = _NAME.fullmatch(name)
        if match is None:
            return None
        return cls(match["tally"], float(match["percent"]) / 100 if match["percent"] else None)


def advice_if_pooled(name: str, returned: Collection[str]) -> str | None:
    """Why a model gave no number of this name, if it names a pooled statistic of something that it `returned`."""
    wanted = Pooled.named(name)
    if wanted is None or wanted.tally not in returned:
        return None
    how = "pooled=True (--pooled)" if wanted.quantile is None else f"quantile={wanted.quantile:g} (--quantile)"
    return f"no one replication has a number {name!r}. To limit that, put the limit on {wanted.tally!r}, with {how}"


def pooled_among(constraints: Iterable[tuple[str, Constraint]]) -> list[Pooled]:
    """The distinct statistics that the pooled ones among these constraints limit."""
    found = []
    for name, constraint in constraints:
        if constraint.pooled:
            named = Pooled.named(name)
            assert named is not None
            found.append(Pooled(named.tally, constraint.quantile))
    return list(dict.fromkeys(found))


def percentiles_among(dataset: Dataset) -> list[str]:
    """The responses that are pooled percentiles, and so are not to be called means."""
    return [name for name in dataset.pooled if not name.endswith(".pooled_mean")]


def with_pooled(dataset: Dataset, wanted: Iterable[Pooled]) -> Dataset:
    """The dataset with a column of `pooled.pseudo_values` for each of these, so that they are treated as means are."""
    columns = dict(dataset.rows.columns)
    names = []
    never_negative = list(dataset.never_negative)
    for each in wanted:
        by_system = np.split(dataset.rows.observed(each.tally), dataset.counts.cumsum()[:-1])
        values = [pooled.pseudo_values(list(replications), each.quantile) for replications in by_system]
        columns[OUTPUT + each.name] = np.concatenate(values)
        names.append(each.name)
        if not any((own < 0).any() for own in dataset.rows.observed(each.tally)):
            never_negative.append(each.name)
    if not names:
        return dataset
    return attrs.evolve(
        dataset,
        rows=attrs.evolve(dataset.rows, columns=columns),
        pooled=(*dataset.pooled, *names),
        never_negative=never_negative,
    )
