"""Checks that this machine can run a sandbox, and says how to fix what is missing."""

import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

from algorithms.errors import MachineError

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

# mnexec closes every possible file descriptor one by one, so it seems to hang if the limit is very high.
MAX_FILES = 65536


@dataclass(frozen=True)
class Check:
    """The result of checking one requirement. ``fix`` says what to do, or is None if all is well."""

    name: str
    found: str
    fix: str | None = None


def search_path() -> str:
    """PATH plus the folders of the daemons, which Debian puts only on root's PATH."""
    return os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/local/sbin", "/usr/sbin", "/sbin"])


def unshare_command() -> list[str]:
    """The command prefix that runs a program as the first process of new namespaces."""
    as_root = [] if os.geteuid() == 0 else ["--user", "--map-root-user"]
    program = shutil.which("unshare", path=search_path()) or "unshare"
    return [program, *as_root, "--net", "--pid", "--mount", "--mount-proc", "--fork", "--kill-child", "--"]


def checks() -> list[Check]:
    """Check what every emulation needs. Checks that depend on a failed one are left out."""
    if sys.platform != "linux":
        return [Check("system", sys.platform, "Mininet needs Linux: use 'vagrant up' or WSL 2")]
    programs = _check_programs()
    return [programs, _check_modules(), *([] if programs.fix else [_check_permissions()])]


def require(*extra: Check) -> None:
    """Raise MachineError for the first check that fails."""
    for check in [*checks(), *extra]:
        if check.fix is not None:
            raise MachineError(f"cannot emulate here ({check.name}: {check.found}); {check.fix}")


def lacks_only_root() -> bool:
    """Whether running with sudo would be enough. The shell scripts call this."""
    return os.geteuid() != 0 and [check.name for check in checks() if check.fix] == ["rights"]


def file_limit(apply: bool = False) -> int:
    """How many files a sandbox may open. With ``apply``, also give this process that limit."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    limit = MAX_FILES if hard == resource.RLIM_INFINITY else min(hard, MAX_FILES)
    if apply:
        resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
    return limit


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


def _check_permissions() -> Check:
    """Try to create namespaces. Too many settings can forbid it for us to read them all."""
    root = os.geteuid() == 0
    who, fix = "not root", f"run it as root: sudo {sys.executable} -m topogen ..."
    if root:
        who, fix = "root", "start the container with --privileged, or use a virtual machine"
    command = [*unshare_command(), "ip", "link", "add", "one", "type", "veth", "peer", "name", "other"]
    environment = {**os.environ, "PATH": search_path()}
    try:
        trial = subprocess.run(command, env=environment, input=b"", capture_output=True, timeout=60)
    except subprocess.TimeoutExpired:
        return Check("rights", "creating a namespace hangs", "look in 'dmesg' for the cause, or reboot")
    if trial.returncode != 0:
        return Check("rights", f"{who}, and {' '.join(trial.stderr.decode(errors='replace').split())}", fix)
    return Check("rights", "root" if root else "not root, but user namespaces work")
