"""What the test by repetition finds in any run: a replication that does not repeat, and its likely cause."""

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, explained, wording

_MAX_NAMES = 3
_IF_STATE_LEAKS = "replications are not independent and the answer can be wrong"
_IF_UNSEEDED = "the answer stands, but the seed does not repeat it and the systems share no random numbers"


@wording
def replication_does_not_repeat(
    system: str, replication: int, response: float, outcome: str, cause: str, on_workers: bool
) -> str:
    text = (
        f"Replication {replication} of system {system!r} gave {response:.10g}, and {outcome} when it was run again. "
        f"{cause}"
    )
    if on_workers:
        return explained(
            text, "On workers, a source of seeds that outlives a replication may also give the same numbers twice."
        )
    return text


@wording
def responses_do_not_repeat(responses: list[str], system: str, replication: int, reads_clock: bool, cause: str) -> str:
    text = f"When replication {replication} of system {system!r} was run again, {listing(responses, 5)} did not repeat"
    if reads_clock:
        return f"{text}, which is harmless only for a time that the model reads from the clock. {cause}"
    return f"{text}, so the means shown for those may be wrong. {cause}"


@wording
def repeat_gave(response: float, original_response: float, changed_responses: list[str]) -> str:
    shown = f"{response:.10g}"
    if shown != f"{original_response:.10g}":
        return shown
    if changed_responses:
        return f"{shown} with another {changed_responses[0]!r}"
    return f"{shown} from other random numbers"


@wording
def repeat_failed(reason: str) -> str:
    return f"an error ({reason})"


@wording
def cause_lasting_generator(generators: list[str], changed_state: list[str]) -> str:
    text = f"Make the generator {listing(generators, _MAX_NAMES)} inside the model, from its `seed` parameter"
    explanation = f"The generator lives on between replications. If that is all, {_IF_UNSEEDED}."
    if not changed_state:
        return explained(f"{text}.", explanation)
    state = listing(changed_state, _MAX_NAMES)
    return explained(
        f"{text}, and create {state} there too, or the answer can be wrong.",
        f"{explanation} The model also changes {state}. If that affects the next replication, {_IF_STATE_LEAKS}.",
    )


@wording
def cause_state_or_unseeded(changed_state: list[str]) -> str:
    state = "state"
    if changed_state:
        state = f"{listing(changed_state, _MAX_NAMES)} or other state"
    return explained(
        f"If {state} carries over between replications, the answer can be wrong: create all state inside the model, "
        "and seed every generator from a `seed` parameter.",
        f"If a global list or a class attribute outlives a replication and affects the next, {_IF_STATE_LEAKS}. "
        f"If the model only has randomness that simsel does not seed, {_IF_UNSEEDED}.",
    )


@wording
def workers_run_another_model(system: str, replication: int, on_worker: float, here: float, caller: Caller) -> str:
    return explained(
        f"Replication {replication} of system {system!r} gave {on_worker:.10g} on a worker and {here:.10g} "
        "here, so the workers are not running the same model. "
        f"Pass settings as parameters, or use {caller.option('workers', 1)}.",
        "A setting that cannot be sent, an edited file, a library's state or version, or the order of a set may "
        "differ on a worker. Or one replication may leave state for the next.",
    )


@wording
def batch_form_overflows(system: str, caller: Caller) -> str:
    return (
        f"The batch form disagrees with the model on system {system!r}, so the answer may be wrong. A column of "
        f"integers overflows beyond 9e18: multiply it by 1.0 first, or use {caller.option('batch', False)}."
    )


@wording
def constant_seed(generators: list[str]) -> str:
    return (
        f"Every replication starts {names_text(generators)} from the same seed, so it draws the same numbers each "
        "time. Unless that is meant, as for a fixed layout, the answer holds only for that one draw: remove the seed, "
        "or use the model's `seed` parameter."
    )
