"""Someone else's program, written against the first release. It must not change."""

import numpy as np

import simsel


class FirstToLead(simsel.Procedure):
    """Drop whoever trails the leader's controlled total by `margin`. It reads ahead, and corrects its counts."""

    name = "first-to-lead"
    guarantee = "heuristic"
    sampling = "common"
    needs = simsel.Needs(controls="declared")

    def __init__(self, margin=6.0):
        self.margin = margin

    def run(self, contest):
        totals = np.zeros(contest.k)
        contest.warn("This rule is only a heuristic.")
        while len(contest.alive) > 1:
            asked = contest.alive
            block = yield simsel.Request(asked, 1, ahead=True)
            contest.controls_used = dict.fromkeys(block.control_names)
            for j in range(block.n):
                one = block.part(np.arange(len(asked)), j, j + 1)
                totals[asked] += one.outputs[:, 0] - one.controls[:, 0].sum(axis=1)
                behind = asked[totals[asked] < totals[asked].max() - self.margin]
                if len(behind):
                    contest.used[asked] -= block.n - j - 1
                    contest.drop(behind)
                    break
        return contest.alive[0]


def uneven(contest):
    """A bare generator, which gives system i a sample of 5 (i + 1), and then all of them three more."""
    for i in range(contest.k):
        yield simsel.Request(i, 5 * (i + 1))
    block = yield simsel.Request(contest.alive, n=3)
    return int(block.outputs.sum(axis=1).argmax())


def selections():
    problem = simsel.problem("normal", means=[0, 0.6, 0.3], form="linear")
    for procedure in FirstToLead(), uneven:
        yield simsel.select(problem.model, problem.systems, goal="max", delta=0.3, procedure=procedure, seed=3)


def by_hand(**options):
    """A loop that keeps one generator for each system, and so relies on consecutive replications."""
    means = {"old": 5.0, "new": 4.0, "other": 4.8}
    generators, told = {name: np.random.default_rng(i) for i, name in enumerate(means)}, dict.fromkeys(means, 0)
    selector = simsel.Selector(means, goal="min", delta=0.5, **options)
    while wanted := selector.ask():
        for system, replication in wanted:
            assert replication == told[system]
            told[system] += 1
            selector.tell(system, replication, generators[system].normal(means[system]))
    return selector.result(), told
