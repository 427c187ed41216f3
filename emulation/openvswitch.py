"""The sandbox's own Open vSwitch: its two daemons and its database."""

import json
import math
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterable
from typing import Any

from algorithms.errors import MachineError
from controller.mark import MARK_TABLE
from controller.plan import switch_name
from emulation.errors import EmulationError
from emulation.inside import WORK, Inside, call
from emulation.machine import TUN

Row = dict[str, Any]

_DATABASE_SOCKET = WORK / "db.sock"
_LOGGING = "--verbose=console:warn"


def choose_datapath(wanted: str) -> str:
    """The kernel's datapath where there is the module, which asking for it loads; else the userspace one."""
    if (
        wanted != "user"
        and subprocess.run(["ovs-dpctl", "add-dp", "trial"], capture_output=True).returncode == 0
    ):
        call("ovs-dpctl", "del-dp", "trial")
        return "kernel"
    if wanted == "kernel":
        raise MachineError(
            "there is no kernel datapath; run 'sudo modprobe openvswitch', or use --datapath user"
        )
    if not os.access(TUN, os.R_OK | os.W_OK):
        raise MachineError(
            f"the userspace datapath needs {TUN}; run 'sudo modprobe tun', or give the container that device"
        )
    return "user"


def start_database(inside: Inside) -> None:
    call("ovsdb-tool", "create", str(WORK / "conf.db"))
    inside.start_daemon(
        "ovsdb-server", ["ovsdb-server", "conf.db", f"--remote=punix:{_DATABASE_SOCKET}", _LOGGING]
    )
    while not _DATABASE_SOCKET.exists():
        time.sleep(0.005)
    call("ovs-vsctl", "--retry", "--no-wait", "init")


def start_switch_daemon(inside: Inside) -> None:
    inside.start_daemon("ovs-vswitchd", ["ovs-vswitchd", "--pidfile", _LOGGING])


def count_exactly() -> None:
    """Turn the datapath's cache off, so that every packet goes through each switch's own rules and counters.

    A cached flow hands its counts to the patch ports late, and drops a few when it is evicted under traffic.
    """
    call("ovs-vsctl", "--no-wait", "set", "Open_vSwitch", ".", "other_config:flow-limit=0")


def insert(table: str, key: str, **row: object) -> Row:
    """An operation that adds a row, to which others of its transaction can refer by ``key``."""
    return {"op": "insert", "table": table, "uuid-name": key, "row": row}


def references(keys: Iterable[str]) -> list[Any]:
    return ["set", [["named-uuid", key] for key in keys]]


def add_bridges(keys: Iterable[str], rows: list[Row]) -> None:
    """Add all the bridges in one transaction (RFC 7047). ``ovs-vsctl`` takes quadratic time for the same."""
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
        try:
            return json.loads(text)
        except ValueError:
            continue
    raise EmulationError("ovsdb-server closed the connection")


def port_error() -> str | None:
    """Why a port could not be opened, if one could not."""
    errors = call("ovs-vsctl", "--bare", "--columns=error", "find", "Interface", "error!=[]")
    return errors.strip().partition("\n")[0] or None


def read_mark(switch: int) -> int | None:
    """The cookie of the controller's mark; None until the switch is up and has one."""
    target, table = f"unix:{management_socket(switch)}", f"table={MARK_TABLE}"
    try:
        found = re.search(
            r"cookie=(0x\w+)", call("ovs-ofctl", "-OOpenFlow13", "--no-names", "dump-flows", target, table)
        )
    except EmulationError:
        return None
    return int(found[1], 16) if found else None


def await_turn(seconds: float) -> None:
    """Return when the switch daemon has been once round its loop, however busy the machine is."""
    if subprocess.run(
        ["ovs-appctl", f"--timeout={math.ceil(seconds)}", "version"], stdout=subprocess.DEVNULL
    ).returncode:
        raise EmulationError(
            f"ovs-vswitchd has not answered for {seconds:g} s; on a slow machine, raise --timeout"
        )


def management_socket(switch: int) -> str:
    return f"{WORK / switch_name(switch)}.mgmt"
