import pytest

from algorithms.model import budget
from algorithms.search.throughput import rounds


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch, tmp_path, one_thread, no_layout):
    monkeypatch.setattr(budget, "WORK_AT_100", budget.WORK_AT_100 / 30)
    monkeypatch.setattr(rounds, "STEPS_PER_ROUND", 8)
    monkeypatch.chdir(tmp_path)
