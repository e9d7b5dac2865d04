"""What the pilot run of `check` finds."""

from simsel.errors import listing
from simsel.results.text.wording import Caller, wording


@wording
def pilot_is_rough(n: int, tried: int, systems: int, seed: int) -> str:
    which = "each system"
    if tried < systems:
        which = f"{tried} of the {systems:,} systems"
    return f"These figures are rough: they come from {n} replications of {which}, with seed {seed}."


@wording
def pilot_does_not_repeat() -> str:
    return (
        "The same seed gave different outputs. The model has randomness that simsel does not seed, such as "
        "numpy.random.default_rng() with no seed, or it keeps state. Take a `seed` parameter and pass it on."
    )


@wording
def pilot_leaks_state() -> str:
    return (
        "A replication gave another output after others had run. Unless its randomness is unseeded, state leaks "
        "between replications, through a global list or a class attribute, say. Create all state inside the model."
    )


@wording
def pilot_output_is_constant() -> str:
    return (
        "Every replication gave the same output. If the model is meant to be random, it fixes its own seed, "
        "or only a rare outcome differs."
    )


@wording
def pilot_may_miss_rare_outcome() -> str:
    return (
        "Every replication gave the same output, although its random numbers differed. A rare outcome may not have "
        "come up: try more replications."
    )


@wording
def batch_form_disagrees(differences: list[str], caller: Caller) -> str:
    return (
        f"The batch form disagrees with the model on {listing(differences)}. "
        f"Mend it, or use {caller.option('batch', False)}."
    )


@wording
def batch_form_constants() -> str:
    return "the known means or probabilities"


@wording
def stream_draw_counts_differ(share: float) -> str:
    return (
        f"systems take different numbers of draws from it in {share:.0%} of replications. That is harmless if the "
        "extra ones come last; otherwise draw when each entity arrives, or give each a substream."
    )


@wording
def stream_draws_misaligned(share: float) -> str:
    return (
        f"the same draw serves different purposes, or the count differs, in {share:.0%} of replications. "
        'Give each purpose a stream of its own, as in streams["service"].'
    )


@wording
def capture_recommended(reduces_variance: bool, caller: Caller) -> str:
    option = caller.option("capture", True)
    if reduces_variance:
        return f"{option} keeps the systems' draws in step, gives automatic controls and allows probes."
    return f"{option} gives automatic controls and allows probes."


@wording
def capture_gain_not_measured(error: str) -> str:
    on_one_line = " ".join(error.splitlines())
    return f"The gain from capture could not be measured. {on_one_line}"
