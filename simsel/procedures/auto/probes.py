"""Look into the tails on purpose, by running replications that were picked for their extreme random numbers.

Being picked, probes say nothing about a mean. They only show how large a loss there can be.
"""

import itertools
from collections.abc import Generator, Sequence

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.protocol import CANDIDATES, PROBES, Axis, Block, Contest, Request

RANKS = (1, 4, 16, 64)  # among the candidates. The first is always run, and the rest where it shows something.
_SHARES = np.array([2, 6, 24, 96]) / CANDIDATES  # of all replications, that each rank stands for
NEGLIGIBLE = 0.03  # of the margin
MOST_PER_SYSTEM = 100
_MOST_AXES, _MOST_CORNERS = 64, 8
_CORNER_RANKS = (1024, 256, 64, 16)  # a corner is the most extreme on one axis, among these many on another
_EVEN = 2  # the corner that is as far out on both axes
_PAIRED_DRAWS = 4
_SPIKY = 16  # interquartile ranges from the median. Normal outputs reach about 3 in a probe, and exponential ones 7.
_SURVEY = CANDIDATES  # an unpicked replication, to see which streams a system draws from

Wanted = set[tuple[int, int]]  # systems, and numbers in the lane of probes


@attrs.frozen(eq=False)
class Direction:
    """One way into the tails: the streams that it pushes, and its probes from the most extreme on."""

    axis: int  # its first, by the order in which they were met
    streams: tuple[str, ...]
    numbers: tuple[int, ...]


class ProbeResults:
    """What the probes gave. It is plain data, for a result to keep."""

    def __init__(self, paired: bool) -> None:
        self.outputs: dict[int, dict[int, float]] = {}  # by system and number; NaN where the model failed
        self.directions: list[Direction] = []
        self._paired = paired
        self._tables: dict[int, Floats] = {}

    def enter(self, directions: list[Direction], outputs: dict[int, dict[int, float]]) -> None:
        """Replace the findings."""
        cells: dict[int, list[int]] = {}  # by number. Each system runs few of the directions.
        for cell, number in enumerate(j for direction in directions for j in direction.numbers):
            cells.setdefault(number, []).append(cell)
        tables = {system: np.full((len(directions), len(RANKS)), np.nan) for system in outputs}
        for system, own in outputs.items():
            flat = tables[system].reshape(-1)
            for number, output in own.items():
                for cell in cells.get(number, ()):
                    flat[cell] = output
        self.directions, self.outputs, self._tables = directions, outputs, tables

    def table(self, system: int) -> Floats:
        """One system's outputs by direction and rank; NaN where it has none."""
        table = self._tables.get(system)
        return np.full((len(self.directions), len(RANKS)), np.nan) if table is None else table

    def tables(self, systems: Ints) -> Floats:
        """The same for several, of which few may have any."""
        tables = np.full((len(systems), len(self.directions), len(RANKS)), np.nan)
        for row in np.flatnonzero(self._are_probed(systems)).tolist():
            tables[row] = self._tables[systems[row]]
        return tables

    def may_exceed(self, leader: int, rivals: Ints, x_mean: float, seen: Floats) -> Ints:
        """The rows in which a probed loss can be beyond `seen`. For an unprobed rival that is the leader's fall."""
        fall = np.fmax.reduce(x_mean - self.table(leader), axis=None, initial=0)
        return np.flatnonzero(self._are_probed(rivals) | (fall > seen))

    def _are_probed(self, systems: Ints) -> Bools:
        return np.isin(systems, list(self._tables), kind="table") if self._tables else np.zeros(len(systems), bool)

    def losses(self, leader: int, rivals: Ints, x_mean: float, y_means: Floats) -> Floats:
        """By rival, direction and rank, the loss that the probes show to be possible; 0 where they show none.

        Where both ran a direction, that is the loss between them; or a step that either takes from one rank to
        the next, because they may take it at different ranks. Otherwise it is the leader's fall or the rival's rise.
        """
        x, y = x_mean - self.table(leader), self.tables(rivals) - y_means[:, None, None]
        losses = np.fmax(x, y)
        if self._paired:
            ran = ~np.isnan(x).all(axis=-1)
            x, y = x[ran], y[:, ran]
            between = x + y + (y_means - x_mean)[:, None, None]
            shared = ~np.isnan(between).all(axis=-1, keepdims=True)
            losses[:, ran] = np.where(shared, np.fmax(between, np.fmax(_steps(x), _steps(y))), losses[:, ran])
        return np.asarray(np.fmax(losses, 0))

    def jumps(self, leader: int, rivals: Ints, x_mean: float, y_means: Floats, seen: Floats, margins: Floats) -> Floats:
        """The largest probed loss beyond `seen` that matters, or 0. The very largest may be too rare to matter."""
        jumps = np.zeros(len(rivals))
        if self.directions and len(rows := self.may_exceed(leader, rivals, x_mean, seen)):
            losses = self.losses(leader, rivals[rows], x_mean, y_means[rows])
            jumps[rows] = worst_that_matters(losses, seen[rows], margins[rows])
        return jumps

    def differ(self, leader: int, rivals: Ints, rounding: float) -> Bools:
        """Whether some probe that both ran told them apart."""
        apart = np.abs(self.tables(rivals) - self.table(leader)) > 10 * rounding
        return np.asarray(self._paired & apart.any(axis=(1, 2)))

    def growing(self, losses: Floats, seen: Floats, margins: Floats) -> list[str]:
        """The streams in which some pair's most extreme loss matters, and is at least twice the next."""
        top, second = losses[..., 0], losses[..., 1:].max(axis=-1)
        grows = (top > seen[:, None]) & (top * _SHARES[0] > NEGLIGIBLE * margins[:, None]) & (top > 2 * second)
        rows = dict.fromkeys(grows.nonzero()[1].tolist())
        return [stream for row in rows for stream in self.directions[row].streams]


def worst_that_matters(losses: Floats, seen: Floats, margins: Floats) -> Floats:
    """For each row of losses by direction and rank, the largest beyond `seen` that is not too rare to matter, or 0."""
    losses = losses.reshape(len(seen), -1)
    losses = losses * (losses > seen[:, None])
    if not losses.any():
        return np.zeros(len(seen))
    order = np.argsort(-losses, axis=1, kind="stable")
    losses = np.take_along_axis(losses, order, axis=1)
    weight = (losses * _SHARES[order % len(RANKS)]).cumsum(axis=1)
    return np.asarray((losses * (weight > NEGLIGIBLE * margins[:, None])).max(axis=1))


def _steps(deviations: Floats) -> Floats:
    """How far each rank lies beyond the next that was run, or else beyond the mean."""
    steps, following = deviations.copy(), deviations[..., 1:]
    steps[..., :-1] -= np.where(following > 0, following, 0)
    return steps


class Prober:
    """Plans probes in waves, each of which depends on the last, and runs them. `slacks` are the limits' findings."""

    def __init__(self, contest: Contest, findings: ProbeResults, slacks: Sequence[ProbeResults] = ()) -> None:
        self._contest, self._findings, self._slacks = contest, findings, slacks
        self._directions: dict[tuple[Axis, ...], Direction] = {}
        self._tops: dict[Axis, Ints] = {}
        self._owned: dict[int, set[int]] = {}  # by system
        self.left_out: dict[str, None] = {}  # streams

    def opening(self, leader: int, rivals: list[int], leaders_mean: float) -> Wanted:
        """A survey of each system's streams, and then the most extreme candidate on each of its axes.

        The leader goes first. Where a total of many draws hurts it at one end and helps it at the other, rivals
        skip the first: what counts against the leader is a rival's rise, or its own fall. A mean of NaN skips none.
        """
        own = self._findings.outputs.get(leader)
        if own is None:
            return {(leader, _SURVEY)}
        firsts = {axis: self._direction(leader, axis).numbers[0] for axis in self._axes(leader)}
        if wanted := self._new(leader, list(firsts.values())):
            return wanted
        totals = {axis: own.get(j, np.nan) - leaders_mean for axis, j in firsts.items() if axis.is_total}
        helpful = {axis.draws for axis, change in totals.items() if change > 0}
        skipped = {axis for axis, change in totals.items() if change < 0 and axis.draws in helpful}
        for rival in rivals:
            if rival in self._findings.outputs:
                numbers = {axis: self._direction(rival, axis).numbers[0] for axis in self._axes(rival)}
                wanted |= self._new(rival, [j for axis, j in numbers.items() if axis not in skipped])
            else:  # it probably shares the leader's streams, so let the survey be a probe too
                wanted.add((rival, next(iter(firsts.values()), _SURVEY)))
        return wanted

    def further(self, system: int, wild: Bools) -> Wanted:
        """The `wild` directions at every rank, where the streams are the system's own."""
        chosen = [self._findings.directions[row] for row in np.flatnonzero(wild).tolist()]
        return self._new(system, [j for d in chosen if d.axis in self._owned.get(system, ()) for j in d.numbers])

    def corners(self, system: int, outputs: Floats, sign: float, findings: ProbeResults) -> Wanted:
        """Axes pushed two at a time: a main and its backup must both fail, and a claim needs an accident and a size.

        In a small model that is every pair. In any model that spikes towards `sign`, it is the two loudest axes
        with each of the others, at more depths.
        """
        axes, own = self._axes(system), findings.outputs.get(system, {})
        if len({axis.draws for axis in axes}) < 2:
            return set()
        singles = [axis for axis in axes if axis.is_single]
        if len(singles) <= 2 * _PAIRED_DRAWS and sum(axis.is_total for axis in axes) == 2 * (len(singles) > 2):
            every = [(a, b) for a, b in itertools.combinations(singles, 2) if a.draws != b.draws]
            if wanted := self._new(system, [self._direction(system, *pair).numbers[_EVEN] for pair in every]):
                return wanted
        low, median, high = np.sort(outputs)[np.arange(1, 4) * len(outputs) // 4]
        firsts = np.array([own.get(self._direction(system, axis).numbers[0], np.nan) for axis in axes])
        spikes = np.where(np.isnan(firsts), 0, sign * (firsts - median))
        spiky = _SPIKY * (high - low)
        if max(spikes.max(), (sign * (outputs - median)).max()) <= spiky:
            return set()
        loudest = [axes[i] for i in np.argsort(-spikes, kind="stable")[:2].tolist() if spikes[i] > 0]
        # Rare, large draws come first: totals move little, and would use up the corners.
        others = sorted(axes, key=lambda axis: axis.is_total)
        pairs = [(loud, other) for loud in loudest for other in others if other.draws != loud.draws]
        corners = [self._direction(system, *pair) for pair in pairs[:_MOST_CORNERS]]
        return self._new(system, [j for corner in corners for j in corner.numbers])

    def run(self, wanted: Wanted) -> Generator[Request, Block, None]:
        """Run these probes, and enter what they give."""
        systems, numbers = np.array(sorted(wanted)).T
        block = yield Request(systems, 1, lane=PROBES, start=numbers)
        self._enter(self._findings, systems, numbers, block.outputs[:, 0])
        for j, ((_, limit), findings) in enumerate(zip(self._contest.limits, self._slacks, strict=False)):
            assert block.responses is not None
            self._enter(findings, systems, numbers, limit.slack(block.responses[:, 0, j]))

    def _enter(self, findings: ProbeResults, systems: Ints, numbers: Ints, values: Floats) -> None:
        outputs = {system: dict(own) for system, own in findings.outputs.items()}
        for system, number, output in zip(systems.tolist(), numbers.tolist(), values.tolist(), strict=True):
            outputs.setdefault(system, {})[number] = output
        findings.enter(list(self._directions.values()), outputs)

    def _axes(self, system: int) -> list[Axis]:
        assert self._contest.tails is not None
        axes, left_out = self._contest.tails(system, _MOST_AXES)
        self.left_out |= dict.fromkeys(left_out)
        return axes

    def _direction(self, system: int, axis: Axis, other: Axis | None = None) -> Direction:
        key = (axis,) if other is None else (axis, other)
        if (direction := self._directions.get(key)) is None:
            top = self._top(axis, RANKS[-1] if other is None else _CORNER_RANKS[0])
            if other is None:
                numbers = [top[rank - 1] for rank in RANKS]
            else:
                scores = other.scores[top]
                numbers = [top[scores[:rank].argmax()] for rank in _CORNER_RANKS]
            direction = self._directions[key] = Direction(
                len(self._directions) if other is None else self._directions[axis,].axis,
                tuple(dict.fromkeys(stream for a in key for stream in a.streams)),
                tuple(map(int, numbers)),
            )
        self._owned.setdefault(system, set()).add(direction.axis)
        return direction

    def _top(self, axis: Axis, depth: int) -> Ints:
        """At least `depth` candidates, from the most extreme on."""
        if len(self._tops.get(axis, ())) < depth:
            top = np.flatnonzero(axis.scores >= np.partition(axis.scores, -depth)[-depth])
            self._tops[axis] = top[np.argsort(-axis.scores[top])]
        return self._tops[axis]

    def _new(self, system: int, numbers: list[int]) -> Wanted:
        done = self._findings.outputs.get(system, {})
        new = [j for j in dict.fromkeys(numbers) if j not in done]
        return {(system, j) for j in new[: MOST_PER_SYSTEM - len(done)]}
