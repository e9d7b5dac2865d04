"""Select the best configuration of a simulation model, with a statistical guarantee."""

from simsel import queueing
from simsel.api.comparison import compare, screen
from simsel.api.constraints import at_least, at_most
from simsel.api.interval import confidence_interval
from simsel.api.model_check import check
from simsel.api.optimization import optimize
from simsel.api.overview import summarize
from simsel.api.problems import problem
from simsel.api.replication import replay, replicate
from simsel.api.reproduction import reproduce
from simsel.api.selection import estimate_best, select
from simsel.api.selector import Selector
from simsel.api.steady_state import batch_means, warmup
from simsel.api.studies import study
from simsel.api.tracing import trace
from simsel.errors import ModelError, SimselError
from simsel.procedures.catalogue import procedure
from simsel.protocol import Block, Contest, Decision, Explanation, Needs, Procedure, Request, Review
from simsel.results.base import Result
from simsel.results.check import Check
from simsel.results.comparison import Comparison, Screening
from simsel.results.event_log import EventLog
from simsel.results.optimization import Optimization
from simsel.results.output_analysis import BatchMeans, ConfidenceInterval, Warmup
from simsel.results.overview import Overview
from simsel.results.replications import Replications
from simsel.results.reproduction import Reproduction
from simsel.results.selection import BestMean, Selection
from simsel.results.study import Study
from simsel.simulation.model import Model, Problem
from simsel.simulation.systems import grid
from simsel.stats.nonlinear import NonlinearControl, sa_estimate, saa_estimate
from simsel.streams.batch import BatchStreams
from simsel.streams.named_streams import Streams
from simsel.toolkit.arrivals import arrivals
from simsel.toolkit.collectors import Tally, TimeAverage
from simsel.toolkit.output import Control, Output, Stratum
from simsel.toolkit.resource import Resource
from simsel.toolkit.schedule import Schedule
from simsel.toolkit.strata import Strata, equal_strata, optimal_strata

__all__ = [
    "BatchMeans",
    "BatchStreams",
    "BestMean",
    "Block",
    "Check",
    "Comparison",
    "ConfidenceInterval",
    "Contest",
    "Control",
    "Decision",
    "EventLog",
    "Explanation",
    "Model",
    "ModelError",
    "Needs",
    "NonlinearControl",
    "Optimization",
    "Output",
    "Overview",
    "Problem",
    "Procedure",
    "Replications",
    "Reproduction",
    "Request",
    "Resource",
    "Result",
    "Review",
    "Schedule",
    "Screening",
    "Selection",
    "Selector",
    "SimselError",
    "Strata",
    "Stratum",
    "Streams",
    "Study",
    "Tally",
    "TimeAverage",
    "Warmup",
    "arrivals",
    "at_least",
    "at_most",
    "batch_means",
    "check",
    "compare",
    "confidence_interval",
    "equal_strata",
    "estimate_best",
    "grid",
    "optimal_strata",
    "optimize",
    "problem",
    "procedure",
    "queueing",
    "replay",
    "replicate",
    "reproduce",
    "sa_estimate",
    "saa_estimate",
    "screen",
    "select",
    "study",
    "summarize",
    "trace",
    "warmup",
]
