"""A routing that is only a row in the table works in the report and in the exports."""

import networkx as nx
import pytest

import topogen
from algorithms.routing import ROUTINGS, Routing

pytestmark = pytest.mark.usefixtures("no_layout")

TRAFFIC = nx.complete_graph(4)


@pytest.fixture
def ring(monkeypatch):
    monkeypatch.setitem(ROUTINGS, "toy", Routing("balancing:balanced", "a toy"))
    return topogen.design(TRAFFIC, degree=2, algorithm="ring")


def report(ring, tmp_path, routing=None):
    topogen.write_report(tmp_path / "report.html", ring, topogen.evaluate(ring, TRAFFIC, routing=routing))
    return (tmp_path / "report.html").read_text()


def test_the_report_shows_it_beside_the_others(ring, tmp_path):
    page = report(ring, tmp_path, "toy")
    assert "<td><b>toy</b></td>" in page
    assert "<td>ecmp</td>" in page
    assert "take too long" not in page


def test_the_report_says_if_it_is_too_slow(ring, tmp_path, monkeypatch):
    monkeypatch.setitem(ROUTINGS, "toy", ROUTINGS["toy"]._replace(quick_size=1))
    page = report(ring, tmp_path)
    assert "<td>toy</td>" not in page
    assert "take too long" in page


def test_the_report_has_no_loads_if_only_it_is_quick(ring, tmp_path, monkeypatch):
    for name in ROUTINGS.keys() - {"toy"}:
        monkeypatch.setitem(ROUTINGS, name, ROUTINGS[name]._replace(quick_size=1))
    assert 'id="routings"' not in report(ring, tmp_path)


@pytest.mark.parametrize("format", ["routes", "containerlab", "mininet"])
def test_it_can_be_exported(ring, tmp_path, notes, format):
    def exported(routing):
        (tmp_path / routing).mkdir()
        options = {"traffic": TRAFFIC, "routing": routing, "observer": notes}
        return [
            path.read_text() for path in topogen.export(ring, tmp_path / routing / "out", format, **options)
        ]

    assert [text.replace("toy", "balanced") for text in exported("toy")] == exported("balanced")
