"""The base of every procedure."""

from collections.abc import Generator, Mapping, Sequence
from typing import Protocol

import attrs

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.findings import as_strings
from simsel.protocol.contest import Contest, Decision
from simsel.protocol.messages import Block, Needs, Request
from simsel.stats import normal_theory

GUARANTEES = ("finite-sample", "asymptotic", "heuristic", "none")
SAMPLINGS = ("common", "either", "independent")


@attrs.frozen
class Review:
    """A run that has ended, as it is passed to `Procedure.diagnose` and `Procedure.explain`.

    Attributes
    ----------
    contest : Contest
        The problem, with the progress that the procedure recorded.
    decision : Decision
        What it returned; or, if it was stopped, its standing answer.
    names : list of str
        The systems' names, by number.
    outputs : list of ndarray
        Each system's ordinary outputs, larger being better.
    leader : int
        The best system, or else the one that is ahead.
    tied : list of int
        For `Procedure.diagnose`: the best and those that tie with it. Empty if there is no tie.

    Examples
    --------
    >>> class OneLook(simsel.Procedure):
    ...     def run(self, contest):
    ...         block = yield simsel.Request(contest.alive, 5)
    ...         return int(block.outputs.mean(axis=1).argmax())
    ...     def diagnose(self, review: simsel.Review):
    ...         return [f"{review.names[review.leader]} ran only {len(review.outputs[review.leader])} times."]
    >>> def model(streams, size):
    ...     return streams["noise"].normal(size, 1)
    >>> simsel.select(model, simsel.grid(size=[0, 4]), goal="max", delta=1, procedure=OneLook()).warnings
    ['size=4 ran only 5 times.']
    """

    contest: Contest
    decision: Decision
    names: Sequence[str]
    outputs: Sequence[Floats]
    leader: int
    tied: Sequence[int] = ()

    def pairs(self) -> dict[str, tuple[Floats, Floats]]:
        """Each rival's outputs and the leader's, over the replications that both ran."""
        leaders = self.outputs[self.leader]
        return {
            name: (own[: len(leaders)], leaders[: len(own)])
            for i, (name, own) in enumerate(zip(self.names, self.outputs, strict=True))
            if i != self.leader
        }


class Wealth(Protocol):
    """Evidence by betting, for a plot. A certificate is a log wealth of `threshold`."""

    @property
    def threshold(self) -> float: ...

    def path(self, leader: int, rival: int) -> Floats:
        """The log wealth from betting on `leader`, after each replication that the two share."""
        ...


@attrs.frozen(kw_only=True)
class Explanation:
    """What `Procedure.explain` returns. Whatever it leaves as None, simsel works out in the usual way.

    Parameters
    ----------
    guarantee : str, optional
        The kind of promise that this run makes, if it is not the procedure's usual one.
    statement : str, optional
        The promise in words.
    caveats : list of str
        Sentences to follow the statement.
    survivors : list of int, optional
        The systems that are still in contention.
    tied : list of int, optional
        The rivals that nothing has told from the leader.
    adjusted : mapping, optional
        For each rival, its mean minus the leader's, as the procedure judged it.
    wealth : object, optional
        Evidence by betting, for the plot. It has a ``threshold`` of log wealth, and a method ``path(leader, rival)``
        that gives the log wealth after each replication.
    feasible : list of bool or None
        Under constraints, whether each system meets them; None where that is not settled.
    limit_errors : ndarray, optional
        Under constraints, the standard error of each one's response, by constraint and system.
    more_replications : int, optional
        If the run was stopped, about how many more it would have needed.

    Examples
    --------
    >>> class OneLook(simsel.Procedure):
    ...     def run(self, contest):
    ...         block = yield simsel.Request(contest.alive, 5)
    ...         return int(block.outputs.mean(axis=1).argmax())
    ...     def explain(self, review):
    ...         return simsel.Explanation(statement="It had the best mean of five.")
    >>> simsel.select(lambda x: x, simsel.grid(x=[1, 2]), goal="max", delta=1, procedure=OneLook()).statement
    'It had the best mean of five.'
    """

    guarantee: str | None = None
    statement: str | None = None
    caveats: Sequence[str] = ()
    survivors: Sequence[int] | None = None
    tied: Sequence[int] | None = None
    adjusted: Mapping[int, float] | None = None
    wealth: Wealth | None = None
    feasible: Sequence[bool | None] = ()
    limit_errors: Floats | None = None
    more_replications: int | None = None


Steps = Generator[Request, Block, Decision | int]


class Procedure:
    """Base of the selection procedures. Write `run`, and override the attributes that differ.

    Attributes
    ----------
    name : str
        Shown in results.
    guarantee : {"none", "finite-sample", "asymptotic", "heuristic"}
        What kind of promise it makes; by default none.
    sampling : {"independent", "either", "common"}
        The default assumes that there are no common random numbers. "either" is valid with them but leaves them off,
        and "common" uses them by default.
    needs : Needs
        What it reads besides the outputs.
    variance : {None, "paired", "marginal"}
        Which variances it compares systems by, if either.
    accepts_bounds : bool
        Whether it has a use for ``contest.bounds``.
    accepts_no_delta : bool
        Whether it can run on a delta of 0.
    accepts_limits : bool
        Whether it heeds ``contest.limits`` and ``contest.known``.

    Examples
    --------
    >>> class Knockout(simsel.Procedure):
    ...     def run(self, contest):
    ...         while len(contest.alive) > 1:
    ...             block = yield simsel.Request(contest.alive, 10)
    ...             contest.drop(contest.alive[block.outputs.mean(axis=1).argmin()])
    ...         return int(contest.alive[0])
    >>> def model(streams, size):
    ...     return streams["noise"].normal(size, 1)
    >>> result = simsel.select(model, simsel.grid(size=[0, 2, 4]), goal="max", delta=1, procedure=Knockout())
    >>> result.best, result.replications
    ('size=4', {'size=0': 10, 'size=2': 20, 'size=4': 20})
    """

    name: str = ""
    guarantee: str = "none"
    sampling: str = "independent"
    needs: Needs = Needs()
    variance: str | None = None
    accepts_bounds: bool = False
    accepts_no_delta: bool = False
    accepts_limits: bool = False

    def run(self, contest: Contest) -> Steps:
        """Yield requests, receive blocks, and return the best system. Larger outputs are always better.

        Parameters
        ----------
        contest : Contest
            The problem, and the place to record progress.

        Yields
        ------
        Request
            The value of each ``yield`` is the `Block` that answers it.

        Returns
        -------
        int or Decision
            The best system's number, or a fuller answer.
        """
        raise SimselError(f"{type(self).__name__} must define run(self, contest).")

    def fitted_to(self, k: int) -> "Procedure":
        """This procedure, with any setting that depends on the number of systems, ``k``, decided."""
        return self

    def diagnose(self, review: Review) -> list[str]:
        """Say why the guarantee may not hold on this run.

        Parameters
        ----------
        review : Review
            The run that has ended.

        Returns
        -------
        list of str
            Warnings for the result. By default, those that normal theory calls for; none if there is no guarantee.
        """
        if self.guarantee == "none":
            return []
        paired = review.contest.crn and self.sampling != "independent"
        leader = review.names[review.leader]
        return as_strings(normal_theory.risky_differences(review.pairs(), leader, review.contest.delta, paired))

    def explain(self, review: Review) -> Explanation:
        """Say what this run promises, if that is not what ``guarantee`` usually means.

        Parameters
        ----------
        review : Review
            As for `diagnose`.

        Returns
        -------
        Explanation
            Such as a ``statement`` and its ``caveats``. What it leaves as None is worked out for it.
        """
        return Explanation()
