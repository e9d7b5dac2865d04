import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simsel.data.dataset import Dataset
from simsel.data.sample import Sample

NAN = np.nan


def sample(constants=None, **columns):
    return Sample({key.replace("_", ":"): np.array(x, dtype=float) for key, x in columns.items()}, constants or {})


def test_labels_line_replications_up_and_positions_do_without_them():
    samples = {"a": sample(response=[1, 2, 3]), "b": sample(response=[30, 40])}
    np.testing.assert_equal(Dataset.from_samples(samples).table(), [[1, 2, 3], [30, 40, NAN]])
    labelled = Dataset.from_samples(samples, labels=[["x", "y", "z"], ["z", "w"]])
    np.testing.assert_equal(labelled.table(), [[1, 2, 3, NAN], [NAN, NAN, 30, 40]])
    np.testing.assert_equal(labelled.values(), {"a": [1, 2, 3], "b": [30, 40]})


def test_a_control_is_centred_on_each_systems_own_mean_and_zero_where_it_is_lacking():
    dataset = Dataset.from_samples(
        {
            "a": sample({"control:c": 1.0}, response=[0, 0], control_c=[3, 0]),
            "b": sample({"control:c": 5.0}, response=[0], control_c=[8]),
            "c": sample(response=[0, 0]),
        }
    )
    table, names = dataset.controls("declared", "a test")
    assert (table[..., 0].tolist(), names) == ([[2, -1], [3, 0], [0, 0]], ["c"])
    assert dataset.control_sums("control:c").tolist() == [[2, 1, 2], [1, 3, 0], [5, 9, 0], [7, 27, 0]]


def test_the_chosen_response_is_listed_once():
    same = Dataset.from_samples({"a": sample(response=[1, 3], output_wait=[1, 3])})
    other = Dataset.from_samples({"a": sample(response=[1, 5], output_wait=[1, 3])})
    assert (same.matching_response, same.response_means()) == ("wait", {"a": {"wait": 2}})
    assert (other.matching_response, other.response_means()) == (None, {"a": {"response": 3, "wait": 2}})


@given(st.lists(st.lists(st.floats(-100, 100) | st.sampled_from([NAN, np.inf]), max_size=5), min_size=1, max_size=4))
def test_means_and_missing_counts_agree_with_pandas(rows):
    samples = {str(i): sample(response=[0] * len(row), output_x=row) for i, row in enumerate(rows)}
    dataset = Dataset.from_samples(samples, has_response=False)
    for i, row in enumerate(rows):
        series = pandas.Series(row, dtype=float).replace(np.inf, NAN)
        assert dataset.means("output:x")[i] == pytest.approx(series.mean(), nan_ok=True, abs=1e-9)
        assert dataset.missing().get(str(i), {}).get("x", 0) == series.isna().sum()
