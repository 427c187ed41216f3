"""A job for the sandbox, which has to be importable there."""

import shutil
import subprocess

from emulation.sandbox import openvswitch


def run_as_documented(supervisor, folder, controller, mn):
    """Stock ``mn`` clears /tmp and every bridge when it fails, so it may run nowhere but here."""
    openvswitch.start_database(supervisor)
    openvswitch.start_switch_daemon(supervisor)
    supervisor.start_daemon("the controller", controller)
    openvswitch.choose_datapath("auto")  # Loads the kernel's module where there is one, as booting does.
    command = [shutil.which("mn"), *mn]
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=90
    )
    return done.stdout + done.stderr
