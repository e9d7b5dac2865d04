"""Before a store is reused, run some of its replications again, and see that they come out the same."""

import math
import re
from typing import Any

import attrs
import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, STREAM, Numbers, Sample, changed_constants
from simsel.diagnostics.repetition import Repetition, differing, likely_cause
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import listing
from simsel.simulation.reachable_state import has_sets_of_text
from simsel.simulation.returns import as_number
from simsel.simulation.simulator import Chunk
from simsel.store import Store
from simsel.store.provenance import refusal
from simsel.store.rows import COMPUTED

_MOST_SYSTEMS = 6
_MOST_DOUBTFUL = 24
_FORMAT_1_FUNCTION = re.compile(COMPUTED + "[0-9a-f]{32}")


@attrs.frozen
class _Trial:
    """A saved replication, and the same one run now."""

    name: str
    row: int
    number: int
    saved: Sample
    fresh: Chunk
    scale: float
    decisive: tuple[str, ...]

    def under(self, column: str) -> "_Trial":
        """With this saved column as the response, if it is there."""
        columns = {key: x for key, x in self.saved.columns.items() if key != RESPONSE and not key.startswith(COMPUTED)}
        finite = column in self.saved.columns and np.isfinite(self.saved.columns[column]).all()
        response = {RESPONSE: self.saved.columns[column]} if finite else {}
        return attrs.evolve(self, saved=Sample(columns | response, self.saved.constants))

    def differences(self) -> list[str]:
        """Side responses may be clock times, so count only if they have limits or the response was not saved."""
        fresh, saved = self.fresh.sample, self.saved.columns
        if self.fresh.failure is not None:
            return []
        shared = [key for key in saved if key in fresh.columns and not key.startswith(STREAM)]
        columns = [key for key in shared if RESPONSE not in saved or not key.startswith(OUTPUT) or key in self.decisive]
        return differing(self.saved, fresh, columns, self.scale)


def resume(store: Store, supply: Supply, pool: Pool | None, repetition: Repetition, reuse: bool) -> list[str]:
    """Refuse a store whose numbers the model no longer gives, and return notes for the result."""
    tester, trials = _trials(store, supply, pool)
    if store.response.startswith(COMPUTED):
        store.use_response(_column_of_function(store, trials, supply.simulator.response, reuse))
    trials = [trial.under(store.response) for trial in trials]
    changes, untested = _changes(trials, tester, store)
    if untested:
        repetition.alarm(untested)
    if changes and not reuse:
        edited = [f"{listing(store.found.edited)} has been edited"] * bool(store.found.edited)
        advice = "To resume, put the model and all that it reads back as they were, or give reuse=True (--reuse)."
        raise refusal(store.name, changes + edited, advice)
    if changes := store.found.changes + changes:
        repetition.alarm(f"The store {store.name} was reused as asked, although {changes[0]}. This mixes two models.")
        return store.unusable()
    doubts = [f"{listing(store.found.edited, 4)} has changed"] * bool(store.found.edited)
    if store.found.doubtful and "model" not in store.facts:  # format 1 kept nothing to compare objects by
        doubts.append(f"a parameter of {listing(store.found.doubtful, 4)} may have changed")
    tested = f" Saved replications that were run again ({len(trials)}) came out the same." * bool(
        trials and not untested
    )
    note = (
        f"Since the store {store.name} was begun, {' and '.join(doubts)}.{tested} If that alters a rare branch of the "
        "model, give afresh=True."
    )
    return [*[note] * bool(doubts), *store.unusable()]


def _changes(trials: list[_Trial], tester: Supply, store: Store) -> tuple[list[str], str | None]:
    """How the model has changed; and a warning, if its replications cannot be tested."""
    changes = []
    for trial in trials:
        if trial.fresh.failure is not None and RESPONSE in trial.saved.columns:
            changes.append(f"{trial.name} now fails: {trial.fresh.failure.reason}")
        elif trial.fresh.failure is None and changed_constants(trial.saved.constants, trial.fresh.sample.constants):
            changes.append(f"{trial.name} now declares other controls, strata or terms")
    suspect = next((trial for trial in trials if trial.differences()), None)
    if suspect is None:
        return changes, None
    if tester.simulator.labels and not store.facts.get("reseeded"):
        return changes, (
            f"The store {store.name} was begun before simsel seeded {listing(tester.simulator.labels, 3)}, so its "
            "replications were reused untested. If the model has changed, or those came from workers or from more "
            "than one run, give afresh=True."
        )
    (again,) = tester.again([(suspect.row, suspect.number)])
    unsteady = differing(suspect.fresh.sample, again.sample, list(suspect.saved.columns), suspect.scale)
    for trial in trials:
        for key in (key for key in trial.differences() if key not in unsteady and RESPONSE not in unsteady):
            was, now = trial.saved.columns[key][0], trial.fresh.sample.columns[key][0]
            what = "" if key == RESPONSE else f" for {key.removeprefix(OUTPUT)!r}"
            unedited = not (store.found.edited or store.found.reset or store.found.doubtful)
            if unedited and has_sets_of_text(tester.simulator.surroundings(tester.systems)):
                return changes, (
                    f"In the store {store.name}, {trial.name} gave {was:.10g}{what} and now gives {now:.10g}. It was "
                    "reused, since the cause may be a loop over a set of text, whose order differs from run to run: "
                    "sort it. If instead the model or its data have changed, the answer is wrong: give afresh=True."
                )
            return [f"{trial.name} gave {was:.10g}{what} and now gives {now:.10g}", *changes], None
    if not differing(suspect.fresh.sample, again.sample, [RESPONSE], suspect.scale):
        return changes, None  # only a side response varies
    return changes, (
        f"The model does not repeat, so the store {store.name} was reused untested. If it or its response has "
        f"changed, give afresh=True. {likely_cause([], [])}"
    )


def _trials(store: Store, supply: Supply, pool: Pool | None) -> tuple[Supply, list[_Trial]]:
    """The supply that ran them, and a few saved replications of a few systems, each with its fresh run."""
    rows, unsure = [row for row, x in enumerate(supply.systems) if x.name in store.found.ids], set(store.found.doubtful)
    doubtful = [row for row in rows if supply.systems[row].name in unsure]
    # A selection gave the most replications to its winner and the nearest rival, on which the answer rests.
    leading = sorted(rows, key=lambda row: -store.count(supply.systems[row].name))[:2]
    most = _MOST_DOUBTFUL if store.found.edited or store.found.reset else _MOST_SYSTEMS - len(leading)
    everyone = rows if len(rows) <= _MOST_SYSTEMS else _spread(rows, most)
    rows = list(dict.fromkeys([*leading, *everyone, *_spread(doubtful, _MOST_DOUBTFUL)]))
    for crn in supply.simulator.crn, not supply.simulator.crn:
        if saved := {row: found for row in rows if (found := store.saved(supply.systems[row].name, crn))}:
            break
    picks = []
    for i, (row, found) in enumerate(saved.items()):
        typical, milder, wildest, scale = _telling({j: numbers for j, (numbers, _) in found.items()}, store.response)
        for j in dict.fromkeys([typical, milder, wildest] if i == 0 else [wildest] if i % 2 else [typical]):
            picks.append((row, j, Sample({key: np.array([x]) for key, x in found[j][0].items()}, found[j][1]), scale))
    tester = supply
    if picks and crn != supply.simulator.crn:
        tester = Supply(attrs.evolve(supply.simulator, crn=crn), supply.systems, pool)
    fresh = tester.again([(row, j) for row, j, _, _ in picks])
    return tester, [
        _Trial(
            f"replication {j} of system {supply.systems[row].name!r}",
            row,
            j,
            was,
            chunk,
            scale,
            supply.simulator.decisive,
        )
        for (row, j, was, scale), chunk in zip(picks, fresh, strict=True)
    ]


def _telling(saved: dict[int, Numbers], response: str) -> tuple[int, int, int, float]:
    """The median replication, the nearer extreme and the further, which may be a rare branch; and their size."""
    first = next(iter(saved.values()))
    column = response if response in first else next(iter(first))
    values = {j: x for j, numbers in saved.items() if math.isfinite(x := numbers.get(column, math.nan))}
    values = values or dict.fromkeys(saved, 0.0)
    ranked = sorted(values, key=values.__getitem__)
    typical = ranked[len(ranked) // 2]
    milder, wildest = sorted([ranked[0], ranked[-1]], key=lambda j: abs(values[j] - values[typical]))
    return typical, milder, wildest, max(map(abs, values.values()))


def _spread(rows: list[int], most: int) -> list[int]:
    return rows if len(rows) <= most else [rows[i * (len(rows) - 1) // (most - 1)] for i in range(most)]


def _column_of_function(store: Store, trials: list[_Trial], function: Any, reuse: bool) -> str:
    """Where a response function's values are: under its label if they still come out the same, or else anew."""
    columns = sorted(store.columns())
    own = [column for column in columns if column.partition("#")[0] == store.response]
    unlabelled = [column for column in columns if _FORMAT_1_FUNCTION.fullmatch(column)]
    for column in own + unlabelled:
        tested = [trial.under(column) for trial in trials if column in trial.saved.columns]
        same = not any(RESPONSE in trial.differences() for trial in tested)
        if same and (column in own or any(trial.fresh.failure is None for trial in tested)):
            return column
    anew = f"{store.response}#{len(own) + 1}" if own else store.response
    # The model does not repeat, or it or the function has changed. The saved outputs may tell which.
    recomputed = [(_applied(function, trial.saved), trial.saved.columns) for trial in trials]
    if recomputed and all(value is not None for value, _ in recomputed):
        for column in own + unlabelled:
            pairs = np.array([(value, saved[column][0]) for value, saved in recomputed if column in saved])
            if len(pairs) and np.allclose(pairs[:, 0], pairs[:, 1], rtol=1e-12, atol=0):
                return column
        return anew
    comparable = any(key.startswith(OUTPUT) for trial in trials for key in trial.saved.columns)
    if comparable and not reuse and not any(trial.under("").differences() for trial in trials):
        return anew
    return own[-1] if own else unlabelled[0] if len(unlabelled) == 1 else anew


def _applied(function: Any, saved: Sample) -> float | None:
    """A response function's value on a replication's saved outputs, if those are all that it needs."""
    try:
        return as_number(
            function({key.removeprefix(OUTPUT): float(saved.columns[key][0]) for key in saved.keys(OUTPUT)})
        )
    except Exception:
        return None
