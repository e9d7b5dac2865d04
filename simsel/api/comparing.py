"""`compare` and `screen`: what a fixed set of replications says."""

import functools
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.api.data import Data, load
from simsel.api.ending import signed_interval
from simsel.api.replicating import replicate
from simsel.api.rerun import call_text, model_text
from simsel.arrays import Bools, Floats, Ints
from simsel.driver.terms import checked_alpha, sign_of
from simsel.errors import SimselError, listing, number_between, one_of, yes_or_no
from simsel.modelling.systems import as_systems
from simsel.procedures import nh
from simsel.procedures.catalogue import call_with_options
from simsel.procedures.tns import SCREENS
from simsel.protocol import ControlChoice
from simsel.results import warnings
from simsel.results.comparison import Comparison, Screening
from simsel.stats import comparisons, normal_theory
from simsel.stats.regression import Fit, regress

Controls = ControlChoice | Mapping[str, float | str] | None

_PAIRING = ("paired", "nap", "all-pair", "best-bet")
_UNMATCHED = (
    "Some replications have no partner in another system. Each pair is compared on those that it shares, while the "
    "table's means use them all, so the two can disagree."
)
_POOLING = ("one-way", "yn", "nap")
_READING = (
    "system",
    "response",
    "replication",
    "layout",
    "header",
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "where",
    "aggregate",
)


def compare(
    data: Any,
    *,
    goal: str,
    alpha: float = 0.05,
    method: str = "auto",
    delta: float | None = None,
    paired: bool | None = None,
    controls: Controls = None,
    conservative: bool = False,
    system: str | Sequence[str] | None = None,
    response: str | None = None,
    replication: str | None = None,
    layout: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, Any] | None = None,
    aggregate: str | float | None = None,
) -> Comparison:
    """Simultaneous intervals for each system's mean minus the best of the others (MCB).

    data: the result of `replicate`, a mapping from name to numbers, a DataFrame, or the path of a CSV,
        TSV, XLSX or store file. For a table of each system: a list of paths, or a mapping from name to table.
    method: "paired" (common random numbers), "unequal" (independent), or NH's models with one variance:
        "one-way", "yn" and "nap". "auto" takes one of the first two, which assume least.
    delta: also say about how many more replications would settle the choice to within this.
    paired: your word that replication j of every system used the same random numbers.
    controls: "declared", "automatic", "all" or names; for a table, column name to known mean.
    conservative: NH's approximation (theorem 4.7) in place of the exact critical values.
    system, response, replication: a long table's columns.
    where: keep only some of a table's rows: column name to a value, or to a list of them.
    aggregate: where a replication has many rows, how to make one number of them: "mean", "sum", "max", "min",
        "median", "last", or a quantile such as "p95". The rest settle an ambiguous file.

    >>> compare({"a": [1.0, 1.2, 0.9], "b": [3.1, 2.9, 3.0]}, goal="min").survivors
    ['a']
    """
    one_of("method", method, ("auto", *nh.MODELS))
    delta = None if delta is None else number_between("delta", delta, 0)
    reading = dict(
        zip(
            _READING,
            (system, response, replication, layout, header, sheet, encoding, delimiter, decimal, where, aggregate),
            strict=True,
        )
    )
    case = _prepare(data, reading, goal, alpha, method, paired, controls, ("paired", "unequal"))
    model = nh.MODELS[case.method]
    margins = model.margins(case.outputs, case.controls, case.alpha, conservative)
    intervals, contenders = comparisons.best_comparisons(margins, len(case.outputs))
    residual = comparisons.mean_correlation(model.residuals(case.outputs, case.controls))
    rerun = call_text(
        "compare",
        _subject(data),
        goal=goal,
        alpha=alpha,
        method=case.method,
        delta=delta,
        paired=paired,
        controls=controls,
        conservative=conservative or None,
        **reading,
    )
    return Comparison(
        **case.fields(contenders, rerun, residual),
        intervals={
            name: signed_interval(ends, case.sign) for name, ends in zip(case.data.samples, intervals, strict=True)
        },
        residual_correlation=residual,
        delta=delta,
        more_replications=None
        if delta is None
        else _more_replications(margins, case.estimates.count, intervals[:, 0], contenders, delta),
    )


def screen(
    data: Any,
    systems: Any = None,
    n: int = 20,
    *,
    goal: str,
    alpha: float = 0.05,
    method: str = "auto",
    paired: bool | None = None,
    controls: Controls = None,
    differenced: bool = False,
    **options: Any,
) -> Screening:
    """A subset that holds the best system with confidence 1 - alpha.

    data: anything that `compare` takes, with its file options; or a model, which is run `n` times for each
        of `systems`, with the options of `replicate`.
    method: "individual" for independent systems; "all-pair" or the cheaper "best-bet" for paired ones
        (TNS, procedures 1 to 3). "auto" takes one of the first two.
    controls: as for `compare`. Without any, the screen is on sample means.
    differenced: regress a pair on the difference of its controls (TNS, model 5), not on both (model 6).

    >>> screen({"a": [1.0, 1.2, 0.9], "b": [3.1, 2.9, 3.0], "c": [1.1, 0.8, 1.4]}, goal="min").survivors
    ['a', 'c']
    """
    one_of("method", method, ("auto", *SCREENS))
    sign_of(goal), checked_alpha(alpha)
    settings = {
        "goal": goal,
        "alpha": alpha,
        "method": method,
        "paired": paired,
        "controls": controls,
    } | options
    settings |= {"differenced": differenced or None, "executor": None}
    if callable(data):
        systems = as_systems(systems)
        rerun = call_text("screen", model_text(data, systems), n=n, **settings)
        if options.get("crn") is None:
            options["crn"] = method != "individual"
        data, options = (
            call_with_options(functools.partial(replicate, data, systems, n), options, "screen of a model"),
            {},
        )
    elif systems is not None or options.keys() - set(_READING):
        raise SimselError(
            f"{listing(sorted(options.keys() - set(_READING)) or ['systems'])} does not apply to a screen of data."
        )
    else:
        rerun = call_text("screen", _subject(data), **settings)
    case = _prepare(data, options, goal, alpha, method, paired, controls, ("all-pair", "individual"))
    contenders = SCREENS[case.method](case.outputs, case.controls, case.alpha, differenced)
    residual = comparisons.mean_correlation(nh.own_residuals(case.outputs, case.controls))
    return Screening(**case.fields(contenders, rerun, residual))


@attrs.frozen
class _Case:
    """Data in arrays, larger being better, with the method settled."""

    data: Data
    outputs: Floats
    controls: Floats
    control_names: list[str]
    estimates: Fit
    sign: float
    alpha: float
    method: str
    reason: str

    def fields(self, contenders: Bools, rerun: str, residual: float | None) -> dict[str, Any]:
        """What a screening and a comparison both report."""
        names = list(self.data.samples)
        survivors = [names[i] for i in np.flatnonzero(contenders)]
        return {
            "best": survivors[0] if len(survivors) == 1 else None,
            "survivors": survivors,
            "means": dict(zip(names, (self.sign * self.estimates.mean + 0.0).tolist(), strict=True)),
            "replications": dict(zip(names, self.estimates.count.tolist(), strict=True)),
            "method": self.method,
            "reason": self.reason,
            "controls": self.control_names,
            "correlation": comparisons.mean_correlation(self.outputs),
            "goal": "max" if self.sign > 0 else "min",
            "alpha": self.alpha,
            "resolution": float(np.sqrt(self.estimates.variance.mean())) * 3,
            "notes": list(self.data.notes),
            "warnings": [*self.data.warnings, *self._warnings(names, contenders, residual)],
            "rerun": rerun,
        }

    def _warnings(self, names: list[str], contenders: Bools, residual: float | None) -> list[str]:
        present = ~np.isnan(self.outputs)
        found = warnings.constant_outputs({name: self.outputs[i, present[i]] for i, name in enumerate(names)})
        sums = warnings.control_sums(self.outputs, self.controls, self.control_names)
        found += warnings.contradicted_controls(sums, names)
        if self.method in _POOLING:
            found += warnings.unequal_variances(self.estimates, self.method)
        if self.method in ("paired", "all-pair", "best-bet"):
            leader = int(np.where(contenders, self.estimates.mean, -np.inf).argmax())
            both = present & present[leader]
            pairs = {
                names[i]: (self.outputs[i, both[i]], self.outputs[leader, both[i]]) for i in np.flatnonzero(~contenders)
            }
            if not present.all():
                found.append(_UNMATCHED)
            return found + normal_theory.risky_differences(pairs, names[leader], None, paired=True)
        if self.data.paired is not False and residual is not None:
            found += warnings.unused_correlation(
                residual, int(present.all(axis=0).sum()), len(names), self.method, bool(self.data.paired)
            )
        return found


def _prepare(
    source: Any,
    reading: dict[str, Any],
    goal: str,
    alpha: float,
    method: str,
    paired: bool | None,
    controls: Controls,
    automatic: tuple[str, str],
) -> _Case:
    sign, alpha = sign_of(goal), checked_alpha(alpha)
    if isinstance(controls, Mapping):
        reading, controls = reading | {"controls": controls}, "declared"
    data = load(source, reading)
    if yes_or_no("paired", paired) is not None:
        data = attrs.evolve(
            data,
            paired=paired,
            evidence=f"you said that the replications are {'' if paired else 'not '}paired",
        )
    reason = "as asked"
    if method == "auto":
        method = automatic[0] if data.paired else automatic[1]
        evidence = data.evidence or "nothing says that the replications are paired (paired=True or --paired would)"
        reason = f"{evidence}, and it does not assume equal variances"
    if data.paired is False and method not in _PAIRING:
        data = attrs.evolve(data, labels=None)
    chosen = nh.MODELS[method].chosen(controls) if method in nh.MODELS else "none" if controls is None else controls
    outputs, values, names = data.arrays(chosen, f"The {method} method")
    estimates = regress(sign * outputs, values).require_room("the number of replications")
    return _Case(data, sign * outputs, values, names, estimates, sign, alpha, method, reason)


def _subject(data: Any) -> str:
    if isinstance(data, list | tuple):
        return f"[{', '.join(map(_subject, data))}]"
    return repr(os.fspath(data)) if isinstance(data, str | os.PathLike) else "data"


def _more_replications(
    margins: comparisons.Margins, counts: Ints, lows: Floats, contenders: Bools, delta: float
) -> int:
    """Allowances shrink as 1 / sqrt(n), until no survivor can be more than delta ahead of the leader."""
    leader, growth = int(np.where(contenders, lows, -np.inf).argmax()), 0.0
    for rival in np.flatnonzero(contenders).tolist():
        if rival != leader:
            lead, allowance = (margin[leader] for margin in margins(rival))
            growth = max(growth, (allowance / (delta - lead)) ** 2 if lead < delta else 1 + (allowance / delta) ** 2)
    return max(0, math.ceil((growth - 1) * counts[contenders].min()))
