"""Several responses of a table come as one dataset."""

import numpy as np
import pandas as pd
from found import all_found, fields

from simsel.data.tables import combine_responses, read_each_response, read_results

TEXT = "Clinic\n\nplan,beds,wait,cost\na,3,1.5,7.5\na,3,2.5,NA\nb,4,3.5,8.5\nb,4,4.5,9.25\n"


def read_responses(source, wanted, **options):
    return combine_responses(read_each_response(source, wanted, **options), keeps_constants=wanted is not None)


def test_each_response_is_a_column_and_settings_are_left_out(saved):
    dataset = read_responses(saved(TEXT), None)
    assert (dataset.systems, list(dataset.response_keys)) == (["a", "b"], ["wait", "cost"])
    np.testing.assert_array_equal(dataset.table(dataset.response_keys["cost"]), [[7.5, np.nan], [8.5, 9.25]])
    assert fields(dataset.notes, "table_constant_columns_left_out") == {"columns": ["beds"]}
    assert list(read_responses(saved(TEXT), ["Beds", "wait"], system="plan").response_keys) == ["beds", "wait"]


def test_what_holds_for_every_response_is_said_once_and_the_rest_by_name(saved):
    dataset = read_responses(saved(TEXT), None)
    assert len(all_found(dataset.notes, "table_titles_skipped")) == 1
    assert fields(dataset.notes, "table_read_long")["response"] == ["wait", "cost"]
    about = fields(dataset.warnings, "table_finding_about")
    assert (about["name"], about["finding"].code) == ("cost", "table_missing_responses")


def test_the_notes_of_several_tables_are_combined_likewise():
    tables = {
        "a": pd.DataFrame({"rep": [1, 2], "y": ["1,5", "2,5"]}),
        "b": pd.DataFrame({"rep": [1, 2], "y": [3.5, 2.5]}),
    }
    notes = read_results(tables).notes
    assert [note.code for note in notes] == ["tables_read", "table_index_not_paired", "table_finding_about"]
    about = fields(notes, "table_finding_about")
    assert (about["name"], about["finding"].code) == ("a", "table_decimal_commas")
