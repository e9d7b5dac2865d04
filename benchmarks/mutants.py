"""Can the tests fail? Makes one change at a time, in a copy, and exits with 1 if any change passes them.

python benchmarks/mutants.py [WORD ...]   (changes to files whose name holds a WORD)

The record of the release's decisions is left out: it would notice any change, right or wrong.
"""

import ast
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SEQUENTIAL = "procedures/test_plain.py procedures/test_sequential.py"

# A file and the tests that should notice, with the names of its constants and a wrong value for each.
CONSTANTS = {
    ("procedures/auto/constants.py", "procedures/auto"): [
        ("FLOOR", 0),
        ("MIN_REPLICATIONS", 0),
        ("HEADROOM", 1),
        ("PATIENCE", 20),
        ("LARGEST_STAKE", 2),
        ("PROBED_RIVALS", 0),
        ("NEGLIGIBLE", 3),
        ("PAIRED_DRAWS", 0),
        ("SPIKE", 1e99),
        ("GROWING_TAIL", 99),
        ("FEW_DRAWS_IN_A_MODEL", 0),
        ("CONTRADICTION", 1000000000.0),
        ("FALSE_ENTRY", 1000000000.0),
    ],
    ("stats/skewness.py", "analysis/test_intervals.py"): [
        ("COCHRAN_WITH_ALLOWANCE", 2),
        ("COCHRAN_WITH_ALLOWANCE", 25),
    ],
    ("stats/assumption_tests.py", "analysis/test_intervals.py"): [("RULE_OF_THREE", 0.5), ("_FEW_REPLICATIONS", 0)],
    ("stats/output_analysis.py", "analysis/test_intervals.py"): [("_LEAST_VON_NEUMANN_RATIO", 0)],
    ("procedures/largest_mean.py", "procedures/test_lns.py"): [("R", 2), ("M", 15), ("L_STAR", 4), ("EPSILON", 0.02)],
    ("procedures/largest_mean_steps.py", "procedures/test_lns.py"): [
        ("_SCREENING_SHARE", 0.08),
        ("_LOWER_SHARE", 1.6),
        ("_UPPER_SHARE", 0.4),
        ("_CONTROLS_SHARE", 0.004),
        ("_CONTROLS_SHARE_OF_LOWER", 0.02),
    ],
    ("procedures/fixed_budget.py", "procedures/test_fixed_budget.py"): [("_BUDGET_PER_SYSTEM", 50)],
    ("search/stages.py", "search/test_optimize.py"): [("_LANES_A_FIELD", 0)],
    ("runs/winner_estimates.py", "api/test_estimates.py"): [("_CLOSE", 0)],
    ("simulation/monitor/end_of_run.py", "toolkit/test_monitor.py"): [("_DRIFT", 99), ("_SHARE_OF_WAIT", 2)],
}

# Formulas and safeguards, which have no name to go by. Each is "old => new", and changes the first `old` in the file.
EXPRESSIONS = {
    ("runs/winner_estimates.py", "api/test_estimates.py"): ["if not plain.are_shares: => if False:"],
    ("runs/baseline.py", "api/test_estimates.py"): [
        "count + _room(outcome, row) => wanted",
        "except ModelError => except OSError",
    ],
    ("toolkit/resource.py", "toolkit/test_awkward_moments.py"): [
        "priority=LAST => priority=URGENT",
        "self._cancelled.remove() => pass",
        "if request.remaining <= 0: => if False:",
    ],
    ("simulation/one_replication.py", "toolkit/test_monitor.py"): ["not passed_through_monitor(error) => True"],
    ("simulation/monitor/meters.py", "toolkit/test_monitor.py"): [" and waiting == len(self._queue) => "],
    ("stats/rare_outcomes.py", "analysis/test_intervals.py"): [
        "np.maximum(variance, raw_variance / fit.count) => variance",
        " + shape.differences(i).allowance_above() => ",
        " + shape.allowance_above() => ",
        "_FALSE_ALARM / 2 / tests => _FALSE_ALARM / 2",
    ],
    ("analysis/comparison_warnings.py", "analysis/test_intervals.py"): [
        "uncontrolled.is_too_skewed(has_allowance=True, tests=rivals) => False",
        "assumption_tests.are_linear_in(outputs, leader) => False",
    ],
    ("stats/output_analysis.py", "analysis/test_intervals.py"): ["if len(rows) < 2: => if True:"],
    ("analysis/comparisons.py", "procedures/test_tns.py"): [
        "](outputs, controls, settings.alpha, differenced) => ](outputs, controls, settings.alpha, False)"
    ],
    ("procedures/sequential.py", SEQUENTIAL): [
        "math.log(2 * beta) => math.log(4 * beta)",
        "independent=not contest.crn => independent=True",
        "2 * eta * (self.n0 - 1) => 2 * eta * self.n0",
        "eta_for(contest, r - 1) => eta_for(contest, r + 9)",
        "fixes_variance=True => fixes_variance=False",
        "fixes_variance=False => fixes_variance=True",
    ],
    ("procedures/sequential_fixed_controls.py", SEQUENTIAL): [
        "2 * contest.alpha / (contest.k - 1) => 2 * contest.alpha / contest.k",
        "2 * eta * (self.n0 - 1) => eta * (self.n0 - 1)",
        "h_squared=2 * a => h_squared=a",
        "m0: int = 10 => m0: int = 5",
        "within_groups=within_groups => within_groups=False",
        '"II": (conditional_outputs => "II": (raw_outputs',
    ],
    ("procedures/sequential_adaptive_controls.py", SEQUENTIAL): [
        "h_squared=2 * a => h_squared=a",
        "restart_step=restart_step => restart_step=False",
        "Stages(n0, update_every, control_first_stage) => Stages(n0, update_every)",
    ],
    ("procedures/elimination/triangle.py", SEQUENTIAL): ["self.delta / 2 * rounds => self.delta * rounds"],
    ("procedures/two_stage.py", "procedures/test_tns.py"): [
        "return 0, alpha, 0 => return 0, 2 * alpha, 0",
        "return 0, alpha / 2, alpha / 2 => return 0, alpha / 2, alpha",
        "return alpha / 2, alpha / 2, 0 => return alpha, alpha / 2, 0",
        "return alpha / 2, alpha / 2, 0 => return alpha / 2, alpha, 0",
        "return alpha / 3, alpha / 3, alpha / 3 => return 2 * alpha / 3, alpha / 3, alpha / 3",
        "return alpha / 3, alpha / (3 - alpha) => return 2 * alpha / 3, alpha / (3 - alpha)",
        "alpha_2, contest.k + 1 => alpha_2, contest.k",
        "differenced=differenced => differenced=False",
        "margins_of(k_star) => comparisons.paired_margins(outputs, controls, alpha)(k_star)",
        "controls, alpha, differenced) => controls, alpha)",
        "lead - delta => lead - delta / 2",
        "int(dof.min()) => int(dof.max())",
    ],
    ("procedures/largest_mean.py", "procedures/test_lns.py"): [
        "subset.screen(alpha_i) => subset.screen(2 * alpha_i)",
        "survives = subset.screen(alpha_i / M) => survives = subset.screen(2 * alpha_i / M)",
        "    subset.screen(alpha_i / M) =>     subset.screen(2 * alpha_i / M)",
        "split(contest.alpha, len(contest.alive) => split(2 * contest.alpha, len(contest.alive)",
        "Contest(contest.k, delta, alpha_i => Contest(contest.k, delta, 2 * alpha_i",
        "contest.delta - delta => contest.delta",
    ],
    ("procedures/largest_mean_steps.py", "procedures/test_lns.py"): [
        "means >= -w => means >= -w / 2",
        "if self.alpha_c > 0: => if False:",
    ],
    ("procedures/multiple_comparisons.py", "procedures/test_nh.py analysis/test_compare.py"): [
        "pooled_margins(estimates, alpha, conservative) => pooled_margins(estimates, 2 * alpha, conservative)",
        "pooled_margins(estimates, alpha, conservative) => pooled_margins(estimates, alpha)",
        "common_slope_margins(outputs, controls, alpha) => common_slope_margins(outputs, controls, 2 * alpha)",
        "paired_margins(outputs, controls, alpha) => paired_margins(outputs, controls, 2 * alpha)",
        "individual_margins(estimates, alpha) => individual_margins(estimates, 2 * alpha)",
        "block.controls, contest.alpha => block.controls, 2 * contest.alpha",
    ],
    ("procedures/fixed_budget.py", "procedures/test_fixed_budget.py"): [
        "variances / gaps**2 => variances / gaps",
        "np.sqrt(variances[leader] * => np.sqrt(2 * variances[leader] *",
        "z * z / 2 => z * z",
    ],
    ("experiments/scores.py", "experiments/test_study.py"): [
        "low <= true_means.max() <= high => low <= true_means.max()",
        "low <= true_means.max() <= high => true_means.max() <= high",
        "(leads <= highs)).all() => (leads <= highs)).any()",
        "covered and not => covered or not",
    ],
    ("procedures/lead_over_best_other.py", "experiments/test_study.py"): [
        "second_largest, largest) => largest, largest)"
    ],
    ("simulation/capture/generator_streams.py", "simulation/capture/test_seeds.py"): [
        'self._capture.warn(Finding("captured_seed_used_again", call_site=path.site.name)) => pass',
        "if not self.history: => if not self.history or self._single_stream is not None:",
        "_FAMILY_OF_METHOD.get(method, method) => method",
        "return expected is None or expected == family => return True",
    ],
    ("procedures/auto/betting.py", "procedures/auto"): ["bets[:, :1] / 2 => bets[:, :1]"],
    ("procedures/auto/pairs.py", "procedures/auto"): [
        "np.maximum(leaders_fall, rivals_rise) => rivals_rise",
        "np.maximum(leaders_fall, rivals_rise) => leaders_fall",
        "y_means if x_variance else y.min(axis=1) => y_means",
        ", worst_loss) => , 0)",
        "constants.HEADROOM * probed_jumps => 0 * probed_jumps",
        "alike &= ~self.probes.differ(leader, rivals, rounding) => pass",
        "seen_jumps, seen_jumps**2 => seen_jumps, lead_variances",
    ],
    ("procedures/auto/alpha_shares.py", "procedures/auto"): [
        "1 / could_be_wrong => 1.0",
        "1 / could_be_wrong => 2 / could_be_wrong",
        "(1 - constants.RANKED_SHARE) * self.weights => self.weights",
        "(ranks * (ranks + 1)) => ranks**2",
        "constants.WINNERS_SHARE if => len(self.weights) * constants.WINNERS_SHARE if",
    ],
    ("procedures/auto/scouting.py", "procedures/auto"): ["more, lane=SCOUTING => more"],
    ("procedures/auto/standings.py", "procedures/auto"): [
        "if changed is None or not len(self.unsettled) or has_fallen_further: => if changed is None:",
        "            self.target = 0.0 =>             pass",
        "if not self._contest.delta and => if not self._contest.delta and not self._contest.limits and",
    ],
    ("procedures/auto/feasibility.py", "procedures/auto/test_constraints.py"): [
        "np.maximum(worst_seen, 1) => worst_seen",
        "(sample.n < constants.PATIENCE) => False",
        "self._floor * np.sqrt(sample.variances) => 0",
        "constants.HEADROOM * probed_jumps => 0 * probed_jumps",
        "else constraint.tolerance - slack => else 2 * constraint.tolerance - slack",
    ],
    ("procedures/auto/probing.py", "procedures/auto/test_constraints.py"): ["(ruled_out + certified) => certified"],
    ("procedures/auto/loop.py", "procedures/auto"): [
        "self._minimum = 0 if self._is_proven else minimum => self._minimum = 0 if contest.limits else minimum",
        "uses_controls=contest.bounds is None and => uses_controls=",
    ],
    ("procedures/auto/probe_planner.py", "procedures/auto"): [
        "return first or then => return set()",
        "change < 0 and axis.draws in helpful_draws => True",
    ],
    ("procedures/auto/probe_results.py", "procedures/auto"): [
        "np.fmax(between, steps) => between",
        "np.fmax(between, steps) => steps",
        "losses = np.fmax(falls, rises) => losses = falls + 0 * rivals_means[:, None, None]",
        "losses = np.fmax(falls, rises) => losses = rises.copy()",
    ],
    ("procedures/auto/learnt_controls.py", "procedures/auto"): [
        "np.minimum(np.maximum(weights, 0), 1) => 1",
        "[:, :-1]\n    y = values[:, :-1] => [:, 1:]\n    y = values[:, 1:]",
    ],
    ("driver/probe_axes.py", "procedures/auto"): [
        "Axis(streams, number, -lowest), => ",
        "Axis(streams, number, total, is_total=True), => ",
        "if len(singles) < 2: => if True:",
        "draws.rare_uniform > 0 => False",
    ],
    ("search/stages.py", "search/test_optimize.py"): ["1 / (m * (m + 1)) => 1 / 2"],
}


def with_constant(name, value, source):
    """The source, with this module-level constant set to `value`."""
    tree = ast.parse(source)
    for statement in tree.body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name:
            statement.value = ast.Constant(value)
            return ast.unparse(tree)
    raise LookupError(f"There is no constant {name}.")


def with_expression(change, source):
    old, new = change.split(" => ")
    if old not in source:
        raise LookupError(f"The source no longer holds {old!r}.")
    return source.replace(old, new, 1)


def mutants():
    """Each mutant's file, tests and description, with a function that makes its source from the file's own."""
    for (file, tests), constants in CONSTANTS.items():
        for name, value in constants:
            yield file, tests, f"{name} = {value}", functools.partial(with_constant, name, value)
    for (file, tests), changes in EXPRESSIONS.items():
        for change in changes:
            yield file, tests, " ".join(change.split()), functools.partial(with_expression, change)


def some_test_fails(copy, tests):
    command = [sys.executable, "-B", "-m", "pytest", "-xq", *(f"tests/{name}" for name in tests.split())]
    status = subprocess.run(command, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True)
    return status.returncode == 1  # any other failure is pytest's own, not a test's


def is_noticed(copy, file, tests, mutate):
    path = copy / "simsel" / file
    original = path.read_text()
    path.write_text(mutate(original))
    try:
        return some_test_fails(copy, tests)
    finally:
        path.write_text(original)


def main():
    words = sys.argv[1:]
    missed = 0
    passing = set()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in "simsel", "tests", "benchmarks":
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        for file, tests, description, mutate in mutants():
            if words and not any(word in file for word in words):
                continue
            if tests not in passing and some_test_fails(copy, tests):
                sys.exit(f"{tests} fails with no change.")
            passing.add(tests)
            noticed = is_noticed(copy, file, tests, mutate)
            missed += not noticed
            print("noticed" if noticed else "MISSED ", file, description, flush=True)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
