"""Each note and warning about a table arises from some table, and reads as it should."""

import pandas as pd
import pytest
from found import all_found

from simsel.data.tables import combine_responses, read_each_response, read_results
from simsel.findings import Finding
from simsel.results.text.findings import table_notes, table_warnings
from simsel.results.text.wording import Caller, word, wordings

LONG = "p,y\nA,1.5\nA,2.25\nB,3.5\nB,4.75\nB,3.25\n"
NUMBERED = "p,rep,y\nA,1,1.5\nA,2,2.25\nB,1,3.5\nB,2,4.75\n"
ROWS = "p,rep 1,rep 2,Mean\nA,1.5,2.5,2\nB,3.5,4.5,4\n"
POOLED = "p,night shift,y\n" + "".join(f"A,{n % 2},{50 * (n % 2) + n / 8}\n" for n in range(8))
TWO_PER_RUN = "p,run,ward,y\nA,1,x,1.5\nA,1,z,2.5\nA,2,x,3.5\nA,2,z,4.25\n"
NAMED = {"system": "p", "response": "y"}
UNLIKE = {"a": pd.DataFrame({"y": [0.5, 0.25, None]}), "b": pd.DataFrame({"y": [50.5, 60.5]})}

# The table, the options, and a part of the sentence on the command line.
CASES = {
    "table_read_long": (LONG, {}, "(system 'p'; response 'y'): 2 systems with 2 to 3 replications each."),
    "table_read_wide": ("A,B\n1.5,2.5\n3.5,4.5\n", {}, "2 systems with 2 replications each."),
    "tables_read": (UNLIKE, {}, "Read 2 tables (response 'y'): 2 systems"),
    "table_finding_about": (UNLIKE, {}, "a: Dropped 1 missing response of 'a' (row 3)."),
    "table_titles_skipped": ("Title\n" * 9 + LONG, {}, "9 lines above the table (lines 1, 2, 3, 4, 5, 6, 7, 8, ...)."),
    "table_has_no_header": (LONG.partition("\n")[2], {}, "line 1 is data"),
    "table_rows_skipped": (LONG + "Total,15.25\n", {}, "Skipped 1 summary row (line 7)."),
    "table_rows_kept": (LONG, {"where": {"p": ["A", "B"]}}, "Kept 5 of 5 rows, where 'p' is 'A', 'B'."),
    "table_names_filled_down": ("p,run,y\nA,1,1.5\n,2,2.5\n", {"system": "p"}, "A blank in 'p' repeats"),
    "table_rows_are_systems": (ROWS, {}, "replications in 'rep 1', 'rep 2'."),
    "table_columns_left_out": (ROWS, {}, "Left out the columns 'Mean'."),
    "table_decimal_commas": ("A;B\n1,5;2,5\n3,5;4,5\n", {}, "commas as decimal marks"),
    "table_decimal_point_assumed": ("A\tB\n1.234\t2.345\n3.456\t4.567\n", {}, "give --decimal ,"),
    "table_durations_in_seconds": ("A,B\n0:01:00,0:02:00\n0:01:30,0:02:30\n", {}, "in seconds"),
    "table_durations_in_last_unit": ("A,B\n1:00,2:00\n1:30,2:30\n", {}, "2:30 is 150"),
    "table_figures_in_unit": ("A,B\n5%,7%\n6%,8%\n", {}, "are in %."),
    "table_rows_aggregated": (TWO_PER_RUN, NAMED | {"aggregate": "max"}, "by 'run'. That pools the values of 'ward'."),
    "table_replication_column": (NUMBERED, {"replication": "rep"}, "by column 'rep'"),
    "table_index_not_paired": (NUMBERED, {}, "give that column as --replication."),
    "table_encoding_guessed": (
        LONG.replace("A", "Café").encode("cp1252"),
        {},
        "cp1252. If names look wrong, give --encoding",
    ),
    "table_columns_without_numbers": ("A,B,C\n1.5,2.5,\n3.5,4.5,\n", {}, "without numbers: 'C'."),
    "table_missing_responses": (LONG + "C,NA\nA,NA\n", {}, "2 missing responses of 'A', 'C' (lines 7, 8)"),
    "table_systems_without_responses": (LONG + "C,NA\n", {}, "without any response: 'C'."),
    "table_equal_numbers": ("p,y\n1,1.5\n1.0,2.5\n", NAMED, "are one system: '1', '1.0'."),
    "table_names_differ_in_case": (LONG + "b,2.5\n", {}, "separate systems: 'B', 'b'."),
    "table_systems_end_in_summaries": ("p,y\nA,1\nA,2\nA,6\nA,3\nB,8\nB,7\nB,3\nB,6\n", NAMED, "(lines 5, 9) equals"),
    "table_ends_in_summary": ("A,B\n1.5,8.5\n2.5,6.5\n5.0,3.0\n3.0,6.0\n", {}, "table.csv, line 5 equals"),
    "table_summary_columns_read_as_systems": ("A,Mean\n1.5,2.5\n3.5,4.5\n", {}, "Read 'Mean' as systems"),
    "tables_may_be_measures": (UNLIKE, {}, "different measures"),
    "table_names_may_be_measures": ("my p,y\nA,0.5\nA,0.25\nB,50.5\nB,60.5\n", {}, "with --system 'my p'"),
    "table_columns_may_be_measures": ("A,B\n0.5,50.5\n0.25,60.5\n", {}, "--layout wide says so."),
    "table_index_may_be_setting": (
        "k,A,B\n" + "".join(f"{n},1.{n},2.{n}\n" for n in range(3, 8)),
        {},
        "'k' is a setting",
    ),
    "table_rows_may_be_steps": ("p,day,y\nA,1,1.5\nA,2,0.5\nA,3,2.5\nA,4,1.25\n", NAMED, "--aggregate none."),
    "table_rows_may_be_summaries": ("p,y,y_hw\nA,1.5,0.5\nA,2.5,0.25\n", NAMED, "'y_hw' looks like part of a"),
    "table_rows_told_apart": ("p,k,y\nA,u,1.5\nA,v,2.5\nB,u,3.5\nB,v,4.25\n", NAMED, "column 'k'"),
    "table_levels_not_weighted": (
        "p,run,time,y\n" + "".join(f"A,1,{n * n},{n % 2}\n" for n in range(12)),
        NAMED | {"aggregate": "mean"},
        "give --aggregate time-average.",
    ),
    "table_times_out_of_order": (
        "p,run,time,y\nA,1,5,1\nA,1,0,2\nA,1,7,0\n",
        NAMED | {"aggregate": "time-average"},
        "'time' falls within a run",
    ),
    "table_factor_omitted": (
        POOLED,
        NAMED,
        "--system p --system 'night shift', or keep one value, as in --where 'night shift=0'.",
    ),
}
TESTED_BELOW = {"table_sheet_read", "table_sheets_left_out", "table_constant_columns_left_out"}


def sentence(dataset, code, caller=Caller.COMMAND_LINE):
    (finding,) = all_found([*dataset.notes, *dataset.warnings], code)
    return word(finding, caller)


@pytest.mark.parametrize("code", CASES)
def test_a_finding_about_a_table_is_worded(saved, code):
    content, options, expected = CASES[code]
    dataset = read_results(content if isinstance(content, dict) else saved(content), **options)
    assert expected in sentence(dataset, code)
    assert " --" not in sentence(dataset, code, Caller.PYTHON)


def test_findings_about_sheets_and_settings_are_worded(tmp_path):
    frame = pd.DataFrame({"wait": [1.5, 2.5], "beds": [3.5, 3.5]})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
        for title, sheet in {"a": frame, "b": frame, "c": frame.rename(columns=str.upper).add_prefix("x")}.items():
            sheet.to_excel(writer, sheet_name=title, index=False)
    dataset = combine_responses(read_each_response(tmp_path / "a.xlsx", None), keeps_constants=False)
    assert "'c'" in sentence(dataset, "table_sheets_left_out")
    assert sentence(dataset, "table_constant_columns_left_out").endswith("within a system: 'beds'.")
    assert (
        sentence(read_results(tmp_path / "a.xlsx", sheet="b", layout="wide"), "table_sheet_read") == "Read sheet 'b'."
    )


def test_a_caller_in_python_is_given_keywords(saved):
    advice = sentence(read_results(saved(POOLED), **NAMED), "table_factor_omitted", Caller.PYTHON)
    assert "Give system=['p', 'night shift'], or keep one value, as in where={'night shift': '0'}." in advice


def test_every_wording_has_a_case():
    modules = (table_notes.__name__, table_warnings.__name__)
    codes = {code for code, function in wordings().items() if function.__module__ in modules}
    assert codes == CASES.keys() | TESTED_BELOW


@pytest.mark.parametrize(
    ("finding", "expected"),
    [
        (Finding("store_has_unequal_counts"), "more replications of some systems"),
        (Finding("pairing_from_simulation", crn=True), "with common random numbers"),
        (Finding("pairing_from_simulation", crn=False), "independently"),
        (Finding("pairing_from_column"), "the replication column pairs"),
        (Finding("no_shared_replication"), "no two systems share"),
        (Finding("pairing_from_user", paired=True), "are paired"),
        (Finding("pairing_from_user", paired=False), "are not paired"),
    ],
)
def test_a_finding_about_the_source_is_worded(finding, expected):
    assert expected in finding.sentence()
