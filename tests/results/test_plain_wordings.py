"""Every wording is short and in a textbook's words. Its fields are made from its annotations, so none is left out."""

import inspect
import itertools
import re
import types
import typing

import attrs
import pytest

import simsel
from simsel.findings import Finding
from simsel.results.base import worded_for
from simsel.results.text.wording import Caller, word, wordings

PRIVATE_WORDS = r"\b(fields?|scout\w*|certif\w+|floors?|lanes?|bundles?|betting|wealth|voids?|prob(e[sd]?|ing))\b"

# These are never warnings. They are only in the details, where they have room to say what a probe is.
ABOUT_PROBES = {"probes_run", "nothing_probed"}

VALUES_BY_TYPE = {bool: [True, False], int: [3], float: [0.25], str: ["text"], object: ["text"], type(None): [None]}
VALUES_BY_FIELD = {
    "subject": ["values", "outputs", "responses", "differences", "stretches"],
    "guarantee": ["none", "finite-sample", "asymptotic", "heuristic"],
    "goal": ["min"],
    "study_goal": ["max"],
    "kind": ["footnote"],
    "error": ["The error."],
}
# The start of the codes of the findings that can stand in each of these fields.
NESTED = {"remedy": "remedy_", "cause": "cause_", "versions": "store_has_several_versions"}


def values_of(annotation):
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    if origin is None:
        return VALUES_BY_TYPE[annotation]
    if origin in (types.UnionType, typing.Union):
        return [value for argument in arguments for value in values_of(argument)]
    if origin is tuple:
        return [tuple(values_of(argument)[0] for argument in arguments)]
    return [[values_of(arguments[0])[0]], []]


def examples(code):
    """A finding for each combination of values of the wording's fields."""
    choices = {}
    for name, parameter in inspect.signature(wordings()[code]).parameters.items():
        if name in NESTED:
            codes = [other for other in wordings() if other.startswith(NESTED[name])]
            choices[name] = [finding for other in codes for finding in examples(other)]
        elif name != "caller":
            choices[name] = VALUES_BY_FIELD.get(name) or values_of(parameter.annotation)
    return [Finding(code, **dict(zip(choices, values, strict=True))) for values in itertools.product(*choices.values())]


def sentences_of(code):
    sentences = []
    for finding, caller in itertools.product(examples(code), Caller):
        try:
            sentences.append(word(finding, caller))
        except (IndexError, ValueError):
            assert [] in finding.fields.values()  # some lists are never empty
    assert sentences
    return sentences


def sentence_count(text):
    return 1 + len(re.findall(r"[.?!] ", text))


@pytest.mark.parametrize("code", sorted(wordings().keys() - ABOUT_PROBES))
def test_a_wording_has_at_most_two_sentences_and_no_private_word(code):
    for sentence in sentences_of(code):
        assert sentence_count(sentence) <= 2, sentence
        assert not re.search(PRIVATE_WORDS, f"{sentence} {sentence.explanation}", re.IGNORECASE), sentence


@pytest.mark.parametrize("code", sorted(ABOUT_PROBES))
def test_a_wording_about_probes_says_what_one_is(code):
    assert all("A probe is" in sentence for sentence in sentences_of(code))


@pytest.mark.parametrize("caller", Caller)
def test_an_explanation_is_only_in_the_details_even_if_it_is_nested(caller):
    cause = Finding("cause_state_or_unseeded", changed_state=[])
    warning = Finding("store_reused_untested", store="run.db", cause=cause)
    note = Finding("store_has_several_versions", count=2, changes=[], latest_systems=["Ann"])
    screened = simsel.screen({"a": [1, 2, 3], "b": [11, 12, 13]}, goal="min")
    result = worded_for(caller, attrs.evolve(screened, warnings=[warning], notes=[note]))
    for finding in (cause, note):
        explanation = word(finding, caller).explanation
        assert explanation
        assert explanation in " ".join(result.details.split())
        assert explanation not in " ".join(str(result).split())
