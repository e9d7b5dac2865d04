"""A procedure's run as it ended, from which a result is built."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.data.pooled_responses import pooled_among, with_pooled
from simsel.data.sample import Sample
from simsel.driver.recorder import Recorder
from simsel.findings import Finding, Message
from simsel.protocol import Review
from simsel.protocol.engine import Engine
from simsel.runs.known_objective import Objective
from simsel.runs.presentation import Presentation
from simsel.simulation.returns import Response, unnamed


@attrs.frozen(kw_only=True, slots=False)
class Outcome:
    """The engine and the recorder at the end of a run, and what else its result must say.

    Attributes
    ----------
    stopped
        Why the run stopped, if that was before a decision.
    repeating_budget
        If it ran out of time, the budget that would repeat it exactly, where there is one.
    levels
        Each system's parameters that are plain numbers or text.
    parameters_of
        Gives all of a system's parameters, by its number, as the model is passed them.
    further_baseline
        The replications of the baseline that were run after the procedure had finished with it.
    """

    engine: Engine
    recorder: Recorder
    systems: list[str]
    stopped: Finding | None = None
    repeating_budget: int | None = None
    simulated: int = 0
    seed: int | None = None
    levels: dict[str, dict[str, Any]] = attrs.Factory(dict)
    parameters_of: Callable[[int], dict[str, Any]] = lambda system: {}
    presentation: Presentation = attrs.Factory(Presentation)
    further_baseline: Sample | None = None
    response: Response = None
    objective: Objective | None = None
    notes: Sequence[Message] = ()
    warnings: Sequence[Message] = ()

    @functools.cached_property
    def dataset(self) -> Dataset:
        """The ordinary replications that the procedure used."""
        return self.recorder.dataset(self.systems)

    @functools.cached_property
    def reported(self) -> Dataset:
        """The replications behind a result's means: with any further ones of the baseline, and pooled responses."""
        dataset = attrs.evolve(self.dataset, has_response=self.response is not unnamed)
        if self.further_baseline is not None and self.presentation.baseline is not None:
            dataset = dataset.extended(self.systems.index(self.presentation.baseline), self.further_baseline)
        return with_pooled(dataset, pooled_among(self.engine.contest.limits))

    @functools.cached_property
    def outputs(self) -> dict[str, Floats]:
        """Each system's main responses in the procedure's replications, in the model's own sign."""
        return self.dataset.values()

    def review(self) -> Review:
        """The run as its procedure sees it: by number, with larger being better."""
        contest = self.engine.contest
        decision = self.engine.answer()
        outputs = [contest.sign * values for values in self.outputs.values()]

        def mean_so_far(system: int) -> float:
            return float(outputs[system].mean()) if len(outputs[system]) else -math.inf

        if decision.best is not None:
            leader = decision.best
        elif decision.leader is not None:
            leader = decision.leader
        else:
            leader = max(contest.alive, key=mean_so_far, default=0)
        return Review(contest, decision, self.systems, outputs, int(leader))
