"""`optimize`: search a space that is too large to list, and then certify the winner against those around it."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import attrs

from simsel.api.constraints import (
    Constraints,
    Objective,
    check_objective_fits,
    checked_limits,
    objective_label,
    objective_values,
)
from simsel.api.rerun import Named, call_text, function_text
from simsel.arrays import Floats
from simsel.data.sample import RESPONSE
from simsel.errors import ModelError, SimselError, counted, listing, number_between, whole_number
from simsel.procedures.auto.procedure import auto
from simsel.results.optimization import ConstrainedOptimization, Optimization, Trail
from simsel.results.selection import Selection
from simsel.runs.options import Execution, settled, spelt_out
from simsel.runs.session import capture_notes, new_simulator, open_session
from simsel.runs.specification import new_contest, sign_of
from simsel.search.exploration import checked_sampler
from simsel.search.space import Space
from simsel.search.stages import MOST_FIELDS, Certification, Search
from simsel.simulation.model import as_model
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems

_LEAST_BUDGET = 100


@spelt_out
def optimize(
    model: Callable[..., Any],
    space: Mapping[str, Any],
    *,
    goal: str,
    delta: float | None = None,
    alpha: float = 0.05,
    response: Response = None,
    where: Callable[..., Any] | None = None,
    constraints: Constraints | None = None,
    objective: Objective | None = None,
    bounds: tuple[float, float] | None = None,
    budget: int | None = None,
    max_seconds: float | None = None,
    sampler: Any = None,
    seed: int | None = 0,
    **options: Unpack[Execution],
) -> Optimization:
    """Search for a good system, and show that none of its neighbours or of the finalists is better by ``delta``.

    The guarantee covers the systems in the result, which are run afresh, and not the whole space.

    Parameters
    ----------
    model : callable
        As for `select`.
    space : mapping
        Each parameter's name, with a ``range``, a tuple ``(low, high)`` of floats or a list of choices. Any other value
        is held fixed.
    goal : {"min", "max"}
        Whether the lowest mean is best, or the highest.
    delta : float, optional
        The smallest difference worth detecting. It may be left out only with an ``objective``.
    alpha, response
        As for `select`.
    where : callable, optional
        A function of parameters by name, which is false for the combinations to leave out.
    constraints, objective, bounds
        As for `select`.
    budget : int, optional
        The most replications in the whole run; at least 100. The search takes at most half.
    max_seconds : float, optional
        A time limit for the whole run. The search takes at most half.
    sampler : optuna.samplers.BaseSampler, optional
        Proposes the points. By default TPE, seeded from ``seed``.
    seed : int or None
        As for `select`.

    Returns
    -------
    Optimization
        A `Selection` that also has the winner's ``parameters``.

    References
    ----------
    Boesel, Nelson and Kim (2003), Using ranking and selection to 'clean up' after simulation optimization, *Operations
    Research* 51, 814-825. The idea of a selection after a search.

    Bergstra, Bardenet, Bengio and Kégl (2011), Algorithms for hyper-parameter optimization, *Advances in Neural
    Information Processing Systems* 24. TPE.

    Examples
    --------
    >>> def model(streams, stock):
    ...     return abs(stock - streams["demand"].normal(40, 1))
    >>> simsel.optimize(model, {"stock": range(1000)}, goal="min", delta=0.1).parameters
    {'stock': 40}
    """
    lattice, limits, execution = Space(space, where), checked_limits(constraints), settled(optimize, options)
    if objective is not None:
        check_objective_fits(bool(limits), response, bounds)
    elif delta is None:
        raise SimselError("Give delta, the smallest difference worth detecting.")
    budget = None if budget is None else whole_number("budget", budget, _LEAST_BUDGET)
    terms = new_contest(
        auto(), 1, goal=goal, delta=delta, alpha=alpha, crn=True, budget=budget, bounds=bounds, limits=limits
    )
    seconds = math.inf if max_seconds is None else number_between("max_seconds", max_seconds, 0)

    def known(systems: Systems) -> Floats:
        return sign_of(goal) * objective_values(objective, as_model(model).function, systems)

    # Every run needs a response, which its test by repetition and its store go by.
    followed = limits[0][0] if objective is not None and limits[0][0] != RESPONSE else response
    simulator = new_simulator(model, followed, seed, True, execution)
    simulator = attrs.evolve(simulator, required=tuple(name for name, _ in limits))
    proposer = checked_sampler(sampler, simulator.seed)
    search = Search(lattice, terms, None if objective is None else known, seconds)
    with open_session(simulator, search.systems([search.start]), execution, search.status, search.saved) as session:
        try:
            field = search.run(session.supply, proposer)
        except ModelError as error:
            error.parameters = next(x.parameters for x in session.supply.systems if x.name == error.system)
            listed = repr({error.system: error.parameters})
            error.args = (str(error).replace("replay(model, systems,", f"replay(model, {listed},"),)
            raise
        session.supply.deadline = math.inf
        if search.fields[-1].ending.unfinished != "interrupted":
            session.repetition.finish()
    rerun = call_text(
        "optimize",
        f"{function_text(model)}, space",
        goal=goal,
        delta=delta,
        alpha=alpha,
        response=response,
        where=where,
        constraints=constraints or None,
        objective=objective,
        bounds=bounds,
        budget=budget,
        max_seconds=max_seconds,
        sampler=None if sampler is None else Named("sampler"),
        seed=simulator.seed,
        capture=simulator.capture or None,
    )
    ending = attrs.evolve(
        field.ending,
        simulated=session.supply.simulated,
        seed=simulator.seed,
        response=response,
        notes=_notes(search, field) + session.notes + capture_notes(simulator, field.ending.ledger.has_drawn),
        cautions=[*session.supply.warnings, *_whole_ends(space), *(_unvaried(search) if where else [])],
    )
    return _result(search, field, ending.selection(rerun, objective_label(objective)))


def _notes(search: Search, field: Certification) -> list[str]:
    if search.everything:
        return []
    notes = [
        f"The search tried {counted(len(search.bench.values), 'system')} on {search.bench.used:,} replications. "
        "The table is from fresh ones, so the search's luck does not flatter it."
    ]
    if len(search.fields) > 1:
        notes.append(
            f"It certified {len(search.fields)} fields of systems in turn, and the table is number {field.number}."
        )
    if (last := search.fields[-1]) is not field and last.ending.unfinished:
        notes.append(f"The last field was left undecided: {last.ending.unfinished}.")
    elif field.winner is not None and not set(search.space.neighbours(field.leader)) <= set(field.points):
        notes.append(
            f"It stopped at the limit of {MOST_FIELDS} fields, with the winner still moving."
            if last.number == MOST_FIELDS
            else "It stopped because the fields led back to an earlier winner."
        )
    return notes


def _whole_ends(space: Mapping[str, Any]) -> list[str]:
    return [
        f"{name!r} was searched as a float. For whole numbers, write range({ends[0]}, {ends[1] + 1}); or to say that "
        f"floats are meant, {tuple(map(float, ends))}."
        for name, ends in space.items()
        if isinstance(ends, tuple)
        and len(ends) == 2
        and all(type(end) is int for end in ends)
        and ends[1] - ends[0] > 1
    ]


def _unvaried(search: Search) -> list[str]:
    tried = {*search.bench.values, *(point for field in search.fields for point in field.points)}
    names = [x.name for i, x in enumerate(search.space.dimensions) if len({point[i] for point in tried}) == 1]
    return [
        f"The search found no step that where allows in {listing(names)}, so it never varied there. If where ties one "
        "parameter to others, leave that one out of the space, and work it out in the model."
    ] * bool(names and not search.everything)


def _result(search: Search, field: Certification, selection: Selection) -> Optimization:
    space, bench, sign = search.space, search.bench, sign_of(selection.goal)
    around = space.neighbours(field.leader)
    means = {point: values.mean(axis=0) for point, values in bench.values.items()}
    trail = Trail(
        [(bench.met[point], sign * own[0], bool((own[1:] >= 0).all())) for point, own in means.items()],
        [(used, sign * means[point][0]) for used, point in search.path if point in means],
    )
    kind = ConstrainedOptimization if field.ending.engine.contest.limits else Optimization
    is_empty = field.winner is None and not field.ending.unfinished
    fields: dict[str, Any] = {x.alias: getattr(selection, x.name) for x in attrs.fields(type(selection))}
    fields["used"] = search.used
    return kind(
        **fields,
        parameters=None if is_empty else space.parameters(field.leader),
        is_global=bool(search.everything),
        neighbours={
            space.name(point): _change(space, field.leader, point) for point in around if point in field.points
        },
        uncovered_neighbours=sum(point not in field.points for point in around),
        trail=trail,
    )


def _change(space: Space, point: tuple[int, ...], other: tuple[int, ...]) -> str:
    changed = zip(space.dimensions, point, other, strict=True)
    return ", ".join(f"{each.name}={each.label(now)}" for each, was, now in changed if was != now)
