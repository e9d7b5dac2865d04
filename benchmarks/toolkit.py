"""`Resource`, `Schedule` and `arrivals` against exact means and against Ciw: python benchmarks/toolkit.py

It exits with 1 on a miss. The comparison with Ciw needs `pip install ciw`.
"""

import importlib.util
import sys

import numpy as np
import toolkit_cases as cases
import toolkit_network as networks
from scipy import stats

REPLICATIONS = 40
LENGTH = 15_000
CALL_CENTRE_REPLICATIONS = 1_500
DAYS = 20
ROUNDING = 1e-8  # the most by which a customer's time may differ from that in Ciw


def against_exact_means():
    """Print a table, and return the number of misses."""
    print("| model | measure | exact | simulated | standard errors off |\n| --- | --- | --- | --- | --- |")
    misses = 0
    for name, case in [*cases.LONG_RUNS.items(), ("call centre", cases.call_centre)]:
        replications = REPLICATIONS if name in cases.LONG_RUNS else CALL_CENTRE_REPLICATIONS
        for measure, answer, mean, error, is_miss in cases.compare(name, case(), replications, LENGTH):
            row = f"| {name} | {measure} | {answer:.5g} | {mean:.5g} ({error:.2g}) | {(mean - answer) / error:+.1f} |"
            if is_miss:
                misses += 1
                row += " MISS"
            print(row, flush=True)
    return misses


def against_ciw():
    """Print a table of the mean time in each network, and return the number of misses."""
    print("| network | simsel | Ciw | difference | customers | largest difference |\n" + "| --- " * 6 + "|")
    misses = 0
    for network in networks.STAFF:
        means = []
        differences = []
        for seed in range(REPLICATIONS):
            customers, ours = networks.in_simsel(network, seed, DAYS)
            theirs = networks.in_ciw(network, customers)
            means.append([ours.mean(), theirs.mean(), ours.mean() - theirs.mean()])
            differences.extend(ours - theirs)
        cells = [f"{np.mean(column):.2f} ({stats.sem(column):.2f})" for column in np.transpose(means)]
        largest = np.abs(differences).max()
        row = f"| {network} | {' | '.join(cells)} | {len(differences):,} | {largest:.2g} |"
        if network != "handovers" and not largest <= ROUNDING:
            misses += 1
            row += " MISS"
        print(row, flush=True)
    return misses


def main():
    misses = against_exact_means()
    print()
    if importlib.util.find_spec("ciw") is None:
        print("Ciw is not installed, so the comparison with it is skipped. To run it: pip install ciw")
    else:
        misses += against_ciw()
    print(f"\nMisses: {misses}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
