"""What passes between a procedure and whoever runs it.

A procedure is a generator, like a SimPy process: it yields a `Request`, is sent a `Block`, and returns
its decision. Systems are numbered from 0, and larger outputs are always better.
"""

from simsel.protocol.contest import Contest, Decision, Trace
from simsel.protocol.messages import LANE_LENGTH, ORDINARY, PROBES, Block, ControlChoice, Needs, Request
from simsel.protocol.procedure import GUARANTEES, SAMPLINGS, Procedure, Review, Steps

__all__ = [
    "GUARANTEES",
    "LANE_LENGTH",
    "ORDINARY",
    "PROBES",
    "SAMPLINGS",
    "Block",
    "Contest",
    "ControlChoice",
    "Decision",
    "Needs",
    "Procedure",
    "Request",
    "Review",
    "Steps",
    "Trace",
]
