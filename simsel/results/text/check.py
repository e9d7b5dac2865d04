"""What a `Check` prints."""

import math
from typing import TYPE_CHECKING

from simsel.errors import names_text
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import yes_or_no
from simsel.results.text.findings.default_procedure import WHAT_A_PROBE_IS

if TYPE_CHECKING:
    from simsel.results.check import Check

_MOST_ROWS = 60
_MOST_CAPTURED_STREAMS = 15
_MOST_UNWATCHED_GENERATORS = 3

# A probe that moves an output by more standard deviations than this has found a rare, large outcome. A probe of a
# normal output reaches about 4, and of an exponential one 8.
_HEAVY_TAIL_DISTANCE = 10

_SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}

_LIMIT_OF_THE_CHECKS = "They cannot tell whether the model's logic is right."

_GOOD_CORRELATION = 0.5  # which halves the variance of a difference between equally variable systems
_USEFUL_CORRELATION = 0.1


def check_display(result: "Check") -> Display:
    """The display of a pilot run."""
    answers = check_answers(result)
    return Display(
        question="Is the model ready for comparing systems?",
        headline=_headline(result),
        statements=[_LIMIT_OF_THE_CHECKS],
        remarks=_advice(result),
        columns=[
            DisplayColumn("question", list(answers), is_text=True),
            DisplayColumn("answer", list(answers.values()), is_text=True),
        ],
        table_notes=_correlation_notes(result.correlation),
        footer="The figures are rough.",
        details=[*_stream_details(result), *_meanings(result)],
        most_rows=_MOST_ROWS,
    )


def check_answers(result: "Check") -> dict[str, str]:
    """Each question that applies to this model, with its answer."""
    return {
        **_repetition_answers(result),
        **_synchrony_answers(result),
        **_capture_answers(result),
        **_control_answers(result),
        "Which streams can cause rare, large outputs?": _tails_answer(result),
        **_cost_answers(result),
    }


def _headline(result: "Check") -> str:
    if result.ok:
        return "The checks found no serious fault."
    findings = [result._findings.get(warning) for warning in result.warnings]
    only_queues = all(finding is not None and finding.code == "entities_left_waiting" for finding in findings)
    if only_queues and result.out_of_step:
        return "The checks found a problem with a queue: see the warnings."
    if only_queues:
        return "The checks found a problem with a queue, and none with the random numbers: see the warnings."
    return "The checks found a problem: see the warnings."


def _correlation_notes(correlation: float | None) -> list[str]:
    """Whether the correlation is good."""
    if correlation is None:
        return []
    subject = f"A correlation of {correlation:z.2f}"
    if correlation >= _GOOD_CORRELATION:
        return [f"{subject} is good: the nearer to 1, the fewer replications a comparison takes."]
    if correlation >= _USEFUL_CORRELATION:
        return [f"{subject} helps a little: the nearer to 1, the fewer replications a comparison takes."]
    return [f"{subject} is no fault, but one nearer to 1 would save replications."]


def _advice(result: "Check") -> list[str]:
    """What to do about the answers that are not warnings."""
    advice = []
    if _heavy_tailed_streams(result):
        advice.append("Rare, large outputs are possible, so use select's default procedure, which looks for them.")
    interval = result.capture_gain_interval
    if not result.capture and interval is not None and interval[0] > 1:
        advice.append(f"Try {result._caller.option('capture', True)}: it made the differences vary less.")
    if result.out_of_step:
        advice.append("Streams that are out of step may cost replications; the details say how to mend them.")
    return advice


def _repetition_answers(result: "Check") -> dict[str, str]:
    answers = {
        "Does the same seed give the same output?": yes_or_no(result.repeats),
        "Do different seeds give different outputs?": yes_or_no(result.seeds_differ),
        "Does one replication affect the next?": yes_or_no(result.leaks),
    }
    if result.batch_agrees is not None:
        answers["Does the model's NumPy batch form agree with it?"] = yes_or_no(result.batch_agrees)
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

    answers = {
        "How correlated are systems that share random numbers?": correlation,
        "Which streams are out of step between systems?": out_of_step,
    }
    if result.unwatched:
        answers["Which generators could not be watched?"] = names_text(result.unwatched, _MOST_UNWATCHED_GENERATORS)
    return answers


def _capture_answers(result: "Check") -> dict[str, str]:
    answers = {}
    if result.capture_gain is not None:
        gain = _gain_text(result.capture_gain, result.capture_gain_interval)
        option = result._caller.option("capture", True)
        answers[f"By what factor does {option} cut the variance of differences?"] = gain
    for number, name in enumerate(result.captured[:_MOST_CAPTURED_STREAMS], start=1):
        answers[f"Which call does capture make stream {number}?"] = name
    hidden = len(result.captured) - _MOST_CAPTURED_STREAMS
    if hidden > 0:
        answers["How many more streams does it make?"] = f"{hidden:,}"
    return answers


def _gain_text(gain: float, interval: tuple[float, float] | None) -> str:
    if interval is not None:
        low, high = interval
        return f"{gain:,.1f} (roughly {low:,.1f} to {high:,.1f})"
    if gain:
        return "no variance was left"
    return "there was no variance to cut"


def _control_answers(result: "Check") -> dict[str, str]:
    answers = {}
    for name, share in result.controls.items():
        answers[f"How much variance does the control {name} explain?"] = f"{share:.0%}"
    if result.explained is not None:
        answers["How much do all the controls explain together?"] = f"{result.explained:.0%}"
    return answers


def _heavy_tailed_streams(result: "Check") -> list[str]:
    return [name for name, distance in result.tails.items() if distance > _HEAVY_TAIL_DISTANCE]


def _tails_answer(result: "Check") -> str:
    if not result.tails:
        return "not tested"
    return names_text(_heavy_tailed_streams(result)) or "none found"


def _cost_answers(result: "Check") -> dict[str, str]:
    answers = {"How long does one replication take?": _duration(result.seconds_per_replication)}
    if result.expected_replications is not None and result.expected_seconds is not None:
        duration = _duration(result.expected_seconds)
        answers["About how long will select take?"] = f"{result.expected_replications:,} replications, {duration}"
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


def _stream_details(result: "Check") -> list[str]:
    details = [f"Stream {name!r}: {how}" for name, how in result.out_of_step.items()]
    for name in _heavy_tailed_streams(result):
        distance = result.tails[name]
        moved = "that had not varied"
        if distance != math.inf:
            moved = f"by {distance:,.0f} standard deviations"
        details.append(
            f"A probe of stream {name!r} moved an output {moved}. The default procedure allows for what its probes "
            "find; the others may miss such an outcome."
        )
    return details


def _meanings(result: "Check") -> list[str]:
    """What the table's questions mean."""
    meanings = [
        "A stream is a series of random numbers. It is out of step if two systems use the same number for different "
        "purposes, or take different amounts of numbers. The higher the correlation between systems, the fewer "
        "replications it takes to compare them."
    ]
    if result.tails:
        meanings.append(f"The search for rare, large outputs ran probes of each stream. {WHAT_A_PROBE_IS}")
    if result.captured:
        meanings.append(
            "Capture gives each call of `random` or NumPy in the model a stream of its own. A factor above 1 means "
            "that the differences between systems vary less with it, and a factor below 1 that they vary more."
        )
    if result.controls:
        meanings.append("A control is a quantity with a known mean, which can be used to reduce an output's variance.")
    return meanings
