"""What a `Screening` and a `Comparison` print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.errors import names_text
from simsel.results.ordering import smaller_is_better
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure, interval_against_best
from simsel.results.text.responses import (
    mean_column,
    replications_column,
    response_table,
    survival_column,
    system_column,
)

if TYPE_CHECKING:
    from simsel.results.comparison import Comparison, Screening


def screening_display(result: "Screening") -> Display:
    """The display of a screen."""
    statement = (
        f"The best system survives such a screen at least {percent(result.alpha)} of the time, provided that the "
        "outputs are normally distributed."
    )
    return _display(result, _ranked(result), [statement], interval_columns=[], method_notes=_method_notes(result))


def comparison_display(result: "Comparison") -> Display:
    """The display of multiple comparisons with the best."""
    systems = _ranked(result)
    statement = (
        f"With {percent(result.alpha)} confidence for all at once, each system's {result._naming.mean} minus the "
        "best of the others lies in its interval, provided that the outputs are normally distributed."
    )
    notes = _method_notes(result)
    if result.controls and result.residual_correlation is not None:
        notes.append(f"The controls leave a residual correlation of {result.residual_correlation:z.2f}.")
    return _display(result, systems, [statement, *_advice(result)], _interval_columns(result, systems), notes)


def _display(
    result: "Screening",
    systems: Sequence[str],
    statements: Sequence[str],
    interval_columns: Sequence[DisplayColumn],
    method_notes: Sequence[str],
) -> Display:
    responses = response_table(result, result._other_responses(result._plain_means), systems)
    kept = "may be best" if result.best is None else "best"
    return Display(
        headline=_headline(result, systems),
        statements=statements,
        columns=[
            system_column(result, systems),
            mean_column(result, result.means, systems),
            replications_column(result.replications, systems),
            *interval_columns,
            *responses.columns,
            survival_column(systems, result.survivors, kept=kept, dropped="ruled out"),
        ],
        table_notes=responses.table_notes,
        details=[*responses.details, *method_notes],
    )


def _ranked(result: "Screening") -> list[str]:
    return sorted(result.means, key=lambda name: smaller_is_better(result.means[name], result.goal))


def _headline(result: "Screening", ranked: Sequence[str]) -> str:
    criterion = result._naming.best(result.goal)
    survivors = set(result.survivors)
    names = result._naming.systems([name for name in ranked if name in survivors])
    if result.best is not None:
        return f"Best ({criterion}): {names}"
    return f"{len(result.survivors):,} of {len(result.means):,} systems may have the {criterion}: {names}"


def _method_notes(result: "Screening") -> list[str]:
    notes = [f"Method {result.method}: {result.reason}."]
    if result.controls:
        notes.append(f"The means are adjusted by controls: {names_text(result.controls)}.")
    if result.correlation is not None:
        notes.append(f"Replication by replication, the systems' mean correlation is {result.correlation:z.2f}.")
    return notes


def _interval_columns(result: "Comparison", systems: Sequence[str]) -> list[DisplayColumn]:
    differences = result._differences_from_best_other()
    resolution = result._resolution
    return [
        DisplayColumn("vs best other", [figure(differences[name], resolution, signed=True) for name in systems]),
        DisplayColumn("its interval", [interval_against_best(result.intervals[name], resolution) for name in systems]),
    ]


def _advice(result: "Comparison") -> list[str]:
    """What it would take to choose a system to within delta, if a delta was given and the choice is open."""
    if result.more_replications:
        advice = (
            f"If the estimates stayed as they are, {result.more_replications:,} more replications of each survivor "
            f"would be enough to choose to within {result.delta:g}. They will move, so expect roughly an even "
            "chance, or less on skewed outputs."
        )
        if result._simulated:
            advice += f" {result._caller.call('select')} runs until the choice is settled."
        return [advice]
    if result.more_replications == 0 and result.best is None:
        safest = result._naming.system(_safest(result))
        return [f"{safest} is already within {result.delta:g} of the best, at that confidence."]
    return []


def _safest(result: "Comparison") -> str:
    """The survivor whose interval reaches least far behind the best of the others."""

    def furthest_behind(name: str) -> float:
        low, high = result.intervals[name]
        return high if result.goal == "min" else -low

    return min(result.survivors, key=furthest_behind)
