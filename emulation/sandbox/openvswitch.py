"""Starts and controls the sandbox's own Open vSwitch: its database server and its switch daemon."""

import json
import math
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from algorithms.errors import MachineError
from algorithms.option_names import option
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor, call

Row = dict[str, Any]

_TUN = "/dev/net/tun"
_DATABASE_SOCKET = WORK_FOLDER / "db.sock"
_LOGGING = "--verbose=console:warn"


def choose_datapath(wanted: str) -> str:
    """Return "kernel" if that datapath is allowed and works, and "user" otherwise."""
    trial = ["ovs-dpctl", "add-dp", "trial"]  # This also loads the kernel module.
    if wanted != "user" and subprocess.run(trial, capture_output=True).returncode == 0:
        call("ovs-dpctl", "del-dp", "trial")
        return "kernel"
    if wanted == "kernel":
        raise MachineError(
            f"no kernel datapath; run 'sudo modprobe openvswitch', or use {option('datapath', 'user')}"
        )
    return "user"


def userspace_type() -> str:
    """Open vSwitch's name for the userspace datapath that works here.

    "netdev" needs /dev/net/tun for the bridges' local interfaces, which carry none of our traffic. "dummy" is
    the same forwarding code, on the same veth and patch ports, but does not create those interfaces.
    """
    try:
        os.close(os.open(_TUN, os.O_RDWR))
    except OSError:
        return "dummy"
    return "netdev"


def start_database(supervisor: Supervisor) -> None:
    call("ovsdb-tool", "create", str(WORK_FOLDER / "conf.db"))
    command = ["ovsdb-server", "conf.db", f"--remote=punix:{_DATABASE_SOCKET}", _LOGGING]
    supervisor.start_daemon("ovsdb-server", command)
    while not _DATABASE_SOCKET.exists():
        time.sleep(0.005)
    call("ovs-vsctl", "--retry", "--no-wait", "init")


def start_switch_daemon(supervisor: Supervisor, *options: str) -> None:
    without_tun = ["--enable-dummy"] if userspace_type() == "dummy" else []
    supervisor.start_daemon("ovs-vswitchd", ["ovs-vswitchd", "--pidfile", _LOGGING, *without_tun, *options])


def wait_for_control_socket() -> None:
    """Wait until ``ovs-appctl`` can reach the switch daemon."""
    while subprocess.run(["ovs-appctl", "version"], capture_output=True).returncode:
        time.sleep(0.01)


def disable_flow_cache() -> None:
    """Make every packet go through each switch's own rules and counters.

    A cached flow updates the counters of patch ports late, and loses some counts if it is evicted under traffic.
    """
    call("ovs-vsctl", "--no-wait", "set", "Open_vSwitch", ".", "other_config:flow-limit=0")


def lost_upcalls() -> int:
    """The frames that the kernel datapath could not hand to the switch daemon."""
    return sum(map(int, re.findall(r"lookups:.* lost:(\d+)", call("ovs-dpctl", "show"))))


def insert(table: str, key: str, **row: object) -> Row:
    """A database operation that adds a row. Other rows of the transaction refer to it by ``key``."""
    return {"op": "insert", "table": table, "uuid-name": key, "row": row}


def references(keys: Iterable[str]) -> list[Any]:
    return ["set", [["named-uuid", key] for key in keys]]


def add_bridges(keys: Iterable[str], rows: list[Row]) -> None:
    """Add all the bridges in one transaction (RFC 7047). With ``ovs-vsctl`` this takes quadratic time."""
    mutation = ["bridges", "insert", references(keys)]
    attach = {"op": "mutate", "table": "Open_vSwitch", "where": [], "mutations": [mutation]}
    request = {"method": "transact", "id": 0, "params": ["Open_vSwitch", *rows, attach]}
    with socket.socket(socket.AF_UNIX) as database:
        database.connect(str(_DATABASE_SOCKET))
        database.sendall(json.dumps(request).encode())
        reply = _read_json(database)
    for result in reply["result"] or [reply]:
        if result and result.get("error"):
            raise EmulationError(f"ovsdb-server refused the network: {result}")


def _read_json(stream: socket.socket) -> Any:
    text = b""
    while chunk := stream.recv(1 << 22):
        text += chunk
        with suppress(ValueError):  # The reply is not complete yet.
            return json.loads(text)
    raise EmulationError("ovsdb-server closed the connection")


def check_ports() -> None:
    """Raise the error of a port that could not be opened."""
    errors = call("ovs-vsctl", "--bare", "--columns=error", "find", "Interface", "error!=[]")
    if errors.strip():
        raise EmulationError(f"ovs-vswitchd: {errors.strip().splitlines()[0]}")


def read_cookie(bridge: str, table: int) -> int | None:
    """The cookie of the first rule in a flow table. None if the bridge is not up, or the table is empty."""
    command = "ovs-ofctl", "-OOpenFlow13", "--no-names", "dump-flows", f"unix:{management_socket(bridge)}"
    with suppress(EmulationError):
        if found := re.search(r"cookie=(0x\w+)", call(*command, f"table={table}")):
            return int(found[1], 16)
    return None


def wait_for_switch_daemon(seconds: float) -> None:
    """Wait until the daemon has run its main loop once more, and so has looked at its ports."""
    command = ["ovs-appctl", f"--timeout={math.ceil(seconds)}", "version"]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        cause = f"ovs-vswitchd has not answered for {seconds:g} s"
        raise EmulationError(f"{cause}; on a slow machine, raise {option('timeout')}")


def management_socket(bridge: str) -> str:
    return f"{WORK_FOLDER / bridge}.mgmt"
