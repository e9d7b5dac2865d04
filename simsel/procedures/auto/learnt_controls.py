"""Choose and fit control variates as a run goes on. Replication t is adjusted only by fits on those before t."""

import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.auto import constants
from simsel.procedures.controls.fixed import adjustments
from simsel.protocol import Contest
from simsel.stats.regression import eliminate, stacked


class LearntControls:
    """Each system's slopes, refitted in stages. A system that reaches a stage late gets the controls chosen for it.

    In every array here the last axis holds the controls and then the output.
    """

    def __init__(self, contest: Contest, names: tuple[str, ...]) -> None:
        k = contest.k
        q = min(len(names), int((constants.MOST_PRODUCTS / k) ** 0.5))
        self._contest = contest
        self._names = names[:q]
        self._origins: Floats = np.zeros((k, q + 1))  # each system's first replication, from which its sums are taken
        self._sums: Floats = np.zeros((k, q + 1))
        self._products: Floats = np.zeros((k, q + 1, q + 1))
        self._slopes: Floats = np.zeros((k, q))
        self._chosen: dict[int, list[int]] = {}  # the controls of each stage, by its first replication

    def adjust(self, systems: Ints, starts: Ints, counts: Ints, outputs: Floats, controls: Floats) -> Floats:
        """Take in each system's next `counts` replications, and return the control adjustment of each of them."""
        offsets = np.arange(outputs.shape[1])
        numbers = starts[:, None] + offsets
        stops = starts + counts
        values = stacked(outputs, controls[..., : len(self._names)])
        values[offsets >= counts[:, None]] = 0
        is_new = starts == 0
        self._origins[systems[is_new]] = values[is_new, 0]
        shifted = values - self._origins[systems, None]

        control_adjustments = np.zeros(outputs.shape)
        first, end = _stage_of(starts.min())
        while first < stops.max():
            entering = systems[(starts <= first) & (first < stops)]
            if first and entering.size:
                self._slopes[entering] = self._fit(entering, first)
            in_stage = (numbers >= first) & (numbers < np.minimum(stops, end)[:, None])
            control_adjustments += in_stage * adjustments(values[..., :-1], self._slopes[systems])
            part = shifted * in_stage[..., None]
            self._sums[systems] += part.sum(axis=1)
            self._products[systems] += part.transpose(0, 2, 1) @ part
            first, end = _stage_of(end)
        return control_adjustments

    def _fit(self, systems: Ints, n: int) -> Floats:
        """Each system's least-squares slopes on its first `n` replications; zero for controls that are not chosen."""
        sums = self._sums[systems]
        scatter = self._products[systems] - sums[:, :, None] * sums[:, None, :] / n
        squares = scatter.diagonal(axis1=1, axis2=2).copy()
        # The controls are centred, so a mean far from zero shows that a stated mean is wrong for that system.
        means = self._origins[systems] + sums / n
        trusted = (means**2 * n * (n - 1) <= constants.CONTRADICTION**2 * squares)[:, :-1]
        scatter[:, :-1] *= trusted[:, :, None]
        scatter[:, :, :-1] *= trusted[:, None, :]
        if n in self._chosen:
            for control in self._chosen[n]:
                eliminate(scatter, control, squares)
        else:
            self._chosen[n] = self._choose(scatter, squares, n)
            self._contest.controls_used |= dict.fromkeys(self._names[j] for j in sorted(self._chosen[n]))
        is_chosen: Bools = np.zeros(len(self._names), dtype=bool)
        is_chosen[self._chosen[n]] = True
        return np.asarray(scatter[:, :-1, -1] * is_chosen)

    def _choose(self, scatter: Floats, squares: Floats, n: int) -> list[int]:
        """The controls that forward selection picks on all these systems together. It eliminates them in `scatter`."""
        q = len(self._names)
        chosen: list[int] = []
        for step in range(min(q, n // constants.REPLICATIONS_PER_CONTROL)):
            residual_squares = scatter.diagonal(axis1=1, axis2=2)
            still_varies = residual_squares > 1e-9 * squares
            usable = still_varies[:, :-1] & still_varies[:, -1:]
            usable[:, chosen] = False
            explained = np.zeros(usable.shape)
            scale = residual_squares[:, :-1] * residual_squares[:, -1:]
            np.divide(scatter[:, :-1, -1] ** 2, scale, out=explained, where=usable)
            # For a useless control this is about chi-square, with one degree of freedom for each system.
            evidence = -(n - step - 2.5) * np.log1p(-np.minimum(explained, 1 - 1e-12)).sum(axis=0)
            systems = np.maximum(usable.sum(axis=0), 1)
            # Under common random numbers the systems repeat each other, and count as one.
            dof = np.ones_like(systems) if self._contest.crn else systems
            p_values = special.chdtrc(dof, evidence * dof / systems)
            best = int(np.lexsort((-evidence, p_values))[0])
            if p_values[best] > constants.FALSE_ENTRY / q:
                break
            eliminate(scatter, best, squares)
            chosen.append(best)
        return chosen


def _stage_of(replication: int) -> tuple[int, int]:
    """The first replication of its stage, and of the next. Stages grow, as a few more hardly move a fit on many."""
    first = 0
    end = constants.FIRST_FIT
    while end <= replication:
        first = end
        end += end // 2
    return first, end


def controlled(values: Floats, control_adjustments: Floats) -> Floats:
    """Each row of values, less a share between 0 and 1 of its control adjustments.

    The share for a replication is the slope of the earlier values on their adjustments. Those were predicted before
    their replications were seen, so the slope shows what they are really worth. That undoes overfitting, and switches
    off controls that help each system but harm a difference.
    """
    earlier = np.arange(1, control_adjustments.shape[1])  # how many replications precede each
    x = control_adjustments[:, :-1]
    y = values[:, :-1] - values[:, :1]
    products = (y * x).cumsum(axis=1) - y.cumsum(axis=1) * x.cumsum(axis=1) / earlier
    slopes = products / ((x * x).cumsum(axis=1) + 1e-300)
    record = np.maximum(earlier - constants.FIRST_FIT, 0)
    prior = constants.FIRST_WEIGHT_REPLICATIONS
    weights = (record * slopes + prior * constants.FIRST_WEIGHT) / (record + prior)
    adjusted = values.copy()
    adjusted[:, 1:] -= np.minimum(np.maximum(weights, 0), 1) * control_adjustments[:, 1:]
    return adjusted
