"""Models whose bytecode differs most between Pythons. `awkward_models.json` has what 9282a66 gave on Python 3.11."""

# fmt: off
import contextlib
import random

import numpy as np
import simpy

ARRIVALS = np.random.default_rng(1)
SERVICE = np.random.default_rng(1)


class Base:
    def sample(self):
        return random.expovariate(1)


class Shifted(Base):
    def sample(self):
        return super().sample() + self.__noise()

    def wrapped(self):
        return (super()
                .sample())

    def __noise(self):
        return random.gauss(0, 1)


class Shift:
    def __enter__(self):
        self.length = random.random()
        return self

    def __exit__(self, *_):
        self.length += random.random()

    def __iter__(self):
        return iter([random.random()])

    @property
    def rate(self):
        return random.random()


def draw():
    return random.random()


def draws():
    yield random.random()


def doubled(function):
    def wrapper():
        return 2 * function()
    return wrapper


@doubled
def decorated():
    return random.random()


def augmented(seed):
    rng, total = np.random.default_rng(seed), 0
    generators, i = [rng], 0
    total += rng.exponential()
    total += generators[i].exponential()
    total += max(total, rng.exponential())
    return total


def comprehensions():
    first = [random.random() for _ in range(2)]
    second = {i: random.random() + random.random() for i in range(2) if draw() < 2}
    nested = [[draw() for _ in range(2)] for _ in {random.random() for _ in range(2)}]
    return sum(first) + sum(second.values()) + sum(map(sum, nested)) + random.random()


def comprehension_for_its_effect():
    found = []
    [found.append(draw()) for _ in range(2)]
    return sum(found)


def returned_comprehension():
    return {key: random.random() for key in ["cost"]}


def generator_expressions():
    total = sum(tuple(random.random() for _ in range(2))) + any(draw() > 2 for _ in range(2))
    return total + sum([sum(draw() for _ in range(2)) for _ in range(2)])


def lambdas_in_a_comprehension():
    found = []
    for start in [lambda: found.append(random.random()) for _ in range(1)]:
        start()
    return found[0] + (lambda: random.random())()


def inherited():
    return Shifted().sample() + Shifted().wrapped()


def statements_that_call(mean=1):
    assert mean > 0, "the mean must be positive"
    assert all(x for x in [1]), "never"
    assert random.random() < 2, "never"
    with contextlib.nullcontext(), Shift() as shift:
        total = sum([random.random() for _ in shift]) + random.random()
    for value in draws():
        total += value
    return total + shift.length + shift.rate


def several_lines(seed):
    rng = np.random.default_rng(seed)
    return decorated() + (rng
                          .normal(size=2)
                          .sum()) + (np.random
                                     .normal()) + rng.uniform(
        rng.uniform(*[0, 1]), 2)


def first_branch(large=True):
    return draw() if large else decorated()


def processes():
    env = simpy.Environment()

    def pause():
        yield env.timeout(random.random())

    def visit():
        yield from pause()
        yield env.all_of([env.timeout(random.random()) for _ in range(2)])
        yield from pause()

    env.run(env.process(visit()))
    return env.now


def lasting_generators():
    # They are in one state, so both take the label of whichever is found first.
    return sum([ARRIVALS.random() for _ in range(2)]) + SERVICE.random()
