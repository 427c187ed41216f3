"""Runs a shell script as a user who is not root, and who may use sudo. Run it inside a sandbox, in the user's home.

The user and the sudo rule exist only in the sandbox's own view of /etc, so the machine does not change.
"""

import os
import pwd
import stat
import subprocess
import sys
from pathlib import Path

from emulation.sandbox.namespaces import make_private

NAME = "topogen-test"


def add_user(home):
    uid = min(set(range(40_000, 50_000)) - {entry.pw_uid for entry in pwd.getpwall()})
    for folder in "upper", "work":
        Path("/run/etc", folder).mkdir(parents=True)
    layers = "lowerdir=/etc,upperdir=/run/etc/upper,workdir=/run/etc/work"
    subprocess.run(["mount", "-t", "overlay", "-o", layers, "overlay", "/etc"], check=True)
    for name, line in (
        ("passwd", f"{NAME}:x:{uid}:{uid}::{home}:/bin/sh"),
        ("group", f"{NAME}:x:{uid}:"),
        ("shadow", f"{NAME}:*:::::::"),
        ("sudoers", f"Defaults !fqdn, !syslog\n{NAME} ALL=(ALL) NOPASSWD:SETENV: ALL"),
    ):
        with Path("/etc", name).open("a") as file:
            file.write(f"{line}\n")
    subprocess.run(["chown", "-R", f"{uid}:{uid}", home], check=True)
    return uid


def show_python():
    """Python may be in root's home. An empty folder then takes the place of that home, with only Python in it."""
    needed = [Path(prefix).resolve() for prefix in (sys.prefix, sys.base_prefix)]
    for folder in sorted({parent for path in needed for parent in path.parents}):
        if not folder.stat().st_mode & stat.S_IXOTH:
            make_private(folder, needed)


if __name__ == "__main__":
    home = Path.cwd()
    uid = add_user(home)
    show_python()
    environment = {"HOME": str(home), "PATH": f"{home}/bin:/usr/bin:/bin", "LANG": "C.UTF-8"}
    as_user = {"user": uid, "group": uid, "extra_groups": [], "env": environment}
    os.chdir(home)
    sys.exit(subprocess.run(["bash", "-ec", sys.argv[1]], **as_user).returncode)
