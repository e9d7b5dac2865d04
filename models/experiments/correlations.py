"""The tables that are of correlations: NH's matrices (26) to (29), and TLS's table 2."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import simsel

Entries = dict[str, dict[str, float]]

_OBSERVATIONS = 300
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def of_outputs(runs: Mapping[str, Any]) -> Entries:
    """The correlation of each pair of systems, under names such as "1-2"."""
    return _pairs(list(runs.values()))


def of_residuals(runs: Any) -> Entries:
    """The same, once each system's output has been regressed on its own declared controls."""
    residuals = []
    for _, system in runs.to_frame().groupby("system", sort=False):
        design = system.filter(regex="^control:").assign(intercept=1.0).to_numpy()
        outputs = system["response"].to_numpy()
        residuals.append(outputs - design @ np.linalg.lstsq(design, outputs)[0])
    return _pairs(residuals)


def _pairs(series: list[Any]) -> Entries:
    matrix = np.corrcoef(series)
    return {
        f"{i + 1}-{j + 1}": {"correlation": float(matrix[i, j])}
        for i, j in itertools.combinations(range(len(series)), 2)
    }


def range_and_mean(runs: Mapping[str, Any]) -> Entries:
    """Each system's least, average and greatest output."""
    return {name: {"min": y.min(), "mean": y.mean(), "max": y.max()} for name, y in runs.items()}


def estimated_r2(streams: simsel.Streams | simsel.BatchStreams, r2_yx: float, r2_xc: float) -> Any:
    """The sample R^2 of Y and C, which are related only through X. It is its own batch form."""
    x, y_noise, c_noise = (streams[name].normal(size=_OBSERVATIONS) for name in "xyc")
    y = math.sqrt(r2_yx) * x + math.sqrt(1 - r2_yx) * y_noise
    c = math.sqrt(r2_xc) * x + math.sqrt(1 - r2_xc) * c_noise
    y, c = y - y.mean(axis=-1, keepdims=True), c - c.mean(axis=-1, keepdims=True)
    return (y * c).sum(axis=-1) ** 2 / ((y * y).sum(axis=-1) * (c * c).sum(axis=-1))


def _expected_r2(r2: float) -> float:
    """The mean of a normal sample's R^2, when the population's is `r2`."""
    from scipy.special import hyp2f1

    n = _OBSERVATIONS
    return float(1 - (n - 2) / (n - 1) * (1 - r2) * hyp2f1(1, 1, (n + 1) / 2, r2))


def estimated_r2_problem() -> simsel.Problem:
    """The 25 settings of TLS's table 2. One replication is a sample of 300 observations."""
    systems = simsel.grid(r2_yx=_SHARES, r2_xc=_SHARES)
    return simsel.Problem(
        simsel.Model(estimated_r2, batch=estimated_r2),
        systems,
        goal="max",
        delta=0.01,
        true_means={name: _expected_r2(s["r2_yx"] * s["r2_xc"]) for name, s in systems.items()},
    )
