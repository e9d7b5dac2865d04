"""The result of `replicate`."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.data.controls import control_name
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError, counted, listing, unknown
from simsel.results.base import BULK, figure, jsonable
from simsel.results.responses import WithResponses
from simsel.results.text.display import Display
from simsel.stats.output_analysis import half_width


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Replications(WithResponses, Mapping[str, Floats]):
    """The result of `replicate`: a mapping from system name to its array of responses.

    ``runs[name][j]`` is replication j. ``to_frame()`` has a row for each replication, with the side responses, controls
    and strata too.

    Attributes
    ----------
    seed, crn
        Those of the run.
    samples : dict
        The same numbers as the frame, as columns, by system.
    named : bool
        False if the model returns several numbers and none was named as the response. There are then no arrays by name:
        use ``to_frame()``, ``response_means`` or `summarize`.
    response_means, missing, levels : dict
        As in `Selection`.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> runs = simsel.replicate(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2]), 5)
    >>> list(runs), runs["size=1"].shape, len(runs.to_frame())
    (['size=1', 'size=2'], (5,), 10)
    """

    seed: int
    crn: bool
    samples: dict[str, Sample] = attrs.field(metadata=BULK)
    named: bool = attrs.field(default=True, metadata=BULK)
    levels: dict[str, dict[str, Any]] = attrs.field(factory=dict, metadata=BULK)

    plots = ("outputs", "control")

    def __getitem__(self, name: str) -> Floats:
        if str(name) not in self.samples:
            raise KeyError(str(unknown("system", name, self.samples)))
        if not self.named:
            raise SimselError(
                f"The model returns several numbers ({listing(self._others({}))}). Name one with response=, or use "
                "to_frame() or summarize."
            )
        return self.samples[str(name)].columns[RESPONSE]

    def __contains__(self, name: object) -> bool:
        return str(name) in self.samples

    def __iter__(self) -> Iterator[str]:
        return iter(self.samples)

    def __len__(self) -> int:
        return len(self.samples)

    def to_dict(self) -> dict[str, Any]:
        """The responses by system, the seed and the warnings, ready for ``json.dumps``."""
        return {"responses": jsonable(dict(self)) if self.named else None} | super().to_dict()

    def to_records(self) -> list[dict[str, Any]]:
        records = []
        for name, sample in self.samples.items():
            columns = {key: column for key, column in sample.columns.items() if self.named or key != RESPONSE}
            headings = ["system", "replication", *map(_heading, columns)]
            rows = zip(*(column.tolist() for column in columns.values()), strict=True)
            records += [dict(zip(headings, (name, j, *row), strict=True)) for j, row in enumerate(rows)]
        return records

    def _display(self) -> Display:
        n, sampling = (
            min(map(len, self.samples.values())),
            "Common random numbers" if self.crn else "Independent systems",
        )
        headline = f"{counted(n, 'replication')} of {'each of ' * (len(self) > 1)}{counted(len(self), 'system')}"
        if not self.named:
            notes = [f"{sampling}, seed {self.seed}. These are means; summarize gives their intervals.", *self.notes]
            bare = Display(headline, [], [self._naming.heading], [[name] for name in self], notes, self.warnings)
            return self._with_columns(bare, self._others({}), after=0)
        sds = {name: float(values.std(ddof=1)) if n > 1 else float("nan") for name, values in self.items()}
        scale = max(half_width(sd, n, 0.05) for sd in sds.values())
        rows = [
            [name, *(figure(x, scale) for x in (float(self[name].mean()), half_width(sd, n, 0.05), sd))]
            for name, sd in sds.items()
        ]
        notes = [
            f"{sampling}, seed {self.seed}. Each half-width is of a 95% interval for one mean alone.",
            *self.notes,
        ]
        columns = [self._naming.heading, self._naming.mean, "half-width", "sd"]
        others = self._others({name: float(values.mean()) for name, values in self.items()})
        return self._with_columns(Display(headline, [], columns, rows, notes, self.warnings), others, after=3)


def _heading(key: str) -> str:
    """Side responses go by their own names, unless that could be mistaken for another column."""
    name = control_name(key)
    clashes = ":" in name or name in ("system", "replication", "response", "conditional", "stratum")
    return name if key.startswith(OUTPUT) and not clashes else key
