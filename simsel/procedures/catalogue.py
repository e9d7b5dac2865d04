"""Every built-in procedure by name. Each function's arguments are that procedure's options."""

import inspect
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from simsel import plugins
from simsel.errors import SimselError, number_between, one_of, unknown, whole_number
from simsel.procedures import fixed_budget
from simsel.procedures.adaptive import AdaptiveControls, RetroactiveControls, Stages
from simsel.procedures.auto import Auto
from simsel.procedures.best_mean import BestMean
from simsel.procedures.comparison import OneStageComparison, controls_for
from simsel.procedures.estimators import (
    FixedControls,
    PartlyConditional,
    Poststratified,
    conditional_outputs,
    raw_outputs,
)
from simsel.procedures.fixed_budget import FixedBudget
from simsel.procedures.nonlinear import nonlinear_estimator
from simsel.procedures.protocol import GUARANTEES, SAMPLINGS, Contest, ControlChoice, Needs, Procedure, Steps
from simsel.procedures.sequential import Sequential
from simsel.procedures.two_stage import TwoStage
from simsel.stats.nonlinear import NonlinearControl

_GUARANTEE = {"first-stage": "finite-sample", "limit": "asymptotic", "updated": "asymptotic"}


def auto(
    *, n0: int = 20, floor: float = 4.0, controls: ControlChoice = "all", variance: str | None = None
) -> Procedure:
    """KN++ with common random numbers, a variance floor, and controls chosen as it goes."""
    floor = 0.0 if floor == 0 else number_between("floor", floor, 0, math.inf)
    return Auto(
        name="auto",
        guarantee="asymptotic",
        boundary="updated",
        needs=Needs(controls),
        n0=n0,
        variance=variance,
        floor=floor,
    )


def _sequential(name: str, boundary: str, **parts: Any) -> Procedure:
    if "m0" in parts:
        whole_number("m0", parts["m0"], 2)
    parts.setdefault("guarantee", _GUARANTEE[boundary])
    return Sequential(name=name, boundary=boundary, **parts)


def _kn(name: str, boundary: str, *, n0: int = 20, variance: str | None = None) -> Procedure:
    return _sequential(name, boundary, n0=n0, variance=variance)


def _tn(
    name: str,
    boundary: str,
    *,
    n0: int = 20,
    m0: int = 10,
    controls: ControlChoice = "declared",
    variance: str | None = None,
) -> Procedure:
    return _sequential(name, boundary, estimator=FixedControls, needs=Needs(controls), n0=n0, m0=m0, variance=variance)


def _cv_ce(
    *,
    model: str = "II",
    n0: int = 20,
    m0: int = 10,
    controls: ControlChoice = "declared",
    variance: str | None = None,
) -> Procedure:
    one_of("combined model", model, ("I", "II", "III"))
    estimator = partial(FixedControls, outputs=raw_outputs if model == "III" else conditional_outputs)
    needs = Needs(controls, conditional_controls=model != "II", conditional=model != "III")
    return _sequential("cv-ce", "first-stage", estimator=estimator, needs=needs, n0=n0, m0=m0, variance=variance)


def _cv_pce(
    *, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared", within_groups: bool = False
) -> Procedure:
    estimator, needs = (
        partial(PartlyConditional, within_groups=within_groups),
        Needs(controls, conditional=True),
    )
    return _sequential("cv-pce", "limit", estimator=estimator, needs=needs, n0=n0, m0=m0, variance="marginal")


def _cv_ps(*, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared") -> Procedure:
    needs = Needs(controls, strata=True)
    return _sequential("cv-ps", "limit", estimator=Poststratified, needs=needs, n0=n0, m0=m0, variance="marginal")


def _afs(
    *,
    n0: int = 20,
    update_every: int = 20,
    controls: ControlChoice = "declared",
    control_first_stage: bool = False,
    variance: str = "marginal",
) -> Procedure:
    return _adaptive(
        "afs",
        AdaptiveControls,
        Stages(n0, update_every, control_first_stage),
        needs=Needs(controls),
        variance=variance,
    )


def _afs_plus(*, n0: int = 20, update_every: int = 20, controls: ControlChoice = "declared") -> Procedure:
    estimator, needs = partial(RetroactiveControls, stages=Stages(n0, update_every)), Needs(controls)
    return _sequential(
        "afs+", "limit", guarantee="heuristic", estimator=estimator, needs=needs, n0=n0, variance="marginal"
    )


def _adaptive(name: str, estimator: Callable[..., Any], stages: Stages, **parts: Any) -> Procedure:
    # The paper's theorems do not cover a first stage that is controlled with its own fit.
    guarantee = "heuristic" if stages.control_first_stage else "asymptotic"
    return _sequential(
        name, "limit", guarantee=guarantee, estimator=partial(estimator, stages=stages), n0=stages.n0, **parts
    )


def _tn_nonlinear(
    method: str,
    *,
    n0: int = 20,
    m0: int = 10,
    nonlinear_control: NonlinearControl | None = None,
    variance: str = "marginal",
) -> Procedure:
    estimator = partial(nonlinear_estimator, method=method, control=nonlinear_control, stages=None)
    return _sequential(
        f"tn-{method}",
        "first-stage",
        estimator=estimator,
        needs=Needs(terms=True),
        n0=n0,
        m0=m0,
        variance=variance,
    )


def _afs_saa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    control_first_stage: bool = False,
    variance: str = "marginal",
) -> Procedure:
    estimator = partial(nonlinear_estimator, method="saa", control=nonlinear_control)
    stages = Stages(n0, update_every, control_first_stage)
    return _adaptive("afs-saa", estimator, stages, needs=Needs(terms=True), variance=variance)


def _afs_sa(
    *,
    n0: int = 20,
    update_every: int = 20,
    nonlinear_control: NonlinearControl | None = None,
    restart_step: bool = False,
    variance: str = "marginal",
) -> Procedure:
    estimator = partial(nonlinear_estimator, method="sa", control=nonlinear_control, restart_step=restart_step)
    return _adaptive("afs-sa", estimator, Stages(n0, update_every), needs=Needs(terms=True), variance=variance)


def _on_means(name: str, screen: str | None, *, n0: int = 20) -> Procedure:
    return TwoStage(name=name, screen=screen, n0=n0)


def _with_controls(name: str, screen: str | None, *, n0: int = 20, controls: ControlChoice = "declared") -> Procedure:
    return TwoStage(name=name, screen=screen, needs=Needs(controls), n0=n0)


def _tns_p(
    *, n0: int = 20, controls: ControlChoice = "declared", screen: str = "best-bet", differenced: bool = False
) -> Procedure:
    one_of("screen", screen, ("best-bet", "all-pair"))
    return TwoStage(name="tns-p", screen=screen, needs=Needs(controls), n0=n0, differenced=differenced)


def _budgeted(
    name: str, rule: fixed_budget.Rule, *, budget: int | None = None, n0: int = 10, step: int | None = None
) -> Procedure:
    return FixedBudget(name=name, rule=rule, budget=budget, n0=n0, step=step)


def _equal(*, budget: int | None = None) -> Procedure:
    return FixedBudget(name="equal", rule=fixed_budget.equal_allocation, budget=budget, n0=2, step=sys.maxsize)


def _compare(*, n: int = 20, method: str = "paired", controls: Any = None, conservative: bool = False) -> Procedure:
    return OneStageComparison(
        method=method, n=n, needs=Needs(controls_for(method, controls)), conservative=conservative
    )


def _estimate_best(
    *,
    method: str = "restarting",
    n0: int = 30,
    controls: ControlChoice | None = None,
    selection_share: float = 0.5,
) -> Procedure:
    return BestMean(method=method, n0=n0, needs=Needs(controls), selection_share=selection_share)


Factory = Callable[..., Procedure]

SELECTING: dict[str, tuple[Factory, str]] = {
    "auto": (auto, "KN++ with common random numbers, a variance floor and learnt controls"),
    "kn": (
        partial(_kn, "kn", "first-stage"),
        "Kim and Nelson's sequential procedure, with first-stage variances",
    ),
    "kn-u": (partial(_kn, "kn-u", "limit"), "KN with updated variances and the limiting constant"),
    "kn++": (partial(_kn, "kn++", "updated"), "KN with the variances and the constant updated every round"),
    "tn": (
        partial(_tn, "tn", "first-stage"),
        "KN on controlled outputs, with slopes from a preliminary stage",
    ),
    "tn-u": (partial(_tn, "tn-u", "limit"), "TN with updated variances"),
    "cv-ce": (_cv_ce, "TN on conditional expectations of the output, the controls or both"),
    "cv-pce": (_cv_pce, "TN-U with the conditional output wherever there is one"),
    "cv-ps": (_cv_ps, "TN-U with poststratification"),
    "afs": (_afs, "Slopes refitted as it goes, each for the next stage"),
    "afs+": (_afs_plus, "AFS with the latest slopes applied to all replications"),
    "tn-saa": (partial(_tn_nonlinear, "saa"), "TN with a nonlinear control fitted by least squares"),
    "tn-sa": (partial(_tn_nonlinear, "sa"), "TN with a nonlinear control fitted by stochastic approximation"),
    "afs-saa": (_afs_saa, "AFS with a nonlinear control fitted by least squares"),
    "afs-sa": (_afs_sa, "AFS with a nonlinear control fitted by stochastic approximation"),
    "rinott": (partial(_on_means, "rinott", None), "Two stages, the second sized by the first's variances"),
    "nsgs": (partial(_on_means, "nsgs", "individual"), "A screen on sample means, then Rinott"),
    "cv-two-stage": (partial(_with_controls, "cv-two-stage", None), "Rinott with controls"),
    "tns-i": (
        partial(_with_controls, "tns-i", "individual"),
        "A screen with individual controls, then cv-two-stage",
    ),
    "tns-p": (_tns_p, "A screen with paired controls, then cv-two-stage"),
    "ocba": (
        partial(_budgeted, "ocba", fixed_budget.optimal_allocation),
        "A fixed budget, optimally allocated",
    ),
    "kg": (
        partial(_budgeted, "kg", fixed_budget.knowledge_gradient),
        "A fixed budget, spent by the knowledge gradient",
    ),
    "equal": (_equal, "A fixed budget, shared equally"),
}
# These answer other questions than `select`'s. As procedures, they are for `study`.
OTHERS: dict[str, Factory] = {"compare": _compare, "estimate-best": _estimate_best}


def procedure(name: str, /, **options: Any) -> Procedure:
    """A built-in or installed procedure with its options set, to pass to `select` or `study`.

    >>> procedure("kn", n0=30).name
    'kn'
    """
    factories = {key: factory for key, (factory, _) in SELECTING.items()} | OTHERS
    key = name.lower() if isinstance(name, str) and name.lower() in factories else name
    if key not in factories:
        one_of("procedure", key, [*SELECTING, *plugins.offered("procedures")])
    factory = factories.get(key) or plugins.load("procedures", key)
    if inspect.isgeneratorfunction(factory):
        made: Procedure = _Adapted(partial(factory, **options), key)
    else:
        made = as_procedure(call_with_options(factory, options, f"procedure {key!r}"), key)
    arguments = ", ".join([repr(key), *(f"{option}={value!r}" for option, value in options.items())])
    object.__setattr__(made, "_made_by", f"simsel.procedure({arguments})")  # for a result's `rerun`
    return made


def call_with_options(factory: Callable[..., Any], options: dict[str, Any], owner: str) -> Any:
    """Call a factory, naming any option that it does not take."""
    parameters = inspect.signature(factory).parameters
    if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        for option in options:
            if option not in parameters:
                raise unknown("option", option, parameters, f"for the {owner}")
    return factory(**options)


def as_procedure(given: Any, name: str = "") -> Procedure:
    """A procedure from a name, a `Procedure`, or a generator function of the contest."""
    if isinstance(given, str):
        return procedure(given)
    if isinstance(given, type) and issubclass(given, Procedure):
        given = given()
    if inspect.isgeneratorfunction(given):
        return _Adapted(given, getattr(given, "__name__", "custom"))
    if not isinstance(given, Procedure):
        raise SimselError(f"procedure must be a name or a simsel.Procedure, not {given!r}.")
    one_of("guarantee", given.guarantee, GUARANTEES)
    one_of("sampling", given.sampling, SAMPLINGS)
    if not given.name:
        object.__setattr__(given, "name", name or type(given).__name__)
    return given


class _Adapted(Procedure):
    def __init__(self, steps: Callable[[Contest], Steps], name: str) -> None:
        self._steps, self.name = steps, name

    def run(self, contest: Contest) -> Steps:
        return self._steps(contest)
