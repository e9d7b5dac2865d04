"""The synthetic normal systems of TNS (section 8), TLS (section 5) and AFS (section 5).

Each function below serves as its own batch form, since it is plain arithmetic on its draws.
"""

import functools
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

import simsel

AnyStreams = simsel.Streams | simsel.BatchStreams

_MOST_SYSTEMS = 100_000
_MODEL_I_RHO = 0.7  # TLS, appendix C


def _normals(streams: AnyStreams, index: int, size: int | None = None) -> Any:
    # The substream keeps systems independent under CRN. Weight 0 withholds the automatic control,
    # which would otherwise explain noise that is meant to be beyond any control.
    draws = streams["noise", index].normal(size=size, weight=0.0)
    return draws.T if size else draws


def _residual(streams: AnyStreams, own: Any, correlation: float) -> Any:
    if not correlation:
        return own
    return math.sqrt(1 - correlation) * own + streams["shared"].normal(0, math.sqrt(correlation), weight=0.0)


def plain(streams: AnyStreams, index: int, mean: float, sd: float, correlation: float = 0.0) -> Any:
    """Y = mean + noise."""
    return mean + sd * _residual(streams, _normals(streams, index), correlation)


def linear(
    streams: AnyStreams, index: int, mean: float, sd: float, r2: float, correlation: float = 0.0
) -> simsel.Output:
    """Y = mean + C + noise, where C has the share `r2` of the variance."""
    z = _normals(streams, index, 2)
    control = sd * math.sqrt(r2) * z[0]
    noise = sd * math.sqrt(1 - r2) * _residual(streams, z[1], correlation)
    return simsel.Output(mean + control + noise, controls={"c": simsel.Control(control, mean=0.0)})


def cubic(
    streams: AnyStreams, index: int, mean: float, sd: float, r2: float, correlation: float = 0.0
) -> simsel.Output:
    """Y = mean + C + C^3 + noise, where C + C^3 has the share `r2` of the variance."""
    z = _normals(streams, index, 2)
    control = _cubic_control_sd(r2 * sd**2) * z[0]
    cube = control * control * control
    noise = sd * math.sqrt(1 - r2) * _residual(streams, z[1], correlation)
    return simsel.Output(
        mean + control + cube + noise,
        controls={"c": simsel.Control(control, mean=0.0)},
        terms=(control, cube),
    )


def conditional(
    streams: AnyStreams,
    index: int,
    mean: float,
    sd: float,
    r2: float,
    r2_residual: float,
    combined: str,
    availability: float = 1.0,
    correlation: float = 0.0,
) -> simsel.Output:
    """E[Y | X] = mean + C + residual, with the shares `r2` and `r2_residual`; Y adds the rest as noise."""
    z = _normals(streams, index, 3)
    control = sd * math.sqrt(r2) * z[0]
    expected = mean + control + sd * math.sqrt(r2_residual) * _residual(streams, z[1], correlation)
    value = expected + sd * math.sqrt(max(0, 1 - r2 - r2_residual)) * _residual(streams, z[2], correlation)
    if availability < 1:
        expected = np.where(streams["noise", index].random(weight=0.0) < availability, expected, np.nan)
    controls = {"c": simsel.Control(control, mean=0.0)}
    if combined == "II":
        return simsel.Output(value, conditional=expected, controls=controls)
    return simsel.Output(value, conditional=expected if combined == "I" else None, conditional_controls=controls)


def stratified(
    streams: AnyStreams,
    index: int,
    mean: float,
    sd: float,
    r2: float,
    r2_yd: float,
    strata: int,
    correlation: float = 0.0,
) -> simsel.Output:
    """Y = mean + C + D + noise, with the shares `r2` and `r2_yd`, and stratified on D."""
    z = _normals(streams, index, 3)
    control = sd * math.sqrt(r2) * z[0]
    noise = sd * math.sqrt(max(0, 1 - r2 - r2_yd)) * _residual(streams, z[2], correlation)
    return simsel.Output(
        mean + control + sd * math.sqrt(r2_yd) * z[1] + noise,
        controls={"c": simsel.Control(control, mean=0.0)},
        stratum=_sethi_strata(strata).of(z[1]),
    )


@functools.cache
def _cubic_control_sd(explained: float) -> float:
    """Var(C + C^3) = s + 6 s^2 + 15 s^3 rises with s = Var C, so it has one real root."""
    roots = np.roots([15, 6, 1, -explained])
    return math.sqrt(abs(roots[np.abs(roots.imag).argmin()].real))


@functools.cache
def _sethi_strata(count: int) -> simsel.Strata:
    import scipy.stats

    return simsel.optimal_strata(scipy.stats.norm(), count)


def _polynomial(c: Any, beta: Any) -> Any:
    return beta[0] * c[0] + beta[1] * c[1]


def _polynomial_gradient(c: Any, beta: Any) -> Any:
    return c


_POLYNOMIAL = simsel.NonlinearControl(_polynomial, (0, 0), gradient=_polynomial_gradient, linear=True)
_CUBIC_CONTROL = {"saa": _POLYNOMIAL, "sa": attrs.evolve(_POLYNOMIAL, bounds=[(-10, 10)] * 2)}

# Each form's function, and the options that only it reads, with their defaults.
_FORMS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "plain": (plain, {}),
    "linear": (linear, {"r2": 0.5}),
    "cubic": (cubic, {"r2": 0.5}),
    "conditional": (
        conditional,
        {"combined": "II", "r2": None, "r2_yx": 0.5, "r2_xc": 0.5, "availability": 1.0},
    ),
    "stratified": (stratified, {"r2": 0.5, "r2_yd": 0.3, "strata": 2}),
}


def problem(
    *,
    k: int | None = None,
    means: str | Sequence[float] = "slippage",
    delta: float = 1 / math.sqrt(20),
    spacing: float = 0.5,
    variance: float | None = None,
    sd: Sequence[float] | None = None,
    correlation: float = 0.0,
    form: str = "plain",
    r2: float | None = None,
    combined: str | None = None,
    r2_yx: float | None = None,
    r2_xc: float | None = None,
    availability: float | None = None,
    r2_yd: float | None = None,
    strata: int | None = None,
) -> simsel.Problem:
    """Synthetic normal systems, plain or with controls, conditional outputs or strata.

    k: the number of systems; 10, or as many as `means` or `sd` lists.
    means: "slippage" (system 1 at `delta`, the rest at 0), "monotone" (from `delta` down, in steps of
        `spacing` deltas), or one for each system. Larger is better.
    variance, sd: the output's variance (1), or else a standard deviation for each system.
    correlation: between the systems' residuals under CRN (TNS's rho_eta). Nothing else is shared.
    form: one of the following, each with its own options. An `r2` is a share of the output's variance.
        "plain": nothing but the output.
        "linear": a control "c" that explains `r2` (0.5). This is TLS's Model 0, and TNS's model with
            variance = sigma_c^2 + sigma_eta^2 and r2 = sigma_c^2 / variance.
        "cubic": C + C^3 explains `r2` (0.5), and the nonlinear control is beta1 C + beta2 C^3.
        "conditional": TLS's `combined` model "I", "II" (the default) or "III", with `r2_yx` and `r2_xc`
            (0.5 each). The regression leaves the share r2_yx max(0, 1 - r2_xc / 0.7) in I,
            r2_yx (1 - r2_xc) in II and 1 - r2_yx in III. In II, the control explains `r2`
            (r2_yx r2_xc). In I and II, the conditional output exists with probability `availability` (1).
        "stratified": as "linear", with `strata` (2) of Sethi's on a variable that explains `r2_yd` (0.3).
    """
    function, defaults = _FORMS[_choice("form", form, _FORMS)]
    options = {"r2": r2, "combined": combined, "r2_yx": r2_yx, "r2_xc": r2_xc}
    options |= {"availability": availability, "r2_yd": r2_yd, "strata": strata}
    given = {name: value for name, value in options.items() if value is not None}
    if stray := [name for name in given if name not in defaults]:
        forms = " or ".join(repr(name) for name, (_, own) in _FORMS.items() if stray[0] in own)
        raise simsel.SimselError(f"The option {stray[0]} belongs to the form {forms}, not {form!r}.")
    common = _form_parameters(form, defaults | given)
    if _share("correlation", correlation):
        common["correlation"] = float(correlation)
    delta = _positive("delta", delta)
    centres, spreads = _means_and_sds(k, means, delta, _positive("spacing", spacing), variance, sd)
    systems = {
        str(index): {"index": index, "mean": mean, "sd": spread, **common}
        for index, (mean, spread) in enumerate(zip(centres, spreads, strict=True), start=1)
    }
    control = _CUBIC_CONTROL if form == "cubic" else None
    model = simsel.Model(function, batch=function, nonlinear_control=control)
    true_means = dict(zip(systems, centres, strict=True))
    return simsel.Problem(model, systems, goal="max", delta=delta, true_means=true_means)


def _form_parameters(form: str, options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments that a form's options give to every system."""
    for name in ("r2", "r2_yx", "r2_xc", "r2_yd", "availability"):
        if options.get(name) is not None:
            options[name] = _share(name, options[name])
    if form == "conditional":
        return _combined_parameters(**options)
    if form == "stratified":
        _check_total("r2 + r2_yd", options["r2"] + options["r2_yd"])
        options["strata"] = _count("strata", options["strata"], 2, 50)
    return options


def _combined_parameters(
    combined: str, r2: float | None, r2_yx: float, r2_xc: float, availability: float
) -> dict[str, Any]:
    if _choice("combined", combined, ("I", "II", "III")) != "II" and r2 is not None:
        raise simsel.SimselError(f"In combined model {combined}, r2_yx and r2_xc settle r2. Leave it out.")
    if combined == "III" and availability < 1:
        raise simsel.SimselError("Combined model III has no conditional output, so availability must be 1.")
    explained = {"I": min(1, r2_xc / _MODEL_I_RHO), "II": r2_xc, "III": 1}[combined]
    r2, r2_residual = r2_yx * explained if r2 is None else r2, r2_yx * (1 - explained)
    _check_total("r2 + r2_yx (1 - r2_xc)", r2 + r2_residual)
    return {"r2": r2, "r2_residual": r2_residual, "combined": combined, "availability": availability}


def _means_and_sds(
    k: object, means: object, delta: float, spacing: float, variance: object, sd: object
) -> tuple[list[float], list[float]]:
    if variance is not None and sd is not None:
        raise simsel.SimselError("Give variance or sd, not both.")
    centres = None if isinstance(means, str) else _numbers("means", means)
    spreads = None if sd is None else _numbers("sd", sd)
    count = _count("k", len(centres or spreads or range(10)) if k is None else k, 1, _MOST_SYSTEMS)
    for name, listed in (("means", centres), ("sd", spreads)):
        if listed and len(listed) != count:
            raise simsel.SimselError(f"{name} lists {len(listed)} numbers, but there are {count} systems.")
    if spreads is None:
        spreads = [1.0 if variance is None else math.sqrt(_positive("variance", variance))] * count
    elif min(spreads) < 0:
        raise simsel.SimselError(f"sd must not be negative, but it includes {min(spreads):g}.")
    if centres:
        return centres, spreads
    if _choice("means", means, ("slippage", "monotone")) == "slippage":
        return [delta] + [0.0] * (count - 1), spreads
    return [delta * (1 - rank * spacing) for rank in range(count)], spreads


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _numbers(name: str, values: object) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else []
    if not listed or not all(map(_is_number, listed)):
        raise simsel.SimselError(f"{name} must list a finite number for each system, not {values!r}.")
    return [float(value) for value in listed]


def _positive(name: str, value: Any) -> float:
    if not (_is_number(value) and value > 0):
        raise simsel.SimselError(f"{name} must be a finite number greater than 0, not {value!r}.")
    return float(value)


def _share(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 <= value <= 1):
        raise simsel.SimselError(f"{name} must be a number from 0 to 1, not {value!r}.")
    return float(value)


def _count(name: str, value: Any, least: int, most: int) -> int:
    if not (_is_number(value) and value % 1 == 0 and least <= value <= most):
        raise simsel.SimselError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _choice(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise simsel.SimselError(f"{name} must be one of {', '.join(map(repr, known))}, not {value!r}.")
    return value


def _check_total(name: str, total: float) -> None:
    if total > 1 + 1e-12:
        raise simsel.SimselError(f"{name} is a share of the variance, so it cannot be {total:g}.")
