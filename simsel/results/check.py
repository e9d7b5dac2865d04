"""The result of `check`."""

import math
from typing import Any

import attrs

from simsel.errors import names_text
from simsel.results.base import Result
from simsel.results.text.display import Display

_MOST_CAPTURED = 15
_WILD = 10  # standard deviations. A probe of a normal output reaches about 4, and of an exponential one 8.


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Check(Result):
    """What a pilot run says about a model: the result of `check`.

    Attributes
    ----------
    ok : bool
        Nothing in the run would void a guarantee.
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

    def _wild_streams(self) -> list[str]:
        return [name for name, distance in self.tails.items() if distance > _WILD]

    def _gain_text(self) -> str | None:
        if self.capture_gain is None:
            return None
        if self.capture_gain_interval is None:
            return "so much that none was left" if self.capture_gain else "nothing: there was none without it"
        low, high = self.capture_gain_interval
        return f"{self.capture_gain:,.1f} (roughly {low:,.1f} to {high:,.1f})"

    def to_records(self) -> list[dict[str, Any]]:
        answers = {
            "Does the same seed repeat?": _yes(self.repeats),
            "Do different seeds differ?": _yes(self.seeds_differ),
            "Does state leak between replications?": _yes(self.leaks),
            "Does the batch form agree?": None if self.batch_agrees is None else _yes(self.batch_agrees),
            "Correlation under common random numbers": "unknown"
            if self.correlation is None
            else f"{self.correlation:z.2f}",
            "Streams out of step": names_text(list(self.out_of_step))
            or "none" + " of those watched" * bool(self.unwatched),
            "Generators that could not be watched": names_text(self.unwatched, 3) or None,
            "Capture divides the variance of differences by": self._gain_text(),
            **{f"Captured stream {j}": name for j, name in enumerate(self.captured[:_MOST_CAPTURED], 1)},
            "Other captured streams": f"{more:,}" if (more := len(self.captured[_MOST_CAPTURED:])) else None,
            **{f"Variance explained by {name}": f"{share:.0%}" for name, share in self.controls.items()},
            "Variance explained by all controls": None if self.explained is None else f"{self.explained:.0%}",
            "Rare, large outcomes in the tails of": names_text(self._wild_streams()) or "none"
            if self.tails
            else "not probed",
            "Time for one replication": _duration(self.seconds_per_replication),
        }
        if self.expected_replications is not None and self.expected_seconds is not None:
            answers["A selection takes about"] = (
                f"{self.expected_replications:,} replications, {_duration(self.expected_seconds)}"
            )
        return [{"question": question, "answer": answer} for question, answer in answers.items() if answer is not None]

    def _display(self) -> Display:
        headline = "The model passed its checks" if self.ok else "The model needs attention: see the warnings"
        if self.ok and self.out_of_step:
            headline = "The model is valid, but streams that fall out of step may cost it replications"
        notes = [f"Stream {name!r}: {how}" for name, how in self.out_of_step.items()]
        for name in self._wild_streams():
            distance = self.tails[name]
            moved = "that had not varied" if distance == math.inf else f"by {distance:,.0f} standard deviations"
            notes.append(
                f"A probe of stream {name!r} moved an output {moved}. The default procedure heeds its probes; "
                "the others may miss such an outcome."
            )
        notes += self.notes
        rows = [[record["question"], record["answer"]] for record in self.to_records()]
        return Display(headline, [], ["check", "answer"], rows, notes, self.warnings, (0, 1), most_rows=60)


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _duration(seconds: float) -> str:
    for unit, size in ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1), ("ms", 1e-3):
        if seconds >= 2 * size or unit == "ms":
            break
    value = seconds / size
    return f"{value:,.{max(0, 1 - math.floor(math.log10(max(value, 1e-3))))}f} {unit}"
