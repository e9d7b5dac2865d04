"""One row of a replication's event log, and the kinds of event."""

import attrs

ARRIVE = "arrive"
QUEUE = "queue"
START = "start"
END = "end"
ABANDON = "abandon"
PREEMPT = "preempt"
INTERRUPT = "interrupt"  # a service, by the failure of its unit
RESUME = "resume"
DEPART = "depart"
FAIL = "fail"
REPAIR = "repair"
SHIFT = "shift"
GET = "get"
PUT = "put"
BLOCK = "block"  # a put has to wait for room

BEGIN_WAIT = frozenset((QUEUE, BLOCK))
BEGIN_SERVICE = frozenset((START, RESUME))
STOP_SERVICE = frozenset((END, PREEMPT, INTERRUPT))


@attrs.frozen(kw_only=True)
class LoggedEvent:
    """An event, with its resource's state just after it. The attributes are the columns of `EventLog.to_frame`."""

    time: float
    entity: str | None = None
    event: str
    resource: str | None = None
    queue_length: int | None = None
    in_use: int | None = None
    capacity: float | None = None
    unit: int | None = None
    level: float | None = None
    item: str | None = None
    request: int | None = None
