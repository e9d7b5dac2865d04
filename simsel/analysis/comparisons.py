"""Compare or screen systems on a fixed set of replications."""

import math
from typing import Any

import attrs
import numpy as np

from simsel.analysis.comparison_warnings import jump_warnings, pairing_warnings, sample_warnings
from simsel.analysis.estimator import IntervalEstimator
from simsel.analysis.loading import identifiers_of
from simsel.analysis.methods import ChosenMethod, ComparisonSettings, choose_method, load_dataset, outputs_and_controls
from simsel.analysis.wider_margins import shape_of_leads, widened_margins
from simsel.arrays import Bools, Floats, Ints
from simsel.data.dataset import Dataset
from simsel.findings import Finding, Message
from simsel.procedures import multiple_comparisons
from simsel.procedures.two_stage import SCREENS
from simsel.results.comparison import Comparison, Screening
from simsel.results.naming import Naming
from simsel.stats.comparisons import Margins, best_comparisons, mean_correlation
from simsel.stats.intervals import signed_interval
from simsel.stats.regression import RegressionFit, regress
from simsel.stats.shares import is_zero_or_one

# The intervals have enough decimals to show a hundredth of this many standard errors.
_RESOLUTION = 3


def compare_systems(
    source: Any, settings: ComparisonSettings, *, delta: float | None, conservative: bool, rerun: str
) -> Comparison:
    """Simultaneous intervals for each system's mean minus the best of the others."""
    dataset = load_dataset(source, settings)
    method = choose_method(dataset, settings, if_paired="paired", if_unpaired="unequal")
    outputs, controls = outputs_and_controls(dataset, method, settings.sign)
    fit = _checked_fit(outputs, controls)

    model = multiple_comparisons.MODELS[method.name]
    if method.allows_for_jumps:
        margins = widened_margins(method, outputs, controls, settings.alpha)
    else:
        margins = model.margins(outputs, controls, settings.alpha, conservative)
    intervals, survived = best_comparisons(margins, len(outputs))
    residual_correlation = mean_correlation(model.residuals(outputs, controls))
    more_replications = None
    if delta is not None:
        more_replications = _more_replications(margins, fit.count, intervals[:, 0], survived, delta)
    if is_zero_or_one(settings.sign * outputs):
        intervals = np.clip(intervals, -1, 1)

    # A comparison is a screening with more attributes.
    screening = _screening(source, dataset, settings, method, fit, survived, residual_correlation, rerun=rerun)
    inherited = {str(field.alias): getattr(screening, field.name) for field in attrs.fields(Screening)}
    return Comparison(
        **inherited,
        simulated=dataset.simulated,
        intervals={name: signed_interval(intervals[i], settings.sign) for i, name in enumerate(dataset.systems)},
        residual_correlation=residual_correlation,
        delta=delta,
        more_replications=more_replications,
    )


def screen_systems(source: Any, settings: ComparisonSettings, *, differenced: bool, rerun: str) -> Screening:
    """The subset of the systems that may be best."""
    dataset = load_dataset(source, settings)
    method = choose_method(dataset, settings, if_paired="all-pair", if_unpaired="individual")
    outputs, controls = outputs_and_controls(dataset, method, settings.sign)
    fit = _checked_fit(outputs, controls)

    if method.allows_for_jumps:
        margins = widened_margins(method, outputs, controls, settings.alpha, differenced)
        _, survived = best_comparisons(margins, len(outputs))
    else:
        survived = SCREENS[method.name](outputs, controls, settings.alpha, differenced)
    residual_correlation = mean_correlation(multiple_comparisons.own_residuals(outputs, controls))
    return _screening(
        source, dataset, settings, method, fit, survived, residual_correlation, differenced=differenced, rerun=rerun
    )


def _checked_fit(outputs: Floats, controls: Floats) -> RegressionFit:
    """Each system's regression on its controls, provided that there are enough replications for them."""
    return regress(outputs, controls).require_enough_replications("the number of replications")


def _screening(
    source: Any,
    dataset: Dataset,
    settings: ComparisonSettings,
    method: ChosenMethod,
    fit: RegressionFit,
    survived: Bools,
    residual_correlation: float | None,
    *,
    differenced: bool = False,
    rerun: str,
) -> Screening:
    """The result that says which systems `survived`, with its notes and warnings."""
    outputs, controls = outputs_and_controls(dataset, method, settings.sign)
    leader = _highest(fit.mean, among=survived)
    shape = shape_of_leads(method, outputs, controls, leader, differenced)

    notes: list[Message] = []
    if method.allows_for_jumps and np.delete(shape.is_widened(), leader).any():
        notes.append(Finding("margins_widened"))
    notes += dataset.notes
    warnings = [
        *dataset.warnings,
        *sample_warnings(dataset, method, outputs, controls, fit),
        *jump_warnings(dataset, method, outputs, leader, shape),
        *pairing_warnings(dataset, method, outputs, residual_correlation),
    ]
    survivors = [dataset.systems[i] for i in np.flatnonzero(survived)]
    least_lead = math.nan
    if len(survivors) == 1:
        runner_up = _highest(fit.mean, among=~survived)
        paired = method.is_paired or bool(dataset.paired)
        least_lead = _least_lead(outputs, controls, [leader, runner_up], paired, settings.alpha)
    return Screening(
        best=survivors[0] if len(survivors) == 1 else None,
        survivors=survivors,
        # Adding 0.0 turns -0.0 into 0.0.
        means=_by_system(dataset, settings.sign * fit.mean + 0.0),
        plain_means=_by_system(dataset, settings.sign * np.nanmean(outputs, axis=1)),
        replications=_by_system(dataset, fit.count),
        response_means=dataset.response_means(),
        missing=dataset.missing(),
        naming=_naming(dataset),
        dataset=dataset.only_responses(),
        method=method.name,
        reason=method.reason.sentence(),
        controls=method.control_names,
        correlation=mean_correlation(outputs),
        goal="max" if settings.sign > 0 else "min",
        alpha=settings.alpha,
        resolution=_RESOLUTION * float(np.sqrt(fit.variance.mean())),
        leader_interval=_own_interval(settings, outputs, controls, leader, len(survivors)),
        least_lead=least_lead,
        errors=_by_system(dataset, np.sqrt(fit.variance)),
        allows_for_jumps=method.allows_for_jumps,
        identifiers=identifiers_of(source, dataset),
        notes=notes,
        warnings=warnings,
        rerun=rerun,
    )


def _own_interval(
    settings: ComparisonSettings, outputs: Floats, controls: Floats, leader: int, contenders: int
) -> tuple[float, float]:
    """An interval for the leader's mean. Any of the contenders might have led, so they share alpha (Bonferroni)."""
    estimator = IntervalEstimator("auto", settings.alpha / contenders)
    # All the systems are passed, because only a response that is 0 or 1 in all of them is taken for a share.
    means = estimator.means(settings.sign * outputs, controls)
    return float(means.low[leader]), float(means.high[leader])


def _least_lead(outputs: Floats, controls: Floats, pair: list[int], paired: bool, alpha: float) -> float:
    """A lower bound on the first system's lead over the second. The data chose the pair, so all pairs share alpha."""
    estimator = IntervalEstimator("auto", alpha / math.comb(len(outputs), 2))
    return float(estimator.differences(outputs[pair], controls[pair], 1, paired).low[0])


def _highest(values: Floats, among: Bools) -> int:
    """The index of the highest value among those that are marked."""
    return int(np.where(among, values, -np.inf).argmax())


def _by_system(dataset: Dataset, values: Floats | Ints) -> dict[str, Any]:
    return dict(zip(dataset.systems, values.tolist(), strict=True))


def _naming(dataset: Dataset) -> Naming:
    response = dataset.response_name or Naming.of(None, dataset.matching_response, {}).response
    return Naming(response, dataset.factor)


def _more_replications(margins: Margins, counts: Ints, lows: Floats, survived: Bools, delta: float) -> int:
    """How many more replications of each survivor would leave none that can be more than delta ahead of the leader.

    The estimates are taken to stay as they are, while the allowances shrink as 1 / sqrt(n).
    """
    leader = _highest(lows, among=survived)
    growth = 0.0
    for rival in np.flatnonzero(survived).tolist():
        if rival == leader:
            continue
        leads, allowances = margins(rival)
        if leads[leader] < delta:
            rival_growth = (allowances[leader] / (delta - leads[leader])) ** 2
        else:
            # No allowance is small enough while this lead stands. Add the replications that would settle a tie.
            rival_growth = 1 + (allowances[leader] / delta) ** 2
        growth = max(growth, rival_growth)
    return max(0, math.ceil((growth - 1) * counts[survived].min()))
