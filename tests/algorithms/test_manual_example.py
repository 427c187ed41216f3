import re
import sys
from pathlib import Path

import networkx as nx
import pytest

import topogen
from algorithms import designers

PAGE = Path(__file__).parents[2] / "docs" / "development" / "add-an-algorithm.md"


def test_the_steps_under_add_an_algorithm_work(cli, tmp_path, monkeypatch, request):
    section = PAGE.read_text("utf-8")
    module, entry, commands = re.findall(r"^```\w+\n(.*?)^```", section, re.DOTALL | re.MULTILINE)
    (tmp_path / "star.py").write_text(module)
    monkeypatch.setattr(designers, "__path__", [*designers.__path__, str(tmp_path)])
    request.addfinalizer(lambda: sys.modules.pop("algorithms.designers.star", None))
    monkeypatch.setitem(designers.ALGORITHMS, *eval(f"{{{entry}}}", vars(designers)).popitem())
    monkeypatch.chdir(tmp_path)

    outcomes = [cli(*command.split()[1:]) for command in commands.splitlines()]
    assert [outcome.code for outcome in outcomes] == [0, 0]
    # All 10 pairs have the same weight. The 4 with the hub take one hop, and the other 6 take two.
    assert outcomes[-1].json["epl"] == pytest.approx(1.6)
    assert nx.is_isomorphic(topogen.load_design("star.json").to_networkx(), nx.star_graph(4))
