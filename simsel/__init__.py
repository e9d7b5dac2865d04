"""Select the best configuration of a simulation model, with a statistical guarantee."""

from simsel.errors import ModelError, SimselError
from simsel.modelling.collectors import Tally, TimeAverage
from simsel.modelling.model import Model, Problem
from simsel.modelling.output import Control, Output, Stratum
from simsel.modelling.strata import Strata, equal_strata, optimal_strata
from simsel.modelling.systems import grid
from simsel.stats.nonlinear import NonlinearControl, sa_estimate, saa_estimate
from simsel.streams.batch import BatchStreams
from simsel.streams.scalar import Streams

__all__ = [
    "BatchStreams",
    "Control",
    "Model",
    "ModelError",
    "NonlinearControl",
    "Output",
    "Problem",
    "SimselError",
    "Strata",
    "Stratum",
    "Streams",
    "Tally",
    "TimeAverage",
    "equal_strata",
    "grid",
    "optimal_strata",
    "sa_estimate",
    "saa_estimate",
]
