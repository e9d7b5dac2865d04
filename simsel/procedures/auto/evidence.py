"""The state of a run of the default at the moment when an answer is asked for."""

import functools

import attrs

from simsel.procedures.auto.feasibility import Feasibility
from simsel.procedures.auto.pairs import Judge, Pairs
from simsel.procedures.auto.probing import Probing


@attrs.frozen(kw_only=True, slots=False)
class Evidence:
    """The leader's case when an answer was asked for. `probing` is None if the run has no probes."""

    leader: int
    judge: Judge
    pairs: list[Pairs]
    beaten: list[int]
    feasibility: Feasibility
    probing: Probing | None
    wants_probes: bool
    minimum: int
    is_proven: bool

    @functools.cached_property
    def has_probes_to_run(self) -> bool:
        """Whether some probe that is called for has not run. Asking plans it, so a progress bar must not ask."""
        if self.probing is None:
            return False
        if not self.judge.probes.outputs:
            return True
        return bool(self.probing.next_wave(self.judge, self.leader, self.pairs, self.feasibility))

    @functools.cached_property
    def probed_for_feasibility(self) -> list[int]:
        """The systems whose verdicts on feasibility are probed."""
        if self.probing is None:
            return []
        return self.probing.labelled_systems(self.judge, self.leader, self.feasibility)
