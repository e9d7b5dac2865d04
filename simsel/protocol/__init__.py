"""What passes between a procedure and whoever runs it.

A procedure is a generator, like a SimPy process: it yields a `Request`, is sent a `Block`, and returns
its decision. Systems are numbered from 0, and larger outputs are always better.
"""

from simsel.protocol.axes import CANDIDATES, Axis
from simsel.protocol.constraint import Constraint
from simsel.protocol.contest import Contest, Decision, Trace
from simsel.protocol.messages import LANE_LENGTH, ORDINARY, PROBES, SCOUTING, Block, ControlChoice, Needs, Request
from simsel.protocol.procedure import GUARANTEES, SAMPLINGS, Explanation, Procedure, Review, Steps, Wealth

__all__ = [
    "CANDIDATES",
    "GUARANTEES",
    "LANE_LENGTH",
    "ORDINARY",
    "PROBES",
    "SAMPLINGS",
    "SCOUTING",
    "Axis",
    "Block",
    "Constraint",
    "Contest",
    "ControlChoice",
    "Decision",
    "Explanation",
    "Needs",
    "Procedure",
    "Request",
    "Review",
    "Steps",
    "Trace",
    "Wealth",
]
