"""Can the tests fail? Changes one constant at a time, in a copy, and exits with 1 if any change passes them.

python benchmarks/mutants.py [WORD ...]   (changes to files whose name holds a WORD)

The record of the release's decisions is left out: it would notice any change, right or wrong.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SEQUENTIAL = "procedures/test_plain.py procedures/test_sequential.py"

# A file, the tests that should notice, and its changes as "old => new". Each changes the first `old` in the file.
CHANGES = {
    ("stats/jumps.py", "analysis/test_intervals.py"): [
        "np.maximum(seen, spread / fit.count) => seen",
        "_RULE_OF_THREE = 3 => _RULE_OF_THREE = 0.5",
        " + shape.differences(i).allowance() => ",
        " + shape.allowance() => ",
        "_BEYOND_ALLOWANCE = 25, 8 => _BEYOND_ALLOWANCE = 25, 2",
        "_BEYOND_ALLOWANCE = 25, 8 => _BEYOND_ALLOWANCE = 25, 25",
        "_FALSE_ALARM / 2 / tests => _FALSE_ALARM / 2",
        "_FEW_PARTINGS = 5 => _FEW_PARTINGS = 0",
    ],
    ("analysis/doubts.py", "analysis/test_intervals.py"): [
        " | differences.raw.too_skewed(True, len(names) - 1) => ",
        "jumps.in_step(paired, leader) => False",
    ],
    ("stats/output_analysis.py", "analysis/test_intervals.py"): [
        "if n > 1 and => if False and",
        "10, 0.75 => 10, 0",
    ],
    ("procedures/kn.py", SEQUENTIAL): [
        "math.log(2 * beta) => math.log(4 * beta)",
        "independent=not contest.crn => independent=True",
        "2 * eta * (self.n0 - 1) => 2 * eta * self.n0",
        "eta_for(contest, r - 1) => eta_for(contest, r + 9)",
        "fixes_variance=True => fixes_variance=False",
        "fixes_variance=False => fixes_variance=True",
    ],
    ("procedures/tls.py", SEQUENTIAL): [
        "2 * contest.alpha / (contest.k - 1) => 2 * contest.alpha / contest.k",
        "2 * eta * (self.n0 - 1) => eta * (self.n0 - 1)",
        "h_squared=2 * a => h_squared=a",
        "m0: int = 10 => m0: int = 5",
        "within_groups=within_groups => within_groups=False",
        '"II": (conditional_outputs => "II": (raw_outputs',
    ],
    ("procedures/afs.py", SEQUENTIAL): [
        "h_squared=2 * a => h_squared=a",
        "restart_step=restart_step => restart_step=False",
        "Stages(n0, update_every, control_first_stage), Needs => Stages(n0, update_every), Needs",
    ],
    ("procedures/racing/triangle.py", SEQUENTIAL): ["self.delta / 2 * rounds => self.delta * rounds"],
    ("procedures/tns.py", "procedures/test_tns.py"): [
        "return 0, alpha, 0 => return 0, 2 * alpha, 0",
        "return 0, alpha / 2, alpha / 2 => return 0, alpha / 2, alpha",
        "return alpha / 2, alpha / 2, 0 => return alpha, alpha / 2, 0",
        "return alpha / 2, alpha / 2, 0 => return alpha / 2, alpha, 0",
        "return alpha / 3, alpha / 3, alpha / 3 => return 2 * alpha / 3, alpha / 3, alpha / 3",
        "return alpha / 3, alpha / (3 - alpha) => return 2 * alpha / 3, alpha / (3 - alpha)",
        "alpha_2, contest.k + 1 => alpha_2, contest.k",
        "differenced=differenced => differenced=False",
        "alpha, differenced)(k_star) => alpha)(k_star)",
        "controls, alpha, differenced) => controls, alpha)",
        "lead - contest.delta => lead - contest.delta / 2",
        "int(dof.min()) => int(dof.max())",
    ],
    ("api/comparison.py", "procedures/test_tns.py"): ["case.alpha, differenced) => case.alpha, False)"],
    ("procedures/lns.py", "procedures/test_lns.py"): [
        "R = 1.5 => R = 2",
        "M = 30 => M = 15",
        "L_STAR = 5 => L_STAR = 4",
        "EPSILON = 0.01 => EPSILON = 0.02",
        "return 0.04 * alpha => return 0.08 * alpha",
        "0.8 * alpha / systems => 1.6 * alpha / systems",
        "0.2 * alpha => 0.4 * alpha",
        "0.002 * alpha => 0.004 * alpha",
        "0.16 * lower => 0.02 * lower",
        "means >= -w => means >= -w / 2",
        "subset.screen(alpha_i) => subset.screen(2 * alpha_i)",
        "staying = subset.screen(alpha_i / M) => staying = subset.screen(2 * alpha_i / M)",
        "    subset.screen(alpha_i / M) =>     subset.screen(2 * alpha_i / M)",
        "split(contest.alpha, len(contest.alive) => split(2 * contest.alpha, len(contest.alive)",
        " + for_controls => ",
        "Contest(contest.k, delta, alpha_i => Contest(contest.k, delta, 2 * alpha_i",
        "contest.delta - delta => contest.delta",
    ],
    ("procedures/nh.py", "procedures/test_nh.py analysis/test_compare.py"): [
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
        "_BUDGET_PER_SYSTEM = 100 => _BUDGET_PER_SYSTEM = 50",
    ],
    ("procedures/auto/betting.py", "procedures/auto"): ["bets[:, :1] / 2 => bets[:, :1]"],
    ("procedures/auto/judge.py", "procedures/auto"): [
        "self.floor * spread => 0 * spread",
        "HEADROOM = 1.25 => HEADROOM = 1",
        "np.maximum(fall, rise) => rise",
        "np.maximum(fall, rise) => fall",
        "y_means if x_variance else y.min(axis=1) => y_means",
        ", worst_loss) => , 0)",
        "HEADROOM * probed => 0 * probed",
        "PATIENCE = 200 => PATIENCE = 20",
        "alike &= ~self.findings.differ(leader, rivals, rounding) => pass",
        "self.span / LARGEST_STAKE => self.span / 2",
        "jumps, jumps**2 => jumps, lead_variances",
    ],
    ("procedures/auto/scouting.py", "procedures/auto"): [
        "1 / wrong => 1.0",
        "1 / wrong => 2 / wrong",
        "(1 - _RANKED) * self.weights => self.weights",
        "(ranks * (ranks + 1)) => ranks**2",
        "more, lane=SCOUTING => more",
    ],
    ("procedures/auto/standings.py", "procedures/auto"): [
        "self._minimum = minimum if => self._minimum = 0 if",
        "if changed is None or not len(self.unbeaten) or => if not self._fall and not changed is not None and",
        "if not len(self.unbeaten):  # only => if False:  # only",
    ],
    ("procedures/auto/feasibility.py", "procedures/auto/test_constraints.py"): [
        "shares.thresholds(_WINNERS_SHARE) => shares.thresholds(_WINNERS_SHARE * contest.k)",
        "HEADROOM * binary => 0 * binary",
        "2, PATIENCE) => 2, 2)",
        "self._floor * np.sqrt(variances) => 0",
        "HEADROOM * probed => 0 * probed",
        "offset = side * limit.tolerance => offset = 2 * side * limit.tolerance",
    ],
    ("procedures/auto/constrained.py", "procedures/auto/test_constraints.py"): [
        "0 if self._proven else minimum => 0",
        "[*out, => [",
    ],
    ("procedures/auto/steps.py", "procedures/auto"): [
        "PROBED_RIVALS = 50 => PROBED_RIVALS = 0",
        "return wanted or both => return set()",
    ],
    ("procedures/auto/probes.py", "procedures/auto"): [
        "np.fmax(between, np.fmax(_steps(x), _steps(y))) => between",
        "np.fmax(between, np.fmax(_steps(x), _steps(y))) => np.fmax(_steps(x), _steps(y))",
        "losses = np.fmax(x, y) => losses = x + 0 * y_means[:, None, None]",
        "losses = np.fmax(x, y) => losses = y",
        "NEGLIGIBLE = 0.03 => NEGLIGIBLE = 3",
        "_PAIRED_DRAWS = 4 => _PAIRED_DRAWS = 0",
        "_SPIKY = 16 => _SPIKY = 1e99",
        "change < 0 and axis.draws in helpful => True",
        "top > 2 * second => top > 99 * second",
    ],
    ("driver/probe_axes.py", "procedures/auto"): [
        "(highest, -lowest) => (highest,)",
        "for end in (total, -total) => for end in (-total,)",
        "if len(singles) > 1 and => if False and",
        "_FEW_IN_A_MODEL = 3, 16 => _FEW_IN_A_MODEL = 3, 0",
        "source.rare > 0 => False",
    ],
    ("procedures/auto/history.py", "procedures/auto"): [" and not plain => "],
    ("procedures/controls/learnt.py", "procedures/auto"): [
        "_CONTRADICTION = 4.0 => _CONTRADICTION = 1e9",
        "_FALSE_ENTRY = 0.2 => _FALSE_ENTRY = 1e9",
        "np.minimum(np.maximum(weights, 0), 1) => 1",
        "luck[:, :-1], differences[:, :-1] => luck[:, 1:], differences[:, 1:]",
    ],
    ("search/stages.py", "search/test_optimize.py"): [
        "1 / (m * (m + 1)) => 1 / 2",
        "_LANES_A_FIELD * number => 0",
    ],
    ("simulation/capture/wirings.py", "simulation/capture/test_seeds.py"): [
        "if self._undivided is not None and not self.tape: => if False:",
        "if self._undivided is not None and not self.tape: => if self._undivided is not None:",
        "_RELATED.get(method, method) => method",
        "self._first_method in (method, None) => True",
    ],
    ("experiments/trials.py", "experiments/test_study.py"): [
        "low <= truth.max() <= high => low <= truth.max()",
        "low <= truth.max() <= high => truth.max() <= high",
        "(leads <= highs)).all() => (leads <= highs)).any()",
        "runner_up, top) => top, top)",
        "covered and not => covered or not",
    ],
}


def is_noticed(copy, file, tests, change):
    path, (old, new) = copy / "simsel" / file, change.split(" => ")
    original = path.read_text()
    if old not in original:
        sys.exit(f"{file} no longer holds {old!r}.")
    path.write_text(original.replace(old, new, 1))
    command = [sys.executable, "-B", "-m", "pytest", "-xq", *(f"tests/{name}" for name in tests.split())]
    try:
        status = subprocess.run(command, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True)
    finally:
        path.write_text(original)
    return status.returncode == 1  # any other failure is pytest's own, not a test's


def main():
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in "simsel", "tests", "benchmarks":
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        for (file, tests), changes in CHANGES.items():
            if sys.argv[1:] and not any(word in file for word in sys.argv[1:]):
                continue
            if is_noticed(copy, file, tests, " => "):
                sys.exit(f"{tests} fails with no change.")
            for change in changes:
                noticed = is_noticed(copy, file, tests, change)
                missed += not noticed
                print("noticed" if noticed else "MISSED ", file, change, flush=True)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
