"""What an emulation needs of the machine, and how to mend what is missing."""

import importlib.util
import os
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from algorithms.errors import InputError, MachineError
from controller.plan import Plan
from emulation.settings import outside_address

RYU_VARIABLE = "TOPOGEN_RYU_PYTHON"
TUN = "/dev/net/tun"

# Each program, and the Debian package that has it.
PROGRAMS = {
    "unshare": "util-linux",
    "ip": "iproute2",
    "ifconfig": "net-tools",
    "mnexec": "mininet",
    "ethtool": "ethtool",
    **dict.fromkeys(
        ["ovs-vswitchd", "ovsdb-server", "ovsdb-tool", "ovs-vsctl", "ovs-ofctl", "ovs-appctl", "ovs-dpctl"],
        "openvswitch-switch",
    ),
}

# A switch costs Mininet and Open vSwitch up to this many descriptors, besides two for each veth link's end.
FILES_PER_SWITCH = 6
SPARE_FILES = 128
# mnexec closes every possible descriptor one by one, so it seems to hang under a limit of a billion.
MOST_FILES = 65536


@dataclass(frozen=True)
class Check:
    """One need. ``mend`` is None when it is met, or else what to do."""

    name: str
    found: str
    mend: str | None = None


def search_path() -> str:
    """Debian keeps the daemons in folders that only root has on its PATH."""
    return os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/local/sbin", "/usr/sbin", "/sbin"])


def unshare_command() -> list[str]:
    """The prefix that runs a program as the first process of fresh namespaces."""
    as_root = [] if os.geteuid() == 0 else ["--user", "--map-root-user"]
    program = shutil.which("unshare", path=search_path()) or "unshare"
    return [program, *as_root, "--net", "--pid", "--mount", "--mount-proc", "--fork", "--kill-child", "--"]


def controller_python(framework: str) -> str:
    """Ryu's requirements clash with ours, so it has an environment of its own, next to this one."""
    if framework != "ryu":
        return sys.executable
    return str(Path(os.environ.get(RYU_VARIABLE) or f"{sys.prefix}-ryu/bin/python").absolute())


def controller_files(framework: str) -> list[Path]:
    """The environment that the controller runs in, for the sandbox to keep in sight."""
    return [Path(controller_python(framework)).parent.parent]


def checks() -> Iterator[Check]:
    """The needs of every emulation. One that would only repeat an earlier failure is left out."""
    if sys.platform != "linux":
        yield Check(
            "system", sys.platform, "Mininet needs Linux: run 'vagrant up' in the checkout, or use WSL 2"
        )
        return
    programs = _check_programs()
    yield programs
    yield _check_modules()
    if programs.mend is None:
        yield _check_rights()


def check_ryu() -> Check:
    python = controller_python("ryu")
    if os.access(python, os.X_OK):
        return Check("ryu", python)
    return Check(
        "ryu",
        f"there is no {python}",
        f"run scripts/setup.sh, or set {RYU_VARIABLE} to a Python that has Ryu",
    )


def require(controller: str | None = None) -> None:
    """Raise MachineError, with the mend, unless this machine can emulate."""
    for check in [*checks(), *([check_ryu()] if controller == "ryu" else [])]:
        if check.mend is not None:
            raise MachineError(f"cannot emulate here ({check.name}: {check.found}); {check.mend}")


def require_listening(controller: str) -> None:
    if address := outside_address(controller):
        try:
            socket.create_connection(address, timeout=5).close()
        except OSError as error:
            raise InputError(
                f"no controller answers at {controller} ({error.strerror or error}); start it first"
            ) from error


def lacks_only_root() -> bool:
    """Whether sudo would help. The scripts ask this."""
    return os.geteuid() != 0 and [check.name for check in checks() if check.mend] == ["rights"]


def file_limit() -> int:
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    return MOST_FILES if hard == resource.RLIM_INFINITY else min(hard, MOST_FILES)


def raise_file_limit() -> None:
    import resource

    resource.setrlimit(resource.RLIMIT_NOFILE, (file_limit(), resource.getrlimit(resource.RLIMIT_NOFILE)[1]))


def free_terminals() -> int:
    most, reserved, used = (
        int(Path("/proc/sys/kernel/pty", name).read_text()) for name in ("max", "reserve", "nr")
    )
    return max(most - reserved - used, 0)


def room(plan: Plan, all_veth: bool = False, shells: bool = False, shares: int = 1) -> tuple[int, str]:
    """How many of a plan's switches fit in each of ``shares`` sandboxes, and how to make more fit."""
    veth_ends = -(-2 * len(plan.links) // len(plan.labels)) if all_veth else 0
    terminals = shares * (2 if shells else 1)
    files, free = file_limit(), free_terminals()
    return min(
        (
            max(files - SPARE_FILES, 0) // (FILES_PER_SWITCH + 2 * veth_ends),
            f"only {files} files may be open; raise that with 'ulimit -n {MOST_FILES}' as root",
        ),
        (free // terminals, f"only {free} terminals are free; run 'sudo sysctl kernel.pty.max=20000'"),
    )


def _check_programs() -> Check:
    missing = [program for program in PROGRAMS if not shutil.which(program, path=search_path())]
    if not missing:
        return Check("programs", "Mininet, Open vSwitch and their tools")
    packages = " ".join(sorted({PROGRAMS[program] for program in missing}))
    return Check("programs", f"missing {', '.join(missing)}", f"run 'sudo apt-get install {packages}'")


def _check_modules() -> Check:
    needed = ["mininet", "os_ken", "scapy"]
    missing = [module for module in needed if importlib.util.find_spec(module) is None]
    if not missing:
        return Check("modules", ", ".join(needed))
    return Check("modules", f"missing {', '.join(missing)}", "run scripts/setup.sh, or install topogen again")


def _check_rights() -> Check:
    """Try it: whether namespaces are allowed depends on more settings than can be read."""
    root = os.geteuid() == 0
    mend = (
        "start the container with --privileged, or use a virtual machine"
        if root
        else f"run it as root: sudo {sys.executable} -m topogen ..."
    )
    who = "root" if root else "not root"
    try:
        trial = subprocess.run(
            [*unshare_command(), "ip", "link", "add", "one", "type", "veth", "peer", "name", "other"],
            env={**os.environ, "PATH": search_path()},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    except subprocess.TimeoutExpired:
        return Check("rights", "making a namespace hangs", "look in 'dmesg' for the cause, or restart")
    if trial.returncode != 0:
        return Check("rights", f"{who}, and {' '.join(trial.stderr.split())}", mend)
    if not root and not os.access(TUN, os.R_OK | os.W_OK):
        return Check("rights", f"{who}, and {TUN} is closed to this user", mend)
    return Check("rights", "root" if root else "not root, but user namespaces work")
