"""What the pilot run of `check` finds."""

from simsel.errors import listing
from simsel.results.text.wording import Caller, explained, wording


@wording
def pilot_is_rough(n: int, tried: int, systems: int, seed: int) -> str:
    which = "each system"
    if tried < systems:
        which = f"{tried} of the {systems:,} systems"
    return f"These figures are rough: they come from {n} replications of {which}, with seed {seed}."


@wording
def pilot_does_not_repeat() -> str:
    return explained(
        "The same seed gave different outputs. Give the model a `seed` parameter and seed every generator from it, "
        "and create all state inside the model.",
        "The model has randomness that simsel does not seed, such as numpy.random.default_rng() with no seed, or it "
        "keeps state from one replication to the next.",
    )


@wording
def pilot_leaks_state() -> str:
    return explained(
        "A replication gave another output after others had run, so it may depend on them. Create all state inside "
        "the model, not in a global list or a class attribute.",
        "Randomness that simsel does not seed has the same effect.",
    )


@wording
def pilot_output_is_constant() -> str:
    return (
        "Every replication gave the same output. If the model should be random, see that it does not fix its own "
        "seed, or try more replications in case only a rare outcome differs."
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
    gains = "lets simsel use control variates and look for rare events"
    if reduces_variance:
        return f"In this pilot run, {option} made the differences between systems vary less. It also {gains}."
    return f"{option} {gains}. This pilot run did not show that it makes the differences between systems vary less."


@wording
def capture_gain_not_measured(error: str) -> str:
    on_one_line = " ".join(error.splitlines())
    return f"The gain from capture could not be measured. {on_one_line}"
