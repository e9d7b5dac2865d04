"""Every built-in procedure by name. A factory's arguments are its options, and its docstring its description."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from simsel import plugins
from simsel.errors import SimselError, one_of, unknown
from simsel.procedures import (
    fixed_budget,
    largest_mean,
    multiple_comparisons,
    sequential,
    sequential_adaptive_controls,
    sequential_fixed_controls,
    two_stage,
)
from simsel.procedures.auto.procedure import auto
from simsel.protocol import GUARANTEES, SAMPLINGS, Contest, Procedure, Steps
from simsel.signatures import signature_of

Factory = Callable[..., Procedure]

SELECTING: dict[str, Factory] = {
    "auto": auto,
    "kn": sequential.kn,
    "kn-u": sequential_fixed_controls.kn_u,
    "kn++": sequential.kn_plus_plus,
    "tn": sequential_fixed_controls.tn,
    "tn-u": sequential_fixed_controls.tn_u,
    "cv-ce": sequential_fixed_controls.cv_ce,
    "cv-pce": sequential_fixed_controls.cv_pce,
    "cv-ps": sequential_fixed_controls.cv_ps,
    "afs": sequential_adaptive_controls.afs,
    "afs+": sequential_adaptive_controls.afs_plus,
    "tn-saa": sequential_adaptive_controls.tn_saa,
    "tn-sa": sequential_adaptive_controls.tn_sa,
    "afs-saa": sequential_adaptive_controls.afs_saa,
    "afs-sa": sequential_adaptive_controls.afs_sa,
    "rinott": two_stage.rinott,
    "nsgs": two_stage.nsgs,
    "cv-two-stage": two_stage.cv_two_stage,
    "tns-i": two_stage.tns_i,
    "tns-p": two_stage.tns_p,
    "ocba": fixed_budget.ocba,
    "kg": fixed_budget.kg,
    "equal": fixed_budget.equal,
}
# These answer other questions than `select`'s. As procedures, they are for `study`.
OTHERS: dict[str, Factory] = {"compare": multiple_comparisons.compare, "estimate-best": largest_mean.estimate_best}


def procedure(name: str, /, **options: Any) -> Procedure:
    """A built-in or installed procedure, with its options set.

    Parameters
    ----------
    name : str
        Such as ``"auto"``, ``"kn"`` or ``"tns-p"``. ``simsel list`` shows them all.
    **options
        The procedure's own, such as ``n0``. :doc:`/choosing` has each one's, and its guarantee.

    Returns
    -------
    Procedure
        To pass to `select`, `study` or `Selector`.

    References
    ----------
    Kim and Nelson (2001), A fully sequential procedure for indifference-zone selection in simulation, *ACM Transactions
    on Modeling and Computer Simulation* 11, 251-273. For ``"kn"``.

    Tsai, Nelson and Staum (2009), Combined screening and selection of the best with control variates, in *Advancing the
    Frontiers of Simulation*, 263-289. For the two-stage procedures.

    Tsai, Luo and Sung (2017), Combined variance reduction techniques in fully sequential selection procedures. For
    ``"tn"``, ``"cv-ce"``, ``"cv-pce"`` and ``"cv-ps"``.

    *Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates*. For ``"afs"``, and the
    ``-saa`` and ``-sa`` procedures.

    Examples
    --------
    >>> kn = simsel.procedure("kn", n0=30)
    >>> kn.name, kn.guarantee
    ('kn', 'finite-sample')
    """
    name, factory = _named_factory(name)
    made: Procedure
    if inspect.isgeneratorfunction(factory):
        made = _FunctionProcedure(partial(factory, **options), name)
    else:
        returned = call_with_options(factory, options, f"procedure {name!r}")
        made = as_procedure(returned, name)
    # A result's `rerun` shows this. The procedure may be frozen, so plain assignment will not do.
    object.__setattr__(made, "_made_by", _procedure_call_text(name, options))
    return made


def _named_factory(name: str) -> tuple[str, Factory]:
    """A procedure's name as it is listed, and its factory. A built-in name may be given in any case."""
    built_in = SELECTING | OTHERS
    if isinstance(name, str) and name.lower() in built_in:
        return name.lower(), built_in[name.lower()]
    one_of("procedure", name, [*SELECTING, *plugins.offered("procedures")])
    return name, plugins.load("procedures", name)


def _procedure_call_text(name: str, options: dict[str, Any]) -> str:
    """The call of `procedure` with these arguments, as text."""
    arguments = [repr(name)]
    for option, value in options.items():
        arguments.append(f"{option}={value!r}")
    return f"simsel.procedure({', '.join(arguments)})"


def call_with_options(factory: Callable[..., Any], options: dict[str, Any], owner: str) -> Any:
    """Call a factory, naming any option that it does not take."""
    parameters = signature_of(factory).parameters
    takes_any_option = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    if not takes_any_option:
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
        return _FunctionProcedure(given, getattr(given, "__name__", "custom"))
    if not isinstance(given, Procedure):
        raise SimselError(f"procedure must be a name or a simsel.Procedure, not {given!r}.")
    one_of("guarantee", given.guarantee, GUARANTEES)
    one_of("sampling", given.sampling, SAMPLINGS)
    if not given.name:
        object.__setattr__(given, "name", name or type(given).__name__)
    return given


class _FunctionProcedure(Procedure):
    """A procedure whose `run` is a generator function of the contest."""

    def __init__(self, steps: Callable[[Contest], Steps], name: str) -> None:
        self._steps = steps
        self.name = name

    def run(self, contest: Contest) -> Steps:
        return self._steps(contest)
