"""Choose a few of a store's replications, and run them again."""

import collections
import math

import attrs
import numpy as np

from simsel.data.sample import NOTED, OUTPUT, RESPONSE, STREAM, Sample
from simsel.diagnostics.differences import differing_columns
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.simulation.simulator import Chunk
from simsel.store import Store
from simsel.store.rows import SavedReplication, is_response

# Each system that is tested costs a replication, and adds to the chance of seeing a change that touches few systems.
_MAX_SYSTEMS = 6
_MAX_SUSPECT_SYSTEMS = 24  # when a file, a setting or a parameter is seen to differ
_LEADING_SYSTEMS = 2
_MAX_SEARCHED = 2000  # of a system's replications, for the median and the extremes; this bounds the time to open


@attrs.frozen(kw_only=True)
class Rerun:
    """A saved replication, and the same one run now.

    Attributes
    ----------
    system, row, number
        The system's name, its position in the supply, and the replication's number.
    version
        The number of the version of the model that wrote it.
    response_scale
        The size of the system's responses, by which rounding is judged.
    constrained
        The columns of the responses that have constraints.
    """

    system: str
    row: int
    number: int
    version: int
    saved: Sample
    fresh: Chunk
    response_scale: float
    constrained: tuple[str, ...]

    def with_saved_response(self, column: str | None) -> "Rerun":
        """With this saved column as the saved response; or with none, if there is no finite value there."""
        columns = {key: values for key, values in self.saved.columns.items() if not is_response(key)}
        if column is not None and column in self.saved.columns:
            response = self.saved.columns[column]
            if np.isfinite(response).all():
                columns[RESPONSE] = response
        return attrs.evolve(self, saved=Sample(columns, self.saved.constants))

    def changed_columns(self) -> list[str]:
        """The columns that came out differently. There are none if the fresh run failed."""
        if self.fresh.failure is not None:
            return []
        columns = [key for key in self.saved.columns if self._is_compared(key)]
        return differing_columns(self.saved, self.fresh.sample, columns, self.response_scale)

    def _is_compared(self, key: str) -> bool:
        return key in self.fresh.sample.columns and not key.startswith((STREAM, NOTED))

    def is_side_response(self, key: str) -> bool:
        """Whether this column is a response that no decision rests on."""
        return key.startswith(OUTPUT) and key not in self.constrained and RESPONSE in self.saved.columns


@attrs.frozen
class _Pick:
    """A saved replication that is to be run again."""

    row: int
    replication: SavedReplication
    response_scale: float


def rerun_some_saved(store: Store, supply: Supply, pool: Pool | None) -> tuple[list[Rerun], Supply]:
    """A few saved replications of a few systems, each with its fresh run; and the supply that ran them.

    If the store has replications only with the other setting of common random numbers, those are run.
    """
    rows = _rows_to_test(store, supply)
    crn = supply.simulator.crn
    picks = _pick_replications(store, supply, rows, crn)
    if not picks:
        picks = _pick_replications(store, supply, rows, not crn)
        if picks:
            supply = Supply(attrs.evolve(supply.simulator, crn=not crn), supply.systems, pool)
    picks += _pick_other_versions(store, supply, picks)

    chunks = supply.again([(pick.row, pick.replication.number) for pick in picks])
    reruns = []
    for pick, chunk in zip(picks, chunks, strict=True):
        columns = {key: np.array([value]) for key, value in pick.replication.values.items()}
        rerun = Rerun(
            system=supply.systems[pick.row].name,
            row=pick.row,
            number=pick.replication.number,
            version=pick.replication.version,
            saved=Sample(columns, pick.replication.constants),
            fresh=chunk,
            response_scale=pick.response_scale,
            constrained=tuple(OUTPUT + name for name in supply.simulator.required),
        )
        reruns.append(rerun)
    return reruns, supply


def _rows_to_test(store: Store, supply: Supply) -> list[int]:
    """The positions in the supply of the systems to test, with the most important first."""
    match = store.match
    names = [system.name for system in supply.systems]
    saved_rows = [row for row, name in enumerate(names) if name in match.system_ids]

    # A selection gave the most replications to its winner and the nearest rival, on which the answer rests.
    by_count = sorted(saved_rows, key=lambda row: -store.count(names[row]))
    leading = by_count[:_LEADING_SYSTEMS]

    if len(saved_rows) <= _MAX_SYSTEMS:
        spread = saved_rows
    elif match.is_model_changed:
        spread = _evenly_spaced(saved_rows, _MAX_SUSPECT_SYSTEMS)
    else:
        spread = _evenly_spaced(saved_rows, _MAX_SYSTEMS - _LEADING_SYSTEMS)

    uncertain_names = set(match.uncertain_systems)
    uncertain_rows = [row for row in saved_rows if names[row] in uncertain_names]
    uncertain = _evenly_spaced(uncertain_rows, _MAX_SUSPECT_SYSTEMS)
    return list(dict.fromkeys(leading + spread + uncertain))


def _evenly_spaced(rows: list[int], most: int) -> list[int]:
    """At most `most` of the rows, from the first to the last."""
    if len(rows) <= most:
        return rows
    return [rows[i * (len(rows) - 1) // (most - 1)] for i in range(most)]


def _pick_replications(store: Store, supply: Supply, rows: list[int], crn: bool) -> list[_Pick]:
    """The first system's median and extreme replications; then of the others, an extreme and a median in turn.

    An extreme one may have come from a rare branch of the model.
    """
    picks = []
    systems_picked = 0
    for row in rows:
        saved = store.first_replications(supply.systems[row].name, crn, _MAX_SEARCHED)
        if not saved:
            continue
        responses = _finite_responses(saved, store.response)
        median, nearer_extreme, further_extreme = _median_and_extremes(responses)
        if systems_picked == 0:
            numbers = [median, nearer_extreme, further_extreme]
        elif systems_picked % 2 == 1:
            numbers = [further_extreme]
        else:
            numbers = [median]
        systems_picked += 1

        by_number = {replication.number: replication for replication in saved}
        response_scale = max(abs(response) for response in responses.values())
        for number in dict.fromkeys(numbers):
            picks.append(_Pick(row, by_number[number], response_scale))
    return picks


def _pick_other_versions(store: Store, supply: Supply, picks: list[_Pick]) -> list[_Pick]:
    """A few replications of each version of the model that wrote some of this run's, where `picks` has few or none."""
    if len(store.match.versions) < 2:
        return []
    picked = collections.Counter(pick.replication.version for pick in picks)
    known = {(pick.row, pick.replication.number) for pick in picks}
    more = []
    for row, system in enumerate(supply.systems):
        if system.name not in store.match.system_ids:
            continue
        for first in store.first_of_each_version(system.name, supply.simulator.crn):
            if picked[first.version] < _MAX_SYSTEMS and (row, first.number) not in known:
                picked[first.version] += 1
                response_scale = abs(_finite_responses([first], store.response)[first.number])
                more.append(_Pick(row, first, response_scale))
    return more


def _finite_responses(saved: list[SavedReplication], column: str) -> dict[int, float]:
    """By replication's number, the finite values of this column, or of the first column if this was not saved.

    If none is finite, every replication counts as zero.
    """
    if column not in saved[0].values:
        column = next(iter(saved[0].values))
    responses = {}
    for replication in saved:
        response = replication.values.get(column, math.nan)
        if math.isfinite(response):
            responses[replication.number] = response
    if not responses:
        return {replication.number: 0.0 for replication in saved}
    return responses


def _median_and_extremes(responses: dict[int, float]) -> tuple[int, int, int]:
    """The numbers of the median replication, of the extreme one that is nearer to it, and of the further one."""
    ranked = sorted(responses, key=lambda number: responses[number])
    lowest = ranked[0]
    median = ranked[len(ranked) // 2]
    highest = ranked[-1]
    if responses[median] - responses[lowest] > responses[highest] - responses[median]:
        return median, highest, lowest
    return median, lowest, highest
