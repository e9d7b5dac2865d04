"""What an `Overview` says of the values that a user expected."""

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from simsel.errors import counted
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.overview_table import interval_text, overview_figures
from simsel.results.text.responses import system_column
from simsel.results.text.winner import higher_or_lower

if TYPE_CHECKING:
    from simsel.results.overview import Overview


@attrs.frozen
class _Test:
    """One expected value, and the estimate's error with its interval."""

    system: str
    response: str
    expected: float
    error: float
    low: float
    high: float

    @property
    def differs(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def is_unknown(self) -> bool:
        return math.isnan(self.low)

    @property
    def largest_error(self) -> float:
        return max(-self.low, self.high)

    @property
    def verdict(self) -> str:
        if self.is_unknown:
            return "unknown"
        return "differs" if self.differs else "consistent"

    def share_of_expected(self, size: float) -> float:
        """A size beside the expected value; 0 if that is 0, since nothing can be told from it."""
        return size / abs(self.expected) if self.expected else 0.0


def with_verdict(result: "Overview", display: Display) -> Display:
    """The display, led by whether the results agree with the expected values."""
    tests = []
    for system, own in result.discrepancies.items():
        tests += [_Test(system, response, result.expected[system][response], *own[response]) for response in own]
    if result.consistent is None:
        headline, statements = _undecided(result, tests)
    elif result.consistent:
        headline, statements = _consistent(result, tests)
    else:
        headline, statements = _inconsistent(result, tests)
    return attrs.evolve(
        display,
        question="Do the results agree with the expected values?",
        headline=headline,
        statements=[*statements, *display.statements],
        remarks=[display.headline, *display.remarks] if result.baseline is not None else display.remarks,
        change=_columns(result, tests),
        change_heading="Differences from the expected values",
        details=[*_details(result, len(tests)), *display.details],
    )


def _undecided(result: "Overview", tests: list[_Test]) -> tuple[str, list[str]]:
    unknown = next(test for test in tests if test.is_unknown)
    return f"Undecided: the {_subject(result, unknown)} has too few values to test against the expected one.", []


def _consistent(result: "Overview", tests: list[_Test]) -> tuple[str, list[str]]:
    values = "value" if len(tests) == 1 else "values"
    least_precise = max(tests, key=lambda test: (test.share_of_expected(test.largest_error), test.largest_error))
    if not least_precise.largest_error:
        return f"The results equal the expected {values}.", []
    headline = f"The results are consistent with the expected {values}: chance can explain the difference."
    # Rounded up, because it is a bound.
    step = 10.0 ** (math.floor(math.log10(least_precise.largest_error)) - 1)
    bound = math.ceil(least_precise.largest_error / step) * step
    size = result._naming.amount(f"{bound:,.10g}", least_precise.response)
    if least_precise.expected:
        size += f" ({math.ceil(100 * least_precise.share_of_expected(bound) - 1e-9):,}%)"
    unseen = f"An error of up to {size} in the {_subject(result, least_precise)} could still have gone unseen."
    return headline, [unseen]


def _inconsistent(result: "Overview", tests: list[_Test]) -> tuple[str, list[str]]:
    differing = [test for test in tests if test.differs]
    # A response that varied is the firmer evidence.
    worst = max(differing, key=lambda test: (_varied(result, test), test.share_of_expected(abs(test.error))))
    nearer, further = sorted([abs(worst.low), abs(worst.high)])
    size, least, most = overview_figures(result, abs(worst.error), nearer, further)
    interval = "" if least == most else f" ({least} to {most})"
    naming = result._naming
    headline = (
        f"The {_subject(result, worst)} is {naming.amount(size, worst.response)}{interval} "
        f"{higher_or_lower(worst.error)} than the expected {naming.amount(_expected_text(worst), worst.response)}."
    )
    if _varied(result, worst):
        statements = ["Bad luck is unlikely: look for a bug, a missing warm-up or a wrong expected value."]
    else:
        statements = ["It never varied: look for a bug, a wrong expected value, or a rare event yet to occur."]
    if len(differing) > 1:
        statements.append(f"In all, {len(differing):,} of {len(tests):,} differ.")
    return headline, statements


def _varied(result: "Overview", test: _Test) -> bool:
    values = result._dataset.values(result._key_of(test.response))[test.system]
    return bool(np.nanmin(values) < np.nanmax(values))


def _subject(result: "Overview", test: _Test) -> str:
    where = f" in {result._naming.system(test.system)}" if len(result.intervals) > 1 else ""
    return result._measure_of(test.response) + where


def _expected_text(test: _Test) -> str:
    """The expected value, with enough digits to show that it differs from a precise estimate."""
    digits = 4
    if test.expected and test.largest_error > 0:
        digits = max(digits, 2 - math.floor(math.log10(test.share_of_expected(test.largest_error))))
    return f"{float(f'{test.expected:.{digits}g}'):,.15g}"


def _columns(result: "Overview", tests: list[_Test]) -> list[DisplayColumn]:
    figures = [overview_figures(result, test.error, test.low, test.high, signed=True) for test in tests]
    labels = [result._naming.with_unit(test.response, test.response) for test in tests]
    columns = [DisplayColumn("response", labels, is_text=True)]
    if len(result.intervals) > 1:
        columns.append(system_column(result, [test.system for test in tests]))
    heading = "its interval" if len(tests) == 1 else "joint interval"
    return [
        *columns,
        DisplayColumn("expected", [_expected_text(test) for test in tests]),
        DisplayColumn("difference", [error for error, _, _ in figures]),
        DisplayColumn(heading, [interval_text(low, high) for _, low, high in figures]),
        DisplayColumn("verdict", [test.verdict for test in tests], is_text=True),
    ]


def _details(result: "Overview", count: int) -> list[str]:
    details = []
    if count > 1:
        details.append(
            f"The intervals for the differences from {counted(count, 'expected value')} have {percent(result.alpha)} "
            "confidence together (Bonferroni), so each is wider than the estimate's own."
        )
    if result.method != "t":
        details.append("The test allows for skewness, so its intervals can reach further than the estimates' own.")
    details.append(
        f"If every expected value is right, about {100 * result.alpha:.10g}% of runs at most still find a difference, "
        "unless the outputs are too skewed for their number. Another seed tells: bad luck does not come back."
    )
    details.append(
        "The expected values are taken as exact. A rounded value, an approximate formula or the mean of a few "
        "observations can differ from a right model. So can a long-run value, if the runs start empty."
    )
    return details
