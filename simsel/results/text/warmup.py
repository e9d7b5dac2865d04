"""What a `Warmup` prints."""

from typing import TYPE_CHECKING

from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.output_analysis import Warmup


def warmup_display(result: "Warmup") -> Display:
    """The display of a suggested warm-up."""
    plot = "plot()" if result._caller is Caller.PYTHON else "the plot of --report"
    statements = [f"It is a rule of thumb: see on {plot} that the curve is flat from there on."]
    if len(result.cuts) > 1:
        statements.insert(0, f"That is the largest of the systems' cuts. The plot is of {result.system}.")
        columns = _columns_for_several_systems(result)
    else:
        columns = _columns_for_one_system(result)
    return Display(headline=_headline(result), statements=statements, columns=columns)


def _headline(result: "Warmup") -> str:
    of_response = ""
    if result.response:
        of_response = f" of {result.response}"
    if result.times is None:
        return f"MSER-5 cuts the first {result.cut:,} of {len(result.means):,} observations{of_response}"
    # The times are the starts of the periods, so the run ends one period after the last of them.
    end = 2 * result.times[-1] - result.times[-2]
    return f"MSER-5 cuts the warm-up{of_response} at time {result.cut:,.10g}, in a run until {end:,.10g}"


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
