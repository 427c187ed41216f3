"""The budget, and the loop that all annealers share."""

import math

import pytest

from algorithms.model.budget import Budget
from algorithms.observer import Observer
from algorithms.search.driver import CtrlC, Driver, SteadyWalk


@pytest.fixture
def now(monkeypatch):
    time = [0.0]
    monkeypatch.setattr("algorithms.model.budget.clock", lambda: time[0])
    return time


def test_a_time_limit_is_split_by_the_clock_and_ignores_the_work(now):
    budget = Budget(10)
    now[0] = 2
    parts = (
        budget.part(0.5),
        budget.between(0.1, 0.7),
        budget.until(0.5),
        budget.leaving(1),
        budget.until(0.1),
    )
    assert [part.seconds_left for part in parts] == pytest.approx([4, 5, 3, 7, 0], abs=1e-6)
    searching = budget.with_work(1)
    now[0] = 4
    assert (searching.spent(1e9), searching.expected_work(100)) == (0.25, 800)


def test_without_a_time_limit_the_work_is_split(now):
    budget = Budget(effort=2)
    now[0] = math.inf
    parts = budget.part(0.5), budget.between(0.5, 0.75), budget.until(0.5), budget.leaving(1)
    assert [part.with_work(100).expected_work() for part in parts] == [100, 50, 200, 200]
    assert budget.with_work(100).part(0.5).spent(50) == 0.5
    assert budget.has_time(1e9)


def test_a_round_cools_each_walk_and_shows_its_progress():
    first, second, shown, kept, observer = [], [], [], [], Observer()
    observer.progress = lambda *given: shown.append(given)
    walks = [SteadyWalk(first.append, 1, 16, 1), SteadyWalk(second.append, 1, 1, 1)]
    Driver(Budget(work=8), observer, "Task", lambda: "detail").cool(walks, kept.append, end=0.5)
    assert (first, second, kept) == ([16, 8, 4, 2], [1] * 4, [False])
    assert shown == [("Task", steps / 8, 1, "detail") for steps in range(1, 5)]


def test_ctrl_c_keeps_the_result_and_ends_all_rounds():
    def interrupt(temperature):
        raise KeyboardInterrupt

    kept = []
    with CtrlC() as ctrl_c:
        for _ in range(2):
            Driver(Budget(work=8)).cool([SteadyWalk(interrupt, 1, 1, 1)], kept.append)
    assert (ctrl_c.pressed, kept) == (True, [True])
    with pytest.raises(ZeroDivisionError), CtrlC():
        raise ZeroDivisionError
