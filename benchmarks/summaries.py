"""How often do the intervals of `summarize` cover, after stopping at a precision and with controls?

python benchmarks/summaries.py [--trials N]

Each cell is the share of runs that cover, and in brackets the share that cover or warn.
"""

import argparse
import math

import numpy as np

import simsel

# Each output as a function of two standard normal variates, with its mean. The first variate is the control.
OUTPUTS = {
    "normal": (lambda x, y: 5 + 0.8 * x + 0.6 * y, 5.0),
    "lognormal, sigma 0.5": (lambda x, y: math.exp(0.4 * x + 0.3 * y), math.exp(0.125)),
    "exponential": (lambda x, y: (x * x + y * y) / 2, 1.0),
    "lognormal, sigma 1": (lambda x, y: math.exp(0.8 * x + 0.6 * y), math.exp(0.5)),
}
CALLS = {
    "to ±20%": {"relative_half_width": 0.2},
    "to ±20%, t": {"relative_half_width": 0.2, "method": "t"},
    "to ±10%": {"relative_half_width": 0.1},
    "a control": {"controls": "declared"},
    "a control, t": {"controls": "declared", "method": "t"},
    "both, to ±20%": {"controls": "declared", "relative_half_width": 0.2},
}


def cell(output, mean, options, trials):
    def model(streams):
        x, y = streams["x"].normal(size=2)
        return simsel.Output(output(x, y), controls={"x": simsel.Control(x, mean=0)})

    covers = []
    warns = []
    for seed in range(trials):
        result = simsel.summarize(model, n=20, seed=seed, **options)
        (intervals,) = result.intervals.values()
        low, high = intervals["response"]
        covers.append(low <= mean <= high)
        warns.append(bool(result.warnings))
    return f"{np.mean(covers):.3f} ({np.mean(np.logical_or(covers, warns)):.3f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    print("| output |", " | ".join(CALLS), "|")
    print("| --- " * (len(CALLS) + 1) + "|")
    for name, (output, mean) in OUTPUTS.items():
        print(
            f"| {name} |",
            " | ".join(cell(output, mean, options, trials) for options in CALLS.values()),
            "|",
            flush=True,
        )
