import pytest

from algorithms.search.throughput import rounds


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch, tmp_path, one_thread, no_layout, little_effort):
    monkeypatch.setattr(rounds, "STEPS_PER_ROUND", 8)
    monkeypatch.chdir(tmp_path)
