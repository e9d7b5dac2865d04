"""Each sequential procedure on one synthetic cell, against an independent implementation's ANS."""

import pytest

import simsel

AFS = {"variance": 2, "r2": 0.7}
TLS = {"form": "conditional", "k": 30, "r2_yx": 0.5, "r2_xc": 0.5}
# The procedure and its options, the options of `normal`, and the independent figure (its error is under 1%).
CELLS = {
    "tn": ({"variance": "marginal"}, AFS | {"form": "linear"}, 117.3),
    "tn-u": ({}, {"form": "linear", "r2": 0.5}, 75.3),
    "afs": ({}, AFS | {"form": "linear"}, 108.8),
    "afs+": ({}, AFS | {"form": "linear", "r2": 0.3}, 168.1),
    "cv-ce I": ({"model": "I"}, TLS | {"combined": "I"}, 41.9),
    "cv-ce II": ({"model": "II"}, TLS | {"combined": "II"}, 62.3),
    "cv-ce III": ({"model": "III"}, TLS | {"combined": "III", "r2_yx": 0.8}, 52.5),
    "cv-pce": ({"within_groups": True}, TLS | {"k": 10, "r2": 0.5, "availability": 0.5}, 63.4),
    "cv-ps": ({}, {"form": "stratified", "r2": 0.3, "r2_yd": 0.5, "strata": 4}, 55.0),
    "tn-saa": ({"m0": 30}, AFS | {"form": "cubic"}, 142.7),
    "afs-saa": ({"control_first_stage": True}, AFS | {"form": "cubic"}, 78.1),
    "tn-sa": ({"m0": 30}, AFS | {"form": "cubic", "r2": 0.3}, 288.8),
    "afs-sa": ({}, AFS | {"form": "cubic"}, 137.0),
}


def measure(cell, trials):
    options, problem, _ = CELLS[cell]
    procedure = simsel.procedure(cell.split()[0], **options)
    return simsel.study(simsel.problem("normal", **problem), procedure, trials=trials).rows[0]


@pytest.mark.parametrize("cell", CELLS)
def test_ans_matches(cell):
    row = measure(cell, 60)
    assert abs(row["ans"] - CELLS[cell][2]) < 4 * row["ans_se"]


@pytest.mark.parametrize(
    ("problem", "procedure", "ans"),
    [
        ("state-dependent", simsel.procedure("cv-ce", model="III"), 46.5),
        ("mttf", simsel.procedure("afs-saa"), 342.2),
        ("barrier", simsel.procedure("afs-saa"), 1089.0),
    ],
)
def test_ans_matches_on_an_illustration(problem, procedure, ans):
    row = simsel.study(problem, procedure, trials=15).rows[0]
    assert abs(row["ans"] - ans) < 4 * row["ans_se"]
