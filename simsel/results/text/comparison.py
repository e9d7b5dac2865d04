"""What a `Screening` and a `Comparison` print."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.data.sample import RESPONSE
from simsel.errors import counted, names_text
from simsel.results.ordering import smaller_is_better
from simsel.results.text.confidence import gap_text, percent, rounded_down, rounded_up
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import (
    column_figures,
    decimals_for,
    estimate_figures,
    interval_against_best,
    with_decimals,
)
from simsel.results.text.responses import identical_notes, replications_column, survival_column, system_column
from simsel.results.text.side_responses import side_response_table
from simsel.results.text.winner import higher_or_lower

if TYPE_CHECKING:
    from simsel.results.comparison import Comparison, Screening

_MOST_NAMED = 3
_PROVISO = "assuming normal outputs"


def screening_display(result: "Screening") -> Display:
    """The display of a screen."""
    systems = _ranked(result)
    level = percent(result.alpha)
    promise = (
        f"The best system survives such a screen at least {level} of the time, provided that the outputs are normally "
        "distributed."
    )
    display = _display(result, systems, [], [promise])
    if result.best is not None:
        return _with_best(result, systems, display)
    count = len(result.survivors)
    return attrs.evolve(
        display,
        question=f"Which of the {len(systems):,} systems may have the {result._naming.best(result.goal)}?",
        headline=f"{count:,} of {len(systems):,} systems may be best: {_names(result, systems[:count])}.",
        statements=[
            f"With {level} confidence the best is among them, {_PROVISO}.",
            "To decide, run more replications of those.",
        ],
        remarks=[f"{result._naming.system(result._leader)} leads, {_size(result)}.", *display.remarks],
    )


def comparison_display(result: "Comparison") -> Display:
    """The display of multiple comparisons with the best."""
    systems = _ranked(result)
    display = _display(result, systems, _interval_columns(result, systems), _comparison_details(result))
    if result.best is not None:
        return _with_best(result, systems, display)

    gap = _furthest_behind(result, result._leader)
    confidence = "The data rule out no system."
    if gap == 0:
        confidence = f"With {percent(result.alpha)} confidence none is better, {_PROVISO}."
    elif gap < math.inf:
        amount = result._naming.amount(_bound(gap, result.delta), RESPONSE)
        confidence = f"With {percent(result.alpha)} confidence none is better by more than {amount}, {_PROVISO}."
    rivals = f"Not ruled out either: {_names(result, systems[1 : len(result.survivors)])}."
    return attrs.evolve(
        display,
        headline=f"Undecided: {result._naming.system(result._leader)} leads, {_size(result)}.",
        statements=[confidence, _next_step(result)],
        remarks=[rivals, *display.remarks],
    )


def _display(
    result: "Screening", systems: Sequence[str], columns: Sequence[DisplayColumn], details: Sequence[str]
) -> Display:
    """What both kinds of result say if they have a best."""
    naming = result._naming
    responses = side_response_table(result, result._other_responses(result._plain_means), systems, result._identifiers)
    means = column_figures([result.means[name] for name in systems], [_error(result, name) for name in systems])
    kept = "may be best" if result.best is None else "best"
    main = result._main_response(result._plain_means) or RESPONSE
    own_interval = (
        f"The best system is the one with the {naming.best(result.goal)}. The interval for the mean of "
        f"{naming.system(result._leader)} holds on its own. It is made longer where the outputs are skewed, and where "
        "other systems might have led."
    )
    return Display(
        question=f"Which of the {len(systems):,} systems has the {naming.best(result.goal)}?",
        headline=f"Best: {naming.system(result._leader)}, {_size(result)}.",
        remarks=["Control variates adjust the means."] if result.controls else [],
        columns=[
            system_column(result, systems),
            DisplayColumn(naming.mean_heading, means),
            *columns,
            *responses.columns,
            replications_column(result.replications, systems),
            survival_column(systems, result.survivors, kept=kept, dropped="ruled out"),
        ],
        winners=0 if result.best is None else 1,
        table_notes=[*identical_notes(result, [main], systems), *responses.table_notes],
        footer=f"{counted(sum(result.replications.values()), 'replication')}.",
        details=[*details, own_interval, *responses.details, *_method_details(result)],
    )


def _ranked(result: "Screening") -> list[str]:
    """The leader, then the other survivors, then the rest; each group by its mean."""
    survivors = set(result.survivors)

    def rank(name: str) -> tuple[bool, bool, float]:
        return name != result._leader, name not in survivors, smaller_is_better(result.means[name], result.goal)

    return sorted(result.means, key=rank)


def _names(result: "Screening", systems: Sequence[str]) -> str:
    return result._naming.systems(systems, _MOST_NAMED)


def _size(result: "Screening") -> str:
    """Such as "with mean cost 9.7 (95% interval 9.3 to 10.2)"."""
    mean, low, high = estimate_figures(result.means[result._leader], *result._leader_interval)
    interval = "" if low == high else f" ({percent(result.alpha)} interval {low} to {high})"
    return f"with {result._naming.mean} {result._naming.amount(mean, RESPONSE)}{interval}"


def _with_best(result: "Screening", ranked: Sequence[str], display: Display) -> Display:
    """The display of a lone survivor, with its lead over the next system if that system's mean is behind."""
    level = percent(result.alpha)
    statements = [f"With {level} confidence no other system is as good, {_PROVISO}."]
    rival = ranked[1]
    difference = result.means[rival] - result.means[result._leader]
    if not smaller_is_better(difference, result.goal) > 0:
        return attrs.evolve(display, statements=statements)
    naming = result._naming
    lead = abs(difference)
    error = _error_of_difference(result, rival)
    details = list(display.details)
    bound = ""
    # This bound is more cautious than the verdict, so it can be negative though the verdict stands.
    if 0 < result._least_lead < lead:
        error = min(error, (lead - result._least_lead) / 2)
        least = naming.amount(f"{rounded_down(result._least_lead):,.15g}", RESPONSE)
        bound = f" (at least {least}, with {level} confidence)"
        details.append(
            f"The least lead over {naming.system(rival)} holds on its own. It is the end of an interval for the "
            "difference, made longer because any two systems might have come first and second (Bonferroni)."
        )
    amount = naming.amount(with_decimals(lead, decimals_for(difference, error)), RESPONSE)
    statements.append(f"Next best is {naming.system(rival)}, about {amount} {higher_or_lower(difference)}{bound}.")
    return attrs.evolve(display, statements=statements, details=details)


def _bound(value: float, delta: float | None = None) -> str:
    """An upper bound, rounded so that it stays true."""
    if value == math.inf:
        return "unknown"
    if delta is not None and value <= delta:
        return gap_text(value, delta)
    return f"{rounded_up(value):,.15g}"


def _error(result: "Screening", name: str) -> float:
    return result._errors.get(name, math.nan)


def _error_of_difference(result: "Screening", name: str) -> float:
    """A standard error for a system's difference from the leader. It ignores pairing, and only sets the decimals."""
    return math.hypot(_error(result, name), _error(result, result._leader))


def _next_step(result: "Comparison") -> str:
    if result.delta is None:
        return f"To decide, run more replications; {result._caller.name_of('delta')} forecasts how many."
    if result.more_replications:
        more = counted(result.more_replications, "more replication")
        return f"To choose within {result.delta:g}, try {more} each."
    safest = min(result.survivors, key=lambda name: _furthest_behind(result, name))
    if _furthest_behind(result, result._leader) <= result.delta:
        safest = result._leader
    return f"{result._naming.system(safest)} is already within {result.delta:g} of the best."


def _furthest_behind(result: "Comparison", name: str) -> float:
    """How far the system's interval reaches behind the best of the others."""
    low, high = result.intervals[name]
    return abs(high if result.goal == "min" else low)


def _interval_columns(result: "Comparison", systems: Sequence[str]) -> list[DisplayColumn]:
    errors = [_error_of_difference(result, name) for name in systems]
    from_leader = [result.means[name] - result.means[result._leader] for name in systems]
    from_leader[0] = math.nan
    behind = ["" if name == result.best else _bound(_furthest_behind(result, name), result.delta) for name in systems]
    from_best_other = result._differences_from_best_other()
    differences = column_figures([from_best_other[name] for name in systems], errors, signed=True)
    intervals = [interval_against_best(result.intervals[name], result._resolution) for name in systems]
    return [
        DisplayColumn("vs best" if result.best else "vs leader", column_figures(from_leader, errors, signed=True)),
        DisplayColumn("behind by at most", behind, is_detail=result.best is not None),
        DisplayColumn("vs best other", differences, is_detail=True),
        DisplayColumn("its interval", intervals, is_detail=True),
    ]


def _comparison_details(result: "Comparison") -> list[str]:
    details = [
        f"With {percent(result.alpha)} confidence for all at once, each system's {result._naming.mean} minus the "
        "best of the others lies in its interval, provided that the outputs are normally distributed. This is called "
        'multiple comparisons with the best. The column "behind by at most" is the worse end of that interval. '
        "The method always stretches an interval to reach 0, so touching 0 does not mean a tie."
    ]
    if result.more_replications:
        details.append(
            f"If the estimates stayed as they are, {counted(result.more_replications, 'more replication')} of each "
            f"survivor would be enough to choose to within {result.delta:g}. They will move, so expect roughly an "
            "even chance, or less on skewed outputs."
        )
    if result._simulated and result.best is None:
        details.append(f"{result._caller.call('select')} runs until the choice is settled.")
    if result.controls and result.residual_correlation is not None:
        details.append(f"The controls leave a residual correlation of {result.residual_correlation:z.2f}.")
    return details


def _method_details(result: "Screening") -> list[str]:
    if result._allows_for_jumps:
        details = [
            f"The margins start from those of method {result.method} ({result.reason}). They are wider than that "
            "method's wherever the sample may lack a rare, large outcome."
        ]
    else:
        details = [f"Method {result.method}: {result.reason}."]
    if result.controls:
        details.append(f"The means are adjusted by controls: {names_text(result.controls)}.")
    if result.correlation is not None:
        details.append(f"Replication by replication, the systems' mean correlation is {result.correlation:z.2f}.")
    return details
