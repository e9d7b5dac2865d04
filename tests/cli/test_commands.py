import csv
import json
import os
import shlex
import subprocess
import sys

import pytest
from found import all_found

import simsel
from simsel.cli import main
from simsel.results.text.wording import Caller, word

MODEL = """
print("imported")

def shop(streams, staff, policy="fifo"):
    print("running")
    if staff < 0:
        raise ValueError("no staff")
    return {"cost": abs(staff - 2) + (policy != "fifo") + streams["x", staff].normal(0, 0.3), "staff": staff}
"""
KINDS = ("a", 0), ("b", 1), ("c", 50)
SHOP = "shop.py:shop --goal min --response cost"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with shop.py; gives the exit status, standard output and standard error."""
    (tmp_path / "shop.py").write_text(MODEL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(line):
        monkeypatch.setattr(sys, "argv", ["simsel", *shlex.split(line)])
        with pytest.raises(SystemExit) as exit_:
            main()
        sys.modules.pop("shop", None)
        return exit_.value.code, *capsys.readouterr()

    return run


def answer(run, line):
    status, out, err = run(line + " --json")
    assert status == 0, err
    return json.loads(out)


def test_select_on_a_built_in_problem(run):
    assert run("select mmsc")[1].startswith("Best: s=1, ")
    problem = simsel.problem("normal", k=3)
    expected = simsel.select(
        problem.model, problem.systems, goal="max", delta=0.5, procedure=simsel.procedure("kn", n0=9), seed=2
    )
    assert (
        answer(run, "select normal --set k=3 --delta 0.5 --procedure kn --option n0=9 --seed 2") == expected.to_dict()
    )


def test_select_on_a_file_prints_json_alone_and_writes_its_files(run, tmp_path):
    result = answer(
        run, f"select {SHOP} --set staff=1,2,3 --set policy=fifo,lifo --delta 0.5 --prints --csv t.csv --report r.html"
    )
    assert result["best"] == "staff=2, policy=fifo"
    assert [row["system"] for row in csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines())] == list(
        result["means"]
    )
    assert "simsel select shop.py:shop --goal min" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--report r.pdf", "'r.pdf' holds HTML"),
        ("--csv t.xls", "'t.xls' holds CSV"),
        ("--report r.HTM --csv t.txt", ""),
    ],
)
def test_a_file_named_for_another_format_is_written_with_a_warning(run, tmp_path, flags, warning):
    status, _, err = run(f"select normal --set k=2 --delta 1 {flags}")
    assert status == 0 and (tmp_path / flags.split()[1]).stat().st_size
    if warning:
        assert warning in err
    else:
        assert "holds" not in err


def test_systems_from_a_spreadsheet_export(run, tmp_path):
    (tmp_path / "plans.csv").write_text("Our plans\n\nName; Staff \n=lean;1\n[red]full;2\n", encoding="utf-16")
    status, out, _ = run(f"select {SHOP} --systems plans.csv --delta 0.5 --csv t.csv")
    assert status == 0 and "Best: [red]full, with mean cost" in out
    assert "\n'=lean," in (tmp_path / "t.csv").read_text()


def test_a_failure_says_how_to_replay_it_and_that_works(run):
    status, out, err = run(f"select {SHOP} --set staff=1,-1 --delta 0.5 --seed 3")
    assert (status, out) == (1, "") and "Traceback" not in err
    assert "Replication 0 of system 'staff=-1'" in err and "at line 7 of" in err and "shop.py." in err
    with pytest.raises(ValueError, match="no staff"):
        run(err.rpartition("To run it again: simsel ")[2])


def test_the_other_commands(run, tmp_path):
    levels = "--set staff=1,2,3"
    assert answer(run, f"compare {SHOP} {levels} --n 10 --store run.db")["survivors"] == ["staff=2"]
    assert answer(run, "compare run.db --goal min --delta 0.1")["more_replications"] == 0
    assert answer(run, f"screen {SHOP} {levels} --method individual")["survivors"] == ["staff=2"]
    assert run("export run.db all.csv")[0] == 0
    from_csv = answer(run, "screen all.csv --goal min --system system --response cost --replication replication")
    assert (from_csv["method"], from_csv["best"], from_csv["replications"]["staff=1"]) == ("all-pair", "staff=2", 10)
    low, high = answer(run, f"estimate-best {SHOP} {levels} --width 0.4")["interval"]
    assert low < 0 < high
    assert answer(run, f"check {SHOP} {levels} --delta 0.5")["ok"]
    assert len(answer(run, "study normal --procedure kn --procedure auto --trials 3")["rows"]) == 2
    assert {"procedure", "pcs", "ans"} <= answer(run, "reproduce tns-2 --trials 2")["rows"][0].keys()
    listed = run("list")[1]
    assert all(name in listed for name in ("basket-put", "afs-saa", "tls-7", "asymptotic"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("select mmcs", "Did you mean 'mmsc'"),
        ("select mmsc --delta 0", "delta must be"),
        ("select mmsc --procedure knn", "Did you mean 'kn'"),
        ("select mmsc --report nowhere/r.html", "Cannot write"),
        ("select shop.py:shop --set staff=1,2 --delta 1", "--goal min"),
        (f"select {SHOP} --set staff=1,2", "Give delta, the smallest difference"),
        (f"optimize {SHOP} --range staff=1:9", "Give delta, the smallest difference"),
        ("check shop.py:shop --set staff=1,2 --delta 1", "A forecast needs the goal"),
        (f"select {SHOP} --delta 1", "--set NAME"),
        (f"select {SHOP} --delta 1 --set staf=1,2", "Did you mean 'staff'"),
        (f"select {SHOP} --delta 1 --set staff", "NAME=VALUE"),
        (f"select {SHOP} --delta 1 --set staff=1,1", "Duplicate"),
        ("select shop.py:shoop", "Did you mean 'shop'"),
        ("select shop.py", "Name the function"),
        ("select absent.py:f", "no file"),
        ("compare absent.csv --goal min", "absent.csv"),
        ("compare a.csv --goal min --csv a.csv", "overwrite an input"),
        (f"select {SHOP} --set staff=1,2 --delta 1 --csv shop.py", "overwrite an input"),
        ("screen mmsc --delta 1", "delta"),
    ],
)
def test_bad_input_gets_one_short_message(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (1, "")
    assert message in err and len(err.replace("imported\n", "").splitlines()) == 1


def test_json_stands_alone_beside_a_script_that_parses_arguments_and_writes_directly(tmp_path):
    source = "import argparse, os\nargparse.ArgumentParser().parse_args()\nmodel = lambda x: x + os.write(1, b'!')"
    (tmp_path / "m.py").write_text(source)
    command = [
        sys.executable,
        "-m",
        "simsel",
        *["select", "m.py:model", "--set", "x=1,2", "--goal", "min", "--delta", "1", "--json"],
    ]
    assert json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True).stdout)["best"] == "x=1"


def test_importing_loads_nothing_heavy():
    code = "import sys, simsel.cli; print(list({'pandas', 'matplotlib', 'dask', 'scipy.stats'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "simsel", "select", "mmsc", "--json"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, timeout=120
    )
    os.set_blocking(ours, False)
    assert b"of 5 systems left" in os.read(ours, 1 << 16)
    assert json.loads(done.stdout)["best"] == "s=1"
    os.close(ours)
    os.close(theirs)


def test_a_budget_a_time_limit_and_bounds(run):
    budgeted = answer(run, f"select {SHOP} --set staff=1,3 --budget 60")
    assert (budgeted["delta"], budgeted["used"], budgeted["best"]) == (None, 60, None) and budgeted["gap"] > 0
    assert answer(run, f"select {SHOP} --set staff=1,2 --max-seconds 60")["best"] == "staff=2"
    assert answer(run, f"select {SHOP} --set staff=1,2 --delta 0.5 --bounds -3,4")["guarantee"] == "finite-sample"
    status, _, err = run(f"select {SHOP} --set staff=1,2 --delta 0.5 --bounds 4")
    assert status == 1 and "bounds must be two" in err


def test_a_file_for_each_system_with_rows_to_filter_and_aggregate(run, tmp_path):
    for name, base in ("old", 10), ("new", 2):
        rows = [f"{r},{kind},{base + r * w + extra}" for r in (1, 2, 3) for w in (0.5, 1) for kind, extra in KINDS]
        (tmp_path / f"{name}.csv").write_text("\n".join(["run,kind,wait", *rows]))
    flags = "old.csv new.csv --goal min --response wait"
    assert "'run' repeats" in run(f"compare {flags}")[2]
    for command in "compare", "screen":
        result = answer(run, f"{command} {flags} --where kind=a --where kind=b --aggregate max")
        assert result["means"] == {"old": 13, "new": 5}
    assert "cannot be combined" in run("compare old.csv mmsc --goal min")[2]
    assert "overwrite an input" in run(f"compare {flags} --csv new.csv")[2]


def test_constraints_and_a_summary(run):
    flags = "shop.py:shop --set staff=0,1,2,3 --goal min --objective staff --require 'cost <= 0.5'"
    result = answer(run, f"select {flags} --tolerance cost=0.1 --bounds cost=-9,9")
    assert (result["best"], result["guarantee"], result["replications"]["staff=3"]) == ("staff=2", "finite-sample", 0)
    for more, message in (
        ("", "Give --tolerance cost="),
        ("--tolerance cost=x", "not a number"),
        ("--require x", "tolerance"),
    ):
        assert message in run(f"select {flags} {more}")[2]
    assert "Unknown limit 'cots'" in run(f"select {flags} --tolerance cost=1 --tolerance cots=1")[2]
    summary = answer(run, "summarize shop.py:shop --set staff=1,2 --baseline staff=1 --responses staff,cost -n 5")
    assert summary["responses"] == ["staff", "cost"] and summary["differences"]["staff=2"]["staff"] == 1


def test_one_system_with_a_constraint_needs_no_delta(run):
    line = "select shop.py:shop --set staff=2 --goal min --require 'cost <= 1' --tolerance cost=0.2"
    assert answer(run, line)["best"] == "staff=2"


def test_optimize(run, tmp_path):
    (tmp_path / "rules.py").write_text("def even(staff): return staff % 2 == 0")
    line = f"optimize {SHOP} --range staff=0:200 --set policy=fifo,lifo --delta 0.5 --sampler RandomSampler --json"
    status, out, _ = run(f"{line} --where rules.py:even")
    assert (status, json.loads(out)["parameters"]) == (0, {"staff": 2, "policy": "fifo"})
    status, _, error = run(f"optimize {SHOP} --range staff=-200:0 --delta 1 --capture")
    assert status == 1 and "--set staff=-100 --system staff=-100 --replication 0 --seed 0 --crn --capture" in error


@pytest.mark.parametrize(
    "flags", ["--range staff=1", "--range staff=1:9:0", "--range staff=a:b", "--range staff=1:9 --set staff=2", ""]
)
def test_optimize_names_a_bad_space(run, flags):
    status, _, error = run(f"optimize {SHOP} --delta 1 {flags}")
    assert status == 1 and "--range" in error


def test_the_help_starts_with_select(run):
    assert run("--help")[1].split("Commands:")[1].split()[0] == "select"


def test_an_error_inside_a_library_is_placed_in_the_users_own_file(run, tmp_path):
    (tmp_path / "desk.py").write_text("import simpy\ndef desk(env, n):\n    return simpy.Resource(env, n).capacity\n")
    assert f"It happened at line 3 of {tmp_path / 'desk.py'}." in run("check desk.py:desk --set n=0,1")[2]
    assert "simpy" not in run("check desk.py:x --set n=0,1")[2]


def test_a_file_of_results_is_sent_to_compare(run):
    assert "use `simsel compare runs.csv`" in run("select runs.csv --goal min")[2]
    assert run("select -h")[:2] == run("select --help")[:2]


@pytest.mark.parametrize(("how", "name"), [("0.95", "p95 wait"), ("sum", "total wait"), ("mean", "wait")])
def test_the_headline_names_the_aggregate(run, tmp_path, how, name):
    rows = [f"{x},{j},{(x == 'b') * 9 + j + i}" for x in "ab" for j in range(5) for i in range(3)]
    (tmp_path / "runs.csv").write_text("\n".join(["policy,run,wait", *rows]))
    assert run(f"compare runs.csv --goal min --aggregate {how}")[1].startswith(f"Best: a, with mean {name} ")


def test_a_finding_names_flags_in_the_text_the_json_and_the_report(run, tmp_path):
    (tmp_path / "ab.csv").write_text("a,b\n1,5\n2,7\n3,6\n2,8\n")
    in_python = simsel.summarize("ab.csv", layout="wide", baseline="a")
    (finding,) = all_found(in_python, "pairing_of_differences")
    with_flag = word(finding, Caller.COMMAND_LINE)
    assert "--paired" in with_flag and with_flag not in in_python.notes

    line = "summarize ab.csv --layout wide --baseline a"
    assert with_flag in answer(run, line)["notes"]
    assert with_flag in " ".join(run(f"{line} --details --report r.html")[1].split())
    assert with_flag in (tmp_path / "r.html").read_text()


TRACED = """
import simsel

def desk(env, duration=2):
    print("running")
    clerk = simsel.Resource(env)
    simsel.arrivals(env, lambda: clerk.use(duration - env.now), gap=lambda: 1, until=3)
    env.run()
    return clerk.wait
"""


def test_trace_delivers_the_log_even_of_a_model_that_fails(run, tmp_path):
    (tmp_path / "traced.py").write_text(TRACED)
    status, out, _ = run("trace traced.py:desk --set duration=5,6 --system duration=5 --json --csv log.csv")
    assert (status, json.loads(out)["responses"]) == (0, {"response": 1.5})
    with open("log.csv", newline="") as file:
        assert [float(row["time"]) for row in csv.DictReader(file) if row["event"] == "end"] == [5, 8]

    status, out, _ = run("trace traced.py:desk --set duration=1.5 --json")
    assert (status, json.loads(out)["error"], json.loads(out)["end"]) == (1, "SimselError", 2)

    status, _, err = run("trace traced.py:desk --set duration=5,6")
    assert status == 1 and "--system" in err
    sys.modules.pop("traced", None)
