"""What a `Check` prints."""

import math
from typing import TYPE_CHECKING

from simsel.errors import names_text
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import yes_or_no

if TYPE_CHECKING:
    from simsel.results.check import Check

_MOST_ROWS = 60
_MOST_CAPTURED_STREAMS = 15
_MOST_UNWATCHED_GENERATORS = 3

# A probe that moves an output by more standard deviations than this has found a rare, large outcome. A probe of a
# normal output reaches about 4, and of an exponential one 8.
_HEAVY_TAIL_DISTANCE = 10

_SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def check_display(result: "Check") -> Display:
    """The display of a pilot run."""
    answers = check_answers(result)
    return Display(
        headline=_headline(result),
        columns=[
            DisplayColumn("check", list(answers), is_text=True),
            DisplayColumn("answer", list(answers.values()), is_text=True),
        ],
        details=[*_stream_notes(result)],
        most_rows=_MOST_ROWS,
    )


def check_answers(result: "Check") -> dict[str, str]:
    """Each question that applies to this model, with its answer."""
    return {
        **_repetition_answers(result),
        **_synchrony_answers(result),
        **_capture_answers(result),
        **_control_answers(result),
        "Rare, large outcomes in the tails of": _tails_answer(result),
        **_cost_answers(result),
    }


def _headline(result: "Check") -> str:
    if not result.ok:
        return "The model needs attention: see the warnings"
    if result.out_of_step:
        return "The model is valid, but streams that fall out of step may cost it replications"
    return "The model passed its checks"


def _repetition_answers(result: "Check") -> dict[str, str]:
    answers = {
        "Does the same seed repeat?": yes_or_no(result.repeats),
        "Do different seeds differ?": yes_or_no(result.seeds_differ),
        "Does state leak between replications?": yes_or_no(result.leaks),
    }
    if result.batch_agrees is not None:
        answers["Does the batch form agree?"] = yes_or_no(result.batch_agrees)
    return answers


def _synchrony_answers(result: "Check") -> dict[str, str]:
    correlation = "unknown"
    if result.correlation is not None:
        correlation = f"{result.correlation:z.2f}"

    if result.out_of_step:
        out_of_step = names_text(list(result.out_of_step))
    elif result.unwatched:
        out_of_step = "none of those watched"
    else:
        out_of_step = "none"

    answers = {"Correlation under common random numbers": correlation, "Streams out of step": out_of_step}
    if result.unwatched:
        answers["Generators that could not be watched"] = names_text(result.unwatched, _MOST_UNWATCHED_GENERATORS)
    return answers


def _capture_answers(result: "Check") -> dict[str, str]:
    answers = {}
    if result.capture_gain is not None:
        gain = _gain_text(result.capture_gain, result.capture_gain_interval)
        answers["Capture divides the variance of differences by"] = gain
    for number, name in enumerate(result.captured[:_MOST_CAPTURED_STREAMS], start=1):
        answers[f"Captured stream {number}"] = name
    hidden = len(result.captured) - _MOST_CAPTURED_STREAMS
    if hidden > 0:
        answers["Other captured streams"] = f"{hidden:,}"
    return answers


def _gain_text(gain: float, interval: tuple[float, float] | None) -> str:
    if interval is not None:
        low, high = interval
        return f"{gain:,.1f} (roughly {low:,.1f} to {high:,.1f})"
    if gain:
        return "so much that none was left"
    return "nothing: there was none without it"


def _control_answers(result: "Check") -> dict[str, str]:
    answers = {f"Variance explained by {name}": f"{share:.0%}" for name, share in result.controls.items()}
    if result.explained is not None:
        answers["Variance explained by all controls"] = f"{result.explained:.0%}"
    return answers


def _heavy_tailed_streams(result: "Check") -> list[str]:
    return [name for name, distance in result.tails.items() if distance > _HEAVY_TAIL_DISTANCE]


def _tails_answer(result: "Check") -> str:
    if not result.tails:
        return "not probed"
    return names_text(_heavy_tailed_streams(result)) or "none"


def _cost_answers(result: "Check") -> dict[str, str]:
    answers = {"Time for one replication": _duration(result.seconds_per_replication)}
    if result.expected_replications is not None and result.expected_seconds is not None:
        duration = _duration(result.expected_seconds)
        answers["A selection takes about"] = f"{result.expected_replications:,} replications, {duration}"
    return answers


def _duration(seconds: float) -> str:
    """The time in the largest unit of which it has at least two."""
    for unit, size in _SECONDS_IN.items():
        if seconds >= 2 * size:
            return f"{_two_figures_or_more(seconds / size)} {unit}"
    return f"{_two_figures_or_more(seconds * 1000)} ms"


def _two_figures_or_more(value: float) -> str:
    """The value with just enough decimals for two significant figures, and with at most four decimals."""
    magnitude = math.floor(math.log10(max(value, 0.001)))
    decimals = max(0, 1 - magnitude)
    return f"{value:,.{decimals}f}"


def _stream_notes(result: "Check") -> list[str]:
    notes = [f"Stream {name!r}: {how}" for name, how in result.out_of_step.items()]
    for name in _heavy_tailed_streams(result):
        distance = result.tails[name]
        moved = "that had not varied"
        if distance != math.inf:
            moved = f"by {distance:,.0f} standard deviations"
        notes.append(
            f"A probe of stream {name!r} moved an output {moved}. The default procedure heeds its probes; "
            "the others may miss such an outcome."
        )
    return notes
