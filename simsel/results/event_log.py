"""The result of `trace`."""

from typing import TYPE_CHECKING, Any

import attrs

from simsel.data.events import LoggedEvent
from simsel.results.base import BULK, Result, jsonable
from simsel.results.text.display import Display
from simsel.results.text.event_log import event_log_display

if TYPE_CHECKING:
    import pandas

_WHOLE_NUMBERS = ("queue_length", "in_use", "unit", "request")
_REAL_NUMBERS = ("time", "capacity", "level")


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class EventLog(Result):
    """The result of `trace`: what happened in one replication.

    ``to_frame()`` has a row for each event, in order of time. :doc:`/trace` lists its columns and the kinds of event.

    Attributes
    ----------
    system : str
        The parameters, as a name.
    seed, replication, warmup
        Those of the call.
    end : float
        The simulated time at which the run ended. It is 0 if there are no events.
    entities, resources : list of str
        Their names, in the order of their first events.
    returned : object
        What the model returned.
    responses : dict
        The numbers in that, by name. A single number is called "response".
    error : Exception or None
        What the model raised, if it did. The log then ends there.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> def shop(env):
    ...     desk = simsel.Resource(env, name="desk")
    ...     simsel.arrivals(env, lambda: desk.use(6), gap=lambda: 4, until=10)
    ...     env.run()
    ...     return {"wait": desk.wait}
    >>> log = simsel.trace(shop)
    >>> log.resources, log.end, log.responses
    (['desk'], 16.0, {'wait': 1.0})
    """

    system: str
    seed: int
    replication: int
    warmup: float
    end: float
    entities: list[str]
    resources: list[str]
    returned: Any = attrs.field(metadata=BULK)
    responses: dict[str, float]
    error: BaseException | None = attrs.field(metadata=BULK)
    _events: list[LoggedEvent]

    plots = ("timeline", "queues")

    def to_records(self) -> list[dict[str, Any]]:
        return [attrs.asdict(event, recurse=False) for event in self._events]

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each event. The columns are the same, and of the same types, whatever happened."""
        import pandas

        frame = pandas.DataFrame(self.to_records(), columns=list(attrs.fields_dict(LoggedEvent)))
        return frame.astype(dict.fromkeys(_WHOLE_NUMBERS, "Int64") | dict.fromkeys(_REAL_NUMBERS, "float64"))

    def to_dict(self) -> dict[str, Any]:
        """The attributes and the events, ready for ``json.dumps``. An error is given by the name of its class."""
        error = None if self.error is None else type(self.error).__name__
        return super().to_dict() | {"error": error, "events": jsonable(self.to_records())}

    def _display(self) -> Display:
        return event_log_display(self)
