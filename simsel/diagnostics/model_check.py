"""The pilot run behind `check`, which finds out whether a model is fit for selection."""

import time
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.dataset import Dataset
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.diagnostics import assumptions, inspections
from simsel.diagnostics.batch_form import batch_differences
from simsel.diagnostics.capture_gain import CaptureGain, measure_capture_gain
from simsel.diagnostics.seeds import Seeding, watch_seeding
from simsel.diagnostics.side_responses import UnrepeatedResponses, differing_responses, explain_responses
from simsel.diagnostics.synchrony import out_of_step
from simsel.driver.loop import Driver
from simsel.driver.supply import Supply
from simsel.findings import Finding, Message
from simsel.procedures.auto.pilot import Forecast, Pilot
from simsel.protocol import Contest
from simsel.results.check import Check
from simsel.simulation.arguments import System, prepare
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems
from simsel.stats.comparisons import mean_correlation
from simsel.stats.regression import regress

_MAX_SYSTEMS = 12  # which keeps the pilot short, however many systems there are
_WATCHED_REPLICATIONS = 5  # in which every draw's purpose is noted, which is slow
_ROUNDING = 1e-12  # two runs of a replication in one process should agree to this relative difference


@attrs.frozen(kw_only=True)
class _PilotRun:
    """The pilot's replications, and what running some of them again showed.

    Attributes
    ----------
    supply
        It keeps the replications, so that the forecast can read them again.
    samples
        Each system's replications, by its name.
    repeats, leaks, seeds_differ, seconds_per_replication
        As in `Check`.
    unrepeated
        What was found if the response repeated, and some other response did not.
    """

    supply: Supply
    samples: dict[str, Sample]
    repeats: bool
    leaks: bool
    seeds_differ: bool
    seconds_per_replication: float
    unrepeated: UnrepeatedResponses | None


def check_model(simulator: Simulator, systems: Systems, n: int, contest: Contest, rerun: str) -> Check:
    """Run `n` replications of a few of the systems, and every test of the model. `contest` is that of all of them."""
    all_systems, parameter_warnings = prepare(simulator.model.function, systems)
    positions = _evenly_spaced(len(all_systems))
    picked = [all_systems[position] for position in positions]

    pilot = _run_pilot(simulator, picked, n)
    dataset = Dataset.from_samples(pilot.samples)
    outputs = dataset.table()
    controls, control_names = dataset.controls("all", "check")
    seeding = watch_seeding(simulator, picked[-1])
    batch_agrees, batch_warnings = _test_batch_form(simulator, picked, pilot)
    known = None if contest.known is None else contest.known[positions]
    pilots_contest = attrs.evolve(contest, k=len(picked), known=known)
    forecast = _forecast(Pilot(n, len(all_systems)), pilots_contest, pilot.supply)
    capture_gain = _capture_gain(simulator, picked, pilot, seeding)
    streams_out_of_step = _streams_out_of_step(simulator, picked)

    warnings: list[Message] = [*parameter_warnings, *_repetition_warnings(pilot, seeding), *batch_warnings]
    if seeding.constant:
        warnings.append(Finding("constant_seed", generators=seeding.constant))
    control_sums = assumptions.control_sums(outputs, controls, control_names)
    warnings += assumptions.contradicted_controls(control_sums, dataset.systems)
    warnings += pilot.supply.warnings
    warnings += forecast.warnings
    warnings += inspections.left_waiting(dataset)
    warnings += inspections.monitor_found_nothing(dataset)
    notes = _pilot_notes(pilot, seeding, n, len(all_systems)) + capture_gain.notes
    notes += inspections.means_of_quantiles(dataset, simulator.required)
    if pilot.unrepeated is not None and pilot.unrepeated.is_harmless:
        notes.append(pilot.unrepeated.finding)
    elif pilot.unrepeated is not None:
        warnings.append(pilot.unrepeated.finding)

    unwatched = seeding.unwatched
    if simulator.capture and capture_gain.streams:
        unwatched = []  # capture has turned the model's generators into streams, which were watched
    expected_seconds = None
    if forecast.replications is not None:
        expected_seconds = forecast.replications * pilot.seconds_per_replication

    return Check(
        ok=not warnings,
        repeats=pilot.repeats,
        seeds_differ=pilot.seeds_differ,
        leaks=pilot.leaks,
        batch_agrees=batch_agrees,
        correlation=mean_correlation(outputs),
        out_of_step=streams_out_of_step,
        unwatched=unwatched,
        capture=simulator.capture,
        captured=capture_gain.streams,
        capture_gain=capture_gain.ratio,
        capture_gain_interval=capture_gain.interval,
        controls={name: _share_explained(outputs, controls[..., [j]]) for j, name in enumerate(control_names)},
        explained=_share_explained_by_all(outputs, controls),
        tails=forecast.tails,
        seconds_per_replication=pilot.seconds_per_replication,
        expected_replications=forecast.replications,
        expected_seconds=expected_seconds,
        notes=notes,
        warnings=warnings,
        rerun=rerun,
    )


def _evenly_spaced(systems: int) -> Ints:
    """The positions of all the systems if they are few; otherwise of some, from the first to the last."""
    return np.unique(np.linspace(0, systems - 1, _MAX_SYSTEMS).round().astype(int))


def _run_pilot(simulator: Simulator, systems: Sequence[System], n: int) -> _PilotRun:
    """Run one replication twice in a row, then `n` of every system, and then each system's first once more."""
    once = _run_or_raise(simulator, systems[0], 1)
    twice = _run_or_raise(simulator, systems[0], 1)

    k = len(systems)
    supply = Supply(simulator, systems, keep=True)
    started = time.perf_counter()
    windows, _ = supply.take(range(k), [0] * k, [n] * k)
    seconds = time.perf_counter() - started
    samples = {system.name: sample for system, (sample, _) in zip(systems, windows, strict=True)}

    leaks = False
    unrepeated = None
    for system in systems:
        at_first = samples[system.name][:1]
        afterwards = _run_or_raise(simulator, system, 1)
        if not _have_same_responses(at_first, afterwards, simulator):
            leaks = True
        elif unrepeated is None and differing_responses(at_first, afterwards):
            unrepeated = explain_responses(simulator, system, 0, differing_responses(at_first, afterwards))
    return _PilotRun(
        supply=supply,
        samples=samples,
        repeats=_have_same_responses(once, twice, simulator),
        unrepeated=unrepeated,
        leaks=leaks,
        seeds_differ=any(np.ptp(sample.columns[RESPONSE]) > 0 for sample in samples.values()),
        seconds_per_replication=seconds / (n * k),
    )


def _run_or_raise(simulator: Simulator, system: System, n: int) -> Sample:
    """A system's first `n` replications. If one fails, its error is raised."""
    chunk = simulator.run(system, 0, n)
    if chunk.failure is not None:
        raise simulator.error(system.name, len(chunk.sample), chunk.failure)
    return chunk.sample


def _have_same_responses(first: Sample, second: Sample, simulator: Simulator) -> bool:
    """Whether two runs of a replication agree in the response, and in those that have constraints."""
    keys = [RESPONSE, *(OUTPUT + name for name in (*simulator.required, *simulator.pooled))]
    return all(
        np.allclose(first.column(key), second.column(key), rtol=_ROUNDING, atol=0, equal_nan=True) for key in keys
    )


def _repetition_warnings(pilot: _PilotRun, seeding: Seeding) -> list[Finding]:
    warnings = []
    if not pilot.repeats:
        warnings.append(Finding("pilot_does_not_repeat"))
    if pilot.leaks:
        warnings.append(Finding("pilot_leaks_state"))
    if not pilot.seeds_differ and not seeding.varied:
        warnings.append(Finding("pilot_output_is_constant"))
    return warnings


def _test_batch_form(
    simulator: Simulator, systems: Sequence[System], pilot: _PilotRun
) -> tuple[bool | None, list[Finding]]:
    """Whether the NumPy form agrees with the model, or None if none would run; and a warning if it does not."""
    batched = attrs.evolve(simulator, batch=True, timeout=None)
    if not batched.batched:
        return None, []
    samples = list(pilot.samples.values())
    batch_samples = [_run_or_raise(batched, system, len(pilot.samples[system.name])) for system in systems]
    differences = batch_differences(samples, batch_samples)
    if differences:
        return False, [Finding("batch_form_disagrees", differences=differences)]
    return True, []


def _forecast(procedure: Pilot, contest: Contest, supply: Supply) -> Forecast:
    """Start a selection on the pilot's replications, to probe the tails and to forecast its cost."""
    driver = Driver(procedure, contest, supply)
    driver.run()
    forecast: Forecast = driver.engine.answer().evidence
    return forecast


def _capture_gain(simulator: Simulator, systems: Sequence[System], pilot: _PilotRun, seeding: Seeding) -> CaptureGain:
    if not simulator.capture and not seeding.has_own_draws:
        return CaptureGain()
    return measure_capture_gain(simulator, systems, list(pilot.samples.values()))


def _streams_out_of_step(simulator: Simulator, systems: Sequence[System]) -> dict[str, str]:
    """For each stream that falls out of step, a sentence on how."""
    if len(systems) < 2:
        return {}
    findings = out_of_step(simulator, systems, _WATCHED_REPLICATIONS)
    return {name: finding.sentence() for name, finding in findings.items()}


def _pilot_notes(pilot: _PilotRun, seeding: Seeding, n: int, system_count: int) -> list[Finding]:
    """Notes on what the pilot may have missed, and on the generators among the parameters, which simsel reseeds."""
    picked = pilot.supply.systems
    notes = []
    if seeding.varied and not pilot.seeds_differ:
        notes.append(Finding("pilot_may_miss_rare_outcome"))
    seed = pilot.supply.simulator.seed
    notes.append(Finding("pilot_is_rough", n=n, tried=len(picked), systems=system_count, seed=seed))
    labels = [label for system in picked for label, _ in system.generators]
    if labels:
        notes.append(Finding("generators_reseeded", names=list(dict.fromkeys(labels))))
    return notes


def _share_explained_by_all(outputs: Floats, controls: Floats) -> float | None:
    """The share of the variance that the controls explain together; None if there are none, or too many to fit."""
    _, replications, control_count = controls.shape
    residual_dof = replications - control_count - 1
    if control_count == 0 or residual_dof < 2:
        return None
    return _share_explained(outputs, controls)


def _share_explained(outputs: Floats, controls: Floats) -> float:
    """Adjusted R squared, averaged over the systems that vary."""
    varies = np.ptp(outputs, axis=1) > 0
    if not varies.any():
        return 0.0
    fit = regress(outputs[varies], controls[varies])
    unexplained = fit.residual_variance / outputs[varies].var(axis=1, ddof=1)
    return max(0.0, 1 - float(unexplained.mean()))
