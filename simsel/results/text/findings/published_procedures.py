"""What the papers' procedures find while they run."""

from simsel.results.text.wording import Caller, wording


@wording
def two_stage_negative_correlation(caller: Caller) -> str:
    return (
        "Common random numbers make some of these systems negatively correlated, beyond what the controls explain, "
        f"so the guarantee does not hold. Use {caller.option('procedure', 'auto')}, or {caller.option('crn', False)}."
    )


@wording
def controls_explained_first_stage(caller: Caller) -> str:
    return (
        "The automatic controls explained a first stage exactly, so the interval may miss if a rare event breaks that "
        f"pattern. Raise {caller.name_of('n0')}, or leave the controls out."
    )


@wording
def nonlinear_control_raised_variance() -> str:
    return (
        "The nonlinear control raised the variance instead of lowering it, so its fit may have diverged "
        "and the guarantee is doubtful. Give it tighter bounds or, for stochastic approximation, a smaller step."
    )
