"""Time limits, Ctrl-C, input() and prints."""

import contextlib
import functools
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from found import fields, note_codes

import simsel
from simsel.findings import Finding

ONE = {"a": {}}


@pytest.mark.parametrize("in_thread", [False, True])
@pytest.mark.parametrize("then", [lambda: 1, lambda: 1 / 0])
def test_a_time_limit_that_the_model_swallows_is_still_an_error(in_thread, then):
    def model():
        with contextlib.suppress(BaseException):
            while True:
                time.sleep(0.001)
        return then()

    def run():
        simsel.replicate(model, ONE, 1, timeout=0.05)

    with ThreadPoolExecutor(1) as threads, pytest.raises(simsel.ModelError, match="time limit"):
        threads.submit(run).result() if in_thread else run()


def test_ctrl_c_says_where_the_model_was():
    def model(env):
        def endless():
            yield env.timeout(1)
            raise KeyboardInterrupt

        env.run(env.process(endless()))

    line = model.__code__.co_firstlineno + 3
    result = simsel.select(model, ONE, goal="min", delta=1)
    assert note_codes(result)[0] == "interrupted_in_model"
    assert fields(result, "interrupted_in_model") == {"system": "a", "replication": 0, "file": __file__, "line": line}
    with pytest.raises(KeyboardInterrupt) as caught:
        simsel.replicate(model, ONE, 1)
    assert caught.value.__notes__[0] == result.notes[0]


def test_ctrl_c_outside_the_users_code_names_no_line():
    with pytest.raises(KeyboardInterrupt) as caught:
        simsel.replicate(functools.partial(signal.default_int_handler, signal.SIGINT, None), ONE, 1)
    place = Finding("interrupted_in_model", system="a", replication=0, file=None, line=None)
    assert caught.value.__notes__ == [place.sentence()]


def test_a_model_that_waits_for_input_says_where():
    def model():
        return float(input("How many nurses? "))

    stdin = sys.stdin
    with pytest.raises(
        simsel.ModelError, match=rf"waits for input\(\), at line {model.__code__.co_firstlineno + 1} of"
    ):
        simsel.replicate(model, ONE, 1)
    assert sys.stdin is stdin


def test_other_threads_keep_their_prints(capsys):
    running, printed, stdout = threading.Event(), threading.Event(), sys.stdout

    def model():
        print("the model")
        running.set()
        return printed.wait(30)

    with ThreadPoolExecutor(1) as threads:
        job = threads.submit(simsel.replicate, model, ONE, 2)
        running.wait(30)
        print("the program")
        printed.set()
        job.result()
    assert sys.stdout is stdout and capsys.readouterr().out == "the program\n"
