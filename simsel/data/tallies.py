"""The means of every number that a model returns, where some replications may lack one."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import OUTPUT, RESPONSE, Sample


class ResponseSums:
    """One system's running totals and counts, by column. They do not depend on how the replications are split."""

    def __init__(self) -> None:
        self.totals: dict[str, float] = {}
        self.counts: dict[str, int] = {}

    def add(self, columns: Mapping[str, Floats]) -> None:
        """Take in more replications, leaving out values that are not finite."""
        table = np.array(list(columns.values()))
        finite = np.isfinite(table)
        table = np.where(finite, table, 0)
        table[:, 0] += [self.totals.get(key, 0.0) for key in columns]
        for key, total, count in zip(
            columns, table.cumsum(axis=1)[:, -1].tolist(), finite.sum(axis=1).tolist(), strict=True
        ):
            self.totals[key], self.counts[key] = total, self.counts.get(key, 0) + count

    def mean(self, key: str) -> float:
        """NaN if there was no value."""
        return self.totals[key] / self.counts[key] if self.counts.get(key) else math.nan


@attrs.frozen
class ResponseTable:
    """By system and response: the mean, and where there are any, how many replications had no finite value.

    main: the name of the response that was decided on, if it is one of the named ones.
    """

    means: dict[str, dict[str, float]]
    missing: dict[str, dict[str, int]]
    main: str | None

    @classmethod
    def of(cls, sums: Mapping[str, ResponseSums], main: Mapping[str, Floats], named: bool = True) -> "ResponseTable":
        """`main` is each system's response. If it is `named` but is none of the others, it is listed as "response"."""
        keys = list(dict.fromkeys(key for own in sums.values() for key in own.totals))
        means = {name: {key.removeprefix(OUTPUT): sums[name].mean(key) for key in keys} for name in main}
        centres = [float(values.mean()) if len(values) else math.nan for values in main.values()]
        same = next((key for key in keys if named and is_same(centres, [sums[name].mean(key) for name in main])), None)
        if named and same is None:
            means = {name: {RESPONSE: centre} | means[name] for name, centre in zip(main, centres, strict=True)}
        missing = {
            name: {key.removeprefix(OUTPUT): n for key in keys if (n := len(values) - sums[name].counts.get(key, 0))}
            for name, values in main.items()
        }
        return cls(means, {name: own for name, own in missing.items() if own}, same and same.removeprefix(OUTPUT))

    @classmethod
    def of_samples(cls, samples: Mapping[str, Sample], named: bool = True) -> "ResponseTable":
        """From whole samples."""
        sums = {name: ResponseSums() for name in samples}
        for name, sample in samples.items():
            if len(sample) and (columns := sample.keys(OUTPUT)):
                sums[name].add({key: sample.columns[key] for key in columns})
        return cls.of(sums, {name: sample.columns[RESPONSE] for name, sample in samples.items()}, named)


def is_same(a: Sequence[float], b: Sequence[float]) -> bool:
    """Whether two lists of means are of one quantity."""
    return bool(np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True))
