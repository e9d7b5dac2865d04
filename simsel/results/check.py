"""The result of `check`."""

from typing import Any

import attrs

from simsel.results.base import Result
from simsel.results.text.check import check_answers, check_display
from simsel.results.text.display import Display


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Check(Result):
    """What a pilot run says about a model: the result of `check`.

    Attributes
    ----------
    ok : bool
        The run gave no warning. That says nothing of whether the model's logic is right.
    repeats : bool
        The same seed gives the same output.
    seeds_differ : bool
        Other replications give other outputs.
    leaks : bool
        A replication's output depends on what ran before it.
    batch_agrees : bool or None
        The NumPy form matches the model; None if there is none.
    correlation : float or None
        The mean correlation between systems under common random numbers.
    out_of_step : dict
        Stream name to how its draws differ between systems.
    unwatched : list of str
        The model's own generators, which could be out of step unseen.
    capture : bool
        Whether the other figures are with capture.
    captured : list of str
        The streams that capture serves, each named as "function: call > call within that".
    capture_gain : float or None
        The variance of the differences between systems without capture, over that with it.
    capture_gain_interval : (float, float) or None
        A rough 95% interval for that.
    controls : dict
        Control name to the share of the output's variance that it explains.
    explained : float or None
        The share that they explain together.
    tails : dict
        Stream name to how far a probe of it took some system from its mean, in that system's standard deviations.
    seconds_per_replication : float
        The mean time that one took, without any batch form.
    expected_replications, expected_seconds : number or None
        A rough forecast for `select` in all, given a goal and a delta.

    See Also
    --------
    Result : The inherited attributes and methods.

    Examples
    --------
    >>> pilot = simsel.check(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2]))
    >>> pilot.repeats, pilot.leaks, round(pilot.correlation, 2)
    (True, False, 1.0)
    """

    ok: bool
    repeats: bool
    seeds_differ: bool
    leaks: bool
    batch_agrees: bool | None
    correlation: float | None
    out_of_step: dict[str, str]
    unwatched: list[str]
    capture: bool
    captured: list[str]
    capture_gain: float | None
    capture_gain_interval: tuple[float, float] | None
    controls: dict[str, float]
    explained: float | None
    tails: dict[str, float]
    seconds_per_replication: float
    expected_replications: int | None
    expected_seconds: float | None

    def to_records(self) -> list[dict[str, Any]]:
        return [{"question": question, "answer": answer} for question, answer in check_answers(self).items()]

    def _display(self) -> Display:
        return check_display(self)
