import operator
import os
import subprocess
import sys
import threading

import pytest

from algorithms.errors import MachineError
from algorithms.option_names import option, spelled
from emulation.executors import LocalExecutor


def outcomes(function, tasks, executor=None):
    found = (executor or LocalExecutor(2)).map_unordered(function, tasks)
    return sorted(found, key=lambda outcome: outcome.index)


def test_each_task_gives_its_value_or_its_error():
    first, second, third = outcomes(operator.truediv, [(1, 2), (1, 0), (3, 1)])
    assert (first.result(), third.result()) == (0.5, 3)
    with pytest.raises(ZeroDivisionError):
        second.result()


class Counted:
    shipped = 0

    def __reduce__(self):
        Counted.shipped += 1
        return list, (range(10),)


def test_a_shared_value_is_shipped_once_to_a_worker():
    executor = LocalExecutor(1)
    handle = executor.share(Counted())
    found = outcomes(operator.getitem, [(handle, index) for index in range(10)], executor)
    assert [outcome.value for outcome in found] == list(range(10))
    assert Counted.shipped == 1


def test_a_task_whose_worker_dies_is_tried_again_and_the_others_go_on(tmp_path):
    flag = str(tmp_path / "died")
    dies_once = f"import os\nif not os.path.exists({flag!r}): open({flag!r}, 'w'); os._exit(1)"
    once, always, never = outcomes(exec, [(dies_once, {}), ("import os; os._exit(7)", {}), ("", {})])
    assert (once.error, never.error) == (None, None)
    assert isinstance(always.error, MachineError)
    assert "exit code 7" in str(always.error)


@pytest.mark.skipif(os.name != "posix", reason="signal 0 probes a process only here")
def test_workers_end_with_the_map():
    for outcome in outcomes(os.getpid, [(), ()]):
        with pytest.raises(ProcessLookupError):
            os.kill(outcome.value, 0)


def test_a_value_that_cannot_be_sent_back_is_an_error_of_its_task():
    (outcome,) = outcomes(threading.Lock, [()])
    assert "pickle" in str(outcome.error)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_busy_worker_ends_when_its_parent_is_killed():
    task = "import os, time; os.kill(os.getppid(), 9); time.sleep(100)"
    script = (
        f"from emulation.executors import *; list(LocalExecutor(1).map_unordered(exec, [({task!r}, {{}})]))"
    )
    # The worker shares the output pipe, so this returns only when the worker has ended too.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (-9, b"")


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from emulation.executors import LocalExecutor\n"
        "def negate(number): return -number\n"
        "print([outcome.result() for outcome in LocalExecutor(1).map_unordered(negate, [(-2,)])])\n"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True, timeout=60) == "[2]\n"


def test_a_worker_names_options_as_its_caller_does():
    def named():
        (outcome,) = LocalExecutor(1).map_unordered(option, [("link_rate",)])
        return outcome.result()

    assert named() == "`link_rate`"
    with spelled(flags={}):
        assert named() == "--link-rate"
