"""A file for ``mn --custom`` that needs only Mininet, and beside it the plan for the controller."""

import re
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from string import Template

from algorithms.errors import InputError
from controller.mark import MARK_TABLE, busy_mark
from emulation.wiring import SUBNET, wiring_plan
from topogen.exports import Job
from topogen.files import check_writable, write_text


def write(job: Job) -> Path:
    if job.path.exists() and not job.path.is_file():
        raise InputError(f"{job.path}: this format is two files, side by side; give the name of a file")
    plan = wiring_plan(job.design.network)
    plan_path = job.path.with_name(f"{job.path.stem}.plan.json")
    check_writable(plan_path, job.inputs)
    script = Template(files(__package__).joinpath("mininet_custom.py.in").read_text("ascii")).substitute(
        script=_for_usage(job.path.name, "THIS_FILE"),
        plan=_for_usage(plan_path.name, "THE_PLAN"),
        labels=_literals(plan.labels),
        hosts=_literals(
            (host.switch, host.port, f"{host.ip}/{SUBNET.prefixlen}", host.mac) for host in plan.hosts
        ),
        cables=_literals(map(tuple, plan.links)),
        mark_table=MARK_TABLE,
        busy_mark=f"{busy_mark(plan):#x}",
    )
    write_text(plan_path, plan.to_text())
    write_text(job.path, script)
    return plan_path


def _literals(values: Iterable[object]) -> str:
    """ASCII only, since ``mn`` reads the file in whatever encoding the locale has."""
    return "\n".join(f"    {value!a}," for value in values)


def _for_usage(name: str, stand_in: str) -> str:
    """A file name goes into the docstring only if it is safe both there and pasted into a shell."""
    return name if re.fullmatch(r"\w[\w.-]*", name, re.ASCII) else stand_in
