"""Writes a file for ``mn --custom`` that needs only Mininet, and next to it the plan for the controller."""

import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from string import Template

from algorithms.errors import InputError
from controller.plan import Plan, PlanError
from controller.status import STATUS_TABLE, busy_cookie
from emulation.wiring import SUBNET, wiring_plan
from topogen.exports import Job
from topogen.files import check_side_file, is_stream, write_text, write_together


def write(job: Job) -> list[Path]:
    if is_stream(job.path):
        raise InputError(f"{job.path}: this format writes two files; give the name of a regular file")
    plan = wiring_plan(job.design.network, job.routes or job.routing)
    plan_path, plan_text = job.path.with_name(f"{job.path.stem}.plan.json"), plan.to_text()
    check_side_file(plan_path, job.inputs, is_ours=_is_ours(plan_path, plan_text, job.path))
    hosts = [
        (name, host.switch, host.port, f"{host.ip}/{SUBNET.prefixlen}", host.mac)
        for host, name in plan.host_names.items()
    ]
    script = Template(files(__package__).joinpath("mininet_custom.py.in").read_text("ascii")).substitute(
        script=_for_usage(job.path.name, "THIS_FILE"),
        plan=_for_usage(plan_path.name, "THE_PLAN"),
        plan_checksum=_checksum_line(plan_text.encode()),
        labels=_literals(plan.labels),
        hosts=_literals(hosts),
        cables=_literals(map(tuple, plan.links)),
        speeds=_literals(plan.capacities or ()),
        protocols=plan.protocols,
        status_table=STATUS_TABLE,
        busy_cookie=f"{busy_cookie(plan):#x}",
    )
    write_together(
        {job.path: partial(write_text, text=script), plan_path: partial(write_text, text=plan_text)}
    )
    return [job.path, plan_path]


def _is_ours(plan_path: Path, new_text: str, script_path: Path) -> bool:
    """Whether the existing plan is the new one, or was written together with the script that we replace."""
    with suppress(OSError, PlanError):
        if not plan_path.is_file():
            return False
        old = plan_path.read_bytes()
        if old == new_text.encode():
            return True
        script = script_path.read_text("ascii", "replace")
        if _checksum_line(b"")[:-8] in script:
            return _checksum_line(old) in script
        return f"cookie={busy_cookie(Plan.load(plan_path)):#x}," in script  # Version 0.1 wrote no checksum.
    return False


def _checksum_line(plan: bytes) -> str:
    return f"# Checksum of the plan file: {zlib.crc32(plan):08x}"


def _literals(values: Iterable[object]) -> str:
    """One value per line, in ASCII, because ``mn`` reads the file in the locale's encoding."""
    return "\n".join(f"    {value!a}," for value in values)


def _for_usage(name: str, placeholder: str) -> str:
    """The file name if it is safe in a docstring and in a shell command, and the placeholder if not."""
    return name if re.fullmatch(r"\w[\w.-]*", name, re.ASCII) else placeholder
