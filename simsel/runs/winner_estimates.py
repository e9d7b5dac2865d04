"""The winner's means, and their changes from a baseline, with intervals that allow for its having been chosen."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import RESPONSE
from simsel.runs.outcome import Outcome
from simsel.stats import estimates, rare_outcomes, selection_bias, shares

Estimate = tuple[float, float, float]  # the mean, and the ends of its interval

# A rival that is less than this many standard errors behind could have won, and likewise a system near a limit.
_CLOSE = 3.0
# A certificate is won when the evidence is at a high point, which is like choosing the best of a few looks at it.
_LOOKS = 4


@attrs.frozen
class _Choice:
    """One way in which the winner was chosen for its luck.

    Attributes
    ----------
    key, sign
        The column, and 1 if it was chosen for being high or -1 for being low.
    contenders
        How many it was chosen among.
    deviation
        The standard deviation, in one replication, of what decided the choice.
    """

    key: str
    sign: float
    contenders: int
    deviation: float


class WinnerEstimates:
    """The intervals of one run, for the system with the number `winner`."""

    def __init__(self, outcome: Outcome, winner: int) -> None:
        self._dataset = outcome.reported
        self._probes_of = outcome.recorder.probes_of
        self._winner = winner
        self._contest = outcome.engine.contest
        self._starts = self._dataset.counts.cumsum() - self._dataset.counts
        self._choices = [*self._choice_among_rivals(), *self._choices_by_constraints()]

    def means(self) -> dict[str, Estimate]:
        """By response, the winner's mean."""
        found = {}
        for response, key in self._dataset.response_keys.items():
            values = self._values(self._winner, key)
            plain = estimates.means(_table([values]), self._contest.alpha, self._is_share(key))
            probed = list(self._probes_of(self._winner, key).values())
            mean, low, high = self._widened(plain, key, lambda each: self._values(self._winner, each), probed)
            least, most = _possible_range(values, plain.are_shares)
            if response in self._dataset.never_negative:
                least = 0.0
            found[response] = (mean, max(low, least), min(high, most))
        return found

    def changes(self, baseline: int) -> dict[str, Estimate]:
        """By response, the winner's mean minus the baseline's, over the replications that they share."""
        if baseline == self._winner:
            return dict.fromkeys(self._dataset.response_keys, (0.0, 0.0, 0.0))
        shared = int(self._dataset.counts[[self._winner, baseline]].min())

        def pair(key: str) -> Floats:
            return _table([self._values(system, key)[:shared] for system in (self._winner, baseline)])

        def differences(key: str) -> Floats:
            return np.asarray(np.subtract(*pair(key)))

        found = {}
        for response, key in self._dataset.response_keys.items():
            plain = estimates.differences(
                pair(key), 1, self._contest.alpha, paired=True, may_be_shares=self._is_share(key)
            )
            winners = self._probes_of(self._winner, key)
            baselines = self._probes_of(baseline, key)
            probed = [winners[number] - baselines[number] for number in winners.keys() & baselines.keys()]
            mean, low, high = self._widened(plain, key, differences, probed)
            found[response] = (mean, max(low, -1.0), min(high, 1.0)) if plain.are_shares else (mean, low, high)
        return found

    def _widened(
        self, plain: estimates.Estimates, key: str, values_of: Callable[[str], Floats], probed: Sequence[float]
    ) -> Estimate:
        """The first row of `plain`, with allowances for luck, and for what only the `probed` values have shown."""
        too_high = too_low = 0.0
        for choice in self._choices:
            criterion = values_of(choice.key)
            finite = criterion[np.isfinite(criterion)]
            if len(finite) < 2:
                continue
            error = min(float(finite.std(ddof=1)), choice.deviation) / math.sqrt(len(finite))
            luck = choice.sign * selection_bias.extra_standard_errors(choice.contenders, self._contest.alpha) * error
            bias = selection_bias.possible_bias(values_of(key), criterion, luck)
            too_high = max(too_high, bias)
            too_low = max(too_low, -bias)
        if not plain.are_shares:
            below, above = rare_outcomes.allowances_for_probed(values_of(key), np.array(probed))
            # The plain interval allows for an unseen outcome already, if the values are skewed.
            too_high += max(0.0, below - float(plain.shape.allowance_below()[0]))
            too_low += max(0.0, above - float(plain.shape.allowance_above()[0]))
        # Adding 0.0 turns -0.0 into 0.0.
        return float(plain.mean[0]) + 0.0, float(plain.low[0]) - too_high, float(plain.high[0]) + too_low

    def _choice_among_rivals(self) -> list[_Choice]:
        """The choice by the main response, if some rival came close."""
        if self._contest.known is not None:
            return []
        differences, errors = self._dataset.paired_differences(self._winner)
        is_close = (errors > 0) & (np.abs(differences) < _CLOSE * errors)
        if not is_close.any():
            return []
        shared = np.minimum(self._dataset.counts, self._dataset.counts[self._winner])
        deviation = math.sqrt((errors**2 * shared)[is_close].mean())
        return [_Choice(RESPONSE, self._contest.sign, 1 + int(is_close.sum()), deviation)]

    def _choices_by_constraints(self) -> list[_Choice]:
        """The choice by each constraint whose limit the winner is near enough to have passed by luck."""
        choices = []
        for response, constraint in self._contest.limits:
            key = self._dataset.response_keys.get(response, RESPONSE)
            errors = self._dataset.standard_errors(key)
            slacks = np.asarray(constraint.slack(self._dataset.means(key)))
            is_near = (slacks > -_CLOSE * errors) & (slacks < constraint.tolerance + _CLOSE * errors)
            if is_near[self._winner]:
                choices.append(_Choice(key, constraint.sign, _LOOKS + int(is_near.sum()) - 1, math.inf))
        return choices

    def _is_share(self, key: str) -> bool:
        """Whether the response is 0 or 1 in every system. In the winner alone, that may be a count of servers."""
        is_winners = shares.is_zero_or_one(self._values(self._winner, key))  # the quicker test, with many systems
        return is_winners and shares.is_zero_or_one(self._dataset.rows.column(key))

    def _values(self, system: int, key: str) -> Floats:
        start = self._starts[system]
        return self._dataset.rows.column(key)[start : start + self._dataset.counts[system]]


def _table(rows: Sequence[Floats]) -> Floats:
    """Equally long rows, with NaN for what is not finite. With no replications it has one column of NaN."""
    table = np.array(rows)
    if not table.size:
        return np.full((len(rows), 1), np.nan)
    return np.where(np.isfinite(table), table, np.nan)


def _possible_range(values: Floats, is_share: bool) -> tuple[float, float]:
    """Where the mean is taken to lie. That of a response that has never been negative, such as a wait, is not."""
    if is_share:
        return 0.0, 1.0
    if (values < 0).any():
        return -math.inf, math.inf
    return 0.0, math.inf
