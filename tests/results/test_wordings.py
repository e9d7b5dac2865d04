"""What must hold of each branch of a wording, however it is reworded. Other tests check only codes and fields."""

import inspect
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from simsel.findings import Finding
from simsel.results.text.wording import Caller, word, wordings

CLAIM = {"leader": "Ann", "alpha": 0.05, "gap": 0.25, "delta": 0.5, "is_part_of_a_space": False}
LIMITS = {"limits": [("wait <= 3", 0.125), ("fill >= 9", 0.75)]}
LIMITS_SHOWN = ["95%", "wait <= 3", "0.125", "fill >= 9", "0.75"]
LACKING = {"minimum": 1200, "lacks_probes": True, "decided": False, "max_replications": 40, "budget": None}
MISSED = {"decided": True, "one_in_for_leader": 3300, "one_in_for_rival": 66, "probes": "PROBES"}
PROBES = {"count": 1234, "streams": ["flood"], "candidates": 4096, "decided": True, "leader_was_probed": True}
PROBES |= {"rivals_probed": 50, "rivals": 69, "left_out": []}
PROBES_SHOWN = ["1,234", "flood", "4,096"]
PROMISE = {"guarantee": "finite-sample", "delta": 0.2, "alpha": 0.05, "k": 3, "decided": True, "controlled": False}
REPLICATION = {"system": "Ann", "replication": 17}
ALARM = REPLICATION | {"response": 2.5, "outcome": "OUTCOME", "cause": "CAUSE", "on_workers": False}
ALARM_SHOWN = ["Ann", "17", "2.5", "OUTCOME", "CAUSE"]
REPEAT = {"response": 2.5, "original_response": 2.5, "changed_responses": []}
CHANGE = REPLICATION | {"column": None, "was": 2.5, "now": 3.5}
EDIT = {"store": "run.db", "edited_files": [], "uncertain_systems": [], "confirmed": 0}
EDIT |= {"changed_inputs": [], "other_function": None, "has_unnamed_change": False}
UNREPEATED = REPLICATION | {"responses": ["wait"], "reads_clock": False, "cause": "CAUSE"}
VERSIONS = {"count": 3, "changes": [], "latest_systems": ["Ann"]}

# Each row is a code, the fields that reach one branch of its wording, and what the sentence must show.
BRANCHES = [
    # The default procedure.
    ("promise_with_basis", {"promise": "PROMISE", "basis": "BASIS"}, ["PROMISE", "BASIS"]),
    ("stopped_before_any_claim", {}, []),
    ("too_few_for_a_gap", {"leader": "Ann"}, ["Ann"]),
    ("leader_within_gap", CLAIM, ["Ann", "95%", "0.25", "0.5"]),
    ("leader_within_gap", CLAIM | {"is_part_of_a_space": True}, ["Ann", "95%", "0.25", "0.5"]),
    ("leader_within_gap", CLAIM | {"delta": 0}, ["Ann", "95%", "0.25"]),
    ("leader_within_gap", CLAIM | {"gap": 0}, ["Ann", "95%"]),
    ("leader_meets_constraints", CLAIM | LIMITS, ["Ann", "0.25", *LIMITS_SHOWN]),
    ("leader_meets_constraints", CLAIM | LIMITS | {"is_part_of_a_space": True}, ["Ann", "0.25", *LIMITS_SHOWN]),
    ("leader_meets_constraints", CLAIM | LIMITS | {"gap": 0}, ["Ann", *LIMITS_SHOWN]),
    ("leader_meets_constraints", CLAIM | LIMITS | {"gap": None}, ["Ann", *LIMITS_SHOWN]),
    ("none_feasible", LIMITS | {"alpha": 0.05, "is_part_of_a_space": False}, LIMITS_SHOWN),
    ("none_feasible", LIMITS | {"alpha": 0.05, "is_part_of_a_space": True}, LIMITS_SHOWN),
    ("leader_not_yet_feasible", {}, []),
    ("level_proven", {"bounds": None}, []),
    ("level_proven", {"bounds": (-2.5, 1001)}, ["-2.5", "1001"]),
    ("level_measured", {"with_probes": True}, []),
    ("level_measured", {"with_probes": False}, []),
    ("safeguards_incomplete", LACKING, ["1,200"]),
    ("safeguards_incomplete", LACKING | {"minimum": None}, []),
    ("safeguards_incomplete", LACKING | {"lacks_probes": False}, ["1,200"]),
    ("safeguards_incomplete", LACKING | {"decided": True}, ["1,200", "40"]),
    ("safeguards_incomplete", LACKING | {"decided": True, "budget": 90}, ["1,200", "40", "budget", "90"]),
    ("rare_events_could_be_missed", MISSED, ["3,300", "66", "PROBES"]),
    ("rare_events_could_be_missed", MISSED | {"decided": False}, ["3,300", "66", "PROBES"]),
    ("rare_events_could_be_missed", MISSED | {"one_in_for_rival": 3300}, ["3,300", "PROBES"]),
    ("rare_events_could_be_missed", MISSED | {"one_in_for_rival": 1}, ["PROBES"]),
    ("probes_run", PROBES, [*PROBES_SHOWN, "50", "69"]),
    ("probes_run", PROBES | {"leader_was_probed": False}, [*PROBES_SHOWN, "50", "69"]),
    ("probes_run", PROBES | {"rivals_probed": 69}, PROBES_SHOWN),
    ("probes_run", PROBES | {"rivals_probed": 0}, PROBES_SHOWN),
    ("probes_run", PROBES | {"left_out": ["s31", "s32"]}, [*PROBES_SHOWN, "s31", "s32"]),
    ("nothing_probed", {"model_allows_none": True}, []),
    ("nothing_probed", {"model_allows_none": False}, []),
    ("tail_still_growing", {"streams": ["flood"]}, ["flood"]),
    ("never_differed", {"systems": ["Ann", "Bob"], "replications": 900}, ["Ann", "Bob", "900"]),
    ("too_many_to_probe", {"count": 1234}, ["1,234"]),
    ("constrained_response_constant", {"system": "Ann", "responses": ["wait"]}, ["Ann", "wait"]),
    # Runs.
    ("stopped_by_budget", {"budget": 100, "was_to_be_spent": True}, ["budget", "100"]),
    ("stopped_by_budget", {"budget": 100, "was_to_be_spent": False}, ["budget", "100"]),
    ("stopped_by_max_replications", {"max_replications": 40}, ["40"]),
    ("stopped_by_max_seconds", {"max_seconds": 0.3}, ["0.3"]),
    ("interrupted", {}, []),
    ("procedure_made_no_choice", {}, []),
    ("waiting_for_replications", {}, []),
    ("budget_repeats_run", {"budget": 1234}, ["budget", "1234"]),
    ("interrupted_in_bundle", {"systems": ["Ann", "Bob"]}, ["Ann", "Bob"]),
    ("interrupted_in_job", {"system": "Ann", "first": 17, "count": 1}, ["Ann", "17"]),
    ("interrupted_in_job", {"system": "Ann", "first": 17, "count": 9}, ["Ann", "17", "8"]),
    ("crn_forced_on", {"procedure": "rinott"}, ["rinott", "crn"]),
    ("probe_failed", {"error": "FIRST\nSECOND"}, ["FIRST SECOND"]),
    ("baseline_failed", {"error": "FIRST\nSECOND"}, ["FIRST SECOND"]),
    ("old_store_kept", {"path": "run.old-1.db"}, ["run.old-1.db"]),
    ("generators_reseeded", {"names": ["parts[0].generator"]}, ["parts[0].generator"]),
    ("capture_found_nothing", {}, []),
    ("capture_may_help", {}, ["capture"]),
    # Searches.
    ("search_effort", {"systems": 77, "replications": 1234}, ["77", "1,234"]),
    ("several_fields", {"fields": 4, "shown": 3}, ["4", "3"]),
    ("last_field_undecided", {"stopped": "STOPPED"}, ["STOPPED"]),
    ("winner_still_moving", {"fields": 12}, ["12"]),
    ("fields_led_back", {}, []),
    ("searched_as_float", {"parameter": "price", "low": 3, "high": 6}, ["price", "range(3, 7)", "(3.0, 6.0)"]),
    ("parameters_never_varied", {"parameters": ["price"]}, ["price", "where"]),
    ("winner_lacks_neighbours", {"system": "Ann", "parameters": ["price"]}, ["Ann", "price", "where"]),
    ("sampler_not_copied", {"reason": "REASON"}, ["REASON"]),
    ("sampler_has_constraints", {}, ["constraints_func", "where"]),
    ("study_has_other_direction", {"study_goal": "max", "goal": "min"}, ["maximize", "highest", "lowest"]),
    ("trials_infeasible", {"numbers": [17, 4]}, ["17, 4"]),
    ("trials_not_complete", {"numbers": [17, 4]}, ["17, 4"]),
    # Other wordings, whose branches no other test reads.
    ("output_constant_so_far", {}, []),
    ("output_constant_so_far", {"systems": ["Ann"]}, ["Ann"]),
    ("control_mean_contradicted", {"control": "load", "systems": ["Ann"], "offset": -3}, ["load", "Ann", "-3"]),
    ("control_mean_contradicted", {"control": "load", "systems": ["Ann", "Bob"], "offset": 3}, ["Bob", "+3"]),
    ("correlation_ignored", {"method": "yn", "correlation": -0.25, "known_paired": False}, ["yn", "-0.25", "paired"]),
    ("correlation_ignored", {"method": "yn", "correlation": 0.25, "known_paired": True}, ["yn", "0.25"]),
    ("serially_correlated", {"correlation": 0.75}, ["0.75"]),
    ("serially_correlated", {"correlation": 0.75, "systems": ["Ann"], "responses": ["wait"]}, ["0.75", "Ann", "wait"]),
    ("pairing_of_differences", {"paired": True, "is_known": True}, []),
    ("pairing_of_differences", {"paired": False, "is_known": True}, []),
    ("responses_hardly_vary", {"responses": ["wait"], "are_differences": True}, ["wait"]),
    ("responses_hardly_vary", {"responses": ["wait"], "are_differences": False}, ["wait"]),
    ("responses_never_varied", {"responses": ["version"]}, ["version"]),
    ("guarantee_statement", PROMISE, ["0.2", "95%"]),
    ("guarantee_statement", PROMISE | {"decided": False}, ["0.2", "95%"]),
    ("published_table_note", {"table": "nh-1", "note": "Rescaled."}, ["nh-1", "Rescaled."]),
    ("pilot_is_rough", {"n": 30, "tried": 8, "systems": 8, "seed": 77}, ["30", "77"]),
    ("pilot_is_rough", {"n": 30, "tried": 8, "systems": 1234, "seed": 77}, ["30", "8", "1,234", "77"]),
    ("capture_recommended", {"reduces_variance": True}, ["capture"]),
    ("capture_recommended", {"reduces_variance": False}, ["capture"]),
    ("interrupted_in_model", REPLICATION | {"file": None, "line": None}, ["Ann", "17"]),
    ("interrupted_in_model", REPLICATION | {"file": "shop.py", "line": 42}, ["Ann", "17", "shop.py", "42"]),
    ("series_not_settled", {}, []),
    ("series_not_settled", {"systems": ["Ann"]}, ["Ann"]),
    ("series_averaged_by_period", {"are_levels": True, "period": 2.5}, ["2.5"]),
    ("series_averaged_by_period", {"are_levels": False, "period": 2.5}, ["2.5"]),
    ("replication_does_not_repeat", ALARM, ALARM_SHOWN),
    ("replication_does_not_repeat", ALARM | {"on_workers": True}, ALARM_SHOWN),
    ("repeat_gave", REPEAT, ["2.5"]),
    ("repeat_gave", REPEAT | {"response": 3.5}, ["3.5"]),
    ("repeat_gave", REPEAT | {"changed_responses": ["fill"]}, ["2.5", "fill"]),
    ("cause_lasting_generator", {"generators": ["RNG"], "changed_state": []}, ["RNG"]),
    ("cause_lasting_generator", {"generators": ["RNG"], "changed_state": ["waits"]}, ["RNG", "waits"]),
    ("cause_state_or_unseeded", {"changed_state": []}, []),
    ("cause_state_or_unseeded", {"changed_state": ["waits"]}, ["waits"]),
    ("batch_form_overflows", {"system": "Ann"}, ["Ann", "batch"]),
    ("remedy_more_replications", {}, []),
    ("remedy_more_replications", {"or_select": True}, ["select"]),
    ("remedy_more_replications", {"or_auto": True}, ["auto"]),
    ("store_parameter_changed", {"system": "Ann", "parameter": "beds", "was": "12", "now": "12"}, ["Ann", "beds"]),
    ("store_parameter_changed", {"system": "Ann", "parameter": "beds", "was": "12", "now": "15"}, ["12", "15"]),
    ("saved_number_changed", CHANGE, ["Ann", "17", "2.5", "3.5"]),
    ("saved_number_changed", CHANGE | {"column": "wait"}, ["Ann", "17", "2.5", "3.5", "wait"]),
    ("store_reused_after_edit", EDIT | {"edited_files": ["shop.py"]}, ["run.db", "shop.py", "afresh"]),
    ("store_reused_after_edit", EDIT | {"uncertain_systems": ["Ann"], "confirmed": 12}, ["run.db", "Ann", "12"]),
    ("store_reused_after_edit", EDIT | {"changed_inputs": ["RENT"]}, ["run.db", "RENT"]),
    ("store_reused_after_edit", EDIT | {"other_function": "ward"}, ["run.db", "ward"]),
    ("store_reused_after_edit", EDIT | {"has_unnamed_change": True}, ["run.db", "setting"]),
    ("store_has_other_responses", {"store": "run.db", "added": ["wait"], "gone": []}, ["run.db", "wait"]),
    ("store_has_other_responses", {"store": "run.db", "added": [], "gone": ["wait"]}, ["run.db", "wait"]),
    ("store_has_several_versions", VERSIONS, ["3", "Ann"]),
    ("store_has_several_versions", VERSIONS | {"changes": ["RENT"]}, ["3", "Ann", "RENT"]),
    ("responses_do_not_repeat", UNREPEATED, ["Ann", "17", "wait", "CAUSE"]),
    ("responses_do_not_repeat", UNREPEATED | {"reads_clock": True}, ["Ann", "17", "wait", "CAUSE"]),
    ("store_has_only_other_crn", {"store": "run.db", "crn": True}, ["run.db"]),
    ("store_has_only_other_crn", {"store": "run.db", "crn": False}, ["run.db"]),
    ("too_few_beyond_percentile", {"responses": ["wait.p99"], "least": 10}, ["wait.p99", "10"]),
    ("too_skewed", {"subject": "outputs", "remedy": "REMEDY"}, ["REMEDY"]),
    ("too_skewed", {"subject": "stretches", "remedy": "REMEDY"}, ["REMEDY"]),
    ("table_equal_numbers", {"column": "beds", "spellings": ["1.1", "1.10"], "are_one_system": False}, ["1.1", "1.10"]),
    ("table_rows_aggregated", {"aggregate": "max", "run_columns": ["day"], "pooled_columns": []}, ["max", "day"]),
]
FLAG = r"--[a-z]"
KEYWORD = r"\w="


def in_full(finding, caller):
    sentence = word(finding, caller)
    return f"{sentence} {sentence.explanation}".strip()


@pytest.mark.parametrize("caller", Caller)
@pytest.mark.parametrize(("code", "fields", "shown"), BRANCHES, ids=[code for code, _, _ in BRANCHES])
def test_a_sentence_shows_its_names_and_numbers_in_the_callers_terms(code, fields, shown, caller):
    sentence = in_full(Finding(code, **fields), caller)
    assert sentence and "None" not in sentence
    for text in shown:
        assert re.search(rf"(?<!\w){re.escape(text)}(?!\w)", sentence), text
    if caller is Caller.PYTHON:
        assert not re.search(FLAG, sentence)
    elif "caller" in inspect.signature(wordings()[code]).parameters:
        assert not re.search(KEYWORD, sentence)


@pytest.mark.parametrize("caller", Caller)
def test_no_two_branches_say_the_same(caller):
    sentences = [in_full(Finding(code, **fields), caller) for code, fields, _ in BRANCHES]
    assert [sentence for sentence in sentences if sentences.count(sentence) > 1] == []


@pytest.mark.parametrize("module", ["default_procedure", "runs", "search"])
def test_the_table_has_every_wording_of(module):
    codes = {code for code, function in wordings().items() if function.__module__.endswith(f".{module}")}
    assert codes and codes <= {code for code, _, _ in BRANCHES}


@pytest.mark.parametrize(
    ("finding", "value"),
    [
        (Finding("interrupted"), "interrupted"),
        (Finding("stopped_by_budget", budget=100, was_to_be_spent=False), "budget=100 was not enough"),
        (Finding("stopped_by_max_seconds", max_seconds=1e-6), "max_seconds=1e-06 ran out"),
        (Finding("stopped_by_max_seconds", max_seconds=4.0), "max_seconds=4 ran out"),
    ],
)
def test_the_public_values_of_stopped_are_fixed(finding, value):
    assert word(finding) == value


@pytest.mark.parametrize(("code", "more"), [("leader_within_gap", {}), ("leader_meets_constraints", {"limits": []})])
@given(gap=st.floats(1e-4, 1e4), delta=st.sampled_from([0, 0.001, 0.125, 1, 333]))
@example(gap=0.1, delta=1)
@example(gap=0.1234, delta=0.125)
@example(gap=0.125, delta=0.125)
def test_a_gap_is_rounded_up_but_not_past_a_delta_that_it_is_within(code, more, gap, delta):
    sentence = word(Finding(code, **CLAIM | more | {"gap": gap, "delta": delta}))
    numbers = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", sentence.replace("95%", ""))]
    if code == "leader_within_gap" and delta:
        numbers.remove(delta)
    (shown,) = numbers
    assert gap <= shown <= 1.1 * gap
    if gap <= delta:
        assert shown <= delta
