"""Tell a procedure which candidates for a probe are extreme, from the streams that its probes have drawn on."""

import itertools
from collections.abc import Iterator

import attrs

from simsel.arrays import Floats
from simsel.data.sample import DRAWS, RARE, Sample
from simsel.protocol import CANDIDATES, LANE_LENGTH, PROBES, Axis
from simsel.streams.addresses import Key
from simsel.streams.extremes import draws_of, nearness, summarised

_MOST_DRAWS, _MOST_SUBSTREAMS = 8000, 1000  # of a system. Ranking so many takes about a quarter of a second.
# So few draws probably have different purposes, and are probed one by one.
_FEW_IN_A_STREAM, _FEW_IN_A_MODEL = 3, 16

Draws = dict[Key, int]


@attrs.define(eq=False)
class _Source:
    """A stream with its substreams, and the draws that a probe took from them. It is ranked when first wanted."""

    name: str
    draws: Draws
    whole: bool
    in_small_model: bool
    rare: float  # a uniform that gives a rare item in the middle of a `choice`; 0 if there is none
    axes: list[Axis] | None = None

    def pieces(self) -> Iterator[Floats]:
        return draws_of(self.draws, PROBES * LANE_LENGTH, CANDIDATES)


class Tails:
    """Systems that share most of a stream's draws share its axes, so that they run the same probes."""

    def __init__(self) -> None:
        self._sources: dict[str, list[_Source]] = {}  # by name
        self._drawn_on: dict[int, dict[str, list[_Source]]] = {}  # by system and name
        self._joint: dict[tuple[Axis, ...], list[Axis]] = {}
        self._answers: dict[int, dict[int, tuple[list[Axis], list[str]]]] = {}  # by system and limit
        self._numbers = itertools.count()

    def note(self, system: int, sample: Sample, row: int) -> None:
        """See what one probe drew. A stream that only a rare branch uses may turn up late."""
        known, found, total = self._drawn_on.setdefault(system, {}), dict[str, Draws](), 0
        for column in sample.keys(DRAWS):
            _, high, low, name = column.split(":", 3)
            total += (count := int(sample.columns[column][row]))
            if count and name not in known:
                found.setdefault(name, {})[int(high), int(low)] = count
        for name in sorted(found):
            rare = float(sample.columns[RARE + name][row]) if RARE + name in sample.columns else 0.0
            known[name] = self._covering(name, found[name], total, rare)
            self._answers.pop(system, None)

    def __call__(self, system: int, most: int) -> tuple[list[Axis], list[str]]:
        """At most `most` axes, and the streams that are left out in whole or in part."""
        answers = self._answers.setdefault(system, {})
        if most not in answers:
            answers[most] = self._chosen(system, most)
        axes, left_out = answers[most]
        return [*axes], [*left_out]

    def _chosen(self, system: int, most: int) -> tuple[list[Axis], list[str]]:
        axes, left_out = list[Axis](), []
        for source in itertools.chain(*self._drawn_on.get(system, {}).values()):
            fits = len(axes) + 2 < most and len(axes) + 2 + len(self._axes(source)) <= most
            axes += self._axes(source) if fits else []
            left_out += [] if fits and source.whole else [source.name]
        return axes + self._together(tuple(axis for axis in axes if axis.is_single)[::2]), left_out

    def _covering(self, name: str, draws: Draws, total: int, rare: float) -> list[_Source]:
        """The known sources that hold these draws, and a new one if most are in none."""
        sources = self._sources.setdefault(name, [])
        shared = [source for source in sources if not source.draws.keys().isdisjoint(draws)]
        rest = {key: count for key, count in draws.items() if not any(key in source.draws for source in shared)}
        if shared and 2 * len(rest) < len(draws):
            return shared
        share = min(1, _MOST_DRAWS / total)
        kept = {key: max(1, int(share * rest[key])) for key in sorted(rest)[:_MOST_SUBSTREAMS]}
        sources.append(_Source(name, kept, kept == rest, total <= _FEW_IN_A_MODEL, rare))
        return [*shared, sources[-1]]

    def _axes(self, source: _Source) -> list[Axis]:
        if source.axes is None:
            name, axes = (source.name,), list[Axis]()
            count = sum(source.draws.values())
            if source.in_small_model or count <= _FEW_IN_A_STREAM:
                single = source.in_small_model or count == 1
                for draw, number in zip(itertools.chain(*source.pieces()), self._numbers, strict=False):
                    axes += [Axis(name, number, end, is_single=single) for end in (draw, -draw)]
            else:
                (highest, lowest, total), number = summarised(source.pieces()), next(self._numbers)
                axes += [Axis(name, number, end) for end in (highest, -lowest)]
                axes += [Axis(name, number, end, is_total=True) for end in (total, -total)]
            if source.rare > 0:
                axes.append(Axis(name, axes[0].draws, nearness(source.pieces(), source.rare)))
            source.axes = axes
        return source.axes

    def _together(self, singles: tuple[Axis, ...]) -> list[Axis]:
        """Both ends of the total of the single draws: all those of a small model, and streams of one."""
        if len(singles) > 1 and singles not in self._joint:
            total, number = sum(axis.scores for axis in singles[1:]) + singles[0].scores, next(self._numbers)
            streams = tuple(dict.fromkeys(axis.streams[0] for axis in singles))
            self._joint[singles] = [Axis(streams, number, end, is_total=True) for end in (total, -total)]
        return self._joint.get(singles, [])
