"""What a model receives from a file of scenarios, or from --set."""

import pandas as pd
import pytest

import simsel
from simsel.cli.failures import explaining_failures
from simsel.cli.targets import load_model_and_systems
from simsel.store.fingerprints import fingerprint_of

MODEL = """
def model(beds=3, triage=False, mode="plain", limit=None,
          rate: float | None = 1, extra: "bool | None" = None, free=..., **more):
    return beds + 1
"""


@pytest.fixture
def load(tmp_path):
    def load(text=None, settings=None):
        (tmp_path / "typed.py").write_text(MODEL)
        (tmp_path / "plans.csv").write_text(text or "", encoding="utf-8")
        return load_model_and_systems(f"{tmp_path}/typed.py:model", settings, text and tmp_path / "plans.csv")

    return load


@pytest.fixture
def received(load):
    return lambda text=None, settings=None: load(text, settings).systems


@pytest.mark.parametrize("words", ["no/yes", "N/Y", "F/T", "off/ON", "FALSCH/WAHR", "-/x", "non/oui"])
def test_no_is_never_true(received, words):
    no, yes = words.split("/")
    off, on = received(f"name,triage,free,mode\noff,{no},{no},{no}\non,{yes},{yes},{yes}\n").values()
    assert not any(off.values()) and all(on.values())
    assert (off["triage"], on["triage"]) == (False, True)
    # A model that compares the text still can, and a store knows it for the same value.
    assert (off["free"], on["mode"], fingerprint_of(off["free"])) == (no, yes, fingerprint_of(no))
    assert [bool(system["free"]) for system in received(settings=[f"free={no},{yes}"]).values()] == [False, True]


def test_among_other_words_only_a_plain_no_is_false(received):
    systems = received("free,mode,limit\nN,off,None\noff,low,5\nS,high,5\n").values()
    assert [[bool(value) for value in system.values()] for system in systems] == [[1, 0, 0], [0, 1, 1], [1, 1, 1]]


def test_a_dataframes_no_is_false_where_the_default_is_a_bool():
    def model(triage=False):
        return 1 if triage else 2

    runs = simsel.replicate(model, pd.DataFrame({"triage": ["no", "yes"]}), 1)
    assert (runs["triage=no"][0], runs["triage=yes"][0]) == (2, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beds\n00:10:00\n00:08:00\n", "line 2: '00:10:00' in column 'beds' is not a number"),
        ("beds\n10%\n20%\n", "line 2: '10%' in column 'beds'"),
        ("rate\n1\nfast\n", "line 3: 'fast' in column 'rate' is not a number"),
        ("extra\nY\nN\nTBC\n", "line 4: 'TBC' in column 'extra' is neither"),
        ("triage\nyes\nmaybe\n", "line 3: 'maybe' in column 'triage' is neither yes nor no"),
    ],
)
def test_text_of_the_wrong_kind_is_named_by_line_and_column(received, text, message):
    with pytest.raises(simsel.SimselError, match=message):
        received(text)


def test_a_word_among_numbers_is_named_if_the_model_fails_on_it(load):
    loaded = load("beds\n2\nunlimited\n")
    assert type(loaded.systems["beds=unlimited"]["beds"]) is str
    hint = "line 3: 'unlimited' in column 'beds' reached the model as text"
    with pytest.raises(simsel.SimselError, match=hint), explaining_failures(loaded):
        simsel.replicate(lambda beds: beds + 1, loaded.systems, 1)


@pytest.mark.parametrize("names", [["1.1", "1.2", "1.10"], ["1", "1.0", "2"], ["1.10", "1.20"]])
def test_names_stay_text(received, names):
    assert list(received("name,beds\n" + "".join(f"{name},{n}\n" for n, name in enumerate(names)))) == names
