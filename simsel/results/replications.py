"""The result of `replicate`."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.errors import unknown
from simsel.modelling.controls import control_name
from simsel.modelling.sample import OUTPUT, RESPONSE, Sample
from simsel.results.base import BULK, Result, Summary, figure, jsonable
from simsel.stats.output_analysis import half_width


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Replications(Result, Mapping[str, Floats]):
    """A mapping from system name to its array of responses; `runs[name][j]` is replication j.

    `to_frame()` has a row for each replication, with the side responses, controls and strata too. `samples`
    has the same numbers as columns, by system.
    """

    seed: int
    crn: bool
    samples: dict[str, Sample] = attrs.field(metadata=BULK)

    plots = ("outputs", "control")

    def __getitem__(self, name: str) -> Floats:
        if str(name) not in self.samples:
            raise KeyError(str(unknown("system", name, self.samples)))
        return self.samples[str(name)].columns[RESPONSE]

    def __iter__(self) -> Iterator[str]:
        return iter(self.samples)

    def __len__(self) -> int:
        return len(self.samples)

    def to_dict(self) -> dict[str, Any]:
        """The responses by system, the seed and the warnings, ready for `json.dumps`."""
        return {"responses": jsonable(dict(self))} | super().to_dict()

    def to_records(self) -> list[dict[str, Any]]:
        records = []
        for name, sample in self.samples.items():
            headings = ["system", "replication", *map(_heading, sample.columns)]
            rows = zip(*(column.tolist() for column in sample.columns.values()), strict=True)
            records += [dict(zip(headings, (name, j, *row), strict=True)) for j, row in enumerate(rows)]
        return records

    def _summary(self) -> Summary:
        n = min(map(len, self.values()))
        sds = {name: float(values.std(ddof=1)) if n > 1 else float("nan") for name, values in self.items()}
        scale = max(half_width(sd, n, 0.05) for sd in sds.values())
        rows = [
            [name, *(figure(x, scale) for x in (float(self[name].mean()), half_width(sd, n, 0.05), sd))]
            for name, sd in sds.items()
        ]
        sampling = "Common random numbers" if self.crn else "Independent systems"
        notes = [
            f"{sampling}, seed {self.seed}. Each half-width is of a 95% interval for one mean alone.",
            *self.notes,
        ]
        columns = ["system", "mean", "half-width", "sd"]
        return Summary(f"{n:,} replications of each of {len(self):,} systems", [], columns, rows, notes, self.warnings)


def _heading(key: str) -> str:
    """Side responses go by their own names, unless that could be mistaken for another column."""
    name = control_name(key)
    clashes = ":" in name or name in ("system", "replication", "response", "conditional", "stratum")
    return name if key.startswith(OUTPUT) and not clashes else key
