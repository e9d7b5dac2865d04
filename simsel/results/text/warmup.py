"""What a `Warmup` prints."""

from typing import TYPE_CHECKING

import numpy as np

from simsel.errors import counted
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import decimals_for, figure, with_decimals
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.output_analysis import Warmup


def warmup_display(result: "Warmup") -> Display:
    """The display of a suggested warm-up."""
    plot = "plot()" if result._caller is Caller.PYTHON else "--report"
    statements = [
        f"This rule of thumb does not show that the output has settled. {_halves(result)}",
        "If the plotted curve keeps rising or falling, run for longer.",
    ]
    has_several_systems = len(result.cuts) > 1
    if has_several_systems:
        statements.insert(0, f"That suits {result.system}, which settles last and is the one plotted.")
        columns = _columns_for_several_systems(result)
    else:
        columns = _columns_for_one_system(result)
    of_response = f" of {result.response}" if result.response else ""
    each = " each" if has_several_systems else ""
    return Display(
        question=f"How long is the warm-up{of_response}?",
        headline=_headline(result, of_response),
        statements=statements,
        next_steps=[f"{plot} draws it."],
        columns=columns,
        winners=1 if has_several_systems else 0,
        footer=f"{counted(result.replications, 'replication')}{each}.",
        details=[
            "The cut leaves the least standard error in what follows it, in groups of five points (the rule called "
            f"MSER-5). The plot is Welch's moving average, with {counted(result.window, 'point')} on each side."
        ],
    )


def _halves(result: "Warmup") -> str:
    """A sentence with the means of the two halves of what is kept, which show any drift."""
    start = int(result.cut) if result.times is None else int(np.searchsorted(result.times, result.cut))
    decimals = decimals_for(result.mean, float(result.means.std()) / 10)
    first, second = (with_decimals(float(half.mean()), decimals) for half in np.array_split(result.means[start:], 2))
    return f"What is kept averages {first} in its first half and {second} in its second."


def _headline(result: "Warmup", of_response: str) -> str:
    if result.times is None:
        observations = counted(len(result.means), "observation")
        if not result.cut:
            return f"No warm-up shows in the {observations}{of_response}."
        return f"Suggested warm-up: leave out the first {result.cut:,} of {observations}{of_response}."
    # The times are the starts of the periods, so the run ends one period after the last of them.
    end = 2 * result.times[-1] - result.times[-2]
    if not result.cut:
        return f"No warm-up{of_response} shows in a run until time {end:,.10g}."
    return f"Suggested warm-up{of_response}: leave out all before time {result.cut:,.10g}, in a run until {end:,.10g}."


def _columns_for_several_systems(result: "Warmup") -> list[DisplayColumn]:
    systems = sorted(result.cuts, key=lambda name: -result.cuts[name])
    return [
        DisplayColumn("system", systems, is_text=True),
        DisplayColumn("cut", [f"{result.cuts[name]:,.10g}" for name in systems]),
    ]


def _columns_for_one_system(result: "Warmup") -> list[DisplayColumn]:
    resolution = float(result.means.std()) / 10
    return [
        DisplayColumn("cut", [f"{result.cut:,.10g}"]),
        DisplayColumn("mean of all", [figure(float(result.means.mean()), resolution)]),
        DisplayColumn("mean after the cut", [figure(result.mean, resolution)]),
    ]
