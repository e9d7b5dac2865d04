import pytest

from simsel.data.tables import read_scenarios
from simsel.errors import SimselError


@pytest.mark.parametrize(
    "text",
    [
        "name,beds,rate,triage,rule\nmin,4,0.25,TRUE,none\nmax,,1.5,false,fifo\n",
        "Plan\n\nname;beds;rate;triage;rule\n;-;1/h;;\nmin;4;0,25;True;none\nmax;NA;1,5;False;fifo\nTotal;4\n",
        ",name,beds,rate,triage,rule\n0,min,4.0,0.25,True,none\n1,max,,1.5,False,fifo\n",
    ],
)
def test_cells_become_python_values(saved, text):
    expected = [
        {"name": "min", "beds": 4, "rate": 0.25, "triage": True, "rule": "none"},
        {"name": "max", "rate": 1.5, "triage": False, "rule": "fifo"},
    ]
    assert repr(read_scenarios(saved(text))) == repr(expected)  # == would let 4.0 pass for 4


def test_a_single_column_and_words_among_numbers(saved):
    systems = read_scenarios(saved("beds\n1\n2\nunlimited\n"))
    assert systems == [{"beds": 1}, {"beds": 2}, {"beds": "unlimited"}]


def test_a_guessed_encoding_is_a_warning(saved):
    with pytest.warns(UserWarning, match="cp1252"):
        assert read_scenarios(saved("name,beds\nCafé,1\n", "cp1252")) == [{"name": "Café", "beds": 1}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beds,beds\n1,2\n", "several columns named 'beds'"),
        ("1,2\n3,4\n", "needs a header"),
        ("beds,,rate\n1,2,3\n", "column 2 has no name"),
        ("beds,rate\n1,0.5\n2,(0.25)\n", r"line 3: '\(0.25\)'"),
        ("beds,rate\n1,#REF!\n", "line 2: '#REF!'"),
        ('beds,limits\n1,"20,40"\n', "--decimal"),
        ("beds;budget\n1;1,234\n", "--decimal"),
    ],
)
def test_a_doubt_or_a_fault_is_named(saved, text, message):
    with pytest.raises(SimselError, match=message):
        read_scenarios(saved(text))
