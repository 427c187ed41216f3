"""Writes a file for ``mn --custom`` that needs only Mininet, and next to it the plan for the controller."""

import re
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from string import Template

from algorithms.errors import InputError
from controller.status import STATUS_TABLE, busy_cookie
from emulation.wiring import SUBNET, wiring_plan
from topogen.exports import Job
from topogen.files import check_writable, write_text


def write(job: Job) -> Path:
    if job.path.exists() and not job.path.is_file():
        raise InputError(f"{job.path}: this format writes two files; give the name of a regular file")
    plan = wiring_plan(job.design.network)
    plan_path = job.path.with_name(f"{job.path.stem}.plan.json")
    check_writable(plan_path, job.inputs)
    hosts = [(host.switch, host.port, f"{host.ip}/{SUBNET.prefixlen}", host.mac) for host in plan.hosts]
    script = Template(files(__package__).joinpath("mininet_custom.py.in").read_text("ascii")).substitute(
        script=_for_usage(job.path.name, "THIS_FILE"),
        plan=_for_usage(plan_path.name, "THE_PLAN"),
        labels=_literals(plan.labels),
        hosts=_literals(hosts),
        cables=_literals(map(tuple, plan.links)),
        status_table=STATUS_TABLE,
        busy_cookie=f"{busy_cookie(plan):#x}",
    )
    write_text(plan_path, plan.to_text())
    write_text(job.path, script)
    return plan_path


def _literals(values: Iterable[object]) -> str:
    """One value per line, in ASCII, because ``mn`` reads the file in the locale's encoding."""
    return "\n".join(f"    {value!a}," for value in values)


def _for_usage(name: str, placeholder: str) -> str:
    """The file name if it is safe in a docstring and in a shell command, and the placeholder if not."""
    return name if re.fullmatch(r"\w[\w.-]*", name, re.ASCII) else placeholder
