import json
import math

import numpy as np
import pytest
from found import behind, fields, warning_codes

import simsel
from simsel.procedures.catalogue import SELECTING

PLAIN = ["auto", "kn", "kn-u", "kn++", "rinott", "nsgs", "ocba", "kg"]


def noisy(streams, mean):
    return streams["noise", mean].normal(mean)


def select(model=noisy, systems=None, **options):
    return simsel.select(model, systems or simsel.grid(mean=[0, 1, 3]), **{"goal": "max", "delta": 0.5} | options)


def test_the_result_reports_what_replicate_gives():
    result = select(goal="min", delta=0.2, procedure="kn", seed=4)
    runs = simsel.replicate(noisy, simsel.grid(mean=[0, 1, 3]), result.replications["mean=0"], crn=False, seed=4)
    assert (result.best, result.survivors, result.tied) == ("mean=0", ["mean=0"], [])
    for name, n in result.replications.items():
        assert result.means[name] == pytest.approx(runs[name][:n].mean())
        assert result.differences[name] == pytest.approx((runs[name] - runs["mean=0"])[:n].mean())
    assert result.dropped == {name: result.replications[name] for name in ("mean=1", "mean=3")}
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["replications"] == result.replications
    assert result.to_frame()["replications"].sum() == result.used <= result.simulated
    text = " ".join(result.details.split())
    for phrase in "Best: mean=0", result.statement, "seed 4", "dropped":
        assert phrase in text
    promise = fields(behind(result, result.statement), "guarantee_statement")
    assert (promise["guarantee"], promise["delta"], promise["alpha"]) == ("finite-sample", 0.2, 0.05)


def test_negating_the_outputs_and_the_goal_changes_nothing():
    problem = simsel.problem("state-dependent")

    def negated(streams, **parameters):
        output = problem.model.batch(streams, **parameters)
        return simsel.Output(
            -output.value, controls=output.controls, conditional=-output.conditional, stratum=output.stratum
        )

    for name in "auto", "cv-ce", "cv-ps", "tns-p":
        low, high = (
            simsel.select(model, problem.systems, goal=goal, delta=0.3, procedure=name)
            for model, goal in [(problem.model, "min"), (simsel.Model(problem.model.function, batch=negated), "max")]
        )
        assert (low.best, low.replications) == (high.best, high.replications)


@pytest.mark.parametrize("name", ["tn-saa", "afs-saa", "afs-sa"])
def test_a_nonlinear_control_is_in_the_models_own_sign_when_minimising(name):
    problem = simsel.problem("normal", form="cubic", r2=1, k=3, delta=0.1)
    with_control, without = (
        simsel.select(problem.model, problem.systems, goal="min", delta=0.1, procedure=p).used for p in (name, "kn-u")
    )
    assert with_control < without / 2


@pytest.mark.parametrize("name", ["auto", "tn", "nsgs"])
def test_the_batch_form_changes_nothing(name):
    problem = simsel.problem("mmsc")
    fast, slow = (
        simsel.select(problem.model, problem.systems, goal="min", delta=0.3, procedure=name, batch=b)
        for b in (True, False)
    )
    assert (fast.best, fast.replications, fast.warnings) == (slow.best, slow.replications, slow.warnings)


@pytest.mark.parametrize("name", PLAIN)
def test_one_system_constants_and_ties_all_end(name):
    assert select(systems={"only": {"mean": 0}}, procedure=name).best == "only"
    constant = select(lambda mean: mean, procedure=name)
    assert constant.best == "mean=3" and warning_codes(constant)[0] == "output_constant_so_far"

    def spare(streams, servers):
        return streams["x"].normal(min(servers, 2) * 3)

    tie = select(spare, simsel.grid(servers=[1, 2, 3, 4]), procedure=name, crn=True)
    assert sorted(tie.tied) == sorted(tie.survivors) == ["servers=2", "servers=3", "servers=4"]
    assert tie.best in tie.tied and str(tie).startswith("Tie for best")


def test_max_replications_gives_the_survivors_undecided():
    result = select(systems=simsel.grid(mean=[0, 0.01, -9]), delta=0.05, max_replications=150)
    assert (result.best, result.survivors) == (None, ["mean=0", "mean=0.01"])
    assert max(result.replications.values()) == 150
    assert str(result).startswith("Undecided")
    assert select(max_replications=5).replications == dict.fromkeys(["mean=0", "mean=1", "mean=3"], 5)


@pytest.mark.parametrize("after", [0, 300])
def test_ctrl_c_gives_the_survivors_undecided(after):
    calls = iter(range(10**6))

    def model(env, streams, mean):
        def process():
            yield env.timeout(1)
            if next(calls) == after:
                raise KeyboardInterrupt

        env.run(env.process(process()))
        return noisy(streams, mean)

    result = select(model, simsel.grid(mean=[0, 0.01, -9]), delta=0.05, procedure="kn")
    assert (result.best, result.stopped) == (None, "interrupted")
    assert len(result.survivors) == (2 if after else 3)
    assert "Undecided" in str(result)


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_value_that_is_not_finite_names_its_replication(bad, batch):
    def model(streams, mean):
        return np.where((streams["u"].random() < 0.2) & (mean == 1), bad, noisy(streams, mean))

    with pytest.raises(simsel.ModelError, match=f"system 'mean=1' failed: its response is {bad}") as caught:
        select(simsel.Model(model, batch=model), batch=batch, seed=2)
    error = caught.value
    replays = [
        simsel.replay(model, simsel.grid(mean=[0, 1, 3]), "mean=1", j, seed=2) for j in range(error.replication + 1)
    ]
    assert np.isfinite(replays).tolist() == [True] * error.replication + [False]
    assert f"simsel.replay(model, systems, 'mean=1', {error.replication}, seed=2, crn=True)" in str(error)


def test_an_exception_keeps_its_cause_and_is_not_retried():
    calls = []

    def model(mean):
        calls.append(mean)
        return 1 / (len(calls) - 3)

    with pytest.raises(simsel.ModelError, match=r"Replication 2 of system 'mean=0'.*ZeroDivisionError") as caught:
        select(model)
    assert isinstance(caught.value.__cause__, ZeroDivisionError) and len(calls) == 3


def test_a_failure_in_a_replication_that_was_only_run_ahead_does_not_count():
    def batch(streams, mean):
        values = noisy(streams, mean)
        values[200:] = np.nan
        return values

    assert select(simsel.Model(noisy, batch=batch)).replications == select().replications


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delta": 0}, "delta must be"),
        ({"delta": math.nan}, "delta must be"),
        ({"delta": math.inf}, "delta must be"),
        ({"alpha": 0.95}, "alpha"),
        ({"alpha": 0}, "alpha"),
        ({"goal": "minimise"}, "goal must be"),
        ({"procedure": "rinot"}, "Did you mean 'rinott'"),
        ({"procedure": "compare"}, "simsel.compare"),
        ({"procedure": 3}, "procedure must be"),
        ({"seed": 1.5}, "seed must be"),
        ({"crn": "yes"}, "crn must be"),
        ({"max_replications": 0}, "max_replications"),
        ({"workers": 0}, "workers"),
        ({"executor": "dask"}, "executor must be"),
        ({"timeout": -1}, "timeout"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(simsel.SimselError, match=message):
        select(**options)


def test_an_unknown_option_of_a_procedure_or_problem():
    with pytest.raises(simsel.SimselError, match="Did you mean 'n0'"):
        simsel.procedure("kn", n_0=3)
    with pytest.raises(simsel.SimselError, match="Did you mean 'mmsc'"):
        simsel.problem("mms")


@pytest.mark.parametrize("name", [name for name in SELECTING if simsel.procedure(name).needs.text() != "nothing"])
def test_a_model_that_lacks_what_a_procedure_needs_is_told_what_to_return(name):
    with pytest.raises(simsel.SimselError, match=r"Return simsel\.Output\(value, "):
        select(procedure=name)


def test_controls_can_be_chosen_and_systems_may_have_different_ones():
    def model(streams, mean):
        x, y = streams["x"].normal(), streams["y"].normal() if mean else 0
        controls = {"x": simsel.Control(x + 7, 7)} | ({"y": simsel.Control(y, 0)} if mean else {})
        return simsel.Output(mean / 10 + 5 * x + 5 * y, controls=controls)

    for controls, names in [
        ("declared", ["x", "y"]),
        ("automatic", ["stream:x", "stream:y"]),
        (["y", "stream:x"],) * 2,
    ]:
        result = select(model, delta=0.1, procedure=simsel.procedure("tn", controls=controls))
        assert (result.best, result.used, result.controls) == ("mean=3", 90, names)
    with pytest.raises(simsel.SimselError, match="Unknown control 'z'"):
        select(model, procedure=simsel.procedure("tn", controls="z"))


def test_crn_follows_the_procedure_and_forcing_it_warns():
    assert [select(procedure=name).crn for name in ("auto", "kn", "rinott")] == [True, False, False]
    assert warning_codes(select(procedure="rinott", crn=True))[0] == "crn_forced_on"
    assert select(procedure="kn", crn=True).warnings == []


def test_the_rerun_text_repeats_the_result():
    result = select(procedure=simsel.procedure("kn", n0=7), seed=5)
    assert eval(result.rerun).to_dict() == result.to_dict()


@pytest.mark.parametrize("name", ["auto", "kn", "kn++", "nsgs", "ocba"])
def test_a_huge_penalty_on_some_systems_does_not_disturb_the_others(name):
    def model(streams, mean, penalty):
        return noisy(streams, mean) - penalty * (mean < 0) * (1 + 1e-9 * streams["x", mean].random())

    def run(penalty):
        result = select(model, simsel.grid(mean=[-1, -2, -3, 0, 0.3], penalty=penalty), delta=0.3, procedure=name)
        return result.best, result.replications["mean=0"], result.replications["mean=0.3"]

    assert run(1e18)[0] == "mean=0.3"
    if name not in ("nsgs", "ocba"):
        assert run(1e18) == run(1e3)


def test_a_verdict_against_the_plain_means_is_explained_with_the_adjusted_difference():
    def model(streams, mean):
        return mean + 10 * streams["x"].normal()

    results = [
        select(
            model,
            simsel.grid(mean=[0, 1]),
            delta=1,
            crn=False,
            seed=s,
            procedure=simsel.procedure("tn", controls="all"),
        )
        for s in range(8)
    ]
    assert [result.adjusted for result in results] == [{"mean=0": -1}] * 8
    odd = [result for result in results if result.differences["mean=0"] > 0]
    assert odd and all("By plain means, mean=0 looks better" in result.details for result in odd)


def test_a_hopeless_precision_is_refused():
    with pytest.raises(simsel.SimselError, match="Ask for less"):
        select(delta=1e-12, procedure="rinott")


def test_systems_that_their_conditionals_tell_apart_are_no_tie():
    def model(streams, risk):
        return simsel.Output(streams["x"].bernoulli(risk), conditional=risk * streams["y"].uniform(0.5, 1.5))

    result = select(
        model,
        simsel.grid(risk=[1e-5, 1e-4]),
        goal="min",
        delta=2e-5,
        procedure=simsel.procedure("cv-ce", controls="none"),
    )
    assert (result.best, result.tied) == ("risk=1e-05", [])
