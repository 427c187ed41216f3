import json
import subprocess
import sys
from dataclasses import replace

import pytest

from controller.plan import Host, Link, Pair, Plan, PlanError
from controller.status import busy_cookie, is_cookie_of, ready_cookie

HOSTS = Host(1, 1, "10.0.0.1", "02:00:00:00:00:01"), Host(2, 1, "10.0.0.2", "02:00:00:00:00:02")
PLAN = Plan(("a", '"<中>', "hub"), HOSTS, (Link(1, 2, 3, 1), Link(2, 2, 3, 2)))


@pytest.mark.parametrize("plan", [PLAN, PLAN.staged([3, 1], [1]), replace(PLAN, pairs=(Pair(2, 1),))])
def test_a_plan_reads_back(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


def test_a_stage_keeps_every_link_and_runs_those_inside_it():
    stage = PLAN.staged([3, 1], [1])
    assert (stage.running, stage.hosts, stage.links) == ((1, 3), HOSTS[:1], PLAN.links)
    assert stage.running_links == (Link(1, 2, 3, 1),)


def test_marks_tell_plans_and_failures_apart():
    assert (
        len({busy_cookie(PLAN), ready_cookie(PLAN), *(ready_cookie(PLAN, [link]) for link in PLAN.links)})
        == 4
    )
    assert is_cookie_of(Plan(("x", "y", "z"), HOSTS[::-1], PLAN.links[::-1]), ready_cookie(PLAN))
    assert not is_cookie_of(Plan(PLAN.labels, HOSTS, PLAN.links[:1]), ready_cookie(PLAN))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data.update(format_version=3), "format_version"),
        (lambda data: data.update(switches=[1, 2, 3]), "'switches' must be a list of str"),
        (lambda data: data.pop("links"), "'links' must be a list"),
        (lambda data: data["links"][1].pop("target"), r"links\[1\] must have"),
        (lambda data: data["links"][1].update(target=4), r"links\[1\]: there is no switch 4"),
        (lambda data: data["links"][0].update(source_port=1), "port 1 of switch 1 is used twice"),
        (lambda data: data["hosts"][0].update(port="1"), r"hosts\[0\]: port '1'"),
        (lambda data: data["hosts"][1].update(ip="10.0.0.1"), "10.0.0.1 is used twice"),
        (lambda data: data["hosts"][1].update(ip="rack"), "rack"),
        (lambda data: data["hosts"][1].update(mac="02"), "not a MAC address"),
        (lambda data: data.update(stage=[9]), "stage"),
        (lambda data: data.update(pairs=[{"source": 1, "destination": 9}]), r"pairs\[0\]: it does not name"),
        (lambda data: data.update(pairs=[{"source": [], "destination": 1}]), r"pairs\[0\]: it does not name"),
    ],
)
def test_a_damaged_plan_is_refused_by_file_and_place(damage, cause, tmp_path):
    data = json.loads(PLAN.to_text())
    damage(data)
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(PlanError, match=f"plan.json: .*{cause}"):
        Plan.load(tmp_path / "plan.json")


@pytest.mark.parametrize("content", [None, b"\xff\x00", b"[]"])
def test_the_controller_reports_a_bad_file_in_one_line(content, tmp_path):
    if content:
        (tmp_path / "plan.json").write_bytes(content)
    command = [sys.executable, "-m", "controller", "plan.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert done.stderr.startswith("error: plan.json: ")
    assert done.stderr.count("\n") == 1
