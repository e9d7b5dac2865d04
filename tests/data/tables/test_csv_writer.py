import csv
import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simsel.data.tables import read_results, write_csv
from simsel.errors import SimselError


def test_text_stays_text_and_numbers_stay_numbers():
    file = io.StringIO()
    texts = ["=1+1", "+a", "-2", "@a", "\ta", "\ra", " =a"]
    write_csv(file, ["=name"], [texts, [-2, np.float64(-0.1), 1 / 3, None, np.nan, True, "a\r=b"]])
    assert list(csv.reader(io.StringIO(file.getvalue(), newline=""))) == [
        ["'=name"],
        ["'" + text for text in texts],
        ["-2", "-0.1", "0.3333333333333333", "", "", "True", "a\r=b"],
    ]


def test_a_failed_write_is_a_simsel_error(tmp_path):
    with pytest.raises(SimselError, match="Cannot write"):
        write_csv(tmp_path / "absent" / "out.csv", ["a"], [])


PIECES = st.lists(st.sampled_from('xyé好,;" '), max_size=6).map("".join)
NAMES = st.builds("{}x{}z".format, st.sampled_from(["", *"=+-@"]), PIECES)
SAMPLES = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5)


@given(st.dictionaries(NAMES, SAMPLES, min_size=1, max_size=4))
def test_what_is_written_reads_back_exactly(samples):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "out.csv")
        write_csv(path, ["system", "cost"], [(name, x) for name, own in samples.items() for x in own])
        table = read_results(path, system="system", response="cost")
    assert [(name, own.tolist()) for name, own in table.values().items()] == list(samples.items())
