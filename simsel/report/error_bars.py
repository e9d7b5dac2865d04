"""A measure of a study or a reproduction, such as PCS, with its error bars."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.report.style import NothingToPlot

MEANING_OF_BARS = "Bars reach two standard errors each way."


def values_and_bars(rows: Sequence[Mapping[str, Any]], measure: str) -> tuple[Floats, Floats]:
    """A measure in every row, NaN where there is none, and how far its error bar reaches each way."""
    values = np.array([row.get(measure) for row in rows], dtype=float)
    if np.isnan(values).all():
        raise NothingToPlot(f"No procedure in this result has the measure {measure!r}.")
    standard_errors = np.array([row.get(f"{measure}_se") or 0.0 for row in rows])
    return values, 2 * standard_errors
