"""Run a search on a model, and build its result."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from simsel.errors import ModelError
from simsel.findings import Finding, Message
from simsel.results.constrained import ConstrainedSelection
from simsel.results.optimization import ConstrainedOptimization, Optimization, Trail
from simsel.results.selection import Selection
from simsel.runs.options import Execution
from simsel.runs.selection_result import selection_of
from simsel.runs.session import capture_notes, open_session
from simsel.runs.specification import Specification
from simsel.search import stages
from simsel.search.dimensions import Point
from simsel.search.samplers import checked_sampler
from simsel.search.space import Space
from simsel.search.stages import Certification, Search
from simsel.simulation.failures import add_replay_call


def run_search(
    model: Callable[..., Any],
    ranges: Mapping[str, Any],
    where: Callable[..., Any] | None,
    specification: Specification,
    sampler: Any,
    seed: int | None,
    execution: Execution,
) -> Optimization:
    """The result of `optimize`. `ranges` is its `space`."""
    is_objective_known = specification.objective is not None
    simulator = specification.new_simulator(model, seed, True, execution, is_objective_known)
    space = Space(ranges, where, simulator.model.function)
    sampler, sampler_warnings = checked_sampler(sampler, simulator.seed)
    search = Search(space, specification, model)
    first_system = search.systems([search.start])

    with open_session(simulator, first_system, execution, search.status, search.saved_systems) as session:
        supply = session.supply
        supply.check_responses = specification.check_responses
        try:
            search.run(supply, sampler)
        except ModelError as error:
            error.parameters = next(system.parameters for system in supply.systems if system.name == error.system)
            add_replay_call(error)
            raise
        supply.deadline = math.inf
        if search.interruption_notes is None:
            try:
                session.repetition.finish()
            except KeyboardInterrupt as interruption:
                search.note_interruption(interruption)

    def result() -> Optimization:
        field = search.field_to_report()
        warnings = [*supply.warnings, *sampler_warnings, *_whole_numbers_as_floats(ranges)]
        if where is not None and not search.whole_space:
            warnings += _missing_steps(search, field)
        notes: list[Message] = [*_notes(search, field), *session.all_notes(), *(search.interruption_notes or ())]
        notes += capture_notes(simulator, field.outcome.recorder.has_drawn)
        outcome = attrs.evolve(
            field.outcome, simulated=supply.simulated, seed=simulator.seed, notes=notes, warnings=warnings
        )
        return _optimization_of(selection_of(outcome), search, field, specification.sign)

    try:
        return result()
    except KeyboardInterrupt:  # there is nothing left to stop, and only the result to lose
        return result()


def _notes(search: Search, field: Certification) -> list[Finding]:
    """How the search went. `field` is the one that is reported."""
    if search.whole_space:
        return []
    notes = [Finding("search_effort", systems=len(search.cache.values), replications=search.cache.used)]
    if len(search.fields) > 1:
        notes.append(Finding("several_fields", fields=len(search.fields), shown=field.number))
    last = search.fields[-1]
    if last is not field and last.outcome.stopped:
        notes.append(Finding("last_field_undecided", stopped=last.outcome.stopped))
    elif field.winner is not None and not set(search.space.neighbours(field.leader)) <= set(field.points):
        if last.number == stages.MOST_FIELDS:
            notes.append(Finding("winner_still_moving", fields=last.number))
        else:
            notes.append(Finding("fields_led_back"))
    return notes


def _whole_numbers_as_floats(ranges: Mapping[str, Any]) -> list[Finding]:
    """A pair such as (3, 6) is searched as floats, and the user may have meant whole numbers."""
    found = []
    for name, ends in ranges.items():
        is_pair_of_integers = isinstance(ends, tuple) and [type(end) for end in ends] == [int, int]
        if is_pair_of_integers and ends[1] - ends[0] > 1:
            found.append(Finding("searched_as_float", parameter=name, low=ends[0], high=ends[1]))
    return found


def _missing_steps(search: Search, field: Certification) -> list[Finding]:
    """Warnings of parameters in which `where` allowed no step: anywhere, or from the field's leader."""
    space = search.space
    tried = set(search.cache.values)
    for each in search.fields:
        tried.update(each.points)
    never_varied = _constant_parameters(space, tried)
    around_leader = _constant_parameters(space, {field.leader, *space.neighbours(field.leader)})
    without_neighbours = [name for name in around_leader if name not in never_varied]
    found = []
    if never_varied:
        found.append(Finding("parameters_never_varied", parameters=never_varied))
    if without_neighbours:
        system = space.name(field.leader)
        found.append(Finding("winner_lacks_neighbours", system=system, parameters=without_neighbours))
    return found


def _constant_parameters(space: Space, points: set[Point]) -> list[str]:
    dimensions = enumerate(space.dimensions)
    return [dimension.name for i, dimension in dimensions if len({point[i] for point in points}) == 1]


def _optimization_of(selection: Selection, search: Search, field: Certification, sign: float) -> Optimization:
    """The reported field's selection, with what the search adds."""
    space = search.space
    leader = field.leader
    neighbours = space.neighbours(leader)
    covered = [point for point in neighbours if point in field.points]
    attributes: dict[str, Any] = {each.alias: getattr(selection, each.name) for each in attrs.fields(type(selection))}
    attributes["used"] = search.used
    kind = ConstrainedOptimization if isinstance(selection, ConstrainedSelection) else Optimization
    return kind(
        **attributes,
        is_global=bool(search.whole_space),
        neighbours={space.name(point): _difference_text(space, leader, point) for point in covered},
        uncovered_neighbours=len(neighbours) - len(covered),
        trail=_trail(search, sign),
    )


def _trail(search: Search, sign: float) -> Trail:
    cache = search.cache
    objectives = {}
    tried = []
    for point, values in cache.values.items():
        objective, *slacks = values.mean(axis=0)
        objectives[point] = sign * objective
        tried.append((cache.used_when_tried[point], objectives[point], all(slack >= 0 for slack in slacks)))
    held = [(used, objectives[point]) for used, point in search.path if point in objectives]
    return Trail(tried, held)


def _difference_text(space: Space, point: Point, other: Point) -> str:
    """The parameters in which `other` differs, as in "nurses=4"."""
    positions = zip(space.dimensions, point, other, strict=True)
    return ", ".join(f"{dimension.name}={dimension.label(new)}" for dimension, old, new in positions if old != new)
