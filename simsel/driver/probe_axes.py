"""Rank the candidates for a probe by how extreme their random numbers are, without running the model.

Which streams a system uses, and how many draws it takes from each, is learnt from the probes that it has run.
"""

import itertools
from collections.abc import Iterator

import attrs

from simsel.arrays import Floats
from simsel.data.sample import DRAWS, RARE, Sample
from simsel.procedures.auto import constants
from simsel.protocol import CANDIDATES, LANE_LENGTH, PROBES, Axis
from simsel.streams.addresses import Key
from simsel.streams.uniform_summaries import extremes_and_total, nearness, uniform_pieces

DrawCounts = dict[Key, int]  # by substream


@attrs.define(eq=False)
class _StreamDraws:
    """The draws that a probe took from one stream and its substreams.

    Attributes
    ----------
    is_complete
        False if some were left out, because there were too many.
    rare_uniform
        A uniform that gives a rare item in the middle of a `choice`; 0 if there is none.
    axes
        Made when they are first wanted.
    """

    name: str
    counts: DrawCounts
    is_complete: bool
    is_in_small_model: bool
    rare_uniform: float
    axes: list[Axis] | None = None

    def of_candidates(self) -> Iterator[Floats]:
        """Every candidate's values of these draws, in tables by draw and candidate."""
        return uniform_pieces(self.counts, PROBES * LANE_LENGTH, CANDIDATES)


class ProbeAxes:
    """What `Contest.tails` calls. Systems that share most of a stream's draws share its axes, and so its probes."""

    def __init__(self) -> None:
        self._by_stream: dict[str, list[_StreamDraws]] = {}
        self._by_system: dict[int, dict[str, list[_StreamDraws]]] = {}  # and then by stream
        self._totals: dict[tuple[Axis, ...], list[Axis]] = {}
        self._answers: dict[int, dict[int, tuple[list[Axis], list[str]]]] = {}  # by system, and then by `most`
        self._draw_numbers = itertools.count()

    def note(self, system: int, sample: Sample, row: int) -> None:
        """Learn what the probe in this row drew. A stream that only a rare branch uses may turn up late."""
        known = self._by_system.setdefault(system, {})
        new: dict[str, DrawCounts] = {}
        total = 0
        for column in sample.keys(DRAWS):
            _, high, low, name = column.split(":", 3)
            count = int(sample.columns[column][row])
            total += count
            if count and name not in known:
                new.setdefault(name, {})[int(high), int(low)] = count
        for name in sorted(new):
            rare_uniform = float(sample.column(RARE + name)[row])
            known[name] = self._draws_covering(name, new[name], total, rare_uniform)
            self._answers.pop(system, None)

    def __call__(self, system: int, most: int) -> tuple[list[Axis], list[str]]:
        """At most `most` axes, and the streams that are left out in whole or in part."""
        answers = self._answers.setdefault(system, {})
        if most not in answers:
            answers[most] = self._choose_axes(system, most)
        axes, left_out = answers[most]
        return list(axes), list(left_out)

    def _choose_axes(self, system: int, most: int) -> tuple[list[Axis], list[str]]:
        axes: list[Axis] = []
        left_out = []
        for draws in itertools.chain(*self._by_system.get(system, {}).values()):
            room = most - len(axes) - 2  # two are kept for the total of the single draws
            fits = room > 0 and len(self._axes_of(draws)) <= room
            if fits:
                axes += self._axes_of(draws)
            if not (fits and draws.is_complete):
                left_out.append(draws.name)
        # Each single draw has two axes, the upper one first.
        upper_ends = tuple(axis for axis in axes if axis.is_single)[::2]
        return axes + self._axes_of_total(upper_ends), left_out

    def _draws_covering(self, name: str, counts: DrawCounts, total: int, rare_uniform: float) -> list[_StreamDraws]:
        """The known draws that overlap with these; and a new entry for the rest, if that is at least half of them."""
        known = self._by_stream.setdefault(name, [])
        shared = [draws for draws in known if not draws.counts.keys().isdisjoint(counts)]
        rest = {key: count for key, count in counts.items() if not any(key in draws.counts for draws in shared)}
        if shared and 2 * len(rest) < len(counts):
            return shared
        share = min(1, constants.MOST_RANKED_DRAWS / total)
        kept = {key: max(1, int(share * rest[key])) for key in sorted(rest)[: constants.MOST_RANKED_SUBSTREAMS]}
        new = _StreamDraws(
            name,
            kept,
            is_complete=kept == rest,
            is_in_small_model=total <= constants.FEW_DRAWS_IN_A_MODEL,
            rare_uniform=rare_uniform,
        )
        known.append(new)
        return [*shared, new]

    def _axes_of(self, draws: _StreamDraws) -> list[Axis]:
        if draws.axes is None:
            if draws.is_in_small_model or sum(draws.counts.values()) <= constants.FEW_DRAWS_IN_A_STREAM:
                axes = self._axes_of_each_draw(draws)
            else:
                axes = self._axes_of_extremes_and_total(draws)
            if draws.rare_uniform > 0:
                axes.append(Axis((draws.name,), axes[0].draws, nearness(draws.of_candidates(), draws.rare_uniform)))
            draws.axes = axes
        return draws.axes

    def _axes_of_each_draw(self, draws: _StreamDraws) -> list[Axis]:
        is_single = draws.is_in_small_model or sum(draws.counts.values()) == 1
        axes = []
        for values in itertools.chain(*draws.of_candidates()):
            number = next(self._draw_numbers)
            axes.append(Axis((draws.name,), number, values, is_single=is_single))
            axes.append(Axis((draws.name,), number, -values, is_single=is_single))
        return axes

    def _axes_of_extremes_and_total(self, draws: _StreamDraws) -> list[Axis]:
        highest, lowest, total = extremes_and_total(draws.of_candidates())
        streams = (draws.name,)
        number = next(self._draw_numbers)
        return [
            Axis(streams, number, highest),
            Axis(streams, number, -lowest),
            Axis(streams, number, total, is_total=True),
            Axis(streams, number, -total, is_total=True),
        ]

    def _axes_of_total(self, singles: tuple[Axis, ...]) -> list[Axis]:
        """Both ends of the total of the single draws, if there are several."""
        if len(singles) < 2:
            return []
        if singles not in self._totals:
            total = sum(axis.scores for axis in singles[1:]) + singles[0].scores
            number = next(self._draw_numbers)
            streams = tuple(dict.fromkeys(axis.streams[0] for axis in singles))
            self._totals[singles] = [Axis(streams, number, end, is_total=True) for end in (total, -total)]
        return self._totals[singles]
