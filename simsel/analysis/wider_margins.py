"""Apply the variance floor and the allowance of `stats.rare_outcomes` to the method that was chosen."""

from simsel.analysis.methods import ChosenMethod
from simsel.arrays import Floats
from simsel.stats import rare_outcomes
from simsel.stats.comparisons import Margins
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import RegressionFit, no_controls, regress


def widened_margins(
    method: ChosenMethod, outputs: Floats, controls: Floats, alpha: float, differenced: bool = False
) -> Margins:
    """The method's margins, widened to allow for unseen jumps."""
    if method.is_paired:
        return rare_outcomes.paired_margins(outputs, controls, _raw_variances(outputs), alpha, differenced)
    fit, shape = _own_fits(method, outputs, controls)
    return rare_outcomes.individual_margins(fit, shape, alpha)


def shape_of_leads(
    method: ChosenMethod, outputs: Floats, controls: Floats, leader: int, differenced: bool = False
) -> SampleShape:
    """The shape of the leader's difference from each system, as the method estimates it."""
    if method.is_paired:
        _, shape = rare_outcomes.paired_differences(outputs, controls, _raw_variances(outputs), leader, differenced)
        return shape
    _, shape = _own_fits(method, outputs, controls)
    return shape.differences(leader)


def _own_fits(method: ChosenMethod, outputs: Floats, controls: Floats) -> tuple[RegressionFit, SampleShape]:
    """Each system's own regression, and the shape of its residuals."""
    fit = regress(outputs, controls)
    # The user vouches for what declared controls explain of each system, so they may lower its floor. That says
    # nothing of how seldom two systems differ, so they do not lower the floor of a paired method.
    raw_variances = fit.residual_variance
    if method.has_automatic_controls:
        raw_variances = _raw_variances(outputs)
    return fit, SampleShape.of(outputs, controls, fit, raw_variances)


def _raw_variances(outputs: Floats) -> Floats:
    """Each system's variance without controls."""
    return regress(outputs, no_controls(outputs)).residual_variance
