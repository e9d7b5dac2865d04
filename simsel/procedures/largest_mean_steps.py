"""The steps that the algorithms in largest_mean.py share: splitting the error, screening, and the final stage.

The symbols are those of LNS, which that file cites.
"""

from collections.abc import Generator

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.findings import Finding
from simsel.procedures.second_stage import LARGEST_COMPUTED_SIZE, sample_more
from simsel.protocol import Block, Contest, Decision, Request, Steps
from simsel.stats.assumption_tests import variance_floor
from simsel.stats.constants import t_quantile
from simsel.stats.moments import Moments, difference_products
from simsel.stats.regression import RegressionFit, fit_moments, stacked

# Shares of alpha. The lower and upper shares must add up to 1 for the guarantee; otherwise these affect only cost.
_LOWER_SHARE = 0.8
_UPPER_SHARE = 0.2
_SCREENING_SHARE = 0.04  # it comes out of the upper share
_CONTROLS_SHARE = 0.002  # it comes out of both
# With many systems each lower error is tiny, so the controls take at most this much of it.
_CONTROLS_SHARE_OF_LOWER = 0.16

# The most systems times replications in one request. It limits only memory.
_CELLS_AT_ONCE = 1 << 20
# Controls that leave less than this share of the variance have explained the output exactly, but for rounding.
_EXACT_FIT_SHARE = 1e-9


def screening_error(alpha: float) -> float:
    """alpha_I, the error devoted to screening."""
    return _SCREENING_SHARE * alpha


@attrs.frozen
class IntervalErrors:
    """The errors left for the interval once screening has had its part."""

    alpha_a: float  # for the lower end, for each system
    alpha_b: float  # for the upper end
    alpha_c: float  # for the controls

    @classmethod
    def split(cls, alpha: float, systems: int, alpha_i: float, q: int) -> "IntervalErrors":
        """Share out `alpha`, for so many systems with `q` controls each."""
        lower = _LOWER_SHARE * alpha / systems
        upper = _UPPER_SHARE * alpha
        alpha_c = 0.0
        if q > 0:
            alpha_c = min(_CONTROLS_SHARE * alpha, _CONTROLS_SHARE_OF_LOWER * lower)
        return cls(alpha_a=lower - alpha_c, alpha_b=upper - alpha_i - alpha_c, alpha_c=alpha_c)

    def quantiles(self, dof: float) -> tuple[float, float]:
        """The t quantiles for the lower and the upper end."""
        return float(t_quantile(self.alpha_a, dof)), float(t_quantile(self.alpha_b, dof))

    def sample_sizes(self, tau_squared: Floats, q: Ints, dof: float, width: float) -> Ints:
        """N_i = ceil(c^2 tau_i^2 + the chi-square quantile for its controls)."""
        t_a, t_b = self.quantiles(dof)
        c = (t_a + t_b) / width
        sizes = c**2 * tau_squared
        if self.alpha_c > 0:
            chi_square_quantiles = special.chdtri(np.maximum(q, 1), self.alpha_c)
            sizes = sizes + np.where(q > 0, chi_square_quantiles, 0)
        return np.asarray(np.ceil(np.minimum(sizes, LARGEST_COMPUTED_SIZE)), dtype=np.int64)


class ScreenedSubset:
    """I, the surviving systems, with their running sums for regression and for paired screening."""

    def __init__(self, contest: Contest, first: Block) -> None:
        self.contest = contest
        self.q = first.controls.shape[2]
        self.moments = Moments(contest.k, self.q + 1)
        # Each system's outputs are measured from its first, so that a huge mean costs no precision.
        self._origins = first.outputs[:, :1]
        self._squared_differences: Floats = np.zeros((contest.k, contest.k))
        self._add(first)

    def sample_up_to(self, total: int) -> Generator[Request, Block, None]:
        """Bring every survivor up to `total` replications."""
        most_at_once = max(1, _CELLS_AT_ONCE // len(self.contest.alive))
        while self.moments.count < total:
            size = min(total - self.moments.count, most_at_once)
            block = yield Request(self.contest.alive, size)
            self._add(block)

    def screen(self, error: float) -> Bools:
        """Keep h if its mean difference from every i is at least -W_hi = -t S_hi / sqrt(n). Returns who survives."""
        n = self.moments.count
        means = self.moments.means[:, -1]
        rivals = max(self.contest.k - 1, 1)
        t = t_quantile(error / rivals, n - 1)
        w = t * np.sqrt(self._paired_variances() / n)
        survives = np.asarray((means[:, None] - means >= -w).all(axis=1))

        self.contest.drop(self.contest.alive[~survives])
        self.moments.keep(survives)
        self._origins = self._origins[survives]
        self._squared_differences = self._squared_differences[np.ix_(survives, survives)]
        return survives

    def is_screened_enough(self, sizing: RegressionFit, errors: IntervalErrors) -> bool:
        """Whether one is left; or, beyond the paper, there is enough to estimate them all, which ends a tie."""
        if len(self.contest.alive) == 1:
            return True
        needed = errors.sample_sizes(sizing.residual_variance, sizing.rank, sizing.dof.min(), self.contest.delta)
        return bool(self.moments.count >= needed.max())

    def fit(self) -> RegressionFit:
        """Each survivor's regression on all its replications so far."""
        return fit_moments(self.moments)

    def _add(self, block: Block) -> None:
        self.moments.add(stacked(block.outputs, block.controls))
        shifted = block.outputs - self._origins
        self._squared_differences += difference_products(shifted, shifted)

    def _paired_variances(self) -> Floats:
        """S_hi^2, the sample variance of each pair's difference."""
        n = self.moments.count
        shifted_means = self.moments.means[:, -1] - self._origins[:, 0]
        mean_differences = shifted_means[:, None] - shifted_means
        scatters = np.maximum(self._squared_differences - n * mean_differences**2, 0)
        return np.asarray(scatters / (n - 1))


def final_stage_of_all(contest: Contest, moments: Moments, sizing: RegressionFit, errors: IntervalErrors) -> Steps:
    """`final_stage`, where the survivors' sums and fits are held together."""
    rows = range(len(contest.alive))
    own_moments = [moments.only(row) for row in rows]
    own_fits = [sizing.only(row) for row in rows]
    return (yield from final_stage(contest, own_moments, own_fits, errors, contest.delta))


def final_stage(
    contest: Contest, sums: list[Moments], sizing: list[RegressionFit], errors: IntervalErrors, width: float
) -> Steps:
    """Sample each survivor up to N_i, and give the interval [max mu - a, max mu + b].

    `sums` and `sizing` have an entry for each survivor. Any of the contest's width beyond `width` is added to b.
    """
    dof = min(int(fit.dof[0]) for fit in sizing)
    tau_squared = np.array([fit.residual_variance[0] for fit in sizing])
    q = np.array([fit.rank[0] for fit in sizing])
    has_automatic_controls = any(name.startswith("stream:") for name in contest.controls_used)
    if has_automatic_controls:
        tau_squared = _floored_variances(contest, tau_squared, sums, width)
    sizes = errors.sample_sizes(tau_squared, q, dof, width)

    mu = []
    for system, moments, size in zip(contest.alive, sums, sizes, strict=True):
        estimates = yield from sample_more(system, moments, size)
        mu.append(float(estimates.mean[0]))

    largest = int(np.argmax(mu))
    t_a, t_b = errors.quantiles(dof)
    a = width * t_a / (t_a + t_b)
    low = mu[largest] - a
    return Decision(
        int(contest.alive[largest]),
        estimate=(low, mu[largest], low + contest.delta),
        measures={"survivors": len(mu), "first_stage": int(sizing[largest].count[0])},
    )


def _floored_variances(contest: Contest, tau_squared: Floats, sums: list[Moments], width: float) -> Floats:
    """The residual variances, raised to allow for a rare event that the first stage did not show.

    This is beyond the paper. Automatic controls can explain all of a first stage, and yet not that event.
    """
    raw_variances = np.array([moments.scatter[0, -1, -1] / (moments.count - 1) for moments in sums])
    if (tau_squared < _EXACT_FIT_SHARE * raw_variances).any():
        contest.warn(Finding("controls_explained_first_stage"))
    floors = variance_floor(np.maximum(raw_variances, 0), width / 2)
    return np.maximum(tau_squared, floors)
