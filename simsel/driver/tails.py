"""Tell a procedure which candidates for a probe are extreme, from the streams that its probes have drawn on."""

import itertools

import attrs

from simsel.modelling.sample import DRAWS, Sample
from simsel.protocol import CANDIDATES, LANE_LENGTH, PROBES, Axis
from simsel.streams.addresses import Key
from simsel.streams.extremes import summaries

# Ranking costs about as much for each draw as five replications do, and as much for a substream as for four draws.
_MOST_DRAWS, _MOST_SUBSTREAMS = 20_000, 2000

Draws = dict[Key, int]


@attrs.define(eq=False)
class _Source:
    """A stream with its substreams, and the draws that a probe took from them. It is ranked when first wanted."""

    name: str
    draws: Draws
    whole: bool
    axes: list[Axis] | None = None


class Tails:
    """Systems that share most of a stream's draws share its axes, so that they run the same probes."""

    def __init__(self) -> None:
        self._sources: dict[str, list[_Source]] = {}  # by name
        self._drawn_on: dict[int, dict[str, list[_Source]]] = {}  # by system and name
        self._numbers = itertools.count()

    def note(self, system: int, sample: Sample, row: int) -> None:
        """See what one probe drew. A stream that only a rare branch uses may turn up late."""
        known, found = self._drawn_on.setdefault(system, {}), dict[str, Draws]()
        for column in sample.keys(DRAWS):
            _, high, low, name = column.split(":", 3)
            if name not in known and (count := int(sample.columns[column][row])):
                found.setdefault(name, {})[int(high), int(low)] = count
        for name in sorted(found):
            known[name] = self._covering(name, found[name])

    def __call__(self, system: int, most: int) -> tuple[list[Axis], list[str]]:
        """At most `most` axes, and the streams that are left out in whole or in part."""
        axes, left_out = list[Axis](), []
        for source in itertools.chain(*self._drawn_on.get(system, {}).values()):
            fits = len(axes) < most and len(axes) + len(self._axes(source)) <= most
            axes += self._axes(source) if fits else []
            left_out += [] if fits and source.whole else [source.name]
        return axes, left_out

    def _covering(self, name: str, draws: Draws) -> list[_Source]:
        """The known sources that hold these draws, and a new one if most are in none."""
        sources = self._sources.setdefault(name, [])
        shared = [source for source in sources if not source.draws.keys().isdisjoint(draws)]
        rest = {key: count for key, count in draws.items() if not any(key in source.draws for source in shared)}
        if shared and 2 * len(rest) < len(draws):
            return shared
        most = _MOST_DRAWS // min(len(rest), _MOST_SUBSTREAMS)
        kept = {key: min(rest[key], most) for key in sorted(rest)[:_MOST_SUBSTREAMS]}
        sources.append(_Source(name, kept, whole=kept == rest))
        return [*shared, sources[-1]]

    def _axes(self, source: _Source) -> list[Axis]:
        if source.axes is None:
            ways = zip(summaries(source.draws, PROBES * LANE_LENGTH, CANDIDATES), self._numbers, strict=False)
            source.axes = [Axis(source.name, number, *end) for ends, number in ways for end in ends]
        return source.axes
