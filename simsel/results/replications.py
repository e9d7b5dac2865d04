"""The result of `replicate`."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.data.controls import control_name
from simsel.data.sample import NOTED, OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError, listing, unknown
from simsel.results.base import BULK, jsonable
from simsel.results.responses import WithResponses
from simsel.results.text.display import Display
from simsel.results.text.replications import replications_display

_RESERVED_HEADINGS = ("system", "replication", "response", "conditional", "stratum")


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
            responses = listing(self._other_responses({}))
            raise SimselError(
                f"The model returns several numbers ({responses}). Name one with response=, or use "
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
        responses = None
        if self.named:
            responses = jsonable(dict(self))
        return {"responses": responses} | super().to_dict()

    def to_records(self) -> list[dict[str, Any]]:
        records = []
        for name, sample in self.samples.items():
            keys = [key for key in sample.columns if (self.named or key != RESPONSE) and not key.startswith(NOTED)]
            headings = ["system", "replication", *(_heading(key) for key in keys)]
            columns = [sample.columns[key].tolist() for key in keys]
            for replication, values in enumerate(zip(*columns, strict=True)):
                records.append(dict(zip(headings, (name, replication, *values), strict=True)))
        return records

    def _display(self) -> Display:
        return replications_display(self)


def _heading(key: str) -> str:
    """A column's heading. A side response goes by its own name, unless that could be mistaken for another column."""
    name = control_name(key)
    is_ambiguous = ":" in name or name in _RESERVED_HEADINGS
    if key.startswith(OUTPUT) and not is_ambiguous:
        return name
    return key
