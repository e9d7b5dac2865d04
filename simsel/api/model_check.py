"""`check`: a short pilot run, before a long selection."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.api.rerun import call_text, model_text
from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.data.sample import RESPONSE, Sample, changed_constants
from simsel.diagnostics import assumptions
from simsel.diagnostics.capture_gain import try_capture
from simsel.diagnostics.seeds import CONSTANT_SEED, watch_seeding
from simsel.diagnostics.synchrony import out_of_step
from simsel.driver.loop import Driver
from simsel.driver.supply import Supply
from simsel.errors import SimselError, listing, names_text, number_between, whole_number
from simsel.procedures.auto.pilot import Pilot
from simsel.protocol import Contest
from simsel.results.check import Check
from simsel.runs.options import DEFAULTS
from simsel.runs.session import new_simulator, reseeding_notes
from simsel.runs.specification import checked_alpha, sign_of
from simsel.simulation.arguments import System, prepare
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import as_systems
from simsel.stats.comparisons import mean_correlation
from simsel.stats.regression import regress

_MOST_SYSTEMS = 12
_WATCHED_REPLICATIONS = 5
_RARE_OUTCOME = (
    "Every replication gave the same output, although its random numbers differed. A rare outcome may not have come "
    "up: try more replications."
)


def check(
    model: Callable[..., Any],
    systems: Any,
    n: int = 30,
    *,
    goal: str | None = None,
    delta: float | None = None,
    alpha: float = 0.05,
    response: Response = None,
    seed: int | None = 0,
    timeout: float | None = None,
    capture: bool = False,
) -> Check:
    """Run a pilot of up to twelve of the systems, and report whether the model is fit for selection.

    It probes the tails of their streams too, and measures what ``capture`` gains whether or not that is on.

    Parameters
    ----------
    model, systems
        As for `select`.
    n : int
        The replications of each system; at least 5.
    goal, delta : optional
        As for `select`. Given both, it forecasts what `select` will take.
    alpha, response, seed, timeout, capture
        As for `select`.

    Returns
    -------
    Check
        If it is not ``ok``, its ``warnings`` say what to mend.

    Examples
    --------
    >>> simsel.check(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2])).ok
    True

    A model that fixes its own seed fails:

    >>> import random
    >>> pilot = simsel.check(lambda size: random.Random(42).uniform(0, size), simsel.grid(size=[1, 2]))
    >>> pilot.ok, pilot.seeds_differ
    (False, False)
    """
    named, n, alpha = as_systems(systems), whole_number("n", n, 5), checked_alpha(alpha)
    if delta is not None and goal is None:
        raise SimselError('A forecast needs the goal, "min" or "max", as well as delta.')
    sign, delta = sign_of(goal or "max"), None if delta is None else number_between("delta", delta, 0)
    simulator = new_simulator(
        model, response, seed, True, DEFAULTS | {"batch": False, "timeout": timeout, "capture": capture}
    )
    prepared, cautions = prepare(simulator.model.function, named)
    picked = [prepared[i] for i in np.unique(np.linspace(0, len(prepared) - 1, _MOST_SYSTEMS).round().astype(int))]

    # A, A again, then all the rest, and A once more.
    before, again = _run(simulator, picked[0], 1), _run(simulator, picked[0], 1)
    supply, started = Supply(simulator, picked, keep=True), time.perf_counter()
    windows = supply.take(range(len(picked)), [0] * len(picked), [n] * len(picked))[0]
    seconds = (time.perf_counter() - started) / (n * len(picked))
    samples = {system.name: sample for system, (sample, _) in zip(picked, windows, strict=True)}
    repeats = _same(before, again)
    after = {system.name: _run(simulator, system, 1) for system in picked}
    leaks = not all(_same(after[name], sample[:1]) for name, sample in samples.items())
    dataset = Dataset.from_samples(samples)
    outputs = dataset.table()
    controls, control_names = dataset.controls("all", "check")
    seeds_differ = bool(np.ptp(outputs, axis=1).any())
    seeding = watch_seeding(simulator, picked[-1])
    disagreements = None if simulator.model.batch is None else _batch_faults(simulator, picked, samples)

    cautions += _faults(repeats, seeds_differ or seeding.varied, leaks, disagreements)
    if seeding.constant:
        cautions.append(CONSTANT_SEED.format(names_text(seeding.constant)))
    cautions += assumptions.contradicted_controls(
        assumptions.control_sums(outputs, controls, control_names), list(samples)
    )
    driver = Driver(Pilot(n, len(prepared)), Contest(len(picked), delta or 0.0, alpha, True, sign), supply)
    driver.run()
    forecast = driver.engine.answer().evidence
    expected, cautions = forecast.replications, cautions + supply.warnings + forecast.warnings
    which = "each system" if len(picked) == len(prepared) else f"{len(picked)} of the {len(prepared):,} systems"
    notes = [f"These figures are rough: they come from {n} replications of {which}, with seed {simulator.seed}."]
    if seeding.varied and not seeds_differ:
        notes.insert(0, _RARE_OUTCOME)
    notes += reseeding_notes(simulator, picked)
    tried = try_capture(simulator, picked, samples, seeding.has_own_draws)
    return Check(
        ok=not cautions,
        repeats=repeats,
        seeds_differ=seeds_differ,
        leaks=leaks,
        batch_agrees=None if disagreements is None else not disagreements,
        correlation=mean_correlation(outputs),
        out_of_step=out_of_step(simulator, picked, _WATCHED_REPLICATIONS) if len(picked) > 1 else {},
        unwatched=seeding.unwatched if not (capture and tried.streams) else [],
        capture=simulator.capture,
        captured=tried.streams,
        capture_gain=tried.gain,
        capture_gain_interval=tried.interval,
        controls={name: _explained(outputs, controls[..., [j]]) for j, name in enumerate(control_names)},
        explained=_explained(outputs, controls) if 0 < len(control_names) < n - 2 else None,
        tails=forecast.tails,
        seconds_per_replication=seconds,
        expected_replications=expected,
        expected_seconds=None if expected is None else expected * seconds,
        notes=notes + tried.notes,
        warnings=cautions,
        rerun=call_text(
            "check",
            model_text(model, named),
            n=n,
            goal=goal,
            delta=delta,
            response=response,
            seed=simulator.seed,
            capture=capture or None,
        ),
    )


def _run(simulator: Simulator, system: System, n: int) -> Sample:
    chunk = simulator.run(system, 0, n)
    if chunk.failure is not None:
        raise simulator.error(system.name, len(chunk.sample), chunk.failure)
    return chunk.sample


def _same(a: Sample, b: Sample) -> bool:
    return bool(np.allclose(a.columns[RESPONSE], b.columns[RESPONSE], rtol=1e-12, atol=0))


def _faults(repeats: bool, seeds_differ: bool, leaks: bool, disagreements: list[str] | None) -> list[str]:
    found = []
    if not repeats:
        found.append(
            "The same seed gave different outputs. The model has randomness that simsel does not seed, such as "
            "numpy.random.default_rng() with no seed, or it keeps state. Take a `seed` parameter and pass it on."
        )
    if leaks:
        found.append(
            "A replication gave another output after others had run. Unless its randomness is unseeded, state leaks "
            "between replications, through a global list or a class attribute, say. Create all state inside the model."
        )
    if not seeds_differ:
        found.append(
            "Every replication gave the same output. If the model is meant to be random, it fixes its own seed, "
            "or only a rare outcome differs."
        )
    if disagreements:
        found.append(
            f"The batch form disagrees with the model on {listing(disagreements)}. Mend it, or use batch=False."
        )
    return found


def _batch_faults(simulator: Simulator, systems: Sequence[System], samples: dict[str, Sample]) -> list[str]:
    """The columns in which the NumPy form differs from the model."""
    batched, faults = attrs.evolve(simulator, batch=True, timeout=None), {}
    for system in systems:
        single = samples[system.name]
        batch = _run(batched, system, len(single))
        if changed_constants(single.constants, batch.constants):
            faults["the known means or probabilities"] = True
        for key in single.columns | batch.columns:
            scale = np.abs(np.nan_to_num(single.column(key))).max()
            if not np.allclose(
                single.column(key), batch.column(key), rtol=0, atol=1e-8 * scale + 1e-12, equal_nan=True
            ):
                faults[key] = True
    return list(faults)


def _explained(outputs: Floats, controls: Floats) -> float:
    """Adjusted R squared, averaged over the systems that vary."""
    varying = np.ptp(outputs, axis=1) > 0
    if not varying.any():
        return 0.0
    left = regress(outputs[varying], controls[varying]).residual_variance / outputs[varying].var(axis=1, ddof=1)
    return max(0.0, 1 - float(left.mean()))
