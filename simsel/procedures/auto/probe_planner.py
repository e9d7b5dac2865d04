"""Work out which probes to run. They come in waves, because what each wave shows decides the next."""

import itertools

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import constants
from simsel.procedures.auto.pairs import Judge, Pairs
from simsel.procedures.auto.probe_results import Direction, ProbeResults
from simsel.protocol import CANDIDATES, Axis, Contest

# A replication that is not picked for anything. It is run only to see which streams a system draws from.
_SURVEY = CANDIDATES
_BALANCED_CORNER = 2  # the position in `CORNER_DEPTHS` that is equally far out on both axes

Wave = set[tuple[int, int]]  # each probe's system, and its number in the lane of probes


class ProbePlanner:
    """Each method returns probes that have not been run yet. `results` are those of the response."""

    def __init__(self, contest: Contest, results: ProbeResults) -> None:
        self.left_out: dict[str, None] = {}  # streams with too many draws to probe in full
        self._contest = contest
        self._results = results
        self._directions: dict[tuple[Axis, ...], Direction] = {}
        self._most_extreme: dict[Axis, Ints] = {}
        self._own_axes: dict[int, set[int]] = {}  # by system: each `Direction.axis` that it draws from

    @property
    def directions(self) -> list[Direction]:
        """All that have been planned so far."""
        return list(self._directions.values())

    def for_pairs(self, judge: Judge, leader: int, judged: list[Pairs]) -> Wave:
        """The next wave for the leader and its nearest rivals: the opening, then corners, then further ranks."""
        rivals = np.concatenate([pairs.rivals for pairs in judged])
        leads = np.concatenate([pairs.lead_means for pairs in judged])
        nearest = rivals[np.lexsort((rivals, leads))[: constants.PROBED_RIVALS]].tolist()
        wave = self.opening(leader, nearest, judged[0].leaders_mean)
        if wave:
            return wave
        wave = self.corners(leader, judge.history.of(leader), -1, self._results)
        for rival in nearest:
            wave |= self.corners(rival, judge.history.of(rival), 1, self._results)
        if wave or not self._results.directions:
            return wave
        return self._further_for_pairs(judge, leader, judged, nearest)

    def _further_for_pairs(self, judge: Judge, leader: int, judged: list[Pairs], nearest: list[int]) -> Wave:
        """The other ranks of each direction in which a probe showed a loss beyond the seen jump.

        A system that strays that far by itself runs them first, since if its tail is smooth the other need not.
        """
        first = Wave()
        then = Wave()
        for pairs in judged:
            rows = np.flatnonzero(np.isin(pairs.rivals, nearest))
            losses = judge.probed_losses(leader, pairs, rows)
            exceeded = np.asarray((losses > pairs.seen_jumps[rows, None, None]).any(axis=2))
            for row, directions in zip(rows.tolist(), exceeded, strict=True):
                if not directions.any():
                    continue
                rival = int(pairs.rivals[row])
                falls = pairs.leaders_mean - self._results.table(leader)
                rises = self._results.table(rival) - pairs.rivals_means[row]
                first |= self.further(leader, directions & (falls > pairs.seen_jumps[row]).any(axis=1))
                first |= self.further(rival, directions & (rises > pairs.seen_jumps[row]).any(axis=1))
                then |= self.further(leader, directions) | self.further(rival, directions)
        return first or then

    def opening(self, leader: int, rivals: list[int], leaders_mean: float | None = None) -> Wave:
        """A survey of each system's streams, and then the most extreme candidate on each of its axes.

        The leader goes first. Given its mean, the rivals then skip the axes on which they are unlikely to rise.
        """
        if leader not in self._results.outputs:
            return {(leader, _SURVEY)}
        leaders_probes = self._most_extreme_probes(leader)
        wave = self._not_yet_run(leader, list(leaders_probes.values()))
        if wave:
            return wave
        skipped = set() if leaders_mean is None else self._harmful_totals(leader, leaders_probes, leaders_mean)
        for rival in rivals:
            if rival in self._results.outputs:
                probes = self._most_extreme_probes(rival)
                wave |= self._not_yet_run(rival, [number for axis, number in probes.items() if axis not in skipped])
            else:
                # It probably shares the leader's streams, so one of the leader's probes can be its survey too.
                wave.add((rival, next(iter(leaders_probes.values()), _SURVEY)))
        return wave

    def _harmful_totals(self, leader: int, probes: dict[Axis, int], leaders_mean: float) -> set[Axis]:
        """The ends of totals that hurt the leader, where the other end helps it. They probably hurt a rival too."""
        outputs = self._results.outputs[leader]
        changes = {axis: outputs.get(number, np.nan) - leaders_mean for axis, number in probes.items() if axis.is_total}
        helpful_draws = {axis.draws for axis, change in changes.items() if change > 0}
        return {axis for axis, change in changes.items() if change < 0 and axis.draws in helpful_draws}

    def further(self, system: int, directions: Bools) -> Wave:
        """Every rank of these directions, where they push the system's own streams."""
        own_axes = self._own_axes.get(system, set())
        numbers: list[int] = []
        for row in np.flatnonzero(directions).tolist():
            direction = self._results.directions[row]
            if direction.axis in own_axes:
                numbers += direction.numbers
        return self._not_yet_run(system, numbers)

    def corners(self, system: int, outputs: Floats, sign: float, results: ProbeResults) -> Wave:
        """Probes that push two axes at once, as when a machine and its backup must both fail.

        `outputs` and `results` are of one quantity, and `sign` is the way in which a change of it would be a loss.
        """
        axes = self._axes(system)
        if len({axis.draws for axis in axes}) < 2:
            return set()
        return self._every_corner(system, axes) or self._corners_of_spikes(system, axes, outputs, sign, results)

    def _every_corner(self, system: int, axes: list[Axis]) -> Wave:
        """In a model of only a few single draws, one probe for every two of them."""
        singles = [axis for axis in axes if axis.is_single]
        totals = [axis for axis in axes if axis.is_total]
        # Each draw has two axes, and so does the total of several. Any other total is of a stream with many draws.
        totals_of_singles = 2 if len(singles) > 2 else 0
        if len(singles) > 2 * constants.PAIRED_DRAWS or len(totals) != totals_of_singles:
            return set()
        corners = [self._direction(system, a, b) for a, b in itertools.combinations(singles, 2) if a.draws != b.draws]
        return self._not_yet_run(system, [corner.numbers[_BALANCED_CORNER] for corner in corners])

    def _corners_of_spikes(
        self, system: int, axes: list[Axis], outputs: Floats, sign: float, results: ProbeResults
    ) -> Wave:
        """If the output has spiked: the two axes that moved it most, each with the other axes, at every depth."""
        lower, median, upper = np.sort(outputs)[np.arange(1, 4) * len(outputs) // 4]
        own = results.outputs.get(system, {})
        probed = np.array([own.get(self._direction(system, axis).numbers[0], np.nan) for axis in axes])
        spikes = np.where(np.isnan(probed), 0, sign * (probed - median))
        largest = max(spikes.max(), (sign * (outputs - median)).max())
        if largest <= constants.SPIKE * (upper - lower):
            return set()
        strongest = [axes[i] for i in np.argsort(-spikes, kind="stable")[:2].tolist() if spikes[i] > 0]
        # Totals come last: they move little, and would use up the corners.
        others = sorted(axes, key=lambda axis: axis.is_total)
        combinations = [(axis, other) for axis in strongest for other in others if other.draws != axis.draws]
        corners = [self._direction(system, a, b) for a, b in combinations[: constants.MOST_CORNERS]]
        return self._not_yet_run(system, [number for corner in corners for number in corner.numbers])

    def _axes(self, system: int) -> list[Axis]:
        assert self._contest.tails is not None
        axes, left_out = self._contest.tails(system, constants.MOST_AXES)
        self.left_out |= dict.fromkeys(left_out)
        return axes

    def _most_extreme_probes(self, system: int) -> dict[Axis, int]:
        """The number of the most extreme candidate on each of the system's axes."""
        return {axis: self._direction(system, axis).numbers[0] for axis in self._axes(system)}

    def _direction(self, system: int, *axes: Axis) -> Direction:
        """The direction along one axis, or towards the corner of two. It is noted as one of this system's own."""
        direction = self._directions.get(axes)
        if direction is None:
            direction = self._directions[axes] = self._new_direction(axes)
        self._own_axes.setdefault(system, set()).add(direction.axis)
        return direction

    def _new_direction(self, axes: tuple[Axis, ...]) -> Direction:
        streams = tuple(dict.fromkeys(stream for axis in axes for stream in axis.streams))
        if len(axes) == 1:
            candidates = self._ranked_candidates(axes[0], constants.PROBE_RANKS[-1])
            numbers = tuple(int(candidates[rank - 1]) for rank in constants.PROBE_RANKS)
            return Direction(len(self._directions), streams, numbers)
        first, second = axes
        candidates = self._ranked_candidates(first, constants.CORNER_DEPTHS[0])
        scores = second.scores[candidates]
        numbers = tuple(int(candidates[scores[:depth].argmax()]) for depth in constants.CORNER_DEPTHS)
        return Direction(self._directions[(first,)].axis, streams, numbers)

    def _ranked_candidates(self, axis: Axis, depth: int) -> Ints:
        """At least `depth` candidates, from the most extreme on."""
        if len(self._most_extreme.get(axis, ())) < depth:
            least_score = np.partition(axis.scores, -depth)[-depth]
            candidates = np.flatnonzero(axis.scores >= least_score)
            self._most_extreme[axis] = candidates[np.argsort(-axis.scores[candidates])]
        return self._most_extreme[axis]

    def _not_yet_run(self, system: int, numbers: list[int]) -> Wave:
        """Those of these probes that the system has not run, and has room for."""
        done = self._results.outputs.get(system, {})
        new = [number for number in dict.fromkeys(numbers) if number not in done]
        room = constants.MOST_PROBES_EACH - len(done)
        return {(system, number) for number in new[:room]}
