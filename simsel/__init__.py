"""Select the best configuration of a simulation model, with a statistical guarantee."""

from simsel.api.analysing import confidence_interval, warmup
from simsel.api.checking import check
from simsel.api.comparing import compare, screen
from simsel.api.problems import problem
from simsel.api.replicating import replay, replicate
from simsel.api.reproducing import reproduce
from simsel.api.selecting import estimate_best, select
from simsel.api.selector import Selector
from simsel.api.studying import study
from simsel.errors import ModelError, SimselError
from simsel.modelling.collectors import Tally, TimeAverage
from simsel.modelling.model import Model, Problem
from simsel.modelling.output import Control, Output, Stratum
from simsel.modelling.strata import Strata, equal_strata, optimal_strata
from simsel.modelling.systems import grid
from simsel.procedures.catalogue import procedure
from simsel.procedures.protocol import Block, Contest, Needs, Procedure, Request
from simsel.stats.nonlinear import NonlinearControl, sa_estimate, saa_estimate
from simsel.streams.batch import BatchStreams
from simsel.streams.scalar import Streams

__all__ = [
    "BatchStreams",
    "Block",
    "Contest",
    "Control",
    "Model",
    "ModelError",
    "Needs",
    "NonlinearControl",
    "Output",
    "Problem",
    "Procedure",
    "Request",
    "Selector",
    "SimselError",
    "Strata",
    "Stratum",
    "Streams",
    "Tally",
    "TimeAverage",
    "check",
    "compare",
    "confidence_interval",
    "equal_strata",
    "estimate_best",
    "grid",
    "optimal_strata",
    "problem",
    "procedure",
    "replay",
    "replicate",
    "reproduce",
    "sa_estimate",
    "saa_estimate",
    "screen",
    "select",
    "study",
    "warmup",
]
