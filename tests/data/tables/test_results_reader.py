import numpy as np
import pandas as pd
import pytest
from found import fields

from simsel.data.tables import read_results
from simsel.errors import SimselError

LONG = "policy,cost\nA,1.5\nA,2.25\nB,3.5\nB,-4.75\n"
WIDE = "A,B\n1.5,3.5\n2.25,-4.75\n"
EXPECTED = {"A": [1.5, 2.25], "B": [3.5, -4.75]}
CODED = "nurses,rep,wait\n3,1,1.5\n3,2,2.25\n4,1,3.5\n4,2,-4.75\n"
A_IS_MISSING_ON_LINE_3 = {"count": 1, "systems": ["A"], "line_word": "line", "lines": [3]}


def values(table):
    return {name: responses.tolist() for name, responses in table.values().items()}


SAVED_AS = {
    "long": LONG,
    "wide": WIDE,
    "tabs": LONG.replace(",", "\t"),
    "bars": WIDE.replace(",", " | "),
    "spaces": "# A B\n1.5 3.5\n2.25  -4.75\n",
    "decimal commas": LONG.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'A,B\n"1,5","3,5"\n"2,25","\u22124,75"\n',
    "declared delimiter": "sep=:\r\n" + WIDE.replace(",", ":"),
    "old Mac": LONG.replace("\n", "\r"),
    "titles": "Results, 2024\nClinic\n\n" + "run,A,B\n1,1.5,3.5\n2,2.25,-4.75\n",
    "padded titles": "Clinic,\n,\n" + LONG,
    "details": "Author,Ann\nModel,clinic\n\n" + LONG,
    "group names": "cost,cost\n" + WIDE,
    "units": "policy,cost\n,EUR\n" + LONG.partition("\n")[2],
    "dashes as units": "A,B\n-,-\n1.5,3.5\n2.25,-4.75\n",
    "blank rows and columns": ",A,,B,\n,1.5,,3.5,\n,,,,\n, 2.25 ,,-4.75,\n",
    "pandas index": ",A,B\n0,1.5,3.5\n1,2.25,-4.75\n",
    "R row numbers": '"A","B"\n"1",1.5,3.5\n"2",2.25,-4.75\n',
    "foreign index": "Lauf,A,B\n1,1.5,3.5\n2,2.25,-4.75\n",
    "foreign index, long": "policy,Lauf,cost\nA,1,1.5\nA,2,2.25\nB,1,3.5\nB,2,-4.75\n",
    "labelled runs": ",A,B\nRep 1,1.5,3.5\nRep 2,2.25,-4.75\n",
    "summaries": "rep,A,B\n1,1.5,3.5\n2,2.25,-4.75\nMean,1.9,-0.6\nStd. dev.,0.5,5.8\n",
    "total": LONG + "Grand total,2.5\n",
    "subtotals": "policy,rep,cost\nA,1,1.5\nA,2,2.25\nA,mean,1.9\nB,1,3.5\nB,2,-4.75\nB,mean,-0.6\n",
    "footnote": LONG + "\nMade with Arena\n",
    "joined files": "policy,cost\nA,1.5\nA,2.25\npolicy,cost\nB,3.5\nB,-4.75\n",
    "remarks": "A,B,Notes\n1.5,3.5,checked\n2.25,-4.75,\n",
    "long without header": LONG.partition("\n")[2],
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, form):
    table = read_results(saved(SAVED_AS[form]))
    assert values(table) == EXPECTED
    assert table.paired is None


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CODED, {}, "long or wide.*--system"),
        ("q,y\n0.25,1.5\n0.25,2.7\n0.75,3.1\n0.75,1.2\n", {}, "long or wide"),
        ("3,4,5\n1.5,2.5,3.25\n1.7,2.1,3.5\n", {}, "--header or --no-header"),
        ("0.1,0.2,0.5\n1.512,2.523,3.251\n1.734,2.145,3.556\n", {}, "--header or --no-header"),
        ("10,20,50\n14,31,27\n9,18,55\n", {}, "--header or --no-header"),
        ('A,B\n"1,234","2,345"\n"3,456",987\n', {}, "line 2: '1,234'.*--decimal"),
        ("A;B\n1.234;2.345\n3.456;987\n", {}, "line 2: '1.234'.*--decimal"),
        ("A;B\n1,5;2,5\n3.25;4,5\n", {}, "decimal comma.*line 3"),
        ("A,B\n1,7\n2,4\n3,9\n", {}, "system or row numbers"),
        ("p,x,y\nA,1.5,2.5\nA,2.5,3.1\n", {}, "'x', 'y'.*--response"),
        ("p,q,y\nA,u,2.5\nA,v,3.1\nB,u,2.2\nB,v,1.1\n", {}, "'p', 'q'.*--system"),
        ("p,r1,r2\nA,1.5,2.5\nB,2.5,3.1\n", {}, "transposed"),
        (LONG + "B,oops\n", {}, "line 6: 'oops'"),
        (LONG + "B,-inf\n", {}, "line 6.*infinite"),
        (LONG + "B,1_0\n", {}, "line 6"),
        (LONG + "B,10\u00b2\n", {}, "line 6"),
        (LONG + ",1.5\n", {}, "line 6.*no system"),
        (LONG + "B,1,5\n", {}, "line 6 has 3 cells"),
        (LONG + '"B,1.5\nB,2.5\n', {}, "line 6.*never closed"),
        (CODED + "4,2.0,1\n", {"system": "nurses", "replication": "rep"}, "line 6.*replication 2, on line 5"),
        (CODED + "4,,1\n", {"system": "nurses", "replication": "rep"}, "line 6.*missing"),
        ("A,A\n1.5,2.5\n2.5,1.1\n", {}, "several systems named 'A'"),
        ("A,B\n", {}, "no data"),
        (LONG, {"response": "cots"}, "Did you mean 'cost'"),
        (LONG, {"system": "cost", "response": "cost"}, "twice"),
        (LONG, {"system": "policy", "layout": "wide"}, "--layout wide"),
        (LONG, {"layout": "tall"}, "Unknown layout"),
        (LONG, {"decimal": ";"}, "--decimal"),
        (LONG, {"delimiter": "::"}, "--delimiter"),
        (CODED, {"system": "nurses", "controls": {"rep": float("nan")}}, "finite"),
    ],
)
def test_a_doubt_or_a_fault_is_named(saved, text, options, message):
    with pytest.raises(SimselError, match=message):
        read_results(saved(text), **options)


def test_options_settle_the_doubts(saved):
    path = saved("3,4\n1.5,2.5\n1.75,2.25\n")
    assert values(read_results(path, header=True)) == {"3": [1.5, 1.75], "4": [2.5, 2.25]}
    assert values(read_results(path, header=False)) == {"1": [3, 1.5, 1.75], "2": [4, 2.5, 2.25]}
    path = saved("A;B\n1,234;5\n2,500;7\n")
    assert values(read_results(path, decimal=","))["A"] == [1.234, 2.5]
    assert values(read_results(path, decimal="."))["A"] == [1234, 2500]
    assert values(read_results(saved("A,B\n1,7\n2,4\n3,9\n"), layout="wide"))["A"] == [1, 2, 3]


def test_other_cells_settle_the_decimal_mark(saved):
    assert values(read_results(saved("A;B\n1.234;5,5\n1 000,5;7\n")))["A"] == [1234, 1000.5]
    path = saved('policy,cost,limits\n"20,400",1.234,"2,5"\n"20,400",2.345,"2,5"\n')
    assert values(read_results(path, system="policy", response="cost")) == {"20,400": [1.234, 2.345]}


def test_without_a_header_systems_are_numbered_past_an_index(saved):
    table = read_results(saved("1,5.25,7.75\n2,6.75,7.25\n3,4.25,8.75\n"))
    assert values(table) == {"1": [5.25, 6.75, 4.25], "2": [7.75, 7.25, 8.75]}
    assert values(read_results(saved("A,NA\nA,1.5\nB,2.5\nB,3.5\n"))) == {"A": [1.5], "B": [2.5, 3.5]}


def test_factors_name_systems_in_order_of_appearance(saved):
    path = saved(" Beds ,Rate,Mean_Wait\n2.0,0.50,1\n1,0.50,2\n2,0.50,3\n")
    table = read_results(path, system=["beds", "RATE"], response="mean wait")
    assert list(values(table).items()) == [("Beds=2, Rate=0.5", [1, 3]), ("Beds=1, Rate=0.5", [2])]
    assert table.response_name == "Mean_Wait"


@pytest.mark.parametrize("name", ["max", "None", "007", "Total"])
def test_an_awkward_name_is_still_a_system(saved, name):
    path = saved(f"beds,y\n7,1.5\n7,2.5\n8,1\n8,2\n{name},3.5\n{name},4.5\n")
    assert values(read_results(path, system="beds"))[name] == [3.5, 4.5]
    assert name in read_results(saved(path.read_text().replace("beds", "trial")), system="trial").values()


def test_only_a_named_replication_column_keys_the_labels(saved):
    path = saved("p,rep,y\nA,7,1.5\nA,5.0,NA\nA,9,2.5\nB,9.0,3.5\nB,7,4.5\n")
    guessed, named = read_results(path), read_results(path, replication="rep")
    assert guessed.systems == named.systems == ["A", "B"]
    assert (guessed.paired, guessed.labels) == (None, [["1", "3"], ["1", "2"]])
    assert fields(guessed.notes, "table_index_not_paired") == {"columns": ["rep"]}
    assert (named.paired, named.labels) == (True, [["7", "9"], ["9", "7"]])
    assert named.pairing_evidence.code == "pairing_from_column"
    assert fields(named.warnings, "table_missing_responses") == A_IS_MISSING_ON_LINE_3


def test_run_numbers_that_no_two_systems_share_pair_nothing(saved):
    table = read_results(saved("p,rep,y\nA,1,1.5\nA,2,2.5\nB,3,3.5\nB,4,4.5\n"), replication="rep")
    assert (table.paired, table.labels) == (False, None)
    assert table.pairing_evidence.code == "no_shared_replication"


def test_gaps_warn_but_a_short_column_does_not(saved):
    table = read_results(saved("A,B\n1.5,2.5\nNA,3.5\n4.5,\n"))
    assert table.labels == [["1", "3"], ["1", "2"]]
    assert len(table.warnings) == 1
    assert fields(table.warnings, "table_missing_responses") == A_IS_MISSING_ON_LINE_3


def test_an_unlabelled_mean_is_pointed_out(saved):
    table = read_results(saved("A,B\n1.5,8.5\n2.5,6.5\n5.0,3.0\n3.0,6.0\n"))
    assert fields(table.warnings, "table_ends_in_summary")["line"] == 5


def test_controls_are_centred_and_aligned(saved):
    text = "p,y,x,z,mz\nA,1.5,11,3,2\nA,NA,NA,9,2\nA,2.5,8,1,2\nB,3.5,10.5,7,4\n"
    table = read_results(saved(text), controls={"x": "10", "z": "mz"})
    centred, names = table.controls("declared", "the test")
    assert names == ["x", "z"]
    assert table.counts.tolist() == [2, 1]
    assert centred.tolist() == [[[1, 1], [-2, -1]], [[0.5, 3], [0, 0]]]
    with pytest.raises(SimselError, match="line 6: control 'x'"):
        read_results(saved(text + "B,1,,1,1\n"), controls={"x": 10, "z": "mz"})


def test_netlogo_preamble_is_skipped_and_reported(saved):
    text = (
        '"BehaviorSpace results (NetLogo 6.4.0)"\n"fire.nlogo"\n"min-pxcor","max-pxcor","min-pycor"\n'
        '"0","9","0"\n"[run number]","density","burnt"\n"2","57","8.5"\n"3","59","30"\n"1","57","9"\n'
    )
    table = read_results(saved(text), system="density")
    assert values(table) == {"57": [8.5, 9], "59": [30]}
    assert fields(table.notes, "table_read_long")["counts"] == [2, 1]
    assert fields(table.notes, "table_titles_skipped")["lines"] == [1, 2, 3, 4]


def test_dataframes():
    long = pd.DataFrame({"policy": list("AABBB"), "cost": [1.5, 2.25, 3.5, None, -4.75]})
    wide = pd.DataFrame(EXPECTED, index=pd.Index([5, 9], name="seed"))
    for frame in (long, long.set_index("policy"), long.convert_dtypes(), wide, pd.DataFrame(EXPECTED)):
        assert values(read_results(frame)) == EXPECTED
    assert read_results(wide, replication="seed").labels == [["5", "9"], ["5", "9"]]
    assert values(read_results(pd.DataFrame([[1.5, 2.5], [0.5, 4.5]]))) == {"0": [1.5, 0.5], "1": [2.5, 4.5]}


def test_a_thousand_systems(tmp_path):
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 1000))).add_prefix("s")
    for frame in (wide, wide.melt()):
        frame.to_csv(tmp_path / "big.csv")
        table = read_results(tmp_path / "big.csv")
        np.testing.assert_array_equal(table.table().T, wide.to_numpy())
